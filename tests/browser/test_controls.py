"""Typed values, ticks, presets, still axes and the chart, as a reader uses them."""

from itertools import combinations

import numpy as np
import pytest
from reader import PHONE, write

import ecodelay as ed

# Hutchinson's equation is stable while r·τ < π/2.
MODEL = ed.Model("N' = r*N*(1 - N(t - tau)/K)", {"r": 1, "tau": 1, "K": 1})
RANGES = {"tau": (0, 3), "r": (0.5, 2)}
GROWTH = ed.Model("x' = a", {"a": 1})


@pytest.fixture(scope="module")
def hutchinson():
    grid = {"tau": np.linspace(3, 0, 31), "r": np.linspace(0.5, 2, 16)}
    growth = np.outer(*grid.values()) - np.pi / 2
    growth[:4, -4:] = np.nan
    return ed.explore(
        MODEL,
        0.5,
        60,
        RANGES,
        ticks={"tau": {"printed": [0, 1.57, 3], "computed": [np.pi / 2, 1.58, 2.99]}},
        presets={
            "Calm": {},
            "Cycle": {"tau": 2},
            "Rich": {"K": 2, "history": lambda t: 1 + t / 4, "t_end": 90},
        },
        equilibrium=1,
        chart=ed.Chart(grid, growth, []),
        marks={"printed": [(1.2345, 1.2721)]},
    )


def test_the_regions_and_the_time_unit_are_the_authors_words(show, hutchinson):
    words = {"regions": ("<b>steady", "", "nobody"), "time_unit": "days"}
    chart = hutchinson.scene.chart
    view = show(ed.explore(MODEL, 0.5, 60, RANGES, equilibrium=1, chart=chart, **words))
    assert view.root.locator(".chart .keys").inner_text().split() == ["<b>steady", "nobody"]
    assert "halves every 2.2 days" in view.verdict().inner_text()  # ln 2 / −Re W(−1)
    with pytest.raises(ed.ModelError, match="three labels"):
        ed.explore(MODEL, 0.5, 60, RANGES, chart=chart, regions="abc")


def test_a_typed_value_is_solved_exactly(show):
    view = show(ed.explore(GROWTH, 0, 1, {"a": (-2, 2)}))
    typed = {"1.23456789": 1.23456789, " −1e-3 ": -0.001, "0,125": 0.125, ".5": 0.5, "2": 2}
    for text, value in typed.items():
        view.enter("a", text)
        assert view.value("a") == value
        assert view.sample([1]).item() == pytest.approx(value, rel=1e-12)
        assert float(view.sliders[0].input_value()) == value


def test_bad_input_is_named_and_changes_nothing(show, hutchinson):
    view = show(hutchinson)
    opening, field = view.picture(), view.row("tau").get_by_role("textbox")
    faults = dict.fromkeys(["", "abc", "1.2.3", "0x1", "1,000", "<b>", "NaN"], "is not a number")
    for text, fault in (faults | dict.fromkeys(["3.1", "-1", "1e999"], "is out of range")).items():
        view.enter("tau", text)
        assert view.complaint("tau") == (
            f"“{text}” {fault}. Type a value from 0 to 3; the figure still shows 1."
        )
        assert field.get_attribute("aria-invalid") == "true" and view.picture() == opening
    field.press("Escape")
    assert (field.input_value(), view.complaint("tau")) == ("1", "")


def test_a_tick_sets_its_exact_value(show, hutchinson):
    view = show(hutchinson)
    view.tick("tau", "computed 1.571")
    assert (view.value("tau"), view.stability()) == (np.pi / 2, "marginal")
    view.tick("tau", "printed 1.57")
    assert (view.value("tau"), view.stability()) == (1.57, "stable")


@pytest.mark.parametrize("device", [{}, PHONE], ids=["wide", "phone"])
def test_close_ticks_have_labels_apart_and_notches_in_place(show, hutchinson, device):
    view = show(hutchinson, **device)
    view.settle()
    track = view.sliders[0].bounding_box()
    boxes = [label.bounding_box() for label in view.root.locator(".ticks button").all()]
    assert len(boxes) == 6
    for box in boxes:
        assert track["x"] - 1 <= box["x"] <= track["x"] + track["width"] - box["width"] + 1
    for a, b in combinations(boxes, 2):
        assert a["x"] + a["width"] <= b["x"] + 1 or abs(a["y"] - b["y"]) >= a["height"]
    notch = view.root.locator(".notch").nth(1).bounding_box()
    view.root.page.mouse.click(notch["x"] + 1, notch["y"] + 7)
    assert view.value("tau") == pytest.approx(1.57, abs=0.02)


def test_a_preset_sets_its_values_over_the_opening_and_shows_as_active(show, hutchinson):
    view, times = show(hutchinson), np.linspace(0, 90, 31)
    assert view.pressed() == ["Calm"]
    view.type(r=1.5)
    assert view.pressed() == []
    view.press("Cycle")
    assert (view.value("r"), view.value("tau"), view.pressed()) == (1, 2, ["Cycle"])
    view.press("Rich")
    assert view.pressed() == ["Rich"] and view.end() == 90
    view.type(tau=1.5)
    expected = ed.solve(MODEL.replace(K=2, tau=1.5), lambda t: 1 + t / 4, 90)(times)
    np.testing.assert_allclose(view.sample(times), expected, rtol=1e-4)
    assert view.status() == "The chart holds only for K = 1. With K = 2 and a start at (1)."
    view.reset()
    assert (view.status(), view.end(), view.pressed()) == ("", 60, ["Calm"])


def drag_slider(view, share):
    """Take hold of the first slider, and move to a share of its length without letting go."""
    view.settle()
    box, mouse = view.sliders[0].bounding_box(), view.root.page.mouse
    mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    mouse.down()
    mouse.move(box["x"] + share * box["width"], box["y"] + box["height"] / 2, steps=3)
    return mouse


def test_axes_hold_in_a_drag_and_then_fit_a_run_that_left_them(show):
    view = show(ed.explore(GROWTH, 0, 1, {"a": (0, 10)}, presets={"Three": {"a": 3}}))
    usual = view.ranges()
    assert usual == [pytest.approx([-0.15, 3.15])]
    mouse = drag_slider(view, 1)
    assert view.ranges() == usual and "leaves the axes" in view.status()
    mouse.up()
    assert view.ranges() == [pytest.approx([-0.5, 10.5])] and view.status() == ""
    view.type(a=2)
    assert view.ranges() == usual
    view.type(a=0.01)
    assert view.ranges() == [pytest.approx([-0.0005, 0.0105])]


def test_given_limits_stay_and_what_they_hide_is_said(show):
    view = show(ed.explore(GROWTH, 0, 1, {"a": (0, 10)}, limits=(0, 4)))
    assert view.status() == ""
    drag_slider(view, 1).up()
    assert view.ranges() == [[0, 4]] and view.status() == "Off the axis, x reaches 10."


def test_the_dot_follows_the_mouse_and_stays_on_the_chart(show, hutchinson):
    view = show(hutchinson)
    view.drag(2.5, 1.25)
    assert [view.value("tau"), view.value("r")] == pytest.approx([2.5, 1.25], abs=0.02)
    assert view.stability() == "unstable" and view.swing()[0] > 1
    view.drag(-0.2, 2.1)
    assert (view.value("tau"), view.value("r"), view.stability()) == (0, 2, "stable")
    x, y = view.on_chart(1.2345, 1.2721)
    view.root.page.mouse.click(x + 3, y - 3)
    assert (view.value("tau"), view.value("r")) == (1.2345, 1.2721)
    view.type(tau=2, r=1)
    dot = view.root.locator(".dot").bounding_box()
    assert view.on_chart(2, 1) == pytest.approx((dot["x"] + 20, dot["y"] + 20), abs=1)


def test_the_dot_follows_the_arrow_keys(show, hutchinson):
    view = show(hutchinson)
    view.settle()
    dot = view.root.get_by_role("application")
    for key in ("ArrowRight", "Shift+ArrowUp", "ArrowDown"):
        dot.press(key)
    assert dot.get_attribute("aria-label") == "tau 1.03, r 1.135"
    assert (view.value("tau"), view.value("r")) == (1.03, 1.135)


def test_a_finger_drags_the_dot_and_taps_the_chart_but_may_scroll_past(visit, tmp_path, hutchinson):
    tab = visit(write(tmp_path / "page.html", hutchinson, hutchinson), **PHONE)
    view, session = tab.explorers[0], tab.page.context.new_cdp_session(tab.page)

    def swipe(start, end):
        path = np.linspace(view.on_chart(*start), view.on_chart(*end), 6)
        for kind, (x, y) in zip(["touchStart", *["touchMove"] * 5], path, strict=True):
            touch = {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            session.send("Input.dispatchTouchEvent", touch)
        session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        return [view.value("tau"), view.value("r")]

    tab.page.touchscreen.tap(*view.on_chart(0.5, 0.8))
    tab.page.wait_for_function("document.querySelector('[type=text]').value !== '1'")
    assert [view.value("tau"), view.value("r")] == pytest.approx([0.5, 0.8], abs=0.03)
    dragged = swipe((0.5, 0.8), (2, 1.8))
    assert dragged == pytest.approx([2, 1.8], abs=0.04) and tab.page.evaluate("scrollY") == 0
    assert swipe((0.5, 0.7), (0.5, 1.9)) == dragged
    assert tab.overflow() == 0


def test_the_chart_is_shaded_where_it_is_stable(show, hutchinson):
    view = show(hutchinson)
    view.settle()
    pixel = """(root, point) => {
        const { chart } = root.figure, pen = chart.panel.canvas.getContext("2d");
        return [...pen.getImageData(...chart.place(point), 1, 1).data];
    }"""
    for point in [(0.4, 1.9), (2.6, 0.55), (1.2, 1.1)]:
        red, green, _, alpha = view.root.evaluate(pixel, point)
        assert alpha > 0 and green > red + 100
    assert view.root.evaluate(pixel, (1.7, 1.2))[3] == 0
    red, green, _, alpha = view.root.evaluate(pixel, (2.9, 1.9))
    assert alpha > 0 and red == green


def test_a_figure_is_compact_and_waits_until_it_nears_the_screen(visit, tmp_path, hutchinson):
    page = write(tmp_path / "page.html", *[hutchinson] * 4)
    first, *_, last = visit(page, viewport={"width": 766, "height": 500}).explorers
    assert first.settle() == "done" and last.root.get_attribute("data-state") == "waiting"
    height = last.root.bounding_box()["height"]
    assert last.settle() == "done" and last.picture() == first.picture()
    assert last.root.bounding_box()["height"] == height <= 460
    assert first.root.page.locator("[id]").count() == 0
