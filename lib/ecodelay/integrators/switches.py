"""Event location: end a step on each switch, change its level, and carry it through the delays."""

from __future__ import annotations

import copy
from collections.abc import Mapping

import numpy as np

from ..inputs import Array
from . import locating
from .breakpoints import Agenda
from .compiler import Compiled
from .options import Options
from .reading import evaluate
from .stepping import FREE, GROWTH, MAX_FACTOR, PAUSED, SLIDING, STEP, STOP, Work
from .table import Table

_ROUNDING = 1e-13  # a change this close to a step's end, relative to t, is at that end
_STEEP = 8.0  # an argument that moves more than this in the longest step can hide a pulse
_BRIEF, _MAX_BRIEF = 1e-6, 100  # so many switches in a row, each this part of a step, are sliding
_AHEAD = 1e-11  # how far a run that has stalled looks ahead, relative to t
#: Steps taken beyond a switch are lost, so a batch starts this small after one, and then doubles.
_FIRST_BATCH = 16


def are_needed(code: Compiled, params: Mapping[str, float], options: Options) -> bool:
    """Tell whether a run has anything to locate. A fixed step passes over all but the switches."""
    guards = code.guards
    if options.step or guards.always or not guards.paces:
        return code.switched if options.step else guards.always
    times = np.linspace(options.t_start, options.t_end, 257)
    paces = code.program.evaluate(guards.paces, params, (), times)
    return not all(np.abs(pace).max() * options.max_step < _STEEP for pace in paces)


def row_at(work: Work, table: Table) -> Array:
    """Gather the inputs of the rates at the end of the table, with slopes of zero."""
    past = evaluate(*table.since(-np.inf), table.t - work.delays)
    past = np.where(
        work.delays > 0, past[work.sources, range(len(work.delays))], work.y[work.sources]
    )
    return np.concatenate([[table.t], work.y, past, np.zeros(len(work.y) + len(past))])


def die_out(code: Compiled, work: Work, table: Table) -> bool:
    """Set to zero each state that is about to reach it and to stay there, as under a square root.

    Relative error control cannot pass that point. Returns whether there was such a state.
    """
    row, n = row_at(work, table), len(work.y)
    falls = -np.sign(work.y) * code.call(work.rates, row, work.constants, n)
    ending = (np.abs(work.y) < 100 * _AHEAD * abs(table.t) * falls) & (work.relative > 0)
    row[1 : 1 + n][ending] = 0
    ending &= code.call(work.rates, row, work.constants, n) == 0
    work.y[ending], work.watch[ending] = 0, FREE
    return bool(ending.any())


class Switches:
    """The levels of one run's guards. Its methods change the run's `work` and `table`."""

    def __init__(self, code: Compiled, work: Work, options: Options) -> None:
        guards, lags = code.guards, len(work.delays)
        self.code, self.batch = code, _FIRST_BATCH
        self.agenda = Agenda(work.stops, work.delays, options)
        self._search = locating.Search(
            address=code.levels,
            marks=guards.marks,
            quarters=guards.quarters,
            zeros=np.array(guards.zeros, np.int64),
            sources=work.sources,
            delays=work.delays,
            cursors=np.zeros(lags, np.int64),
            constants=work.constants,  # only the levels in it change, and the guards read none
            levels=np.zeros(len(guards.levels)),
            found=np.zeros(len(guards.levels)),
            row=np.zeros(1 + 2 * (len(work.y) + lags)),
        )
        self._brief, self._last = 0, (options.t_start, work.y.copy())

    def copy(self) -> Switches:
        """Return switches that go on from here on their own."""
        other = copy.copy(self)
        other.agenda, other._search = copy.copy(self.agenda), copy.deepcopy(self._search)
        return other

    def settle(self, work: Work, table: Table) -> None:
        """Read the levels afresh, at the start or after a jump."""
        self._hold(work, self._levels(work, row_at(work, table)))

    def look_ahead(self, work: Work, table: Table) -> bool:
        """Take a switch that a step cannot pass, the held rates being undefined beyond it."""
        self._search.row[:] = row = row_at(work, table)
        rates = self.code.call(work.rates, row, work.constants, len(work.y))
        row[: 1 + len(rates)] += _AHEAD * abs(table.t) * np.append(1, rates)
        levels = self._levels(work, row)
        changed = np.flatnonzero(np.abs(levels - self._search.levels)[: self.code.guards.held] > 0)
        if changed.size:
            self._change(work, levels, changed.tolist())
        return bool(changed.size)

    def locate(self, work: Work, table: Table, first: int) -> tuple[int, int, Array] | None:
        """Cut the table at the first change from piece `first` on; None if there is none.

        Returns the status, the state at fault, and the stops from then on.
        """
        search, guards = self._search, self.code.guards
        k, t = locating.first_change(search, table.times, table.pieces, first, table.count)
        if k < 0:
            self.batch = min(2 * self.batch, 2**20)
            return None
        start, end = table.times[k : k + 2].tolist()
        changed = [g for g in range(guards.marks) if search.found[g] != search.levels[g]]
        # The stages may have missed the onset of a mark, so that step is taken again, up to it.
        inside = min(t - start, end - t) > _ROUNDING * abs(t) + 1e-15 * (end - start)
        again = inside and any(g >= guards.held for g in changed)
        table.cut(k, start if again else t)
        work.y[:] = table.pieces[k, :, 0] if table.count == k else search.row[1 : 1 + len(work.y)]
        work.control[STEP], work.control[GROWTH], work.control[STOP] = end - start, MAX_FACTOR, 0
        work.cursors[:], self.batch = search.cursors, _FIRST_BATCH
        if again:
            search.levels[guards.marks :] = self._levels(work, row_at(work, table))[guards.marks :]
            return PAUSED, 0, self.agenda.add(start, np.array([t]))
        self._change(work, search.found, changed)
        stops = self.agenda.add(t, t + self.agenda.echoes)
        on_states = [guards.on_states[g] for g in changed if g in guards.on_states]
        if on_states and self._is_sliding(t, work.y, end - start):
            return SLIDING, on_states[0], stops
        return PAUSED, 0, stops

    def _levels(self, work: Work, row: Array) -> Array:
        return self.code.call(self.code.levels, row, work.constants, len(self._search.levels))

    def _hold(self, work: Work, levels: Array) -> None:
        held = self.code.guards.held
        self._search.levels[:], work.constants[:held] = levels, levels[:held]

    def _change(self, work: Work, levels: Array, changed: list[int]) -> None:
        """Hold new levels. A state that has passed zero is put on it, and rests there if it can."""
        self._hold(work, levels)
        for i in {self.code.guards.zeros[g] for g in changed} - {-1}:
            row, beyond = self._search.row, self._search.levels.copy()
            work.y[i], row[1 + i], work.watch[i] = 0, 0, FREE
            self._hold(work, self._levels(work, row))
            if self.code.call(work.rates, row, work.constants, len(work.y))[i] != 0:
                self._hold(work, beyond)

    def _is_sliding(self, t: float, y: Array, h: float) -> bool:
        """Count the switches that follow each other with next to no progress."""
        (before, was), self._last = self._last, (t, y.copy())
        brief = t - before < _BRIEF * h or bool((np.abs(y - was) <= 1e-12 * np.abs(y)).all())
        self._brief = self._brief + 1 if brief else 0
        return self._brief > _MAX_BRIEF
