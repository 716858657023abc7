"""What a run does from year to year: whether it bursts, repeats, goes round or scatters."""

from __future__ import annotations

from functools import cache

import numpy as np

import ecodelay as ed

from .daily import endemic
from .precise import YEAR, Array, Path

SEASON = np.arange(0, YEAR, 0.05)
CENSUS_DAY = 180  # inside the summer burst at each delay and refuge that is used
YEARS, RTOL = 30, 1e-6  # of a run that estimates a Lyapunov exponent
_BURST = 0.1  # the least relative distance from the smooth cycle that counts as a burst


@cache
def cycle(model: ed.Model) -> ed.SmoothOrbit:
    """Give the smooth yearly cycle. It is kept, since its growth takes a while to work out."""
    return ed.smooth_orbit(model, endemic(model))


def threshold(model: ed.Model, low: float, high: float) -> float:
    """Find where the cycle's yearly growth passes zero, between two close delays."""
    before, after = (cycle(model.replace(tau=delay)).growth for delay in (low, high))
    if before * after > 0:
        raise ed.AnalysisError(
            f"the growth has the same sign at delays of {low} and {high}."
        )
    return low + (high - low) * before / (before - after)


def _bursting(model: ed.Model, run: Path) -> Array:
    """Tell at each time of the third year whether the healthy prey is far from the cycle."""
    return np.asarray(
        np.abs(run(2 * YEAR + SEASON)[0] / cycle(model)(SEASON)[0] - 1) > _BURST
    )


def bursts(model: ed.Model, run: Path) -> int:
    """Count the bursts of the third year, as unbroken spells of five-day weeks."""
    weeks = _bursting(model, run).reshape(YEAR // 5, -1).any(axis=1)
    return int((weeks & ~np.roll(weeks, 1)).sum())


def onset(model: ed.Model, run: Path) -> float:
    """Give the day of the third year on which the first burst starts."""
    return float(SEASON[_bursting(model, run).argmax()])


def share_hidden(model: ed.Model, run: Path) -> Array:
    """Give m x₃, the share of the healthy prey in the refuge, through the third year."""
    swing = model.params["strength"] * model.params["rho7"]
    refuge = model.params["m"] * (1 + swing * np.sin(2 * np.pi * SEASON / YEAR))
    return np.asarray(refuge * run(2 * YEAR + SEASON)[2])


def gap(one: Path, other: Path) -> Array:
    """Give the widest relative gap between two runs' prey in each 2.5 days of the third year."""
    times = 2 * YEAR + SEASON
    return np.asarray(
        np.abs(one(times)[0] / other(times)[0] - 1).reshape(-1, 50).max(axis=1)
    )


def outline(run: Path, year: float) -> Array:
    """Give the highest and the lowest density of each population in each month of a year."""
    months = run(year * YEAR + SEASON[:7200]).reshape(3, 12, -1)
    return np.array([months.max(axis=2), months.min(axis=2)])


def returns(model: ed.Model, run: Path, after: float = 1) -> bool:
    """Tell whether a run swings about the equilibrium, in an outline that recurs within 15%."""
    highs, lows = third = outline(run, 2)
    about = (lows.min(axis=1) < endemic(model)) & (endemic(model) < highs.max(axis=1))
    return bool(
        about.all()
        and lows.min() > 0
        and np.allclose(third, outline(run, 2 + after), 0.15)
    )


def repeats(run: Path, years: int) -> bool:
    """Tell whether the last year is an earlier one again, to a part in ten thousand."""
    *earlier, last = (run(year * YEAR + SEASON[::10]) for year in range(1, years))
    return any(np.allclose(last, other, rtol=1e-4) for other in earlier)


def census(run: Path, years: int) -> Array:
    """Count the populations on the same day of each year but the first two."""
    return run(CENSUS_DAY + YEAR * np.arange(2, years))


def bearings(counts: Array) -> Array:
    """Give the angle of each census about the middle of them all."""
    across, up = (
        (row - (row.max() + row.min()) / 2) / np.ptp(row) for row in np.log(counts[:2])
    )
    return np.asarray(np.arctan2(up, across))


def goes_round(run: Path, years: int) -> bool:
    """Tell whether the censuses differ, and a year moves them on without changing their order."""
    counts = census(run, years)
    angles = bearings(counts)
    following = angles[1:][np.argsort(angles[:-1])]
    descents = (np.roll(following, -1) < following).sum()
    return bool(
        descents == 1
        and np.ptp(np.log(counts[0])) > 0.1
        and np.diff(np.sort(angles)).min() > 1e-4
    )


@cache
def exponent(model: ed.Model, years: int, rtol: float) -> ed.Exponents:
    """Estimate the largest Lyapunov exponent, from near the equilibrium."""
    return ed.lyapunov(
        model, 1.05 * endemic(model), years * YEAR, transient=3 * YEAR, rtol=rtol
    )


def chaotic(model: ed.Model, years: int = YEARS, rtol: float = RTOL) -> bool:
    """Tell whether the exponent is above zero by more than three times its error."""
    found = exponent(model, years, rtol)
    return bool(found.values[0] > 3 * found.errors[0])
