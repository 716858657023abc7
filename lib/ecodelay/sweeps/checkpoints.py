"""Keep the finished points of a sweep in a folder, under a fingerprint of what made them."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any
from uuid import uuid4

import joblib
from joblib.externals.loky.backend.reduction import dumps
from joblib.hashing import NumpyHasher

from ..equations.model import Model
from ..errors import ModelError

_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


class Checkpoints:
    """One file for each model, in a subfolder for each function."""

    def __init__(self, folder: str | os.PathLike[str], function: Any) -> None:
        try:
            fingerprint = _Fingerprint().hash((_own_source(), function))
        except (pickle.PicklingError, TypeError) as error:
            raise ModelError(
                f"the function uses something that cannot be compared between runs: {error}"
            ) from None
        try:
            self.folder: Path = Path(folder).expanduser() / fingerprint
            self.folder.mkdir(parents=True, exist_ok=True)
        except (OSError, TypeError) as error:
            raise ModelError(f"cannot keep points in the folder {folder!r}: {error}") from None

    def _path(self, model: Model) -> Path:
        return self.folder / str(joblib.hash(repr((model.text, sorted(model.params.items())))))

    def load(self, model: Model) -> Any:
        """Return a kept result. Raises `KeyError` if there is none, or if its file is damaged."""
        try:
            raw = self._path(model).read_bytes()
            if hashlib.sha256(raw[32:]).digest() == raw[:32]:
                return pickle.loads(raw[32:])
        except (OSError, ImportError, AttributeError):
            pass
        raise KeyError(model)

    def save(self, model: Model, result: Any) -> None:
        """Keep a result. An interrupt leaves the whole file or none."""
        data, draft = bytes(dumps(result)), self.folder / f"{uuid4().hex}.part"
        draft.write_bytes(hashlib.sha256(data).digest() + data)
        draft.replace(self._path(model))


@cache
def _own_source() -> list[bytes]:
    return [path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py"))]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _release(name: str) -> str:
    """Name an installed module with its version. The user's own modules give an empty text."""
    package, path = name.partition(".")[0], getattr(sys.modules.get(name), "__file__", None)
    known = path.startswith(_INSTALLED) if path else name in sys.builtin_module_names
    if name == "__main__" or not (known or package == __name__.partition(".")[0]):
        return ""
    return f"{name} {getattr(sys.modules[package], '__version__', '')}"


class _Fingerprint(NumpyHasher):  # type: ignore[misc]
    """Hashes the user's code by what it does and uses, and installed code by name and version.

    Pickle alone would take a function's name for the function, and miss every change to it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.seen: dict[int, Any] = {}

    def save(self, thing: Any) -> None:
        if isinstance(thing, CodeType):
            thing = [thing.co_code, list(thing.co_consts), list(thing.co_names)]
        elif isinstance(thing, frozenset):
            thing = set(thing)
        elif isinstance(thing, property | cached_property):
            thing = [thing.fget if isinstance(thing, property) else thing.func]
        elif isinstance(thing, ModuleType):
            thing = _release(thing.__name__) or self._contents(thing)
        elif isinstance(thing, type | FunctionType) or hasattr(thing, "__wrapped__"):
            release = _release(thing.__module__ or "__main__")
            if release and "<" not in getattr(thing, "__qualname__", ""):
                self._hash.update(release.encode())
            else:
                thing = self._contents(thing)
        super().save(thing)

    def save_reduce(self, *args: Any, obj: Any = None) -> None:
        if obj is not None and not _release(type(obj).__module__):  # an object of the user's class
            self.save([type(obj), *args[1:3], *(list(items or ()) for items in args[3:5])])
        else:
            super().save_reduce(*args, obj=obj)

    def _contents(self, thing: Any) -> Any:
        if id(thing) in self.seen:
            return list(self.seen).index(id(thing))
        self.seen[id(thing)] = thing
        if isinstance(thing, FunctionType):
            names = sorted(set(_names(thing.__code__)))
            imported = {k: sys.modules[k] for k in names if k in sys.modules and not _release(k)}
            used = imported | {k: thing.__globals__[k] for k in names if k in thing.__globals__}
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            defaults = [thing.__defaults__, thing.__kwdefaults__]
            return [thing.__code__, defaults, cells, used, vars(thing)]
        if not isinstance(thing, type | ModuleType):
            return [thing.__wrapped__]
        members = vars(thing).items()
        shown = {k: v for k, v in members if callable(v) or not k.startswith(("__", "_abc_"))}
        return [thing.__name__, getattr(thing, "__bases__", ()), shown]
