"""Figure 5: what fear can and cannot do to stability."""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed

from .equilibria import A1, A2, sextic_ends, sextic_slope
from .states import PREY_AT_REST, enclosed, high, low
from .symbols import PARAMETERS, PREY_GROWTH, N, P, Q, c, d1, h, k, m, r0, r1, r2


def strong_fear() -> dict[str, Any]:
    """Give the steps which show that enough fear steadies coexistence at any refuge."""
    positive = [N, P, *PARAMETERS]
    births = sp.Symbol("b")
    limit = A1.subs(N, PREY_AT_REST).subs(P, 0)
    return {
        r"at rest $r_0/(1 + kP^*) > r_1$, so $P^*$ tends to zero as $k$ grows": ed.implies(
            [sp.Eq(PREY_GROWTH, 0), m * P < 1], r0 / (1 + k * P) > r1, positive=positive
        ),
        r"then $A_1$ tends to $r_2 d_1/(\alpha\alpha_1)$, which is positive": ed.compare(
            limit, r2 * d1 / h
        ),
        r"$A_2/(N^*P^*)$ is a bounded part plus $\alpha\alpha_1 Q r_0 k/(1 + kP^*)^2$": ed.compare(
            (A2 / (N * P) - h * Q * r0 * k / (1 + k * P) ** 2).diff(k), 0
        ),
        "and that term grows without bound": ed.implies(
            [births > r1], k * births**2 / r0 > k * r1**2 / r0, positive=[k, r0, r1]
        ),
    }


def never_oscillates(refuge: Any = c) -> Any:
    """Prove that A₁ is positive, whatever the fear, when m is at least `refuge`."""
    return ed.implies([m >= refuge], A1 > 0, positive=[N, P, *PARAMETERS])


def regions(
    paper: ed.Paper, model: ed.Model, charts: Mapping[str, Any], curve: Any
) -> None:
    """Judge what the paper reads from its two charts, with the Hopf `curve` in k and m."""
    along = [flag for flag, _ in groupby(np.diagonal(charts["c"].stable))]
    paper.check(
        "figure-5a",
        along == [True, False],
        qualitative=True,
        evidence="As both rise through the chart, the lowest equilibrium changes stability once.",
        variant=lambda: along == [False, True],
    )
    exposed = model.replace(m=0.1)
    bold, terrified = exposed.replace(k=0.3), exposed.replace(k=1000)
    assert round(enclosed(exposed, "k", 322.766)) == 323
    # The state is stable only locally: a large cycle surrounds it.
    assert np.ptp(ed.solve(terrified, (1, 1), 30_000, keep=3000)["N"]) > 10
    examples = {
        "at $m = 0.1$ and $k = 0.3$ the high state is stable": ed.certify(
            bold, high(bold)
        ).stable,
        "at $k = 1000$ so is the low state": ed.certify(
            terrified, low(terrified)
        ).stable,
    }
    steady, (fear, refuge) = charts["m"].stable, charts["m"].grid.values()

    def splits(up_to: float) -> bool:
        little, much = steady[fear < up_to][:, refuge < 0.15], steady[:, refuge > 0.45]
        return bool(much.all() and not little.any())

    paper.check(
        "figure-5b",
        ed.disproof(examples),
        corrected=splits(200),
        variant=lambda: splits(1000),
    )
    paper.check(
        "fear-small-refuge",
        ed.disproof(strong_fear()),
        second=ed.nudged_growth(terrified, low(terrified), 5000) > 0,
        corrected=splits(200),
        variant=lambda: splits(1000),
    )
    highest = curve.values[1].max()
    steps = {r"$m \ge c$ gives $A_1 > 0$": never_oscillates()}
    paper.check(
        "fear-large-refuge",
        ed.proof(steps | sextic_ends() | sextic_slope()),
        second=bool(highest < model.params["c"]),
        evidence=f"At Table 1's other values, the Hopf curve stays below $m$ = {highest:.2f}.",
        variant=lambda: never_oscillates(c / 2),
    )
