"""A flat list of arithmetic steps: the form from which every other form of a model is made."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import ModelError

T = TypeVar("T")
MAX_STEPS = 100_000

FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
# On single numbers, Python's operators are many times faster than NumPy's; these four never raise.
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    **FUNCTIONS,
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "negative": operator.neg,
    "/": np.divide,
    "^": np.power,
    "expm1": np.expm1,
    "log1p": np.log1p,
}
_VARYING = ("time", "state", "past")


class Step(NamedTuple):
    """One operation on the results of earlier steps, which `args` gives by position.

    The leaves are "number" and "pi" (`value` is the float), "parameter" (its name), "time",
    "state" (its position) and "past" (the state's position; the one argument is the delay).
    """

    op: str
    args: tuple[int, ...] = ()
    value: Any = None


class Program:
    """Steps in an order that can be run. Equal steps are stored once."""

    def __init__(self, steps: Iterable[Step] = ()) -> None:
        self.steps: list[Step] = []
        self.constant: list[bool] = []
        self._positions: dict[Step, int] = {}
        self._plans: dict[tuple[int, ...], list[tuple[int, str, tuple[int, ...], Any]]] = {}
        for step in steps:
            self.add(step.op, *step.args, value=step.value)

    def add(self, op: str, *args: int, value: Any = None) -> int:
        """Append a step unless it is there already, and return its position."""
        step = Step(op, args, value)
        if step not in self._positions:
            if len(self.steps) >= MAX_STEPS:
                raise ModelError(f"the model needs more than {MAX_STEPS:,} operations.")
            self._positions[step] = len(self.steps)
            self.steps.append(step)
            self.constant.append(op not in _VARYING and all(self.constant[a] for a in args))
        return self._positions[step]

    def position(self, step: Step) -> int:
        """Find a step that is in the program."""
        return self._positions[step]

    def needed(self, outputs: Iterable[int], into_delays: bool = True) -> list[int]:
        """List the steps that the outputs depend on, in order."""
        seen = set(outputs)
        stack = list(seen)
        while stack:
            step = self.steps[stack.pop()]
            if into_delays or step.op != "past":
                fresh = set(step.args) - seen
                seen |= fresh
                stack += fresh
        return sorted(seen)

    def fold(self, outputs: Sequence[int], rule: Callable[[Step, list[T]], T]) -> list[T]:
        """Run the program in any algebra: `rule` maps a step and its arguments to a result."""
        results: dict[int, T] = {}
        for position in self.needed(outputs):
            step = self.steps[position]
            results[position] = rule(step, [results[a] for a in step.args])
        return [results[position] for position in outputs]

    def evaluate(
        self,
        outputs: Sequence[int],
        params: Mapping[str, Any],
        state: Any = (),
        t: Any = 0.0,
        given: Mapping[int, Any] | None = None,
    ) -> list[Any]:
        """Run the program on numbers or arrays. An output that is constant stays a number.

        `given` sets steps by position. A past value that it leaves out equals the present one.
        """
        key = tuple(outputs)
        if key not in self._plans:
            self._plans[key] = [(i, *self.steps[i]) for i in self.needed(key)]
        found = dict(given or {})
        with np.errstate(all="ignore"):
            for i, op, args, value in self._plans[key]:
                if i in found:
                    continue
                if len(args) == 2:
                    found[i] = _ARITHMETIC[op](found[args[0]], found[args[1]])
                elif op == "parameter":
                    found[i] = params[value]
                elif op in _VARYING:
                    found[i] = t if op == "time" else state[value]
                else:
                    found[i] = _ARITHMETIC[op](found[args[0]]) if args else value
        return [found[i] for i in key]

    def values(
        self, outputs: Sequence[int], params: Mapping[str, float], state: Any = (), t: float = 0.0
    ) -> list[float]:
        """Run the program in floating point, on a state that has always been the same."""
        return [float(value) for value in self.evaluate(outputs, params, state, t)]

    def sizes(self, outputs: Sequence[int]) -> list[int]:
        """Add steps for the size of each output's terms before they cancel.

        Times the machine epsilon, that is about the rounding error of the output.
        """
        add = self.add
        tiny = add("number", value=1e-290)

        def rule(step: Step, args: list[tuple[int, int]]) -> tuple[int, int]:
            this, sizes = self.position(step), [size for _, size in args]
            own = add("abs", this)
            if self.constant[this] or step.op in _VARYING:
                return this, own
            if step.op in ("+", "-"):
                return this, add("+", *sizes)
            if step.op == "*":
                # Errors add, to first order. The product of two inflated sizes is far too large.
                plain = [add("abs", value) for value, _ in args]
                if plain[0] == sizes[0] or plain[1] == sizes[1]:
                    return this, own if plain == sizes else add("*", *sizes)
                return this, add("+", *map(partial(add, "*"), plain, sizes[::-1]))
            if step.op == "/":
                return this, add("/", sizes[0], add("abs", args[1][0]))
            if step.op in ("negative", "abs"):
                return this, sizes[0]
            if step.op in ("sin", "cos", "tan", "sinh", "expm1"):
                return this, add("+", own, sizes[0])
            if step.op in ("^", "sqrt"):
                base = add("+", add("abs", args[0][0]), tiny)
                return this, add("*", own, add("/", sizes[0], base))
            if step.op in ("min", "max"):
                # Only the argument that is chosen counts, so a cut-off to zero is exact.
                gaps = [add("abs", add("-", this, value)) for value, _ in args]
                chosen = [add("/", tiny, add("+", gap, tiny)) for gap in gaps]
                finite = [add("min", size, add("number", value=1e300)) for size in sizes]
                return this, add("+", *map(partial(add, "*"), chosen, finite))
            if step.op in ("tanh", "atan"):
                return this, add("min", sizes[0], add("number", value=2.0))
            if step.op == "log":
                return this, add("+", own, add("number", value=1.0))
            if step.op == "exp":
                return this, add("+", own, add("*", own, sizes[0]))
            return this, own

        return [size for _, size in self.fold(outputs, rule)]
