"""Section 4: the four kinds of equilibrium, and when they exist."""

import sympy as sp

import ecodelay as ed
from ecodelay.models.wang import base

from .exact import always, at, never, rest
from .symbols import (
    STEADY,
    a,
    alpha,
    b,
    beta,
    d,
    e,
    eta,
    k,
    m,
    p,
    q,
    r,
    theta,
    v,
    x1,
    x2,
    x3,
)

rho1, rho2 = sp.symbols("rho1 rho2")
RHO = {rho1: (eta - p * e) / (q * e), rho2: v / q}
TOP = rho1 * x2 - rho2
c, ratio = sp.Symbol("c"), (beta - d) / (m * d)  # x₂/x₁ at E₂, and its value
pair = STEADY[1].subs(x3, 0)  # the middle predator's rate without the top predator
_PREY_AT_E2 = (STEADY[0] / x1 * (1 + k * x2) * (1 + c * m)).subs(x2, c * x1)


def _quadratic(fear: sp.Expr) -> sp.Expr:
    """The equation for the prey at E₂. The printed one is that with 1 in place of `fear`."""
    middle = (1 + c * m) * (fear * c * b + a) + fear * c**2 * alpha
    return (
        -a * fear * c * (1 + c * m) * x1**2
        - middle * x1
        + (r - b) * (1 + c * m)
        - c * alpha
    )


def printed_formulas(paper: ed.Paper) -> None:
    """Check the formulas for all four kinds."""

    def vanishes(point: tuple[int, int, int]) -> ed.Fact:
        size = sp.Symbol("size")
        towards = {
            x: end + size * x for x, end in zip((x1, x2, x3), point, strict=True)
        }
        return ed.compare(
            [sp.cancel(rate.xreplace(towards)).subs(size, 0) for rate in STEADY], 0
        )

    paper.check(
        "section-4-e0",
        vanishes((0, 0, 0)),
        evidence="The rates are 0/0 there, and tend to zero from every direction.",
        variant=lambda: vanishes((0, 1, 0)),
    )
    alone = STEADY.subs({x2: 0, x3: 0})
    paper.check(
        "section-4-e1",
        ed.compare(alone.subs(x1, (r - b) / a), 0),
        variant=lambda: ed.compare(alone.subs(x1, r / a), 0),
    )
    paper.check(
        "section-4-e2-ratio",
        ed.compare(pair.subs(x2, ratio * x1), 0),
        variant=lambda: ed.compare(pair.subs(x2, m * ratio * x1), 0),
    )
    paper.check(
        "section-4-e2-quadratic",
        ed.compare(_quadratic(1), _PREY_AT_E2),
        corrected=ed.compare(_quadratic(k), _PREY_AT_E2),
        variant=lambda: ed.compare(_quadratic(k**2), _PREY_AT_E2),
    )
    _printed_isoclines(paper)


def existence(paper: ed.Paper) -> None:
    """Check the criteria for E₂ and E*."""
    balanced = ed.compare(pair.subs(x2, ratio * x1), 0)
    mended = ed.compare(_quadratic(k), _PREY_AT_E2)
    starving, condition = base.replace(beta=0.02), (r - b) * (1 + c * m) > c * alpha
    leading, _, constant = sp.Poly(_quadratic(k), x1).all_coeffs()
    exists = {
        "$x_2 = cx_1$ balances the middle predator": balanced,
        "the prey's equation is then the mended quadratic": mended,
        r"$\beta > d$ makes $c$ positive": always(ratio > 0, [beta > d]),
        "its first coefficient is then negative": always(leading < 0, [c > 0]),
        "its last is positive, so it has one positive root": always(
            constant > 0, [condition]
        ),
    }
    starves = {
        r"the condition holds at $\beta = 0.02$": at(
            starving, condition.subs(c, ratio)
        ),
        "yet the middle predator always declines": always(at(starving, pair) < 0),
    }
    paper.check(
        "section-4-e2-existence",
        ed.disproof(starves),
        corrected=ed.proof(exists),
        variant=lambda: always(constant > 0, [c > 0]),
    )
    _coexistence(paper)


def _isoclines() -> tuple[sp.Expr, sp.Expr]:
    """The prey's and the middle predator's equations as polynomials, with x₃ eliminated."""
    f = STEADY[0] / x1 * (1 + k * x2) * (x1 + m * x2)
    g = STEADY[1] / x2 * (x1 + m * x2) * (v + p * x2 + q * x3)
    return f.cancel(), g.cancel().subs(x3, TOP).expand()


def _printed_isoclines(paper: ed.Paper) -> None:
    """Check the formulas for E*."""
    f, g = _isoclines()
    paper.check(
        "section-4-top",
        ed.compare(STEADY[2].subs(x3, TOP.subs(RHO)), 0),
        variant=lambda: ed.compare(STEADY[2].subs(x3, (TOP + 2 * rho2).subs(RHO)), 0),
    )
    printed_f = [
        -a * (1 + k * x2),
        r - (1 + k * x2) * (b + a * m * x2),
        x2 * (r * m - (m * b + alpha) * (1 + k * x2)),
    ]
    paper.check(
        "section-4-f",
        ed.compare(printed_f, sp.Poly(f, x1).all_coeffs()),
        variant=lambda: ed.compare(printed_f, sp.Poly(f.subs(k, 1), x1).all_coeffs()),
    )
    A2 = -m * (d * (p + rho1 * q) + theta * rho1)
    C2 = beta * x1 * (v - rho2 * q) - d * x1 * (v - rho2 * q) + rho2 * theta * x1
    gain = beta * x1 * (p + rho1 * q)
    loss = d * ((p + rho1 * q) * x1 + m * v - rho2 * m * q)
    printed_B2 = gain + loss - theta * (rho2 * x1 - m)
    mended_B2 = gain - loss - theta * (rho1 * x1 - rho2 * m)
    derived = sp.Poly(g, x2).all_coeffs()
    paper.check(
        "section-4-g",
        ed.compare([A2, printed_B2, C2], derived),
        corrected=ed.compare([A2, mended_B2, C2], derived),
        variant=lambda: ed.compare([A2, printed_B2 - 2 * loss, C2], derived),
    )


def _coexistence(paper: ed.Paper) -> None:
    """Check the two criteria for E*."""
    f, g = (curve.subs(RHO) for curve in _isoclines())
    top = TOP.subs(RHO)

    def meet(model: ed.Model) -> list[sp.Basic]:
        return [sp.Eq(at(model, curve), 0) for curve in (f, g)]

    crowded = base.replace(a=100)
    negative = {
        "with $a = 100$ the isoclines cross": ~never(*meet(crowded)),
        "but at no crossing is $x_3$ positive": never(
            *meet(crowded), at(crowded, top) > 0
        ),
    }
    factors = [x1 / (1 + k * x2), x2 / (v + p * x2 + q * top), 0]
    restored = [
        curve * by / (x1 + m * x2) for curve, by in zip((f, g, 0), factors, strict=True)
    ]
    paper.check(
        "section-4-interior",
        ed.disproof(negative),
        corrected=ed.compare(restored, list(STEADY.subs(x3, top))),
        evidence=r"With $x_3 = \rho_1x_2 - \rho_2$ the rates are multiples of $f$ and $g$, and 0.",
        variant=lambda: never(*meet(base), at(base, top) > 0),
    )

    afraid = crowded.replace(k=20)
    on_f, on_g = meet(afraid)
    slopes = [
        at(afraid, -curve.diff(x1) * curve.diff(x2)) for curve in (f, g)
    ]  # in sign
    apart = {
        "with $a = 100$ and $k = 20$, $r > b$": at(afraid, r > b),
        "$f$ falls": always(slopes[0] < 0, [on_f]),
        "$g$ rises": always(slopes[1] > 0, [on_g]),
        "yet they never meet": never(on_f, on_g),
    }
    # Each isocline is one unbroken curve, so a falling and a rising one meet at most once.
    per_head = sp.expand(STEADY[0] / x1)
    loss = d + theta * e / eta * (RHO[rho1] - RHO[rho2] / x2)
    unbroken = {
        "the prey's growth per head falls with $x_2$, so $f$ is a graph over $x_1$": always(
            per_head.diff(x2) < 0
        ),
        r"on $g$, $\beta x_1/(x_1 + mx_2)$ equals a loss per head $\mu(x_2)$": ed.compare(
            beta * x1 / (x1 + m * x2) - loss, STEADY[1].subs(x3, top) / x2
        ),
        r"$\mu$ rises, so $g$ is a graph over the one interval where $0 < \mu < \beta$": always(
            loss.diff(x2) > 0
        ),
    }
    paper.check(
        "section-4-unique",
        ed.disproof(apart),
        corrected=ed.proof(unbroken),
        variant=lambda: always(at(base, -f.diff(x1) * f.diff(x2)) < 0, meet(base)[:1]),
    )


def printed_values(paper: ed.Paper) -> None:
    """Check the equilibria of Section 6."""

    def one_of_each(model: ed.Model) -> bool:
        return sorted(int((s > 0).sum()) for s in ed.equilibria(model, quiet=True)) == [
            1,
            2,
            3,
        ]

    paper.check("section-6-e1", rest(base, 1))
    prey = rest(base, 2)[0]
    ratio = rest(base, 2)[1] / prey
    paper.check(
        "section-6-e2",
        [prey, ratio * round(prey, 4), 0],
        evidence=f"The second entry is $c$ times the rounded first. Unrounded: {ratio * prey:.4f}.",
    )
    paper.check(
        "section-6-interior",
        rest(base),
        second=ed.solve(base, 2, 3000)(3000),
        corrected="(14.5, 0.51, 1.73)",
    )
    paper.check(
        "section-6-list",
        one_of_each(base),
        variant=lambda: one_of_each(base.replace(k=9)),
    )
