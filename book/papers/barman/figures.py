"""The layout of the chapter's figures."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

import ecodelay as ed
from ecodelay import plots
from ecodelay.models.barman import base

from . import curves, second
from .curves import Array, Curve

SPECIES = {"x": "prey $x$", "y": "predator $y$"}
AXES = {
    "E1": "prey effort $E_1$",
    "E2": "predator effort $E_2$",
    "tau": r"delay $\tau$",
    "a": "prey growth $a$",
    "m3": "interference $m_3$",
    "gamma": r"competition $\gamma$",
}
_PLAIN = {
    "x": "prey x",
    "y": "predator y",
    "E1": "prey effort E₁",
    "E2": "predator effort E₂",
    "tau": "delay τ",
    "gamma": "competition γ",
}
_SYMBOLS = {"m3": "m_3", "gamma": r"\gamma", "tau": r"\tau", "E1": "E_1", "E2": "E_2"}
_KINDS = {  # by whether there is interference, and whether there is competition
    (False, False): "RM, no brake:",
    (True, False): "BD, interference:",
    (False, True): "RMI, competition:",
    (True, True): "BDI, both:",
}
DOTS = 11  # simulations along a row
CHART_POINTS = 91  # along each side of a live chart
MAP_EFFORTS = 250  # for each community of a map


def _values(model: ed.Model, names: Sequence[str]) -> str:
    return ", ".join(
        f"${_SYMBOLS.get(name, name)} = {model.params[name]:g}$" for name in names
    )


def _title(model: ed.Model) -> str:
    """Name the model, and what differs from the base set."""
    kind = _KINDS[model.params["m3"] > 0, model.params["gamma"] > 0]
    changed = [n for n in ("m3", "gamma", "a") if model.params[n] != base.params[n]]
    return f"{kind} {_values(model, changed or ['a'])}"


def portraits(runs: Sequence[ed.Solution], name: str) -> None:
    """Draw phase portraits side by side, titled by the parameter `name`."""
    axes = plots.panels(*(_values(run.model, [name]) for run in runs), height=3.2)
    for ax, run in zip(axes, runs, strict=True):
        [state] = ed.interior_equilibria(run.model)
        stable = ed.growth_rate(run.model, state) < 0
        plots.phase_portrait(run, ax, labels=SPECIES, equilibrium=state, stable=stable)
    plots.legend(axes[0])


def birth_of_a_cycle(
    roots: Mapping[int, complex], rest: ed.Branch, cycle: ed.Branch
) -> None:
    """Draw the rightmost root at each delay, and the cycle that is born as it crosses."""
    left, right = plots.panels("The rightmost root", "The prey's range", height=3.0)
    path = np.array(list(roots.values()))
    edge = 1.4 * path.real.min()
    left.axvspan(edge, 0, color=plots.STABLE, alpha=0.22, lw=0)
    left.axvline(0, color=plots.STABLE)
    left.plot(path.real, path.imag, "o-", color=plots.INK, ms=3.5)
    for delay in list(roots)[::4]:
        place = roots[delay].real, roots[delay].imag
        beyond = place[0] > 0
        left.annotate(
            rf"$\tau = {delay}$",
            place,
            (5, 0) if beyond else (0, -14),
            textcoords="offset points",
            ha="left" if beyond else "right",
        )
    left.margins(x=0.33, y=0.12)
    left.set_xlim(left=edge)
    left.set(xlabel=r"growth rate, Re $\lambda$", ylabel=r"frequency, Im $\lambda$")
    plots.branch(rest, "x", right, colour=plots.INK, label="equilibrium")
    plots.branch(cycle, "x", right, label="peak and trough of the cycle", marks=False)
    right.set(xlabel=AXES["tau"], ylabel=SPECIES["x"])
    right.legend(loc="upper left")


def parabolas(*models: ed.Model) -> None:
    """Draw F(z) for each community, and mark the zero at which roots cross."""
    axes = plots.panels(*map(_title, models), height=2.2)
    z = np.linspace(0, 0.04, 100)
    for ax, model in zip(axes, models, strict=True):
        [state] = ed.interior_equilibria(model)
        high, low = curves.omega_squared(curves.coefficients(model.params, state))
        ax.axhline(0, color="0.6", lw=0.8)
        ax.plot(z, (z - high) * (z - low), color=plots.INK)
        if high > 0:
            ax.plot(high, 0, "o", color=plots.STABLE)
            ax.annotate("roots cross", (high, 0), (6, -13), textcoords="offset points")
        ax.set(xlabel=r"$z = \omega^2$", ylabel="$F(z)$", xlim=z[[0, -1]], yticks=[0])


class Panel(NamedTuple):
    """A chart up to the delay `top`, simulated along `rows`; the last two fields enlarge it."""

    curve: Curve
    top: float
    rows: Sequence[float]
    bottom: float = 0
    shares: tuple[float, float] = (0, 1)  # of the limiting effort


def _chart(ax: Axes, panel: Panel, formula: bool) -> None:
    curve, ceiling = (
        panel.curve,
        10 * panel.top,
    )  # a curve leaves the frame on its way to infinity
    edge = np.minimum(curve.delays, ceiling)
    ax.fill_between(
        curve.efforts, edge, color=plots.STABLE, alpha=0.22, lw=0, label="stable"
    )
    drawn = np.convolve(edge > 0, [1, 1, 1], "same") > 0
    ax.plot(
        curve.efforts[drawn], edge[drawn], color=plots.STABLE, label="critical delay"
    )
    if formula:
        printed = np.minimum(curves.arccos_formula(curve.a), ceiling)
        ax.plot(
            curve.efforts,
            printed,
            ":",
            color=plots.PRINTED,
            lw=2,
            label="the paper's formula",
        )
    low, high = np.multiply(panel.shares, curve.efforts[-1])
    efforts = np.linspace(low, high - 0.03 * (high - low), DOTS)
    for delay in panel.rows:
        settles = np.array([second.settles(curve, effort, delay) for effort in efforts])
        if not np.array_equal(settles, delay < np.interp(efforts, curve.efforts, edge)):
            raise ed.AnalysisError(
                f"the simulations at τ = {delay} contradict the curve."
            )
        for chosen, face, fate in (
            (settles, plots.INK, "dies away"),
            (~settles, "w", "grows"),
        ):
            style: dict[str, Any] = {
                "ms": 4.5,
                "mec": plots.INK,
                "mfc": face,
                "clip_on": False,
            }
            heights = np.full(chosen.sum(), delay)
            if chosen.any():
                ax.plot(
                    efforts[chosen],
                    heights,
                    "o",
                    label=f"a nudge {fate}",
                    zorder=3,
                    **style,
                )
    ax.set(xlim=(low, high), ylim=(panel.bottom, panel.top))
    ax.set(xlabel=AXES[curve.effort], ylabel=AXES["tau"])


def charts(*panels: Panel, formula: bool = False, height: float = 2.8) -> None:
    """Draw stability charts, with the paper's formula if asked; simulations must bear them out."""
    titles = (
        "Part of (a), enlarged" if p.bottom else _title(p.curve.model) for p in panels
    )
    axes = plots.panels(*titles, columns=min(len(panels), 2), height=height)
    for ax, panel in zip(axes, panels, strict=True):
        _chart(ax, panel, formula)
    plots.legend(axes[0])


def live(model: ed.Model) -> dict[str, Any]:
    """Give the options that every live figure shares: its words, and the equilibrium to judge."""
    [state] = ed.interior_equilibria(model)
    return {"labels": _PLAIN, "equilibrium": state, "regions": ("steady", "cycles", "")}


def live_chart(model: ed.Model, ranges: Mapping[str, tuple[float, float]]) -> ed.Chart:
    """Chart the first parameter against the delay. Only the sign of `growth` has a meaning."""
    name = next(iter(ranges))
    grid = {key: np.linspace(*ranges[key], CHART_POINTS) for key in (name, "tau")}
    critical = _critical_delays({**model.params, name: grid[name]})[:, None]
    scale = ranges["tau"][1]
    excess = np.arctan(grid["tau"] / scale) - np.arctan(critical / scale)
    return ed.Chart(grid, np.where(critical > 0, excess, np.maximum(excess, 1e-9)), [])


def _critical_delays(params: Mapping[str, Any]) -> Array:
    return curves.critical_delay(
        curves.coefficients(params, curves.equilibrium(params))
    )


def feedback(*charts: Curve) -> None:
    """Split the delayed feedback a₄/a₁ of BD communities into its two routes."""
    axes = plots.panels(*(_values(c.model, ["m3"]) for c in charts), height=2.6)
    for ax, curve in zip(axes, charts, strict=True):
        a1, a2, _, a4 = curve.a
        total, direct = np.array([a4 / a1, a2]) / (a4 / a1)[0]
        ax.plot(curve.efforts, total, color=plots.INK, lw=2.2, label="total, $k$")
        for part, colour, label in (
            (direct, plots.PREDATOR, "predator on predator, $S$"),
            (total - direct, plots.PREY, "through the prey, $L/A$"),
        ):
            ax.plot(curve.efforts, part, "--", color=colour, label=label)
        ax.set(xlabel=AXES[curve.effort], xlim=(0, curve.efforts[-1]), ylim=(0, 1.5))
    axes[0].set_ylabel("relative to unharvested $k$")
    plots.legend(axes[0])


def bands(effort: str, name: str, values: Array, reach: float = 1) -> Array:
    """Give the first, least and last critical delay, as effort grows to a share of its limit."""
    limits = [curves.limit(base.replace({name: value}), effort) for value in values]
    shares = np.linspace(0, min(reach, curves.SHARES[-1]), MAP_EFFORTS)
    varied = {name: values[:, None], effort: np.outer(limits, shares)}
    delays = _critical_delays({**base.params, **varied})
    return np.array([delays[:, 0], delays.min(axis=1), delays[:, -1]])


def harvest_map(
    scans: Mapping[str, Array], delays: tuple[float, float], reach: float = 1
) -> None:
    """Shade each delay by what growing effort does, as one parameter at a time varies."""
    cases = [(effort, name) for effort in ("E1", "E2") for name in scans]
    taken = {"E1": "Taking prey", "E2": "Taking predators"}
    axes = plots.panels(*(taken[effort] for effort, _ in cases), columns=2, height=2.4)
    floor, ceiling = delays[0] / 2, 1e3 * delays[1]  # both outside the frame
    for ax, (effort, name) in zip(axes, cases, strict=True):
        values = scans[name]
        first, least, last = np.clip(bands(effort, name, values, reach), floor, ceiling)
        lower = np.minimum(first, last)
        regions: list[tuple[str, Any, Array, Any]] = [
            ("steady throughout", floor, least, (plots.STABLE, 0.22)),
            ("cycles are ended", lower, last, "0.88"),
            ("cycles are started, then ended", least, lower, "0.55"),
        ]
        if reach < 1:
            regions.append(("cycles are started, and go on", lower, first, "0.15"))
        for label, low, high, colour in regions:
            ax.fill_between(values, low, high, color=colour, lw=0, label=label)
        ax.set(xlabel=AXES[name], xlim=values[[0, -1]], yscale="log", ylim=delays)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        ax.locator_params("x", nbins=4)
    for ax in axes[::2]:
        ax.set_ylabel(AXES["tau"])
    plots.legend(axes[0])
