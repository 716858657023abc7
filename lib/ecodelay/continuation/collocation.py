"""The boundary value problem of a periodic orbit, and its linearisation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from copy import copy
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

from ..equations.model import Model, refuse_switches, require_model
from ..errors import AnalysisError
from ..inputs import Array
from ..stability.linear import Complex
from .mesh import DEGREE, Mesh
from .newton import UNIT, Equations, factorise, stepwise
from .rates import rates_of

MULTIPLIERS = 6  # the least number that is found,
NEAR_CIRCLE = 0.95  # and the modulus above which all are
DENSE = 120  # up to this size all eigenvalues are cheaper than a few
PERIOD_UNIT = 4  # of log T: a step of 0.02 may change the period by 8%
ROUNDINGS = 8  # a matrix that is singular however it is rounded is so by its structure
MAX_LAG = 1e6  # periods in a delay; beyond this, rounding loses the phase


def require_smooth(model: Model, who: str) -> None:
    """Refuse switches and data: a mesh would blur the first, and the second do not repeat."""
    require_model(model)
    refuse_switches(model, who)


def populations(model: Model, states: Array) -> tuple[int, ...]:
    """List the states that are positive in these samples, and that cannot fall below zero."""
    rates, rng = rates_of(model.system, (), ()), np.random.default_rng(0)
    shape, sizes = (len(rates.sources), 256), states.max(axis=1)[rates.sources, None]
    inputs, times = sizes * 10 ** rng.uniform(-3, 1, shape), rng.uniform(0, 1e3, 256)

    def stays(i: int) -> bool:
        absent = np.where(np.arange(len(inputs))[:, None] == i, 0, inputs)
        return not np.any(rates(model.params, absent, times)[i] < 0)

    return tuple(
        i for i in range(len(states)) if states[i].min() >= 0 < states[i].max() and stays(i)
    )


class Collocation(Equations):
    """u'(s) = T f(u(s), u(s − τ/T), …) at each node, for a function u of period 1.

    The unknowns are u node by node, log T, and the parameter if one varies. States in `logged`
    are logarithms. The last equation fixes the phase, or else the period of a seasonal model.
    """

    mesh: Mesh
    reference: Array
    phase: Array
    scales: Array
    least_swing = 0.0  # below this, Newton's method has fallen onto an equilibrium

    def __init__(
        self,
        model: Model,
        ranges: Mapping[str, tuple[float, float]],
        logged: tuple[int, ...],
        tolerance: float,
    ) -> None:
        super().__init__(model, ranges)
        self.rates, self.n = rates_of(model.system, self.names, logged), len(model.states)
        self.is_log, self.tolerance = np.isin(np.arange(self.n), logged), tolerance
        self.floors = np.zeros(self.n)  # the least scale of each state

    def around(self, mesh: Mesh, y: Array) -> Self:
        """Pose the problem on a mesh, for solutions in phase with `y`."""
        new = copy(self)
        new.mesh, new.reference = mesh, y
        u = new.profile(y)
        sizes = np.maximum(np.abs(u).max(axis=1), self.floors)
        new.scales = np.where(self.is_log | (sizes < 1e-200), 1, sizes)[:, None]
        new.phase = np.zeros(len(y))
        if self.model.system.seasonal:
            new.phase[u.size] = 1
        else:
            # Fine intervals weigh most. That pins a sharp peak, which else drifts off its mesh.
            weights = mesh.weights / mesh.widths[mesh.own] ** 3 / new.scales**2
            row = (mesh.read(u, mesh.nodes, slope=True) * weights).T.ravel()
            new.phase[: u.size] = 1e-4 * row / np.abs(row).max()  # small, so a late pivot
        return new

    def profile(self, y: Array) -> Array:
        """Read u off the unknowns, with one row for each state."""
        return y[: len(self.mesh.nodes) * self.n].reshape(-1, self.n).T

    def period(self, y: Array) -> float:
        """Read T off the unknowns."""
        return float(np.exp(y[-1 - len(self.names)]))

    def carried(self, y: Array, mesh: Mesh) -> Array:
        """Interpolate the unknowns, or a change in them, to another mesh."""
        return np.append(self.mesh.read(self.profile(y), mesh.nodes).T, y[-1 - len(self.names) :])

    def moved_to(self, mesh: Mesh, y: Array) -> tuple[Self, Array]:
        """Carry the unknowns to another mesh, and pose the problem there."""
        y = self.carried(y, mesh)
        return self.around(mesh, y), y

    def swing(self, y: Array, half: bool = False) -> float:
        """Measure how far u is from constant; with `half`, from having half the period."""
        u, mesh = self.profile(y) / self.scales, self.mesh
        rest = (u + mesh.read(u, mesh.nodes + 0.5)) / 2 if half else (u @ mesh.weights)[:, None]
        return float(np.sqrt(np.sum((u - rest) ** 2 @ mesh.weights)))

    def units(self, y: Array) -> Array:
        depths = np.where(self.is_log, np.maximum(np.ptp(self.profile(y), axis=1) / 2, 1), 1)
        states = UNIT * depths[:, None] * self.scales / np.sqrt(self.mesh.weights)
        return np.concatenate([states.T.ravel(), [PERIOD_UNIT], self.widths])

    def _inputs(self, y: Array) -> tuple[list[Any], tuple[Any, Array, Array]]:
        """Give each input's stencil, and the arguments of the rates at the nodes."""
        mesh, u, period, params = self.mesh, self.profile(y), self.period(y), self.params(y)
        shifts = self.rates.delays(params)[0] / period
        if not np.all(np.abs(shifts) < MAX_LAG):
            raise AnalysisError("the period falls to zero")
        found = {shift: mesh.stencil(mesh.nodes - shift, mesh.own) for shift in set(shifts)}
        stencils = [found[shift] for shift in shifts]
        inputs = [
            (u[i, nodes % u.shape[1]] * weights).sum(axis=1)
            for i, (nodes, weights, _) in zip(self.rates.sources, stencils, strict=True)
        ]
        return stencils, (params, np.array(inputs), period * mesh.nodes)

    def residual(self, y: Array) -> Array:
        stencils, arguments = self._inputs(y)
        (nodes, _, slopes), u = stencils[0], self.profile(y)
        defect = (u[:, nodes] * slopes).sum(axis=-1) - self.period(y) * self.rates(*arguments)
        return np.append((defect * self._row_sizes()).T, self.phase @ (y - self.reference))

    def _row_sizes(self) -> Array:
        return np.asarray(self.mesh.widths[self.mesh.own] / self.scales)

    def _linearised(self, y: Array) -> tuple[Any, Any, Array, Array]:
        """Give rows, columns and values of the derivative by u, and the other columns whole.

        A negative column belongs to an earlier period.
        """
        stencils, arguments = self._inputs(y)
        u, period, sizes = self.profile(y), self.period(y), self._row_sizes()
        partials, delays = self.rates.derivatives(*arguments), self.rates.delays(arguments[0])
        others = -period * np.array([self.rates(*arguments), *partials[len(stencils) :]])
        first_rows, entries = np.repeat(np.arange(u.shape[1]) * self.n, DEGREE + 1), []
        for k, (j, (nodes, weights, slopes)) in enumerate(
            zip(self.rates.sources, stencils, strict=True)
        ):
            # The period and the parameter also move the place at which the past is read.
            moved = partials[k] * (u[j, nodes % u.shape[1]] * slopes).sum(axis=1)
            others += np.multiply.outer(np.append(-delays[0, k], delays[1:, k]), moved)
            for i in range(self.n):
                values = slopes * (k == i) - period * partials[k, i, :, None] * weights
                if values.any():
                    values *= sizes[i, :, None]
                    entries.append((first_rows + i, nodes.ravel() * self.n + j, values.ravel()))
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return rows, columns, values, (others * sizes).T.reshape(u.size, -1)

    def jacobian(self, y: Array) -> Any:
        if self.swing(y) < self.least_swing:
            raise AnalysisError("Newton's method falls onto an equilibrium")
        rows, columns, values, others = self._linearised(y)
        size = len(others)
        by_profile = sparse.coo_array((values, (rows, columns % size)), (size, size))
        top = sparse.hstack([by_profile, sparse.coo_array(others)])
        return sparse.vstack([top, sparse.coo_array(self.phase[None])])

    def response(self, y: Array) -> Array:
        """Give the relative change in u that random errors of size 1 in the equations make.

        Where that change is vast, a pivot is mere rounding, and may come out as exactly zero.
        Then the matrix is rounded another way.
        """
        rng, matrix = np.random.default_rng(0), self.jacobian(y)
        errors = rng.normal(size=len(y))
        for _ in range(ROUNDINGS):
            with suppress(AnalysisError):
                return np.asarray(self.profile(factorise(matrix)(errors)) / self.scales)
            matrix.data *= 1 + np.finfo(float).eps * rng.normal(size=matrix.data.shape)
        raise AnalysisError("the linearised equations are singular or undefined")

    def needs(self, y: Array, tolerance: float) -> Array:
        """Tell into how many parts to cut each interval, for the orbit and for its neighbours.

        A disturbance may swing or grow much faster than the orbit moves, and must be resolved too.
        """
        _, (params, inputs, times) = self._inputs(y)
        slopes = self.rates.derivatives(params, inputs[:, 2::DEGREE], times[2::DEGREE])
        matrices = np.nan_to_num(self.rates.matrices(slopes), posinf=0, neginf=0)
        late = self.rates.delays(params)[0] > 0
        now, past = matrices[~late].sum(axis=0), matrices[late].sum(axis=0)
        roots = np.linalg.eigvals([now + past, now + 1j * past])
        pace = np.maximum(roots.real, np.abs(roots.imag)).max(axis=(0, 2))
        smooth = self.mesh.needs(self.profile(y) / self.scales, 10 * tolerance)
        return np.asarray(np.maximum(smooth, pace * self.period(y) * self.mesh.widths / 2))

    def multipliers(self, y: Array) -> tuple[Complex, list[float]]:
        """Find the leading Floquet multipliers, largest first, and apart from them the trivial one.

        The linearised equations map the history before one period to the history before the next.
        The orbit's own velocity is projected out, so that a multiplier near 1 stays accurate.
        """
        rows, columns, values, others = self._linearised(y)
        size, velocity = len(others), self.mesh.read(self.profile(y), self.mesh.nodes, slope=True)
        # Start the period where the orbit is fastest, and its velocity is best known.
        speeds = np.abs(velocity / self.scales).sum(axis=0)[DEGREE - 1 :: DEGREE]
        cut = (speeds.argmax() + 1) * DEGREE * self.n
        rows, columns = (rows - cut) % size, columns - cut + size * (rows < cut)
        past = self.n * -(columns.min() // self.n)
        matrix = sparse.csc_array((values, (rows, columns + past)), (size, past + size))
        solve, memory = stepwise(matrix[:, past:], DEGREE * self.n), matrix[:, :past]
        own = velocity.T.ravel()[np.arange(cut - past, cut) % size, None]
        own = own[:, :0] if self.model.system.seasonal else own / np.linalg.norm(own)

        def advance(history: Array) -> Array:
            after = np.concatenate([history, -solve(memory @ history)])[-past:]
            if not np.isfinite(after).all():
                raise AnalysisError("a Floquet multiplier is too large for floating point")
            return after

        def across(history: Array) -> Array:
            after = advance(history)
            return np.asarray(after - own @ (own.T @ after))

        found = _largest_eigenvalues(across, past)[: past - own.shape[1]]
        kept = np.abs(found) >= min(NEAR_CIRCLE, np.abs(found[:MULTIPLIERS]).min(initial=1))
        trivial = (own.T @ advance(own)).ravel().tolist() if own.size else []
        return found[kept | (past == self.n)], trivial


def _largest_eigenvalues(apply: Callable[[Array], Array], size: int) -> Complex:
    """Find those of a linear map, largest first: by Arnoldi's method, unless it is small."""
    count, found = MULTIPLIERS, np.ones(1, complex)
    while size > max(DENSE, 4 * count) and np.abs(found).min() > NEAR_CIRCLE:
        operator = LinearOperator((size, size), apply, dtype=float)
        try:
            start = np.cos(np.arange(size) ** 2)
            found = eigs(operator, count, v0=start, tol=1e-11, return_eigenvectors=False)
        except ArpackError:
            raise AnalysisError("the Floquet multipliers do not converge") from None
        count *= 2
    if np.abs(found).min() > NEAR_CIRCLE:
        found = np.linalg.eigvals(apply(np.eye(size))).astype(complex)
    upper = found[found.imag > 0]  # the solver may have parted the last pair
    found = np.concatenate([found[found.imag == 0], upper, upper.conj()])
    return found[np.lexsort((-found.imag, -np.abs(found)))]
