"""The stability of an equilibrium over two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..equations.model import Model
from ..errors import ModelError
from ..inputs import Array, state_vector
from ..stability.linear import jacobians
from ..stability.spectrum import growth_rate
from ..sweeps.grids import Failure, sweep
from .paths import carried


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

    The equilibrium is followed by pseudo-arclength continuation, and the root is `growth_rate`'s.

    Parameters
    ----------
    model, state
        A model and one of its equilibria, which is followed along the straight line to each
        point. Or pass a function that picks an equilibrium for a model, or returns None.
    grid
        The values of each of the two parameters.
    **options
        Go to `sweep`.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> stability_chart(model, 1, {"r": [1, 2], "tau": [0.5, 1]}).stable.tolist()
    [[True, True], [True, False]]
    """
    if not (isinstance(grid, Mapping) and len(grid) == 2):
        raise ModelError('a chart takes two parameters, such as {"k": [1, 2], "tau": [0, 5]}.')
    if not callable(state):
        jacobians(model, state)  # refuses a state that is no equilibrium
        state = partial(_population, model, state_vector(state, model.states, "the state"))

    def growth(point: Model) -> float:
        found = state(point)
        return np.nan if found is None else growth_rate(point, found)

    result = sweep(growth, model, grid, **options)
    return Chart(result.grid, result.values, result.failures)


def _population(start: Model, state: Array, end: Model) -> Array | None:
    """Follow an equilibrium; None if it ends on the way, or has a negative state."""
    found = carried(start, state, end.params)
    return None if found is None or found.min() < 0 else found
