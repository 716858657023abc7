"""The characteristic roots of each day's frozen model, followed round the year.

Epidemics are far faster than the seasons, so an oscillation grows on each day at the real part of
its own frozen root. Summing that over the year is a second method for the yearly growth. Each root
is summed apart, since a disturbance cannot change to another frequency when that one grows faster.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

import ecodelay as ed
from ecodelay.models import hamid

from .precise import YEAR, Array

Complex = NDArray[np.complex128]

#: From midsummer to midwinter. The rest of the year has the same rates in reverse.
DAYS = YEAR * (0.25 + np.linspace(0, 0.5, 74))
_NODES = np.cos(
    np.linspace(0, np.pi, 15)
)  # values of the season's sine, for interpolation
_MODES = 4  # faster oscillations fade all year, at the delays up to 2 that are used
_RATIO = 1.04  # of one delay to the next, along which the midsummer roots are followed
_NEWTON_STEPS = 5
_STOPPED = ed.frozen(hamid.base)


def on_day(model: ed.Model, day: float = 0) -> ed.Model:
    """Stop the seasons on one day. On day 0 each rate is at its yearly mean."""
    return _STOPPED.replace(model.params, season=day)


@cache
def _endemic(model: ed.Model) -> Array:
    (state,) = ed.interior_equilibria(on_day(model))
    return np.asarray(state)


def endemic(model: ed.Model) -> Array:
    """Give the equilibrium of day 0 with all three populations, which is the same at any delay."""
    return _endemic(model.replace(tau=1))


def stable_on(model: ed.Model, day: float) -> bool:
    """Tell, by a certificate, whether one day's equilibrium is stable."""
    stopped = on_day(model, day)
    (state,) = ed.interior_equilibria(stopped)
    return bool(ed.certify(stopped, state).unstable == 0)


@cache
def _polynomials(model: ed.Model) -> tuple[Array, Array, Complex]:
    """Give P and Q of P(λ) = Q(λ) exp(−λτ) on each of DAYS, and the midsummer roots at τ = 1."""
    state, rows = endemic(model), []
    for sine in _NODES:
        day = on_day(model, np.arcsin(sine) * YEAR / (2 * np.pi))
        state = ed.equilibrium_near(day, state)
        now, past = ed.jacobians(day, state)[1]
        rows.append(
            [*np.poly(now), *(np.poly(now) - np.poly(now + past))]
        )  # past has rank 1
        if sine == 1:
            roots = ed.roots(day, state)
    fit = chebyshev.chebfit(_NODES, rows, len(_NODES) - 1)
    both = chebyshev.chebval(np.sin(2 * np.pi * DAYS / YEAR), fit).T.astype(float)
    return both[:, :4], both[:, 4:], roots[roots.imag > 0][:_MODES]


def _polished(roots: Complex, p: Array, q: Array, delays: Array | float) -> Complex:
    """Apply Newton's method to the logarithm of Q(λ) exp(−λτ)/P(λ), which is nearly linear."""
    for _ in range(_NEWTON_STEPS):
        top, bottom = np.polyval(q, roots), np.polyval(p, roots)
        slope = (
            np.polyval(np.polyder(q), roots) / top
            - np.polyval(np.polyder(p), roots) / bottom
        )
        roots = roots - np.log(top / bottom * np.exp(-roots * delays)) / (
            slope - delays
        )
    return roots


@cache
def _midsummer(model: ed.Model) -> tuple[Array, Complex]:
    """Follow the midsummer roots from τ = 1 down to 0.05 and up to 2."""
    p, q, first = _polynomials(model)
    found = {1.0: first}
    for powers in (range(-1, -78, -1), range(1, 19)):
        roots = first
        for power in powers:
            roots = found[_RATIO**power] = _polished(roots, p[0], q[0], _RATIO**power)
    return np.array(list(found)), np.array(list(found.values()))


def roots(model: ed.Model, delays: ArrayLike) -> Complex:
    """Give the leading roots, by day of DAYS, by delay and by mode."""
    column = np.asarray(delays, float).reshape(-1, 1)
    ps, qs, _ = _polynomials(model.replace(tau=1))
    known, starts = _midsummer(model.replace(tau=1))
    path = [starts[np.abs(np.log(known / column)).argmin(axis=1)]]
    for p, q in zip(ps, qs, strict=True):
        path.append(_polished(path[-1], p, q, column))
    return np.array(path[1:])


def summed(model: ed.Model, delays: ArrayLike) -> Array:
    """Give the yearly growth at each delay: the largest of the modes' sums."""
    return np.asarray(
        2 * np.trapezoid(roots(model, delays).real, DAYS, axis=0).max(axis=1)
    )


def balance(model: ed.Model, delay: float) -> tuple[float, float]:
    """Split the yearly growth into what its mode's unstable days add, and the others take back."""
    rates = roots(model, delay).real[:, 0]
    leading = rates[:, np.argmax(np.trapezoid(rates, DAYS, axis=0))]
    adds, takes = (
        2 * np.trapezoid(np.maximum(sign * leading, 0), DAYS) for sign in (1, -1)
    )
    return float(adds), float(takes)


def threshold(model: ed.Model, low: float, high: float) -> float:
    """Find the delay at which the sum changes sign."""
    return float(brentq(lambda delay: summed(model, delay)[0], low, high, xtol=1e-5))


def yearly_chart(model: ed.Model, delays: Array, refuges: Array) -> ed.Chart:
    """Chart the yearly growth over the delay and the refuge."""
    growth = np.column_stack([summed(model.replace(m=m), delays) for m in refuges])
    return ed.Chart({"tau": delays, "m": refuges}, growth, [])


def _twins(days: Array) -> Array:
    """Give the days between midsummer and midwinter that have the same rates as these."""
    return np.asarray(
        DAYS[0] + YEAR * np.arccos(np.sin(2 * np.pi * days / YEAR)) / (2 * np.pi)
    )


def _fastest(model: ed.Model, delays: ArrayLike) -> Array:
    return np.asarray(roots(model, delays).real.max(axis=2))


def rate(model: ed.Model, days: Array) -> Array:
    """Give the growth rate of the fastest-growing oscillation on each of these days."""
    return np.asarray(
        np.interp(_twins(days), DAYS, _fastest(model, model.params["tau"])[:, 0])
    )


def calendar_chart(model: ed.Model, delays: Array) -> ed.Chart:
    """Chart the growth rate of each day's equilibrium over the day and the delay."""
    days = np.linspace(0, YEAR, 147)
    growth = np.array(
        [np.interp(_twins(days), DAYS, row) for row in _fastest(model, delays).T]
    )
    return ed.Chart({"season": days, "tau": delays}, growth.T, [])
