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
from .exponents import Exponents, lyapunov
from .tails import MAX_LOOPS, RTOL, Tail, check_options, judge, run_out, stray

_RETURNS_ON_A_TORUS = 100
_CLOSE = 0.1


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
    for a torus.

    Parameters
    ----------
    model, history, t_end
        As for `solve`. Or pass a finished `Solution` alone, with its `rtol` if that was not the
        default. If it is irregular, the exponents come from carrying it on.
    seed
        Goes to `lyapunov`.
    **options
        Go to `solve`.

    Examples
    --------
    >>> from ecodelay import solve
    >>> attractor(solve(Model("N' = N*(1 - N(t - 2))"), 0.5, 400)).kind
    'periodic'
    """
    if isinstance(model, Solution) and history is None and t_end is None:
        tail = _judge_finished(model, options)
    elif isinstance(model, Solution) or history is None or t_end is None:
        raise ModelError("attractor takes a solution alone, or a model, a history and t_end.")
    else:
        tail = run_out(model, history, t_end, **options)
    kind, evidence, exponents, mismatch = tail.kind, tail.reason, None, None
    if kind == "transient":
        kind, evidence = "undecided", f"{evidence} Solve for longer."
    elif kind == "irregular":
        options.pop("keep", None)
        options.update(transient=tail.solution.t[0], seed=seed)
        if history is None or t_end is None:
            history, t_end = _sequel(tail.solution)
            options.update(transient=None)
        model = tail.solution.model
        try:
            exponents = lyapunov(model, history, t_end, 2 - model.system.seasonal, **options)
        except AnalysisError:  # the second is too far below the first to be followed
            exponents = lyapunov(model, history, t_end, 1, **options)
        mismatch, shift = _best_shift(tail)
        kind, verdict = _weigh(tail, exponents, mismatch, shift)
        pairs = zip(exponents.values, exponents.errors, strict=True)
        evidence += (
            " Lyapunov exponents: "
            f"{', '.join(f'{value:.3g} ± {error:.2g}' for value, error in pairs)}. "
            f"The closest shifted copy is {mismatch:.2g} standard deviations away. {verdict}"
        )
    solution, times = tail.solution, tail.times
    return Attractor(
        kind,
        tail.period,
        evidence,
        tail.loops,
        solution,
        times,
        solution(times),
        exponents,
        mismatch,
    )


def _judge_finished(run: Solution, options: dict[str, Any]) -> Tail:
    """Judge the second half of a run, or its last `keep` time units, as far as they are stored."""
    check_options(options)
    keep = options.get("keep")
    first = max(run.t[0], run.t[-1] - (run.t[-1] / 2 if keep is None else positive(keep, "keep")))
    late = replace(run, t=np.append(first, run.t[run.t > first]))
    return judge(late, run(run.t[0]), options.get("rtol", RTOL))


def _sequel(run: Solution) -> tuple[History, float]:
    """Give a history that takes a run up again at the same phase of the seasons, and a length."""
    model, end = run.model, float(run.t[-1])
    if model.system.seasonal:
        season = season_length(model)
        if season is None:
            raise AnalysisError("the seasons never repeat: pass the model, a history and t_end.")
        end -= end % season
    return lambda t: run(end + t), 1.25 * float(np.ptp(run.t))  # a fifth is the transient


def _best_shift(tail: Tail) -> tuple[float, float]:
    """Shift the run by the times of its closest returns; give the least mismatch, and its shift."""
    solution, half = tail.solution, len(tail.times) // 2
    closest = np.argsort(np.abs(tail.points[half:-1] - tail.points[-1]).max(axis=1))[:8]
    moving = [state not in tail.still for state in solution.model.states]
    fits = []
    for shift in tail.times[-1] - tail.times[half + closest]:
        times = np.random.default_rng(0).uniform(solution.t[0], solution.t[-1] - shift, 1000)
        now, later = solution(times)[moving], solution(times + shift)[moving]
        misfit = np.mean((now - later) ** 2, axis=1) / (now.var(axis=1) + 1e-300)
        fits.append((float(np.sqrt(misfit.max())), float(shift)))
    return min(fits)


def _rotates(tail: Tail, shift: float) -> bool:
    """Tell whether the shift moves all returns about equally far.

    On a torus the ratio of the long moves to the short ones is fixed. In weak chaos, and at the
    end of a cascade of doublings, it is larger and grows with the run.
    """
    times = tail.times
    earlier = np.flatnonzero(times + shift < times[-1])
    later = np.searchsorted((times[1:] + times[:-1]) / 2, times[earlier] + shift)
    moves = np.linalg.norm(tail.points[later] - tail.points[earlier], axis=1)
    near, far = np.quantile(moves, [0.1, 0.9])
    return bool(far < 0.7 * np.sqrt(len(times)) * near)


def _weigh(tail: Tail, exponents: Exponents, mismatch: float, shift: float) -> tuple[str, str]:
    model, scores = tail.solution.model, exponents.values / exponents.errors
    if scores[0] > 4:
        if tail.absent:
            return "undecided", "The growth may be that of an absent state: leave it out."
        return "chaotic", "Nearby runs part at an exponential rate."
    # Seasons that never repeat make a torus of a run that merely follows them.
    follows = model.system.seasonal and season_length(model) is None and scores[0] < 0
    if scores[0] < -4 and not follows:
        return "undecided", (
            "Nearby runs close in, yet this one does not repeat. It may be a long transient, or a "
            "cycle on which the solver's errors are briefly amplified: try another rtol."
        )
    if not (follows or np.sum(np.abs(scores) < 3) + model.system.seasonal == 2):
        return "undecided", "The exponents fit neither a torus nor chaos. Solve for longer."
    if mismatch > _CLOSE or len(tail.times) < _RETURNS_ON_A_TORUS or not _rotates(tail, shift):
        return "undecided", "A torus cannot yet be told from weak chaos. Solve for longer."
    if np.sum(tail.times > tail.times[-1] - shift) <= MAX_LOOPS and stray(tail.points):
        return "undecided", (
            "The returns creep along arcs that have not met, so they may fill a torus or lock on "
            "a long cycle. Solve for longer."
        )
    return "quasi-periodic", "Nearby runs do not part, and the returns keep covering the same set."
