"""A small table, as the output of a notebook's cell."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import ModelError


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Any:
    r"""Set rows under a header, as Markdown that a notebook shows.

    Parameters
    ----------
    header, rows
        The entries. Each is Markdown, and so may hold $formulas$.

    Examples
    --------
    >>> table([r"$\tau$", "stable"], [(1, "yes"), (2, "no")]).data.splitlines()[-1]
    '| 2 | no |'
    """
    from IPython.display import Markdown  # slow to import

    lines = [header, ["---"] * len(header), *rows]
    for line in lines:
        if len(line) != len(header):
            raise ModelError(f"the row {line!r} does not have the header's {len(header)} entries.")
    entries = ([str(entry).replace("|", r"\|") for entry in line] for line in lines)
    return Markdown("\n".join(f"| {' | '.join(line)} |" for line in entries))
