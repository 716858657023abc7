"""Section 2.1.1: proofs of the bounds, of permanence, and of what Remark 2.1 reads from it."""

from typing import Any

import sympy as sp

import ecodelay as ed
from ecodelay.models.tiwari import base

from .symbols import (
    CAPACITY,
    INVASION,
    PARAMETERS,
    PREDATOR_GROWTH,
    PREY_GROWTH,
    RATES,
    N,
    P,
    Q,
    alpha,
    alpha1,
    c,
    d1,
    d2,
    exactly,
    h,
    k,
    m,
    r0,
    r1,
    r2,
)

POSITIVE = [N, P, *PARAMETERS]
#: The prey's growth rate when rare, at the worst of fear and of cooperation.
M = r0 * m / (m + k) - r1 - alpha * (c + m) / m**2
#: Positive under condition (2.2).
MARGIN = h * M - r2 * d1


def _predators_fall(above: Any) -> Any:
    return ed.implies([above <= P], -d1 > PREDATOR_GROWTH, positive=POSITIVE)


def _bounded() -> Any:
    births = sp.Symbol("b")
    gain = N * (births - r1 + d1 - r2 * N)
    return ed.proof(
        {
            r"predation cancels in $W = \alpha_1 N + P$": ed.compare(
                alpha1 * RATES[0] + RATES[1] + d1 * (alpha1 * N + P),
                alpha1 * gain.subs(births, r0 / (1 + k * P)) - d2 * P**2,
            ),
            r"so $W' + d_1 W \le \alpha_1 (r_0 + d_1)^2/(4r_2)$": ed.implies(
                [births <= r0],
                4 * r2 * gain <= (r0 + d1) ** 2,
                positive=[births, *POSITIVE],
            ),
            "from $P = 1/m$ upwards, $P' < -d_1 P$": _predators_fall(1 / m),
            r"below it, $N'/N \le r_0 - r_1 - r_2 N$": ed.implies(
                [m * P <= 1], r0 - r1 - r2 * N >= PREY_GROWTH, positive=POSITIVE
            ),
        }
    )


def bounds(paper: ed.Paper) -> None:
    """Judge Theorem 2.1, and the bound on P(t) in its proof."""
    barren = exactly(CAPACITY, base.replace(r0=0.01))
    paper.check(
        "theorem-2.1",
        ed.disproof(
            {"with $r_0 = 0.01$ the box is empty": ed.impossible([N >= 0, barren >= N])}
        ),
        corrected=_bounded(),
        variant=lambda: _predators_fall(1 / (2 * m)),
    )
    power = (m + c) / m
    integral = power * sp.log(P) - sp.log(1 - m * P) - c / m * sp.log(1 + c * P)
    at_start = (1 - P**power / (1 + c * P) ** (c / m)) / m
    half = sp.Rational(1, 2)
    paper.check(
        "theorem-2.1-bound",
        ed.disproof(
            {
                r"with $m = c = 1/2$ and $P(0) = 1$, it says at $t = 0$ that $1 \le 2/3$": (
                    ed.compare(
                        at_start.subs({m: half, c: half, P: 1}), sp.Rational(2, 3)
                    )
                )
            }
        ),
        corrected=ed.compare(integral.diff(P), power / (P * Q)),
        variant=lambda: ed.compare(integral.diff(P), 1 / (P * Q)),
    )


def comparison(paper: ed.Paper) -> None:
    """Prove Lemma 2.1."""
    x, slope, a, b = sp.symbols("x slope a b")

    def reciprocal(bound: Any) -> Any:
        return ed.implies(
            [slope >= x * (a - b * x)], -slope / x**2 <= bound, positive=[x, a, b]
        )

    paper.check(
        "lemma-2.1",
        ed.proof({r"$u = 1/x$ obeys $u' \le b - au$": reciprocal(b - a / x)}),
        variant=lambda: reciprocal(b / 2 - a / x),
    )


def permanence(paper: ed.Paper) -> None:
    """Prove Theorem 2.2."""
    floor, inside = sp.Symbol("n"), [m * P <= 1]

    def predation_below(bound: Any) -> Any:
        return ed.implies(inside, bound >= Q * P, positive=[P, m, c])

    steps = {
        "the prey's growth is births less deaths and predation": ed.compare(
            PREY_GROWTH, r0 / (1 + k * P) - r1 - r2 * N - alpha * Q * P
        ),
        r"for $P \le 1/m$, births are at least $r_0 m/(m + k)$": ed.implies(
            inside, 1 / (1 + k * P) >= m / (m + k), positive=[P, m, k]
        ),
        r"and predation at most $\alpha(c + m)/m^2$": predation_below((c + m) / m**2),
        r"once $N \ge n$, the predator grows at least logistically": ed.implies(
            [*inside, floor <= N],
            h * floor * (1 - m * P) - d1 - d2 * P <= PREDATOR_GROWTH,
            positive=[floor, *POSITIVE],
        ),
        r"the condition can be met, as at Table 1 with $\alpha = 0.05$": (
            exactly(MARGIN, base.replace(alpha=0.05)) > 0
        ),
    }
    paper.check("theorem-2.2", ed.proof(steps), variant=lambda: predation_below(1 / m))


def _when_rare() -> list[Any]:
    return [PREY_GROWTH.subs({N: 0, P: 0}), PREDATOR_GROWTH.subs({N: CAPACITY, P: 0})]


def remark(paper: ed.Paper) -> None:
    """Prove the three things that Remark 2.1 says of condition (2.2)."""

    def moves(symbol: Any, sign: int) -> Any:
        return ed.implies(
            [], sign * sp.factor(MARGIN.diff(symbol)) > 0, positive=PARAMETERS
        )

    signs = {r0: 1, k: -1, c: -1, r1: -1, r2: -1, d1: -1, m: 1}
    paper.check(
        "remark-2.1-condition",
        ed.proof(
            {
                f"the margin {'rises' if sign > 0 else 'falls'} with ${sp.latex(x)}$": moves(
                    x, sign
                )
                for x, sign in signs.items()
            }
        ),
        variant=lambda: moves(m, -1),
    )

    def fails(large: Any) -> Any:
        return ed.implies([large], M < 0, positive=PARAMETERS)

    steps = {
        "(2.2) fails once $k > r_0 m/r_1$": fails(k * r1 > r0 * m),
        r"or once $c > r_0 m^2/\alpha$": fails(c * alpha > r0 * m**2),
        "but the growth rates of rare species hold no $k$, $m$ or $c$": ed.compare(
            _when_rare(), [r0 - r1, INVASION]
        ),
    }
    paper.check("remark-2.1-permanence", ed.proof(steps), variant=lambda: fails(k > r0))

    def starves(large: Any) -> Any:
        return ed.implies([large], _when_rare()[1] < 0, positive=PARAMETERS)

    steps = {
        "a rare predator declines once $r_1 > r_0$": starves(r1 > r0),
        r"or once $r_2 d_1 > \alpha\alpha_1 r_0$": starves(r2 * d1 > h * r0),
    }
    paper.check("remark-2.1-deaths", ed.proof(steps), variant=lambda: starves(k > r0))


def invasion_suffices(share: Any = sp.S.Half) -> bool:
    """Prove that under (2.7) the product N·Pʷ grows at both equilibria without predators.

    Every run that lacks a species ends at one of the two, so that product is an average
    Lyapunov function, and the bounded system is permanent.
    """
    growth = PREY_GROWTH + share * (r0 - r1) / d1 * PREDATOR_GROWTH
    rates = [growth.subs({N: prey, P: 0}) for prey in (0, CAPACITY)]
    return all(
        ed.implies([INVASION > 0], sp.factor(rate) > 0, positive=PARAMETERS)
        for rate in rates
    )


def prey_is_lost() -> Any:
    """Disprove that the prey can die out while r₀ > r₁, however small the refuge."""
    return ed.disproof(
        {
            "if the prey vanished, so would the predators": ed.implies(
                [], PREDATOR_GROWTH.subs(N, 0) < -d1, positive=POSITIVE
            ),
            "and the prey would then grow at the rate $r_0 - r_1$": ed.compare(
                _when_rare()[0], r0 - r1
            ),
        }
    )
