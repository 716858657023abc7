"""Theorems 5.1 to 5.3: the stability of the equilibria at which a species is missing."""

import sympy as sp
from flint import arb

import ecodelay as ed
from ecodelay.models.wang import base

from .exact import always, ball, certificate, enclosed, lowest, positive, rest
from .symbols import (
    RATES,
    STATES,
    STEADY,
    a,
    alpha,
    b,
    beta,
    d,
    e,
    eta,
    jacobians,
    k,
    lam,
    m,
    p,
    q,
    r,
    theta,
    v,
    w1,
    w2,
    x1,
    x2,
    x3,
    y1,
    y2,
    z2,
)

# The printed entries of the Jacobian.
_D, _SUM = v + p * x2 + q * x3, x1 + m * x2
a11 = r / (1 + k * x2) - b - 2 * a * x1 - alpha * m * x2**2 / _SUM**2
a12 = -k * r * x1 / (1 + k * x2) ** 2 - alpha * x1**2 / _SUM**2
a22, a23 = -d - theta * x3 * (v + q * x3) / _D**2, -theta * x2 * (v + p * x2) / _D**2
b21, b22 = beta * m * x2**2 / _SUM**2, beta * x1**2 / _SUM**2
c32, c33 = eta * x3 * (v + q * x3) / _D**2, eta * x2 * (v + p * x2) / _D**2
A11 = -a * x1 + alpha * x1 * x2 / _SUM**2  # a11 where the prey is at rest


def _linearised() -> sp.Matrix:
    now, first, second = jacobians()
    return now + w1 * first + w2 * second


def _prey_at_rest() -> dict[sp.Symbol, sp.Expr]:
    return {
        b: sp.expand(STEADY[0] / x1).subs(b, 0) / -sp.expand(STEADY[0] / x1).coeff(b)
    }


def printed_jacobian(paper: ed.Paper) -> None:
    """Check the Jacobian of Section 5."""
    printed = sp.Matrix(
        [[a11, a12, 0], [b21 * w1, a22 + b22 * w1, a23], [0, c32 * w2, -e + c33 * w2]]
    )
    paper.check(
        "section-5-jacobian",
        ed.compare(printed, _linearised()),
        variant=lambda: ed.compare(printed.subs(w2, w1), _linearised()),
    )
    corner = _linearised()[0, 0]
    paper.check(
        "section-5-a11",
        ed.compare(A11, corner.subs(_prey_at_rest())),
        variant=lambda: ed.compare(A11, corner),
    )


def origin(paper: ed.Paper) -> None:
    """Check Theorem 5.1 and its proof."""

    def decided_by(rate: sp.Expr) -> ed.Fact:
        return ed.proof(
            {
                r"$\dot x_1 \le (r - b)x_1$": always(RATES[0] <= rate * x1),
                r"$\dot x_2 \le (\beta/m)x_1(t - \tau_1) - dx_2$": always(
                    RATES[1] <= beta / m * y1 - d * x2
                ),
                r"$\dot x_3 \le (\eta/q)x_2(t - \tau_2) - ex_3$": always(
                    RATES[2] <= eta / q * z2 - e * x3
                ),
                "the prey alone is logistic, with the rate $r - b$": ed.compare(
                    RATES[0].subs(x2, 0), x1 * (rate - a * x1)
                ),
            }
        )

    paper.check("theorem-5.1", decided_by(r - b), variant=lambda: decided_by(r - 2 * b))

    size = sp.Symbol("size")

    def along(expression: sp.Expr, prey: int, way: tuple[int, int, int]) -> sp.Expr:
        """An expression on a ray from (prey, 0, 0)."""
        ray = zip(STATES, (prey, 0, 0), way, strict=True)
        return sp.cancel(
            expression.xreplace({x: start + size * step for x, start, step in ray})
        )

    def additive(prey: int) -> ed.Fact:
        """With a Jacobian, the derivative along a sum of directions is the sum of derivatives."""
        ways = [(1, 0, 0), (0, 1, 0), (1, 1, 0)]
        one, other, both = (
            along(STEADY[1], prey, way).diff(size).subs(size, 0) for way in ways
        )
        return ed.compare(one + other, both)

    limits = [along(b22, 0, way).subs(size, 0) for way in [(1, 1, 1), (1, 2, 1)]]
    paper.check(
        "theorem-5.1-proof",
        additive(0),
        second=ed.compare(*limits),
        evidence="Derivatives along rays do not add up, and the limit of $b_{22}$ varies by ray.",
        variant=lambda: additive(1),
    )


def _deaths_win(births: sp.Expr = beta) -> ed.Fact:
    """λ + d = β exp(−λτ) has no root with Re λ ≥ 0 if births < d, since there |exp(−λτ)| ≤ 1."""
    real, imaginary = sp.symbols("xi omega")
    return always((real + d) ** 2 + imaginary**2 > beta**2, [real >= 0, births < d])


def prey_alone(paper: ed.Paper) -> None:
    """Check Theorem 5.2 and its proof."""
    derived = _linearised().subs({x2: 0, x3: 0}).subs(x1, (r - b) / a)
    printed = sp.Matrix(
        [
            [-(r - b), -k * r * (r - b) / a - alpha, 0],
            [0, -d + beta * w1, 0],
            [0, 0, -e],
        ]
    )
    triangular = ed.compare(printed, derived)
    paper.check(
        "theorem-5.2-jacobian",
        triangular,
        variant=lambda: ed.compare(printed.T, derived),
    )
    # The middle predators, with those conceived in the last τ₁, change at this rate.
    births = beta * x1 * x2 / _SUM
    with_unborn = RATES[1] + births - births.xreplace({x1: y1, x2: y2})
    at_equality = {
        r"at $\beta = d$ the middle predators, born and unborn, always decline": always(
            sp.cancel(with_unborn.subs(beta, d)) < 0
        ),
        "and a top predator's births fall with them": always(
            RATES[2] <= eta / q * z2 - e * x3
        ),
    }
    strict = {
        "the Jacobian is triangular": triangular,
        r"if $\beta < d$, then $|\lambda + d| > \beta$ on and right of the axis": _deaths_win(),
        r"if $\beta > d$, then $\lambda + d - \beta e^{-\lambda\tau_1}$ is negative at 0": always(
            -derived[1, 1].subs(w1, 1) < 0, [beta > d]
        ),
    }
    paper.check(
        "theorem-5.2",
        ed.disproof(at_equality),
        corrected=ed.proof(strict),
        variant=lambda: _deaths_win(beta / 2),
    )


# Equation (A.4), with the printed coefficients.
H1, H2, N1, N2 = d - A11, -d * A11, b22, b22 * A11 - b21 * a12
_PRINTED_MARGIN = (
    v * e / (eta - p * e) - x2
)  # positive if the printed first condition holds
_CYCLING = base.replace(alpha=2, d=0.6, eta=0.25)  # E₂ is unstable without delay


def pair(paper: ed.Paper) -> None:
    """Check Theorem 5.3 and its proof."""
    matrix = (lam * sp.eye(3) - _linearised()).subs(x3, 0)
    corner = matrix[0, 0].subs(_prey_at_rest())
    derived = corner * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]
    printed, mended = (lam**2 + H1 * lam + H2 + w1 * (n * lam + N2) for n in (N1, -N1))
    factor = ed.compare(mended, derived)
    paper.check(
        "theorem-5.3-n1",
        ed.compare(printed, derived),
        corrected=factor,
        variant=lambda: ed.compare(mended - 2 * w1 * N2, derived),
    )
    splits = {
        "the top predator's row stands alone": ed.compare(
            list(matrix[2, :]), [0, 0, lam + e - w2 * eta * x2 / (v + p * x2)]
        ),
        "its roots lie to the left if its births are below its deaths": _deaths_win(),
        "the other roots solve the mended (A.4)": factor,
    }
    _pair_without_delay(paper, splits)
    _pair_with_delay(paper, splits)


def _pair_without_delay(paper: ed.Paper, splits: dict[str, ed.Fact]) -> None:
    cycling, safe = _CYCLING, base.replace(eta=0.2)
    passes = [
        positive(test, enclosed(cycling, 2))
        for test in (_PRINTED_MARGIN, H1 + N1, H2 + N2)
    ]
    wrong = {
        r"with $\alpha = 2$, $d = 0.6$ and $\eta = 0.25$, $E_2$ passes the test": sp.And(
            *passes
        ),
        "yet it is unstable": certificate(cycling, 2).has(unstable=2),
        r"with $\eta = 0.2$ alone it fails the test": positive(
            -_PRINTED_MARGIN, enclosed(safe, 2)
        ),
        "yet it is stable": certificate(safe, 2).stable,
    }
    one, other = sp.symbols(
        "one other"
    )  # the real parts of two roots, real or conjugate
    square = sp.Symbol("square")  # of their imaginary part
    roots = [square >= 0, sp.Eq(square * (one - other), 0)]
    first, second = -(one + other), one * other + square
    routh_hurwitz = {
        "a quadratic with positive coefficients has both roots to the left": always(
            one < 0, [*roots, first > 0, second > 0]
        ),
        "one with no root to the right has no negative coefficient": always(
            sp.And(first >= 0, second >= 0), [*roots, one <= 0, other <= 0]
        ),
    }
    paper.check(
        "theorem-5.3-undelayed",
        ed.disproof(wrong),
        corrected=ed.proof(splits | routh_hurwitz),
        variant=lambda: always(one < 0, [*roots, second > 0]),
    )


def _pair_with_delay(paper: ed.Paper, splits: dict[str, ed.Fact]) -> None:
    h1, h2, n1, n2, square = sp.symbols("H1 H2 N1 N2 square")  # the last is φ²
    middle = h1**2 - 2 * h2 - n1**2
    crossing = [
        square > 0,
        sp.Eq(square**2 + middle * square + h2**2 - n2**2, 0),
        h2**2 < n2**2,
    ]
    stable = [n1 < 0, h1 + n1 > 0, h2 + n2 > 0]
    sine = h1 * n2 + n1 * (square - h2)  # of φτ₁, but for a positive factor
    w = sp.Symbol("phi", real=True)
    now = (lam**2 + h1 * lam + h2).subs(lam, sp.I * w)
    delayed = (n1 * lam + n2).subs(lam, sp.I * w)
    sizes = sp.expand(now * now.subs(w, -w) - delayed * delayed.subs(w, -w))
    # exp(−iφτ₁) = −now/delayed, whose imaginary part is minus the sine.
    angle = sp.expand(now * delayed.subs(w, -w)).coeff(sp.I)
    once = {
        r"a root $i\varphi$ of (A.4) gives (A.10), and this sine of $\varphi\tau_1$": ed.compare(
            [x.subs(square, w**2) for x in (crossing[1].lhs, w * sine)], [sizes, angle]
        ),
        "(A.10) rises through each positive root: it has one, and roots cross to the right": always(
            2 * square + middle > 0, crossing
        ),
        "the sine is positive, so the arccosine is the angle": always(
            sine > 0, crossing + stable
        ),
    }

    afraid = base.replace(k=20)
    balls = enclosed(afraid, 2)
    balls = {
        n: ball(term, balls)
        for n, term in zip((h1, h2, n1, n2), (H1, H2, N1, N2), strict=True)
    }
    root = ball(middle**2 - 4 * (h2**2 - n2**2), balls).sqrt()
    balls[square] = (root - ball(middle, balls)) / 2
    cosine = (n2 * (square - h2) - h1 * n1 * square) / (n1**2 * square + n2**2)
    delay = arb.acos(ball(cosine, balls)) / balls[square].sqrt()
    lost = ed.crossings(afraid, rest(afraid, 2), "tau1", 20)[0].value
    between = round((lost + float(delay)) / 2, 2)
    hypotheses = [
        positive(_PRINTED_MARGIN, enclosed(afraid, 2)),
        positive(n2**2 - h2**2, balls),
        positive(2 * square + h1 - n1**2 - 2 * h2, balls),
    ]
    wrong = {
        "the hypotheses hold at $k = 20$": sp.And(*hypotheses),
        f"the printed formula gives {float(delay):.2f}": lowest(delay)
        > sp.Rational(str(between)),
        rf"yet $E_2$ is unstable at $\tau_1 = {between}$": ~certificate(
            afraid.replace(tau1=between), 2
        ).stable,
        "the chain that refutes (i) meets the hypotheses with the right sign too": sp.And(
            *(
                positive(x, enclosed(_CYCLING, 2))
                for x in (_PRINTED_MARGIN, N2**2 - H2**2)
            )
        ),
        "yet it is unstable from the start": ~certificate(_CYCLING, 2).stable,
    }
    paper.check(
        "theorem-5.3-delayed",
        ed.disproof(wrong),
        corrected=ed.proof(splits | once),
        evidence=f"The roots cross at {lost:.2f}.",
        variant=lambda: always(sine > 0, crossing),
    )
