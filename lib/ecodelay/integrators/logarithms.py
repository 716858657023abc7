"""Rewrite a model for the logarithms of some of its states.

With u = log x, the rate u' = x'/x stays finite however far x falls below the range of floating
point. To keep it so, each step of the program is carried as a factor times exp(exponent), and
the exponents cancel before any is taken.
"""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..equations.operations import OPERATIONS
from ..equations.program import Program, Step
from ..equations.system import System
from ..inputs import Array
from .ranges import LOG_OF_ZERO


def logarithms(values: Array, in_logs: Any) -> Array:
    """Take the logarithm of the states where `in_logs` is true."""
    if True not in in_logs.tolist():
        return values.copy()
    logs = np.where(in_logs, LOG_OF_ZERO, values)
    return np.log(values, out=logs, where=in_logs & (values > 0))


@lru_cache(maxsize=256)
def keeps_sign(system: System) -> tuple[bool, ...]:
    """Tell for each state whether it is a factor of its own rate, and so cannot pass zero."""

    def factors(step: Step, args: list[set[int]]) -> set[int]:
        if step.op == "state":
            return {step.value}
        scaling = OPERATIONS[step.op].scaling if step.op in OPERATIONS else None
        if scaling == "sum" or step.op == "negative":
            return set.intersection(*args)
        if step.op == "^":
            power = system.program.steps[step.args[1]]
            return args[0] if power.op == "number" and power.value >= 1 else set()
        if scaling == "product":
            return args[0] | args[1]
        return args[0] if scaling == "quotient" else set()

    return tuple(i in found for i, found in enumerate(system.program.fold(system.rates, factors)))


def in_logarithms(system: System, logged: frozenset[int]) -> tuple[Program, list[int]]:
    """Return a program that extends the system's, and the rates of the new variables in it."""
    wide = _WideArithmetic(Program(system.program.steps), logged)
    rates = system.program.fold(system.rates, wide.rule)
    return wide.program, [
        wide.scaled(rate, {wide.add("state", value=i): 1} if i in logged else {})
        for i, rate in enumerate(rates)
    ]


class _Wide(NamedTuple):
    """factor·exp(exponent). The exponent is a sum of steps, each with a whole multiplier."""

    factor: int
    exponent: dict[int, int]


def _combine(left: dict[int, int], right: dict[int, int], sign: int) -> dict[int, int]:
    total = {step: left.get(step, 0) + sign * right.get(step, 0) for step in left | right}
    return {step: multiple for step, multiple in total.items() if multiple}


class _WideArithmetic:
    def __init__(self, program: Program, logged: frozenset[int]) -> None:
        self.program, self.add, self.logged = program, program.add, logged
        self.number = program.number

    def total(self, exponent: dict[int, int]) -> int:
        result = self.number(0)
        for step, multiple in sorted(exponent.items()):
            result = self.add("+", result, self.add("*", self.number(multiple), step))
        return result

    def scaled(self, value: _Wide, unit: dict[int, int]) -> int:
        """Give the plain number value/exp(unit). The cap keeps a zero factor from making NaN."""
        exponent = _combine(value.exponent, unit, -1)
        if not exponent:
            return value.factor
        capped = self.add("min", self.total(exponent), self.number(709))
        return self.add("*", value.factor, self.add("exp", capped))

    def rule(self, step: Step, args: list[_Wide]) -> _Wide:
        add, op = self.add, step.op
        if op in ("state", "past") and step.value in self.logged:
            return _Wide(self.number(1), {self.program.position(step): 1})
        if not any(arg.exponent for arg in args):
            return _Wide(add(op, *(arg.factor for arg in args), value=step.value), {})
        first, last = args[0], args[-1]
        scaling = OPERATIONS[op].scaling
        if scaling in ("product", "quotient"):
            exponent = _combine(first.exponent, last.exponent, 1 if scaling == "product" else -1)
            return _Wide(add(op, first.factor, last.factor), exponent)
        if scaling in ("same", "sign"):
            return _Wide(add(op, first.factor), first.exponent if scaling == "same" else {})
        if scaling in ("sum", "choice"):
            unit = first.exponent
            if unit != last.exponent:  # work in units of the larger of the two
                logs = [
                    add("+", self.total(arg.exponent), add("log", add("abs", arg.factor)))
                    for arg in args
                ]
                unit = {add("max", add("max", *logs), self.number(LOG_OF_ZERO)): 1}
            return _Wide(add(op, self.scaled(first, unit), self.scaled(last, unit)), unit)
        if scaling == "power":
            power = self.scaled(last, {}) if op == "^" else self.number(0.5)
            exponent = {add("*", power, self.total(first.exponent)): 1}
            return _Wide(add("^", first.factor, power), exponent)
        if scaling == "log":
            return _Wide(add("+", add("log", first.factor), self.total(first.exponent)), {})
        plain = self.scaled(first, {})
        if scaling == "linear":
            nonzero = add("+", plain, self.number(1e-200))
            ratio = add("/", add(op, nonzero), nonzero)
            return _Wide(add("*", first.factor, ratio), first.exponent)
        return _Wide(add(op, plain), {})
