"""Two ways to decide an inequality: for all positive values by Z3, or at one equilibrium by balls.

A ball is an interval that is sure to hold the true value, whatever the rounding.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray

import ecodelay as ed

from .symbols import STATES, among

Balls = Mapping[sp.Symbol, Any]


def always(conclusion: sp.Basic, given: Sequence[sp.Basic] = ()) -> ed.Fact:
    """Decide a statement for all positive parameters and densities. Other symbols are real."""
    return ed.implies(list(given), conclusion, positive=among(conclusion, *given))


def never(*conditions: sp.Basic) -> ed.Fact:
    """Decide that no positive parameters and densities meet all the conditions."""
    return ed.impossible(list(conditions), positive=among(*conditions))


def at(model: ed.Model, expression: sp.Basic) -> sp.Basic:
    """Put a model's parameters into an expression, as exact fractions."""
    return expression.xreplace(model.symbolic.substitution(model.params))


@cache
def rest(model: ed.Model, species: int = 3) -> NDArray[np.float64]:
    """The equilibrium of the lowest so many species; of several, the one with the most prey."""
    if model.params["tau1"] or model.params["tau2"]:  # delays move no equilibrium
        return rest(model.replace(tau1=0, tau2=0), species)
    found = [
        s for s in ed.equilibria(model, quiet=True) if np.count_nonzero(s) == species
    ]
    return max(found, key=lambda state: state[0])


@cache
def certificate(model: ed.Model, species: int = 3) -> ed.Certificate:
    """Certify that equilibrium, at the model's own delays."""
    return ed.certify(model, rest(model, species))


def enclosed(model: ed.Model, species: int = 3) -> Balls:
    """Balls round a model's parameters, and round the certified equilibrium."""
    box = certificate(model.replace(tau1=0, tau2=0), species).enclosure
    balls = {
        sp.Symbol(name): arb(repr(float(value))) for name, value in model.params.items()
    }
    return balls | {
        x: arb(low).union(arb(high)) for x, (low, high) in zip(STATES, box, strict=True)
    }


def ball(expression: sp.Expr, balls: Balls) -> Any:
    """Evaluate a rational expression in ball arithmetic."""
    if expression.is_Symbol:
        return balls[expression]
    if expression.is_Rational:
        return arb(expression.p) / expression.q
    if expression.is_Pow:
        base = ball(expression.base, balls)
        power = math.prod([base] * abs(int(expression.exp)))
        return power if expression.exp > 0 else 1 / power
    combine: Any = {sp.Add: sum, sp.Mul: math.prod}[expression.func]
    return combine(ball(term, balls) for term in expression.args)


def lowest(value: Any) -> sp.Rational:
    """The lower end of a ball, as an exact fraction."""
    mantissa, exponent = value.lower().man_exp()
    return int(mantissa) * sp.Integer(2) ** int(exponent)


def positive(expression: sp.Expr, balls: Balls) -> sp.Basic:
    """SymPy's true if the expression is positive all over the balls."""
    return lowest(ball(expression, balls)) > 0
