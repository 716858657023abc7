"""The delays at which an equilibrium gains or loses stability, whether or not they move it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..equations.model import Model, require_model
from ..errors import AnalysisError
from ..inputs import position, positive, state_vector
from ..stability.linear import Characteristic, delay_slopes, jacobians
from ..stability.newton import equilibrium_near
from ..stability.switches import Crossing, Switches, switches
from .equilibria import AT_THE_END, equilibrium_branch
from .points import Point

MAX_POINTS = 20_000  # along a branch: each crossing takes about twenty


def crossings(model: Model, state: Any, name: str, up_to: float) -> list[Crossing]:
    """Find each value of a delay at which roots cross the imaginary axis.

    Solves det(iωI − A₀ − Σₖ Aₖ exp(−iωτₖ)) = 0 with the other delays held fixed. The crossings
    are checked against independent counts of the unstable roots between them.

    Parameters
    ----------
    model, state
        A model and one of its equilibria.
    name, up_to
        The delay that varies, from 0 to `up_to`. It must enter the delays linearly, as in
        `2*tau` or `tau + sigma`. If it also stands in a coefficient, as in `exp(-d*tau)`, the
        equilibrium is followed by continuation, and a warning says if it ends on the way.

    Examples
    --------
    >>> round(crossings(Model("x' = -x(t - tau)", {"tau": 1}), 0, "tau", 2)[0].value, 6)
    1.570796
    """
    return list(_found(model, state, name, up_to).crossings)


def stable_intervals(
    model: Model, state: Any, name: str, up_to: float
) -> list[tuple[float, float]]:
    """List the ranges (low, high) of a delay in which the equilibrium is stable.

    They lie between the `crossings`, and the argument principle confirms them.
    Stable means that every root has a negative real part. That need not be so at zero delay.
    If a root stays on the imaginary axis at every delay, the list is empty, with a warning.

    Parameters
    ----------
    model, state, name, up_to
        As for `crossings`.

    Examples
    --------
    >>> stable_intervals(Model("x' = -2*x + x(t - tau)", {"tau": 1}), 0, "tau", 50)
    [(0.0, 50.0)]
    """
    stable = _found(model, state, name, up_to).stable
    if stable is None:
        warnings.warn(
            "a root lies on the imaginary axis at every delay, so the roots cannot show stability. "
            "On a line of equilibria, use the conserved total to eliminate one state.",
            stacklevel=2,
        )
    return list(stable or [])


def _found(model: Model, state: Any, name: str, up_to: float) -> Switches:
    require_model(model)
    system, point = model.system, tuple(state_vector(state, model.states, "the state"))
    name = system.parameters[position(name, system.parameters, "parameter")]
    up_to = positive(up_to, "up_to")
    if name not in system.parameters_in(*system.rates):
        return switches(model, point, name, up_to)
    delay_slopes(system, name)  # refuses a parameter that is no delay
    found, (low, high) = _along_branch(model, point, name, up_to)
    if max(low, up_to - high) > AT_THE_END * up_to:
        warnings.warn(
            f"this equilibrium exists only for {name} from {low:.6g} to {high:.6g}. "
            "There a species dies out, or the branch turns back in a fold.",
            stacklevel=3,
        )
    return found


@lru_cache(maxsize=1)  # the crossings and the intervals are often asked for in turn
def _along_branch(
    model: Model, state: tuple[float, ...], name: str, up_to: float
) -> tuple[Switches, tuple[float, float]]:
    """Find the switches of an equilibrium that moves, and the range in which it exists."""
    points = _sheet(model, state, name, max(up_to, model.params[name]))
    special = [p for p in points[1:-1] if p.kind]
    edges = [points[0].value, *(p.value for p in special), points[-1].value]
    counts = [_unstable(points, (low + high) / 2) for low, high in pairwise(edges)]
    found = []
    for point, (before, after) in zip(special, pairwise(counts), strict=True):
        if abs(after - before) != (2 if point.omega else 1):
            raise AnalysisError(
                f"the crossing at {name} = {point.value:g} is not confirmed: {before} roots are "
                f"unstable below it, and {after} above it."
            )
        found.append(Crossing(point.value, point.omega or 0.0, 1 if after > before else -1))
    ranges, margin = list(zip(pairwise(edges), counts, strict=True)), AT_THE_END * edges[-1]
    for (low, high), count in ranges:
        if any(p.stable == bool(count) for p in points if low + margin < p.value < high - margin):
            raise AnalysisError(
                f"stability changes between {name} = {low:g} and {high:g} though no root crosses "
                "the axis: the equilibrium passes a corner or a jump of the rates."
            )
    stable = [(low, min(high, up_to)) for (low, high), count in ranges if low < up_to and not count]
    return Switches([c for c in found if c.value <= up_to], stable), (edges[0], edges[-1])


def _sheet(model: Model, state: tuple[float, ...], name: str, top: float) -> list[Point]:
    """Follow the equilibrium both ways, as far as a fold, and list it by rising delay."""
    branch = equilibrium_branch(model, state, name, (0, top), max_points=MAX_POINTS)
    points = branch.points
    home = next(k for k, point in enumerate(points) if point.model == model)
    folds = [k for k, point in enumerate(points) if point.kind == "fold"]
    first = max((k for k in folds if k < home), default=0)
    last = min((k for k in folds if k > home), default=len(points) - 1)
    for end, code, reason in zip((first, last), branch.endings, branch.ended, strict=True):
        if end not in folds and code.unfinished:
            raise AnalysisError(
                f"the equilibrium is lost at {name} = {points[end].value:g}: {reason}."
            )
    return sorted(points[first : last + 1], key=lambda point: point.value)


def _unstable(points: Sequence[Point], value: float) -> int:
    """Count the unstable roots at a delay between the points of a branch."""
    model = points[0].model.replace({points[0].names[0]: value})
    states = np.array([point.state for point in points]).T
    guess = [np.interp(value, [point.value for point in points], row) for row in states]
    count = Characteristic.of(*jacobians(model, equilibrium_near(model, guess))).count(0.0)
    if count is None:
        raise AnalysisError(f"a root stays on the imaginary axis near the delay {value:g}.")
    return count
