"""Exact rational functions of several variables, on FLINT's polynomials."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

Polynomial = Any  # python-flint's fmpq_mpoly


@dataclass(frozen=True)
class Ratio:
    """A quotient of two polynomials, which its arithmetic keeps in lowest terms."""

    top: Polynomial
    bottom: Polynomial

    @classmethod
    def of(cls, polynomial: Polynomial) -> Ratio:
        """Put a polynomial over 1."""
        return cls(polynomial, polynomial.context().constant(1))

    @classmethod
    def constant(cls, ring: Any, value: Fraction) -> Ratio:
        """Make a number a function of the ring's variables."""
        return cls.of(ring.constant(fmpq(value.numerator, value.denominator)))

    def __add__(self, other: Ratio) -> Ratio:
        top = self.top * other.bottom + other.top * self.bottom
        return _lowest(top, self.bottom * other.bottom)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        return _lowest(self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: Ratio) -> Ratio:
        return self * other**-1

    def __pow__(self, power: int) -> Ratio:
        if power >= 0:
            return Ratio(self.top**power, self.bottom**power)
        if self.top.is_zero():
            raise ZeroDivisionError
        return Ratio(self.bottom**-power, self.top**-power)


def _lowest(top: Polynomial, bottom: Polynomial) -> Ratio:
    common = top.gcd(bottom) * bottom.leading_coefficient()
    return Ratio(top / common, bottom / common)
