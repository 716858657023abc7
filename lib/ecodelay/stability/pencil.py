"""The frequencies at which some value of a delay puts a root on the imaginary axis."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import gcd, lcm
from typing import Any

import numpy as np
from scipy.optimize import brentq, linear_sum_assignment, minimize_scalar

from ..errors import AnalysisError, ModelError
from ..inputs import Array
from ..progress import counting
from .linear import Complex, spectral_bound

_MAX_MULTIPLE = 40  # each one adds a block to the companion matrix
_MAX_GRID = 200_000
_NOISE = 1e-12  # in |w|
_ON_CIRCLE = 1e-6  # a larger miss at a located passage means that two branches were confused
_LEAST_GRID = 64
_PER_RADIAN = 8  # frequencies for each radian that a fixed delay turns, and for each decade
_REFINEMENTS = 10
_FAR_INSIDE = 1e-3  # a branch that stays below this |w| is not followed
_STRIDE, _LONE_STRIDE = 0.1, 0.3  # on the Riemann sphere; a lone branch cannot be confused
_DIP = 20  # a turn is looked into if this many of its rises would reach the circle


def _excess(w: Any) -> Any:
    """Map |w| to (-1, 1), with 0 on the unit circle."""
    return 1 - 2 / (1 + np.abs(w))


def _distance(v: Any, w: Any) -> Any:
    """Measure on the Riemann sphere, where a branch that passes infinity is continuous."""
    return np.abs(v - w) / np.hypot(1, np.abs(v)) / np.hypot(1, np.abs(w))


class Pencil:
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
        exact = np.allclose(self.multiples * self.unit, slopes, rtol=_NOISE, atol=0)
        if not exact or not 0 <= self.multiples.min() <= self.multiples.max() <= _MAX_MULTIPLE:
            raise ModelError(
                "the delays must all grow with the parameter, at rates in the ratio of "
                f"whole numbers up to {_MAX_MULTIPLE}; here the rates are {slopes[1:]}."
            )
        self.offsets, self.matrices = offsets, matrices
        self.degree = int(self.multiples.max())
        self.powers = (np.arange(self.degree + 1)[:, None] == self.multiples).astype(float)

    def eigenvalues(self, omega: Array) -> Complex:
        """Return all w at each frequency."""
        n = self.matrices.shape[1]
        waves = np.exp(-1j * omega[:, None] * self.offsets)
        blocks = np.einsum("dk,mk,kij->midj", self.powers, waves, self.matrices)
        leading = 1j * omega[:, None, None] * np.eye(n) - blocks[:, :, 0]
        companion = np.zeros((len(omega), n * self.degree, n * self.degree), complex)
        companion[:, n:, :-n] = np.eye(n * (self.degree - 1))
        others = blocks[:, :, 1:].reshape(len(omega), n, -1)
        try:
            companion[:, :n] = np.linalg.solve(leading, others)
        except np.linalg.LinAlgError:  # exactly on an undamped resonance
            companion[:, :n] = np.linalg.solve(leading + 1e-15 * omega.max() * np.eye(n), others)
        return np.asarray(np.linalg.eigvals(companion), complex)

    def grid(self, up_to: float) -> Array:
        """Choose frequencies, more closely where a fixed delay or a resonance makes w vary fast."""
        top = 1.01 * spectral_bound(self.matrices)
        count = _LEAST_GRID + int(_PER_RADIAN * top * self.offsets.max())
        if count > _MAX_GRID:
            raise AnalysisError("the fixed delays are too long for the rates: too many crossings.")
        undelayed = self.matrices[(self.multiples == 0) & (self.offsets == 0)].sum(axis=0)
        poles = np.linalg.eigvals(undelayed)
        poles = poles[poles.imag > 0, None]
        around = poles.imag + (np.abs(poles.real) + 1e-9 * top) * np.linspace(-3, 3, 8)
        decades = np.log10(max(1e7, 1e4 * top * up_to * self.unit))
        low = top * 10 ** -np.arange(0.9, decades, 1 / _PER_RADIAN)
        omega = np.unique(np.concatenate([low, np.linspace(0, top, count), around.ravel()]))
        return omega[omega > 0]

    def branches(self, omega: Array) -> tuple[Array, Complex]:
        """Follow each w through the frequencies, adding some wherever it takes a long stride."""
        w = self.eigenvalues(omega)
        for _ in counting(range(_REFINEMENTS), "refining the frequencies"):
            w = np.take_along_axis(w, np.argsort(-np.abs(w), axis=1), axis=1)
            matter = int((np.abs(w).max(axis=0) > _FAR_INSIDE).sum())
            for k in range(1, len(w) if matter > 1 else 0):
                costs = _distance(w[k - 1, :matter, None], w[k, :matter]) ** 2
                w[k, :matter] = w[k, linear_sum_assignment(costs)[1]]
            strides = _distance(w[1:], w[:-1]).max(axis=1)
            long = strides > (_STRIDE if matter > 1 else _LONE_STRIDE)
            branches = omega, w[:, :matter]
            if not long.any() or len(omega) > _MAX_GRID:
                break
            added = ((omega[1:] + omega[:-1]) / 2)[long]
            omega, order = np.unique(np.append(omega, added), return_index=True)
            w = np.vstack([w, self.eigenvalues(added)])[order]
        return branches

    def on_unit_circle(self, up_to: float) -> Iterator[tuple[float, complex, int]]:
        """Yield each ω and w with |w| = 1, and the direction of its crossings."""
        omega = self.grid(up_to)
        if omega.size and self.degree:
            omega, branches = self.branches(omega)
            for branch in counting(branches.T, "finding crossings", branches.shape[1]):
                yield from self._passages(omega, branch)

    def _passages(self, omega: Array, branch: Complex) -> Iterator[tuple[float, complex, int]]:
        def at(x: float) -> complex:
            values = self.eigenvalues(np.array([x]))[0]
            return complex(values[np.abs(values - np.interp(x, omega, branch)).argmin()])

        def excess(x: float, sign: float = 1.0) -> float:
            return sign * float(_excess(at(x)))

        column = _excess(branch)
        samples, size = list(zip(omega.tolist(), column.tolist(), strict=True)), np.abs(column)
        # Two passages may lie between samples, so each turn towards the circle is looked into.
        rise = np.maximum(size[:-2], size[2:]) - size[1:-1]
        turns = (size[1:-1] <= np.minimum(size[:-2], size[2:])) & (size[1:-1] < _DIP * rise)
        for k in np.flatnonzero(turns & (column[:-2] * column[2:] > 0) & (rise > _NOISE)):
            sign, bounds = np.sign(column[k]), (omega[k], omega[k + 2])
            options = {"xatol": 1e-10 * omega[k]}
            best = minimize_scalar(excess, args=(sign,), bounds=bounds, options=options)
            samples.append((best.x, sign * best.fun))
        clear = sorted(sample for sample in samples if abs(sample[1]) > _NOISE)
        for (low, before), (high, after) in pairwise(clear):
            if before * after < 0 and excess(low) * excess(high) < 0:
                root = float(brentq(excess, low, high, xtol=1e-15 * low))
                if abs(_excess(w := at(root))) > _ON_CIRCLE:
                    raise AnalysisError(f"two crossings near ω = {root:.6g} cannot be told apart.")
                yield root, w, 1 if before > 0 else -1
