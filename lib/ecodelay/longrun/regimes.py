"""Judge the end of a run: has it come to rest, does it repeat, or is it still changing?"""

from __future__ import annotations

from dataclasses import dataclass, replace
from inspect import signature
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..equations.model import Model
from ..equations.seasons import season_length
from ..errors import AnalysisError, ModelError, unknown
from ..inputs import Array
from ..integrators.driver import solve
from ..integrators.history import History, as_function
from ..integrators.options import time_span
from ..integrators.solution import Solution
from ..stability.linear import TINY, term_sizes
from .sections import LOG_OF_ZERO, Section, rises, section, with_logs
from .strobe import strobe

Kind = Literal["equilibrium", "periodic", "irregular", "transient"]
Mask = NDArray[np.bool_]

_OPTIONS = dict(list(signature(solve).parameters.items())[3:])
RTOL = _OPTIONS["rtol"].default
ERROR = 100  # a run's error, in multiples of rtol
LEAST_CYCLE = 1e5  # in the same multiples: the error could hide the drift of a smaller swing
AT_REST = 1e-4  # a fading swing below this part of a state's size
FADING = 0.8  # the factor by which such a swing falls in each quarter of the span
GONE = 1e-6  # a falling state below this part of its start
FALLING = 0.1  # the least fall of its logarithm from one span to the next
SETTLED = 1e-3  # what a cycle may have left to move, as a part of its swing
NOISE = 3e-8  # a drift per cycle that the solver's own errors could cause
DISTINCT = 30  # the loops of one period differ by this many times what is left to move
DRIFT = 0.1  # of the returns' extent: moving so far, or shrinking so much, is a transient
FEWEST_CYCLES, FEWEST_RETURNS = 4, 30  # to call a run periodic, and irregular
NO_RETURNS = Section(np.empty(0), np.empty((0, 0)))


@dataclass(frozen=True, eq=False)
class Regime:
    """The `kind` of a run's end, for the `reason` given.

    One `period` holds `loops` returns to the `section`. The `still` states rest or die out, and
    `absent` tells whether one has been zero from the start.
    """

    solution: Solution
    kind: Kind
    reason: str
    section: Section = NO_RETURNS
    period: float | None = None
    loops: int | None = None
    still: tuple[str, ...] = ()
    absent: bool = False


def checked_span(t_end: float, options: dict[str, Any], but: str = "") -> tuple[float, float]:
    """Check the options for `solve` before any work is done, and give the run's start and end."""
    known = [name for name in _OPTIONS if name != but]
    for option in options.keys() - known:
        raise ModelError(unknown("option", option, known))
    if options.get("jumps") is not None:
        raise AnalysisError(
            "the long run is judged from the rates, so jumps cannot be taken. Use solve and "
            "strobe(solution, period), or write each jump as a short season of step."
        )
    return time_span(options.get("t_start"), t_end)


def solve_and_judge(model: Model, history: History, t_end: float, **options: Any) -> Regime:
    """Solve, and judge the second half of the run, or the part that `keep` stores."""
    began, t_end = checked_span(t_end, options)
    if options.get("keep") is None:
        options["keep"] = (t_end - began) / 2
    solution, initial = solve(model, history, t_end, **options), options.get("initial")
    past = as_function(history if initial is None else initial, model.states)
    start = past(began) if callable(past) else past
    return judge(solution, began, start, options.get("rtol", RTOL))


def judge(solution: Solution, began: float, start: Array, rtol: float) -> Regime:
    """Judge all that is stored of a run that `began` at the state `start`, solved to `rtol`."""
    samples, names = _Samples(solution, np.abs(start), rtol), np.array(solution.model.states)
    regime = _oscillation(samples) if samples.moving.any() else _rest(samples, began)
    if samples.gone.any() and (samples.moving.any() or regime.kind == "equilibrium"):
        lost = ", ".join(names[samples.gone])
        regime = replace(regime, reason=f"{regime.reason} Tending to zero: {lost}.")
    if not samples.moving.any():
        return regime
    absent = bool((~samples.values.any(axis=1) & (start == 0)).any())
    return replace(regime, still=tuple(names[~samples.moving]), absent=absent)


class _Samples:
    """A run at close times, in four quarters. Each state is `moving`, `gone`, or else at rest."""

    def __init__(self, solution: Solution, start: Array, rtol: float) -> None:
        self.solution, self.rtol = solution, rtol
        even = np.linspace(solution.t[0], solution.t[-1], 257)
        self.times = np.union1d(solution.dense_times(2), even)
        self.values, self.logs = values, logs = with_logs(solution, self.times)
        largest = np.abs(values).max(axis=1) + TINY
        self.size = np.maximum(np.where(start > 0, start, start.max() or largest.max()), largest)
        self.one_sign = (values.min(axis=1) >= 0) | (values.max(axis=1) <= 0)
        quarters = np.searchsorted(self.times, np.linspace(even[0], even[-1], 5)[:-1])
        self.second_half = slice(quarters[2], None)

        relative = np.where(self.one_sign[:, None], logs, values / self.size[:, None]).T
        swings = np.maximum.reduceat(relative, quarters) - np.minimum.reduceat(relative, quarters)
        self.swing = swing = swings[-1]
        growing = (np.diff(swings, axis=0) > 0).all(axis=0) & (swing > 2 * swings[0] + 5 * rtol)
        fading = (swings[1:] < FADING * swings[:-1]).all(axis=0)
        still = (swing <= min(ERROR * rtol, SETTLED)) & ~growing | (swing < AT_REST) & fading
        self.gone = dying(np.maximum.reduceat(logs, quarters, axis=1))
        self.gone &= np.abs(values[:, quarters[-1] :]).max(axis=1) < GONE * self.size
        self.moving = ~(still | self.gone)


def dying(tops: Array) -> Mask:
    """Tell which states keep falling, from each one's highest log|x| in successive spans."""
    falls = (np.diff(tops, axis=1) < -FALLING) | (tops[:, 1:] == LOG_OF_ZERO)
    return np.asarray(falls.all(axis=1))


def _rest(samples: _Samples, began: float) -> Regime:
    """Tell an equilibrium from a pause: the terms of each rate must balance, however slow."""
    solution, last = samples.solution, samples.values[:, -1]
    model, t = solution.model, solution.t[-1]
    if t - began < max([2 * (season_length(model) or 0), *(4 * delay for delay in model.delays)]):
        return Regime(solution, "transient", "The run is short beside its delay or season.")

    def unbalanced(state: Array) -> Mask:
        rates = model.system.program.values(model.system.rates, model.params, state, t)
        allowed = max(SETTLED, ERROR * samples.rtol) * term_sizes(model, state, t)
        return np.asarray(np.abs(rates) > allowed)

    # A small state may be rounding noise about zero, or a true level; either may balance.
    small = samples.gone | ~samples.one_sign | (np.abs(last) < GONE * samples.size)
    if (unbalanced(last * ~samples.gone) & unbalanced(last * ~small)).any():
        return Regime(solution, "transient", "The states barely move, but are not at rest.")
    return Regime(solution, "equilibrium", "No state moves any more.", still=model.states)


def _oscillation(samples: _Samples) -> Regime:
    """Judge the returns of each season, and those of the run's own rhythm."""
    solution, moving, late = samples.solution, samples.moving, samples.second_half
    model, times, values = solution.model, samples.times, samples.values
    scales = np.ptp(np.concatenate([values[:, late], samples.logs[:, late]]), axis=1)
    scales *= np.concatenate([moving, moving & samples.one_sign])

    def judged(returns: Array, memory: float) -> Regime:
        returns = returns[returns - memory >= times[0]]
        return _by_returns(solution, section(solution, returns, memory, scales))

    season = season_length(model)
    forced = judged(strobe(solution)[0], season) if season else None
    if forced and forced.kind == "periodic":
        return forced
    lead = int(np.argmax(np.where(moving, np.ptp(values, axis=1) / samples.size, -1)))
    level = float(np.trapezoid(values[lead, late], times[late]) / np.ptp(times[late]))
    returns = rises(solution, lead, level, times, values[lead])
    # With t in the rates, or a state left out, one moment does not fix what follows.
    partial = model.system.seasonal or not moving.all()
    loop = np.ptp(returns) / len(returns) if partial and len(returns) else 0.0
    own = judged(returns, max([loop, *model.delays]))
    if not (own.period and _unforced(solution)):  # a cycle may take no notice of the seasons
        return forced or own
    if samples.swing[moving].max() < min(LEAST_CYCLE * samples.rtol, DRIFT):
        reason = "The swing is so small that the solver's errors could hide a drift: lower rtol."
        return forced or Regime(solution, "transient", reason, own.section)
    return own


def _unforced(solution: Solution) -> bool:
    """Tell whether the rates ignore t along this run, as when the seasons have no amplitude."""
    model, t = solution.model, np.linspace(solution.t[0], solution.t[-1], 50)
    program, states = model.system.program, solution(t)
    others = t[0] + (t - t[0]) / np.e
    pair = (program.evaluate(model.system.rates, model.params, states, s) for s in (t, others))
    return all(np.allclose(a, b, rtol=1e-9, atol=0) for a, b in zip(*pair, strict=True))


def _by_returns(solution: Solution, found: Section) -> Regime:
    """Take the least period whose returns tend to a limit, or else look for a drift."""

    def transient(reason: str) -> Regime:
        return Regime(solution, "transient", reason, found)

    (times, points), count = found, len(found.times)
    if count < FEWEST_CYCLES or solution.t[-1] - times[-1] > 1.5 * np.diff(times).max():
        return transient("The states are still moving, and seldom or never come back.")
    periods, misses = found.recurrences((count - 1) // (FEWEST_CYCLES - 1))
    for loops in map(int, np.flatnonzero(misses < SETTLED) + 1):
        left = _left_to_move(points[(count - 1) % loops :: loops])
        left = max(left, np.abs(points[-loops:] - points[-2 * loops : -loops]).max() / 10)
        # A fading wobble around a shorter cycle is no longer cycle.
        if left < SETTLED and DISTINCT * left < misses[: loops - 1].min(initial=np.inf):
            period = float(periods[loops - 1])
            reason = f"The run repeats every {period:.6g} time units, and does not drift."
            return Regime(solution, "periodic", reason, found, period, loops)
    if count < FEWEST_RETURNS:
        return transient(f"The run has not settled, and {count} returns are too few.")
    extent, ending = (np.ptp(p, axis=0).max() for p in (points, points[-max(12, count // 10) :]))
    if drift(points) > DRIFT * extent or ending < DRIFT * extent or _trends(points):
        return transient("The oscillation is still growing, fading or shifting.")
    reason = f"In {count} returns the run neither repeats nor drifts."
    return Regime(solution, "irregular", reason, found)


def _left_to_move(repeats: Array) -> float:
    """Estimate how far a point that should recur is from its limit. A steady drift gives inf."""
    third = (len(repeats) - 1) // 3
    last, middle, first = (
        float(np.ptp(repeats[::-1][k * third : (k + 1) * third + 1], axis=0).max())
        for k in range(3)
    )
    jitter = np.abs(np.diff(repeats[-third - 2 :], 2, axis=0)).max()
    if last < NOISE * third or (last <= min(2 * jitter, 1.5 * first) and middle < SETTLED):
        return last
    # A fall that slows down shows a slower motion beneath, whose end is not in sight.
    steady = last < 0.1 * middle or last * first < 1.5 * middle**2
    if steady and last < 0.7 * middle and middle < min(first, DISTINCT * SETTLED):
        return last / (1 - last / middle)
    return np.inf


def drift(points: Array) -> float:
    """Measure how far the first and the last returns lie from the other half of the run.

    It is 0 if they lie about as near to it as to their own half, and else in units of the swings.
    """
    gaps = [0.0]
    for ordered in (points, points[::-1]):
        own, other = np.array_split(ordered, 2)
        probes = own[np.unique(np.linspace(0, max(len(own) // 5, 11), 32).astype(int))]
        within = np.median(np.partition(cdist(probes, own, "chebyshev"), 1, axis=1)[:, 1])
        across = float(np.median(cdist(probes, other, "chebyshev").min(axis=1)))
        gaps.append(across * (across > 2.5 * within))
    return max(gaps)


def _trends(points: Array) -> bool:
    """Tell whether the scatter of the returns changes steadily, however slowly.

    With a smooth window, averages on a torus converge faster than any power of its length (Das,
    Saiki, Sander and Yorke), so a spiral stands out.
    """
    blocks = points[len(points) % 5 :].reshape(5, len(points) // 5, -1)
    s = (np.arange(blocks.shape[1]) + 0.5) / blocks.shape[1]
    weights = np.exp(-1 / (s * (1 - s)))
    weights /= weights.sum()
    scatter = ((blocks - (weights @ blocks)[:, None]) ** 2).sum(axis=2) @ weights
    changes = np.diff(np.log(scatter + TINY))
    if np.abs(changes).min() < 1e-6:
        return False
    ratios = changes[1:] / changes[:-1]
    ending = ratios.max() < 0.7 and abs(changes[-1]) < SETTLED
    return bool(0 < ratios.max() < 1.6 * ratios.min() and not ending)
