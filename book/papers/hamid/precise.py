"""Simulation in 32 digits, for bursts that grow out of less than a float's rounding error.

The method is the classical Runge-Kutta method. Its steps are all alike and divide the delay, so
its error is as smooth as the solution and seeds no burst. A number is the sum of two floats
(Dekker's double-double arithmetic). The rates are read from the model, and must be polynomials
in the states and the sine of the season.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numba import njit
from numpy.typing import ArrayLike, NDArray

import ecodelay as ed

Array = NDArray[np.float64]
Path = Callable[[ArrayLike], Array]
Pair = tuple[float, float]

YEAR = 365
HANDOVER = 30.0  # the first days are stiff, and are left to the library's solver
_SPLIT = 2.0**27 + 1  # cuts a float into halves whose products are exact
_SINE = (
    6  # the registers are three states, three past states, the sine, and then the rest
)


@njit(cache=True)
def _add(a: Pair, b: Pair) -> Pair:
    high = a[0] + b[0]
    part = high - a[0]
    low = (a[0] - (high - part)) + (b[0] - part) + a[1] + b[1]
    return high + low, low - ((high + low) - high)


@njit(cache=True)
def _times(a: Pair, b: Pair) -> Pair:
    high = a[0] * b[0]
    a1, b1 = (
        _SPLIT * a[0] - (_SPLIT * a[0] - a[0]),
        _SPLIT * b[0] - (_SPLIT * b[0] - b[0]),
    )
    a2, b2 = a[0] - a1, b[0] - b1
    low = (a1 * b1 - high) + a1 * b2 + a2 * b1 + a2 * b2 + (a[0] * b[1] + a[1] * b[0])
    return high + low, low - ((high + low) - high)


@njit(cache=True)
def _runge_kutta(
    tape: Any,
    rates: Any,
    r: Any,
    stages: Any,
    work: Any,
    path: Any,
    h: float,
    angle: float,
) -> None:
    """Fill `path`. The ring `stages` holds each stage's state one delay ago; `r` the registers."""
    sine, cosine = (np.sin(angle), 0.0), (np.cos(angle), 0.0)
    turn = (
        np.sin(np.pi * h / YEAR),
        0.0,
    )  # the season moves on by half a step at a time
    keep = _add((1.0, 0.0), (-2 * np.sin(np.pi * h / YEAR / 2) ** 2, 0.0))
    for step in range(len(path)):
        for stage in range(4):
            if stage % 2:
                back = _times(sine, (-turn[0], 0.0))
                sine = _add(_times(sine, keep), _times(cosine, turn))
                cosine = _add(_times(cosine, keep), back)
            r[_SINE, 0], r[_SINE, 1] = sine
            slot = (4 * step + stage) % len(stages)
            for i in range(3):
                for part in range(2):
                    r[3 + i, part] = stages[slot, i, part]
                    stages[slot, i, part] = r[i, part]
            for k in range(len(tape)):
                a = r[tape[k, 1], 0], r[tape[k, 1], 1]
                b = r[tape[k, 2], 0], r[tape[k, 2], 1]
                r[tape[k, 3], 0], r[tape[k, 3], 1] = (
                    _times(a, b) if tape[k, 0] else _add(a, b)
                )
            ahead, weight = (
                (h if stage == 2 else h / 2),
                (h / 3 if 0 < stage < 3 else h / 6),
            )
            for i in range(
                3
            ):  # `work` holds the step's start, and then its running end
                if stage == 0:
                    path[step, i] = work[i, 0] = work[i, 2] = r[i, 0]
                    work[i, 1] = work[i, 3] = r[i, 1]
                slope = r[rates[i], 0], r[rates[i], 1]
                end = _add((work[i, 2], work[i, 3]), _times(slope, (weight, 0.0)))
                work[i, 2], work[i, 3] = end
                trial = _add((work[i, 0], work[i, 1]), _times(slope, (ahead, 0.0)))
                r[i, 0], r[i, 1] = end if stage == 3 else trial


def _tape(model: ed.Model) -> tuple[Any, Any, Array]:
    """List the sums and products in the rates, where the rates end up, and the registers."""
    t, tau = sp.symbols("t tau")
    pasts = [sp.Function(name)(t - tau) for name in model.states]
    inputs = [*model.symbolic.states, *pasts, sp.sin(2 * sp.pi * t / YEAR)]
    places = {term: k for k, term in enumerate(inputs)}
    values, tape = [0.0] * len(inputs), []

    def place(term: Any) -> int:
        if term in places:
            return places[term]
        value = (
            model.params[term.name]
            if term.is_Symbol
            else float(term)
            if term.is_number
            else 0
        )
        if term.is_Add or term.is_Mul or term.is_Pow:
            parts = (
                (term.base, term / term.base) if term.is_Pow else term.as_two_terms()
            )
            tape.append(
                (not term.is_Add, place(parts[0]), place(parts[1]), len(values))
            )
        elif not term.is_Atom:
            raise ed.ModelError(f"the rates must be polynomials, but hold {term}.")
        places[term] = len(values)
        values.append(value)
        return places[term]

    rates = [place(rate) for rate in model.symbolic.rates]
    return (
        np.array(tape),
        np.array(rates),
        np.column_stack([values, np.zeros(len(values))]),
    )


def solve(
    model: ed.Model,
    years: int,
    start: tuple[float, ...] = (1, 1, 1),
    step: float = 0.0125,
) -> Path:
    """Solve from a constant history, and give the states as a function of time after day 30."""
    return _solve(model, years, start, step)


@cache
def _solve(model: ed.Model, years: int, start: tuple[float, ...], step: float) -> Path:
    delay = model.params["tau"]
    count = int(np.ceil(delay / step))
    h = delay / count
    opening = ed.solve(model, start, HANDOVER)
    stage_times = (
        HANDOVER - delay + h * (np.arange(count)[:, None] + [0, 0.5, 0.5, 1]).ravel()
    )
    stages = np.zeros((4 * count, 3, 2))
    stages[:, :, 0] = opening(np.minimum(stage_times, HANDOVER)).T
    tape, rates, registers = _tape(model)
    registers[:3, 0] = opening(HANDOVER)
    path = np.empty((int(years * YEAR / h), 3))
    angle = 2 * np.pi * HANDOVER / YEAR
    _runge_kutta(tape, rates, registers, stages, np.zeros((3, 4)), path, h, angle)
    if not np.isfinite(path).all():
        raise ed.SolverError(
            f"a step of {h:.3g} is too long for these bursts. Pass a shorter one."
        )

    def states(times: ArrayLike) -> Array:
        """Interpolate by the parabola through the three nearest steps."""
        place = (np.asarray(times, float) - HANDOVER) / h
        k = np.rint(place).astype(int)
        if k.min() < 1 or k.max() > len(path) - 2:
            raise ed.ModelError(f"the run covers days {HANDOVER:g} to {years * YEAR}.")
        before, here, after, s = path[k - 1].T, path[k].T, path[k + 1].T, place - k
        return np.asarray(
            here + s * (after - before) / 2 + s**2 * (after - 2 * here + before) / 2
        )

    return states
