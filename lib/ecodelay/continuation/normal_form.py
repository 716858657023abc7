"""Behaviour near an equilibrium: its linearisation, and the normal form at a Hopf point."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..inputs import Array
from ..stability.linear import Characteristic, Complex
from .rates import Params, Rates

CANCELLED = 1e-9  # a real part below this share of its terms is rounding


class NormalForm(NamedTuple):
    """z' = λ(p)z + c₁z|z|² for x = x* + zq + z̄q̄. `speed` is dλ/dp, and `eigenvector` q."""

    c1: complex
    speed: complex
    eigenvector: Complex


def linearised(rates: Rates, params: Params, state: Array) -> Characteristic:
    """Give the characteristic matrix at an equilibrium, with one term for each input."""
    slopes = rates.derivatives(params, state[rates.sources])
    return Characteristic(rates.delays(params)[0], rates.matrices(slopes))


def eigenvectors(equation: Characteristic, omega: float) -> tuple[Complex, Complex]:
    """Solve pΔ(iω) = 0 and Δ(iω)q = 0, with |q| = 1 and pΔ'(iω)q = 1."""
    left, _, right = np.linalg.svd(equation(np.array([1j * omega]))[0])
    p, q = left[:, -1].conj(), right[-1].conj()
    weights = equation.delays * np.exp(-1j * omega * equation.delays)
    return p / (p @ (q + weights @ (equation.matrices @ q))), q


def normal_form(rates: Rates, params: Params, state: Array, omega: float) -> NormalForm | None:
    """Reduce a Hopf point to its centre manifold. None if the derivatives are not finite.

    With B and C the second and third derivatives of the rates, and φ(θ) = q exp(iωθ),
    2c₁ = p[C(φ, φ, φ̄) + B(φ̄, h₂₀) + 2B(φ, h₁₁)], where h₂₀ = exp(2iωθ) Δ(2iω)⁻¹B(φ, φ) and
    h₁₁ = Δ(0)⁻¹B(φ, φ̄) are the second-order terms of the centre manifold.
    """
    equation, inputs = linearised(rates, params, state), state[rates.sources]

    def wave(vector: Any, harmonic: int) -> Complex:
        return np.asarray(vector[rates.sources] * np.exp(-1j * harmonic * omega * equation.delays))

    def form(*directions: Complex, by_parameter: bool = False) -> Complex:
        return np.asarray(rates.form(params, inputs, *directions, by_parameter=by_parameter))

    p, q = eigenvectors(equation, omega)
    phi, (at_zero, at_double) = wave(q, 1), equation(np.array([0, 2j * omega]))
    h20 = wave(np.linalg.solve(at_double, form(phi, phi)), 2)
    h11 = wave(np.linalg.solve(at_zero, form(phi, phi.conj())), 0)
    terms = p * np.array([form(phi, phi, phi.conj()), form(phi.conj(), h20), 2 * form(phi, h11)])
    if not np.isfinite(terms).all():
        return None
    c1 = complex(terms.sum() / 2)
    if abs(terms.sum().real) <= CANCELLED * np.abs(terms).sum():
        c1 -= c1.real
    # The parameter moves the root through the equilibrium, the coefficients and the delays.
    shift = wave(np.linalg.solve(at_zero, form(by_parameter=True)), 0)
    lengthening = -1j * omega * rates.delays(params)[1] * phi
    speed = p @ (form(phi, shift) + form(phi, by_parameter=True) + form(lengthening))
    first = q[np.argmax(np.abs(q) > CANCELLED)]
    return NormalForm(c1, complex(speed), q * abs(first) / first)
