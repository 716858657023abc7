"""Section 5.3: our rule for naming a seasonal run, and the checks of Figures 10 to 13."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from scipy.signal import find_peaks

import ecodelay as ed

from .runs import YEAR, years
from .states import Array, with_seasons

Runs = Sequence[ed.Solution]
#: A peak of prey counts if it stands out by this share of the whole range.
PROMINENCE = 0.02
#: Peaks come in bursts if the longest wait between two is this many times the shortest.
BUNCHED = 1.7
#: A run repeats if its densities return to within this.
RETURN = 1e-4


def main_peaks(run: ed.Solution, prominence: float = PROMINENCE) -> tuple[Array, Array]:
    """Give the times and heights of the peaks of prey that stand out."""
    times = np.arange(run.t[0], run.t[-1], 0.25)
    prey = run(times)[0]
    found, _ = find_peaks(prey, prominence=prominence * np.ptp(prey))
    return times[found], prey[found]


def peaks_a_year(run: ed.Solution) -> float:
    """Give the mean number of the predator's peaks in a year."""
    return float(YEAR / np.diff(run.peaks("P")[0]).mean())


def closest_return(run: ed.Solution, up_to: int = 1) -> float:
    """Give how nearly a run repeats, at the best lag of a whole number of years."""
    yearly = ed.strobe(run)[1]
    return float(
        min(np.abs(yearly[:, n:] - yearly[:, :-n]).max() for n in range(1, up_to + 1))
    )


def rhythm(run: ed.Solution, prominence: float = PROMINENCE) -> str:
    """Call a seasonal run "simple", "bursts", "unequal peaks", "equal peaks" or "unsettled"."""
    times, heights = main_peaks(run, prominence)
    waits = np.diff(times)
    if waits.min() > YEAR - 5:
        return "simple" if closest_return(run) < RETURN else "unsettled"
    if waits.max() > BUNCHED * waits.min():
        return "bursts"
    return "unequal peaks" if np.ptp(heights) > 0.1 * heights.max() else "equal peaks"


def shows(run: ed.Solution, expected: str) -> dict[str, Any]:
    """Test that a run has this rhythm and repeats yearly, and closes into a stable orbit."""
    found, orbit = rhythm(run), ed.periodic_orbit(run.model, run)
    count = round(YEAR / np.diff(main_peaks(run)[0]).mean())
    return {
        "computed": found == expected and closest_return(run) < RETURN,
        "second": bool(orbit.stable and np.isclose(orbit.period, YEAR)),
        "qualitative": True,
        "evidence": f"Peaks of prey in a year: {count}. The run lies on a stable yearly orbit.",
        "variant": lambda: found == ("bursts" if expected == "simple" else "simple"),
    }


def most_hidden(run: ed.Solution) -> float:
    """Give the largest share of the prey that a seasonal run puts in hiding."""
    p, times = run.model.params, np.arange(run.t[-1] - YEAR, run.t[-1], 0.25)
    refuge = p["m"] + p["m11"] * np.sin(2 * np.pi * times / YEAR)
    return float((refuge * run(times - p["tau2"])[1]).max())


def yearly(
    paper: ed.Paper, first: ed.Solution, eleven: Runs, twelve: Runs, thirteen: Runs
) -> None:
    """Check the panels that repeat each year, and that their refuge never holds all the prey."""
    panels = {
        "10": (years(first.model, tuple(first(first.t[-1])), 5, 4), "simple"),
        "11a": (eleven[0], "bursts"),
        "11b": (eleven[1], "simple"),
        "12b": (twelve[1], "simple"),
        "13c": (thirteen[2], "bursts"),
        "13d": (thirteen[3], "bursts"),
        "13e": (thirteen[4], "simple"),
    }
    for name, (run, expected) in panels.items():
        paper.check(f"figure-{name}", **shows(run, expected))
    assert rhythm(twelve[1], PROMINENCE / 4) != "simple"
    hidden = max(map(most_hidden, [first, *eleven, *twelve, *thirteen]))
    paper.check(
        "acceptable-range",
        hidden <= 1,
        evidence=f"In the last year of Figures 10 to 13 the share reaches {hidden:.3f}.",
        variant=lambda: hidden <= 0.9,
    )


def strengths(
    paper: ed.Paper, models: Sequence[ed.Model], start: tuple[float, float]
) -> None:
    """Check that stronger seasons alone bring bursts, since the captions change k and m too."""
    orders = []
    for model in models:
        found = [
            years(with_seasons(model, m11=m11), start, 15, 4) for m11 in (0.1, 0.2, 0.3)
        ]
        orders.append([name for name, _ in groupby(map(rhythm, found))])
    paper.check(
        "stronger-seasons",
        all(order == ["simple", "bursts"] for order in orders),
        qualitative=True,
        evidence="As $m_{11}$ goes from 0.1 to 0.3, with the $k$ and $m$ of Figure 10 or 11.",
        variant=lambda: ["bursts", "simple"] in orders,
    )


def higher_periodic(
    paper: ed.Paper, printed: ed.Solution, chosen: Runs, start: tuple[float, float]
) -> None:
    """Judge Figure 12(a), whose parameters are all printed, and 13(a, b), whose delays are not."""
    long = years(printed.model, start, 300, 200)
    exponents = ed.lyapunov(printed.model, start, 300 * YEAR, rtol=1e-7)
    score, nearest = (
        exponents.values[0] / exponents.errors[0],
        closest_return(long, 100),
    )
    assert round(peaks_a_year(long), 1) == 13.9
    paper.check(
        "figure-12a",
        nearest < RETURN,
        second=bool(score < -3),  # runs near a stable forced cycle close in on it
        corrected=bool(abs(score) < 3 and rhythm(printed) == "unequal peaks"),
        evidence="It does not repeat at any lag up to 100 years, and its exponent is zero.",
        variant=lambda: bool(score > 3),
    )
    locked = years(chosen[0].model.replace(tau1=2.25), start, 80)
    assert closest_return(locked) < RETURN and peaks_a_year(locked) > 2
    _fits_the_year(paper, "figure-13a", chosen[0], "tau1", unfitting=2)
    _fits_the_year(paper, "figure-13b", chosen[1], "tau3", unfitting=6)


def _fits_the_year(
    paper: ed.Paper, claim: str, run: ed.Solution, name: str, unfitting: float
) -> None:
    """Check that near this run's delay a whole number of unequal peaks fills the year."""
    delay, start = run.model.params[name], tuple(run(run.t[-1]))
    assert closest_return(run) < 0.01
    assert closest_return(years(run.model.replace({name: unfitting}), start)) > 0.01
    more, fewer = (
        peaks_a_year(years(run.model.replace({name: delay + shift}), start, 110, 100))
        for shift in (-0.02, 0.02)
    )
    paper.check(
        claim,
        rhythm(run) == "unequal peaks" and fewer < round(fewer) < more,
        qualitative=True,
        evidence=f"The run drawn almost repeats. Within 0.02 of its delay the mean number of "
        f"peaks a year passes through {round(fewer)}, from which we infer a periodic solution.",
        variant=lambda: rhythm(run) == "simple",
    )
