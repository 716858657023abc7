"""A model: its text and its parameter values."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..errors import AnalysisError, ModelError
from ..inputs import number, plain_name, position
from .system import RESERVED, System, build
from .typeset import latex

if TYPE_CHECKING:
    from .symbolic import Symbolic


class Parameters(Mapping[str, float]):
    """A model's parameter values by name. They cannot be changed: use `Model.replace`."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        if not isinstance(given, Mapping):
            raise ModelError(f"parameters are a dict by name, not a {type(given).__name__}.")
        self._values: dict[str, float] = {}
        for key, value in given.items():
            name = plain_name(key)
            if not name.isidentifier():
                raise ModelError(f"{key!r} cannot name a parameter. Use letters, digits and _.")
            if name in RESERVED:
                raise ModelError(f"{name!r} is built in and cannot be a parameter.")
            if name in self._values:
                raise ModelError(f"parameter {name!r} is given twice, in two spellings.")
            self._values[name] = number(value, f"parameter {name!r}")

    def __getitem__(self, name: str) -> float:
        return self._values[name if name in self._values else plain_name(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """A system of differential equations with any number of constant delays.

    >>> Model("N' = r*N*(1 - N(t - tau))", {"r": 1.8, "tau": 1}).delays
    (1.0,)

    The text is parsed, never evaluated. A model is immutable, hashable and can be pickled.
    """

    text: str
    params: Parameters
    system: System
    lag_delays: tuple[float, ...]

    def __init__(self, text: str, params: Mapping[str, Any] | None = None) -> None:
        if not isinstance(text, str):
            raise ModelError(f"a model's equations are a string, not a {type(text).__name__}.")
        values = Parameters({} if params is None else params)
        system = build(text, tuple(sorted(values)))
        delays = system.program.values([lag.delay for lag in system.lags], values)
        for lag, delay in zip(system.lags, delays, strict=True):
            if not 0 <= delay < math.inf:
                used = "".join(f", {p} = {values[p]:g}" for p in system.parameters_in(lag.delay))
                problem = "negative, which asks for a future value" if delay < 0 else "not finite"
                raise ModelError(
                    f"line {lag.line}: the delay of {system.states[lag.state]} is {problem} "
                    f"(delay {delay:g}{used}). A delay must be zero or more."
                )
        vars(self).update(text=text, params=values, system=system, lag_delays=tuple(delays))

    @property
    def states(self) -> tuple[str, ...]:
        """The states' names, in the order of their rates in the text and of every array."""
        return self.system.states

    @property
    def delays(self) -> tuple[float, ...]:
        """The distinct values of the delays, in rising order."""
        return tuple(sorted(set(self.lag_delays)))

    @property
    def symbolic(self) -> Symbolic:
        """The equations and their exact derivatives in SymPy, with symbolic parameters."""
        from .symbolic import symbolic  # SymPy is slow to import, and solving does not need it.

        return symbolic(self.system)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **more: Any) -> Model:
        """Return the model with other parameter values. Nothing is compiled again.

        A name that Python reserves goes in a dict: `model.replace({"lambda": 2})`.
        """
        given = {**Parameters({} if changes is None else changes), **Parameters(more)}
        for name in given:
            position(name, self.system.parameters, "parameter")
        return Model(self.text, {**self.params, **given})

    def latex(self) -> str:
        """Typeset the equations as written, as an `aligned` block without dollar signs."""
        return latex(self.system.equations)

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"

    def __repr__(self) -> str:
        return f"Model({self.text!r}, {self.params!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and (self.text, self.params) == (other.text, other.params)

    def __hash__(self) -> int:
        return hash((self.text, frozenset(self.params.items())))

    def __reduce__(self) -> tuple[type[Model], tuple[str, dict[str, float]]]:
        return Model, (self.text, dict(self.params))


def require_model(model: object) -> None:
    """Refuse a first argument that is not a model."""
    if not isinstance(model, Model):
        raise ModelError(f"the first argument must be a Model, not a {type(model).__name__}.")


def refuse_switches(model: Model, who: str, *, in_time: bool = True, inputs: bool = True) -> None:
    """Refuse a model whose rates jump, or read data, on behalf of the routine named `who`.

    A switch that a state sets off is always refused. `in_time=False` lets through those that
    follow t alone, and `inputs=False` lets data through.
    """
    system = model.system
    if inputs and system.inputs:
        raise AnalysisError(
            f"{who} cannot take a model with inputs, and this one reads "
            f"{', '.join(system.inputs)}. Put a parameter or a formula in t in place of the data."
        )
    if system.switches if in_time else system.state_switches:
        kind = "a switch" if in_time else "a switch on a state"
        raise AnalysisError(
            f"{who} cannot take a model with {kind} (step, sign, mod or u/abs(u)). "
            "Smooth it: (1 + tanh(u/w))/2 is step(u) spread over a width w."
        )
