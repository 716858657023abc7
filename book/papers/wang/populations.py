"""Section 3: the populations stay positive and bounded."""

import sympy as sp

import ecodelay as ed
from ecodelay.models.wang import base

from .exact import always, at
from .symbols import (
    RATES,
    STATES,
    STEADY,
    a,
    alpha,
    b,
    beta,
    d,
    e,
    eta,
    k,
    m,
    p,
    q,
    r,
    t,
    tau1,
    tau2,
    theta,
    v,
    x1,
    x2,
    x3,
)


def stay_positive(top_deaths: sp.Expr = e) -> ed.Fact:
    """No species loses more than a bounded share of itself in unit time."""
    return ed.proof(
        {
            r"$\dot x_1 \ge -(b + ax_1 + \alpha/m)x_1$": always(
                RATES[0] >= -(b + a * x1 + alpha / m) * x1
            ),
            r"$\dot x_2 \ge -(d + \theta/q)x_2$": always(
                RATES[1] >= -(d + theta / q) * x2
            ),
            r"$\dot x_3 \ge -ex_3$": always(RATES[2] >= -top_deaths * x3),
        }
    )


def positivity(paper: ed.Paper) -> None:
    """Check Theorem 3.1 and its proof."""
    paper.check("theorem-3.1", stay_positive(), variant=lambda: stay_positive(e / 2))
    start = at(base, STEADY).subs(dict.fromkeys(STATES, 2))
    absent = {
        rf"$\dot x_{i + 1} \ge 0$ where $x_{i + 1} = 0$": always(
            RATES[i].subs(x, 0) >= 0
        )
        for i, x in enumerate(STATES)
    }
    paper.check(
        "theorem-3.1-proof",
        ed.disproof(
            {"at the paper's own start the prey's rate is negative": start[0] < 0}
        ),
        corrected=ed.proof(absent),
        variant=lambda: always(RATES[0].subs(x2, 0) >= 0),
    )


WEIGHTS = (1, alpha / beta, alpha * theta / (beta * eta))
LAGS = (tau1 + tau2, tau2, 0)


def _earlier(expression: sp.Expr, lag: sp.Expr) -> sp.Expr:
    return expression.xreplace({x: sp.Function(x.name)(t) for x in STATES}).subs(
        t, t - lag
    )


def _weighted(terms: list[sp.Expr]) -> sp.Expr:
    """Add one term for each species as the paper's U does, each at the time of its meal."""
    return sum(
        w * _earlier(term, lag)
        for w, term, lag in zip(WEIGHTS, terms, LAGS, strict=True)
    )


def boundedness(paper: ed.Paper) -> None:
    """Check Theorem 3.2 and its proof."""
    derived = _weighted(list(base.symbolic.rates))
    growth = r * x1 / (1 + k * x2) - a * x1**2
    unhunted = _weighted([growth - b * x1, -d * x2, -e * x3])

    def bounded(most: sp.Expr) -> ed.Fact:
        return ed.proof(
            {
                r"predation cancels in $\dot U$": ed.compare(unhunted, derived),
                r"$rx_1/(1 + kx_2) - ax_1^2 \le r^2/4a$": always(growth <= most),
            }
        )

    ceiling = r**2 / (4 * a)
    paper.check(
        "theorem-3.2", bounded(ceiling), variant=lambda: bounded(ceiling * 99 / 100)
    )

    eaten = _earlier(alpha * x1 * x2 / (x1 + m * x2), tau1 + tau2)
    hunted = _earlier(alpha * theta / beta * x2 * x3 / (v + p * x2 + q * x3), tau2)
    deaths = _earlier(alpha * d / beta * x2, tau2)
    first_line = _earlier(growth - b * x1, tau1 + tau2) - eaten
    second_line = eaten - deaths - hunted
    last_term = _earlier(alpha * theta * e / (beta * eta) * x3, 0)
    printed = first_line + second_line + deaths - hunted - last_term
    mended = first_line + second_line + hunted - last_term
    paper.check(
        "theorem-3.2-proof",
        ed.compare(printed, derived),
        corrected=ed.compare(mended, derived),
        variant=lambda: ed.compare(mended + deaths, derived),
    )

    paper.check(
        "theorem-3.2-region", bounded(ceiling), variant=lambda: bounded(ceiling / 2)
    )


def prey_recovers(model: ed.Model) -> ed.Fact:
    """The prey cannot tend to zero, at any fear and any delays."""
    y1 = sp.Symbol("y1")
    return ed.proof(
        {
            r"$\dot x_2 \le (\beta/m)x_1(t - \tau_1) - dx_2$": always(
                RATES[1] <= beta / m * y1 - d * x2
            ),
            r"$\dot x_1/x_1 \ge r/(1 + kx_2) - b - ax_1 - \alpha/m$": always(
                RATES[0] / x1 >= r / (1 + k * x2) - b - a * x1 - alpha / m
            ),
            r"$r - b - \alpha/m > 0$": at(model, r - b - alpha / m) > 0,
        }
    )
