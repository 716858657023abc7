"""The coefficients of the explicit methods: one of order 8, at its steps and between, and RK4.

The steps of the first are those of Dormand and Prince's DOP853, taken from SciPy.
Its own interpolant has order 7. Five more stages, placed on that interpolant, give one of order 8,
and the difference between the two estimates the error all along the step.
"""

from __future__ import annotations

import runpy
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import Legendre

from ..inputs import Array

ORDER = 8
SUMS = 32  # the number of columns in the weights
WIDTH = 4  # so many of them are added at once
LANES = 24  # the most stages of any method, rounded up to whole vector registers


class Tableau(NamedTuple):
    """A continuous explicit method. Stage s has the slope kₛ = f(t + cₛh, y + h Σⱼ aₛⱼ kⱼ).

    Row j of `weights` is what stage j adds to every sum of the step. Its columns are: the a of
    each stage; the coefficients of θ to θ⁸ in (y(t + θh) − y(t))/h; and the error of the lower
    order, over h, at a few θ. Row 0 applies to k₀ and row j to kⱼ − k₀, which keeps rounding
    errors small.
    """

    weights: Array
    c: Array
    end: int  # the stage whose state is the result of the step
    lanes: Array  # c, padded to `LANES`
    packed: Array  # the weights, and then two integers for each row: where it is not zero


def _with_tables(weights: Array, c: Array, end: int) -> Tableau:
    """Add the forms that the compiled code reads."""
    used = [np.flatnonzero(row) for row in weights]
    spans = np.array([(k[0] // WIDTH * WIDTH, k[-1] + 1) for k in used], np.int64)
    packed = np.append(weights, spans.view(float))
    return Tableau(weights, c, end, np.pad(c, (0, LANES - len(c))), packed)


def _dop853() -> tuple[Array, Array, Array]:
    """Fetch SciPy's a and c of all 16 stages, and the coefficients of its interpolant."""
    # Importing scipy.integrate would almost double the time to a process's first solution.
    try:
        file = Path(scipy.__file__).parent / "integrate/_ivp/dop853_coefficients.py"
        found = runpy.run_path(str(file))
        return found["A"], found["C"], found["D"]
    except (OSError, KeyError):
        method = scipy.integrate.DOP853
        steps = np.pad([*method.A, method.B], ((0, 0), (0, 4)))
        return np.vstack([steps, method.A_EXTRA]), np.r_[method.C, 1, method.C_EXTRA], method.D


def _lagrange_integral(points: Any, i: int) -> Any:
    """Give the coefficients of θ, θ², ... in the integral of a Lagrange polynomial."""
    product = np.ones(1, object)
    for other in np.delete(points, i):
        product = np.convolve(product, [-other, 1]) / (points[i] - other)
    return product / np.arange(1, len(points) + 1, dtype=object)


@cache
def tableau() -> Tableau:
    """Build the method of order 8."""
    end, known, stages = 12, 16, 21
    a, unit = np.zeros((stages, stages)), np.eye(stages)
    a[:known, :known], nodes, interpolant = _dop853()

    # DOP853 nests its interpolant in factors θ and 1 − θ by turns.
    nested = [a[end], unit[0] - a[end], 2 * a[end] - unit[0] - unit[end]]
    nested += list(np.pad(interpolant, ((0, 0), (0, stages - known))))

    def seventh(theta: float) -> Array:
        return np.asarray(np.cumprod(([theta, 1 - theta] * 4)[:7]) @ nested)

    # The slope is interpolated at the eight Lobatto points. That rule integrates it exactly,
    # so the slope at one point follows from the others and the step's result, with no stage.
    inside = Legendre.basis(ORDER - 1, domain=[0, 1]).deriv().roots().real
    points, implied = np.concatenate([[0], inside, [1]]), 3
    inner = np.delete(points, implied)[1:-1]
    a[known:] = [seventh(theta) for theta in inner]
    exact = np.vectorize(Fraction, otypes=[object])
    integrals = np.transpose([_lagrange_integral(exact(points), i) for i in range(ORDER)])
    weights = integrals.sum(axis=0)
    slopes = exact(np.insert(unit[[0, *range(known, stages), end]], implied, 0, axis=0))
    slopes[implied] = (exact(a[end]) - weights @ slopes) / weights[implied]
    # The coefficients reach 3e4 and cancel, so each hands its rounding error to the next lower.
    dense = integrals @ slopes
    for power in range(ORDER - 1, 0, -1):
        dense[power - 1] += dense[power] - exact(dense[power].astype(float))
    dense = dense.astype(float)

    probes = (0.25, 0.5, 0.75)
    error = np.array([th ** np.arange(1, ORDER + 1) @ dense - seventh(th) for th in probes])
    c = np.concatenate([nodes, inner])
    a[:, 0], dense[:, 0], error[:, 0] = c, unit[0, :ORDER], 0
    return _with_tables(np.vstack([a, dense, error]).T.copy(), c, end)


@cache
def classical() -> Tableau:
    """Build classical RK4. A fifth stage, at the result, gives Hermite's cubic between steps."""
    weights = np.zeros((5, SUMS))
    c = np.array([0, 0.5, 0.5, 1, 1])
    weights[1, 2], weights[2, 3], weights[1:4, 4] = 0.5, 1, [1 / 3, 1 / 3, 1 / 6]
    result, last = weights[:, 4], np.eye(5)[4]
    weights[:, 6], weights[:, 7] = 3 * result - last, last - 2 * result
    weights[0, :6] = [*c, 1]
    return _with_tables(weights, c, 4)
