"""The characteristic equation at E*, derived from the model, and Theorem 5.4.

With τ₁ varied and τ₂ held it reads U + V exp(−λτ₁) = 0. For τ₂, `SWAP` exchanges Q and R.
"""

from functools import cache

import sympy as sp

import ecodelay as ed

from .exact import always, never
from .symbols import STEADY, e, jacobians, lam, w1, w2, x3

P1, P2, P3, Q1, Q2, Q3, R1, R2, R3, S1, S2 = TERMS = sp.symbols("P1:4 Q1:4 R1:4 S1:3")
A11, A12, A22, A23, A33, B21, B22, C32, C33 = sp.symbols(
    "A11 A12 A22 A23 A33 B21 B22 C32 C33"
)
P, Q = lam**3 + P1 * lam**2 + P2 * lam + P3, Q1 * lam**2 + Q2 * lam + Q3
R, S = R1 * lam**2 + R2 * lam + R3, S1 * lam + S2
SWAP = dict(zip((Q1, Q2, Q3, R1, R2, R3), (R1, R2, R3, Q1, Q2, Q3), strict=True))

phi, held, cos, sin = sp.symbols(
    "phi held cos sin"
)  # the last two are of φ times the held delay
ALONE = {cos: 1, sin: 0, held: 0}
_FIXED = cos - sp.I * sin
U, V = P + R * _FIXED, Q + S * _FIXED
U_PRIME = P.diff(lam) + (R.diff(lam) - held * R) * _FIXED
V_PRIME = Q.diff(lam) + (S.diff(lam) - held * S) * _FIXED
#: Positive if the hypothesis of Theorems 5.5 and 5.7 holds.
MARGIN = (Q3 + S2) ** 2 - (P3 + R3) ** 2


def parts(expression: sp.Expr) -> list[sp.Expr]:
    """The real and imaginary parts at λ = iφ."""
    expanded = sp.expand(expression.subs(lam, sp.I * phi))
    return [expanded.coeff(sp.I, 0), expanded.coeff(sp.I, 1)]


def reduced(expression: sp.Expr) -> sp.Expr:
    """Simplify a polynomial by sin² + cos² = 1."""
    return sp.expand(sp.expand(expression).subs(sin**2, 1 - cos**2))


@cache
def gap() -> sp.Expr:
    """|U|² − |V|² at λ = iφ. It is zero at the frequencies at which roots cross the axis."""
    return reduced(
        sum(part**2 for part in parts(U)) - sum(part**2 for part in parts(V))
    )


@cache
def direction() -> sp.Expr:
    """|U|² Re 1/(dλ/dτ) at a root iφ, by implicit differentiation: positive if it moves right."""
    (u1, u2), (v1, v2) = parts(U), parts(V)
    change = V_PRIME * (v1 - sp.I * v2) - U_PRIME * (u1 - sp.I * u2)
    return reduced(parts(change)[1] / phi)


@cache
def entries() -> dict[sp.Symbol, sp.Expr]:
    """Each entry of the model's three matrices that is not zero, under the paper's name."""
    return {
        sp.Symbol(f"{letter}{i + 1}{j + 1}"): entry
        for letter, matrix in zip("ABC", jacobians(), strict=True)
        for (i, j), entry in matrix.todok().items()
    }


@cache
def coefficients() -> dict[sp.Symbol, sp.Expr]:
    """P₁ to S₂ in terms of those names, from the determinant."""
    matrix = lam * sp.eye(3)
    for name in entries():
        letter, row, column = name.name
        matrix[int(row) - 1, int(column) - 1] -= (
            name * {"A": 1, "B": w1, "C": w2}[letter]
        )
    determinant = sp.Poly(matrix.det("laplace"), lam, w1, w2)
    form = sp.Poly(P + Q * w1 + R * w2 + S * w1 * w2 - lam**3, lam, w1, w2)
    return {term: determinant.coeff_monomial(powers) for powers, term in form.terms()}


def printed_equation(paper: ed.Paper) -> None:
    """Check Equation (5.1)."""
    printed = {
        P1: -(A11 + A22 + A33),
        P2: A11 * A22 + A22 * A33 + A33 * A11,
        P3: -A11 * A22 * A33,
        Q1: -B22,
        Q2: A11 * B22 + A33 * B22 - A12 * B21,
        Q3: A12 * A33 * B21 - A11 * A33 * B22,
        R1: -C33,
        R2: A11 * C33 + A22 * C33 - A23 * C32,
        R3: A11 * A23 * C32 - A11 * A22 * C33,
        S1: B22 * C33,
        S2: A12 * B21 * C33 - A11 * B22 * C33,
    }
    derived = [coefficients()[term] for term in printed]
    paper.check(
        "equation-5.1",
        ed.compare(list(printed.values()), derived),
        variant=lambda: ed.compare(
            [printed[SWAP.get(term, term)] for term in printed], derived
        ),
    )


def without_delays(paper: ed.Paper) -> None:
    """Check Theorem 5.4."""
    printed = [1, P1 + Q1 + R1, P2 + Q2 + R2 + S1, P3 + Q3 + R3 + S2]
    root, linear, constant = sp.symbols("s u w")
    _, first, second, third = sp.Poly(
        (lam - root) * (lam**2 + linear * lam + constant), lam
    ).all_coeffs()
    conditions = [first > 0, third > 0, first * second > third]
    left = sp.And(root < 0, linear > 0, constant > 0)
    steps = {
        "without delays the equation is the printed cubic": ed.compare(
            printed, sp.Poly(P + Q + R + S, lam).all_coeffs()
        ),
        r"written as $(\lambda - s)(\lambda^2 + u\lambda + w)$, it has $s < 0 < u, w$": always(
            left, conditions
        ),
    }
    paper.check(
        "theorem-5.4", ed.proof(steps), variant=lambda: always(left, conditions[:2])
    )


def hypotheses_exclude_each_other() -> ed.Fact:
    """No E* meets the hypotheses of both Theorem 5.5 and Theorem 5.6."""
    W, y, z = sp.symbols("W y z")
    names = {W: A11 * B22 - A12 * B21, y: -A11 * A23 * C32, z: A11 * A22}
    short = [(e - C33) * z - y, (e - C33) * W, e * (z + W), -C33 * (z + W) - y]
    long = sp.Matrix([P3 + R3, Q3 + S2, P3 + Q3, R3 + S2]).xreplace(coefficients())
    entry, at_rest = entries(), sp.expand(STEADY[2] / x3) + e  # equals e at E*
    both = [short[0] ** 2 < short[1] ** 2, short[2] ** 2 < short[3] ** 2]
    return ed.proof(
        {
            "both hypotheses can be written in $e$, $C_{33}$, $W = A_{11}B_{22} - A_{12}B_{21}$, "
            "$y = -A_{11}A_{23}C_{32}$ and $z = A_{11}A_{22}$": ed.compare(
                sp.Matrix(short).xreplace(names), long.subs(A33, entry[A33])
            ),
            r"$A_{22} < 0$, $A_{23} < 0$ and $C_{32} > 0$, so $yz \le 0$": always(
                sp.And(
                    *(sp.factor(x) > 0 for x in (-entry[A22], -entry[A23], entry[C32]))
                )
            ),
            "$0 < C_{33} < e$ at $E^*$": always(
                sp.And(sp.factor(entry[C33]) > 0, sp.factor(at_rest - entry[C33]) > 0)
            ),
            "no such numbers meet both": never(*both, y * z <= 0, C33 > 0, e > C33),
        }
    )
