"""Proofs about the model without delay: when the species coexist, and what they then do."""

import sympy as sp

import ecodelay as ed
from ecodelay.models.barman import base

from . import symbols as s
from .algebra import NULLCLINE, D
from .symbols import Expr, a, a1, a2, a3, a4, b, c, d, f, gamma, m1, m2, m3, x, y

#: With a = 5, an (m₃, γ) for each model at which it cycles without delay.
CYCLING = {"RM": (0, 0), "BD": (0.05, 0), "RMI": (0, 0.01), "BDI": (0.03, 0.005)}


def _exists_just_if(margin: Expr) -> ed.Fact:
    prey, predator = s.unharvested()
    u = sp.Symbol("u")  # the prey's surplus growth, a − bx
    food = sp.factor((predator + d + gamma * y).subs(y, NULLCLINE))
    rare = s.invasion().subs(s.UNHARVESTED)
    return ed.proof(
        {
            "At an interior equilibrium, the condition holds": ed.implies(
                [m3 >= 0, gamma >= 0],
                sp.factor(margin.subs(s.at_rest()).subs(s.UNHARVESTED)) > 0,
                positive=[x, y, b, c, f, m1, m2],
            ),
            "The condition says that a rare predator grows": ed.compare(
                margin, rare * (m1 + m2 * a / b)
            ),
            "The prey's nullcline runs from $(a/b, 0)$ until $x = 0$ or $c = m_3(a - bx)$": (
                ed.compare(
                    prey.subs(y, u * (m1 + m2 * x) / (c - m3 * u)), a - b * x - u
                )
            ),
            "At either far end the predator's births fall to zero": ed.compare(
                food, f * x * (c - m3 * (a - b * x)) / (c * (m1 + m2 * x))
            ),
        }
    )


def _meets_c1_or_c2(reach: Expr) -> ed.Fact:
    within = sp.Or(c >= m3 * a, x > (m3 * a - c) / (b * m3)) if reach == 1 else sp.true
    growth = s.at_rest()[a].subs(s.UNHARVESTED)
    return ed.proof(
        {
            "$x^*$ is below $a/b$": ed.implies(
                [m3 >= 0], x < reach * growth / b, positive=[x, y, b, c, m1, m2]
            ),
            "The surplus $a - bx^*$ is below $c/m_3$": ed.implies(
                [m3 >= 0],
                sp.factor(c - m3 * (growth - b * x)) > 0,
                positive=[x, y, c, m1, m2],
            ),
            "That is C1 or C2": ed.implies(
                [m3 * (a - b * x) < c], within, positive=[x, a, b, c, m3]
            ),
        }
    )


def existence(paper: ed.Paper) -> None:
    """Prove the condition for an interior equilibrium, and the bounds on its prey."""
    paper.check(
        "existence-condition",
        _exists_just_if((f - d * m2) * a / b - d * m1),
        variant=lambda: _exists_just_if((f - d * m2) * a / b + d * m1),
    )
    paper.check(
        "existence-c1-c2",
        _meets_c1_or_c2(1),
        variant=lambda: _meets_c1_or_c2(sp.S.Half),
    )


def _stable_just_if(condition: Expr) -> ed.Fact:
    """Try real roots u, v and complex roots u ± iv, by their sum and product."""
    u, v = sp.symbols("u v")
    _, first, last = sp.Poly(s.characteristic().subs(s.tau, 0), s.lam).all_coeffs()
    cases = {
        "Two real roots": (u + v, u * v, sp.And(u < 0, v < 0)),
        "A complex pair": (2 * u, u**2 + v**2, u < 0),
    }
    steps = {}
    for name, (total, product, stable) in cases.items():
        given = [sp.Eq(first, -total), sp.Eq(last, product)]
        both_ways = sp.Or(sp.And(stable, condition), sp.And(~stable, ~condition))
        steps[name] = ed.implies(given, both_ways)
    return ed.proof(steps)


def _draws_every_start(model: ed.Model) -> ed.Fact:
    """Lyapunov's method, with V = x − x* ln x + k (y − y* ln y), at any m₃ and γ."""
    x0, y0 = sp.symbols("x0 y0")
    there = {x: x0, y: y0}
    prey, predator = (rate - rate.subs(there) for rate in s.unharvested())
    k, both = c * (m1 + m2 * x0) / (f * (m1 + m3 * y0)), D * D.subs(there)
    damping = b - c * m2 * y0 / both, k * (gamma + f * m3 * x0 / both)
    values = model.symbolic.substitution(model.params)
    return ed.proof(
        {
            r"$\dot V$ is minus a weighted sum of $(x - x^*)^2$ and $(y - y^*)^2$": ed.compare(
                (x - x0) * prey + k * (y - y0) * predator,
                -damping[0] * (x - x0) ** 2 - damping[1] * (y - y0) ** 2,
            ),
            "The first weight is $b - m_2(a - bx^*)/(m_1 + m_2x + m_3y)$": ed.compare(
                damping[0], b - m2 * (a - b * x0 - s.unharvested()[0].subs(there)) / D
            ),
            "It is positive, since $m_2a < bm_1$": (m2 * a < b * m1).subs(values),
        }
    )


def _cycles(model: ed.Model) -> ed.Fact:
    """Show that every interior equilibrium repels in all directions."""
    values = model.symbolic.substitution(model.params)
    rest = [sp.Eq(rate.subs(values), 0) for rate in s.per_head()]
    trace, determinant = (
        e.subs(s.coefficients()).subs(values) for e in (a1 + a2, a3 + a4)
    )
    return ed.implies(rest, [trace < 0, determinant > 0], positive=[x, y])


def _either(poor: ed.Model, rich: ed.Model) -> ed.Fact:
    prey, predator = s.unharvested()
    steps = {
        "With $a = 1$ every start is drawn to the equilibrium": _draws_every_start(
            poor
        ),
        "$fx + cy$ stays bounded, since $x$ does": ed.compare(
            f * x * prey + c * y * predator + d * (f * x + c * y),
            f * x * (a + d - b * x) - c * gamma * y**2,
        ),
    }
    for kind, (interference, competition) in CYCLING.items():
        says = rf"{kind}, $a = 5$, $m_3 = {interference}$, $\gamma = {competition}$: it repels"
        steps[says] = _cycles(rich.replace(m3=interference, gamma=competition))
    return ed.proof(steps)


def without_delay(paper: ed.Paper) -> None:
    """Prove the test of stability at τ = 0, and that each model can rest or cycle."""
    paper.check(
        "equation-6",
        _stable_just_if(sp.And(a1 + a2 > 0, a3 + a4 > 0)),
        variant=lambda: _stable_just_if(a3 + a4 > 0),
    )
    paper.check(
        "section-3-undelayed",
        _either(base, base.replace(a=5)),
        qualitative=True,
        variant=lambda: _either(base, base),
    )
