"""A flat list of arithmetic steps: the form from which every other form of a model is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..errors import ModelError
from .operations import OPERATIONS
from .parser import Tree, parse

T = TypeVar("T")
MAX_STEPS = 100_000

_VARYING = ("time", "state", "past")
_VALUES = {name: operation.value for name, operation in OPERATIONS.items()}


class Step(NamedTuple):
    """One operation on the results of earlier steps, which `args` gives by position.

    The leaves are "number" and "pi" (`value` is the float), "parameter" (its name), "time",
    "state" (its position), "past" (the state's position; the one argument is the delay) and
    "input" (an `Input`; the one argument is the time). Any other is in `OPERATIONS`.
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

    def number(self, value: float) -> int:
        """Add a number."""
        return self.add("number", value=float(value))

    def formula(self, text: str, **names: int) -> int:
        """Add a rule of the library's own, such as "1 + f*f", given the step of each name."""

        def apply(op: str, *args: int) -> int:
            steps = [self.steps[a] for a in args]
            # Only whole numbers are folded, which is exact: proofs rest on these steps.
            if op in ("-", "negative") and all(
                s.op == "number" and s.value % 1 == 0 for s in steps
            ):
                return self.number(OPERATIONS[op].value(*(step.value for step in steps)))
            return self.add(op, *args)

        def lower(tree: Tree) -> int:
            if not tree.parts:
                return names[tree.text] if tree.kind == "name" else self.number(float(tree.text))
            result, *rest = map(lower, tree.parts)
            if tree.kind in ("call", "negative"):
                return apply(tree.text or "negative", result, *rest)
            for op, part in zip(tree.text[1:] or "^", rest, strict=False):
                result = apply(op, result, part)
            return result

        return lower(_parsed(text))

    def position(self, step: Step) -> int:
        """Find a step that is in the program."""
        return self._positions[step]

    def smoothness(self, position: int) -> str:
        """Tell whether a step's own operation is "smooth", or has a "corner" or a "jump"."""
        operation = OPERATIONS.get(self.steps[position].op)
        return operation.smoothness if operation else "smooth"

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

    def reads(self, outputs: Iterable[int], *ops: str) -> bool:
        """Tell whether the outputs depend on a step of one of these kinds."""
        return any(self.steps[i].op in ops for i in self.needed(outputs))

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
                    found[i] = _VALUES[op](found[args[0]], found[args[1]])
                elif op == "parameter":
                    found[i] = params[value]
                elif op == "input":
                    found[i] = value(found[args[0]])
                elif op in _VARYING:
                    found[i] = t if op == "time" else state[value]
                else:
                    found[i] = _VALUES[op](found[args[0]]) if args else value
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

        def rule(step: Step, sizes: list[int]) -> int:
            this = self.position(step)
            if self.constant[this] or step.op not in OPERATIONS:
                return self.add("abs", this)
            size = OPERATIONS[step.op].size
            if step.op == "*":  # a factor in which nothing cancels only scales the other's size
                plain = [s == self.add("abs", a) for a, s in zip(step.args, sizes, strict=True)]
                size = (size, "U*V", "abs(f)")[sum(plain)]
            u, v = step.args[0], step.args[-1]
            return self.formula(size, f=this, u=u, v=v, U=sizes[0], V=sizes[-1])

        return self.fold(outputs, rule)


@cache
def _parsed(formula: str) -> Tree:
    return parse(f"f = {formula}")[0].tree
