"""The explicit stepper: Runge-Kutta steps, adaptive or fixed, that read their own past."""

from __future__ import annotations

from ctypes import addressof, c_char
from typing import NamedTuple

import numpy as np

from ..inputs import Array
from . import stepping
from .native import call, part, stepper
from .stepping import CHANGE, DONE, PAUSED, REACH, SWEEPS, TERMS, Work, value
from .tableau import SUMS, Tableau

_MAX_SWEEPS = 12


class Explicit(NamedTuple):
    """A tableau, and room for one step."""

    weights: Array
    c: Array
    end: int
    stiff_below: float  # only a step shorter than this part of the time left is tested
    rows: Array
    slopes: Array
    sums: Array
    allowed: Array


def prepare(work: Work, tableau: Tableau, stiff_below: float) -> Explicit:
    """Make room for the stepper."""
    n, stages = len(work.y), len(tableau.c)
    rows, slopes = np.empty((stages, 1 + n + len(work.delays))), np.empty((stages, n))
    room = np.empty(n * SUMS + 8)
    skip = -addressof(c_char.from_buffer(room.data)) % 64 // 8  # to the start of a cache line
    sums = room[skip : skip + n * SUMS].reshape(n, SUMS)
    return Explicit(
        tableau.packed, tableau.lanes, tableau.end, stiff_below, rows, slopes, sums, np.empty(n)
    )


@stepper
def advance(
    work: Work, own: Explicit, times: Array, pieces: Array, count: int, until: float, attempts: int
) -> tuple[int, int, int]:
    """Append pieces after the first `count`, up to the time `until`, a full table or `attempts`.

    Returns the reason for stopping, the new count and the state at fault.
    """
    for _ in range(attempts):
        if count == len(pieces):
            break
        t, h = times[count], stepping.plan(work, times, count, until)
        error, at_fault = _try(work, own, times, pieces, count)
        if error > 1:
            status, i = stepping.reject(work, t, h, error, own.slopes)
            if status != PAUSED:
                return status, count, at_fault if i < 0 else i
        else:
            status, at_fault = stepping.accept(work, h, error, own.rows[own.end])
            if status != PAUSED:
                return status, count, at_fault
            count += 1
            if times[count] >= until:
                return DONE, count, 0
        far_to_go = h < own.stiff_below * (work.stops[-1] - t)
        if far_to_go and error < np.inf and _is_stiff(work, own, h):
            return CHANGE, count, 0
    return PAUSED, count, 0


@part
def _try(work: Work, own: Explicit, times: Array, pieces: Array, count: int) -> tuple[float, int]:
    """Form the next piece. Return its error over the tolerance, and the state that has it.

    If a delay is shorter than the step, the stages are swept until the piece settles.
    """
    control, h, implicit = work.control, times[count + 1] - times[count], False
    for j in range(len(work.delays)):
        implicit |= work.short[j] == stepping.SHORT
    if implicit:
        _predict(times, pieces, count, work.y)
    else:
        control[SWEEPS] = max(2.0, 0.98 * control[SWEEPS])
    change, sweeps = 0.0, 0
    while True:
        sweeps, before = sweeps + 1, change
        _stages(work, own, times, pieces, count)
        error, at_fault = _weigh(work, own, h)
        change = _store(work, own, pieces, count, bool(implicit))
        if not implicit or error == np.inf:
            return error, at_fault
        if sweeps > 1 and (change < 0.01 or change * change < 0.003 * (before - change)):
            control[SWEEPS] = sweeps
            return error, at_fault
        if sweeps > 4 * _MAX_SWEEPS or (
            not work.fixed_step and (sweeps == _MAX_SWEEPS or (sweeps > 2 and change > before))
        ):
            control[SWEEPS] = _MAX_SWEEPS
            return max(error, 100.0), at_fault


@part
def _predict(times: Array, pieces: Array, count: int, y: Array) -> None:
    """Guess the piece of the step ahead by continuing the one before."""
    ratio = (times[count + 1] - times[count]) / (times[count] - times[count - 1])
    for i in range(len(y)):
        for p in range(TERMS):
            pieces[count, i, p] = pieces[count - 1, i, p]
        for low in range(TERMS - 1):
            for p in range(TERMS - 2, low - 1, -1):
                pieces[count, i, p] += pieces[count, i, p + 1]
        pieces[count, i, 0] = y[i]
        scale = ratio
        for p in range(1, TERMS):
            pieces[count, i, p] *= scale
            scale *= ratio if ratio < 3 else 0.0


@part
def _stages(work: Work, own: Explicit, times: Array, pieces: Array, count: int) -> None:
    """Evaluate the stages, adding each to all the sums of the tableau."""
    rows, h = own.rows, times[count + 1] - times[count]
    stepping.read_past(work, times, pieces, count, own.c, rows)
    for i in range(len(work.y)):
        rows[0, 1 + i] = work.y[i]
    tables = rows, work.constants, own.slopes, own.sums, own.weights, work.short
    call(work.stages, (*tables, h, len(own.rows)))
    call(work.sizes, (rows[0], work.constants, work.noise))


@part
def _weigh(work: Work, own: Explicit, h: float) -> tuple[float, int]:
    """Find the largest error over its tolerance. Anything that is not finite makes it infinite."""
    end, worst, at_fault = own.rows[own.end], 0.0, 0
    largest = stepping.largest_tolerance(work, end)
    for i in range(len(work.y)):
        own.allowed[i] = stepping.tolerance(work, i, end, h, largest, h)
        error = 0.0
        for r in range(SUMS - 3, SUMS):
            error = max(error, abs(own.sums[i, r]))
        if not abs(end[1 + i] + own.sums[i, SUMS - 1]) < np.inf:
            return np.inf, i
        if error > worst * own.allowed[i]:
            worst, at_fault = error / own.allowed[i], i
    return worst, at_fault


@part
def _store(work: Work, own: Explicit, pieces: Array, count: int, compare: bool) -> float:
    """Write the piece. If asked to, return how far that moved it, over the tolerance."""
    change, middle, final = 0.0, 0.0, 0.0
    for i in range(len(work.y)):
        if compare:
            middle, final = value(pieces, count, i, 0.5), value(pieces, count, i, 1.0)
        pieces[count, i, 0] = work.y[i]
        for p in range(TERMS - 1):
            pieces[count, i, p + 1] = own.sums[i, len(own.rows) + p]
        if compare:
            moved = abs(value(pieces, count, i, 0.5) - middle)
            moved = max(moved, abs(value(pieces, count, i, 1.0) - final))
            change = max(change, moved / own.allowed[i])
    return change


@part
def _is_stiff(work: Work, own: Explicit, h: float) -> bool:
    """Judge whether the steps are held back by a fast rate that the solution does not show.

    Two stages lie at the end of the step, and their difference measures the fastest rate.
    """
    rows, slopes, end = own.rows, own.slopes, own.end
    apart, pulled, fast = 0.0, 0.0, 0
    for i in range(len(work.y)):
        apart = max(apart, abs(rows[end, 1 + i] - rows[end - 1, 1 + i]) / own.allowed[i])
        pull = h * abs(slopes[end, i] - slopes[end - 1, i]) / own.allowed[i]
        if pull > pulled:
            pulled, fast = pull, i
    reach = pulled / apart if apart else 0.0
    bend = abs(slopes[end, fast] / slopes[0, fast] - 1)
    # A fast rate that acts through a delay shows only in that the steps cannot outgrow the delay.
    for j in range(len(work.delays)):
        if bend < 1e-3 and 0.99 * work.delays[j] < h < min(4 * work.delays[j], work.max_step / 2):
            reach = max(reach, 1.0)
    if not 0 < reach < np.inf:  # at rest, only the steps that are rejected tell anything
        return False
    work.control[REACH] += 0.2 * (min(reach, 6.0) - work.control[REACH])
    return stepping.should_change(work.control, reach > 3.5 or reach > 0.2 + 30 * bend)
