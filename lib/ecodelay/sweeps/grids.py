"""Run one function over many models, on all cores."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import product
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..equations.model import Model, require_model
from ..errors import ModelError
from ..inputs import Array, position, row_of_numbers
from ..progress import Progress
from .checkpoints import Checkpoints
from .dispatch import outcomes
from .task import Task, cause_of

MAX_POINTS = 10_000_000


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
    reuse: bool = False,
) -> Sweep:
    """Call a function at each point of a grid, on all cores, with the results of a plain loop.

    A point that raises an error is listed in `.failures`, with one warning, and the others are
    kept. If the function draws from a shared random generator, or changes a variable that it uses,
    the points run in order in this process.

    Parameters
    ----------
    function
        Takes a model, and returns anything that can be pickled.
    model, grid
        A model and a dict of values by parameter; or a list of models, and no grid.
    workers
        How many processes to start; 1 starts none. By default this process works beside one for
        each further core, or an enclosing `joblib.parallel_config` decides.
    folder
        Keeps each finished point. A later sweep of the same function and model reads it back.
    progress
        Show a bar on long work.
    reuse
        Also take the points that another release kept in `folder`.

    Examples
    --------
    >>> model = Model("x' = -k*x", {"k": 1})
    >>> sweep(lambda m: m.params["k"] ** 2, model, {"k": [1, 2, 3]}).values
    array([1., 4., 9.])
    """
    if not callable(function):
        raise ModelError(f"sweep takes a function first, not a {type(function).__name__}.")
    if reuse and folder is None:
        raise ModelError("reuse=True takes points from a folder, and none is given.")
    axes, shape, points = _points(model, grid)
    causes: dict[int, str] = {}
    models: dict[int, Model] = {}
    for k, (base, changes) in enumerate(points):
        try:
            models[k] = base.replace(changes) if changes else base
        except ModelError as error:
            causes[k] = cause_of(error)
    store = None if folder is None else Checkpoints(folder, function)
    results = _stored(store, models, reuse) if store else {}
    pending = {k: point for k, point in models.items() if k not in results}
    computed = outcomes(Task(function, watch=bool(store)), pending, workers)
    with Progress(len(points), "point", wanted=progress) as shown, closing(computed):
        for outcome in computed:
            if store and not outcome.cause:
                outcome = store.save(models[outcome.k], outcome)
            results.pop(outcome.k, None)
            causes.pop(outcome.k, None)
            if outcome.cause:
                causes[outcome.k] = outcome.cause
            else:
                results[outcome.k] = outcome.result
            shown.reach(len(results) + len(causes))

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


def _stored(store: Checkpoints, models: dict[int, Model], reuse: bool) -> dict[int, Any]:
    """Read what the folder holds, and say so if another release holds more."""
    results = store.load(models)
    missing = {k: model for k, model in models.items() if k not in results}
    if reuse:
        return results | store.reuse(missing)
    if store.of_other_releases(missing):
        warnings.warn(
            f"{store.folder.parent} holds points for these models from another release of "
            "ecodelay, or of a package that the function uses. They are computed again; "
            "pass reuse=True to take them.",
            stacklevel=3,
        )
    return results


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
