"""Periodic functions as piecewise polynomials on [0, 1]."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..errors import AnalysisError
from ..inputs import Array

DEGREE = 6
MAX_INTERVALS = 20_000
MIN_INTERVALS = 12  # in a period, were they all equal
MARGIN = 1.1  # on the number of intervals, so that the next orbit fits too
GRADING = 0.7  # an interval is at least this dense beside its neighbours
# An interval's left end, and its Radau points. Unlike Gauss's, they damp what is too fast for them.
_POINTS = np.append(-1, legendre.legroots([0] * (DEGREE - 1) + [-1, 1]).real)
_POINTS[-1] = 1
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_POINTS, DEGREE))
_TO_SLOPE = legendre.legder(_TO_LEGENDRE)


class Mesh:
    """Intervals between `edges`. A function is held by its values at the `nodes`, in the last axis.

    Each interval has DEGREE nodes, the last at its right end. Node −1 is the last one again.
    """

    def __init__(self, edges: Array) -> None:
        self.edges, self.widths = edges, np.diff(edges)
        self.nodes = (edges[:-1, None] + np.outer(self.widths, _POINTS[1:] + 1) / 2).ravel()
        self.weights = np.outer(self.widths, _TO_LEGENDRE[0, 1:]).ravel()  # of the quadrature
        self.own = np.arange(len(self.nodes)) // DEGREE

    def stencil(self, places: Any, latest: Any = np.inf) -> tuple[Any, Array, Array]:
        """Give the nodes around each place, and their weights for the value and for the slope.

        The nodes are numbered on through earlier and later periods. No interval after `latest` is
        used, whatever rounding does to a place on its edge.
        """
        count, turns = len(self.widths), np.floor(places)
        within = np.searchsorted(self.edges[1:-1], places - turns)
        piece = np.minimum(turns * count + within, latest).astype(int)
        width = self.widths[piece % count]
        x = 2 * (places - piece // count - self.edges[piece % count]) / width - 1
        basis = legendre.legvander(x, DEGREE)
        slopes = basis[:, :-1] @ _TO_SLOPE * (2 / width[:, None])
        return piece[:, None] * DEGREE + np.arange(-1, DEGREE), basis @ _TO_LEGENDRE, slopes

    def read(self, values: Array, places: Array, slope: bool = False) -> Array:
        """Evaluate a function, or its slope, at a row of places."""
        nodes, *weights = self.stencil(places)
        return np.asarray((values[..., nodes % len(self.nodes)] * weights[slope]).sum(axis=-1))

    def needs(self, values: Array, tolerance: float) -> Array:
        """Tell into how many parts each interval must be cut, judging by its highest term."""
        nodes = np.arange(len(self.widths))[:, None] * DEGREE + np.arange(-1, DEGREE)
        highest = np.abs(values[:, nodes] @ _TO_LEGENDRE[-1]).max(axis=0)
        return np.asarray((highest / tolerance) ** (1 / DEGREE))

    def divided(self, parts: Any) -> Mesh:
        """Make a mesh with about that many intervals, a fraction or more, in place of each."""
        total = np.append(0, np.cumsum(np.broadcast_to(parts, self.widths.shape)))
        if not total[-1] <= MAX_INTERVALS:
            raise AnalysisError(f"the orbit needs more than {MAX_INTERVALS:,} mesh intervals")
        return Mesh(np.interp(np.linspace(0, total[-1], int(total[-1]) + 1), total, self.edges))

    def adapted(self, parts: Array) -> Mesh:
        """Divide with a margin, and without sudden changes in width."""
        density = parts / self.widths
        beside = np.maximum(np.roll(density, 1), np.roll(density, -1))
        density = MARGIN * np.maximum(density, GRADING * beside)
        return self.divided(self.widths * np.maximum(density, MIN_INTERVALS))
