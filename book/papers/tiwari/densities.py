"""Figures 1 and 2: how the equilibrium densities answer to the parameters."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

import ecodelay as ed

from .states import Array, high, low

Ranges = Mapping[str, tuple[float, float]]
#: Which way the paper says that prey and predators move as each parameter rises.
TOLD = {"k": (-1, -1), "m": (1, -1), "c": (-1, 1)}
PLANES = {"a": ("k", "m"), "b": ("k", "c"), "c": ("m", "c")}


def response(model: ed.Model, name: str) -> tuple[int, ...]:
    """Give which way the low state's prey and predators move as a parameter rises."""
    more = model.replace({name: 1.01 * model.params[name]})
    return tuple(int(sign) for sign in np.sign(low(more) - low(model)))


def sensitivity(
    paper: ed.Paper, model: ed.Model, ranges: Ranges, ranked: Mapping[str, Any]
) -> None:
    """Check Figure 1 on the correlations of the lowest equilibrium."""

    def monotone(name: str, span: tuple[float, float]) -> bool:
        prey = [
            low(model.replace({name: value}))[0] for value in np.linspace(*span, 41)
        ]
        return len(set(np.sign(np.diff(prey)))) == 1

    lowest, highest = ranked.values()
    assert not lowest.failures and not highest.failures
    signs, told = list(np.sign(lowest.values)), [1, -1, -1, 1, -1, -1]
    paper.check(
        "figure-1-monotone",
        all(monotone(name, span) for name, span in ranges.items()),
        qualitative=True,
        evidence="At the lowest equilibrium, with one parameter varied at a time.",
        variant=lambda: monotone("k", (0.6, 20)),
    )
    paper.check(
        "figure-1-signs",
        signs == told,
        qualitative=True,
        evidence="At the lowest equilibrium.",
        variant=lambda: signs == told[::-1],
    )
    paper.check(
        "figure-1-significant",
        bool(max(lowest.p_values) < 0.05),
        qualitative=True,
        evidence="At the lowest equilibrium.",
        variant=lambda: bool(max(highest.p_values) < 0.05),
    )


def surfaces(model: ed.Model, ranges: Ranges) -> dict[str, Any]:
    """Sweep the high state over the three planes of Figure 2."""
    grids = {
        letter: {name: np.linspace(*ranges[name], 11) for name in plane}
        for letter, plane in PLANES.items()
    }
    return {
        letter: ed.sweep(high, model, grid, workers=1, progress=False)
        for letter, grid in grids.items()
    }


def contours(paper: ed.Paper, model: ed.Model, swept: Mapping[str, Any]) -> None:
    """Check the directions of Figure 2 over each whole plane, and its very high refuge."""

    def as_told(letter: str, sign: int) -> bool:
        values: Array = swept[letter].values
        return all(
            (sign * np.sign(np.diff(values, axis=axis)) == TOLD[name]).all()
            for axis, name in enumerate(PLANES[letter])
        )

    for letter in PLANES:
        paper.check(
            f"figure-2{letter}",
            as_told(letter, 1),
            qualitative=True,
            evidence="In the high state, within a quarter of Table 1.",
            variant=partial(as_told, letter, -1),
        )
    prey, predators = low(model.replace(m=1))
    paper.check(
        "very-high-refuge",
        bool(prey > high(model)[0] and predators < low(model)[1]),
        qualitative=True,
        evidence=f"At $m = 1$ there are {prey:.1f} prey and {predators:.3f} predators.",
        variant=lambda: bool(predators > low(model)[1]),
    )
