"""How the steppers are compiled by Numba, and kept on disk."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import njit, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_SOURCES: tuple[str, ...] = (
    "native",
    "ranges",
    "tableau",
    "stepping",
    "explicit",
    "implicit",
    "reading",
)
_SOURCES += ("locating",)
# Without Numba's runtime, a stepper cannot allocate, and counts no references.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}


def part(function: F) -> F:
    """Compile a function into each stepper that calls it."""
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(forceinline=True, **bare, **_OPTIONS)(function))


def stepper(function: F) -> F:
    """Compile a function at its first call, unless it is on disk."""
    compiled = njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    compiled._cache = _Cache(function.__module__)
    return cast(F, compiled)


class _Cache(NullCache):  # type: ignore[misc]
    """One file for each stepper and platform, which starts with a checksum.

    Numba's own cache runs damaged code, fails where it cannot write, and misses a change in a
    function's parts. Here the checksum covers the code and its sources, so a file that is damaged
    or out of date is compiled again, and a file appears whole or not at all.
    """

    def __init__(self, name: str) -> None:
        self.name = name

    def paths(self, signature: Any, codegen: Any) -> list[Path]:
        platform = repr((signature, codegen.magic_tuple(), sys.version, numba.__version__))
        name = f"{self.name}-{hashlib.sha256(platform.encode()).hexdigest()[:16]}.bin"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            return [Path(chosen, name)]
        home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
        return [_HERE / "__pycache__" / name, Path(home, "ecodelay", name)]

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(RuntimeError):  # there is no home folder
            for path in self.paths(signature, context.codegen()):
                with suppress(OSError):
                    data = path.read_bytes()
                    if data[:32] == _checksum(data[32:]):
                        return CompileResult._rebuild(context, *pickle.loads(data[32:]))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        code = dumps(result._reduce())
        with suppress(RuntimeError):
            for path in self.paths(result.signature.args, result.codegen):
                draft = path.with_suffix(f".{uuid.uuid4().hex}")
                with suppress(OSError):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(_checksum(code) + code)
                    draft.replace(path)
                    return
                with suppress(OSError):
                    draft.unlink()


# Read at import: the files may change while this process runs.
_SOURCE = b"".join(p.read_bytes() for name in _SOURCES for p in _HERE.glob(f"{name}.py*"))


def _checksum(code: bytes) -> bytes:
    return hashlib.sha256(_SOURCE + code).digest()


@intrinsic
def call(context: Any, address: Any, arguments: Any) -> Any:
    """Call the compiled function at an address on a tuple of numbers and arrays."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        values = [builder.extract_value(args[1], k) for k in range(len(arguments))]
        for k, kind in enumerate(arguments):
            if isinstance(kind, types.Array):
                values[k] = context.make_array(kind)(context, builder, values[k]).data
        callee = ir.FunctionType(ir.VoidType(), [value.type for value in values]).as_pointer()
        builder.call(builder.inttoptr(args[0], callee), values)

    return types.void(types.int64, arguments), generate
