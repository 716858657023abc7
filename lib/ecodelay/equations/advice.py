"""Guess what a model's text was meant to say, where it cannot be read or has a second reading."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from difflib import get_close_matches
from typing import TYPE_CHECKING

from ..errors import unknown
from .operations import FUNCTIONS, OPERATIONS

if TYPE_CHECKING:
    from .parser import Tree

_FUNCTION = rf"\b({'|'.join(FUNCTIONS)})"
_POWER = r"\^(\w+|\([^()]*\))"
_INSIDE = r"((?:[^()]|\([^()]*\))*)"
_ALIKE = 0.8  # two names this similar are more likely a slip than a product
_LONGEST_PRODUCT = 40  # letters
# Habits of other notations, each with its advice. The first that matches is given.
_HABITS = {
    r"[<>≤≥?]|\b(?:if|else)\b": "there is no 'if' and no comparison. Multiply by step(u), which is "
    "1 for u >= 0 and else 0: t > 1 is step(t - 1), and N < K is step(K - N).",
    rf"{_FUNCTION}{_POWER} ?\({_INSIDE}\)": r"a power follows the bracket. Write \1(\3)^\2",
    rf"\b([^\W\d]\w*){_POWER} ?\((t\b{_INSIDE})\)": r"a power follows the time. Write \1(\3)^\2",
    rf"{_FUNCTION} ?[\[{{]([^\[\]{{}}]*)[\]}}]": r"a function takes round brackets. Write \1(\2)",
    rf"{_FUNCTION} ([\w.]+)": r"a function takes brackets round its whole argument: \1(\2...)",
    r"\be\^\{([^{}]*)\}": r"braces do not group. Write exp(\1)",
    r"\{([^{}]*)\}": r"braces do not group. Write (\1)",
    r"\|([^|]+)\|": r"bars do not group. Write abs(\1)",
    r"\w ?% ?\w": "there is no '%'. The remainder of u over p is mod(u, p).",
}
_THOUSANDS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:[, _']\d{3})+(?:\.\d+)?(?!\d)")
_RAISED_POINT = re.compile(r"(?<![\w.^])([0-9]+)[·⋅∙•](?!10[\^⁻⁰¹²³⁴-⁹])([0-9]+)(?![0-9.])")


def for_line(source: str) -> str:
    """Advise on an equation that cannot be read, if it shows a known habit."""
    source = source[:2000]  # keeps the search quick
    for pattern, advice in _HABITS.items():
        if found := re.search(pattern, source):
            return found.expand(advice)
    if found := _THOUSANDS.search(source):
        digits = re.sub("[, _']", "", found[0])
        other = re.fullmatch(r"(\d+),(\d+)", found[0])
        also = other.expand(r", or \1.\2 if that is a decimal comma") if other else ""
        return f"a number has no separators. For '{found[0]}' write {digits}{also}"
    return ""


def for_name(name: str, varying: Collection[str], parameters: Collection[str]) -> str:
    """Advise on an unknown name, given the states, terms and inputs, and the parameters."""
    if name.casefold() in ("heaviside", "sgn", "ifelse"):
        return (
            f"unknown name {name!r}. The switches are step(u), which is 1 for u >= 0, and sign(u)."
        )
    known, (head, _, tail) = [*varying, *parameters], name.rpartition("_")
    problem = f"unknown name {name!r}."
    if name == "e":
        return f"{problem} Give it a value, or write exp(u) if e^u is the exponential."
    if head in varying and tail == "t":
        return f"{problem} The present value is written {head}"
    if head in varying and tail in parameters:
        return f"{problem} A past value is written {head}(t - {tail})"
    factors = (
        _factors(name, [*known, "t", "pi", *FUNCTIONS]) if len(name) < _LONGEST_PRODUCT else ()
    )
    if not factors[1:]:
        return unknown("name", name, known)
    advice = f"{problem} For a product write {'*'.join(factors)}"
    if factors[-2] in varying and factors[-1].startswith(("tau", "τ")):
        advice += f", and for a past value {'*'.join(factors[:-1])}(t - {factors[-1]})"
    for close in get_close_matches(name, known, 1, _ALIKE):
        advice += f". Or did you mean {close!r}?"
    return advice


def _factors(name: str, known: Sequence[str]) -> tuple[str, ...]:
    """Split a name into the fewest known ones."""
    splits: dict[int, tuple[str, ...]] = {0: ()}
    for end in range(1, len(name) + 1):
        ways = [(*splits[k], name[k:end]) for k in splits if name[k:end] in known]
        if ways:
            splits[end] = min(ways, key=len)
    return splits.get(len(name), ())


def second_readings(text: str, trees: Sequence[Tree], names: Collection[str]) -> Iterator[str]:
    """Word a warning for each piece of valid text that may have been meant otherwise."""
    for found in _RAISED_POINT.finditer(re.sub("#.*", "", text)):
        yield found.expand(r"'\g<0>' is read as \1*\2. Write that, or \1.\2 for a decimal.")
    for tree in trees:
        powers = (part.parts for part in tree.walk() if part.kind == "power")
        if "e" in names and any(e.text == "e" and u.kind != "number" for e, u in powers):
            yield (
                f"line {tree.line}: e^u is read as a power of the model's own e. "
                "Write (e)^u for that, or exp(u) for the exponential."
            )
        if "π" not in names and _has_lone_pi(tree):
            yield (
                f"line {tree.line}: π is read as 3.14159. "
                "Write pi for that, or give π a value if it is a parameter."
            )


def _has_lone_pi(tree: Tree) -> bool:
    """Find a π that is neither in an angle nor beside a number, as it is in 2*π/365."""
    if tree.kind == "call" and tree.text in OPERATIONS and OPERATIONS[tree.text].period:
        return False
    if tree.kind == "product" and any(part.kind == "number" for part in tree.parts):
        return False
    return tree.text == "π" or any(map(_has_lone_pi, tree.parts))
