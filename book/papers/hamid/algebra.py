"""The model's rates in SymPy, for the proofs.

A parameter stands for its value at one moment of the year, so an inequality that holds for all
positive values holds in every season.
"""

from __future__ import annotations

from typing import Any

import sympy as sp

import ecodelay as ed

#: In the order of their seasonal amplitudes, rho1 to rho10.
RATES = sp.symbols("r alpha1 alpha2 eta e1 e2 m d1 d2 d3")
STATES = sp.symbols("x1 x2 x3")
PAST = sp.symbols("y1 y2 y3")  # the states one delay ago
CONSTANTS = sp.symbols("tau p q k c w epsilon")


def always(conclusion: Any, *given: Any) -> ed.Fact:
    """Decide a statement for all positive values of its symbols that meet the conditions."""
    return ed.implies(given, conclusion, positive=[*RATES, *STATES, *PAST, *CONSTANTS])


def with_plain_past(model: ed.Model) -> Any:
    """Give the rates, with the symbols PAST for the delayed states."""
    t, tau = sp.symbols("t tau")
    pasts = [sp.Function(name)(t - tau) for name in model.states]
    return model.symbolic.rates.xreplace(dict(zip(pasts, PAST, strict=True)))


def momentary(model: ed.Model) -> list[Any]:
    """Give the rates at one moment."""
    return [sp.expand(rate) for rate in with_plain_past(model).subs("strength", 0)]


def growth_per_head(model: ed.Model) -> list[Any]:
    """Give each rate at one moment, divided by its own state."""
    return [
        sp.expand(rate / state)
        for rate, state in zip(momentary(model), STATES, strict=True)
    ]


def exact_values(model: ed.Model, season: int = 0) -> dict[Any, Any]:
    """Give each rate exactly: at its mean, or with `season` ±1 at its highest or lowest."""
    exact = {name: sp.Rational(str(value)) for name, value in model.params.items()}
    swing = season * exact["strength"]
    return {
        x: exact[x.name] * (1 + swing * exact[f"rho{k}"])
        for k, x in enumerate(RATES, 1)
    }
