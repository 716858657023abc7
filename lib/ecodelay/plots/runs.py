"""Pictures of one solution."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..errors import ModelError
from ..inputs import Array, position, state_vector
from ..integrators.solution import Solution
from .style import INK, PALETTE, PRINTED, STABLE, UNHIDE, as_typed, panels

_MAX_POINTS = 200_000
_LEGEND_COLUMNS = 3
_LEGEND_ROW = 13  # points


def _times(solution: Solution) -> Array:
    return solution.dense_times(int(np.clip(_MAX_POINTS // len(solution.t), 1, 10)))


def time_series(
    solution: Solution,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    colours: Mapping[str, str] | None = None,
    log: bool = False,
    legend: bool = True,
) -> Axes:
    """Draw every state against time.

    Parameters
    ----------
    solution
        The run.
    ax
        The axes to draw into; by default a new figure's.
    labels, colours
        Dicts by state. A label is shown as typed, and $N$ in it is a formula.
    log
        Draw logarithms to base 10.
    legend
        Put a legend above the axes, and under their title.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> ax = time_series(ed.solve(model, 0.1, 30), labels={"N": "hares"})
    """
    ax, times = ax or panels()[0], _times(solution)
    values = solution.log(times) / np.log(10) if log else solution(times)
    for i, name in enumerate(solution.model.states):
        colour = (colours or {}).get(name, PALETTE[i % len(PALETTE)])
        ax.plot(times, values[i], color=colour, label=as_typed((labels or {}).get(name, name)))
    ax.set(xlabel="time $t$", ylabel=r"$\log_{10}$ of density" if log else "density")
    ax.margins(x=0)
    if legend:
        _legend_above(ax)
    return ax


def _legend_above(ax: Axes) -> None:
    key = ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 0.98),
        ncols=_LEGEND_COLUMNS,
        borderaxespad=0,
        handlelength=1.2,
        columnspacing=1,
    )
    for text in key.get_texts():
        text.set_text(text.get_text().removeprefix(UNHIDE))
    rows = -(-len(key.get_texts()) // _LEGEND_COLUMNS)
    # The three titles of an axes share one pad, so setting it on an unused one lifts them all.
    for side in ("right", "center"):
        if not ax.get_title(side):
            ax.set_title("", loc=side, pad=6 + _LEGEND_ROW * rows)


def phase_portrait(
    solution: Solution,
    ax: Axes | None = None,
    *,
    states: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    equilibrium: Any = None,
    stable: bool = True,
) -> Axes:
    """Draw one state against another, with the start marked and the last fifth of the run bold.

    Parameters
    ----------
    solution
        The run. A model with one state is drawn against its own past.
    ax
        The axes to draw into; by default a new figure's.
    states
        The two to draw; by default the first and the last.
    labels
        A dict by state.
    equilibrium, stable
        A state to mark: filled if it is stable, and open otherwise.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> ax = phase_portrait(ed.solve(model, 0.1, 30), equilibrium=1)
    """
    model, times = solution.model, _times(solution)
    names = (model.states[0], model.states[-1]) if states is None else tuple(states)
    if len(names) != 2:
        raise ModelError(f"a phase portrait takes two states, not {len(names)}.")
    i, j = (position(name, model.states, "state") for name in names)
    xlabel, ylabel = (as_typed((labels or {}).get(name, name)) for name in names)
    lag = max(model.delays, default=0.0) if i == j else 0.0
    if lag >= times[-1] - times[0] > 0:
        lag = (times[-1] - times[0]) / 2
    if lag:
        times, ylabel = times[times - lag >= times[0]], f"{ylabel}, {lag:g} earlier"
    ax, x, y = ax or panels()[0], solution(times)[i], solution(times - lag)[j]
    late = times >= 0.2 * solution.t[0] + 0.8 * solution.t[-1]
    ax.plot(x, y, color="0.62", linewidth=0.7, label="trajectory")
    ax.plot(x[late], y[late], color=INK, label="late in the run")
    ax.plot(x[:1], y[:1], "*", color=PRINTED, markersize=10, label="start")
    if equilibrium is not None:
        point = state_vector(equilibrium, model.states, "the equilibrium")
        face, kind = (STABLE, "stable") if stable else ("white", "unstable")
        ax.plot(*point[[i, j]], "o", mec=STABLE, mfc=face, mew=1.5, label=f"{kind} equilibrium")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax
