"""Give meaning to the names in parsed equations: states, parameters, terms and delays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, NoReturn

from ..errors import ModelError, unknown
from .operations import FUNCTIONS, SHORTHANDS
from .parser import Equation, Tree, parse
from .program import Program, Step
from .typeset import as_text

# A model may use the name of any other function as its own, so a new one breaks no model.
RESERVED: tuple[str, ...] = ("t", "pi", "exp", "log", "sqrt", "abs", "min", "max")
RESERVED += ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
MAX_DEPTH = 250
MAX_STATES = 2_000
_ONE = Step("number", value=1.0)


class Lag(NamedTuple):
    """A past value that the rates use: which state, the delay's step, and where it is written."""

    state: int
    delay: int
    line: int


@dataclass(frozen=True, eq=False)
class System:
    """A model without its parameter values. Compiled code and derivatives are cached on it."""

    equations: tuple[Equation, ...]
    states: tuple[str, ...]
    parameters: tuple[str, ...]
    program: Program
    rates: tuple[int, ...]
    lags: tuple[Lag, ...]
    seasonal: bool
    inputs: tuple[str, ...] = ()

    @cached_property
    def switches(self) -> tuple[int, ...]:
        """The steps at which the rates jump during a run: those of step, sign and mod."""
        program = self.program
        used = [i for i in program.needed(self.rates) if not program.constant[i]]
        return tuple(i for i in used if program.smoothness(i) == "jump")

    @cached_property
    def state_switches(self) -> tuple[int, ...]:
        """The `switches` that a state sets off, now or delayed. The others follow t alone."""
        return tuple(i for i in self.switches if self.program.reads([i], "state", "past"))

    def parameters_in(self, *outputs: int) -> list[str]:
        """Name the parameters that these steps use, other than in the delays of past values."""
        steps = (self.program.steps[i] for i in self.program.needed(outputs, into_delays=False))
        return [step.value for step in steps if step.op == "parameter"]


@lru_cache(maxsize=256)
def build(text: str, parameters: tuple[str, ...]) -> System:
    """Parse and check a model's text."""
    equations = parse(text)
    builder = _Builder(equations, parameters)
    results = [builder.lower(equation.tree, None) for equation in equations]
    rates = tuple(r for r, equation in zip(results, equations, strict=True) if equation.is_rate)
    for equation in equations:
        builder.require_finite(equation.tree)
    if not rates:
        raise ModelError("the model has no rate. Write one line such as N' = r*N for each state.")
    program = builder.program
    used = {i: program.steps[i] for i in program.needed(rates)}
    lags = [Lag(s.value, s.args[0], builder.lines[i]) for i, s in used.items() if s.op == "past"]
    seasonal = any(step.op == "time" for step in used.values())
    states = tuple(builder.states)
    return System(tuple(equations), states, parameters, program, rates, tuple(lags), seasonal)


def _fail(where: Tree | Equation, problem: str) -> NoReturn:
    raise ModelError(f"line {where.line}: {problem}")


class _Builder:
    """Turns trees into program steps. `shift` is the delay at which a named term is wanted."""

    def __init__(self, equations: list[Equation], parameters: tuple[str, ...]) -> None:
        self.parameters = parameters
        self.defined: dict[str, Equation] = {}
        for equation in equations:
            name = equation.name
            if name in RESERVED:
                _fail(equation, f"{name!r} is built in and cannot be defined. Choose another name.")
            if name in self.defined:
                _fail(equation, f"{name!r} is defined already, on line {self.defined[name].line}.")
            if name in parameters:
                _fail(equation, f"{name!r} is defined here and is also given as a parameter.")
            self.defined[name] = equation
        self.states = [equation.name for equation in equations if equation.is_rate]
        if len(self.states) > MAX_STATES:
            raise ModelError(
                f"the model has {len(self.states):,} states; the limit is {MAX_STATES:,}."
            )
        self.program = Program()
        self.lines: dict[int, int] = {}
        self.terms: dict[tuple[str, int | None], int] = {}
        self.open: list[str] = []
        self.depth = 0

    def lower(self, tree: Tree, shift: int | None) -> int:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            _fail(tree, f"brackets and named terms are nested more than {MAX_DEPTH} deep.")
        add = self.program.add
        if tree.kind == "number":
            result = add("number", value=float(tree.text))
        elif tree.kind == "name":
            result = self.name(tree, shift)
        elif tree.kind == "call":
            result = self.call(tree, shift)
        else:
            result, *rest = [self.lower(part, shift) for part in tree.parts]
            if tree.kind == "negative":
                result = add("negative", result)
            for op, part in zip(tree.text[1:] or "^", rest, strict=False):
                result = self.apply(op, result, part)
        self.depth -= 1
        return result

    def require_finite(self, tree: Tree) -> None:
        """Refuse a part of a sum or a product that holds only numbers, and is out of range."""
        parts = tree.parts if tree.kind in ("sum", "product", "negative", "group") else ()
        for part, op in zip(parts, tree.text or "+", strict=False):
            if op != "/":
                self.require_finite(part)
        if tree.parts and not any(t.kind == "name" for t in tree.walk()):
            (value,) = self.program.values([self.lower(tree, None)], {})
            if not math.isfinite(value):
                shown = as_text(tree)[:60]
                _fail(tree, f"{shown} is infinite or undefined. Numbers end at about 1e308.")

    def apply(self, op: str, *args: int) -> int:
        """Add an operation. 1 − exp(u) and log(1 + u) take forms that are accurate for small u."""
        add, steps = self.program.add, [self.program.steps[a] for a in args]
        if op == "-" and steps[0] == _ONE and steps[1].op == "exp":
            return add("negative", add("expm1", *steps[1].args))
        if op == "-" and steps[1] == _ONE and steps[0].op == "exp":
            return add("expm1", *steps[0].args)
        if op == "log" and steps[0].op == "+":
            for one, other in (steps[0].args, steps[0].args[::-1]):
                if self.program.steps[one] == _ONE:
                    return add("log1p", other)
        return add(op, *args)

    def name(self, tree: Tree, shift: int | None) -> int:
        add, name = self.program.add, tree.text
        if name in self.parameters:
            return add("parameter", value=name)
        if name in self.states:
            if shift is None:
                return add("state", value=self.states.index(name))
            past = add("past", shift, value=self.states.index(name))
            self.lines.setdefault(past, tree.line)
            return past
        if name in self.defined:
            if name in self.open:
                circle = " -> ".join([*self.open[self.open.index(name) :], name])
                _fail(tree, f"{name!r} is defined in terms of itself: {circle}.")
            if (name, shift) not in self.terms:
                self.open.append(name)
                self.terms[name, shift] = self.lower(self.defined[name].tree, shift)
                self.open.pop()
            return self.terms[name, shift]
        if name == "t":
            return add("time") if shift is None else add("-", add("time"), shift)
        if name in ("pi", "π"):
            return add("pi", value=math.pi)
        if name in FUNCTIONS:
            _fail(tree, f"{name!r} is a function. Write {name}(...).")
        _fail(tree, unknown("name", name, [*self.defined, *self.parameters]))

    def call(self, tree: Tree, shift: int | None) -> int:
        add, name = self.program.add, tree.text
        if name in self.parameters or name in ("t", "pi"):
            _fail(tree, f"{name!r} is not a function or a state. For a product write {name}*(...).")
        if name not in FUNCTIONS and name not in self.defined:
            _fail(tree, unknown("name", name, [*FUNCTIONS, *self.defined]))
        if name in ("min", "max"):
            if len(tree.parts) < 2:
                _fail(tree, f"{name} takes two or more arguments.")
            return reduce(lambda a, b: add(name, a, b), [self.lower(p, shift) for p in tree.parts])
        count = 1 if name in self.defined else FUNCTIONS[name]
        if len(tree.parts) != count:
            wanted = "one argument" if count == 1 else "two arguments"
            _fail(tree, f"{name} takes {wanted}. A decimal comma must be written as a point.")
        if name not in self.defined:
            args = [self.lower(part, shift) for part in tree.parts]
            if name in SHORTHANDS:
                whole = self.program.formula(SHORTHANDS[name][0], u=args[0], v=args[-1])
                name, args = self.program.steps[whole].op, list(self.program.steps[whole].args)
            return self.apply(name, *args)
        for term in self.delay_terms(tree):
            shift = term if shift is None else add("+", shift, term)
        return self.name(tree, shift)

    def delay_terms(self, call: Tree) -> list[int]:
        """Read the argument of N(t - a - b) as the terms a and b of its delay."""
        terms, times, name = [], [], call.text
        stack = [(call.parts[0], 1)]
        while stack:
            tree, sign = stack.pop()
            if tree.kind in ("sum", "group", "negative"):
                ops = tree.text or ("-" if tree.kind == "negative" else "+")
                signs = [-sign if op == "-" else sign for op in ops]
                stack += reversed(list(zip(tree.parts, signs, strict=True)))
            elif (tree.kind, tree.text) == ("name", "t"):
                times.append(sign)
            else:
                term = self.lower(tree, None)
                terms.append(term if sign < 0 else self.program.add("negative", term))
        if times != [1]:
            _fail(
                call,
                f"cannot read {name}(...). A past value is written {name}(t - delay), "
                f"with a constant delay; a product is written {name}*(...).",
            )
        if not all(self.program.constant[term] for term in terms):
            _fail(call, f"the delay of {name} may use only numbers and parameters.")
        return terms
