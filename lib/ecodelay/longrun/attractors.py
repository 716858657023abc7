"""Name the attractor that a run reaches, and give the evidence."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..equations.model import Model
from ..equations.seasons import season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array, positive
from ..integrators.history import History
from ..integrators.solution import Solution
from ..stability.linear import TINY
from .exponents import Exponents, lyapunov
from .regimes import RTOL, Regime, checked_span, drift, judge, solve_and_judge
from .sections import MAX_LOOPS, refuse_jumps

RETURNS_ON_A_TORUS = 100  # fewer cannot show that they cover a curve
CLOSE = 0.1  # standard deviations between a torus and its shifted copy
NOT_ZERO, ZERO = 4, 3  # standard errors beyond which an exponent has a sign, and within which none
SHIFTS, SAMPLES = 8, 1000  # the closest returns that are tried, and the times that compare each


@dataclass(frozen=True, eq=False)
class Attractor:
    """The `kind` is "equilibrium", "periodic", "quasi-periodic", "chaotic" or "undecided".

    `evidence` says why. A periodic run has a `period`, which holds `loops` returns to the section:
    2 for a doubled cycle, or for one that takes two seasons. `solution` is the part of the run
    that was judged. `section` holds the states, one in each row, at the `times` of the returns:
    each season, or each time that the state with the widest swing rises through its mean.

    An irregular run also has `exponents`, and a `mismatch`: the least distance between the run and
    a copy shifted in time, in standard deviations. On a torus it tends to zero as the run grows.
    """

    kind: str
    period: float | None
    evidence: str
    loops: int | None = field(repr=False)
    solution: Solution = field(repr=False)
    times: Array = field(repr=False)
    section: Array = field(repr=False)
    exponents: Exponents | None = field(repr=False)
    mismatch: float | None = field(repr=False)


def attractor(
    model: Model | Solution,
    history: History | None = None,
    t_end: float | None = None,
    *,
    seed: int = 0,
    **options: Any,
) -> Attractor:
    """Solve, and classify the second half of the run, or its last `keep` time units.

    A run that is still growing, fading or drifting, however slowly, is "undecided", and so is one
    that is too short. The part judged needs 4 periods for a cycle, 30 returns for chaos and 100
    for a torus. The method is a Poincaré section, and for an irregular run Lyapunov exponents.

    Parameters
    ----------
    model, history, t_end
        As for `solve`. Or pass a finished `Solution` alone, with its `rtol` if that was not the
        default. If it is irregular, the exponents come from carrying it on.
    seed
        Goes to `lyapunov`.
    **options
        Go to `solve`, but for `jumps`, which are refused.

    Examples
    --------
    >>> attractor(solve(Model("N' = N*(1 - N(t - 2))"), 0.5, 400)).kind
    'periodic'
    """
    if isinstance(model, Solution) and history is None and t_end is None:
        regime = _judge_finished(model, options)
    elif isinstance(model, Solution) or history is None or t_end is None:
        raise ModelError("attractor takes a solution alone, or a model, a history and t_end.")
    else:
        regime = solve_and_judge(model, history, t_end, **options)
    run, times = regime.solution, regime.section.times
    found = Attractor(
        regime.kind, regime.period, regime.reason, regime.loops, run, times, run(times), None, None
    )
    if regime.kind == "transient":
        return replace(found, kind="undecided", evidence=f"{regime.reason} Solve for longer.")
    if regime.kind != "irregular":
        return found
    if run.model.system.state_switches:
        why = "Lyapunov exponents cannot be had across a switch on a state: smooth it with tanh."
        return replace(found, kind="undecided", evidence=f"{regime.reason} {why}")
    exponents = _exponents(run, history, t_end, seed, options)
    mismatch, shift = _best_shift(regime)
    kind, verdict = _weigh(regime, exponents, mismatch, shift)
    pairs = zip(exponents.values, exponents.errors, strict=True)
    evidence = (
        f"{regime.reason} Lyapunov exponents: "
        f"{', '.join(f'{value:.3g} ± {error:.2g}' for value, error in pairs)}. "
        f"The closest shifted copy is {mismatch:.2g} standard deviations away. {verdict}"
    )
    return replace(found, kind=kind, evidence=evidence, exponents=exponents, mismatch=mismatch)


def _judge_finished(run: Solution, options: dict[str, Any]) -> Regime:
    """Judge the second half of a run, or its last `keep` time units, as far as they are stored."""
    began = run.t[0] if len(run.t) > run.steps else min(run.t[0], 0)  # unless a part is dropped
    began, end = checked_span(run.t[-1], {"t_start": began} | options)
    keep = (end - began) / 2 if options.get("keep") is None else positive(options["keep"], "keep")
    first = max(run.t[0], end - keep)
    refuse_jumps(run, first, "attractor")
    late = replace(run, t=np.append(first, run.t[run.t > first]))
    return judge(late, began, run(run.t[0]), options.get("rtol", RTOL))


def _exponents(
    run: Solution, history: History | None, t_end: float | None, seed: int, options: dict[str, Any]
) -> Exponents:
    """Estimate the leading exponents over the part judged, or over as long a sequel to it."""
    model, options = run.model, {k: v for k, v in options.items() if k != "keep"}
    if history is not None and t_end is not None:
        options["transient"] = run.t[0] - checked_span(t_end, options)[0]
    elif model.system.inputs:
        raise AnalysisError("the data may end with this run: pass the model, a history and t_end.")
    else:
        history, t_end = run, run.t[-1] + 1.25 * np.ptp(run.t)  # a fifth is the transient
        options["t_start"] = run.t[-1]
    try:
        return lyapunov(model, history, t_end, 2 - model.system.seasonal, seed=seed, **options)
    except AnalysisError:  # the second is too far below the first to be followed
        return lyapunov(model, history, t_end, 1, seed=seed, **options)


def _best_shift(regime: Regime) -> tuple[float, float]:
    """Shift the run by the times of its closest returns; give the least mismatch, and its shift."""
    solution, (returns, points) = regime.solution, regime.section
    half = len(returns) // 2
    closest = np.argsort(np.abs(points[half:-1] - points[-1]).max(axis=1))[:SHIFTS]
    moving = [state not in regime.still for state in solution.model.states]
    fits = []
    for shift in returns[-1] - returns[half + closest]:
        times = np.random.default_rng(0).uniform(solution.t[0], solution.t[-1] - shift, SAMPLES)
        now, later = solution(times)[moving], solution(times + shift)[moving]
        misfit = np.mean((now - later) ** 2, axis=1) / (now.var(axis=1) + TINY)
        fits.append((float(np.sqrt(misfit.max())), float(shift)))
    return min(fits)


def _rotates(times: Array, points: Array, shift: float) -> bool:
    """Tell whether the shift moves all returns about equally far.

    On a torus the ratio of the long moves to the short ones is fixed. In weak chaos, and at the
    end of a cascade of doublings, it is larger and grows with the run.
    """
    earlier = np.flatnonzero(times + shift < times[-1])
    later = np.searchsorted((times[1:] + times[:-1]) / 2, times[earlier] + shift)
    moves = np.linalg.norm(points[later] - points[earlier], axis=1)
    near, far = np.quantile(moves, [0.1, 0.9])
    return bool(far < 0.7 * np.sqrt(len(times)) * near)


def _weigh(regime: Regime, exponents: Exponents, mismatch: float, shift: float) -> tuple[str, str]:
    model, scores = regime.solution.model, exponents.values / exponents.errors
    times, points = regime.section
    if scores[0] > NOT_ZERO:
        if regime.absent:
            return "undecided", "The growth may be that of an absent state: leave it out."
        return "chaotic", "Nearby runs part at an exponential rate."
    # Seasons that never repeat make a torus of a run that merely follows them.
    follows = model.system.seasonal and season_length(model) is None and scores[0] < 0
    if scores[0] < -NOT_ZERO and not follows:
        return "undecided", (
            "Nearby runs close in, yet this one does not repeat. It may be a long transient, or a "
            "cycle on which the solver's errors are briefly amplified: try another rtol."
        )
    if not (follows or np.sum(np.abs(scores) < ZERO) + model.system.seasonal == 2):
        return "undecided", "The exponents fit neither a torus nor chaos. Solve for longer."
    if mismatch > CLOSE or len(times) < RETURNS_ON_A_TORUS or not _rotates(times, points, shift):
        return "undecided", "A torus cannot yet be told from weak chaos. Solve for longer."
    if np.sum(times > times[-1] - shift) <= MAX_LOOPS and drift(points):
        return "undecided", (
            "The returns creep along arcs that have not met, so they may fill a torus or lock on "
            "a long cycle. Solve for longer."
        )
    return "quasi-periodic", "Nearby runs do not part, and the returns keep covering the same set."
