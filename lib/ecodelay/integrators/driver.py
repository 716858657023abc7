"""`solve`: check the inputs, feed the stepper, and say why a run failed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..equations.model import Model, require_model
from ..errors import ModelError, SolverError, unknown
from ..inputs import Array, positive, state_vector
from . import stepper
from .compiler import compiled
from .history import History, as_function, breakpoints, interpolate
from .logarithms import keeps_sign
from .solution import Solution
from .tableau import ORDER, tableau

METHODS = ("auto",)
_TINY = 1e-300
_LOG_OF_ZERO = -1e300
_FIRST_STEP = 1e-3
# The stepper returns after about this many operations, so that Ctrl-C is heard.
_WORK_PER_CALL = 500_000


def solve(
    model: Model,
    history: History,
    t_end: float,
    *,
    initial: Any = None,
    rtol: float = 1e-8,
    atol: Any = 0.0,
    method: str = "auto",
    keep: float | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
) -> Solution:
    """Integrate a delay equation, or an ODE, from t = 0 to `t_end`.

    `history` gives the states for t ≤ 0: one number for all, a sequence, a dict by name, or a
    function of t that returns any of these. `initial` replaces it at t = 0 alone, as a jump.

    The error of each step is kept below `atol + rtol*|y|` all along the step. With the default
    `atol` of zero a population is as accurate at 1e-55 as at 1; one that falls further is
    followed in logarithms (see `Solution.log`). `atol` may be given for each state.

    `keep` stores only that many time units before `t_end`. `max_step` bounds the step. If t
    appears in the rates, it is by default a hundredth of the run or a sixteenth of the shortest
    sine wave, so that no season is stepped over; lower it for briefer pulses. `max_steps` is
    2 million by default, and 50 million with `keep`.

    Raises `ModelError` for bad input, and `SolverError` if the integration fails.
    """
    require_model(model)
    if method not in METHODS:
        raise ModelError(unknown("method", method, METHODS))
    rtol, atol = positive(rtol, "rtol"), state_vector(atol, model.states, "atol")
    if not 1e-15 <= rtol < 1:
        raise ModelError(f"rtol must be at least 1e-15 and less than 1, not {rtol:g}.")
    if np.any(atol < 0):
        raise ModelError("atol must not be negative.")
    if max_steps is None:
        max_steps = 2_000_000 if keep is None else 50_000_000
    t_end = positive(t_end, "t_end")
    longest_step = (
        _longest_step(model, t_end) if max_step is None else positive(max_step, "max_step")
    )
    past = as_function(history, model.states)
    if initial is None:
        initial = past(0.0) if callable(past) else past
    run = _Run(
        model=model,
        past=past,
        start=state_vector(initial, model.states, "the initial value"),
        t_end=t_end,
        rtol=rtol,
        atol=atol,
        keep=np.inf if keep is None else positive(keep, "keep"),
        max_step=longest_step,
        max_steps=int(positive(max_steps, "max_steps")),
    )
    # Logarithms cost time, so a run starts without them, and starts again if it needs them.
    result: Solution | _Variables = _Variables()
    while isinstance(result, _Variables):
        result = run.integrate(result)
    return result


def _longest_step(model: Model, t_end: float) -> float:
    """Bound the step of a forced model. Error control cannot see a pulse between its samples."""
    if not model.system.seasonal:
        return np.inf
    program, longest = model.system.program, t_end / 100
    angles = [step.args[0] for step in program.steps if step.op in ("sin", "cos", "tan")]
    unknown_state = np.full(len(model.states), np.nan)
    values = [program.values(angles, model.params, unknown_state, t) for t in (0.0, 1.0, 2.0)]
    for first, second in np.diff(values, axis=0).T:
        if first != 0 and np.isclose(first, second, rtol=1e-6, atol=0):
            longest = min(longest, 2 * np.pi / abs(first) / 16)
    return longest


class _Variables(NamedTuple):
    """The states to follow in logarithms, and those that were tried so and passed zero."""

    logged: frozenset[int] = frozenset()
    barred: frozenset[int] = frozenset()


@dataclass(frozen=True)
class _Run:
    model: Model
    past: Callable[[float], Array] | Array
    start: Array
    t_end: float
    rtol: float
    atol: Array
    keep: float
    max_step: float
    max_steps: int

    def history(self, length: float, in_logs: Any) -> tuple[Array, Array]:
        """Tabulate the history in the variables of the run."""
        past = self.past
        if callable(past) and length > 0:
            floor = np.where(in_logs, self.rtol, self.atol) / 100
            return interpolate(lambda t: _logs(past(t), in_logs), length, self.rtol / 100, floor)
        pieces = np.zeros((1, len(self.start), ORDER + 1))
        pieces[0, :, 0] = _logs(self.start if callable(past) else past, in_logs)
        return np.array([-length or -1.0, 0.0]), pieces

    def integrate(self, variables: _Variables) -> Solution | _Variables:
        """Solve in these variables, or return the ones to try instead."""
        model, system, (logged, barred) = self.model, self.model.system, variables
        code = compiled(system, logged)
        in_logs = np.array([i in logged for i in range(len(self.start))])
        delays = np.array([d if d > 1e-200 else 0 for d in model.lag_delays], dtype=float)
        longest = delays.max(initial=0.0)
        times, pieces = self.history(longest, in_logs)
        lowest = pieces[:, :, 0].min(axis=0)
        eligible = (self.start > 0) & (lowest > 0 if callable(self.past) else lowest >= 0)
        eligible[list(logged | barred)] = False
        safe = keeps_sign(system)
        watch = eligible * np.where(safe, stepper.POSITIVE, stepper.POSITIVE_SO_FAR)
        fixed = (
            code.rates,
            code.sizes,
            code.constants(model.params),
            *tableau(),
            np.array([lag.state for lag in system.lags], dtype=np.int64),
            delays,
            breakpoints(delays, times[1:-1], self.t_end),
            np.where(in_logs, 0.0, self.rtol),
            np.where(in_logs, self.rtol, self.atol + _TINY),
            watch,
            np.zeros_like(watch),
            self.max_step,
        )
        y, control = _logs(self.start, in_logs), np.array([_FIRST_STEP, 2.0, 1e-4, 5.0])
        batch = 1 + _WORK_PER_CALL // len(system.program.steps)
        status, count, steps, culprit = stepper.PAUSED, len(pieces), 0, 0
        while status == stepper.PAUSED and steps < self.max_steps:
            if count == len(pieces):
                times, pieces, count = _make_room(times, pieces, max(longest, self.keep))
            attempts, before = min(batch, self.max_steps - steps), count
            status, count, culprit = stepper.advance(
                *fixed, times, pieces, count, y, control, attempts
            )
            steps += count - before
        if status == stepper.DIPPED:
            along = (watch == stepper.POSITIVE) | ((watch != stepper.FREE) & (y < 1e-50))
            return _Variables(logged | {culprit, *np.flatnonzero(along).tolist()}, barred)
        doubtful = {i for i in logged if not safe[i]}
        if doubtful and status in (stepper.STALLED, stepper.NOT_FINITE):
            passed_zero = doubtful & {culprit} or doubtful
            return _Variables(logged - passed_zero, barred | passed_zero)

        t = times[: count + 1]
        begin = max(0.0, t[-1] - self.keep)
        first = int(np.searchsorted(t, begin, side="right")) - 1
        final = np.zeros((1, *pieces.shape[1:]))
        final[0, :, 0] = y
        solution = Solution(
            model,
            np.append(begin, t[first + 1 :]),
            steps,
            np.append(t[first:], np.inf),
            np.concatenate([pieces[first:count], final]),
            sorted(logged),
        )
        if t[-1] < self.t_end:
            raise SolverError(_diagnosis(status, culprit, solution), solution)
        return solution


def _logs(values: Array, in_logs: Any) -> Array:
    logs = np.log(values, out=np.full(len(values), _LOG_OF_ZERO), where=values > 0)
    return np.where(in_logs, logs, values)


def _make_room(times: Array, pieces: Array, memory: float) -> tuple[Array, Array, int]:
    """Move the pieces of the last `memory` time units to a table with room for more."""
    first = max(0, int(np.searchsorted(times, times[-1] - memory)) - 2)
    count = len(pieces) - first
    size = 2 * count + max(16, 4096 // pieces.shape[1])
    new_times, new_pieces = np.empty(size + 1), np.zeros((size, *pieces.shape[1:]))
    new_times[: count + 1], new_pieces[:count] = times[first:], pieces[first:]
    return new_times, new_pieces, count


def _diagnosis(status: int, culprit: int, solution: Solution) -> str:
    """Say where a run failed and what the likely cause is."""
    states, t = solution.model.states, solution.t[-1]
    name, recent = states[culprit], solution(solution.t[-50:])
    size = np.abs(recent[culprit])
    if status == stepper.PAUSED:
        cause = (
            f"the limit of {solution.steps:,} steps was reached near t = {t:.6g}. The equations "
            "may be stiff or discontinuous there; if the run is just long, raise max_steps"
        )
    elif status == stepper.LOST:
        cause = (
            f"{name} fell below the range of floating point and is growing again near "
            f"t = {t:.6g}, from a size that is not known. It can be followed through such a dip "
            "only if it and its history are positive from the start"
        )
    elif status == stepper.OVERFLOW or (size[-1] > 1.01 * size[0] and status == stepper.STALLED):
        cause = f"{name} grew past {size[-1]:.3g} near t = {t:.6g}; the solution seems to blow up"
    elif status == stepper.NOT_FINITE:
        cause = (
            f"the rate of {name} is NaN or infinite near t = {t:.6g}. Look for a division by "
            "zero, a root or logarithm of a negative number, or a solution about to blow up"
        )
    else:
        cause = (
            f"the step size shrank to nothing near t = {t:.6g}; "
            f"the rate of {name} seems to be singular there"
        )
    state = ", ".join(f"{s} = {v:.6g}" for s, v in zip(states[:10], recent[:, -1], strict=False))
    return f"{cause}. The last state is {state}. The part before is in .solution."
