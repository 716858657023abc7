"""A run that can be advanced in stages: it feeds the steppers, and keeps their table."""

from __future__ import annotations

import copy
from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model, require_model
from ..equations.system import System
from ..errors import ModelError, SolverError
from ..inputs import Array, positive, state_vector
from . import explicit, implicit, stepping, tableau
from .compiler import compiled
from .failures import diagnosis
from .growth import resolving_step
from .history import History, as_function, breakpoints, tabulate
from .logarithms import keeps_sign, logarithms
from .options import MAX_STIFF_STATES, Options
from .ranges import NO_DELAY, SHALLOW, TINY
from .reading import evaluate
from .solution import Solution
from .stepping import CAP, DONE, EVIDENCE, GROWTH, PATIENCE, PAUSED, STEP, STOP, SWITCH

# A stepper returns after about this many operations, so that Ctrl-C is heard.
_WORK_PER_CALL = 500_000
# Stiffness is looked for only while this many steps seem to be left, and must last this many.
_STEPS_LEFT, _PATIENCE = 10_000, 20


def _copied(room: Any) -> Any:
    return room._make(part.copy() if isinstance(part, np.ndarray) else part for part in room)


class Run:
    """An integration from t = 0 towards `t_end`, with the options of `solve`.

    It stores the last delay or the last `keep` time units, whichever is longer. `system` extends
    the model: its first states are the model's, and it has the same parameters. The history, and
    every array here, then cover all its states. It may be a function of `logged`.

    `y` is the state at the time `t`. The states in the set `logged` are followed in logarithms:
    `y` and the past hold their logarithms. Those that `system` adds never are.
    """

    def __init__(
        self,
        model: Model,
        history: History,
        t_end: float,
        system: System | Callable[[frozenset[int]], System] | None = None,
        keep: float = 0.0,
        initial: Any = None,
        **options: Any,
    ) -> None:
        require_model(model)
        self.model, self.t_end, self.keep = model, positive(t_end, "t_end"), keep
        self._extend = system if callable(system) else lambda _: system or model.system
        states = self._extend(frozenset()).states
        self._options = Options(model, states, self.t_end, keep, **options)
        self._history = as_function(history, states)
        if initial is None:
            self._initial = self._history(0.0) if callable(self._history) else self._history
        else:
            self._initial = state_vector(initial, states, "the initial value")
        # Logarithms cost time, so a run starts without them, and starts again if it needs them.
        self._start(frozenset(), frozenset())

    @property
    def t(self) -> float:
        """The time reached."""
        return float(self._times[self._count])

    @property
    def y(self) -> Array:
        """The state at `t`."""
        return self._work.y.copy()

    def advance(self, until: float) -> bool:
        """Go on to exactly this time, and return True.

        Returns False if the run had to start again instead, from t = 0 with other `logged`
        states. Raises `SolverError` if the integration fails.
        """
        if not self.t <= until <= self.t_end * (1 + stepping.SAME_TIME):
            raise ModelError(f"a run at t = {self.t:g} of {self.t_end:g} cannot go to {until:g}.")
        status, culprit = PAUSED if self.t < until else DONE, 0
        while status == PAUSED and self.steps < self._options.max_steps:
            status, culprit = self._call(float(until))
            if status == SWITCH:
                self._switch()
                status = PAUSED
        if status == DONE:
            return True
        if self._change_variables(status, culprit):
            return False
        solution = self._solution(len(self._initial), self._times[0])
        message = diagnosis(status, culprit, solution, self._system.states, self._options)
        raise SolverError(message, self.solution())

    def recent(self) -> tuple[Array, Array]:
        """Return the ends and the pieces that cover the last delay, as views (see `stepping`)."""
        first = self._piece_at(self.t - self.longest_delay)
        return self._times[first : self._count + 1], self._pieces[first : self._count]

    def past(self, times: ArrayLike) -> Array:
        """Evaluate the states, one in each row, at times within the last delay."""
        return evaluate(*self.recent(), np.asarray(times, dtype=float))

    def transform(self, states: ArrayLike, matrix: Array) -> None:
        """Set y[states] = matrix @ y[states], now and throughout the last delay.

        If `states` has several rows, each is a vector, and the matrix mixes these vectors.
        """
        rows, y = np.asarray(states).reshape(len(matrix), -1), self._work.y
        y[rows] = matrix @ y[rows]
        pieces = self._pieces[max(0, self._piece_at(self.t - self.longest_delay) - 1) : self._count]
        mixed = matrix @ pieces[:, rows].reshape(len(pieces), len(matrix), -1)
        pieces[:, rows.ravel()] = mixed.reshape(len(pieces), rows.size, -1)

    def copy(self) -> Run:
        """Return a run that goes on from here on its own."""
        other = copy.copy(self)
        other._work, other._own = _copied(self._work), tuple(map(_copied, self._own))
        other._times, other._pieces = self._times.copy(), self._pieces.copy()
        return other

    def solution(self) -> Solution:
        """Return the model's own states over the last `keep` time units."""
        return self._solution(len(self.model.states), self.t - self.keep)

    def _solution(self, n: int, begin: float) -> Solution:
        begin = max(0.0, begin)
        first = self._piece_at(begin) if begin < self.t else self._count
        self._times[self._count + 1] = np.inf
        self._pieces[self._count], self._pieces[self._count, :, 0] = 0, self._work.y
        times = self._times[first : self._count + 2].copy()
        pieces = self._pieces[first : self._count + 1, :n].copy()
        ends = times[:-1].copy()
        ends[0] = begin
        logged = sorted(self.logged)
        return Solution(self.model, ends, self.steps, times, pieces, logged, self.stiff_steps)

    def _piece_at(self, t: float) -> int:
        return max(0, bisect_right(self._times, t, hi=self._count) - 1)

    def _start(self, logged: frozenset[int], barred: frozenset[int]) -> None:
        """Start at t = 0. The `barred` states were tried in logarithms, and passed zero."""
        options, params, n = self._options, self.model.params, len(self._initial)
        self.logged, self._barred, self._system = logged, barred, self._extend(logged)
        system, self._code = self._system, compiled(self._system, logged)
        lags = self.model.lag_delays
        if system is not self.model.system:
            lags = tuple(system.program.values([lag.delay for lag in system.lags], params))
        delays = [delay if delay > NO_DELAY else 0.0 for delay in lags]
        self.longest_delay = max(delays, default=0.0)
        in_logs = np.zeros(n, bool)
        relative, absolute = np.array([options.rtol] * n), options.atol + TINY
        for i in logged:
            in_logs[i], relative[i], absolute[i] = True, 0.0, options.rtol
        times, pieces = tabulate(
            self._history, self._initial, self.longest_delay, in_logs, options.rtol, options.atol
        )
        method = tableau.classical() if options.step else tableau.tableau()
        self._work = stepping.Work(
            rates=self._code.rates,
            sizes=self._code.sizes,
            stages=self._code.stages,
            constants=self._code.constants(params),
            sources=np.array([lag.state for lag in system.lags], dtype=np.int64),
            delays=np.array(delays),
            stops=breakpoints(delays, times[1:-1], self.t_end, 4 if options.step else 8),
            relative=relative,
            absolute=absolute,
            max_step=options.max_step,
            fixed_step=options.step,
            y=logarithms(self._initial, in_logs),
            watch=self._watch(pieces[:, :, 0].T.tolist()),
            depth=np.zeros(n, np.int64),
            control=np.array([1e-3, 2, -9.2, 5, 0, 0, 0, _PATIENCE, 0, options.max_step]),
            cursors=np.zeros(len(delays), np.int64),
            short=np.zeros(len(delays), bool),
            noise=np.zeros(n),
            reading=np.zeros(stepping.LANES),
        )
        self._times, self._pieces, self._count = times, pieces, len(pieces)
        self._make_room()
        self.steps = self.stiff_steps = 0
        # An implicit step costs about as much as this many explicit ones.
        self._cost = 4.0 + 2 * n
        may_switch = options.method == "auto" and n <= MAX_STIFF_STATES
        stiff_below = may_switch / max(_STEPS_LEFT, 100 * self._cost)
        self._own: tuple[Any, ...] = (explicit.prepare(self._work, method, stiff_below),)
        if options.method == "stiff":
            self._own = (implicit.prepare(self._work, 0.0),)

    def _watch(self, history: list[list[float]]) -> stepping.Indices:
        """Mark the states that may yet go into logarithms, given samples of their history."""
        watch = np.zeros(len(history), np.int64)
        safe, settled = keeps_sign(self._system), self.logged | self._barred
        for i in range(0 if self._options.step else len(self.model.states)):
            lowest = min(history[i])
            above = lowest > 0 if callable(self._history) else lowest >= 0
            if above and self._initial[i] > 0 and i not in settled:
                watch[i] = stepping.POSITIVE if safe[i] else stepping.POSITIVE_SO_FAR
        return watch

    def _call(self, until: float) -> tuple[int, int]:
        """Take a batch of steps with the first of the steppers in `_own`."""
        if self._count + 1 >= len(self._pieces):
            self._make_room()
        own, before = self._own[0], self._count
        stiff = isinstance(own, implicit.Implicit)
        effort = len(self._system.program.steps) * (self._cost if stiff else 1)
        attempts = min(1 + int(_WORK_PER_CALL / effort), self._options.max_steps - self.steps)
        status, self._count, culprit = (implicit if stiff else explicit).advance(
            self._work, own, self._times, self._pieces[:-1], before, until, attempts
        )
        if stiff and self._count > before and status in (PAUSED, DONE) and self._outran(own):
            status = PAUSED
        self.steps += self._count - before
        self.stiff_steps += stiff * (self._count - before)
        return status, culprit

    def _outran(self, own: Any) -> bool:
        """Bound the next steps by the modes that grow. Undo the last if it was far too long."""
        work, h = self._work, self.t - self._times[self._count - 1]
        active = np.flatnonzero(((work.y != 0) | (work.relative == 0))[: len(self.model.states)])
        longest = resolving_step(own.jacobian, work.sources, work.delays, active)
        longest = max(longest, 1e-12 * self.t)
        work.control[CAP] = min(longest, work.max_step)
        if h <= 3 * longest:
            return False
        self._count -= 1
        work.y[:] = self._pieces[self._count, :, 0]
        work.control[[STEP, GROWTH, STOP]] = h / 4, 1, 0
        return True

    def _switch(self) -> None:
        """Change steppers. After a stiff stretch that did not pay, the next must wait longer."""
        control = self._work.control
        if len(self._own) == 1:
            self._own += (implicit.prepare(self._work, self._cost),)
        self._own = self._own[::-1]
        if isinstance(self._own[0], implicit.Implicit):
            self._left = self.t, self.steps, control[STEP], control[PATIENCE]
            control[PATIENCE] = _PATIENCE
        else:
            t, steps, h, patience = self._left
            paid = self.t - t > self._cost * h * (self.steps - steps)
            control[PATIENCE] = _PATIENCE if paid else min(4 * patience, _STEPS_LEFT)
            control[STEP], control[CAP] = control[STEP] / self._cost, self._work.max_step
        control[EVIDENCE] = 0

    def _change_variables(self, status: int, culprit: int) -> bool:
        """Start again if other states in logarithms may get past this status."""
        watch, safe = self._work.watch, keeps_sign(self._system)
        doubtful = {i for i in self.logged if not safe[i]}
        if status == stepping.DIPPED:
            along = (watch == stepping.POSITIVE) | ((watch != stepping.FREE) & (self.y < SHALLOW))
            self._start(self.logged | {culprit, *np.flatnonzero(along).tolist()}, self._barred)
        elif doubtful and status in (stepping.STALLED, stepping.NOT_FINITE):
            passed_zero = doubtful & {culprit} or doubtful
            self._start(self.logged - passed_zero, self._barred | passed_zero)
        else:
            return False
        return True

    def _make_room(self) -> None:
        """Move the pieces that are still needed to the front of a table with room for more."""
        first = max(0, self._piece_at(self.t - max(self.longest_delay, self.keep)) - 1)
        count, shape = self._count - first, self._pieces.shape[1:]
        times, pieces = self._times, self._pieces
        if len(pieces) < 2 * count + 16:
            size = 2 * count + max(16, 8192 // shape[0])
            times, pieces = np.empty(size + 1), np.empty((size, *shape))
        times[: count + 1] = self._times[first : self._count + 1]
        pieces[:count] = self._pieces[first : self._count]
        self._times, self._pieces, self._count = times, pieces, count
        self._work.cursors[:] = count - 1
