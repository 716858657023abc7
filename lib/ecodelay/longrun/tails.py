"""Judge the end of a run: has it come to rest, does it repeat, or is it still changing?"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist

from ..equations.model import Model
from ..equations.seasons import season_length
from ..errors import ModelError, unknown
from ..inputs import Array, positive
from ..integrators.driver import solve
from ..integrators.history import History, as_function
from ..integrators.solution import Solution
from ..stability.linear import term_sizes
from .strobe import strobe

RTOL = signature(solve).parameters["rtol"].default
_AT_REST = 1e-4  # a fading swing below this part of a state's size
_GONE = 1e-6  # a falling state below this part of its start
_SETTLED = 1e-3  # what a cycle may have left to move, as a part of its swing
_NOISE = 3e-8  # a drift per cycle that the solver's own errors could cause
MAX_LOOPS = 64
_FEWEST_RETURNS = 30


@dataclass(frozen=True, eq=False)
class Tail:
    """The `kind` is "equilibrium", "periodic", "irregular" or "transient", for the `reason` given.

    `times` are the returns to a section, of which one `period` holds `loops`. Each row of
    `points` places one return, in units of the swings. The `still` states rest or die out, and
    `absent` tells whether one has been zero from the start.
    """

    solution: Solution
    kind: str
    reason: str
    times: Array = field(default_factory=lambda: np.empty(0))
    points: Array = field(default_factory=lambda: np.empty((0, 0)))
    period: float | None = None
    loops: int | None = None
    still: tuple[str, ...] = ()
    absent: bool = False


def run_out(model: Model, history: History, t_end: float, **options: Any) -> Tail:
    """Solve, and judge the second half of the run, or the part that `keep` stores."""
    check_options(options)
    keep = options.pop("keep", None)
    keep = positive(t_end, "t_end") / 2 if keep is None else keep
    solution = solve(model, history, t_end, keep=keep, **options)
    initial = options.get("initial")
    past = as_function(history if initial is None else initial, model.states)
    return judge(solution, past(0.0) if callable(past) else past, options.get("rtol", RTOL))


def judge(solution: Solution, start: Array, rtol: float) -> Tail:
    """Judge all that is stored of a run that began at `start`, and was solved to `rtol`."""
    model, t_end, start = solution.model, solution.t[-1], np.abs(start)
    times = np.union1d(solution.dense_times(2), np.linspace(solution.t[0], t_end, 257))
    values, logs = _with_logs(solution, times)
    largest = np.abs(values).max(axis=1) + 1e-300
    size = np.maximum(np.where(start > 0, start, start.max() or largest.max()), largest)

    quarters = np.searchsorted(times, np.linspace(times[0], times[-1], 5)[:-1])
    one_sign = (values.min(axis=1) >= 0) | (values.max(axis=1) <= 0)
    relative = np.where(one_sign[:, None], logs, values / size[:, None])
    swings = np.maximum.reduceat(relative.T, quarters) - np.minimum.reduceat(relative.T, quarters)
    growing = (np.diff(swings, axis=0) > 0).all(axis=0) & (swings[3] > 2 * swings[0] + 5 * rtol)
    fading = (swings[1:] < 0.8 * swings[:-1]).all(axis=0)
    still = (swings[3] <= min(100 * rtol, _SETTLED)) & ~growing
    still |= (swings[3] < _AT_REST) & fading
    gone = dying(np.maximum.reduceat(logs, quarters, axis=1))
    gone &= np.abs(values[:, quarters[3] :]).max(axis=1) < _GONE * size
    names = np.array(model.states)
    lost = f" Tending to zero: {', '.join(names[gone])}." if gone.any() else ""
    season = season_length(model)
    if (still | gone).all():
        # A small state may be rounding noise about zero, or a true level; either may balance.
        small = gone | ~one_sign | (np.abs(values[:, -1]) < _GONE * size)
        ends = values[:, -1] * ~np.array([gone, small])
        if t_end < max([2 * (season or 0), *(4 * delay for delay in model.delays)]):
            return Tail(solution, "transient", "The run is short beside its delay or season.")
        if np.all([_moves(model, x, times[-1], rtol) for x in ends], axis=0).any():
            return Tail(solution, "transient", "The states barely move, but are not at rest.")
        return Tail(solution, "equilibrium", f"No state moves any more.{lost}", still=model.states)

    moving = ~(still | gone)
    lead = int(np.argmax(np.where(moving, np.ptp(values, axis=1) / size, -1)))
    late = slice(quarters[2], None)
    level = float(np.trapezoid(values[lead, late], times[late]) / np.ptp(times[late]))
    scales = [np.ptp(part[:, late], axis=1) for part in (values, logs)]
    used = np.concatenate([moving, moving & one_sign]) & (np.concatenate(scales) > 0)

    def judged(returns: Array, memory: float) -> Tail:
        returns = returns[returns - memory >= times[0]]
        phases = np.clip(len(solution.t) // (10 * len(returns) + 1), 8, 64) if memory else 1
        at = returns[:, None] - np.linspace(0, memory, phases, endpoint=False)
        points = np.concatenate(_with_logs(solution, at))[used]
        points /= np.concatenate(scales)[used, None, None]
        return _by_returns(solution, returns, np.concatenate(points, axis=1))

    tail = judged(strobe(solution)[0], season) if season else None
    if tail is None or tail.kind != "periodic":  # a cycle may take no notice of the seasons
        returns = _crossings(solution, lead, level, times, values[lead])
        # With t in the rates, or a state left out, one moment does not fix what follows.
        partial = model.system.seasonal or not moving.all()
        loop = np.ptp(returns) / len(returns) if partial and len(returns) else 0.0
        own = judged(returns, max([loop, *model.delays]))
        if own.period and _unforced(own) and swings[3, moving].max() < min(1e5 * rtol, 0.1):
            reason = (
                "The swing is so small that the solver's errors could hide a drift: lower rtol."
            )
            own = Tail(solution, "transient", reason, own.times, own.points)
        tail = own if tail is None or (own.kind == "periodic" and _unforced(own)) else tail
    absent = bool((~values.any(axis=1) & (start == 0)).any())
    return replace(tail, reason=tail.reason + lost, still=tuple(names[~moving]), absent=absent)


def check_options(options: dict[str, Any], but: str = "") -> None:
    """Refuse an option that `solve` does not take, before any work is done."""
    known = [name for name in list(signature(solve).parameters)[3:] if name != but]
    for option in options.keys() - known:
        raise ModelError(unknown("option", option, known))


def _moves(model: Model, state: Array, t: float, rtol: float) -> NDArray[np.bool_]:
    """Tell in which rates the terms fail to balance at a constant state, however slow they are."""
    rates = model.system.program.values(model.system.rates, model.params, state, t)
    return np.asarray(np.abs(rates) > max(_SETTLED, 100 * rtol) * term_sizes(model, state, t))


def _with_logs(solution: Solution, times: Array) -> tuple[Array, Array]:
    """Give x and log|x|, also below the range of floating point. The log of zero is finite."""
    values = solution(times)
    if not np.all(np.abs(values) > 1e-290):
        with suppress(ModelError):  # a state is negative
            return values, np.maximum(solution.log(times), -1e30)
    return values, np.log(np.abs(values) + 1e-300)


def dying(tops: Array) -> NDArray[np.bool_]:
    """Tell which states keep falling, from each one's highest log|x| in successive spans."""
    return np.asarray(((np.diff(tops, axis=1) < -0.1) | (tops[:, 1:] == -1e30)).all(axis=1))


def _unforced(tail: Tail) -> bool:
    """Tell whether the rates ignore t along this run, as when the seasons have no amplitude."""
    model, t = tail.solution.model, np.linspace(tail.solution.t[0], tail.solution.t[-1], 50)
    program, states = model.system.program, tail.solution(t)
    pair = (program.evaluate(model.system.rates, model.params, states, s) for s in (t, t / np.e))
    return all(np.allclose(a, b, rtol=1e-9, atol=0) for a, b in zip(*pair, strict=True))


def _crossings(solution: Solution, i: int, level: float, times: Array, values: Array) -> Array:
    """Find when state i rises through a level: bracket closely, then take secant steps."""
    k = np.flatnonzero((values[:-1] < level) & (values[1:] >= level))
    low, high = times[k], times[k + 1]
    for _ in range(3):
        grid = np.linspace(low, high, 9)
        misses = solution(grid)[i] - level
        after = np.maximum(np.argmax(misses >= 0, axis=0), 1)
        pair = np.array([after - 1, after]), np.arange(len(k))
        (low, high), (below, above) = grid[pair], misses[pair]
    return np.asarray(low + (high - low) * np.clip(below / (below - above - 1e-300), 0, 1))


def _by_returns(solution: Solution, times: Array, points: Array) -> Tail:
    def verdict(kind: str, reason: str, **more: Any) -> Tail:
        return Tail(solution, kind, reason, times, points, **more)

    count = len(times)
    if count < 4 or solution.t[-1] - times[-1] > 1.5 * np.diff(times).max():
        return verdict("transient", "The states are still moving, and seldom or never come back.")
    gaps = np.abs(points[-2::-1][: min(MAX_LOOPS, (count - 1) // 3)] - points[-1]).max(axis=1)
    for loops in map(int, np.flatnonzero(gaps < _SETTLED) + 1):
        left = _left_to_move(points[(count - 1) % loops :: loops])
        left = max(left, np.abs(points[-loops:] - points[-2 * loops : -loops]).max() / 10)
        # A fading wobble around a shorter cycle is no longer cycle.
        if left < _SETTLED and 30 * left < gaps[: loops - 1].min(initial=np.inf):
            period = float(times[-1] - times[-1 - loops])
            reason = f"The run repeats every {period:.6g} time units, and does not drift."
            return verdict("periodic", reason, period=period, loops=loops)
    if count < _FEWEST_RETURNS:
        return verdict("transient", f"The run has not settled, and {count} returns are too few.")
    extent, ending = (np.ptp(p, axis=0).max() for p in (points, points[-max(12, count // 10) :]))
    if stray(points) > 0.1 * extent or ending < 0.1 * extent or _trends(points):
        return verdict("transient", "The oscillation is still growing, fading or shifting.")
    return verdict("irregular", f"In {count} returns the run neither repeats nor drifts.")


def _left_to_move(repeats: Array) -> float:
    """Estimate how far a point that should recur is from its limit. A steady drift gives inf."""
    third = (len(repeats) - 1) // 3
    last, middle, first = (
        float(np.ptp(repeats[::-1][k * third : (k + 1) * third + 1], axis=0).max())
        for k in range(3)
    )
    jitter = np.abs(np.diff(repeats[-third - 2 :], 2, axis=0)).max()
    if last < _NOISE * third or (last <= min(2 * jitter, 1.5 * first) and middle < _SETTLED):
        return last
    # A fall that slows down shows a slower motion beneath, whose end is not in sight.
    steady = last < 0.1 * middle or last * first < 1.5 * middle**2
    if steady and last < 0.7 * middle and middle < min(first, 30 * _SETTLED):
        return last / (1 - last / middle)
    return np.inf


def stray(points: Array) -> float:
    """Measure how far the first and the last returns lie from the other half of the run.

    It is 0 if they lie about as near to it as to their own half, and else in units of the swings.
    """
    strays = [0.0]
    for ordered in (points, points[::-1]):
        own, other = np.array_split(ordered, 2)
        probes = own[np.unique(np.linspace(0, max(len(own) // 5, 11), 32).astype(int))]
        within = np.median(np.partition(cdist(probes, own, "chebyshev"), 1, axis=1)[:, 1])
        across = float(np.median(cdist(probes, other, "chebyshev").min(axis=1)))
        strays.append(across * (across > 2.5 * within))
    return max(strays)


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
    changes = np.diff(np.log(scatter + 1e-300))
    if np.abs(changes).min() < 1e-6:
        return False
    ratios = changes[1:] / changes[:-1]
    ending = ratios.max() < 0.7 and abs(changes[-1]) < _SETTLED
    return bool(0 < ratios.max() < 1.6 * ratios.min() and not ending)
