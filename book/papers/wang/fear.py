"""The checks of Figures 14 to 16, and of what the paper concludes about fear."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ecodelay as ed

from .exact import certificate, rest
from .populations import stay_positive
from .symbols import e

GONE = 1e-30  # a density that we call extinct, if it is still falling
Runs = Mapping[int, ed.Solution]  # at the paper's four levels of fear, in rising order


def _falls(values: ArrayLike) -> bool:
    return bool((np.diff(values) < 0).all())


def _listed(values: NDArray[np.float64], digits: int) -> str:
    return ", ".join(f"{value:.{digits}f}" for value in values)


def _settling_times(run: ed.Solution) -> list[float]:
    """The paper's time of turbulence: until each species stays within 5% of its equilibrium."""
    times = np.arange(0, run.t[-1], 0.25)
    away = np.abs(run(times).T / rest(run.model) - 1) > 0.05
    return [times[flags][-1] for flags in away.T]


def check(paper: ed.Paper, runs: Runs) -> None:
    """Check what is said of each species."""
    *mild, strong = runs.values()
    prey, middle, top = ends = np.transpose([run.y[:, -1] for run in runs.values()])
    rests = np.transpose([*(rest(run.model) for run in mild), rest(strong.model, 2)])
    settling = np.transpose([_settling_times(run) for run in mild])
    paper.check(
        "figure-14-fewer",
        _falls(prey),
        second=_falls(rests[0]),
        qualitative=True,
        evidence=f"The prey ends at {_listed(prey, 4)}.",
        variant=lambda: _falls(prey * np.square(list(runs))),
    )
    paper.check(
        "figure-14-extinction",
        prey[3] < prey[0] / 1000,
        second=rests[0, 3] < rests[0, 0] / 1000,
        qualitative=True,
        evidence="We ask for a fall to under a thousandth, which a linear plot shows as zero.",
        variant=lambda: prey[3] < GONE,
    )
    paper.check(
        "figure-15-little-change",
        _falls(settling[1]) and np.ptp(middle[:3]) < 0.1 * middle[0],
        qualitative=True,
        evidence=f"It settles after {_listed(settling[1], 0)}, at {_listed(middle[:3], 3)}.",
        variant=lambda: np.ptp(middle) < 0.1 * middle[0],
    )
    paper.check(
        "figure-15-strong-fear",
        0.01 < middle[3] < middle[2] / 2 and np.isclose(middle[3], rests[1, 3]),
        qualitative=True,
        evidence=f"At $k = 20$ it rests at {middle[3]:.3f}.",
        variant=lambda: 0.01 < middle[2] < middle[1] / 2,
    )
    paper.check(
        "figure-16-fewer",
        _falls(settling[2]) and _falls(top[:3]),
        qualitative=True,
        evidence=f"It settles after {_listed(settling[2], 0)}, at {_listed(top[:3], 3)}.",
        variant=lambda: top[2] < top[0] / 2,
    )
    paper.check(
        "figure-16-extinction",
        top[3] < GONE,
        second=bool(certificate(strong.model, 2).stable)
        and not ed.interior_equilibria(strong.model),
        qualitative=True,
        evidence="At $k = 20$ it falls below $10^{-30}$. There is no $E^*$, and $E_2$ is stable.",
        variant=lambda: top[2] < GONE,
    )
    paper.check(
        "section-7-fear",
        (ends[:, 1:] < ends[:, :1]).all() and top[3] < GONE,
        qualitative=True,
        evidence="Each species ends lower than at $k = 6$, and at $k = 20$ one is lost.",
        variant=lambda: ends[:, 3].max() < GONE,
    )
    paper.check(
        "section-7-persistence", stay_positive(), variant=lambda: stay_positive(e / 2)
    )
