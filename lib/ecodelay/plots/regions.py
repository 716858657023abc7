"""Pictures of where an equilibrium is stable."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.path import Path
from numpy.typing import ArrayLike

from ..errors import ModelError
from .style import STABLE, as_typed, panels

if TYPE_CHECKING:
    from ..continuation.charts import Chart


def stability_region(
    values: ArrayLike,
    intervals: Sequence[Sequence[tuple[float, float]]],
    ax: Axes | None = None,
    *,
    up_to: float,
    xlabel: str = "parameter",
    ylabel: str = r"delay $\tau$",
) -> Axes:
    """Shade where an equilibrium is stable, against a delay and another parameter.

    Parameters
    ----------
    values, intervals
        Rising values of that parameter, and the result of `stable_intervals` at each.
    ax
        The axes to draw into; by default a new figure's.
    up_to
        The longest delay that was searched.
    xlabel, ylabel
        The names of the axes.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> found = [ed.stable_intervals(model.replace(r=r), 1, "tau", 2) for r in (1, 2)]
    >>> ax = stability_region([1, 2], found, up_to=2, xlabel="r")
    """
    x = np.asarray(values, dtype=float)
    if x.shape != (len(intervals),) or len(x) < 2:
        raise ModelError("a stability region needs two or more values, and intervals for each.")
    ax, borders = ax or panels()[0], np.concatenate([x[:1], (x[1:] + x[:-1]) / 2, x[-1:]])
    parts = []
    for _, group in groupby(range(len(x)), key=lambda k: len(intervals[k])):
        run = list(group)
        # A run of columns with equally many intervals reaches halfway to its neighbours.
        xs = np.concatenate([borders[run[:1]], x[run], borders[run[-1] + 1 :][:1]])
        for band in zip(*(intervals[k] for k in [run[0], *run, run[-1]]), strict=True):
            low, high = np.transpose(band)
            outline = np.column_stack([[*xs, *xs[::-1], xs[0]], [*low, *high[::-1], low[0]]])
            parts.append(Path(outline, closed=True))
            for edge in (low, high):
                inner = np.convolve((edge > 0) & (edge < up_to), [1, 1, 1], "same") > 0
                ax.plot(xs, np.where(inner, edge, np.nan), color=STABLE)
        if run[0]:  # the edge between this run and the last: stable on one side only
            ends = np.sort(np.ravel([*intervals[run[0] - 1], *intervals[run[0]]]))
            for pair in ends.reshape(-1, 2):
                ax.plot(xs[[0, 0]], pair, color=STABLE)
    if parts:  # as one path, or a seam could show where two parts meet
        whole: Any = Path.make_compound_path(*parts)
        shade = PolyCollection([], color=STABLE, alpha=0.22, linewidth=0, label="stable")
        shade.set_verts_and_codes([whole.vertices], [whole.codes])
        ax.add_collection(shade)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, up_to), xlabel=as_typed(xlabel), ylabel=as_typed(ylabel))
    return ax


def stability_chart(chart: Chart, ax: Axes | None = None) -> Axes:
    """Shade where a chart is stable, with its first parameter across. Grey has no answer.

    Parameters
    ----------
    chart
        The result of `ed.stability_chart`.
    ax
        The axes to draw into; by default a new figure's.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> ax = stability_chart(ed.stability_chart(model, 1, {"r": [1, 2], "tau": [0.5, 1]}))
    """
    ax, ((xlabel, x), (ylabel, y)) = ax or panels()[0], chart.grid.items()
    growth = np.ma.masked_invalid(chart.growth.T)
    if chart.stable.any():
        ax.contourf(x, y, growth, [2 * growth.min(), 0], colors=STABLE, alpha=0.22)
        ax.fill([], [], color=STABLE, alpha=0.22, linewidth=0, label="stable")
        if growth.max() > 0:
            ax.contour(x, y, growth, [0], colors=STABLE)
    if (missing := np.isnan(chart.growth.T)).any():
        ax.contourf(x, y, missing, [0.5, 1], colors="0.88")
        ax.fill([], [], color="0.88", label="equilibrium not found")
    ax.set(xlabel=xlabel, ylabel=ylabel)
    return ax
