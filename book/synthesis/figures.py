"""The layout of the chapter's still figures. Each holds two methods against each other."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

import ecodelay as ed
from ecodelay import plots

from . import survey, theorems
from .communities import LEVERS, Array, along, jacobian
from .evidence import Case

FEW = 10  # communities: a share of fewer is not drawn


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
    axes = plots.panels(*(case.title for case in cases), columns=columns, height=2.3)
    for n, (ax, case) in enumerate(zip(axes, cases, strict=True)):
        first, *_, last = _growth(ax, case, 13)
        assert first > 0 > last if n < columns else first < 0 < last
    for ax, row in zip(axes[::columns], ["Calming", "Upsetting"], strict=True):
        ax.set_ylabel(rf"{row}: $\sigma$")
    plots.legend(ax)


def trace_terms(model: ed.Model, fears: Any) -> Array:
    """Draw the terms of the trace of Tiwari's pair against fear, and return them."""
    path, terms_at = along(model, "k", fears), ed.numeric(theorems.TIWARI_TERMS)
    terms = np.array([terms_at(*point) for point in path]).T
    trace = np.array([jacobian(*point).trace() for point in path])
    assert np.allclose(terms.sum(axis=0), trace)
    left, right = plots.panels("one drive and two brakes", "their sum", height=2.8)
    looks = [
        ("cooperation", plots.PREDATOR, "-"),
        ("hiding", plots.PREY, "-"),
        ("crowding", "0.45", "--"),
    ]
    for term, (label, colour, line) in zip(terms, looks, strict=True):
        left.semilogx(fears, term, line, color=colour, label=label)
    left.axhline(0, color="0.75", lw=0.8, zorder=0)
    right.semilogx(fears, trace, color=plots.INK)
    low, high = right.get_ylim()
    right.axhspan(low, 0, color=plots.STABLE, alpha=0.15, lw=0, label="steady")
    left.set(xlabel="fear $k$", ylabel="term of the trace")
    right.set(xlabel="fear $k$", ylabel="trace", ylim=(low, high))
    plots.legend(left)
    return terms


def _shares(ax: Axes, rows: list[float], effect: str, colour: str) -> None:
    """Draw a bar for all samples together, and a mark for each that has enough."""
    counts = np.array(
        [[survey.result(x, y).tally(effect) for x in LEVERS] for y in survey.SAMPLES]
    )
    changed, total = counts.sum(axis=0).T
    ax.barh(rows, changed / total.clip(1) * (total >= FEW), color=colour, alpha=0.45)
    for sample, (hits, n) in zip(survey.SAMPLES, counts.swapaxes(1, 2), strict=True):
        ax.plot(
            np.where(n >= FEW, hits / n.clip(1), np.nan),
            rows,
            "o" if sample.width == 1 else "x",
            color=plots.INK,
            ms=3.5 if sample.width == 1 else 5,
            label="one sample" if sample.width == 1 else f"ranges {sample.title}",
        )
    for row, hits, n in zip(rows, changed, total, strict=True):
        ax.text(1.05, row, f"{hits} of {n}", va="center", fontsize="small")
    ax.set(xlim=(-0.02, 1.4), ylim=(rows[-1] + 0.7, -1.6), yticks=[])
    ax.set_xticks([0, 0.5, 1])
    ax.spines["bottom"].set_bounds(0, 1)
    ax.xaxis.set_major_formatter(PercentFormatter(1))


def survey_bars() -> None:
    """Draw how many unstable communities each lever calms, and steady ones it upsets."""
    kinds = list(dict.fromkeys(lever.kind for lever in LEVERS))
    rows = [n + 1.3 * kinds.index(lever.kind) for n, lever in enumerate(LEVERS)]
    left, right = plots.panels("unstable, and calmed", "steady, and upset", height=6)
    _shares(left, rows, "calms", plots.STABLE)
    _shares(right, rows, "upsets", "0.45")
    labels = [f"{x.model}: {x.meaning}" if x.meaning else x.model for x in LEVERS]
    heads = [rows[[x.kind for x in LEVERS].index(kind)] - 1 for kind in kinds]
    left.set_yticks(rows + heads, labels + [kind.capitalize() for kind in kinds])
    for text in left.get_yticklabels()[len(rows) :]:
        text.set_fontweight("bold")
    left.tick_params(axis="y", length=0)
    plots.legend(left)


def four_delays(cases: list[Case], slopes: list[float]) -> list[Array]:
    """Draw σ against each delay with its tangent at zero, and return the curves."""
    titles = [f"a delay in {case.title}" for case in cases]
    axes, curves = plots.panels(*titles, columns=2, height=2.1), []
    for ax, case, slope in zip(axes, cases, slopes, strict=True):
        curves.append(_growth(ax, case, 22))
        ax.axline((0, 0), slope=slope, color="0.4", ls="--", label="first slope")
        ax.set_ylabel(r"$\sigma$")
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
        ax.margins(x=0.1)
        ax.tick_params(labelleft=ax is axes[0])
    axes[0].set_ylabel("lowest density in the long run")
    plots.legend(ax)
    return found
