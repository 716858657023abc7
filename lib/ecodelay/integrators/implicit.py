"""The implicit stepper, for stiff equations: Radau IIA collocation at seven points.

Newton's method solves for the coefficients of the piece itself, so that its slope equals the rates
at those points. A delay that reaches into the step is one more term of Newton's matrix.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre

from ..inputs import Array
from . import stepping
from .native import call, part, stepper
from .ranges import DEEP, HUGE, UNDERFLOW
from .stepping import CHANGE, DONE, PAUSED, REACH, SWEEPS, TERMS, Indices, Work
from .tableau import LANES

_STAGES = 7
_END = _STAGES - 1
_MAX_ITERATIONS = 10
_RADAU = Legendre.basis(_STAGES, domain=[0, 1]) - Legendre.basis(_END, domain=[0, 1])
# After the points of collocation come two at which the error is measured.
_POINTS = np.concatenate([np.sort(_RADAU.roots().real)[:-1], [1, 0, 0.45]])
_PADDED = np.pad(_POINTS, (0, LANES - len(_POINTS)))


class Implicit(NamedTuple):
    """Room for one step. Entry i·7 + s of `vector` belongs to state i and point or power s."""

    pivots: Indices
    c: Array
    cost: float  # of a step, in explicit steps; zero if the stepper is never to give way
    start: float  # of the run
    rows: Array
    slopes: Array
    matrix: Array
    vector: Array
    weights: Array
    allowed: Array
    spans: Array
    nudged: Array
    jacobian: Array  # at the end of the step, by the states and then by the past values


def prepare(work: Work, cost: float, start: float) -> Implicit:
    """Make room for the stepper."""
    n, points, size = len(work.y), len(_POINTS), _STAGES * len(work.y)
    inputs = n + len(work.delays)
    shapes = [(points, 1 + inputs), (points, n), (size, size), *[(size,)] * 2, *[(n,)] * 3]
    room = [np.zeros(shape) for shape in [*shapes, (n, inputs)]]
    return Implicit(np.empty(size, np.int64), _PADDED, cost, start, *room)


@stepper
def advance(
    work: Work, own: Implicit, times: Array, pieces: Array, count: int, until: float, attempts: int
) -> tuple[int, int, int]:
    """Append pieces as `explicit.advance` does, but pause often for a look at `own.jacobian`."""
    work.control[SWEEPS], first = 1, count
    pause = times[count] + min((work.stops[-1] - own.start) / 200, work.max_step / 2)
    while count < min(len(pieces), first + attempts, first + 32) and times[count] <= pause:
        t, h = times[count], stepping.plan(work, times, count, until)
        error, at_fault, reach = _try(work, own, times, pieces, count)
        if error > 1:
            status, i = stepping.reject(work, t, h, error, own.slopes)
            if status != PAUSED:
                return status, count, at_fault if i < 0 else i
            continue
        status, at_fault = stepping.accept(work, h, error, own.rows[_END])
        if status != PAUSED:
            return status, count, at_fault
        count += 1
        if times[count] >= until:
            return DONE, count, 0
        if stepping.should_change(work.control, reach < own.cost * work.control[REACH]):
            return CHANGE, count, 0
    return PAUSED, count, 0


@part
def _try(
    work: Work, own: Implicit, times: Array, pieces: Array, count: int
) -> tuple[float, int, float]:
    """Form the next piece. Return its error over the tolerance, the state that has it, and the
    step times the fastest rate."""
    n, h, end = len(work.y), times[count + 1] - times[count], own.rows[_END]
    for i in range(n):
        for p in range(TERMS):
            pieces[count, i, p] = 0.0 if p else work.y[i]
    change, before, reach, at_fault = np.inf, np.inf, 0.0, 0
    for iteration in range(_MAX_ITERATIONS):
        _defects(work, own, times, pieces, count)
        if change < 0.003 or (iteration > 1 and change * change < 0.003 * (before - change)):
            error, at_fault = _error(own)
            return error, at_fault, reach
        if iteration > 3 and change > before:
            break
        if iteration < 2 or change > 0.03 * before:
            reach = _linearise(work, own, times, count)
            _factor(own.matrix, own.weights, own.pivots)
            call(work.sizes, (end, work.constants, work.noise))
        for i in range(n):
            for s in range(_STAGES):
                own.vector[i * _STAGES + s] = own.slopes[s, i]
        _solve(own.matrix, own.pivots, own.vector)
        for i in range(n):
            for p in range(_STAGES):
                pieces[count, i, p + 1] += own.vector[i * _STAGES + p]
            end[1 + i] = stepping.value(pieces, count, i, 1.0)
        largest = stepping.largest_tolerance(work, end)
        for i in range(n):
            own.allowed[i] = stepping.tolerance(work, i, end, h, largest, own.spans[i])
        before, (change, at_fault) = change, _size(own)
        if change == np.inf:
            break
    return 1e3, at_fault, reach


@part
def _defects(work: Work, own: Implicit, times: Array, pieces: Array, count: int) -> None:
    """Fill `slopes` with h times the rates, less the slope of the piece, at each point."""
    h = times[count + 1] - times[count]
    stepping.read_past(work, times, pieces, count, own.c, own.rows)
    for s in range(len(own.rows)):
        for i in range(len(work.y)):
            own.rows[s, 1 + i] = stepping.value(pieces, count, i, own.c[s])
        for j in range(len(work.delays)):
            if work.short[j] == stepping.ZERO:
                own.rows[s, 1 + len(work.y) + j] = 0.0
            if work.short[j] != stepping.LONG:
                own.rows[s, 1 + len(work.y) + j] += own.rows[s, 1 + work.sources[j]]
        call(work.rates, (own.rows[s], work.constants, own.slopes[s]))
        for i in range(len(work.y)):
            slope = 0.0
            for p in range(_STAGES, 0, -1):
                slope = slope * own.c[s] + p * pieces[count, i, p]
            own.slopes[s, i] = h * own.slopes[s, i] - slope


@part
def _linearise(work: Work, own: Implicit, times: Array, count: int) -> float:
    """Build Newton's matrix from differences of the rates. Return h times the fastest rate."""
    n, h, matrix = len(work.y), times[count + 1] - times[count], own.matrix
    for r in range(len(matrix)):
        for q in range(len(matrix)):
            matrix[r, q] = 0.0
    for s in range(_STAGES):
        row, base = own.rows[s], own.vector
        call(work.rates, (row, work.constants, base))
        for k in range(n + len(work.delays)):
            j, theta = k, own.c[s]
            if k >= n:
                j, theta = work.sources[k - n], theta - work.delays[k - n] / h
            if theta > 0 or s == _END:
                size = max(abs(work.y[j]), abs(row[1 + k])) or min(h * abs(base[j]), 1.0) or DEEP
                if work.noise[j] < HUGE:  # the nudge must show above its rate's rounding errors
                    size = max(size, 1e-3 * work.noise[j] * min(h, own.spans[j]))
                was = row[1 + k]
                row[1 + k] += 3e-8 * (max(size, UNDERFLOW) if work.relative[j] else 1 + 1e-3 * size)
                call(work.rates, (row, work.constants, own.nudged))
                nudge, row[1 + k] = row[1 + k] - was, was
                for i in range(n):
                    slope = (own.nudged[i] - base[i]) / nudge
                    own.jacobian[i, k] = slope = slope if abs(slope) < HUGE else 0.0
                    term = h * slope
                    for p in range(_STAGES if slope and theta > 0 else 0):
                        term *= theta
                        matrix[i * _STAGES + s, j * _STAGES + p] -= term
    reach = 0.0
    for i in range(n):
        total, last = 0.0, i * _STAGES + _END
        for j in range(n):  # this bound does not depend on the units of the states
            there, back = matrix[last, j * _STAGES], matrix[j * _STAGES + _END, i * _STAGES]
            total += np.sqrt(abs(there * back))
        reach = max(reach, total)
        own.spans[i] = h / max(1.0, abs(matrix[last, i * _STAGES]))
        size = abs(work.y[i]) + abs(own.rows[_END, 1 + i]) if work.relative[i] else 1.0
        for s in range(_STAGES):
            own.weights[i * _STAGES + s], power = 1 / (size + UNDERFLOW), 1.0
            for p in range(_STAGES):
                matrix[i * _STAGES + s, i * _STAGES + p] += (p + 1) * power
                power *= own.c[s]
    return reach


@part
def _error(own: Implicit) -> tuple[float, int]:
    """Estimate the error all along the step, as the response to the defect between the points."""
    worst, at_fault = 0.0, 0
    for s in range(_STAGES, len(own.rows)):
        for r in range(len(own.vector)):
            own.vector[r] = own.slopes[s, r // _STAGES] * (0.5 if own.c[s] else 0.15)
        _solve(own.matrix, own.pivots, own.vector)
        error, i = _size(own)
        if error > worst:
            worst, at_fault = error, i
    return worst, at_fault


@part
def _size(own: Implicit) -> tuple[float, int]:
    """Find the largest value of the polynomials in `vector`, over the tolerance."""
    worst, at_fault = 0.0, 0
    for i in range(len(own.allowed)):
        for s in range(_STAGES):
            total = 0.0
            for p in range(_END, -1, -1):
                total = (total + own.vector[i * _STAGES + p]) * own.c[s]
            ratio = abs(total) / own.allowed[i]
            if not ratio < np.inf:
                return np.inf, i
            if ratio > worst:
                worst, at_fault = ratio, i
    return worst, at_fault


@part
def _factor(matrix: Array, weights: Array, pivots: Indices) -> None:
    """Factor into LU in place. Pivots are chosen in each state's own units, so that a state that
    is tiny or zero gets no rounding errors from a large one."""
    for k in range(len(matrix)):
        best = k
        for r in range(k + 1, len(matrix)):
            if abs(matrix[r, k]) * weights[r] > abs(matrix[best, k]) * weights[best]:
                best = r
        pivots[k], weights[k], weights[best] = best, weights[best], weights[k]
        for q in range(k, len(matrix)):
            matrix[k, q], matrix[best, q] = matrix[best, q], matrix[k, q]
        for r in range(k + 1, len(matrix)):
            if matrix[r, k]:
                matrix[r, k] = factor = matrix[r, k] / matrix[k, k]
                for q in range(np.uint64(k + 1), np.uint64(len(matrix))):
                    matrix[r, q] -= factor * matrix[k, q]


@part
def _solve(matrix: Array, pivots: Indices, vector: Array) -> None:
    """Solve in place with the factors."""
    for k in range(len(matrix)):
        vector[k], vector[pivots[k]] = vector[pivots[k]], vector[k]
        for r in range(k + 1, len(matrix)):
            vector[r] -= matrix[r, k] * vector[k]
    for k in range(len(matrix) - 1, -1, -1):
        vector[k] /= matrix[k, k]
        for r in range(k):
            vector[r] -= matrix[r, k] * vector[k]
