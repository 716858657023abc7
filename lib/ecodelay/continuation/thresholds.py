"""Enclose the value of a parameter at which an equilibrium gains or loses stability."""

from __future__ import annotations

import math
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any

from flint import ctx
from scipy.optimize import brentq

from ..equations.model import Model
from ..errors import AnalysisError, ModelError
from ..facts import Enclosure, decimal, symbol
from ..inputs import Array, number, position, state_vector, whole
from ..stability.certificates import (
    PRECISION,
    balls_of,
    certify,
    count_unstable,
    over_range,
    refined,
    the_equilibrium,
    with_count,
)
from ..stability.krawczyk import ball, contract, isolate
from ..stability.linear import at_rest, require_autonomous, shown
from ..stability.spectrum import growth_rate
from .paths import carried

MAX_DIGITS = 13  # of a threshold, which is first located in floating point
BRACKETS = (1e-4, 1e-3, 1e-2, 0.05, 0.2)  # how far from `near` to look, as parts of it


def enclose_threshold(
    model: Model, state: Any, name: str, near: float, *, start: float | None = None, digits: int = 7
) -> Enclosure:
    """Prove that an equilibrium gains or loses stability between two close values of a parameter.

    The equilibrium is proved to persist from the one value to the other, and is certified stable
    at one and unstable at the other.

    Parameters
    ----------
    model, state
        A model and an equilibrium, at the model's own value of `name` or at `near`.
    name
        Any parameter. If it moves the equilibrium, that is followed.
    near
        An estimate of the threshold, to within a fifth. The nearest that is found is taken.
    start
        For a delay: prove too that no root is on the axis from this value up to the enclosure,
        so that the threshold is the first after it.
    digits
        The significant digits of the two values.

    Examples
    --------
    >>> model = Model("N' = N*(1 - N(t - tau))", {"tau": 1})
    >>> enclose_threshold(model, 1, "tau", near=1.6, start=0)
    Enclosure(1.570796, 1.570797)
    """
    require_autonomous(model)
    name = model.system.parameters[position(name, model.system.parameters, "parameter")]
    near, point = number(near, "near"), state_vector(state, model.states, "the state")
    if whole(digits, "digits", 2) > MAX_DIGITS:
        raise ModelError(f"digits may be at most {MAX_DIGITS}, not {digits}.")
    with suppress(ModelError):  # otherwise it is to be an equilibrium at `near`
        point = _moved(model, at_rest(model, point), name, near)
    model = model.replace({name: near})
    value, point = _locate(model, refined(model, point), name)
    low, high = _decimals_around(value, abs(near) or 1.0, int(digits))
    with ctx.workprec(PRECISION):
        params = balls_of(model)
        region = isolate(model.system, params | {name: ball(low).union(ball(high))}, point)
        ends = [params | {name: ball(end)} for end in (low, high)]
        below, above = (
            count_unstable(model, end, contract(model.system, end, region)) for end in ends
        )
    if (below == 0) == (above == 0):
        raise AnalysisError(f"stability does not change between {low} and {high}: raise digits.")
    first = f"at ${symbol(name)} = {decimal(low)}$"
    if start is not None:
        certify(model, point, {name: (start, low)})
        first = over_range(name, start, low)
    evidence = (
        f"Certified: {the_equilibrium(point)} {with_count(below)} {first}, "
        f"and {with_count(above)} at ${symbol(name)} = {decimal(high)}$."
    )
    return Enclosure(low, high, evidence)


def _moved(model: Model, point: Array, name: str, value: float) -> Array:
    found = carried(model, point, {name: value})
    if found is None:
        raise AnalysisError(f"the equilibrium {shown(point)} ends before {name} = {value:g}.")
    return found


def _locate(model: Model, point: Array, name: str) -> tuple[float, Array]:
    """Find in floating point where the growth rate changes sign, and the equilibrium there."""
    near = model.params[name]

    @cache
    def growth(value: float) -> float:
        return growth_rate(model.replace({name: value}), _moved(model, point, name, value))

    for part in BRACKETS:
        for sign in (1, -1):
            other = near + sign * part * (abs(near) or 1.0)
            with suppress(AnalysisError, ModelError):  # the branch may end on one side
                if growth(near) * growth(other) <= 0:
                    value = float(brentq(growth, near, other, xtol=1e-15 * abs(other)))
                    return value, _moved(model, point, name, value)
    raise AnalysisError(
        f"the equilibrium {shown(point)} does not change stability near {name} = {near:g}. "
        "If it ends there in a fold, prove that by algebra."
    )


def _decimals_around(value: float, scale: float, digits: int) -> tuple[float, float]:
    """Give neighbouring decimals on both sides of a value; two apart if it is almost one itself."""
    size = abs(value) if abs(value) > scale / 2 else scale
    unit = Decimal(10) ** (Decimal(f"{size:.{digits}g}").adjusted() + 1 - digits)
    place, margin = Decimal(value) / unit, Decimal("0.02")
    return float(math.floor(place - margin) * unit), float(math.ceil(place + margin) * unit)
