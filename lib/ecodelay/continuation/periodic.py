"""A periodic solution that has been found: its values, its error and its multipliers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model
from ..errors import ModelError
from ..inputs import Array, position
from ..stability.linear import Complex
from .collocation import Collocation
from .newton import correct


@dataclass(frozen=True, eq=False, repr=False)
class Orbit:
    """A periodic solution. `orbit(t)` takes any times, and is shaped like a solution's `sol(t)`.

    `t` holds times that cover one period closely, `y` the states there, and `orbit["N"]` one row.
    An orbit serves as the history of `solve`.
    """

    model: Model
    _problem: Collocation
    _y: Array
    _normal: Array | None = None  # on a branch, the direction in which the orbit is held

    @property
    def period(self) -> float:
        """The least period. For a seasonal model it is a whole number of seasons."""
        return float(f"{self._problem.period(self._y):.14g}")

    @cached_property
    def _floquet(self) -> tuple[Complex, list[float]]:
        return self._problem.multipliers(self._y)

    @property
    def multipliers(self) -> Complex:
        """The Floquet multipliers, largest first. With delays: all above 0.95, and six or more.

        Unless the model is seasonal one of them is 1, and its distance from 1 shows their error.
        """
        found = np.append(*self._floquet)
        return np.asarray(found[np.argsort(-np.abs(found), kind="stable")])

    @property
    def stable(self) -> bool:
        """Whether all multipliers but the trivial one lie inside the unit circle."""
        return bool(np.all(np.abs(self._floquet[0]) < 1))

    @cached_property
    def error(self) -> float:
        """The largest relative change in a state or in the period when the mesh is halved.

        A population is measured against its present size, and any other state against its largest.
        """
        problem, mesh = self._problem, self._problem.mesh.divided(2)
        finer, y = problem.moved_to(mesh, self._y)
        normal = None if self._normal is None else problem.carried(self._normal, mesh)
        change = correct(finer, y, None if normal is None else normal / finer.units(y) ** 2)[0] - y
        states = np.abs(finer.profile(change) / finer.scales).max()
        return float(max(states, abs(finer.period(change) - 1)))

    @property
    def intervals(self) -> int:
        """The number of intervals in the mesh."""
        return len(self._problem.mesh.widths)

    @cached_property
    def t(self) -> Array:
        """Times from 0 to the period that draw a smooth curve."""
        edges = self._problem.mesh.edges
        return self.period * np.interp(np.arange(8 * len(edges) - 7) / 8, range(len(edges)), edges)

    @cached_property
    def y(self) -> Array:
        """The states at the times `t`, one row for each state."""
        return self(self.t)

    def __call__(self, t: ArrayLike) -> Array:
        """Evaluate at any times."""
        try:
            times = np.asarray_chkfinite(t, dtype=float)
        except (TypeError, ValueError):
            raise ModelError("an orbit takes a finite time or an array of them.") from None
        problem = self._problem
        values = problem.mesh.read(problem.profile(self._y), times.ravel() / self.period % 1)
        values[problem.is_log] = np.exp(values[problem.is_log])
        return values.reshape(len(values), *times.shape)

    def __getitem__(self, name: str) -> Array:
        return np.array(self.y[position(name, self.model.states, "state")])

    def extremes(self, name: str) -> tuple[float, float]:
        """Give the smallest and the largest value of a state."""
        i, gaps = position(name, self.model.states, "state"), np.diff(self.t)
        ends = np.array([self.y[i].argmin(), self.y[i].argmax()]) % len(gaps)
        reach = np.maximum(gaps[ends], gaps[ends - 1])
        low, high = self(self.t[ends, None] + np.outer(reach, np.linspace(-1, 1, 401)))[i]
        return float(low.min()), float(high.max())

    def __repr__(self) -> str:
        return f"<{'stable' if self.stable else 'unstable'} orbit of period {self.period:.6g}>"
