"""Models with t in their rates: the length of the season, and the model without its seasons."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from math import isclose, lcm

import numpy as np

from ..errors import ModelError
from ..inputs import Array, number, positive
from . import guards
from .model import Model, derived, require_model
from .operations import OPERATIONS
from .parser import Equation, Tree
from .program import Program
from .system import System
from .typeset import as_text

_MAX_HARMONIC = 400  # enough for a day within a year
# A mean takes Gauss's rule on each of many intervals, and halves one with a switch to rounding.
_INTERVALS, _NODES, _HALVINGS = 2**13, 8, 40


@lru_cache(maxsize=64)
def frequencies(model: Model) -> tuple[float, ...]:
    """List the angular frequency of each sin, cos, tan or mod whose angle is linear in t."""
    program, unknown_state = model.system.program, np.full(len(model.states), np.nan)
    waves = [s for s in program.steps if s.op in OPERATIONS and OPERATIONS[s.op].period]
    angles = [wave.args[0] for wave in waves]
    values = [program.values(angles, model.params, unknown_state, t) for t in (0.0, 1.0, 1024.0)]
    slopes = [(near - at, (far - at) / 1024) for at, near, far in zip(*values, strict=True)]
    return tuple(
        abs(far) * (2 * np.pi / OPERATIONS[wave.op].period)
        for wave, (near, far) in zip(waves, slopes, strict=True)
        if far != 0 and isclose(near, far, rel_tol=1e-6)
    )


def season_length(model: Model) -> float | None:
    """Find the period of the rates in t. None if they have no t, do not repeat, or read data.

    Parameters
    ----------
    model
        Its waves are those of sin, cos, tan and mod whose angle is linear in t.

    Examples
    --------
    >>> season_length(Model("N' = N*(1 - N) - N*step(mod(t, 365) - 300)"))
    365.0
    """
    require_model(model)
    waves = frequencies(model) if model.system.seasonal and not model.system.inputs else ()
    if not waves:
        return None
    ratios = [Fraction(wave / min(waves)).limit_denominator(_MAX_HARMONIC) for wave in waves]
    common = 2 * np.pi / min(waves) * lcm(*(r.denominator for r in ratios))
    # A wave may have no amplitude, and a squared sine has half the period.
    periods = [float(f"{p:.15g}") for p in (common, *(2 * np.pi / wave for wave in waves))]
    if repeats(model, periods[0] / np.e):  # no wave has any
        return periods[0]
    periods += [period / 2 for period in periods]
    return next((period for period in sorted(set(periods)) if repeats(model, period)), None)


def repeats(model: Model, period: float) -> bool:
    """Tell whether the rates have this period in t, early and late, at states of all sizes."""
    if model.system.inputs:
        return False
    random, n = np.random.default_rng(0), len(model.states)
    times = period * 10 ** random.uniform(-2, 3, 256)
    states = 10 ** (random.uniform(-12, 12, (n, 256)) * np.linspace(0, 1, 256) ** 2)
    program, rates = model.system.program, [*model.system.rates]
    # The samples may miss a short season, but not what switches it.
    switches = [program.steps[i] for i in model.system.switches]
    rates += [step.args[0] for step in switches if not OPERATIONS[step.op].period]
    now, later, *between = (
        np.array(np.broadcast_arrays(times, *program.evaluate(rates, model.params, states, t))[1:])
        for t in times + period * np.array([[0], [1], [1 / np.e], [1 / np.pi]])
    )
    with np.errstate(invalid="ignore"):
        return not np.any(np.abs(later - now) > 1e-7 * np.abs([now, *between]).max(axis=0))


def frozen(model: Model, t: float = 0.0, *, name: str = "season") -> Model:
    """Stop the seasons at one time.

    Parameters
    ----------
    model
        A model with t in its rates, or with inputs.
    t
        The time at which they stop.
    name
        The parameter that takes the place of the time, and can be varied. A model with inputs
        gets none: each input becomes a parameter, with its value at `t`.

    Examples
    --------
    >>> frozen(Model("N' = sin(t) - N"), 2)
    Model("N' = sin(season) - N", {'season': 2.0})
    """
    require_model(model)
    t = number(t, "t")
    data = {key: model.inputs[key](t) for key in model.system.inputs}
    if not data and (name in model.params or name in _own_names(model)):
        raise ModelError(f"the model has a {name!r} already. Pass another name for the time.")

    def stop(tree: Tree) -> Tree:
        if (tree.kind, tree.text) == ("name", "t"):
            return _literal(repr(t), tree) if data else tree._replace(text=name)
        if tree.text in data:
            return tree._replace(kind="name", parts=())
        return _within(model, tree, stop)

    text = _as_lines(e._replace(tree=stop(e.tree)) for e in model.system.equations)
    unread = {key: series for key, series in model.inputs.items() if key not in data}
    return derived(text, {**model.params, **(data or {name: t})}, unread)


def averaged(model: Model, period: float | None = None) -> Model:
    """Put each seasonal coefficient at its mean.

    Each bracket is averaged apart, so r*(1 + a*sin(t)) becomes r*(1 + a*0), and a product of two
    such coefficients becomes the product of their means. A function or a power of time alone, such
    as exp(a*sin(t)), becomes a number, and parameters that appeared only there are dropped. So does
    a product of switches. A named term is treated as if it were written out.

    Parameters
    ----------
    model
        One with no t in its rates is returned as it is.
    period
        The means are over [0, `period`]. By default that is one season.

    Examples
    --------
    >>> averaged(Model("N' = s^2 - N\\ns = sin(t)")).text
    "N' = 0.5 - N"
    """
    require_model(model)
    if not model.system.seasonal:
        return model
    length = season_length(model) if period is None else positive(period, "period")
    if length is None:
        raise ModelError("the rates do not repeat in t. Pass the period to average over.")
    means, before = _Means(model, length), model.system.equations
    after = [equation._replace(tree=means.average(equation.tree)) for equation in before]
    spent = _in_use(before) - _in_use(after)
    text, params = _as_lines(e for e in after if e.name not in spent), dict(model.params)
    for name in model.params:
        with suppress(ModelError):  # it is still in use
            params = dict(derived(text, {k: v for k, v in params.items() if k != name}, {}).params)
    return derived(text, params, {})


class _Means:
    """Replaces each wave, which is a function or a power of time alone, by its mean."""

    def __init__(self, model: Model, length: float) -> None:
        self.model, self.length = model, length
        self.terms = {e.name: e.tree for e in model.system.equations if not e.is_rate}

    def average(self, tree: Tree) -> Tree:
        if self.is_wave(tree):
            return tree if tree.text in self.terms and not tree.parts else self.mean(tree)
        waves = self.waves_among(tree.parts) if tree.kind == "product" else []
        if not waves or [(tree.text[k], tree.parts[k].kind) for k in waves] == [("*", "name")]:
            return _within(self.model, tree, self.average)
        one = Tree("number", "1", (), tree.line)  # sin(t)*cos(t) is one coefficient
        signs, factors = "".join(tree.text[k] for k in waves), (tree.parts[k] for k in waves)
        joint = self.mean(tree._replace(text="*" + signs, parts=(one, *factors)))
        rest = [k for k in range(len(tree.parts)) if k not in waves]
        parts = (joint, *(self.average(tree.parts[k]) for k in rest))
        return tree._replace(text="*" + "".join(tree.text[k] for k in rest), parts=parts)

    def waves_among(self, factors: tuple[Tree, ...]) -> list[int]:
        """Pick the factors that make one coefficient. So do the gates of step(u)*(1 - step(v))."""
        waves = [k for k, factor in enumerate(factors) if self.is_wave(factor)]
        if not self.model.system.switches:
            return waves
        systems = [self.alone(factor).system for factor in factors]
        gates = [k for k, system in enumerate(systems) if system.switches and _in_time(system)]
        joined = sorted({*waves, *gates})
        return joined if len(joined) > 1 else waves

    def is_wave(self, tree: Tree) -> bool:
        written = tree
        while written.kind in ("name", "call") and written.text in self.terms:
            written = self.terms[written.text]
        if written.kind not in ("name", "call", "power") or written.text in self.model.params:
            return False
        return _in_time(self.alone(tree).system)

    def alone(self, tree: Tree) -> Model:
        """Make the model whose only rate that is not zero is this tree, in its last state."""
        zero = Tree("number", "0", (), 0)
        lines = [e._replace(tree=zero) if e.is_rate else e for e in self.model.system.equations]
        text = _as_lines([*lines, Equation("mean_of_a_term", True, tree, 0)])
        return derived(text, self.model.params, self.model.inputs)

    def mean(self, tree: Tree) -> Tree:
        """Integrate by Gauss's rule, on intervals that end wherever the wave is not smooth."""
        alone = self.alone(tree)
        ends = _partition(alone, self.length)
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        times = ends[:-1, None] + np.diff(ends)[:, None] * (1 + nodes) / 2
        (values,) = alone.system.program.evaluate(alone.system.rates[-1:], alone.params, (), times)
        value = np.sum(values @ weights * np.diff(ends)) / (2 * self.length)
        value, size = number(value, f"the mean of {as_text(tree)}"), np.abs(values).max()
        return _literal(f"{value if abs(value) > 1e-12 * size else 0:.12g}", tree)


def _in_time(system: System) -> bool:
    return system.seasonal and not system.program.reads(system.rates, "state", "past")


def _literal(digits: str, old: Tree) -> Tree:
    return Tree("number", f"({digits})" if digits.startswith("-") else digits, (), old.line)


def _partition(model: Model, length: float) -> Array:
    """Divide [0, length] evenly and at the inputs' samples, then bisect towards each switch."""
    system, program = model.system, Program(model.system.program.steps)
    ends = np.union1d(np.linspace(0, length, _INTERVALS + 1), samples_read(model, 0, length))
    levels = guards.find(system, program, list(system.rates), frozenset()).levels
    found, low, high = [ends], ends[:-1], ends[1:]
    for _ in range(_HALVINGS if levels else 0):
        left, right = (program.evaluate(levels, model.params, (), t) for t in (low, high))
        changes = sum((np.abs(a - b) > 0 for a, b in zip(left, right, strict=True)), 0 * low) > 0
        middle = (low[changes] + high[changes]) / 2
        low, high = np.append(low[changes], middle), np.append(middle, high[changes])
        found.append(middle)
        if len(middle) > 16 * len(ends):
            raise ModelError(f"the rates switch too often in [0, {length:g}] to be averaged.")
    return np.unique(np.concatenate(found))


def samples_read(model: Model, start: float, end: float) -> Array:
    """List when the rates read a sample of any input, and refuse a series that is too short."""
    program, found = model.system.program, [np.empty(0)]
    steps = (program.steps[i] for i in program.needed(model.system.rates))
    for step in (step for step in steps if step.op == "input"):
        (lead,), series = program.values(step.args, model.params), step.value.series
        if not series.covers([start + lead, end + lead]).all():
            raise ModelError(
                f"{step.value.name} is needed from t = {start + lead:g} to {end + lead:g}, but its "
                f"series runs from {series.times[0]:g} to {series.times[-1]:g}. "
                "Change the span of time, or give more samples."
            )
        found.append(series.times - lead)
    times = np.concatenate(found)
    return np.asarray(times[(times > start) & (times < end)])


def _in_use(equations: Iterable[Equation]) -> set[str]:
    """Name the states, and the terms that their rates need."""
    lines = {equation.name: equation for equation in equations}
    used = [name for name, equation in lines.items() if equation.is_rate]
    for name in used:
        used += ({part.text for part in lines[name].tree.walk()} & lines.keys()) - set(used)
    return set(used)


def _own_names(model: Model) -> list[str]:
    return [*model.inputs, *(equation.name for equation in model.system.equations)]


def _within(model: Model, tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """Change the parts of a tree. The t of N(t - tau) is no season, and is left alone."""
    is_past = tree.kind == "call" and tree.text in _own_names(model)
    return tree if is_past else tree._replace(parts=tuple(map(change, tree.parts)))


def _as_lines(equations: Iterable[Equation]) -> str:
    return "\n".join(e.name + "'" * e.is_rate + f" = {as_text(e.tree)}" for e in equations)
