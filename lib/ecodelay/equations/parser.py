"""Read model text into one syntax tree for each equation. Nothing is evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple, NoReturn

from ..errors import ModelError
from ..inputs import plain_name
from . import advice

MAX_LENGTH = 200_000
MAX_NESTING = 50

_PASTED = str.maketrans(
    dict.fromkeys("\u2019\u2018\u2032\u00b4\u02b9\u02bc`", "'")
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00b7\u22c5\u2219\u2022\u00d7\u2217", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\ufeff\u200b\u2060\x00", "")
)
_FRACTION = re.compile("[¼½¾\u2150-\u215e]")
_SUPERSCRIPT = re.compile("[⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹ⁿ]+")
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})|\*\*|\S"
)
_OF_T = r"(?: ?\( ?t ?\))?"
_RATE = re.compile(
    rf"({_NAME}) ?'{_OF_T}|d ?({_NAME}){_OF_T} ?/ ?d ?t|d ?/ ?dt ({_NAME}){_OF_T}",
)
_TERM = re.compile(rf"({_NAME}){_OF_T}")
_CLOSING = {"(": ")", "[": "]"}


class Tree(NamedTuple):
    """A piece of an expression.

    `kind` is number, name, call, group, negative, power, sum or product. `text` is the number
    or the name; in a sum or a product it holds the operator before each part, as in "+-+".
    """

    kind: str
    text: str
    parts: tuple[Tree, ...]
    line: int

    def walk(self) -> Iterator[Tree]:
        """Go through the tree and all its parts."""
        yield self
        for part in self.parts:
            yield from part.walk()


class Equation(NamedTuple):
    """One line of a model: the rate of a state, or a named term."""

    name: str
    is_rate: bool
    tree: Tree
    line: int


class _Token(NamedTuple):
    kind: str
    text: str
    line: int
    column: int


def parse(text: str) -> list[Equation]:
    """Split the text into equations. A line with no "=" continues the one before it."""
    if len(text) > MAX_LENGTH:
        raise ModelError(f"the model has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    lines = re.split(r"\r\n|[\r\n\u2028\u2029]", text)
    pending: list[tuple[str, int, list[_Token]]] = []
    # Numbering starts at the first line written, not at an opening triple quote.
    for number, raw in enumerate(lines[0 if _clean(lines[0]) or "#" in lines[0] else 1 :], 1):
        left, equals, right = _clean(raw).partition("=")
        tokens = [
            _Token(m.lastgroup or "sign", m[0].replace("**", "^"), number, m.start())
            for m in _TOKEN.finditer(right if equals else left)
        ]
        if equals:
            pending.append((left.strip(), number, tokens))
        elif tokens and pending and _continues(pending[-1][2], tokens[0]):
            pending[-1][2].extend(tokens)
        elif tokens:
            problem = f"no '=' in {left[:40]!r}. Write N' = ... for a rate."
            raise ModelError(f"line {number}: {advice.for_line(left) or problem}")
    return [_equation(*entry) for entry in pending]


def _clean(line: str) -> str:
    line = line.partition("#")[0].translate(_PASTED)
    # These go first: normalising would turn x² into the name x2, and 1½ into 11/2.
    line = _FRACTION.sub(lambda m: f"({m[0]})", line)
    line = plain_name(_SUPERSCRIPT.sub(lambda m: f"^({m[0]})", line)).translate(_PASTED)
    return " ".join(line.split())


def _continues(before: list[_Token], first: _Token) -> bool:
    return not before or before[-1].text in "+-*/^([," or first.text in "+-*/^)],"


def _equation(left: str, line: int, tokens: list[_Token]) -> Equation:
    head = _RATE.fullmatch(left) or _TERM.fullmatch(left)
    if head is None:
        hint = advice.for_line(left) or (
            "Write a second derivative as two equations: x' = v and v' = ..."
            if "''" in left or '"' in left
            else "Write N' or dN/dt for a rate, or a plain name for a term."
        )
        raise ModelError(f"line {line}: cannot read {left[:40]!r} before the '='. {hint}")
    reader = _Reader([*tokens, _Token("end", "", tokens[-1].line if tokens else line, 0)])
    tree = reader.sum()
    reader.expect("")
    return Equation(next(filter(None, head.groups())), head.re is _RATE, tree, line)


class _Reader:
    """Recursive descent with Python's precedence: -x^2 is -(x^2), and a^b^c is a^(b^c)."""

    def __init__(self, tokens: list[_Token]) -> None:
        self.tokens = tokens
        self.at = 0
        self.depth = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.at]

    def take(self, *signs: str) -> str:
        if self.next.text not in signs:
            return ""
        self.at += 1
        return self.tokens[self.at - 1].text

    def fail(self, problem: str) -> NoReturn:
        source, column = "", 0
        for token in self.tokens:
            if token.line == self.next.line:
                source += " " * (token.column > column) + token.text
                column = token.column + len(token.text)
        raise ModelError(f"line {self.next.line}: {advice.for_line(source) or problem}")

    def expect(self, closing: str) -> None:
        token, last = self.next, self.tokens[self.at - 1].text
        if token.text == closing:
            self.at += 1
        elif token.kind == "end":
            self.fail(f"a bracket is not closed; {closing!r} is missing.")
        elif token.text == "[" and self.tokens[self.at + 1].text == "t":
            self.fail(f"a past value takes round brackets: {last}(t - delay).")
        elif token.kind != "sign" or token.text in _CLOSING:
            self.fail(
                f"no operator between {last!r} and {token.text!r}. "
                f"For a product write {last}*{token.text}"
            )
        elif self.at_decimal_comma():
            self.refuse_decimal_comma()
        elif token.text in ")]":
            self.fail(f"{token.text!r} closes no bracket of its kind.")
        elif token.text == "'":
            self.fail("a derivative may stand only before the '='.")
        else:
            self.fail(f"unexpected {token.text!r}. One equation stands on each line.")

    def at_decimal_comma(self) -> bool:
        if self.next.text != ",":
            return False
        before, comma, after = self.tokens[self.at - 1 : self.at + 2]
        return before.text.isdigit() and after.kind == "number" and after.column == comma.column + 1

    def refuse_decimal_comma(self) -> NoReturn:
        whole, _, fraction = (token.text for token in self.tokens[self.at - 1 : self.at + 2])
        self.fail(
            f"'{whole},{fraction}' looks like a decimal comma. Write {whole}.{fraction}, "
            "or put a space after a comma that parts two arguments."
        )

    def sum(self) -> Tree:
        line, signs, parts = self.next.line, ["+"], [self.product()]
        while sign := self.take("+", "-"):
            signs.append(sign)
            parts.append(self.product())
        return Tree("sum", "".join(signs), tuple(parts), line) if parts[1:] else parts[0]

    def product(self) -> Tree:
        line, signs, parts = self.next.line, ["*"], [self.factor()]
        while sign := self.take("*", "/"):
            signs.append(sign)
            parts.append(self.factor())
        return Tree("product", "".join(signs), tuple(parts), line) if parts[1:] else parts[0]

    def factor(self) -> Tree:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"the expression is nested more than {MAX_NESTING} deep.")
        line = self.next.line
        if sign := self.take("+", "-"):
            tree = Tree("negative", "", (self.factor(),), line) if sign == "-" else self.factor()
        else:
            tree = self.atom()
            if self.take("^"):
                tree = Tree("power", "", (tree, self.factor()), line)
        self.depth -= 1
        return tree

    def atom(self) -> Tree:
        token = self.next
        if opening := self.take(*_CLOSING):
            inner = self.sum()
            self.expect(_CLOSING[opening])
            return Tree("group", "", (inner,), token.line)
        if token.kind == "end":
            self.fail("the equation ends where a number, a name or '(' should follow.")
        if token.kind == "sign":
            self.fail(f"unexpected {token.text!r} where a number, a name or '(' should stand.")
        if token.kind == "number" and not math.isfinite(float(token.text)):
            self.fail(f"the number {token.text[:40]} is too large; the limit is about 1e308.")
        self.at += 1
        if token.kind == "name" and self.take("("):
            return Tree("call", token.text, self.arguments(), token.line)
        return Tree(token.kind, token.text, (), token.line)

    def arguments(self) -> tuple[Tree, ...]:
        parts, doubtful = [self.sum()], []
        while self.next.text == ",":
            doubtful += [self.at] * self.at_decimal_comma()
            self.at += 1
            parts.append(self.sum())
        if doubtful and len(parts) > 2:
            self.at = doubtful[0]
            self.refuse_decimal_comma()
        self.expect(")")
        return tuple(parts)
