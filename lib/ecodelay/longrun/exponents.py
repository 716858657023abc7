"""Lyapunov exponents, from the variational equation."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebval

from ..equations.derivatives import tangent
from ..equations.model import Model, refuse_switches, require_model
from ..equations.program import Program
from ..equations.seasons import season_length
from ..equations.system import System
from ..errors import AnalysisError, ModelError, SolverError
from ..inputs import Array, number, state_vector, whole
from ..integrators.history import History, as_function
from ..integrators.run import Run
from ..progress import counting
from ..stability.linear import TINY
from .regimes import checked_span, dying

MAX_COUNT = 40
_MARKS = 256  # the times at which the growth is recorded
_BLOCKS = 16  # in which they are averaged
_SURVEY = 1024  # samples of the plain run
_FEWEST_SEASONS = 6  # with fewer, marks at whole seasons could give no error
_MAX_FAILURES = 8  # of one stage, each time ten times shorter
_MAX_STAGES = 10_000  # between two marks
# Natural logarithms of the cancellation, and of the change in length, allowed in one stage.
_LOSS, _GROWTH = 10.0, 150.0
_DIP = 7.0  # a state that spans more than exp(7) is varied in proportion to itself


@dataclass(frozen=True, eq=False)
class Exponents:
    """Lyapunov exponents per unit of time, largest first, with their standard `errors`.

    `running[i]` is the estimate of `values[i]` if the run had ended at each of the `times`.
    """

    values: Array
    errors: Array
    times: Array = field(repr=False)
    running: Array = field(repr=False)


def lyapunov(
    model: Model,
    history: History,
    t_end: float,
    count: int = 1,
    *,
    transient: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Exponents:
    """Estimate the `count` largest Lyapunov exponents along the solution from `history`.

    Benettin's method: random disturbances follow the exact variational equation, and QR
    factorisations keep them orthonormal. An exponent within three `errors` of zero cannot be told
    from it; a cycle or a torus of a model without seasons has such a one.

    Parameters
    ----------
    model, history, t_end
        As for `solve`. A switch that a state sets off is refused.
    count
        The number of exponents.
    transient
        The length of the first part of the run, which is left out. By default it is a fifth.
    seed
        Fixes the disturbances.
    **options
        Go to `solve`, but for `keep` and `jumps`, which are refused.

    Examples
    --------
    >>> lyapunov(Model("N' = N*(1 - N(t - 1))"), 0.5, 300).values.round(2)
    array([-0.32])
    """
    require_model(model)
    refuse_switches(model, "lyapunov", in_time=False, inputs=False)
    start, t_end = checked_span(t_end, options, but="keep")
    count, n = whole(count, "count"), len(model.states)
    if count > (most := MAX_COUNT if any(model.delays) else n):
        why = "count may be" if any(model.delays) else "without a delay, the exponents number"
        raise ModelError(f"{why} at most {most}, not {count}.")
    transient = (t_end - start) / 5 if transient is None else number(transient, "transient")
    if not 0 <= transient < t_end - start:
        raise ModelError(
            f"transient must be at least 0 and less than the run's length, not {transient:g}."
        )
    rng = np.random.default_rng(whole(seed, "seed", 0))
    relative, units = _survey(Run(model, history, t_end, **options), rng)

    past, delay = as_function(history, model.states), max(model.delays, default=0.0)
    series = rng.normal(size=(count + 2, count * n)) * np.tile(units, count)

    def extended(t: float) -> Array:
        disturbances = chebval(1 + 2 * (t - start) / (delay or 1), series)
        return np.concatenate([past(t) if callable(past) else past, disturbances])

    for name, rest in (("initial", extended(start)[n:]), ("atol", np.zeros(count * n))):
        if options.get(name) is not None:
            options[name] = np.append(state_vector(options[name], model.states, name), rest)
    run = Run(model, extended, t_end, _variational(model.system, count, relative), **options)
    marks = _marks(model, start + transient, t_end)
    growth = None
    while growth is None:
        run, growth = _follow(run, marks, units, count)
    return _summary(growth, marks)


def _marks(model: Model, first: float, last: float) -> Array:
    """Choose when to record the growth: at whole seasons, if it can be, so that they cancel."""
    season = season_length(model)
    if not season or (seasons := int((last - first) / season + 1e-9)) < _FEWEST_SEASONS:
        return np.linspace(first, last, _MARKS)
    stride = -(-seasons // (_MARKS - 1))
    return np.asarray(np.maximum(last - season * np.arange(0, seasons + 1, stride)[::-1], first))


def _survey(run: Run, rng: np.random.Generator) -> tuple[frozenset[int], Array]:
    """Solve once, to find the states that dip deeply and come back, and a unit for each other.

    A disturbance of such a state dips with it, so it is followed as δx/x, which leaves the
    exponents as they are. Not so for one that dies out or keeps growing: its rate is one of them.
    """
    parts = np.append(0, np.arange(_SURVEY) + rng.uniform(size=_SURVEY))
    times = run.t + (run.t_end - run.t) * parts / _SURVEY
    rows: list[Array] = []
    while len(rows) < len(times):
        rows = [*rows, run.y] if run.advance(times[len(rows)]) else []
    values = np.transpose(rows)
    logged = np.isin(np.arange(len(values)), list(run.logged))
    logs = np.where(logged[:, None], values, np.log(np.abs(values) + TINY))
    dips = (logged | (values.min(axis=1) > 0)) & (np.ptp(logs, axis=1) > _DIP)
    eighths = logs[:, 1:].reshape(len(logs), 8, -1).max(axis=2)
    dips &= ~dying(eighths[:, 4:]) & ~dying(-eighths[:, 2:])
    units = np.exp(logs.max(axis=1))
    return frozenset(np.flatnonzero(dips).tolist()), np.where(dips | (units < 1e-100), 1.0, units)


@lru_cache(maxsize=32)
def _variational(system: System, count: int, relative: frozenset[int]) -> System:
    """Add `count` disturbances to the states: δx, or δx/x for the `relative` ones."""
    program, n = Program(system.program.steps), len(system.states)
    add, states, rates, lags = program.add, [*system.states], [*system.rates], [*system.lags]
    leaves: list[tuple[str, tuple[int, ...], int]] = [("state", (), i) for i in range(n)]
    leaves += [("past", (lag.delay,), lag.state) for lag in system.lags]
    for first in range(n, (count + 1) * n, n):
        seeds = {}
        for op, args, i in leaves:
            x, v = add(op, *args, value=i), add(op, *args, value=first + i)
            seeds[x] = add("*", x, v) if i in relative else v
        for i, rate in enumerate(tangent(program, system.rates, seeds)):
            x, v = add("state", value=i), add("state", value=first + i)
            if i in relative:
                rate = add("/", add("-", rate, add("*", system.rates[i], v)), x)
            rates.append(rate)
        states += [f"disturbance {first // n} of {name}" for name in system.states]
        lags += [lag._replace(state=first + lag.state) for lag in system.lags]
    return replace(
        system, program=program, states=tuple(states), rates=tuple(rates), lags=tuple(lags)
    )


def _follow(run: Run, marks: Array, units: Array, count: int) -> tuple[Run, Array | None]:
    """Give each disturbance's log growth from the first mark to each, or None after a new start.

    A stage that brings the disturbances too close to part them accurately is done again, shorter.
    """
    n = len(units)
    rows = np.arange(n, (count + 1) * n).reshape(count, n)
    back = run.longest_delay * np.linspace(0, 1, 32 + 4 * count)[1:]

    def triangle(run: Run) -> Any:
        samples = run.y[:, None]
        if run.longest_delay:
            samples = np.hstack([samples, run.past(run.t - back)])
        return np.linalg.qr((samples[rows] / units[:, None]).reshape(count, -1).T, mode="r")

    run.transform(rows, np.linalg.inv(triangle(run)).T)
    total, growth, span = np.zeros(count), [], run.t_end - run.t
    length, stops = 1e-6 * span, np.append(np.linspace(run.t, marks[0], 64, endpoint=False), marks)
    for mark in counting(stops, "following disturbances", len(stops)):
        stages = failures = 0
        while run.t < mark:
            stages, trial, stage = stages + 1, run.copy(), min(length, mark - run.t)
            if stages > _MAX_STAGES or length < 1e-14 * abs(run.t):
                raise AnalysisError(
                    f"near t = {run.t:.6g} the disturbances grow or shrink too fast to follow. "
                    "An exponent is far below the others, or infinite: lower count or t_end."
                )
            try:
                if not trial.advance(mark if stage < length else min(mark, run.t + stage)):
                    return trial, None
            except SolverError:  # the states got through before, so a disturbance is out of range
                failures, length = failures + 1, stage / 10
                if failures > _MAX_FAILURES:
                    raise
                continue
            factor = triangle(trial)
            logs = np.log(np.abs(np.diag(factor)) + TINY)
            loss = np.log(np.abs(factor).max(axis=0) + TINY) - logs
            strain = max(loss.max() / _LOSS, np.abs(logs).max() / _GROWTH, 1e-9)
            length = min(2 * length, 0.6 * stage / strain, span / _MARKS)
            if strain <= 1:
                run, total, failures = trial, total + logs, 0
                run.transform(rows, np.linalg.inv(factor).T)
        growth.append(total)
    return run, np.transpose(growth[-len(marks) :] - growth[-len(marks)])


def _summary(growth: Array, times: Array) -> Exponents:
    """Take each rate between the mean log growth in the first and in the last sixteenth.

    The means damp the swing within each cycle, which otherwise leaves a bias of order 1/time.
    """
    sums, ends = np.pad(np.cumsum(growth, axis=1), [(0, 0), (1, 0)]), np.arange(2, len(times) + 1)
    width = np.maximum(ends // _BLOCKS, 1)
    spans = (ends - width) * (times[1] - times[0])
    running = (sums[:, ends] - sums[:, ends - width] - sums[:, width]) / width / spans
    # In a random walk, the means of blocks k apart differ by the variance of k − 1/3 blocks. The
    # longer blocks allow for long correlations, and the 1 for a bias that no block shows.
    means = np.diff(sums[:, :: width[-1]]) / width[-1]
    variances = [np.diff(means[:, ::k]).var(axis=1, ddof=1) / (k - 1 / 3) for k in (1, 3)]
    errors = np.sqrt(np.max(variances, axis=0) * (means.shape[1] - 1) + 1) / spans[-1]
    order = np.argsort(-running[:, -1])
    return Exponents(running[order, -1], errors[order], times[1:], running[order])
