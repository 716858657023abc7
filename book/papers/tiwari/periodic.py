"""Theorem 4.1 and the steps of its proof in Appendix B."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models.tiwari import SEASONAL, seasonal

from .equilibria import A2, sextic_ends, sextic_slope
from .runs import YEAR
from .states import Array, coexistence
from .symbols import (
    CAPACITY,
    INVASION,
    PARAMETERS,
    RATES,
    N,
    P,
    alpha,
    c,
    d1,
    d2,
    h,
    k,
    m,
    r0,
    r1,
    r2,
)

#: The proof states its bounds for the system slowed by any factor below one.
PSI = 0.99
#: Changes to Figure 10 that meet (4.2) and press on one bound each, with a start and a length.
EXAMPLES: dict[str, tuple[dict[str, float], tuple[float, float], int]] = {
    "prey": ({"r1": 1e-4, "r2": 10, "c": 5, "m11": 0.05}, (0.1, 0.4), 5),
    "predator": (
        {"r1": 1e-4, "alpha": 1e-5, "c": 2000, "d1": 0.001, "d2": 0.01},
        (50, 2),
        5,
    ),
    "fear": (
        {"r0": 0.04, "r1": 0.01, "r2": 3e-5, "d1": 0.001, "d2": 1e-6, "alpha": 1e-9}
        | {"c": 1e6, "m": 0.25, "m11": 0, "k": 1, "k11": 0.95},
        (70, 3.9),
        40,
    ),
}
t, k11, m11, c11 = sp.symbols("t k11 m11 c11")
SEASON = sp.sin(2 * sp.pi * t / YEAR)


@dataclass(frozen=True)
class Year:
    """A periodic solution, and the `travel` of each logarithm: all its rises and falls."""

    params: Any
    densities: Array
    travel: Array
    simulated_travel: Array

    @property
    def example(self) -> str:
        """The parameters that differ from Figure 10's."""
        changed = {
            name: x for name, x in self.params.items() if x != seasonal.params[name]
        }
        values = ", ".join(
            f"${sp.latex(sp.Symbol(n))}$ = {x:g}" for n, x in changed.items()
        )
        return rf"Take Figure 10 with {values} and $\psi = {PSI}$, which meets (4.2)."


@cache
def year(name: str) -> Year:
    """Solve for the periodic solution of an example, and confirm the proof's hypotheses."""
    changes, start, count = EXAMPLES[name]
    text = SEASONAL.replace("N' =", "prey =").replace("P' =", "predator =")
    model = ed.Model(f"{text}N' = {PSI}*prey\nP' = {PSI}*predator", seasonal.params)
    model, times = model.replace(changes), np.linspace(0, YEAR, 4001)
    run, p = ed.solve(model, start, YEAR * count, keep=2 * YEAR), model.params
    densities = ed.periodic_orbit(model, run)(times)
    refuge = p["m"] + p["m11"] * np.sin(2 * np.pi * times / YEAR)
    assert (refuge * densities[1]).max() <= 1
    assert ed.numeric(d1 - h * CAPACITY * sp.exp(2 * r1 * YEAR))(model) > 0
    logs = [np.log(densities), run.log(run.t[-1] - times)]
    return Year(p, densities, *np.abs(np.diff(logs)).sum(axis=2))


def never_applies(paper: ed.Paper) -> None:
    """Prove that no parameters meet (4.3), under which (B.12) is also taken."""
    ceiling = sp.Symbol("E")  # exp(H₂)
    condition = r0 / (1 + k * ceiling) > alpha * (1 + c * ceiling) * ceiling + r1
    positive = [ceiling, *PARAMETERS]
    proof = ed.impossible([condition, ceiling >= (r0 / r1 - 1) / k], positive=positive)
    for claim in ("theorem-4.1", "appendix-b-prey-floor"):
        paper.check(
            claim,
            proof,
            empty=True,
            variant=lambda: ed.impossible([condition], positive=positive),
        )


def _swing(paper: ed.Paper, name: str) -> None:
    orbit, i = year(name), ("prey", "predator").index(name)
    p, travel = orbit.params, orbit.travel[i]
    printed = 2 * YEAR * (p["r1"], p["d1"])[i]
    mended = 2 * YEAR * (p["r0"], p["d1"] + p["d2"] * orbit.densities[1].max())[i]
    paper.check(
        f"appendix-b-{name}-swing",
        bool(travel <= printed),
        second=bool(orbit.simulated_travel[i] <= printed),
        corrected=bool(travel <= mended),
        evidence=f"{orbit.example} The sum is {travel:.3g}, against {printed:.3g}.",
        variant=lambda: bool(travel <= 1.2 * printed),
    )


def _ceilings(paper: ed.Paper) -> None:
    fear, exposed, boost, peak, most = sp.symbols("fear exposed boost peak most")
    past = {
        tau: sp.Function("P")(t - sp.Symbol(tau)) for tau in ("tau1", "tau2", "tau3")
    }
    meaning = {
        fear: (k + k11 * SEASON) * past["tau1"],
        exposed: 1 - (m + m11 * SEASON) * past["tau2"],
        boost: (c + c11 * SEASON) * past["tau3"],
    }
    prey = r0 / (1 + fear) - r1 - r2 * N - alpha * exposed * (1 + boost) * P
    predator = h * exposed * (1 + boost) * N - d1 - d2 * P
    form = {
        "the rates of (4.1) have this form, whatever the delays and seasons": ed.compare(
            [N * prey.xreplace(meaning), P * predator.xreplace(meaning)],
            list(seasonal.symbolic.rates),
        )
    }
    acceptable = [exposed >= 0, exposed <= 1]
    positive = [N, P, fear, boost, peak, most, *PARAMETERS]

    def at_peak(bound: Any) -> Any:
        return ed.implies([*acceptable, sp.Eq(prey, 0)], bound >= N, positive=positive)

    step = r"where $N$ peaks its rate is zero, so $N \le (r_0 - r_1)/r_2 < e^{H_1}$"
    paper.check(
        "appendix-b-prey-ceiling",
        ed.proof(form | {step: at_peak(CAPACITY)}),
        variant=lambda: at_peak(CAPACITY / 2),
    )

    def gain_below(bound: Any) -> Any:
        hypotheses = [*acceptable, peak >= N, boost <= most]
        return ed.implies(hypotheses, predator <= bound - d1, positive=positive)

    step = (
        r"$P'/P \le \alpha_1\alpha(1 + c(t)\max P)e^{H_1} - d_1$, which is linear in $c(t)$, "
        "and the mean of $P'/P$ is zero"
    )
    paper.check(
        "appendix-b-predator-floor",
        ed.proof(form | {step: gain_below(h * (1 + most) * peak)}),
        variant=lambda: gain_below(h * peak),
    )


def _means(paper: ed.Paper) -> None:
    orbit = year("fear")
    p, least = orbit.params, orbit.densities[1].min()

    def ceiling(dip: int) -> float:
        return float((p["r0"] / p["r1"] - 1) / (p["k"] - dip * p["k11"]))

    paper.check(
        "appendix-b-predator-ceiling",
        bool(least <= ceiling(0)),
        corrected=bool(least <= ceiling(1)),
        evidence=f"{orbit.example} The least $P$ is {least:.2f}, against {ceiling(0):.2f}.",
        variant=lambda: bool(least <= ceiling(-1)),
    )
    rates = seasonal.symbolic.rates
    resting = rates.xreplace(
        dict.fromkeys(rates.atoms(sp.core.function.AppliedUndef), P)
    )
    moments = [sp.integrate(SEASON**n, (t, 0, YEAR)) / YEAR for n in range(3)]

    def averaged(*constant: Any) -> Any:
        varying = resting.subs(dict.fromkeys(constant, 0))
        means = [
            sum(a * moments[n] for (n,), a in sp.Poly(x, SEASON).terms())
            for x in varying
        ]
        return ed.compare(means, list(RATES))

    paper.check(
        "appendix-b-average",
        averaged(k11),
        corrected=ed.proof(
            {
                "it is exact if only the refuge varies": averaged(k11, c11),
                "or only the cooperation": averaged(k11, m11),
            }
        ),
        variant=lambda: averaged(k11),
    )


def _degree(paper: ed.Paper) -> None:
    top = sp.Symbol("top")  # exp(H₁)
    steps = sextic_ends() | {
        "under (4.2) a rare predator declines, so both ends are positive": ed.implies(
            [d1 > h * top, top >= CAPACITY], INVASION < 0, positive=PARAMETERS
        ),
        **sextic_slope(),
    }

    def degree(model: ed.Model) -> int:
        return int(sum(np.sign(ed.numeric(A2)(model, x)) for x in coexistence(model)))

    paper.check(
        "appendix-b-degree",
        ed.disproof(steps),
        second=any(
            degree(seasonal.replace(changes)) for changes, _, _ in EXAMPLES.values()
        ),
        variant=lambda: degree(seasonal) != 0,
    )


def appendix(paper: ed.Paper) -> None:
    """Judge the steps of Appendix B that do not need (4.3), under (4.2) and with mP ≤ 1."""
    _swing(paper, "prey")
    _swing(paper, "predator")
    _ceilings(paper)
    _means(paper)
    _degree(paper)
