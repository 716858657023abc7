"""Checks of the rules of thumb: by certified counterexamples, and by the survey."""

from collections.abc import Callable, Iterable
from itertools import cycle
from typing import NamedTuple

import numpy as np

import ecodelay as ed

from . import survey
from .communities import LEVERS, Array, along, coexistence
from .survey import SAMPLES, Sample, share

FIRST_THREE, OTHER_FOUR = slice(3), slice(3, None)  # of the delays in LEVERS


class Case(NamedTuple):
    """One lever of one model, between two values."""

    title: str
    lever: str
    model: ed.Model
    name: str
    low: float
    high: float
    t_end: float = 600  # of a run that measures the growth rate


def _cycles(model: ed.Model, state: Array, t_end: float) -> bool:
    """Tell whether a nudge leads to swings that are large, and neither grow nor fade."""
    run = ed.solve(model, 1.02 * state, t_end)
    prey = run(np.linspace(0.6 * t_end, t_end, 8000))[0].reshape(2, -1)
    earlier, later = np.ptp(prey, axis=1)
    return bool(later > state[0] and abs(later / earlier - 1) < 0.05)


def counterexample(paper: ed.Paper, claim: str, case: Case, calms: bool) -> None:
    """Certify that a lever calms a community, or upsets it, against the rule."""
    ends = [case.model.replace({case.name: x}) for x in (case.low, case.high)]
    path = [(model, coexistence(model)) for model in ends]
    first, last = (ed.certify(*point).stable for point in path)
    before, after = (ed.nudged_growth(*point, case.t_end) for point in path)
    assert _cycles(*path[0 if calms else 1], 12 * case.t_end)
    words = ["unstable", "stable"] if calms else ["stable", "unstable"]
    steps = {
        f"with {case.lever} at {case.low:g} it is {words[0]}": ~first
        if calms
        else first,
        f"at {case.high:g} it is {words[1]}": last if calms else ~last,
    }
    paper.check(
        claim,
        ed.disproof(steps),
        second=not (before > 0 > after if calms else before < 0 < after),
        evidence="The second method nudges the populations and simulates.",
        variant=lambda: ed.proof(steps),
    )


def stability_returns(paper: ed.Paper, model: ed.Model, delays: list[float]) -> None:
    """Certify that a community is stable, unstable and stable again as a delay grows."""
    path = along(model, "tau_P", delays)
    first, middle, last = (ed.certify(*point).stable for point in path)
    words = ["stable", "unstable", "stable again"]
    facts = zip(words, delays, [first, ~middle, last], strict=True)
    steps = {rf"it is {word} at $\tau_P = {x:g}$": fact for word, x, fact in facts}
    signs = [np.sign(ed.nudged_growth(*point, 600)) for point in path]
    paper.check(
        "delay-no-return-ever",
        ed.disproof(steps),
        second=signs != [-1, 1, -1],
        variant=lambda: ed.proof(steps),
    )


def _one_way(sample: Sample, delays: slice = FIRST_THREE) -> bool:
    chosen = survey.results(sample, "delay")[delays]
    often = all(share("upsets", [found]) > 1 / 3 for found in chosen)
    return often and share("calms", chosen) < 0.1


def _both_ways(sample: Sample, delays: slice = OTHER_FOUR) -> bool:
    chosen = survey.results(sample, "delay")[delays]
    both = all(x.tally(effect)[0] for x in chosen for effect in ("calms", "upsets"))
    return both and share("calms", chosen) > 1 / 2


def _refuge_calms(sample: Sample, model: str = "Tiwari") -> bool:
    return share("calms", survey.results(sample, "refuge", model)) > 0.9


def _fear_calms(sample: Sample, model: str = "Wang") -> bool:
    found = survey.results(sample, "fear", model)
    return share("calms", found) > share("upsets", found)


def _harvests(sample: Sample, exception: str = "Hamid") -> bool:
    others = [x for x in ("Barman", "Wang", "Tiwari", "Hamid") if x != exception]
    kinds = [
        survey.results(sample, f"{x} harvest", *others) for x in ("prey", "predator")
    ]
    odd = survey.results(sample, "harvest", exception)
    calming = all(share("calms", found) > 1 / 2 for found in kinds)
    return calming and share("calms", odd) < 1 / 2 < share("upsets", odd)


def _needs_a_brake(sample: Sample, brake: bool = True) -> bool:
    kept, removed = (survey.control(sample, x) for x in (brake, not brake))
    both_sides = all(0.2 < r.starts_steady.mean() < 0.8 for r in kept + removed)
    some = all(r.upsets.any() for r in kept)
    return both_sides and some and not any(r.upsets.any() for r in removed)


#: Each pattern's test of one sample, and an argument that makes it a false neighbour.
PATTERNS: dict[str, tuple[Callable[..., bool], object]] = {
    "delay-births": (_one_way, OTHER_FOUR),
    "delay-elsewhere": (_both_ways, FIRST_THREE),
    "refuge-usual": (_refuge_calms, "Hamid"),
    "fear-usual": (_fear_calms, "Tiwari"),
    "harvest-usual": (_harvests, "Barman"),
    "harvest-brake": (_needs_a_brake, False),
}


def in_every_sample(paper: ed.Paper, claim: str) -> None:
    """Try a pattern in all three samples. Its false neighbour must fail."""
    holds, neighbour = PATTERNS[claim]
    paper.check(
        claim,
        ed.trial(SAMPLES, lambda sample: holds(sample)),
        qualitative=True,
        evidence="Each case is one whole sample of the survey.",
        variant=lambda: ed.trial(SAMPLES, lambda sample: holds(sample, neighbour)),
    )


def patterns(paper: ed.Paper) -> None:
    """Check the five patterns that the page reads from the survey's bars."""
    for claim in list(PATTERNS)[:5]:
        in_every_sample(paper, claim)


def retrial(seeds: Iterable[int]) -> dict[str, list[int]]:
    """List the seeds at which each pattern fails. Odd seeds get the wide ranges."""
    failed: dict[str, list[int]] = {claim: [] for claim in PATTERNS}
    for seed in seeds:
        sample = Sample("", seed, width=10 if seed % 2 else 1)
        for claim, (holds, _) in PATTERNS.items():
            if not holds(sample):
                failed[claim].append(seed)
        survey.result.cache_clear()  # or every sample's arrays would be kept
    return failed


def fear_mostly_upsets(paper: ed.Paper, fears: list[float]) -> None:
    """Count Tiwari's unstable communities without fear and with the most."""

    def by_library(k: float) -> int:
        models = [x.replace(k=k) for x in survey.communities("Tiwari", SAMPLES[0])]
        return sum(ed.growth_rate(x, coexistence(x)) > 0 for x in models)

    counts = np.array([survey.unstable(sample, fears) for sample in SAMPLES])
    first, last = by_library(fears[0]), by_library(fears[-1])
    assert [first, last] == [counts[0, 0], counts[0, -1]]
    assert counts[0, 1] > first  # moderate fear does upset
    paper.check(
        "fear-mostly-upsets",
        (counts[:, -1] >= counts[:, 0]).any(),
        second=last > first,
        evidence="The second method takes the first sample's roots one by one.",
        variant=lambda: (counts[:, -1] < counts[:, 0]).all(),
    )


def survey_agrees() -> bool:
    """Hold one point of each lever against the library, taking the samples in turn."""
    found = map(survey.result, LEVERS, cycle(SAMPLES))
    return all(map(survey.agrees_with_library, found))


def control_counts(brake: bool) -> Array:
    """Count communities, steady starts, and those upset by each harvest, by sample."""
    rows = []
    for sample in SAMPLES:
        harvests = survey.control(sample, brake)
        steady = harvests[0].starts_steady
        upset = [found.upsets[steady].sum() for found in harvests]
        rows.append([len(steady), steady.sum(), *upset])
    return np.array(rows)


def harvest_needs_a_brake(paper: ed.Paper) -> None:
    """Check that Barman's harvests upset some communities with a brake, none without."""
    controls = [r for x in (True, False) for r in survey.control(SAMPLES[0], x)]
    assert all(map(survey.agrees_with_library, controls))
    in_every_sample(paper, "harvest-brake")
