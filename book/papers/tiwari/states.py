"""The coexistence equilibria, and the thresholds at which they change stability."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import ecodelay as ed
from ecodelay.models.tiwari import seasonal

from .symbols import PREDATOR_GROWTH, PREY_GROWTH, N, P, Q, h, k

Array = NDArray[np.float64]

#: The prey density at which P predators just replace themselves.
PREY_AT_REST = -PREDATOR_GROWTH.subs(N, 0) / PREDATOR_GROWTH.diff(N)


@cache
def sextic() -> Any:
    """Derive the polynomial whose roots are the predator's densities at coexistence."""
    return sp.Poly(
        sp.cancel(-PREY_GROWTH.subs(N, PREY_AT_REST) * h * Q * (1 + k * P)), P
    )


@cache
def _formulas() -> tuple[Callable[..., Any], Callable[..., Any]]:
    return ed.numeric(sextic().all_coeffs()), ed.numeric(PREY_AT_REST)


def coexistence(model: ed.Model) -> list[Array]:
    """List the coexistence equilibria, from the fewest predators to the most.

    The roots of the sextic are far quicker than a general search, which the charts need.
    """
    coefficients, prey = _formulas()
    roots = np.roots(coefficients(model))
    predators = np.sort(roots[(roots.imag == 0) & (roots.real > 0)].real)
    found = [np.array([prey(model, (0, density)), density]) for density in predators]
    return [state for state in found if state[0] > 0]


def low(model: ed.Model) -> Array:
    """Give the equilibrium with the fewest predators."""
    return coexistence(model)[0]


def high(model: ed.Model) -> Array:
    """Give the equilibrium with the most predators."""
    return coexistence(model)[-1]


def stable(model: ed.Model, state: Array) -> bool:
    """Tell whether small disturbances of an equilibrium fade."""
    return ed.growth_rate(model, state) < 0


def enclosed(
    model: ed.Model, name: str, near: float, pick: Callable[[ed.Model], Array] = low
) -> float:
    """Give a threshold, once certificates have shown that stability changes there."""
    there = model.replace({name: near})
    bounds = ed.enclose_threshold(there, pick(there), name, near=near)
    return float(bounds)


def switches(model: ed.Model, delay: str, up_to: float) -> list[float]:
    """List the delays at which the low state loses or regains stability, each one enclosed."""
    ends = np.ravel(ed.stable_intervals(model, low(model), delay, up_to))
    found, start = [], 0.0
    for end in ends[(ends > 0) & (ends < up_to)]:
        bounds = ed.enclose_threshold(model, low(model), delay, near=end, start=start)
        found.append(float(bounds))
        start = bounds.high
    return found


def ticks(switched: list[float]) -> dict[str, list[float]]:
    """Label for a slider the delays at which a stable state changes stability."""
    labels = {"lost": switched[::2], "regained": switched[1::2]}
    return {label: delays for label, delays in labels.items() if delays}


def with_seasons(model: ed.Model, /, **changes: float) -> ed.Model:
    """Put a model's parameters into System (4.1), with no seasons but those named."""
    return seasonal.replace(dict(model.params) | {"m11": 0} | changes)
