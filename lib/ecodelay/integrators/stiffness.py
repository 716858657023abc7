"""Choose between the explicit and the implicit stepper as a run goes on."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from . import explicit, implicit, tableau
from .growth import resolving_step
from .options import MAX_STIFF_STATES, Options
from .stepping import CAP, DONE, EVIDENCE, GROWTH, PATIENCE, PAUSED, STEP, STOP, Work
from .table import Table

# A stepper returns after about this many operations, so that Ctrl-C is heard.
_WORK_PER_CALL = 500_000
# Stiffness is looked for only while this many steps seem to be left, and must last this many.
_STEPS_LEFT, FIRST_PATIENCE = 10_000, 20


def copied(room: Any) -> Any:
    """Copy a named tuple with its arrays."""
    return room._make(part.copy() if isinstance(part, np.ndarray) else part for part in room)


class Steppers:
    """The steppers of one run, whose rates take `operations`, and whose model has `n` states."""

    def __init__(self, work: Work, options: Options, operations: int, n: int) -> None:
        self.stiff, self._operations, self._n = options.method == "stiff", operations, n
        self._cost = 4.0 + 2 * len(work.y)  # of an implicit step, in explicit ones
        may_change = options.method == "auto" and len(work.y) <= MAX_STIFF_STATES
        stiff_below = may_change / max(_STEPS_LEFT, 100 * self._cost)
        method = tableau.classical() if options.step else tableau.tableau()
        self._own: dict[bool, Any] = {False: explicit.prepare(work, method, stiff_below)}
        if self.stiff:
            self._own[True] = implicit.prepare(work, 0.0, options.t_start)
        self._start = options.t_start

    def copy(self) -> Steppers:
        """Return steppers with room of their own."""
        other = copy.copy(self)
        other._own = {stiff: copied(own) for stiff, own in self._own.items()}
        return other

    def advance(self, work: Work, table: Table, until: float, most: int) -> tuple[int, int]:
        """Take a batch of at `most` so many steps. Return the status, and the state at fault."""
        own, before = self._own[self.stiff], table.count
        effort = self._operations * (self._cost if self.stiff else 1)
        attempts = min(1 + int(_WORK_PER_CALL / effort), most)
        status, table.count, at_fault = (implicit if self.stiff else explicit).advance(
            work, own, table.times, table.pieces[:-1], before, until, attempts
        )
        stepped = table.count > before and status in (PAUSED, DONE)
        if self.stiff and stepped and self._outran(work, table):
            status = PAUSED
        return status, at_fault

    def change(self, work: Work, t: float, steps: int) -> None:
        """Change steppers. After a stiff stretch that did not pay, the next must wait longer."""
        control, self.stiff = work.control, not self.stiff
        if self.stiff:
            if True not in self._own:
                self._own[True] = implicit.prepare(work, self._cost, self._start)
            self._left = t, steps, control[STEP], control[PATIENCE]
            control[PATIENCE] = FIRST_PATIENCE
        else:
            then, steps_then, h, patience = self._left
            paid = t - then > self._cost * h * (steps - steps_then)
            control[PATIENCE] = FIRST_PATIENCE if paid else min(4 * patience, _STEPS_LEFT)
            control[STEP], control[CAP] = control[STEP] / self._cost, work.max_step
        control[EVIDENCE] = 0

    def _outran(self, work: Work, table: Table) -> bool:
        """Bound the next steps by the modes that grow. Undo the last if it was far too long."""
        h = table.t - table.times[table.count - 1]
        active = np.flatnonzero(((work.y != 0) | (work.relative == 0))[: self._n])
        longest = resolving_step(self._own[True].jacobian, work.sources, work.delays, active)
        longest = max(longest, 1e-12 * abs(table.t))
        work.control[CAP] = min(longest, work.max_step)
        if h <= 3 * longest:
            return False
        table.count -= 1
        work.y[:] = table.pieces[table.count, :, 0]
        work.control[[STEP, GROWTH, STOP]] = h / 4, 1, 0
        return True
