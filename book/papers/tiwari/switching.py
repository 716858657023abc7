"""Section 5.2: which delays switch stability, and how often."""

from collections.abc import Mapping

import ecodelay as ed

from .delays import lost_for_good
from .states import high, low, stable


def alternating(
    paper: ed.Paper, claim: str, model: ed.Model, counts: Mapping[int, int]
) -> None:
    """Prove switches by the number of unstable roots at each of some cooperation delays."""
    found = {
        delay: ed.certify(model.replace(tau3=delay), low(model)) for delay in counts
    }
    steps = {
        rf"at $\tau_3 = {delay}$, {count} roots lie right of the axis": found[
            delay
        ].has(unstable=count)
        for delay, count in counts.items()
    }
    paper.check(claim, ed.proof(steps), variant=lambda: ~found[max(counts)].stable)


def in_calm(paper: ed.Paper, model: ed.Model) -> None:
    """Judge what Section 5.2 says of each delay in a stable community."""
    state = low(model)
    alternating(paper, "figure-6e-switch", model, {0: 0, 6: 2, 21: 0})
    # The caption's reference is cut short, so the second method tries each stable panel.
    cycling = model.replace(m=0.33)
    panels = [model, *map(cycling.replace, ({"alpha": 0.2}, {"k": 0.6}, {"c": 0.1}))]

    def returns(panel: ed.Model, delay: str) -> bool:
        return len(ed.stable_intervals(panel, low(panel), delay, 200)) > 1

    paper.check(
        "figure-6c-switch",
        ed.disproof(lost_for_good(model, state, "tau1")),
        second=any(returns(panel, "tau1") for panel in panels),
        corrected=ed.certify(model.replace(tau1=21), high(model)).stable,
        evidence="Nor does the lowest equilibrium regain stability, up to 200 days, at "
        "Figures 3(b), 3(c) or 3(e).",
        variant=lambda: ed.certify(model.replace(tau1=21), state).stable,
    )
    slow, brief = model.replace(tau2=7), model.replace(tau2=0.3)
    steps = {
        "the low state is stable without delay": ed.certify(model, state).stable,
        r"it is unstable at $\tau_2 = 7$": ~ed.certify(slow, state).stable,
        r"the high state is unstable at $\tau_2 = 0.3$": ~ed.certify(
            brief, high(model)
        ).stable,
    }
    paper.check(
        "refuge-delay",
        ed.disproof(steps),
        second=ed.nudged_growth(slow, state, 800) < 0,
        variant=lambda: stable(model.replace(tau2=6), state),
    )
