"""What the compiled steppers share: choosing a step, reading the past, and accepting a step.

A solution is a table of polynomial pieces: on [times[k], times[k + 1]], state i is
Σₚ pieces[k, i, p] θᵖ with θ from 0 to 1. The history fills the first rows, and the step being
tried is row `count`. A `row` holds the inputs of the rates: t, the states, then the past values.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..inputs import Array
from .native import part
from .ranges import DEEP, FLOOR, HELD, HUGE, LOW, UNDERFLOW
from .tableau import LANES

Indices = NDArray[np.int64]

# Why a stepper returns; CHANGE asks for the other one. `failures` words those that end a run.
PAUSED, DONE, CHANGE, DIPPED, STALLED, NOT_FINITE, OVERFLOW, LOST = range(8)
# Why else a run stops: it slides along a switch, memory is full, or a jump leaves no logarithm.
SLIDING, FULL, LEFT_LOGS = range(8, 11)
# The entries of `control`, which lasts from one call to the next. EVIDENCE counts the steps that
# speak for the other stepper, up to PATIENCE. REACH is the step times the fastest rate of decay
# that the explicit one managed. CAP bounds the step, and LAST_ERROR is a logarithm.
STEP, SWEEPS, LAST_ERROR, GROWTH, WANTED, STOP, EVIDENCE, PATIENCE, REACH, CAP = range(10)
# The values of `watch`: a state that is not watched, has been positive so far, or must be.
FREE, POSITIVE_SO_FAR, POSITIVE = range(3)
# The values of `short`: a delay that spans the step being tried, reaches into it, or is zero.
LONG, SHORT, ZERO = range(3)
# The values of `depth`: a state that has not yet been above LOW, has been, or has sunk since.
_RISING, _AFLOAT, _SUNK = range(3)

TERMS = 9
EPS = 2.0**-52
SAME_TIME = 1e-14
_MAX_PIECES_READ = 24  # by one step, for one past value
# The PI controller: the next step is h·SAFETY·(last error)^BETA/error^ALPHA, within these factors.
SAFETY, ALPHA, BETA, MIN_FACTOR, MAX_FACTOR = 0.85, 0.11, 0.025, 0.1, 5.0
_LEAST_ERROR = -9.2  # the logarithm of 1e-4; a smaller last error counts as this
_FIRST_STEP = 1e-3


class Work(NamedTuple):
    """A run as the steppers see it. They update the fields from `y` on."""

    rates: int  # the addresses of the compiled model
    sizes: int
    stages: int
    constants: Array
    sources: Indices  # past value j is state sources[j] at the delay delays[j]
    delays: Array
    stops: Array  # the times at which a step must end
    relative: Array  # the tolerances; a state in logarithms has no relative one
    absolute: Array
    max_step: float
    fixed_step: float  # zero if the steps are adaptive
    y: Array
    watch: Indices
    depth: Indices
    control: Array
    cursors: Indices  # the piece that each past value was last read from
    short: NDArray[np.int8]
    noise: Array  # the size of the terms in each rate
    reading: Array  # room for one past value at all stages, side by side


def first_control(patience: int, max_step: float, t: float) -> Array:
    """Fill in `control` for a run that starts at the time t."""
    h = max(_FIRST_STEP, 1e-9 * abs(t))
    return np.array([h, 2, _LEAST_ERROR, MAX_FACTOR, 0, 0, 0, patience, 0, max_step])


@part
def _piece(pieces: Array, k: int, i: int) -> tuple[float, ...]:
    """Fetch the coefficients of state i on piece k, so that a loop can hold them in registers."""
    a = pieces[np.uint64(k), np.uint64(i)]  # unsigned, so no test for a negative index
    return a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7], a[8]


@part
def _horner(a: tuple[float, ...], x: float) -> float:
    high = a[4] + x * (a[5] + x * (a[6] + x * (a[7] + x * a[8])))
    return a[0] + x * (a[1] + x * (a[2] + x * (a[3] + x * high)))


@part
def value(pieces: Array, k: int, i: int, theta: float) -> float:
    """Evaluate state i on piece k."""
    return _horner(_piece(pieces, k, i), theta)


@part
def locate(times: Array, k: int, last: int, when: float) -> int:
    """Walk from piece k to the one that holds `when`."""
    while k < last and times[k + 1] <= when:
        k += 1
    while k > 0 and times[k] > when:
        k -= 1
    return k


@part
def plan(work: Work, times: Array, count: int, until: float) -> float:
    """Choose the end of the next step, and return its length."""
    t, control, delays = times[count], work.control, work.delays
    stop = int(control[STOP])
    while stop + 1 < len(work.stops) and work.stops[stop] <= t * (1 + np.copysign(SAME_TIME, t)):
        stop += 1
    earlier = t < work.stops[stop] < until * (1 - np.copysign(SAME_TIME, until))
    goal = work.stops[stop] if earlier else until
    h = min(control[STEP], control[CAP])
    control[STOP], control[WANTED] = stop, h
    # No step may leap over detail that the past needed many steps for.
    for j in range(len(delays)):
        if delays[j] > 0:
            work.cursors[j] = k = locate(times, work.cursors[j], count - 1, t - delays[j])
            if k + _MAX_PIECES_READ < count:
                h = min(h, max(times[k + _MAX_PIECES_READ] - t + delays[j], 1e-6 * abs(t)))
    # One that is longer than a delay takes several sweeps, so it must gain more than they cost.
    for j in range(len(delays)):
        if delays[j] < h < control[SWEEPS] * delays[j]:
            h = delays[j]
    end, slack = t + h, 1e-3 * h
    if work.fixed_step:
        end = (np.floor(t / work.fixed_step + 1e-6) + 1) * work.fixed_step
        slack = 1e-6 * work.fixed_step
    times[count + 1] = end = goal if end + slack >= goal else end
    for j in range(len(delays)):
        reaches = delays[j] < (1 - np.copysign(4 * EPS, end)) * end - t
        work.short[j] = ZERO if delays[j] == 0 else SHORT if reaches else LONG
    return float(end - t)


@part
def read_past(work: Work, times: Array, pieces: Array, count: int, c: Array, rows: Array) -> None:
    """Write the time and the past values at each fraction `c` of the step into `rows`.

    A short delay is written as y(s − delay) − y(s), to which the stepper adds the row's own
    state. So the step depends on its own piece the less the shorter the delay is. Nothing is
    written for a zero delay. `c` is padded to `LANES`.
    """
    t, h, n = times[count], times[count + 1] - times[count], len(work.y)
    for s in range(len(rows)):
        rows[s, 0] = t + c[s] * h
    reading = work.reading
    for j in range(len(work.delays)):
        i, delay, short = work.sources[j], work.delays[j], work.short[j]
        if short == ZERO:
            continue
        last = count if short else count - 1
        # At a jump, the ends of the step read the side that faces its middle.
        inwards = min(h, 1e-13 * (abs(t) + delay))
        k = locate(times, work.cursors[j], last, t - delay + 0.5 * inwards)
        # Every piece in reach is evaluated at all stages, side by side, and overwrites those from
        # its start on. That is faster than to find each stage's piece.
        begins, length = -np.inf, h - inwards
        while begins <= length:
            piece, scale = _piece(pieces, k, i), 1 / (times[k + 1] - times[k])
            first, stretch = (t - times[k] - delay) * scale, h * scale
            for s in range(LANES):
                # The added zero keeps LLVM from a masked store, which some processors run slowly.
                past, old = _horner(piece, first + c[s] * stretch), reading[s] + 0.0
                reading[s] = past if c[s] * length >= begins else old
            k += 1
            begins = times[k] - t + delay - 0.5 * inwards if k <= last else np.inf
        if short:
            piece = _piece(pieces, count, i)
            for s in range(LANES):
                reading[s] -= _horner(piece, c[s])
        for s in range(len(rows)):
            rows[s, 1 + n + j] = reading[s]


@part
def largest_tolerance(work: Work, end: Array) -> float:
    """Give the tolerance of the largest state, on a step that ends in the row `end`."""
    largest = 0.0
    for i in range(len(work.y)):
        largest = max(largest, work.relative[i] * max(abs(work.y[i]), abs(end[1 + i])))
    return largest


@part
def tolerance(work: Work, i: int, end: Array, h: float, largest: float, span: float) -> float:
    """Give the error allowed to state i, whose rounding errors add up for the time `span`."""
    old, new = abs(work.y[i]), abs(end[1 + i])
    allowed = work.relative[i] * (min(old, new) if work.watch[i] == POSITIVE else max(old, new))
    allowed += work.absolute[i] + EPS * old
    if work.noise[i] < HUGE:
        allowed += 16 * EPS * span * work.noise[i]
    # A start from nothing has no relative error. It is measured against the other states, and
    # against 1 when the step cannot shrink much further.
    if old == 0:
        allowed += 1e-6 * largest
    if new > 2 * old and h < 1e-11 * abs(end[0]):
        allowed += 1e-6 * max(largest, work.relative[i])
    return float(allowed)


@part
def reject(work: Work, t: float, h: float, error: float, slopes: Array) -> tuple[int, int]:
    """Shorten the step. If it cannot be, return the reason, and the state if that is known."""
    work.control[STEP], work.control[GROWTH] = h * max(MIN_FACTOR, 0.8 * error**-0.125), 1.0
    if work.control[STEP] >= 4 * EPS * abs(t) + UNDERFLOW and not work.fixed_step:
        return PAUSED, -1
    for s in range(len(slopes)):
        for i in range(len(work.y)):
            if not abs(slopes[s, i]) < np.inf:
                return NOT_FINITE, i
    return STALLED, -1


@part
def accept(work: Work, h: float, error: float, end: Array) -> tuple[int, int]:
    """Move to the row `end` and propose the next step, unless a state has left its range."""
    y, watch, depth, control = work.y, work.watch, work.depth, work.control
    for i in range(len(y)):
        new = end[1 + i]
        if abs(new) > HUGE or (work.relative[i] == 0 and new > np.log(HUGE)):
            return OVERFLOW, i
        if watch[i] == POSITIVE_SO_FAR and new <= 0:
            watch[i] = FREE
        if watch[i] != FREE and new < DEEP:
            return DIPPED, i
        if depth[i] == _SUNK and LOW < abs(new) < 1e10 * abs(y[i]):
            return LOST, i
    for i in range(len(y)):
        old, y[i] = abs(y[i]), end[1 + i]
        if abs(y[i]) > LOW:
            depth[i] = _AFLOAT
        elif depth[i] != _RISING and 0 < old < LOW and abs(y[i]) < FLOOR and work.relative[i]:
            depth[i], y[i] = _SUNK, np.copysign(max(abs(y[i]), HELD), y[i])
    # The last error has a small say, which calms the step size at the edge of stability.
    exponent = np.log(max(error, 1e-30))
    factor = SAFETY * np.exp(BETA * control[LAST_ERROR] - ALPHA * exponent)
    control[STEP] = min(h * factor, control[GROWTH] * control[WANTED])
    if h < 0.5 * control[WANTED] and factor > 1:
        control[STEP] = max(control[STEP], control[WANTED])
    control[LAST_ERROR], control[GROWTH] = max(exponent, _LEAST_ERROR), MAX_FACTOR
    return PAUSED, 0


@part
def should_change(control: Array, for_the_other: bool) -> bool:
    """Count a step for or against the other stepper, and tell whether to change to it."""
    control[EVIDENCE] = max(0.0, control[EVIDENCE] + (1 if for_the_other else -1))
    return bool(control[EVIDENCE] >= control[PATIENCE])
