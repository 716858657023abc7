"""The stability of an equilibrium over two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..equations.model import Model
from ..errors import AnalysisError, ModelError
from ..inputs import Array, state_vector
from ..stability.linear import jacobians
from ..stability.spectrum import roots
from ..stability.steady import equilibrium_near
from ..sweeps.grids import Failure, sweep


@dataclass(frozen=True, eq=False)
class Chart:
    """`growth` is the largest real part of a root at each point of `grid`.

    It is NaN where there is no equilibrium, and at the `failures`.
    """

    grid: dict[str, Array]
    growth: Array
    failures: list[Failure]

    @property
    def stable(self) -> NDArray[np.bool_]:
        """Whether every root has a negative real part, at each point."""
        return self.growth < 0


def stability_chart(model: Model, state: Any, grid: Mapping[str, Any], **options: Any) -> Chart:
    """Find the rightmost characteristic root over a grid of two parameters, delays or not.

    `state` is an equilibrium of `model`, which is followed along the straight line to each point.
    Where a model has several, pass a function that picks one for a model, or returns None.
    Further `options` go to `sweep`.
    """
    if not (isinstance(grid, Mapping) and len(grid) == 2):
        raise ModelError('a chart takes two parameters, such as {"k": [1, 2], "tau": [0, 5]}.')
    if not callable(state):
        jacobians(model, state)  # refuses a state that is no equilibrium
        state = partial(_follow, model, state_vector(state, model.states, "the state"))

    def growth(point: Model) -> float:
        found = state(point)
        return np.nan if found is None else float(roots(point, found)[0].real)

    result = sweep(growth, model, grid, **options)
    return Chart(result.grid, result.values, result.failures)


def _follow(start: Model, state: Array, end: Model) -> Array | None:
    """Carry an equilibrium to other parameters in short steps; None if it is lost on the way."""
    done, stride, present = 0.0, 1.0, state != 0

    def side(model: Model, point: Array) -> float:
        """The two branches that meet at a fold have determinants of opposite signs."""
        total = model.symbolic.evaluate(point, model.params)[2].sum(axis=0)
        return float(np.sign(np.linalg.det(total[present][:, present])))

    own_side = side(start, state)
    while done < 1 and stride > 1e-6:
        part = min(1.0, done + stride)
        there = start.replace({k: v + part * (end.params[k] - v) for k, v in start.params.items()})
        try:
            found = equilibrium_near(there, state)
        except AnalysisError:
            found = np.full(len(state), np.inf)
        near = np.abs(found - state) <= 0.2 * np.abs(state) + 0.01 * np.abs(state).max()
        if near.all() and side(there, found) == own_side:
            done, state, stride = part, found, 2 * stride
        else:
            stride /= 3
    return state if done == 1 and state.min() >= 0 else None
