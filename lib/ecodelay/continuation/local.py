"""Behaviour near an equilibrium: its linearisation, and the normal form at a Hopf point."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..inputs import Array
from ..stability.linear import Characteristic, Complex
from .rates import Params, Rates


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


def lyapunov_coefficient(rates: Rates, params: Params, state: Array, omega: float) -> float | None:
    """Compute l1 = Re(c₁)/ω: 0 if its terms cancel to rounding, None if they are not finite.

    With B and C the second and third derivatives of the rates, and φ(θ) = q exp(iωθ),
    2c₁ = p[C(φ, φ, φ̄) + B(φ̄, h₂₀) + 2B(φ, h₁₁)], where h₂₀ = exp(2iωθ) Δ(2iω)⁻¹B(φ, φ) and
    h₁₁ = Δ(0)⁻¹B(φ, φ̄) are the second-order terms of the centre manifold.
    """
    equation, inputs = linearised(rates, params, state), state[rates.sources]

    def wave(vector: Any, harmonic: int) -> Complex:
        return np.asarray(vector[rates.sources] * np.exp(-1j * harmonic * omega * equation.delays))

    def form(*directions: Complex) -> Complex:
        return np.asarray(rates.form(params, inputs, *directions))

    p, q = eigenvectors(equation, omega)
    phi, (at_zero, at_double) = wave(q, 1), equation(np.array([0, 2j * omega]))
    h20 = wave(np.linalg.solve(at_double, form(phi, phi)), 2)
    h11 = wave(np.linalg.solve(at_zero, form(phi, phi.conj())), 0)
    terms = p * np.array([form(phi, phi, phi.conj()), form(phi.conj(), h20), 2 * form(phi, h11)])
    if not np.isfinite(terms).all():
        return None
    total = float(terms.sum().real)
    return total / (2 * omega) if abs(total) > 1e-9 * np.abs(terms).sum() else 0.0
