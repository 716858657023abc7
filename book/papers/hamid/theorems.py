"""The steps of our proofs and counterexamples, taken from the model's own equations.

A parameter stands for its value at one moment of the year, so an inequality that
holds for all positive values holds in every season.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed

from .motion import cycle
from .precise import YEAR

#: In the order of their seasonal amplitudes, rho1 to rho10.
RATES = sp.symbols("r alpha1 alpha2 eta e1 e2 m d1 d2 d3")
r, alpha1, alpha2, eta, e1, e2, m, d1, d2, d3 = RATES
STATES = x1, x2, x3 = sp.symbols("x1 x2 x3")
PAST = sp.symbols("y1 y2 y3")  # the states one delay ago
t, tau, p, q, s, c, w, epsilon = sp.symbols("t tau p q s c w epsilon")
POSITIVE = [*RATES, *STATES, *PAST, tau, p, q, s, c, w, epsilon]
LARGE_BIRTH_RATE = (
    250  # from here on, K* is too low for the infected prey to hold the healthy
)
_ENCOUNTERS = (eta, alpha1, alpha2, m)  # the rates that depend on the unit of density


def always(conclusion: Any, *given: Any) -> ed.Fact:
    """Decide a statement for all positive values of its symbols that meet the conditions."""
    return ed.implies(given, conclusion, positive=POSITIVE)


def _with_plain_past(model: ed.Model) -> Any:
    pasts = [sp.Function(name)(t - tau) for name in model.states]
    return model.symbolic.rates.xreplace(dict(zip(pasts, PAST, strict=True)))


def _rates(model: ed.Model) -> list[Any]:
    return [sp.expand(rate) for rate in _with_plain_past(model).subs("strength", 0)]


def _per_head(model: ed.Model) -> list[Any]:
    return [
        sp.expand(rate / state)
        for rate, state in zip(_rates(model), STATES, strict=True)
    ]


def _values(model: ed.Model, season: int = 0) -> dict[Any, Any]:
    """Give each rate exactly: at its mean, or with `season` ±1 at its highest or lowest."""
    exact = {name: sp.Rational(str(value)) for name, value in model.params.items()}
    swing = season * exact["strength"]
    return {
        x: exact[x.name] * (1 + swing * exact[f"rho{k}"])
        for k, x in enumerate(RATES, 1)
    }


def prey_bound(model: ed.Model) -> Any:
    """Give K* of Theorem 3."""
    low, high = _values(model, -1), _values(model, 1)
    return high[r] / low[d1] * max(1, high[eta] / low[d2])


def predator_bound(model: ed.Model) -> Any:
    """Give the bound at which the proof of Theorem 3 arrives, with m at its lowest."""
    low, high = _values(model, -1), _values(model, 1)
    gain = (e1 * alpha1).subs(high) * (1 - low[m]) * prey_bound(model)
    return (gain + (e2 * alpha2).subs(low)) / low[d3]


def description(paper: ed.Paper, model: ed.Model) -> None:
    """Hold the paper's words against its equations."""
    rates, (prey, _, predator) = _rates(model), _per_head(model)
    delayed = [~ed.compare([rate.diff(past) for past in PAST], 0) for rate in rates]
    paper.check(
        "abstract-infection",
        delayed[2],
        corrected=delayed[1],
        variant=lambda: delayed[2],
    )
    paper.check(
        "abstract-crowding",
        delayed[2],
        corrected=always(predator.diff(x3) < 0),
        evidence="No predator is infected. Its growth per head falls with its own density.",
        variant=lambda: always(predator.diff(x3) > 0),
    )
    paper.check(
        "section-2-logistic",
        ~ed.compare(prey.diff(x1), 0),
        corrected=ed.compare(prey.subs({x2: 0, x3: 0}), r - d1),
        variant=lambda: ed.compare(prey.subs({x2: 0, x3: 0}), r - d1 * x1),
    )


def existence(paper: ed.Paper, model: ed.Model) -> None:
    """Prove Theorems 1 and 2, and check what their proof says of positivity."""
    rates, per_head = _rates(model), _per_head(model)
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
    no_new_cases = _with_plain_past(model).subs(PAST[1], 0)
    paper.check(
        "theorem-2-formulas",
        ed.compare(printed, no_new_cases),
        variant=lambda: ed.compare(printed.subs(m, 0), no_new_cases),
    )


def _squeezed(limit: Any, condition: Any) -> ed.Fact:
    """Prove that under `condition` each positive solution of the lemma's equation has `limit`."""
    rate = p * w - q * c - s * c**2  # c is the present value, and w the past one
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
        _squeezed((p - q) / s, p > q),
        variant=lambda: _squeezed(0, p > q),
    )
    paper.check(
        "lemma-dies", _squeezed(0, p < q), variant=lambda: _squeezed(0, p < 2 * q)
    )


def bounds(paper: ed.Paper, model: ed.Model) -> None:
    """Refute the bound on the prey in Theorem 3, and check each step of its proof."""
    low, high = _values(model, -1), _values(model, 1)
    scale = r / _values(model)[r]  # K* and the birth rates are proportional to r
    ceiling = scale * prey_bound(model)
    least = (
        scale * low[r]
        - high[d1]
        - high[alpha1] / (4 * low[m])
        - high[eta] * (ceiling + 1)
    )
    predation = sp.expand(r - d1 - eta * x2 - _per_head(model)[0])
    steps = {
        "A large $r$ meets (3), whatever number $c$ stands on its left": always(
            ceiling > c, r > c
        ),
        r"Predation takes at most $\alpha_1/(4m)$ per head": always(
            predation <= alpha1 / (4 * m)
        ),
        "While $x_2 < K^* + 1$, the healthy prey's growth per head has a positive floor": always(
            least > 0, r >= LARGE_BIRTH_RATE
        ),
    }
    highest = cycle(model).y[:2].max()
    paper.check(
        "theorem-3-prey",
        ed.disproof(steps),
        second=bool(highest <= prey_bound(model)),
        evidence=f"At set (12) itself $K^*$ is {float(prey_bound(model)):.1f}, and on the yearly "
        f"cycle the infected prey reaches {highest:.0f}.",
        variant=lambda: bool(highest <= 3 * prey_bound(model)),
    )
    paper.uncheckable("theorem-3-predator")
    _free_growth(paper, model)
    _infected_step(paper, model)
    _predator_steps(paper, model)


def _free_growth(paper: ed.Paper, model: ed.Model) -> None:
    prey = _per_head(model)[0]
    excess = (prey - (r - d1)).subs(_values(model)).subs({x2: 1, x3: 20})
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


def _infected_step(paper: ed.Paper, model: ed.Model) -> None:
    births, deaths = _values(model, 1)[eta] * prey_bound(model), _values(model, -1)[d2]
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
    growth = _per_head(model)[2]
    printed = e1 * alpha1 * (1 - m) * c + e2 * alpha2 - d3
    excess = (
        (growth - printed).subs(_values(model)).subs({x1: 24, x2: 24, x3: 1, c: 24})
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
        rate.subs(dict(zip(PAST, STATES, strict=True))) for rate in _per_head(model)
    ]
    at_rest = [sp.Eq(rate.subs(_values(constant)), 0) for rate in steady]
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
        f"yearly cycle the predator reaches {highest:.0f}.",
        variant=lambda: bool(np.max(cycle(model)["x3"]) <= predator_bound(model)),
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
        corrected=_squeezed((p - q) / s, p > q),
        variant=lambda: _squeezed((p + q) / s, p > q),
    )
