"""The past before the start of a run: what users give for it, and the pieces that fit it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.polynomial import polynomial as poly

from ..equations.series import Series
from ..errors import ModelError
from ..inputs import Array, per_state, state_vector
from .jumps import Jump, result_of
from .logarithms import logarithms
from .ranges import DEEP
from .reading import evaluate
from .solution import Solution
from .tableau import ORDER

History = float | Sequence[Any] | Array | Mapping[str, Any] | Callable[[float], Any]

MAX_PIECES = 20_000  # beyond one for each sample or step that is known
_SLIVER = 1e-12  # a piece this short, relative to the times, is not parted further

_SAME_JUMP = 1e-6  # well above the rounding in a state just before a jump
# Chebyshev points, which leave out the ends: a jump at the end of a piece costs nothing.
_NODES = (1 - np.cos(np.pi * (np.arange(ORDER + 1) + 0.5) / (ORDER + 1))) / 2
_BETWEEN = np.concatenate([[1e-9], (_NODES[1:] + _NODES[:-1]) / 2, [1 - 1e-9]])
_VANDERMONDE = poly.polyvander(_NODES, ORDER)


def as_function(history: History, states: Sequence[str]) -> Callable[[float], Array] | Array:
    """Return a constant history as an array, and any other as a function that checks its values."""
    if isinstance(history, Solution):
        return lambda t: np.asarray(history(t)[_rows(history, states)])
    entries = [history] if callable(history) else per_state(history, states, "the history")
    if not any(map(callable, entries)):
        return state_vector(entries, states, "the history")

    def checked(t: float) -> Array:
        value = history(t) if callable(history) else [e(t) if callable(e) else e for e in entries]
        return state_vector(value, states, f"the history (at t = {t:g})")

    return checked


def _rows(solution: Solution, states: Sequence[str]) -> list[int]:
    """Match a solution's states to a model's: by name if it has them all, and else by position."""
    own = solution.model.states
    if set(states) <= set(own):
        return [own.index(name) for name in states]
    return per_state(range(len(own)), states, "the solution given as the history")


class Past:
    """A history up to the time `start`, and the `initial` state, which may differ from it.

    `values` is an array or a function of t. `logged` holds the states that an earlier solution
    followed in logarithms.
    """

    def __init__(self, history: History, initial: Any, states: Sequence[str], start: float) -> None:
        self.values, self.start = as_function(history, states), start
        self._history, self._states, self._continuous = history, states, initial is None
        if initial is not None:
            self.initial = state_vector(initial, states, "the initial value")
        else:
            self.initial = self.values(start) if callable(self.values) else self.values
        self.logged: frozenset[int] = frozenset()
        if isinstance(history, Solution):
            logs = [i for i, row in enumerate(_rows(history, states)) if row in history._logged]
            self.logged = frozenset(i for i in logs if initial is None or self.initial[i] > 0)

    def made(self, jumps: Sequence[Jump]) -> int:
        """Count the jumps at the start that an earlier solution has made already."""
        earlier, due = self._history, [jump for jump in jumps if jump[0] == self.start]
        if not (due and isinstance(earlier, Solution) and self.start in earlier._jumps):
            return 0
        if callable(self.values) and self.start > earlier.t[0]:
            state = self.values(np.nextafter(self.start, -np.inf))
            for jump in due:
                state = result_of(jump, state, self._states)
            if not np.allclose(state, self.values(self.start), rtol=_SAME_JUMP, atol=DEEP):
                warnings.warn(
                    f"the earlier run made another jump at t = {self.start:g}, so the one given "
                    "there is left out. To make it too, pass the state after it as initial, "
                    "and leave it out of jumps.",
                    stacklevel=2,
                )
        return len(due)

    def first(self, in_logs: Any) -> Array:
        """Give the initial state, with logarithms for the states `in_logs`."""
        if isinstance(self._history, Solution) and self._continuous:
            return self._earlier(self._history, in_logs, np.array([self.start]))[0].copy()
        return logarithms(self.initial, in_logs)

    def tabulate(
        self, length: float, in_logs: Any, rtol: float, atol: Array
    ) -> tuple[Array, Array]:
        """Write the last `length` of the history as pieces, with logarithms as `first` has."""
        past, start, history = self.values, self.start, self._history
        length = length and max(length, 100 * _SLIVER * abs(start))
        if not (callable(past) and length):
            pieces = np.zeros((1, len(self.initial), ORDER + 1))
            pieces[0, :, 0] = self.first(in_logs) if callable(past) else logarithms(past, in_logs)
            return np.array([start - (length or 1 + abs(start)), start]), pieces
        if isinstance(history, Solution):
            sample, knots = partial(self._earlier, history, in_logs), history._times
        else:
            entries = [history] if callable(history) else per_state(history, self._states, "")
            knots = np.concatenate([[], *(e.times for e in entries if isinstance(e, Series))])
            sample = partial(self._given, entries, in_logs)
        floor = np.where(in_logs, rtol, atol) / 100
        return _fit(sample, start, length, rtol / 100, floor, knots)

    def _given(self, entries: list[Any], in_logs: Any, times: Array) -> Array:
        """Sample a history that is made of functions, with one row for each time."""
        if not callable(self.values) or all(
            isinstance(e, Series) or not callable(e) for e in entries
        ):
            columns = [e(times) if callable(e) else np.full(len(times), e, float) for e in entries]
            return logarithms(np.transpose(columns) + np.zeros(len(in_logs)), in_logs)
        return logarithms(np.array([self.values(t) for t in times.tolist()]), in_logs)

    def _earlier(self, solution: Solution, in_logs: Any, times: Array) -> Array:
        """Sample an earlier solution, even before its span or below the range of floating point."""
        rows, span = _rows(solution, self._states), (solution._times[0], solution.t[-1])
        try:
            values = evaluate(solution._times, solution._pieces, times, span)[rows].T
        except IndexError as outside:
            raise ModelError(
                f"the history is needed at t = {float(str(outside)):g}, but the solution given for "
                f"it is stored only from {span[0]:g} to {span[1]:g}. Keep more of it."
            ) from None
        were = np.isin(rows, solution._logged)
        np.exp(values, out=values, where=were & ~in_logs)
        return logarithms(values, in_logs & ~were)


def interpolate(
    function: Callable[[float], Array], length: float, rtol: float, floor: Array
) -> tuple[Array, Array]:
    """Fit polynomial pieces to a function of one time on [-length, 0], as a run does."""

    def sample(times: Array) -> Array:
        return np.array([function(t) for t in times.tolist()])

    return _fit(sample, 0.0, length, rtol, floor, np.empty(0))


def _fit(
    sample: Callable[[Array], Array],
    end: float,
    length: float,
    rtol: float,
    floor: Array,
    knots: Array,
) -> tuple[Array, Array]:
    """Fit pieces between the `knots` of the `length` before `end`, parting each until it fits.

    The error of a state is at most `rtol` times its size on the piece, plus its `floor`.
    Returns the pieces' ends, and their coefficients as in a solution.
    """
    # A fixed grid is checked too, so that a narrow pulse cannot hide between a piece's nodes.
    grid = end - length * (np.arange(256) + 0.4) / 256
    on_grid, sliver = sample(grid), _SLIVER * max(length, abs(end))
    peak = np.abs(on_grid).max(axis=0)
    # A function in single precision is a staircase, whose stairs are not to be fitted.
    with np.errstate(over="ignore"):
        single = (on_grid == on_grid.astype(np.float32)).all(axis=0)
    varies = np.array([len(set(column)) > 64 for column in on_grid.T.tolist()])
    floor = floor + 1e-6 * peak * (single & varies)
    knots = np.unique(knots[(knots > end - length + sliver) & (knots < end - sliver)])
    times, pieces, ends = [end - length], [], [end, *knots[::-1].tolist()]
    while ends:
        start, width = times[-1], ends[-1] - times[-1]
        points = start + width * np.concatenate([_NODES, _BETWEEN])
        values = sample(points)
        piece = np.linalg.solve(_VANDERMONDE, values[: ORDER + 1] - values[0])
        piece[0] += values[0]
        inside = (grid > start) & (grid < ends[-1])
        theta = np.concatenate([_BETWEEN, (grid[inside] - start) / width])
        wanted = np.concatenate([values[ORDER + 1 :], on_grid[inside]])
        misfit = np.abs(poly.polyvander(theta, ORDER) @ piece - wanted).max(axis=0)
        # A sliver counts only through its integral, so it may fit less well.
        slack = 1 + 1e-3 * length / width
        allowed = (max(rtol, 2e-14) * np.abs(values).max(axis=0) + floor) * slack
        if width < length / 512:  # near a zero, a function's rounding errors are not relative
            allowed += 1e-14 * peak
        if np.any(misfit > allowed):
            if width > sliver:
                ends.append(start + width * _kink((points - start) / width, values, allowed))
                continue
            piece[0], piece[1:] = values[0], 0  # a jump
        times.append(ends.pop())
        pieces.append(piece.T)
        if len(pieces) > MAX_PIECES + len(knots):
            raise ModelError(
                f"the history is too rough to interpolate with {MAX_PIECES:,} pieces. "
                "Give measured data as series(times, values), or raise rtol."
            )
    return np.array(times), np.array(pieces)


def _kink(fractions: Array, values: Array, allowed: Array) -> float:
    """Choose the fraction at which to part a piece: the middle, or the end of a straight start.

    Halving would take some thirty pieces to close in on each kink of a broken line.
    """
    order = np.argsort(fractions)
    theta, y = fractions[order], values[order]
    with np.errstate(all="ignore"):
        slopes = np.diff(y, axis=0) / np.diff(theta)[:, None]
        bends = np.abs(np.diff(slopes, axis=0)) * np.diff(theta)[1:, None] / allowed
        k, i = np.argwhere(bends > 1)[0] if np.any(bends > 1) else (0, 0)
        # The interval after k holds one kink if the two on each side of it are in line.
        if not 1 <= k < len(bends) - 2 or bends[k + 2, i] > 1:
            return 0.5
        share = (slopes[k + 1, i] - slopes[k + 2, i]) / (slopes[k, i] - slopes[k + 2, i])
    return float(theta[k + 1] + share * (theta[k + 2] - theta[k + 1])) if 0 < share < 1 else 0.5
