"""The page's word on stability agrees with `roots` and with closed forms."""

import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed
from ecodelay.models import barman, tiwari, wang

RTOL = 1e-3  # the line shows two digits


def judged(view, points):
    """Go to each point in turn, as the sliders would, and give what is found without a run."""
    view.settle()
    data = view.data
    opening = dict(zip(data["parameters"], data["values"], strict=True))
    rows = [[float(value) for value in (opening | point).values()] for point in points]
    script = "(root, rows) => rows.map(row => root.figure.verdicts[0].update(row))"
    return view.root.evaluate(script, rows)


def assert_rates(found, expected):
    assert [f["word"] for f in found] == ["stable" if g < 0 else "unstable" for g in expected]
    np.testing.assert_allclose([f["rate"] for f in found], expected, rtol=RTOL)


@pytest.mark.parametrize(
    ("model", "ranges"),
    [
        (wang.base, {"tau1": (0, 30), "tau2": (0, 2), "k": (3, 15)}),
        (wang.base, {"tau1": (100, 600), "tau2": (0, 0.2)}),
        (barman.example_3_4, {"tau": (0, 120), "E1": (0, 0.5)}),
        (tiwari.figure_3b, {"tau1": (0, 20), "tau2": (0, 20), "tau3": (0, 20), "k": (2, 8)}),
    ],
    ids=["wang", "wang at long delays", "barman", "tiwari"],
)
def test_the_papers_models_agree_with_roots(show, model, ranges):
    rest, random = ed.interior_equilibria(model)[-1], np.random.default_rng(0)
    points = [{name: random.uniform(*ends) for name, ends in ranges.items()} for _ in range(30)]
    found = judged(show(ed.explore(model, 1, 1, ranges, equilibrium=rest)), points)
    models = [model.replace(point) for point in points]
    states = [ed.equilibrium_near(there, rest) for there in models]
    np.testing.assert_allclose([f["state"] for f in found], states, rtol=1e-8)
    assert_rates(found, [ed.roots(*pair)[0].real for pair in zip(models, states, strict=True)])


def test_either_side_of_each_threshold_of_a_chain(show):
    model = wang.base.replace(tau2=0.1)
    rest = ed.interior_equilibria(model)[-1]
    crossings = ed.crossings(model, rest, "tau1", up_to=60)
    points = [{"tau1": c.value * (1 + side)} for c in crossings for side in (-1e-6, 1e-6)]
    found = judged(show(ed.explore(model, 1, 1, {"tau1": (0, 60)}, equilibrium=rest)), points)
    assert_rates(found, [ed.roots(model.replace(point), rest)[0].real for point in points])
    assert {f["word"] for f in found} == {"stable", "unstable"}


def test_one_equation_agrees_with_lamberts_function(show):
    model = ed.Model("x' = a*x + b*x(t - tau)", {"a": 0, "b": -1, "tau": 1})
    random = np.random.default_rng(1)
    a, b = (
        random.uniform(-3, 1, 600),
        random.choice([-1, 1], 600) * 10 ** random.uniform(-6, 1, 600),
    )
    tau = 10 ** random.uniform(-6, 2.3, 600)
    points = [dict(zip(("a", "b", "tau"), p, strict=True)) for p in zip(a, b, tau, strict=True)]
    found = judged(show(ed.explore(model, 1, 1, {"tau": (0, 200)}, equilibrium=0)), points)
    assert_rates(found, a + lambertw(b * tau * np.exp(-a * tau)).real / tau)


def test_the_line_gives_the_time_to_halve_or_double(show):
    model = ed.Model("x' = r*x*(1 - x)", {"r": 0.02})
    view = show(ed.explore(model, 0.5, 1, {"r": (0, 1)}, equilibrium={"full": 1, "empty": 0}))
    assert [view.verdict(name).text_content() for name in ("full", "empty")] == [
        "The equilibrium “full” is stable: a small disturbance halves every 35 time units.",
        "The equilibrium “empty” is unstable: a small disturbance doubles every 35 time units.",
    ]
    view.type(r=0)
    assert view.stability("full") == view.stability("empty") == "marginal"


@pytest.mark.parametrize(
    ("text", "rest", "word"),
    [
        ("x' = x*(a - y)\ny' = y*(x - 1)", (1, 1), "marginal"),
        ("x' = -a*x\ny' = -a*y", (0, 0), "stable"),
        ("x' = -x + y(t - 1000*a)\ny' = -2*y", (0, 0), "stable"),
        ("x' = -1e6*(x - y)\ny' = -1e-4*x(t - a)", (0, 0), "stable"),
        ("x' = -x(t - 1e9*(a - 1))", 0, "unknown"),
        ("x' = -x*sqrt(x + 1.7 - a)", 0, "unknown"),
    ],
    ids=["centre", "double root", "idle delay", "stiff", "too many roots", "no derivative"],
)
def test_hard_cases(show, text, rest, word):
    view = show(ed.explore(ed.Model(text, {"a": 1}), 1, 1e-3, {"a": (1, 2)}, equilibrium=rest))
    view.type(a=1.7)
    assert view.stability() == word


def test_an_equilibrium_ends_at_a_fold_and_comes_back_on_its_own_branch(show):
    model = ed.Model("x' = x*(1 - x) - h", {"h": 0.09})
    view = show(ed.explore(model, 1, 1, {"h": (0, 1)}, equilibrium={"high": 0.9, "low": 0.1}))
    for h in (0.2499, 0.3, 0.01, 1, 0.249999, 0.250001, 0.2):
        view.type(h=h)
        for name, sign in [("high", -1), ("low", 1)]:
            if h < 0.25:
                assert view.growth(name) == pytest.approx(sign * np.sqrt(1 - 4 * h), rel=RTOL)
            else:
                assert view.stability(name) == "gone"
    view.type(h=0.4)
    assert view.verdict().text_content().endswith("has ceased to exist: it ends near h = 0.25.")


def test_a_lost_equilibrium_does_not_hop_to_the_far_branch(show):
    # The upper branch ends at a = −2, and the lower one goes on.
    model = ed.Model("x' = a + 3*(x - 50) - (x - 50)^3", {"a": 0})
    view = show(ed.explore(model, 50, 1, {"a": (-30, 30)}, equilibrium=50 + np.sqrt(3)))
    values = np.random.default_rng(2).uniform(-30, 30, 200)
    for a, found in zip(values, judged(view, [{"a": a} for a in values]), strict=True):
        assert found["word"] == "gone" if a < -2 else found["state"][0] > 51


def test_coexistence_ends_when_the_predator_is_lost_and_returns_with_it(show):
    model = ed.Model("x' = x*(1 - x - y)\ny' = y*(x(t - 0.1)^2 - d)", {"d": 0.25})
    states = {"both": (0.5, 0.5), "prey": (1, 0)}
    view = show(ed.explore(model, 1, 1, {"d": (0.1, 3)}, equilibrium=states))
    values = [*np.random.default_rng(3).uniform(0.1, 3, 200), 1.0001, 0.9999, 1, 0.5, 1, 2]
    for d, found in zip(values, judged(view, [{"d": d} for d in values]), strict=True):
        if d < 1:
            np.testing.assert_allclose(found["state"], [np.sqrt(d), 1 - np.sqrt(d)], rtol=1e-8)
        else:
            assert found["word"] in (["gone"] if d > 1 else ["marginal", "unknown"])
    view.type(d=2)
    assert view.verdict("both").text_content().endswith("ceased to exist: y would be negative.")
    assert view.growth("prey") == pytest.approx(-1, rel=RTOL)


def test_the_equilibrium_is_that_of_the_model_even_if_the_slider_opens_elsewhere(show):
    model = ed.Model("x' = K - x^2", {"K": 1})
    view = show(ed.explore(model, 1, 1, {"K": (100, 200)}, equilibrium=1))
    assert view.growth() == pytest.approx(-20, rel=RTOL)
