"""A model in SymPy, and its exact derivatives."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ModelError
from ..inputs import Array
from .operations import OPERATIONS
from .program import Step
from .system import System

MAX_EXPANDED = 200_000
_LARGEST_EXACT_POWER = 200

ARITHMETIC = {name: entry.sympy for name, entry in OPERATIONS.items() if entry.rational}


def exact(value: float) -> sp.Rational:
    """Read a float as the decimal that it prints as, so that 0.1 is one tenth."""
    return sp.Rational(repr(float(value)))


def _undefined_on_edges(slopes: sp.Matrix) -> sp.Matrix:
    """Make derivatives NaN at a corner or a jump, where SymPy takes a mean or leaves a spike."""

    def corner(u: sp.Expr, *_: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, u > 0), (0, u < 0), (sp.nan, True))

    def jump(u: sp.Expr) -> sp.Expr:
        return sp.Piecewise((sp.nan, sp.Eq(u, 0)), (0, True))

    slopes = slopes.replace(sp.Heaviside, corner).replace(sp.DiracDelta, jump)
    if slopes.has(sp.Derivative):  # that of floor, since no input depends on a state
        slopes = slopes.replace(sp.Derivative, lambda whole, _: jump(whole - whole.args[0])).doit()
    return slopes


class Symbolic:
    """A model's equations in plain SymPy symbols, named as in its text.

    `rates` has past values as functions, x(t - tau). `steady` and `jacobians` are taken at a
    state that does not change, so past and present values are the same symbols.
    """

    def __init__(self, system: System) -> None:
        self._system = system
        if sum(system.program.fold(system.rates, lambda _, sizes: 1 + sum(sizes))) > MAX_EXPANDED:
            raise ModelError(
                f"with its named terms written out, the model has over {MAX_EXPANDED:,} "
                "operations: too many for exact derivatives."
            )
        self.states = [sp.Symbol(name) for name in system.states]
        self.parameters = [sp.Symbol(name) for name in system.parameters]
        self._past: dict[tuple[sp.Expr, int], sp.Dummy] = {}
        self._rates = sp.Matrix(system.program.fold(system.rates, self.convert))
        self._present = {past: self.states[i] for (_, i), past in self._past.items()}

    def convert(self, step: Step, args: list[Any]) -> Any:
        """Give one step of a program in SymPy, from its arguments."""
        if step.op == "number":
            return exact(step.value) if abs(step.value) < 1e15 else sp.Float(step.value)
        if step.op == "pi":
            return sp.pi
        if step.op in ("parameter", "time"):
            return sp.Symbol(step.value or "t")
        if step.op == "state" or (step.op == "past" and args[0] == 0):
            return self.states[step.value]
        if step.op == "past":
            return self._past.setdefault((args[0], step.value), sp.Dummy())
        if step.op == "input":
            return sp.Function(step.value.name)(*args)
        if step.op == "^":
            base, exponent = args
            # Exact arithmetic on a tower of powers would fill the memory.
            large = any(max(abs(r.p), r.q) > 10**60 for r in base.atoms(sp.Rational))
            if exponent.is_number and (large or abs(exponent.evalf()) > _LARGEST_EXACT_POWER):
                exponent = exponent.evalf()
            args = [base, exponent]
        result = OPERATIONS[step.op].sympy(*args)
        if result.is_number and not ((value := result.evalf()).is_real and abs(value) < 1e308):
            raise ModelError("a constant part of the rates is infinite or undefined.")
        return result

    @cached_property
    def rates(self) -> sp.ImmutableMatrix:
        """The right-hand side, one row for each state."""
        names, t = self._system.states, sp.Symbol("t")
        pasts = {p: sp.Function(names[i])(t - delay) for (delay, i), p in self._past.items()}
        return self._rates.xreplace(pasts).as_immutable()

    @cached_property
    def steady(self) -> sp.ImmutableMatrix:
        """The right-hand side at a constant state; it vanishes at an equilibrium."""
        return self._rates.xreplace(self._present).as_immutable()

    @cached_property
    def jacobians(self) -> dict[sp.Expr, sp.ImmutableMatrix]:
        """The derivative of the rates by the state at each delay, starting with delay 0."""
        n = len(self.states)
        matrices = {sp.S.Zero: self._rates.jacobian(self.states)}
        for (delay, i), past in self._past.items():
            matrices.setdefault(delay, sp.zeros(n, n))[:, i] = self._rates.diff(past)

        return {
            delay: _undefined_on_edges(matrix).xreplace(self._present).as_immutable()
            for delay, matrix in matrices.items()
        }

    def characteristic_matrix(self, root: sp.Expr) -> sp.Matrix:
        """Return λI − Σₖ Aₖ exp(−λτₖ) for λ = `root`."""
        terms = (-a * sp.exp(-root * delay) for delay, a in self.jacobians.items())
        return sum(terms, root * sp.eye(len(self.states)))

    def substitution(self, params: Mapping[str, float]) -> dict[sp.Symbol, sp.Expr]:
        """Map each parameter's symbol to its exact value."""
        return {symbol: exact(params[symbol.name]) for symbol in self.parameters}

    @cached_property
    def _evaluate(self) -> Callable[..., Any]:
        outputs = [*self.steady, *self.jacobians]
        outputs += [entry for matrix in self.jacobians.values() for entry in matrix]
        # Dummy symbols keep every name of the user's out of the code that SymPy generates.
        dummies = {symbol: sp.Dummy() for symbol in self.states + self.parameters}
        outputs = [sp.S(e).xreplace(dummies | {sp.zoo: sp.nan}) for e in outputs]
        function: Callable[..., Any] = sp.lambdify(
            list(dummies.values()), outputs, "numpy", cse=True, docstring_limit=0
        )
        return function

    def evaluate(self, state: Array, params: Mapping[str, float]) -> tuple[Array, Array, Array]:
        """Return `steady`, and the delays and matrices of `jacobians`, as numbers."""
        n, count = len(self.states), len(self.jacobians)
        inputs = np.concatenate([state, [params[name] for name in self._system.parameters]])
        with np.errstate(all="ignore"):
            values = np.array(self._evaluate(*inputs), dtype=float)
        return values[:n], values[n : n + count], values[n + count :].reshape(count, n, n)

    def exact_jacobians(self, state: Array, params: Mapping[str, float]) -> Array:
        """Evaluate `jacobians` with the parameters put in first, which resolves xⁿ/x at zero."""
        point = {symbol: exact(value) for symbol, value in zip(self.states, state, strict=True)}
        values = self.substitution(params)
        matrices = [a.xreplace(values).xreplace(point).evalf() for a in self.jacobians.values()]
        entries = [[float(e) if e.is_real else np.nan for e in matrix] for matrix in matrices]
        return np.array(entries).reshape(-1, len(state), len(state))


symbolic = lru_cache(maxsize=256)(Symbolic)
