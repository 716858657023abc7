"""Refine one equilibrium by Newton's method."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..equations.derivatives import linearise
from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array, state_vector
from .linear import TRACE, imbalance, require_autonomous, term_sizes

ITERATIONS = 80  # enough for a double root, where each only halves the error
CONVERGED = 1e-9  # a relative step after which the error is that of rounding
BALANCED = 1e-7  # the rates before that last step, as a part of their terms
VANISHED = 1e-20  # a state this far below its first value is on its way to zero
UNDERFLOWED = 1e-290
DAMPING = 0.2  # of the first half of the steps, where whole ones overshoot


def equilibrium_near(model: Model, guess: Any) -> Array:
    """Refine a guess to an equilibrium by Newton's method, or raise `AnalysisError`.

    Parameters
    ----------
    model
        A model without t in its rates.
    guess
        A value for each state. A species that is absent from it stays so, unless it immigrates.

    Examples
    --------
    >>> equilibrium_near(Model("x' = v\\nv' = 1 - x"), (0, 0))
    array([1., 0.])
    """
    require_autonomous(model)
    start = state_vector(guess, model.states, "the guess")
    for damping in (1.0, DAMPING):
        if (point := newton(model, start, damping=damping)) is not None:
            return point
    raise AnalysisError(f"Newton's method finds no equilibrium from {guess}.")


def newton(
    model: Model, start: Array, stay_positive: bool = False, damping: float = 1.0
) -> Array | None:
    """Iterate from a start. None if that does not converge."""
    point = start
    for iteration in range(ITERATIONS):
        rates, step, matrices = _step(model, point)
        if not np.isfinite(step).all():
            return None
        if (np.abs(step) <= CONVERGED * np.abs(point)).all():
            # A rate that is zero with all its slopes, away from zero, has merely underflowed.
            flat = (np.abs(matrices).max(axis=(0, 2)) < UNDERFLOWED) & (point != 0)
            spurious = np.any(flat & (term_sizes(model, point) < UNDERFLOWED))
            return None if spurious or imbalance(model, point, rates) > BALANCED else point - step
        moved = point - step * (damping if 2 * iteration < ITERATIONS else 1)
        point = np.maximum(moved, point / 10) if stay_positive else moved
        point[np.abs(point) < VANISHED * np.abs(start)] = 0
    # The rounding errors of the others can keep a state from ever reaching zero.
    unsettled = np.abs(step) > CONVERGED * np.abs(point)
    if np.any(np.abs(point[unsettled]) >= TRACE * np.abs(point).max()):
        return None
    point[unsettled] = 0
    return point if imbalance(model, point, _step(model, point)[0]) <= BALANCED else None


def _step(model: Model, point: Array) -> tuple[Array, Array, Array]:
    """Give the rates, Newton's step, and the Jacobians.

    A state takes no part if it rests at zero and none that moves can disturb it.
    """
    rates, _, matrices = linearise(model.system, model.params, point)
    jacobian, free = matrices.sum(axis=0), (point != 0) | (rates != 0)
    if not free.all():
        feels = (np.abs(matrices) > 0).sum(axis=0)
        while (disturbed := ~free & feels[:, free].any(axis=1)).any():
            free |= disturbed
        jacobian = jacobian[free][:, free]
    step = np.zeros(len(point))
    if not rates.any():  # at rest, even if on a corner or a threshold
        return rates, step, matrices
    if not (np.isfinite(rates).all() and np.isfinite(jacobian).all()):
        return rates, step + np.nan, matrices
    try:
        step[free] = np.linalg.solve(jacobian, rates[free])
    except np.linalg.LinAlgError:
        step[free] = np.linalg.lstsq(jacobian, rates[free])[0]
    return rates, step, matrices
