"""Section 3: the characteristic equation, and the theorems on one delay at a time."""

from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models.tiwari import base

from .states import Array, low, stable
from .symbols import AT_REST, N, P, Q, alpha, c, d2, h, holds_at, k, lam, m, r0, r2

# The linearisation and the coefficients of Equation (3.4), as printed.
M01, M02, M03, M04 = -r2 * N, -alpha * N * Q, h * Q * P, -d2 * P
M12 = -r0 * k * N / (1 + k * P) ** 2
M22, M24 = alpha * m * (1 + c * P) * N * P, -h * m * (1 + c * P) * N * P
M32, M34 = -alpha * c * N * P * (1 - m * P), h * c * N * P * (1 - m * P)
B1, B0, C0 = -(M01 + M04), M01 * M04 - M02 * M03, -M03 * M12
D1, D0 = -M24, M01 * M24 - M03 * M22
E1, E0 = -M34, M01 * M34 - M03 * M32
DELAYED = {"tau1": (0, C0), "tau2": (D1, D0), "tau3": (E1, E0)}

# Each of the paper's three cases is U + V exp(−λτ) = 0, under other letters.
p1, p0, q1, q0, omega, tau = sp.symbols("p1 p0 q1 q0 omega tau", real=True)
U, V = lam**2 + p1 * lam + p0, q1 * lam + q0
G1, G0 = p1**2 - q1**2 - 2 * p0, p0**2 - q0**2
# The numerator and the denominator under the printed arctangent.
SINE = p1 * q0 * omega + omega * q1 * (omega**2 - p0)
COSINE = q0 * (omega**2 - p0) - p1 * q1 * omega**2
COSINE_3_3 = q0 * (omega**2 - q0) - p1 * q1 * omega**2

zeta, g1, g0 = sp.symbols("zeta g1 g0")
PSI = zeta**2 + g1 * zeta + g0


def case(delay: str) -> dict[Any, Any]:
    """Give the coefficients of U and V when only this delay acts."""
    slope, constant = DELAYED[delay]
    return {
        p1: B1 + D1 + E1 - slope,
        p0: B0 + C0 + D0 + E0 - constant,
        q1: slope,
        q0: constant,
    }


@cache
def _determinant() -> Any:
    matrix = base.symbolic.characteristic_matrix(lam).subs(AT_REST)
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def algebra(paper: ed.Paper, no_root: ed.Model) -> None:
    """Check Equations (3.3), (3.4) and (3.9), the last at a model that it miscounts."""
    taus = sp.symbols(list(DELAYED))
    printed = [M01, M02, M03, M04, 0, M12, 0, 0, 0, M22, 0, M24, 0, M32, 0, M34]
    derived = [
        x.subs(AT_REST) for delay in (0, *taus) for x in base.symbolic.jacobians[delay]
    ]
    paper.check(
        "equation-3.3",
        ed.compare(printed, derived),
        variant=lambda: ed.compare(printed[8:12], derived[12:]),
    )

    def characteristic(lags: list[Any]) -> Any:
        pairs = zip(DELAYED.values(), lags, strict=True)
        late = sum((a * lam + b) * sp.exp(-lam * lag) for (a, b), lag in pairs)
        return ed.compare(lam**2 + B1 * lam + B0 + late, _determinant())

    paper.check(
        "equation-3.4", characteristic(taus), variant=lambda: characteristic(taus[::-1])
    )

    root = sp.Symbol("s")  # the square root of the discriminant
    smaller, larger = (-g1 - root) / 2, (-g1 + root) / 2
    real = [sp.Eq(root**2, g1**2 - 4 * g0), root > 0]
    mended = {
        "$g_0 < 0$ gives one positive root": ed.implies(
            [*real, g0 < 0], sp.And(smaller < 0, larger > 0)
        ),
        "$g_0 > 0$, $g_1 < 0$ and $g_1^2 > 4g_0$ give two": ed.implies(
            [*real, g0 > 0, g1 < 0], smaller > 0
        ),
    }
    state, fear = low(no_root), case("tau1")
    example = {
        "in the example $g_1 < 0$": holds_at(G1.xreplace(fear) < 0, no_root, state),
        "and $4g_0 > g_1^2$": holds_at(
            (4 * G0 - G1**2).xreplace(fear) > 0, no_root, state
        ),
    }
    paper.check(
        "equation-3.9",
        ed.disproof(example),
        second=bool(ed.crossings(no_root, state, "tau1", 200)),
        corrected=ed.proof(mended),
        variant=lambda: ed.implies([*real, g0 > 0], smaller > 0),
    )


def _on_axis(polynomial: Any) -> tuple[Any, Any]:
    value = sp.expand(polynomial.subs(lam, sp.I * omega))
    return value, sp.expand(value * sp.conjugate(value))


@cache
def _direction(sign: int = 1) -> dict[str, Any]:
    """Give the steps that find the crossing frequencies, and which way roots cross at each."""
    (u, u_squared), (v, v_squared) = _on_axis(U), _on_axis(V)
    psi = PSI.subs({zeta: omega**2, g1: G1, g0: G0})
    whole = U + V * sp.exp(-lam * tau)
    slowness = (-whole.diff(lam) / whole.diff(tau)).subs(sp.exp(-lam * tau), -U / V)
    top, bottom = (_on_axis(part)[0] for part in sp.fraction(sp.cancel(slowness)))
    real = sp.re(sp.expand(top * sp.conjugate(bottom))) / sp.expand(
        bottom * sp.conjugate(bottom)
    )
    remainder = (2 * omega**2 + p1**2 - 2 * p0) * psi / (u_squared * v_squared)
    return {
        r"$|U(i\omega)|^2 - |V(i\omega)|^2 = \Psi(\omega^2)$": ed.compare(
            sp.expand(u * sp.conjugate(u) - v * sp.conjugate(v)), psi
        ),
        r"where that is zero, $\mathrm{Re}\,(d\lambda/d\tau)^{-1} = \Psi'(\omega^2)/|V|^2$": (
            ed.compare(real + remainder, sign * (2 * omega**2 + G1) / v_squared)
        ),
    }


def _reduces(delay: str) -> dict[str, Any]:
    others = {sp.Symbol(name): 0 for name in DELAYED if name != delay}
    form = (U + V * sp.exp(-lam * sp.Symbol(delay))).xreplace(case(delay))
    return {
        r"with this delay alone, the roots solve $U + Ve^{-\lambda\tau} = 0$": ed.compare(
            form, _determinant().xreplace(others)
        )
    }


def _rises(hypothesis: Any) -> Any:
    return ed.implies([hypothesis, sp.Eq(PSI, 0), zeta > 0], PSI.diff(zeta) > 0)


def lost_for_good(model: ed.Model, state: Array, delay: str) -> dict[str, Any]:
    """Give the steps which show that this delay never gives an equilibrium its stability back."""
    return {
        **_reduces(delay),
        **_direction(),
        r"if $g_0 < 0$, then $\Psi$ rises at its positive root": _rises(g0 < 0),
        "the example is stable without delay": ed.certify(model, state).stable,
        "and has $g_0 < 0$": holds_at(G0.xreplace(case(delay)) < 0, model, state),
    }


def psi(model: ed.Model, delay: str) -> Array:
    """Give the coefficients of Ψ at the low state, when only this delay acts."""
    coefficients = ed.numeric([g.xreplace(case(delay)) for g in (G1, G0)])
    return np.array([1, *coefficients(model, low(model))])


def critical_delays(
    model: ed.Model, state: Array, delay: str, mended: bool = False
) -> Array:
    """Give the first three delays of a theorem's formula, as printed or as mended."""
    letters = case(delay)
    values = dict(
        zip(letters, ed.numeric(list(letters.values()))(model, state), strict=True)
    )
    squares = np.roots([1, float(G1.subs(values)), float(G0.subs(values))])
    frequency = values[omega] = float(np.sqrt(squares.real.max()))
    denominator = COSINE_3_3 if delay == "tau3" and not mended else COSINE
    sine, cosine, n = (
        float(SINE.subs(values)),
        float(denominator.subs(values)),
        np.arange(3),
    )
    if mended:
        return np.asarray(
            (np.arctan2(sine, cosine) % (2 * np.pi) + 2 * np.pi * n) / frequency
        )
    return np.asarray((np.arctan(sine / cosine) + np.pi * n) / frequency)


def _formula(paper: ed.Paper, model: ed.Model, state: Array, delay: str) -> None:
    (u, _), (v, v_squared) = _on_axis(U), _on_axis(V)
    mended = critical_delays(model, state, delay, mended=True)
    found = [x.value for x in ed.crossings(model, state, delay, 1.01 * mended[-1])]
    assert np.allclose(mended, found, rtol=1e-6)
    turn = sp.exp(-sp.I * omega * tau)

    def angle(cosine: Any) -> Any:
        # At a crossing, cos ωτ − i sin ωτ is −U/V.
        parts = sp.expand(-u * sp.conjugate(v)).as_real_imag()
        return ed.compare(list(parts), [cosine, -SINE])

    later = sp.expand(turn.subs(tau, tau + sp.pi / omega))
    flips = {
        r"adding $\pi/\omega$ to $\tau$ changes the sign of $Ve^{-i\omega\tau}$": ed.compare(
            later, -turn
        ),
        r"and $V \ne 0$ when $g_0 < 0$, so two neighbours in the list are never both crossings": (
            ed.implies([G0 < 0], v_squared > 0)
        ),
    }
    paper.check(
        f"theorem-3.{delay[-1]}-formula",
        ed.disproof(flips),
        second=bool(
            np.allclose(critical_delays(model, state, delay), found, rtol=1e-6)
        ),
        corrected=ed.proof(
            {
                r"the fraction's two parts are $|V|^2$ times the sine and the cosine": angle(
                    COSINE
                )
            }
        ),
        variant=lambda: angle(COSINE_3_3),
    )


def fear_theorem(paper: ed.Paper, returns: ed.Model, misplaced: ed.Model) -> None:
    """Judge Theorem 3.1, with a model whose stability returns and one that its formula misses."""
    paper.check(
        "theorem-3.1-onset",
        ed.proof(_reduces("tau1") | _direction()),
        variant=lambda: ed.proof(_direction(-1)),
    )
    state = low(returns)
    counts = {
        f"at $\\tau_1 = {delay}$, {count} roots lie right of the axis": ed.certify(
            returns.replace(tau1=delay), state
        ).has(unstable=count)
        for delay, count in ((0, 0), (2, 2), (17, 0))
    }
    paper.check(
        "theorem-3.1-for-good",
        ed.disproof(counts),
        second=ed.nudged_growth(returns.replace(tau1=17), state, 1500) > 0,
        variant=lambda: _rises(g0 < 0),
    )
    assert stable(misplaced, low(misplaced))
    _formula(paper, misplaced, low(misplaced), "tau1")


def other_theorem(paper: ed.Paper, delay: str, model: ed.Model, state: Array) -> None:
    """Prove Theorem 3.2 or 3.3, with an example that meets its hypothesis."""
    paper.check(
        f"theorem-3.{delay[-1]}",
        ed.proof(lost_for_good(model, state, delay)),
        second=len(ed.stable_intervals(model, state, delay, 50)) == 1,
        variant=lambda: _rises(g0 > 0),
    )
    _formula(paper, model, state, delay)
