"""Pictures of branches: of equilibria, of periodic orbits, and of bifurcations."""

from __future__ import annotations

from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..errors import ModelError
from ..inputs import position
from .style import INK, PALETTE, as_typed, panels

if TYPE_CHECKING:
    from ..continuation.points import Branch, Point

_LABEL: dict[str, Any] = {
    "ha": "right",
    "size": 8,
    "path_effects": [withStroke(linewidth=2.5, foreground="w")],
}
_MARKS = {
    "hopf": ("H", "o"),
    "fold": ("F", "s"),
    "branch point": ("BP", "D"),
    "period doubling": ("PD", "v"),
    "torus": ("T", "^"),
    "generalised hopf": ("GH", "o"),
    "double hopf": ("HH", "D"),
    "zero-hopf": ("ZH", "^"),
    "bogdanov-takens": ("BT", "s"),
}


def branch(
    branch: Branch,
    state: str | None = None,
    ax: Axes | None = None,
    *,
    colour: str | None = None,
    label: str | None = None,
    marks: bool = True,
) -> Axes:
    """Draw a branch against its parameter: solid where it is stable, and dashed elsewhere.

    Parameters
    ----------
    branch
        Of equilibria, of orbits, or of bifurcations in two parameters.
    state
        Orbits show its largest and smallest value, or their period if it is "period". Without
        it, a curve in two parameters is drawn in their plane.
    ax
        The axes to draw into; by default a new figure's.
    colour, label
        Of the line, and of its entry in a legend.
    marks
        Label the special points: H Hopf, F fold, BP branch point, PD period doubling, T torus,
        GH generalised Hopf, HH double Hopf, ZH zero-Hopf and BT Bogdanov-Takens.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> ax = branch(ed.equilibrium_branch(model, 1, "tau", (1, 2)))
    """
    first, ax = branch.points[0], ax or panels()[0]
    shown = state or (first.names[1:] or first.model.states)[0]
    if shown in first.model.states and first.orbit:
        colour = colour or PALETTE[first.model.states.index(shown) % len(PALETTE)]
    colour = colour or INK
    rows = np.array([[p.value, *_heights(p, shown)] for p in branch.points])
    # A bifurcation is not stable itself, so a segment takes after its other end.
    solid = [a.stable or b.stable for a, b in pairwise(branch.points)]
    for stable, group in groupby(range(len(solid)), solid.__getitem__):
        run = list(group)
        x, *heights = rows[run[0] : run[-1] + 2].T
        for y in np.unique(heights, axis=0):
            ax.plot(x, y, color=colour, linestyle="-" if stable else (0, (3, 2)))
    if label:
        ax.plot([], [], color=colour, label=as_typed(label))
    for point in branch.special if marks else ():
        (text, marker), ys = _MARKS[point.kind], _heights(point, shown)
        ax.plot([point.value] * 2, ys, marker, color=INK, markersize=4, zorder=4)
        place = (point.value, ys[1])
        if not any(np.allclose(getattr(t, "xy", np.inf), place, rtol=1e-4) for t in ax.texts):
            ax.annotate(text, place, (-3, 4), textcoords="offset points", **_LABEL)
    ax.set(xlabel=first.names[0], ylabel=shown)
    return ax


def _heights(point: Point, shown: str) -> tuple[float, float]:
    """Give the lowest and highest value of a state, the second parameter, or the period."""
    if shown in point.names[1:]:
        value = point.model.params[shown]
    elif shown == "period" and shown not in point.model.states:
        if not (point.orbit or point.omega):
            raise ModelError("an equilibrium has no period. Name a state to draw.")
        value = point.orbit.period if point.orbit else 2 * np.pi / (point.omega or 1)
    elif point.orbit:
        return point.orbit.extremes(shown)
    else:
        value = np.asarray(point.state)[position(shown, point.model.states, "state")]
    return value, value
