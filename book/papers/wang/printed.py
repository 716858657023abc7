"""The formulas of Theorems 5.5 to 5.8 as the paper prints them, and as mended."""

import sympy as sp

from .characteristic import (
    P1,
    P2,
    P3,
    Q1,
    Q2,
    Q3,
    R1,
    R2,
    R3,
    S1,
    S2,
    R,
    cos,
    held,
    parts,
    phi,
    sin,
)

Six = tuple[sp.Expr, ...]

#: E₁₁ to F₁₃ of Theorem 5.5, and E₂₁ to F₂₃ of Theorem 5.6.
CASE_2 = (P1 + R1, P2 + R2, P3 + R3, Q1, Q2 + S1, Q3 + S2)
CASE_3 = (P1 + Q1, P2 + Q2, P3 + Q3, Q1, R2 + S1, R3 + S2)
MENDED_CASE_3 = (*CASE_3[:3], R1, *CASE_3[4:])


def sextic(case: Six, power: int = 2) -> sp.Expr:
    """Equation (A.16). The printed one has `power` 1."""
    E1, E2, E3, F1, F2, F3 = case
    K1 = E1**2 - 2 * E2 - F1**power
    K2 = E2**2 - 2 * E1 * E3 + 2 * F1 * F3 - F2**2
    return phi**6 + K1 * phi**4 + K2 * phi**2 + E3**2 - F3**2


def quartic(case: Six) -> sp.Expr:
    """What Theorems 5.5 and 5.6 ask to be positive."""
    E1, E2, E3, F1, F2, F3 = case
    constant = E2**2 - 2 * E1 * E3 + 2 * F1 * F3 - F2**2
    return 3 * phi**4 + (2 * E1**2 - 4 * E2 - 2 * F1**2) * phi**2 + constant


def cosine_alone(case: Six) -> sp.Expr:
    """The argument of the arccosine in Theorems 5.5 and 5.6."""
    E1, E2, E3, F1, F2, F3 = case
    above = (E1 * phi**2 - E3) * (F3 - F1 * phi**2) + F2 * phi * (phi**3 - E2 * phi)
    return above / ((F3 - F1 * phi**2) ** 2 + F2**2 * phi**2)


def h2(mended: bool) -> sp.Expr:
    """Equation (A.20)."""
    K21 = P1**2 + R1**2 - Q1**2 - 2 * P2
    K22 = P2**2 + R2**2 - Q2**2 - S1**2 - 2 * P1 * P3 - 2 * R1 * R3 + 2 * Q1 * Q3
    K23 = P3**2 + R3**2 - Q3**2 - S2**2
    K24 = (
        -2 * R1 * phi**5
        - 2 * P1 * R2 * phi ** (3 if mended else 4)
        + 2 * (R3 + P2 * R1 + Q1 * S1) * phi**3
        + 2 * (P3 * R2 - P2 * R3 + Q2 * S2 - Q3 * S1) * (phi if mended else 1)
    )
    K25 = (
        2 * (-R2 + P1 * (R1 if mended else R2)) * phi**4
        - 2 * (P1 * R3 + P3 * R1 - P2 * R2 + Q2 * S1 - Q1 * S2) * phi**2
        + 2 * P3 * R3
        - 2 * Q3 * S2
    )
    return phi**6 + K21 * phi**4 + K22 * phi**2 + K23 + K24 * sin + K25 * cos


PSI_1_TO_4 = (
    -Q1 * phi**2 + Q3 + S2 * cos + S1 * phi * sin,
    Q2 * phi - S2 * sin + S1 * phi * cos,
    P1 * phi**2 - P3 + (R1 * phi**2 - R3) * cos - R2 * phi * sin,
    phi**3 - P2 * phi - R2 * phi * cos + (R3 - R1 * phi**2) * sin,
)
PSI_5_TO_8 = (
    -R1 * phi**2 + R3 + S2 * cos + S1 * phi * sin,
    R2 * phi - S2 * sin + S1 * phi * cos,
    P1 * phi**2 - P3 + (Q1 * phi**2 - Q3) * cos - Q2 * phi * sin,
    phi**3 - P2 * phi - Q2 * phi * cos + (Q3 - Q1 * phi**2) * sin,
)


def cosine_and_sine(psi: Six) -> tuple[sp.Expr, sp.Expr]:
    """Of φ times the critical delay. The paper gives only the cosine."""
    one, two, three, four = psi
    size = one**2 + two**2
    return (one * three + two * four) / size, (two * three - one * four) / size


COS, SIN = sp.symbols("COS SIN")  # of φ times the delay that varies


def m_terms(mended: bool) -> list[sp.Expr]:
    """M₁ to M₄. The printed M₅ to M₈ are the same, with Q and R exchanged."""
    factor = phi if mended else 1
    cos_sum, sin_sum = COS * cos - SIN * sin, SIN * cos + COS * sin
    M1 = phi**4 - P2 * phi**2 + factor * (-R2 * phi * cos + (R3 - R1 * phi**2) * sin)
    M2 = -P1 * phi**3 + P3 * phi + factor * ((R3 - R1 * phi**2) * cos + R2 * phi * sin)
    M3 = (
        3 * phi ** (2 if mended else 3)
        - P2
        - (2 * Q1 * phi * SIN + Q2 * COS)
        - (2 * R1 * phi * sin + R2 * cos)
        + (S2 * held - S1) * cos_sum
        + S1 * phi * held * sin_sum
    )
    M4 = (
        -2 * P1 * phi
        + (Q2 * SIN - 2 * Q1 * phi * COS)
        + (R2 * sin - 2 * R1 * phi * cos)
        + S1 * phi * held * cos_sum
        + (S1 - S2 * held) * sin_sum
    )
    real, imaginary = parts(held * R * (cos - sp.I * sin)) if mended else (0, 0)
    return [M1, M2, M3 + real, M4 + imaginary]
