"""Decide whether real numbers exist that meet algebraic conditions, by signs and by Z3."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import sympy as sp
import z3
from flint import fmpq_mpoly_ctx

from ..errors import AnalysisError, ModelError
from ..stability.ratios import Polynomial, Ratio

# Z3's tactics in the order tried, each with its budget in Z3's own units of work, which do not
# depend on the machine. The cost of a cylindrical decomposition turns on the order of the symbols.
ATTEMPTS: list[tuple[str, dict[str, Any], int]] = [
    ("qfnra-nlsat", {}, 300_000),
    ("smt", {}, 300_000),
    *(("qfnra-nlsat", {"shuffle_vars": True, "seed": seed}, 300_000) for seed in range(4)),
    ("qfnra-nlsat", {}, 1_500_000),
]
PATIENCE = 20_000  # milliseconds for one attempt, since Z3 does not count quite all of its work
MAX_POWER = 200  # also of a root; Z3 does not stop in time on a higher one
MAX_TERMS = 50_000  # of a power that is multiplied out
_CORNERS = (sp.Abs, sp.Min, sp.Max)


def _is_root(part: Any) -> bool:
    return bool(part.is_Pow and part.exp.is_Rational and not part.exp.is_Integer)


def _radical(power: Any) -> Any:
    """Give the root of which a fractional power is a whole power."""
    return sp.Pow(power.base, sp.Rational(1, power.exp.q), evaluate=False)


class Conditions:
    """Translates relations among some unknowns for Z3.

    A relation holds only where it is defined: where it neither divides by zero nor takes the
    root of a negative number. Each root or corner is a further unknown, with a defining relation.
    `searched` tells whether the signs of coefficients have not been enough.
    """

    def __init__(self, unknowns: Sequence[Any], relations: Sequence[Any], given: Sequence[Any]):
        parts = {part for relation in relations for part in sp.preorder_traversal(relation)}
        extra = sorted((p for p in parts if _is_root(p) or isinstance(p, _CORNERS)), key=str)
        bases = dict.fromkeys(_radical(p) if p.is_Pow else p for p in extra)
        self.unknowns, self.atoms = list(unknowns), [*unknowns, *bases]
        self.ring = fmpq_mpoly_ctx.get(("v", max(len(self.atoms), 1)))
        self.context = z3.Context()  # a fresh one, so that no answer depends on earlier questions
        self.variables = [z3.Real(f"v{i}", self.context) for i in range(len(self.atoms))]
        self.positive = [bool(a.is_positive) or (a > 0) in given for a in self.unknowns]
        self.positive += [False] * len(bases)
        self.nonnegative = [
            positive or bool(a.is_nonnegative) or _is_root(a) or (a >= 0) in given
            for a, positive in zip(self.atoms, self.positive, strict=True)
        ]
        self.searched = False
        self._ratios: dict[Any, Ratio] = {}
        self.background = [self._definition(k) for k in range(len(self.atoms))]

    def holds(self, relation: Any) -> Any:
        """Translate a relation, or a logical combination of them."""
        if relation in (sp.true, sp.false):
            return z3.BoolVal(bool(relation), self.context)
        if isinstance(relation, sp.And | sp.Or):
            join = z3.And if isinstance(relation, sp.And) else z3.Or
            return join([self.holds(part) for part in relation.args])
        if relation.is_Relational:
            sides = relation.lhs, relation.rhs
            return z3.And(*map(self._defined, sides), self._compare(*sides, relation.rel_op))
        if relation.is_Symbol or (plain := sp.to_nnf(relation, simplify=False)) == relation:
            raise ModelError(f"{relation} is not a relation, such as x > 0 or Eq(x, 1).")
        return self.holds(plain)

    def example(self, *conditions: Any) -> dict[Any, Any] | None:
        """Find values of the unknowns that meet translated conditions, or prove there are none.

        A value is a SymPy rational, or a float that stands for an algebraic number.
        """
        if any(z3.is_false(z3.simplify(condition)) for condition in conditions):
            return None
        for tactic, options, budget in ATTEMPTS:
            solver = z3.With(z3.Tactic(tactic, self.context), **options).solver()
            solver.set(rlimit=budget, timeout=PATIENCE)
            solver.add(*self.background, *conditions)
            outcome = solver.check()
            if outcome == z3.unsat:
                self.searched = True
                return None
            if outcome == z3.sat:
                values = (solver.model().eval(v, model_completion=True) for v in self.variables)
                return dict(zip(self.unknowns, map(_number, values), strict=False))
        raise AnalysisError(
            f"Z3 cannot decide this within its budget: it has {len(self.unknowns)} unknowns. "
            "Give a symbol to each part that matters only as a whole, or split it into steps."
        )

    def _definition(self, k: int) -> Any:
        """Say what is known of an unknown, or what a root or a corner is."""
        atom, variable = self.atoms[k], self.variables[k]
        if k < len(self.unknowns):
            if atom.is_rational is not None or atom.is_real is False:
                raise ModelError(f"{atom} must range over the real numbers.")
            signs = [
                (self.positive[k], variable > 0),
                (self.nonnegative[k], variable >= 0),
                (atom.is_nonpositive, variable <= 0),
                (atom.is_nonzero, variable != 0),
            ]
            return z3.And([sign for known, sign in signs if known], self.context)
        if _is_root(atom):
            if atom.exp.q > MAX_POWER:
                raise ModelError(f"{atom} is too high a root: the limit is {MAX_POWER}.")
            gap = self._ratio(atom) ** int(atom.exp.q) - self._ratio(atom.base)
            meaning = self._polynomial(gap.top) == 0
        else:
            choices = (atom.args[0], -atom.args[0]) if isinstance(atom, sp.Abs) else atom.args
            bound = "<=" if isinstance(atom, sp.Min) else ">="
            attained = z3.Or([self._compare(atom, choice, "==") for choice in choices])
            meaning = z3.And(attained, *(self._compare(atom, choice, bound) for choice in choices))
        meaning = z3.Implies(self._defined(atom), meaning)
        return z3.And(meaning, variable >= 0) if self.nonnegative[k] else meaning

    def _defined(self, expression: Any) -> Any:
        needs = []
        for power in sorted(expression.atoms(sp.Pow), key=sp.default_sort_key):
            if _is_root(power):
                needs.append(self._compare(power.base, sp.S.Zero, ">="))
            if power.exp.is_negative:
                needs.append(self._compare(power.base, sp.S.Zero, "!="))
        return z3.And(needs, self.context)

    def _compare(self, left: Any, right: Any, op: str) -> Any:
        """Compare by the factors of the difference, leaving out those whose sign is plain."""
        if op in ("<", "<="):
            return self._compare(right, left, op.replace("<", ">"))
        difference = self._ratio(left) - self._ratio(right)
        top, bottom = difference.top, difference.bottom
        sign, changing, zeros = 1, [], []
        for part in (top, bottom):
            content, factors = part.factor()  # each with a positive leading coefficient
            sign *= (content > 0) - (content < 0)
            for factor, multiplicity in factors:
                weak, strict = self._plain_sign(factor)
                if not strict:
                    zeros += [self._polynomial(factor) == 0] if part is top else []
                    changing += [self._polynomial(factor)] if multiplicity % 2 and not weak else []
        zero = z3.Or(z3.BoolVal(sign == 0, self.context), *zeros)
        above = math.prod(changing, start=z3.RealVal(sign, self.context)) > 0
        return {
            "==": zero,
            "!=": z3.Not(zero),
            ">": z3.And(above, z3.Not(zero)),
            ">=": z3.Or(above, zero),
        }[op]

    def _plain_sign(self, polynomial: Polynomial) -> tuple[bool, bool]:
        """Tell whether its terms show a polynomial to be at least zero, and to be above zero."""
        weak = all(
            coefficient > 0
            and all(known or e % 2 == 0 for e, known in zip(powers, self.nonnegative, strict=True))
            for powers, coefficient in polynomial.terms()
        )
        return weak, weak and any(
            all(known or e == 0 for e, known in zip(powers, self.positive, strict=True))
            for powers in polynomial.monoms()
        )

    def _polynomial(self, polynomial: Polynomial) -> Any:
        terms = []
        for powers, coefficient in polynomial.terms():
            factors = [v for v, e in zip(self.variables, powers, strict=True) for _ in range(e)]
            terms.append(z3.Product(z3.RealVal(str(coefficient), self.context), *factors))
        return z3.Sum(terms)

    def _ratio(self, expression: Any) -> Ratio:
        """Write an expression as a ratio of polynomials in the unknowns, roots and corners."""
        if expression not in self._ratios:
            self._ratios[expression] = self._convert(expression)
        return self._ratios[expression]

    def _convert(self, part: Any) -> Ratio:
        if part in self.atoms:
            return Ratio.of(self.ring.gen(self.atoms.index(part)))
        if part.is_Rational:
            return Ratio.constant(self.ring, Fraction(part.p, part.q))
        if part.is_Add or part.is_Mul:
            return reduce(add if part.is_Add else mul, map(self._ratio, part.args))
        if part.is_Pow and part.exp.is_Rational and abs(part.exp.p) <= MAX_POWER:
            base = self._ratio(_radical(part) if _is_root(part) else part.base)
            if part.exp < 0 and base.top.is_zero():
                raise ModelError(f"{part.base} is always zero, and cannot divide.")
            if max(_terms(p, abs(part.exp.p)) for p in (base.top, base.bottom)) > MAX_TERMS:
                raise AnalysisError(
                    f"a power has over {MAX_TERMS:,} terms when multiplied out. "
                    "Give a symbol to its base."
                )
            return base ** int(part.exp.p)
        name = part.func.__name__ if part.is_Function else str(part)
        raise ModelError(
            f"{name} is beyond polynomials, ratios, roots, Abs, Min and Max. "
            "Put a symbol in its place, and give what is known of it as a hypothesis."
        )


def _terms(base: Polynomial, power: int) -> int:
    """Bound the number of terms in a power, by those of its base and by its degrees."""
    by_degrees = math.prod(int(degree) * power + 1 for degree in base.degrees() if degree > 0)
    return min(math.comb(len(base) + power - 1, power), by_degrees)


def _number(value: Any) -> Any:
    if z3.is_rational_value(value):
        return sp.Rational(value.numerator_as_long(), value.denominator_as_long())
    return float(value.approx(30).as_fraction())
