"""The orbit that follows slow seasons smoothly, and its stability under fast disturbances."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model
from ..equations.seasons import season_length
from ..errors import AnalysisError, ModelError
from ..inputs import Array, state_vector
from ..progress import counting
from ..stability.linear import Complex
from .collocation import Collocation, populations, require_smooth
from .harmonics import NEGLIGIBLE, balanced, last_terms, series
from .mesh import DEGREE, MAX_INTERVALS, Mesh
from .periodic import Orbit

_AGREEMENT = 2e-3  # two meshes must give a multiplier to this share of its size
_REFINEMENT = 1.4  # from one mesh to the next
_MESHES = 6  # a multiplier that has not settled by then is noise
_ROUNDING = 1e-15  # the least relative error of a computed rate
_CAUTION = 0.8  # the share of the harmonics' rate of decay that is trusted to go on


@dataclass(frozen=True, eq=False, repr=False)
class SmoothOrbit(Orbit):
    """An `Orbit` that is a short Fourier series, and so leaves out any fast oscillation.

    Its distance from the exact orbit is estimated by `error` plus `ripple`. Its `multipliers`
    are the leading ones, as far as two meshes agree on them.
    """

    _harmonics: Complex = field(kw_only=True)
    _envelope: Array = field(kw_only=True)

    @cached_property
    def error(self) -> float:
        """The relative size of the last harmonics, which stand for those left out."""
        return max(last_terms(self._envelope), _ROUNDING)

    @property
    def growth(self) -> float:
        """The logarithm of the factor by which a small disturbance grows in one season."""
        return float(np.log(np.abs(self.multipliers[0])))

    @property
    def gain(self) -> float:
        """About the largest factor by which an error in the equations moves the orbit.

        Rounding limits what can be measured, so read a gain above 1e16 as a lower bound.
        """
        return float(np.abs(self._response).max())

    @property
    def ripple(self) -> float:
        """A cautious estimate of the relative size of the oscillation that the series leaves out.

        The series is carried on, at nearly its own rate of decay, to the harmonic that is amplified
        most, and multiplied by `gain`. Near 1 or above, the exact orbit may hold a burst.
        """
        spectrum = np.abs(np.fft.rfft(self._response)).max(axis=0)
        amplified, known = spectrum.argmax(), np.argmax(self._envelope[1:] < NEGLIGIBLE) + 1
        seed = max(self._envelope[known], _ROUNDING) ** (_CAUTION * amplified / known)
        return float(seed * self.gain)

    @cached_property
    def _response(self) -> Array:
        """The orbit's relative change under errors of size 1, at equally spaced times."""
        places = np.linspace(0, 1, DEGREE * self.intervals, endpoint=False)
        return self._problem.mesh.read(self._problem.response(self._y), places)

    @cached_property
    def _floquet(self) -> tuple[Complex, list[float]]:
        """Refine the mesh until the largest multiplier settles.

        Rounding passes a little of one mode into another, and that too is amplified. So each mesh
        gets noise of its own, as large as the orbit's error: what survives it owes it nothing.
        """
        rng, before = np.random.default_rng(0), np.array([np.inf], complex)
        counts = (self.intervals * _REFINEMENT ** np.arange(_MESHES)).astype(int)
        for count in counting(counts[counts <= MAX_INTERVALS], "refining the multipliers"):
            problem, y = _on_mesh(self._problem, self._harmonics, self.period, count)
            noise = self.error * problem.scales * rng.normal(size=problem.profile(y).shape)
            found = problem.multipliers(y + np.append(noise.T, 0))[0]
            gaps = np.abs(found[:, None] - before).min(axis=1)
            settled = np.logical_and.accumulate(gaps < _AGREEMENT * np.abs(found))
            if settled[0] and abs(before[0]) < (1 + _AGREEMENT) * abs(found[0]):
                return found[settled], []
            before = found
        raise AnalysisError(
            "the largest Floquet multiplier changes with the mesh, so it cannot be vouched for: "
            "rounding may couple modes that grow at different times of the season, or the "
            "multiplier may be too small for floating point."
        )

    def __repr__(self) -> str:
        return f"<smooth orbit of period {self.period:.6g}>"


def smooth_orbit(model: Model, state: ArrayLike) -> SmoothOrbit:
    """Find the orbit that follows the seasons smoothly, however much disturbances grow on the way.

    Where a model is much faster than its seasons, rounding errors may grow by dozens of powers of
    ten within one season, and hide this orbit from simulation and from collocation. Harmonic
    balance finds it, since a short Fourier series cannot hold the oscillation that grows.

    Parameters
    ----------
    model
        A model whose rates repeat in t.
    state
        A state near the orbit, such as an equilibrium of ``frozen(model)``.

    Returns
    -------
    SmoothOrbit
        Read its `ripple` before taking it for an exact solution, as `periodic_orbit` does.

    Raises
    ------
    AnalysisError
        If the series does not converge; or, once multipliers are asked for, if rounding decides
        the largest.

    Examples
    --------
    Disturbances of this orbit grow by exp(60) within a season, and shrink by exp(-2π) over it.

    >>> model = Model('''
    ...     x' = a*(x - cos(t)) - 200*y - sin(t)
    ...     y' = a*y + 200*(x - cos(t))
    ...     a = 31.5*sin(t) - 1''')
    >>> orbit = smooth_orbit(model, [1, 0])
    >>> round(orbit.growth, 2), orbit.gain > 1e20
    (-6.28, True)
    """
    require_smooth(model, "smooth_orbit")
    season, start = season_length(model), state_vector(state, model.states, "the state")
    if season is None:
        raise ModelError("a smooth orbit needs rates that repeat in t, and no season is found.")
    logged = populations(model, start[:, None])
    try:
        harmonics, envelope = balanced(model, start, logged, season)
        problem = Collocation(model, {}, logged, NEGLIGIBLE)
        # Equal intervals make errors as smooth as the orbit, which couple no modes.
        problem, y = _on_mesh(problem, harmonics, season, 4 * len(envelope))
        count = len(problem.mesh.widths) * max(problem.needs(y, 1.0).mean() / 2, 1)
        problem, y = _on_mesh(problem, harmonics, season, int(count))
    except AnalysisError as error:
        raise AnalysisError(f"no smooth orbit is found near that state: {error}.") from None
    return SmoothOrbit(model, problem, y, _harmonics=harmonics, _envelope=envelope)


def _on_mesh(
    problem: Collocation, harmonics: Complex, season: float, count: int
) -> tuple[Collocation, Array]:
    """Write a series on a mesh of equal intervals."""
    mesh = Mesh(np.array([0.0, 1.0])).divided(count)
    y = np.append(series(harmonics, mesh.nodes).T, np.log(season))
    return problem.around(mesh, y), y
