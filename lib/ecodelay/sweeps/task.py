"""A user's function, packed to run on batches of points in any process."""

from __future__ import annotations

import io
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import cache, lru_cache
from types import FunctionType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from ..equations.model import Model
from .files_read import FilesRead
from .fingerprints import Fingerprint, installed

LONGEST_CAUSE = 600  # characters, so that an error stays within a screen


class Outcome(NamedTuple):
    """The result at point `k`, or the `cause` of its failure, and the `files` that were read."""

    k: int
    result: Any
    cause: str = ""
    files: frozenset[str] = frozenset()


class Report(NamedTuple):
    """What a worker sends back. `stateful` means that the calls changed what the function uses."""

    packed: list[Outcome]
    stateful: bool
    warned: list[tuple[str, type[Warning], str, int]]

    def outcomes(self) -> Iterable[Outcome]:
        """Unpack the results, and give the warnings that a loop would have given."""
        for warning in self.warned:
            warnings.warn_explicit(*warning)
        for outcome in self.packed:
            try:
                yield outcome._replace(result=pickle.loads(outcome.result))
            except Exception as error:
                yield Outcome(outcome.k, None, f"its result cannot be read. {cause_of(error)}")


def cause_of(error: BaseException) -> str:
    """Name an error and its message, within a screen."""
    text = f"{type(error).__name__}: {error}"
    return text if len(text) <= LONGEST_CAUSE else f"{text[:LONGEST_CAUSE]} ..."


def pack(outcome: Outcome) -> Outcome:
    """Turn a result into bytes. One that cannot be is a failure of its point alone."""
    try:
        try:  # by name where possible, so that the user's classes come back as themselves
            return outcome._replace(result=pickle.dumps(outcome.result))
        except (pickle.PicklingError, AttributeError):
            return outcome._replace(result=cloudpickle.dumps(outcome.result))
    except Exception as error:
        cause = f"its result cannot be pickled, to be sent or kept. {cause_of(error)}"
        return Outcome(outcome.k, pickle.dumps(None), cause)


class Task:
    """Calls a function on points. With `watch`, it notes the files that the function reads."""

    def __init__(self, function: Callable[[Model], Any], watch: bool) -> None:
        self.function, self.watch = function, watch
        self._reads, self._pickled = FilesRead(), b""

    def attempt(self, k: int, model: Model) -> Outcome:
        """Compute one point in this process."""
        try:
            if not self.watch:
                return Outcome(k, self.function(model))
            with self._reads:
                return Outcome(k, self.function(model), "", frozenset(self._reads.paths))
        except Exception as error:
            return Outcome(k, None, cause_of(error))

    def state(self) -> str:
        """Hash all that a call could change and a later call could see, random numbers included."""
        return Fingerprint((self.function, np.random.get_state())).digest  # noqa: NPY002

    def run(self, batch: list[tuple[int, Model]], alone: bool = False) -> Report:
        """Compute a batch for another process. Only a worker that is `alone` can catch warnings."""
        before = self.state()
        with ExitStack() as stack:
            caught = stack.enter_context(warnings.catch_warnings(record=True)) if alone else []
            packed = [pack(self.attempt(*point)) for point in batch]
        warned = [(str(w.message), w.category, w.filename, w.lineno) for w in caught]
        return Report(packed, self.state() != before, warned)

    def __reduce__(self) -> tuple[Any, ...]:
        self._pickled = self._pickled or _by_value(self.function)
        return _unpacked, (self._pickled, self.watch)


def _unpacked(pickled: bytes, watch: bool) -> Task:
    return Task(pickle.loads(pickled), watch)


def _by_value(function: Any) -> bytes:
    """Pickle the user's code as it is in memory. Another process would read it from disk."""
    names = Fingerprint(function).modules - cloudpickle.list_registry_pickle_by_value()
    own = [sys.modules[n] for n in names - {"__main__"} if n in sys.modules and not installed(n)]
    with ExitStack() as stack, io.BytesIO() as file:
        for module in own:
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        _Pickler(file).dump(function)
        return file.getvalue()


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Also sends by value a function under `functools.cache`, which pickle sends by name."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type(cache(len))) and not installed(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        return super().reducer_override(thing)


def _cached(function: FunctionType, options: dict[str, Any]) -> Any:
    return lru_cache(**options)(function)
