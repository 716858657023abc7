"""A reader's Chromium, and what it sees of an explorer."""

import json
import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval
from playwright.sync_api import expect, sync_playwright

import ecodelay as ed

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "device_scale_factor": 2}
BUILT = Path(os.environ.get("ECODELAY_HTML", Path(__file__).parents[2] / "_build/html")).resolve()
PATIENCE = 120_000  # milliseconds; only a failing test waits that long


def missing(message):
    """Skip, unless this run must not."""
    (pytest.fail if os.environ.get("ECODELAY_REQUIRE_BROWSER") == "1" else pytest.skip)(message)


@contextmanager
def chromium():
    path = next(filter(None, map(shutil.which, NAMES)), None)
    if path is None:
        missing("No Chromium on PATH. Install it, for example by `apt-get install chromium`.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


class Tab:
    """A page whose outside requests are blocked, and recorded with its errors in `faults`."""

    def __init__(self, browser, url, **settings):
        self.faults, self.page = [], browser.new_page(**settings)
        self.page.set_default_timeout(PATIENCE)
        self.page.route(_outside, self._block)
        self.page.on("pageerror", lambda error: self.faults.append(f"error: {error}"))
        self.page.goto(url)
        self.explorers = [View(root) for root in self.page.locator(".ecodelay-explorer").all()]

    def _block(self, route):
        self.faults.append(f"outside request: {route.request.url}")
        route.abort()

    def figure(self, label):
        """The live figure with a label, such as "A" or "7"."""
        root = self.page.locator(f'[id="figure-{label}"] .ecodelay-explorer')
        assert root.count() == 1, f"{root.count()} live figures have the label {label}"
        return View(root)

    def overflow(self):
        """Pixels by which the page is wider than the window."""
        return self.page.evaluate("document.documentElement.scrollWidth - innerWidth")


def _outside(url):
    parts = urlsplit(url)
    return parts.scheme not in ("file", "data", "blob") and parts.hostname != "127.0.0.1"


class View:
    """One explorer in a page."""

    def __init__(self, root):
        self.root, self.sliders = root, root.locator("input[type=range]").all()

    @property
    def data(self):
        return json.loads(self.root.locator("script[type='application/json']").text_content())

    def settle(self):
        """Scroll to a figure that is still waiting, and let it finish its run."""
        state = self.root.get_attribute("data-state")
        assert state, f"the figure's script has not started: {self.root.inner_text()}"
        if state == "waiting":
            self.root.evaluate("root => root.scrollIntoView({behavior: 'instant'})")
        finished = re.compile("done|stopped")
        expect(self.root).to_have_attribute("data-state", finished, timeout=PATIENCE)
        return self.root.get_attribute("data-state")

    def row(self, name):
        return self.root.locator(f'.slider[data-name="{name}"]')

    def move(self, slider, value):
        """Drag the slider at a position in the list to near a value, and let go."""
        self.settle()
        self.sliders[slider].fill(str(value))
        return self.settle()

    def type(self, **values):
        """Type exact values by parameter, as in `view.type(tau=1.5)`."""
        for name, value in values.items():
            self.enter(name, repr(float(value)))
            assert self.complaint(name) == ""
        return self.settle()

    def enter(self, name, text):
        field = self.row(name).get_by_role("textbox")
        field.fill(text)
        field.press("Enter")

    def complaint(self, name):
        return self.row(name).locator("[role=alert]").text_content()

    def value(self, name):
        """The exact value of a parameter in the run shown, whether it has a slider or not."""
        self.settle()
        index = self.data["parameters"].index(name)
        return self.root.evaluate("(root, k) => root.figure.params[k]", index)

    def press(self, label):
        """Press a preset, by its whole label."""
        self.root.get_by_role("button", name=label, exact=True).click()
        return self.settle()

    def pressed(self):
        """The labels of the presets that are shown as active."""
        self.settle()
        return self.root.locator(".presets [aria-pressed=true]").all_text_contents()

    def tick(self, name, label, which=0):
        """Click the tick of a parameter whose label holds some text."""
        self.row(name).get_by_role("button", name=label).nth(which).click()
        return self.settle()

    def reset(self):
        self.press("Reset")

    def on_chart(self, x, y):
        """The place in the window of a point of the chart."""
        self.settle()
        canvas = self.root.locator(".chart canvas")
        canvas.evaluate("c => c.scrollIntoView({block: 'center', behavior: 'instant'})")
        box = canvas.bounding_box()
        left, top = self.root.evaluate("(root, point) => root.figure.chart.place(point)", [x, y])
        return box["x"] + left, box["y"] + top

    def drag(self, x, y):
        """Drag the chart's dot to a point with the mouse. It lands within a pixel."""
        target, mouse = self.on_chart(x, y), self.root.page.mouse
        dot = self.root.locator(".dot").bounding_box()
        mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
        mouse.down()
        mouse.move(*target, steps=3)
        mouse.up()
        return self.settle()

    def verdict(self, name=None):
        """The line on an equilibrium: the first, or one by name."""
        self.settle()
        named = "" if name is None else f'[data-name="{name}"]'
        return self.root.locator(f".verdicts p{named}").first

    def stability(self, name=None):
        """One of "stable", "unstable", "marginal", "gone" and "unknown"."""
        return self.verdict(name).get_attribute("data-word")

    def growth(self, name=None):
        """The real part of the rightmost root, from which the line's time is worked out."""
        return self.verdict(name).evaluate("line => line.found.rate")

    def ranges(self):
        """The vertical range of the time series, then the two ranges of the portrait."""
        self.settle()
        return self.root.evaluate("root => root.ranges")

    def late(self, start=0.8, stop=1.0):
        """The states, one in each row, at 2,001 times between two shares of the run."""
        return self.sample(np.linspace(start, stop, 2001) * self.end())

    def swing(self, start=0.8, stop=1.0):
        """Each state's greatest minus least value, between two shares of the run."""
        return np.ptp(self.late(start, stop), axis=1)

    def status(self):
        self.settle()
        return self.root.get_by_role("status").text_content()

    def picture(self):
        self.settle()
        return self.root.locator("canvas").evaluate_all("all => all.map(c => c.toDataURL())")

    def end(self):
        self.settle()
        return self.root.evaluate("root => root.run.end")

    def sample(self, times, log=False):
        """The browser's solution, shaped like `sol(times)`."""
        self.settle()
        script = "(e, [t, log]) => e.run.logged.map((_, i) => [...e.run.sample(i, t, log)])"
        return np.array(self.root.evaluate(script, [np.asarray(times).tolist(), log]))

    def assert_each_slider_changes_the_picture(self):
        opening = self.picture()
        assert self.sliders
        for slider in self.sliders:
            on_the_left = slider.evaluate("s => s.value - s.min < s.max - s.value")
            slider.press("PageUp" if on_the_left else "PageDown")
            assert self.picture() != opening, slider.evaluate("s => s.ariaLabel")
            self.reset()
            assert self.picture() == opening

    def assert_agrees_with_solve(self, maybe_chaotic=False):
        """Solve the page's own data again in Python, and compare from the opening values."""
        assert self.settle() == "done", self.status()
        data = self.data
        params = dict(zip(data["parameters"], data["values"], strict=True))
        model, (ends, pieces) = ed.Model(data["equations"], params), _table(data["history"])

        def history(t):
            k = np.searchsorted(ends[1:-1], t, side="right")
            return polyval((t - ends[k]) / (ends[k + 1] - ends[k]), pieces[k].T)

        times = np.linspace(0, data["t_end"], 1001)
        past = history if pieces[..., 1:].any() or len(pieces) > 1 else history(0)
        rough, fine = (
            ed.solve(model, past, data["t_end"], initial=data["initial"], rtol=rtol)(times)
            for rtol in (data["rtol"], data["rtol"] / 1000)
        )
        # A chaotic run is compared for as long as `solve` agrees with itself.
        size = np.abs(fine).max(axis=1, keepdims=True) + 1e-300
        settled = np.logical_and.accumulate((np.abs(rough - fine) / size).max(axis=0) < 1e-4)
        assert settled.sum() > 100 if maybe_chaotic else settled.all()
        error = (np.abs(self.sample(times) - fine) / size)[:, settled].max()
        assert error < 1e-3
        return error


def _table(history):
    return np.array(history["times"], dtype=float), np.array(history["pieces"])


def write(path, *explorers):
    """Put explorers in a bare page, and return its address."""
    head = (
        '<!doctype html><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
    )
    head += "<style>html { font-family: sans-serif; color-scheme: light dark }</style>"
    body = "".join(explorer._repr_mimebundle_()["text/html"] for explorer in explorers)
    path.write_text(head + body, "utf-8")
    return path.as_uri()
