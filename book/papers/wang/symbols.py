"""The model in SymPy, under the paper's names."""

import sympy as sp

from ecodelay.models.wang import base

x1, x2, x3 = STATES = sp.symbols("x1:4")
r, k, b, a, alpha, m, beta, d = sp.symbols("r k b a alpha m beta d")
theta, v, p, q, eta, e = sp.symbols("theta v p q eta e")
t, tau1, tau2, lam = sp.symbols("t tau1 tau2 lambda")
w1, w2 = sp.symbols("w1 w2")  # exp(−λτ₁) and exp(−λτ₂)
PARAMETERS = [r, k, b, a, alpha, m, beta, d, theta, v, p, q, eta, e]

#: The prey and middle predator τ₁ ago (y), and both predators τ₂ ago (z).
y1, y2, z2, z3 = PASTS = sp.symbols("y1 y2 z2 z3")
_LAGS = [(x1, tau1), (x2, tau1), (x2, tau2), (x3, tau2)]
_NAMES = {
    sp.Function(x.name)(t - lag): y for (x, lag), y in zip(_LAGS, PASTS, strict=True)
}

#: The rates, with the past under those names; and the rates at a state that does not change.
RATES = base.symbolic.rates.xreplace(_NAMES)
STEADY = base.symbolic.steady


def jacobians() -> list[sp.Matrix]:
    """The derivatives of the rates by the present state, and by the state τ₁ and τ₂ ago."""
    return [base.symbolic.jacobians[delay] for delay in (0, tau1, tau2)]


def among(*conditions: sp.Basic) -> list[sp.Symbol]:
    """The parameters and densities in some conditions, to be declared positive."""
    present = set().union(*(condition.free_symbols for condition in conditions))
    return [symbol for symbol in (*PARAMETERS, *STATES, *PASTS) if symbol in present]
