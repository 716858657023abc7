"""The model in SymPy, and the paper's three equilibria without predators."""

from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray

import ecodelay as ed
from ecodelay.models.azizah import base

Array = NDArray[np.float64]

S, i, P = base.symbolic.states  # i stands for I
r, k, beta, d1, a, d2 = sp.symbols("r k beta d1 a d2")
alpha, mu, alpha1, mu1 = sp.symbols("alpha mu alpha1 mu1")
gamma1, gamma2, lam = sp.symbols("gamma1 gamma2 lambda")
PARAMETERS = base.symbolic.parameters

rates, jacobian = base.symbolic.steady, base.symbolic.jacobians[0]
#: The prey that one predator takes in unit time.
catch = -(rates[0] + rates[1]).diff(P)

# The equilibria as the paper prints them. `surplus` is the numerator of I at E₃.
surplus = beta * k * r - beta * k * d1 - a * r - r * d1
S2, S3, I3 = k * (r - d1) / r, (d1 + a) / beta, surplus / (beta * (beta * k + r))
E1, E2, E3 = {S: 0, i: 0, P: 0}, {S: S2, i: 0, P: 0}, {S: S3, i: I3, P: 0}
J1, J2, J3 = (jacobian.subs(point) for point in (E1, E2, E3))

_without_predators = ed.numeric([*E1.values(), *E2.values(), *E3.values()])


def without_predators(model: ed.Model) -> Array:
    """Give E₁, E₂ and E₃ as the rows of an array."""
    return np.asarray(_without_predators(model), dtype=float).reshape(3, 3)


def exactly(expression: Any, model: ed.Model) -> Any:
    """Put a model's parameters into a formula, as exact fractions."""
    return expression.subs(model.symbolic.substitution(model.params))


def characteristic(matrix: Any) -> Any:
    """Give det(λI − J) as a triple product, since SymPy's determinant is slow here."""
    rows = lam * sp.eye(3) - matrix
    return rows[0, :].dot(rows[1, :].cross(rows[2, :]))
