"""The paper's formulas and table, typed in as printed and held against the model."""

from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models import azizah

from .symbols import (
    E3,
    I3,
    J1,
    J2,
    J3,
    S2,
    S3,
    P,
    S,
    a,
    alpha,
    alpha1,
    beta,
    catch,
    characteristic,
    d1,
    d2,
    gamma1,
    gamma2,
    i,
    jacobian,
    k,
    lam,
    mu,
    mu1,
    r,
    rates,
    surplus,
)

GAIN = alpha1 * (S - gamma1) + mu1 * (i - gamma2)
HIDDEN = alpha1 * gamma1 + mu1 * gamma2
EQUATION_2 = sp.Matrix(
    [
        [
            r * (1 - (S + i) / k) - r * S / k - d1 - beta * i - alpha * P,
            -r * S / k - S * beta,
            -alpha * (S - gamma1),
        ],
        [beta * i, -mu * P + S * beta - a - d1, -mu * (i - gamma2)],
        [alpha1 * P, mu1 * P, GAIN],
    ]
)
#: What the printed Jacobians lack.
DEATH = sp.diag(0, 0, -d2)

#: The entry of Equation (5) for the effect of infected prey on healthy ones.
A12 = -r * (d1 + a) / (beta * k)
#: The third eigenvalue at E₃, from Equation (6).
THIRD = (
    -k * HIDDEN * beta**2
    + ((k * mu1 - HIDDEN) * r + k * ((d1 + a) * alpha1 - d1 * mu1)) * beta
    - r * (mu1 - alpha1) * (d1 + a)
) / (beta * (beta * k + r))

#: The values that the text lists for the simulations.
LISTED = {"r": 1.2, "k": 8, "beta": 1.2, "d1": 0.3, "a": 0.2, "alpha": 0.25}
LISTED |= {"mu": 0.4, "d3": 0.16, "alpha1": 0.2, "mu1": 0.2}


def holds(paper: ed.Paper, claim: str, printed: Any, derived: Any, wrong: Any) -> None:
    """Check a formula. `wrong` is a near miss that the same check must refuse."""
    paper.check(
        claim, ed.compare(printed, derived), variant=lambda: ed.compare(wrong, derived)
    )


def mends(paper: ed.Paper, claim: str, printed: Any, derived: Any, mend: Any) -> None:
    """Check a formula as printed, and with `mend` added. Taking it away must fail."""
    paper.check(
        claim,
        ed.compare(printed, derived),
        corrected=ed.compare(printed + mend, derived),
        variant=lambda: ed.compare(printed - mend, derived),
    )


def with_roots(*roots: Any) -> Any:
    """Give the polynomial in λ that has these roots."""
    return sp.prod(lam - root for root in roots)


def hurwitz_terms(matrix: Any) -> list[Any]:
    """Give N₁, N₂ and N₃ of a Jacobian at E₃, by the printed formulas."""
    own, last, loop = matrix[0, 0], matrix[2, 2], matrix[1, 0] * matrix[0, 1]
    return [-(own + last), own * last + loop, loop * last]


def equation_1(paper: ed.Paper) -> None:
    """Ask which system has the paper's Jacobian, and whether its catch is linear."""
    row = EQUATION_2[1, :]
    paper.check(
        "equation-1",
        ed.compare(row, azizah.as_printed.symbolic.jacobians[0][1, :]),
        corrected=ed.compare(row, jacobian[1, :]),
        evidence="The test is the second row of the paper's own Jacobian.",
        variant=lambda: ed.compare(row, (rates * i).jacobian([S, i, P])[1, :]),
    )

    def is_linear(formula: Any) -> ed.Comparison:
        return ed.compare(sp.hessian(formula, [S, i]), 0)

    paper.check(
        "equation-1-holling",
        is_linear(catch),
        second=is_linear(EQUATION_2[0, 2] + EQUATION_2[1, 2]),
        evidence="The catch has no second derivative, in Equation (1) or (2).",
        variant=lambda: is_linear(catch / (1 + catch)),
    )
    paper.uncheckable("section-1-randomness")


def table_1(paper: ed.Paper) -> None:
    """Hold the table against the text's values, and against the equations' units."""
    assert all(azizah.base.params[x.replace("d3", "d2")] == LISTED[x] for x in LISTED)
    paper.check("table-1-values", list(LISTED.values()))
    simulations = azizah.base, azizah.second
    paper.check(
        "table-1-refuges",
        [model.params[name] for name in ("gamma1", "gamma2") for model in simulations],
        corrected="0.1, 0.42, 0.12, 0.4",
        evidence="Both lists are the paper's own, from its table and from its text.",
    )

    def fills_the_equations(name: str) -> bool:
        """Whether the list, with this name for d₃, has each rate of Equation (1)."""
        needed = azizah.as_printed.symbolic.steady.free_symbols
        named = {name if key == "d3" else key for key in LISTED}
        return named == set(map(str, needed - {S, i, P, gamma1, gamma2}))

    paper.check(
        "section-3-d3",
        fills_the_equations("d3"),
        corrected=fills_the_equations("d2"),
        variant=lambda: fills_the_equations("d1"),
    )
    head, time = sp.symbols("N T")

    def balanced(capture: Any, gain: Any) -> ed.Comparison:
        """Whether each term is a population per time, given the units of the five."""
        units = dict.fromkeys([S, i, P, k, gamma1, gamma2], head)
        units |= dict.fromkeys([r, d1, a, d2], 1 / time)
        units |= dict.fromkeys([beta, alpha, mu], capture)
        units |= dict.fromkeys([alpha1, mu1], gain)
        rescaled = rates.xreplace({x: x * unit for x, unit in units.items()})
        return ed.compare(rescaled, rates * head / time)

    per_head = 1 / (head * time)
    paper.check(
        "table-1-units",
        balanced(1 / time, 1),
        corrected=balanced(per_head, per_head),
        evidence="Each quantity is rescaled by its unit.",
        variant=lambda: balanced(per_head, 1),
    )


def equations_2_to_4(paper: ed.Paper) -> None:
    """Check the Jacobian, and the matrices and eigenvalues at E₁ and E₂."""
    mends(paper, "equation-2", EQUATION_2, jacobian, DEATH)
    at_e1 = sp.Matrix(
        [[r - d1, 0, alpha * gamma1], [0, -alpha - d1, mu * gamma2], [0, 0, -HIDDEN]]
    )
    mends(paper, "equation-3", at_e1, J1, DEATH + sp.diag(0, alpha - a, 0))
    at_e2 = sp.Matrix(
        [
            [r * (1 - (r - d1) / r) - r, d1 - r - S2 * beta, -alpha * (S2 - gamma1)],
            [0, S2 * beta - a - d1, mu * gamma2],
            [0, 0, alpha1 * (S2 - gamma1) - mu1 * gamma2],
        ]
    )
    mends(paper, "equation-4", at_e2, J2, DEATH)

    def eigenvalues(claim: str, matrix: Any, predator: Any, *others: Any) -> None:
        """The mend lowers the predator's eigenvalue by d₂."""
        printed, mend = with_roots(predator, *others), d2 * with_roots(*others)
        mends(paper, claim, printed, characteristic(matrix), mend)

    eigenvalues("equation-3-eigenvalues", J1, -HIDDEN, r - d1, -a - d1)
    predator = (((k - gamma1) * alpha1 - mu1 * gamma2) * r - k * alpha1 * d1) / r
    parasite = ((beta * k - a - d1) * r - beta * k * d1) / r
    eigenvalues("equation-4-eigenvalues", J2, predator, parasite, d1 - r)


def equations_5_and_6(paper: ed.Paper) -> None:
    """Check the matrix, the eigenvalues and the Routh–Hurwitz terms at E₃."""
    infections = surplus / (beta * k + r)
    tail = -r * (d1 + a) / (beta * k) - d1 - infections
    short_bar, long_bar = r * (1 - (S3 + I3) / k), r * (1 - S3 + I3) / k
    holds(paper, "equation-5-a11", short_bar + tail, J3[0, 0], long_bar + tail)
    mends(paper, "equation-5-a12", A12, J3[0, 1], -d1 - a)
    mends(paper, "equation-5-a33", GAIN.subs(E3), J3[2, 2], -d2)
    others = [-alpha * (S3 - gamma1), infections, 0, -mu * (I3 - gamma2), 0, 0]
    holds(paper, "equation-5-others", others, list(J3)[2:8], [-x for x in others])

    inner = (a + d1) / 4 * r**2 + k * beta * (a + d1 - beta * k) * r
    root = 2 * sp.sqrt((d1 + a) * (inner + k**2 * beta**2 * d1))
    pair = [(sign * root - (a + d1) * r) / (2 * k * beta) for sign in (1, -1)]
    cubic, last = characteristic(J3), J3[2, 2]
    twice = with_roots(pair[0], pair[0], last)
    holds(paper, "equation-6-pair", with_roots(*pair, last), cubic, twice)
    mends(paper, "equation-6-third", THIRD, last, -d2)

    derived = [cubic.diff(lam, n).subs(lam, 0) / sp.factorial(n) for n in (2, 1, 0)]
    printed, negated = hurwitz_terms(J3), hurwitz_terms(-J3)
    holds(paper, "section-3-n1-n3", printed[::2], derived[::2], negated[::2])
    mends(paper, "section-3-n2", printed[1], derived[1], -2 * J3[1, 0] * J3[0, 1])


def triple_zero(paper: ed.Paper) -> None:
    """Try the values of a and k at which all three eigenvalues are said to vanish."""
    printed = {
        a: (beta * HIDDEN - alpha1 * d1) / alpha1,
        k: r * (gamma1 * alpha1 + mu1 * gamma1) / (alpha1 * (r - d1)),
    }
    mended = {
        a: beta * (HIDDEN + d2) / alpha1 - d1,
        k: r * (HIDDEN + d2) / (alpha1 * (r - d1)),
    }

    block = J3[:2, :2].applyfunc(sp.factor)
    trace = sp.factor(block.trace().subs(printed))
    steps = {
        "the Jacobian's last row begins with two zeros": ed.compare(J3[2, :2], 0),
        r"so $\lambda_1 + \lambda_2$ is $-r(a + d_1)/(\beta k)$": ed.compare(
            -r * (a + d1) / (beta * k), block.trace()
        ),
        "at the printed $a$, and the printed $k$ if positive, that is negative": ed.implies(
            [printed[k] > 0], trace < 0, positive=[r, d1, alpha1, mu1, gamma1, gamma2]
        ),
    }
    two_vanish = ed.compare([J3[2, 2].subs(mended), block.det().subs(mended)], 0)
    assert two_vanish
    numbers = {str(x): ed.numeric(value)(azizah.second) for x, value in printed.items()}
    model = azizah.second.replace(numbers)
    roots = ed.roots(model, ed.numeric(list(E3.values()))(model))
    paper.check(
        "equation-6-zero",
        ed.disproof(steps),
        second=np.allclose(roots, 0, atol=1e-4),
        evidence="By algebra, and by numbers at the second simulation's other values.",
        variant=lambda: two_vanish,
    )
