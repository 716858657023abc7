"""Ways to tell chaos from a torus, and two ways to be misled."""

import re
from typing import Any

import numpy as np
import sympy as sp
from scipy.spatial import KDTree

import ecodelay as ed
from ecodelay.models.tiwari import EQUATIONS

from .states import Array

#: Two runs start this far apart, and have parted once they are `PARTED` apart.
GAP, PARTED = 1e-7, 1e-3
#: The days over which the largest distance is taken: several swings.
STRETCH = 400


def is_positive(exponents: Any) -> bool:
    """Tell whether the largest exponent is more than three standard errors above zero."""
    return bool(exponents.values[0] > 3 * exponents.errors[0])


def distances(
    model: ed.Model, start: tuple[float, float], days: int = 48_000, rtol: float = 1e-9
) -> Array:
    """Give the largest distance between two nearby runs, in each stretch of days."""
    times = np.arange(0, days, 2.0)
    one, other = (
        ed.solve(model, (start[0], start[1] + gap), days, rtol=rtol)(times)
        for gap in (0, GAP)
    )
    return np.asarray(
        np.abs(one - other).max(axis=0).reshape(-1, STRETCH // 2).max(axis=1)
    )


def twins(model: ed.Model) -> ed.Model:
    """Add a copy of a community, with prey N2 and with P + gap predators."""
    copy = re.sub(r"\b(N|eaten)\b", r"\g<1>2", EQUATIONS)
    copy = re.sub(r"\bP\b(?!')(\(t - tau\d\))?", r"(P\1 + gap\1)", copy)
    (original,) = re.findall(r"P' = (.*)", EQUATIONS)
    copy = re.sub(r"P' = (.*)", rf"gap' = \1 - ({original})", copy)
    return ed.Model(EQUATIONS + copy, model.params)


def _wolf(counts: Array, lag: int, evolve: int) -> float:
    points = np.column_stack([counts[: -2 * lag], counts[lag:-lag], counts[2 * lag :]])
    starts = np.arange(0, len(points) - evolve, evolve)
    _, neighbours = KDTree(points[:-evolve]).query(points[starts], k=30)
    growth, direction = [], np.ones(3)
    for i, near in zip(starts, neighbours, strict=True):
        near = near[np.abs(near - i) > 30]  # from another swing
        gaps = points[near] - points[i]
        j = near[np.argmax(np.abs(gaps @ direction) / np.linalg.norm(gaps, axis=1))]
        direction = points[j + evolve] - points[i + evolve]
        growth.append(
            np.log(np.linalg.norm(direction) / np.linalg.norm(points[j] - points[i]))
        )
    return float(np.mean(growth) / evolve)


def wolf(model: ed.Model, start: tuple[float, float]) -> Array:
    """Estimate the exponent by Wolf's method from daily predator counts, under nine settings."""
    counts = ed.solve(model, start, 6000)(np.arange(1000, 6000))[1]
    return np.array(
        [_wolf(counts, lag, evolve) for lag in (4, 6, 8) for evolve in (5, 10, 20)]
    )


def exponent_of_cycle(
    paper: ed.Paper, model: ed.Model, start: tuple[float, float]
) -> None:
    """Refute that a cycle's largest exponent is negative, and measure it on this model's."""
    rates = model.symbolic.rates
    pasts = rates.atoms(sp.core.function.AppliedUndef)
    explicit = rates.xreplace({past: sp.Dummy() for past in pasts}).diff(sp.Symbol("t"))
    step = (
        "time does not appear in the rates, so a cycle's own derivative solves the linearised "
        "equation, and being periodic it neither grows nor fades"
    )
    exponents = ed.lyapunov(model, start, 20_000, rtol=1e-7)
    score = float(exponents.values[0] / exponents.errors[0])
    paper.check(
        "exponent-of-cycle",
        ed.disproof({step: ed.compare(list(explicit), 0)}),
        second=score < -3,
        evidence="On the cycle of Figure 7(c) it is zero within its error.",
        variant=lambda: abs(score) < 3,
    )
