"""The two theorem checks, and how a paper's ledger takes them."""

import pytest
import sympy as sp

import ecodelay as ed

N, r, K, tau, t, x, y = sp.symbols("N r K tau t x y")


def test_printed_algebra_is_compared_with_the_models(hutchinson):
    past = sp.Function("N")(t - tau)
    assert ed.compare([r * N - r * N * past / K], hutchinson.symbolic.rates)
    slip = ed.compare(r * N - r * past / K, hutchinson.symbolic.rates[0])
    assert not slip and sp.expand(slip.differences[()] - r * past * (N - 1) / K) == 0


def test_the_entries_that_differ_are_named():
    result = ed.compare([[x, 0.1 * y], [y**2, 1]], sp.Matrix([[x, y / 10], [y**2 - x, 1]]))
    assert result.differences == {(2, 1): x} and "x in entry 2, 1" in repr(result)


def test_identities_and_near_misses():
    assert ed.compare(sp.sin(x) ** 2, 1 - sp.cos(x) ** 2)
    assert ed.compare([x / x - 1, (x + y) ** 2 - x**2 - y**2 - 2 * x * y], 0)
    assert not ed.compare(x * (1 + sp.Rational(1, 10**30)), x)
    with pytest.raises(ed.AnalysisError, match="cannot prove"):
        ed.compare(sp.sqrt(x**2), x)
    with pytest.raises(ed.ModelError, match="shape"):
        ed.compare([x, y], [x, y, x])
    with pytest.raises(ed.ModelError, match="not a str"):
        ed.compare("x", x)


def stable(model):
    return ed.roots(model, model.params["K"])[0].real < 0


def below(bound):
    return lambda model: model.params["r"] * model.params["tau"] < bound


@pytest.fixture
def cases(hutchinson):
    return ed.random_models(hutchinson, {"r": (0.3, 3), "tau": (0, 3)}, 40, seed=1)


def test_a_true_theorem_passes_and_a_false_one_gets_a_counterexample(cases, hutchinson):
    true = ed.trial(cases, stable, given=below(sp.pi / 2))
    assert true and true.met == sum(map(bool, map(below(1.5708), cases))) and true.cases == 40
    false = ed.trial(cases, stable, given=below(3))
    pasted = eval(false.code, {"model": hutchinson})
    assert not false and below(3)(pasted) and not below(1.5708)(pasted)


def test_the_seed_fixes_the_cases(cases, hutchinson):
    ranges = {"r": (0.3, 3), "tau": (0, 3)}
    assert cases == ed.random_models(hutchinson, ranges, 40, seed=1)
    assert cases != ed.random_models(hutchinson, ranges, 40, seed=2)
    narrow = ed.random_models(hutchinson, {"r": (1000, 1000.1)}, 20)
    assert len(set(narrow)) > 10 and all(1000 <= m.params["r"] <= 1000.1 for m in narrow)


def test_a_conclusion_must_be_true_or_false(cases):
    with pytest.raises(ed.ModelError, match="True or False"):
        ed.trial(cases, lambda model: -0.3)


@pytest.mark.parametrize("recorded", ["reproduced", "differs"])
def test_zero_cases_settle_nothing(cases, tmp_path, recorded):
    empty = ed.trial(cases, stable, given=below(-1))
    assert not empty and "0 of 40" in repr(empty)
    path = tmp_path / "paper.toml"
    path.write_text(f'[claims.a]\nwhere="Theorem 1"\nsays="x"\nwhy="y"\nverdict="{recorded}"')
    paper = ed.Paper(path)
    paper.check("a", empty, second=False)
    with pytest.raises(ed.ClaimError, match=r"computed differs|shows nothing"):
        paper.finish()


def test_the_size_of_the_terms_does_not_decide_a_comparison():
    x = sp.Symbol("x")
    assert ed.compare(sp.exp(300 * x) * (sp.sin(x) ** 2 + sp.cos(x) ** 2), sp.exp(300 * x))
    assert not ed.compare(x / 10**50, 0)
    for pair in ((x > 1, x > 2), (x, sp.Symbol("x", positive=True))):
        with pytest.raises(ed.ModelError):
            ed.compare(*pair)


@pytest.mark.parametrize("result", [[False], (False, False), iter([False]), sp.Symbol("x")])
def test_a_conclusion_cannot_hold_by_being_a_container_or_a_formula(result):
    with pytest.raises(ed.ModelError, match="True or False"):
        ed.trial([1], lambda case: result)


tiny, huge = sp.exp(-400 * x), sp.Integer(10) ** 200
zero = sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1
m, k = sp.Symbol("m", negative=True), sp.Symbol("k", integer=True)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ((1 + tiny) ** 2 - 1, 2 * tiny + tiny**2),
        ((x + huge) ** 2 - huge**2, x**2 + 2 * huge * x),
        (sp.tanh(huge * zero), 0),
        (sp.sqrt(m**2 - 2 * m + 1), 1 - m),
        (sp.sin(sp.pi * k / 2) * sp.cos(sp.pi * k / 2), 0),
        (sp.Function("N")(t - r * (tau + 1)), sp.Function("N")(t - r * tau - r)),
    ],
)
def test_an_identity_is_never_refuted(left, right):
    try:
        assert ed.compare(left, right)
    except ed.AnalysisError as error:
        assert "cannot prove" in str(error)


def test_a_certificate_or_a_failed_argument_is_no_conclusion(hutchinson):
    with pytest.raises(ed.ModelError, match="True or False"):
        ed.trial([hutchinson], lambda model: ed.certify(model, 0))
    with pytest.raises(ed.AnalysisError, match="neither shown nor refuted"):
        ed.trial([1], lambda _: ed.disproof({"all is positive": x > 0}))
