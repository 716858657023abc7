"""The panels of the chapter's still figures."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.integrate import cumulative_trapezoid

import ecodelay as ed
from ecodelay import plots

from . import daily, motion
from .motion import SEASON
from .precise import YEAR, Array, Path

LABELS = {"x1": "healthy prey", "x2": "infected prey", "x3": "predator"}
COLOURS = {"x1": plots.PREY, "x2": plots.INFECTED, "x3": plots.PREDATOR}
PRINTED_DELAY = 0.564965
_TWO_YEARS = np.arange(2 * YEAR, 4 * YEAR, 0.05)
_CALENDAR = {0: "0", 91: "91, midsummer", 182: "182", 274: "274, midwinter", 365: "365"}
_SHADE = 0.22  # of stable regions, as in the library's charts


def _years(ax: Axes, values: Array, name: str) -> None:
    ax.plot(_TWO_YEARS / YEAR, values, color=COLOURS[name], linewidth=0.4)
    ax.set(xlabel="years", ylabel=LABELS[name], xlim=(2, 4), xticks=[2, 2.5, 3, 3.5, 4])


def _census(ax: Axes, run: Path, years: int) -> None:
    """Draw the yearly census, and join it up if it goes round a closed curve."""
    counts = motion.census(run, years)[:2]
    if motion.goes_round(run, years):
        order = np.argsort(motion.bearings(counts))
        ax.plot(*counts[:, [*order, order[0]]], color=plots.INK, lw=0.7, alpha=0.4)
    ax.plot(*counts, ".", color=plots.INK, markersize=4)
    ax.set(xlabel=LABELS["x1"], ylabel=LABELS["x2"])


def _growth_axes(ax: Axes, xlabel: str, limits: tuple[float, float]) -> None:
    ax.axhspan(
        limits[0], 0, color=plots.STABLE, alpha=_SHADE, linewidth=0, label="stable"
    )
    ax.set(xlabel=xlabel, ylabel="yearly growth", ylim=limits)


def populations(model: ed.Model, run: Path) -> None:
    """Draw the third and fourth year of each population, and a close view of one burst."""
    axes = plots.panels(*LABELS.values(), "ten days of a burst", columns=2, height=2.2)
    smooth = motion.cycle(model)(_TWO_YEARS)
    for ax, name, values, middle in zip(
        axes, LABELS, run(_TWO_YEARS), smooth, strict=False
    ):
        _years(ax, values, name)
        ax.plot(
            _TWO_YEARS / YEAR, middle, "--", color=plots.INK, lw=1, label="smooth cycle"
        )
        ax.set(ylabel="density")
    days = motion.CENSUS_DAY + np.linspace(-5, 5, 500)
    for name, values in zip(LABELS, run(2 * YEAR + days), strict=True):
        axes[3].plot(days, values, color=COLOURS[name], label=LABELS[name])
    axes[3].set(
        xlabel="day of the year", ylabel="density", xlim=days[[0, -1]], ylim=(0, None)
    )
    plots.legend(axes[3])


def slow_passage(model: ed.Model, one: Path, other: Path) -> None:
    """Draw a burst above the gap between two runs, and the gap that the daily roots predict."""
    top, bottom = plots.panels(
        "the burst", "the gap between two runs", columns=1, height=2.1
    )
    times = 2 * YEAR + SEASON
    top.plot(SEASON, one(times)[0], color=plots.PREY, linewidth=0.5)
    top.set(ylabel=LABELS["x1"])
    gap = motion.gap(one, other)
    days = (np.arange(len(gap)) + 0.5) * YEAR / len(gap)
    bottom.semilogy(
        days, gap, color=plots.PREY, linewidth=3, alpha=0.5, label="simulated"
    )
    rates = daily.rate(model, SEASON)
    predicted = gap[0] * np.exp(cumulative_trapezoid(rates, SEASON, initial=0))
    small = np.logical_and.accumulate(predicted < 1)
    style = {
        "color": plots.INK,
        "linewidth": 1,
        "label": "predicted from each day's growth",
    }
    bottom.semilogy(SEASON[small], predicted[small], "--", **style)
    bottom.set(
        xlabel="day of the year", ylabel="relative gap", yticks=[1e-12, 1e-8, 1e-4, 1]
    )
    for ax in (top, bottom):
        band: dict[str, Any] = {
            "color": plots.STABLE,
            "alpha": _SHADE,
            "linewidth": 0,
            "label": "stable days",
        }
        ax.fill_between(
            SEASON, 0, 1, where=rates < 0, transform=ax.get_xaxis_transform(), **band
        )
        ax.set(xlim=(0, YEAR))
        ax.set_xticks(list(_CALENDAR), _CALENDAR.values())
    plots.legend(bottom)


def stability_returns(
    model: ed.Model,
    growth: Mapping[float, float],
    runs: Mapping[float, Path],
    years: int,
) -> None:
    """Draw the yearly growth against the delay, and the last four summers of each run."""
    titles = [f"the same days of four years, τ = {delay}" for delay in runs]
    wide, *close = plots.panels(
        "how a disturbance grows in a year", *titles, height=4.9
    )
    grid = wide.figure.add_gridspec(2, len(runs), height_ratios=[3, 2])
    wide.set_subplotspec(grid[0, :])
    _growth_axes(wide, "incubation delay τ (days)", (-22, 40))
    delays = np.linspace(0.1, 2, 191)
    wide.plot(
        delays,
        daily.summed(model, delays),
        color=plots.INK,
        label="summed day by day",
    )
    dots = list(growth), list(growth.values())
    wide.plot(
        *dots, "o", color=plots.INK, markersize=4, label="log of the Floquet multiplier"
    )
    wide.axvline(
        PRINTED_DELAY,
        color=plots.PRINTED,
        linestyle=":",
        label="printed critical delay",
    )
    wide.set(xlim=(0, 2))
    for word, low, high, digits in (("lost", 0.1, 0.4, 3), ("regained", 1, 1.4, 1)):
        delay = daily.threshold(model, low, high)
        wide.plot(delay, 0, "D", color=plots.STABLE)
        wide.text(delay + 0.03, 2, f"{word} at {delay:.{digits}f}", color=plots.STABLE)
    days = motion.CENSUS_DAY + np.linspace(-5, 5, 500)
    for column, (ax, run) in enumerate(zip(close, runs.values(), strict=True)):
        ax.set_subplotspec(grid[1, column])
        for k, year in enumerate(range(years - 4, years)):
            prey = run(year * YEAR + days)[0]
            marks: dict[str, Any] = {"marker": "osv^"[k], "markevery": (10 * k, 40)}
            ax.plot(
                days,
                prey,
                color=plots.PREY,
                lw=0.7,
                markersize=3.5,
                mfc="none",
                **marks,
            )
        ax.set(xlabel="day of the year", ylabel=LABELS["x1"], xlim=days[[0, -1]])
    plots.legend(wide)


def last_years(runs: Mapping[str, tuple[ed.Model, Path]], years: int) -> None:
    """Draw the healthy prey in the last year of each titled run, beside its smooth cycle."""
    axes = plots.panels(*runs, height=2.6)
    for ax, (model, run) in zip(axes, runs.values(), strict=True):
        prey = run((years - 1) * YEAR + SEASON)[0]
        ax.plot(SEASON, prey, color=plots.PREY, linewidth=0.5, label=LABELS["x1"])
        smooth = motion.cycle(model)(SEASON)[0]
        ax.plot(SEASON, smooth, "--", color=plots.INK, lw=1, label="smooth cycle")
        ax.set(xlabel="day of the year", xlim=(0, YEAR), xticks=list(_CALENDAR))
        ax.sharey(axes[0])
    axes[0].set(ylabel="density")
    axes[0].autoscale(axis="y")
    plots.legend(axes[0])


def refuges(runs: Mapping[float, tuple[Path, int]]) -> None:
    """Draw two years and the yearly census for each refuge, from its run and the run's years."""
    titles = (f"m = {m}{part}" for m in runs for part in ("", ", once a year"))
    axes = plots.panels(*titles, columns=2, height=2)
    for left, right, (run, years) in zip(
        axes[::2], axes[1::2], runs.values(), strict=True
    ):
        _years(left, run(_TWO_YEARS)[0], "x1")
        _census(right, run, years)


def refuge_effect(
    model: ed.Model,
    runs: Mapping[float, ed.Solution],
    values: Array,
    growth: Array,
    critical: Sequence[float],
) -> None:
    """Draw the last year of two runs, and the yearly growth and critical delay by refuge."""
    delay = model.params["tau"]
    *top, left, right = plots.panels(
        *(f"m = {m}" for m in runs),
        f"yearly growth, at τ = {delay}",
        "critical delay, without seasons",
        columns=2,
        height=2.4,
    )
    for ax, run in zip(top, runs.values(), strict=True):
        for name, path in zip(LABELS, run(run.t[-1] - YEAR + SEASON), strict=True):
            ax.plot(
                SEASON, path, color=COLOURS[name], linewidth=0.8, label=LABELS[name]
            )
        ax.set(xlabel="day of the year", ylabel="density", xlim=(0, YEAR))
        ax.set_xticks(list(_CALENDAR))
    _growth_axes(left, "refuge m", (-35, 75))
    left.plot(values, growth, color=plots.INK)
    plots.stability_region(values, [[(0, end)] for end in critical], right, up_to=0.6)
    right.set(xlabel="refuge m", ylabel="delay τ")
    ticks = [0.05, 0.1, 0.2, 0.4, 0.8]
    printed = [0.1, 0.2, 0.8]
    for ax, heights in (
        (left, np.interp(printed, values, growth)),
        (right, [delay] * 3),
    ):
        ax.plot(
            printed,
            heights,
            "o",
            color=plots.PRINTED,
            clip_on=False,
            label="the paper's runs",
        )
        ax.set(xscale="log", xlim=values[[0, -1]])
        ax.minorticks_off()
        ax.set_xticks(ticks, map(str, ticks))
    plots.legend(left)


def torus_and_chaos(models: Sequence[ed.Model], years: int) -> None:
    """Draw the yearly census of each model, and its Lyapunov exponent as the run goes on."""
    names = [f"τ = {model.params['tau']:g}" for model in models]
    *axes, last = plots.panels(
        *(f"{name}, once a year" for name in names), "Lyapunov exponent", height=2.7
    )
    for ax, model, name, line in zip(axes, models, names, ("-", "--"), strict=True):
        _census(ax, ed.solve(model, 1, years * YEAR, rtol=1e-6), years)
        found = motion.exponent(model, motion.YEARS, motion.RTOL)
        last.plot(
            found.times / YEAR,
            YEAR * found.running[0],
            line,
            color=plots.INK,
            label=name,
        )
    axes[1].set(ylabel="")
    last.set(xlabel="years", ylabel="per year", ylim=(-1, 7))
    last.legend(loc="upper right")
