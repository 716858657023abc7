"""Sudden changes of the state at given times, such as a cull or a release."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ..errors import ModelError
from ..inputs import Array, number, state_vector
from .logarithms import logarithms
from .ranges import DEEP
from .stepping import FREE, Work

Jump = tuple[float, Callable[[Array], Any]]
_LEAST = np.log(DEEP**2)  # a smaller state is shown to a jump at this size


def in_order(jumps: Iterable[Jump], start: float, end: float) -> list[Jump]:
    """Check the jumps, and sort those from `start` to `end`. Equal times keep their order."""
    try:
        pairs = [(time, function) for time, function in jumps]
        if not all(callable(function) for _, function in pairs):
            raise TypeError
    except (TypeError, ValueError):
        raise ModelError(
            "jumps are a list of pairs (time, function), such as [(5, lambda y: y/2)]."
        ) from None
    timed = [(number(time, "the time of a jump"), function) for time, function in pairs]
    return sorted((jump for jump in timed if start <= jump[0] <= end), key=lambda jump: jump[0])


def result_of(jump: Jump, state: Array, states: Sequence[str]) -> Array:
    """Call a jump's function, and check what it returns."""
    (t, function), names = jump, ", ".join(states)
    try:
        result, what = function(state.copy()), f"the result of the jump at t = {t:g}"
    except Exception as error:
        error.add_note(f"The jump at t = {t:g} is called with one argument: the array [{names}].")
        raise
    if len(states) > 1 and not isinstance(result, Iterable):
        raise ModelError(f"{what} must hold a value for each of {names}.")
    return state_vector(result, states, what)


def apply(jump: Jump, work: Work, states: Sequence[str]) -> list[int]:
    """Change `work.y`, unless a state in logarithms would not stay positive. List any such."""
    in_logs = work.relative == 0
    shown, below = work.y.copy(), np.where(in_logs, np.minimum(work.y - _LEAST, 0), 0)
    shown[in_logs] = np.exp(np.maximum(work.y[in_logs], _LEAST))
    new = result_of(jump, shown, states)
    if lost := np.flatnonzero(in_logs & (new <= 0)).tolist():
        return lost
    # A state too small to be shown is changed in proportion, unless it has been restocked.
    work.y[:] = logarithms(new, in_logs) + np.where(new < DEEP, below, 0)
    work.watch[new <= 0], work.depth[new != shown] = FREE, 0
    return []
