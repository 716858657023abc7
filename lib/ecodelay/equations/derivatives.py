"""Exact derivatives of a program, as further steps of it: sparse forward differentiation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..inputs import Array
from .operations import OPERATIONS
from .program import Program, Step
from .system import System

Gradient = dict[Any, int]


def gradients(
    program: Program, outputs: Sequence[int], seeds: Mapping[int, Gradient], strict: bool = False
) -> list[Gradient]:
    """Add steps for the derivatives of each output along any number of directions.

    Parameters
    ----------
    seeds
        For a state, past value, parameter or time, the step that holds its own derivative along
        each direction. The others stay fixed, and a past value does not follow its delay.
    strict
        Make the derivative NaN at a corner or a jump. Otherwise it is the mean of the two sides.

    Returns
    -------
    For each output, the step of its derivative along each direction on which it depends.
    """
    add, one = program.add, program.number(1)

    def rule(step: Step, slopes: list[Gradient]) -> Gradient:
        this = program.position(step)
        if this in seeds or step.op == "past":
            return seeds.get(this, {})
        total: Gradient = {}
        for k, gradient in enumerate(slopes):
            factor = _partial(program, this, k, strict) if gradient else one
            for direction, slope in gradient.items():
                term = slope if factor == one else add("*", factor, slope)
                total[direction] = add("+", total[direction], term) if direction in total else term
        return total

    return program.fold(outputs, rule)


def tangent(
    program: Program, outputs: Sequence[int], seeds: Mapping[int, int], strict: bool = False
) -> list[int]:
    """Differentiate along one direction, as `gradients` does. Repeat it for higher derivatives."""
    found = gradients(program, outputs, {x: {0: seed} for x, seed in seeds.items()}, strict)
    return [gradient.get(0, program.number(0)) for gradient in found]


def linearise(system: System, params: Mapping[str, float], state: Array) -> tuple[Array, ...]:
    """Evaluate the rates at a constant state, with their Jacobian by the state at each delay.

    Returns
    -------
    The rates, the delays τₖ, of which the first is 0, and the matrices Aₖ. An entry that does not
    exist, as at a corner of max or on the threshold of a step, is not finite.

    Examples
    --------
    >>> from ecodelay import Model
    >>> model = Model("N' = r*N*(1 - N(t - 3))", {"r": 2})
    >>> [part.ravel().tolist() for part in linearise(model.system, model.params, np.ones(1))]
    [[0.0], [0.0, 3.0], [0.0, -2.0]]
    """
    program, outputs, count, places = jacobian_steps(system)
    n = len(system.states)
    values = np.array(program.evaluate(outputs, params, np.asarray(state, float).tolist()), float)
    matrices = np.zeros((count, n, n))
    matrices[places] = values[n + count :]
    return values[:n], values[n : n + count], matrices


@lru_cache(maxsize=256)
def jacobian_steps(system: System) -> tuple[Program, list[int], int, tuple[Any, ...]]:
    """List the rates, the delays and the entries; count the delays; and place each entry."""
    program = Program(system.program.steps)
    add, one = program.add, program.number(1)
    delays = list(dict.fromkeys([program.number(0), *(lag.delay for lag in system.lags)]))
    seeds = {add("state", value=j): {(0, j): one} for j in range(len(system.states))}
    for j, delay, _ in system.lags:
        seeds[add("past", delay, value=j)] = {(delays.index(delay), j): one}
    rows = gradients(program, system.rates, seeds, strict=True)
    entries = {(k, i, j): slope for i, row in enumerate(rows) for (k, j), slope in row.items()}
    places = tuple(np.array(list(entries), int).reshape(-1, 3).T)
    return program, [*system.rates, *delays, *entries.values()], len(delays), places


def _partial(program: Program, f: int, k: int, strict: bool) -> int:
    """Differentiate the step f by its argument k."""
    op, args, value = program.steps[f]
    if op == "input":
        return program.add(op, *args, value=replace(value, order=value.order + 1))
    operation, names = OPERATIONS[op], {"f": f, "u": args[0], "v": args[-1]}
    if op == "^" and k == 0 and args[1] == program.number(0):  # the rule fails for 0^0
        return args[1]
    slope = program.formula(operation.slopes[k], **names)
    if strict and operation.edge:
        edge = program.formula(operation.edge, **names)
        return program.formula("slope + 0/edge", slope=slope, edge=edge)
    return slope
