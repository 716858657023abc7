"""The layout of the chapter's still figures."""

from collections.abc import Mapping, Sequence

import numpy as np

import ecodelay as ed
from ecodelay import plots

from . import loose, plane
from .characteristic import U, V, parts
from .cuts import TABLE_1, Cut
from .exact import rest
from .runs import LONG, SHORT, Diagrams

SPECIES = {"x1": "prey", "x2": "middle predator", "x3": "top predator"}
LABELS = SPECIES | {"tau1": "delay τ₁", "tau2": "delay τ₂", "k": "fear k"}
COLOURS = {"x1": plots.PREY, "x2": plots.PREDATOR, "x3": plots.TOP_PREDATOR}
GREY = "0.5"


def run(solution: ed.Solution) -> None:
    """Draw a run in time and in the plane of the prey and the top predator."""
    model = solution.model
    delays = f"τ₁ = {model.params['tau1']:g}, τ₂ = {model.params['tau2']:g}"
    left, right = plots.panels(delays, "the same run, without the clock", height=2.6)
    plots.time_series(solution, left, labels=LABELS, colours=COLOURS, legend=False)
    stable = ed.growth_rate(model, rest(model)) < 0
    plots.phase_portrait(
        solution, right, labels=LABELS, equilibrium=rest(model), stable=stable
    )
    left.figure.legend(loc="outside lower center", ncols=4)


def diagrams(found: Diagrams) -> None:
    """Draw the prey's highs and lows after the short runs and after the long ones."""
    cut = found.cut
    axes = plots.panels(f"{cut.label}, at t = {SHORT}", f"at t = {LONG:,}", height=2.9)
    axes[1].sharey(axes[0])
    for ax, diagram in zip(axes, (found.short, found.long), strict=True):
        plots.bifurcation_diagram(diagram, "x1", ax)
        for line in ax.lines:  # keep the runs in sight over the orbits
            line.set(zorder=3, markersize=3.6)
    if found.orbits:
        plots.branch(found.orbits, "x1", ax, colour=plots.INK, label="periodic orbits")
    for ax in axes:
        if cut in TABLE_1:
            ax.axvline(
                TABLE_1[cut], color=plots.PRINTED, ls=":", label="printed threshold"
            )
        ax.set(xlabel=LABELS[cut.name], ylabel="prey: highs and lows")
    plots.legend(ax)


def stability_chart(model: ed.Model) -> None:
    """Draw the plane of the two delays and three enlargements, with the printed thresholds."""
    windows = {
        "the two delays": ((-0.5, plane.SIZE), (-0.5, plane.SIZE)),
        "along the bottom edge": ((7, plane.SIZE), (-0.02, 0.32)),
        "near τ₁ = 0": ((-0.008, 0.1), (0.09, 0.18)),
        "near τ₁ = 1": ((0.9, 1.1), (0.9, 1.08)),
    }
    axes = plots.panels(*windows, height=4.2)
    grid = axes[0].figure.add_gridspec(2, 3, width_ratios=(2.3, 1, 1))
    places = [grid[:, 0], grid[0, 1:], grid[1, 1], grid[1, 2]]
    for ax, place, (across, up) in zip(axes, places, windows.values(), strict=True):
        ax.set_subplotspec(place)
        plots.stability_region(
            plane.COLUMNS, plane.stable_ranges(model), ax, up_to=plane.SIZE
        )
        for cut, value in TABLE_1.items():
            point = cut.at(value).params["tau1"], cut.at(value).params["tau2"]
            ax.plot(
                *point, "D", color=plots.PRINTED, ms=4.5, label="the paper's thresholds"
            )
            if ax is not axes[0]:
                offset, side = (
                    ((-6, 2), "right") if cut.name == "tau1" else ((6, -5), "left")
                )
                ax.annotate(
                    f"{value:g}",
                    point,
                    offset,
                    textcoords="offset points",
                    ha=side,
                    color=plots.PRINTED,
                )
        ax.set(xlim=across, ylim=up, xlabel="τ₁", ylabel="τ₂")
    axes[0].set(xlabel="middle predator's delay τ₁", ylabel="top predator's delay τ₂")
    for ax, x, y in [(axes[0], 6, 18), (axes[0], 19, 5), (axes[1], 14, 0.22)]:
        ax.text(x, y, "unstable", color=GREY, ha="center")
    plots.legend(ax)


def two_causes(accurate: Sequence[ed.Solution], rough: Sequence[loose.Run]) -> None:
    """Draw the prey's swing against time at each printed threshold, by both solvers."""
    params = [solution.model.params for solution in accurate]
    titles = [f"τ₁ = {p['tau1']:g}, τ₂ = {p['tau2']:g}" for p in params]
    axes = plots.panels(*titles, height=2.7)
    for ax, good, bad in zip(axes, accurate, rough, strict=True):
        ends = np.linspace(200, good.t[-1], 40)
        ax.semilogy(
            ends, loose.swings(good, ends), color=plots.PREY, label="accurate solver"
        )
        ax.semilogy(
            ends, loose.swings(bad, ends), "--", color=plots.INK, label="loose solver"
        )
        ax.set(xlabel="time $t$", ylim=(0.005, 50), xlim=(0, ends[-1]))
        ax.set_yticks([0.01, 0.1, 1, 10], ["0.01", "0.1", "1", "10"])
        ax.title.set_fontsize(9)
    axes[0].set(ylabel="the prey's swing")
    plots.legend(ax)


def frequencies(*models: ed.Model) -> None:
    """Draw |V|/|U| against the frequency for τ₂. Roots cross where it is 1."""
    cuts = [Cut(model, "tau2") for model in models]
    axes = plots.panels(*(cut.label for cut in cuts), height=2.7)
    squares = [sum(part**2 for part in parts(side)) for side in (V, U)]
    grid = np.linspace(0, 1, 500)
    for ax, cut in zip(axes, cuts, strict=True):
        ax.plot(
            grid, np.sqrt(cut.function(squares[0] / squares[1])(grid)), color=plots.INK
        )
        ax.axhline(1, color=GREY, lw=0.8)
        found = cut.frequencies()[::-1]
        for chosen, marker, way in [
            (found[::2], ">", "right"),
            (found[1::2], "<", "left"),
        ]:
            label = f"roots cross to the {way}"
            colour = plots.INK if way == "right" else plots.STABLE
            ax.plot(
                chosen, np.ones(len(chosen)), marker, color=colour, ms=6, label=label
            )
        ax.set(
            xlabel=r"frequency $\varphi$",
            ylabel="$|V|\\,/\\,|U|$",
            xlim=(0, 1),
            ylim=(0, 2),
        )
    plots.legend(ax)


def fear(runs: Mapping[int, ed.Solution], name: str) -> None:
    """Draw one species at each level of fear."""
    left, right = plots.panels(
        "on a linear scale", "on a logarithmic scale", height=2.6
    )
    times, colour = np.linspace(0, 400, 2000), COLOURS[name]
    looks = [
        (colour, "-", 0.4),
        (colour, "-", 1),
        (colour, "--", 1),
        (plots.INK, "-", 1),
    ]
    for (level, solution), (shade, style, opacity) in zip(
        runs.items(), looks, strict=True
    ):
        values = solution(times)[solution.model.states.index(name)]
        for ax in (left, right):
            ax.plot(
                times, values, style, color=shade, alpha=opacity, label=f"k = {level}"
            )
            ax.set(xlabel="time $t$", ylabel=LABELS[name], xlim=(0, 400))
    right.set_yscale("log")
    plots.legend(left)


def tipping(together: ed.Branch, apart: ed.Branch) -> None:
    """Draw the equilibria with and without the top predator against fear."""
    axes = plots.panels("prey", "top predator", height=3)
    for ax, name in zip(axes, ("x1", "x3"), strict=True):
        plots.branch(
            together, name, ax, colour=COLOURS[name], label=f"{LABELS[name]} at $E^*$"
        )
        plots.branch(
            apart, name, ax, colour=GREY, label="$E_2$, without the top predator"
        )
        ax.set(xlabel=LABELS["k"], ylabel="density at equilibrium")
    axes[0].set_yscale("log")
    plots.legend(ax)
