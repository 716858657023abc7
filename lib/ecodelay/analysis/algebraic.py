"""Every non-negative solution of a system of rational equations, in exact arithmetic."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from ..errors import AnalysisError

Point = tuple[float, ...]


def nonnegative_zeros(
    numerators: Sequence[sp.Expr], denominators: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> set[Point]:
    """Solve numerators = 0 where no denominator vanishes. The coefficients are rational.

    Each numerator is factored, and each choice of one factor from each is solved apart. In a
    population model those choices are the sets of species that are absent.
    """
    forbidden = {f for d in denominators for f in _factors(d, unknowns)}
    choices = [_factors(n, unknowns) - forbidden if n != 0 else {n} for n in numerators]
    return {p for chosen in product(*choices) for p in _solve(list(chosen), forbidden, unknowns)}


def _factors(polynomial: sp.Expr, unknowns: Sequence[sp.Symbol]) -> set[sp.Expr]:
    return {factor.as_expr() for factor, _ in sp.Poly(polynomial, *unknowns).factor_list()[1]}


def _never_zero(polynomial: sp.Poly) -> bool:
    """Tell whether a constant and terms of the same sign rule out every non-negative root."""
    return bool(
        polynomial.coeff_monomial(1) != 0 and len({c > 0 for c in polynomial.coeffs()}) == 1
    )


def _solve(
    equations: list[sp.Expr], forbidden: set[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> Iterator[Point]:
    inverse, key = sp.Dummy(), sp.Dummy()
    variables = [inverse, *unknowns, key]
    chance = random.Random(0)
    # inverse·Π(denominators) = 1 removes the points where a denominator vanishes.
    equations = [*equations, inverse * sp.Mul(*forbidden) - 1]
    for _ in range(len(variables) + 5):
        # With a generic combination `key` of the unknowns, the Gröbner basis is one polynomial
        # in the key, and each unknown as a polynomial in it.
        combination = sum(chance.randint(1, 997) * unknown for unknown in unknowns)
        basis = sp.groebner(
            [*equations, key - combination], *variables, order="grevlex", field=True
        )
        if any(_never_zero(polynomial) for polynomial in basis.polys):
            return
        if not basis.is_zero_dimensional:
            raise AnalysisError(
                "the equilibria are not isolated: they form a line or a surface. "
                "If a total is conserved, use it to eliminate one state."
            )
        *rows, last = basis.fglm("lex").exprs
        eliminant = sp.Poly(last, key)
        formulas = [v - row for v, row in zip(variables, rows, strict=False)]
        if len(rows) == len(variables) - 1 and all(f.free_symbols <= {key} for f in formulas):
            yield from _points(eliminant, [sp.Poly(f, key, domain=sp.QQ) for f in formulas[1:]])
            return
        # A multiple solution spoils that form: remove its multiplicity, and try again.
        equations.append(eliminant.sqf_part().as_expr().subs(key, combination))
    raise AnalysisError("the equilibria could not be separated exactly. Pass a box to search in.")


def _points(eliminant: sp.Poly, formulas: list[sp.Poly]) -> Iterator[Point]:
    for factor, _ in eliminant.factor_list()[1]:
        # Modulo an irreducible factor, an unknown that is zero is the zero polynomial.
        reduced = [formula.rem(factor) for formula in formulas]
        for root in factor.real_roots(radicals=False):
            point = tuple(
                float(f.as_expr().subs(f.gen, root).evalf(20, maxn=3000)) for f in reduced
            )
            if min(point) >= 0:
                yield point
