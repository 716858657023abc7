"""What continuation returns: points, and branches of them."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ..equations.model import Model
from ..inputs import Array
from ..stability.linear import Complex
from .periodic import Orbit


class Ending(Enum):
    """The kinds of reason for which a branch goes no further."""

    LIMIT = auto()  # of a parameter, the period or the frequency
    EXTINCTION = auto()
    INFINITY = auto()
    CLOSED = auto()
    FOLD = auto()
    HOPF = auto()
    DOUBLING = auto()
    MAX_POINTS = auto()
    LOST = auto()

    @property
    def unfinished(self) -> bool:
        """Whether the follower gave up, so that the branch may go on unseen."""
        return self in (Ending.LOST, Ending.MAX_POINTS)


@dataclass(frozen=True, eq=False, repr=False)
class Point:
    """An equilibrium (`state`) or a periodic orbit (`orbit`) of `model`, on a branch.

    `kind` names a bifurcation, and is empty elsewhere. A bifurcation does not count as `stable`.

    At a Hopf point `omega` is the frequency ω of the roots on the axis, and `l1` the first
    Lyapunov coefficient. That is 0 if it vanishes to rounding, and None if another root at 0, iω
    or 2iω or a rate that is not smooth leaves it undefined.

    Where `l1` is defined, the states are ``x* + zq + z̄q̄ + …`` with ``z' = λz + c₁z|z|² + …``.
    `c1` is c₁(0), `speed` is dλ/dp for the parameter of `value`, and `eigenvector` is q. The
    scaling is ‖q‖ = 1, in the model's own time. For q₁ = 1, divide `c1`, `mu2`, `beta2` and `T2`
    by ``|q₁|²``.
    """

    model: Model
    names: tuple[str, ...]
    stable: bool
    state: Array | None = None
    orbit: Orbit | None = None
    kind: str = ""
    omega: float | None = None
    l1: float | None = None
    c1: complex | None = None
    speed: complex | None = None
    eigenvector: Complex | None = None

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

    @property
    def mu2(self) -> float | None:
        """μ₂ = −Re c₁/Re λ'. The cycle with ``|z| = ε`` lies at the parameter `value` + μ₂ε²."""
        if self.c1 is None or self.speed is None or not abs(self.speed.real) > 0:
            return None
        return -self.c1.real / self.speed.real

    @property
    def beta2(self) -> float | None:
        """β₂ = 2 Re c₁. That cycle has the Floquet exponent β₂ε²."""
        return None if self.c1 is None else 2 * self.c1.real

    @property
    def T2(self) -> float | None:
        """T₂ = −(Im c₁ + μ₂ Im λ')/ω. That cycle has the period (1 + T₂ε²)·2π/ω."""
        if self.c1 is None or self.speed is None or self.omega is None or self.mu2 is None:
            return None
        return -(self.c1.imag + self.mu2 * self.speed.imag) / self.omega

    def __repr__(self) -> str:
        kind = self.kind or ("stable" if self.stable else "unstable")
        place = ", ".join(f"{name} = {self.model.params[name]:.6g}" for name in self.names)
        return f"<{kind} at {place}{f', {self.criticality}' if self.criticality else ''}>"


@dataclass(frozen=True, eq=False, repr=False)
class Branch:
    """Points in their order along a curve, with the bifurcations among them also in `special`.

    `ended` says why the branch goes no further: at its first point, and at its last. `endings`
    says the same in codes.
    """

    points: tuple[Point, ...]
    special: tuple[Point, ...]
    ended: tuple[str, str]
    endings: tuple[Ending, Ending] = (Ending.LOST, Ending.LOST)

    @property
    def values(self) -> Array:
        """The parameter at each point. A curve in two parameters has one row for each."""
        rows = np.array([[p.model.params[n] for p in self.points] for n in self.points[0].names])
        return rows if len(rows) > 1 else np.asarray(rows[0])

    def __repr__(self) -> str:
        lines = [f"starts: {self.ended[0]}", *map(repr, self.special), f"ends: {self.ended[1]}"]
        return "\n  ".join([f"Branch of {len(self.points)} points", *lines])
