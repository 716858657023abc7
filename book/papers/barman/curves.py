"""The critical delay as a function of effort, from the formula that the chapter proves."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import ecodelay as ed
from ecodelay.models.barman import base

from . import symbols as s

Array = NDArray[np.float64]
Outcome = tuple[str, ...]

STAYS: Outcome = ("stable",)
STABILISED: Outcome = ("unstable", "stable")
SWITCHES: Outcome = ("stable", "unstable", "stable")

#: Shares of the limiting effort: even steps, then ever closer to the limit.
SHARES = np.append(np.linspace(0, 0.998, 1000), 1 - np.geomspace(1e-3, 1e-7, 9))
HALVINGS = 52  # a bisection then reaches the last bit of a float
EFFORTS = {"E1": ("E1",), "E2": ("E2",), "both": ("E1", "E2")}


@cache
def _compiled(*formulas: s.Expr) -> Callable[..., Any]:
    return ed.numeric(formulas)


def on_grid(formulas: list[s.Expr], params: Mapping[str, Any], state: Any) -> Array:
    """Evaluate formulas where the parameters and the state may be arrays."""
    return np.asarray(_compiled(*formulas)(base, state, **params))


@cache
def _limit(effort: str) -> list[s.Expr]:
    common = sp.Symbol("E")
    taken = {sp.Symbol(name): common for name in EFFORTS[effort]}
    return list(sp.solve(s.invasion().subs(s.UNHARVESTED | taken), common))


def limit(model: ed.Model, effort: str) -> float:
    """Give the effort at which the predator is lost."""
    return float(on_grid(_limit(effort), model.params, (0, 0)).min())


def equilibrium(params: Mapping[str, Any]) -> Array:
    """Bisect along the prey's nullcline for the point where the predator breaks even."""
    growth, b, c = params["a"] - params["E1"], params["b"], params["c"]
    low, high = 0 * growth, growth / b
    for _ in range(HALVINGS):
        prey = (low + high) / 2
        surplus = growth - b * prey
        room = np.maximum(
            c - params["m3"] * surplus, 1e-100
        )  # past the pole, y is huge
        predator = surplus * (params["m1"] + params["m2"] * prey) / room
        thrives = on_grid(s.per_head()[1:], params, (prey, predator))[0] > 0
        low, high = np.where(thrives, low, prey), np.where(thrives, prey, high)
    return np.array(np.broadcast_arrays(prey, predator))


def coefficients(params: Mapping[str, Any], state: Any) -> Array:
    """Give a₁ to a₄ at an interior equilibrium."""
    return on_grid(list(s.coefficients().values()), params, state)


def omega_squared(a: Array) -> Array:
    """Give both roots of Equation (9), the larger first, without cancellation."""
    a1, a2, a3, a4 = a
    middle, last = a2**2 - a1**2 + 2 * a3, a3**2 - a4**2
    large = (middle + np.copysign(np.sqrt(middle**2 - 4 * last), middle)) / 2
    return np.sort([large, last / large], axis=0)[::-1]


def arccos_formula(a: Array) -> Array:
    """Give the paper's τ₀, whether it applies or not; infinite where there is no ω."""
    a1, a2, a3, a4 = a
    with np.errstate(invalid="ignore"):
        z = omega_squared(a)[0]
        cosine = (a4 * (z - a3) - a1 * a2 * z) / (a2**2 * z + a4**2)
        return np.where(z > 0, np.arccos(np.clip(cosine, -1, 1)) / np.sqrt(z), np.inf)


def critical_delay(a: Array) -> Array:
    """Give the delay below which the equilibrium is stable: 0 if it never is."""
    a1, a2, a3, a4 = a
    return np.where((a1 + a2 > 0) & (a3 + a4 > 0), arccos_formula(a), 0)


def outcome(stable: Any) -> Outcome:
    """Name the stretches of a row of truths, such as ("unstable", "stable")."""
    return tuple("stable" if flag else "unstable" for flag, _ in groupby(stable))


@dataclass(frozen=True, eq=False)
class Curve:
    """One community under a growing effort: its equilibria, a₁ to a₄ and critical delays."""

    model: ed.Model
    effort: str
    efforts: Array
    states: Array
    a: Array
    delays: Array

    def at(self, effort: float, delay: float) -> tuple[ed.Model, Array]:
        """Give the model at this point of the chart, and its equilibrium by the library."""
        taken = dict.fromkeys(EFFORTS[self.effort], effort)
        model = self.model.replace(taken | {"tau": delay})
        guess = [np.interp(effort, self.efforts, row) for row in self.states]
        return model, ed.equilibrium_near(model, guess)

    def outcome(self, delay: float) -> Outcome:
        """Tell what growing effort does at this delay."""
        return outcome(delay < self.delays)

    def outcomes(self) -> set[Outcome]:
        """Collect the outcomes at all delays: one between each two turns of the curve."""
        finite = self.delays[np.isfinite(self.delays)]
        turns = np.flatnonzero(np.diff(np.sign(np.diff(finite)))) + 1
        levels = np.unique([0, *finite[:1], *finite[turns], *finite[-1:]])
        return {STAYS} if not finite.size else set(map(self.outcome, _between(levels)))

    def shape(self) -> tuple[str, ...]:
        """Describe the curve where it is positive and finite, as ("falls", "rises")."""
        steps = np.diff(self.delays[(self.delays > 0) & np.isfinite(self.delays)])
        return tuple("rises" if up else "falls" for up, _ in groupby(steps > 0))

    @property
    def lowest(self) -> tuple[float, float]:
        """The effort at which the critical delay is least, and that delay."""
        return float(self.efforts[self.delays.argmin()]), float(self.delays.min())


def _between(levels: Array) -> Array:
    return (levels[1:] + levels[:-1]) / 2


@cache
def curve(model: ed.Model, effort: str) -> Curve:
    """Follow a community from no effort to the limit, on "E1", "E2" or "both"."""
    efforts = SHARES * limit(model, effort)
    params = {**model.params, **dict.fromkeys(EFFORTS[effort], efforts)}
    states = equilibrium(params)
    a = coefficients(params, states)
    return Curve(model, effort, efforts, states, a, critical_delay(a))
