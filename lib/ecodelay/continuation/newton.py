"""Newton's method for the equations of an equilibrium, an orbit or a bifurcation."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs
from scipy.sparse.linalg import splu

from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array

TOLERANCE = 1e-10  # of the last step, in a problem's units
ROUNDING = 1e-7  # a step below this that does not shorten the next is only rounding
QUICK = 0.25  # a Jacobian is kept while each step is below this part of the last
LATE_PIVOT = 1e-6  # a last row this small is the last to be a pivot, which keeps the factors sparse
MAX_HALVINGS = 8
UNIT = 8  # a state's unit, in its own sizes: a step of 0.02 may then move it by a sixth


class NotConverged(AnalysisError):
    """Newton's method has failed, and might succeed from a better guess."""


class Equations(ABC):
    """Equations F(y) = 0. The last unknowns are the parameters in `ranges`."""

    def __init__(self, model: Model, ranges: Mapping[str, tuple[float, float]]) -> None:
        self.model, self.ranges, self.names = model, ranges, tuple(ranges)
        self.start = np.array([model.params[name] for name in ranges])
        self.widths = np.array([high - low for low, high in ranges.values()])

    def values(self, y: Array) -> dict[str, Any]:
        """Read the parameters that vary off the unknowns."""
        return dict(zip(self.names, y[len(y) - len(self.names) :], strict=True))

    def params(self, y: Array) -> dict[str, Any]:
        """Give all parameters."""
        return {**self.model.params, **self.values(y)}

    def model_at(self, y: Array) -> Model:
        """Give the model of a solution. Rounding must not take a delay of zero below it."""
        return self.model.replace(
            {p: np.clip(v, *self.ranges[p]) for p, v in self.values(y).items()}
        )

    @abstractmethod
    def residual(self, y: Array) -> Array:
        """Evaluate F."""

    @abstractmethod
    def jacobian(self, y: Array) -> Any:
        """Differentiate F, as a dense or a sparse matrix."""

    @abstractmethod
    def units(self, y: Array) -> Array:
        """Give the change in each unknown that counts as a length of 1."""


def axis(y: Array, k: int) -> Array:
    """Give the direction of unknown k."""
    return np.eye(1, len(y), k % len(y)).ravel()


def factorise(matrix: Any, row: Array | None = None) -> Callable[[Array], Array]:
    """Make a solver for a matrix, which `row` completes to a square one."""
    if isinstance(matrix, np.ndarray):
        factors, pivots, singular = dgetrf(matrix if row is None else np.vstack([matrix, row]))
        if not singular and np.isfinite(factors).all():
            return lambda right: dgetrs(factors, pivots, right)[0]
    else:
        if row is not None:
            matrix = sparse.vstack([sparse.csr_array(matrix), sparse.csr_array(row[None])], "csr")
        with suppress(RuntimeError):
            return splu(sparse.csc_array(matrix)).solve  # type: ignore[no-any-return]
    raise AnalysisError("Newton's method meets a singular or undefined Jacobian")


def stepwise(matrix: Any, block: int) -> Callable[[Array], Array]:
    """Make a solver for a block lower triangular matrix that takes the blocks strictly in order.

    A pivot from a later block would mix the end of a solution into its start, and they may differ
    by many powers of ten.
    """
    entries, count = sparse.coo_array(matrix), matrix.shape[0] // block
    own = entries.row // block == entries.col // block
    places = (entries.row[own], entries.col[own] % block)
    diagonal = sparse.coo_array((entries.data[own], places), (count * block, block)).toarray()
    try:
        inverses = np.linalg.inv(diagonal.reshape(count, block, block))
        inverse = sparse.bsr_array((inverses, np.arange(count), np.arange(count + 1))).tocsr()
        solve = splu(sparse.csc_array(inverse @ matrix), "NATURAL", diag_pivot_thresh=0).solve
    except (RuntimeError, np.linalg.LinAlgError):
        raise AnalysisError("the linearised equations are singular or undefined") from None
    return lambda right: solve(inverse @ right)


@np.errstate(all="ignore")
def correct(
    problem: Equations, y: Array, normal: Array | None = None, patience: int = 3
) -> tuple[Array, Array]:
    """Solve by Newton's method, within the plane through `y` with that `normal`, if there is one.

    Returns the solution and its tangent. A Jacobian is kept while it converges fast, and
    `patience` is the number of Jacobians. A step is halved until the next one is shorter.
    """
    units, extra = problem.units(y), [] if normal is None else [0.0]
    row = None if normal is None else LATE_PIVOT * normal / np.abs(normal).max()
    for _ in range(patience):
        solve = factorise(problem.jacobian(y), row)
        step, damping, fresh = solve(np.append(problem.residual(y), extra)), 1.0, True
        while (size := np.linalg.norm(step / units)) > TOLERANCE:
            following = solve(np.append(problem.residual(y - damping * step), extra))
            ratio = np.linalg.norm(following / units) / size
            if ratio < 1 - damping / 4:
                y, step, fresh = y - damping * step, following, False
                if ratio > QUICK or damping < 1:
                    break
            elif not fresh:
                break
            elif size < ROUNDING:
                step = step * 0
            elif (damping := damping / 2) < 2.0 ** -min(patience, MAX_HALVINGS):
                raise NotConverged("Newton's method does not converge")
        if size <= TOLERANCE:
            tangent = solve(axis(y, -1))
            return y - step, tangent / np.linalg.norm(tangent / units)
    raise NotConverged("Newton's method does not converge")
