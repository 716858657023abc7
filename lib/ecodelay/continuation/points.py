"""What continuation returns: points, and branches of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..equations.model import Model
from ..inputs import Array
from .periodic import Orbit


@dataclass(frozen=True, eq=False, repr=False)
class Point:
    """An equilibrium (`state`) or a periodic orbit (`orbit`) of `model`, on a branch.

    `kind` names a bifurcation, and is empty elsewhere. A bifurcation does not count as `stable`.

    At a Hopf point `omega` is the frequency ω of the roots on the axis, and `l1` the first
    Lyapunov coefficient. That is 0 if it vanishes to rounding, and None if another root at 0, iω
    or 2iω or a rate that is not smooth leaves it undefined.
    """

    model: Model
    names: tuple[str, ...]
    stable: bool
    state: Array | None = None
    orbit: Orbit | None = None
    kind: str = ""
    omega: float | None = None
    l1: float | None = None

    @property
    def value(self) -> float:
        """The parameter that varies along the branch; of two, the first."""
        return self.model.params[self.names[0]]

    @property
    def criticality(self) -> str | None:
        """Whether a Hopf point is "supercritical" (l1 < 0), "subcritical" or "degenerate"."""
        if self.omega is None:
            return None
        return "degenerate" if not self.l1 else "supercritical" if self.l1 < 0 else "subcritical"

    def __repr__(self) -> str:
        kind = self.kind or ("stable" if self.stable else "unstable")
        place = ", ".join(f"{name} = {self.model.params[name]:.6g}" for name in self.names)
        return f"<{kind} at {place}{f', {self.criticality}' if self.criticality else ''}>"


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """Points in their order along a curve, with the bifurcations among them also in `special`.

    `ended` says why the branch goes no further: at its first point, and at its last.
    """

    points: tuple[Point, ...]
    special: tuple[Point, ...]
    ended: tuple[str, str]

    @property
    def values(self) -> Array:
        """The parameter at each point. A curve in two parameters has one row for each."""
        rows = np.array([[p.model.params[n] for p in self.points] for n in self.points[0].names])
        return rows if len(rows) > 1 else np.asarray(rows[0])

    def __repr__(self) -> str:
        lines = [f"starts: {self.ended[0]}", *map(repr, self.special), f"ends: {self.ended[1]}"]
        return "\n  ".join([f"Branch of {len(self.points)} points", *lines])
