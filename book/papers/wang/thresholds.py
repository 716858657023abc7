"""The checks of Table 1, and of what the paper concludes from it."""

from collections.abc import Mapping
from functools import cache
from itertools import pairwise

import numpy as np
import sympy as sp
from scipy.optimize import brentq

import ecodelay as ed
from ecodelay.models.wang import base

from . import printed
from .characteristic import MARGIN, hypotheses_exclude_each_other
from .cuts import TABLE_1, Cut
from .exact import certificate, positive
from .runs import at_every_delay, cycles, hopf_points, settles

FIRST_ALONE, SECOND_ALONE, FIRST_WITH_SECOND, SECOND_WITH_FIRST = TABLE_1


def _grows(cut: Cut, delay: float) -> float:
    return ed.nudged_growth(cut.at(delay), cut.state, 1500)


def simulated(model: ed.Model, name: str, up_to: float) -> float | None:
    """The delay at which a simulated disturbance first grows. This knows nothing of roots."""
    cut = Cut(model, name)
    for low, high in pairwise(np.linspace(0, up_to, 8)):
        if _grows(cut, high) > 0:
            return float(brentq(lambda delay: _grows(cut, delay), low, high, xtol=1e-5))
    return None


def check_table(paper: ed.Paper, enclosed: Mapping[float, ed.Enclosure]) -> None:
    """Check Table 1, given the true threshold for each printed one that has any."""
    paper.check(
        "table-1-tau1-alone",
        ~at_every_delay(FIRST_ALONE),
        second=simulated(base, "tau1", 14) is not None,
        evidence="Simulated disturbances fade at seven delays up to 14.",
        variant=lambda: at_every_delay(FIRST_ALONE),
    )
    for claim, cut in [
        ("table-1-tau2-alone", SECOND_ALONE),
        ("table-1-tau1-with-tau2", FIRST_WITH_SECOND),
        ("table-1-tau2-with-tau1", SECOND_WITH_FIRST),
    ]:
        true = enclosed[TABLE_1[cut]]
        paper.check(claim, true, second=simulated(cut.model, cut.name, 1.2 * true.high))


@cache
def _window() -> ed.Fact:
    return ed.disproof(
        {
            r"with $\tau_2 = 0.1$ it is unstable at $\tau_1 = 13$": ~certificate(
                FIRST_WITH_SECOND.at(13)
            ).stable,
            "and stable again at 19": certificate(FIRST_WITH_SECOND.at(19)).stable,
        }
    )


def check_beyond(paper: ed.Paper) -> None:
    """Check that E* stays unstable beyond each threshold, as Table 1 and Section 7 say."""

    def signs(cut: Cut) -> list[bool]:
        return [_grows(cut, delay) > 0 for delay in (13, 19, 28)]

    once = {
        "it is stable without delay": certificate(base).stable,
        "it has one frequency, so every crossing is to the right": SECOND_ALONE.one_frequency(),
    }
    paper.check(
        "table-1-tau2-alone-beyond",
        ed.proof(once),
        second=all(signs(SECOND_ALONE)),
        qualitative=True,
        variant=lambda: not signs(SECOND_ALONE)[1],
    )
    paper.check(
        "table-1-tau2-with-tau1-beyond",
        ed.proof(
            {
                "it is stable at $\\tau_2 = 0$": certificate(
                    SECOND_WITH_FIRST.model
                ).stable,
                "the gain starts above 1, so roots do cross": SECOND_WITH_FIRST.hypothesis(),
                "every crossing is to the right": SECOND_WITH_FIRST.only_rightward(),
            }
        ),
        second=all(signs(SECOND_WITH_FIRST)),
        qualitative=True,
        variant=lambda: Cut(base.replace(tau1=9), "tau2").only_rightward(),
    )
    in_window = signs(FIRST_WITH_SECOND)
    paper.check(
        "table-1-tau1-with-tau2-beyond",
        _window(),
        second=all(in_window),
        qualitative=True,
        variant=lambda: in_window == [True, False, True],
    )
    paper.check(
        "section-7-delay",
        _window(),
        second=not settles(FIRST_WITH_SECOND.at(19)),
        variant=lambda: (
            cycles(SECOND_ALONE.at(0.2)) and settles(FIRST_WITH_SECOND.at(19))
        ),
    )


def check_onset(paper: ed.Paper) -> None:
    """Check the abstract: where a threshold is reached, a cycle is born."""

    def born(cut: Cut, up_to: float) -> bool:
        return {point.criticality for point in hopf_points(cut, up_to)} == {
            "supercritical"
        }

    paper.check(
        "abstract-hopf",
        born(SECOND_ALONE, 0.3)
        and born(FIRST_WITH_SECOND, 20)
        and born(SECOND_WITH_FIRST, 1.5),
        qualitative=True,
        evidence="All three thresholds are Hopf points with a negative Lyapunov coefficient.",
        variant=lambda: born(FIRST_ALONE, 14),
    )


def check_hypotheses(paper: ed.Paper) -> None:
    """Check that the four cuts are examples of the four theorems."""
    odd = [len(cut.frequencies()) % 2 == 1 for cut in TABLE_1]
    steps = {
        "the chain meets the hypothesis of Theorems 5.6 and 5.8": SECOND_ALONE.hypothesis(),
        "but not that of Theorems 5.5 and 5.7": positive(-MARGIN, FIRST_ALONE.balls),
        "and no chain meets both": hypotheses_exclude_each_other(),
    }
    paper.check(
        "section-6-hypotheses",
        ed.disproof(steps),
        second=all(odd),
        evidence="The hypothesis makes the number of frequencies odd. In $\\tau_1$ it is even.",
        variant=lambda: odd == [False, True, False, True],
    )


def from_slips() -> list[list[float | None]]:
    """Each threshold by the formulas with their slips left in, and by the misprinted E*."""
    swapped = SECOND_ALONE.as_if_first
    slips: list[tuple[sp.Expr, ...]] = [
        (printed.sextic(printed.CASE_2, power=1),),
        (
            swapped(printed.sextic(printed.CASE_3)),
            swapped(printed.cosine_alone(printed.CASE_3)),
        ),
        (printed.h2(mended=False),),
        (printed.h2(mended=False),),
    ]
    return [
        [cut.formula(*slip), cut.formula(state=cut.state[[0, 2, 1]])]
        for cut, slip in zip(TABLE_1, slips, strict=True)
    ]
