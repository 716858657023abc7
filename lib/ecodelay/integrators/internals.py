"""All that uses private parts of Numba. `native` does without it on an unknown release."""

from __future__ import annotations

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, CompileResult
from numba.core.serialize import dumps

from ..progress import say

_HERE = Path(__file__).parent
_STEPPERS = ("explicit", "implicit", "reading", "locating")
_SOURCES = ("native", "internals", "ranges", "tableau", "stepping", *_STEPPERS)


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only linked into steppers, and so is neither optimised nor assembled alone."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), "part")
        return super().define_pipelines()


# Without Numba's runtime, a stepper cannot allocate, and counts no references.
STEPPER: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
PART = STEPPER | {"no_cpython_wrapper": True, "forceinline": True, "pipeline_class": _PartCompiler}


class Cache(NullCache):  # type: ignore[misc]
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
        if self.name.endswith(("explicit", "implicit")):  # the others take under a second
            say("ecodelay is compiling its solver. This takes some seconds, once.")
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
