"""Work out a verdict and its basis from computed values. What is on record plays no part."""

from __future__ import annotations

import re
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from ..errors import ClaimError
from ..facts import Enclosure, Fact
from .entries import BASES, Claim
from .numbers import agrees, approximate, last_place, printed_numbers
from .theorems import Trial

# Against a wrong number, two methods must be this many times closer to each other than to it.
_CLOSER = 10
_EXACT_TRUTH = sp.logic.boolalg.BooleanAtom


class Note(NamedTuple):
    """A sentence of evidence, with formulas, and the steps that stand under it."""

    text: str
    steps: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Outcome:
    """What a check found. `computed` and `second` are its numbers as they are shown."""

    verdict: str
    computed: str = ""
    doubt: str = ""  # why the verdict cannot stand yet
    basis: str = ""
    second: str = ""
    notes: tuple[Note, ...] = ()
    evidence: str = ""  # in the chapter's own words


class _Reading(NamedTuple):
    holds: bool
    mended: bool
    confirmed: bool
    computed: str = ""
    second: str = ""


def judge(claim: Claim, computed: Any, second: Any, corrected: Any, if_true: str) -> Outcome:
    """Judge one claim. `if_true` is the verdict if it holds as printed."""
    read = _read_numbers if claim.printed else _read_statement
    reading = read(claim, computed, second, corrected)
    verdict = if_true if reading.holds else "corrected" if reading.mended else "differs"
    results = {"": computed, "A second method. ": second}
    rank = min(BASES.index(_basis(r)) for r in results.values() if r is not None)
    if not (reading.holds or claim.printed):
        results["Once mended. "] = corrected
        rank = max(rank, BASES.index(_basis(corrected))) if reading.mended else rank
    doubts = [result.doubt for result in results.values() if isinstance(result, Fact)]
    if any(isinstance(r, Trial) and not r.met for r in (computed, second, corrected)):
        doubts.append("a trial in which no case meets the hypothesis shows nothing")
    if verdict == "differs" and second is None:
        doubts.append("no second method confirms it")
    if not reading.confirmed:
        doubts.append("the two methods disagree")
    notes = [_note(role, r) for role, r in results.items() if hasattr(r, "evidence")]
    if isinstance(second, bool | np.bool_) and reading.confirmed:
        notes.append(Note("A second method agrees."))
    doubt = next(filter(None, doubts), "")
    return Outcome(verdict, reading.computed, doubt, BASES[rank], reading.second, tuple(notes))


def _basis(result: Any) -> str:
    if isinstance(result, Trial):
        return "sample" if result else "computation"  # a counterexample is one computed case
    parts = np.ravel(np.array(result, dtype=object))
    return "proof" if all(map(_is_exact, parts)) else "computation"


def _is_exact(value: Any) -> bool:
    if isinstance(value, Fact):
        return not value.rounded
    exact_number = isinstance(value, sp.Expr) and not value.has(sp.Float)
    return exact_number or isinstance(value, Enclosure | Fraction | _EXACT_TRUTH)


def _note(role: str, result: Any) -> Note:
    steps = []
    for says, fact in getattr(result, "steps", ()):
        step = _note("", fact) if isinstance(fact, Fact) else Note("Exact arithmetic.")
        steps.append(Note(f"{says.rstrip('.')}. {step.text}", step.steps))
    return Note(role + result.evidence, tuple(steps))


def _read_statement(claim: Claim, computed: Any, second: Any, corrected: Any) -> _Reading:
    for value in (computed, *(v for v in (second, corrected) if v is not None)):
        if not isinstance(value, bool | np.bool_ | Fact | Trial | _EXACT_TRUTH):
            raise ClaimError(
                f"it has no printed number, so it takes True or False, not {type(value).__name__}."
            )
    confirmed = second is None or bool(second) == bool(computed)
    return _Reading(bool(computed), bool(corrected), confirmed)


def _read_numbers(claim: Claim, computed: Any, second: Any, corrected: Any) -> _Reading:
    printed = mended = printed_numbers(claim.printed)
    about = approximate(claim.printed)
    if corrected is not None:
        mended = printed_numbers(corrected) if isinstance(corrected, str) else []
        if len(mended) != len(printed):
            raise ClaimError(f"corrected must be a text like the printed {claim.printed!r}.")
    values = _numbers(computed, claim.printed, len(printed))
    others = values if second is None else _numbers(second, claim.printed, len(printed))
    for result, numbers in product((computed, second), (printed, mended)):
        for entry, number, loose in zip(np.ravel(result), numbers, about, strict=False):
            _require_narrow(entry, number, loose)
    holds, fits = (all(map(agrees, numbers, values, about)) for numbers in (printed, mended))
    if second is None:
        return _Reading(holds, fits, True, _format(computed, mended))
    alike = holds == all(map(agrees, printed, others, about))
    confirmed = alike and all(map(_confirms, mended, values, others, about))
    return _Reading(holds, fits, confirmed, _format(computed, mended), _format(second, mended))


def _require_narrow(value: Any, printed: Decimal, about: bool) -> None:
    """An enclosure proves a verdict only if all of it gives the same one."""
    if isinstance(value, Enclosure):
        nearest = min(max(float(printed), value.low), value.high)
        if len({agrees(printed, float(v), about) for v in (value.low, nearest, value.high)}) > 1:
            raise ClaimError(
                f"the enclosure from {value.low} to {value.high} is too wide to judge {printed}."
            )


def _confirms(printed: Decimal, value: float, other: float, about: bool) -> bool:
    if agrees(printed, value, about):
        return agrees(printed, other, about)
    close = _CLOSER * abs(other - value) < abs(float(printed) - value)
    return close and not agrees(printed, other, about)


def _numbers(computed: Any, printed: str, count: int) -> list[float]:
    try:
        values = np.ravel(computed)
        if values.dtype.kind not in "iufO" or len(values) != count:
            raise TypeError
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        raise ClaimError(f"{printed!r} needs {count} real number(s), not {computed!r}.") from None
    if not np.isfinite(numbers).all():
        raise ClaimError(f"the computed value is not finite: {computed!r}.")
    return numbers


def _format(values: Any, printed: list[Decimal]) -> str:
    parts = [_digits(value, p) for value, p in zip(np.ravel(values), printed, strict=True)]
    text = parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
    return re.sub(r"(?<!e)-", "−", text)


def _digits(value: Any, printed: Decimal) -> str:
    """Show one more digit than is printed, or more if rounding would hide whether they agree."""
    if isinstance(value, Decimal):
        return str(value)
    for more in range(1, 5):
        if -10 < last_place(printed) <= 0:
            text = f"{float(value):z.{more - last_place(printed)}f}"
        else:
            text = f"{float(value):z.{len(printed.as_tuple().digits) - 1 + more}e}"
        if agrees(printed, float(text)) == agrees(printed, float(value)):
            break
    return text
