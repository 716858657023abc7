"""Operations on python-flint's balls, where its own are missing or give up too soon."""

from __future__ import annotations

from typing import Any

MAX_EXPONENT = 2**53  # from here on the v − 1 of the power rule is rounded in floats


def power(base: Any, exponent: Any) -> Any:
    """Enclose a power. `arb` gives NaN for any power of a ball that holds zero."""
    if not abs(exponent) < MAX_EXPONENT:
        return type(base).nan()
    if not (base.contains(0) and exponent.is_integer() and exponent >= 0):
        return base**exponent
    ends = (base.lower() ** exponent).union(base.upper() ** exponent)
    return ends if exponent.is_zero() else ends.union(0)  # monotone on each side of zero


def step(u: Any) -> Any:
    """Enclose the function that is 1 for u ≥ 0, and else 0."""
    return (sign(u) + 1).min(1)


def sign(u: Any) -> Any:
    """Enclose the sign. `arb` finds one even for NaN."""
    return u if u.is_nan() else u.sgn()
