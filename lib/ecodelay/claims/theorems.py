"""Two ways to check a theorem: compare its algebra, and try it on random parameters."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from sympy.core.assumptions import check_assumptions
from sympy.core.evalf import PrecisionExhausted
from sympy.core.function import AppliedUndef

from ..equations.model import Model, require_model
from ..errors import AnalysisError, ModelError
from ..facts import Enclosure, Fact, decimal, listing, symbol
from ..inputs import ranges_of, whole
from ..stability.certificates import Certificate
from .formulas import formula, typeset, unknowns

T = TypeVar("T")
_LONGEST_SHOWN = 80
_LONGEST_FACTORED = 400  # operations; factoring a larger difference is slow
_TYPED_DIGITS = 12  # a computed float almost never is so short a decimal


@dataclass(frozen=True, repr=False)
class Comparison(Fact):
    """The result of `compare`: true if the two sides are equal.

    `differences` holds printed − derived for each entry that differs, by its position from 1.
    The text shows those that are short enough to read.
    """

    differences: dict[tuple[int, ...], Any]
    rounded: bool = False

    def __bool__(self) -> bool:
        return not self.differences

    @property
    def evidence(self) -> str:
        """What was found, with the differences typeset if they are short."""
        if self:
            how = "once floats are rounded to 15 digits" if self.rounded else "by exact algebra"
            return f"The two sides are identical, {how}."
        places = [f"({', '.join(map(str, p))})" if p[1:] else str(*p) for p in self.differences]
        gaps = typeset(*self.differences.values())
        if gaps:
            pairs = zip(gaps, places, strict=True)
            parts = [f"{gap} in entry {place}" if place else gap for gap, place in pairs]
            return f"Printed minus derived is {listing(parts)}."
        entries = f" in {'entries' if places[1:] else 'entry'} {listing(places)}" * any(places)
        return f"The two sides differ{entries}, by an expression that is too long to show."

    def __repr__(self) -> str:
        shown = []
        for place, difference in self.differences.items():
            text = str(difference).replace("**", "^")
            text = text if len(text) <= _LONGEST_SHOWN else "not zero"
            shown.append(text + (f" in entry {', '.join(map(str, place))}" if place else ""))
        gaps = f" Printed minus derived is {'; '.join(shown)}." if shown else ""
        return "Algebra, by SymPy." + gaps


def compare(printed: Any, derived: Any) -> Comparison:
    """Tell whether two SymPy expressions, or lists or matrices of them, are identically equal.

    Equal means that SymPy reduces the difference to zero. Unequal means that it is not zero at
    a point with positive symbols, unless they were made otherwise. If neither can be shown,
    `AnalysisError` is raised. A float such as 1/3 is rounded, and the result is then no proof.

    Parameters
    ----------
    printed, derived
        The two sides, of one shape. A single `derived` is compared with every entry.

    Examples
    --------
    >>> x = sp.Symbol("x")
    >>> compare((x + 1) ** 2, x**2 + 1).evidence
    'Printed minus derived is $2 x$.'
    """
    left, right = (np.squeeze(np.array(side, dtype=object)) for side in (printed, derived))
    if not left.size or (right.ndim and left.shape != right.shape):
        raise ModelError(f"cannot compare the shape {left.shape} with {right.shape}.")
    differences = {}
    for place, other in np.ndenumerate(np.broadcast_to(right, left.shape)):
        difference = formula(left[place], "compare") - formula(other, "compare")
        difference = difference.xreplace({p: p.expand() for p in difference.atoms(AppliedUndef)})
        if not _vanishes(difference):
            short = sp.count_ops(difference) < _LONGEST_FACTORED
            differences[tuple(k + 1 for k in place)] = (
                sp.factor(difference) if short else difference
            )
    return Comparison(differences, bool(long_floats(*left.flat, *right.flat)))


def long_floats(*formulas: Any) -> list[Any]:
    """List the floats that are no short decimals, and so were computed rather than typed."""
    floats = {x for f in formulas for x in sp.sympify(f, strict=True).atoms(sp.Float)}
    return sorted(x for x in floats if not _is_short(x))


def _is_short(number: Any) -> bool:
    text = f"{float(number):.{_TYPED_DIGITS}g}"
    return float(text) == float(number) and Decimal(text) == Decimal(str(number))


def _vanishes(difference: Any) -> bool:
    rng = np.random.default_rng(0)
    symbols = unknowns(difference)
    for _ in range(3):
        point = {u: _value_for(u, int(rng.integers(300, 3000))) for u in symbols}
        allowed = all(check_assumptions(value, u) for u, value in point.items())
        if allowed and _is_apart_from_zero(difference.xreplace(point)):
            return False
    if sp.expand(sp.numer(sp.together(difference))) == 0 or sp.simplify(difference) == 0:
        return True
    raise AnalysisError("the two sides agree at random points, but SymPy cannot prove them equal.")


def _is_apart_from_zero(number: Any) -> bool:
    """Evaluate an exact number with control of the error. False if its terms cancel too far."""
    # SymPy loses track of the error inside some functions, so their arguments are tried too.
    parts = [number, *(arg for call in number.atoms(sp.Function) for arg in call.args)]
    try:
        size, *_ = [abs(x.evalf(strict=True)) for x in parts if isinstance(x, sp.Expr)]
    except PrecisionExhausted:
        return False
    return bool(size.is_Float and size > 0)


def _value_for(unknown: Any, draw: int) -> Any:
    """Make an exact value of the sign that a symbol has, and whole if the symbol is."""
    size = sp.Integer(draw // 100) if unknown.is_integer else sp.Rational(draw, 997)
    return -size if unknown.is_nonpositive else size


def random_models(
    model: Model, ranges: Mapping[str, tuple[float, float]], count: int, seed: int = 0
) -> list[Model]:
    """Draw parameters from their ranges: evenly in the logarithm if low > 0, otherwise evenly.

    Each value has three digits, or more in a narrow range, so that a counterexample is short.

    Parameters
    ----------
    model, ranges
        A (low, high) for each parameter to draw. The others keep the values of `model`.
    count, seed
        How many models, and the seed that fixes them.

    Examples
    --------
    >>> len(random_models(Model("N' = r*N", {"r": 1}), {"r": (0.1, 10)}, 5))
    5
    """
    require_model(model)
    ranges = ranges_of(ranges, model.system.parameters, "the ranges")
    rng = np.random.default_rng(whole(seed, "seed", 0))

    def draw(low: float, high: float) -> float:
        u = rng.random()
        value = low * (high / low) ** u if low > 0 else low + (high - low) * u
        digits = 3 + max(0, int(np.log10(abs(value) / (high - low) + 1e-300)))
        return min(max(float(f"{value:.{digits}g}"), low), high)

    rows = range(whole(count, "count"))
    return [model.replace({name: draw(*ends) for name, ends in ranges.items()}) for _ in rows]


@dataclass(frozen=True, repr=False)
class Trial:
    """The result of `trial`: true if some cases `met` the hypothesis and in all of them it `held`.

    `counterexample` is the first case in which it did not, or None.
    """

    cases: int
    met: int
    held: int
    counterexample: Any

    def __bool__(self) -> bool:
        return 0 < self.met == self.held

    @property
    def code(self) -> str:
        """The counterexample as Python, to paste into a cell where `model` has its equations."""
        case = getattr(self.counterexample, "model", self.counterexample)
        return f"model.replace({case.params!r})" if isinstance(case, Model) else repr(case)

    @property
    def evidence(self) -> str:
        """What was found, with the parameters of a counterexample typeset."""
        if not self.met:
            return f"None of {self.cases} cases met the hypothesis, so nothing was tested."
        tried = f"{self.met} cases tried"
        if self.met < self.cases:
            tried = f"{self.met} cases that met the hypothesis, of {self.cases} tried"
        if self:
            return f"The conclusion held in all {tried}."
        text = f"The conclusion failed in {self.met - self.held} of the {tried}."
        case = getattr(self.counterexample, "model", self.counterexample)
        if not (isinstance(case, Model) and case.params):
            return text
        values = (f"${symbol(name)} = {decimal(value)}$" for name, value in case.params.items())
        return f"{text} One has {listing(values)}."

    def __repr__(self) -> str:
        text = f"Random trial: {self.met} of {self.cases} cases met the hypothesis"
        if not self.met:
            return text + ", so nothing was tested."
        text += f", and {self.held} of those the conclusion."
        return text if self else f"{text} Counterexample: {self.code}."


def trial(
    cases: Iterable[T], conclusion: Callable[[T], Any], given: Callable[[T], Any] | None = None
) -> Trial:
    """Try "if `given`, then `conclusion`" on each case. This is evidence, not proof.

    Parameters
    ----------
    cases
        Models, as from `random_models`, or anything with a `.model`.
    conclusion, given
        Functions of a case that return True or False.

    Examples
    --------
    >>> trial(range(10), lambda k: k * k > k, given=lambda k: k > 1).evidence
    'The conclusion held in all 8 cases that met the hypothesis, of 10 tried.'
    """
    cases = list(cases)
    met = [case for case in cases if given is None or _truth(given(case), "hypothesis")]
    failed = [case for case in met if not _truth(conclusion(case), "conclusion")]
    return Trial(len(cases), len(met), len(met) - len(failed), failed[0] if failed else None)


def _truth(value: Any, what: str) -> bool:
    """Refuse what would count as true or false by accident: None, a float, several truths."""
    if isinstance(value, Fact) and value.doubt:
        raise AnalysisError(f"the {what} is neither shown nor refuted. {value.doubt}")
    kinds = float | np.inexact | str | Iterator | sp.Expr | Certificate | Enclosure
    accidental = value is None or isinstance(value, kinds)
    several = isinstance(value, list | tuple) and any(isinstance(v, bool | np.bool_) for v in value)
    if accidental or several or getattr(value, "shape", None):
        raise ModelError(f"the {what} must give True or False, not a {type(value).__name__}.")
    return bool(value)
