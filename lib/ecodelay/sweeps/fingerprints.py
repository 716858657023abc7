"""Hash a function by what it does and all that it uses."""

from __future__ import annotations

import copyreg
import dis
import hashlib
import pickle
import random
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec, resolve_name
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, type(...))
_STANDARD_LIBRARY = sysconfig.get_path("stdlib")


def installed_file(path: str) -> bool:
    """Tell whether a file belongs to Python or to a package, wherever that was installed."""
    return path.startswith(_STANDARD_LIBRARY) or "site-packages" in path or "dist-packages" in path


def installed(module: str | None) -> bool:
    """Tell whether a loaded module is this library's or a package's, and so not the user's."""
    package = (module or "__main__").partition(".")[0]
    if package in ("ecodelay", *sys.builtin_module_names):
        return True
    loaded = sys.modules.get(module or "") or sys.modules.get(package)
    where = getattr(loaded, "__file__", None) or next(iter(getattr(loaded, "__path__", ())), "")
    return package != "__main__" and installed_file(where)


class Fingerprint:
    """The user's code and values count by their content, and installed code by its name.

    `digest` is the hash, `packages` names the installed code, and `modules` the user's own.
    `TypeError` is raised for something with no content to compare, such as a lock or an open file.
    """

    def __init__(self, thing: Any) -> None:
        self.packages: set[str] = set()
        self.modules: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, Any]] = {}  # holds each thing, so that no id is reused
        try:
            self._add(thing)
        except (pickle.PicklingError, RuntimeError, ValueError) as error:
            raise TypeError(str(error)[:200]) from None
        self.digest = self._hash.hexdigest()[:32]

    def _add(self, thing: Any) -> None:
        if type(thing) in _PLAIN:
            self._hash.update(pickle.dumps(thing, 4))
        elif type(thing) in (tuple, frozenset):  # equal ones are shared or not by chance
            self._add_all(type(thing).__name__, self._parts(thing))
        elif id(thing) in self._seen:
            self._add(f"again {self._seen[id(thing)][0]}")
        else:
            self._seen[id(thing)] = len(self._seen), thing
            self._add_all(type(thing).__name__, self._parts(thing))

    def _add_all(self, kind: str, parts: list[Any]) -> None:
        self._add(f"{kind} {len(parts)}")
        for part in parts:
            self._add(part)

    def _parts(self, thing: Any) -> list[Any]:
        if type(thing) in (tuple, list):
            return list(thing)
        if type(thing) in (dict, MappingProxyType):
            return [part for item in thing.items() for part in item]
        if type(thing) in (set, frozenset):
            return sorted(thing, key=repr)
        if type(thing) is np.ndarray and not thing.dtype.hasobject:
            return [str(thing.dtype), thing.shape, hashlib.sha256(thing.tobytes()).digest()]
        if isinstance(thing, CodeType):
            return [thing.co_code, thing.co_consts, thing.co_names, thing.co_exceptiontable]
        if isinstance(thing, property | cached_property):
            return [thing.fget if isinstance(thing, property) else thing.func]
        if isinstance(thing, staticmethod | classmethod):
            return [thing.__func__]
        if isinstance(thing, ModuleType | type | FunctionType) or hasattr(thing, "__wrapped__"):
            return self._code(thing)
        return _state(thing)

    def _code(self, thing: Any) -> list[Any]:
        module = thing.__name__ if isinstance(thing, ModuleType) else thing.__module__
        name = getattr(thing, "__qualname__", "")
        if installed(module) and "<" not in name:
            self.packages.add(module.partition(".")[0])
            return [module, name, random.getstate() if thing is random else None]
        self.modules.add(module or "__main__")
        if isinstance(thing, FunctionType):
            cells = [cell.cell_contents for cell in thing.__closure__ or ()]
            defaults = (thing.__defaults__, thing.__kwdefaults__)
            return [thing.__code__, defaults, cells, _used(thing), dict(vars(thing))]
        if not isinstance(thing, type | ModuleType):
            return [thing.__wrapped__]
        members = vars(thing).items()
        shown = {k: v for k, v in members if callable(v) or not k.startswith(("__", "_abc_"))}
        return [thing.__name__, getattr(thing, "__bases__", ()), shown]


def _state(thing: Any) -> list[Any]:
    """Take an object apart as pickle would, without what it has cached."""
    if isinstance(thing, np.ufunc) or type(thing).__name__ == "getset_descriptor":
        return [thing.__name__]
    reduced: Any = copyreg.dispatch_table.get(type(thing), lambda x: x.__reduce_ex__(4))(thing)
    if isinstance(reduced, str):
        return [reduced]
    make, arguments, state, items, pairs = (list(reduced) + [None] * 3)[:5]
    if isinstance(state, Mapping):
        cached = [k for k in state if isinstance(getattr(type(thing), str(k), 0), cached_property)]
        state = {k: v for k, v in state.items() if k not in cached} or None
    return [type(thing), make, arguments, state, *(items or ()), *(pairs or ())]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _used(function: FunctionType) -> dict[str, Any]:
    """Find the globals that a function names, and the user's modules that it imports."""
    space, used = function.__globals__, {}
    for code in _codes(function.__code__):
        steps = list(dis.get_instructions(code))
        for k, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL") and step.argval in space:
                used[step.argval] = space[step.argval]
            elif step.opname == "IMPORT_NAME":
                level, members = [s.argval for s in steps[:k] if s.opname != "EXTENDED_ARG"][-2:]
                for name in (step.argval, *(f"{step.argval}.{m}" for m in members or ())):
                    used |= _imported("." * level + name.lstrip("."), space.get("__package__"))
        for text in (constant for constant in code.co_consts if isinstance(constant, str)):
            if text != "__main__" and text in sys.modules and not installed(text):
                used[f"import {text}"] = sys.modules[text]  # as for import_module("mine")
    return used


def _imported(name: str, package: str | None) -> dict[str, ModuleType]:
    """Import a module of the user's, as the function will. Leave packages to load in their time."""
    with suppress(ImportError, ValueError):  # the function will raise it again, if it matters
        name = resolve_name(name, package)
        top = name.partition(".")[0]
        if top not in sys.modules and (spec := find_spec(top)):
            where = spec.origin or next(iter(spec.submodule_search_locations or [""]))
            if spec.origin == "built-in" or installed_file(where):
                return {}
        if name == "random" or not installed(top):
            return {f"import {name}": import_module(name)}
    return {}
