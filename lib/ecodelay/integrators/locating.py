"""Search new pieces of a solution for the first change in a guard's level (see `guards`)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..inputs import Array
from .native import call, part, stepper
from .stepping import TERMS, Indices, locate, value

# Each piece is sampled just after its start, for a delayed jump, and then evenly.
_JUST_AFTER, _SAMPLES = 1e-6, 8
_HALVINGS = 64
_MAX_TURNS = 4  # between two samples; more are the rounding errors of a slope that is zero
_MAX_QUARTERS = 10_000  # in one call, so that Ctrl-C is heard


class Search(NamedTuple):
    """What the search reads, and its room. The counts and `zeros` are those of `Guards`."""

    address: int
    marks: int
    quarters: int
    zeros: Indices
    sources: Indices
    delays: Array
    cursors: Indices
    constants: Array
    levels: Array  # as they have been
    found: Array  # as they are at the time that was tried last
    row: Array


@stepper
def first_change(
    own: Search, times: Array, pieces: Array, first: int, count: int
) -> tuple[int, float]:
    """Return the piece and the first time at which a switch or a mark has changed, by bisection.

    Its levels are then in `own.found`. The piece is -1 if there is none from piece `first` on.
    """
    passed = 0
    for k in range(first, count):
        low, length = times[k], times[k + 1] - times[k]
        for s in range(_SAMPLES + 1):
            sample = times[k + 1] - length * (1 - max(s / _SAMPLES, _JUST_AFTER))
            turns, watched = 0, len(own.levels)
            while _changed(own, times, pieces, k, sample) < watched:
                high = sample
                for _ in range(_HALVINGS):
                    middle = 0.5 * (low + high)
                    if not low < middle < high:
                        break
                    if _changed(own, times, pieces, k, middle) < watched:
                        high = middle
                    else:
                        low = middle
                level, passed = _changed(own, times, pieces, k, high), passed + 1
                if level < own.marks or passed > _MAX_QUARTERS:
                    return k, high
                for g in range(own.marks, len(own.levels)):
                    own.levels[g] = own.found[g]
                low, turns = high, 0 if level < own.quarters else turns + 1
                watched = own.quarters if turns > _MAX_TURNS else watched
            low = sample
    return -1, 0.0


@part
def _changed(own: Search, times: Array, pieces: Array, k: int, t: float) -> int:
    """Evaluate the levels at a time on piece k. Return the first that differs, or their number."""
    n, row = pieces.shape[1], own.row
    inputs = n + len(own.delays)
    row[0] = t
    for j in range(inputs):
        i, piece, when = j, k, t
        if j >= n:
            i, when = own.sources[j - n], t - own.delays[j - n]
            piece = own.cursors[j - n] = locate(times, min(own.cursors[j - n], k), k, when)
        length = times[piece + 1] - times[piece]
        theta, slope = (when - times[piece]) / length, 0.0
        for p in range(TERMS - 1, 0, -1):
            slope = slope * theta + p * pieces[piece, i, p]
        row[1 + j], row[1 + inputs + j] = value(pieces, piece, i, theta), slope / length
    call(own.address, (row, own.constants, own.found))
    for g in range(len(own.levels)):
        at_rest = own.zeros[g] >= 0 and row[1 + own.zeros[g]] == 0
        if at_rest or np.isnan(own.found[g]):
            own.found[g] = own.levels[g]
    for g in range(len(own.levels)):
        if own.found[g] != own.levels[g]:
            return g
    return len(own.levels)
