"""A run that can be advanced in stages: batches of steps, with switches and jumps between."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model, require_model
from ..equations.system import System
from ..errors import ModelError, SolverError
from ..inputs import Array
from ..progress import Progress
from . import jumps, stepping, switches
from .breakpoints import fixed_stops
from .compiler import compiled, constants
from .failures import diagnosis
from .history import History, Past
from .logarithms import keeps_sign
from .options import Options
from .ranges import NO_DELAY, SHALLOW, TINY
from .reading import evaluate
from .solution import Solution
from .stepping import CHANGE, DIPPED, DONE, FULL, LEFT_LOGS, NOT_FINITE, PAUSED, STALLED, STEP, STOP
from .stiffness import FIRST_PATIENCE, Steppers, copied
from .table import Table
from .tableau import LANES


class Run:
    """An integration towards `t_end`, with the options of `solve`.

    It stores the last delay or the last `keep` time units, whichever is longer. `system` extends
    the model: its first states are the model's, and it has the same parameters. The history, and
    every array here, then cover all its states.

    `y` is the state at the time `t`. The states in the set `logged` are followed in logarithms:
    `y` and the past hold their logarithms. Those that `system` adds never are.
    """

    def __init__(
        self,
        model: Model,
        history: History,
        t_end: float,
        system: System | None = None,
        keep: float = 0.0,
        initial: Any = None,
        **options: Any,
    ) -> None:
        require_model(model)
        self.model, self._system = model, system or model.system
        self._options = Options(model, self._system.states, t_end, keep, **options)
        self.t_end = self._options.t_end
        self._past = Past(history, initial, self._system.states, self._options.t_start)
        lags = model.lag_delays
        if system is not None:
            lags = tuple(system.program.values([lag.delay for lag in system.lags], model.params))
        self._delays = [delay if delay > NO_DELAY else 0.0 for delay in lags]
        self.longest_delay = max(self._delays, default=0.0)
        # Logarithms cost time, so a run starts without them, and starts again if it needs them.
        self._start(frozenset() if self._options.step else self._past.logged, frozenset())

    @property
    def t(self) -> float:
        """The time reached."""
        return self._table.t

    @property
    def y(self) -> Array:
        """The state at `t`."""
        return self._work.y.copy()

    def advance(self, until: float) -> bool:
        """Go on to exactly this time, and return True.

        Returns False if the run had to start again instead, with other `logged` states.
        Raises `SolverError` if the integration fails.
        """
        if not self.t <= until <= self.t_end + stepping.SAME_TIME * abs(self.t_end):
            raise ModelError(f"a run at t = {self.t:g} of {self.t_end:g} cannot go to {until:g}.")
        status, at_fault = self._go(float(until))
        if status == PAUSED and self.t >= until:
            return True
        if self._change_variables(status, at_fault):
            return False
        whole = self._solution(len(self._work.y), self._table.times[0])
        message = diagnosis(status, at_fault, whole, self._system.states, self._options)
        raise SolverError(message, self.solution())

    def past(self, times: ArrayLike) -> Array:
        """Evaluate the states, one in each row, at times within the last delay."""
        return evaluate(*self._table.since(self.t - self.longest_delay), np.asarray(times, float))

    def transform(self, states: ArrayLike, matrix: Array) -> None:
        """Set y[states] = matrix @ y[states], now and throughout the last delay.

        If `states` has several rows, each is a vector, and the matrix mixes these vectors.
        """
        rows, y, table = np.asarray(states).reshape(len(matrix), -1), self._work.y, self._table
        y[rows] = matrix @ y[rows]
        pieces = table.pieces[max(0, table.piece_at(self.t - self.longest_delay) - 1) : table.count]
        mixed = matrix @ pieces[:, rows].reshape(len(pieces), len(matrix), -1)
        pieces[:, rows.ravel()] = mixed.reshape(len(pieces), rows.size, -1)

    def copy(self) -> Run:
        """Return a run that goes on from here on its own."""
        other = copy.copy(self)
        other._work, other._table = copied(self._work), self._table.copy()
        other._steppers = self._steppers.copy()
        other._switches = self._switches and self._switches.copy()
        return other

    def solution(self) -> Solution:
        """Return the model's own states over the last `keep` time units."""
        return self._solution(len(self.model.states), self.t - self._options.keep)

    def _solution(self, n: int, begin: float) -> Solution:
        """Cut out a solution. It also stores the last delay, so that a run can go on from it."""
        begin, t = max(self._options.t_start, begin), self.t
        times, pieces = self._table.closed(min(begin, t - self.longest_delay), self._work.y[:n])
        ends = times[times.searchsorted(begin, "right") - 1 : -1].copy()
        ends[0] = begin
        jumped = tuple(self._options.jump_times[: self._jumped])
        logged = sorted(self.logged)
        return Solution(
            self.model, ends, self.steps, times, pieces, logged, self.stiff_steps, jumped
        )

    def _start(self, logged: frozenset[int], barred: frozenset[int]) -> None:
        """Go to the start. The `barred` states were tried in logarithms, and passed zero."""
        options, system, delays = self._options, self._system, self._delays
        self.logged, self._barred, self._code = logged, barred, compiled(system, logged)
        n = len(system.states)
        in_logs, relative = np.zeros(n, bool), np.array([options.rtol] * n)
        absolute = options.atol + TINY
        for i in logged:
            in_logs[i], relative[i], absolute[i] = True, 0.0, options.rtol
        times, pieces = self._past.tabulate(self.longest_delay, in_logs, options.rtol, options.atol)
        self._table = Table.starting(times, pieces)
        self._work = work = stepping.Work(
            rates=self._code.rates,
            sizes=self._code.sizes,
            stages=self._code.stages,
            constants=constants(self._code, self.model).copy(),
            sources=self._code.sources,
            delays=np.array(delays),
            stops=fixed_stops(self.model, options, delays, times.tolist()[1:-1]),
            relative=relative,
            absolute=absolute,
            max_step=options.max_step,
            fixed_step=options.step,
            y=self._past.first(in_logs),
            watch=self._watch(pieces[:, :, 0].T.tolist()),
            depth=np.zeros(n, np.int64),
            control=stepping.first_control(FIRST_PATIENCE, options.max_step, options.t_start),
            cursors=np.zeros(len(delays), np.int64),
            short=np.zeros(len(delays), np.int8),
            noise=np.zeros(n),
            reading=np.zeros(LANES),
        )
        self.steps = self.stiff_steps = 0
        self._jumped, self._rescued = self._past.made(options.jumps), -1
        self._steppers = Steppers(work, options, len(system.program.steps), len(self.model.states))
        self._switches = None
        if switches.are_needed(self._code, self.model.params, options):
            self._switches = switches.Switches(self._code, work, options)
            self._switches.settle(work, self._table)

    def _watch(self, history: list[list[float]]) -> stepping.Indices:
        """Mark the states that may yet go into logarithms, given samples of their history."""
        watch, initial = np.zeros(len(history), np.int64), self._past.initial.tolist()
        safe, settled = keeps_sign(self._system), self.logged | self._barred
        for i in range(0 if self._options.step else len(self.model.states)):
            lowest = min(history[i])
            above = lowest > 0 if callable(self._past.values) else lowest >= 0
            if above and initial[i] > 0 and i not in settled:
                watch[i] = stepping.POSITIVE if safe[i] else stepping.POSITIVE_SO_FAR
        return watch

    def _go(self, until: float) -> tuple[int, int]:
        """Take batches of steps until one fails or the time is reached. Long work shows a bar."""
        (status, at_fault), start = self._jump(), self.t
        with Progress(100, "%", "Solving") as progress:
            while status == PAUSED and self.t < until and self.steps < self._options.max_steps:
                progress.reach(int(100 * (self.t - start) / (until - start)))
                status, at_fault = self._batch(until)
                if status in (PAUSED, DONE):
                    status, at_fault = self._jump()
        return status, at_fault

    def _batch(self, until: float) -> tuple[int, int]:
        """Take some steps, at most to the next jump. Return the status, and the state at fault."""
        table, options = self._table, self._options
        if table.count + 1 >= len(table.pieces) and not self._make_room():
            return FULL, 0
        if self._jumped < len(options.jumps):
            until = min(until, options.jump_times[self._jumped])
        before, most = table.count, options.max_steps - self.steps
        if self._switches:
            status, at_fault = self._to_a_switch(self._switches, until, most)
        else:
            status, at_fault = self._steppers.advance(self._work, table, until, most)
        self.steps += table.count - before
        self.stiff_steps += self._steppers.stiff * (table.count - before)
        if status == CHANGE:
            self._steppers.change(self._work, self.t, self.steps)
        elif status not in (STALLED, NOT_FINITE) or not self._rescue():
            return status, at_fault
        return PAUSED, 0

    def _to_a_switch(self, held: switches.Switches, until: float, most: int) -> tuple[int, int]:
        """Take a batch of steps with the switches held, and undo all that follows the first."""
        if self.t >= held.agenda.horizon:
            self._work = self._work._replace(stops=held.agenda.add(self.t, np.empty(0)))
            self._work.control[STOP] = 0
        work, table, before = self._work, self._table, self._table.count
        watch, depth = work.watch.copy(), work.depth.copy()
        until, most = min(until, held.agenda.horizon), min(most, held.batch)
        ending = self._steppers.advance(work, table, until, most)
        after = work.watch.copy(), work.depth.copy()
        work.watch[:], work.depth[:] = watch, depth
        if (found := held.locate(work, table, before)) is None:
            work.watch[:], work.depth[:] = after
            return ending
        self._work = work._replace(stops=found[2])
        return found[:2]

    def _rescue(self) -> bool:
        """Get past a point that no step can pass: an extinction, or the edge of a switch."""
        work, table = self._work, self._table
        if self._options.step or self._rescued == self.steps:
            return False
        self._rescued = self.steps
        switched = self._switches and self._switches.look_ahead(work, table)
        if not (switches.die_out(self._code, work, table) or switched):
            return False
        work.control[STEP] = 1e-6 * abs(self.t)
        return True

    def _jump(self) -> tuple[int, int]:
        """Make the jumps that are due."""
        pending = self._options.jumps
        while self._jumped < len(pending) and pending[self._jumped][0] <= self.t:
            for i in jumps.apply(pending[self._jumped], self._work, self._system.states):
                return LEFT_LOGS, i
            self._jumped += 1
            if self._switches:
                self._switches.settle(self._work, self._table)
        return PAUSED, 0

    def _change_variables(self, status: int, at_fault: int) -> bool:
        """Start again if other states in logarithms may get past this status."""
        watch, safe = self._work.watch, keeps_sign(self._system)
        doubtful = {at_fault} if status == LEFT_LOGS else {i for i in self.logged if not safe[i]}
        if status == DIPPED:
            along = (watch == stepping.POSITIVE) | ((watch != stepping.FREE) & (self.y < SHALLOW))
            self._start(self.logged | {at_fault, *np.flatnonzero(along).tolist()}, self._barred)
        elif doubtful and status in (STALLED, NOT_FINITE, LEFT_LOGS):
            passed_zero = doubtful & {at_fault} or doubtful
            self._start(self.logged - passed_zero, self._barred | passed_zero)
        else:
            return False
        return True

    def _make_room(self) -> bool:
        """Make room in the table, if there is memory for it."""
        try:
            self._table.make_room(max(self.longest_delay, self._options.keep), self.t_end)
        except MemoryError:
            return False
        self._work.cursors[:] = self._table.count - 1
        return True
