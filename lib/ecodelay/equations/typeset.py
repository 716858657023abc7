"""LaTeX and plain text for a model, with its terms in the order in which they were typed."""

from __future__ import annotations

import re
from collections.abc import Iterable

from .operations import OPERATIONS
from .parser import Equation, Tree

_GREEK = re.compile(
    "alpha|beta|[gG]amma|[dD]elta|epsilon|zeta|eta|[tT]heta|iota|kappa|[lL]ambda|mu|nu|[xX]i"
    "|[pP]i|rho|[sS]igma|tau|[uU]psilon|[pP]hi|chi|[pP]si|[oO]mega|var(?:epsilon|rho|phi|theta)"
)


def latex(equations: Iterable[Equation]) -> str:
    """Typeset the equations as one aligned block, without dollar signs."""
    rows = []
    for equation in equations:
        name = symbol(equation.name)
        left = rf"\frac{{d{name}}}{{dt}}" if equation.is_rate else name
        rows.append(f"{left} &= {_typeset(equation.tree)}")
    return "\\begin{aligned}\n" + " \\\\[4pt]\n".join(rows) + "\n\\end{aligned}"


def as_text(tree: Tree) -> str:
    """Write an expression so that the parser reads it back."""
    kind, text, parts = tree.kind, tree.text, [as_text(part) for part in tree.parts]
    if kind in ("sum", "product"):
        signs = [f" {sign} " if kind == "sum" else sign for sign in text[1:]]
        return "".join(sign + part for sign, part in zip(["", *signs], parts, strict=True))
    if kind in ("call", "group"):
        return f"{text}({', '.join(parts)})"
    return "-" + parts[0] if kind == "negative" else "^".join(parts) or text


def symbol(name: str) -> str:
    """Typeset a name: Greek letters by name, trailing digits or `_x` as a subscript."""
    parts = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_([^\W_]+))", name)
    if parts:
        return f"{symbol(parts[1])}_{{{parts[2] or symbol(parts[3])}}}"
    if _GREEK.fullmatch(name):
        return "\\" + name
    return name if len(name) == 1 and name != "_" else r"\mathrm{" + name.replace("_", r"\_") + "}"


def _bare(tree: Tree) -> str:
    return _typeset(tree.parts[0] if tree.kind == "group" else tree)


def _bracket(inner: str) -> str:
    return rf"\left({inner}\right)" if r"\frac" in inner else f"({inner})"


def _factors(factors: list[Tree]) -> str:
    text = _typeset(factors[0])
    for factor in factors[1:]:
        shown = _bracket(_typeset(factor)) if factor.kind == "negative" else _typeset(factor)
        text += (r" \cdot " if shown[0] in "0123456789." else r"\,") + shown
    return text


def _typeset(tree: Tree) -> str:
    kind, text, parts, _ = tree
    if kind == "number":
        mantissa, _, exponent = text.lower().partition("e")
        return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa
    if kind == "name":
        return symbol(text)
    if kind == "group":
        return _bracket(_typeset(parts[0]))
    if kind == "negative":
        return "-" + _typeset(parts[0])
    if kind == "power":
        base = _typeset(parts[0])
        scientific = parts[0].kind == "number" and "^" in base
        return f"{{{_bracket(base) if scientific else base}}}^{{{_bare(parts[1])}}}"
    if kind == "sum":
        rest = zip(text[1:], parts[1:], strict=True)
        return _typeset(parts[0]) + "".join(f" {op} {_typeset(part)}" for op, part in rest)
    if kind == "product":
        rows = [[p for op, p in zip(text, parts, strict=True) if op == sign] for sign in "*/"]
        if not rows[1]:
            return _factors(rows[0])
        above, below = (_factors(row) if row[1:] else _bare(row[0]) for row in rows)
        return rf"\frac{{{above}}}{{{below}}}"
    inner = ", ".join(map(_typeset, parts))
    form = (text in OPERATIONS and OPERATIONS[text].latex) or symbol(text)
    return form % inner if "%s" in form else form + _bracket(inner)
