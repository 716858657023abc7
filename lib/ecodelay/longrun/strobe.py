"""Sample a solution once in each season."""

from __future__ import annotations

import numpy as np

from ..equations.seasons import season_length
from ..errors import ModelError
from ..inputs import Array, number, positive
from ..integrators.solution import Solution

MAX_SAMPLES = 10_000_000


def strobe(
    solution: Solution, period: float | None = None, phase: float = 0
) -> tuple[Array, Array]:
    """Return the times phase + k·period in a solution's span, and the states at them.

    This is the stroboscopic Poincaré map. A solution that repeats every n seasons gives n distinct
    samples, a torus a closed curve, and chaos a cloud.

    Parameters
    ----------
    solution
        The result of `solve`. At the time of a jump, the state after it is given.
    period
        The time between samples, by default the length of the model's season.
    phase
        One of the times, give or take whole periods.

    Examples
    --------
    >>> times, states = strobe(solve(Model("x' = cos(2*pi*t)"), 1, 2))
    >>> times, states.round(6)
    (array([0., 1., 2.]), array([[1., 1., 1.]]))
    """
    if not isinstance(solution, Solution):
        raise ModelError(f"strobe takes the result of solve, not a {type(solution).__name__}.")
    period = season_length(solution.model) if period is None else positive(period, "period")
    if period is None:
        raise ModelError("the model's rates do not repeat in t. Pass a period.")
    phase = number(phase, "phase")
    first, last = (solution.t[[0, -1]] - phase) / period
    if last - first > MAX_SAMPLES:
        raise ModelError(f"a period of {period:g} gives over {MAX_SAMPLES:,} samples.")
    times = phase + period * np.arange(np.ceil(first - 1e-9), np.floor(last + 1e-9) + 1)
    times = np.clip(times, *solution.t[[0, -1]])
    return times, solution(times)
