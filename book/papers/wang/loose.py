"""A low-order solver with a loose tolerance, to see what such a solver makes of the chain.

It is the Bogacki–Shampine 3(2) pair with cubic Hermite interpolation of the past. MATLAB's dde23
uses that pair, by default at the tolerances below. This is not dde23: its step control is our own.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cache

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy.interpolate import CubicHermiteSpline

import ecodelay as ed

RTOL, ATOL = 1e-3, 1e-6
SAFETY, MIN_FACTOR, MAX_FACTOR = (
    0.8,
    0.5,
    5.0,
)  # of the change from one step to the next
FIRST_STEP = 1e-3
PASSES = 2  # over a step that is longer than a delay, and so needs its own result

Vector = list[float]
Run = Callable[
    [NDArray[np.float64]], NDArray[np.float64]
]  # from times to a row for each state


@cache
def _rates(rates: sp.ImmutableMatrix, names: tuple[str, ...]) -> Callable[..., Vector]:
    """Compile the rates as a function of the parameters and of the state at each delay."""
    t, states = sp.Symbol("t"), sp.symbols("x1:4")
    pasts = [
        [sp.Function(x.name)(t - delay) for x in states]
        for delay in sp.symbols("tau1:3")
    ]
    plain = {past: sp.Dummy() for row in pasts for past in row}
    arguments = [
        sp.symbols(names),
        states,
        *([plain[past] for past in row] for row in pasts),
    ]
    function: Callable[..., Vector] = sp.lambdify(
        arguments, list(rates.xreplace(plain)), "math"
    )
    return function


def solve(model: ed.Model, start: float, t_end: float, rtol: float = RTOL) -> Run:
    """Solve from a constant history."""
    rates, params = (
        _rates(model.symbolic.rates, tuple(model.params)),
        [*model.params.values()],
    )
    delays = model.params["tau1"], model.params["tau2"]
    history = [start] * 3
    times, states, slopes = [0.0], [history], [rates(params, history, history, history)]

    def past(t: float) -> Vector:
        if t <= 0 or len(times) == 1:
            return history
        k = min(bisect_left(times, t), len(times) - 1)
        h = times[k] - times[k - 1]
        s = (t - times[k - 1]) / h
        return [
            y + s * s * (3 - 2 * s) * (z - y) + h * s * (s - 1) * ((s - 1) * f + s * g)
            for y, z, f, g in zip(
                states[k - 1], states[k], slopes[k - 1], slopes[k], strict=True
            )
        ]

    def slope(t: float, y: Vector) -> Vector:
        return rates(params, y, *(past(t - delay) if delay else y for delay in delays))

    h = FIRST_STEP
    while times[-1] < t_end:
        count, t, y, k1 = len(times), times[-1], states[-1], slopes[-1]
        for _ in range(PASSES if any(0 < delay < h for delay in delays) else 1):
            k2 = slope(t + h / 2, [y[i] + h / 2 * k1[i] for i in range(3)])
            k3 = slope(t + 3 * h / 4, [y[i] + 3 * h / 4 * k2[i] for i in range(3)])
            z = [y[i] + h * (2 * k1[i] + 3 * k2[i] + 4 * k3[i]) / 9 for i in range(3)]
            k4 = slope(t + h, z)
            times[count:], states[count:], slopes[count:] = [t + h], [z], [k4]
        error = max(
            abs(h * (-5 * k1[i] + 6 * k2[i] + 8 * k3[i] - 9 * k4[i]) / 72)
            / max(rtol * abs(y[i]), rtol * abs(z[i]), ATOL)
            for i in range(3)
        )
        if error > 1:
            del times[count:], states[count:], slopes[count:]
        h *= min(MAX_FACTOR, max(MIN_FACTOR, SAFETY / (error + 1e-12) ** (1 / 3)))
    run: Run = CubicHermiteSpline(
        times, np.transpose(states), np.transpose(slopes), axis=1
    )
    return run


def swings(run: Run, ends: Iterable[float]) -> Vector:
    """The prey's highest density less its lowest, over the 100 time units before each end."""
    return [float(np.ptp(run(np.linspace(end - 100, end, 500))[0])) for end in ends]
