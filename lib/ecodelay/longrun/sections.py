"""The Poincaré section of a run, and the periods that its returns suggest."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..errors import AnalysisError, ModelError
from ..inputs import Array
from ..integrators.solution import Solution
from ..stability.linear import TINY

MAX_LOOPS = 64  # returns in one period
PHASES = (8, 64)  # the fewest and the most moments of its past that place a return
STEPS_PER_PHASE = 10
ROUNDS, PARTS = 3, 8  # of narrowing a crossing's bracket, before one secant step
SMALLEST = 1e-290  # below this, a state is read from its stored logarithm
LOG_OF_ZERO = -1e30


class Section(NamedTuple):
    """The `times` of a run's returns. Each row of `points` places one of them."""

    times: Array
    points: Array

    def recurrences(self, most: int) -> tuple[Array, Array]:
        """For 1, 2, … loops back from the last return, give the period and how far it misses."""
        back = slice(-2, -2 - min(most, MAX_LOOPS), -1)
        misses = np.abs(self.points[back] - self.points[-1]).max(axis=1)
        return self.times[-1] - self.times[back], misses


def section(solution: Solution, returns: Array, memory: float, scales: Array) -> Section:
    """Place each return by the states at several moments of the `memory` before it.

    `scales` has a unit for each state, and then for each logarithm. Zero leaves one out.
    """
    steps = len(solution.t) // (STEPS_PER_PHASE * len(returns) + 1)
    lags = np.linspace(0, memory, np.clip(steps, *PHASES) if memory else 1, endpoint=False)
    values = np.concatenate(with_logs(solution, np.maximum(returns[:, None] - lags, solution.t[0])))
    used = scales > 0
    return Section(returns, np.concatenate(values[used] / scales[used, None, None], axis=1))


def rises(solution: Solution, i: int, level: float, times: Array, values: Array) -> Array:
    """Find when state i rises through a level, given its values at close times."""
    k = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
    low, high = times[k], times[k + 1]
    for _ in range(ROUNDS):
        grid = np.linspace(low, high, PARTS + 1)
        misses = solution(grid)[i] - level
        after = np.maximum(np.argmax(misses >= 0, axis=0), 1)
        pair = np.array([after - 1, after]), np.arange(len(k))
        (low, high), (below, above) = grid[pair], misses[pair]
    return np.asarray(low + (high - low) * np.clip(below / (below - above - TINY), 0, 1))


def with_logs(solution: Solution, times: Array) -> tuple[Array, Array]:
    """Give x and log|x|, also below the range of floating point. The log of zero is finite."""
    values = solution(times)
    if not np.all(np.abs(values) > SMALLEST):
        with suppress(ModelError):  # a state is negative
            return values, np.maximum(solution.log(times), LOG_OF_ZERO)
    return values, np.log(np.abs(values) + TINY)


def refuse_jumps(solution: Solution, since: float, who: str) -> None:
    """Refuse a run that jumps late, since the model alone does not say what it does."""
    if late := [t for t in solution._jumps if t > since]:
        raise AnalysisError(
            f"{who} cannot take a run with jumps, and this one has a jump at t = {late[-1]:g}. "
            "Sample it with strobe(solution, period), or write the jump as a short season of step."
        )
