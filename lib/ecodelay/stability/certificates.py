"""Certificates: proofs, in ball arithmetic, of how many roots of an equilibrium are unstable."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb, ctx

from ..equations.model import Model
from ..equations.operations import OPERATIONS
from ..equations.program import Step
from ..errors import AnalysisError, ModelError
from ..facts import Fact, decimal, listing, symbol
from ..inputs import Array, interval, number, position, state_vector, whole
from .krawczyk import WIDEST, Ball, Box, ball, contract, isolate, linearise
from .linear import at_rest, delay_slopes, require_autonomous
from .newton import equilibrium_near
from .winding import Quasipolynomial

PRECISION = 128  # bits; far more than a float has, so that rounding never decides a near miss
MAX_STATES = 30  # the expanded determinant cancels more and more as the states grow in number


@dataclass(frozen=True)
class Certificate:
    """A proof that an equilibrium has `unstable` roots right of the axis, and none on it.

    `enclosure` has a (low, high) for each state, and holds exactly one equilibrium.
    `evidence` says as much in a sentence.
    """

    enclosure: tuple[tuple[float, float], ...]
    unstable: int
    evidence: str = field(repr=False)

    @property
    def stable(self) -> Fact:
        """The fact that the equilibrium is locally asymptotically stable."""
        return self.has(unstable=0)

    def has(self, *, unstable: int) -> Fact:
        """State the fact that just so many roots lie right of the axis."""
        return Fact(self.unstable == whole(unstable, "unstable", 0), self.evidence)


def certify(model: Model, state: Any, ranges: Mapping[str, Any] | None = None) -> Certificate:
    """Prove that an equilibrium exists, and how many of its roots lie right of the axis.

    Krawczyk's test encloses the equilibrium, and the argument principle counts the roots, both
    in ball arithmetic. The parameters are taken as the decimals that they print as.

    Parameters
    ----------
    model, state
        A model and one of its equilibria, to about seven digits.
    ranges
        `{name: (low, high)}` extends the proof to every value of one delay, both ends included.
        `high` may be infinite. The parameter must appear in delays only, and linearly.

    Raises
    ------
    AnalysisError
        With the reason, if there is no proof: as when a root is on the axis, the count changes
        inside the range, or a rate has a corner at the equilibrium.

    Examples
    --------
    >>> model = Model("N' = N*(1 - N(t - tau))", {"tau": 2})
    >>> certify(model, 1).unstable
    2
    >>> bool(certify(model, 1, {"tau": (0, 1.5707)}).stable)
    True
    """
    require_autonomous(model)
    span = None if ranges is None else _span(model, ranges)
    point, system = refined(model, state), model.system
    with ctx.workprec(PRECISION):
        params = balls_of(model)
        region = isolate(system, params, point)
        box = contract(system, params, region)
        count = (
            count_unstable(model, params, box) if span is None else _count_along(model, box, *span)
        )
        enclosure = tuple(map(_floats, box, region))
    found = the_equilibrium(np.mean(enclosure, axis=1))
    return Certificate(
        enclosure, count, f"Certified{_setting(model, span)}: {found} {with_count(count)}."
    )


def _span(model: Model, ranges: Any) -> tuple[str, float, float]:
    """Read the range of one delay."""
    if not (isinstance(ranges, Mapping) and len(ranges) == 1):
        raise ModelError('a certificate takes the range of one delay, such as {"tau": (0, 10)}.')
    ((name, ends),) = ranges.items()
    name = model.system.parameters[position(name, model.system.parameters, "parameter")]
    if isinstance(ends, tuple | list | np.ndarray) and len(ends) == 2 and ends[1] == math.inf:
        return name, number(ends[0], f"the start of the range of {name!r}"), math.inf
    return name, *interval(ends, f"the range of {name!r}")


def refined(model: Model, state: Any) -> Array:
    """Read a user's equilibrium, and polish it in floating point."""
    point = state_vector(state, model.states, "the state")
    if len(point) > MAX_STATES:
        raise AnalysisError(f"certificates take at most {MAX_STATES} states, not {len(point)}.")
    try:
        point = at_rest(model, point)
    except ModelError as error:
        raise AnalysisError(str(error)) from None
    with suppress(AnalysisError):  # Krawczyk's test will give the reason
        nearer = equilibrium_near(model, point)
        if np.allclose(nearer, point, rtol=WIDEST, atol=0):
            return nearer
    return point


def balls_of(model: Model) -> dict[str, Ball]:
    """Read the parameters as decimals, and refuse a number in the text that floats have changed."""
    for part in (part for equation in model.system.equations for part in equation.tree.walk()):
        if part.kind == "number" and Decimal(part.text) != Decimal(repr(float(part.text))):
            raise AnalysisError(
                f"line {part.line}: the number {part.text[:40]} is read as {float(part.text)!r}. "
                "For a certificate, write it with at most 15 digits, or as a formula."
            )
    return {name: ball(value) for name, value in model.params.items()}


def _floats(narrow: Ball, region: Ball) -> tuple[float, float]:
    """Round a ball outwards, but stay in the region where the equilibrium is the only one."""
    if region.is_zero():
        return 0.0, 0.0
    low, high = float(narrow.lower()), float(narrow.upper())
    low, high = low - 2 * math.ulp(low), high + 2 * math.ulp(high)
    if not (region.contains(arb(low)) and region.contains(arb(high))):
        raise AnalysisError("the equilibrium is too ill-conditioned to be enclosed in floats.")
    return low, high


def count_unstable(model: Model, params: Mapping[str, Ball], box: Box) -> int:
    """Count the roots right of the axis, for the equilibrium in a box."""
    _, delays, matrices = linearise(model.system, params, box)
    if not all(delay >= 0 for delay in delays):
        raise AnalysisError("a delay cannot be shown to be zero or more.")
    return Quasipolynomial(matrices, delays, [0] * len(delays)).count()


def _count_along(model: Model, box: Box, name: str, low: float, high: float) -> int:
    """Count at one delay, and prove that no root meets the axis at any: then none can cross it."""
    slopes, params = _exact_slopes(model, name), balls_of(model)
    model.replace({name: low})  # refuses a negative delay
    if min(slopes) < 0:
        if high == math.inf:
            raise ModelError(f"a delay is negative for large values of {name}.")
        model.replace({name: high})
        count_unstable(model, params | {name: ball(high)}, box)  # refuses one that rounding hides
    denominator = math.lcm(*(slope.denominator for slope in slopes))
    unit = Fraction(math.gcd(*(int(slope * denominator) for slope in slopes)) or 1, denominator)
    _, offsets, matrices = linearise(model.system, params | {name: arb(0)}, box)
    scale = arb(unit.numerator) / unit.denominator
    function = Quasipolynomial(matrices, offsets, [int(slope / unit) for slope in slopes])
    function.exclude(scale * ball(low), scale * ball(high) if high < math.inf else arb.pos_inf())
    return count_unstable(model, params | {name: ball(low)}, box)


def _exact_slopes(model: Model, name: str) -> list[Fraction]:
    """Give the rate at which each delay grows with the parameter."""
    if name in model.system.parameters_in(*model.system.rates):
        raise AnalysisError(
            f"{name!r} appears outside the delays, so a certificate holds for one value of it only."
        )

    def rule(step: Step, args: list[Fraction]) -> Fraction:
        if step.op in ("number", "parameter"):
            return Fraction(repr(step.value if step.op == "number" else model.params[step.value]))
        if step.op in OPERATIONS and OPERATIONS[step.op].rational:
            return Fraction(OPERATIONS[step.op].sympy(*args))
        raise AnalysisError(f"a delay must be a rational multiple of {name}, plus a constant.")

    program, slopes = delay_slopes(model.system, name)
    return program.fold(slopes, rule)


def the_equilibrium(point: Array) -> str:
    """Word an equilibrium."""
    return f"the equilibrium near $({', '.join(decimal(x + 0.0, 4) for x in point)})$"


def with_count(count: int) -> str:
    """Word a count of unstable roots."""
    roots = "one root" if count == 1 else f"{count} roots"
    return f"has {roots} right of the imaginary axis" if count else "is stable"


def over_range(name: str, low: float, high: float) -> str:
    """Word a range of one parameter."""
    if high == math.inf:
        return rf"for every ${symbol(name)} \ge {decimal(low)}$"
    return f"for every ${symbol(name)}$ from ${decimal(low)}$ to ${decimal(high)}$"


def _setting(model: Model, span: tuple[str, float, float] | None) -> str:
    """Say at which delays a certificate holds."""
    names = sorted(model.system.parameters_in(*(lag.delay for lag in model.system.lags)))
    fixed = [
        f"${symbol(name)} = {decimal(model.params[name])}$"
        for name in names
        if not (span and name == span[0])
    ]
    return (f" {over_range(*span)}" if span else "") + (f" at {listing(fixed)}" if fixed else "")
