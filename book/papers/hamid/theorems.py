"""Proofs for the model's description, Theorems 1, 2 and 4, and the quoted lemma."""

from __future__ import annotations

from typing import Any

import sympy as sp

import ecodelay as ed

from .algebra import (
    CONSTANTS,
    PAST,
    RATES,
    STATES,
    always,
    growth_per_head,
    momentary,
    with_plain_past,
)
from .precise import YEAR

r, alpha1, alpha2, eta, e1, e2, m, d1, d2, d3 = RATES
x1, x2, x3 = STATES
tau, p, q, crowding, c, w, epsilon = CONSTANTS
t = sp.Symbol("t")


def description(paper: ed.Paper, model: ed.Model) -> None:
    """Hold the paper's words against its equations."""
    rates, (prey, _, predator) = momentary(model), growth_per_head(model)
    delays = ed.compare([rates[2].diff(past) for past in PAST], 0)
    in_predator = ed.disproof(
        {"The predator's rate has derivative zero by each past value": delays}
    )
    in_prey = ed.proof(
        {"Past infections add to $x_2$": always(rates[1].diff(PAST[1]) > 0)}
    )
    paper.check(
        "abstract-infection",
        in_predator,
        corrected=in_prey,
        variant=lambda: always(rates[0].diff(PAST[1]) > 0),
    )
    hindered = always(predator.diff(x3) < 0)
    gains = sp.expand(
        predator + d3 - e1 * alpha1 * (1 - m * x3) * x1 - e2 * alpha2 * x2
    )
    paper.check(
        "abstract-crowding",
        ed.disproof(
            {
                "The one predator only eats and dies, and none falls ill": ed.compare(
                    gains, 0
                )
            }
        ),
        corrected=ed.proof(
            {"The predator's growth per head falls with its density": hindered}
        ),
        variant=lambda: always(predator.diff(x3) > 0),
    )
    unlimited, alone = ed.compare(prey.diff(x1), 0), prey.subs({x2: 0, x3: 0})
    paper.check(
        "section-2-logistic",
        ed.disproof(
            {"The prey's growth per head has derivative zero by $x_1$": unlimited}
        ),
        corrected=ed.proof(
            {"Alone, it grows at $r - d_1$ per head": ed.compare(alone, r - d1)}
        ),
        variant=lambda: ed.compare(alone, r - d1 * x1),
    )


def existence(paper: ed.Paper, model: ed.Model) -> None:
    """Prove Theorems 1 and 2, and check what their proof says of positivity."""
    rates, per_head = momentary(model), growth_per_head(model)
    healthy, infected, predator = rates
    polynomial = all(rate.is_polynomial(*STATES, *PAST) for rate in rates)
    least = [
        -alpha1 * x3 - eta * x2 - d1,
        -alpha2 * x3 - d2,
        -e1 * alpha1 * m * x1 * x3 - d3,
    ]
    floors = always(
        [rate >= floor for rate, floor in zip(per_head, least, strict=True)]
    )
    steps = {
        "The rates are polynomials, and so locally Lipschitz": sp.sympify(polynomial),
        "Each population falls at a bounded rate per head while all are bounded": floors,
        "The infected prey gains no more than the past gives it": always(
            infected <= eta * PAST[0] * PAST[1]
        ),
        "At $x_3 = (1 + w)/m$ the predator gains only from infected prey": always(
            sp.expand((predator - e2 * alpha2 * x2 * x3).subs(x3, (1 + w) / m)) <= 0
        ),
        "Given the predator, the healthy prey grows at a bounded rate per head": always(
            healthy <= (r + alpha1 * m * x3**2) * x1
        ),
    }
    paper.check("theorem-2", ed.proof(steps), variant=lambda: always(healthy <= r * x1))
    absent = ed.compare(infected.subs({x2: 0, PAST[1]: 0}), 0)
    paper.check(
        "theorem-2-positive",
        ed.disproof(
            {"With no infected prey in the history, their rate is zero": absent}
        ),
        corrected=ed.proof(
            {"Each population falls at a bounded rate per head": floors}
        ),
        variant=lambda: always(per_head[1] >= 0),
    )
    wave = sp.Symbol("strength") * sp.sin(2 * sp.pi * t / YEAR)
    seasons = {x: x * (1 + sp.Symbol(f"rho{k}") * wave) for k, x in enumerate(RATES, 1)}
    printed = sp.Matrix(
        [
            x1 * (r - alpha1 * (1 - m * x3) * x3 - eta * x2 - d1),
            x2 * (-alpha2 * x3 - d2),
            x3 * (e1 * alpha1 * (1 - m * x3) * x1 + e2 * alpha2 * x2 - d3),
        ]
    ).xreplace(seasons)
    no_new_cases = with_plain_past(model).subs(PAST[1], 0)
    paper.check(
        "theorem-2-formulas",
        ed.compare(printed, no_new_cases),
        variant=lambda: ed.compare(printed.subs(m, 0), no_new_cases),
    )


def _squeezed(limit: Any, condition: Any) -> ed.Fact:
    """Prove that under `condition` each positive solution of the lemma's equation has `limit`."""
    rate = p * w - q * c - crowding * c**2  # c is the present value, and w the past one
    steady = rate.subs(w, c)
    steps = {
        "The rate rises with the past value, so solutions keep their order": always(
            rate.diff(w) > 0
        ),
        "From a constant above the limit, the solution falls": always(
            steady < 0, condition, c > limit
        ),
        "The limit is an equilibrium": ed.compare(steady.subs(c, limit), 0),
    }
    if limit != 0:
        steps["From a positive constant below it, the solution rises"] = always(
            steady > 0, condition, c < limit
        )
    return ed.proof(steps)


def lemma(paper: ed.Paper) -> None:
    """Prove the lemma that the paper quotes."""
    paper.check(
        "lemma-persists",
        _squeezed((p - q) / crowding, p > q),
        variant=lambda: _squeezed(0, p > q),
    )
    paper.check(
        "lemma-dies", _squeezed(0, p < q), variant=lambda: _squeezed(0, p < 2 * q)
    )


def persistence(paper: ed.Paper) -> None:
    """Check the one step of the proof of Theorem 4 that can be evaluated."""
    paper.uncheckable("theorem-4")
    paper.uncheckable("theorem-4-region")
    constant_meets = always(p * c - epsilon * c - q * c <= 0, epsilon >= p - q)
    paper.check(
        "theorem-4-lemma",
        ed.disproof(
            {r"If $\epsilon_2 \ge p - q$, any constant $c$ meets (10)": constant_meets}
        ),
        corrected=_squeezed((p - q) / crowding, p > q),
        variant=lambda: _squeezed((p + q) / crowding, p > q),
    )
