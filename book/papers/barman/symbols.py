"""The model in SymPy, and the coefficients of its characteristic equation."""

from functools import cache
from typing import Any

import sympy as sp

from ecodelay.models.barman import base

Expr = Any  # SymPy has no type annotations

x, y, a, b, c, d, f, m1, m2, m3 = sp.symbols("x y a b c d f m1 m2 m3")
gamma, tau, E1, E2, lam = sp.symbols("gamma tau E1 E2 lambda")
a1, a2, a3, a4, omega, z, cos, sin = sp.symbols("a1:5 omega z cos sin")

#: What each of the paper's four models sets to zero.
ABSENT = {"RM": {m3: 0, gamma: 0}, "BD": {gamma: 0}, "RMI": {m3: 0}, "BDI": {}}
UNHARVESTED = {E1: 0, E2: 0}


@cache
def per_head() -> list[Expr]:
    """Give each species' growth rate per head, at a constant state."""
    rates = zip(base.symbolic.steady, (x, y), strict=True)
    return [sp.expand_mul(rate / state) for rate, state in rates]


def unharvested() -> list[Expr]:
    """Give the growth rates per head with no effort."""
    return [rate.subs(UNHARVESTED) for rate in per_head()]


@cache
def at_rest() -> dict[Expr, Expr]:
    """Give the a and d that make (x, y) an equilibrium, so that both can be eliminated."""
    prey, predator = per_head()
    return {a: a - prey, d: d + predator}


@cache
def jacobians() -> list[Expr]:
    """Give the Jacobians by the present and the past state, at an interior equilibrium."""
    matrices = (base.symbolic.jacobians[delay] for delay in (0, tau))
    return [matrix.subs(at_rest()).applyfunc(sp.factor) for matrix in matrices]


@cache
def coefficients() -> dict[Expr, Expr]:
    """Derive a₁ to a₄ from the model's own Jacobians."""
    now, past = jacobians()

    def determinant(m: Expr) -> Expr:
        return m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]

    return {
        a1: -now.trace(),
        a2: -past.trace(),
        a3: determinant(now),
        a4: sp.factor(determinant(now + past) - determinant(now)),
    }


def characteristic() -> Expr:
    """Give the left side of Equation (5)."""
    return lam**2 + a1 * lam + a3 + (a2 * lam + a4) * sp.exp(-lam * tau)


@cache
def on_axis() -> list[Expr]:
    """Give its real and imaginary parts at λ = iω, in terms of cos ωτ and sin ωτ."""
    wave = characteristic().subs(sp.exp(-lam * tau), cos - sp.I * sin)
    value = sp.expand(wave.subs(lam, sp.I * omega))
    return [value.coeff(sp.I, 0), value.coeff(sp.I, 1)]


@cache
def phase() -> dict[Expr, Expr]:
    """Solve those two parts for cos ωτ and sin ωτ."""
    return dict(sp.solve(on_axis(), [cos, sin]))


@cache
def quadratic() -> Expr:
    """Give F(z), which vanishes at z = ω² just if that cosine and sine belong to one angle."""
    circle = (cos**2 + sin**2 - 1).subs(phase()) * (a4**2 + a2**2 * omega**2)
    return sp.cancel(circle).subs(omega**2, z)


@cache
def crossing_speed() -> Expr:
    """Give Re (dλ/dτ)⁻¹ at a root iω; its sign is the direction in which the root moves."""
    prompt, delayed = lam**2 + a1 * lam + a3, a2 * lam + a4
    inverse = -characteristic().diff(lam) / characteristic().diff(tau)
    inverse = inverse.subs(sp.exp(-lam * tau), -prompt / delayed)
    inverse = inverse.subs(sp.exp(lam * tau), -delayed / prompt)
    both = (inverse.subs(lam, sign * sp.I * omega) for sign in (1, -1))
    return sp.cancel(sp.together(sum(both) / 2))


@cache
def invasion() -> Expr:
    """Give the growth rate of a rare predator among prey at their carrying capacity."""
    prey, predator = (rate.subs(y, 0) for rate in per_head())
    return predator.subs(x, sp.solve(prey, x)[0])
