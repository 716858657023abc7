"""Plots draw the data that they are given."""

import numpy as np
import pytest
from matplotlib.colors import to_hex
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
    edges = [line.get_xydata().tolist() for line in ax.lines]
    assert [[0.5, 0], [0.5, 1]] in edges
    assert [[2.5, 3], [2.5, 4]] in edges


def test_a_legend_of_three_states_clears_the_title_of_its_panel(food_chain):
    labels = {"x": "prey", "y": "middle predator", "z": "top predator"}
    ax, _ = ed.plots.panels("A title that fills most of its panel", "")
    ed.plots.time_series(ed.solve(food_chain, 2, 5), ax, labels=labels)
    ax.figure.canvas.draw()
    (title,) = (t for t in ax.get_children() if getattr(t, "get_text", str)().startswith("(a)"))
    assert not title.get_window_extent().overlaps(ax.get_legend().get_window_extent())


@pytest.mark.parametrize(
    ("label", "drawn"),
    [("US$ or CA$", r"US\$ or CA\$"), ("_hidden", "_hidden"), ("$N$ in US$", r"$N$ in US\$")],
)
def test_a_label_is_shown_as_typed_and_a_formula_stays_one(hutchinson, label, drawn):
    ax = ed.plots.time_series(ed.solve(hutchinson, 1, 5), Figure().subplots(), labels={"N": label})
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [drawn]


def test_a_food_web_draws_each_species_in_its_colour_and_names_an_unknown_one():
    species, colours = {"N": "prey", "P": "predator"}, {"P": ed.plots.INFECTED}
    ax = ed.plots.food_web(species, [("N", "P")], [("P", "N", "fear")], colours=colours)
    ax.figure.canvas.draw()
    edges = {t.get_text(): to_hex(box.get_ec()) for t in ax.texts if (box := t.get_bbox_patch())}
    assert edges == {"prey": ed.plots.PREY.lower(), "predator": ed.plots.INFECTED.lower()}
    with pytest.raises(ed.ModelError, match="unknown species 'Q'"):
        ed.plots.food_web(species, [("N", "Q")])
