"""Read a first guess at a periodic orbit off the end of a simulation."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..equations.seasons import season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array
from ..integrators.solution import Solution
from ..longrun.sections import MAX_LOOPS, rises, section
from ..stability.linear import TINY

NEGLIGIBLE = 1e-8  # a falling state below this part of the largest is taken for zero
AT_REST = 1e-7  # a swing below this part of a state is the solver's noise
EXACT = 1e-6  # a run that repeats more closely is no better a guess
TRIES = 3


def last_times(solution: Solution, fraction: float) -> Array:
    """Give closely spaced times in the last part of a run."""
    times = solution.dense_times(4)
    return np.asarray(times[times >= times[-1] - fraction * (times[-1] - times[0])])


def surviving(solution: Solution) -> NDArray[np.bool_]:
    """Tell for each state whether it stays: it is not both all but zero and still falling."""
    half, quarter = (np.abs(solution(last_times(solution, f))).max(axis=1) for f in (0.5, 0.25))
    return np.asarray((quarter >= NEGLIGIBLE * quarter.max()) | (quarter > half / 2))


def likely_periods(solution: Solution) -> list[float]:
    """List a few times after which the end of a run nearly repeats, the likeliest first."""
    returns = _seasons(solution) if solution.model.system.seasonal else _own_returns(solution)
    sizes = np.abs(solution(last_times(solution, 0.5))).max(axis=1) + TINY
    scales = np.append(sizes * surviving(solution), np.zeros(len(sizes)))
    memory = max([returns[-1] - returns[-2], *solution.model.delays])
    periods, misses = section(solution, returns, memory, scales).recurrences(MAX_LOOPS)
    # A long loop must repeat much better than a short one to be preferred.
    order = np.argsort(np.maximum(misses, EXACT) * np.arange(1, len(misses) + 1) ** 1.5)
    return [float(period) for period in periods[order[:TRIES]]]


def _seasons(solution: Solution) -> Array:
    """Count back whole seasons from the end of a run, through its second half."""
    season, span = season_length(solution.model), solution.t[-1] - solution.t[0]
    if season is None:
        raise ModelError("the model has t in its rates, and no season is found. Pass the period.")
    if span < season * (1 - 1e-12):
        raise ModelError(f"the solution must span at least one season, which is {season:g}.")
    count = np.clip(span // (2 * season), 1, MAX_LOOPS)
    return np.asarray(solution.t[-1] - season * np.arange(count, -1, -1))


def _own_returns(solution: Solution) -> Array:
    """Give the later half of the times at which the widest swing rises through its middle."""
    late = solution(last_times(solution, 0.25))
    swings = np.ptp(late, axis=1) / (np.abs(solution.y).max(axis=1) + TINY) * surviving(solution)
    if swings.max() < AT_REST:
        raise AnalysisError(
            "the solution has settled on an equilibrium: there is no cycle to find."
        )
    i, times = int(swings.argmax()), last_times(solution, 1)
    returns = rises(solution, i, (late[i].max() + late[i].min()) / 2, times, solution(times)[i])
    if len(returns) < 2:
        raise AnalysisError("the solution does not swing twice. Solve for longer, or keep more.")
    return returns[-1 - min((len(returns) + 1) // 2, MAX_LOOPS) :]
