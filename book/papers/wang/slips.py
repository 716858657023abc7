"""The printed algebra of Theorems 5.5 to 5.8, against that derived from the model."""

import sympy as sp

import ecodelay as ed

from . import printed
from .characteristic import (
    ALONE,
    SWAP,
    U_PRIME,
    V_PRIME,
    P,
    Q,
    R,
    S,
    U,
    V,
    direction,
    gap,
    parts,
    sin,
)
from .exact import positive
from .examples import WRONG_SIGN
from .printed import CASE_2, CASE_3, COS, MENDED_CASE_3, SIN
from .symbols import lam


def of_one_delay(paper: ed.Paper, name: str) -> None:
    """Check the algebra of Theorem 5.5, in which τ₁ varies, or of Theorem 5.6."""
    equation, speed = gap().subs(ALONE), direction().subs(ALONE)
    if name == "tau1":
        paper.check(
            "theorem-5.5-k11",
            ed.compare(printed.sextic(CASE_2, power=1), equation),
            corrected=ed.compare(printed.sextic(CASE_2), equation),
            variant=lambda: ed.compare(printed.sextic(CASE_2), equation.xreplace(SWAP)),
        )
        paper.check(
            "theorem-5.5-direction",
            ed.compare(printed.quartic(CASE_2), speed),
            variant=lambda: ed.compare(printed.quartic(CASE_2), -speed),
        )
        return
    derived = sp.Poly(P + Q, lam).all_coeffs()[1:] + sp.Poly(R + S, lam).all_coeffs()
    paper.check(
        "theorem-5.6-f21",
        ed.compare(CASE_3, derived),
        corrected=ed.compare(MENDED_CASE_3, derived),
        variant=lambda: ed.compare(CASE_2, derived),
    )
    paper.check(
        "theorem-5.6-direction",
        ed.compare(printed.quartic(CASE_3), speed.xreplace(SWAP)),
        corrected=ed.compare(printed.quartic(MENDED_CASE_3), speed.xreplace(SWAP)),
        variant=lambda: ed.compare(printed.quartic(MENDED_CASE_3), speed),
    )


def of_two_delays(paper: ed.Paper, number: str, name: str) -> None:
    """Check the algebra of Theorem 5.7, in which τ₁ varies, or of Theorem 5.8."""
    cut, near, chain = WRONG_SIGN[name]
    if name == "tau1":
        paper.check(
            "theorem-5.7-k24",
            ed.compare(printed.h2(mended=False), gap()),
            corrected=ed.compare(printed.h2(mended=True), gap()),
            variant=lambda: ed.compare(printed.h2(mended=True).subs(sin, -sin), gap()),
        )
    psi = sp.Matrix(printed.PSI_1_TO_4 if name == "tau1" else printed.PSI_5_TO_8)
    derived = cut.as_if_first(sp.Matrix([*parts(V), *parts(-U)]))
    paper.check(
        f"theorem-{number}-psi",
        ed.compare(psi, derived),
        variant=lambda: ed.compare(psi.subs(sin, -sin), derived),
    )

    # By implicit differentiation, 1/(dλ/dτ) = −(U′ + V′ exp(−λτ))/(λU) − τ/λ.
    terms = [*parts(lam * U), *parts(-U_PRIME - V_PRIME * (COS - sp.I * SIN))]
    M1, M2, M3, M4 = printed.m_terms(mended=False)
    frequencies = [c.omega for c in ed.crossings(cut.model, cut.state, name, 50)]
    found, balls = cut.crossing(min(frequencies, key=lambda w: abs(w - near)))
    wrong = ed.disproof(
        {
            f"the theorem applies to {chain} with {cut.label}": cut.applies(),
            f"it has a crossing frequency near {near}": found,
            "there the printed sum and the roots' speed have opposite signs": positive(
                -(M1 * M3 + M2 * M4) * direction(), balls
            ),
        }
    )
    for claim in ("m", "sign"):
        paper.check(
            f"theorem-{number}-{claim}",
            wrong,
            corrected=ed.compare(printed.m_terms(mended=True), terms),
            variant=lambda: ed.compare(
                [*printed.m_terms(mended=True)[:2], M3, M4], terms
            ),
        )
