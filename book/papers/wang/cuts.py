"""A line through the plane of the two delays: one is lengthened, and the other is held."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.typing import NDArray
from scipy.optimize import brentq

import ecodelay as ed
from ecodelay.models.wang import base

from .characteristic import (
    ALONE,
    MARGIN,
    SWAP,
    TERMS,
    coefficients,
    cos,
    direction,
    entries,
    gap,
    held,
    phi,
    sin,
)
from .exact import Balls, ball, enclosed, lowest, positive, rest
from .printed import COS, PSI_1_TO_4, SIN, cosine_and_sine

SYMBOL = {"tau1": "τ₁", "tau2": "τ₂"}
FREQUENCIES = np.geomspace(1e-5, 1e3, 8000)  # between which a change of sign is sought
HIGH = 8  # a frequency well above the rates of the paper's chain
WIDTH = 1e-9  # of the ball round a frequency, relative: far above the error of floats


@cache
def _compiled(expression: sp.Expr) -> Callable[..., Any]:
    function: Callable[..., Any] = sp.lambdify([phi, cos, sin, *TERMS], expression)
    return function


@cache
def _terms() -> Callable[..., Any]:
    return ed.numeric([coefficients()[term].xreplace(entries()) for term in TERMS])


@dataclass(frozen=True)
class Cut:
    """The delay `name` of `model` varies. Every expression is written as if it were τ₁."""

    model: ed.Model
    name: str

    @property
    def other(self) -> str:
        """The delay that is held."""
        return "tau2" if self.name == "tau1" else "tau1"

    @property
    def label(self) -> str:
        """The held delay with its value."""
        return f"{SYMBOL[self.other]} = {self.model.params[self.other]:g}"

    @property
    def state(self) -> NDArray[np.float64]:
        """E*."""
        return rest(self.model)

    def at(self, delay: float) -> ed.Model:
        """The model at one point of the line."""
        return self.model.replace({self.name: delay})

    def as_if_first(self, expression: sp.Expr) -> sp.Expr:
        """Exchange Q and R if τ₂ varies. Doing so twice changes nothing."""
        return expression.xreplace(SWAP) if self.name == "tau2" else expression

    def function(self, expression: sp.Expr, state: Any = None) -> Callable[[Any], Any]:
        """An expression as a function of the frequency, in floating point."""
        terms = _terms()(self.model, self.state if state is None else state)
        compiled, delay = (
            _compiled(self.as_if_first(expression)),
            self.model.params[self.other],
        )
        return lambda w: compiled(w, np.cos(w * delay), np.sin(w * delay), *terms)

    def frequencies(self, equation: sp.Expr = None, state: Any = None) -> list[float]:
        """The positive zeros of an equation; by default, of |U|² − |V|²."""
        function = self.function(gap() if equation is None else equation, state)
        changes = np.flatnonzero(np.diff(np.sign(function(FREQUENCIES))))
        return [brentq(function, *FREQUENCIES[i : i + 2], xtol=1e-15) for i in changes]

    def formula(
        self, equation: sp.Expr = None, cosine: sp.Expr = None, state: Any = None
    ) -> float | None:
        """The threshold by the theorems' arccosine, if it gives one."""
        function = self.function(
            cosine_and_sine(PSI_1_TO_4)[0] if cosine is None else cosine, state
        )
        found = [w for w in self.frequencies(equation, state) if abs(function(w)) <= 1]
        return min((float(np.arccos(function(w)) / w) for w in found), default=None)

    @cached_property
    def balls(self) -> Balls:
        """Balls round P₁ to S₂ and the held delay."""
        box = enclosed(self.model)
        named = {name: ball(entry, box) for name, entry in entries().items()}
        terms = {
            self.as_if_first(term): ball(x, named) for term, x in coefficients().items()
        }
        return terms | {held: box[sp.Symbol(self.other)]}

    def hypothesis(self) -> sp.Basic:
        """SymPy's true if |U(0)| < |V(0)|."""
        return positive(MARGIN, self.balls)

    def applies(self) -> ed.Fact:
        """The hypothesis holds, and E* is stable all the way from no delay to the held one."""
        return ed.proof(
            {
                "the hypothesis holds": self.hypothesis(),
                "it is stable up to the held delay": _up_to_held(self).stable,
            }
        )

    def crossing(
        self, frequency: float, equation: sp.Expr = None
    ) -> tuple[sp.Basic, Balls]:
        """Show that a zero of the equation lies by a frequency, and give balls round it."""
        equation = gap() if equation is None else equation

        def with_phi(w: Any) -> dict[sp.Symbol, Any]:
            angle = w * self.balls[held]
            return {**self.balls, phi: w, cos: angle.cos(), sin: angle.sin()}

        low, high = arb(frequency * (1 - WIDTH)), arb(frequency * (1 + WIDTH))
        changes_sign = (
            lowest(-ball(equation, with_phi(low)) * ball(equation, with_phi(high))) > 0
        )
        balls = with_phi(low.union(high))
        balls[COS], balls[SIN] = (
            ball(part, balls) for part in cosine_and_sine(PSI_1_TO_4)
        )
        return changes_sign, balls

    def only_rightward(self) -> sp.Basic:
        """SymPy's true if |U|² − |V|² rises through each of its zeros, so no root crosses back.

        Frequencies up to `HIGH` are halved into balls, until in each one the function has one sign
        or its slope is positive. Beyond `HIGH` its leading term wins.
        """

        def sure(expression: sp.Expr, w: Any, angle: Any) -> bool:
            balls = {**self.balls, phi: w, cos: angle.cos(), sin: angle.sin()}
            return bool(ball(expression, balls) > 0)

        def rises(low: float, high: float) -> bool:
            w = arb(low).union(arb(high))
            if any(sure(x, w, w * self.balls[held]) for x in signs):
                return True
            middle = (low + high) / 2
            return high - low > 1e-4 and rises(low, middle) and rises(middle, high)

        signs = gap(), -gap(), direction()
        inverse = sp.expand(gap().subs(phi, 1 / phi) * phi**6)
        beyond = sure(inverse, arb(0, 1 / HIGH), arb(0, 4))  # any angle
        return sp.true if beyond and rises(0, HIGH) else sp.false

    def one_frequency(self, equation: sp.Expr = None) -> sp.Basic:
        """With the held delay zero: SymPy's true if the cubic in φ² has just one positive root.

        That is so by Descartes' rule if its signs change once, or if it has but one real root.
        """
        polynomial = sp.Poly(gap().subs(ALONE) if equation is None else equation, phi)
        K1, K2, K3 = (ball(x, self.balls) for x in polynomial.all_coeffs()[2::2])
        discriminant = (
            18 * K1 * K2 * K3 - 4 * K1**3 * K3 + (K1 * K2) ** 2 - 4 * K2**3 - 27 * K3**2
        )
        return sp.And(
            lowest(-K3) > 0, sp.Or(*(lowest(x) > 0 for x in (K1, -K2, -discriminant)))
        )


@cache
def _up_to_held(cut: Cut) -> ed.Certificate:
    delay = cut.model.params[cut.other]
    return ed.certify(cut.model, cut.state, {cut.other: (0, delay)} if delay else None)


#: The paper's four cuts, in the order of Table 1, each with its printed threshold.
TABLE_1 = {
    Cut(base, "tau1"): 10.88,
    Cut(base, "tau2"): 0.11,
    Cut(base.replace(tau2=0.1), "tau1"): 10.28,
    Cut(base.replace(tau1=1), "tau2"): 0.96,
}
