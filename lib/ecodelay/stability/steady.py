"""Equilibria: the constant solutions of a model."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array, interval, per_state
from ..progress import counting
from .algebraic import rational_equilibria
from .linear import ROUNDING, imbalance, require_autonomous
from .newton import CONVERGED, newton
from .singular import singular_points

STARTS = 512
MANY = STARTS // 8  # more results than this are taken for a line of equilibria
ABSENT = 0.2  # the share of the starts at which a state is zero
MARGIN = 3  # decades by which the starts reach past the model's constants
WIDEST = 30  # decades; a constant beyond them is a guard, and not a scale
DEPTH = 1e-10  # the least start above a box's lower end, as a part of its width
SMEARED = 1e-4  # how far rounding can part the results for one multiple equilibrium
SAME = 1e-7  # and for a simple one


def equilibria(model: Model, box: Any = None, *, quiet: bool = False) -> list[Array]:
    """Find the equilibria with no negative state, those on the boundary included.

    They are ordered by the number of states that are not zero, then by value. A line of
    equilibria raises `AnalysisError`.

    If the rates are rational in the states, the list is complete: it comes from exact algebra.
    Otherwise it holds those that Newton's method finds from 512 starts, and some may be missed.
    So it is too, with a warning, for a rational model that is too large for exact algebra.
    The starts lie between 0 and 1e6, or further out if the model has very large or small constants.

    Parameters
    ----------
    model
        A model without t in its rates.
    box
        A range (low, high) for all states, or a list or dict of ranges. It selects the search
        for any model, and limits the result.
    quiet
        A point where a rate is 0/0 is not listed. Unless this is set, a warning names those of
        `singular_points`.

    Examples
    --------
    >>> equilibria(Model("N' = N*(1 - N(t - 1)/3)"))
    [array([0.]), array([3.])]
    """
    require_autonomous(model)
    points = rational_equilibria(model) if box is None else None
    found = _search(model, box) if points is None else list(map(np.array, points))
    for point in [] if quiet else singular_points(model):
        warnings.warn(
            f"the rates tend to zero at {point.tolist()} but are undefined there. No Jacobian "
            "exists at that point, and it is not listed. Pass quiet=True to silence this.",
            stacklevel=2,
        )
    return sorted(found, key=lambda point: (np.count_nonzero(point), *point))


def interior_equilibria(model: Model) -> list[Array]:
    """List those of the `equilibria` at which every state is positive, by their first state.

    Parameters
    ----------
    model
        A model without t in its rates.

    Examples
    --------
    >>> interior_equilibria(Model("x' = x*(2 - x - y)\\ny' = y*(x - 0.5)"))
    [array([0.5, 1.5])]
    """
    return [point for point in equilibria(model, quiet=True) if point.all()]


def _same(model: Model, point: Array, other: Array) -> bool:
    """Tell whether two results are one equilibrium. Rounding smears out a multiple one."""
    if not np.allclose(point, other, rtol=SMEARED, atol=SMEARED):
        return False
    if np.allclose(point, other, rtol=SAME, atol=0):
        return True
    between = 0.382 * point + 0.618 * other  # not the middle, where a third may lie by symmetry
    rates = np.array(model.system.program.values(model.system.rates, model.params, between))
    return imbalance(model, between, rates) < ROUNDING


def _search(model: Model, box: Any) -> list[Array]:
    from scipy.stats import qmc  # slow to import

    # A constant or its inverse may be the scale of a state, so the starts reach past both.
    program = model.system.program
    constants = np.abs(program.values(np.flatnonzero(program.constant).tolist(), model.params))
    orders = np.abs(np.log10(constants[constants > 0]))
    decades = orders[orders < WIDEST].max(initial=MARGIN)
    limited, box = box is not None, (0, 10 ** (decades + MARGIN)) if box is None else box
    one_range = not isinstance(box, Mapping) and np.ndim(np.array(box, dtype=object)) == 1
    ranges = per_state([box] * len(model.states) if one_range else box, model.states, "the box")
    low, high = np.array([interval(r, "a range of the box") for r in ranges]).T
    low, n = np.maximum(low, 0), len(ranges)
    unit = qmc.Sobol(2 * n, seed=0).random(STARTS)
    # Starts are spread evenly, by turns in size and in order of magnitude; some states start at 0.
    least = DEPTH if limited else 10 ** (-2 * decades - MARGIN - 1)
    spread = np.where(np.arange(STARTS)[:, None] % 4, least ** unit[:, :n], unit[:, :n])
    starts = low + (high - low) * spread * (unit[:, n:] > ABSENT)
    found: list[Array] = []
    starts = np.unique(np.vstack([low, starts]), axis=0)
    for start in counting(starts, "searching for equilibria", len(starts)):
        point = newton(model, start, stay_positive=True)
        if point is None or np.any(point < low * (1 - CONVERGED)):
            continue
        outside = limited and np.any(point > high * (1 + CONVERGED))
        if not (outside or any(_same(model, point, other) for other in found)):
            found.append(point)
    if len(found) > MANY:
        raise AnalysisError("the equilibria in the box are very many, or form a line.")
    return found
