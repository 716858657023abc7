"""Read a claims file: what a paper asserts, and the verdict on record for each assertion."""

from __future__ import annotations

import codecs
import math
import re
import tomllib
import warnings
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..errors import ClaimError, unknown
from ..inputs import plain_name

VERDICTS = ("reproduced", "qualitative", "corrected", "differs", "uncheckable")
_NEED_A_REASON = ("corrected", "differs", "uncheckable")
_REQUIRED = ("where", "says", "verdict")
_KEYS = (*_REQUIRED, "printed", "why")
_NUMBER = re.compile(r"(?<![\w.])[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc2-\xcf][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x81\x8d\x8f\x90\x9d]"
)
_POWER_OF_TEN = re.compile(r"(\s*[×x*·]\s*|(?<![\w.]))10(?:\^|\*\*)[({]?([-+]?[0-9]+)[)}]?")
# A minus belongs to the next number if nothing stands before it, or if that number is imaginary.
_LOOSE_MINUS = re.compile(
    r"(?:^|(?<=[(\[,;=])) ?- |(?<![eE])- ?(?=[0-9.]+(?:[eE][-+]?[0-9]+)? ?[ij]\b)"
)


@dataclass(frozen=True)
class Claim:
    """One assertion of a paper, in our words. `printed` holds its numbers, if it has any."""

    where: str
    says: str
    verdict: str
    printed: str = ""
    why: str = ""


def printed_numbers(text: str) -> list[Decimal]:
    """Pick the numbers out of a printed value such as "(0.27, −1.5e-3)", keeping their digits."""
    text = re.sub("(?<=10)[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda m: "^" + plain_name(m[0]), text)
    text = re.sub("[\u2212\u2010-\u2014]", "-", " ".join(text.split()))
    text = _POWER_OF_TEN.sub(lambda m: f"e{m[2]}" if m[1] else f"1e{m[2]}", text)
    return [Decimal(match) for match in _NUMBER.findall(_LOOSE_MINUS.sub(" -", text))]


def last_place(printed: Decimal) -> int:
    """Give the power of ten of the last printed digit."""
    return int(printed.as_tuple().exponent)


def agrees(printed: Decimal, value: float) -> bool:
    """Tell whether the printed number is the value rounded, or truncated, to its digits."""
    unit, target = float(Decimal(1).scaleb(last_place(printed))), float(printed)
    # The slack lets a computed 0.8999999999999 count as 0.9, and keeps it from truncating to 0.8.
    slack = 1e-7 * unit
    rounded = abs(value - target) <= unit / 2 + slack
    truncated = value * target >= 0 and 0 <= abs(value) - abs(target) < unit - slack
    return rounded or truncated


def read_claims(path: Path) -> dict[str, Claim]:
    """Read and check a claims file. An error names the file, the claim and the cause."""
    text = ""
    try:
        data = tomllib.loads(text := _decode(path.read_bytes()))
    except OSError as error:
        raise ClaimError(f"{path}: cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise ClaimError(f"{path}: not valid TOML: {error}{_fault(text, str(error))}") from None
    for key in data.keys() - {"claims"}:
        raise ClaimError(f"{path}: {unknown('table', key, ['claims'])}")
    if not (isinstance(data.get("claims"), dict) and data["claims"]):
        raise ClaimError(f'{path}: no claims. Start each with a line such as [claims."figure-1"].')
    return {
        name: _claim(entry, f"{path}: claim {name!r}") for name, entry in data["claims"].items()
    }


def _fault(text: str, error: str) -> str:
    """Name the claim in which the TOML reader stopped, and what is likely to be wrong."""
    line = re.search(r"at line ([0-9]+)", error)
    lines = text.rstrip().split("\n")[: int(line[1]) if line else None]
    names = [m[1] for row in lines if (m := re.match(r"\s*\[claims\.([^\]]*)\]", row))]
    bare = re.match(r"\s*(\w+)\s*=\s*[^\s\"']", lines[-1])
    cause = f": {bare[1]} must stand in straight quotes" if bare else ""
    return f", in claim {names[-1]}{cause}." if names else ""


def _decode(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = raw.decode("utf-32")
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16")
    elif b"\0" in raw[:2]:
        text = raw.decode("utf-16-le" if raw[0] else "utf-16-be")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError as error:
            # Western text has its accents one by one. Other code pages, and UTF-8 with a
            # damaged byte, would be misread in silence.
            if _NOT_WESTERN.search(raw):
                line = raw.count(b"\n", 0, error.start) + 1
                raise ValueError(f"line {line} is not UTF-8. Save the file as UTF-8.") from None
            text = raw.decode("cp1252")
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff")).replace("\xa0", " ")


def _claim(entry: Any, context: str) -> Claim:
    if not isinstance(entry, dict):
        raise ClaimError(f"{context}: must be a table with the keys {', '.join(_REQUIRED)}.")
    for key, value in entry.items():
        if isinstance(value, dict):
            raise ClaimError(f'{context}: an id with a dot needs quotes, as in [claims."a-3.1"].')
        if key not in _KEYS:
            raise ClaimError(f"{context}: {unknown('key', key, _KEYS)}")
        if not isinstance(value, str):
            reason = ", so that its digits are kept" if key == "printed" else ""
            raise ClaimError(f"{context}: {key} must stand in quotes{reason}.")
        if re.search(r"[\b\f\r]|\t(?:au|heta|imes)", value):  # what TOML makes of \beta or \tau
            advice = "Double it, or use single quotes."
            warnings.warn(f"{context}: {key} has a backslash. {advice}", stacklevel=1)
    fields = {key: value.strip() for key, value in entry.items()}
    for key in _REQUIRED:
        if not fields.get(key):
            raise ClaimError(f"{context}: {key} is missing.")
    claim = Claim(**fields | {"verdict": fields["verdict"].lower()})
    if claim.verdict not in VERDICTS:
        raise ClaimError(f"{context}: {unknown('verdict', fields['verdict'], VERDICTS)}")
    if claim.verdict in _NEED_A_REASON and not claim.why:
        raise ClaimError(f"{context}: the verdict {claim.verdict} needs a why.")
    numbers = printed_numbers(claim.printed)
    if claim.printed and not (numbers and all(math.isfinite(float(n)) for n in numbers)):
        raise ClaimError(
            f"{context}: printed holds no usable number. Leave it out for a statement."
        )
    if re.search("[0-9],[0-9]", claim.printed):
        raise ClaimError(
            f"{context}: the comma in {claim.printed!r} is ambiguous. "
            "Write a decimal point, or a space after a comma that parts two numbers."
        )
    return claim
