"""The layout of the figures that vary a parameter: Figures 1, 2, 4, 5 and 8."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

import ecodelay as ed
from ecodelay import plots

from .figures import COLOURS, LABELS
from .states import coexistence, high, low

_DASHES = (0, (3, 2))


def correlations(ranked: Mapping[str, Any]) -> None:
    """Draw partial rank correlations, filled where they are significant."""
    names = ["$r_0$", "$k$", r"$\alpha$", "$m$", "$c$", r"$\alpha_1$"]
    for ax, result in zip(
        plots.panels(*ranked, height=2.5), ranked.values(), strict=True
    ):
        faces = [plots.PREY if p < 0.05 else "white" for p in result.p_values]
        ax.bar(names, result.values, color=faces, edgecolor=plots.PREY)
        ax.axhline(0, color=plots.INK, linewidth=0.8)
        ax.set(ylim=(-1, 1), ylabel="correlation with prey N")


def contours(swept: Mapping[str, Any]) -> None:
    """Shade the two densities over each plane, on one scale for each species."""
    axes = plots.panels(*"123456", columns=2, height=2.1)
    for i, species in enumerate("NP"):
        shades = LinearSegmentedColormap.from_list(species, ["white", COLOURS[species]])
        every = np.array([surface.values[..., i] for surface in swept.values()])
        levels = MaxNLocator(10).tick_values(every.min(), every.max())
        for ax, (letter, surface), values in zip(
            axes[i::2], swept.items(), every, strict=True
        ):
            across, up = surface.grid
            bands = ax.contourf(*surface.grid.values(), values.T, levels, cmap=shades)
            ax.set_title(f"({letter}) {LABELS[species]}", loc="left")
            ax.set(xlabel=LABELS[across], ylabel=LABELS[up])
            if np.ptp(values) < 0.01 * values.mean():
                flat = f"{values.min():.3f} to {values.max():.3f} throughout"
                ax.text(0.5, 0.5, flat, ha="center", transform=ax.transAxes)
        ax.figure.colorbar(
            bands, ax=axes[i::2], location="bottom", pad=0.02, label=LABELS[species]
        )


def _extremes(ax: Axes, diagram: Any, species: str, **style: Any) -> None:
    """Mark the peaks and troughs of the runs that have settled."""
    columns = zip(diagram.values, diagram.extrema[species], diagram.kinds, strict=True)
    points = [
        (x, y) for x, heights, kind in columns for y in heights if kind != "transient"
    ]
    ax.plot(*np.transpose(points), linestyle="", color=COLOURS[species], **style)


def bifurcations(
    model: ed.Model, diagrams: Mapping[str, Any], orbits: Mapping[str, Any]
) -> None:
    """Draw the equilibria and cycles against each parameter, under the ends of runs."""
    axes = iter(plots.panels(*"123456", columns=2, height=2.2))
    for letter, (name, diagram) in zip("abc", diagrams.items(), strict=True):
        span = (diagram.values[0], diagram.values[-1])
        ends = [model.replace({name: value}) for value in span]
        branches = [ed.equilibrium_branch(model, low(model), name, span), orbits[name]]
        branches += [
            ed.equilibrium_branch(end, high(end), name, span)
            for end in ends
            if len(coexistence(end)) > 1
        ]
        for species in "NP":
            ax = next(axes)
            for branch in branches:
                plots.branch(branch, species, ax, marks=False)
            _extremes(ax, diagram, species, marker="o", markersize=5, mfc="none")
            ax.set_title(f"({letter}) {LABELS[species]}", loc="left")
            ax.set(xlabel=LABELS[name], ylabel="density")
            if species == "N":
                ax.set(
                    yscale="log", ylim=(5e-7, 200), yticks=[1e-6, 1e-4, 1e-2, 1, 100]
                )
    ax.plot([], [], color=plots.INK, label="stable equilibrium")
    ax.plot([], [], color=plots.INK, linestyle=_DASHES, label="unstable equilibrium")
    ax.plot([], [], "o", color="0.4", mfc="none", label="peak, trough or end of a run")
    plots.legend(ax)


def charts(model: ed.Model, charted: Mapping[str, Any]) -> None:
    """Shade where the lowest equilibrium is stable, and hatch where there are three."""
    axes = plots.panels("fear and cooperation", "fear and refuge", height=3.4)
    special = ed.equilibrium_branch(model, low(model), "k", (0.1, 10)).special
    for ax, (name, chart) in zip(axes, charted.items(), strict=True):
        plots.stability_chart(chart, ax)
        window = {key: (values[0], values[-1]) for key, values in chart.grid.items()}
        heights, edges = np.linspace(*window[name], 200), []
        for fold in (point for point in special if point.kind == "fold"):
            fear, height = ed.bifurcation_curve(fold, window).values
            order = np.argsort(height)
            edges.append(np.interp(heights, height[order], fear[order]))
        ax.fill_betweenx(
            heights,
            edges[0],
            edges[1],
            facecolor="none",
            edgecolor="0.45",
            hatch="//",
            linewidth=0.8,
            label="low and high states both exist",
        )
        place = model.params["k"], model.params[name]
        ax.plot(*place, "*", color=plots.PRINTED, markersize=10, label="Table 1")
        ax.set(
            xlabel=LABELS["k"], ylabel=LABELS[name], xlim=window["k"], ylim=window[name]
        )
        ax.set_xscale("log")
    ax.fill([], [], facecolor="white", edgecolor="0.6", label="unstable")
    plots.legend(ax)


def along_delay(
    diagram: Any, switches: Sequence[float], printed: Sequence[float]
) -> None:
    """Draw the ends of runs against the cooperation delay, with the ranges of rest shaded."""
    axes = plots.panels(LABELS["N"], LABELS["P"], columns=1, height=2.4)
    for ax, species in zip(axes, "NP", strict=True):
        for start, end in np.reshape(switches, (-1, 2)):
            ax.axvspan(
                start,
                end,
                color=plots.STABLE,
                alpha=0.22,
                lw=0,
                label="the equilibrium is stable",
            )
        for delay in printed:
            label = "the delays of Figure 7"
            ax.axvline(
                delay, color=plots.PRINTED, linestyle=_DASHES, linewidth=1, label=label
            )
        _extremes(ax, diagram, species, marker=".", markersize=3)
        ax.set(
            xlabel=LABELS["tau3"],
            ylabel="density",
            xlim=(0, diagram.values[-1]),
        )
    plots.legend(ax)


def frequencies(parabolas: Mapping[str, Any]) -> None:
    """Draw Ψ for each delay from its coefficients, and mark which way roots cross."""
    axes = plots.panels(*(LABELS[name] for name in parabolas), height=2.6)
    reach = 1.25 * max(np.roots(psi).real.max() for psi in parabolas.values())
    squares = np.linspace(0, reach, 200)
    for ax, psi in zip(axes, parabolas.values(), strict=True):
        ax.axhline(0, color="0.7", linewidth=0.8)
        ax.plot(squares, np.polyval(psi, squares), color=plots.INK)
        for root in (x.real for x in np.roots(psi) if x.imag == 0 and x.real > 0):
            rises = np.polyval(np.polyder(psi), root) > 0
            ax.plot(
                root,
                0,
                "o",
                mec=plots.STABLE,
                mfc="white" if rises else plots.STABLE,
                mew=1.5,
                label=f"eigenvalues turn {'unstable' if rises else 'stable again'}",
            )
        ax.set(xlabel="squared frequency ω²", ylabel="Ψ", xlim=(0, reach))
        depth = np.polyval(psi, squares).min()
        ax.set_ylim(1.5 * depth, min(-6 * depth, ax.get_ylim()[1]))
    plots.legend(ax)
