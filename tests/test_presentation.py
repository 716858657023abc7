"""Plots and widgets draw the data that they are given."""

from base64 import b64decode

import numpy as np
import pytest
from matplotlib.figure import Figure

import ecodelay as ed

CIRCLE = ed.Model("x' = -w*y\ny' = w*x", {"w": 1})


@pytest.fixture
def ax():
    return Figure().subplots()


def test_time_series(ax):
    ed.plots.time_series(ed.solve(CIRCLE, [1, 0], 6), ax, labels={"y": "predator"})
    for line, function in zip(ax.lines, (np.cos, np.sin), strict=True):
        np.testing.assert_allclose(line.get_ydata(), function(line.get_xdata()), atol=1e-7)
    assert [line.get_label() for line in ax.lines] == ["x", "predator"]


def test_time_series_in_logarithms_below_the_range_of_floats(ax):
    ed.plots.time_series(ed.solve(ed.Model("x' = -log(10)*x"), 1, 500), ax, log=True)
    np.testing.assert_allclose(ax.lines[0].get_ydata(), -ax.lines[0].get_xdata(), atol=1e-7)


def test_phase_portrait(ax):
    ed.plots.phase_portrait(ed.solve(CIRCLE, [1, 0], 6), ax, equilibrium=0, stable=False)
    np.testing.assert_allclose(np.hypot(*ax.lines[0].get_data()), 1, atol=1e-7)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "y")
    assert ax.lines[-1].get_markerfacecolor() == "white"


def test_one_state_is_drawn_against_its_past(ax):
    ed.plots.phase_portrait(ed.solve(ed.Model("x' = -x(t - pi/2)"), np.sin, 10), ax)
    np.testing.assert_allclose(np.hypot(*ax.lines[0].get_data()), 1, atol=1e-7)


def test_stability_region_shades_the_intervals(ax):
    intervals = [[], [(0, 1)], [(0, 2)], [(0, 2), (3, 4)]]
    ed.plots.stability_region([0, 1, 2, 3], intervals, ax, up_to=5)
    paths = [path for patch in ax.collections for path in patch.get_paths()]
    points = [(0.2, 0.5), (1, 0.5), (1, 1.5), (2, 1.5), (2, 3.5), (2.9, 2.5), (2.9, 3.5)]
    shaded = [any(path.contains_point(point) for path in paths) for point in points]
    assert shaded == [False, True, False, True, False, False, True]


def test_a_slider_solves_again_and_redraws():
    explorer = ed.explore(CIRCLE, [1, 0], 3, sliders={"w": (0, 2)})
    still = b64decode(explorer._repr_mimebundle_()["image/png"])
    assert still == bytes(explorer.picture.value) and still.startswith(b"\x89PNG")
    explorer.sliders["w"].value = 2
    np.testing.assert_allclose(explorer.solution(3), [np.cos(6), np.sin(6)], atol=1e-7)
    assert bytes(explorer.picture.value) != still
    assert "application/vnd.jupyter.widget-view+json" in explorer._repr_mimebundle_()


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
