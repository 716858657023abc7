"""The crossings of an equilibrium along a parameter that appears in delays only."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..equations.model import Model
from ..errors import AnalysisError, ModelError
from .linear import Characteristic, delay_slopes, jacobians, without_dead_ends
from .pencil import Pencil

MAX_CROSSINGS = 100_000
ROUNDING = 1e-12  # of a phase, or of the range: no count fits in so narrow a sliver
CONFIRMED = 20  # the stable intervals in which the roots are counted again
INSIDE = 2**0.5 - 1  # where in an interval: irrational, to avoid a root that only touches the axis


@dataclass(frozen=True, order=True)
class Crossing:
    """A pair of roots ±iω on the imaginary axis, when the parameter has this `value`.

    `omega` is ω. `direction` is +1 if the pair moves right as the parameter grows, and -1 if it
    moves left. A delay in a coefficient can also carry one real root through zero: ω is then 0.
    """

    value: float
    omega: float
    direction: int


class Switches(NamedTuple):
    """The crossings, and the stable intervals; None for those if a root stays on the axis."""

    crossings: list[Crossing]
    stable: list[tuple[float, float]] | None


@lru_cache(maxsize=1)  # the crossings and the intervals are often asked for in turn
def switches(model: Model, state: tuple[float, ...], name: str, up_to: float) -> Switches:
    """Find the crossings from the frequencies, and confirm them by the argument principle."""
    delays, matrices = jacobians(model, state)
    program, steps = delay_slopes(model.system, name)
    slopes = np.array(program.values(steps, model.params))
    offsets = delays - slopes * model.params[name]
    offsets[np.abs(offsets) <= 4 * np.spacing(delays)] = 0
    if min(offsets.min(), (offsets + slopes * up_to).min()) < 0:
        raise ModelError(f"a delay is negative for some values of {name} in [0, {up_to:g}].")
    found = _repeats(Pencil(offsets, slopes, without_dead_ends(matrices)), up_to)

    inner = (c.value for c in found if c.value < up_to * (1 - ROUNDING))
    ranges = list(pairwise(sorted({0.0, up_to, *inner})))
    moves: Counter[float] = Counter()
    for crossing in found:
        moves[crossing.value] += 2 * crossing.direction
    changes = np.cumsum([0] + [moves[low] for low, _ in ranges[1:]])

    def unstable(k: int) -> int | None:
        value = np.dot(ranges[k], [1 - INSIDE, INSIDE])
        return Characteristic.of(offsets + slopes * value, matrices).count(0.0)

    first = unstable(0)
    if first is None:
        return Switches(found, None)
    stable = [k for k, change in enumerate(changes) if first + change == 0]
    for k in sorted({len(ranges) - 1, int(changes.argmin()), *stable[:CONFIRMED]} - {0}):
        if (counted := unstable(k)) != first + changes[k]:
            raise AnalysisError(
                f"the crossings in {name} are not confirmed: by them, {first + changes[k]} roots "
                f"are unstable just above {ranges[k][0]:g}, but {counted} are counted there."
            )
    return Switches(found, [ranges[k] for k in stable])


def _repeats(pencil: Pencil, up_to: float) -> list[Crossing]:
    """List the crossings: each frequency has one every full turn of its phase."""
    found: list[Crossing] = []
    for omega, w, direction in pencil.on_unit_circle(up_to):
        phase = 0.0 if abs(np.angle(w)) < ROUNDING else np.angle(w) % (2 * np.pi)
        count = int((up_to * omega * pencil.unit - phase) // (2 * np.pi)) + 1
        if len(found) + count > MAX_CROSSINGS:
            raise AnalysisError(f"over {MAX_CROSSINGS:,} crossings lie below {up_to:g}.")
        values = (phase + 2 * np.pi * np.arange(count)) / (omega * pencil.unit)
        found += [Crossing(value, omega, direction) for value in values.tolist()]
    return sorted(found)
