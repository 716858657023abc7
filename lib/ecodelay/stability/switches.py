"""The delays at which an equilibrium gains or loses stability."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp

from ..equations.model import Model, require_model
from ..equations.symbolic import Symbolic
from ..errors import AnalysisError, ModelError
from ..inputs import Array, position, positive, state_vector
from .linear import Characteristic, jacobians, without_dead_ends
from .pencil import Pencil

MAX_CROSSINGS = 100_000


@dataclass(frozen=True, order=True)
class Crossing:
    """A pair of roots ±iω on the imaginary axis, when the parameter has this `value`.

    `omega` is ω. `direction` is +1 if the pair moves right as the parameter grows, and -1 if it
    moves left.
    """

    value: float
    omega: float
    direction: int


def crossings(model: Model, state: Any, name: str, up_to: float) -> list[Crossing]:
    """Find each value of a delay in [0, up_to] at which a root pair crosses the imaginary axis.

    Solves det(iωI − A₀ − Σₖ Aₖ exp(−iωτₖ)) = 0 with the other delays held fixed. The parameter
    `name` must appear in delays only, and linearly, as in `tau`, `2*tau` or `tau + sigma`.
    The crossings are checked against independent counts of the unstable roots between them.
    """
    return list(_switches(*_checked(model, state, name, up_to))[0])


def stable_intervals(
    model: Model, state: Any, name: str, up_to: float
) -> list[tuple[float, float]]:
    """List the ranges (low, high) of a delay in [0, up_to] where the equilibrium is stable.

    Stable means that every root has a negative real part. That need not be so at zero delay.
    If a root stays on the imaginary axis at every delay, the list is empty, with a warning.
    """
    stable = _switches(*_checked(model, state, name, up_to))[1]
    if stable is None:
        warnings.warn(
            "a root lies on the imaginary axis at every delay, so the roots cannot show stability. "
            "On a line of equilibria, use the conserved total to eliminate one state.",
            stacklevel=2,
        )
    return list(stable or [])


def _checked(
    model: Model, state: Any, name: str, up_to: float
) -> tuple[Model, tuple[float, ...], str, float]:
    require_model(model)
    names, point = model.system.parameters, state_vector(state, model.states, "the state")
    return model, tuple(point), names[position(name, names, "parameter")], positive(up_to, "up_to")


@lru_cache(maxsize=1)  # the crossings and the intervals are often asked for in turn
def _switches(
    model: Model, state: tuple[float, ...], name: str, up_to: float
) -> tuple[list[Crossing], list[tuple[float, float]] | None]:
    delays, matrices = jacobians(model, state)
    slopes = _slopes(model, name)
    offsets = delays - slopes * model.params[name]
    offsets[np.abs(offsets) <= 4 * np.spacing(delays)] = 0
    if min(offsets.min(), (offsets + slopes * up_to).min()) < 0:
        raise ModelError(f"a delay is negative for some values of {name} in [0, {up_to:g}].")
    found = _repeats(Pencil(offsets, slopes, without_dead_ends(matrices)), up_to)

    inner = (c.value for c in found if c.value < up_to * (1 - 1e-12))  # no count fits in a sliver
    ranges = list(pairwise(sorted({0.0, up_to, *inner})))
    moves: dict[float, int] = {}
    for crossing in found:
        moves[crossing.value] = moves.get(crossing.value, 0) + 2 * crossing.direction
    changes = np.cumsum([0] + [moves[low] for low, _ in ranges[1:]])

    def unstable(k: int) -> int | None:
        # An irrational fraction of the range avoids a root that only touches the axis.
        value = np.dot(ranges[k], [2 - 2**0.5, 2**0.5 - 1])
        return Characteristic.of(offsets + slopes * value, matrices).count(0.0)

    first = unstable(0)
    if first is None:
        return found, None
    stable = [k for k, change in enumerate(changes) if first + change == 0]
    for k in sorted({len(ranges) - 1, int(changes.argmin()), *stable[:20]} - {0}):
        if (counted := unstable(k)) != first + changes[k]:
            raise AnalysisError(
                f"the crossings in {name} are not confirmed: by them, {first + changes[k]} roots "
                f"are unstable just above {ranges[k][0]:g}, but {counted} are counted there."
            )
    return found, [ranges[k] for k in stable]


@lru_cache(maxsize=256)
def _slope_formulas(symbolic: Symbolic, name: str) -> list[sp.Expr]:
    return [delay.diff(sp.Symbol(name)) for delay in symbolic.jacobians]


def _slopes(model: Model, name: str) -> Array:
    """Differentiate each delay by the parameter."""
    if name in model.system.parameters_in(*model.system.rates):
        raise ModelError(
            f"{name!r} appears outside the delays, so it can move the equilibrium. "
            "Crossings need a parameter that appears in delays only."
        )
    formulas = _slope_formulas(model.symbolic, name)
    if any(formula.has(sp.Symbol(name)) for formula in formulas):
        raise ModelError(f"a delay is not linear in {name!r}. Give that delay its own parameter.")
    if all(formula == 0 for formula in formulas):
        raise ModelError(f"{name!r} appears in no delay.")
    if not all(formula.is_number for formula in formulas):
        formulas = [f.subs(model.symbolic.substitution(model.params)) for f in formulas]
    return np.array(formulas, dtype=float)


def _repeats(pencil: Pencil, up_to: float) -> list[Crossing]:
    """List the crossings: each frequency has one every full turn of its phase."""
    found: list[Crossing] = []
    for omega, w, direction in pencil.on_unit_circle(up_to):
        phase = 0.0 if abs(np.angle(w)) < 1e-12 else np.angle(w) % (2 * np.pi)
        count = int((up_to * omega * pencil.unit - phase) // (2 * np.pi)) + 1
        if len(found) + count > MAX_CROSSINGS:
            raise AnalysisError(f"over {MAX_CROSSINGS:,} crossings lie below {up_to:g}.")
        values = (phase + 2 * np.pi * np.arange(count)) / (omega * pencil.unit)
        found += [Crossing(value, omega, direction) for value in values.tolist()]
    return sorted(found)
