"""Balls and Jacobian steps for each operation, until the table of operations has them."""

from __future__ import annotations

import operator
from fractions import Fraction
from functools import lru_cache
from types import SimpleNamespace
from typing import Any

from flint import arb

from ..equations.derivatives import tangent
from ..equations.program import Program
from ..equations.symbolic import symbolic
from ..equations.system import System
from ..inputs import Array


def _power(base: Any, exponent: Any) -> Any:
    if not (base.contains(0) and exponent.is_integer() and exponent >= 0):
        return base**exponent
    ends = (base.lower() ** exponent).union(base.upper() ** exponent)
    return ends if exponent.is_zero() else ends.union(0)


_RATIONAL = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_NAMED = "exp expm1 log log1p sqrt sin cos tan atan sinh cosh tanh"
_BALLS: dict[str, Any] = {
    **_RATIONAL,
    **{name: operator.methodcaller(name) for name in _NAMED.split()},
    "negative": operator.neg,
    "^": _power,
    "abs": lambda u: arb.nan() if u.contains(0) else abs(u),
    "max": lambda u, v: u if u > v else v if v > u else arb.nan(),
    "min": lambda u, v: u if u < v else v if v < u else arb.nan(),
}
OPERATIONS = {
    name: SimpleNamespace(ball=rule, sympy=rule, rational=name in (*_RATIONAL, "negative"))
    for name, rule in _BALLS.items()
}


def linearise(system: System, params: Any, state: Array) -> tuple[Array, ...]:
    """Evaluate the rates, the delays and the Jacobians."""
    return symbolic(system).evaluate(state, params)


class _Decimal(Program):
    """Mends the exponent of a power's derivative, which `tangent` lowers in floating point."""

    def add(self, op: str, *args: int, value: Any = None) -> int:
        if op == "^" and self.steps[args[1]].op == "number":
            lowered = self.steps[args[1]].value
            for exponent in getattr(self, "exponents", ()):
                if exponent - 1 == lowered:
                    args = (
                        args[0],
                        super().add("number", value=float(Fraction(repr(exponent)) - 1)),
                    )
        return super().add(op, *args, value=value)


@lru_cache(maxsize=256)
def jacobian_steps(system: System) -> tuple[Program, list[int], int, tuple[Any, ...]]:
    """List the rates, the delays and the entries; count the delays; and place each entry."""
    program = _Decimal(system.program.steps)
    vars(program)["exponents"] = [s.value for s in program.steps if s.op == "number"]
    add = program.add
    zero, one = add("number", value=0.0), add("number", value=1.0)
    delays = list(dict.fromkeys([zero, *(lag.delay for lag in system.lags)]))
    seeds = {add("state", value=j): (0, j) for j in range(len(system.states))}
    seeds |= {add("past", delay, value=j): (delays.index(delay), j) for j, delay, _ in system.lags}
    entries = {
        (k, i, j): slope
        for seed, (k, j) in seeds.items()
        for i, slope in enumerate(tangent(program, system.rates, {seed: one}))
    }
    places = tuple(zip(*entries, strict=True))
    return program, [*system.rates, *delays, *entries.values()], len(delays), places
