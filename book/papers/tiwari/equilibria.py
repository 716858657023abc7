"""Section 2.1.2: the printed algebra of the equilibria, and Theorem 2.3."""

from typing import Any

import sympy as sp

import ecodelay as ed

from .states import PREY_AT_REST, high, sextic
from .symbols import (
    AT_REST,
    CAPACITY,
    INVASION,
    JACOBIAN,
    PARAMETERS,
    PREDATOR_GROWTH,
    RATES,
    N,
    P,
    Q,
    alpha,
    alpha1,
    c,
    d1,
    d2,
    h,
    k,
    m,
    r0,
    r1,
    r2,
)

# The Jacobian at coexistence, as printed.
a11 = -r2 * N
a12 = N * (
    -r0 * k / (1 + k * P) ** 2 - alpha * (1 + 2 * (c - m) * P - 3 * c * m * P**2)
)
a21 = h * Q * P
a22 = (h * N * (c - m - 2 * c * m * P) - d2) * P
A1, A2 = -(a11 + a22), a11 * a22 - a12 * a21


def printed_sextic() -> list[Any]:
    """Give the coefficients a₆ to a₀ of Equation (2.6)."""
    g = alpha**2 * alpha1
    return [
        g * k * c**2 * m**2,
        g * c * m * (2 * k * (m - c) + m * c),
        g * (2 * c * m * (m - c - 2 * k) + k * (c**2 + m**2)),
        g * (c**2 + m**2 - 4 * c * m + 2 * k * (c - m)) - k * r1 * h * c * m,
        g * (2 * (c - m) + k)
        + r1 * h * (k * (c - m) - c * m)
        + k * r2 * d2
        + c * m * r0 * h,
        g + r1 * h * (c - m + k) + r2 * (d2 + d1 * k) - r0 * h * (c - m),
        r2 * d1 + h * (r1 - r0),
    ]


def sextic_ends() -> dict[str, Any]:
    """Give the steps that fix the signs of the sextic at the two ends of its range."""
    polynomial, last = sextic().as_expr(), r2 * (d1 + d2 / m) * (1 + k / m)
    return {
        "at $P = 0$ the sextic is $-r_2$ times the growth rate of a rare predator": ed.compare(
            polynomial.subs(P, 0), -r2 * INVASION
        ),
        "at $P = 1/m$ it is $r_2(d_1 + d_2/m)(1 + k/m)$, which is positive": ed.compare(
            polynomial.subs(P, 1 / m), last
        ),
    }


def sextic_slope() -> dict[str, Any]:
    """Give the step that ties the determinant at an equilibrium to the sextic's slope."""
    polynomial, factor = sextic().as_expr(), Q * (1 + k * P)
    return {
        "at a root of the sextic, $A_2$ has the sign of the sextic's slope": ed.compare(
            (1 + k * P) * sp.cancel(A2 / (N * P)).subs(N, PREY_AT_REST),
            polynomial.diff(P) - polynomial * factor.diff(P) / factor,
        )
    }


def algebra(paper: ed.Paper) -> None:
    """Check the list of equilibria, Equations (2.6) and (2.7), and the Jacobian."""

    def without_predators(prey: Any) -> Any:
        return ed.implies(
            [sp.Eq(RATES[0].subs(P, 0), 0), N > 0], sp.Eq(N, prey), positive=[r2]
        )

    paper.check(
        "boundary-equilibria",
        ed.proof(
            {
                "both are at rest": ed.compare(
                    [
                        rate.subs({N: prey, P: 0})
                        for rate in RATES
                        for prey in (0, CAPACITY)
                    ],
                    0,
                ),
                "no other state without predators is": without_predators(CAPACITY),
            }
        ),
        variant=lambda: without_predators(r0 / r2),
    )
    paper.check(
        "three-equilibria",
        ed.impossible([sp.Eq(RATES[1].subs(N, 0), 0), P > 0], positive=[d1, d2]),
        evidence="No equilibrium has predators without prey, so there is no fourth kind.",
        variant=lambda: ed.impossible([sp.Eq(RATES[0].subs(P, 0), 0), N > 0]),
    )
    printed, derived = (
        [(d1 + d2 * P) / (h * Q), *printed_sextic()],
        sextic().all_coeffs(),
    )
    paper.check(
        "equation-2.6",
        ed.compare(printed, [PREY_AT_REST, *derived]),
        variant=lambda: ed.compare(printed[1:], derived[::-1]),
    )

    def prey_positive(limit: Any) -> Any:
        return ed.implies([limit > P], PREY_AT_REST > 0, positive=[P, *PARAMETERS])

    paper.check(
        "equation-2.7",
        ed.proof(
            sextic_ends() | {"a root in between has $N^* > 0$": prey_positive(1 / m)}
        ),
        variant=lambda: prey_positive(2 / m),
    )
    jacobian = sp.Matrix([[a11, a12], [a21, a22]])
    paper.check(
        "equation-2.9",
        ed.compare(jacobian, JACOBIAN.subs(AT_REST)),
        variant=lambda: ed.compare(jacobian.T, JACOBIAN.subs(AT_REST)),
    )


def _triangular(prey: Any, roots: list[Any]) -> Any:
    matrix = JACOBIAN.subs({N: prey, P: 0})
    return ed.proof(
        {
            "the Jacobian is triangular": ed.compare(matrix[1, 0], 0),
            "its diagonal holds the stated roots": ed.compare(
                list(matrix.diagonal()), roots
            ),
        }
    )


def _routh_hurwitz(with_trace: bool = True) -> Any:
    x, y = sp.symbols("x y")
    test = sp.And(x + y < 0, x * y > 0) if with_trace else x * y > 0
    matrix = JACOBIAN.subs(AT_REST)
    determinant = matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    return ed.proof(
        {
            "$-A_1$ is the sum of the roots and $A_2$ their product": ed.compare(
                [-A1, A2], [matrix.trace(), determinant]
            ),
            "two negative roots pass the test": ed.implies([x < 0, y < 0], test),
            "two real roots that pass it are negative": ed.implies(
                [test], sp.And(x < 0, y < 0)
            ),
            r"a pair $x \pm iy$ has sum $2x$ and a positive product": ed.implies(
                [y > 0], sp.expand((x + sp.I * y) * (x - sp.I * y)) > 0
            ),
        }
    )


def local_stability(paper: ed.Paper) -> None:
    """Prove the three parts of Theorem 2.3, and the return that Remark 2.2 infers."""
    paper.check(
        "theorem-2.3-empty",
        _triangular(0, [r0 - r1, -d1]),
        variant=lambda: _triangular(0, [r0, -d1]),
    )
    paper.check(
        "theorem-2.3-prey",
        _triangular(CAPACITY, [r1 - r0, INVASION]),
        variant=lambda: _triangular(CAPACITY, [r1 - r0, -INVASION]),
    )
    proof = _routh_hurwitz()
    for claim in ("theorem-2.3-coexistence", "remark-2.2-return"):
        paper.check(claim, proof, variant=lambda: _routh_hurwitz(with_trace=False))


def allee_effect(paper: ed.Paper, pack: ed.Model) -> None:
    """Refute Remark 2.2 with a model in which the predator needs company."""
    capacity = float(ed.numeric(CAPACITY)(pack))
    few, many = (
        ed.solve(pack, (capacity, start), 2000)(2000)[1] for start in (0.01, 0.4)
    )
    both = {
        "the state without predators is stable": ed.certify(pack, (capacity, 0)).stable,
        "so is a state with both species": ed.certify(pack, high(pack)).stable,
    }
    paper.check(
        "remark-2.2-exclusive",
        ed.disproof(both),
        second=not (few < 1e-9 and many > 0.1),
        evidence=f"From $P = 0.01$ the predator dies out. From 0.4 it settles at {many:.3f}.",
        # Without cooperation, more predators never do better than a rare one.
        variant=lambda: ed.implies(
            [INVASION < 0, N < CAPACITY, m * P < 1],
            PREDATOR_GROWTH.subs(c, 0) < 0,
            positive=[N, P, *PARAMETERS],
        ),
    )
