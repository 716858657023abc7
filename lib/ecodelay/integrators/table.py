"""The table of polynomial pieces that a run fills (see `stepping`)."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..inputs import Array

_FIRST_ROOM = 8192  # pieces of one state; most runs never need more
_LARGE = 2**27  # bytes; below this, neither a copy nor a forecast of memory is worth a thought


def _memory() -> float:
    """Give the bytes that the machine, the container and the process allow, where they tell."""
    caps = [math.inf]
    with suppress(OSError, ValueError):
        caps.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    with suppress(ImportError, OSError, ValueError):
        import resource  # not on Windows

        caps += [resource.getrlimit(cap)[0] for cap in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        caps.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(cap for cap in caps if cap > 0)


@dataclass
class Table:
    """The first `count` pieces are done, and the rest is room. Piece k starts at `times[k]`."""

    times: Array
    pieces: Array
    count: int

    @classmethod
    def starting(cls, times: Array, pieces: Array) -> Table:
        """Make a table that holds these pieces, with room for as many again and more."""
        count, n, terms = pieces.shape
        size = 2 * count + max(16, _FIRST_ROOM // n)
        table = cls(np.empty(size + 1), np.empty((size, n, terms)), count)
        table.times[: count + 1], table.pieces[:count] = times, pieces
        return table

    @property
    def t(self) -> float:
        """The end of the last piece."""
        return self.times.item(self.count)

    def piece_at(self, t: float) -> int:
        """Find the piece that holds a time, or the nearest."""
        return max(0, int(self.times[: self.count].searchsorted(t, "right")) - 1)

    def since(self, t: float) -> tuple[Array, Array]:
        """Return the ends and the pieces from a time on, as views."""
        first = self.piece_at(t)
        return self.times[first : self.count + 1], self.pieces[first : self.count]

    def closed(self, since: float, y: Array) -> tuple[Array, Array]:
        """Return what `since` does for the first states, and a last piece that stays at `y`."""
        first, count, n = self.piece_at(since), self.count, len(y)
        self.times[count + 1] = np.inf
        self.pieces[count], self.pieces[count, :n, 0] = 0, y
        pieces = self.pieces[first : count + 1, :n]
        pieces = pieces.copy() if pieces.nbytes < _LARGE else np.ascontiguousarray(pieces)
        return self.times[first : count + 2].copy(), pieces

    def cut(self, k: int, t: float) -> None:
        """Drop all that follows the time t, which lies on piece k."""
        start, end = self.times[k : k + 2]
        self.count = k + bool(t > start)
        if start < t < end:
            self.pieces[k] *= ((t - start) / (end - start)) ** np.arange(self.pieces.shape[2])
            self.times[k + 1] = t

    def make_room(self, span: float, t_end: float) -> None:
        """Keep the pieces of the last `span`, at the front of a table with room for more.

        Raises `MemoryError` as soon as it is plain that the run will not fit.
        """
        times, pieces = self.times, self.pieces
        first = max(0, self.piece_at(self.t - span) - 1)
        count = self.count - first
        kept = times[first : self.count + 1], pieces[first : self.count]
        if len(pieces) >= 2 * count + 16:
            times[: count + 1], pieces[:count] = kept
        else:
            if pieces.nbytes > _LARGE:
                pace = pieces.nbytes / 2 / (self.t - times[self.count - count // 2])
                forecast = pace * min(span, t_end - times[first])
                if forecast > 4 * _memory() or 3 * pieces.nbytes > _memory():
                    raise MemoryError
            larger = Table.starting(*kept)
            self.times, self.pieces = larger.times, larger.pieces
        self.count = count

    def copy(self) -> Table:
        """Return a table that is filled on its own."""
        return Table(self.times.copy(), self.pieces.copy(), self.count)
