"""The paper's symbols, and the expressions in them that the proofs share."""

from typing import Any

import sympy as sp

import ecodelay as ed
from ecodelay.models.tiwari import base

N, P, r0, r1, r2, k, m, c = sp.symbols("N P r0 r1 r2 k m c")
alpha, alpha1, d1, d2, lam = sp.symbols("alpha alpha1 d1 d2 lambda")
PARAMETERS = [r0, r1, r2, k, m, c, alpha, alpha1, d1, d2]

RATES = base.symbolic.steady
#: The growth rates per head, as the model's own text gives them.
PREY_GROWTH = sp.Add(*(term / N for term in RATES[0].args))
PREDATOR_GROWTH = sp.Add(*(term / P for term in RATES[1].args))
JACOBIAN = RATES.jacobian([N, P])
#: Both growth rates vanish at coexistence, which eliminates the two death rates.
AT_REST = {r1: PREY_GROWTH + r1, d1: PREDATOR_GROWTH + d1}

h = alpha * alpha1
#: What refuge and cooperation together do to the attack rate.
Q = (1 - m * P) * (1 + c * P)
CAPACITY = (r0 - r1) / r2
#: The growth rate of a rare predator among prey at capacity: positive under (2.7).
INVASION = h * CAPACITY - d1


def exactly(expression: Any, model: ed.Model) -> Any:
    """Put in a model's parameters, as the decimals that were typed."""
    values = {sp.Symbol(name): sp.Rational(str(x)) for name, x in model.params.items()}
    return expression.xreplace(values)


def holds_at(statement: Any, model: ed.Model, state: Any) -> Any:
    """Prove an inequality in N and P throughout a certified box round an equilibrium."""
    scale, box = 10**8, []  # short fractions keep the decision quick
    for symbol, (low, high) in zip(
        (N, P), ed.certify(model, state).enclosure, strict=True
    ):
        box.append(symbol >= sp.floor(sp.Rational(low) * scale) / scale)
        box.append(symbol <= sp.ceiling(sp.Rational(high) * scale) / scale)
    return ed.implies(box, exactly(statement, model))
