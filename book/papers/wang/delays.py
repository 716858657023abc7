"""Theorems 5.5 to 5.8: what a growing delay does to the stability of E*."""

from functools import cache

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models.wang import base

from . import printed, slips
from .characteristic import (
    ALONE,
    MARGIN,
    P,
    Q,
    R,
    S,
    U,
    V,
    cos,
    direction,
    gap,
    held,
    parts,
    phi,
    reduced,
    sin,
)
from .cuts import SYMBOL, Cut
from .exact import Balls, ball, certificate, lowest
from .examples import NEVER_STABLE, RETURNS
from .symbols import lam


@cache
def _enter_at_critical_delays(sign: int = 1) -> ed.Fact:
    """Roots can reach the right half plane only at the critical delays."""
    cosine, sine = printed.cosine_and_sine(psi := sp.symbols("Psi1:5"))
    on_axis = -(psi[2] + sp.I * psi[3]) + (psi[0] + sp.I * psi[1]) * (
        cosine - sign * sp.I * sine
    )
    return ed.proof(
        {
            r"$\lambda^3$ is the only cubic term, so no root comes in from infinity": sp.And(
                *(sp.degree(term, lam) < 3 for term in (P - lam**3, Q, R, S))
            ),
            r"$V = \Psi_1 + i\Psi_2$ and $-U = \Psi_3 + i\Psi_4$ on the axis": ed.compare(
                printed.PSI_1_TO_4, [*parts(V), *parts(-U)]
            ),
            r"a root there fixes the cosine and the sine of $\varphi\tau$": ed.compare(
                on_axis, 0
            ),
        }
    )


@cache
def _roots_cross(sign: int = 1) -> ed.Fact:
    """Under the hypothesis there is a crossing frequency, and its slope gives the direction."""
    slope = gap().diff(phi) + held * (cos * gap().diff(sin) - sin * gap().diff(cos))
    return ed.proof(
        {
            "the hypothesis says that $h = |U|^2 - |V|^2$ is negative at 0": ed.compare(
                gap().subs(ALONE).subs(phi, 0), -sign * MARGIN
            ),
            r"$h$ grows like $\varphi^6$, so it has a zero": sp.degree(
                gap() - phi**6, phi
            )
            < 6,
            "each zero gives critical delays": _enter_at_critical_delays(),
            r"there $|U|^2\,\mathrm{Re}\,(d\lambda/d\tau)^{-1} = h'/2\varphi$": ed.compare(
                direction(), reduced(slope / (2 * phi))
            ),
        }
    )


def _unstable_throughout(name: str) -> ed.Fact:
    cut = Cut(NEVER_STABLE[name], name)
    return ed.disproof(
        {
            "the counterexample meets the hypothesis": cut.hypothesis(),
            "it is unstable without delay": certificate(cut.model).has(unstable=2),
            "it has one frequency, so no root ever crosses back": cut.one_frequency(),
        }
    )


def _returns(paper: ed.Paper, number: str) -> None:
    cut, short, long = RETURNS[number]
    steps = {
        "the theorem applies to the counterexample": cut.applies(),
        f"it is unstable at {SYMBOL[cut.name]} = {short}": ~certificate(
            cut.at(short)
        ).stable,
        f"and stable again at {long}": certificate(cut.at(long)).stable,
    }
    grows = [
        ed.nudged_growth(cut.at(delay), cut.state, 1500) > 0
        for delay in (0, short, long)
    ]
    paper.check(
        f"theorem-{number}",
        ed.disproof(steps),
        second=grows != [False, True, False],
        evidence="Simulated disturbances fade, grow and fade at the same three delays.",
        variant=lambda: ed.proof(
            {
                "with one frequency": Cut(base, "tau2").one_frequency(),
                "it holds": _roots_cross(),
            }
        ),
    )


def _arccosine(cosine: sp.Expr, balls: Balls) -> tuple[sp.Rational, sp.Rational]:
    """Exact bounds on the delay that a cosine gives."""
    delay = ball(cosine, balls).acos() / balls[phi]
    return lowest(delay), -lowest(-delay)


def _formula_too_early(cut: Cut) -> ed.Fact:
    """The arccosine takes a crossing just short of a full turn for one just after the start."""
    found, balls = cut.crossing(cut.frequencies()[1])
    cosine = printed.cosine_and_sine(printed.PSI_1_TO_4)[0]
    cosine = (
        cosine if cut.model.params[cut.other] else printed.cosine_alone(printed.CASE_2)
    )
    stable = ed.certify(cut.model, cut.state, {cut.name: (0, 0.01)}).stable
    return ed.disproof(
        {
            "the theorem applies to the counterexample": cut.applies(),
            "the ball holds a crossing frequency": found,
            "there the formula gives less than 0.01": _arccosine(cosine, balls)[1] * 100
            < 1,
            "yet no root is on the axis at any delay up to 0.01": stable,
        }
    )


def _formula_too_late() -> ed.Fact:
    """With the printed F₂₁, Theorem 5.6 misses the threshold of the paper's own chain."""
    cut = Cut(base, "tau2")
    equation = cut.as_if_first(printed.sextic(printed.CASE_3))
    cosine = cut.as_if_first(printed.cosine_alone(printed.CASE_3))
    found, balls = cut.crossing(cut.frequencies(equation)[0], equation)
    return ed.disproof(
        {
            "the theorem applies to the paper's chain": cut.applies(),
            "its printed equation has one frequency": sp.And(
                cut.one_frequency(equation), found
            ),
            "there the formula gives more than 0.7": _arccosine(cosine, balls)[0] * 10
            > 7,
            "yet the chain is unstable at 0.2": ~certificate(cut.at(0.2)).stable,
        }
    )


def _mended_formula(case: printed.Six, name: str) -> ed.Fact:
    general = printed.cosine_and_sine(printed.PSI_1_TO_4)[0].subs(ALONE)
    agrees = ed.compare(
        printed.cosine_alone(case), Cut(base, name).as_if_first(general)
    )
    return ed.proof(
        {
            "the cosine and the sine fix the delay": _enter_at_critical_delays(),
            "this is that cosine": agrees,
        }
    )


@cache
def _cases() -> list[Cut]:
    """The paper's chain at long and short τ₁, and random chains near to it and far from it."""
    models = [base.replace(tau1=delay) for delay in (1, 8, 9, 13, 15, 25, 60, 200)]
    for factor in (4, 40):
        ranges = {
            name: (x / factor, x * factor) for name, x in base.params.items() if x
        }
        drawn = ed.random_models(base, ranges | {"tau1": (0, 10)}, 25, seed=2023)
        models += [model for model in drawn if ed.interior_equilibria(model)]
    return [Cut(model, "tau2") for model in models]


def _formula_on_trial(cosine: sp.Expr = None) -> ed.Trial:
    def applies(cut: Cut) -> bool:
        delay = cut.model.params["tau1"]
        hypothesis = cut.function(MARGIN)(0) > 0
        return hypothesis and ed.stable_intervals(
            cut.model, cut.state, "tau1", delay
        ) == [(0, delay)]

    def is_first(cut: Cut) -> bool:
        delay = cut.formula(cosine=cosine) or 1
        found = ed.crossings(cut.model, cut.state, "tau2", 1.5 * delay)
        return bool(found and np.isclose(found[0].value, delay))

    return ed.trial(_cases(), is_first, applies)


def one_delay(paper: ed.Paper, number: str) -> None:
    """Check Theorem 5.5 or 5.6, in which the other delay is zero."""
    cut = RETURNS[number][0]
    never_stable = _unstable_throughout(cut.name)
    paper.check(
        f"theorem-{number}-before",
        never_stable,
        corrected=_enter_at_critical_delays(),
        variant=lambda: _enter_at_critical_delays(-1),
    )
    paper.check(
        f"theorem-{number}-hopf",
        never_stable,
        corrected=_roots_cross(),
        variant=lambda: _roots_cross(-1),
    )
    _returns(paper, number)
    case = printed.CASE_2 if number == "5.5" else printed.MENDED_CASE_3
    paper.check(
        f"theorem-{number}-formula",
        _formula_too_early(cut) if number == "5.5" else _formula_too_late(),
        corrected=_mended_formula(case, cut.name),
        variant=lambda: _mended_formula(printed.CASE_3, cut.name),
    )
    slips.of_one_delay(paper, cut.name)


def two_delays(paper: ed.Paper, number: str) -> None:
    """Check Theorem 5.7 or 5.8, in which the other delay is held in its stable range."""
    cut = RETURNS[number][0]
    paper.check(
        f"theorem-{number}-before",
        _enter_at_critical_delays(),
        variant=lambda: _unstable_throughout(
            cut.name
        ),  # with no stable range to hold it in
    )
    paper.check(
        f"theorem-{number}-hopf", _roots_cross(), variant=lambda: _roots_cross(-1)
    )
    _returns(paper, number)
    if number == "5.7":
        paper.check(
            "theorem-5.7-formula",
            _formula_too_early(cut),
            corrected=_enter_at_critical_delays(),
            variant=lambda: _mended_formula(printed.CASE_3, cut.name),
        )
    else:
        paper.check(
            "theorem-5.8-formula",
            _formula_on_trial(),
            evidence="The paper's chain with τ₁ up to 200, and others within factors of 4 and 40.",
            variant=lambda: _formula_on_trial(
                printed.cosine_and_sine(printed.PSI_5_TO_8)[0]
            ),
        )
    slips.of_two_delays(paper, number, cut.name)
