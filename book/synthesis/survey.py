"""Raise each lever in random communities, and note where stability is won and lost."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

import ecodelay as ed

from . import batches
from .batches import Parameters
from .communities import LEVERS, MODELS, Array, Flags, Lever, coexistence


class Sample(NamedTuple):
    """A seed, and how many times as wide as the first sample's its ranges are."""

    title: str
    seed: int
    width: float = 1


SAMPLES = [
    Sample("first sample", 1),
    Sample("another seed", 2),
    Sample("ten times as wide", 3, width=10),
]
COUNT = 100
SPAN = 4  # of each parameter in the first sample: from half to twice its value
#: Where a lever is tried, as shares of its range. Most changes come near either end.
STEPS = np.concatenate(
    [[0], np.geomspace(1e-4, 0.45, 27), 1 - np.geomspace(0.45, 1e-3, 12)]
)
DELAY_STEPS = np.concatenate([[0], np.geomspace(1e-4, 1, 1000)])  # these cost little
BISECTIONS = 16  # of twelve decades: they place the end of coexistence to 0.05%


@dataclass(frozen=True)
class Result:
    """One lever, raised in many communities: a row for each, and a column for each step."""

    lever: Lever
    params: Parameters
    states: Array
    steady: Flags
    present: Flags

    def _changes(self, sign: int) -> Flags:
        steps = np.diff(self.steady.astype(int)) * self.present[:, 1:]
        return np.asarray((steps == sign).any(axis=1))

    @property
    def calms(self) -> Flags:
        """Whether the community turns steady at some step."""
        return self._changes(1)

    @property
    def upsets(self) -> Flags:
        """Whether it turns unstable at some step."""
        return self._changes(-1)

    @property
    def starts_steady(self) -> Flags:
        """Whether it is steady before the lever is raised."""
        return self.steady[:, 0]

    def tally(self, effect: str) -> tuple[int, int]:
        """Count the steady starts that it upsets, or others that it calms, and of how many."""
        flags = getattr(self, effect)[self.starts_steady == (effect == "upsets")]
        return int(flags.sum()), len(flags)


@cache
def communities(name: str, sample: Sample) -> list[ed.Model]:
    """Draw a sample's communities round one paper's model."""
    model, factor = MODELS[name], np.sqrt(SPAN * sample.width)
    ranges = {k: (v / factor, v * factor) for k, v in model.params.items() if v}
    return list(ed.random_models(model, ranges, COUNT, sample.seed))


@cache
def _drawn(name: str, sample: Sample) -> Parameters:
    rows = [model.params for model in communities(name, sample)]
    return {k: np.array([[row[k]] for row in rows], float) for k in rows[0]}


def _raised(lever: Lever, params: Parameters, values: Array) -> Parameters:
    own = params[lever.name] * ("harvest" in lever.kind)
    return params | {lever.name: own + lever.low + values}


def _raise(lever: Lever, params: Parameters, reach: float) -> Result:
    """Raise a lever by `reach`, or until coexistence ends, wherever it holds at first."""

    def coexist(values: Array) -> Flags:
        states = batches.equilibria(lever.model, _raised(lever, params, values))
        return np.asarray(np.isfinite(states[0]))

    kept = coexist(np.zeros(1))[:, 0]
    params = {name: values[kept] for name, values in params.items()}
    if lever.kind == "delay":  # it moves no equilibrium
        states = batches.equilibria(lever.model, params)
        params = _raised(lever, params, reach * DELAY_STEPS)
    else:
        ends = ~coexist(np.full(1, reach))
        last, lost = np.where(ends, 1e-12 * reach, reach), np.full(ends.shape, reach)
        for _ in range(BISECTIONS if ends.any() else 0):
            there = coexist(middle := np.sqrt(last * lost))
            last, lost = np.where(there, middle, last), np.where(there, lost, middle)
        params = _raised(lever, params, last * STEPS)
        states = batches.equilibria(lever.model, params)
    steady = batches.steady(lever.model, params, np.nan_to_num(states, nan=1))
    states = np.broadcast_to(states, (len(states), *steady.shape))
    present = np.logical_and.accumulate(np.isfinite(states[0]), axis=1)
    return Result(lever, params, states, steady, present)


@cache
def result(lever: Lever, sample: Sample) -> Result:
    """Raise one lever in each community of a sample."""
    reach = (lever.high - lever.low) * sample.width
    return _raise(lever, _drawn(lever.model, sample), reach)


def results(sample: Sample, kind: str, *models: str) -> list[Result]:
    """Raise every lever of one kind, in the named models or in all."""
    chosen = [x for x in LEVERS if kind in x.kind and x.model in (models or MODELS)]
    return [result(lever, sample) for lever in chosen]


def share(effect: str, found: list[Result]) -> float:
    """Pool the tallies of several levers, as a share."""
    changed, total = np.sum([x.tally(effect) for x in found], axis=0)
    return float(changed / total)


def unstable(sample: Sample, fears: list[float]) -> list[int]:
    """Count Tiwari's communities that coexist but are unstable, at each level of fear."""
    params = _drawn("Tiwari", sample) | {"k": np.array(fears, float)}
    states = batches.equilibria("Tiwari", params)
    steady = batches.steady("Tiwari", params, np.nan_to_num(states, nan=1))
    return [int(n) for n in (np.isfinite(states[0]) & ~steady).sum(axis=0)]


@cache
def control(sample: Sample, brake: bool) -> list[Result]:
    """Harvest Barman's communities, with each delay drawn about its own critical value.

    So they start on both sides of the edge, with the predator's brake or without.
    """
    params = _drawn("Barman", sample)
    if not brake:
        params = params | {name: 0 * params[name] for name in ("m3", "gamma")}
    states = batches.equilibria("Barman", params)
    matrices = batches.jacobians("Barman", params, np.nan_to_num(states, nan=1))
    critical = np.fmin.reduce(batches.crossings(matrices["0"], matrices["tau"])[0])
    kept = np.isfinite(critical + states[0])[:, 0]
    factor = np.random.default_rng(sample.seed).uniform(0.8, 1.25, critical.shape)
    params = {k: v[kept] for k, v in (params | {"tau": factor * critical}).items()}
    levers = [x for x in LEVERS if x.model == "Barman" and "harvest" in x.kind]
    return [_raise(lever, params, lever.high) for lever in levers]


def agrees_with_library(found: Result) -> bool:
    """Try one point by the library: just past a change of stability, if there is one."""
    changed = (found.steady != found.steady[:, :1]) & found.present
    i, j = np.argwhere(changed)[0] if changed.any() else (0, 1)
    shape = found.steady.shape
    values = {k: np.broadcast_to(v, shape)[i, j] for k, v in found.params.items()}
    model = MODELS[found.lever.model].replace(values)
    state = coexistence(model)
    same_verdict = (ed.growth_rate(model, state) < 0) == found.steady[i, j]
    return bool(np.allclose(state, found.states[:, i, j]) and same_verdict)
