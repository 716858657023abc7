"""Pack a user's function for worker processes."""

from __future__ import annotations

import pickle
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from joblib.externals.loky.backend.reduction import dumps


class Parcel:
    """A function that is pickled once, however many batches of points it is sent with."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self.function, self._packed = function, b""

    def __call__(self, argument: Any) -> Any:
        return self.function(argument)

    def __reduce__(self) -> tuple[Any, ...]:
        self._packed = self._packed or bytes(dumps(self.function, {type(cache(len)): _by_value}))
        return pickle.loads, (self._packed,)


def _by_value(cached: Any) -> Any:
    """Pickle sends a function under `functools.cache` by name, which fails for a notebook's."""
    if cached.__module__ != "__main__" and "<" not in cached.__qualname__:
        return cached.__qualname__
    return _cached, (cached.__wrapped__, cached.cache_parameters())


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
