"""Draw a scene with Matplotlib, for print and for wherever the script cannot run."""

from __future__ import annotations

import math
from io import BytesIO
from itertools import cycle

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plots
from ..integrators.solution import Solution
from .scene import REGIONS, Scene, colour_of

_MARKERS = "Ds^v"  # the same shapes, in the same order, as in browser/chart.js
# Fixed margins take half the time of a constrained layout, and no label can squeeze the axes.
_MARGINS = {"left": 0.085, "right": 0.975, "bottom": 0.145, "wspace": 0.26}
_LEGEND_COLUMNS = 4
_LEGEND_ROW = 0.06  # of the figure's height


def draw(scene: Scene, solution: Solution) -> bytes:
    """Give a PNG of the time series, beside the chart or the phase portrait."""
    labels = {name: _literal(label) for name, label in scene.labels.items()}
    with mpl.rc_context(plots.STYLE), mpl.rc_context({"figure.constrained_layout.use": False}):
        figure, image = Figure(), BytesIO()
        if scene.chart:
            plane, series = figure.subplots(1, 2, width_ratios=(2, 3))
            _chart(scene, solution, plane)
        elif scene.portrait:
            series, plane = figure.subplots(1, 2, width_ratios=(3, 2))
            plots.phase_portrait(solution, plane, states=scene.portrait, labels=labels)
        else:
            series = figure.subplots()
        plots.time_series(
            solution, series, labels=labels, colours=scene.colours, log=scene.log, legend=False
        )
        if scene.limits:
            series.set_ylim(scene.limits)
        if scene.time_unit:
            series.set_xlabel(f"time ({_literal(scene.time_unit)})")
        legend = figure.legend(loc="upper center", ncols=_LEGEND_COLUMNS)
        rows = math.ceil(len(legend.get_texts()) / _LEGEND_COLUMNS)
        figure.subplots_adjust(top=max(0.5, 1 - _LEGEND_ROW * (rows + 1)), **_MARGINS)
        figure.savefig(image, format="png")
    return image.getvalue()


def _chart(scene: Scene, solution: Solution, ax: Axes) -> None:
    assert scene.chart is not None
    across, up = scene.chart.grid
    plots.stability_chart(scene.chart, ax)
    words = dict(zip(REGIONS, scene.regions, strict=True))
    for patch in ax.patches:
        patch.set_label(_literal(words.get(str(patch.get_label()), "")))
    for (label, points), marker in zip(scene.marks.items(), cycle(_MARKERS)):
        xs, ys = zip(*points, strict=True)
        ax.plot(xs, ys, marker, color=colour_of(label), label=_literal(label), clip_on=False, ms=5)
    params = solution.model.params
    ax.plot(params[across], params[up], "o", color=plots.INK, label="this run", clip_on=False)
    ax.set(xlim=scene.sliders[across], xlabel=_literal(scene.labels[across]))
    ax.set(ylim=scene.sliders[up], ylabel=_literal(scene.labels[up]))


def _literal(label: str) -> str:
    """Keep a dollar sign in the user's text from starting a formula."""
    return label.replace("$", r"\$")
