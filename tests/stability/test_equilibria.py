"""Equilibria against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import ecodelay as ed
from ecodelay.models import barman


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = x*(1 - x(t - 1)/3)", [[0], [3]]),
        ("x' = x*(x - 1)*(x - 1.000001)*(x + 2)", [[0], [1], [1.000001]]),
        ("x' = x*(1e-30 - x)*(1e30 - x)", [[0], [1e-30], [1e30]]),
        ("x' = 2*x(t - 1)/(1 + x(t - 1)^10) - x", [[0], [1]]),
        ("x' = exp(1) - x^-2", [[math.exp(-0.5)]]),
        ("x' = 1 + x^2", []),
        ("x' = x*(1 - x)/x", [[1]]),
        ("x' = x*(3 - x - 2*y)\ny' = y*(2 - x - y)", [[0, 0], [0, 2], [3, 0], [1, 1]]),
        ("x' = x*(1 - x - y)\ny' = y*(x - 1)", [[0, 0], [1, 0]]),
        ("x' = (x - 1)^2 + (y - 2)^2\ny' = (x - 1)^2 - 2*(y - 2)^2", [[1, 2]]),
        ("x' = x^2 + y^2 - 2\ny' = x^2 - y^2 - 2", [[2**0.5, 0]]),
        ("x' = (y + 1)*(1 - x)\ny' = (y + 1)*(2 - y)", [[1, 2]]),
    ],
)
def test_all_equilibria_of_rational_models(text, expected):
    np.testing.assert_allclose(ed.equilibria(ed.Model(text)), expected, rtol=1e-15, atol=0)


def test_rosenzweig_macarthur():
    expected = [[0, 0], [5 / 3, 0], [1 / 6, 5 / 4]]
    np.testing.assert_allclose(ed.equilibria(barman.base), expected, rtol=1e-15)


def test_algebra_and_search_agree_and_skip_a_singular_origin(food_chain):
    exact = ed.equilibria(food_chain, quiet=True)
    assert [np.count_nonzero(state) for state in exact] == [1, 2, 3]
    np.testing.assert_allclose(ed.equilibria(food_chain, (0, 100), quiet=True), exact, rtol=1e-12)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x' = 8*x(t - 1)*exp(-x(t - 1)/1e6) - x", [[0], [1e6 * math.log(8)]]),
        ("x' = x*exp(-x)*(1 - x)", [[0], [1]]),
        ("x' = tanh(x(t - 1)) - x", [[0]]),
        ("x' = x*(1 - sqrt(x/4) - y)\ny' = y*(x - 1)", [[0, 0], [4, 0], [1, 0.5]]),
    ],
)
def test_other_models_are_searched(text, expected):
    np.testing.assert_allclose(ed.equilibria(ed.Model(text)), expected, rtol=1e-12)


def test_a_box_limits_the_search():
    found = ed.equilibria(ed.Model("x' = sin(x)"), box={"x": (1, 10)})
    np.testing.assert_allclose(np.ravel(found), np.pi * np.arange(1, 4))


def test_a_model_too_large_for_algebra_is_searched_with_a_warning():
    model = ed.Model("x' = 10/(1 + z^4) - x\ny' = 10/(1 + x^4) - y\nz' = 10/(1 + y^4) - z")
    with pytest.warns(UserWarning, match="some may be missed"):
        found = ed.equilibria(model)
    np.testing.assert_allclose(found, [[brentq(lambda x: x + x**5 - 10, 1, 2)] * 3])


@pytest.mark.parametrize("rate", ["S*I", "S*tanh(I)"])
def test_a_line_of_equilibria_is_refused(rate):
    with pytest.raises(ed.AnalysisError, match="line"):
        ed.equilibria(ed.Model(f"S' = -{rate}\nI' = {rate} - I"))


def test_a_seasonal_model_is_refused():
    with pytest.raises(ed.ModelError, match="has t in its rates"):
        ed.equilibria(ed.Model("x' = sin(t) - x"))


def test_refining_a_guess():
    np.testing.assert_allclose(
        ed.equilibrium_near(barman.base, [0.2, 1]), [1 / 6, 5 / 4], rtol=1e-14
    )
    with pytest.raises(ed.AnalysisError, match="no equilibrium"):
        ed.equilibrium_near(ed.Model("x' = 1 + x^2"), 0.3)


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("x' = x*(1 - x) - 2*x*y/(x + y)\ny' = x*y/(x + y) - y/2", [[0, 0]]),
        ("x' = x*(1 - x - y)\ny' = y*(1 - y/x)", [[0, 0]]),
        ("x' = x - x*y/(x + y)\ny' = x*y/(x + y) - y/2\nz' = z*(3 - z)", [[0, 0, 0], [0, 0, 3]]),
        ("x' = x*log(2/x)", [[0]]),
        ("x' = 1/x - 1", []),
        ("x' = x*(1 - x)", []),
    ],
)
def test_a_singular_point_is_named_and_has_no_roots(text, points):
    model = ed.Model(text)
    found = ed.singular_points(model)
    assert len(found) == len(points) and np.allclose(found, points)
    for point in points:
        with pytest.warns(UserWarning, match="No Jacobian exists"):
            assert not any(np.allclose(state, point) for state in ed.equilibria(model))
        with pytest.raises(ed.AnalysisError, match="no Jacobian exists"):
            ed.roots(model, point)


@pytest.mark.parametrize("size", [1e-9, 1e12])
def test_the_search_reaches_the_models_own_scale(size):
    model = ed.Model("N' = N*(1 - (N/K)^1.5)*(4*N/K - 1)", {"K": size})
    np.testing.assert_allclose(np.ravel(ed.equilibria(model)), [0, size / 4, size], rtol=1e-12)


def test_a_huge_polynomial_is_not_written_out():
    with pytest.warns(UserWarning, match="too large for exact algebra"):
        found = ed.equilibria(ed.Model("x' = 8 - ((1 + x)^3)^40"))
    np.testing.assert_allclose(found, [[8 ** (1 / 120) - 1]])


@pytest.mark.parametrize(
    ("text", "guess", "expected"),
    [
        ("x' = v\nv' = 1 - x", (0, 0), (1, 0)),
        ("x' = y\ny' = z\nz' = 2 - x^2 - y - 0.3*z", (1, 0, 0), (2**0.5, 0, 0)),
        ("x' = x*(1 - sqrt(x) - y)\ny' = 2 - y", (0, 0), (0, 2)),
        ("x' = -atan(x - 1)", 4, 1),  # whole steps overshoot further and further
        ("x' = -log(x)", 4, 1),  # the first whole step ends below zero
    ],
)
def test_fair_guesses(text, guess, expected):
    np.testing.assert_allclose(ed.equilibrium_near(ed.Model(text), guess), expected, rtol=1e-14)


def test_a_logarithm_near_one():
    found = ed.equilibria(ed.Model("N' = N*log(1 + 0.5*(1 - N^2/2))"))
    np.testing.assert_allclose(np.ravel(found), [0, 2**0.5], rtol=1e-14)


def test_five_patches_with_long_decimals():
    rate = "x{0}' = x{0}*(1 - x{0}/K{0}) + 0.1*(x{1} + x{2} - 2*x{0})"
    text = "\n".join(rate.format(i, (i + 1) % 5, (i - 1) % 5) for i in range(5))
    model = ed.Model(text, {f"K{i}": (i + 1) / 7 for i in range(5)})
    # A connected logistic network has one positive equilibrium, which attracts.
    settled = ed.solve(model, 1, 100, rtol=1e-11).y[:, -1]
    np.testing.assert_allclose(ed.equilibria(model), [np.zeros(5), settled], rtol=1e-9)


@pytest.mark.parametrize(
    ("rate", "rests"), [("1 - x - abs(x - 1)/2", [1]), ("step(x - 1) - x", [0, 1])]
)
def test_an_equilibrium_on_a_corner_or_a_threshold_is_found(rate, rests):
    assert np.ravel(ed.equilibria(ed.Model(f"x' = {rate}"))) == pytest.approx(rests)


def test_states_and_guesses_are_read_by_their_labels():
    class Labelled(list):  # like a pandas Series: it iterates over its values
        def items(self):
            return zip("yx", self, strict=True)

    model = ed.Model("x' = a*x*(1 - x)\ny' = y*(1 - y)*(y - 2)", {"a": 3, "b": 0})
    assert ed.equilibrium_near(model, Labelled([2.1, 0.1e-9])) == pytest.approx([0, 2])
    assert ed.roots(model, Labelled([2, 1])) == pytest.approx([-2, -3])
    chart = ed.stability_chart(model, Labelled([2, 1]), {"a": [1], "b": [0]}, workers=1)
    assert chart.growth.ravel() == pytest.approx([-1])
