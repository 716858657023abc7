"""Sliders that solve a model again as they move."""

from __future__ import annotations

import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from html import escape, unescape
from io import BytesIO
from itertools import cycle
from typing import Any

import ipywidgets
import matplotlib as mpl
from matplotlib.colors import is_color_like, to_hex
from matplotlib.figure import Figure

from .. import plots
from ..equations.model import Model, require_model
from ..errors import ModelError, SolverError
from ..inputs import plain_name, position, positive, ranges_of
from ..integrators.driver import solve
from ..integrators.history import History
from ..integrators.solution import Solution
from . import page
from .scene import Scene

_POSITIONS = 200
_MAX_STEPS = 200_000  # a move must not hold up the notebook


def explore(
    model: Model,
    history: History,
    t_end: float,
    sliders: Mapping[str, tuple[float, float]],
    *,
    labels: Mapping[str, str] | None = None,
    colours: Mapping[str, Any] | None = None,
    states: Sequence[str] | None = None,
    log: bool = False,
    **options: Any,
) -> Explorer:
    """Show a time series and a phase portrait, with a slider over (low, high) for each parameter.

    A slider starts at the model's value, or at the nearer end of its range. `labels` renames
    states and parameters, in plain text. `colours` is a dict by state. `states` names the two of
    the phase portrait; by default they are the first and the last. `log` draws the time series
    in logarithms, and further `options` go to `solve`.

    In a notebook the kernel solves each move. In a page made from one, as in the built book, a
    script solves the same model; without JavaScript, and in print, a still of the start is shown.
    """
    require_model(model)
    names = model.system.parameters
    ranges = ranges_of(sliders, names, "sliders")
    start = {name: min(max(model.params[name], a), b) for name, (a, b) in ranges.items()}
    options = {"max_steps": _MAX_STEPS} | options
    t_end = positive(t_end, "t_end")
    text = {name: name for name in (*model.states, *names)}
    text |= {plain_name(name): str(label) for name, label in (labels or {}).items()}
    palette = dict(zip(model.states, cycle(plots.PALETTE)))
    for name, colour in (colours or {}).items():
        if not is_color_like(colour):
            raise ModelError(f"the colour of {name!r} must be one of Matplotlib's, not {colour!r}.")
        palette[plain_name(name)] = to_hex(colour)
    if states is None:
        flat = len(model.states) == 1 and not model.system.lags
        states = () if flat else (model.states[0], model.states[-1])
    elif len(states) != 2:
        raise ModelError(f"a phase portrait takes two states, not {len(states)}.")
    pair = tuple(model.states[position(name, model.states, "state")] for name in states)
    model = model.replace(start)
    return Explorer(Scene(model, history, t_end, ranges, text, palette, pair, log, options))


class Explorer(ipywidgets.VBox):  # type: ignore[misc]
    """The widget of `explore`. `sliders` holds its controls by name, `solution` what it shows."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.sliders = {
            name: ipywidgets.FloatSlider(
                value=scene.model.params[name],
                min=low,
                max=high,
                step=(high - low) / _POSITIONS,
                # JupyterLab would typeset what stands between dollar signs or in \( \).
                description=re.sub(r"[$\\]", r"\\\g<0>", scene.labels[name]),
                readout_format=".4g",
                style={"description_width": "initial"},
                layout={"width": "min(100%, 36em)"},
            )
            for name, (low, high) in scene.sliders.items()
        }
        self.picture = ipywidgets.Image(format="png", layout={"width": "min(100%, 760px)"})
        self.message = ipywidgets.HTML()
        self.solution: Solution | None = None
        self._draw()  # before any control is shown, so that bad input raises here
        self._still, self._problem = bytes(self.picture.value), unescape(self.message.value)
        self.reset = ipywidgets.Button(description="Reset")
        self.reset.on_click(self._reset)
        super().__init__([*self.sliders.values(), self.reset, self.message, self.picture])
        for slider in self.sliders.values():
            slider.observe(self._move, "value")

    def _reset(self, _: object) -> None:
        for name, slider in self.sliders.items():
            slider.value = self.scene.model.params[name]

    def _move(self, _: object) -> None:
        try:
            self._draw()
        except ModelError as error:
            self.solution, self.picture.value = None, b""
            self.message.value = escape(f"Nothing to show: {error}")

    def _draw(self) -> None:
        scene, problem = self.scene, ""
        model = scene.model.replace({name: slider.value for name, slider in self.sliders.items()})
        try:
            solution = solve(model, scene.history, scene.t_end, **scene.options)
        except SolverError as error:
            solution, problem = error.solution, f"Stopped early: {error}"
        # Labels are the user's text: a dollar sign in one must not start a formula.
        labels = {name: label.replace("$", r"\$") for name, label in scene.labels.items()}
        with mpl.rc_context(plots.STYLE):
            figure, image = Figure(), BytesIO()
            if scene.portrait:
                left, right = figure.subplots(1, 2, width_ratios=(3, 2))
                plots.phase_portrait(solution, right, states=scene.portrait, labels=labels)
            else:
                left = figure.subplots()
            plots.time_series(solution, left, labels=labels, colours=scene.colours, log=scene.log)
            figure.savefig(image, format="png")
        self.solution, self.picture.value = solution, image.getvalue()
        self.message.value = escape(problem)

    def __repr__(self) -> str:
        return f"<Explorer with sliders for {', '.join(self.sliders)}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """Carry the widget, the page and the still; each front end takes what it can."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**kwargs)
        return bundle | {
            "text/html": page.html(self.scene, self._still, self._problem),
            "image/png": b64encode(self._still).decode(),
        }
