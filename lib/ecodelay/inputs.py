"""Checks on the numbers and names that users pass in."""

from __future__ import annotations

import math
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import ModelError, unknown

Array = NDArray[np.float64]


def plain_name(name: object) -> str:
    """Spell a name as Python spells keywords, so that the two mu signs, or x₁ and x1, are one."""
    return unicodedata.normalize("NFKC", str(name))


def position(name: object, names: Sequence[str], kind: str) -> int:
    """Find a state or a parameter by name."""
    if plain_name(name) not in names:
        raise ModelError(unknown(kind, name, names))
    return names.index(plain_name(name))


def number(value: Any, what: str) -> float:
    """Convert to a finite float, or refuse by name."""
    if type(value) in (float, int) and abs(value) < 1e300:  # the usual case, quickly
        return float(value)
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    try:
        if isinstance(value, str | bytes | complex | np.complexfloating):
            raise TypeError
        result = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{what} must be a real number, not {reprlib.repr(value)}.") from None
    if not math.isfinite(result):
        raise ModelError(f"{what} must be finite, not {result}.")
    return result


def positive(value: Any, what: str) -> float:
    """Convert to a finite float above zero, or refuse by name."""
    result = number(value, what)
    if result <= 0:
        raise ModelError(f"{what} must be positive, not {result:g}.")
    return result


def whole(value: Any, what: str, least: int = 1) -> int:
    """Convert to a whole number of at least `least`, or refuse by name."""
    result = number(value, what)
    if result != int(result) or result < least:
        raise ModelError(f"{what} must be a whole number of at least {least}, not {result:g}.")
    return int(result)


def row_of_numbers(values: Any, what: str) -> Array:
    """Convert to a flat array of one or more finite floats."""
    listed = isinstance(values, Iterable) and getattr(values, "ndim", None) != 0
    row = [number(value, f"each of {what}") for value in (values if listed else [values])]
    if not row:
        raise ModelError(f"{what} are missing: the list is empty.")
    return np.array(row)


def ranges_of(ranges: Any, names: Sequence[str], what: str) -> dict[str, tuple[float, float]]:
    """Check a dict of ranges (low, high) by parameter."""
    if not (isinstance(ranges, Mapping) and ranges):
        raise ModelError(f'{what} must be a dict of ranges, such as {{"tau": (0, 10)}}.')
    return {
        names[position(name, names, "parameter")]: interval(ends, f"the range of {name!r}")
        for name, ends in ranges.items()
    }


def interval(value: Any, what: str) -> tuple[float, float]:
    """Convert to a pair (low, high) with low < high."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be a pair (low, high), not {reprlib.repr(value)}.") from None
    low, high = number(low, what), number(high, what)
    if low >= high:
        raise ModelError(f"{what} must have low < high, not ({low:g}, {high:g}).")
    return low, high


def per_state(value: Any, states: Sequence[str], what: str) -> list[Any]:
    """Spread one value, a sequence or a dict by name into one entry for each state.

    A pandas Series is a dict, unless its labels are only numbers.
    """
    if isinstance(value, (float, int)):
        return [value] * len(states)
    if type(value) in (list, tuple) and len(value) == len(states):
        return list(value)
    if isinstance(value, Mapping) or _is_labelled(value):
        if len({plain_name(name) for name, _ in value.items()}) < len(list(value.items())):
            raise ModelError(f"{what} names a state twice.")
        given = {position(name, states, f"state in {what}:"): v for name, v in value.items()}
        missing = [name for i, name in enumerate(states) if i not in given]
        if missing:
            raise ModelError(f"{what} has no value for {', '.join(missing)}.")
        return [given[i] for i in range(len(states))]
    if isinstance(value, np.ndarray):
        value = value.tolist() if value.ndim != 2 or value.shape[1] != 1 else value[:, 0].tolist()
    if not isinstance(value, Iterable) or isinstance(value, str | bytes | set | frozenset):
        return [value] * len(states)
    values = list(value)
    if len(values) != len(states):
        raise ModelError(
            f"{what} has length {len(values)}, but the model needs {len(states)}: "
            f"one value for each of its states, {', '.join(states)}."
        )
    return values


def _is_labelled(value: Any) -> bool:
    return hasattr(value, "items") and any(isinstance(label, str) for label, _ in value.items())


def state_vector(value: Any, states: Sequence[str], what: str) -> Array:
    """Convert a number, a sequence or a dict by name to an array in the order of the states."""
    values = per_state(value, states, what)
    for i, v in enumerate(values):
        if type(v) not in (float, int) or not abs(v) < 1e300:
            values[i] = number(v, f"{what} of {states[i]}")
    return np.array(values, float)
