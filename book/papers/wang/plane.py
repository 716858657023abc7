"""Where E* is stable in the plane of the two delays."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

import ecodelay as ed

from .exact import rest

SIZE = 25  # the longest delay
_TURN = (7.6, 7.66, 7.68, 7.69, 7.7, 7.72, 7.78, 7.8, 7.85)
#: Values of τ₁, closer together where the figures enlarge and where the edge turns back.
COLUMNS = np.unique([*np.arange(0, SIZE + 0.1, 0.25), 0.05, 0.1, 0.9, 1.1, *_TURN])
Ranges = list[tuple[float, float]]


@cache
def stable_ranges(model: ed.Model) -> list[Ranges]:
    """For each of the columns, the ranges of τ₂ in which E* is stable."""
    return [
        ed.stable_intervals(model.replace(tau1=x), rest(model), "tau2", SIZE)
        for x in COLUMNS
    ]


def _distance(ranges: Ranges, rows: NDArray[np.float64]) -> NDArray[np.float64]:
    """How far each τ₂ is from the nearest change of stability: negative where E* is stable."""
    outside = [np.maximum((low or -SIZE) - rows, rows - high) for low, high in ranges]
    return np.asarray(np.min(outside, axis=0, initial=SIZE))


def chart(model: ed.Model, width: float, height: float, rows: int = 81) -> ed.Chart:
    """A chart of the plane. In place of growth rates it holds distances of the same sign."""
    delays, shown = np.linspace(0, height, rows), width >= COLUMNS
    distances = np.array([_distance(ranges, delays) for ranges in stable_ranges(model)])
    return ed.Chart({"tau1": COLUMNS[shown], "tau2": delays}, distances[shown], [])
