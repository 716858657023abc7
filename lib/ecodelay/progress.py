"""Show that long work is going on."""

from __future__ import annotations

import sys
from typing import Any

QUIET_SECONDS = 3  # work that ends sooner shows nothing


def attended() -> bool:
    """Tell whether someone may be watching, which is not so in a notebook that a program runs."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return bool(getattr(shell, "parent_header", {}).get("content", {}).get("allow_stdin", True))


def bar(total: float | None, unit: str, wanted: bool = True, doing: str | None = None) -> Any:
    """Make a tqdm bar that appears only on long work, and goes when it is closed."""
    from tqdm.auto import tqdm  # slow to import

    hidden = not (wanted and attended())
    return tqdm(
        desc=doing, total=total, unit=unit, delay=QUIET_SECONDS, leave=False, disable=hidden
    )
