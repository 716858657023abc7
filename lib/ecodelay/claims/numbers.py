"""Numbers as a paper prints them, and when a computed value agrees with one."""

from __future__ import annotations

import re
from decimal import Decimal

from ..inputs import plain_name

#: "About 26" is met within this share of 26: wider than rounding, and too narrow to hide an error.
ABOUT = 0.05
_ABOUT = re.compile(r"(?i)\babout\b|≈")
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_POWER_OF_TEN = re.compile(r"(\s*[×x*·]\s*|(?<![\w.]))10(?:\^|\*\*)[({]?([-+]?[0-9]+)[)}]?")
# A minus belongs to the next number if nothing stands before it, or if that number is imaginary.
_LOOSE_MINUS = re.compile(
    r"(?:^|(?<=[(\[,;=])) ?- |(?<![eE])- ?(?=[0-9.]+(?:[eE][-+]?[0-9]+)? ?[ij]\b)"
)


def printed_numbers(text: str) -> list[Decimal]:
    """Pick the numbers out of a printed value such as "(0.27, −1.5e-3)", keeping their digits."""
    text = re.sub("(?<=10)[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + plain_name(m[0]), text)
    text = re.sub("[\u2212\u2010-\u2014]", "-", " ".join(text.split()))
    text = _POWER_OF_TEN.sub(lambda m: f"e{m[2]}" if m[1] else f"1e{m[2]}", text)
    return [Decimal(match) for match in _NUMBER.findall(_LOOSE_MINUS.sub(" -", text))]


def approximate(text: str) -> list[bool]:
    """Tell for each printed number whether "about" stands before it, or before its brackets."""
    first, *rest = _ABOUT.split(text)
    marks = [False] * len(printed_numbers(first))
    for part in rest:
        group = re.match(r"\s*[(\[][^)\]]*", part)
        count = len(printed_numbers(group[0])) if group else 1
        marks += [k < count for k in range(len(printed_numbers(part)))]
    return marks


def last_place(printed: Decimal) -> int:
    """Give the power of ten of the last printed digit."""
    return int(printed.as_tuple().exponent)


def agrees(printed: Decimal, value: float, about: bool = False) -> bool:
    """Tell whether the printed number is the value rounded or truncated, or `about` the value."""
    unit, target = float(Decimal(1).scaleb(last_place(printed))), float(printed)
    # The slack lets a computed 0.8999999999999 count as 0.9, and keeps it from truncating to 0.8.
    slack = 1e-7 * unit
    rounded = abs(value - target) <= unit / 2 + slack
    truncated = value * target >= 0 and 0 <= abs(value) - abs(target) < unit - slack
    return rounded or truncated or (about and abs(value - target) <= ABOUT * abs(target))
