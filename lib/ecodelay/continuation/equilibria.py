"""Branches of equilibria in one parameter, and the Hopf points on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..equations.derivatives import linearise
from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array, interval, plain_name, state_vector
from ..stability.linear import (
    TINY,
    Characteristic,
    Complex,
    NoJacobian,
    at_rest,
    jacobians_at,
    require_autonomous,
)
from ..stability.spectrum import leading_roots
from .arclength import NOISE, BranchEnds, End, Found, Limit, Problem, checked_ranges, follow
from .newton import UNIT, axis, correct
from .normal_form import normal_form
from .points import Branch, Ending, Point
from .rates import rates_of

EXTINCT = 1e-9  # the fraction of its first value at which a state counts as zero,
INFINITE = 1e9  # and the multiple at which it counts as infinite
FLOOR = 0.2  # of a population's first value: below this, its unit shrinks no further
AT_FOLD = 1e-4  # a tangent with less of the parameter in it cannot hold that fixed
AT_THE_END = 1e-6  # of the range: a branch that ends this near to an end of it has reached that
MAX_PHASE = 0.5  # radians by which ωτ may turn in a step
SLOW = 1e3  # a pair this much slower than the model has its own pace, or rounding would hide it
ON_AXIS = 1e-4  # Re λ/Im λ at a located crossing; more than this is a jump at a corner
PLACE = 1e-9  # the accuracy of a located point
RESONANT = 1e-7  # of ω: another root this near to 0, iω or 2iω spoils the normal form


def equilibrium_branch(
    model: Model,
    state: Any,
    name: str,
    span: tuple[float, float],
    *,
    positive: bool = True,
    step: float = 0.02,
    max_points: int = 2000,
) -> Branch:
    """Follow an equilibrium both ways, and round folds, while `name` stays within `span`.

    The method is pseudo-arclength continuation. The special points are "fold", "hopf", and
    "branch point" where another branch crosses.

    Parameters
    ----------
    model, state
        A model and one of its equilibria.
    name, span
        The parameter that varies, and its range (low, high).
    positive
        End the branch where a positive state reaches zero.
    step
        The longest step, as a fraction of the span.
    max_points
        The most points in each direction.

    Examples
    --------
    >>> harvested = Model("N' = N*(1 - N) - h", {"h": 0})
    >>> equilibrium_branch(harvested, 1, "h", (0, 1)).special
    (<fold at h = 0.25>,)
    """
    point = at_rest(model, state)
    jacobians_at(model, point)  # refuses a corner
    problem = Equilibria(model, checked_ranges(model, {name: span}), point, positive)
    return follow(problem, *problem.begin(np.append(point, problem.start)), step, max_points)


def hopf_points(
    model: Model, state: Any, name: str, span: tuple[float, float], **options: Any
) -> list[Point]:
    """Find the Hopf points within `span` on the branch through `state`, in rising order.

    Each has `value`, `omega`, `state`, `model`, `criticality`, the first Lyapunov coefficient
    `l1`, and Hassard, Kazarinoff and Wan's `c1`, `mu2`, `beta2` and `T2`. They come from the normal
    form on the centre manifold, scaled as `Point` says. The cycle is born stable if l1 < 0 and no
    other root is unstable.

    Parameters
    ----------
    model, state
        A model and one of its equilibria. The search ends where a population dies out, but goes
        on where a state, such as a voltage, merely changes sign.
    name, span
        The parameter and its range. The model's own value may lie outside it.
    **options
        Go to `equilibrium_branch`.

    Raises
    ------
    AnalysisError
        If the branch is lost on the way.

    Examples
    --------
    >>> (hopf,) = hopf_points(Model("N' = r*N*(1 - N(t - 1))", {"r": 1}), 1, "r", (1, 2))
    >>> hopf, round(hopf.mu2, 4), round(hopf.T2, 4)
    (<hopf at r = 1.5708, supercritical>, 0.7425, 0.1273)
    """
    require_autonomous(model)
    low, high = interval(span, "the range")
    own = model.params.get(plain_name(name), low)
    branch = equilibrium_branch(model, state, name, (min(low, own), max(high, own)), **options)
    start = state_vector(state, model.states, "the state")
    ends = (branch.points[0], branch.points[-1])
    for end, code, reason in zip(ends, branch.endings, branch.ended, strict=True):
        if code.unfinished:
            raise AnalysisError(
                f"the branch is lost at {name} = {end.value:g}: {reason}. "
                "Narrow the range, or see the part before with equilibrium_branch."
            )
        early = min(abs(end.value - low), abs(end.value - high)) > AT_THE_END * (high - low)
        at_zero = code is Ending.EXTINCTION and "positive" not in options
        if early and at_zero and _changes_sign(end, start):
            return hopf_points(model, state, name, span, positive=False, **options)
    found = (p for p in branch.special if p.kind == "hopf" and low <= p.value <= high)
    return sorted(found, key=lambda point: point.value)


def _changes_sign(end: Point, start: Array) -> bool:
    """Tell whether the other states can drive one through the zero at which a branch ends."""
    assert end.state is not None
    lost = np.abs(end.state) <= 1e-3 * np.abs(start)
    matrices = linearise(end.model.system, end.model.params, np.where(lost, 0, end.state))[2]
    return bool(np.any(np.abs(matrices[:, lost][:, :, ~lost]) > 0))


class Equilibria(Problem):
    """The rates are zero. The unknowns are the states and then the parameter."""

    pace = 0.0  # the size of the roots at the first point, which makes the tests pure numbers

    def __init__(
        self, model: Model, ranges: Mapping[str, tuple[float, float]], state: Array, positive: bool
    ) -> None:
        super().__init__(model, ranges)
        self.rates, self.n = rates_of(model.system, self.names, ()), len(state)
        self.living = {i: value for i, value in enumerate(state) if positive and value > 0}
        self.floors = np.full(self.n, np.abs(state).max() or 1.0)
        self.floors[list(self.living)] = FLOOR * state[list(self.living)]
        program = model.system.program
        self.has_corners = any(program.smoothness(i) == "corner" for i in range(len(program.steps)))

    def begin(self, y: Array) -> tuple[Array, Array]:
        """Refine the first point, at the given parameter unless that is a fold."""
        slopes = self.jacobian(y)
        if not np.isfinite(slopes).all():
            raise NoJacobian.at(y[: self.n])
        if len(y) == self.n + 1 and not y[: self.n].any():
            # A state of zero has no scale, so take how far it would move within the span.
            speeds = np.linalg.lstsq(slopes[:, :-1], slopes[:, -1])[0]
            self.floors[:] = np.abs(speeds).max() * self.units(y)[-1] / UNIT or 1.0
        units = self.units(y)
        tangent = np.linalg.svd(slopes * units)[2][-1]
        normal = axis(y, -1) if abs(tangent[-1]) > AT_FOLD else tangent / units
        try:
            refined, tangent = correct(self, y, normal)
        except AnalysisError as error:
            raise AnalysisError(
                f"{error} at the start. Two branches may cross there, or a total is conserved."
            ) from None
        if not normal[:-1].any():
            refined[-1] = y[-1]
        return refined, tangent

    def residual(self, y: Array) -> Array:
        return self.rates(self.params(y), y[self.rates.sources])

    def jacobian(self, y: Array) -> Array:
        slopes = self.rates.derivatives(self.params(y), y[self.rates.sources])
        by_state = self.rates.matrices(slopes).sum(axis=0)
        return np.hstack([by_state, slopes[len(self.rates.inputs) :].T])

    def units(self, y: Array) -> Array:
        return np.append(UNIT * np.maximum(np.abs(y[: self.n]), self.floors), self.widths)

    def limits(self) -> list[Limit]:
        return super().limits() + self.extinctions()

    def extinctions(self) -> list[Limit]:
        """Stop just before a population is zero."""
        states = self.model.states
        return [
            Limit(i, EXTINCT * x, -1, End(Ending.EXTINCTION, f"{states[i]} reaches zero"))
            for i, x in self.living.items()
        ]

    def require_finite(self, y: Array) -> None:
        """End the branch where a state runs away."""
        if (sizes := np.abs(y[: self.n]) / self.floors).max() > INFINITE:
            state = self.model.states[sizes.argmax()]
            raise BranchEnds(End(Ending.INFINITY, f"{state} reaches infinity"))

    def state_at(self, y: Array) -> Array:
        """Read the state. What rounding leaves of a zero must not be taken for its scale."""
        return np.where(np.abs(y[: self.n]) < EXTINCT * self.floors, 0.0, y[: self.n])

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        """Keep the phase ωτ of the roots near the axis from turning far in one step."""
        self.require_finite(found.y)
        delays = self.rates.delays(self.params(found.y))
        near = found.spectrum[found.spectrum.real * delays[0].max() > -1]
        drift = np.abs(found.tangent[-len(self.names) :] @ delays[1:]).max()
        return self, found, MAX_PHASE / (drift * np.abs(near.imag).max(initial=0) + TINY)

    def examine(self, y: Array, tangent: Array) -> Found:
        model, state = self.model_at(y), self.state_at(y)
        delays, matrices = jacobians_at(model, state)
        roots = leading_roots(Characteristic.of(delays, matrices))
        self.pace = self.pace or Characteristic(delays, matrices).pace or 1.0
        paces = np.where(roots.imag, np.minimum(self.pace, SLOW * np.abs(roots)), self.pace)
        tests = roots.real / paces - NOISE
        point = Point(model, self.names, bool(tests[0] < -2 * NOISE), state)
        return Found(y, tangent, point, tests, roots)

    def classify(self, found: Found, test: int) -> Point | None:
        root = found.spectrum[test]
        if root.imag == 0:
            return replace(found.point, kind="fold")
        if ON_AXIS * root.imag < abs(root.real):  # so it is for the lower of a pair too
            return None
        point = self.with_normal_form(found.point, float(root.imag), found.spectrum)
        if point.c1:  # its real part is zero if it vanishes within the accuracy of the place
            y = found.y + PLACE * found.tangent
            beside = normal_form(self.rates, self.params(y), y[: self.n], root.imag)
            if beside and abs(beside.c1.real - point.c1.real) > abs(point.c1.real):
                point = degenerate(point)
        return replace(point, kind="hopf")

    def with_normal_form(self, point: Point, omega: float, roots: Complex) -> Point:
        """Add ω to a Hopf point, and the normal form's coefficients if they are defined."""
        point = replace(point, omega=omega)
        resonant = np.abs(roots[:, None] - 1j * omega * np.arange(3)) < RESONANT * omega
        if resonant.sum() > 1:
            return point
        assert point.state is not None
        form = normal_form(self.rates, point.model.params, point.state, omega)
        return replace(point, l1=form.c1.real / omega, **form._asdict()) if form else point


def degenerate(hopf: Point) -> Point:
    """Set the first Lyapunov coefficient to exactly zero."""
    return replace(hopf, l1=0.0, c1=None if hopf.c1 is None else hopf.c1 - hopf.c1.real)
