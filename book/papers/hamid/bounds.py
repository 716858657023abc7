"""Counterexamples to Theorem 3 and to the steps of its proof."""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed

from .algebra import (
    CONSTANTS,
    PAST,
    RATES,
    STATES,
    always,
    exact_values,
    growth_per_head,
)
from .motion import cycle

r, alpha1, alpha2, eta, e1, e2, m, d1, d2, d3 = RATES
x1, x2, x3 = STATES
tau, p, q, crowding, c, w, epsilon = CONSTANTS
t = sp.Symbol("t")
_LARGE_BIRTH_RATE = 250  # from here on, K* is too few infected prey to hold the healthy
_ENCOUNTERS = (eta, alpha1, alpha2, m)  # the rates that depend on the unit of density


def prey_bound(model: ed.Model) -> Any:
    """Give K* of Theorem 3."""
    low, high = exact_values(model, -1), exact_values(model, 1)
    return high[r] / low[d1] * max(1, high[eta] / low[d2])


def predator_bound(model: ed.Model) -> Any:
    """Give the bound at which the proof of Theorem 3 arrives, with m at its lowest."""
    low, high = exact_values(model, -1), exact_values(model, 1)
    gain = (e1 * alpha1).subs(high) * (1 - low[m]) * prey_bound(model)
    return (gain + (e2 * alpha2).subs(low)) / low[d3]


def refute(paper: ed.Paper, model: ed.Model) -> None:
    """Refute the bound on the prey in Theorem 3, and check each step of its proof."""
    low, high = exact_values(model, -1), exact_values(model, 1)
    scale = r / exact_values(model)[r]  # K* and the birth rates are proportional to r
    ceiling = scale * prey_bound(model)
    least = (
        scale * low[r]
        - high[d1]
        - high[alpha1] / (4 * low[m])
        - high[eta] * (ceiling + 1)
    )
    assert 0.01 < least.diff(r) < 0.015  # the margin that the theorem's box quotes
    predation = sp.expand(r - d1 - eta * x2 - growth_per_head(model)[0])
    steps = {
        "A large $r$ meets (3), whatever number $c$ stands on its left": always(
            ceiling > c, r > c
        ),
        r"Predation takes at most $\alpha_1/(4m)$ per head": always(
            predation <= alpha1 / (4 * m)
        ),
        "While $x_2 < K^* + 1$, the healthy prey's growth per head has a positive floor": always(
            least > 0, r >= _LARGE_BIRTH_RATE
        ),
    }
    highest = cycle(model).y[:2].max()
    paper.check(
        "theorem-3-prey",
        ed.disproof(steps),
        second=bool(highest <= prey_bound(model)),
        evidence=f"At set (12) itself $K^*$ is {float(prey_bound(model)):.1f}, and on the smooth "
        f"cycle the infected prey reaches {highest:.0f}.",
        variant=lambda: bool(highest <= 3 * prey_bound(model)),
    )
    paper.uncheckable("theorem-3-predator")
    _free_growth(paper, model)
    _healthy_step(paper, model)
    _infected_step(paper, model)
    _predator_steps(paper, model)


def _free_growth(paper: ed.Paper, model: ed.Model) -> None:
    prey = growth_per_head(model)[0]
    excess = (prey - (r - d1)).subs(exact_values(model)).subs({x2: 1, x3: 20})
    hunted, alone = (ed.solve(model, (1, 0, count), 0.01)(0.01)[0] for count in (20, 0))
    paper.check(
        "theorem-3-inequality",
        ed.disproof(
            {"On day 0 of set (12), it fails at $x_2 = 1$, $x_3 = 20$": excess > 0}
        ),
        second=hunted <= alone,
        evidence="In a simulation, prey among 20 predators outgrow prey alone.",
        variant=lambda: always(prey <= r - d1, m * x3 <= 1),
    )


def _healthy_step(paper: ed.Paper, model: ed.Model) -> None:
    low, high = exact_values(model, -1), exact_values(model, 1)
    alone = growth_per_head(model)[0].subs({x2: 0, x3: 0})
    steps = {
        "Prey alone grow at $r - d_1$ per head, and so meet the inequality": ed.compare(
            alone, r - d1
        ),
        "At set (12) that is at least $r^l - d_1^u > 0$, so they pass any bound": (
            low[r] > high[d1]
        ),
    }
    ceiling = float(high[r] / low[d1])
    crowded = ed.Model("x' = x*(r - d*x)", {"r": float(high[r]), "d": float(low[d1])})
    paper.check(
        "theorem-3-proof-healthy",
        ed.disproof(steps),
        second=bool(ed.solve(model, (1, 0, 0), 2)["x1"].max() < 1.001 * ceiling),
        variant=lambda: bool(ed.solve(crowded, 1, 2).y.max() < 1.001 * ceiling),
    )


def _infected_step(paper: ed.Paper, model: ed.Model) -> None:
    births, deaths = (
        exact_values(model, 1)[eta] * prey_bound(model),
        exact_values(model, -1)[d2],
    )
    steps = {
        r"At set (12), $p = \eta^u K_1$ exceeds $q = d_2^l$": births > deaths,
        "Then $x_2 = t$ meets (5) from some time on, and has no bound": always(
            p * (t - tau) - q * t >= 1, p > q, (p - q) * t >= 1 + p * tau
        ),
    }
    values = {"p": float(births), "q": float(deaths), "tau": model.params["tau"]}

    def stays_below(deaths: str) -> bool:
        run = ed.solve(ed.Model(f"y' = p*y(t - tau) - {deaths}", values), 1, 20)
        return bool(run.y.max() < 1.001 * values["p"] / values["q"])

    paper.check(
        "theorem-3-proof-infected",
        ed.disproof(steps),
        second=stays_below("q*y"),
        variant=lambda: stays_below("q*y^2"),
    )


def _predator_steps(paper: ed.Paper, model: ed.Model) -> None:
    growth = growth_per_head(model)[2]
    printed = e1 * alpha1 * (1 - m) * c + e2 * alpha2 - d3
    excess = (
        (growth - printed)
        .subs(exact_values(model))
        .subs({x1: 24, x2: 24, x3: 1, c: 24})
    )
    full = growth.subs(
        {x1: c / (1 + PAST[0]), x2: c / (1 + PAST[1])}
    )  # any prey below c
    paper.check(
        "theorem-3-proof-growth",
        ed.disproof(
            {"With the means of set (12), it fails at $(24, 24, 1)$": excess > 0}
        ),
        corrected=always(sp.factor(full - (e1 * alpha1 + e2 * alpha2) * c + d3) <= 0),
        variant=lambda: excess <= 0,
    )
    tenths = model.replace(
        {x.name: round(model.params[x.name] / 10, 12) for x in _ENCOUNTERS}
    )
    constant = tenths.replace(strength=0)
    steady = [
        rate.subs(dict(zip(PAST, STATES, strict=True)))
        for rate in growth_per_head(model)
    ]
    at_rest = [sp.Eq(rate.subs(exact_values(constant)), 0) for rate in steady]
    below = ed.impossible(
        [*at_rest, x3 > 2 * predator_bound(constant)], positive=STATES
    )
    highest = cycle(tenths)["x3"].max()
    paper.check(
        "theorem-3-proof-predator",
        ed.disproof(
            {"Without seasons, an equilibrium lies above twice the bound": ~below}
        ),
        second=bool(highest <= predator_bound(tenths)),
        evidence=f"With seasons the bound is {float(predator_bound(tenths)):.1f}, and on the "
        f"smooth cycle the predator reaches {highest:.0f}.",
        variant=lambda: bool(np.max(cycle(model)["x3"]) <= predator_bound(model)),
    )
