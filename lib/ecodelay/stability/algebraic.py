"""Every non-negative equilibrium of a rational model, in exact arithmetic."""

from __future__ import annotations

import math
import random
import warnings
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Any

import sympy as sp
from sympy.polys.fglmtools import matrix_fglm
from sympy.polys.groebnertools import groebner
from sympy.polys.orderings import grevlex, lex

from ..equations.model import Model
from ..equations.program import Step
from ..equations.symbolic import ARITHMETIC, exact
from ..errors import AnalysisError, ModelError

Point = tuple[float, ...]
Polynomial = Any  # an element of a SymPy ring in (inverse, states..., key)

MAX_DEGREE = 50
MAX_SOLUTIONS = 50
MAX_CASES = 1_024
MAX_TERMS = 2_000
_ORDER = lru_cache(maxsize=2**16)(grevlex)  # SymPy ranks the same monomials over and over


def rational_equilibria(model: Model) -> set[Point] | None:
    """Solve rates = 0 where nothing is divided by zero; None if exact algebra cannot.

    Each numerator is factored, and each choice of one factor from each is solved apart. In a
    population model those choices are the sets of species that are absent.
    """
    field, *variables = sp.field([f"v{i}" for i in range(len(model.states) + 2)], sp.QQ, _ORDER)
    program, forbidden = model.system.program, set()

    def rule(step: Step, args: list[Any]) -> Any:
        if step.op in ("state", "past"):
            return variables[1 + step.value]
        if any(arg is None for arg in args):
            return None
        if step.op == "/" and not args[1]:
            raise ModelError("the rates divide by zero at every state.")
        if step.op == "/":
            forbidden.update(_factors(args[1].numer))
        if step.op in ARITHMETIC and step.op != "^":
            return bounded(ARITHMETIC[step.op](*args))
        position = program.position(step)
        if program.constant[position]:
            (value,) = program.values([position], model.params)
            if not math.isfinite(value):
                raise ModelError("a constant part of the rates is infinite or undefined.")
            return field(exact(value))
        if step.op != "^" or not program.constant[step.args[1]]:
            return None
        (power,) = program.values(step.args[1:], model.params)
        if power not in range(-MAX_DEGREE, MAX_DEGREE + 1) or not args[0]:
            return None
        if power < 0:
            forbidden.update(_factors(args[0].numer))
        return bounded(bounded(args[0], abs(power)) ** int(power))

    def bounded(value: Any, power: float = 1) -> Any:
        for part in (value.numer, value.denom):
            if len(part) > MAX_TERMS or power * _degree(part) > 2 * MAX_DEGREE:
                raise OverflowError
        return value

    try:
        rates = program.fold(model.system.rates, rule)
    except OverflowError:
        return _give_up()
    if any(rate is None for rate in rates):
        return None
    # The equation inverse·Π(denominators) = 1 removes the points where a denominator vanishes.
    defined = math.prod(forbidden, start=field.ring.gens[0]) - 1
    choices = [_factors(rate.numer) - forbidden if rate else {rate.numer} for rate in rates]
    # Bézout's bound on the number of solutions, in the largest case.
    largest = math.prod(max((_degree(f) for f in choice), default=0) for choice in choices)
    if largest > MAX_SOLUTIONS or math.prod(map(len, choices)) > MAX_CASES:
        return _give_up()
    return {point for chosen in product(*choices) for point in _solve([defined, *chosen])}


def _give_up() -> set[Point] | None:
    warnings.warn(
        "the model is too large for exact algebra, so its equilibria are searched for and "
        "some may be missed. Pass a box to say where to search.",
        stacklevel=4,
    )
    return None


def _factors(polynomial: Polynomial) -> set[Polynomial]:
    return {factor for factor, _ in polynomial.factor_list()[1]}


def _degree(polynomial: Polynomial) -> int:
    return max(map(sum, polynomial), default=1)


def _never_zero(polynomial: Polynomial) -> bool:
    """Tell whether a constant and terms of its sign rule out every non-negative root."""
    constant = polynomial.coeff(1)
    in_states = polynomial.degree(0) == 0
    return in_states and all(c * constant > 0 for c in polynomial.coeffs())


def _solve(equations: list[Polynomial]) -> Iterator[Point]:
    ring, chance = equations[0].ring, random.Random(0)
    *others, key = ring.gens
    # The basis comes far sooner without the key, and often shows that there is no solution.
    equations = groebner([equation for equation in equations if equation], ring)
    if any(map(_never_zero, equations)):
        return
    for _ in range(len(others) + 5):
        # If `key` is a generic combination of the states, the lexicographic Gröbner basis is one
        # polynomial in the key, and each other variable as a polynomial in it.
        combination = sum(chance.randint(1, 97) * state for state in others[1:])
        basis = groebner([*equations, key - combination], ring)
        if any(map(_never_zero, basis)):
            return
        if not all(any(0 < p.LM[i] == sum(p.LM) for p in basis) for i in range(ring.ngens)):
            raise AnalysisError(
                "the equilibria are not isolated: they form a line or a surface. "
                "If a total is conserved, use it to eliminate one state."
            )
        *rows, eliminant = (p.set_ring(ring) for p in matrix_fglm(basis, ring, lex))
        formulas = [variable - row for variable, row in zip(others, rows, strict=False)]
        if len(rows) == len(others) and not any(any(m[:-1]) for f in formulas for m in f):
            yield from _points(_in_key(eliminant), [_in_key(f) for f in formulas[1:]])
            return
        # A multiple solution spoils that form: remove its multiplicity, and try again.
        equations.append(eliminant.sqf_part().compose(key, combination))
    raise AnalysisError("the equilibria could not be separated exactly. Pass a box to search in.")


def _in_key(polynomial: Polynomial) -> sp.Poly:
    terms = {monomial[-1:]: c for monomial, c in polynomial.terms()}
    return sp.Poly.from_dict(terms, sp.Symbol("key"), domain=sp.QQ)


def _points(eliminant: sp.Poly, formulas: list[sp.Poly]) -> Iterator[Point]:
    for factor, _ in eliminant.factor_list()[1]:
        # Modulo an irreducible factor, a state that is zero is the zero polynomial.
        reduced = [formula.rem(factor) for formula in formulas]
        for ends, _ in factor.intervals(inf=0):
            # Narrow the root's interval until the states are the same floats at both ends.
            width, values = sp.Rational(1, 10**12), {(0.0,), (1.0,)}
            while len(values) > 1:
                width *= width
                ends = factor.refine_root(*ends, eps=width, fast=True, check_sqf=False)
                exactly = [[formula.eval(end) for formula in reduced] for end in ends]
                values = {tuple(value.p / value.q for value in point) for point in exactly}
            if min(point := values.pop()) >= 0:
                yield point
