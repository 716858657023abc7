"""Run one function over many models, on all cores."""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import product
from os import PathLike
from pickle import PicklingError
from typing import Any, NamedTuple

import joblib
import numpy as np
from numpy.typing import NDArray

from ..equations.model import Model, require_model
from ..errors import ModelError
from ..inputs import Array, position, row_of_numbers, whole
from .checkpoints import Checkpoints
from .parcel import Parcel

MAX_POINTS = 10_000_000
_QUIET_SECONDS = 3
# joblib's own batches grow ten times as long, and leave one worker idle during another's last.
_BATCH_SECONDS = 0.03


class Failure(NamedTuple):
    """A point with no result: `where` in the grid, its varied `params`, and the `cause`."""

    where: tuple[int, ...]
    params: dict[str, float]
    cause: str


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of a sweep.

    `values` has the grid's shape and then the result's, with NaN at each of the `failures`. If
    the results are not numbers of one shape, it holds them as objects. `results` lists them as
    they were returned, the last parameter varying fastest, with None for a failure.
    """

    grid: dict[str, Array] = field(repr=False)
    values: NDArray[Any]
    results: list[Any] = field(repr=False)
    failures: list[Failure]


def sweep(
    function: Callable[[Model], Any],
    model: Model | Iterable[Model],
    grid: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    folder: str | PathLike[str] | None = None,
    progress: bool = True,
) -> Sweep:
    """Call `function(model)` at each point of a grid, such as `{"k": [1, 2], "m": [0.1, 0.2]}`.

    In place of a model and a grid, it takes a list of models. A point that raises an error is
    listed in `.failures`, with one warning, and the others are kept.

    The points run in worker processes: one for each core, or `workers`, or those of an enclosing
    `joblib.parallel_config`. `folder` keeps each finished point, and a later sweep of the same
    function and model reads it back.
    """
    if not callable(function):
        raise ModelError(f"sweep takes a function first, not a {type(function).__name__}.")
    axes, shape, points = _points(model, grid)
    store = None if folder is None else Checkpoints(folder, function)
    results: dict[int, Any] = {}
    causes: dict[int, str] = {}
    models: dict[int, Model] = {}
    for k, (base, changes) in enumerate(points):
        try:
            models[k] = base.replace(changes) if changes else base
        except ModelError as error:
            causes[k] = _cause(error)
        if store and k in models:
            with suppress(KeyError):
                results[k] = store.load(models[k])
    pending = {k: point for k, point in models.items() if k not in results}
    with _bar(len(pending), progress) as bar:
        for k, result, cause in _outcomes(Parcel(function), pending, workers):
            if cause:
                causes[k] = cause
            else:
                results[k] = result
                if store:
                    store.save(models[k], result)
            bar.update()

    failures = [
        Failure(tuple(map(int, np.unravel_index(k, shape))), points[k][1], causes[k])
        for k in sorted(causes)
    ]
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(points)} points failed; see .failures. "
            f"The first: {failures[0].cause}",
            stacklevel=2,
        )
    return Sweep(
        axes, _stacked(results, shape), list(map(results.get, range(len(points)))), failures
    )


def _points(
    model: Any, grid: Any
) -> tuple[dict[str, Array], tuple[int, ...], list[tuple[Model, dict[str, float]]]]:
    """Return the grid's axes and shape, and each point as a model and the changes to it."""
    if grid is None and isinstance(model, Iterable):
        models = list(model)
        if not all(isinstance(entry, Model) for entry in models):
            raise ModelError("without a grid, sweep takes a list of models.")
        return {}, (len(models),), [(entry, {}) for entry in models]
    require_model(model)
    if not (isinstance(grid, Mapping) and grid):
        raise ModelError('the grid must be a dict of values by name, such as {"k": [1, 2, 3]}.')
    names = model.system.parameters
    axes = {
        names[position(name, names, "parameter")]: row_of_numbers(values, f"the values of {name}")
        for name, values in grid.items()
    }
    shape = tuple(map(len, axes.values()))
    if np.prod(shape, dtype=float) > MAX_POINTS:
        raise ModelError(f"the grid has the shape {shape}; the limit is {MAX_POINTS:,} points.")
    rows = product(*(values.tolist() for values in axes.values()))
    return axes, shape, [(model, dict(zip(axes, row, strict=True))) for row in rows]


def _cause(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _attempt(function: Callable[[Model], Any], k: int, model: Model) -> tuple[int, Any, str]:
    try:
        return k, function(model), ""
    except Exception as error:
        return k, None, _cause(error)


def _outcomes(
    function: Callable[[Model], Any], pending: dict[int, Model], workers: int | None
) -> Iterator[tuple[int, Any, str]]:
    """Yield each point's result or cause of failure as it comes in, emptying `pending`."""
    configured = joblib.parallel.get_active_backend()[1] or -1
    jobs = configured if workers in (None, -1) else whole(workers, "workers")
    # After a worker dies the points run one by one, until one of them kills a worker alone.
    singly = False
    while pending:
        batch = [next(iter(pending))] if singly else list(pending)
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", max_nbytes=None)
        attempt, count = joblib.delayed(_attempt), joblib.effective_n_jobs(jobs)
        start = time.perf_counter()
        try:
            outcomes = parallel([attempt(function, k, pending[k]) for k in batch])
            for done, outcome in enumerate(outcomes):
                pace = done / count / (time.perf_counter() - start)
                parallel.batch_size = 1 + int(_BATCH_SECONDS * pace)
                del pending[outcome[0]]
                yield outcome
        except PicklingError as error:
            raise ModelError(
                "the function, or something that it uses, cannot be sent to a worker process. "
                "Pass workers=1 to run it in this one."
            ) from error
        except BrokenExecutor as error:
            if singly:
                del pending[batch[0]]
                yield batch[0], None, f"its worker process died. {_cause(error)}"
            singly = not singly


def _bar(total: int, wanted: bool) -> Any:
    """Make a progress bar that appears on long work, unless a notebook is run unattended."""
    from tqdm.auto import tqdm

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    attended = getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin", True)
    hidden = not (wanted and attended)
    return tqdm(total=total, delay=_QUIET_SECONDS, leave=False, unit="point", disable=hidden)


def _stacked(results: dict[int, Any], shape: tuple[int, ...]) -> NDArray[Any]:
    size = int(np.prod(shape))
    with suppress(ValueError, TypeError):  # results of different shapes
        found = np.array([results[k] for k in sorted(results)])
        if found.dtype.kind in "biufc":
            if len(results) < size:
                kept = found
                found = np.full((size, *kept.shape[1:]), np.nan, np.result_type(kept, float))
                found[sorted(results)] = kept
            return found.reshape(*shape, *found.shape[1:])
    return np.fromiter(map(results.get, range(size)), object, size).reshape(shape)
