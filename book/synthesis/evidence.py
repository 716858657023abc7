"""Checks of the rules of thumb: by certified counterexamples, and by the survey."""

from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

import numpy as np

import ecodelay as ed

from . import survey
from .communities import LEVERS, Array, along, coexistence
from .survey import SAMPLES, Sample, share


class Case(NamedTuple):
    """One lever of one model, between two values."""

    title: str
    lever: str
    model: ed.Model
    name: str
    low: float
    high: float
    t_end: float = 600  # of a run that measures the growth rate


def counterexample(paper: ed.Paper, claim: str, case: Case, calms: bool) -> None:
    """Certify that a lever calms a community, or upsets it, against the rule."""
    ends = [case.model.replace({case.name: x}) for x in (case.low, case.high)]
    path = [(model, coexistence(model)) for model in ends]
    first, last = (ed.certify(*point).stable for point in path)
    before, after = (ed.nudged_growth(*point, case.t_end) for point in path)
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


def in_every_sample(
    paper: ed.Paper,
    claim: str,
    holds: Callable[[Sample], bool],
    neighbour: Callable[[Sample], bool],
) -> None:
    """Try a pattern in all three samples. Its false `neighbour` must fail."""
    paper.check(
        claim,
        ed.trial(SAMPLES, holds),
        qualitative=True,
        evidence="Each case is one whole sample of the survey.",
        variant=lambda: ed.trial(SAMPLES, neighbour),
    )


def patterns(paper: ed.Paper) -> None:
    """Check what the page reads from the survey's bars."""

    def one_way(sample: Sample, delays: slice) -> bool:
        chosen = survey.results(sample, "delay")[delays]
        rescued = np.concatenate([r.calms[~r.starts_steady] for r in chosen])
        often = all(r.upsets[r.starts_steady].mean() > 1 / 3 for r in chosen)
        return bool(often and rescued.mean() < 0.1)

    def calming(sample: Sample, delays: slice) -> bool:
        chosen = survey.results(sample, "delay")[delays]
        return all(np.mean(r.calms[~r.starts_steady]) > 1 / 3 for r in chosen)

    def mostly_calms(sample: Sample, kind: str, *models: str) -> bool:
        return share(sample, "calms", kind, *models) > 1 / 2

    def harvests(sample: Sample, calmed: list[str], upset: str) -> bool:
        kinds = "prey harvest", "predator harvest"
        return (
            all(mostly_calms(sample, kind, *calmed) for kind in kinds)
            and not mostly_calms(sample, "harvest", upset)
            and share(sample, "upsets", "harvest", upset) > 1 / 2
        )

    births, others = slice(3), slice(3, None)
    in_every_sample(
        paper,
        "delay-births",
        lambda s: one_way(s, births),
        lambda s: one_way(s, others),
    )
    in_every_sample(
        paper,
        "delay-elsewhere",
        lambda s: calming(s, others),
        lambda s: calming(s, slice(2, 4)),
    )
    in_every_sample(
        paper,
        "refuge-usual",
        lambda s: share(s, "calms", "refuge", "Tiwari") > 0.9,
        lambda s: mostly_calms(s, "refuge", "Hamid"),
    )
    in_every_sample(
        paper,
        "fear-usual",
        lambda s: mostly_calms(s, "fear", "Wang"),
        lambda s: mostly_calms(s, "fear", "Tiwari"),
    )
    in_every_sample(
        paper,
        "harvest-usual",
        lambda s: harvests(s, ["Barman", "Wang", "Tiwari"], "Hamid"),
        lambda s: harvests(s, ["Hamid"], "Barman"),
    )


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

    def needs(sample: Sample, brake: bool) -> bool:
        kept, removed = (survey.control(sample, x) for x in (brake, not brake))
        both_sides = all(0.2 < r.starts_steady.mean() < 0.8 for r in kept + removed)
        some = all(r.upsets.any() for r in kept)
        return both_sides and some and not any(r.upsets.any() for r in removed)

    in_every_sample(
        paper, "harvest-brake", lambda s: needs(s, True), lambda s: needs(s, False)
    )
