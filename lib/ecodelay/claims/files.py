"""Read a claims file. An error names the file, the entry and the cause."""

from __future__ import annotations

import codecs
import dataclasses
import math
import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from ..errors import ClaimError, unknown
from .entries import BASES, VERDICTS, WEIGHTS, Claim, Finding, Record, Statement
from .numbers import printed_numbers

FORMAT = 2  # the newest; format 1 has claims alone, in plain text
_TABLES = ("claims", "conclusions", "theorems", "findings")
_NEED_A_REASON = ("corrected", "differs", "empty", "uncheckable")
_LISTS = ("claims", "details", "formerly")
_CHOICES = {"verdict": VERDICTS, "basis": BASES, "weight": WEIGHTS}
# What TOML makes of \beta, \tau or \nu between double quotes, and its newest version of \eta.
_EATEN_ESCAPE = re.compile(
    r"[\x00-\x08\x0b-\x1f]"
    r"|\t(?:au|heta|imes|ext|ilde|frac|riangle|anh?\b|op?\b)"
    r"|\n(?:abla|otin|(?:u|eq?|eg|leq|geq)(?![a-z]))"
)
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\xc2-\xcf][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x81\x8d\x8f\x90\x9d]"
)


def read_record(path: Path) -> Record:
    """Read a claims file of any format, and check that its parts agree with each other."""
    data = _load(path)
    for key in data.keys() - {*_TABLES, "format", "authors"}:
        raise ClaimError(f"{path}: {unknown('table', key, _TABLES)}")
    if not (isinstance(data.get("claims"), dict) and data["claims"]):
        raise ClaimError(f'{path}: no claims. Start each with a line such as [claims."figure-1"].')
    version = data.get("format", 1 if data.keys() == {"claims"} else FORMAT)
    if version not in (1, FORMAT):
        raise ClaimError(f"{path}: format must be 1 or {FORMAT}, without quotes, not {version!r}.")
    if not isinstance(authors := data.get("authors", ""), str):
        raise ClaimError(f"{path}: authors must be one text in quotes.")

    def entries(table: str, kind: type) -> dict[str, Any]:
        if not isinstance(rows := data.get(table, {}), dict):
            raise ClaimError(f"{path}: start each of the {table} with a line such as [{table}.a].")
        return {k: _entry(kind, v, f"{path}: {table[:-1]} {k!r}") for k, v in rows.items()}

    record = Record(
        entries("claims", Claim),
        entries("conclusions", Statement),
        entries("theorems", Statement),
        entries("findings", Finding),
        authors,
        maths=version > 1,
    )
    if problems := list(record.contradictions()):
        raise ClaimError(f"{path}: " + "\n  ".join(problems))
    return record


def _load(path: Path) -> dict[str, Any]:
    text = ""
    try:
        return tomllib.loads(text := _decode(path.read_bytes()))
    except OSError as error:
        raise ClaimError(f"{path}: cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise ClaimError(f"{path}: not valid TOML: {error}{_fault(text, str(error))}") from None


def _fault(text: str, error: str) -> str:
    """Name the entry in which the TOML reader stopped, and what is likely to be wrong."""
    line = re.search(r"at line ([0-9]+)", error)
    lines = text.rstrip().split("\n")[: int(line[1]) if line else None]
    names = [m for row in lines if (m := re.match(r"\s*\[(\w+)s\.([^\]]*)\]", row))]
    bare = re.match(r"\s*(\w+)\s*=\s*[^\s\"']", lines[-1])
    cause = ""
    if "\\" in error or "hex" in error:
        cause = ": double each backslash, or use single quotes"
    elif bare:
        cause = f": {bare[1]} must stand in straight quotes"
    return f", in {names[-1][1]} {names[-1][2]}{cause}." if names else ""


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


def _entry(kind: type, entry: Any, context: str) -> Any:
    """Make a dataclass from a TOML table. The fields that have no default are required."""
    fields = dataclasses.fields(kind)
    keys = [field.name for field in fields]
    required = [field.name for field in fields if field.default is dataclasses.MISSING]
    if not isinstance(entry, dict):
        raise ClaimError(f"{context}: must be a table with the keys {', '.join(required)}.")
    values = {}
    for key, value in entry.items():
        if isinstance(value, dict):
            raise ClaimError(f'{context}: an id with a dot needs quotes, as in [claims."a-3.1"].')
        if key not in keys:
            raise ClaimError(f"{context}: {unknown('key', key, keys)}")
        values[key] = _ids(key, value, context) if key in _LISTS else _text(key, value, context)
    for key in required:
        if not values.get(key):
            raise ClaimError(f"{context}: {key} is missing.")
    made = kind(**values)
    if isinstance(made, Claim):
        _check_claim(made, context)
    return made


def _ids(key: str, value: Any, context: str) -> tuple[str, ...]:
    if not (isinstance(value, list) and all(isinstance(name, str) for name in value)):
        raise ClaimError(f'{context}: {key} must be a list of ids, such as ["figure-1"].')
    return tuple(value)


def _text(key: str, value: Any, context: str) -> str:
    if not isinstance(value, str):
        reason = ", so that its digits are kept" if key == "printed" else ""
        raise ClaimError(f"{context}: {key} must stand in quotes{reason}.")
    if _EATEN_ESCAPE.search(value):
        advice = "Double it, or use single quotes."
        warnings.warn(f"{context}: {key} has a backslash. {advice}", stacklevel=1)
    text = value.strip()
    if key in _CHOICES and text and text.lower() not in _CHOICES[key]:
        raise ClaimError(f"{context}: {unknown(key, text, _CHOICES[key])}")
    return text.lower() if key in (*_CHOICES, "answer") else text


def _check_claim(claim: Claim, context: str) -> None:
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
