"""The colours, sizes and panels that all figures share."""

from __future__ import annotations

import re
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes

from ..formulas import FORMULA

# Okabe and Ito's colours, which colour-blind readers can tell apart.
PREY, PREDATOR, TOP_PREDATOR, INFECTED = "#0072B2", "#D55E00", "#E69F00", "#CC79A7"
STABLE, PRINTED, INK = "#009E73", "#882255", "#222222"
PALETTE = (PREY, PREDATOR, TOP_PREDATOR, INFECTED, "#56B4E9", INK)
WIDTH = 7.6
UNHIDE = "\u200b"  # a space of no width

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


def use_style() -> None:
    """Make the book's style Matplotlib's default.

    Examples
    --------
    >>> with mpl.rc_context():
    ...     use_style()
    """
    mpl.rcParams.update(STYLE)


def as_typed(label: object) -> str:
    """Keep Matplotlib from reading prices as a formula, or hiding a label that starts with _."""
    parts = FORMULA.split(str(label))
    parts[::2] = [re.sub(r"(?<!\\)\$", r"\\$", part) for part in parts[::2]]
    text = "".join(parts)
    return UNHIDE + text if text.startswith("_") else text


def panels(*titles: str, columns: int | None = None, height: float = 3.2) -> list[Axes]:
    """Start a figure, and return its axes.

    Parameters
    ----------
    *titles
        One for each panel. Two or more are lettered (a), (b), and so on.
    columns
        How many panels stand in a row; by default all.
    height
        Of each row, in inches.

    Examples
    --------
    >>> left, right = panels("in time", "in the plane")
    """
    from matplotlib import pyplot  # only here, since it selects a backend

    titles = titles or ("",)
    columns = columns or len(titles)
    rows = -(-len(titles) // columns)
    # The first figure sets up the backend, and the style's context would undo its settings.
    figure = pyplot.figure(None, (WIDTH, height * rows), STYLE["figure.dpi"], layout="constrained")
    if "inline" in mpl.get_backend():  # a notebook would draw it once unseen, and again to show it
        pyplot.uninstall_repl_displayhook()
    with mpl.rc_context(STYLE):
        axes = [figure.add_subplot(rows, columns, k + 1) for k in range(len(titles))]
        for ax, letter, title in zip(axes, ascii_lowercase, titles, strict=False):
            ax.set_title(as_typed(f"({letter}) {title}" if titles[1:] else title))
    return axes


def legend(ax: Axes) -> None:
    """Put one legend under a figure, with each label of all its panels once.

    Parameters
    ----------
    ax
        Any panel of the figure.

    Examples
    --------
    >>> left, right = panels("before", "after")
    >>> lines = [ax.plot([0, 1], label="prey") for ax in (left, right)]
    >>> legend(left)
    """
    figure = ax.figure
    entries = {
        label: handle
        for panel in figure.axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    columns = len(entries) if len(entries) < 5 else 3
    key = figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)
    for line in key.get_lines():  # one tiny marker alone shows neither its shape nor its colour
        if (size := line.get_markersize()) < 3:
            line.set_markersize(2.2 * size)
