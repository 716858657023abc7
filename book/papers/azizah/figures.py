"""The layout of the chapter's still figures."""

import numpy as np
from matplotlib.axes import Axes

import ecodelay as ed
from ecodelay import plots

from . import runs, survival
from .algebra import THIRD
from .symbols import J3, Array, without_predators

NAMES = {"S": "healthy prey $S$", "I": "infected prey $I$", "P": "predator $P$"}
COLOURS = {"S": plots.PREY, "I": plots.INFECTED, "P": plots.PREDATOR}
GREY = "0.5"


def _total(model: ed.Model) -> float:
    return model.params["gamma1"] + model.params["gamma2"]


def invasion(*simulations: ed.Model) -> None:
    """Draw a rare predator's growth rate, printed and true, against the refuges."""
    (ax,) = plots.panels(height=2.7)
    totals = [0, 1.2]  # the rate is linear in the refuges
    models = [simulations[0].replace(gamma1=x / 2, gamma2=x / 2) for x in totals]
    ax.axhspan(-1, 0, color=plots.STABLE, alpha=0.15, lw=0, label="$E_3$ is stable")
    for formula, colour, label in [
        (THIRD, plots.PRINTED, "as printed"),
        (J3[2, 2], plots.INK, "with the predator's deaths"),
    ]:
        rate = ed.numeric(formula)
        ax.plot(totals, [rate(model) for model in models], color=colour, label=label)
        for model in simulations:
            ax.plot(_total(model), rate(model), "o", color=colour, markersize=5)
    for n, model in enumerate(simulations, 1):
        ax.axvline(_total(model), color=GREY, linewidth=0.7, linestyle=":")
        ax.text(_total(model) + 0.012, 0.21, f"Figure {n}")
    ax.set(
        xlim=totals, ylim=(-0.21, 0.25), ylabel=r"a rare predator's growth $\lambda_3$"
    )
    ax.set_xlabel(r"places in the two refuges, $\gamma_1 + \gamma_2$")
    plots.legend(ax)


def simulation(solutions: list[ed.Solution]) -> None:
    """Draw each run, with its repeat by the adaptive method and with swapped refuges."""
    titles = ["from ({:g}, {:g}, {:g})".format(*run.y[:, 0]) for run in solutions]
    axes = plots.panels(*titles, columns=2, height=2.1)
    for n, (ax, run) in enumerate(zip(axes, solutions, strict=True)):
        model, start, t_end = run.model, run.y[:, 0], run.t[-1]
        times, marks = np.linspace(0, t_end, 1200), np.linspace(0, t_end, 21)
        one, two = model.params["gamma1"], model.params["gamma2"]
        table = ed.solve(model.replace(gamma1=two, gamma2=one), start, t_end)(times)
        adaptive = ed.solve(model, start, t_end, **runs.ADAPTIVE)(marks)
        for j, (name, colour) in enumerate(COLOURS.items()):
            ax.plot(times, run(times)[j], color=colour, label=NAMES[name])
            ax.plot(times, table[j], ":", color=colour, linewidth=1.1)
            ax.plot(marks, adaptive[j], "o", color=colour, markersize=2.8)
        ax.set(xlim=(0, t_end), xlabel="time $t$" * (n > 1))
        ax.set_ylabel("" if n % 2 else "density")
    ax.plot([], [], "o", color=plots.INK, markersize=2.8, label="adaptive method")
    ax.plot([], [], ":", color=plots.INK, label="refuges as in Table 1")
    plots.legend(ax)


def crashes(models: dict[str, ed.Model], start: runs.Start) -> None:
    """Draw the first crash of the healthy prey with no, small and large refuges."""
    times = np.linspace(0, 30, 900)
    axes = plots.panels(*models, height=2.8)
    for ax, model in zip(axes, models.values(), strict=True):
        row = zip(
            runs.SIZES, runs.by_refuge(model, start), [":", "--", "-"], strict=True
        )
        for size, run, style in row:
            label = f"{size} refuges"
            ax.semilogy(times, run(times)[0], style, color=plots.PREY, label=label)
        ax.set(xlabel="time $t$", xlim=(0, times[-1]), ylim=(0.003, 6))
    axes[0].set_ylabel(NAMES["S"])
    plots.legend(ax)


def _point_at(ax: Axes, text: str, place: Array, at: Array, colour: str) -> None:
    line = {"arrowstyle": "-", "color": colour, "linewidth": 0.7}
    ax.annotate(text, tuple(place), tuple(at), color=colour, arrowprops=line)


def who_survives(fold: ed.Branch, *simulations: ed.Model) -> None:
    """Map the predator's fate, between the line of invasion and the curve of folds."""
    (ax,) = plots.panels(height=3.7)
    model, (right, top) = simulations[0], (1.6, 0.45)
    rare, far = survival.invasion(model, np.array([0.0, 1.0]), np.zeros(2))
    reach = rare / (rare - far)  # of the line of invasion, along either axis
    one, two = fold.values[:, np.argsort(fold.values[0])]
    wedge = [0, *one, one[-1], reach], [reach, *two, 0, 0]
    ax.set_facecolor("0.94")
    ax.fill([0, reach, 0], [0, 0, reach], color=plots.STABLE, alpha=0.5, linewidth=0)
    ax.fill(*wedge, color=plots.STABLE, alpha=0.18, linewidth=0)
    ax.plot([0, reach], [reach, 0], one, two, color=plots.STABLE)
    ax.plot([0, right], [0, 0], color=plots.INFECTED, lw=4, clip_on=False, zorder=3)
    ax.text(0.012, 0.02, "all three\nlive")
    ax.text(0.27, 0.02, "it depends on the start")
    ax.text(0.75, 0.27, "the predator starves;\nprey and parasite remain")
    edge = "with no refuge for the sick,\npredators can clear the parasite"
    _point_at(ax, edge, np.array([1.35, 0]), np.array([1.03, 0.08]), plots.INK)
    for n, run in enumerate(simulations, 1):
        place = np.array([run.params["gamma1"], run.params["gamma2"]])
        ax.plot(*place, "*", color=plots.PRINTED, markersize=11)
        at = place + np.array([0.06, 0.06 if n == 1 else 0.012])
        _point_at(ax, f"Figure {n}", place, at, plots.PRINTED)
    ax.set(xlim=(0, right), xlabel=r"places for healthy prey, $\gamma_1$")
    ax.set(ylim=(0, top), ylabel=r"places for infected prey, $\gamma_2$")


def collapse(branch: ed.Branch, reach: float) -> None:
    """Draw the predators and the healthy prey along a branch, beside those of E₃."""
    alone = without_predators(branch.points[0].model)[2]
    axes = plots.panels("predators", "healthy prey", height=2.8)
    for ax, name, level in zip(axes, "PS", alone[[2, 0]], strict=True):
        plots.branch(branch, name, ax, colour=COLOURS[name], marks=False)
        ax.plot([0, reach], [level] * 2, "--", [reach, 1.1], [level] * 2, color=GREY)
        ax.set(xlabel=r"places for healthy prey, $\gamma_1$", ylabel=NAMES[name])
        ax.set_xlim(0, 1.1)
    ax.plot([], [], color=plots.INK, label="stable")
    ax.plot([], [], "--", color=plots.INK, label="unstable")
    ax.plot([], [], color=GREY, label="$E_3$, without predators")
    plots.legend(ax)
