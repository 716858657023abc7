"""The layout of the chapter's still figures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

import ecodelay as ed
from ecodelay import plots

from . import loose, plane
from .characteristic import U, V, parts
from .cuts import SYMBOL, TABLE_1, Cut
from .exact import rest
from .fear import GONE
from .runs import LONG, SHORT, Diagrams

SPECIES = {"x1": "prey", "x2": "middle predator", "x3": "top predator"}
LABELS = SPECIES | {"tau1": "delay τ₁", "tau2": "delay τ₂", "k": "fear k"}
COLOURS = {"x1": plots.PREY, "x2": plots.PREDATOR, "x3": plots.TOP_PREDATOR}
GREY = "0.45"
ENDINGS = {
    "equilibrium": "at rest",
    "periodic": "cycling",
    "transient": "not yet settled",
}


def _densities(solution: ed.Solution, ax: Axes) -> None:
    plots.time_series(solution, ax, labels=LABELS, colours=COLOURS, legend=False)
    ax.set(yscale="log", ylim=(0.07, 70))
    ax.set_yticks([0.1, 1, 10], ["0.1", "1", "10"])
    ax.minorticks_off()


def run(solution: ed.Solution, close_up: float = 0) -> None:
    """Draw a run in time and in the plane, and if asked its last `close_up` time units."""
    model, end = solution.model, solution.t[-1]
    delays = f"τ₁ = {model.params['tau1']:g}, τ₂ = {model.params['tau2']:g}"
    middle = ["its end, close up"] if close_up else []
    *in_time, right = plots.panels(delays, *middle, "without the clock", height=2.4)
    for ax in in_time:
        _densities(solution, ax)
    if close_up:
        in_time[1].set(
            xlim=(end - close_up, end), ylabel="", xticks=[end - close_up, end]
        )
    stable = ed.growth_rate(model, rest(model)) < 0
    plots.phase_portrait(
        solution, right, labels=LABELS, equilibrium=rest(model), stable=stable
    )
    handles = {
        str(line.get_label()): line for ax in (in_time[0], right) for line in ax.lines
    }
    shown = [
        label for label in handles if label not in ("trajectory", "late in the run")
    ]
    right.figure.legend(
        [handles[label] for label in shown], shown, loc="outside lower center", ncols=5
    )


def _path(
    ax: Axes, model: ed.Model, name: str, marked: list[float], root: complex
) -> None:
    """Draw the path of one root as a delay grows, with a label at each marked delay."""
    delays, path = np.union1d(np.linspace(marked[0], marked[-1], 9), marked), []
    for delay in delays:
        roots = ed.roots(model.replace({name: delay}), rest(model))
        root = roots[np.abs(roots - root).argmin()]
        path.append(root)
        if delay in marked:
            ax.plot(root.real, root.imag, "o", color=plots.INK, ms=4)
            text = f"{SYMBOL[name]} = {delay:g}" if delay == marked[0] else f"{delay:g}"
            place = root.real, root.imag
            offset, side = ((0, 6), "right") if delay == 0 else ((3, 4), "left")
            ax.annotate(
                text, place, offset, textcoords="offset points", size=8.5, ha=side
            )
    ax.plot(np.real(path), np.imag(path), color=plots.INK, lw=1)


def root_paths(model: ed.Model) -> None:
    """Draw how the rightmost roots move as each delay grows alone."""
    left, right = plots.panels(
        "the top predator waits", "the middle predator waits", height=2.9
    )
    first = ed.roots(model, rest(model))[0]
    _path(left, model, "tau2", [0, 0.3, 0.6], first)
    _path(right, model, "tau1", [0, 1, 3], first)
    _path(right, model, "tau1", [5, 7, 9, 13], 1j)
    right.text(-0.04, 0.1, "the first wave", color=GREY)
    right.text(-0.052, 0.82, "the echo", color=GREY)
    for ax in (left, right):
        ax.axvspan(-1, 0, color=plots.STABLE, alpha=0.22, lw=0)
        ax.axvline(0, color=plots.STABLE)
        ax.text(-0.003, 1.24, "fades", ha="right", color=GREY)
        ax.text(0.003, 1.24, "grows", color=GREY)
        ax.set(xlim=(-0.06, 0.04), ylim=(0, 1.35), xlabel="rate of growth")
    left.set(ylabel="frequency")


def diagrams(found: Diagrams) -> None:
    """Draw the prey's highs and lows after the short runs and after the long ones."""
    cut = found.cut
    axes = plots.panels(f"{cut.label}, at t = {SHORT}", f"at t = {LONG:,}", height=2.9)
    axes[1].sharey(axes[0])
    for ax, diagram in zip(axes, (found.short, found.long), strict=True):
        plots.bifurcation_diagram(diagram, "x1", ax)
        for line in ax.lines:  # keep the runs in sight over the orbits
            line.set(zorder=3, markersize=4)
            if line.get_label() == "equilibrium":
                line.set(color=plots.STABLE)
            line.set_label(ENDINGS.get(str(line.get_label()), line.get_label()))
    if found.orbits:
        plots.branch(
            found.orbits, "x1", ax, colour=plots.INK, label="the cycle, solved for"
        )
        for mark in ax.texts:  # clear of the printed threshold
            inward = 1 if mark is ax.texts[0] else -1
            mark.set(position=(10 * inward, -3), ha="center")
    for ax in axes:
        if cut in TABLE_1:
            ax.axvline(
                TABLE_1[cut], color=plots.PRINTED, ls=":", label="the paper's threshold"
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
        plots.stability_chart(plane.chart(model, plane.SIZE, up[1], rows=400), ax)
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
    axes[1].set(xlabel="", xticks=[10, 15, 20], xticklabels=["10", "τ₁ = 15", "20"])
    axes[0].set(xlabel="middle predator's delay τ₁", ylabel="top predator's delay τ₂")
    for ax, x, y in [(axes[0], 6, 18), (axes[0], 19, 5), (axes[1], 14, 0.22)]:
        ax.text(x, y, "unstable", color=GREY, ha="center")
    plots.legend(ax)


def two_causes(accurate: Sequence[ed.Solution], rough: Sequence[loose.Run]) -> None:
    """Draw the prey's swing against time at each printed threshold, by both solvers."""
    params = [solution.model.params for solution in accurate]
    titles = [f"τ₁ = {p['tau1']:g}, τ₂ = {p['tau2']:g}" for p in params]
    axes = plots.panels(*titles, columns=2, height=1.9)
    for ax, good, bad in zip(axes, accurate, rough, strict=True):
        ends = np.linspace(200, good.t[-1], 40)
        ax.semilogy(
            ends, loose.swings(good, ends), color=plots.PREY, label="accurate solver"
        )
        ax.semilogy(
            ends, loose.swings(bad, ends), "--", color=plots.INK, label="loose solver"
        )
        ax.axvline(SHORT, color=GREY, lw=0.8, label="the end of a short run")
        ax.set(ylabel="prey's swing", ylim=(0.005, 50), xlim=(0, ends[-1]))
        ax.set_yticks([0.01, 0.1, 1, 10], ["0.01", "0.1", "1", "10"])
    for ax in axes[2:]:
        ax.set(xlabel="time $t$")
    plots.legend(ax)


def frequencies(*models: ed.Model) -> None:
    """Draw |V|/|U| against the frequency for τ₂. Roots cross where it is 1."""
    cuts = [Cut(model, "tau2") for model in models]
    axes = plots.panels(*(cut.label for cut in cuts), height=2.7)
    squares = [sum(part**2 for part in parts(side)) for side in (V, U)]
    grid = np.linspace(0, 0.75, 600)
    for ax, cut in zip(axes, cuts, strict=True):
        ratio = np.sqrt(cut.function(squares[0] / squares[1])(grid))
        ax.plot(grid, ratio, color=GREY)
        ax.axhline(1, color=GREY, lw=0.8)
        found = cut.frequencies()[::-1]
        for chosen, marker, colour, label in [
            (found[::2], "v", plots.INK, "falls through 1: a wave starts to grow"),
            (found[1::2], "^", plots.STABLE, "rises through 1: a wave fades again"),
        ]:
            ax.plot(chosen, np.ones(len(chosen)), marker, color=colour, label=label)
        ax.set(xlabel=r"frequency $\varphi$", ylabel="gain $|V|\\,/\\,|U|$")
        ax.set(xlim=(0, grid[-1]), ylim=(0, 2))
    plots.legend(ax)


def fear(runs: Mapping[int, ed.Solution], name: str) -> None:
    """Draw one species at each level of fear, and say where it ends."""
    axes = plots.panels(*(f"k = {level}" for level in runs), height=2)
    times = np.linspace(0, 400, 2000)
    curves = [run(times)[run.model.states.index(name)] for run in runs.values()]
    for ax, run, curve in zip(axes, runs.values(), curves, strict=True):
        ax.plot(times, curve, color=COLOURS[name], lw=1.1)
        last, top = run[name][-1], np.max(curves)
        text = "dies out" if last < GONE else f"ends at {last:.{3 if last > 1 else 2}g}"
        ax.text(0.97, 0.9, text, ha="right", transform=ax.transAxes)
        ax.set(xlabel="time $t$", xlim=(0, 400), ylim=(-0.03 * top, 1.15 * top))
        ax.tick_params(labelleft=ax is axes[0])
    axes[0].set(ylabel=LABELS[name])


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
    for mark in (mark for ax in axes for mark in ax.texts if mark.get_text() == "F"):
        mark.set(position=(6, 0), ha="left")
    (fold,) = (point for point in together.special if point.kind == "fold")
    (invasion,) = apart.special
    for text, k, start, end, side in [
        (" collapse", fold.value, np.asarray(fold.state)[2], 0, "left"),
        ("recovery ", invasion.value, 0, rest(invasion.model)[2], "right"),
    ]:
        arrow = {"arrowstyle": "->", "color": plots.INK, "shrinkA": 12, "shrinkB": 4}
        ax.annotate("", (k, end), (k, start), arrowprops=arrow)
        ax.text(k, 0.7, text, ha=side)
    plots.legend(ax)
