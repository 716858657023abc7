"""One periodic orbit, from the end of a simulation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model, require_model
from ..equations.seasons import repeats, season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array, position, positive
from ..integrators.solution import Solution
from ..stability.linear import Complex
from .collocation import Collocation, populations
from .guesses import dying, likely_periods, tail
from .mesh import Mesh
from .newton import correct, factorise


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
        y = problem.carried(self._y, mesh)
        finer = problem.around(mesh, y)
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


def periodic_orbit(
    model: Model, solution: Solution | Orbit, *, period: float | None = None, tol: float = 1e-6
) -> Orbit:
    """Find the periodic orbit near the end of a solution, whether it is stable or not.

    The guess may also be an orbit, and may come from other parameter values. Its period is read
    off the solution unless `period` suggests one; for a seasonal model that must be a whole number
    of seasons. The mesh is refined until the orbit's `error` is below `tol`.

    Raises `AnalysisError` if Newton's method fails or falls onto an equilibrium.
    """
    require_model(model)
    if not isinstance(solution, Solution | Orbit) or solution.model.states != model.states:
        raise ModelError(f"the guess must be a solution or an orbit for {', '.join(model.states)}.")
    if not 1e-11 <= positive(tol, "tol") <= 1e-2:
        raise ModelError(f"tol must lie between 1e-11 and 0.01, not {tol:g}.")
    season, span = season_length(model), solution.t[-1] - solution.t[0]
    if period is not None:
        periods = [positive(period, "period")]
    else:
        periods = [solution.period] if isinstance(solution, Orbit) else likely_periods(solution)
    if season:
        if abs(round(periods[0] / season) * season / periods[0] - 1) > 1e-6:
            raise ModelError(f"the period must be a multiple of the season, which is {season:g}.")
        periods = [round(guess / season) * season for guess in periods]
    elif model.system.seasonal and not repeats(model, periods[0]):
        raise ModelError(f"the rates do not repeat every {periods[0]:g}, so no orbit does.")
    if isinstance(solution, Solution) and periods[0] > span * (1 + 1e-9):
        raise ModelError(f"the solution spans {span:g}, which is less than the period.")
    failures = []
    for guess in periods:
        try:
            return _least_period(_solve(*_first_guess(model, solution, guess, tol)), season)
        except AnalysisError as error:
            failures.append(f"from a period of {guess:.6g}, {error}")
            if "converge" not in str(error):  # another period would fare no better
                raise AnalysisError(f"no periodic orbit is found: {failures[-1]}.") from None
    raise AnalysisError(
        f"no periodic orbit is found: {'; '.join(failures)}. The solution may be decaying or "
        "irregular: solve for longer, or pass a period. If a quantity is conserved, no orbit is "
        "isolated: use it to eliminate one state."
    )


def _first_guess(
    model: Model, source: Solution | Orbit, period: float, tol: float
) -> tuple[Collocation, Array]:
    """Take the last stretch of a run, and bend it so that its ends meet."""
    end, is_run = source.t[-1], isinstance(source, Solution)
    times = tail(source, period / (end - source.t[0])) if isinstance(source, Solution) else source.t
    alive = ~dying(source)[:, None] if isinstance(source, Solution) else True
    origin = 0 if model.system.seasonal else end
    states = source(times) * alive
    logged = populations(model, states)
    if not states[list(logged)].all():
        raise AnalysisError("a population dips below 1e-300, which is out of reach")

    def read(t: Array) -> Array:
        values = source(np.maximum(t, source.t[0]) if is_run else t) * alive
        values[list(logged)] = np.log(values[list(logged)])
        return values

    def profile(places: Array) -> Array:
        back = ((end - origin) / period - places) % 1
        return np.asarray(read(end - back * period) + gap * (back - 0.5))

    gap = np.diff(read(np.array([end - period, end])))
    mesh = Mesh(np.linspace(0, 1, 13 + len(times) // 32))
    return _fitted(Collocation(model, {}, logged, tol), mesh, profile, period)


def _fitted(
    problem: Collocation, mesh: Mesh, profile: Callable[[Array], Array], period: float
) -> tuple[Collocation, Array]:
    """Adapt a mesh to a guess: twice, and more often for the sharp jumps of a relaxation."""
    for passes in range(13):
        y = np.append(profile(mesh.nodes).T, np.log(period))
        problem = problem.around(mesh, y)
        parts = problem.needs(y, problem.tolerance)
        if passes >= 2 and parts.max() < 3:
            break
        mesh = mesh.adapted(np.minimum(parts, 4))
    return problem, y


def _solve(problem: Collocation, y: Array) -> Orbit:
    """Solve and adapt the mesh by turns, until the error is small enough."""
    aim = tol = problem.tolerance
    problem.least_swing = 0 if problem.model.system.seasonal else 1e-3 * problem.swing(y)
    noise = np.random.default_rng(0).normal(size=len(y))
    gain = np.abs(problem.profile(factorise(problem.jacobian(y))(noise)) / problem.scales).max()
    if gain > 1e11:
        raise AnalysisError(
            f"errors grow about 1e{np.log10(gain):.0f}-fold within one period, so that rounding "
            "hides the orbit, as it does where a burst grows out of a long quiet spell, or where "
            "a conserved quantity makes it one of a family"
        )
    y = correct(problem, y, patience=15)[0]
    problem.jacobian(y)  # raises if the last step has reached an equilibrium
    for _ in range(8):
        mesh = problem.mesh.adapted(np.minimum(problem.needs(y, aim), 4))
        y = problem.carried(y, mesh)
        problem = problem.around(mesh, y)
        y = correct(problem, y, patience=10)[0]
        orbit = Orbit(problem.model, problem, y)
        if orbit.error <= tol:
            return orbit
        if problem.needs(y, aim).max() < 1.5:
            aim *= max(0.3 * tol / orbit.error, 1e-3)
    raise AnalysisError(f"the error stays at {orbit.error:.1g}, so only a larger tol can be met")


def _least_period(orbit: Orbit, season: float | None) -> Orbit:
    """Undo the finding of one loop several times over."""
    problem, u = orbit._problem, orbit._problem.profile(orbit._y)
    mesh, seasons = problem.mesh, round(orbit.period / (season or orbit.period))
    for loops in range(64, 1, -1):
        if orbit.model.system.seasonal and seasons % loops:
            continue
        gaps = (mesh.read(u, mesh.edges + 1 / loops) - mesh.read(u, mesh.edges)) / problem.scales
        if np.abs(gaps).max() < min(10 * problem.tolerance, 0.01 * problem.swing(orbit._y) + 1e-12):
            break
    else:
        return orbit
    return _solve(*_fitted(problem, mesh, lambda s: mesh.read(u, s / loops), orbit.period / loops))
