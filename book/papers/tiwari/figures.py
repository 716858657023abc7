"""The layout of the figures that show runs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.path import Path
from scipy.integrate import solve_ivp

import ecodelay as ed
from ecodelay import plots

from .chaos import STRETCH
from .runs import YEAR, fate
from .states import Array, coexistence, high, low, stable
from .symbols import JACOBIAN, PREDATOR_GROWTH, PREY_GROWTH

COLOURS = {"N": plots.PREY, "P": plots.PREDATOR}
LABELS = {
    "N": "prey N",
    "P": "predators P",
    "k": "fear k",
    "m": "refuge m",
    "c": "cooperation c",
    "tau1": "fear delay τ₁",
    "tau2": "refuge delay τ₂",
    "tau3": "cooperation delay τ₃",
    "k11": "seasonal fear k₁₁",
    "m11": "seasonal refuge m₁₁",
    "c11": "seasonal cooperation c₁₁",
}
_SYMBOLS = {"alpha": "α"} | {name: label.split()[-1] for name, label in LABELS.items()}
#: The corners of the phase plane in which a basin is drawn, as logarithms.
_FRAME = np.log(np.array([[0.003, 0.1], [60, 4]]))


def title(model: ed.Model, reference: ed.Model, otherwise: str = "no delay") -> str:
    """Name the parameters in which a model differs from a reference."""
    changed = {
        name: x
        for name, x in model.params.items()
        if x != reference.params.get(name, 0)
    }
    named = [
        f"{_SYMBOLS.get(name, name)} = {value:g}" for name, value in changed.items()
    ]
    return ", ".join(named) or otherwise


def _draw(ax: Axes, run: ed.Solution, times: Array, shown: Array) -> None:
    for name, values in zip("NP", run(times), strict=True):
        style: dict[str, Any] = {
            "color": COLOURS[name],
            "zorder": 3 if name == "N" else 2,
        }
        ax.plot(shown, values, label=LABELS[name], linewidth=1, **style)
    ax.set(ylabel="density", xlim=(shown[0], shown[-1]), ylim=(0, None))


def _panels(runs: Sequence[ed.Solution], reference: ed.Model) -> list[Axes]:
    titles = [title(run.model, reference) for run in runs]
    return plots.panels(
        *titles, columns=min(2, len(runs)), height=2 if runs[2:] else 2.6
    )


def series(runs: Sequence[ed.Solution], reference: ed.Model, days: float) -> None:
    """Draw the first days of each run, under the changes that it makes to `reference`."""
    times = np.linspace(0, days, 3000)
    for ax, run in zip(_panels(runs, reference), runs, strict=True):
        _draw(ax, run, times, times)
        ax.set_xlabel("days")
    plots.legend(ax)


def seasons(runs: Sequence[ed.Solution], reference: ed.Model, count: int = 3) -> None:
    """Draw the last years of each run, with every second year shaded."""
    for ax, run in zip(_panels(runs, reference), runs, strict=True):
        last = round(run.t[-1] / YEAR)
        shown = np.linspace(last - count, last, 3000)
        _draw(ax, run, np.clip(YEAR * shown, run.t[0], run.t[-1]), shown)
        for year in range(last - count + 1, last, 2):
            ax.axvspan(year, year + 1, color="0.93", linewidth=0, zorder=0)
        ax.set(xlabel="years", xticks=range(last - count, last + 1))
    plots.legend(ax)


def _mark(ax: Axes, model: ed.Model, state: Array) -> None:
    face, kind = (
        (plots.STABLE, "stable") if stable(model, state) else ("white", "unstable")
    )
    ax.plot(
        *state, "o", mec=plots.STABLE, mfc=face, mew=1.5, label=f"{kind} equilibrium"
    )


def portraits(runs: Sequence[ed.Solution], reference: ed.Model) -> None:
    """Draw each run in the phase plane."""
    titles = [
        title(run.model, reference, f"k = {reference.params['k']:g}") for run in runs
    ]
    for ax, run in zip(plots.panels(*titles, columns=3, height=2.3), runs, strict=True):
        times = run.dense_times()
        ax.plot(*run(times), color="0.6", linewidth=0.7, label="the run")
        ax.plot(*run(times[times > 0.9 * times[-1]]), color=plots.INK, label="its end")
        _mark(ax, run.model, low(run.model))
        ax.set(xlabel=LABELS["N"], ylabel=LABELS["P"])
    plots.legend(ax)


def border(model: ed.Model) -> Array:
    """Trace the two paths that run into the saddle, which part the basins. Gives logarithms."""
    saddle, growth = coexistence(model)[1], ed.numeric([PREY_GROWTH, PREDATOR_GROWTH])
    values, vectors = np.linalg.eig(
        np.reshape(ed.numeric(list(JACOBIAN))(model, saddle), (2, 2))
    )
    inward = vectors[:, values.argmin()].real

    def backwards(_: float, logs: Array) -> Array:
        return -np.array(growth(model, np.exp(logs)))

    def outside(_: float, logs: Array) -> float:
        return float(min(*(logs - _FRAME[0] + 8), *(_FRAME[1] + 1 - logs)))

    outside.terminal = True  # type: ignore[attr-defined]
    options = {"events": outside, "rtol": 1e-7, "atol": 1e-9, "max_step": 0.5}
    one, other = (
        solve_ivp(backwards, (0, 400), np.log(saddle + step * inward), **options).y
        for step in (1e-6, -1e-6)
    )
    return np.hstack([one[:, ::-1], other])


def jump(model: ed.Model, run: ed.Solution) -> None:
    """Draw a model's two basins, beside a delayed run that passes from one state to the other."""
    left, right = plots.panels(
        "where a start ends, without delay",
        f"a run with a fear delay of {run.model.params['tau1']:g} days",
    )
    edge = border(model)
    starts = np.reshape(np.meshgrid(*np.linspace(_FRAME[0], _FRAME[1], 5).T), (2, -1)).T
    ends_low = [fate(model, tuple(np.exp(start))) == "low" for start in starts]
    assert list(Path(edge.T).contains_points(starts)) == ends_low
    left.fill(*np.exp(edge), facecolor="0.88", edgecolor="0.5", linewidth=0.8)
    for state in coexistence(model):
        _mark(left, model, state)
    (x0, y0), (x1, y1) = np.exp(_FRAME)
    left.set(xscale="log", yscale="log", xlim=(x0, x1), ylim=(y0, y1))
    left.set(xlabel=LABELS["N"], ylabel=LABELS["P"])
    for axis, ticks in (
        (left.xaxis, (0.01, 0.1, 1, 10)),
        (left.yaxis, (0.1, 0.3, 1, 3)),
    ):
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    left.minorticks_off()
    times = np.linspace(0, run.t[-1], 2000)
    _draw(right, run, times, times)
    right.set(xlabel="days", ylim=(0, 1.15 * run["N"].max()))
    for name, state, shift in (("low", low(model), -14), ("high", high(model), 8)):
        label = f"{name} state"
        left.annotate(
            label, tuple(state), (0, shift), textcoords="offset points", ha="center"
        )
        right.axhline(state[0], color="0.5", linestyle=":", linewidth=1, zorder=0)
        right.text(times[-1], state[0] + 0.2, f"prey in the {label}", ha="right")
    saddle = tuple(coexistence(model)[1])
    left.annotate("saddle", saddle, (-7, -5), textcoords="offset points", ha="right")
    plots.legend(left)


def exponents(estimates: Mapping[float, Any], apart: Mapping[float, Array]) -> None:
    """Draw running estimates of the exponent, and the distance between nearby runs, by delay."""
    left, right = plots.panels(
        "estimate of the exponent", "distance between two runs", height=3
    )
    styles = [(plots.INK, "-", 2), ("0.5", "-", 1), (plots.INK, "-", 1)]
    for (delay, estimate), (colour, dashes, width) in zip(
        estimates.items(), styles, strict=True
    ):
        style: dict[str, Any] = {
            "color": colour,
            "linestyle": dashes,
            "linewidth": width,
        }
        left.plot(estimate.times, estimate.running[0], **style)
        times = STRETCH * (np.arange(len(apart[delay])) + 0.5)
        right.semilogy(times, apart[delay], **style)
        above: dict[str, Any] = {
            "textcoords": "offset points",
            "ha": "right",
            "color": colour,
        }
        end = (estimate.times[-1], estimate.values[0])
        left.annotate(f"τ₃ = {delay:g}", end, (0, 5), **above)
        late = apart[delay][-len(times) // 3 :]
        height, shift = (late.min(), -13) if colour != plots.INK else (late.max(), 5)
        right.annotate(f"τ₃ = {delay:g}", (times[-1], height), (0, shift), **above)
    left.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    left.set(xlabel="days of the run", ylabel="per day", ylim=(-0.0005, 0.003))
    left.set_xticks(range(0, 150_001, 50_000))
    right.set(xlabel="days", ylabel="distance", xticks=range(0, 48_001, 20_000))
    right.set_ylim(1e-7, 30)


def return_maps(
    scan: Any,
    longer: Mapping[float, Any],
    runs: Sequence[ed.Solution],
    called_chaotic: float,
) -> None:
    """Draw the exponent against the delay, above each run's peaks against their successors.

    The `longer` estimates, by delay, join those of the scan or take their place.
    """
    titles = [f"τ₃ = {run.model.params['tau3']:g}" for run in runs]
    top, *others = plots.panels(
        "largest Lyapunov exponent", *titles, columns=2, height=2.7
    )
    cells = top.figure.add_gridspec(2, len(runs))
    top.set_subplotspec(cells[0, :])
    found = dict(zip(scan.grid["tau3"], scan.values, strict=True))
    found |= {delay: (x.values[0], x.errors[0]) for delay, x in longer.items()}
    delays, (values, errors) = list(found), np.transpose(list(found.values()))
    top.axhline(0, color="0.8", linewidth=0.8)
    top.errorbar(
        delays, values, 2 * errors, fmt="o", color=plots.INK, ms=3, linewidth=0.7
    )
    top.set(ylabel="per day", ylim=(-0.0006, 0.0038))
    top.set_xlabel(f"{LABELS['tau3']} in days\n")
    arrow = {"arrowstyle": "->", "color": plots.PRINTED}
    tip, tail = (called_chaotic, 0.0003), (called_chaotic, 0.002)
    top.annotate(
        "called chaotic", tip, tail, color=plots.PRINTED, ha="center", arrowprops=arrow
    )
    for column, (ax, run) in enumerate(zip(others, runs, strict=True)):
        ax.set_subplotspec(cells[1, column])
        heights = run.peaks("P")[1]
        ax.plot(heights[:-1], heights[1:], ".", color=plots.PREDATOR, markersize=1.2)
        ax.set(xlabel="a peak of the predators", ylabel="the next peak")
