"""Equilibria and their stability for arrays of parameters.

The survey needs over a million, too many for the library to take one by one.
`survey.agrees_with_library` holds these shortcuts against it.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed

from .communities import MODELS, Array, Flags

Parameters = dict[str, Array]

#: Each pair names an equation and a state in which it is linear. One polynomial is left.
ELIMINATE = {
    "Barman": [("x", "y")],
    "Azizah": [("P", "I"), ("S", "P")],
    "Wang": [("x3", "x3"), ("x2", "x1")],
    "Tiwari": [("P", "N")],
    "Hamid": [("x2", "x1"), ("x1", "x2")],
}
RESIDUAL = 1e-4  # a larger rate per head marks a false root of the polynomial
LEAST = 1e-12  # a smaller density is rounding


@cache
def _reduced(name: str) -> tuple[Callable[..., Any], ...]:
    """Give that polynomial's coefficients, the state at a root, and the rates."""
    symbolic = MODELS[name].symbolic
    state = sp.Matrix(symbolic.states)
    left = {str(x): rate / x for x, rate in zip(state, symbolic.steady, strict=True)}
    for equation, unknown in ELIMINATE[name]:
        linear = sp.Poly(sp.numer(sp.factor(left.pop(equation))), sp.Symbol(unknown))
        slope, rest = linear.all_coeffs()
        solved = {sp.Symbol(unknown): -rest / slope}
        left = {key: sp.factor(rate).subs(solved) for key, rate in left.items()}
        state = state.subs(solved)
    (last,), (free,) = left.values(), state.free_symbols & set(symbolic.states)
    polynomial = sp.Poly(sp.numer(sp.together(last)), free)
    at_root = list(state.subs(free, sp.Symbol("root")))
    return tuple(
        map(ed.numeric, [polynomial.all_coeffs(), at_root, [*symbolic.steady]])
    )


@cache
def _jacobians(name: str) -> dict[str, Callable[..., Any]]:
    return {str(k): ed.numeric(a) for k, a in MODELS[name].symbolic.jacobians.items()}


def jacobians(name: str, params: Parameters, x: Array) -> dict[str, Array]:
    """Give the Jacobian for each delay. The states lie along the first axis of `x`."""
    matrices = {k: f(MODELS[name], x, **params) for k, f in _jacobians(name).items()}
    return {k: np.moveaxis(a, (0, 1), (-2, -1)) for k, a in matrices.items()}


def _roots(coefficients: Array) -> Any:
    """Solve polynomials whose coefficients, highest first, lie along the first axis."""
    degree, *shape = coefficients[1:].shape
    companion = np.tile(np.eye(degree, k=-1), (*shape, 1, 1))
    companion[..., 0, :] = np.moveaxis(-coefficients[1:] / coefficients[0], 0, -1)
    return np.moveaxis(np.linalg.eigvals(companion), -1, 0)


@np.errstate(all="ignore")
def equilibria(name: str, params: Parameters) -> Array:
    """Do as `communities.coexistence`, with NaN where there is no such equilibrium."""
    model, (coefficients, state, rates) = MODELS[name], _reduced(name)
    inverse = _roots(coefficients(model, **params)[::-1])  # the degree may drop
    x = state(
        model, root=np.where(inverse.imag == 0, 1 / inverse.real, np.nan), **params
    )
    at_rest = np.abs(rates(model, x, **params) / x) < RESIDUAL
    total = np.sum(list(jacobians(name, params, x).values()), axis=0)
    x[:, ~((np.linalg.det(-total) > 0) & (at_rest & (x > LEAST)).all(axis=0))] = np.nan
    fewest = np.nan_to_num(x[:1], nan=np.inf).argmin(axis=1, keepdims=True)
    return np.take_along_axis(x, fewest, axis=1)[:, 0]


def _characteristic(matrices: Array) -> Array:
    """Give the coefficients of det(λI − A), by Faddeev and LeVerrier's recursion."""
    identity = np.eye(matrices.shape[-1])
    coefficients, product = [np.ones(matrices.shape[:-2])], 0 * matrices
    for k in range(1, len(identity) + 1):
        product = matrices @ (product + coefficients[-1][..., None, None] * identity)
        coefficients.append(-np.trace(product, axis1=-2, axis2=-1) / k)
    return np.array(coefficients)


def _value(coefficients: Array, z: Any) -> Any:
    return np.polynomial.polynomial.polyval(z, coefficients[::-1], tensor=False)


def _squared_size(c: Array) -> Array:
    """Give |c(iω)|² as a polynomial in ω², for a quadratic or a cubic c."""
    a, b, d, e = [0 * c[0]] * (4 - len(c)) + list(c)
    return np.array([a**2, b**2 - 2 * a * d, d**2 - 2 * b * e, e**2])[-len(c) :]


@np.errstate(all="ignore")
def crossings(now: Array, late: Array) -> tuple[Array, Array, Array]:
    """Give each frequency's first crossing, its period and its direction; NaN if none.

    Each delay here acts through one row or one column, so the characteristic equation
    is U(λ) + V(λ)exp(−λτ) = 0. Roots cross where |U| = |V|, rightwards if |U| is gaining.
    """
    u = _characteristic(now)
    v = _characteristic(now + late) - u
    gap = _squared_size(u) - _squared_size(v)
    squares = _roots(gap)
    omega = np.sqrt(np.where(squares.imag == 0, squares.real, np.nan))
    phase = np.angle(-_value(v, 1j * omega) / _value(u, 1j * omega)) % (2 * np.pi)
    slope = np.polynomial.polynomial.polyder(gap[::-1])[::-1]
    return (
        phase / omega,
        2 * np.pi / omega,
        np.sign(_value(np.asarray(slope, float), omega**2)),
    )


def steady(name: str, params: Parameters, x: Array) -> Flags:
    """Count the unstable roots without delay, and add those that cross as it grows."""
    matrices = jacobians(name, params, x)
    total = np.sum(list(matrices.values()), axis=0)
    unstable = (np.linalg.eigvals(total).real > 0).sum(axis=-1)
    acting = [delay for delay in matrices if delay in params and params[delay].any()]
    if acting:
        (delay,) = acting
        first, period, direction = crossings(total - matrices[delay], matrices[delay])
        passed = np.ceil((params[delay] - first) / period)
        unstable = unstable + 2 * np.nansum(direction * passed, axis=0)
    return np.asarray(unstable == 0)
