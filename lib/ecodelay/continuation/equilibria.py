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
from ..stability.linear import Characteristic, Complex, at_rest, jacobians, require_autonomous
from ..stability.spectrum import leading_roots
from .arclength import CLOSED, Found, Problem, checked_ranges, follow
from .local import linearised, lyapunov_coefficient
from .newton import axis, correct
from .points import Branch, Point
from .rates import rates_of

_EXTINCT = 1e-9  # the fraction of its first value at which a state counts as zero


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

    The special points are "fold", "hopf", and "branch point" where another branch crosses. The
    branch ends where a positive state reaches zero, unless `positive` is False. `step` is the
    longest step, as a fraction of the span, and `max_points` holds for each direction.
    """
    point = at_rest(model, state)
    jacobians(model, point)  # refuses a corner, where the branch's own derivatives take a mean
    problem = Equilibria(model, checked_ranges(model, {name: span}), point, positive)
    y = np.append(point, problem.start)
    if not np.isfinite(problem.jacobian(y)).all():
        raise AnalysisError(f"no Jacobian exists at {point}: a rate is singular there.")
    if not (point.any() or problem.residual(y).any()):
        # A state of zero has no scale, so take how far it would move within the span.
        slopes = problem.jacobian(y)
        reach = np.abs(np.linalg.lstsq(slopes[:, :-1], slopes[:, -1])[0]).max() * problem.widths[0]
        problem.floors[:] = reach / 8 or 1.0
    return follow(problem, *problem.begin(y), step, max_points)


def hopf_points(
    model: Model, state: Any, name: str, span: tuple[float, float], **options: Any
) -> list[Point]:
    """Find the Hopf points within `span` on the branch through `state`, in rising order.

    Each has `value`, `omega`, `state`, `model`, `l1` and `criticality`. The first Lyapunov
    coefficient is l1 = Re(c₁)/ω, for eigenvectors with ‖q‖ = 1 and pΔ'(iω)q = 1; other scalings
    change its size and not its sign. The cycle is born stable if l1 < 0 and no other root is
    unstable. The model's own value of `name` may lie outside the span. The search ends where a
    population dies out, but goes on where a state, such as a voltage, merely changes sign.

    `options` go to `equilibrium_branch`. Raises `AnalysisError` if the branch is lost on the way.
    """
    require_autonomous(model)
    low, high = interval(span, "the range")
    own = model.params.get(plain_name(name), low)
    branch = equilibrium_branch(model, state, name, (min(low, own), max(high, own)), **options)
    start = state_vector(state, model.states, "the state")
    for end, reason in zip((branch.points[0], branch.points[-1]), branch.ended, strict=True):
        if " reaches " not in reason and reason != CLOSED:
            raise AnalysisError(
                f"the branch is lost at {name} = {end.value:g}: {reason}. "
                "Narrow the range, or see the part before with equilibrium_branch."
            )
        early = min(abs(end.value - low), abs(end.value - high)) > 1e-6 * (high - low)
        if (
            early
            and "positive" not in options
            and reason.endswith(" zero")
            and _changes_sign(end, start)
        ):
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
        self.floors[list(self.living)] = 0.2 * state[list(self.living)]

    def begin(self, y: Array) -> tuple[Array, Array]:
        """Refine the first point, at the given parameter unless that is a fold."""
        units = self.units(y)
        tangent = np.linalg.svd(self.jacobian(y) * units)[2][-1]
        normal = axis(y, -1) if abs(tangent[-1]) > 1e-4 else tangent / units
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
        return np.append(8 * np.maximum(np.abs(y[: self.n]), self.floors), self.widths)

    def limits(self) -> list[tuple[int, float, int, str]]:
        states = self.model.states
        zeros = [(i, _EXTINCT * x, -1, f"{states[i]} reaches zero") for i, x in self.living.items()]
        return super().limits() + zeros

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        """Keep the phase ωτ of the roots near the axis from turning far in one step."""
        if (sizes := np.abs(found.y[: self.n]) / self.floors).max() > 1e9:
            raise AnalysisError(f"{self.model.states[sizes.argmax()]} reaches infinity")
        delays = self.rates.delays(self.params(found.y))
        near = found.spectrum[found.spectrum.real * delays[0].max() > -1]
        drift = np.abs(found.tangent[-len(self.names) :] @ delays[1:]).max()
        return self, found, 0.5 / (drift * np.abs(near.imag).max(initial=0) + 1e-300)

    def examine(self, y: Array, tangent: Array) -> Found:
        # What is left of a zero after rounding must not be taken for the state's scale.
        state = np.where(np.abs(y[: self.n]) < _EXTINCT * self.floors, 0.0, y[: self.n])
        model = self.model_at(y)
        equation = linearised(self.rates, model.params, state)
        if not np.isfinite(equation.matrices).all():
            raise AnalysisError("a rate is singular")
        roots = leading_roots(Characteristic.of(equation.delays, equation.matrices))
        self.pace = self.pace or equation.radius(0) or 1.0
        # In a stiff model a slow pair has its own pace, or the margin for rounding would hide it.
        paces = np.where(roots.imag, np.minimum(self.pace, 1e3 * np.abs(roots)), self.pace)
        tests = roots.real / paces - 1e-13
        return Found(
            y, tangent, Point(model, self.names, bool(tests[0] < -2e-13), state), tests, roots
        )

    def classify(self, found: Found, test: int) -> Point | None:
        root = found.spectrum[test]
        if root.imag == 0:
            return replace(found.point, kind="fold")
        if root.imag < 1e4 * abs(root.real):  # the lower of a pair, or a jump at a corner
            return None
        point = self.with_normal_form(found.point, float(root.imag), found.spectrum)
        if point.l1:  # it is zero if it vanishes within the accuracy of the point's own place
            y = found.y + 1e-9 * found.tangent
            beside = lyapunov_coefficient(self.rates, self.params(y), y[: self.n], root.imag)
            if beside is not None and abs(beside - point.l1) > abs(point.l1):
                point = replace(point, l1=0.0)
        return replace(point, kind="hopf")

    def with_normal_form(self, point: Point, omega: float, roots: Complex) -> Point:
        """Add ω and the first Lyapunov coefficient to a Hopf point."""
        assert point.state is not None
        resonant = np.abs(roots[:, None] - 1j * omega * np.arange(3)) < 1e-7 * omega
        if resonant.sum() > 1:
            return replace(point, omega=omega)
        l1 = lyapunov_coefficient(self.rates, point.model.params, point.state, omega)
        return replace(point, omega=omega, l1=l1)
