"""What a run does in the end. Some of these give the arguments for `paper.check`."""

from itertools import groupby
from typing import Any

import numpy as np

import ecodelay as ed

from .states import Array, high, low, stable

YEAR = 365


def ends_at(run: ed.Solution, state: Array) -> bool:
    """Tell whether a run has come to a state."""
    return bool(np.allclose(run(run.t[-1]), state, rtol=1e-3))


def rests(run: ed.Solution, state: Array) -> dict[str, Any]:
    """Test that a run ends at this equilibrium, and that its roots are stable."""
    return {
        "computed": ends_at(run, state),
        "second": stable(run.model, state),
        "qualitative": True,
        "evidence": f"The run ends at ({state[0]:.3f}, {state[1]:.3f}), which is stable.",
        "variant": lambda: ends_at(run, 1.01 * state),
    }


def spirals(run: ed.Solution, state: Array) -> bool:
    """Tell whether a run ends at this equilibrium, and that is a stable focus."""
    root = ed.roots(run.model, state)[0]
    return ends_at(run, state) and bool(root.real < 0 and root.imag != 0)


def _repeats(run: ed.Solution, peaks: int) -> bool:
    times, heights = (values[-4 * peaks :] for values in run.peaks("P"))
    lags = [
        n
        for n in range(1, peaks + 1)
        if np.allclose(heights[n:], heights[:-n], rtol=1e-3)
    ]
    swings = (
        len(times) > 1 and heights[-1] > 1.1 * run(np.linspace(*times[-2:]))[1].min()
    )
    return lags == [peaks] and bool(swings)


def cycles(run: ed.Solution, peaks: int = 1) -> dict[str, Any]:
    """Test that a run repeats after this many peaks, and closes into a stable orbit."""
    times, orbit = run.peaks("P")[0], ed.periodic_orbit(run.model, run)
    period = times[-1] - times[-1 - peaks]
    return {
        "computed": _repeats(run, peaks),
        "second": bool(orbit.stable and np.isclose(orbit.period, period, rtol=1e-3)),
        "qualitative": True,
        "evidence": f"The peaks repeat, and there is a stable orbit of period {period:.1f}.",
        "variant": lambda: _repeats(run, peaks + 1),
    }


def swings(diagram: Any) -> Array:
    """Give the predator's swing at each value of a bifurcation diagram."""
    return np.array([np.ptp(extremes) for extremes in diagram.extrema["P"]])


def starts_cycling(
    diagram: Any, orbits: Any, threshold: float, side: int
) -> dict[str, Any]:
    """Test that runs cycle, and stable orbits exist, on one side of a threshold only."""

    def only_on(which: int) -> bool:
        beyond = which * (diagram.values - threshold) > 0
        cyclic = (swings(diagram) > 0.01) & (diagram.kinds == "periodic")
        rest = "equilibrium" in diagram.kinds[~beyond]
        return bool(cyclic.any() and beyond[cyclic].all() and rest)

    return {
        "computed": only_on(side),
        "second": all(
            p.stable and side * (p.value - threshold) > 0 for p in orbits.points
        ),
        "qualitative": True,
        "evidence": f"Cycles lie {'above' if side > 0 else 'below'} {threshold:.3g}.",
        "variant": lambda: only_on(-side),
    }


def story(diagram: Any) -> list[str]:
    """Name what the settled runs of a diagram do, in order and without repeats."""
    names = {2: "cycle", 4: "two peaks"}
    settled = [
        "rest" if np.ptp(extremes) < 0.01 else names.get(len(extremes), "other")
        for extremes, kind in zip(diagram.extrema["P"], diagram.kinds, strict=True)
        if kind != "transient"
    ]
    return [name for name, _ in groupby(settled)]


def trough(model: ed.Model, start: tuple[float, float]) -> float:
    """Give the logarithm to base ten of the least prey density, late in a run."""
    run = ed.solve(model, start, 6000, keep=3000)
    return float(run.log(run.t)[0].min() / np.log(10))


def years(
    model: ed.Model, start: tuple[float, float], count: int = 40, keep: int = 10
) -> ed.Solution:
    """Solve for `count` years and keep the last few."""
    return ed.solve(model, start, YEAR * count, keep=YEAR * keep)


def survives(model: ed.Model, start: tuple[float, float]) -> bool:
    """Tell whether both species are still to be seen in the fifth year."""
    return bool(years(model, start, 5, 1).y.max(axis=1).min() > 1e-3)


def fate(model: ed.Model, start: tuple[float, float]) -> str:
    """Name the state in which a run ends."""
    run = ed.solve(model, start, 6000, keep=1)
    places = {"low": low(model), "high": high(model)}
    return next(
        (name for name, state in places.items() if ends_at(run, state)), "neither"
    )
