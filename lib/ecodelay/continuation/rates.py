"""A model's rates with their exact derivatives, on arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..equations.derivatives import gradients, tangent
from ..equations.program import Program, Step
from ..equations.system import System
from ..inputs import Array

Params = Mapping[str, Any]


class Rates:
    """The rates as a function of their inputs: first each state, then each past value.

    `sources` gives the state that each input reads. Derivatives are by the inputs and then by the
    parameters `names`. A state in `logged` stands for its logarithm, in inputs and rates alike.
    """

    def __init__(self, system: System, names: tuple[str, ...], logged: tuple[int, ...]) -> None:
        self.program = program = Program(system.program.steps)
        self.names, self.logged, self.size = names, logged, len(system.states)
        add, states = program.add, range(self.size)
        self.sources = np.array([*states, *(lag.state for lag in system.lags)])
        self.inputs = [add("state", value=i) for i in states]
        self.inputs += [add("past", lag.delay, value=lag.state) for lag in system.lags]

        def substitute(step: Step, args: list[int]) -> int:
            new = add(step.op, *args, value=step.value)
            return add("exp", new) if step.op in ("state", "past") and step.value in logged else new

        self.outputs = program.fold(system.rates, substitute)
        for i in logged:
            self.outputs[i] = add("/", self.outputs[i], add("exp", self.inputs[i]))
        one, parameters = program.number(1), [add("parameter", value=p) for p in names]
        seeds = {x: {x: one} for x in self.inputs + parameters}
        rows, zero = gradients(program, self.outputs, seeds), program.number(0)
        self.slopes = [row.get(x, zero) for x in seeds for row in rows]
        lags = [zero] * self.size + [lag.delay for lag in system.lags]
        self.lags = lags + [s for p in parameters for s in tangent(program, lags, {p: one})]

    def __call__(self, params: Params, inputs: Any, t: Any = 0.0) -> Array:
        """Evaluate the rates. Each input may be an array."""
        return self._run(self.outputs, params, inputs, t)

    def derivatives(self, params: Params, inputs: Any, t: Any = 0.0) -> Array:
        """Differentiate: the first axis is the input or parameter, and the second the rate."""
        slopes = self._run(self.slopes, params, inputs, t)
        return slopes.reshape(-1, self.size, *slopes.shape[1:])

    def delays(self, params: Params) -> Array:
        """Give the delay of each input in the first row, and then its derivatives by `names`."""
        return np.reshape(self.program.values(self.lags, params), (-1, len(self.inputs)))

    def matrices(self, slopes: Array) -> Array:
        """Turn derivatives by the inputs into one Jacobian for each input, on the last two axes."""
        columns = np.eye(self.size)[self.sources]
        return np.asarray(np.einsum("ki...,kj->k...ij", slopes[: len(columns)], columns))

    def form(
        self, params: Params, inputs: Any, *directions: Any, by_parameter: bool = False
    ) -> Any:
        """Differentiate along up to three directions, which hold a number for each input.

        `by_parameter` differentiates the result by the first of `names` too.
        """
        along = {f"{k} {i}": v for k, row in enumerate(directions) for i, v in enumerate(row)}
        outputs = self._forms[len(directions)]
        if by_parameter:
            seed = {self.program.add("parameter", value=self.names[0]): self.program.number(1)}
            outputs = tangent(self.program, outputs, seed)
        return self._run(outputs, {**params, **along}, inputs, 0.0)

    @cached_property
    def _forms(self) -> list[list[int]]:
        forms, add = [self.outputs], self.program.add
        for k in range(3):
            seeds = {x: add("parameter", value=f"{k} {i}") for i, x in enumerate(self.inputs)}
            forms.append(tangent(self.program, forms[-1], seeds))
        return forms

    def _run(self, outputs: Sequence[int], params: Params, inputs: Any, t: Any) -> Array:
        given = dict(zip(self.inputs, inputs, strict=True))
        values = self.program.evaluate(outputs, params, (), t, given)
        if np.ndim(inputs[0]) == np.ndim(t) == 0:
            return np.array(values)
        return np.array(np.broadcast_arrays(inputs[0], *values)[1:])


rates_of = lru_cache(maxsize=64)(Rates)
