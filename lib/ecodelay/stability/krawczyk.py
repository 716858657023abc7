"""Enclose an equilibrium and its Jacobians in ball arithmetic, by Krawczyk's test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from flint import arb, arb_mat

from ..equations.derivatives import jacobian_steps
from ..equations.operations import OPERATIONS
from ..equations.program import Program, Step
from ..equations.system import System
from ..errors import AnalysisError
from ..inputs import Array
from .linear import shown

Ball = Any  # python-flint's arb
Box = list[Ball]

GUARD = 1e-300  # the rules of differentiation have numbers this small where the exact ones have 0
NARROWEST = 1e-13  # of a state: the box of uniqueness must hold the floats that we report
WIDEST = 1e-3  # of the largest state: a solution further off is not the one that was meant
INFLATIONS = 8  # the test passes after one or two, or not at all
CONTRACTIONS = 3  # each doubles the digits


def ball(value: float) -> Ball:
    """Enclose the decimal that a float prints as, so that 0.1 is one tenth."""
    return arb(repr(float(value)))


def evaluate(
    program: Program, outputs: Sequence[int], params: Mapping[str, Ball], box: Box
) -> list[Ball]:
    """Enclose the values of some steps at every constant state in a box."""

    def rule(step: Step, args: list[Ball]) -> Ball:
        if step.op in OPERATIONS:
            defined = all(arg.is_finite() for arg in args)  # FLINT takes even NaN⁰ for 1
            return OPERATIONS[step.op].ball(*args) if defined else arb.nan()
        if step.op == "number":
            return ball(GUARD).union(0) if 0 < step.value <= GUARD else ball(step.value)
        if step.op == "pi":
            return arb.pi()
        return params[step.value] if step.op == "parameter" else box[step.value]

    return program.fold(outputs, rule)


def linearise(system: System, params: Mapping[str, Ball], box: Box) -> tuple[Box, Box, list[Any]]:
    """Enclose the rates, the delays and each delay's Jacobian on a box, where all are smooth."""
    program, outputs, count, places = jacobian_steps(system)
    values, n = evaluate(program, outputs, params, box), len(box)
    if not all(value.is_finite() for value in values):
        raise AnalysisError(
            f"a rate may be singular, or have a corner or a jump, at {shown(map(float, box))}."
        )
    matrices = [arb_mat(n, n) for _ in range(count)]
    for k, i, j, value in zip(*places, values[n + count :], strict=True):
        matrices[k][int(i), int(j)] = value
    return values[:n], values[n : n + count], matrices


def isolate(system: System, params: Mapping[str, Ball], point: Array) -> Box:
    """Find a small box around a point that holds exactly one equilibrium, whatever the `params`.

    A state at zero stays exactly zero if its rate vanishes all over the box, as that of an absent
    species does. The others are inflated until Krawczyk's operator maps the box inside itself.
    """
    largest = np.abs(point).max() or 1.0
    least = NARROWEST * np.where(point != 0, np.abs(point), largest)
    radii = np.where(point != 0, least, 0)
    for _ in range(INFLATIONS + len(point)):
        box = [arb(x, radius) for x, radius in zip(point.tolist(), radii.tolist(), strict=True)]
        rates = evaluate(system.program, system.rates, params, box)
        leaving = (radii == 0) & [rate.is_finite() and not rate.is_zero() for rate in rates]
        if leaving.any():
            radii = np.where(leaving, least, radii)
            continue
        image = _operator(system, params, box, np.flatnonzero(radii).tolist())
        pairs = list(zip(box, image, strict=True))
        if all(x.is_exact() or x.contains_interior(k) for x, k in pairs):
            return box
        moves = np.array([float(abs(k - x.mid()).upper()) for x, k in pairs])
        radii = np.where(radii > 0, 2 * moves + least, 0)
        if not radii.max() < WIDEST * largest:
            break
    raise AnalysisError(
        f"Krawczyk's test finds no simple equilibrium at {shown(point)}. It may be a near miss, "
        "a fold or a branch point, or lie on a line of equilibria."
    )


def contract(system: System, params: Mapping[str, Ball], box: Box) -> Box:
    """Narrow a box from `isolate` around the equilibrium that it holds."""
    free = [i for i, x in enumerate(box) if not x.is_exact()]
    for _ in range(CONTRACTIONS):
        image = _operator(system, params, box, free)
        box = [x.intersection(k) for x, k in zip(box, image, strict=True)]
    return box


def _operator(system: System, params: Mapping[str, Ball], box: Box, free: list[int]) -> Box:
    """Apply K(X) = m − Y f(m) + (I − Y J(X))(X − m) to the `free` states; the others are exact.

    Here m is the middle of X, and Y is near the inverse of J. K(X) holds every zero that X holds.
    """
    first, *delayed = linearise(system, params, box)[2]
    total, middle = sum(delayed, first), [x.mid() for x in box]
    if not free:
        return box
    rates = evaluate(system.program, system.rates, params, middle)

    def column(values: Box) -> Any:
        return arb_mat([[values[i]] for i in free])

    jacobian = arb_mat([[total[i, j] for j in free] for i in free])
    try:
        inverse = jacobian.mid().inv().mid()
    except ZeroDivisionError:
        raise AnalysisError(
            "the Jacobian is singular, as at a fold or on a line of equilibria: zero is a root."
        ) from None
    identity, offset = jacobian**0, column(box) - column(middle)
    moved = column(middle) - inverse * column(rates) + (identity - inverse * jacobian) * offset
    image = dict(zip(free, moved.entries(), strict=True))
    return [image.get(i, x) for i, x in enumerate(box)]
