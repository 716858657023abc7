"""The linear delay equation that governs small departures from an equilibrium."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..equations.derivatives import jacobian_steps, linearise, tangent
from ..equations.model import Model, require_model
from ..equations.program import Program
from ..equations.system import System
from ..errors import AnalysisError, ModelError
from ..inputs import Array, state_vector

Complex = NDArray[np.complex128]

AT_REST = 1e-6  # rates below this part of their terms: a state typed to seven digits passes
TRACE = 1e-12  # a state below this part of the largest, as when a species has all but died out
ROUNDING = 1e-14  # the relative error that an entry of a Jacobian may have
TINY = 1e-300  # keeps a divisor from zero
MAX_SAMPLES = 1_000_000  # along a line, in one count
FIRST_SAMPLES = 48
# Two distances from which to approach a state: of itself, and for a state at zero.
APPROACH, APPROACH_ZERO = np.array([1e-12, 1e-15]), np.array([1e-140, 1e-280])
DIRECTIONS = 16  # from each of which it is approached
VANISHING = 0.01  # a slope that falls by this factor on the way tends to zero
SAME_LIMIT = 1e-9


class NoJacobian(AnalysisError):
    """The rates have no derivative at a state."""

    @classmethod
    def at(cls, point: Array) -> NoJacobian:
        """Word the error."""
        return cls(
            f"no Jacobian exists at {shown(point)}: a rate is singular, or has a corner or a jump."
        )


def require_autonomous(model: Model) -> None:
    """Refuse a model that has no equilibria because time appears in it."""
    require_model(model)
    if model.system.inputs:
        raise ModelError(
            f"the model reads the series {', '.join(model.system.inputs)}, so it has no "
            "equilibria. Hold the data at one moment with frozen(model, t)."
        )
    if model.system.seasonal:
        raise ModelError(
            "the model has t in its rates, so it has no equilibria. "
            "Stop the seasons with frozen(model, t), or remove them with averaged(model)."
        )


@lru_cache(maxsize=256)
def _sizes(system: System) -> tuple[Program, list[int]]:
    program = Program(system.program.steps)
    return program, program.sizes(system.rates)


def term_sizes(model: Model, state: Array, t: float = 0.0) -> Array:
    """Give the size of each rate's terms at a constant state, before they cancel."""
    program, outputs = _sizes(model.system)
    return np.array(program.values(outputs, model.params, state, t))


def imbalance(model: Model, state: Array, rates: Array) -> float:
    """Measure the rates at a constant state against the size of their terms: 0 is at rest."""
    with np.errstate(all="ignore"):
        return float(np.max(np.abs(rates) / (term_sizes(model, state) + TINY)))


def shown(point: Iterable[float]) -> str:
    """Write a state for a message."""
    return "(" + ", ".join(f"{value:.6g}" for value in point) + ")"


def at_rest(model: Model, state: Any) -> Array:
    """Read a user's equilibrium, and refuse a state that is not one."""
    require_autonomous(model)
    point = state_vector(state, model.states, "the state")
    rates = np.array(model.system.program.values(model.system.rates, model.params, point))
    if not rates.any() or imbalance(model, point, rates) <= AT_REST:
        return point
    traces = (point != 0) & (np.abs(point) < TRACE * np.abs(point).max())
    if traces.any():
        return at_rest(model, np.where(traces, 0, point))
    if not np.isfinite(rates).all():
        raise NoJacobian.at(point)
    raise ModelError(
        f"{shown(point)} is not an equilibrium: the rates there are {rates}. "
        "Take one from equilibria(model), or refine it with equilibrium_near(model, state)."
    )


def jacobians(model: Model, state: Any) -> tuple[Array, Array]:
    """Return delays τₖ and matrices Aₖ such that u' = Σₖ Aₖ u(t − τₖ) near an equilibrium.

    The first delay is 0. The derivatives are exact.

    Parameters
    ----------
    model, state
        A model and one of its equilibria. A state is refused if its rates are more than a
        millionth of their terms, or if a derivative does not exist there.

    Examples
    --------
    >>> delays, matrices = jacobians(Model("N' = 2*N*(1 - N(t - 3))"), 1)
    >>> delays.tolist(), matrices.ravel().tolist()
    ([0.0, 3.0], [0.0, -2.0])
    """
    return jacobians_at(model, at_rest(model, state))


def jacobians_at(model: Model, point: Array) -> tuple[Array, Array]:
    """Give the `jacobians` at a state that is known to be an equilibrium."""
    _, delays, matrices = linearise(model.system, model.params, point)
    if not np.isfinite(matrices).all():
        places = jacobian_steps(model.system)[3]
        entries = matrices[places]
        matrices[places] = np.where(np.isfinite(entries), entries, _limits(model, point))
        if not np.isfinite(matrices).all():
            raise NoJacobian.at(point)
    return delays, matrices


@np.errstate(all="ignore")
def _limits(model: Model, point: Array) -> Array:
    """Give each entry of the Jacobians as its limit from all sides, or NaN if it has none.

    That resolves 0·∞, as in the slope of x·√x at zero. A side where it is undefined is left out.
    """
    system, rng = model.system, np.random.default_rng(0)
    program, outputs, count, _ = jacobian_steps(system)
    leaves = [(program.add("state", value=i), i) for i in range(len(point))]
    leaves += [(program.add("past", lag.delay, value=lag.state), lag.state) for lag in system.lags]
    nearby = {}
    for leaf, i in leaves:
        sizes = rng.uniform(1, 3, DIRECTIONS)
        directions = np.concatenate([sizes, -sizes, sizes * rng.choice([-1, 1], DIRECTIONS)])
        distances = APPROACH * abs(point[i]) if point[i] else APPROACH_ZERO
        nearby[leaf] = point[i] + np.outer(distances, directions)

    def sampled(steps: Sequence[int]) -> Array:
        values = program.evaluate(steps, model.params, given=nearby)
        return np.array(np.broadcast_arrays(nearby[leaf], *values))[1:]

    far, near = sampled(outputs[len(point) + count :]).transpose(1, 0, 2)
    vanishing = np.abs(near) < VANISHING * np.abs(far)
    near = np.where(vanishing, 0, near)
    samples = np.hstack([near, np.where(vanishing | np.isnan(near), near, far)])
    low, high = np.fmin.reduce(samples, axis=1), np.fmax.reduce(samples, axis=1)
    jumps = np.ptp(sampled(system.state_switches), axis=2).any()
    agreed = (high - low <= SAME_LIMIT * np.abs(high)) & ~jumps
    return np.where(agreed, np.fmax.reduce(near, axis=1), np.nan)


@lru_cache(maxsize=256)
def delay_slopes(system: System, name: str) -> tuple[Program, list[int]]:
    """Differentiate each delay of `jacobians` by a parameter, in which all must be linear."""
    steps, outputs, count, _ = jacobian_steps(system)
    program, n = Program(steps.steps), len(system.states)
    parameter, delays = program.add("parameter", value=name), outputs[n : n + count]
    if parameter not in program.needed(delays):
        raise ModelError(f"{name!r} appears in no delay.")
    slopes = tangent(program, delays, {parameter: program.number(1)}, strict=True)
    if parameter in program.needed(slopes):
        raise ModelError(f"a delay is not linear in {name!r}. Give that delay its own parameter.")
    return program, slopes


def without_dead_ends(matrices: Array) -> Array:
    """Zero the couplings that lie on no feedback loop. The determinant does not contain them."""
    n = matrices.shape[1]
    reach = matrices.any(axis=0) | np.eye(n, dtype=bool)
    for _ in range(n.bit_length()):
        reach = reach @ reach
    return np.asarray(matrices * reach.T)


def spectral_bound(matrices: Array, weights: ArrayLike = 1.0) -> float:
    """Bound the eigenvalues of Σₖ zₖAₖ over all |zₖ| ≤ `weights`, by Perron's theorem."""
    total = np.sum(np.abs(matrices).T * np.asarray(weights), axis=-1)
    return float(np.abs(np.linalg.eigvals(total)).max()) if np.isfinite(total).all() else np.inf


@dataclass(frozen=True, eq=False)
class Characteristic:
    """The characteristic matrix Δ(λ) = λI − Σₖ Aₖ exp(−λτₖ)."""

    delays: Array
    matrices: Array

    @classmethod
    def of(cls, delays: Array, matrices: Array) -> Characteristic:
        """Merge equal delays and drop idle ones. The first delay of the result is 0."""
        distinct = np.unique(np.append(delays, 0.0))
        merged = without_dead_ends(np.array([matrices[delays == d].sum(axis=0) for d in distinct]))
        used = merged.any(axis=(1, 2)) | (distinct == 0)
        return cls(distinct[used], merged[used])

    @property
    def size(self) -> int:
        """The number of states."""
        return int(self.matrices.shape[1])

    @cached_property
    def pace(self) -> float:
        """A bound on |λ| for the unstable roots, which is the scale of the model's rates."""
        return spectral_bound(self.matrices)

    def __call__(self, points: Complex) -> Complex:
        """Evaluate Δ at each point."""
        return self._from_waves(points, np.exp(-points[:, None] * self.delays))

    def _from_waves(self, points: Complex, waves: Complex) -> Complex:
        flat = -waves @ self.matrices.reshape(len(self.delays), -1)
        flat[:, :: self.size + 1] += points[:, None]
        return flat.reshape(-1, self.size, self.size)

    @np.errstate(all="ignore")
    def _parts(self, points: Complex) -> tuple[Complex, Complex]:
        """Return f/|f| for f = det Δ, and the terms of f'/f: that of λI, then each delay's."""
        waves = np.exp(-points[:, None] * self.delays)
        matrix = self._from_waves(points, waves)
        phase = np.linalg.slogdet(matrix).sign
        singular = ~np.isfinite(phase) | (phase == 0)
        matrix[singular] = np.eye(self.size)
        inverse = np.linalg.inv(matrix)
        parts = np.empty((len(points), 1 + len(self.delays)), complex)
        parts[:, 0] = np.einsum("mii->m", inverse)
        parts[:, 1:] = np.einsum("mij,kji->mk", inverse, self.matrices) * self.delays * waves
        if singular.any():
            parts[singular] = 0
            parts[singular, 0] = np.where(phase[singular] == 0, np.inf, np.nan)
        return phase, parts

    def log_derivative(self, points: Complex) -> tuple[Complex, Complex]:
        """Return f/|f| and f'/f at each point, for f = det Δ. On a root they are 0 and infinite."""
        phase, parts = self._parts(points)
        return phase, parts.sum(axis=1)

    def _turning(self, points: Complex) -> tuple[Complex, Array]:
        """Return f/|f| and a bound on |f'/f|. Two delays can cancel at a sample, but not nearby."""
        phase, parts = self._parts(points)
        return phase, np.abs(parts).sum(axis=1)

    def is_root(self, point: complex) -> bool:
        """Tell whether rounding errors in the entries of Δ could make it singular at a point."""
        terms = abs(point) * np.eye(self.size) + np.abs(self.matrices).sum(axis=0)
        try:
            inverse = np.abs(np.linalg.inv(self(np.array([point]))))
        except np.linalg.LinAlgError:
            return True
        return spectral_bound(inverse @ terms) > 1 / ROUNDING

    def nullity(self) -> int:
        """Count the directions in which Δ(0) is singular but for rounding: the conserved totals."""
        terms = np.abs(self.matrices).sum(axis=0)
        rows = terms.max(axis=1, keepdims=True) + TINY
        columns = (terms / rows).max(axis=0) + TINY
        singular = np.linalg.svd(self.matrices.sum(axis=0) / rows / columns, compute_uv=False)
        return int(np.sum(singular < ROUNDING))

    def radius(self, line: float) -> float:
        """Bound |λ| for the roots with Re λ ≥ `line`."""
        with np.errstate(all="ignore"):
            return spectral_bound(self.matrices, np.exp(-line * self.delays)) if line else self.pace

    def count(self, line: float, max_samples: int = MAX_SAMPLES) -> int | None:
        """Count the roots with Re λ > `line` by the argument principle; None if one is on the line.

        The argument of det Δ is followed up the line until it is beyond all roots, on samples
        that are added wherever it turns fast. The rest of the turn is known in closed form.
        """
        top = 1.5 * self.radius(line) + abs(line) + TINY
        heights = np.linspace(0, 1, FIRST_SAMPLES) ** 3 * min(top, 1 / TINY)
        phase, ratio = self._turning(line + 1j * heights)
        while np.isfinite(top) and len(heights) < max_samples:
            if not phase.all():
                return None
            turns, gaps = np.angle(phase[1:] * phase[:-1].conj()), np.diff(heights)
            speed = np.maximum(ratio[1:], ratio[:-1]) * gaps
            coarse = np.flatnonzero(~((np.abs(turns) < 1) & (speed < 1)))
            if not coarse.size:
                factors = np.linalg.eigvals(self(np.array([line + 1j * top]))[0])
                return round(float(np.angle(factors).sum() - turns.sum()) / np.pi)
            if np.any(gaps[coarse] < ROUNDING * np.maximum(heights[coarse], 1e-6 * top)):
                return None
            added = (heights[coarse, None] + gaps[coarse, None] * [0.25, 0.5, 0.75]).ravel()
            order = np.argsort(np.concatenate([heights, added]))
            heights, phase, ratio = (
                np.concatenate(pair)[order]
                for pair in zip(
                    (heights, phase, ratio),
                    (added, *self._turning(line + 1j * added)),
                    strict=True,
                )
            )
        raise AnalysisError(
            f"too many roots lie near or right of {line:g} to count. Pass a right_of above that."
        )
