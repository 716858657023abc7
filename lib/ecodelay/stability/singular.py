"""Points of rest on the boundary at which the rates themselves are undefined."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ..equations.model import Model
from ..inputs import Array
from .linear import TINY, require_autonomous, term_sizes

_MAX_STATES = 12  # past this, only the origin is examined
_ALMOST_ZERO = 1e-100
_LOG_STARTS = (-4.0, 0.0, 4.0, 9.0)  # populations from 0.02 to 8,000
_LOG_LIMIT = 50  # keeps the search well above the species that are almost zero
_BALANCED = 1e-9  # the rates at rest, as a part of their terms


def singular_points(model: Model) -> list[Array]:
    """Find where some species are absent and the rates are 0/0, but tend to zero from inside.

    The origin of a ratio-dependent model is one. It has no Jacobian, so only simulation can tell
    whether it attracts. The species that are present are searched for, so a point may be missed.

    Parameters
    ----------
    model
        A model without t in its rates.

    Examples
    --------
    >>> singular_points(Model("x' = x*log(2/x)"))
    [array([0.])]
    """
    require_autonomous(model)
    system, n = model.system, len(model.states)
    faces = np.array(list(product((False, True), repeat=n)) if n <= _MAX_STATES else [[False] * n])
    generic = 1 + np.sqrt(np.arange(2, n + 2)) % 1 / 7 + np.pi / 100
    rates = system.program.evaluate(system.rates, model.params, (faces * generic).T)
    undefined = ~np.isfinite(np.broadcast_arrays(faces[:, 0], *rates)).all(axis=0)
    found: list[Array] = []
    for present in faces[undefined]:
        for point in _rests(model, present, generic):
            if not any(np.allclose(point, other, rtol=1e-6, atol=0) for other in found):
                found.append(point)
    return found


def _rests(model: Model, present: NDArray[np.bool_], generic: Array) -> Iterator[Array]:
    """Solve for the species that are present, with the others just above zero."""
    from scipy.optimize import root  # slow to import

    def state(logs: Array) -> Array:
        point = _ALMOST_ZERO * generic
        point[present] = np.exp(np.clip(logs, -_LOG_LIMIT, _LOG_LIMIT))
        return point

    def misfit(logs: Array) -> Array:
        point = state(logs)
        rates = model.system.program.values(model.system.rates, model.params, point)
        with np.errstate(all="ignore"):
            return np.asarray(rates / np.where(present, term_sizes(model, point) + TINY, 1))

    for size in _LOG_STARTS if present.any() else (0.0,):
        logs = np.full(present.sum(), size)
        if present.any():
            logs = root(
                lambda u: misfit(u)[present], logs, options={"maxfev": 12 * (len(logs) + 1)}
            ).x
        if np.all(np.abs(misfit(logs)) < _BALANCED):
            yield np.where(present, state(logs), 0)
