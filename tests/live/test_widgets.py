"""An explorer with a kernel behind it. Its life in a page is tested in browser/."""

from base64 import b64decode

import numpy as np
import pytest

import ecodelay as ed

CIRCLE = ed.Model("x' = -w*y\ny' = w*x", {"w": 1})


def test_a_slider_solves_again_and_redraws():
    explorer = ed.explore(CIRCLE, [1, 0], 3, sliders={"w": (0, 2)})
    still = b64decode(explorer._repr_mimebundle_()["image/png"])
    assert still == bytes(explorer.picture.value) and still.startswith(b"\x89PNG")
    explorer.sliders["w"].value = 2
    np.testing.assert_allclose(explorer.solution(3), [np.cos(6), np.sin(6)], atol=1e-7)
    assert bytes(explorer.picture.value) != still
    assert "application/vnd.jupyter.widget-view+json" in explorer._repr_mimebundle_()
    explorer.reset.click()
    assert explorer.sliders["w"].value == 1 and bytes(explorer.picture.value) == still


def test_a_failed_move_says_why_and_shows_no_stale_picture():
    model = ed.Model("x' = a*x^2 + 0*x(t - tau)", {"a": 0, "tau": 1})
    explorer = ed.explore(model, 1, 5, {"a": (0, 1), "tau": (-1, 1)}, labels={"x": r"$\nosuch$"})
    explorer.sliders["a"].value = 1
    assert "blow up" in explorer.message.value and explorer.solution.t[-1] == pytest.approx(1)
    explorer.sliders["tau"].value = -1
    assert "negative" in explorer.message.value and not explorer.picture.value
    explorer.sliders["a"].value, explorer.sliders["tau"].value = 0, 1
    assert explorer.message.value == "" and explorer.picture.value


@pytest.mark.parametrize(
    ("sliders", "message"),
    [({"W": (0, 1)}, "Did you mean 'w'"), ({"w": (1, 0)}, "low < high"), ({"w": 1}, "pair")],
)
def test_bad_sliders(sliders, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.explore(CIRCLE, 1, 1, sliders)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": ["x"]}, "two states"),
        ({"states": ["x", "z"]}, "'z'"),
        ({"colours": {"x": 'red" onclick="'}}, "colour of 'x'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.explore(CIRCLE, 1, 1, {"w": (0, 2)}, **options)


def test_states_and_colours_change_the_picture_and_the_page():
    choices = [{}, {"states": ("y", "x")}, {"colours": {"x": "k"}}]
    bundles = [ed.explore(CIRCLE, 1, 1, {"w": (0, 2)}, **c)._repr_mimebundle_() for c in choices]
    assert len({bundle["image/png"] for bundle in bundles}) == 3
    assert '"portrait":[1,0]' in bundles[1]["text/html"]


CHART = ed.Chart({"w": [0, 2], "v": [0, 1]}, np.zeros((2, 2)), [])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ticks": {"u": {"printed": 1}}}, "slider 'u'"),
        ({"ticks": {"w": 1}}, "ticks of 'w' must be a dict"),
        ({"ticks": {"w": {"printed": [1, 3]}}}, "tick 'printed' at w = 3 lies off the slider"),
        ({"ticks": {"w": {"printed": np.nan}}}, "finite"),
        ({"presets": ["A"]}, "presets must be a dict"),
        ({"presets": {"A": {"W": 1}}}, "preset 'A'.*Did you mean 'w'"),
        ({"presets": {"A": {"w": 5}}}, "preset 'A'.*off the slider"),
        ({"presets": {"A": {"history": [1, 2, 3]}}}, "preset 'A'.*length 3"),
        ({"presets": {"A": {"t_end": 0}}}, "preset 'A'.*positive"),
        ({"equilibrium": (1, 1)}, "not an equilibrium"),
        ({"chart": np.zeros((2, 2))}, "must be a Chart"),
        ({"chart": ed.Chart({"w": [0, 2], "u": [0, 1]}, np.zeros((2, 2)), [])}, "slider 'u'"),
        ({"chart": ed.Chart(CHART.grid, np.zeros((2, 3)), [])}, r"growth \(2, 3\)"),
        ({"marks": {"printed": [(1, 1)]}}, "Pass chart"),
        ({"chart": CHART, "marks": {"printed": [1, 2, 3]}}, r"pairs \(w, v\)"),
        ({"chart": CHART, "marks": {"printed": [(1, 2)]}}, "v = 2 lies off"),
        ({"limits": (1, 0)}, "low < high"),
    ],
)
def test_bad_controls(options, message):
    model = ed.Model("x' = -w*y\ny' = v*u*x", {"w": 1, "v": 1, "u": 1})
    with pytest.raises(ed.ModelError, match=message):
        ed.explore(model, 1, 1, {"w": (0, 2), "v": (0, 1)}, **options)


def test_a_seasonal_model_has_no_equilibrium_to_follow():
    with pytest.raises(ed.ModelError, match="no equilibria"):
        ed.explore(ed.Model("x' = -w*x*sin(t)", {"w": 1}), 1, 1, {"w": (0, 2)}, equilibrium=0)


def test_a_dict_by_state_is_one_equilibrium():
    explorer = ed.explore(CIRCLE, 1, 1, {"w": (0, 2)}, equilibrium={"y": 0, "x": 0})
    assert list(explorer.scene.equilibria) == [""]
    assert explorer._repr_mimebundle_()["text/plain"] == "<Explorer with sliders for w>"


def test_what_the_script_cannot_solve_is_named_and_left_to_the_kernel():
    model = ed.Model("x' = w*(1 - step(x - 1)/2)", {"w": 1})
    explorer = ed.explore(model, 0, 3, {"w": (0, 2)})
    html = explorer._repr_mimebundle_()["text/html"]
    assert "cannot solve a run with a switch on a state" in html and "<script" not in html
    explorer.sliders["w"].value = 2
    assert explorer.solution(3) == pytest.approx(3.5, rel=1e-5)
