"""The steps of each argument on the page, decided exactly from the model's own text."""

from typing import Any

import sympy as sp

import ecodelay as ed
from ecodelay.models.azizah import base, second

from .algebra import A12, EQUATION_2, HIDDEN, holds, hurwitz_terms
from .symbols import (
    E1,
    E2,
    E3,
    I3,
    J1,
    J2,
    J3,
    PARAMETERS,
    S2,
    S3,
    P,
    S,
    a,
    alpha,
    alpha1,
    beta,
    catch,
    d1,
    d2,
    exactly,
    gamma1,
    gamma2,
    i,
    k,
    mu,
    mu1,
    r,
    rates,
    surplus,
    without_predators,
)

#: The predator's growth per head.
GROWTH = sp.cancel(rates[2] / P)


def follows(hypotheses: list[Any], *conclusions: Any) -> Any:
    """Decide an implication for all positive values of the parameters."""
    both = sp.And(*conclusions)
    used = both.free_symbols.union(*(h.free_symbols for h in hypotheses))
    return ed.implies(hypotheses, both, positive=[x for x in PARAMETERS if x in used])


def triangular(matrix: Any) -> ed.Comparison:
    """Whether a Jacobian is zero below its diagonal."""
    return ed.compare([matrix[1, 0], matrix[2, 0], matrix[2, 1]], 0)


def equilibria(paper: ed.Paper) -> None:
    """Show that E₁, E₂ and E₃ are at rest, and that nothing else is without predators."""
    for claim, point, near in [
        ("section-3-e1", E1, {S: gamma1}),
        ("section-3-e2", E2, {S: k}),
        ("section-3-e3", E3, {i: -I3}),
    ]:
        holds(paper, claim, rates.subs(point), 0, rates.subs(point | near))
    at_rest = [sp.Eq(rate, 0) for rate in rates.subs(P, 0)[:2]]
    healthy, infected = [*at_rest, sp.Eq(i, 0)], [*at_rest, sp.Ne(i, 0)]
    paper.check(
        "section-3-list",
        ed.proof(
            {
                "with $I = 0$, a prey at rest has $S = 0$ or is at $E_2$": follows(
                    healthy, sp.Eq(S * (S - S2), 0)
                ),
                "with any other $I$, it is at $E_3$": follows(
                    infected, sp.Eq(S, S3), sp.Eq(i, I3)
                ),
            }
        ),
        variant=lambda: follows(healthy, sp.Eq(S, S2)),
    )


def empty_habitat(paper: ed.Paper) -> None:
    """Read the stability of E₁ from the diagonal of its Jacobian."""
    steps = {
        "the Jacobian is triangular": triangular(J1),
        "its first entry is $r - d_1$": ed.compare(J1[0, 0], r - d1),
        "the other two on its diagonal are negative": follows(
            [], J1[1, 1] < 0, J1[2, 2] < 0
        ),
    }
    paper.check(
        "section-3-e1-stability",
        ed.proof(steps),
        variant=lambda: follows([d1 + a > r], J1[0, 0] < 0),
    )


def healthy_prey(paper: ed.Paper) -> None:
    """Show that the printed conditions make E₂ stable."""
    no_epidemic = [d1 < r, beta * k * (r - d1) < a * r + d1 * r]
    no_predator = k * alpha1 * (r - d1) < HIDDEN * r
    sharp = (k * alpha1 * (r - d1) - (HIDDEN + d2) * r) / r
    steps = {
        "the Jacobian is triangular": triangular(J2),
        "the prey's and the parasite's entries are negative": follows(
            no_epidemic, J2[0, 0] < 0, J2[1, 1] < 0
        ),
        "so is the predator's": follows([no_predator], J2[2, 2] < 0),
        r"which is $\alpha_1(S_2 - \gamma_1) - \mu_1\gamma_2 - d_2$": ed.compare(
            sharp, J2[2, 2]
        ),
    }
    paper.check(
        "section-3-e2-stability",
        ed.proof(steps),
        variant=lambda: follows(no_epidemic, J2[2, 2] < 0),
    )


def never_both(paper: ed.Paper) -> None:
    """Show that E₂ and E₃ can each be stable, though not at the same parameters."""
    weak = base.replace(beta=0.05, gamma1=6)
    exclusive = follows([I3 > 0], J2[1, 1] > 0)
    each = {
        r"$E_2$ is stable at $\beta = 0.05$, $\gamma_1 = 6$": ed.certify(
            weak, without_predators(weak)[1]
        ).stable,
        "$E_3$ is stable in the second simulation": ed.certify(
            second, without_predators(second)[2]
        ).stable,
    }
    paper.check(
        "abstract-stable",
        ed.disproof(
            {
                "the Jacobian at $E_2$ is triangular": triangular(J2),
                "where $E_3$ exists, its middle entry is positive": exclusive,
            }
        ),
        corrected=ed.proof(each),
        variant=lambda: ed.certify(second, without_predators(second)[1]).stable,
    )


def infected_prey(paper: ed.Paper) -> None:
    """Show that the printed Routh–Hurwitz test, slips and all, makes E₃ stable."""
    printed = EQUATION_2.subs(E3)
    own, loss, spread, gain = sp.symbols("J11 J12 J21 J33")
    abstract = sp.Matrix([[own, loss, 0], [spread, 0, 0], [0, 0, gain]])
    signs = [own < 0, loss < 0, spread > 0]
    n1, n2, n3 = hurwitz_terms(exactly(printed, base.replace(gamma1=50, gamma2=50)))
    entries = [sp.cancel(J3[place]) for place in [(0, 0), (0, 1), (1, 0)]]
    steps = {
        "$J_{22} = J_{31} = J_{32} = 0$": ed.compare([J3[1, 1], *J3[2, :2]], 0),
        "$J_{11} < 0$, $J_{12} < 0$ and $J_{21} > 0$": follows(
            [surplus > 0], entries[0] < 0, entries[1] < 0, entries[2] > 0
        ),
        "Equation (2) has those three entries right": ed.compare(
            printed[:2, :2], J3[:2, :2]
        ),
        "the $J_{12}$ of Equation (5) is negative too": follows([], A12 < 0),
        "so $N_3 > 0$ makes the printed $J_{33}$ negative": ed.implies(
            [*signs, hurwitz_terms(abstract)[2] > 0], gain < 0
        ),
        "the true one is lower by $d_2$": ed.compare(printed[2, 2] - d2, J3[2, 2]),
        "the test can be passed, with 50 places in each refuge": sp.And(
            n1 > 0, n2 > 0, n3 > 0, n1 * n2 > n3
        ),
    }
    paper.check(
        "section-3-routh-hurwitz",
        ed.proof(steps),
        variant=lambda: ed.implies([*signs, hurwitz_terms(abstract)[0] > 0], gain < 0),
    )


def coexistence(paper: ed.Paper) -> None:
    """Enclose an equilibrium with all three populations, in the first simulation."""
    (state,) = ed.interior_equilibria(base)
    certificate = ed.certify(base, state)
    least = sp.Rational(min(low for low, _ in certificate.enclosure))
    steps = {
        "a small box holds one equilibrium, which is stable": certificate.stable,
        "all three densities are positive in that box": least > 0,
    }
    paper.check(
        "section-3-e4",
        ed.proof(steps),
        variant=lambda: len(ed.interior_equilibria(second)) > 0,
    )


def preference(paper: ed.Paper) -> None:
    """Compare the risks of an exposed infected and an exposed susceptible animal."""
    extra_risk = exactly(catch.diff(i) - catch.diff(S), base)
    paper.check(
        "figure-1-preference",
        ed.proof({"a predator's catch rises faster with $I$ than $S$": extra_risk > 0}),
        variant=lambda: extra_risk < 0,
    )


def full_refuges(paper: ed.Paper) -> None:
    """Check the first two conclusions, on prey that are all in hiding."""
    full, within = {S: gamma1, i: gamma2}, [gamma1 >= S, i <= gamma2]
    hunted = [sp.Eq(rate.diff(P), 0) for rate in rates[:2]]
    filled = [sp.Eq(S, gamma1), sp.Eq(i, gamma2)]
    equal_totals = [sp.Eq(S + i, gamma1 + gamma2), S > 0, i > 0]
    paper.check(
        "conclusion-1-unhunted",
        ed.proof(
            {
                "with each refuge full, predators change neither class": follows(
                    filled, *hunted
                ),
                "and only then": follows(hunted, *filled),
            }
        ),
        variant=lambda: follows(equal_totals, *hunted),
    )

    def free_of(*absent: Any) -> ed.Comparison:
        return ed.compare([rates[1].subs(full).diff(x) for x in absent], 0)

    unnamed = P, r, k, alpha, mu
    paper.check(
        "conclusion-1",
        free_of(*unnamed, a),
        corrected=free_of(*unnamed),
        evidence="The test is which symbols the rate of $I$ still depends on.",
        variant=lambda: free_of(*unnamed, d1),
    )
    paper.check(
        "conclusion-2",
        follows(within, GROWTH <= -d2),  # noqa: SIM300
        variant=lambda: follows(within[:1], GROWTH < 0),
    )
    holds(paper, "conclusion-2-rate", GROWTH.subs(full), -d2, GROWTH.subs(E1))


def negative_catch(paper: ed.Paper, clipped: ed.Model) -> None:
    """Ask whether predators can add prey, as printed and with the catch clipped."""
    positive = {x: sp.Dummy(positive=True) for x in [S, i, *PARAMETERS]}

    def only_takes(model: ed.Model) -> list[Any]:
        return [rate.diff(P) <= 0 for rate in model.symbolic.steady[:2]]

    healthy, infected = (sign.subs(positive) for sign in only_takes(clipped))
    paper.check(
        "equation-1-catch",
        follows([S > 0, i > 0], *only_takes(base)),
        corrected=ed.proof({"no healthy prey are added": healthy, "no sick": infected}),
        variant=lambda: follows([gamma1 < S, i > 0], *only_takes(base)),
    )


def prey_survive() -> Any:
    """Prove the two bounds by which the prey as a whole cannot tend to zero."""
    present = [S > 0, i >= 0, P >= 0]
    floor = r - d1 - r * (S + i) / k - beta * i - alpha * P
    return ed.proof(
        {
            "the predator's growth has a ceiling": follows(
                present, alpha1 * S + mu1 * i - d2 >= GROWTH
            ),
            "the prey's growth has a floor": follows(
                present, sp.expand(rates[0] - floor * S) >= 0
            ),
        }
    )
