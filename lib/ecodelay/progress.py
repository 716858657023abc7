"""Show that long work is going on."""

from __future__ import annotations

import multiprocessing
import sys
import time
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")

QUIET_SECONDS = 3  # work that ends sooner shows nothing
_QUICK_SECONDS = 1  # work that ends sooner does not pay for making a bar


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


def bar(total: float | None, unit: str, wanted: bool = True, doing: str | None = None) -> Any:
    """Make a tqdm bar that appears only on long work, and goes when it is closed."""
    from tqdm.auto import tqdm  # slow to import

    hidden = not (wanted and attended())
    return tqdm(
        desc=doing, total=total, unit=unit, delay=QUIET_SECONDS, leave=False, disable=hidden
    )


def counting(items: Iterable[T], doing: str, total: int | None = None) -> Iterator[T]:
    """Yield the items, and count them on a bar if they take long. A quick loop pays nothing."""
    began, shown = time.monotonic(), None
    try:
        for done, item in enumerate(items):
            if shown is None and time.monotonic() - began > _QUICK_SECONDS:
                shown = bar(total, "step", doing=doing)
            if shown is not None:
                shown.update(done - shown.n)
            yield item
    finally:
        if shown is not None:
            shown.close()
