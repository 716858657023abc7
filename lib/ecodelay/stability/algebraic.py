"""Every non-negative equilibrium of a rational model, in exact arithmetic."""

from __future__ import annotations

import math
import random
import warnings
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from flint import arb_poly, ctx, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from ..equations.model import Model
from ..equations.operations import OPERATIONS
from ..equations.program import Step
from ..errors import AnalysisError, ModelError
from ..progress import counting
from .ratios import Polynomial, Ratio

Point = tuple[float, ...]
Monomial = tuple[int, ...]

# Past any of these, exact algebra may take minutes.
MAX_DEGREE = 100
MAX_TERMS = 2_000
MAX_SOLUTIONS = 50  # for one choice of factors, by Bézout's bound
MAX_CASES = 1_024
ACCURACY = 80  # bits of each state, so that it rounds to the nearest float


def rational_equilibria(model: Model) -> set[Point] | None:
    """Solve rates = 0 where nothing is divided by zero; None if the rates are not rational.

    Each numerator is factored, and each choice of one factor from each is solved apart. In a
    population model those choices are the sets of species that are absent.
    """
    # The first variable is the inverse of all denominators together. The states follow it.
    ring = fmpq_mpoly_ctx.get(("v", 1 + len(model.states)), "degrevlex")
    divisors: list[Polynomial] = []
    try:
        rates = _rational_rates(model, ring, divisors)
        if rates is None:
            return None
        choices = [[f for f in _factors(rate.top) if f not in divisors] for rate in rates]
        bezout = math.prod(max((f.total_degree() for f in fs), default=0) for fs in choices)
        if bezout > MAX_SOLUTIONS or math.prod(map(len, choices)) > MAX_CASES:
            raise OverflowError
    except ZeroDivisionError:
        raise ModelError("the rates divide by zero at every state.") from None
    except OverflowError:
        warnings.warn(
            "the model is too large for exact algebra, so its equilibria are searched for and "
            "some may be missed. Pass a box to say where to search.",
            stacklevel=3,
        )
        return None
    defined = math.prod(divisors, start=ring.gen(0)) - 1
    cases = counting(product(*choices), "solving for equilibria", math.prod(map(len, choices)))
    return {point for chosen in cases for point in _solve([defined, *chosen])}


def _rational_rates(model: Model, ring: Any, divisors: list[Polynomial]) -> list[Any] | None:
    """Write the rates at a constant state as ratios, and collect the factors that divide."""
    program = model.system.program

    def constant(position: int) -> float:
        (value,) = program.values([position], model.params)
        if not math.isfinite(value):
            raise ModelError("a constant part of the rates is infinite or undefined.")
        return value

    def divide_by(value: Ratio) -> None:
        divisors.extend(f for f in _factors(value.top) if f not in divisors)

    def rule(step: Step, args: list[Any]) -> Ratio | None:
        if step.op in ("state", "past"):
            return Ratio.of(ring.gen(1 + step.value))
        if any(arg is None for arg in args):
            return None
        if step.op in OPERATIONS and OPERATIONS[step.op].rational:
            if step.op == "/":
                divide_by(args[1])
            return _bounded(OPERATIONS[step.op].sympy(*args))
        if program.constant[position := program.position(step)]:
            return Ratio.constant(ring, Fraction(repr(constant(position))))
        if step.op == "^" and program.constant[step.args[1]] and constant(step.args[1]) % 1 == 0:
            power = int(constant(step.args[1]))
            if power < 0:
                divide_by(args[0])
            return _bounded(_bounded(args[0], abs(power)) ** power)
        return None

    rates = program.fold(model.system.rates, rule)
    return None if any(rate is None for rate in rates) else rates


def _bounded(value: Ratio, power: int = 1) -> Ratio:
    """Refuse a ratio that is too large, or whose power would be."""
    for part in (value.top, value.bottom):
        if len(part) > MAX_TERMS or power * max(part.total_degree(), 1) > MAX_DEGREE:
            raise OverflowError
    return value


def _factors(polynomial: Polynomial) -> list[Polynomial]:
    return [polynomial] if polynomial.is_zero() else [f for f, _ in polynomial.factor()[1]]


def _solve(equations: list[Polynomial]) -> Iterator[Point]:
    """Find the non-negative solutions by a rational univariate representation.

    A generic combination of the states, the key, takes a different value at each solution. Those
    values are the eigenvalues of the matrix that multiplies by the key, modulo the equations.
    """
    states, rng = equations[0].context().gens()[1:], random.Random(0)
    for _ in range(len(states) + 6):  # one for each state to remove multiplicity; some for luck
        basis = _groebner(equations)
        if any(map(_never_zero, basis)):
            return
        key = sum(rng.randint(1, 97) * state for state in states)
        eliminant, (divisor, *dividends) = _represent(_Quotient(basis), key, rng)
        if eliminant.gcd(repeated := eliminant.derivative()).degree() > 0:
            simple = (eliminant // eliminant.gcd(repeated)).coeffs()
            equations = [*basis, _Quotient(basis).at(simple, key)]
        elif eliminant.gcd(divisor).degree() == 0:
            for factor, _ in eliminant.factor()[1]:
                yield from _points(factor, divisor, dividends)
            return
    raise AnalysisError("the equilibria could not be separated exactly. Pass a box to search in.")


def _groebner(equations: list[Polynomial]) -> list[Polynomial]:
    """Find a reduced Gröbner basis. FLINT wants whole coefficients for that."""
    ring = equations[0].context()
    integers = fmpz_mpoly_ctx.from_context(ring)

    def whole(polynomial: Polynomial) -> Any:
        scale = math.lcm(*(int(c.q) for c in polynomial.coeffs()))
        return integers.from_dict({m: (c * scale).p for m, c in polynomial.terms()})

    given = fmpz_mpoly_vec([whole(e) for e in equations if not e.is_zero()], integers)
    return [ring.from_dict(p.to_dict()) for p in given.buchberger_naive().autoreduction()]


def _never_zero(polynomial: Polynomial) -> bool:
    """Tell whether a constant and terms of its sign rule out every non-negative root."""
    constant = polynomial[(0,) * polynomial.context().nvars()]
    in_states = polynomial.degrees()[0] == 0
    return in_states and all(c * constant > 0 for c in polynomial.coeffs())


class _Quotient:
    """The polynomials modulo a Gröbner basis: a vector space with one dimension per solution."""

    def __init__(self, basis: list[Polynomial]) -> None:
        self.basis, self.ring = basis, basis[0].context()
        leading, n = [p.monomial(0) for p in basis], self.ring.nvars()
        if not all(any(0 < m[i] == sum(m) for m in leading) for i in range(n)):
            raise AnalysisError(
                "the equilibria are not isolated: they form a line or a surface. "
                "If a total is conserved, use it to eliminate one state."
            )
        self.monomials: list[Monomial] = [(0,) * n]
        for known in self.monomials:  # the list grows until every further one can be reduced
            for i in range(n):
                new = (*known[:i], known[i] + 1, *known[i + 1 :])
                reducible = any(all(a >= b for a, b in zip(new, m, strict=True)) for m in leading)
                if not reducible and new not in self.monomials:
                    self.monomials.append(new)

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        """Give the normal form."""
        before = None
        while polynomial != before:
            before = polynomial
            for divisor in self.basis:
                polynomial = polynomial % divisor
        return polynomial

    def at(self, coefficients: list[Any], key: Polynomial) -> Polynomial:
        """Evaluate a polynomial in one variable at the key, by Horner's rule."""
        value = self.ring.constant(0)
        for coefficient in reversed(coefficients):
            value = self.reduce(value * key + coefficient)
        return value

    def matrix(self, polynomials: list[Polynomial]) -> Any:
        """Write polynomials as the columns of a matrix."""
        forms = list(map(self.reduce, polynomials))
        return fmpq_mat([[form[monomial] for form in forms] for monomial in self.monomials])


def _represent(space: _Quotient, key: Polynomial, rng: random.Random) -> tuple[Any, list[Any]]:
    """Give the polynomial χ whose roots are the key's values, and g₀, g₁, … with xᵢ = gᵢ/g₀ there.

    For a random linear form ℓ, Σₖ ℓ(x·keyᵏ)/Tᵏ⁺¹ is g(T)/χ(T), with residues in proportion to x.
    """
    ring, size = space.ring, len(space.monomials)
    times_key = space.matrix([key * ring.from_dict({m: 1}) for m in space.monomials])
    states = space.matrix([ring.constant(1), *ring.gens()[1:]])
    form, moments = fmpq_mat([[rng.randint(1, 97) for _ in range(size)]]), []
    for _ in range(size):
        moments.append((form * states).entries())
        form = form * times_key
    eliminant = times_key.charpoly()
    series = (fmpq_poly(list(column)) for column in zip(*reversed(moments), strict=True))
    return eliminant, [(eliminant * s).right_shift(size) for s in series]


def _points(factor: Any, divisor: Any, dividends: list[Any]) -> list[Point]:
    """Evaluate the states at the real roots of an irreducible factor, in ever narrower balls."""
    # Modulo the factor, a state that is zero is the zero polynomial.
    divisor, *dividends = (g % factor for g in (divisor, *dividends))
    precision = 2 * ACCURACY
    while True:
        with ctx.workprec(precision):
            keys = [root.real for root, _ in factor.complex_roots() if root.imag.is_zero()]
            points = [[arb_poly(g)(k) / arb_poly(divisor)(k) for g in dividends] for k in keys]
        if all(x.rel_accuracy_bits() > ACCURACY for point in points for x in point):
            return [tuple(map(float, point)) for point in points if all(x >= 0 for x in point)]
        precision *= 4
