"""Keep the implicit stepper from damping a disturbance that ought to grow.

Error control cannot see a disturbance below the tolerance, and a long implicit step damps it
even where the equations amplify it. The solution would then rest on an unstable state for ever.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..inputs import Array

# Rates below this part of the fastest are lost in the errors of the differenced Jacobian.
_NOISE = 1e-7


def resolving_step(
    jacobian: Array, sources: NDArray[np.int64], delays: Array, active: NDArray[np.int64]
) -> float:
    """Give the longest step that follows each growing mode of the `active` states.

    The columns of `jacobian` belong to the states and then to the past values. The modes are
    the eigenvalues of that linear equation, with its past held at Chebyshev points.
    """
    n, jacobian = len(jacobian), jacobian[active]
    matrix = jacobian[:, active]
    own = matrix.diagonal()
    if (np.abs(jacobian).sum(axis=1) <= -2 * own).all():
        return np.inf  # each state damps itself more than anything drives it
    fastest = max(map(abs, own.tolist()))
    places = {i: place for place, i in enumerate(active.tolist())}
    if lags := [j for j, i in enumerate(sources.tolist()) if i in places]:
        read = [places[i] for i in sources[lags].tolist()]
        matrix = _with_past(matrix, jacobian[:, n:][:, lags], read, delays[lags].tolist())
    modes = np.linalg.eigvals(matrix).tolist()
    growing = [abs(z) for z in modes if z.real > 1e-6 * abs(z) and abs(z) > _NOISE * fastest]
    return 3 / max(growing) if growing else np.inf


def _with_past(matrix: Array, slopes: Array, places: list[int], delays: list[float]) -> Array:
    """Extend the matrix by the past of each state that is read. Column j of `slopes` is the
    response to the state `places[j]` at `delays[j]`."""
    size, rate = len(matrix), max(np.abs(matrix).max(), np.abs(slopes).max())
    late = []
    for slope, place, delay in zip(slopes.T, places, delays, strict=True):
        if delay * rate <= 1e-3:  # far shorter than the fastest rate, so it acts at once
            matrix[:, place] += slope
        elif slope.any():
            late.append((slope, place, delay))
    if not late:
        return matrix
    lagged, longest = sorted({place for _, place, _ in late}), max(delay for *_, delay in late)
    degree = min(12, 1 + 100 // len(lagged))
    coefficients, derivative = chebyshev_maps(degree)
    whole = np.zeros((size + degree * len(lagged),) * 2)
    whole[:size, :size] = matrix
    points = {}
    for i, first in zip(lagged, range(size, len(whole), degree), strict=True):
        points[i] = [i, *range(first, first + degree)]
        whole[first : first + degree, points[i]] = 2 / longest * derivative[1:]
    for slope, place, delay in late:
        reading = np.cos(np.arange(degree + 1) * np.arccos(1 - 2 * delay / longest)) @ coefficients
        whole[:size, points[place]] += slope[:, None] * reading
    return whole


@cache
def chebyshev_maps(degree: int) -> tuple[Any, Any]:
    """Map values at the Chebyshev points, from 1 to -1, to coefficients and to derivatives."""
    points = np.cos(np.pi * np.arange(degree + 1) / degree)
    coefficients = np.linalg.inv(chebyshev.chebvander(points, degree))
    return coefficients, chebyshev.chebval(points, chebyshev.chebder(coefficients)).T
