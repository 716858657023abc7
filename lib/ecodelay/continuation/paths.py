"""Carry one equilibrium along a straight line to other parameter values."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array
from ..stability.linear import shown
from ..stability.newton import newton
from .arclength import BranchEnds, End, Found, Limit, Problem, march
from .equilibria import Equilibria
from .points import Ending, Point

STEP = 0.03  # in which a state moves by a quarter of itself; the whole line is as long
MAX_POINTS = 2_000  # enough for a state to change by any factor that floating point holds


def carried(model: Model, state: Array, changes: Mapping[str, float]) -> Array | None:
    """Follow an equilibrium to other parameters. None if it ends in a fold or an extinction."""
    used = model.system.parameters_in(*model.system.rates)  # a delay alone moves no equilibrium
    moved = tuple((p, changes[p]) for p in used if p in changes and changes[p] != model.params[p])
    return _carried(model, tuple(state), moved) if moved else state


@lru_cache(maxsize=1024)  # a chart asks for the same line at each of its delays
def _carried(
    model: Model, state: tuple[float, ...], moved: tuple[tuple[str, float], ...]
) -> Array | None:
    line = _Line(model, np.array(state), dict(moved))
    y, tangent = line.begin(np.append(state, 0.0))
    points, end = march(line, line.examine(y, np.sign(tangent[-1]) * tangent), STEP, MAX_POINTS)
    if end.code.unfinished:
        raise AnalysisError(f"the equilibrium {shown(state)} is lost on the way: {end.reason}.")
    last = points[-1].state if points else None
    if end.code is not Ending.LIMIT or last is None:
        return None
    # The line stops just short of its end if that is singular, as where a species can invade.
    found = newton(model.replace(dict(moved)), last)
    reach = STEP * line.units(np.append(last, 1))[:-1]
    return found if found is not None and np.all(np.abs(found - last) < reach) else None


class _Line(Equilibria):
    """The unknowns are the states, and the part of the line that is done. No roots are found."""

    def __init__(self, model: Model, state: Array, ends: dict[str, float]) -> None:
        super().__init__(model, {p: (model.params[p], end) for p, end in ends.items()}, state, True)
        self.ends = np.array(list(ends.values()))
        others = np.abs(state) + np.sqrt(np.arange(2, self.n + 2))  # no special values
        midway = self.params(np.array([1 / np.e]))

        def stay_zero(zeros: Any) -> Any:
            return zeros & (self.rates(midway, (others * ~zeros)[self.rates.sources]) == 0)

        # Only a species ends the line at zero. One that is absent cannot make it singular.
        self.living = {i: x for i, x in self.living.items() if stay_zero(others == others[i])[i]}
        self.absent = state == 0
        while not np.array_equal(self.absent, still := stay_zero(self.absent)):
            self.absent = still

    def values(self, y: Array) -> dict[str, Any]:
        return dict(zip(self.names, (1 - y[-1]) * self.start + y[-1] * self.ends, strict=True))

    def jacobian(self, y: Array) -> Array:
        slopes = super().jacobian(y)
        slopes = np.column_stack([slopes[:, : self.n], slopes[:, self.n :] @ self.widths])
        slopes[:, :-1][:, self.absent] = 0
        slopes[self.absent] = np.eye(self.n, self.n + 1)[self.absent]
        return slopes

    def units(self, y: Array) -> Array:
        return np.append(super().units(y)[: self.n], 1 / STEP)

    def limits(self) -> list[Limit]:
        return [Limit(-1, 1.0, 1, End(Ending.LIMIT, "the line ends")), *self.extinctions()]

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        self.require_finite(found.y)
        if found.tangent[-1] < 0:
            raise BranchEnds(End(Ending.FOLD, "the branch turns back"))
        return self, found, np.inf

    def examine(self, y: Array, tangent: Array) -> Found:
        point = Point(self.model, self.names, False, self.state_at(y))
        return Found(y, tangent, point, np.empty(0), None)
