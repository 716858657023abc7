"""Find one periodic orbit, from the end of a simulation or from a state."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model
from ..equations.seasons import repeats, season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array, positive
from ..integrators.solution import Solution
from ..longrun.sections import MAX_LOOPS, refuse_jumps
from ..progress import counting
from .collocation import Collocation, populations, require_smooth
from .guesses import last_times, likely_periods, surviving
from .mesh import MIN_INTERVALS, Mesh
from .newton import NotConverged, correct
from .periodic import Orbit as Orbit
from .smooth import SmoothOrbit, smooth_orbit

MAX_GAIN = 1e11  # beyond this, amplified rounding keeps Newton's method from converging
WHOLE = 1e-6  # how near a typed period must be to a whole number of seasons
COLLAPSED = 1e-3  # of the guess's swing: Newton's method is falling onto an equilibrium
FITS, ADAPTATIONS = 13, 8  # the most meshes for a guess, and for the orbit
PATIENCE = 15  # Jacobians in one run of Newton's method
SHARP = 1e-5  # of the period: an interval this short marks a relaxation's jump,
RETRIES = (2, 4)  # for which the mesh is divided so if Newton's method fails
MAX_PARTS = 4  # into which an interval is cut at once, since a coarse mesh misjudges its needs


def periodic_orbit(
    model: Model,
    solution: Solution | Orbit | ArrayLike,
    *,
    period: float | None = None,
    tol: float = 1e-6,
) -> Orbit:
    """Find the periodic orbit near a guess, whether it is stable or not.

    The method is collocation at Radau points on an adaptive mesh, with Newton's method.

    Parameters
    ----------
    model
        The model whose orbit is sought. It may have no switches and read no data.
    solution
        The guess: a solution, whose end is used, or an orbit. Either may come from other
        parameter values. For a seasonal model it may be a state, as for `smooth_orbit`, and the
        result is the orbit that follows the seasons smoothly. That orbit is also sought where
        rounding hides any other. A warning says if the exact one may differ from it.
    period
        A guess at the period, which by default is read off the solution. For a seasonal model it
        must be a whole number of seasons.
    tol
        The mesh is refined until the orbit's `error` is below this.

    Raises
    ------
    AnalysisError
        If Newton's method fails or falls onto an equilibrium, or if rounding hides the orbit and
        no smooth one is found.

    Examples
    --------
    >>> orbit = periodic_orbit(Model("x' = cos(t) - x"), 0)
    >>> print(orbit(0).round(4), orbit.stable)
    [0.5] True
    """
    require_smooth(model, "periodic_orbit")
    if not 1e-11 <= positive(tol, "tol") <= 1e-2:
        raise ModelError(f"tol must lie between 1e-11 and 0.01, not {tol:g}.")
    if not isinstance(solution, Solution | Orbit) and model.system.seasonal:
        return _from_smooth(model, smooth_orbit(model, solution), period, tol)
    if not isinstance(solution, Solution | Orbit) or solution.model.states != model.states:
        raise ModelError(f"the guess must be a solution or an orbit for {', '.join(model.states)}.")
    if isinstance(solution, SmoothOrbit):
        return _from_smooth(model, smooth_orbit(model, solution(0)), period, tol)
    if isinstance(solution, Solution):
        refuse_jumps(solution, solution.t[[0, -1]].mean(), "periodic_orbit")
    try:
        return _from_path(model, solution, period, tol)
    except AnalysisError:
        if season := season_length(model):
            last_season = solution.t[solution.t >= solution.t[-1] - season]
            with suppress(AnalysisError, ModelError):
                smooth = smooth_orbit(model, np.median(solution(last_season), axis=1))
                if smooth.gain > MAX_GAIN:
                    return _from_smooth(model, smooth, period, tol)
        raise


def _from_smooth(model: Model, smooth: SmoothOrbit, period: float | None, tol: float) -> Orbit:
    """Refine a smooth orbit if rounding allows, or warn if the exact orbit may not be as smooth."""
    if period is not None and abs(positive(period, "period") / smooth.period - 1) > WHOLE:
        raise ModelError(
            f"from a state, the period is the season, which is {smooth.period:g}. "
            "For another period, pass a solution."
        )
    if smooth.gain * np.finfo(float).eps < min(tol, 1e-9):  # rounding is harmless
        return _from_path(model, smooth, None, tol)
    if smooth.error > tol:
        raise AnalysisError(f"the error stays at {smooth.error:.1g}, so pass a larger tol.")
    if smooth.ripple > tol:
        warnings.warn(
            "the exact orbit need not be smooth: the seasons themselves may set off a fast "
            f"oscillation, which then grows about 1e{np.log10(smooth.gain):.0f}-fold. The result "
            "and its multipliers are those of the curve without it; see its ripple. "
            "smooth_orbit gives the same with no warning.",
            stacklevel=3,
        )
    return smooth


def _from_path(model: Model, solution: Solution | Orbit, period: float | None, tol: float) -> Orbit:
    """Try each likely period in turn."""
    season, span = season_length(model), solution.t[-1] - solution.t[0]
    if period is not None:
        periods = [positive(period, "period")]
    else:
        periods = [solution.period] if isinstance(solution, Orbit) else likely_periods(solution)
    if season:
        if abs(round(periods[0] / season) * season / periods[0] - 1) > WHOLE:
            raise ModelError(f"the period must be a multiple of the season, which is {season:g}.")
        periods = [round(guess / season) * season for guess in periods]
    elif model.system.seasonal and not repeats(model, periods[0]):
        raise ModelError(f"the rates do not repeat every {periods[0]:g}, so no orbit does.")
    if isinstance(solution, Solution) and periods[0] > span * (1 + 1e-9):
        raise ModelError(f"the solution spans {span:g}, which is less than the period.")
    failures = []
    for guess in counting(periods, "trying periods"):
        try:
            return _least_period(_solve(*_first_guess(model, solution, guess, tol)), season)
        except AnalysisError as error:
            failures.append(f"from a period of {guess:.6g}, {error}")
            if not isinstance(error, NotConverged):  # another period would fare no better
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
    times, alive = source.t, np.ones((1, 1), bool)
    if isinstance(source, Solution):
        times, alive = last_times(source, period / np.ptp(times)), surviving(source)[:, None]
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
    mesh = Mesh(np.linspace(0, 1, MIN_INTERVALS + 1 + len(times) // 32))
    return _fitted(Collocation(model, {}, logged, tol), mesh, profile, period)


def _fitted(
    problem: Collocation, mesh: Mesh, profile: Callable[[Array], Array], period: float
) -> tuple[Collocation, Array]:
    """Adapt a mesh to a guess: twice, and more often for the sharp jumps of a relaxation."""
    for passes in range(FITS):
        y = np.append(profile(mesh.nodes).T, np.log(period))
        problem = problem.around(mesh, y)
        parts = problem.needs(y, problem.tolerance)
        if passes >= 2 and parts.max() < 3:
            break
        mesh = mesh.adapted(np.minimum(parts, MAX_PARTS))
    return problem, y


def _solve(problem: Collocation, y: Array) -> Orbit:
    """Solve and adapt the mesh by turns, until the error is small enough."""
    aim = tol = problem.tolerance
    problem.least_swing = 0 if problem.model.system.seasonal else COLLAPSED * problem.swing(y)
    gain = np.abs(problem.response(y)).max()
    if gain > MAX_GAIN:
        raise AnalysisError(
            f"errors grow about 1e{np.log10(gain):.0f}-fold within one period, so that rounding "
            "hides the orbit, as it does where a burst grows out of a long quiet spell, or where "
            "a conserved quantity makes it one of a family"
        )
    problem, y = _corrected(problem, y, problem.mesh)
    problem.jacobian(y)  # raises if the last step has reached an equilibrium
    for _ in counting(range(ADAPTATIONS), "refining the orbit"):
        mesh = problem.mesh.adapted(np.minimum(problem.needs(y, aim), MAX_PARTS))
        problem, y = _corrected(problem, y, mesh)
        orbit = Orbit(problem.model, problem, y)
        if orbit.error <= tol:
            return orbit
        if problem.needs(y, aim).max() < 1.5:
            aim *= max(0.3 * tol / orbit.error, 1e-3)
    raise AnalysisError(f"the error stays at {orbit.error:.1g}, so only a larger tol can be met")


def _corrected(old: Collocation, guess: Array, mesh: Mesh) -> tuple[Collocation, Array]:
    """Solve on a mesh. A sharp jump may slip off its fine intervals; then divide the old ones."""
    problem, y = old.moved_to(mesh, guess)
    for parts in RETRIES if mesh.widths.min() < SHARP else ():
        with suppress(NotConverged):
            return problem, correct(problem, y, patience=PATIENCE)[0]
        problem, y = old.moved_to(old.mesh.divided(parts), guess)
    return problem, correct(problem, y, patience=PATIENCE)[0]


def _least_period(orbit: Orbit, season: float | None) -> Orbit:
    """Undo the finding of one loop several times over."""
    problem, u = orbit._problem, orbit._problem.profile(orbit._y)
    mesh, seasons = problem.mesh, round(orbit.period / (season or orbit.period))
    for loops in range(MAX_LOOPS, 1, -1):
        if orbit.model.system.seasonal and seasons % loops:
            continue
        gaps = (mesh.read(u, mesh.edges + 1 / loops) - mesh.read(u, mesh.edges)) / problem.scales
        if np.abs(gaps).max() < min(10 * problem.tolerance, 0.01 * problem.swing(orbit._y) + 1e-12):
            break
    else:
        return orbit
    return _solve(*_fitted(problem, mesh, lambda s: mesh.read(u, s / loops), orbit.period / loops))
