"""Branches of periodic orbits in one parameter."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..equations.seasons import frequencies, repeats, season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array, positive
from .arclength import BranchEnds, End, Found, Limit, Problem, checked_ranges, follow
from .collocation import PERIOD_UNIT, Collocation, populations, require_smooth
from .equilibria import Equilibria
from .mesh import MIN_INTERVALS, Mesh
from .newton import UNIT, axis, correct
from .normal_form import eigenvectors, linearised
from .periodic import Orbit
from .points import Branch, Ending, Point
from .rates import rates_of
from .smooth import SmoothOrbit

SMALLEST = 1e-3  # the relative amplitude at which a branch starts or ends beside a Hopf point
PERIODS = 20  # a period this many times the first is taken for a homoclinic orbit
NEAR_HOPF = 0.005  # of the span: how far from its smallest orbit a Hopf point is sought,
SAME_OMEGA = 0.01  # and how closely their frequencies must agree
FADED = np.log(1e-4)  # a population this far below its first peak is dying out,
STALLED = 0.01  # if the parameter makes less than this part of the tangent
DEEPEST = np.log(1e-282)  # the products of smaller populations underflow
TRIVIAL_ERROR = 0.05  # in the multiplier that should be 1, as a part of the largest
_AT_HOPF = End(Ending.HOPF, "the orbit shrinks to an equilibrium, at a Hopf point")
_AT_DOUBLING = End(Ending.DOUBLING, "the orbit joins one of half its period, at a period doubling")


def orbit_branch(
    start: Orbit | Point,
    name: str,
    span: tuple[float, float],
    *,
    max_period: float | None = None,
    tol: float = 1e-8,
    step: float = 0.02,
    max_points: int = 300,
) -> Branch:
    """Follow an orbit, or the orbits born at a Hopf point, while `name` stays within `span`.

    The branch passes folds, and each point has an `orbit`. The special points are "fold", "period
    doubling", "torus" and "branch point". A "hopf" point at an end is in `special` too, but not in
    `points`, since it has a `state` and no orbit.

    The method is pseudo-arclength continuation of the collocation equations of `periodic_orbit`.

    Parameters
    ----------
    start
        An orbit, a point of another branch of orbits, or a Hopf point.
    name, span
        The parameter that varies, and its range (low, high).
    max_period
        Where to stop; by default at twenty times the first period.
    tol
        Steers the mesh. Special points may be some thousand times less accurate; each orbit works
        out its `error` when asked.
    step
        The longest step, as a fraction of the span.
    max_points
        The most points in each direction.

    Examples
    --------
    >>> (hopf,) = hopf_points(Model("N' = r*N*(1 - N(t - 1))", {"r": 1}), 1, "r", (1, 2))
    >>> orbit_branch(hopf, "r", (1, 1.6), step=0.1).points[-1].orbit
    <stable orbit of period 4.0...>
    """
    orbit = start.orbit if isinstance(start, Point) else start
    if not isinstance(orbit, Orbit) and getattr(start, "omega", None) is None:
        raise ModelError(
            f"a branch starts at an orbit or a Hopf point, not at {start!r:.60}. "
            "Take one from periodic_orbit or hopf_points."
        )
    if isinstance(orbit, SmoothOrbit):
        raise ModelError(
            "a branch cannot start at a smooth orbit, which rounding may hide from continuation. "
            f"Call smooth_orbit at each value of {name}, or start at an orbit found from a run."
        )
    model, tol = start.model, positive(tol, "tol")
    require_smooth(model, "orbit_branch")
    ranges = checked_ranges(model, {name: span})
    [(name, span)] = ranges.items()
    if model.system.seasonal and any(
        frequencies(end) != frequencies(model) or (orbit and not repeats(end, orbit.period))
        for end in (model.replace({name: bound}) for bound in span)
    ):
        raise ModelError(
            f"{name} changes the length of the season. Rescale time so that it does not."
        )
    if orbit:
        problem, y, tangent = _at_orbit(orbit, ranges, tol)
    else:
        assert isinstance(start, Point)
        problem, y, tangent = _beside_hopf(start, ranges, tol)
    problem.first, problem.first_scales = problem.profile(y).max(axis=1), problem.scales
    problem.max_period = (
        PERIODS * problem.period(y) if max_period is None else positive(max_period, "max_period")
    )
    branch = follow(problem, y, tangent, step, max_points)
    first, last = (
        _hopf_at(branch.points[k], span) if branch.endings[k] is Ending.HOPF else ()
        for k in (0, -1)
    )
    return replace(branch, special=(*first, *branch.special, *last))


def _at_orbit(
    orbit: Orbit, ranges: dict[str, tuple[float, float]], tol: float
) -> tuple[_Cycles, Array, Array]:
    """Free the parameter of an orbit that has been found, and find its tangent."""
    [(name, span)] = ranges.items()
    old, value = orbit._problem, orbit.model.params[name]
    y = np.append(orbit._y[: len(orbit._y) - len(old.names)], value)
    problem = _Cycles(orbit.model, ranges, old.rates.logged, tol).around(old.mesh, y)
    # On a branch the orbit may be a fold, where the parameter cannot be held.
    along = orbit._normal if old.names == (name,) else None
    y, tangent = correct(
        problem, y, axis(y, -1) if along is None else along / problem.units(y) ** 2
    )
    y[-1] = value if along is None else np.clip(y[-1], *span)
    problem.floors = old.floors
    return problem, y, tangent


def _beside_hopf(
    hopf: Point, ranges: dict[str, tuple[float, float]], tol: float
) -> tuple[_Cycles, Array, Array]:
    """Find a very small orbit, starting from the wave of the linearised equation."""
    assert hopf.state is not None and hopf.omega is not None
    model, state, mesh = hopf.model, hopf.state, Mesh(np.linspace(0, 1, MIN_INTERVALS + 1))
    problem = _Cycles(model, ranges, populations(model, state[:, None]), tol)
    equation = linearised(rates_of(model.system, (), ()), model.params, state)
    logs = np.where(problem.is_log, state, 1)
    wave = np.outer(np.exp(2j * np.pi * mesh.nodes), eigenvectors(equation, hopf.omega)[1] / logs)
    centre = np.tile(np.where(problem.is_log, np.log(logs), state), len(mesh.nodes))
    centre = np.concatenate([centre, [np.log(2 * np.pi / hopf.omega)], problem.start])
    direction = np.append(wave.real, [0, 0])
    # Until the orbit has a size, a state that rests at zero is measured against the others, or
    # else against the amplitude at which the normal form's cubic term takes over.
    size = np.abs(state).max() or max(abs(hopf.l1 or 0), 1) ** -0.5
    problem.floors = np.where(state != 0, np.abs(state), size)
    problem = problem.around(mesh, centre + 1e-9 * direction)
    y = centre + 0.9 * SMALLEST / problem.swing(direction) * direction
    problem = problem.around(mesh, y)
    try:
        return problem, *correct(problem, y, direction / problem.units(y) ** 2, patience=6)
    except AnalysisError as error:
        raise AnalysisError(f"no orbit is found beside {hopf}: {error}.") from None


def _hopf_at(end: Point, span: tuple[float, float]) -> tuple[Point, ...]:
    """Locate the Hopf point next to a very small orbit."""
    assert end.orbit is not None
    model, cycle, state = end.model, end.orbit._problem, end.orbit.y.mean(axis=1)
    reach, omega = NEAR_HOPF * (span[1] - span[0]), 2 * np.pi / end.orbit.period
    near = {end.names[0]: (max(end.value - reach, span[0]), min(end.value + reach, span[1]))}
    problem = Equilibria(model, near, state, positive=False)
    problem.floors = np.where(cycle.is_log, state, cycle.scales[:, 0])
    with suppress(AnalysisError):
        found = follow(problem, *problem.begin(np.append(state, end.value)), 0.5, 50).special
        return tuple(p for p in found if abs((p.omega or 0) / omega - 1) < SAME_OMEGA)[:1]
    return ()


class _Cycles(Collocation, Problem):
    """Collocation with a free parameter. The tests are the logarithms of the multipliers."""

    first: Array  # the largest value of each state on the first orbit
    first_scales: Array
    max_period: float

    def limits(self) -> list[Limit]:
        end = End(Ending.LIMIT, f"the period reaches {self.max_period:g}")
        return [*super().limits(), Limit(-2, np.log(self.max_period), 1, end)]

    def landmarks(self, y: Array) -> Array:
        u, weights = self.profile(y) / self.first_scales, self.mesh.weights
        spreads = np.sqrt((u - (u @ weights)[:, None]) ** 2 @ weights)
        return np.append(
            np.append(u @ weights, spreads) / UNIT, [y[-2] / PERIOD_UNIT, y[-1] / self.widths[0]]
        )

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        """End at a vanishing amplitude or population, and otherwise adapt the mesh if need be."""
        y, tangent, mesh = found.y, found.tangent, self.mesh
        self._require_alive(y, tangent)
        reach, parts = self._reach(y, tangent), self.needs(y, self.tolerance)
        adapted = mesh.adapted(np.minimum(parts, 3))
        if parts.max() > 1 or len(adapted.nodes) < 0.8 * len(mesh.nodes):
            mesh, y, tangent = adapted, self.carried(y, adapted), self.carried(tangent, adapted)
        return self.around(mesh, y), found._replace(y=y, tangent=tangent), reach

    def _require_alive(self, y: Array, tangent: Array) -> None:
        u = self.profile(y)
        for i in np.flatnonzero(self.is_log & (u.max(axis=1) < self.first + FADED)):
            if self.profile(tangent)[i].max() < 0 and abs(tangent[-1]) < STALLED * self.widths[0]:
                raise BranchEnds(End(Ending.EXTINCTION, f"{self.model.states[i]} reaches zero"))
        if u[self.is_log].min(initial=0) < DEEPEST:
            raise AnalysisError("a population dips below 1e-280")

    def _reach(self, y: Array, tangent: Array) -> float:
        """Stop short of zero amplitude, past which the branch would run back along itself."""
        swing, tiny = self.swing(y, half=True), 1e-6
        ahead = y + tiny * tangent / np.linalg.norm(tangent / self.units(y))
        slope = (self.swing(ahead, half=True) - swing) / tiny
        if slope >= 0 or not self.may_halve(y):
            return np.inf
        # Close to a doubling, the mesh's want of symmetry would blur the branch: stop sooner.
        if swing < min(np.clip(self.swing(y) / 30, SMALLEST, 10 * SMALLEST), -0.01 * slope):
            raise BranchEnds(_AT_HOPF if self.swing(y) < 3 * SMALLEST else _AT_DOUBLING)
        return 0.75 * swing / -slope

    def may_halve(self, y: Array) -> bool:
        """Tell whether half the period is a possible one."""
        if not self.model.system.seasonal:
            return True
        return round(self.period(y) / (season_length(self.model) or self.period(y))) % 2 == 0

    def examine(self, y: Array, tangent: Array) -> Found:
        orbit = Orbit(self.model_at(y), self, y, tangent)
        multipliers, trivial = orbit._floquet
        allowed = TRIVIAL_ERROR * min(np.abs(multipliers).max(initial=1), 1e6)
        if any(abs(value - 1) > allowed for value in trivial):
            raise AnalysisError("the multipliers lose their accuracy, as near a homoclinic orbit")
        point = Point(orbit.model, self.names, orbit.stable, orbit=orbit)
        return Found(y, tangent, point, np.log(np.maximum(np.abs(multipliers), 1e-3)), multipliers)

    def classify(self, found: Found, test: int) -> Point | None:
        multiplier = found.spectrum[test]
        if multiplier.imag < 0:
            return None
        kind = "torus" if multiplier.imag else "fold" if multiplier.real > 0 else "period doubling"
        return replace(found.point, kind=kind)
