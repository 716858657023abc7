"""Forms in which the solver takes an operation better than as it was typed."""

from __future__ import annotations

from collections import Counter

from .program import Program, Step

_ONE = Step("number", value=1.0)
_MAX_FACTORS = 64  # named terms that square each other have exponentially many


def accurately(program: Program, op: str, *args: int) -> int:
    """Add an operation. 1 − exp(u) and log(1 + u) take forms that are accurate for small u."""
    add, steps = program.add, [program.steps[a] for a in args]
    if op == "-" and steps[0] == _ONE and steps[1].op == "exp":
        return add("negative", add("expm1", *steps[1].args))
    if op == "-" and steps[1] == _ONE and steps[0].op == "exp":
        return add("expm1", *steps[0].args)
    if op == "log" and steps[0].op == "+":
        for one, other in (steps[0].args, steps[0].args[::-1]):
            if program.steps[one] == _ONE:
                return add("log1p", other)
    return add(op, *args)


def with_signs(program: Program, product: int) -> int:
    """Write u/abs(u) and abs(u)/u, among any other factors, as the switch sign(u)."""
    factors = _factors(program, product)
    for op, i in factors:
        if program.steps[i].op != "abs":
            continue
        (u,) = program.steps[i].args
        pair = Counter([(op, i), *_factors(program, u, "/" if op == "*" else "*")])
        if pair <= Counter(factors):
            result = program.add("sign", u)
            for sign, factor in (Counter(factors) - pair).elements():
                result = program.add(sign, result, factor)
            return with_signs(program, result)
    return product


def _factors(program: Program, product: int, sign: str = "*") -> list[tuple[str, int]]:
    """List the factors of a step, each with "*" or "/"."""
    factors: list[tuple[str, int]] = []
    pending = [(sign, product)]
    while pending:
        sign, i = pending.pop()
        op, args, _ = program.steps[i]
        if op not in ("*", "/", "negative") or len(factors) + len(pending) > _MAX_FACTORS:
            factors.append((sign, i))
        elif op == "negative":
            pending += [(sign, args[0]), ("*", program.number(-1))]
        else:
            pending += [(sign, args[0]), ("*" if op == sign else "/", args[1])]
    return factors
