"""The steps of each argument on the page, decided exactly from the models' own text."""

from typing import Any

import numpy as np
import sympy as sp

import ecodelay as ed
from ecodelay.models import tiwari

from .communities import Array

N, P, r, k, m, c, s, R, E1, E2 = sp.symbols("N P r k m c s R E1 E2")
a, b, e, h, d1, d2, gamma = sp.symbols("a b e h d1 d2 gamma")
r0, r1, r2, alpha, alpha1 = sp.symbols("r0 r1 r2 alpha alpha1")

#: Each ingredient of the pair, and the sign of the term that it adds to the trace.
INGREDIENTS = {h: 1, c: 1, gamma: -1, R: -1, m: -1, s: 0, k: 0, E1: 0, E2: 0}
#: The trace of Tiwari's pair, term by term: cooperation, hiding, and both species' crowding.
TIWARI_TERMS = [
    alpha1 * alpha * N * P * c * (1 - m * P),
    -alpha1 * alpha * N * P * m * (1 + c * P),
    -r2 * N - d2 * P,
]


def per_head(model: ed.Model) -> Any:
    """Give the growth rates per head of a prey N and a predator P."""
    terms = map(sp.Add.make_args, model.symbolic.steady)
    rows = zip(terms, (N, P), strict=True)
    return sp.Matrix([sum(term / x for term in row) for row, x in rows])


def jacobian(model: ed.Model) -> Any:
    """Give the Jacobian at a state where both rates per head are zero."""
    return sp.diag(N, P) * per_head(model).jacobian([N, P])


def follows(hypotheses: list[Any], conclusion: Any) -> ed.Fact:
    """Decide an implication for all positive values of its symbols."""
    symbols = set().union(*(x.free_symbols for x in [conclusion, *hypotheses]))
    return ed.implies(hypotheses, conclusion, positive=sorted(symbols, key=str))


def brakes(paper: ed.Paper, pair: ed.Model) -> None:
    """Find what each ingredient adds to the trace when it is alone."""
    trace = jacobian(pair).trace() + b * N
    added = {
        x: sp.factor(trace.subs({y: 0 for y in INGREDIENTS if y != x}))
        for x in INGREDIENTS
    }
    tabled = {h: a * h * N * P / (1 + h * N) ** 2, c: e * a * c * N * P}
    tabled |= {gamma: -gamma * P, R: -a * R * P / N, m: -e * a * m * N * P}
    steps: dict[str, Any] = {
        "each term is as in the table": ed.compare(
            [tabled.get(x, 0) for x in added], list(added.values())
        )
    }
    for x, sign in INGREDIENTS.items():
        if sign:
            word = "positive" if sign > 0 else "negative"
            text = f"that of ${sp.latex(x)}$ is {word}"
            steps[text] = follows([], sign * added[x] > 0)
    paper.check(
        "refuge-brakes", ed.proof(steps), variant=lambda: follows([], added[R] > 0)
    )


def _tiwari() -> tuple[Any, Any]:
    """Give Tiwari's Jacobian, and the prey that keep P predators at rest."""
    (prey,) = sp.solve(per_head(tiwari.base)[1], N)
    return jacobian(tiwari.base), prey


def strong_fear(paper: ed.Paper) -> None:
    """Show that enough fear makes every coexistence state of Tiwari's pair stable."""
    (matrix, prey), births = _tiwari(), r0 / (1 + k * P)
    rest, fear = matrix.subs(k, 0), births.diff(P)
    catch = alpha * (1 - m * P) * (1 + c * P)
    steps = {
        "at rest, the prey's births pay for $r_1$, crowding and the catch": ed.compare(
            per_head(tiwari.base)[0], births - r1 - r2 * N - catch * P
        ),
        "so $kP < r_0/r_1$": follows([births > r1], k * P < r0 / r1),
        "and fear's effect exceeds $k r_1^2/r_0$": follows(
            [births > r1], -fear > k * r1**2 / r0
        ),
        r"the trace tends to $-r_2 d_1/(\alpha_1\alpha)$": ed.compare(
            matrix.trace().subs(N, prey).subs(P, 0), -r2 * d1 / (alpha1 * alpha)
        ),
        "the trace does not contain $k$": ed.compare(matrix.trace().diff(k), 0),
        "the determinant over $NP$ is fear's effect, scaled, and a term without $k$": (
            ed.compare(
                _determinant(matrix), _determinant(rest) - N * P * fear * alpha1 * catch
            )
        ),
        "that term stays bounded": sp.S(
            sp.cancel(_determinant(rest) / (N * P)).is_polynomial(N, P)
        ),
    }
    paper.check(
        "fear-strong",
        ed.proof(steps),
        variant=lambda: follows([births > r1], -fear > k * r0),
    )


def _determinant(matrix: Any) -> Any:
    return matrix[0, 0] * matrix[1, 1] - matrix[0, 1] * matrix[1, 0]


def fear_needs_both(paper: ed.Paper) -> None:
    """Show that fear starts no cycle in Tiwari's pair without cooperation or refuge."""
    matrix, prey = _tiwari()
    fewer = sp.Symbol("Q")
    pull = P * (c * d1 - d2) / (d1 + d2 * P)
    rates = per_head(tiwari.base)
    # By Cramer's rule, dP/dk is this over the determinant of the rates per head.
    numerator = (rates[1].diff(N) * rates[0].diff(k)).subs(m, 0)
    steps = {
        "with $c = 0$ the trace is negative": follows(
            [], sp.expand(matrix.trace().subs(c, 0)) < 0
        ),
        "with $m = 0$ it has the sign shown": ed.compare(
            (matrix.trace() / N).subs(N, prey).subs(m, 0), alpha1 * alpha * pull - r2
        ),
        "where that is positive, it is no smaller with more predators": follows(
            [fewer < P, pull.subs(P, fewer) > 0], pull >= pull.subs(P, fewer)
        ),
        "more fear leaves fewer predators": follows([], sp.factor(numerator) < 0),
    }
    paper.check(
        "fear-needs-both",
        ed.proof(steps),
        variant=lambda: follows([], sp.expand(matrix.trace().subs(m, 0)) < 0),
    )


def fear_as_harvest(
    paper: ed.Paper, pair: ed.Model, afraid: ed.Model, taken: ed.Model, state: Array
) -> None:
    """Compare fear with its matching harvest: in general, and at a counterexample."""

    def alike(model: ed.Model, birth: Any, death: Any, sign: int = 1) -> ed.Comparison:
        matching = {k: 0, death: death + birth * k * P / (1 + k * P)}
        rates, feared = per_head(model), jacobian(model)
        harvested = feared.subs(matching, simultaneous=True)
        extra = sign * feared[1, 0] * N * birth * k / (1 + k * P) ** 2
        same = rates.subs(matching, simultaneous=True)
        return ed.compare(
            [*rates, feared.trace(), _determinant(feared)],
            [*same, harvested.trace(), _determinant(harvested) + extra],
        )

    general = ed.proof(
        {
            "the three identities hold in our pair": alike(pair, r, E1),
            "and in Tiwari's": alike(tiwari.base, r0, r1),
            "$J_{21} > 0$ in our pair, if some prey are exposed": follows(
                [(1 - s - m * P) * N > R], sp.factor(jacobian(pair)[1, 0]) > 0
            ),
            "and in Tiwari's too": follows(
                [m * P < 1], jacobian(tiwari.base)[1, 0] > 0
            ),
        }
    )
    paper.check("fear-matches", general, variant=lambda: alike(pair, r, E1, -1))

    proof = ed.certify(afraid, state)
    box = [
        relation
        for x, (low, high) in zip((N, P), proof.enclosure, strict=True)
        for relation in (x >= sp.Rational(low), x <= sp.Rational(high))
    ]
    values = afraid.symbolic.substitution(afraid.params)
    saddle = _determinant(jacobian(afraid).subs(k, 0).subs(values))
    steps = {
        "with fear, Tiwari's pair is stable at $m = 0.375$": proof.stable,
        "with the harvest, the same state is a saddle": ed.implies(box, saddle < 0),
    }
    paper.check(
        "fear-same-stability",
        ed.disproof(steps),
        second=(ed.growth_rate(afraid, state) < 0)
        == (ed.growth_rate(taken, state) < 0),
        corrected=general,
        variant=lambda: alike(tiwari.base, r0, r1, -1),
    )


def short_delay(paper: ed.Paper) -> None:
    """Differentiate both roots by the delay, in the basis of J's eigenvectors."""
    lam, tau, one, two = sp.symbols("lambda tau lambda1 lambda2")
    whole, late = sp.diag(one, two), sp.Matrix(2, 2, sp.symbols("B:4"))
    equation = _determinant(lam * sp.eye(2) - whole + late * (1 - sp.exp(-lam * tau)))
    speed = (-equation.diff(tau) / equation.diff(lam)).subs(tau, 0)
    mean = (speed.subs(lam, one) + speed.subs(lam, two)) / 2
    paper.check(
        "delay-short",
        ed.compare(mean, -(late * whole).trace() / 2),
        variant=lambda: ed.compare(mean, -late.trace() * whole.trace() / 2),
    )


def first_slope(
    model: ed.Model, state: Array, name: str, species: tuple[int, int] = (0, 1)
) -> float:
    """Give −tr(BJ)/2 for the named delay, from the block of two species."""
    delays, matrices = ed.jacobians(model.replace({name: 1}), state)
    block = np.ix_(species, species)
    late, whole = matrices[delays > 0].sum(axis=0), matrices.sum(axis=0)
    return float(-np.trace(late[block] @ whole[block]) / 2)


def no_return(paper: ed.Paper, pair: ed.Model) -> None:
    """Show that roots cross only rightwards if predators do not affect each other."""
    alone, delay = {c: 0, m: 0, gamma: 0}, sp.Symbol("tau_P")
    late = pair.symbolic.jacobians[delay].subs(alone)
    whole = sum(pair.symbolic.jacobians.values(), sp.zeros(2, 2)).subs(alone)
    deaths, growth = d2 + E2, per_head(pair)[1].subs(alone)
    own, loss, gain, d, omega = sp.symbols("J11 J12 J21 d omega", real=True)
    u = (sp.I * omega - own) * (sp.I * omega + d)
    v = -d * (sp.I * omega - own) - loss * gain
    gap = sp.expand(u * u.conjugate() - v * v.conjugate())
    lam, lag = sp.symbols("lambda z")
    matrix = sp.Matrix([[lam - own, -loss], [-gain * lag, lam + d - d * lag]])
    steps = {
        "the predator's row is late, all but its deaths $d$": ed.compare(
            [*late[0, :], *(whole - late)[1, :]], [0, 0, 0, -deaths]
        ),
        "at rest, the delayed births per head equal $d$": ed.compare(
            late[1, 1] - deaths, growth
        ),
        "so the roots solve the equation shown": ed.compare(
            _determinant(matrix).subs(lam, sp.I * omega), u + v * lag
        ),
        r"the slope of $|U|^2 - |V|^2$ is $2\omega(J_{11}^2 + 2\omega^2)$": ed.compare(
            gap.diff(omega), 2 * omega * (own**2 + 2 * omega**2)
        ),
    }
    paper.check(
        "delay-no-return",
        ed.proof(steps),
        variant=lambda: ed.compare(
            pair.symbolic.jacobians[delay][1, 1].subs({m: 0, gamma: 0}) - deaths,
            per_head(pair)[1].subs({m: 0, gamma: 0}),
        ),
    )


def recovery(pair: ed.Model) -> Any:
    """Give a rare predator's growth per head, among prey at their capacity."""
    growth = sp.cancel(pair.symbolic.steady[1] / P).subs(P, 0)
    return growth.subs(N, (r - d1 - E1) / b)


def rare_predator(paper: ed.Paper, pair: ed.Model) -> None:
    """Show which levers enter a rare predator's growth."""
    capacity = (r - d1 - E1) / b
    exposed = (1 - s) * capacity - R
    formula = e * a * exposed / (1 + h * exposed) - d2 - E2
    steps = {
        "prey alone rest at $K$": ed.compare(
            pair.symbolic.steady[0].subs({N: capacity, P: 0}), 0
        ),
        "the predator's growth there is as shown": ed.compare(formula, recovery(pair)),
    }
    paper.check(
        "recovery",
        ed.proof(steps),
        variant=lambda: ed.compare(formula.subs(R, 0), recovery(pair)),
    )
