"""The layout of the chapter's still figures. Each holds two methods against each other."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

import ecodelay as ed
from ecodelay import plots

from . import survey
from .communities import LEVERS, Array, Flags, along
from .evidence import Case
from .survey import Result

GROWTH = r"growth rate $\sigma$"
OUTCOMES: dict[str, tuple[str, Callable[[Result], Flags]]] = {
    "calms": (plots.STABLE, lambda r: r.calms & ~r.upsets),
    "does both": ("#8FD3BE", lambda r: r.calms & r.upsets),
    "upsets": (plots.INK, lambda r: r.upsets & ~r.calms),
    "steady throughout": ("0.92", lambda r: ~r.calms & ~r.upsets & r.starts_steady),
    "unstable throughout": ("0.62", lambda r: ~r.calms & ~r.upsets & ~r.starts_steady),
}


def _growth(ax: Axes, case: Case, points: int) -> Array:
    """Draw σ along a lever, by roots and by simulation, and require that they agree."""
    values = np.linspace(case.low, case.high, points)
    path = along(case.model, case.name, values)
    growth = np.array([ed.growth_rate(*point) for point in path])
    measured = [ed.nudged_growth(*point, case.t_end) for point in path[::3]]
    assert np.abs(measured - growth[::3]).max() < 0.05 * np.ptp(growth), case[:2]
    ax.plot(values, growth, color=plots.INK, label="characteristic roots")
    ax.plot(values[::3], measured, "o", color=plots.INK, ms=3.5, label="simulation")
    low, high = ax.get_ylim()
    ax.axhspan(low, 0, color=plots.STABLE, alpha=0.15, linewidth=0, label="steady")
    ax.set(ylim=(low, high), xlabel=case.lever)
    ax.locator_params(nbins=4)
    return growth


def both_ways(calming: list[Case], upsetting: list[Case]) -> None:
    """Draw the cases in which a lever calms above those in which it upsets."""
    cases, columns = calming + upsetting, len(calming)
    axes = plots.panels(*(case.title for case in cases), columns=columns, height=2.1)
    for n, (ax, case) in enumerate(zip(axes, cases, strict=True)):
        first, *_, last = _growth(ax, case, 13)
        assert first > 0 > last if n < columns else first < 0 < last
        ax.set_ylabel("" if n % columns else GROWTH)
    plots.legend(ax)


def survey_bars() -> None:
    """Draw what each lever does, in the three samples side by side."""
    kinds = list(dict.fromkeys(lever.kind for lever in LEVERS))
    rows = [n + 1.3 * kinds.index(lever.kind) for n, lever in enumerate(LEVERS)]
    axes = plots.panels(*(sample.title for sample in survey.SAMPLES), height=5.8)
    for ax, sample in zip(axes, survey.SAMPLES, strict=True):
        filled = np.zeros(len(rows))
        for outcome, (colour, test) in OUTCOMES.items():
            shares = [test(survey.result(lever, sample)).mean() for lever in LEVERS]
            ax.barh(rows, shares, left=filled, color=colour, label=outcome)
            filled += shares
        assert np.allclose(filled, 1)
        ax.set(xlim=(0, 1), ylim=(rows[-1] + 0.7, -1.6), xticks=[0, 0.5, 1], yticks=[])
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    labels = [f"{x.model}: {x.meaning}" if x.meaning else x.model for x in LEVERS]
    heads = [rows[[x.kind for x in LEVERS].index(kind)] - 1 for kind in kinds]
    axes[0].set_yticks(rows + heads, labels + [kind.capitalize() for kind in kinds])
    for text in axes[0].get_yticklabels()[len(rows) :]:
        text.set_fontweight("bold")
    axes[0].tick_params(axis="y", length=0)
    axes[1].set_xlabel("share of communities")
    plots.legend(ax)


def four_delays(cases: list[Case], slopes: list[float]) -> list[Array]:
    """Draw σ against each delay with its tangent at zero, and return the curves."""
    axes, curves = plots.panels(*(case.title for case in cases), height=2.5), []
    for ax, case, slope in zip(axes, cases, slopes, strict=True):
        curves.append(_growth(ax, case, 22))
        ax.axline(
            (0, 0), slope=slope, color="0.55", lw=1, label="the formula", zorder=1
        )
    axes[0].set_ylabel(GROWTH)
    plots.legend(ax)
    return curves


def troughs(pair: ed.Model, levers: dict[str, tuple[str, Any]]) -> dict[str, Array]:
    """Draw the lowest long-run densities along each lever, and return them."""
    axes, found = plots.panels(*(title for title, _ in levers.values()), height=2.8), {}
    for ax, (name, (_, values)) in zip(axes, levers.items(), strict=True):
        path = along(pair, name, values)
        growth = np.array([ed.growth_rate(*point) for point in path])
        runs = [ed.solve(model, 1.02 * state, 3000, keep=300) for model, state in path]
        found[name] = np.array([run(run.dense_times()).min(axis=1) for run in runs])
        cycling = np.array([np.ptp(run["N"]) > 0.05 * run["N"].mean() for run in runs])
        clear = np.abs(growth) > 0.003  # nearer the edge, a run does not settle in time
        assert (cycling == (growth > 0))[clear].all()
        if len(calm := values[growth < 0]):
            shade: dict[str, Any] = {"color": plots.STABLE, "alpha": 0.15, "lw": 0}
            ax.axvspan(calm[0], calm[-1], label="steady", **shade)
        ax.semilogy(values, found[name][:, 0], color=plots.PREY, label="prey")
        ax.semilogy(values, found[name][:, 1], color=plots.PREDATOR, label="predator")
        symbol = {"tau_P": r"\tau_P", "E2": "E_2"}.get(name, name)
        ax.set(xlabel=f"${symbol}$", ylim=(1e-3, 8))
        ax.tick_params(labelleft=ax is axes[0])
    axes[0].set_ylabel("lowest density in the long run")
    plots.legend(ax)
    return found
