"""Global sensitivity by partial rank correlation."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from ..equations.model import Model, require_model
from ..errors import AnalysisError, ModelError
from ..inputs import Array, ranges_of, whole
from .grids import Failure, sweep

# A result that varies by a smaller share of itself is within ten times the default rtol of `solve`.
_NOISE = 1e-7


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """`values` and `p_values` have a row for each of `names`, and then the result's shape.

    `samples` has a row for each sample, and `outputs` the function's result there. The
    `failures` are left out of the correlations.
    """

    names: tuple[str, ...]
    values: Array
    p_values: Array
    samples: Array
    outputs: Array
    failures: list[Failure]

    def __repr__(self) -> str:
        rows = zip(self.names, self.values.round(3), self.p_values.round(4), strict=True)
        lines = [f"  {name}: {value} (p = {p})" for name, value, p in rows]
        count = f"PRCC from {len(self.samples)} samples, of which {len(self.failures)} failed"
        return "\n".join([count, *lines])


def prcc(
    function: Callable[[Model], Any],
    model: Model,
    ranges: Mapping[str, tuple[float, float]],
    samples: int = 1000,
    seed: int = 0,
    **options: Any,
) -> Sensitivity:
    """Correlate the ranks of `function(model)` with each parameter's, the others held constant.

    A p-value is two-sided, from Student's t with n − k − 1 degrees of freedom for n samples and k
    parameters. A sample that raises an error or is not finite is listed in `.failures`. An entry
    of the result that never varies gets NaN. Each of these comes with a warning, and so does an
    entry that varies no more than a solver's error.

    Parameters
    ----------
    function
        Takes a model, and returns a number or an array of one shape.
    model
        Gives the parameters that do not vary.
    ranges
        A pair (low, high) for each that does. They are drawn uniformly, as a Latin hypercube.
    samples, seed
        How many are drawn, and the seed of the draw.
    **options
        These go to `sweep`.

    Examples
    --------
    >>> model = Model("x' = a - b*x", {"a": 1, "b": 1})
    >>> ranges = {"a": (1, 2), "b": (1, 2)}
    >>> prcc(lambda m: m.params["a"] / m.params["b"], model, ranges, 100).values.round()
    array([ 1., -1.])

    References
    ----------
    The partial rank correlation coefficient, with Latin hypercube sampling.
    """
    require_model(model)
    ranges = ranges_of(ranges, model.system.parameters, "the ranges")
    k, (low, high) = len(ranges), np.transpose(list(ranges.values()))
    cube = stats.qmc.LatinHypercube(k, seed=whole(seed, "seed", 0))
    points = low + (high - low) * cube.random(whole(samples, "samples", k + 3))
    changes = [dict(zip(ranges, row, strict=True)) for row in points.tolist()]

    def finite(sample: Model) -> Array:
        result = np.asarray(function(sample), dtype=complex)
        if not np.isfinite(result).all():
            raise AnalysisError(f"the result is not finite: {result.real}.")
        if result.imag.any():
            raise AnalysisError(f"the result is complex: {result}. Return its real part or size.")
        return result.real

    swept = sweep(finite, [model.replace(change) for change in changes], **options)
    failures = [failure._replace(params=changes[failure.where[0]]) for failure in swept.failures]
    kept = np.array([result is not None for result in swept.results])
    if kept.sum() < k + 3:
        raise AnalysisError(f"{len(failures)} of {samples} samples failed: {failures[0].cause}")
    if swept.values.dtype == object:
        raise ModelError("the function must return a number, or arrays of one shape.")
    inputs = stats.rankdata(points[kept], axis=0)
    outputs = swept.values[kept].reshape(kept.sum(), -1)
    constant, ranks = _constant_entries(outputs), stats.rankdata(outputs, axis=0)
    values = np.array([_partial_correlation(inputs, j, ranks) for j in range(k)])
    values[:, constant] = np.nan
    values, freedom = values.reshape(k, *swept.values.shape[1:]), kept.sum() - k - 1
    t = values * np.sqrt(freedom / np.maximum(1 - values**2, 1e-300))
    p_values = 2 * stats.t.sf(np.abs(t), freedom)
    return Sensitivity(tuple(ranges), values, p_values, points, swept.values, failures)


def _constant_entries(outputs: Array) -> Any:
    """Mark the columns that never vary. Warn of those, and of any that vary only by noise."""
    constant = np.ptp(outputs, axis=0) == 0
    if constant.all():
        raise AnalysisError("a result is the same in every sample, so it has no correlation.")
    spread = stats.median_abs_deviation(outputs, axis=0)
    noisy = (spread > 0) & (spread < _NOISE * np.abs(np.median(outputs, axis=0)))
    notes = {
        "is the same in every sample, so its correlations are NaN": constant,
        f"varies by under {_NOISE:g} of its size, so its ranks may be the solver's noise": noisy,
    }
    for note, marked in notes.items():
        if marked.any():
            entries = f"in {marked.sum()} of its {marked.size} entries, " * (marked.size > 1)
            warnings.warn(f"{entries}the result {note}.", stacklevel=3)
    return constant


def _partial_correlation(inputs: Array, j: int, outputs: Array) -> Array:
    """Correlate input j with each output, after regressing both on the other inputs."""
    others, both = inputs.copy(), np.column_stack([inputs[:, j], outputs])
    others[:, j] = 1
    left = both - others @ np.linalg.lstsq(others, both)[0]
    # An output that the others explain wholly leaves only rounding errors, and counts as 0.
    sizes = np.linalg.norm(left, axis=0)
    left /= np.where(sizes > 1e-9 * np.linalg.norm(both, axis=0), sizes, np.inf)
    return np.asarray(np.clip(left[:, 0] @ left[:, 1:], -1, 1))
