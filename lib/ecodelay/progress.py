"""Show that long work is going on."""

from __future__ import annotations

import math
import multiprocessing
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, Self, TypeVar

T = TypeVar("T")

QUIET_SECONDS = 3  # work that ends sooner shows nothing


def attended() -> bool:
    """Tell whether someone may be watching, which is not so in a notebook that a program runs."""
    if multiprocessing.parent_process():  # a worker of a sweep, which has its own bar
        return False
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return bool(getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin", True))


def say(doing: str) -> None:
    """Announce a wait that cannot be counted, at a terminal or in a notebook."""
    if attended() and sys.stderr and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        print(doing, file=sys.stderr, flush=True)


class Progress:
    """A bar that is made only once the work proves long, and that goes when the block ends."""

    def __init__(
        self, total: float | None, unit: str, doing: str | None = None, wanted: bool = True
    ) -> None:
        self._options = total, unit, doing
        self._due = time.monotonic() + QUIET_SECONDS if wanted else math.inf
        self._bar: Any = None

    def reach(self, done: int) -> None:
        """Report how much is done."""
        if self._bar is not None:
            self._bar.update(done - self._bar.n)
        elif time.monotonic() >= self._due and attended():
            from tqdm.auto import tqdm  # slow to import

            total, unit, doing = self._options
            self._bar = tqdm(desc=doing, total=total, unit=unit, initial=done, leave=False)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


def counting(items: Iterable[T], doing: str, total: int | None = None) -> Iterator[T]:
    """Yield the items, and count them on a bar if they take long."""
    with Progress(total, "step", doing) as progress:
        for done, item in enumerate(items):
            progress.reach(done)
            yield item
