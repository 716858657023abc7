"""Pseudo-arclength continuation: follow the curve F(y) = 0, and find the bifurcations on it."""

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
from .newton import Equations, axis, correct
from .points import Branch, Point

CLOSED = "the branch is a closed curve"
_TURN = 0.2  # the angle in radians by which one step should turn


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

    @abstractmethod
    def examine(self, y: Array, tangent: Array) -> Found:
        """Work out the stability of a solution."""

    @abstractmethod
    def classify(self, found: Found, test: int) -> Point | None:
        """Name the bifurcation at which a test is zero. None if another test reports it."""

    def limits(self) -> list[tuple[int, float, int, str]]:
        """List where to stop: the unknown, its bound, 1 if upper or -1 if lower, and the reason."""
        return [
            (k - len(self.names), bound, side, f"{name} reaches {bound:g}")
            for k, name in enumerate(self.names)
            for bound, side in zip(self.ranges[name], (-1, 1), strict=True)
        ]

    def prepare(self, found: Found) -> tuple[Problem, Found, float]:
        """Adapt to a solution and bound the step from it, or end the branch by `AnalysisError`."""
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
    ahead, end = _march(problem, start, step, max_points)
    behind: list[Point] = []
    beginning = end
    if end != CLOSED:
        behind, beginning = _march(problem, start._replace(tangent=-tangent), step, max_points)
    points = (*behind[::-1], start.point, *ahead)
    return Branch(points, tuple(p for p in points if p.kind), (beginning, end))


def _march(problem: Problem, last: Found, longest: float, count: int) -> tuple[list[Point], str]:
    """Step along the tangent until something ends the branch, and say what did."""
    points: list[Point] = []
    home, step, ahead = problem.landmarks(last.y), longest / 4, np.inf
    try:
        while len(points) < count:
            problem, last, reach = problem.prepare(last)
            units = problem.units(last.y)
            last = last._replace(tangent=last.tangent / np.linalg.norm(last.tangent / units))
            # Creep up to a bifurcation, so that two do not cancel within one step.
            limit = min(reach, max(0.8 * ahead, min(step, reach) / 12))
            while True:
                length = min(step, limit)
                try:
                    new, turn, reason = _advance(problem, last, length)
                    break
                except (AnalysisError, ModelError):
                    if (step := length / 2) < 1e-6 * longest:
                        raise
            if new is last:
                return points, reason
            if len(points) > 2 and (share := _passes(problem, last, new, home)):
                new, reason = _between(problem, last, new, share), CLOSED
            points += [*_bifurcations(problem, last, new), new.point]
            if reason:
                return points, reason
            step = min(longest, 2 * step, length * _TURN / max(turn, 1e-9))
            ahead, last = length * _steps_to_zero(last.tests, new.tests), new
    except (AnalysisError, ModelError) as error:
        # A model is often singular just at a limit, as where a rate constant is zero.
        units = problem.units(last.y)
        near = (why for k, b, _, why in problem.limits() if abs(last.y[k] - b) < 1e-6 * units[k])
        return points, next(near, str(error).rstrip("."))
    return points, f"max_points = {count} is reached"


def _advance(problem: Problem, last: Found, length: float) -> tuple[Found, float, str]:
    """Take one step, or land on a limit. Returns the angle turned too, and the limit's reason."""
    units, reason, fixed = problem.units(last.y), "", None
    guess, normal = last.y + length * last.tangent, last.tangent / units**2
    for k, bound, side, why in problem.limits():
        if side * (guess[k] - bound) > 1e-13 * units[k]:
            if side * (last.y[k] - bound) >= -1e-12 * units[k]:
                return last, 0.0, why
            guess = last.y + (bound - last.y[k]) / last.tangent[k] * last.tangent
            guess[k], fixed, reason = bound, k, why
    y, tangent = correct(problem, guess, normal if fixed is None else axis(guess, fixed))
    if fixed is not None:  # beside a state's zero, only a fresh Jacobian gives the tangent
        y, tangent = correct(problem, y, axis(y, fixed))
        y[fixed] = guess[fixed]
    tangent = tangent / np.linalg.norm(tangent / units) * np.sign(tangent @ normal)
    turn = max(
        np.arccos(np.minimum(tangent @ normal, 1)), np.linalg.norm((y - guess) / units) / length
    )
    outside = any(side * (y[k] - b) > 1e-12 * units[k] for k, b, side, _ in problem.limits())
    if turn > 2.5 * _TURN or outside:
        raise AnalysisError("the branch has a corner, or turns too sharply to follow")
    return problem.examine(y, tangent), float(turn), reason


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
    share = float(-here @ chord / (chord @ chord + 1e-300))
    if not (0 < share <= 1 and np.linalg.norm(here + share * chord) < 0.2 * np.linalg.norm(chord)):
        return 0.0
    miss = problem.landmarks(_between(problem, a, b, share).y) - home
    across = miss - chord * (miss @ chord) / (chord @ chord)
    return share if np.linalg.norm(across) < 0.01 * np.linalg.norm(chord) else 0.0


def _steps_to_zero(old: Array, new: Array) -> float:
    """Estimate after how many more steps like the last one a test reaches zero."""
    pairs = zip(old, new, strict=False)
    return min((b / (a - b) for a, b in pairs if a * b > 0 and abs(a) > abs(b) > 1e-9), default=1e9)


def _bifurcations(problem: Problem, a: Found, b: Found) -> list[Point]:
    """Locate each change of sign in the tests within one step."""
    tried, located = {0.0: a, 1.0: b}, []

    def test(s: float, k: int) -> float:
        if s not in tried:
            tried[s] = _between(problem, a, b, s)
        return _test(tried[s], k)

    for k in range(max(len(a.tests), len(b.tests))):
        first, last = _test(a, k), _test(b, k)
        if (first > 0) == (last > 0) or abs(first - last) < 1e-13:
            continue
        s = brentq(test, 0, 1, args=(k,), xtol=1e-10)
        # On the unstable side, the root cannot be mistaken for one that always lies on the axis.
        s = min((r for r in tried if test(r, k) >= 0), key=lambda r: abs(r - s))
        if abs(_test(tried[s], k)) > abs(first - last) / 10:  # a jump or a pole, and no zero
            continue
        point = problem.classify(tried[s], k)
        slopes = np.array([a.tangent[-1], b.tangent[-1]])  # at a fold, the parameter turns back
        if point and point.kind == "fold" and np.abs(slopes).min() > np.ptp(slopes):
            point = replace(point, kind="branch point")
        if point:
            located.append((s, replace(point, stable=False)))
    return [point for _, point in sorted(located, key=lambda pair: pair[0])]


def _test(found: Found, k: int) -> float:
    """Read a test. One that is not listed belongs to a root far on the stable side."""
    return float(found.tests[k]) if k < len(found.tests) else -1.0
