"""Theorem 2.4 and Appendix A: where a cycle is born, and whether it is stable."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed

from .equilibria import A1, A2, a11, a12
from .states import low
from .symbols import RATES, N, P, alpha, c, d2, h, k, lam, m, r0, r2

Terms = dict[tuple[int, int], Any]

# The Taylor coefficients as printed, by their powers of x₁ and x₂.
_bend, _fear = c - m - 3 * m * c * P, 1 + k * P
_slope = 1 + (2 * c - 2 * m - 3 * m * c * P) * P
S: Terms = {
    (2, 0): -r2,
    (0, 2): r0 * k**2 * N / _fear**3 - alpha * _bend * N,
    (1, 1): -r0 * k / _fear**2 - alpha * _slope,
    (1, 2): r0 * k**2 / _fear**3 - alpha * _bend,
    (0, 3): -r0 * k**3 * N / _fear**4 + alpha * c * m * N,
}
W: Terms = {
    (0, 2): h * N * _bend - d2,
    (1, 1): h * _slope,
    (1, 2): h * _bend,
    (0, 3): -h * c * m * N,
}
z1, z2, w, S10, S01 = sp.symbols("z1 z2 omega0 S10 S01")
LETTERS = [
    {(i, j): sp.Symbol(f"{name}{i}{j}") for i, j in terms}
    for name, terms in (("S", S), ("W", W))
]


def printed_f(terms: Terms) -> Any:
    """Give the paper's F₁ for the coefficients S, and its F₂ for the coefficients W."""
    t20, t02, t11, t12, t03 = (terms.get(order, 0) for order in S)
    return (
        (t20 * S01**2 - t11 * S01 * S10 + t02 * S10**2) * z1**2
        + w * (2 * t02 * S10 - t11 * S01) * z1 * z2
        + w**2 * t02 * z2**2
        + (t12 * S01 * S10**2 - t03 * S10**3) * z1**3
        + w * (2 * t12 * S10 * S01 - 3 * t03 * S10**2) * z1**2 * z2
        + w**2 * (t12 * S01 - 3 * t03 * S10) * z1 * z2**2
        - w**3 * t03 * z2**3
    )


@cache
def printed_l1() -> Callable[..., Any]:
    """Give the paper's l₁, times 4/(ω₀|V|²) to match the library's scaling of the eigenvector."""
    f1, f2 = map(printed_f, LETTERS)
    fields = {1: f1 / S01, 2: -(S10 * f1 + S01 * f2) / (w * S01)}

    def g(which: int, *by: int) -> Any:
        return (
            fields[which].diff(*[(z1, z2)[i - 1] for i in by]).xreplace({z1: 0, z2: 0})
        )

    cubic = g(1, 1, 1, 1) + g(1, 1, 2, 2) + g(2, 1, 1, 2) + g(2, 2, 2, 2)
    quadratic = (
        g(1, 1, 2) * (g(1, 1, 1) + g(1, 2, 2))
        - g(2, 1, 2) * (g(2, 1, 1) + g(2, 2, 2))
        - g(1, 1, 1) * g(2, 1, 1)
        + g(1, 2, 2) * g(2, 2, 2)
    )
    l1 = cubic / 16 + quadratic / (16 * w)
    meaning = {S10: a11, S01: a12, w: sp.sqrt(A2)}
    for letters, terms in zip(LETTERS, (S, W), strict=True):
        meaning |= {letters[order]: terms[order] for order in terms}
    scaled = 4 * l1 / (w * (S01**2 + S10**2 + w**2))
    formula: Callable[..., Any] = ed.numeric(scaled.xreplace(meaning))
    return formula


def _crossing(share: Any) -> Any:
    """Prove when the roots are ±iω, and that they move at `share` times the slope of A₁."""
    first, second, slope1, slope2, omega = sp.symbols("A1 A2 dA1 dA2 omega", real=True)
    polynomial = lam**2 + first * lam + second
    speed = -(slope1 * lam + slope2) / polynomial.diff(lam)
    return ed.proof(
        {
            r"at $\lambda = i\omega$ the polynomial is $A_2 - \omega^2 + iA_1\omega$": ed.compare(
                list(polynomial.subs(lam, sp.I * omega).as_real_imag()),
                [second - omega**2, first * omega],
            ),
            r"there the real part of $d\lambda/dm$ is $-\frac12\,dA_1/dm$": ed.compare(
                sp.re(sp.expand(speed.subs({lam: sp.I * omega, first: 0}))),
                share * slope1,
            ),
        }
    )


def theorem(paper: ed.Paper, point: Any) -> None:
    """Prove Theorem 2.4, and test it at a Hopf point in m that was found from the roots."""
    proof, coefficients = _crossing(-sp.S.Half), ed.numeric([A1, A2])
    first, second = coefficients(point.model, point.state)
    paper.check(
        "theorem-2.4",
        proof,
        second=bool(abs(first) < 1e-8 and np.isclose(second, point.omega**2)),
        variant=lambda: _crossing(sp.S.Half),
    )
    step = 1e-5
    sides = [point.model.replace(m=point.value + shift) for shift in (-step, step)]
    moved = np.diff(
        [(ed.growth_rate(x, low(x)), coefficients(x, low(x))[0]) for x in sides], axis=0
    )
    paper.check(
        "appendix-a-speed",
        proof,
        second=bool(np.isclose(moved[0, 1] / moved[0, 0], -2, rtol=1e-5)),
        variant=lambda: _crossing(-1),
    )


def appendix(paper: ed.Paper, points: Sequence[Any], curve: Any) -> None:
    """Check Appendix A at Hopf `points` of both kinds, and along a `curve` of them."""
    orders = [(i, n - i) for n in (2, 3) for i in range(n + 1)]
    derived = [
        rate.diff(N, i, P, j) / (sp.factorial(i) * sp.factorial(j))
        for rate in RATES
        for i, j in orders
    ]
    printed = [terms.get(order, 0) for terms in (S, W) for order in orders]
    paper.check(
        "appendix-a-taylor",
        ed.compare(printed, derived),
        variant=lambda: ed.compare([-term for term in printed], derived),
    )

    def normal_form(turn: int) -> Any:
        x1, x2 = S01 * z1, -S10 * z1 + turn * w * z2
        changed = [
            sum(a * x1**i * x2**j for (i, j), a in terms.items()) for terms in LETTERS
        ]
        return ed.compare([printed_f(terms) for terms in LETTERS], changed)

    paper.check(
        "appendix-a-normal-form", normal_form(-1), variant=lambda: normal_form(1)
    )
    theirs = np.array([printed_l1()(point.model, point.state) for point in points])
    ours = np.array([point.l1 for point in points])
    paper.check(
        "appendix-a-l1",
        bool(np.allclose(theirs, ours, rtol=1e-6) and ours.min() < 0 < ours.max()),
        evidence=f"It matches the library's at {len(points)} Hopf points, of both kinds.",
        variant=lambda: np.allclose(-theirs, ours, rtol=1e-6),
    )
    (bautin,) = (point for point in curve.special if point.kind == "generalised hopf")
    others = [point for point in curve.points if point is not bautin]
    signs = np.sign([printed_l1()(point.model, point.state) for point in others])
    beyond = np.sign(
        [point.model.params["k"] - bautin.model.params["k"] for point in others]
    )
    fear, refuge = (bautin.model.params[name] for name in "km")
    paper.check(
        "appendix-a-bautin",
        bool(
            abs(printed_l1()(bautin.model, bautin.state)) < 1e-6
            and all(signs == beyond)
        ),
        evidence=f"On the Hopf curve of Figure 5(b), at $k = {fear:.0f}$ and $m = {refuge:.3f}$.",
        variant=lambda: bool(all(signs < 0)),
    )
