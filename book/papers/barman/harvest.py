"""Proofs of what a growing effort does, over all efforts and all delays."""

from functools import cache, partial

import sympy as sp

import ecodelay as ed
from ecodelay.models.barman import base

from . import second
from . import symbols as s
from .algebra import LIMITS, RM_PREY
from .curves import curve
from .delay import PARTS, SIGNS, STABLE, A, L, S, always_stable, structure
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
    m1,
    m2,
    m3,
    omega,
    x,
    y,
)

u = sp.Symbol("u")  # the prey's surplus growth a − E₁ − bx*, all of which is eaten
_BY_SURPLUS = {y: u * (m1 + m2 * x) / (c - m3 * u)}  # the prey's nullcline


def exact_limit(model: ed.Model, effort: str) -> Expr:
    """Give the effort at which a rare predator stops growing, as a fraction."""
    values = model.symbolic.substitution(model.params)
    del values[sp.Symbol(effort)]
    [limit] = sp.solve(s.invasion().subs(values), sp.Symbol(effort))
    return limit


@cache
def rm_only_calms(effort: str, sign: int = 1) -> ed.Fact:
    """Show that the critical delay of the RM model rises with an effort (or falls, for −1)."""
    rm = {
        k: v.subs(_BY_SURPLUS).subs(s.ABSENT["RM"]) for k, v in s.coefficients().items()
    }
    bracket, D = b - m2 * u / (m1 + m2 * x), m1 + m2 * x
    prey = RM_PREY.subs(d, d + E2)
    moves = [
        sp.factor(sign * e.diff(sp.Symbol(effort))) for e in (prey, a - E1 - b * prey)
    ]
    factors = [bracket, x, D**2 / (f * m1 * u)]
    cosine, sine = (s.phase()[e].subs({a2: 0, a3: 0}) for e in (s.cos, s.sin))
    return ed.proof(
        {
            r"With $\theta = \omega\tau_0$, $\tau_0 = (a_1/a_4)\,\theta/\sin\theta$ and "
            r"$\sin^2\theta/\cos\theta = a_1^2/a_4$": ed.compare(
                [1 / omega, sine**2 / cosine], [a1 / a4 / sine, a1**2 / a4]
            ),
            "$a_1$ and $a_1/a_4$ are products of the stated factors": ed.compare(
                [rm[a1], rm[a1] / rm[a4]], [bracket * factors[1], bracket * factors[2]]
            ),
            "No factor falls as $x^*$ rises or $u$ falls": ed.implies(
                [],
                [e.diff(x) >= 0 for e in factors] + [e.diff(u) <= 0 for e in factors],
                positive=[x, u, b, f, m1, m2],
            ),
            "The predator breaks even at the stated $x^*$": ed.compare(
                s.per_head()[1].subs(s.ABSENT["RM"]).subs(x, prey), 0
            ),
            "Effort does not lower $x^*$, and lowers $u$": ed.implies(
                [f > (d + E2) * m2],
                [moves[0] >= 0, moves[1] < 0],
                positive=[b, f, m1, m2],
            ),
        }
    )


@cache
def rmi_only_calms(model: ed.Model, effort: str) -> ed.Fact:
    """Show that the critical delay of one RMI community rises with an effort.

    The equilibria are followed by their prey x*, of which all else is a rational function.
    """
    values = model.symbolic.substitution(model.params) | s.UNHARVESTED
    rates = [rate.subs(values) for rate in s.per_head()]
    harvested, other = rates if effort == "E1" else rates[::-1]
    [predators] = sp.solve(other, y)
    taken = sp.cancel(harvested.subs(y, predators))  # the effort
    along = {
        name: sp.cancel(value.subs(values).subs(y, predators))
        for name, value in s.coefficients().items()
    }
    exists = [predators > 0, taken >= 0]
    ratios = [a1 / a4, a1**2 / a4, a3 / a4]
    slopes = [sp.cancel(e.subs(along).diff(x) / taken.diff(x)) for e in ratios]
    cosine, sine = (s.phase()[e].subs(a2, 0) for e in (s.cos, s.sin))
    v, w = sp.symbols("v w")  # the last two ratios
    angle = s.cos**2 + v * (w + s.cos) - 1
    return ed.proof(
        {
            "There is no interference": ed.compare(along[a2], 0),
            r"$\tau_0 = (a_1/a_4)\,\theta/\sin\theta$ and $\sin^2\theta = "
            r"(a_1^2/a_4)(a_3/a_4 + \cos\theta)$": ed.compare(
                [1 / omega, sine**2],
                [ratios[0] / sine, ratios[1] * (ratios[2] + cosine)],
            ),
            r"So $\theta$ rises with $a_1^2/a_4$ and with $a_3/a_4$": ed.implies(
                [sp.Eq(angle, 0), w + s.cos > 0, w < 1],
                [angle.diff(e) > 0 for e in (s.cos, v, w)],
                positive=[v],
            ),
            "The equilibria form one branch, on which $a_3 + a_4 > 0$": ed.implies(
                exists,
                [taken.diff(x) ** 2 > 0, along[a3] + along[a4] > 0],
                positive=[x],
            ),
            "Where $a_1 > 0$, effort raises $a_1/a_4$, $a_1^2/a_4$ and $a_3/a_4$": ed.implies(
                [*exists, along[a1] > 0], [slope > 0 for slope in slopes], positive=[x]
            ),
        }
    )


def check_rm_cannot_switch(paper: ed.Paper, claim: str, effort: str) -> None:
    """Refute a claim that this effort can destabilise the RM model."""
    paper.check(
        claim,
        ed.disproof({"Effort only raises the critical delay": rm_only_calms(effort)}),
        second=not second.rm_is_never_tipped(effort),
        evidence=f"As a second method, {second.CASES} random RM communities were set on the "
        "brink of instability and harvested. By the roots, effort tipped none.",
        variant=partial(rm_only_calms, effort),
    )


@cache
def heavy_effort_calms(effort: str, bound: Expr = (a1 - a2) / a4) -> ed.Fact:
    """Show that the critical delay grows without bound as an effort nears its limit."""
    t = sp.Symbol("tau")
    alone = {k: v for k, v in s.UNHARVESTED.items() if k.name != effort}
    squeeze = [RM_PREY.subs(d, d + E2), (a - E1) / b]
    ends = [e.subs(alone).subs(sp.Symbol(effort), LIMITS[effort]) for e in squeeze]
    food = s.per_head()[1] + d + E2 + gamma * y
    return ed.proof(
        {
            r"By $\sin\omega\tau \le \omega\tau$, no root is on the axis at a delay below "
            "$(a_1 - a_2)/a_4$": ed.implies(
                [sp.Eq(s.on_axis()[1], 0), s.cos >= -1, s.sin <= omega * t, a2 >= 0],
                t >= bound,
                positive=[omega, a4],
            ),
            "The predator needs at least the prey of the RM equilibrium": ed.implies(
                [m3 >= 0], food <= f * x / (m1 + m2 * x), positive=[x, y, f, m1, m2]
            ),
            "At the limit that is all the prey that there can be": ed.compare(*ends),
            r"So $u \to 0$, and with it $y^*$": ed.compare(
                s.per_head()[0].subs(_BY_SURPLUS), a - E1 - b * x - u
            ),
            "Then $a_1$ tends to $bx^*$, and the other coefficients to zero": ed.compare(
                [e.subs(y, 0) for e in s.coefficients().values()], [b * x, 0, 0, 0]
            ),
            "The coefficients": structure(),
            "Once $A > 0$, it is stable without delay": ed.implies(
                [*SIGNS, A > 0], [condition.subs(PARTS) for condition in STABLE]
            ),
        }
    )


def heavy_effort(paper: ed.Paper) -> None:
    """Prove that enough of either effort stabilises every model at every delay."""

    def calms(efforts: tuple[str, ...], *bound: Expr) -> ed.Fact:
        return ed.proof(
            {f"For $E_{e[1]}$": heavy_effort_calms(e, *bound) for e in efforts}
        )

    claims = {
        "section-5-prey-stabilises": ("E1",),
        "section-5-predator-stabilises": ("E2",),
        "section-6-effort-stabilises": ("E1", "E2"),
        "section-5-asymptote": ("E1",),
        "figure-3a-stabilises": ("E1",),
    }
    for claim, efforts in claims.items():
        paper.check(
            claim, calms(efforts), variant=partial(calms, efforts, (a1 + a2) / a4)
        )


def asymptote(model: ed.Model) -> Expr:
    """Give the prey effort at which a₄ of the RM model vanishes, and so τ₀ is infinite."""
    values = model.symbolic.substitution(model.params)
    del values[E1]
    rates = [rate.subs(values) for rate in s.per_head()]
    [state] = sp.solve(rates, [x, y], dict=True)
    [effort] = sp.solve(s.coefficients()[a4].subs(values).subs(state), E1)
    return effort


def _prompt_wins(model: ed.Model, effort: str) -> ed.Fact:
    """Decide whether a₃ > a₄ at every interior equilibrium, whatever the effort."""
    values = model.symbolic.substitution(model.params) | s.UNHARVESTED
    rates = [rate.subs(values) for rate in s.per_head()]
    harvested, other = (
        rates if effort == "E1" else rates[::-1]
    )  # the effort equals the first
    gap = sp.factor((a3 - a4).subs(s.coefficients()).subs(values))
    return ed.implies([harvested >= 0, sp.Eq(other, 0)], gap > 0, positive=[x, y])


def never_upset(model: ed.Model, effort: str) -> ed.Fact:
    """Show that no effort and no delay make this community unstable."""
    return ed.proof(
        {
            "At every effort $a_3 > a_4$": _prompt_wins(model, effort),
            "So it is stable at every delay": always_stable(a3 > a4),
            r"Both values of $\omega^2$ are real, as $F(-A^2) < 0$": ed.implies(
                [S >= 0],
                s.quadratic().subs(PARTS).subs(s.z, -(A**2)) < 0,
                positive=[A, L],
            ),
        }
    )


def check_never_upset(
    paper: ed.Paper, claim: str, model: ed.Model, effort: str
) -> None:
    """Check that an effort has no effect. The false neighbour has little competition."""
    paper.check(
        claim,
        never_upset(model, effort),
        second=not curve(model, effort).shape(),
        variant=lambda: never_upset(model.replace(gamma=0.05), effort),
    )


def balance_of_competition(model: ed.Model) -> Expr:
    """Give the exact γ at which a₃ = a₄ in the unharvested RMI model."""
    values = model.symbolic.substitution(model.params)
    del values[gamma]
    prey, predator = (rate.subs(values) for rate in s.per_head())
    [predators] = sp.solve(prey, y)
    [competition] = sp.solve(predator.subs(y, predators), gamma)
    ratio = (a3 / a4).subs(s.coefficients()).subs(values).subs(gamma, competition)
    gap = sp.numer(sp.cancel(ratio.subs(y, predators) - 1))
    [root] = [v for v in sp.real_roots(gap) if v > 0 and predators.subs(x, v) > 0]
    return competition.subs(x, root)


def competition_helps(sign: int = 1) -> ed.Fact:
    """Show that in the RMI model, a₃ > a₄ survives a rise in γ (or a fall, for −1)."""
    rmi = {k: v.subs(m3, 0) for k, v in s.coefficients().items()}
    rates = sp.Matrix(s.unharvested()).subs(m3, 0)
    moves = -rates.jacobian([x, y]).adjugate() * rates.diff(gamma)
    determinant = rates.jacobian([x, y]).det()
    D = m1 + m2 * x
    bracket = b - m2 * u / D
    return ed.proof(
        {
            r"$a_3/a_4 = \gamma\,(b - m_2u/D)\,D^3/(cfm_1)$, with $D = m_1 + m_2x^*$": ed.compare(
                (rmi[a3] / rmi[a4]).subs(y, u * D / c),
                gamma * bracket * D**3 / (c * f * m1),
            ),
            r"$dx^*/d\gamma$ has a denominator with the sign of $a_3 + a_4$": ed.compare(
                determinant * x * y, rmi[a3] + rmi[a4]
            ),
            "Its numerator is positive, so $x^*$ and $D$ rise and $u$ falls": ed.implies(
                [], sign * sp.factor(moves[0]) > 0, positive=[x, y, c, m1, m2]
            ),
        }
    )


def strong_competition(paper: ed.Paper) -> None:
    """Prove that four communities are stable at every effort and delay."""
    for claim, effort, changes in (
        ("section-4.1.3-no-effect", "E1", {"gamma": 0.3}),
        ("section-4.2.3-no-effect", "E2", {"gamma": 0.3}),
        ("section-4.1.4-no-effect", "E1", {"m3": 0.3, "gamma": 1}),
        ("section-4.2.4-no-effect", "E2", {"m3": 0.3, "gamma": 0.1}),
    ):
        check_never_upset(paper, claim, base.replace(changes), effort)
    paper.check(
        "section-4.1.3-competition",
        competition_helps(),
        qualitative=True,
        variant=lambda: competition_helps(-1),
    )


def limits(paper: ed.Paper) -> None:
    """Check each printed value of the effort at which the predator is lost."""
    cases: dict[str, tuple[str, list[dict[str, float]]]] = {
        "section-4.1.1-limit": ("E1", [{}]),
        "section-4.1.1-limit-rich": ("E1", [{"a": 5}]),
        "section-4.1.2-limit": ("E1", [{"m3": 0.3}, {"m3": 0.8}, {"m3": 3}]),
        "section-4.2.1-limit": ("E2", [{}]),
        "section-4.2.1-limit-rich": ("E2", [{"a": 5}]),
        "section-4.2.3-limit": ("E2", [{"gamma": 0.3}]),
        "figure-11b-limit": ("E2", [{"a": 5, "gamma": 0.005}]),
    }
    for claim, (effort, sets) in cases.items():
        paper.check(
            claim, [exact_limit(base.replace(changes), effort) for changes in sets]
        )
