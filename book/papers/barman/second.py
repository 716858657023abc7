"""Second methods: the library's roots and simulations, which use none of the paper's formulas."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

import ecodelay as ed
from ecodelay.models.barman import base

from . import curves
from . import symbols as s
from .curves import Array, Curve

CASES = 20  # for each trial; a proof carries the verdict
DRAWS = 20_000  # enough to hold that many of the rarest kind
DECADES = 2  # parameters and states are drawn from 0.01 to 100


def growth(model: ed.Model, state: Any) -> float:
    """Nudge an equilibrium, solve the full equations, and measure how the nudge grows."""
    return ed.nudged_growth(model, state, 2000 + 20 * model.params["tau"])


@cache
def settles(curve: Curve, effort: float, delay: float) -> bool:
    """Tell by simulation whether a nudge dies away at one point of a chart."""
    return growth(*curve.at(effort, delay)) < 0


def simulated_delay(model: ed.Model, state: Any, near: float) -> float:
    """Find the delay at which a simulated nudge neither grows nor fades."""

    def rate(delay: float) -> float:
        return growth(model.replace(tau=delay), state)

    return float(brentq(rate, 0.9 * near, 1.1 * near, xtol=1e-6))


def _random_cases(
    kind: str, wanted: Callable[[Array], Any] | None
) -> list[tuple[Any, Array]]:
    """Draw stable equilibria that a delay can upset, by solving for a and d at a random state."""
    names = ["x", "y", "b", "c", "f", "m1", "m2", "m3", "gamma"]
    draws = 10 ** np.random.default_rng(0).uniform(
        -DECADES, DECADES, (len(names), DRAWS)
    )
    drawn = dict(zip(names, draws, strict=True))
    drawn |= {absent.name: np.zeros(DRAWS) for absent in s.ABSENT[kind]}
    states = np.array([drawn.pop("x"), drawn.pop("y")])
    rates = curves.on_grid(list(s.at_rest().values()), {**base.params, **drawn}, states)
    drawn["a"], drawn["d"] = rates
    a = curves.coefficients({**base.params, **drawn}, states)
    delays = curves.critical_delay(a)
    # A root finder needs the fastest and the slowest rate within a few powers of ten.
    fit = (drawn["d"] > 0) & (delays > 0) & (delays < 100 / np.abs(a[:2]).sum(axis=0))
    chosen = np.flatnonzero(fit & wanted(a) if wanted else fit)[:CASES]
    return [
        (base.replace({n: v[k] for n, v in drawn.items()}), states[:, k])
        for k in chosen
    ]


def crossings_match_formula(
    kind: str, wanted: Callable[[Array], Any] | None
) -> ed.Trial:
    """Try whether the first three crossings are the formula's, and all rightwards."""

    def agree(case: tuple[ed.Model, Array]) -> bool:
        model, state = case
        a = curves.coefficients(model.params, state)
        turn = 2 * np.pi / np.sqrt(curves.omega_squared(a)[0])
        predicted = curves.arccos_formula(a) + turn * np.arange(3)
        found = ed.crossings(model, state, "tau", predicted[-1] + turn / 2)
        rightwards = [crossing.value for crossing in found if crossing.direction == 1]
        return len(found) == len(rightwards) == 3 and np.allclose(
            rightwards, predicted, atol=0
        )

    return ed.trial(_random_cases(kind, wanted), agree)


def rm_is_never_tipped(effort: str) -> ed.Trial:
    """Harvest random RM communities whose delay is a thousandth short of critical."""

    def stays_stable(case: tuple[tuple[ed.Model, Array], float]) -> bool:
        (model, state), share = case
        brink = 0.999 * float(
            curves.critical_delay(curves.coefficients(model.params, state))
        )
        model = model.replace(
            {"tau": brink, effort: share * curves.limit(model, effort)}
        )
        return ed.growth_rate(model, curves.equilibrium(model.params)) < 0

    cases = _random_cases("RM", None)
    return ed.trial(
        zip(cases, np.geomspace(0.001, 0.9, len(cases)), strict=True), stays_stable
    )
