"""The picture of a bifurcation diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ..errors import ModelError
from ..inputs import position
from .style import PALETTE, PRINTED, panels

if TYPE_CHECKING:
    from ..longrun.diagrams import Diagram


def bifurcation_diagram(
    diagram: Diagram,
    state: str,
    ax: Axes | None = None,
    *,
    colour: str | None = None,
    samples: bool = False,
) -> Axes:
    """Draw a state's long-run extremes against the parameter.

    A transient is a grey bar over the range that it still covers; a failure a cross on the axis.

    Parameters
    ----------
    diagram, state
        The result of `ed.bifurcation_diagram`, and the state to draw.
    ax
        The axes to draw into; by default a new figure's.
    colour
        By default the state's own.
    samples
        Draw its value at the start of each season instead.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> ax = bifurcation_diagram(ed.bifurcation_diagram(model, 0.5, 200, "tau", [1, 2]), "N")
    """
    states = list(diagram.extrema)
    i = position(state, states, "state")
    columns = (diagram.samples if samples else diagram.extrema)[states[i]]
    if samples and not any(map(len, columns)):
        raise ModelError("the diagram has no samples: its model has no seasons, or no run ended.")
    ax, colour = ax or panels()[0], colour or PALETTE[i % len(PALETTE)]
    styles: dict[str, dict[str, Any]] = {
        "equilibrium": {"marker": "s", "ms": 2.4, "mew": 0},
        "periodic": {"marker": "o", "ms": 2.8, "mew": 0},
        "irregular": {"marker": "o", "ms": 1.3, "mew": 0, "alpha": 0.5},
        "transient": {"marker": "_", "ms": 3, "color": "0.65", "ls": "-", "lw": 0.7, "zorder": 1},
        "failed": {"marker": "x", "color": PRINTED, "transform": ax.get_xaxis_transform()},
    }
    for kind, style in styles.items():
        points = []
        for k in np.flatnonzero(diagram.kinds == kind):
            heights = [0.02] if kind == "failed" else list(columns[k])
            if kind == "transient":  # NaN lifts the pen between the bars
                heights = [*heights[:1], *heights[-1:], np.nan]
            points += [(diagram.values[k], height) for height in heights]
        if points:
            style.setdefault("color", colour)
            ax.plot(*np.transpose(points), linestyle=style.pop("ls", ""), label=kind, **style)
    what = "{} at the start of each season" if samples else "extremes of {}"
    ax.set(xlabel=diagram.name, ylabel=what.format(states[i]))
    return ax
