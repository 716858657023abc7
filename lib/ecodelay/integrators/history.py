"""The past before t = 0, and the times at which its end disturbs the solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import polynomial as poly

from ..errors import ModelError
from ..inputs import Array, per_state, state_vector
from .logarithms import logarithms
from .stepping import SAME_TIME
from .tableau import ORDER

History = float | Sequence[Any] | Array | Mapping[str, Any] | Callable[[float], Any]

MAX_PIECES = 20_000
MAX_BREAKPOINTS = 5_000

# Chebyshev points, which leave out the ends: a jump at the end of a piece costs nothing.
_NODES = (1 - np.cos(np.pi * (np.arange(ORDER + 1) + 0.5) / (ORDER + 1))) / 2
_BETWEEN = np.concatenate([[1e-9], (_NODES[1:] + _NODES[:-1]) / 2, [1 - 1e-9]])
_VANDERMONDE = poly.polyvander(_NODES, ORDER)


def as_function(history: History, states: Sequence[str]) -> Callable[[float], Array] | Array:
    """Return a constant history as an array, and any other as a function that checks its values."""
    entries = [history] if callable(history) else per_state(history, states, "the history")
    if not any(map(callable, entries)):
        return state_vector(entries, states, "the history")

    def checked(t: float) -> Array:
        value = history(t) if callable(history) else [e(t) if callable(e) else e for e in entries]
        return state_vector(value, states, f"the history (at t = {t:g})")

    return checked


def tabulate(
    past: Callable[[float], Array] | Array,
    initial: Array,
    length: float,
    in_logs: Any,
    rtol: float,
    atol: Array,
) -> tuple[Array, Array]:
    """Write the history on [-length, 0] as pieces, with logarithms for the states `in_logs`."""
    if callable(past) and length > 0:
        floor = np.where(in_logs, rtol, atol) / 100
        fitted = (lambda t: logarithms(past(t), in_logs)) if in_logs.any() else past
        return interpolate(fitted, length, rtol / 100, floor)
    pieces = np.zeros((1, len(initial), ORDER + 1))
    pieces[0, :, 0] = logarithms(initial if callable(past) else past, in_logs)
    return np.array([-length or -1.0, 0.0]), pieces


def interpolate(
    function: Callable[[float], Array], length: float, rtol: float, floor: Array
) -> tuple[Array, Array]:
    """Fit polynomial pieces to the function on [-length, 0], halving each until it fits.

    The error of a state is at most `rtol` times its size on the piece, plus its `floor`.
    Returns the pieces' ends, and their coefficients as in a solution.
    """
    # A fixed grid is checked too, so that a narrow pulse cannot hide between a piece's nodes.
    grid = -length * (np.arange(256) + 0.4) / 256
    on_grid = np.array([function(t) for t in grid.tolist()])
    peak = np.abs(on_grid).max(axis=0)
    # A function in single precision is a staircase, whose stairs are not to be fitted.
    with np.errstate(over="ignore"):
        single = (on_grid == on_grid.astype(np.float32)).all(axis=0)
    varies = np.array([len(set(column)) > 64 for column in on_grid.T.tolist()])
    floor = floor + 1e-6 * peak * (single & varies)
    times, pieces, ends = [-length], [], [0.0]
    while ends:
        start, width = times[-1], ends[-1] - times[-1]
        points = start + width * np.concatenate([_NODES, _BETWEEN])
        values = np.array([function(t) for t in points.tolist()])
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
            if width > 1e-12 * length:
                ends.append(start + width / 2)
                continue
            piece[0], piece[1:] = values[0], 0  # a jump
        times.append(ends.pop())
        pieces.append(piece.T)
        if len(pieces) > MAX_PIECES:
            raise ModelError(
                f"the history is too rough to interpolate with {MAX_PIECES:,} pieces. "
                "Smooth it, or raise rtol."
            )
    return np.array(times), np.array(pieces)


def breakpoints(delays: Sequence[float], joints: Array, t_end: float, order: int) -> Array:
    """List the times in (0, t_end] at which a step must end.

    The solution's kink or jump at 0 returns after each delay, one derivative smoother, so the
    sums of up to `order` delays matter. With many delays only the shorter sums are listed, and
    error control finds the rest. The `joints` of the history's pieces return once.
    """
    lengths = {delay for delay in delays if delay > 0}
    found, level = [t_end, *(t + delay for t in joints.tolist() for delay in lengths)], {0.0}
    for terms in range(order):
        level = {t + delay for t in level for delay in lengths}
        if len(level) > 256:
            level = set(_distinct(level, t_end))
        if not level or (terms and len(level) > MAX_BREAKPOINTS / ORDER):
            break
        found += level
    return np.array(_distinct(found, t_end))


def _distinct(times: Iterable[float], t_end: float) -> list[float]:
    """Sort the times in (0, t_end], and keep the last of any that differ only by rounding."""
    inside = sorted([t for t in times if 0 < t <= t_end])
    return [t for t, later in pairwise(inside) if later - t > SAME_TIME * later] + inside[-1:]
