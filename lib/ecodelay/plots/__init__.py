"""Figures in one style, reached as `ed.plots`.

Each function draws into `ax`, or into a new figure, and returns the axes. `labels` and `colours`
are dicts by state. Stable is solid or filled; unstable is dashed or open.
"""

from .branches import branch
from .diagrams import bifurcation_diagram
from .regions import stability_chart, stability_region
from .runs import phase_portrait, time_series
from .style import (
    INFECTED,
    INK,
    PALETTE,
    PREDATOR,
    PREY,
    PRINTED,
    STABLE,
    STYLE,
    TOP_PREDATOR,
    WIDTH,
    legend,
    panels,
    use_style,
)
from .tables import table
from .webs import food_web

__all__ = [
    "INFECTED",
    "INK",
    "PALETTE",
    "PREDATOR",
    "PREY",
    "PRINTED",
    "STABLE",
    "STYLE",
    "TOP_PREDATOR",
    "WIDTH",
    "bifurcation_diagram",
    "branch",
    "food_web",
    "legend",
    "panels",
    "phase_portrait",
    "stability_chart",
    "stability_region",
    "table",
    "time_series",
    "use_style",
]
