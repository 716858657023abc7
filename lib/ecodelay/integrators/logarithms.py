"""Rewrite a model for the logarithms of some of its states.

If every term of x' has x as a factor, u = log x obeys u' = x'/x with that factor cancelled, and
stays finite however far below the range of floating point x falls.
"""

from __future__ import annotations

from functools import lru_cache, partial
from typing import NamedTuple

from ..equations.program import Program, Step
from ..equations.system import System

# How a state's rate depends on the state.
UNRELATED = 0
PAST_FACTOR = 1  # each term has the present or a past value as a factor; the sign may change
PRESENT_FACTOR = 2  # each term has the present value as a factor; the sign cannot change


class _Result(NamedTuple):
    value: int
    per_head: int = -1
    factor: int = UNRELATED


def _rule(
    program: Program, logged: frozenset[int], own: int, step: Step, args: list[_Result]
) -> _Result:
    """Copy a step into `program`, and divide it by state `own` if that is a factor of it."""
    add, op = program.add, step.op
    value = add(op, *(arg.value for arg in args), value=step.value)
    if op in ("state", "past"):
        size = add("exp", value) if step.value in logged else value
        if step.value != own:
            return _Result(size)
        if op == "state":
            return _Result(size, add("number", value=1.0), PRESENT_FACTOR)
        return _Result(size, add("exp", add("-", value, add("state", value=own))), PAST_FACTOR)
    if op in ("+", "-", "negative") and (factor := min(arg.factor for arg in args)):
        return _Result(value, add(op, *(arg.per_head for arg in args)), factor)
    if op == "*":
        args = sorted(args, key=lambda arg: -arg.factor)
    if op in ("*", "/") and args[0].factor:
        return _Result(value, add(op, args[0].per_head, args[1].value), args[0].factor)
    if op == "^" and args[0].factor:
        exponent = program.steps[args[1].value]
        if exponent.op == "number" and exponent.value >= 1:
            rest = add("^", args[0].value, add("number", value=exponent.value - 1))
            return _Result(value, add("*", args[0].per_head, rest), args[0].factor)
    return _Result(value)


def _rates(system: System, program: Program, logged: frozenset[int]) -> list[_Result]:
    return [
        system.program.fold([rate], partial(_rule, program, logged, own))[0]
        for own, rate in enumerate(system.rates)
    ]


@lru_cache(maxsize=256)
def factors(system: System) -> tuple[int, ...]:
    """Say for each state whether it is a factor of its own rate."""
    return tuple(rate.factor for rate in _rates(system, Program(), frozenset()))


def in_logarithms(system: System, logged: frozenset[int]) -> tuple[Program, list[int]]:
    """Return a program that extends the system's, and the rates of the new variables in it."""
    program = Program(system.program.steps)
    rates = _rates(system, program, logged)
    return program, [r.per_head if i in logged else r.value for i, r in enumerate(rates)]
