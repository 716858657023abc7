"""The checks of Figures 1 to 13: by certificates, long runs and periodic orbits."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

import ecodelay as ed

from .cuts import Cut
from .exact import certificate, rest
from .loose import swings

START = 2  # the paper's history, for all three species
SHORT, LONG = (
    3000,
    30_000,
)  # a run that one might well choose, and one that outlasts slow decays


@cache
def long_run(model: ed.Model) -> ed.Solution:
    """The last quarter of a long run from the paper's start."""
    return ed.solve(model, START, LONG, keep=LONG / 4 + 100)


def settles(model: ed.Model) -> bool:
    """Whether the long run ends at E*."""
    return np.allclose(long_run(model).y[:, -200:].T, rest(model), rtol=1e-4)


def cycles(model: ed.Model) -> bool:
    """Whether the prey's swing is large, and has stopped changing."""
    earlier, later = swings(long_run(model), np.array([0.75 * LONG, LONG]))
    return later > 1 and math.isclose(earlier, later, rel_tol=0.01)


def stable_orbit(model: ed.Model) -> ed.Orbit | None:
    """The periodic orbit by the end of the long run, by collocation, if it is stable."""
    try:
        orbit = ed.periodic_orbit(model, long_run(model))
    except ed.AnalysisError:
        return None
    return orbit if orbit.stable else None


def check_rest(paper: ed.Paper, claim: str, model: ed.Model) -> None:
    """Check a figure that is said to show a stable E*."""
    paper.check(
        claim,
        certificate(model).stable,
        second=settles(model),
        evidence="A long run from the paper's start ends at $E^*$.",
        variant=lambda: cycles(model),
    )


def check_cycle(paper: ed.Paper, claim: str, model: ed.Model) -> None:
    """Check a figure that is said to show an unstable E* and a cycle."""
    if stable := certificate(model).stable:
        evidence = "A long run from the paper's start ends at $E^*$."
        paper.check(
            claim,
            ~stable,
            second=cycles(model),
            evidence=evidence,
            variant=lambda: settles(model),
        )
        return
    orbit = stable_orbit(model)
    period = (
        f"a stable orbit of period {orbit.period:.1f}" if orbit else "no stable orbit"
    )
    paper.check(
        claim,
        cycles(model),
        second=orbit is not None,
        evidence=f"$E^*$ is certified unstable. The run cycles, and collocation finds {period}.",
        variant=lambda: settles(model),
    )


@cache
def at_every_delay(cut: Cut) -> ed.Fact:
    """Whether E* is certified stable however long the delay is."""
    try:
        return ed.certify(cut.model, cut.state, {cut.name: (0, math.inf)}).stable
    except ed.AnalysisError as error:
        return ed.Fact(False, "No certificate.", doubt=str(error))


@dataclass(frozen=True)
class Diagrams:
    """Bifurcation diagrams after short and long runs, and the orbits from the first Hopf point."""

    cut: Cut
    short: ed.Diagram
    long: ed.Diagram
    orbits: ed.Branch | None


@cache
def hopf_points(cut: Cut, up_to: float) -> list[ed.Point]:
    """The Hopf points of E* up to some delay."""
    return ed.hopf_points(cut.model, cut.state, cut.name, (0, up_to))


def diagrams(model: ed.Model, name: str, up_to: float, count: int) -> Diagrams:
    """Run the model at `count` values of one delay, from 0 on."""
    cut, values = Cut(model, name), np.linspace(0, up_to, count)
    short, long = (
        ed.bifurcation_diagram(
            model,
            START,
            t_end,
            name,
            values,
            keep=SHORT / 2,
            rtol=1e-6,
            workers=1,
            progress=False,
        )
        for t_end in (SHORT, LONG)
    )
    hopf = hopf_points(cut, up_to)
    orbits = (
        ed.orbit_branch(hopf[0], name, (0, up_to), tol=1e-6, step=0.03)
        if hopf
        else None
    )
    return Diagrams(cut, short, long, orbits)


def check_diagram(paper: ed.Paper, claim: str, found: Diagrams) -> None:
    """Check a figure that is said to show the equilibrium giving way to a cycle."""
    kinds, orbits = found.long.kinds, found.orbits
    paper.check(
        claim,
        kinds[0] == "equilibrium" and "periodic" in kinds,
        second=any(p.stable for p in orbits.points)
        if orbits
        else ~at_every_delay(found.cut),
        qualitative=True,
        evidence=f"By {len(kinds)} long runs, and by following the roots and any orbits.",
        variant=lambda: set(kinds) <= {"equilibrium", "transient"},
    )
