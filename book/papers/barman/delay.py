"""Proofs of what a growing delay does, at any parameters.

A = p x* is the prey's self-limitation, G = γ y* and S = S₁ y* are the predator's by competition
and by interference, and L = −q r x* y* couples the two species.
"""

from functools import cache, partial
from math import inf

import sympy as sp

import ecodelay as ed
from ecodelay.models.barman import base

from . import second
from . import symbols as s
from .algebra import LAST, MIDDLE, S1, S2, p, q, r
from .symbols import Expr, a1, a2, a3, a4, b, c, f, gamma, m1, m2, m3, omega, x, y, z

A, G, S, L = sp.symbols("A G S L")
PARTS = {a1: A + G, a2: S, a3: A * G, a4: A * S + L}
SIGNS = [G >= 0, S >= 0, L > 0, PARTS[a4] > 0]
STABLE = [a1 + a2 > 0, a3 + a4 > 0]  # without delay
_FORMULAS = {  # the printed cos ωτ₀ of each model, and the coefficients that it lacks
    "RM": (omega**2 / a4, {a2: 0, a3: 0}),
    "BD": (omega**2 * (a4 - a2 * a1) / (a4**2 + a2**2 * omega**2), {a3: 0}),
    "RMI": ((omega**2 - a3) / a4, {a2: 0}),
    "BDI": (
        (a4 * (omega**2 - a3) - a1 * a2 * omega**2) / (a2**2 * omega**2 + a4**2),
        {},
    ),
}


@cache
def structure() -> ed.Fact:
    """Show that the coefficients are made of A, G, S and L, with the signs in `SIGNS`."""
    named = {A: p * x, G: S2 * y, S: S1 * y, L: -q * r * x * y}
    signs = [named[G] >= 0, named[S] >= 0, named[L] > 0, s.coefficients()[a4] > 0]
    return ed.proof(
        {
            "$a_1 = A + G$, $a_2 = S$, $a_3 = AG$ and $a_4 = AS + L$": ed.compare(
                [part.subs(named) for part in PARTS.values()],
                list(s.coefficients().values()),
            ),
            "$G$ and $S$ are not negative, and $L$ and $a_4$ are positive": ed.implies(
                [m3 >= 0, gamma >= 0], signs, positive=[x, y, b, c, f, m1, m2]
            ),
        }
    )


@cache
def rightwards(*given: Expr) -> ed.Fact:
    """Show that, given these conditions, every root on the axis moves right."""
    F = s.quadratic()
    slope = F.diff(z).subs(z, omega**2) / (a4**2 + a2**2 * omega**2)
    gap = sp.numer(sp.together(s.crossing_speed() - slope))
    return ed.proof(
        {
            r"A root $i\omega$ moves to the side given by the sign of $F'(\omega^2)$": ed.compare(
                sp.rem(gap, F.subs(z, omega**2), a3), 0
            ),
            "$F'$ is positive at any positive root of $F$": ed.implies(
                [*given, sp.Eq(F, 0)], F.diff(z) > 0, positive=[z, a4]
            ),
        }
    )


def lost_for_good(*given: Expr) -> ed.Fact:
    """Show that roots cross the axis, and only rightwards."""
    return ed.proof(
        {
            "$F(0) < 0$, so $F$ has a positive root": ed.implies(
                given, s.quadratic().subs(z, 0) < 0, positive=[a4]
            ),
            "Every crossing is rightwards": rightwards(*given),
        }
    )


@cache
def always_stable(*given: Expr) -> ed.Fact:
    """Show that the equilibrium is stable without delay, and that no root reaches the axis."""
    hypotheses = [*SIGNS, *(condition.subs(PARTS) for condition in given)]
    wanted = [condition.subs(PARTS) for condition in (*STABLE, MIDDLE < 0, LAST >= 0)]
    return ed.proof(
        {
            "The coefficients": structure(),
            "It is stable without delay, and no coefficient of $F$ is negative": ed.implies(
                hypotheses, wanted
            ),
            "So $F$ has no positive root": ed.implies(
                [MIDDLE < 0, LAST >= 0], s.quadratic() > 0, positive=[z]
            ),
        }
    )


def never_returns(*cases: Expr) -> ed.Fact:
    """Show that three cases cover every equilibrium, and that stability returns in none."""
    prompt, delayed, saddle = cases or (a3 >= a4, LAST < 0, a3 + a4 <= 0)
    at_zero = s.characteristic().subs(s.lam, 0)
    return ed.proof(
        {
            "There are three cases": ed.implies(
                [], prompt | delayed | saddle, positive=[a4]
            ),
            "In the first, no root ever crosses": always_stable(prompt),
            "In the second, roots cross rightwards only": rightwards(delayed),
            r"In the third, a real root $\lambda \ge 0$ exists at every delay": ed.implies(
                [saddle], at_zero <= 0
            ),
        }
    )


def _destabilised(*kinds: str) -> ed.Fact:
    prompt = [s.coefficients()[a3].subs(s.ABSENT[kind]) for kind in kinds]
    return ed.proof(
        {
            "$a_4$ is positive": structure(),
            "Without competition $a_3 = 0$": ed.compare(prompt, 0),
            "So stability is lost for good": lost_for_good(sp.Eq(a3, 0)),
        }
    )


def without_competition(paper: ed.Paper) -> None:
    """Prove that delay always destabilises the RM and BD models."""
    kinds = {"section-3.1-result": ["RM"], "section-3.2-result": ["BD"]}
    kinds |= {"section-6-rm-bd": ["RM", "BD"], "section-6-competition": ["RM", "BD"]}
    for claim, chosen in kinds.items():
        paper.check(
            claim,
            _destabilised(*chosen),
            variant=partial(_destabilised, *chosen, "RMI"),
        )


def with_competition(paper: ed.Paper) -> None:
    """Prove both outcomes for the RMI and BDI models, under the paper's own conditions."""
    rmi = (*STABLE, sp.Eq(a2, 0))
    for claim, show, given, condition in (
        ("section-3.3-stays-stable", always_stable, rmi, [a3 > a4]),
        ("section-3.3-destabilised", lost_for_good, rmi, [a3 < a4]),
        ("section-3.4-stays-stable", always_stable, STABLE, [MIDDLE < 0, LAST > 0]),
        ("section-3.4-destabilised", lost_for_good, STABLE, [LAST < 0]),
    ):
        paper.check(claim, show(*given, *condition), variant=partial(show, *given))


def _not_both_positive(*given: Expr) -> ed.Fact:
    conditions = [condition.subs(PARTS) for condition in (*given, MIDDLE > 0, LAST > 0)]
    return ed.proof(
        {
            "The coefficients": structure(),
            "The two terms are not both positive": ed.impossible([*SIGNS, *conditions]),
        }
    )


def _printed_step_fails() -> ed.Fact:
    """Refute the step at an exact equilibrium that has p < 0."""
    model = base.replace(
        a=0.5099, b=0.01, c=1, d=1.48, f=4, m1=0.01, m2=1, m3=1, gamma=0.5
    )
    point = model.symbolic.substitution(model.params) | {x: sp.Rational(99, 100), y: 1}
    middle, last, total = (
        e.subs(s.coefficients()).subs(point) for e in (MIDDLE, LAST, a3 + a4)
    )
    return ed.disproof(
        {
            r"With $a = 0.5099$, $b = m_1 = 0.01$, $c = m_2 = m_3 = 1$, $d = 1.48$, $f = 4$ and "
            r"$\gamma = 0.5$, the state $(0.99, 1)$ is an equilibrium": ed.compare(
                [rate.subs(point) for rate in s.per_head()], 0
            ),
            "There $S_1 > S_2$ and $r < 0$": sp.And(S1 > S2, r < 0).subs(point),
            "Yet both terms are positive": sp.And(middle > 0, last > 0),
            "It has $p < 0$, and is a saddle": sp.And(p.subs(point) < 0, total < 0),
        }
    )


def no_switching(paper: ed.Paper) -> None:
    """Prove that a longer delay never brings stability back."""
    for claim in ("section-3.4-no-switching", "section-6-no-switching"):
        paper.check(
            claim,
            never_returns(),
            second=second.crossings_match_formula("BDI", lambda k: k[2] < 0),
            variant=lambda: never_returns(a3 >= 0, LAST < 0, a3 + a4 <= 0),
        )
    paper.check(
        "section-3.4-argument",
        _printed_step_fails(),
        corrected=_not_both_positive(*STABLE),
        variant=_not_both_positive,
    )
    paper.check(
        "section-3.4-equality", _not_both_positive(*STABLE), variant=_not_both_positive
    )


def _formula_is_right(kind: str, *given: Expr) -> ed.Fact:
    cosine, absent = _FORMULAS[kind]
    sine = sp.cancel(s.phase()[s.sin] * (a4**2 + a2**2 * omega**2) / omega).subs(
        omega**2, z
    )
    conditions = [*given, a2 >= 0, a3 + a4 > 0, a3 < a4, sp.Eq(s.quadratic(), 0)]
    return ed.proof(
        {
            "The printed cosine is right": ed.compare(
                cosine, s.phase()[s.cos].subs(absent)
            ),
            r"The sine is positive, so the angle lies between 0 and $\pi$": ed.implies(
                [condition.subs(absent) for condition in conditions],
                sine.subs(absent) > 0,
                positive=[z, a4],
            ),
            "Every crossing is rightwards": rightwards(LAST < 0),
        }
    )


def critical_delays(paper: ed.Paper) -> None:
    """Prove each model's arccos formula, and try it on the cases hardest for it."""
    claims = [
        "equation-13",
        "section-3.2-delays",
        "section-3.3-delays",
        "section-3.4-delays",
    ]
    for claim, kind in zip(claims, _FORMULAS, strict=True):
        negative = kind in (
            "BD",
            "BDI",
        )  # only interference lets a stable case have a₁ < 0
        paper.check(
            claim,
            _formula_is_right(kind, a1 + a2 > 0),
            second=second.crossings_match_formula(
                kind, (lambda k: k[0] < 0) if negative else None
            ),
            variant=partial(_formula_is_right, kind),
        )
    paper.check(
        "section-3.3-transversality",
        rightwards(*STABLE, sp.Eq(a2, 0), a3 < a4),
        variant=lambda: rightwards(*STABLE),
    )


def stable_at_every_delay(model: ed.Model) -> ed.Fact:
    """Decide this for one model: by a certificate, or by a crossing that must exist."""
    [state] = ed.interior_equilibria(model)
    if ed.numeric(LAST.subs(s.coefficients()))(model, state) < 0:
        [first, *_] = ed.crossings(model, state, "tau", up_to=1000)
        return ed.certify(model.replace(tau=round(1.5 * first.value, 1)), state).stable
    return ed.certify(model, state, {"tau": (0, inf)}).stable


def check_every_delay(paper: ed.Paper, claim: str, *models: ed.Model) -> None:
    """Check "stable at every delay". The false neighbour says so without competition."""

    def certified(**changes: float) -> ed.Fact:
        says = r"The community with $m_3 = {m3:g}$ and $\gamma = {gamma:g}$"
        return ed.proof(
            {
                says.format(**m.params): stable_at_every_delay(m.replace(changes))
                for m in models
            }
        )

    paper.check(claim, certified(), variant=lambda: certified(gamma=0))


def _delayed_wins(model: ed.Model) -> ed.Fact:
    """Decide exactly whether a₃² < a₄² at every interior equilibrium of one model."""
    values = model.symbolic.substitution(model.params)
    rest = [sp.Eq(rate.subs(values), 0) for rate in s.per_head()]
    prompt, delayed = (s.coefficients()[name].subs(values) for name in (a3, a4))
    return ed.implies(rest, [prompt < delayed, -prompt < delayed], positive=[x, y])


def check_delayed_wins(paper: ed.Paper, claim: str, model: ed.Model) -> None:
    """Check that a₃ < a₄. The false neighbour says so under strong competition."""
    paper.check(
        claim,
        _delayed_wins(model),
        variant=lambda: _delayed_wins(model.replace(gamma=1)),
    )


def check_one_change(paper: ed.Paper, claim: str, model: ed.Model) -> None:
    """Check that a growing delay changes the stability of one model exactly once."""

    def once(case: ed.Model) -> ed.Fact:
        [state] = ed.interior_equilibria(case)
        return ed.proof(
            {
                "It is stable without delay": ed.certify(case, state).stable,
                "It has $a_3^2 < a_4^2$": _delayed_wins(case),
                "So stability is lost for good": lost_for_good(LAST < 0),
            }
        )

    paper.check(claim, once(model), variant=lambda: once(model.replace(gamma=1)))
