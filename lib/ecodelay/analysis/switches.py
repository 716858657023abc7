"""The delays at which an equilibrium gains or loses stability."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import pairwise
from math import gcd, lcm
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import brentq, minimize_scalar

from ..equations.model import Model
from ..equations.symbolic import Symbolic
from ..errors import AnalysisError, ModelError
from ..inputs import Array, position, positive
from .linear import Characteristic, Complex, jacobians, spectral_bound, without_dead_ends

MAX_CROSSINGS = 100_000
_MAX_MULTIPLE = 40
_MAX_GRID = 200_000
_GRID = np.concatenate([np.geomspace(1e-9, 0.1, 64, endpoint=False), np.linspace(0.1, 1.01, 64)])


@dataclass(frozen=True, order=True)
class Crossing:
    """A pair of roots ±iω on the imaginary axis, when the parameter has this `value`.

    `direction` is +1 if the pair moves right as the parameter grows, and -1 if it moves left.
    """

    value: float
    omega: float
    direction: int


def crossings(model: Model, state: Any, name: str, up_to: float) -> list[Crossing]:
    """Find each value of a delay in [0, up_to] at which a root pair crosses the imaginary axis.

    Solves det(iωI − A₀ − Σₖ Aₖ exp(−iωτₖ)) = 0 with the other delays held fixed. The parameter
    `name` must appear in delays only, and linearly, as in `tau`, `2*tau` or `tau + sigma`.
    The crossings are checked against counts of the unstable roots before and after them.
    """
    return _switches(model, state, name, up_to)[0]


def stable_intervals(
    model: Model, state: Any, name: str, up_to: float
) -> list[tuple[float, float]]:
    """List the ranges (low, high) of a delay in [0, up_to] where the equilibrium is stable.

    Stable means that every root has a negative real part. That need not be so at zero delay.
    """
    return _switches(model, state, name, up_to)[1]


def _switches(
    model: Model, state: Any, name: str, up_to: float
) -> tuple[list[Crossing], list[tuple[float, float]]]:
    delays, matrices = jacobians(model, state)
    name = model.system.parameters[position(name, model.system.parameters, "parameter")]
    up_to, slopes = positive(up_to, "up_to"), _slopes(model, name)
    offsets = delays - slopes * model.params[name]
    offsets[np.abs(offsets) <= 4 * np.spacing(delays)] = 0
    if min(offsets.min(), (offsets + slopes * up_to).min()) < 0:
        raise ModelError(f"a delay is negative for some values of {name} in [0, {up_to:g}].")
    found = _Pencil(offsets, slopes, without_dead_ends(matrices)).crossings(up_to)

    ranges = list(pairwise(sorted({0.0, up_to, *(c.value for c in found)})))
    moves: dict[float, int] = {}
    for crossing in found:
        moves[crossing.value] = moves.get(crossing.value, 0) + 2 * crossing.direction
    changes = np.cumsum([0] + [moves[low] for low, _ in ranges[1:]])

    def unstable(low: float, high: float) -> int | None:
        return Characteristic.of(offsets + slopes * (low + high) / 2, matrices).count(0.0)

    first = unstable(*ranges[0])
    last = unstable(*ranges[-1]) if ranges[1:] else first
    if first is None and last is None:  # a root stays on the axis at every delay
        return found, []
    if first is None or first + changes[-1] != last or first + changes.min() < 0:
        raise AnalysisError(
            f"the crossings in {name} are not confirmed: they move {changes[-1]} roots to the "
            f"right, but {first} are counted there before them and {last} after."
        )
    return found, [r for r, change in zip(ranges, changes, strict=True) if first + change == 0]


@lru_cache(maxsize=256)
def _slope_formulas(symbolic: Symbolic, name: str) -> list[sp.Expr]:
    return [delay.diff(sp.Symbol(name)) for delay in symbolic.jacobians]


def _slopes(model: Model, name: str) -> Array:
    """Differentiate each delay by the parameter."""
    if name in model.system.parameters_in(*model.system.rates):
        raise ModelError(
            f"{name!r} appears outside the delays, so it can move the equilibrium. "
            "Crossings need a parameter that appears in delays only."
        )
    formulas = _slope_formulas(model.symbolic, name)
    if any(formula.has(sp.Symbol(name)) for formula in formulas):
        raise ModelError(f"a delay is not linear in {name!r}. Give that delay its own parameter.")
    if all(formula == 0 for formula in formulas):
        raise ModelError(f"{name!r} appears in no delay.")
    if not all(formula.is_number for formula in formulas):
        formulas = [f.subs(model.symbolic.substitution(model.params)) for f in formulas]
    return np.array(formulas, dtype=float)


class _Pencil:
    """The equation at λ = iω as an eigenvalue problem for w = exp(iω·unit·p), p the parameter.

    Each delay is offset + multiple·unit·p. A root lies on the axis where some |w(ω)| = 1, and
    the phase of that w gives p. The pair moves right if |w| falls through 1 as ω grows.
    """

    def __init__(self, offsets: Array, slopes: Array, matrices: Array) -> None:
        largest = np.abs(slopes).max() or 1.0
        ratios = [Fraction(s / largest).limit_denominator(_MAX_MULTIPLE) for s in slopes]
        common = reduce(lcm, (r.denominator for r in ratios))
        multiples = np.array([int(r * common) for r in ratios])
        divisor = reduce(gcd, multiples.tolist()) or 1
        self.multiples, self.unit = multiples // divisor, largest * divisor / common
        exact = np.allclose(self.multiples * self.unit, slopes, rtol=1e-12, atol=0)
        if not exact or not 0 <= self.multiples.min() <= self.multiples.max() <= _MAX_MULTIPLE:
            raise ModelError(
                "the delays must all grow with the parameter, at rates in the ratio of "
                f"whole numbers up to {_MAX_MULTIPLE}; here the rates are {slopes[1:]}."
            )
        self.offsets, self.matrices = offsets, matrices
        self.degree = int(self.multiples.max())
        self.powers = (np.arange(self.degree + 1)[:, None] == self.multiples).astype(float)

    def eigenvalues(self, omega: Array) -> Complex:
        n = self.matrices.shape[1]
        waves = np.exp(-1j * omega[:, None] * self.offsets)
        blocks = np.einsum("dk,mk,kij->midj", self.powers, waves, self.matrices)
        leading = 1j * omega[:, None, None] * np.eye(n) - blocks[:, :, 0]
        companion = np.zeros((len(omega), n * self.degree, n * self.degree), complex)
        companion[:, n:, :-n] = np.eye(n * (self.degree - 1))
        companion[:, :n] = np.linalg.solve(leading, blocks[:, :, 1:].reshape(len(omega), n, -1))
        return np.asarray(np.linalg.eigvals(companion), complex)

    def excess(self, omega: Array) -> Array:
        """Return (|w| − 1)/(|w| + 1) for each w, sorted so that each column is continuous in ω."""
        return np.asarray(1 - 2 / (1 + np.sort(np.abs(self.eigenvalues(omega)), axis=1)))

    def grid(self) -> Array:
        """Choose frequencies, more closely where a fixed delay or a resonance makes w vary fast."""
        top = spectral_bound(self.matrices)
        count = int(8 * top * self.offsets.max())
        if count > _MAX_GRID:
            raise AnalysisError("the fixed delays are too long for the rates: too many crossings.")
        undelayed = self.matrices[(self.multiples == 0) & (self.offsets == 0)].sum(axis=0)
        poles = np.linalg.eigvals(undelayed)
        poles = poles[poles.imag > 0, None]
        around = poles.imag + (np.abs(poles.real) + 1e-9 * top) * np.linspace(-3, 3, 8)
        even = np.linspace(0, top, count)
        omega = np.unique(np.concatenate([top * _GRID * np.sqrt(1.01), even, around.ravel()]))
        return omega[omega > 0]

    def frequencies(self) -> list[tuple[float, int]]:
        """Find each ω at which some |w| passes through 1, with the direction of its crossings."""
        omega = self.grid()
        if not (omega.size and self.degree):
            return []
        found = []
        for j, column in enumerate(self.excess(omega).T):

            def excess(x: float, sign: float = 1.0, j: int = j) -> float:
                return sign * float(self.excess(np.array([x]))[0, j])

            # Two crossings may lie between samples; look into each turn towards zero.
            samples = [(x, e) for x, e in zip(omega, column, strict=True) if abs(e) > 1e-14]
            size = np.abs(column)
            rise = np.maximum(size[:-2], size[2:]) - size[1:-1]
            turns = (size[1:-1] <= np.minimum(size[:-2], size[2:])) & (size[1:-1] < 20 * rise)
            for k in np.flatnonzero(turns & (column[:-2] * column[2:] > 0) & (rise > 1e-13)):
                sign, bounds = np.sign(column[k]), (omega[k], omega[k + 2])
                options = {"xatol": 1e-10 * omega[k]}
                best = minimize_scalar(excess, args=(sign,), bounds=bounds, options=options)
                samples.append((best.x, sign * best.fun))
            for (low, before), (high, after) in pairwise(sorted(samples)):
                if before * after < 0:
                    root = brentq(excess, low, high, xtol=1e-15 * low)
                    found.append((float(root), 1 if before > 0 else -1))
        return sorted(found)

    def crossings(self, up_to: float) -> list[Crossing]:
        found: list[Crossing] = []
        frequencies = self.frequencies()
        for k, (omega, direction) in enumerate(frequencies):
            # Several w may share a frequency; each takes the next closest to the unit circle.
            twins = [other for other, _ in frequencies[:k] if other > omega * (1 - 1e-7)]
            values = self.eigenvalues(np.array([(twins or [omega])[0]]))[0]
            phase = float(np.angle(values[np.argsort(np.abs(np.abs(values) - 1))[len(twins)]]))
            phase = 0.0 if abs(phase) < 1e-12 else phase % (2 * np.pi)
            count = int((up_to * omega * self.unit - phase) // (2 * np.pi)) + 1
            if len(found) + count > MAX_CROSSINGS:
                raise AnalysisError(f"over {MAX_CROSSINGS:,} crossings lie below {up_to:g}.")
            delays = (phase + 2 * np.pi * np.arange(count)) / (omega * self.unit)
            found += [Crossing(value, omega, direction) for value in delays.tolist()]
        return sorted(found)
