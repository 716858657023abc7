"""The fourth equilibrium over the two refuge sizes, and the predator's fate there."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import ecodelay as ed

from .symbols import J3, Array, P, S, i, jacobian, rates, without_predators

ROUNDING = 1e-9  # a root this near zero is zero
ALWAYS, SOMETIMES, NEVER = 0, 1, 2  # from how many of two starts the predator is lost


@cache
def reduction() -> tuple[Any, Any, Any]:
    """Solve P′ = 0 for I and S′ = 0 for P. What is left of I′ = 0 is a cubic in S."""
    (infected,) = sp.solve(sp.expand(rates[2] / P), i)
    (predators,) = sp.solve(rates[0], P)
    left = rates[1].subs(P, predators).subs(i, infected)
    return (
        infected,
        predators.subs(i, infected),
        sp.Poly(sp.numer(sp.together(left)), S),
    )


def coexistence_growth(model: ed.Model, one: Array, two: Array) -> Array:
    """Give the growth rate at the most stable E₄ for arrays of refuges; NaN if none."""
    infected, predators, cubic = reduction()
    sizes = {"gamma1": one, "gamma2": two}
    c = np.moveaxis(ed.numeric(cubic.all_coeffs())(model, **sizes), 0, -1)
    companion = np.tile(np.eye(cubic.degree(), k=-1), (*one.shape, 1, 1))
    companion[..., 0, :] = -c[..., 1:] / c[..., :1]
    roots = np.moveaxis(np.linalg.eigvals(companion), -1, 0)
    with np.errstate(all="ignore"):  # without refuges S = 0 is a root
        s, sick, p = ed.numeric([S, infected, predators])(model, S=roots.real, **sizes)
        slopes = ed.numeric(jacobian)(model, S=s, I=sick, P=p, **sizes)
    feasible = (roots.imag == 0) & (s > ROUNDING) & (sick > -ROUNDING) & (p > 0)
    matrices = np.moveaxis(slopes[:, :, feasible], -1, 0)
    growth = np.full(feasible.shape, np.nan)
    growth[feasible] = np.linalg.eigvals(matrices).real.max(axis=-1)
    return np.asarray(np.fmin.reduce(growth))


def invasion(model: ed.Model, one: Array, two: Array) -> Array:
    """Give the growth rate of a rare predator at E₃, for arrays of refuges."""
    return np.asarray(ed.numeric(J3[2, 2])(model, gamma1=one, gamma2=two))


def chart(model: ed.Model, one: Array, two: Array) -> ed.Chart:
    """Chart where an equilibrium with predators is stable."""
    growth = coexistence_growth(model, *np.meshgrid(one, two, indexing="ij"))
    return ed.Chart({"gamma1": one, "gamma2": two}, growth, [])


def predicted_fate(model: ed.Model, one: Array, two: Array) -> NDArray[np.int_]:
    """Tell from the eigenvalues whether E₄ alone is stable, both are, or E₃ alone."""
    places = np.meshgrid(one, two, indexing="ij")
    lasts, lost = coexistence_growth(model, *places) < 0, invasion(model, *places) < 0
    assert (lasts | lost).all(), "somewhere no equilibrium is stable"
    return np.where(lasts, np.where(lost, SOMETIMES, ALWAYS), NEVER)


def simulated_fate(model: ed.Model) -> int:
    """Start a few predators at E₃, and many among healthy prey. Count the losses."""
    few = without_predators(model)[2] + [0, 0, 0.01]
    many = (model.params["gamma1"] + 0.8, 0.05, 5)
    runs = (ed.solve(model, start, 6000, rtol=1e-6, keep=1) for start in (few, many))
    return sum(int(run["P"][-1] < 1e-3) for run in runs)
