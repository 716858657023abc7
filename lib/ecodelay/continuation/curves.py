"""Curves of Hopf points and of folds, in two parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..errors import ModelError
from ..inputs import Array
from .arclength import End, Found, Limit, checked_ranges, follow
from .equilibria import Equilibria, degenerate
from .newton import UNIT
from .normal_form import linearised
from .points import Branch, Ending, Point

DIFFERENCE = 1e-8  # about the square root of the rounding error
LEAST_OMEGA = 1e-3  # of the first: the equations are singular at ω = 0
REAL = 1e-6  # of the model's pace: a smaller imaginary part is that of a double real root


def bifurcation_curve(
    point: Point,
    ranges: Mapping[str, tuple[float, float]],
    *,
    positive: bool = True,
    step: float = 0.02,
    max_points: int = 2000,
) -> Branch:
    """Follow a Hopf point or a fold of equilibria while two parameters stay within their `ranges`.

    `values` has a row for each parameter. A point is `stable` if all its other roots are, so that
    the curve is an edge of the stable region there. On a Hopf curve each has `omega` and `l1`.

    The special points are "generalised hopf" (l1 changes sign), "double hopf", "zero-hopf" and
    "bogdanov-takens". The method is pseudo-arclength continuation, with det Δ(iω) = 0 added.

    Parameters
    ----------
    point
        One of `hopf_points`, or a special point of `equilibrium_branch`.
    ranges
        The range (low, high) of each of the two parameters.
    positive, step, max_points
        As for `equilibrium_branch`.

    Examples
    --------
    >>> model = Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 1})
    >>> (hopf,) = hopf_points(model, 1, "tau", (1, 2))
    >>> r, tau = bifurcation_curve(hopf, {"r": (0.9, 1.1), "tau": (1, 2)}).values
    >>> np.allclose(r * tau, np.pi / 2)
    True
    """
    if not isinstance(point, Point) or point.state is None or point.kind not in ("hopf", "fold"):
        raise ModelError(
            f"a curve starts at a Hopf point or a fold of equilibria, not at {point!r:.60}. "
            "Take one from hopf_points, or from the special points of equilibrium_branch."
        )
    if not isinstance(ranges, Mapping) or len(ranges) != 2:
        raise ModelError("a curve needs two parameters, as in {'k': (0, 5), 'm': (0, 1)}.")
    problem = _Curve(point.model, checked_ranges(point.model, ranges), point.state, positive)
    problem.omega = [point.omega] if point.omega else []
    y = np.concatenate([point.state, problem.omega, problem.start])
    return follow(problem, *problem.begin(y), step, max_points)


class _Curve(Equilibria):
    """The rates and det Δ(iω) are zero. ω follows the states; at a fold it is 0, and left out."""

    omega: list[float]

    def _determinant(self, y: Array) -> Array:
        omega = y[self.n] if self.omega else 0.0
        matrix = linearised(self.rates, self.params(y), y[: self.n])(np.array([1j * omega]))[0]
        value = np.linalg.det(matrix)
        # The division keeps the curve from turning into a curve of folds as ω falls to zero.
        return np.array([value.real, value.imag / omega] if self.omega else [value.real])

    def residual(self, y: Array) -> Array:
        return np.append(super().residual(y), self._determinant(y))

    def jacobian(self, y: Array) -> Array:
        """Take differences of the determinant. They steer Newton's method, not where it ends."""
        top = np.insert(super().jacobian(y), [self.n] * len(self.omega), 0, axis=1)
        value, steps = self._determinant(y), np.diag(DIFFERENCE * self.units(y))
        slopes = [(self._determinant(y + step) - value) / step.sum() for step in steps]
        return np.vstack([top, np.transpose(slopes)])

    def units(self, y: Array) -> Array:
        omega = [UNIT * max(first, y[self.n]) for first in self.omega]
        return np.insert(super().units(y), self.n, omega)

    def limits(self) -> list[Limit]:
        end = End(Ending.LIMIT, "the frequency reaches zero, at a Bogdanov-Takens point")
        return super().limits() + [Limit(self.n, LEAST_OMEGA * x, -1, end) for x in self.omega]

    def examine(self, y: Array, tangent: Array) -> Found:
        """Test l1 first, and then the roots other than those that the curve keeps on the axis."""
        _, _, point, tests, roots = super().examine(y, tangent)
        if self.omega:
            point = self.with_normal_form(point, float(y[self.n]), roots)
        for own in [1j * y[self.n], -1j * y[self.n]] if self.omega else [0]:
            k = np.abs(roots - own).argmin()
            tests, roots = np.delete(tests, k), np.delete(roots, k)
        point = replace(point, stable=bool(np.all(tests < 0)))
        own_root = 1j * (point.omega or 0)
        return Found(y, tangent, point, np.append(point.l1 or 0, tests), np.append(own_root, roots))

    def classify(self, found: Found, test: int) -> Point | None:
        root = found.spectrum[test]
        if test == 0:
            return replace(degenerate(found.point), kind="generalised hopf")
        if root.imag < -REAL * self.pace:
            return None
        pairs = len(self.omega) + int(root.imag > REAL * self.pace)
        return replace(found.point, kind=("bogdanov-takens", "zero-hopf", "double hopf")[pairs])
