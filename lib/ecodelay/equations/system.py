"""Give meaning to the names in parsed equations: states, parameters, terms and delays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple, NoReturn

from ..errors import ModelError
from . import advice
from .operations import FUNCTIONS, SHORTHANDS
from .parser import Equation, Tree, parse
from .program import Program
from .rewriting import accurately, with_signs
from .series import Input
from .typeset import as_text

# A model may use the name of any other function as its own, so a new one breaks no model.
RESERVED: tuple[str, ...] = ("t", "pi", "exp", "log", "sqrt", "abs", "min", "max")
RESERVED += ("sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
MAX_DEPTH = 250
MAX_STATES = 2_000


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
    inputs: tuple[str, ...] = ()  # the names of those that the rates read
    doubts: tuple[str, ...] = ()  # a warning for each second reading of the text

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
def build(text: str, parameters: tuple[str, ...], inputs: tuple[Input, ...] = ()) -> System:
    """Parse and check a model's text."""
    equations = parse(text)
    builder = _Builder(equations, parameters, inputs)
    results = [builder.lower(equation.tree, None) for equation in equations]
    rates = tuple(r for r, equation in zip(results, equations, strict=True) if equation.is_rate)
    for equation in equations:
        builder.require_finite(equation.tree)
    if not rates:
        raise ModelError("the model has no rate. Write one line such as N' = r*N for each state.")
    program = builder.program
    used = {i: program.steps[i] for i in program.needed(rates)}
    lags = [Lag(s.value, s.args[0], builder.lines[i]) for i, s in used.items() if s.op == "past"]
    trees, names = [equation.tree for equation in equations], [*builder.defined, *parameters]
    return System(
        equations=tuple(equations),
        states=tuple(builder.states),
        parameters=parameters,
        program=program,
        rates=rates,
        lags=tuple(lags),
        seasonal=program.reads(rates, "time"),
        inputs=tuple(sorted({step.value.name for step in used.values() if step.op == "input"})),
        doubts=tuple(advice.second_readings(text, trees, [*names, *builder.inputs])),
    )


def _fail(where: Tree | Equation, problem: str) -> NoReturn:
    raise ModelError(f"line {where.line}: {problem}")


class _Builder:
    """Turns trees into program steps. `shift` is the delay at which a named term is wanted."""

    def __init__(
        self, equations: list[Equation], parameters: tuple[str, ...], inputs: tuple[Input, ...]
    ) -> None:
        self.parameters, self.inputs = parameters, {given.name: given for given in inputs}
        self.defined: dict[str, Equation] = {}
        for equation in equations:
            name = equation.name
            if name in RESERVED:
                _fail(equation, f"{name!r} is built in and cannot be defined. Choose another name.")
            if name in self.defined:
                _fail(equation, f"{name!r} is defined already, on line {self.defined[name].line}.")
            if name in parameters or name in self.inputs:
                kind = "a parameter" if name in parameters else "an input"
                _fail(equation, f"{name!r} is defined here and is also given as {kind}.")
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
            self.refuse_early_power(tree)
            result, *rest = [self.lower(part, shift) for part in tree.parts]
            if tree.kind == "negative":
                result = add("negative", result)
            for op, part in zip(tree.text[1:] or "^", rest, strict=False):
                result = accurately(self.program, op, result, part)
            if tree.kind == "product":
                result = with_signs(self.program, result)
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

    def refuse_early_power(self, tree: Tree) -> None:
        """Refuse N^n(t − tau), which is not N^n*(t − tau)."""
        power = tree.parts[-1]
        if tree.kind == "power" and power.kind == "call" and power.text in self.parameters:
            _fail(
                tree, advice.for_line(as_text(tree)) or f"for a product write {power.text}*(...)."
            )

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
        if name == "t" or name in self.inputs:
            time = add("time") if shift is None else add("-", add("time"), shift)
            return time if name == "t" else add("input", time, value=self.inputs[name])
        if name in ("pi", "π"):
            return add("pi", value=math.pi)
        if name in FUNCTIONS:
            _fail(tree, f"{name!r} is a function. Write {name}(...).")
        _fail(tree, advice.for_name(name, [*self.defined, *self.inputs], self.parameters))

    def call(self, tree: Tree, shift: int | None) -> int:
        add, name = self.program.add, tree.text
        if name in self.parameters or name in ("t", "pi"):
            _fail(tree, f"{name!r} is not a function or a state. For a product write {name}*(...).")
        own = name in self.defined or name in self.inputs
        if not own and name not in FUNCTIONS:
            varying = [*self.defined, *self.inputs, *FUNCTIONS]
            _fail(tree, advice.for_name(name, varying, self.parameters))
        if name in ("min", "max"):
            if len(tree.parts) < 2:
                _fail(tree, f"{name} takes two or more arguments.")
            return reduce(lambda a, b: add(name, a, b), [self.lower(p, shift) for p in tree.parts])
        count = 1 if own else FUNCTIONS[name]
        if len(tree.parts) != count:
            wanted = "one argument" if count == 1 else "two arguments"
            _fail(tree, f"{name} takes {wanted}. A decimal comma must be written as a point.")
        if not own:
            args = [self.lower(part, shift) for part in tree.parts]
            if name in SHORTHANDS:
                whole = self.program.formula(SHORTHANDS[name][0], u=args[0], v=args[-1])
                name, args = self.program.steps[whole].op, list(self.program.steps[whole].args)
            return accurately(self.program, name, *args)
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
