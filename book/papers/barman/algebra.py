"""The paper's printed algebra, typed in and compared with what follows from the model."""

from functools import partial

import sympy as sp

import ecodelay as ed
from ecodelay.models.barman import base

from . import symbols as s
from .symbols import (
    E1,
    E2,
    Expr,
    a,
    a1,
    a2,
    a3,
    a4,
    b,
    c,
    d,
    f,
    gamma,
    lam,
    m1,
    m2,
    m3,
    tau,
    x,
    y,
)

D = m1 + m2 * x + m3 * y
p, q = b - c * m2 * y / D**2, c * (m1 + m2 * x) / D**2
r, S1, S2 = -f * (m1 + m3 * y) / D**2, f * m3 * x / D**2, gamma
PRINTED = {
    a1: p * x + S2 * y,
    a2: S1 * y,
    a3: p * S2 * x * y,
    a4: (p * S1 - q * r) * x * y,
}
NULLCLINE = (a - b * x) * (m2 * x + m1) / ((c - m3 * a) + b * m3 * x)
RM_PREY = d * m1 / (f - d * m2)
MIDDLE, LAST = a2**2 - a1**2 + 2 * a3, a3**2 - a4**2
LIMITS = {"E1": a - b * d * m1 / (f - d * m2), "E2": f * a / (m2 * a + b * m1) - d}


def _check(
    paper: ed.Paper, claim: str, printed: list[Expr], derived: Expr, flip: Expr
) -> None:
    """Compare two sides. The false neighbour has the sign of `flip` changed in the printed one."""
    misprinted = [sp.S(entry).subs(flip, -flip) for entry in printed]
    paper.check(
        claim,
        ed.compare(printed, derived),
        variant=partial(ed.compare, misprinted, derived),
    )


def _both_roots(middle: Expr, last: Expr) -> list[Expr]:
    """Give the sum and the product of (middle ± √(middle² − 4 last))/2."""
    plus, minus = (
        (middle + sign * sp.sqrt(middle**2 - 4 * last)) / 2 for sign in (1, -1)
    )
    return [plus + minus, sp.expand(plus * minus)]


def _vieta(*absent: Expr) -> list[Expr]:
    """Give the sum and the product of the roots of F, with some coefficients zero."""
    _, linear, constant = sp.Poly(
        s.quadratic().subs(dict.fromkeys(absent, 0)), s.z
    ).all_coeffs()
    return [-linear, constant]


def _of(kind: str, *names: Expr) -> list[Expr]:
    return [s.coefficients()[name].subs(s.ABSENT[kind]) for name in names]


def equilibria(paper: ed.Paper) -> None:
    """Check the nullclines, the RM equilibrium, and what the two efforts do to them."""
    prey, predator = s.unharvested()
    _check(paper, "equation-2-nullcline", [NULLCLINE], sp.solve(prey, y), m3)
    linear = gamma * m1 + d * m3 + gamma * m2 * x
    quadratic = gamma * m3 * y**2 + linear * y - ((f - d * m2) * x - d * m1)
    _check(paper, "equation-3-quadratic", [quadratic], -D * predator, m3)

    [state] = sp.solve(
        [rate.subs(s.ABSENT["RM"]) for rate in (prey, predator)], [x, y], dict=True
    )
    printed = [RM_PREY, (a - b * RM_PREY) * m1 * f / (c * (f - d * m2))]
    _check(paper, "section-3.1-equilibrium", printed, [state[x], state[y]], m2)

    shifted = [rate.subs({a: a - E1, d: d + E2}) for rate in (prey, predator)]
    _check(paper, "equation-22", shifted, s.per_head(), E2)
    for claim, effort, other in (
        ("section-4.1-limit", E1, E2),
        ("section-4.2-limit", E2, E1),
    ):
        _check(
            paper,
            claim,
            [LIMITS[effort.name]],
            sp.solve(s.invasion().subs(other, 0), effort),
            b,
        )


def linearisation(paper: ed.Paper) -> None:
    """Check Equations (4), (5) and (7) to (10)."""
    printed = [-p * x, -q * x, 0, -S2 * y, 0, 0, -r * y, -S1 * y]
    _check(
        paper, "equation-4", printed, [entry for m in s.jacobians() for entry in m], f
    )
    m = base.symbolic.characteristic_matrix(lam).subs(s.at_rest())
    determinant = m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    _check(paper, "equation-5", [s.characteristic().subs(PRINTED)], determinant, f)

    w, (real, imaginary) = s.omega, s.on_axis()
    _check(paper, "equation-7", [-(w**2) + a2 * w * s.sin + a4 * s.cos + a3], real, a4)
    _check(paper, "equation-8", [a1 * w + a2 * w * s.cos - a4 * s.sin], imaginary, a4)
    nine = w**4 + (a1**2 - a2**2 - 2 * a3) * w**2 - a4**2 + a3**2
    _check(paper, "equation-9", [nine], s.quadratic().subs(s.z, w**2), a3)
    _check(paper, "equation-10", _both_roots(MIDDLE, LAST), _vieta(), a3)


def special_cases(paper: ed.Paper) -> None:
    """Check what Sections 3.1 to 3.4 print for each of the four models."""
    inverse = -s.characteristic().diff(lam) / s.characteristic().diff(tau)  # (dλ/dτ)⁻¹
    fading, lagged = a4 * sp.exp(-lam * tau), lam * (lam * a2 + a4)
    fourteen = (2 * lam + a1 - tau * fading) / (lam * fading)
    fifteen = (2 * lam + a1) * sp.exp(lam * tau) / (lam * a4) - tau / lam
    printed = [0, 0, *_both_roots(-(a1**2), -(a4**2)), fourteen, fifteen]
    derived = [*_of("RM", a2, a3), *_vieta(a2, a3), *[inverse.subs(a2, 0)] * 2]
    _check(paper, "section-3.1-algebra", printed, derived, a1)

    seventeen = (2 * lam + a1) * sp.exp(lam * tau) / lagged + a2 / lagged - tau / lam
    printed = [0, *_both_roots(a2**2 - a1**2, -(a4**2)), seventeen]
    _check(
        paper,
        "section-3.2-algebra",
        printed,
        [*_of("BD", a3), *_vieta(a3), inverse],
        a2,
    )

    squares = (-((p * x) ** 2) - (S2 * y) ** 2).subs(m3, 0)
    first, second, third = _of("RMI", a1, a2, a3)
    printed = [0, *_both_roots(2 * a3 - a1**2, LAST), squares]
    _check(
        paper,
        "section-3.3-algebra",
        printed,
        [second, *_vieta(a2), 2 * third - first**2],
        a3,
    )

    middle = y**2 * (S1**2 - S2**2) - (p * x) ** 2
    last = (p * S2 * x * y) ** 2 - (p * S1 - q * r) ** 2 * (x * y) ** 2
    derived = [*_vieta(), MIDDLE.subs(PRINTED), LAST.subs(PRINTED)]
    _check(
        paper,
        "section-3.4-algebra",
        [*_both_roots(MIDDLE, LAST), middle, last],
        derived,
        a3,
    )


def gives_direction(expression: Expr, *absent: Expr) -> ed.Fact:
    """Decide whether an expression has the sign of Re dλ/dτ wherever a root is on the axis."""
    zero, w = dict.fromkeys(absent, 0), s.omega
    on_axis = sp.Eq(s.quadratic().subs(s.z, w**2).subs(zero), 0)
    speed = sp.cancel(s.crossing_speed().subs(zero))
    positive = [name for name in (w, a1, a2, a4) if name not in absent]
    return ed.implies([on_axis], expression * speed > 0, positive=positive)


def directions(paper: ed.Paper) -> None:
    """Check the printed expressions for the direction in which roots cross."""
    w = s.omega
    paper.check(
        "section-3.1-transversality",
        gives_direction(2 * w**2 - a1**2, a2, a3),
        corrected=gives_direction(2 * w**2 + a1**2, a2, a3),
        variant=lambda: gives_direction(w**2 - a1**2, a2, a3),
    )
    paper.check(
        "section-3.1-denominator",
        gives_direction((2 * w**2 + a1**2) / (a1**2 * w**2 + a4**2), a2, a3),
        variant=lambda: gives_direction(
            (2 * w**2 + a1**2) / (a1**2 * w**2 - a4**2), a2, a3
        ),
    )
    paper.check(
        "section-3.2-transversality",
        gives_direction(2 * w**2 - a1**2 - a2**2, a3),
        corrected=gives_direction(2 * w**2 + a1**2 - a2**2, a3),
        variant=lambda: gives_direction(w**2 - a1**2 - a2**2, a3),
    )
