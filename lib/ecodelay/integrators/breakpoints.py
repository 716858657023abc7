"""The times at which a step must end, because the solution is not smooth there.

A kink or a jump returns after each delay, one derivative smoother, so the sums of up to `order`
delays matter. With many delays only the shorter sums are listed, and error control finds the rest.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..equations.model import Model
from ..equations.seasons import samples_read
from ..inputs import Array
from .options import Options
from .stepping import SAME_TIME

# The most sums of equally many delays that follow the start, a switch or a jump, and a sample.
_AFTER_START, _AFTER_SWITCH, _AFTER_SAMPLE = 625, 16, 3
_MERGE_ABOVE = 256  # fewer sums than this are not searched for near twins
_WINDOW = 256  # of the fixed stops, this many are merged with those of the switches at a time


def fixed_stops(model: Model, options: Options, delays: list[float], joints: list[float]) -> Array:
    """List the stops that are known beforehand. The last is the end of the run.

    They follow from the start, the jumps and the samples of the inputs. The `joints` of the
    history's pieces return once.
    """
    start, end, order = options.t_start, options.t_end, options.order
    lengths = frozenset(delays) - {0.0}
    found = [t + delay for t in joints for delay in lengths]
    if options.jumps:
        echoes = _sums(lengths, order, _AFTER_SWITCH, end - start)
        found += [t + s for t in options.jump_times for s in echoes]
    if model.system.inputs:
        echoes = (0.0, *_sums(lengths, order - 2, _AFTER_SAMPLE, end - start))
        found += np.add.outer(samples_read(model, start, end), echoes).ravel().tolist()
    stops = _after_start(lengths, order, start, end)
    return np.array(_distinct([*stops, *found], start, end) if found else stops)


@lru_cache(maxsize=64)
def _after_start(lengths: frozenset[float], order: int, start: float, end: float) -> list[float]:
    sums = _sums(lengths, order, _AFTER_START, end - start)
    return _distinct([end, *(start + s for s in sums)], start, end)


@lru_cache(maxsize=64)
def _sums(lengths: frozenset[float], order: int, most: int, span: float) -> tuple[float, ...]:
    """List the sums of one to `order` delays, until those of one length number over `most`."""
    found: list[float] = []
    level = {0.0}
    for terms in range(order):
        level = {t + delay for t in level for delay in lengths}
        if len(level) > _MERGE_ABOVE or most < _AFTER_START:
            level = set(_distinct(level, 0.0, span))
        if not level or (terms and len(level) > most):
            break
        found += level
    return tuple(found)


def _distinct(times: Iterable[float], start: float, end: float) -> list[float]:
    """Sort the times in (start, end], and keep the last of any that differ only by rounding."""
    inside = sorted([t for t in times if start < t <= end])
    return [t for t, later in pairwise(inside) if later - t > SAME_TIME * abs(later)] + inside[-1:]


class Agenda:
    """Adds the stops that switches bring to the fixed ones, at a cost that does not grow.

    The stops that `add` returns are complete up to the time `horizon`, and then need renewing.
    """

    def __init__(self, fixed: Array, delays: Array, options: Options) -> None:
        self.fixed, self.added, self.horizon = fixed, np.empty(0), np.inf
        lengths, span = frozenset(delays[delays > 0].tolist()), options.t_end - options.t_start
        self.echoes = np.array(_sums(lengths, options.order, _AFTER_SWITCH, span))

    def add(self, now: float, times: Array) -> Array:
        """Note more stops, and return those from now on."""
        added = np.concatenate([self.added, times])
        self.added = added[(added > now) & (added < self.fixed[-1])]
        first = self.fixed.searchsorted(now, side="right")
        window = self.fixed[first : first + _WINDOW]
        self.horizon = window[-1] if first + _WINDOW < len(self.fixed) else np.inf
        return np.sort(np.concatenate([self.added, window, self.fixed[-1:]]))
