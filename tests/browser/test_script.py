"""An explorer works in a page with no kernel, and tells the truth there."""

import numpy as np
import pytest
from reader import PHONE, write
from scenes import SCENES

import ecodelay as ed
from ecodelay.equations.operations import FUNCTIONS

CIRCLE = ed.Model("x' = -w*y\ny' = w*x", {"w": 1})


@pytest.fixture(scope="module")
def circle():
    return ed.explore(CIRCLE, [1, 0], 6, {"w": (0, 3)}, labels={"w": "speed"}, colours={"x": "r"})


def drawn(view, value):
    """Move the slider, and return the texts and line colours of the new picture."""
    view.settle()
    view.root.evaluate("""() => {
        window.seen = new Set();
        const pen = CanvasRenderingContext2D.prototype;
        pen.fillText = text => seen.add(text);
        pen.stroke = function () { seen.add(this.strokeStyle) };
    }""")
    view.move(0, value)
    return set(view.root.evaluate("() => [...seen]"))


@pytest.mark.parametrize("paper", SCENES)
def test_each_papers_model_is_live_and_agrees_with_solve(show, paper):
    view = show(SCENES[paper]())
    view.assert_agrees_with_solve()
    view.assert_each_slider_changes_the_picture()


def test_a_delay_made_of_sliders_may_be_zero_or_tiny(show):
    model = ed.Model("N' = 1.4*N*(1 - N(t - a/b))", {"a": 1, "b": 2})
    view, times = show(ed.explore(model, 0.1, 40, {"a": (0, 4), "b": (1, 1e9)})), np.arange(41)
    for a, b in [(0, 2), (4, 1), (0.1, 1), (4, 1e6), (0.01, 1e9)]:
        assert (view.move(0, a), view.move(1, b)) == ("done", "done")
        expected = ed.solve(model.replace(a=a, b=b), 0.1, 40, rtol=1e-11)(times)
        np.testing.assert_allclose(view.sample(times), expected, rtol=1e-5)


def test_a_function_history_reaches_as_far_as_the_sliders(show):
    model = ed.Model("x' = -x(t - (2*n + 0.5)*pi)", {"n": 0})
    view, times = show(ed.explore(model, np.sin, 20, {"n": (0, 2)})), np.linspace(0, 20, 77)
    view.assert_agrees_with_solve()
    view.move(0, 2)
    np.testing.assert_allclose(view.sample(times)[0], np.sin(times), atol=1e-6)


def test_a_history_is_not_read_beyond_its_end(show):
    earlier = ed.solve(ed.Model("x' = -x"), 1, 2)
    model = ed.Model("x' = -x(t - tau)", {"tau": 1})
    view = show(ed.explore(model, lambda t: earlier(2 + t), 5, {"tau": (0, 3)}))
    view.assert_agrees_with_solve()
    assert view.move(0, 3) == "stopped" and "known only back to t = −1" in view.status()


def test_a_jump_at_zero_returns_after_the_delay(show):
    view = show(ed.explore(ed.Model("x' = x(t - d)", {"d": 1}), 0, 3, {"d": (0, 2)}, initial=1))
    np.testing.assert_allclose(view.sample([0, 1, 1.5, 3])[0], [1, 1, 1.5, 3.5], rtol=1e-9)


def test_keep_leaves_out_the_transient(show):
    view = show(ed.explore(ed.Model("x' = a", {"a": 0}), 0, 90, {"a": (0, 1)}, keep=20))
    ticks = [int(text) for text in drawn(view, 0.01) if text.isdigit()]
    assert set(ticks) - {0} <= set(range(70, 91)) and {70, 90} <= set(ticks)


def test_a_short_season_is_not_stepped_over(show):
    model = ed.Model("x' = max(0, sin(w*t) - 0.9)", {"w": 0.01})
    view = show(ed.explore(model, 1, 200 * np.pi, {"w": (0, 2)}))
    view.move(0, 2)
    each_season = np.sqrt(1 - 0.9**2) - 0.9 * np.arccos(0.9)
    assert view.sample([200 * np.pi]).item() == pytest.approx(1 + 200 * each_season, rel=1e-4)


@pytest.mark.parametrize(
    ("rate", "total"),
    [
        ("step(t - 50)*step(50 + w - t)", 1e-3),
        ("step(w - mod(t, 0.7))", 143e-3),
        ("step(mod(t, 10) - 10 + w)", 10e-3),
        ("step(w - abs(mod(t, 10) - 3.3))", 20e-3),
        ("step(cos(t - 1) - cos(w))", 32e-3),
        ("(1 + sign(w - (t - 33.3)^2))/2", 2 * np.sqrt(1e-3)),
        ("max(0, 1 - abs(t - 77.7)/w)", 1e-3),
        ("exp(-((t - 0.03)/w)^2)", np.sqrt(np.pi) * 1e-3),
        ("tanh((t - 41.3)/w) - tanh((t - 41.31)/w)", 0.02),
    ],
)
def test_no_switch_or_pulse_in_time_is_too_short(show, rate, total):
    model = ed.Model(f"x' = {rate}\ny' = x(t - 1)", {"w": 0.5})
    view = show(ed.explore(model, 1, 100, {"w": (1e-3, 1)}))
    assert view.type(w=1e-3) == "done"
    assert view.sample([100])[0, 0] - 1 == pytest.approx(total, rel=2e-3)


def test_every_function_and_operator(show):
    calls = [f"{f}(x, 0.6)" if FUNCTIONS[f] == 2 else f"{f}(x)" for f in FUNCTIONS]
    switches = ("step", "sign", "mod")
    calls = [c.replace("x", "t - 0.3141") if c.startswith(switches) else c for c in calls]
    calls += ["1 - exp(-x)", "log(1 + x)", "-x^2", "(-x)^3", "2^-x", "pi/x", "x - -1e-3"]
    text = "".join(f"\ny{i}' = {call}" for i, call in enumerate(calls))
    model = ed.Model("x' = a" + text, {"a": 1})
    show(ed.explore(model, 0.1, 1, {"a": (0, 1)})).assert_agrees_with_solve()


@pytest.mark.parametrize("rate", ["-a*x*cos(t)", "-a*x(t - d)*cos(t)"], ids=["safe", "doubtful"])
def test_a_population_returns_from_far_below_the_range_of_floats(show, rate):
    model = ed.Model(f"x' = {rate}", {"a": 1, "d": 0})
    view, times = show(ed.explore(model, 1, 3, {"a": (0, 2000)}, log=True)), np.linspace(0, 3, 31)
    assert view.move(0, 2000) == "done"
    np.testing.assert_allclose(
        view.sample(times, True)[0], -2000 * np.sin(times) / np.log(10), 1e-7
    )


@pytest.mark.parametrize(
    ("text", "words", "end"),
    [
        ("x' = a*x^2", "x seems to blow up", (0.999, 1.001)),
        ("x' = 1000*a*x", "x seems to blow up", (0.68, 0.7)),
        ("x' = -1e6*a*(x - cos(t))", "stiff", (0.01, 1)),
        ("x' = cos(1e5*a*t)", ": the run needs more than 50,000 steps", (0.01, 1)),
        ("x' = -sqrt(1 - a*t/2)/9", "rate of x is undefined", (1.999, 2.001)),
        ("x' = -x(t - 0.5 + a)", "Nothing to show: a delay is negative", (0, 0)),
    ],
)
def test_a_failed_run_shows_what_there_is_and_says_why(show, text, words, end):
    view = show(ed.explore(ed.Model(text, {"a": 0}), 1, 5, {"a": (0, 1)}))
    opening = view.picture()
    assert view.move(0, 1) == "stopped" and words in view.status()
    assert end[0] <= view.end() <= end[1] and view.picture() != opening
    view.reset()
    assert view.status() == "" and view.picture() == opening


def test_a_negative_state_in_logarithms_is_owned_up_to(show):
    view = show(ed.explore(ed.Model("x' = -a", {"a": 0}), 1, 2, {"a": (0, 1)}, log=True))
    assert view.move(0, 1) == "done" and "x is negative" in view.status()


def test_a_long_run_gives_way_to_the_next_move(show):
    view = show(ed.explore(ed.Model("x' = cos(1e5*a*t)", {"a": 0}), 1, 5, {"a": (0, 1)}))
    opening = view.picture()
    # With this clock the run is long on any machine.
    view.root.evaluate("() => { let now = 0; performance.now = () => now += 5 }")
    seen = view.root.evaluate("""root => [1, 0].map(value => {
        const input = root.querySelector("input");
        input.value = value;
        input.dispatchEvent(new Event("input"));
        return [root.querySelector("[role=status]").textContent,
                root.querySelector("canvas").toDataURL()];
    })""")
    assert seen[0][0] == "Solving…" and seen[0][1] != opening[0]
    assert view.settle() == "done" and view.picture() == opening


def test_keys_move_a_labelled_slider_and_the_value_shown_is_solved(show, circle):
    view = show(circle)
    slider, value = view.root.get_by_role("slider", name="speed"), view.root.get_by_role("textbox")
    for key, w in [("ArrowRight", 1.03), ("PageDown", 0.73), ("End", 3), ("ArrowUp", 3)]:
        slider.press(key)
        assert value.input_value() == str(w)
        np.testing.assert_allclose(view.sample([6])[:, 0], [np.cos(6 * w), np.sin(6 * w)], 1e-6)
    view.reset()
    assert (value.input_value(), slider.input_value()) == ("1", "1")


def test_on_a_phone_it_fits_and_follows_a_finger(visit, tmp_path, circle):
    tab = visit(write(tmp_path / "page.html", circle, circle), **PHONE)
    first, second = tab.explorers
    opening = first.picture()
    first.sliders[0].tap()
    assert float(first.sliders[0].input_value()) == pytest.approx(1.5, abs=0.05)
    assert first.picture() != opening == second.picture()
    assert tab.overflow() == 0
    assert all(c.bounding_box()["width"] > 300 for c in first.root.locator("canvas").all())


def test_the_picture_has_named_axes_and_the_colours_asked_for(show, circle):
    assert {"time t", "density", "x", "y", "#ff0000"} <= drawn(show(circle), 2)


def test_the_ink_follows_the_theme(show, circle):
    view = show(circle)
    view.settle()
    page = view.root.page
    # The strongest pixel of the time axis's name.
    ink = """() => {
        const canvas = document.querySelector("canvas"), { width, height } = canvas;
        const { data } = canvas.getContext("2d").getImageData(0, height - 18, width, 18);
        return data[data.findIndex((alpha, i) => i % 4 == 3 && alpha > 200) - 3];
    }"""
    assert page.evaluate(ink) < 20
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(f"({ink})() > 235")
    page.add_style_tag(content="[data-theme=light] { color: black }")
    page.evaluate("document.documentElement.dataset.theme = 'light'")
    page.wait_for_function(f"({ink})() < 20")


@pytest.mark.parametrize("where", ["no script", "print"])
def test_the_still_remains(show, circle, where):
    view = show(circle, java_script_enabled=where == "print")
    still = view.root.get_by_alt_text("Time series of x, y")
    if where == "print":
        assert not still.is_visible()
        view.root.page.emulate_media(media="print")
    assert still.is_visible() and still.bounding_box()["height"] > 200
    assert not any(slider.is_visible() for slider in view.sliders)
    assert view.root.inner_text().strip() == "A still at speed = 1."


def test_names_and_labels_stay_text(show):
    label = '</script><!--<script><img src=x onerror="throw 1">\'`${x}` $\\no$ {0} &amp; \u2028'
    text = f"row' = -__proto__*row*Math # {label[:-1]}\nMath' = constructor*Math^2"
    model = ed.Model(text, {"__proto__": 1, "constructor": 0})
    labels = {"Math": label, "constructor": label}
    ranges = {"constructor": (0, 1), "__proto__": (0, 2)}
    explorer = ed.explore(
        model,
        1,
        2,
        ranges,
        labels=labels,
        ticks={"constructor": {label: 0.5}},
        presets={label: {}},
        equilibrium={label: (0, 0)},
        chart=ed.Chart(ranges, np.array([[-1, 1], [1, 1]]), []),
        marks={label: (0.5, 1)},
    )
    view = show(explorer)
    view.assert_agrees_with_solve()
    for part in (".name", ".ticks", ".presets", ".verdicts", ".chart .keys", ".series .keys"):
        assert label in view.root.locator(part).first.text_content()
    assert view.root.locator("img").get_attribute("alt").endswith(label)
    view.move(0, 1)
    assert f"{label} seems to blow up" in view.status()
    assert "onerror" not in view.root.locator("script").last.text_content()
