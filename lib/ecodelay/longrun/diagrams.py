"""Bifurcation diagrams: the long-run extremes of each state against a parameter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..equations.model import Model, require_model
from ..equations.seasons import season_length
from ..errors import ModelError
from ..inputs import Array
from ..integrators.history import History, as_function
from ..sweeps.grids import Failure, sweep
from .regimes import checked_span, solve_and_judge
from .strobe import strobe

_LEAD = 1e-6  # of a period: a turn just at the run's end is not found, so the one before is taken


@dataclass(frozen=True, eq=False)
class Diagram:
    """What the run came to at each of the `values` of the parameter `name`.

    `kinds` holds "equilibrium", "periodic", "irregular", "transient" or "failed" for each value,
    and `periods` the period, or None. `extrema[state]` holds a sorted array for each value: the
    resting value, the maxima and minima of one period, all those of an irregular run, or those
    of the end of a transient. For a seasonal model `samples[state]` likewise holds the state at
    the start of each season. Both are empty at the `failures`.
    """

    name: str
    values: Array
    kinds: NDArray[np.str_]
    periods: list[float | None] = field(repr=False)
    extrema: dict[str, list[Array]] = field(repr=False)
    samples: dict[str, list[Array]] = field(repr=False)
    failures: list[Failure]


class _Column(NamedTuple):
    kind: str
    period: float | None
    extrema: list[Array]
    samples: list[Array]


def bifurcation_diagram(
    model: Model,
    history: History | None,
    t_end: float,
    name: str,
    values: ArrayLike,
    *,
    history_of: Callable[[Model], History] | None = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> Diagram:
    """Solve at each value of a parameter, and collect the extremes of the end of each run.

    The second half of a run is judged, or its last `keep` time units. One that is still growing,
    fading or drifting there, however slowly, is a "transient", and so is one too short to judge.
    `attractor` tells whether an "irregular" run is a torus or chaos.

    The method is brute force: each run starts afresh, and is judged on a Poincaré section.

    Parameters
    ----------
    model, history, t_end
        As for `solve`.
    name, values
        The parameter that varies, and its values.
    history_of
        For a history that depends on the parameter: a function of the model at each value.
        Pass None for `history` then.
    workers, progress
        Go to `sweep`.
    **options
        Go to `solve`, but for `jumps`, which are refused.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - 1))", {"r": 1})
    >>> bifurcation_diagram(model, 0.5, 400, "r", [1, 2], workers=1).kinds.tolist()
    ['equilibrium', 'periodic']
    """
    require_model(model)
    if (history is None) != callable(history_of):
        raise ModelError("pass a history, or None and history_of, a function of the model.")
    if history is not None:
        as_function(history, model.states)
    t_end = checked_span(t_end, options)[1]
    start: Callable[[Model], Any] = history_of or (lambda _: history)
    column = partial(_column, start, t_end, options)
    swept = sweep(column, model, {name: values}, workers=workers, progress=progress)
    nothing = [np.empty(0)] * len(model.states)
    columns = [found or _Column("failed", None, nothing, nothing) for found in swept.results]
    ((name, grid),) = swept.grid.items()
    return Diagram(
        name,
        grid,
        np.array([c.kind for c in columns]),
        [c.period for c in columns],
        {state: [c.extrema[i] for c in columns] for i, state in enumerate(model.states)},
        {state: [c.samples[i] for c in columns] for i, state in enumerate(model.states)},
        swept.failures,
    )


def _column(
    history_of: Callable[[Model], Any], t_end: float, options: dict[str, Any], model: Model
) -> _Column:
    regime = solve_and_judge(model, history_of(model), t_end, **options)
    solution, span = regime.solution, t_end - regime.solution.t[0]
    since = t_end - (regime.period or (span if regime.kind == "irregular" else span / 4))
    lead, extrema = _LEAD * (regime.period or 0), []
    for state, final in zip(model.states, solution(t_end), strict=True):
        turns = [] if state in regime.still else [solution.peaks(state), solution.troughs(state)]
        found = np.concatenate(
            [[], *(y[(t > since - lead) & (t <= t_end - lead)] for t, y in turns)]
        )
        extrema.append(np.sort(found) if len(found) else np.array([final]))
    times = strobe(solution)[0] if season_length(model) else np.empty(0)
    last = regime.loops if regime.period else 1 if regime.kind == "equilibrium" else None
    times = times[-last:] if last else times[times > since]
    return _Column(regime.kind, regime.period, extrema, list(np.sort(solution(times), axis=1)))
