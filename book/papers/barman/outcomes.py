"""Checks of what a figure is said to show: a run's fate, or what effort does at one delay."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache
from itertools import groupby
from typing import Any

import numpy as np

import ecodelay as ed
from ecodelay import plots

from . import second
from .curves import (
    STABILISED,
    STAYS,
    SWITCHES,
    Curve,
    Outcome,
    arccos_formula,
    curve,
    outcome,
)
from .harvest import rm_only_calms, rmi_only_calms

#: For each outcome, the one that a false neighbour of a claim puts in its place.
_OTHER = {STAYS: SWITCHES, STABILISED: STAYS, SWITCHES: STABILISED}
_DIGITS = 4  # of an effort at which a certificate is given
_SAME_PERIOD = 1e-4


def _witnesses(chart: Curve, delay: float) -> list[float]:
    """Pick an effort in each stretch: none in the first, and the middle of each other."""
    pairs = zip(chart.efforts, delay < chart.delays, strict=True)
    stretches = [
        [effort for effort, _ in run] for _, run in groupby(pairs, lambda p: p[1])
    ]
    return [0.0, *(float(f"{np.median(run):.{_DIGITS}g}") for run in stretches[1:])]


def certified(chart: Curve, delay: float) -> ed.Fact:
    """Certify the stability at one effort in each stretch of a row."""
    steps = {}
    for effort, word in zip(
        _witnesses(chart, delay), chart.outcome(delay), strict=True
    ):
        stable = ed.certify(*chart.at(effort, delay)).stable
        says = rf"At $\tau = {delay:g}$ and an effort of {effort:g} it is {word}"
        steps[says] = stable if word == "stable" else ~stable
    return ed.proof(steps)


def simulated(chart: Curve, delay: float) -> Outcome:
    """Simulate in each stretch of a row, and where the curve is lowest."""
    efforts = sorted(
        {*_witnesses(chart, delay), chart.lowest[0], 0.97 * chart.efforts[-1]}
    )
    return outcome(second.settles(chart, effort, delay) for effort in efforts)


def _is_rm(chart: Curve) -> bool:
    return chart.model.params["m3"] == chart.model.params["gamma"] == 0


def shows(chart: Curve, rows: Mapping[float, Outcome]) -> ed.Fact | bool:
    """Tell whether growing effort has these outcomes at these delays.

    Certificates prove a change of stability. That there is none takes a theorem, or else rests
    on the computed curve.
    """
    if any(chart.outcome(delay) != expected for delay, expected in rows.items()):
        return False
    steps = {
        rf"The row at $\tau = {delay:g}$": certified(chart, delay) for delay in rows
    }
    if _is_rm(chart):
        return ed.proof(
            steps | {"Effort only raises its threshold": rm_only_calms(chart.effort)}
        )
    return bool(ed.proof(steps)) if STAYS in rows.values() else ed.proof(steps)


def rows(
    chart: Curve, expected: Mapping[float, Outcome], *shape: str
) -> dict[str, Any]:
    """Give the arguments of a check of some rows of a chart, and of its curve's shape."""
    computed = shows(chart, expected)
    if shape and not (_is_rm(chart) and chart.shape() == shape):
        computed = bool(computed) and chart.shape() == shape
    told = (
        rf"At $\tau = {t:g}$, as effort grows: {', '.join(chart.outcome(t))}."
        for t in expected
    )
    return {
        "computed": computed,
        "second": all(
            simulated(chart, delay) == wanted for delay, wanted in expected.items()
        ),
        "evidence": f"{' '.join(told)} The second method is simulation.",
        "variant": lambda: shows(
            chart, {t: _OTHER[wanted] for t, wanted in expected.items()}
        ),
    }


def seen(
    chart: Curve, expected: Mapping[float, Outcome], *shape: str
) -> dict[str, Any]:
    """Do as `rows`, where the paper describes a behaviour and the delays are our choice."""
    return rows(chart, expected, *shape) | {"qualitative": True}


def dips(chart: Curve, delay: float) -> dict[str, Any]:
    """Give the arguments of a check of "the curve only rises", with a row that may refute it."""
    refuted = chart.outcome(delay) == SWITCHES
    computed = (
        ed.disproof({"Effort destabilises": certified(chart, delay)})
        if refuted
        else True
    )
    return {
        "computed": computed,
        "second": simulated(chart, delay) != SWITCHES,
        "variant": lambda: chart.shape() == ("falls", "rises"),
    }


@cache
def undelayed_hopf(chart: Curve) -> ed.Enclosure:
    """Enclose the effort below which the equilibrium is unstable without delay."""
    near = float(chart.efforts[np.argmax(chart.delays > 0)])
    return ed.enclose_threshold(*chart.at(near, 0), chart.effort, near=near)


def thresholds(chart: Curve, delay: float) -> list[float]:
    """Give the efforts at which stability changes along a row, each enclosed by certificates."""
    nearby = chart.efforts[np.flatnonzero(np.diff(delay < chart.delays))].tolist()
    return [
        float(ed.enclose_threshold(*chart.at(e, delay), chart.effort, near=e))
        for e in nearby
    ]


def depth(chart: Curve) -> list[float]:
    """Give the critical delay with no effort and at its lowest, each enclosed by certificates."""
    ends = [(0.0, float(chart.delays[0])), chart.lowest]
    return [
        float(
            ed.enclose_threshold(
                *chart.at(round(e, _DIGITS), t), "tau", near=t, start=0
            )
        )
        for e, t in ends
    ]


def falls_first(chart: Curve) -> dict[str, Any]:
    """Give the arguments of a check that an RM community's critical delay falls at low effort."""
    steps = {
        "Without delay it is unstable up to some effort": undelayed_hopf(chart),
        "From there on, effort only raises the critical delay": rm_only_calms(
            chart.effort
        ),
    }
    under_the_formula = float(arccos_formula(chart.a)[0]) / 2
    return {
        "computed": ed.disproof(steps),
        "second": second.settles(chart, 0, under_the_formula),
        "evidence": "Simulated with no effort, at half the formula's delay, a nudge grows.",
        "variant": lambda: chart.shape() == ("rises",),
    }


def false_switch(chart: Curve, delay: float) -> dict[str, Any]:
    """Give the arguments of a check of "effort switches stability off and on", at any delay."""
    if _is_rm(chart):
        rises = rm_only_calms(chart.effort)
    else:
        rises = rmi_only_calms(chart.model, chart.effort)
    steps = {
        "Effort only raises the critical delay": rises,
        "This row starts unstable": certified(chart, delay),
    }
    return {
        "computed": ed.disproof(steps),
        "second": simulated(chart, delay) == SWITCHES,
        "evidence": rf"Simulated at $\tau = {delay:g}$: {', '.join(simulated(chart, delay))}.",
        "variant": lambda: shows(chart, {delay: STABILISED}),
    }


def clear_of_axis(chart: Curve) -> dict[str, Any]:
    """Give the arguments of a check that the critical delay is positive at every effort."""
    hopf = undelayed_hopf(chart)
    return {
        "computed": ed.disproof(
            {"Without delay, stability changes at one effort": hopf}
        ),
        "second": second.settles(chart, 0.99 * float(hopf), 0),
        "variant": lambda: chart.delays.min() == 0,
    }


def collected(models: Iterable[ed.Model], effort: str) -> set[Outcome]:
    """Collect what this effort does to these communities, at any delay."""
    return set().union(*(curve(model, effort).outcomes() for model in models))


def gentle(model: ed.Model, name: str, span: tuple[float, float]) -> bool:
    """Tell whether the one Hopf point in a range gives birth to a small stable cycle."""
    [state] = ed.interior_equilibria(model)
    [hopf] = ed.hopf_points(model, state, name, span)
    return hopf.criticality == "supercritical"


def _two_digits(value: float) -> str:
    return f"{Decimal(f'{value:.1e}'):f}"


def cycle_table(orbits: Mapping[str, ed.Orbit]) -> Any:
    """Tabulate cycles by their figure, with the largest multiplier but the trivial 1."""
    lines = []
    for panel, orbit in orbits.items():
        others = np.delete(orbit.multipliers, np.abs(orbit.multipliers - 1).argmin())
        ranges = (" to ".join(map(_two_digits, orbit.extremes(name))) for name in "xy")
        times = f"{orbit.model.params['tau']:g}", f"{orbit.period:.1f}"
        lines.append([panel, *times, *ranges, f"{abs(others[0]):.2f}"])
    header = ["Figure", "Delay", "Period", "Prey", "Predator", "Multiplier"]
    return plots.table(header, lines)


def _fate(run: ed.Solution) -> str:
    """Name how a run ends, if its equilibrium is a focus whose stability bears that out."""
    [state] = ed.interior_equilibria(run.model)
    root = ed.roots(run.model, state)[0]
    if (
        root.imag
        and root.real < 0
        and np.allclose(run.y[:, -1], state, rtol=1e-6, atol=0)
    ):
        return "rests"
    ending = ed.attractor(run)
    if root.imag and root.real > 0 and ending.kind == "periodic" and ending.period:
        orbit = ed.periodic_orbit(run.model, run)
        if orbit.stable and abs(orbit.period / ending.period - 1) < _SAME_PERIOD:
            return "cycles"
    return "undecided"


def check_runs(
    paper: ed.Paper, rests: tuple[str, Any], cycles: tuple[str, Any]
) -> None:
    """Check two panels, each a claim and its run: one comes to rest, and the other cycles."""
    fates = {"rests": _fate(rests[1]), "cycles": _fate(cycles[1])}
    paper.check(
        rests[0],
        fates["rests"] == "rests",
        qualitative=True,
        evidence="The run must end within a millionth of a stable focus.",
        variant=lambda: fates["cycles"] == "rests",
    )
    paper.check(
        cycles[0],
        fates["cycles"] == "cycles",
        qualitative=True,
        evidence="Collocation must find a stable periodic orbit with the run's period.",
        variant=lambda: fates["rests"] == "cycles",
    )
