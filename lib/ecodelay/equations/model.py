"""A model: its text and its parameter values."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from ..errors import AnalysisError, ModelError
from ..inputs import number, plain_name, position
from .series import Input, Series
from .system import RESERVED, System, build
from .typeset import latex

if TYPE_CHECKING:
    from .symbolic import Symbolic


def _by_name(given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """Check the names of parameters or inputs, and spell them as the text is spelt."""
    if not hasattr(given, "items"):
        raise ModelError(f"{kind}s are a dict by name, not a {type(given).__name__}.")
    named: dict[str, Any] = {}
    for key, value in given.items():
        name = plain_name(key)
        if not name.isidentifier():
            raise ModelError(f"{key!r} cannot name a {kind}. Use letters, digits and _.")
        if name in RESERVED:
            raise ModelError(f"{name!r} is built in and cannot be a {kind}.")
        if name in named:
            raise ModelError(f"{kind} {name!r} is given twice, in two spellings.")
        if kind == "data input" and not isinstance(value, Series):
            raise ModelError(
                f"the input {name!r} must be made by series(times, values), not a "
                f"{type(value).__name__}. A number goes in params."
            )
        if kind == "parameter" and isinstance(value, Series):
            raise ModelError(
                f"{name!r} is in the wrong place: a parameter is a number, and data go in "
                f"inputs={{{name!r}: series(times, values)}}."
            )
        named[name] = value
    return named


class Parameters(Mapping[str, float]):
    """A model's parameter values by name. They cannot be changed: use `Model.replace`."""

    def __init__(self, given: Mapping[str, Any]) -> None:
        named = _by_name(given, "parameter")
        self._values = {name: number(value, f"parameter {name!r}") for name, value in named.items()}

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

    The text is parsed, never evaluated. A model is immutable, hashable and can be pickled.

    Parameters
    ----------
    text
        One rate, such as `N' = r*N`, or one named term on each line.
    params
        The value of each parameter, by name.
    inputs
        Measured data by name, each made by `series`. The text reads one as `T` or `T(t - tau)`.

    Examples
    --------
    >>> Model("N' = r*N*(1 - N(t - tau))", {"r": 1.8, "tau": 1}).delays
    (1.0,)
    """

    text: str
    params: Parameters
    inputs: Mapping[str, Series]
    system: System
    lag_delays: tuple[float, ...]

    def __init__(
        self,
        text: str,
        params: Mapping[str, Any] | None = None,
        *,
        inputs: Mapping[str, Series] | None = None,
    ) -> None:
        if not isinstance(text, str):
            raise ModelError(f"a model's equations are a string, not a {type(text).__name__}.")
        self._read(text, {} if params is None else params, {} if inputs is None else inputs)
        for doubt in self.system.doubts:
            warnings.warn(doubt, stacklevel=2)

    def _read(self, text: str, params: Mapping[str, Any], inputs: Mapping[str, Series]) -> None:
        values, data = Parameters(params), dict(sorted(_by_name(inputs, "data input").items()))
        for name in data.keys() & values:
            raise ModelError(f"{name!r} is given both as a parameter and as an input.")
        system = build(text, tuple(sorted(values)), tuple(map(Input, data, data.values())))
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
        vars(self).update(inputs=MappingProxyType(data))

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
        """Return the model with other parameter values, or other series for its inputs.

        A new parameter value compiles nothing again.

        A name that Python reserves goes in a dict: `model.replace({"lambda": 2})`.

        Examples
        --------
        >>> Model("N' = -N(t - tau)", {"tau": 1}).replace(tau=3).delays
        (3.0,)
        """
        inputs = self.inputs
        if inputs and isinstance(changes, Mapping | None):
            both = {plain_name(name): value for name, value in {**(changes or {}), **more}.items()}
            inputs = {name: both.pop(name, series) for name, series in inputs.items()}
            changes, more = both, {}
        given = {**Parameters({} if changes is None else changes), **Parameters(more)}
        for name in given:
            position(name, self.system.parameters, "parameter")
        return derived(self.text, {**self.params, **given}, inputs)

    def latex(self) -> str:
        """Typeset the equations as written, as an `aligned` block without dollar signs."""
        return latex(self.system.equations)

    def _repr_latex_(self) -> str:
        return f"$$\n{self.latex()}\n$$"

    def __repr__(self) -> str:
        inputs = f", inputs={dict(self.inputs)!r}" if self.inputs else ""
        return f"Model({self.text!r}, {self.params!r}{inputs})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        return self.text, frozenset(self.params._values.items()), tuple(self.inputs.items())

    def __reduce__(self) -> tuple[Any, ...]:
        if self.inputs or self.system.doubts:
            return derived, (self.text, dict(self.params), dict(self.inputs))
        return Model, (self.text, dict(self.params))


def derived(text: str, params: Mapping[str, Any], inputs: Mapping[str, Series]) -> Model:
    """Make a model from the parts of another, whose warnings have been given already."""
    model = Model.__new__(Model)
    model._read(text, params, inputs)
    return model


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
            "Smooth it: (1 + tanh(u/w))/2 is step(u) spread over a width w. For a season of "
            "length L round the day D, take u = cos(2*pi*(t - D)/365) - cos(pi*L/365)."
        )
