"""Notice which of the user's files a function reads, since its result may depend on them."""

from __future__ import annotations

import os
import sys
from contextlib import suppress
from contextvars import ContextVar
from functools import cache
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from .fingerprints import installed_file

_PATHS: ContextVar[set[str] | None] = ContextVar("paths", default=None)
_NOT_DATA = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/", str(Path(__file__).parents[1]))


class FilesRead:
    """Adds to `paths` the files that Python opens for reading inside each `with` block."""

    def __init__(self) -> None:
        self.paths: set[str] = set()

    def __enter__(self) -> None:
        _listen()
        _PATHS.set(self.paths)

    def __exit__(self, *_: object) -> None:
        _PATHS.set(None)


@cache  # a hook cannot be removed, so there is one for the process
def _listen() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple[Any, ...]) -> None:
    if event != "open" or (paths := _PATHS.get()) is None or isinstance(arguments[0], int):
        return
    path, read_only = os.fsdecode(arguments[0]), not arguments[2] & (os.O_WRONLY | os.O_RDWR)
    with suppress(ValueError):
        path = source_from_cache(path)
    cached = "__pycache__" in path or f"{os.sep}.cache{os.sep}" in path
    if read_only and not (cached or installed_file(path) or path.startswith(_NOT_DATA)):
        paths.add(path)
