"""The two simulations, by two methods and two readings, and what the paper says of them."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

import ecodelay as ed
from ecodelay.models import azizah

from .symbols import Array, P, catch, without_predators

Start = tuple[float, float, float]

#: The paper gives no starts. Ours are a plentiful prey, equal numbers, a healthy prey
#: that has just met the parasite, and a scarce prey among many predators.
STARTS: list[Start] = [(4, 2, 0.5), (1, 1, 1), (6, 0.1, 1), (0.5, 0.5, 3)]
#: The refuges as the text has them, and as Table 1 does.
READINGS = {
    1: [azizah.base, azizah.base_by_table],
    2: [azizah.second, azizah.second_by_table],
}
SIZES = {"no": (0, 0), "small": (0.1, 0.12), "large": (0.42, 0.4)}
SETTLED = 600  # by then the slowest wave has shrunk to a ten-millionth
GONE = 1e-6  # a density below this counts as lost
RK4: dict[str, Any] = {"method": "rk4", "step": 0.05}
ADAPTIVE: dict[str, Any] = {"rtol": 1e-10}

_eaten = ed.numeric(catch * P)


@cache
def simulations(figure: int, adaptive: bool = False) -> list[ed.Solution]:
    """Run a figure from each start, first by the text's reading and then the table's."""
    options = ADAPTIVE if adaptive else RK4
    return [
        ed.solve(model, start, SETTLED, **options)
        for model in READINGS[figure]
        for start in STARTS
    ]


def in_every_run(
    paper: ed.Paper,
    claim: str,
    figure: int,
    test: Callable[[ed.Solution], Any],
    start: Start | None = None,
) -> None:
    """Check a figure's runs, or those from one start. The other figure's must fail."""

    def passes(runs: list[ed.Solution]) -> bool:
        return all(test(run) for run in runs if start in (None, tuple(run.y[:, 0])))

    assert start in (None, *STARTS)
    paper.check(
        claim,
        passes(simulations(figure)),
        second=passes(simulations(figure, adaptive=True)),
        qualitative=True,
        evidence="By two integrators, and for both readings of the refuge sizes.",
        variant=lambda: passes(simulations(3 - figure)),
    )


def stabilities(
    paper: ed.Paper, claim: str, figures: list[int], expected: list[bool]
) -> None:
    """Certify whether E₁, E₂ and so on are stable, and watch a nudge as well."""
    cases = [
        (model, n, state, stable)
        for figure in figures
        for model in READINGS[figure]
        for n, state, stable in zip(
            (1, 2, 3), without_predators(model), expected, strict=False
        )
    ]
    steps = {}
    for model, n, state, stable in cases:
        fact = ed.certify(model, state).stable
        refuges = "refuges of {gamma1} and {gamma2}".format(**model.params)
        text = f"$E_{n}$ is {'stable' if stable else 'unstable'} with {refuges}"
        steps[text] = fact if stable else ~fact

    def returns(model: ed.Model, state: Array) -> bool:
        end = ed.solve(model, state + 1e-4, 5000, keep=1).y[:, -1]
        return np.allclose(end, state, atol=GONE)

    paper.check(
        claim,
        ed.proof(steps),
        second=all(returns(model, x) == stable for model, _, x, stable in cases),
        variant=lambda: ~list(steps.values())[-1],
    )


def eaten(run: ed.Solution, until: float) -> float:
    """Add up the prey that the predators take."""
    times = np.linspace(0, until, 1000)
    return float(np.trapezoid(_eaten(run.model, run(times)), times))


def less_predation(paper: ed.Paper) -> None:
    """Compare the two simulations, which differ only in their refuges, run by run."""

    def less(one: int, other: int, adaptive: bool = False) -> bool:
        pairs = zip(*(simulations(n, adaptive) for n in (one, other)), strict=True)
        return all(
            eaten(x, 100) < eaten(y, 100) and x["P"][-1] < y["P"][-1] for x, y in pairs
        )

    paper.check(
        "figure-2-predation",
        less(2, 1),
        second=less(2, 1, adaptive=True),
        qualitative=True,
        evidence="Every run has fewer prey eaten by $t = 100$, and fewer predators left.",
        variant=lambda: less(1, 2),
    )


def disease_deaths(paper: ed.Paper) -> None:
    """Halve the added death rate, with and without predators, so that none is lost."""

    def more_infected(a: float) -> bool:
        for model in READINGS[1]:
            for start in [(1, 1, 1), (1, 1, 0)]:
                printed, changed = (
                    ed.solve(m, start, 2000).y[:, -1]
                    for m in (model, model.replace(a=a))
                )
                same_species = ((printed > GONE) == (changed > GONE)).all()
                if not (same_species and changed[1] > printed[1]):
                    return False
        return True

    paper.check(
        "figure-1-mortality",
        more_infected(0.1),
        qualitative=True,
        evidence="Halving $a$ leaves more infected prey, with predators and without.",
        variant=lambda: more_infected(0.3),
    )


@cache
def by_refuge(model: ed.Model, start: Start) -> list[ed.Solution]:
    """Run a model with no, small and large refuges."""
    models = [model.replace(gamma1=one, gamma2=two) for one, two in SIZES.values()]
    return [ed.solve(sheltered, start, SETTLED) for sheltered in models]


def ends(model: ed.Model) -> Array:
    """Give the last states, by start and by size of refuge."""
    return np.array([[run.y[:, -1] for run in by_refuge(model, s)] for s in STARTS])


def lowest(run: ed.Solution, *names: str) -> float:
    """Give the least that these populations ever add up to."""
    rows = [run.model.states.index(name) for name in names]
    return float(run(run.dense_times(20))[rows].sum(axis=0).min())


def third_conclusion(paper: ed.Paper, *models: ed.Model) -> None:
    """Compare no refuge with small and large ones, in each model and from each start."""
    rows = [by_refuge(model, start) for model in models for start in STARTS]
    last = np.concatenate([ends(model) for model in models])
    troughs = np.array([[lowest(run, "S", "I") for run in row] for row in rows])

    def saved(left: Array) -> bool:
        return bool((left[:, 0] < GONE).all() and (left[:, 1:] > GONE).all())

    paper.check(
        "section-4-fewer-predators",
        (np.diff(last[..., 2]) < 0).all(),
        qualitative=True,
        variant=lambda: (np.diff(last[..., 1]) < 0).all(),
    )
    paper.check(
        "conclusion-3-buffer",
        (troughs[:, 1:] > troughs[:, :1]).all(),
        qualitative=True,
        evidence="The lowest $S + I$ is higher with either refuge than with none.",
        variant=lambda: (troughs[:, 1:] > 2 * troughs[:, :1]).all(),
    )
    paper.check(
        "conclusion-3-extinction",
        saved(last[..., 1]),
        qualitative=True,
        evidence="From four starts, and also with the catch stopped at zero.",
        variant=lambda: saved(last[..., 0] + last[..., 1]),
    )
