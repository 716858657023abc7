"""The paper's examples and closing statements, which gather results from many communities."""

import operator
from functools import partial

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models.barman import base

from . import curves, second
from .curves import STABILISED, STAYS, SWITCHES, Outcome, curve
from .harvest import never_upset, rm_only_calms
from .outcomes import collected, shows

THREE = {STAYS, STABILISED, SWITCHES}
#: The changes to the base set with which the paper harvests each model.
COMMUNITIES: dict[str, list[dict[str, float]]] = {
    "RM": [{}, {"a": 5}],
    "BD": [{"m3": m3} for m3 in (0.3, 0.8, 3)],
    "RMI": [{"gamma": gamma} for gamma in (0.01, 0.05, 0.12, 0.3)]
    + [{"a": 5, "gamma": gamma} for gamma in (0.005, 0.01)],
    "BDI": [{"m3": 0.3, "gamma": gamma} for gamma in (0.01, 0.09, 0.1, 1)]
    + [{"m3": 0.8, "gamma": 0.01}],
}
_WORDS = {STAYS: "stays stable", STABILISED: "is stabilised", SWITCHES: "switches"}


def check_example(paper: ed.Paper, number: str, model: ed.Model) -> None:
    """Check each number that an example prints about its equilibrium."""
    [state] = ed.interior_equilibria(model)
    a1, a2, a3, a4 = a = curves.coefficients(model.params, state)
    computed = {
        "equilibrium": state,
        "coefficients": a if model.params["m3"] else [a1, a3, a4],
        "conditions": [a2**2 - a1**2 + 2 * a3, a3**2 - a4**2],
        "condition": a3**2 - a4**2,
        "frequencies": curves.omega_squared(a),
    }
    for what, value in computed.items():
        if (claim := f"example-{number}-{what}") in paper.claims:
            paper.check(claim, value)


def check_delay(paper: ed.Paper, claim: str, model: ed.Model) -> None:
    """Enclose the first critical delay, and find it again by simulation."""
    [state] = ed.interior_equilibria(model)
    near = float(curves.critical_delay(curves.coefficients(model.params, state)))
    enclosed = ed.enclose_threshold(model, state, "tau", near=near, start=0)
    paper.check(claim, enclosed, second=second.simulated_delay(model, state, near))


def _by_model(effort: str) -> dict[str, set[Outcome]]:
    return {
        kind: collected(map(base.replace, sets), effort)
        for kind, sets in COMMUNITIES.items()
    }


def _listed(found: dict[str, set[Outcome]]) -> str:
    words = {
        k: sorted(_WORDS.get(o, ", then ".join(o)) for o in v) for k, v in found.items()
    }
    return " ".join(f"{kind}: {', '.join(told)}." for kind, told in words.items())


def three_outcomes(paper: ed.Paper) -> None:
    """Check the list of outcomes on each model's own communities, at all delays."""
    prey, predator, joint = map(_by_model, ("E1", "E2", "both"))
    for claim, found, kinds in (
        ("section-5-prey-modes", prey, ["BD", "RMI", "BDI"]),
        ("section-5-predator-modes", predator, ["BD", "BDI"]),
    ):
        paper.check(
            claim,
            all(found[kind] == THREE for kind in kinds)
            and set().union(*found.values()) == THREE,
            qualitative=True,
            evidence=_listed(found),
            variant=partial(operator.eq, found["RM"], THREE),
        )
    paper.check(
        "section-5-list",
        prey["RM"] | prey["BD"] <= THREE,
        qualitative=True,
        variant=lambda: curve(base.replace(m3=2), "E1").outcomes() <= THREE,
    )
    paper.check(
        "section-5-joint",
        all(joint[kind] <= prey[kind] | predator[kind] for kind in joint),
        qualitative=True,
        evidence=f"With equal efforts on the paper's communities. {_listed(joint)}",
        variant=lambda: all(SWITCHES not in found for found in joint.values()),
    )


def valleys(name: str, values: curves.Array, effort: str) -> list[float]:
    """List the values of a parameter at which the critical delay falls somewhere."""
    rounded = np.round(values, 6).tolist()
    return [
        v for v in rounded if "falls" in curve(base.replace({name: v}), effort).shape()
    ]


def merges(paper: ed.Paper) -> None:
    """Check that the RMI model's equilibrium and critical delay tend to the RM model's."""
    weaker = [curve(base.replace(gamma=gamma), "E1") for gamma in (1e-2, 1e-4, 1e-6, 0)]
    *values, last = ([*c.states[:, 0], c.delays[0]] for c in weaker)
    gaps = np.abs(np.subtract(values, last))
    paper.check(
        "section-3.3-merges",
        np.all(gaps[1:] < gaps[:-1] / 10),
        qualitative=True,
        evidence=r"The gaps in $x^*$, $y^*$ and $\tau_0$ shrink in step with $\gamma$.",
        variant=lambda: np.all(gaps[1:] < gaps[:-1] / 1e4),
    )


def interference(paper: ed.Paper) -> None:
    """Check where interference makes a valley, and that the RM model has none."""
    scan = np.append(np.arange(0.1, 3, 0.1), [0.25, 0.26, 2.11, 5, 10, 30])
    found = valleys("m3", np.sort(scan), "E1")
    paper.check(
        "section-4.1.2-intermediate",
        bool(found) and 0.25 < found[0] < 0.8 < found[-1] < 3,
        qualitative=True,
        evidence=f"Of {len(scan)} values of $m_3$ from 0.1 to 30, those from "
        f"{min(found, default=0):g} to {max(found, default=0):g} give a valley.",
        variant=lambda: 3 in found,
    )

    def switches(*efforts: str, m3: float = 0.8) -> ed.Fact:
        charts = {e: curve(base.replace(m3=m3), e) for e in efforts}
        rows = {e: shows(chart, {60: SWITCHES}) for e, chart in charts.items()}
        return ed.proof(
            {f"With $E_{e[1]}$ and $m_3 = {m3}$": rows[e] or sp.false for e in rows}
        )

    paper.check(
        "section-4.1.2-contrast",
        ed.proof({"BD can switch": switches("E1"), "RM cannot": rm_only_calms("E1")}),
        qualitative=True,
        variant=lambda: switches("E1", m3=0),
    )
    paper.check(
        "section-6-effort-switches",
        switches("E1", "E2"),
        qualitative=True,
        variant=lambda: switches("E1", "E2", m3=0),
    )


def contrast(paper: ed.Paper, model: ed.Model, delay: float) -> None:
    """Check that prey effort switches a community on which predator effort has no effect."""

    def unlike(first: str, other: str) -> ed.Fact:
        switches = shows(curve(model, first), {delay: SWITCHES}) or sp.false
        return ed.proof(
            {"One switches": switches, "One cannot": never_upset(model, other)}
        )

    for claim, qualitative in (
        ("section-5-contrast", False),
        ("section-6-contrast", True),
    ):
        paper.check(
            claim,
            unlike("E1", "E2"),
            qualitative=qualitative,
            variant=lambda: unlike("E2", "E1"),
        )
