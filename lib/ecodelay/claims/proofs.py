"""Proofs: inequalities that are decided exactly, and arguments that are made of such steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from ..errors import AnalysisError, ModelError
from ..facts import Enclosure, Fact, decimal, listing
from .formulas import formula, typeset, unknowns
from .semialgebraic import Conditions
from .theorems import long_floats

_SHORT_FRACTION = 10**6  # one with larger terms is shown as a decimal
_OTHER_SIGNS = {  # that a symbol can be made with; each is worded by the first that it has
    "negative": "negative",
    "nonnegative": "at least zero",
    "nonpositive": "at most zero",
    "nonzero": "other than zero",
}


def implies(hypotheses: Any, conclusion: Any, *, positive: Iterable[Any] = ()) -> Fact:
    """Decide whether a conclusion holds for all real values that meet the hypotheses.

    The signs of coefficients are tried first, and then Z3's complete procedure for nonlinear real
    arithmetic. The fact is false only if there is an exact counterexample, which it shows.

    Parameters
    ----------
    hypotheses, conclusion
        SymPy relations, or lists of them. They may hold ratios of polynomials, roots, `Abs`,
        `Min`, `Max`, `And`, `Or` and `Not`. A float is read as a decimal, and refused if that
        has over 12 digits. A hypothesis is not met where it divides by zero.
    positive
        The symbols that are above zero. The others are any real numbers.

    Raises
    ------
    AnalysisError
        If the hypotheses contradict each other, if they allow a point at which the conclusion
        is undefined, or if Z3's budget runs out.

    Examples
    --------
    >>> a, b = sp.symbols("a b")
    >>> bool(implies([a * b > 1], b > 0, positive=[a]))
    True
    """
    given, wanted = _relations(hypotheses, "implies"), _relations(conclusion, "implies")
    if not wanted:
        raise ModelError("implies needs a conclusion.")
    signs = _signs(positive)
    conditions = _conditions(signs, given, wanted)
    assumed = [conditions.holds(relation) for relation in given]
    claim, statement = sp.And(*wanted), _phrase(wanted, "the conclusion")
    if conditions.example(*assumed, ~conditions.holds(claim)) is not None:
        found = conditions.example(*assumed, conditions.holds(sp.Not(claim)))
        if found is None:
            found = conditions.example(*assumed, ~conditions.holds(claim))
            raise AnalysisError(
                f"the conclusion is undefined at {found}, where it divides by zero or takes the "
                "root of a negative number. Add a hypothesis that rules this out."
            )
        met = ", where the hypotheses are met" if given else ""
        return Fact(False, f"In exact arithmetic, {statement} fails{_at(found)}{met}.")
    method = "as Z3 decides exactly" if conditions.searched else "by the signs of its terms"
    if conditions.example(*assumed) is None:
        raise AnalysisError(
            "the hypotheses contradict each other, so anything follows from them. "
            "To show that they do, use impossible."
        )
    if not conditions.unknowns:
        return Fact(True, f"In exact arithmetic, {statement} holds.")
    where = f" with {_phrase(given, 'the hypotheses met')}" if given else ""
    return Fact(True, f"For all {_values(signs, conditions)}{where}, {statement} holds, {method}.")


def impossible(conditions: Any, *, positive: Iterable[Any] = ()) -> Fact:
    """Decide that no real values meet all the conditions. If some do, the false fact shows them.

    Parameters
    ----------
    conditions, positive
        As the hypotheses and the positive symbols of `implies`.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> bool(impossible([x + 1 / x < 2], positive=[x]))
    True
    """
    given, signs = _relations(conditions, "impossible"), _signs(positive)
    if not given:
        raise ModelError("impossible needs a condition.")
    system = _conditions(signs, given, [])
    found, statement = system.example(*map(system.holds, given)), _phrase(given, "the conditions")
    if found is not None:
        return Fact(False, f"In exact arithmetic, {statement} can be met{_at(found)}.")
    method = "as Z3 decides exactly" if system.searched else "by the signs of the terms"
    return Fact(True, f"No {_values(signs, system)} meet {statement}, {method}.")


def proof(steps: Mapping[str, Any]) -> Fact:
    """Join the checked steps of an argument into one fact, which is true if each step is.

    That the steps amount to the theorem is for the reader to judge, so say what each shows.

    Parameters
    ----------
    steps
        For each sentence, a `Fact`, an `Enclosure`, or a SymPy relation that always holds.
        A plain boolean is refused, since it may come from floating point.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> bool(proof({"the rate is at most a quarter": x * (1 - x) <= 0.25}))
    True
    """
    return _argument(steps, "proof")


def disproof(steps: Mapping[str, Any]) -> Fact:
    """Join the checked steps of a refutation into one fact, which is false if each step is true.

    Parameters
    ----------
    steps
        As for `proof`.

    Examples
    --------
    >>> bool(disproof({"at a half the square is smaller": sp.S.Half**2 < sp.S.Half}))
    False
    """
    return ~_argument(steps, "disproof")


def _argument(steps: Mapping[str, Any], kind: str) -> Fact:
    if not (isinstance(steps, Mapping) and steps and all(isinstance(s, str) for s in steps)):
        raise ModelError(f"a {kind} is a dict of one or more steps: each a sentence and its fact.")
    facts = [(sentence, _step(sentence, step)) for sentence, step in steps.items()]
    for sentence, fact in facts:
        if fact.doubt or not fact:
            doubt = f"The step “{sentence}” fails. {fact.doubt or fact.evidence}"
            return Fact(False, f"The {kind} has a step that fails.", facts, doubt)
    count = "one step" if len(facts) == 1 else f"{len(facts)} steps, each"
    return Fact(True, f"A {kind} in {count} checked exactly.", facts)


def _step(sentence: str, step: Any) -> Fact:
    if isinstance(step, Fact):
        if step.rounded:
            raise ModelError(f"the step {sentence!r} has a rounded float. Use exact numbers.")
        return step
    if isinstance(step, Enclosure):
        return Fact(True, step.evidence)
    if step is sp.true or step is sp.false:
        return Fact(bool(step), "By exact arithmetic.")
    if isinstance(step, Boolean):
        return implies([], step)
    raise ModelError(
        f"the step {sentence!r} is a {type(step).__name__}, which proves nothing. Use compare, "
        "implies or certify, or an inequality of exact SymPy numbers."
    )


def _relations(given: Any, caller: str) -> list[Any]:
    """Read one relation or several, with each conjunction taken apart."""
    relations: list[Any] = []
    for one in given if isinstance(given, Iterable) and not isinstance(given, str) else [given]:
        if not isinstance(one, Boolean) or one.is_Symbol:
            raise ModelError(
                f"{caller} takes SymPy relations such as x > 0, not a {type(one).__name__}. "
                "Write an equation as Eq(a, b), since a == b is decided at once by Python."
            )
        relations += one.args if isinstance(one, sp.And) else [one]
    if rounded := long_floats(*relations):
        raise ModelError(
            f"{float(rounded[0])!r} looks like the result of floating point, which proves nothing. "
            "Use exact numbers, such as Rational(1, 3) or Rational('0.1')."
        )
    return [formula(relation, caller, Boolean) for relation in relations]


def _signs(positive: Any) -> list[Any]:
    symbols = list(positive) if isinstance(positive, Iterable) else [positive]
    if not all(isinstance(symbol, sp.Symbol | AppliedUndef) for symbol in symbols):
        raise ModelError("positive lists SymPy symbols. Anything else goes in the hypotheses.")
    if any(symbol.is_positive is False for symbol in symbols):
        raise ModelError("a symbol in positive was made with an assumption that rules that out.")
    return [symbol > 0 for symbol in symbols]


def _conditions(signs: list[Any], given: list[Any], wanted: list[Any]) -> Conditions:
    relations = [*given, *wanted]
    unknowns(*signs, *relations)  # refuses two symbols with one name
    known = [r.reversed if r.is_Relational and r.lhs == 0 else r for r in [*signs, *given]]
    return Conditions(unknowns(*relations), relations, known)


def _values(signs: list[Any], conditions: Conditions) -> str:
    positive = [u for u in conditions.unknowns if u.is_positive or (u > 0) in signs]
    if positive and len(positive) == len(conditions.unknowns):
        return "positive values"
    kinds = {"positive": positive} if positive else {}
    for u in (u for u in conditions.unknowns if u not in positive):
        known = [words for sign, words in _OTHER_SIGNS.items() if getattr(u, f"is_{sign}")]
        if known:
            kinds.setdefault(known[0], []).append(u)
    limits = [f"{_phrase(symbols, 'some')} being {words}" for words, symbols in kinds.items()]
    return f"real values ({', '.join(limits)})" if limits else "real values"


def _phrase(formulas: list[Any], otherwise: str) -> str:
    """Typeset formulas as a list, or name them if they are too long or are decided already."""
    shown = typeset(*formulas)
    decided = any(f in (sp.true, sp.false) for f in formulas)
    return listing(shown) if shown and not decided else otherwise


def _at(values: Mapping[Any, Any]) -> str:
    """Say where, with values that are exact unless they are long or irrational."""
    parts = []
    for unknown, value in values.items():
        short = isinstance(value, sp.Rational) and max(abs(value.p), value.q) < _SHORT_FRACTION
        shown = f"= {value}" if short else rf"\approx {decimal(float(value), 6)}"
        parts.append(f"${sp.latex(unknown)} {shown}$")
    return f" at {listing(parts)}" if parts else ""
