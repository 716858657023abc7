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
    ax.axhline(0, color=GREY, linewidth=0.7)
    ax.text(0.48, 0.012, "above zero it moves in", color=GREY)
    ax.text(0.015, -0.045, "below, it dies out", color=GREY)
    for formula, colour, label in [
        (THIRD, plots.PRINTED, "as printed"),
        (J3[2, 2], plots.INK, "with the predator's deaths"),
    ]:
        rate = ed.numeric(formula)
        ax.plot(totals, [rate(model) for model in models], color=colour, label=label)
        for model in simulations:
            ax.plot(_total(model), rate(model), "o", color=colour, markersize=5)
    for size, model in zip(("small", "large"), simulations, strict=True):
        ax.axvline(_total(model), color=GREY, linewidth=0.7, linestyle=":")
        ax.text(_total(model) + 0.012, 0.21, f"{size} refuges")
    ax.set(
        xlim=totals, ylim=(-0.21, 0.25), ylabel=r"a rare predator's growth $\lambda_3$"
    )
    ax.set_xlabel(r"places in the two refuges, $\gamma_1 + \gamma_2$")
    plots.legend(ax)


def simulation(solutions: list[ed.Solution]) -> None:
    """Draw runs side by side, each under its start."""
    title = "from $S, I, P$ = {:g}, {:g}, {:g}"
    axes = plots.panels(*(title.format(*run.y[:, 0]) for run in solutions), height=2.8)
    for ax, run in zip(axes, solutions, strict=True):
        times = np.linspace(0, run.t[-1], 1200)
        for values, (name, colour) in zip(run(times), COLOURS.items(), strict=True):
            ax.plot(times, values, color=colour, label=NAMES[name])
        ax.set(xlim=(0, times[-1]), xlabel="time $t$")
        ax.set_ylim(bottom=-0.05)
    axes[0].set_ylabel("density")
    plots.legend(ax)


def crashes(models: dict[str, ed.Model], start: runs.Start) -> None:
    """Draw the first crash of the healthy prey, with no refuges and with large ones."""
    times = np.linspace(0, 20, 900)
    axes = plots.panels(*models, height=2.8)
    for ax, model in zip(axes, models.values(), strict=True):
        bare, _, large = (run(times)[0] for run in runs.by_refuge(model, start))
        ax.semilogy(times, bare, color=GREY, lw=4, alpha=0.5, label="no refuges")
        ax.semilogy(times, large, color=plots.PREY, label="large refuges")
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
    ax.plot([0, right], [0, 0], color=plots.PREY, lw=4, clip_on=False, zorder=3)
    ax.text(0.012, 0.02, "all three\nlive")
    ax.text(0.25, 0.015, "only a crowd of predators lasts")
    ax.text(0.75, 0.27, "the predator starves;\nprey and parasite remain")
    edge = "with no refuge for the sick,\npredators can clear the parasite"
    _point_at(ax, edge, np.array([1.35, 0]), np.array([1.03, 0.08]), plots.PREY)
    for size, rise, run in zip(
        ("small", "large"), (0.07, 0.012), simulations, strict=True
    ):
        place = np.array([run.params["gamma1"], run.params["gamma2"]])
        ax.plot(*place, "*", color=plots.PRINTED, markersize=11)
        at = place + np.array([0.06, rise])
        _point_at(ax, f"the paper's {size} refuges", place, at, plots.PRINTED)
    ax.set(xlim=(0, right), xlabel=r"places for healthy prey, $\gamma_1$")
    ax.set(ylim=(0, top), ylabel=r"places for infected prey, $\gamma_2$")


def collapse(branch: ed.Branch, reach: float) -> None:
    """Draw the predators and the healthy prey along a branch, beside those of E₃."""
    alone = without_predators(branch.points[0].model)[2]
    (fold,) = branch.special
    last = np.asarray(fold.state)
    back = ed.interior_equilibria(fold.model.replace(gamma1=reach))[-1]
    axes = plots.panels("predators", "healthy prey", height=3)
    for ax, name, level in zip(axes, "PS", alone[[2, 0]], strict=True):
        plots.branch(branch, name, ax, colour=COLOURS[name], marks=False)
        ax.plot([0, reach], [level] * 2, "--", [reach, 1.1], [level] * 2, color=GREY)
        ax.set(xlabel=r"places for healthy prey, $\gamma_1$", ylabel=NAMES[name])
        ax.set_xlim(0, 1.1)
        row = fold.model.states.index(name)
        for x, start, stop, word in [
            (fold.value, last[row], level, " collapse"),
            (reach, level, back[row], " return"),
        ]:
            arrow = {"arrowstyle": "->", "color": plots.INK, "linewidth": 0.8}
            ax.annotate("", (x, stop), (x, start), arrowprops=arrow)
            ax.text(x, (start + stop) / 2, word, size=9)
        ax.plot(fold.value, last[row], "o", color=plots.INK, ms=4, label="fold")
    ax.plot([], [], color=plots.INK, label="stable")
    ax.plot([], [], "--", color=plots.INK, label="unstable")
    ax.plot([], [], color=GREY, label="without predators")
    plots.legend(ax)
