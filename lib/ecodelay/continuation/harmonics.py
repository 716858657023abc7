"""A seasonal orbit as a short Fourier series, by harmonic balance."""

from __future__ import annotations

import numpy as np
from scipy.linalg import circulant

from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array
from ..stability.linear import Complex
from .newton import Equations, correct
from .rates import rates_of

# The series grows slowly, so that it stops before it can hold a fast oscillation.
_LENGTHS = (8, 16, 24, 32, 40, 52, 68, 90, 120, 160)
_ROUNDING = 1e-13  # the aim for the last harmonics: smaller ones would be noise
NEGLIGIBLE = 1e-9  # what will do, if that aim cannot be met


def series(harmonics: Complex, places: Array) -> Array:
    """Sum a Fourier series of period 1, with a row for each state."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(harmonics.shape[1]), places))
    return np.asarray((harmonics @ waves).real)


class _Balance(Equations):
    """The equations at equally spaced times, whose states are the unknowns, state by state."""

    def __init__(self, model: Model, logged: tuple[int, ...], season: float, length: int) -> None:
        super().__init__(model, {})
        self.rates, count = rates_of(model.system, (), logged), 2 * length + 1
        self.places = np.arange(count) / count
        self.times = season * self.places
        speeds = 2j * np.pi * np.arange(length + 1) / season
        self.slope = circulant(np.fft.irfft(speeds, count))
        delays = self.rates.delays(model.params)[0]
        self.shifts = [circulant(np.fft.irfft(np.exp(-speeds * lag), count)) for lag in delays]

    def profile(self, y: Array) -> Array:
        return y.reshape(self.rates.size, -1)

    def _inputs(self, y: Array) -> Array:
        sources = self.profile(y)[self.rates.sources]
        return np.array([shift @ u for shift, u in zip(self.shifts, sources, strict=True)])

    def residual(self, y: Array) -> Array:
        rates = self.rates(self.model.params, self._inputs(y), self.times)
        return np.ravel(self.profile(y) @ self.slope.T - rates)

    def jacobian(self, y: Array) -> Array:
        n, count = self.profile(y).shape
        partials = self.rates.derivatives(self.model.params, self._inputs(y), self.times)
        blocks = np.kron(np.eye(n), self.slope).reshape(n, count, n, count)
        for partial, source, shift in zip(partials, self.rates.sources, self.shifts, strict=True):
            blocks[:, :, source] -= partial[:, :, None] * shift
        return blocks.reshape(len(y), len(y))

    def units(self, y: Array) -> Array:
        sizes = np.abs(self.profile(y)).max(axis=1)
        sizes[list(self.rates.logged)] = 1
        # A state that is zero but for rounding is measured against the largest.
        largest = sizes.max() or 1
        return np.repeat(np.where(sizes > _ROUNDING * largest, sizes, largest), len(self.times))


def balanced(
    model: Model, state: Array, logged: tuple[int, ...], season: float
) -> tuple[Complex, Array]:
    """Lengthen the series until its last harmonics are negligible.

    Returns the harmonics of each state, and for each order the largest relative size of that
    harmonic or any higher one. States in `logged` are logarithms.
    """
    start = state.copy()
    start[list(logged)] = np.log(start[list(logged)])
    harmonics, envelope = start[:, None].astype(complex), np.ones(1)
    for length in _LENGTHS:
        try:
            harmonics, envelope = _solved(_Balance(model, logged, season, length), harmonics)
        except AnalysisError:
            if len(envelope) == 1:
                raise
            break  # the series has reached the oscillation that grows
        if last_terms(envelope) < _ROUNDING:
            break
    if last_terms(envelope) > NEGLIGIBLE:
        raise AnalysisError(
            f"{len(envelope) - 1} harmonics leave an error of {last_terms(envelope):.0e}. A rate "
            "may have a corner, or the seasons may set off a fast oscillation"
        )
    return harmonics, envelope


def last_terms(envelope: Array) -> float:
    """Give the size of the last few harmonics: several, since a symmetry may empty some."""
    return float(envelope[-4])


def _solved(problem: _Balance, harmonics: Complex) -> tuple[Complex, Array]:
    y = correct(problem, series(harmonics, problem.places).ravel(), patience=30)[0]
    harmonics = np.fft.rfft(problem.profile(y), norm="forward")
    harmonics[:, 1:] *= 2
    sizes = (np.abs(harmonics) / problem.profile(problem.units(y))[:, :1]).max(axis=0)
    harmonics[np.abs(problem.profile(y / problem.units(y))).max(axis=1) <= _ROUNDING] = 0
    return harmonics, np.maximum.accumulate(sizes[::-1])[::-1]
