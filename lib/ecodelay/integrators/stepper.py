"""The compiled inner loop: adaptive Runge-Kutta steps that read their own past.

A solution is a table of polynomial pieces: on [times[k], times[k + 1]], state i is
Σₚ pieces[k, i, p] θᵖ with θ from 0 to 1. The history fills the first rows.

Numba renews its cache when this file changes, and only then, so the compiled functions take
all else as arguments.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from ..inputs import Array

Indices = NDArray[np.int64]

PAUSED, DONE, DIPPED, STALLED, NOT_FINITE, OVERFLOW, LOST = range(7)
# The entries of `control`, which carries the step size control from one call to the next.
STEP, SWEEPS, LAST_ERROR, GROWTH = range(4)

# The values of `watch`: a state that is not watched, has been positive so far, or must be.
FREE, POSITIVE_SO_FAR, POSITIVE = range(3)
# The values of `depth`: a state that has not yet been above _LOW, has been, or has sunk since.
_RISING, _AFLOAT, _SUNK = range(3)

DEEP = 1e-100
_LOW, _FLOOR = 1e-280, 1e-295
HUGE = 1e300
_TERMS = 9
_SUMS = 32  # the number of columns in the weights of the tableau
_EPS = 2.0**-52
_MAX_SWEEPS = 12
_MAX_PIECES_READ = 24
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


@intrinsic
def _call(context: Any, address: Any, row: Any, constants: Any, out: Any) -> Any:
    """Call a compiled model function; all four arguments are addresses."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        doubles = ir.DoubleType().as_pointer()
        callee = ir.FunctionType(ir.VoidType(), [doubles] * 3).as_pointer()
        pointers = [builder.inttoptr(arg, doubles) for arg in args[1:]]
        builder.call(builder.inttoptr(args[0], callee), pointers)

    return types.void(*[types.int64] * 4), generate


@intrinsic
def _add_multiple(context: Any, target: Any, source: Any, factor: Any) -> Any:
    """Add `factor` times the `_SUMS` floats at one address to those at another, as one vector.

    Numba compiles the plain loop to scalar instructions, since the arrays might overlap.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        vector = ir.VectorType(ir.DoubleType(), _SUMS)
        into, outof = (builder.inttoptr(arg, vector.as_pointer()) for arg in args[:2])
        first = builder.insert_element(vector(None), args[2], ir.IntType(32)(0))
        factors = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _SUMS)(None))
        term = builder.fmul(factors, builder.load(outof, align=8), flags=["contract"])
        builder.store(builder.fadd(builder.load(into, align=8), term, flags=["contract"]), into, 8)

    return types.void(types.int64, types.int64, types.float64), generate


@njit(inline="always", **_OPTIONS)
def _value(pieces: Array, k: int, i: int, theta: float) -> float:
    value: float = pieces[k, i, _TERMS - 1]
    for p in range(_TERMS - 2, -1, -1):
        value = value * theta + pieces[k, i, p]
    return value


@njit(inline="always", **_OPTIONS)
def _locate(times: Array, k: int, last: int, when: float) -> int:
    """Walk from piece k to the one that holds `when`."""
    while k < last and times[k + 1] <= when:
        k += 1
    while k > 0 and times[k] > when:
        k -= 1
    return k


@njit(inline="always", **_OPTIONS)
def _predict(times: Array, pieces: Array, count: int, y: Array) -> None:
    """Guess the piece of the step ahead by continuing the one before."""
    ratio = (times[count + 1] - times[count]) / (times[count] - times[count - 1])
    for i in range(len(y)):
        for p in range(_TERMS):
            pieces[count, i, p] = pieces[count - 1, i, p]
        for low in range(_TERMS - 1):
            for p in range(_TERMS - 2, low - 1, -1):
                pieces[count, i, p] += pieces[count, i, p + 1]
        pieces[count, i, 0] = y[i]
        scale = ratio
        for p in range(1, _TERMS):
            pieces[count, i, p] *= scale
            scale *= ratio if ratio < 3 else 0.0


@njit(cache=True, nogil=True, **_OPTIONS)
def advance(
    rates: int,
    sizes: int,
    constants: Array,
    weights: Array,
    c: Array,
    end: int,
    sources: Indices,
    delays: Array,
    stops: Array,
    relative: Array,
    absolute: Array,
    watch: Indices,
    depth: Indices,
    max_step: float,
    times: Array,
    pieces: Array,
    count: int,
    y: Array,
    control: Array,
    attempts: int,
) -> tuple[int, int, int]:
    """Append pieces after the first `count`, until the last stop, a full table or `attempts`.

    Past value j is state `sources[j]` at delay `delays[j]`. The run ends as DIPPED if a watched
    state falls below DEEP, and as LOST if any state grows back from an underflow. Returns the
    status, the new count and the state at fault. `y`, `watch`, `depth` and `control` are updated.
    """
    n, lags, stages = len(y), len(delays), len(c)
    width = 1 + n + lags
    rows, slopes = np.empty((stages, width)), np.empty((stages, n))
    sums, noise = np.empty((n, _SUMS)), np.empty(n)
    cursors = np.empty(lags, np.int64)
    row_at, slope_at = np.int64(rows.ctypes.data), np.int64(slopes.ctypes.data)
    noise_at, constants_at = np.int64(noise.ctypes.data), np.int64(constants.ctypes.data)
    sums_at, weights_at = np.int64(sums.ctypes.data), np.int64(weights.ctypes.data)
    for j in range(lags):
        cursors[j] = count - 1
    stop, culprit = 0, 0

    for _ in range(attempts):
        t = times[count]
        while stop < len(stops) and stops[stop] <= t:
            stop += 1
        if stop == len(stops):
            return DONE, count, 0
        if count == len(pieces):
            break

        # Choose the step. One that is longer than a delay takes several sweeps, so it must
        # gain more than they cost. None may leap over detail that the past needed many steps for.
        wanted = h = min(control[STEP], max_step)
        for j in range(lags):
            if delays[j] > 0:
                cursors[j] = k = _locate(times, cursors[j], count - 1, t - delays[j])
                if k + _MAX_PIECES_READ < count:
                    h = min(h, max(times[k + _MAX_PIECES_READ] - t + delays[j], 1e-6 * t))
        for j in range(lags):
            if delays[j] < h < control[SWEEPS] * delays[j]:
                h = delays[j]
        times[count + 1] = stops[stop] if t + 1.001 * h >= stops[stop] else t + h
        h = times[count + 1] - t
        reach = h - 4 * _EPS * times[count + 1]
        implicit = False
        for j in range(lags):
            implicit |= 0 < delays[j] < reach
        if implicit:
            _predict(times, pieces, count, y)

        worst, change, sweeps = 0.0, 0.0, 0
        while True:
            sweeps += 1
            # Read the past. A delay shorter than the step is stored as y(s - delay) - y(s), and
            # the stage's own state is added later: then the sweeps converge at a rate set by
            # the delay, not by the step, and a zero delay is exactly the ODE.
            for j in range(lags):
                i, k, short = sources[j], cursors[j], delays[j] < reach
                last = count if short else count - 1
                # At a jump, the ends of the step read the side that faces its middle.
                inwards = min(h, 1e-13 * (t + delays[j]))
                for s in range(stages):
                    value = 0.0
                    if delays[j] > 0:
                        back = c[s] * h - delays[j]
                        k = _locate(times, k, last, t + back + (0.5 - c[s]) * inwards)
                        theta = (t - times[k] + back) / (times[k + 1] - times[k])
                        value = _value(pieces, k, i, theta)
                        if short:
                            value -= _value(pieces, count, i, c[s])
                    rows[s, 1 + n + j] = value

            for i in range(n):
                for r in range(_SUMS):
                    sums[i, r] = 0.0
            for s in range(stages):
                rows[s, 0] = t + c[s] * h
                for i in range(n):
                    rows[s, 1 + i] = y[i] + sums[i, s]
                for j in range(lags):
                    if delays[j] < reach or delays[j] == 0:
                        rows[s, 1 + n + j] += rows[s, 1 + sources[j]]
                _call(rates, row_at + 8 * width * s, constants_at, slope_at + 8 * n * s)
                for i in range(n):
                    rise = h * (slopes[s, i] - slopes[0, i] if s else slopes[0, i])
                    _add_multiple(sums_at + 8 * _SUMS * i, weights_at + 8 * _SUMS * s, rise)
            _call(sizes, row_at, constants_at, noise_at)

            # Form the piece, and weigh its error and its change against the tolerance.
            worst, before, change, largest = 0.0, change, 0.0, 0.0
            for i in range(n):
                largest = max(largest, relative[i] * max(abs(y[i]), abs(rows[end, 1 + i])))
            for i in range(n):
                old, new = abs(y[i]), abs(rows[end, 1 + i])
                allowed = relative[i] * (min(old, new) if watch[i] == POSITIVE else max(old, new))
                allowed += absolute[i] + _EPS * old
                if noise[i] < HUGE:
                    allowed += 16 * _EPS * h * noise[i]
                # A start from nothing has no relative error. It is measured against the other
                # states, and against 1 when the step cannot shrink much further.
                if old == 0:
                    allowed += 1e-6 * largest
                if new > 2 * old and h < 1e-11 * t:
                    allowed += 1e-6 * max(largest, relative[i])
                middle, final = _value(pieces, count, i, 0.5), _value(pieces, count, i, 1.0)
                pieces[count, i, 0] = y[i]
                for p in range(_TERMS - 1):
                    pieces[count, i, p + 1] = sums[i, stages + p]
                if implicit:
                    moved = abs(_value(pieces, count, i, 0.5) - middle)
                    moved = max(moved, abs(_value(pieces, count, i, 1.0) - final))
                    change = max(change, moved / allowed)
                for r in range(stages + _TERMS - 1, _SUMS):
                    ratio = abs(sums[i, r]) / allowed
                    if not (ratio <= worst and new < np.inf) and worst < np.inf:
                        worst, culprit = ratio if ratio + new < np.inf else np.inf, i

            if not implicit or worst == np.inf:
                break
            if sweeps > 1 and (change < 0.01 or change * change < 0.003 * (before - change)):
                control[SWEEPS] = sweeps
                break
            if sweeps == _MAX_SWEEPS or (sweeps > 2 and change > before):
                control[SWEEPS], worst = _MAX_SWEEPS, max(worst, 100.0)
                break
        if not implicit:
            control[SWEEPS] = max(2.0, 0.98 * control[SWEEPS])

        if worst > 1:
            control[STEP], control[GROWTH] = h * max(0.1, 0.8 * worst**-0.125), 1.0
            if control[STEP] < 4 * _EPS * t + 1e-290:
                for s in range(stages):
                    for i in range(n):
                        if not abs(slopes[s, i]) < np.inf:
                            return NOT_FINITE, count, i
                return STALLED, count, culprit
            continue

        for i in range(n):
            new = rows[end, 1 + i]
            if abs(new) > HUGE or (relative[i] == 0 and new > np.log(HUGE)):
                return OVERFLOW, count, i
            if watch[i] == POSITIVE_SO_FAR and new <= 0:
                watch[i] = FREE
            if watch[i] != FREE and new < DEEP:
                return DIPPED, count, i
            if depth[i] == _SUNK and _LOW < abs(new) < 1e10 * abs(y[i]):
                return LOST, count, i
        for i in range(n):
            old, y[i] = abs(y[i]), rows[end, 1 + i]
            if abs(y[i]) > _LOW:
                depth[i] = _AFLOAT
            elif depth[i] != _RISING and 0 < old < _LOW and abs(y[i]) < _FLOOR and relative[i]:
                # It is kept alive, so that a recovery shows itself and can be refused.
                depth[i], y[i] = _SUNK, np.copysign(max(abs(y[i]), 1e-303), y[i])
        count += 1
        # The last error has a small say, which calms the step size at the edge of stability.
        factor = 0.85 * max(worst, 1e-30) ** -0.11 * control[LAST_ERROR] ** 0.025
        control[STEP] = min(h * factor, control[GROWTH] * wanted)
        if h < 0.5 * wanted and factor > 1:
            control[STEP] = max(control[STEP], wanted)
        control[LAST_ERROR], control[GROWTH] = max(worst, 1e-4), 5.0
    return PAUSED, count, 0
