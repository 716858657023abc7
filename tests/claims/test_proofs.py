"""Exact decisions, and arguments made of them."""

import pickle

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import ecodelay as ed
from ecodelay.claims import semialgebraic

a, b, c, r, t, x, y = sp.symbols("a b c r t x y")
past = sp.Function("x")(t - 1)
p = sp.Symbol("p", positive=True)


@pytest.mark.parametrize(
    ("hypotheses", "conclusion", "positive", "truth"),
    [
        ([a > 0, a * b > 1], b > 0, [], True),
        ([a * b > 1], b > 0, [], False),
        ([], r * x - a * x**2 <= r**2 / (4 * a), [a], True),
        ([], r * x - a * x**2 < r**2 / (4 * a), [a], False),
        ([1 / x > 2], (x > 0) & (x < 0.5), [], True),
        ([sp.Eq(x, 0) | (1 / x > 0)], x > 0, [], False),  # the division rules out nothing here
        ([], sp.sqrt(a * b) <= (a + b) / 2, [a, b], True),
        ([], a ** sp.Rational(3, 2) / sp.sqrt(a + 1) < a, [a], True),
        ([], sp.sqrt(2) + sp.sqrt(3) < sp.sqrt(10) + x**2, [], True),
        ([], sp.Abs(a + b) <= sp.Abs(a) + sp.Abs(b), [], True),
        ([], sp.Abs(a + b) >= sp.Abs(a), [], False),
        ([], sp.Eq(sp.Min(a, b) + sp.Max(a, b), a + b), [], True),
        ([sp.Eq(x, 0.1), sp.Eq(y, 0.2)], sp.Eq(x + y, 0.3), [], True),
        ([], sp.Equivalent(a > b, a**3 > b**3), [], True),
        ([~((a > 0) & (b > 0)), 0 < a], b <= 0, [], True),  # noqa: SIM300
        ([p > 0, p * x > 1], x > 0, [], True),
        ([], p < 0, [], False),
        ([x >= 0], x * past > 0, [past], False),
        ([x >= 0], x * past >= 0, [past], True),
        ([], sp.Ne(x**2, 2), [], False),
    ],
)
def test_known_inequalities(hypotheses, conclusion, positive, truth):
    fact = ed.implies(hypotheses, conclusion, positive=positive)
    assert bool(fact) is truth and bool(~fact) is not truth
    assert not any(raw in fact.evidence for raw in ("**", "True", "False"))


@given(st.lists(st.integers(-4, 4), min_size=2, max_size=6).filter(lambda row: row[0]))
def test_positive_roots_agree_with_sturms_theorem(coefficients):
    polynomial = sp.Poly(coefficients, x)
    count = polynomial.count_roots(0) - (coefficients[-1] == 0)
    assert bool(ed.impossible([sp.Eq(polynomial.as_expr(), 0)], positive=[x])) == (count == 0)


def test_a_counterexample_is_shown():
    assert "$x = 1/2$" in ed.implies([], x * (1 - x) < 0.25).evidence


def test_many_symbols_are_decided_by_their_signs():
    s = sp.symbols("s:24")
    fact = ed.implies([], sum(s) ** 2 / (1 + s[0]) > s[1] ** 2 / (1 + sum(s)), positive=s)
    assert fact and "signs" in fact.evidence and len(fact.evidence) < 200


@pytest.mark.parametrize(
    ("hypotheses", "conclusion", "error", "words"),
    [
        ([x > 1, x < 0], y > 0, ed.AnalysisError, "contradict"),
        ([], 1 / x**2 > 0, ed.AnalysisError, "undefined"),
        ([], sp.sqrt(x) + 1 > 0, ed.AnalysisError, "undefined"),
        ([], sp.exp(x) > x, ed.ModelError, "exp is beyond"),
        ([], x**2 + sp.pi > 0, ed.ModelError, "pi is beyond"),
        ([x == 1], x > 0, ed.ModelError, "Eq"),
        ([], "x > 0", ed.ModelError, "not a str"),
    ],
)
def test_refusals(hypotheses, conclusion, error, words):
    with pytest.raises(error, match=words):
        ed.implies(hypotheses, conclusion)


def test_the_budget_is_kept(monkeypatch):
    monkeypatch.setattr(semialgebraic, "ATTEMPTS", [("qfnra-nlsat", {}, 50)])
    with pytest.raises(ed.AnalysisError, match="budget"):
        ed.implies([], a**2 + b**2 + c**2 >= a * b + b * c + c * a)


def test_a_failing_step_turns_an_argument_and_leaves_a_doubt():
    good = {"a square": x**2 >= 0, "a number": sp.Rational(1, 3) < 1, "a sum": ed.compare(x, x)}
    bad = good | {"a cube": x**3 >= 0}
    assert ed.proof(good) and not ed.disproof(good) and not ed.disproof(good).doubt
    assert not ed.proof(bad) and ed.disproof(bad) and "a cube" in ed.disproof(bad).doubt
    assert [sentence for sentence, _ in ed.proof(good).steps] == list(good)
    assert not ed.proof({"a failed proof disproves nothing": ~ed.proof(bad)})
    with pytest.raises(ed.ModelError, match="proves nothing"):
        ed.proof({"floating point": 0.1 < 0.2})


def test_comparisons_and_trials_give_typeset_evidence(hutchinson):
    slip = pickle.loads(pickle.dumps(ed.compare([x, x**2], [x, 0])))
    assert ~slip and slip.evidence == "Printed minus derived is $x^{2}$ in entry 2."
    assert (slip.steps, slip.doubt) == ((), "")
    assert r"$\tau = 1$" in ed.trial([hutchinson], lambda model: False).evidence


TERMS = st.recursive(
    st.sampled_from([x, y, sp.S(1), sp.S(-2)]),
    lambda parts: st.builds(
        lambda rule, u, v: rule(u, v),
        st.sampled_from(
            [sp.Add, sp.Mul, sp.Min, sp.Max, lambda u, v: u / (v**2 + 1) - sp.sqrt(abs(v))]
        ),
        parts,
        parts,
    ),
    max_leaves=4,
)


@given(TERMS, TERMS, st.sampled_from([sp.Lt, sp.Ge, sp.Eq]), st.integers(-2, 2), st.integers(-2, 2))
def test_at_a_point_the_decision_is_sympys(left, right, relation, u, v):
    truth = relation(left.subs({x: u, y: v}), right.subs({x: u, y: v}))
    assert bool(ed.implies([sp.Eq(x, u), sp.Eq(y, v)], relation(left, right))) == bool(truth)


@pytest.mark.parametrize(
    "number", [2.000000000000004, 2**0.5 * 2**0.5, sp.Float("2.00000000000000000001", 30)]
)
def test_a_float_is_not_rounded_into_a_proof(number):
    false_at_one = x**2 - number * x + 1 >= 0
    for attempt in (
        lambda: ed.implies([], false_at_one),
        lambda: ed.impossible(~false_at_one),
        lambda: ed.proof({"a square": false_at_one}),
        lambda: ed.proof({"it is two": ed.compare(number, 2)}),
        lambda: ed.proof({"it is not three": ~ed.compare(number, 3)}),
    ):
        with pytest.raises(ed.ModelError, match="exact numbers"):
            attempt()


def test_the_evidence_names_the_signs_that_symbols_were_made_with():
    n, m = sp.Symbol("n", nonnegative=True), sp.Symbol("m", negative=True)
    assert "$n$ being at least zero" in ed.implies([], n**3 - n**2 + n >= 0).evidence
    assert "$m$ being negative" in ed.impossible([m**3 + m**2 + m > y**2]).evidence


def test_powers_and_roots_beyond_the_budget_are_refused():
    with pytest.raises(ed.ModelError, match="too high a root"):
        ed.implies([x > 1], x ** sp.Rational(1, 5000) > 1)
    with pytest.raises(ed.AnalysisError, match="multiplied out"):
        ed.implies([], (a + b + c + x + y) ** 200 >= 0)
