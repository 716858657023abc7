"""Pseudo-arclength continuation: follow the curve F(y) = 0, and find the bifurcations on it.

This is the library's one follower. Lengths are measured in a problem's `units`.
"""

from __future__ import annotations

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..equations.model import Model
from ..errors import AnalysisError, ModelError
from ..inputs import Array, positive, ranges_of, whole
from ..progress import counting
from ..stability.linear import TINY, NoJacobian
from .newton import Equations, axis, correct
from .points import Branch, Ending, Point

TURN = 0.2  # the angle in radians by which one step should turn
MAX_TURN = 0.5  # a step that turns more may have reached another branch
SHORTEST = 1e-6  # of the longest step: a branch that needs less is lost
APPROACH = 0.8  # of the way to the next bifurcation, so that two do not cancel within a step,
LEAST_APPROACH = 1 / 12  # but at least this part of a step, so that it is passed
ON_LIMIT = 1e-12  # a distance that is only rounding
NEAR_LIMIT = 1e-6  # a model is often singular just at a limit, as where a rate constant is zero
PAST_CORNER, MAX_JUMP = 1e-4, 1e-2  # of the longest step: how far to aim, and to be off the aim
NEAR_HOME, AT_HOME = 0.2, 0.01  # of a step: when a return to the start is suspected, and accepted
NOISE = 1e-13  # in a test


class End(NamedTuple):
    """Why a branch goes no further: as a code, and in words."""

    code: Ending
    reason: str


class BranchEnds(AnalysisError):
    """Raised by a problem, with an `End`, when it sees that its branch is over."""


class Limit(NamedTuple):
    """A `bound` on an `unknown`. `side` is 1 for an upper bound and -1 for a lower one."""

    unknown: int
    bound: float
    side: int
    end: End

    def excess(self, y: Array, units: Array) -> float:
        """Measure how far y lies beyond the bound."""
        return float(self.side * (y[self.unknown] - self.bound) / units[self.unknown])


class Found(NamedTuple):
    """A solution with its tangent. One of `tests` changes sign at each bifurcation.

    `spectrum` holds the roots or multipliers that the tests were made from.
    """

    y: Array
    tangent: Array
    point: Point
    tests: Array
    spectrum: Any


class Problem(Equations):
    """Equations with one unknown too many, whose solutions form a curve."""

    has_corners = False

    @abstractmethod
    def examine(self, y: Array, tangent: Array) -> Found:
        """Work out the stability of a solution."""

    @abstractmethod
    def classify(self, found: Found, test: int) -> Point | None:
        """Name the bifurcation at which a test is zero. None if another test reports it."""

    def limits(self) -> list[Limit]:
        """List where to stop."""
        return [
            Limit(k - len(self.names), bound, side, End(Ending.LIMIT, f"{name} reaches {bound:g}"))
            for k, name in enumerate(self.names)
            for bound, side in zip(self.ranges[name], (-1, 1), strict=True)
        ]

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        """Adapt to a solution and bound the step from it, or raise `BranchEnds`."""
        return self, found, np.inf

    def landmarks(self, y: Array) -> Array:
        """Give numbers that tell the solutions apart, and do not depend on a mesh."""
        return y / self.units(y * 0)


def checked_ranges(model: Model, ranges: Any) -> dict[str, tuple[float, float]]:
    """Check that each name is a parameter, with a range that is valid and holds its value."""
    checked = ranges_of(ranges, model.system.parameters, "the ranges")
    for name, (low, high) in checked.items():
        if not low <= model.params[name] <= high:
            raise ModelError(
                f"the branch starts at {name} = {model.params[name]:g}, "
                f"which is outside the range ({low:g}, {high:g})."
            )
        for bound in (low, high):
            model.replace({name: bound})  # refuses a negative delay
    return checked


def follow(problem: Problem, y: Array, tangent: Array, step: float, max_points: int) -> Branch:
    """Follow the curve both ways from a solution. It is listed in the direction of `tangent`."""
    step, max_points = positive(step, "step"), whole(max_points, "max_points")
    start = problem.examine(y, tangent)
    ahead, last = march(problem, start, step, max_points)
    behind: list[Point] = []
    first = last
    if last.code is not Ending.CLOSED:
        behind, first = march(problem, start._replace(tangent=-tangent), step, max_points)
    points = (*behind[::-1], start.point, *ahead)
    special = tuple(p for p in points if p.kind)
    return Branch(points, special, (first.reason, last.reason), (first.code, last.code))


def march(problem: Problem, last: Found, longest: float, count: int) -> tuple[list[Point], End]:
    """Step one way along the tangent until something ends the branch, and say what did."""
    points: list[Point] = []
    home, step, ahead = problem.landmarks(last.y), longest / 4, np.inf
    try:
        for _ in counting(range(count), f"following {', '.join(problem.names)}"):
            if len(points) >= count:
                break
            problem, last, reach = problem.prepare(last)
            speed = np.linalg.norm(last.tangent / problem.units(last.y))
            last = last._replace(tangent=last.tangent / speed)
            aim = min(step, reach, max(APPROACH * ahead, LEAST_APPROACH * min(step, reach)))
            new, length, turn, end = _step(problem, last, aim, longest)
            if len(points) > 2 and (share := _passes(problem, last, new, home)):
                new = _between(problem, last, new, share)
                end = End(Ending.CLOSED, "the branch is a closed curve")
            points += [*_bifurcations(problem, last, new), new.point]
            if end:
                return points, end
            step = min(longest, 2 * (step if length == aim else length), length * TURN / turn)
            ahead, last = length * _steps_to_zero(last.tests, new.tests), new
    except BranchEnds as stop:
        return points, stop.args[0]
    except (AnalysisError, ModelError) as error:
        units = problem.units(last.y)
        facing = (x for x in problem.limits() if x.side * last.tangent[x.unknown] > 0)
        near = [x.end for x in facing if x.excess(last.y, units) > -NEAR_LIMIT]
        return points, near[0] if near else End(Ending.LOST, str(error).rstrip("."))
    return points, End(Ending.MAX_POINTS, f"max_points = {count} is reached")


def _step(
    problem: Problem, last: Found, length: float, longest: float
) -> tuple[Found, float, float, End | None]:
    """Halve a step until it succeeds. Give the solution, the length, the angle, and any limit."""
    while True:
        try:
            return _predict_and_correct(problem, last, length)
        except BranchEnds:
            raise
        except (AnalysisError, ModelError):
            if (length := length / 2) >= SHORTEST * longest:
                continue
            if problem.has_corners and (new := _past_corner(problem, last, longest)):
                return new, PAST_CORNER * longest, TURN, None
            raise


def _predict_and_correct(
    problem: Problem, last: Found, length: float
) -> tuple[Found, float, float, End | None]:
    """Go along the tangent and correct at right angles to it, or land on a limit."""
    units, landing = problem.units(last.y), None
    guess, normal = last.y + length * last.tangent, last.tangent / units**2
    for limit in problem.limits():
        if limit.excess(guess, units) > ON_LIMIT / 10:
            if limit.excess(last.y, units) >= -ON_LIMIT:
                raise BranchEnds(limit.end)
            k, landing = limit.unknown, limit
            guess = last.y + (limit.bound - last.y[k]) / last.tangent[k] * last.tangent
            guess[k] = limit.bound
    y, tangent = correct(problem, guess, axis(guess, landing.unknown) if landing else normal)
    if landing:  # beside a state's zero, only a fresh Jacobian gives the tangent
        y, tangent = correct(problem, y, axis(y, landing.unknown))
        y[landing.unknown] = landing.bound
    tangent = tangent / np.linalg.norm(tangent / units) * np.sign(tangent @ normal)
    angle = np.arccos(np.minimum(tangent @ normal, 1))
    turn = float(max(angle, np.linalg.norm((y - guess) / units) / length, NOISE))
    if turn > MAX_TURN or _outside(problem, y, units):
        raise AnalysisError("the branch has a corner or a jump, or turns too sharply to follow")
    return problem.examine(y, tangent), length, turn, landing.end if landing else None


def _past_corner(problem: Problem, last: Found, longest: float) -> Found | None:
    """Look for the branch just beyond a corner, with the parameter going on as it went."""
    units, guess = problem.units(last.y), last.y + PAST_CORNER * longest * last.tangent
    with suppress(AnalysisError, ModelError):
        y, tangent = correct(problem, guess, axis(guess, -1))
        jump = np.linalg.norm((y - guess) / units)
        if jump < MAX_JUMP * longest and not _outside(problem, y, units):
            return problem.examine(y, tangent * np.sign(last.tangent[-1]))
    return None


def _outside(problem: Problem, y: Array, units: Array) -> bool:
    return any(limit.excess(y, units) > ON_LIMIT for limit in problem.limits())


def _between(problem: Problem, a: Found, b: Found, s: float) -> Found:
    """Find the solution at the fraction s of a step, starting from the cubic through its ends."""
    units, chord = problem.units(a.y), b.y - a.y
    length = np.linalg.norm(chord / units)
    bend = (1 - s) * (length * a.tangent - chord) - s * (length * b.tangent - chord)
    y, tangent = a.y + s * chord + s * (1 - s) * bend, chord / length
    with suppress(AnalysisError):  # just where two branches cross, only the cubic tells them apart
        y, tangent = correct(problem, y, chord / units**2)
    return problem.examine(y, tangent)


def _passes(problem: Problem, a: Found, b: Found, home: Array) -> float:
    """Give the fraction of a step at which it comes back to the start, or 0."""
    here, there = problem.landmarks(a.y) - home, problem.landmarks(b.y) - home
    chord = there - here
    share, length = float(-here @ chord / (chord @ chord + TINY)), np.linalg.norm(chord)
    if not (0 < share <= 1 and np.linalg.norm(here + share * chord) < NEAR_HOME * length):
        return 0.0
    miss = problem.landmarks(_between(problem, a, b, share).y) - home
    across = miss - chord * (miss @ chord) / (chord @ chord)
    return share if np.linalg.norm(across) < AT_HOME * length else 0.0


def _steps_to_zero(old: Array, new: Array) -> float:
    """Estimate after how many more steps like the last one a test reaches zero."""
    pairs = ((a, b) for a, b in zip(old, new, strict=False) if a * b > 0)
    return min((b / (a - b) for a, b in pairs if abs(a) > abs(b) > 1e4 * NOISE), default=np.inf)


def _bifurcations(problem: Problem, a: Found, b: Found) -> list[Point]:
    """Locate each change of sign in the tests within one step, by Brent's method."""
    tried, located = {0.0: a, 1.0: b}, []

    def test(s: float, k: int) -> float:
        if s not in tried:
            tried[s] = _between(problem, a, b, s)
        # A test that is not listed belongs to a root far on the stable side.
        return float(tried[s].tests[k]) if k < len(tried[s].tests) else -1.0

    for k in range(max(len(a.tests), len(b.tests))):
        first, last = test(0, k), test(1, k)
        if (first > 0) == (last > 0) or abs(first - last) < NOISE:
            continue
        try:
            s = brentq(test, 0, 1, args=(k,), xtol=1e-10)
        except NoJacobian:  # the roots jump at a corner
            continue
        # On the unstable side, the root cannot be mistaken for one that always lies on the axis.
        s = min((r for r in tried if test(r, k) >= 0), key=lambda r: abs(r - s))
        if test(s, k) > abs(first - last) / 10:  # a jump or a pole, and no zero
            continue
        point = problem.classify(tried[s], k)
        slopes = np.array([a.tangent[-1], b.tangent[-1]])  # at a fold, the parameter turns back
        if point and point.kind == "fold" and np.abs(slopes).min() > np.ptp(slopes):
            point = replace(point, kind="branch point")
        if point:
            located.append((s, replace(point, stable=False)))
    return [point for _, point in sorted(located, key=lambda pair: pair[0])]
