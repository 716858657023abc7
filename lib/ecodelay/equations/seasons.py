"""Models with t in their rates: the length of the season, and the model without its seasons."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from math import isclose, lcm

import numpy as np

from ..errors import ModelError
from ..inputs import number, positive
from .model import Model, require_model
from .operations import FUNCTIONS, OPERATIONS
from .parser import Tree
from .typeset import as_text

_MAX_HARMONIC = 400  # enough for a day within a year
_SAMPLES = 2**16


def frequencies(model: Model) -> list[float]:
    """List the angular frequency of each sin, cos, tan or mod whose angle is linear in t."""
    program, unknown_state = model.system.program, np.full(len(model.states), np.nan)
    waves = [s for s in program.steps if s.op in OPERATIONS and OPERATIONS[s.op].period]
    angles = [wave.args[0] for wave in waves]
    values = [program.values(angles, model.params, unknown_state, t) for t in (0.0, 1.0, 1024.0)]
    slopes = [(near - at, (far - at) / 1024) for at, near, far in zip(*values, strict=True)]
    return [
        abs(far) * (2 * np.pi / OPERATIONS[wave.op].period)
        for wave, (near, far) in zip(waves, slopes, strict=True)
        if far != 0 and isclose(near, far, rel_tol=1e-6)
    ]


def season_length(model: Model) -> float | None:
    """Find the period of the rates in t. None if they have no t, or do not repeat."""
    require_model(model)
    waves = frequencies(model) if model.system.seasonal else []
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
    chance, n = np.random.default_rng(0), len(model.states)
    times = period * 10 ** chance.uniform(-2, 3, 256)
    states = 10 ** (chance.uniform(-12, 12, (n, 256)) * np.linspace(0, 1, 256) ** 2)
    program, rates = model.system.program, model.system.rates
    now, later, *between = (
        np.array(np.broadcast_arrays(times, *program.evaluate(rates, model.params, states, t))[1:])
        for t in times + period * np.array([[0], [1], [1 / np.e], [1 / np.pi]])
    )
    with np.errstate(invalid="ignore"):
        return not np.any(np.abs(later - now) > 1e-7 * np.abs([now, *between]).max(axis=0))


def frozen(model: Model, t: float = 0.0, *, name: str = "season") -> Model:
    """Stop the seasons at time t. The time becomes a parameter `name`, which can be varied."""
    require_model(model)
    if name in model.params or any(name == e.name for e in model.system.equations):
        raise ModelError(f"the model has a {name!r} already. Pass another name for the time.")

    def stop(tree: Tree) -> Tree:
        return tree._replace(text=name) if _is_time(tree) else _within(tree, stop)

    return Model(_rewritten(model, stop), {**model.params, name: number(t, "t")})


def averaged(model: Model, period: float | None = None) -> Model:
    """Put each seasonal coefficient at its mean over the season, or over [0, `period`].

    Each bracket and named term is averaged apart, so r*(1 + a*sin(t)) becomes r*(1 + a*0), and a
    product of two such coefficients becomes the product of their means. A function of time, such
    as exp(a*sin(t)), becomes a number, and parameters that appeared only there are dropped.
    """
    require_model(model)
    if not model.system.seasonal:
        return model
    length = season_length(model) if period is None else positive(period, "period")
    if length is None:
        raise ModelError("the rates do not repeat in t. Pass the period to average over.")
    times = (np.arange(_SAMPLES) + 0.5) * length / _SAMPLES

    def mean(tree: Tree) -> Tree | None:
        """Give the mean of a function of time alone, and None for any other."""
        alone = Model(f"{model.text}\nmean_of_a_term' = {as_text(tree)}", model.params).system
        steps = [alone.program.steps[i] for i in alone.program.needed(alone.rates[-1:])]
        if any(step.op in ("state", "past") for step in steps):
            return None
        (values,) = alone.program.evaluate(alone.rates[-1:], model.params, (), times)
        value = number(np.mean(values), f"the mean of {as_text(tree)}")
        shown = f"{value if abs(value) > 1e-12 * np.abs(values).max() else 0:.12g}"
        return Tree("number", f"({shown})" if value < 0 and shown != "0" else shown, (), tree.line)

    def is_wave(tree: Tree) -> bool:
        core = tree.parts[0] if tree.kind == "power" else tree
        bare = _is_time(core) or core.kind in ("call", "number", "name")
        return bare and any(map(_is_time, _walk(tree))) and mean(tree) is not None

    def average(tree: Tree) -> Tree:
        if is_wave(tree):
            return mean(tree) or tree
        if tree.kind == "power" and any(map(_is_time, _walk(tree.parts[1]))):
            return mean(tree) or _within(tree, average)
        waves = [k for k, part in enumerate(tree.parts) if tree.kind == "product" and is_wave(part)]
        if not waves:
            return _within(tree, average)
        one = Tree("number", "1", (), tree.line)  # sin(t)*cos(t) is one coefficient
        factors = (one, *(tree.parts[k] for k in waves))
        joint = mean(tree._replace(text="*" + "".join(tree.text[k] for k in waves), parts=factors))
        rest = [k for k in range(len(tree.parts)) if k not in waves]
        parts = (joint or one, *(average(tree.parts[k]) for k in rest))
        return tree._replace(text="*" + "".join(tree.text[k] for k in rest), parts=parts)

    text, params = _rewritten(model, average), dict(model.params)
    for name in model.params:
        with suppress(ModelError):  # it is still in use
            params = dict(Model(text, {k: v for k, v in params.items() if k != name}).params)
    return Model(text, params)


def _is_time(tree: Tree) -> bool:
    return (tree.kind, tree.text) == ("name", "t")


def _is_past(tree: Tree) -> bool:
    return tree.kind == "call" and tree.text not in FUNCTIONS


def _walk(tree: Tree) -> Iterator[Tree]:
    yield tree
    for part in () if _is_past(tree) else tree.parts:
        yield from _walk(part)


def _within(tree: Tree, change: Callable[[Tree], Tree]) -> Tree:
    """Change the parts of a tree. The t of N(t - tau) is no season, and is left alone."""
    return tree if _is_past(tree) else tree._replace(parts=tuple(map(change, tree.parts)))


def _rewritten(model: Model, change: Callable[[Tree], Tree]) -> str:
    return "\n".join(
        e.name + "'" * e.is_rate + f" = {as_text(change(e.tree))}" for e in model.system.equations
    )
