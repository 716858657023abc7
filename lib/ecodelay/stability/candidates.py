"""Propose characteristic roots, polish them, and give each its multiplicity."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from ..integrators.growth import chebyshev_maps
from .linear import Characteristic, Complex

DEGREE = 20
REACH = 16.0  # collocation of that degree resolves the roots with |λ − centre|·τ up to about this
FREE_STEPS = 6  # of Newton's method; after them each must be shorter than the last,
SHRINKING = 0.97  # by this factor, as it is even at a root of multiplicity 30
EPSILON = 1e-15
NEIGHBOURHOOD = 1e-3  # of the spacing of the roots
WHOLE = 1e-4  # how near to a whole number a contour integral must be
MAX_ZOOM = 12  # tenfold each
# Radii to try, in neighbourhoods. Rounding blurs a root of high multiplicity into a wide circle.
NARROWER, WIDER = (1, 0.4, 0.15, 0.05), (5, 25)
_CIRCLE = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24)


def collocate(equation: Characteristic, centre: complex, degree: int = DEGREE) -> Complex:
    """Approximate the roots near `centre` by eigenvalues of the discretised delay equation."""
    n, longest = equation.size, equation.delays[-1]
    coefficients, derivative = chebyshev_maps(degree)
    reading = chebyshev.chebvander(1 - 2 * equation.delays / longest, degree) @ coefficients
    shift = centre if centre.imag else centre.real
    weights = reading * np.exp(-shift * equation.delays)[:, None]
    generator = np.kron(2 / longest * derivative, np.eye(n)).astype(weights.dtype)
    generator[:n] = np.einsum("kp,kij->ipj", weights, equation.matrices).reshape(n, -1)
    generator[:n, :n] -= shift * np.eye(n)
    kept = np.append(np.ones(n, bool), np.tile(equation.matrices[1:].any(axis=(0, 1)), degree))
    values = np.linalg.eigvals(generator[kept][:, kept])  # only a delayed state needs a past
    near = np.abs(values.imag) * longest < REACH * degree / DEGREE
    return np.asarray(values[near & (values.imag + centre.imag >= 0)] + centre, complex)


def polish(equation: Characteristic, seeds: Complex, iterations: int = 60) -> Complex:
    """Run Newton's method on det Δ from each seed, and keep those that settle."""
    points, steps = seeds.copy(), np.full(len(seeds), np.inf)
    active = np.arange(len(seeds))
    for iteration in range(iterations):
        with np.errstate(all="ignore"):
            ratio = equation.log_derivative(points[active])[1]
            step = np.where(np.isinf(ratio), 0, 1 / ratio)
        # Even a multiple root shortens every step; a seed that does not is wandering.
        limit = np.inf if iteration < FREE_STEPS else SHRINKING * steps[active]
        shrinking = np.abs(step) < limit
        active, step = active[shrinking], step[shrinking]
        points[active] -= step
        steps[active] = np.abs(step)
        active = active[steps[active] > EPSILON * np.abs(points[active])]
        if not active.size:
            break
    return np.asarray(points[steps < 0.1 * neighbourhood(equation, points)])


def neighbourhood(equation: Characteristic, points: Any) -> Any:
    """Give the distance within which roots are examined together."""
    return NEIGHBOURHOOD * np.minimum(1 / equation.delays[-1], np.abs(points) + equation.pace)


def distinct(
    equation: Characteristic, points: Complex, reaches: Any, known: Any = (), depth: int = 0
) -> Complex:
    """Reduce polished points with Im λ ≥ 0 to roots, each as often as its multiplicity.

    The integral of f'/f around a circle counts the roots inside, those already `known` aside.
    Where there are several, smaller circles try to part them. Those that stay together until
    rounding spoils the integral are one multiple root, and their mean is accurate.
    """
    found = np.zeros(0, complex)
    while points.size:
        point, inside = points[0], np.arange(len(points)) == 0
        others = np.append(known, found)
        for radius in reaches[0] * np.array(NARROWER if depth else NARROWER + WIDER):
            centre = complex(point if point.imag > radius else point.real)
            ring, near = centre + radius * _CIRCLE, others[np.abs(others - centre) < 4 * radius]
            ratio = equation.log_derivative(ring)[1] - (1 / (ring[:, None] - near)).sum(axis=1)
            total = np.mean(ratio * radius * _CIRCLE) if np.isfinite(ratio).all() else 0.5
            count = round(total.real)
            if abs(total - count) > WHOLE:
                continue
            inside |= np.abs(points - centre) < radius
            if count > 0:
                mean = centre + np.mean(ratio * (radius * _CIRCLE) ** 2) / count
                root = point if count == 1 and abs(mean - point) < NEIGHBOURHOOD * radius else mean
                cluster = np.repeat([root, root.conjugate()] if centre.imag else [root.real], count)
                if count > 1 and depth < MAX_ZOOM:
                    closer = np.full(inside.sum(), radius / 10)
                    parted = distinct(equation, points[inside], closer, others, depth + 1)
                    same = len(parted) == len(cluster) and len(set(parted)) == len(set(cluster))
                    cluster = cluster if same or not parted.size else parted
                found = np.append(found, cluster)
            break
        points, reaches = points[~inside], reaches[~inside]
    return found
