"""The errors that the library raises."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class ModelError(ValueError):
    """A model's text, a parameter, a history or another input is not valid."""


class SolverError(RuntimeError):
    """An integration failed. The part computed before the failure is in `solution`."""

    def __init__(self, message: str, solution: Any = None) -> None:
        super().__init__(message)
        self.solution = solution


class AnalysisError(ValueError):
    """An analysis has no answer that it can vouch for."""


class ClaimError(ValueError):
    """A claims file is not valid, or a chapter's checks do not bear it out."""


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Word the complaint about an unknown name, with the closest known one if there is any."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    close = get_close_matches(str(name).casefold(), folded, n=1)
    if close:
        return f"unknown {kind} {name!r}. Did you mean {folded[close[0]]!r}?"
    listed = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    return f"unknown {kind} {name!r}. Known: {listed or 'none'}."
