"""A small drawing of who eats whom."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgba

from ..inputs import position
from .style import INK, PALETTE, as_typed, panels

Link = tuple[str, str] | tuple[str, str, str]
_ROW = 0.5  # inches: the height of the row of species, and of the arcs above or below it
_GREY = "0.35"
_CLEAR = {"fc": "white", "ec": "none", "pad": 1}


def food_web(
    species: Mapping[str, str],
    flows: Iterable[Link] = (),
    effects: Iterable[Link] = (),
    ax: Axes | None = None,
    *,
    colours: Mapping[str, str] | None = None,
) -> Axes:
    """Draw species in a row, with solid arrows for flows and dashed ones for other effects.

    Parameters
    ----------
    species
        A label for each name, from left to right.
    flows, effects
        Arrows, each (from, to) or (from, to, label). A flow runs from the eaten to the eater.
        An effect of a species on itself is written above it.
    ax
        The axes to draw into; by default a new strip.
    colours
        A colour for each name; by default the book's, in order.

    Examples
    --------
    >>> ax = food_web({"N": "prey", "P": "predator"}, [("N", "P")], [("P", "N", "fear")])
    """
    names = list(species)

    def placed(links: Iterable[Link]) -> list[tuple[int, int, str]]:
        return [
            (position(a, names, "species"), position(b, names, "species"), as_typed("".join(text)))
            for a, b, *text in links
        ]

    solid, dashed = placed(flows), placed(effects)
    above = max((abs(i - j) - 1 for i, j, _ in solid), default=0) > 0
    depths = [_depth(i, j, dashed) for i, j, _ in dashed if i != j]
    bottom, top = -0.1 - max(depths, default=0.4), max(0.8, 1.4 * above)
    ax = ax or panels(height=_ROW * (top - bottom))[0]
    ax.set(xlim=(-0.4, len(names) - 0.6), ylim=(bottom, top))
    ax.set_axis_off()
    boxes = []
    for x, (name, default) in enumerate(zip(names, cycle(PALETTE))):
        colour = (colours or {}).get(name, default)
        box = {"boxstyle": "round,pad=0.5", "fc": to_rgba(colour, 0.14), "ec": colour, "lw": 1.8}
        label = as_typed(species[name])
        boxes.append(ax.text(x, 0, label, size=11, ha="center", va="center", color=INK, bbox=box))
    for i, j, label in solid:
        _arrow(ax, boxes, i, j, label, float(abs(i - j) > 1), "-")
    for i, j, label in dashed:
        _arrow(ax, boxes, i, j, label, -_depth(i, j, dashed), (0, (3, 2)))
    return ax


def _depth(i: int, j: int, links: list[tuple[int, int, str]]) -> float:
    """Lay an effect below the shorter ones, and below those listed before it between its ends."""
    ends = [{a, b} for a, b, _ in links]
    before = ends[: [(a, b) for a, b, _ in links].index((i, j))].count({i, j})
    return 0.35 + 0.5 * (abs(i - j) + before)


def _arrow(ax: Axes, boxes: list[Any], i: int, j: int, label: str, rise: float, dash: Any) -> None:
    """Join two boxes, straight or by a bracket at the height `rise`, and label the middle."""
    words: dict[str, Any] = {"size": 9.5, "ha": "center", "color": _GREY}
    if i == j:
        ax.text(i, 0.42, f"↺ {label}", va="bottom", zorder=5, bbox=_CLEAR, **words)
        return
    pen = {"arrowstyle": "-|>", "color": _GREY, "lw": 1.2, "shrinkA": 3, "shrinkB": 3}
    if rise:
        # A deeper bracket stands further out, so that no two share a line.
        inwards = 0.025 * len(boxes) * (1.3 - abs(rise)) * (1 if j > i else -1)
        start, end, edge = i + inwards, j - inwards, 0.33 if rise > 0 else -0.33
        ax.plot([start, start, end], [edge, rise, rise], color=_GREY, lw=1.2, ls=dash)
        ax.annotate("", (end, edge), (end, rise), arrowprops=pen | {"shrinkA": 0, "shrinkB": 0})
    else:
        pen |= {"patchA": boxes[i].get_bbox_patch(), "patchB": boxes[j].get_bbox_patch()}
        ax.annotate("", (j, 0), (i, 0), arrowprops=pen, zorder=4)
    # A straight arrow's label is centred on the gap between the boxes, whatever their widths.
    left, right = boxes[min(i, j)], boxes[max(i, j)]

    def gap(renderer: Any) -> Any:
        a, b = left.get_window_extent(renderer), right.get_window_extent(renderer)
        return type(a).from_extents(a.x1, a.y0, b.x0, a.y1)

    ax.annotate(label, (0.5, rise + 0.06), xycoords=(gap, "data"), va="bottom", **words)
