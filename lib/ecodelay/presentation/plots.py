"""Time series, phase portraits and stability regions, in one style.

Each function draws into `ax`, or into a new figure, and returns the axes. `labels` and `colours`
are dicts by state. Stable is solid or filled; unstable is dashed or open.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import groupby
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import Array, position, state_vector
from ..integrators.solution import Solution

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PREY, PREDATOR, TOP_PREDATOR, INFECTED = "#0072B2", "#D55E00", "#E69F00", "#CC79A7"
STABLE, PRINTED, INK = "#009E73", "#882255", "#222222"
PALETTE = (PREY, PREDATOR, TOP_PREDATOR, INFECTED, "#56B4E9", INK)
WIDTH = 7.6

STYLE: dict[Any, Any] = {
    "figure.figsize": (WIDTH, 3.2),
    "figure.dpi": 130,
    "figure.constrained_layout.use": True,
    "font.size": 9.5,
    "axes.prop_cycle": f"cycler(color={list(PALETTE)})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.4,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
_MAX_POINTS = 200_000


def use_style() -> None:
    """Make the book's style Matplotlib's default."""
    mpl.rcParams.update(STYLE)


def panels(*titles: str, columns: int | None = None, height: float = 3.2) -> list[Axes]:
    """Start a figure with one panel for each title; two or more are lettered (a), (b), ..."""
    from matplotlib import pyplot  # only here, since it selects a backend

    titles = titles or ("",)
    columns = columns or len(titles)
    rows = -(-len(titles) // columns)
    # The first figure sets up the backend, and the style's context would undo its settings.
    figure = pyplot.figure(None, (WIDTH, height * rows), STYLE["figure.dpi"], layout="constrained")
    with mpl.rc_context(STYLE):
        axes = [figure.add_subplot(rows, columns, k + 1) for k in range(len(titles))]
        for ax, letter, title in zip(axes, ascii_lowercase, titles, strict=False):
            ax.set_title(f"({letter}) {title}" if titles[1:] else title)
    return axes


def legend(ax: Axes) -> None:
    """Put one legend under the figure of `ax`, with each label of all its panels once."""
    figure = ax.figure
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    columns = len(entries) if len(entries) < 5 else 3
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def _times(solution: Solution) -> Array:
    return solution.dense_times(int(np.clip(_MAX_POINTS // len(solution.t), 1, 10)))


def time_series(
    solution: Solution,
    ax: Axes | None = None,
    *,
    labels: Mapping[str, str] | None = None,
    colours: Mapping[str, str] | None = None,
    log: bool = False,
) -> Axes:
    """Draw every state against time; with `log`, its logarithm to base 10."""
    ax, times = ax or panels()[0], _times(solution)
    values = solution.log(times) / np.log(10) if log else solution(times)
    for i, name in enumerate(solution.model.states):
        colour = (colours or {}).get(name, PALETTE[i % len(PALETTE)])
        ax.plot(times, values[i], color=colour, label=(labels or {}).get(name, name))
    ax.set(xlabel="time $t$", ylabel=r"$\log_{10}$ of density" if log else "density")
    ax.margins(x=0)
    ax.legend(loc="lower right", bbox_to_anchor=(1, 0.98), ncols=3, borderaxespad=0)
    return ax


def phase_portrait(
    solution: Solution,
    ax: Axes | None = None,
    *,
    states: Sequence[str] | None = None,
    labels: Mapping[str, str] | None = None,
    equilibrium: Any = None,
    stable: bool = True,
) -> Axes:
    """Draw one state against another, with the start marked and the last fifth of the run dark.

    `states` names the two; by default they are the first and the last. A model with one state
    is drawn against its own past. An `equilibrium` is marked filled if `stable`, else open.
    """
    model, times = solution.model, _times(solution)
    names = (model.states[0], model.states[-1]) if states is None else tuple(states)
    if len(names) != 2:
        raise ModelError(f"a phase portrait takes two states, not {len(names)}.")
    i, j = (position(name, model.states, "state") for name in names)
    xlabel, ylabel = ((labels or {}).get(name, name) for name in names)
    lag = max(model.delays, default=0.0) if i == j else 0.0
    if lag >= times[-1] - times[0] > 0:
        lag = (times[-1] - times[0]) / 2
    if lag:
        times, ylabel = times[times - lag >= times[0]], f"{ylabel}, {lag:g} earlier"
    ax, x, y = ax or panels()[0], solution(times)[i], solution(times - lag)[j]
    late = times >= 0.2 * solution.t[0] + 0.8 * solution.t[-1]
    ax.plot(x, y, color="0.62", linewidth=0.7, label="trajectory")
    ax.plot(x[late], y[late], color=INK, label="its last fifth")
    ax.plot(x[:1], y[:1], "*", color=PRINTED, markersize=10, label="start")
    if equilibrium is not None:
        point = state_vector(equilibrium, model.states, "the equilibrium")
        face, kind = (STABLE, "stable") if stable else ("white", "unstable")
        ax.plot(*point[[i, j]], "o", mec=STABLE, mfc=face, mew=1.5, label=f"{kind} equilibrium")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax


def stability_region(
    values: ArrayLike,
    intervals: Sequence[Sequence[tuple[float, float]]],
    ax: Axes | None = None,
    *,
    up_to: float,
    xlabel: str = "parameter",
    ylabel: str = r"delay $\tau$",
) -> Axes:
    """Shade where an equilibrium is stable, from `stable_intervals` at each of rising `values`."""
    x = np.asarray(values, dtype=float)
    if x.shape != (len(intervals),) or len(x) < 2:
        raise ModelError("a stability region needs two or more values, and intervals for each.")
    ax, borders = ax or panels()[0], np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    for _, group in groupby(range(len(x)), key=lambda k: len(intervals[k])):
        run = list(group)
        # A run of columns with equally many intervals reaches halfway to its neighbours.
        xs = np.concatenate([borders[run[:1]], x[run], borders[run[-1] + 1 :][:1]])
        for band in zip(*(intervals[k] for k in [run[0], *run, run[-1]]), strict=True):
            low, high = np.transpose(band)
            ax.fill_between(xs, low, high, color=STABLE, alpha=0.22, linewidth=0, label="stable")
            for edge in (low, high):
                inner = np.convolve((edge > 0) & (edge < up_to), [1, 1, 1], "same") > 0
                ax.plot(xs, np.where(inner, edge, np.nan), color=STABLE)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, up_to), xlabel=xlabel, ylabel=ylabel)
    return ax
