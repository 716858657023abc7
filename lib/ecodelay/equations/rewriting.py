"""Forms in which the solver takes an operation better than as it was typed."""

from __future__ import annotations

from collections import Counter

from .program import Program, Step

_ZERO, _HALF, _ONE, _TWO = (Step("number", value=value) for value in (0.0, 0.5, 1.0, 2.0))
_MAX_FACTORS = 64  # named terms that square each other have exponentially many


def accurately(program: Program, op: str, *args: int) -> int:
    """Add an operation. 1 − exp(u) and log(1 + u) take forms that are accurate for small u.

    The root of a square becomes abs, so that its corner is seen.
    """
    add, steps = program.add, [program.steps[a] for a in args]
    if op == "sqrt" or (op == "^" and steps[1] == _HALF):
        inner, parts, _ = steps[0]
        if (inner == "^" and program.steps[parts[1]] == _TWO) or (
            inner == "*" and len({*parts}) == 1
        ):
            return add("abs", parts[0])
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
    """Write u/abs(u), abs(u)/u and max(u, 0)/u, among any other factors, as the switch they are."""
    factors = _factors(program, product)
    for op, i in factors:
        corner, args, _ = program.steps[i]
        sides = [a for a in args if program.steps[a] != _ZERO]
        one_sided = corner in ("max", "min") and op == "*"
        if len(sides) != 1 or not (corner == "abs" or one_sided):
            continue
        (u,) = sides
        pair = Counter([(op, i), *_factors(program, u, "/" if op == "*" else "*")])
        if pair <= Counter(factors):
            level = program.add("negative", u) if corner == "min" else u
            result = program.add("step" if one_sided else "sign", level)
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
