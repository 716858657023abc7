"""Sliders that solve a model again as they move."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from io import BytesIO
from typing import Any

import ipywidgets
import matplotlib as mpl
from matplotlib.figure import Figure

from ..equations.model import Model, require_model
from ..errors import ModelError, SolverError
from ..inputs import interval, position, positive
from ..integrators.driver import solve
from ..integrators.history import History
from ..integrators.solution import Solution
from . import plots

_POSITIONS = 200
_MAX_STEPS = 200_000  # a move must not hold up the notebook


@dataclass(frozen=True)
class Scene:
    """All that an explorer shows, as plain data that any front end can draw."""

    model: Model
    history: History
    t_end: float
    sliders: Mapping[str, tuple[float, float]]
    labels: Mapping[str, str]
    log: bool
    options: Mapping[str, Any]


def explore(
    model: Model,
    history: History,
    t_end: float,
    sliders: Mapping[str, tuple[float, float]],
    *,
    labels: Mapping[str, str] | None = None,
    log: bool = False,
    **options: Any,
) -> Explorer:
    """Show a time series and a phase portrait, with a slider over (low, high) for each parameter.

    A slider starts at the model's value, or at the nearer end of its range. `labels` renames
    states and parameters, `log` draws the time series in logarithms, and further `options` go
    to `solve`. Without a running kernel, as in the built book, a still of the start is shown.
    """
    require_model(model)
    if not (isinstance(sliders, Mapping) and sliders):
        raise ModelError('sliders must be a dict of ranges, such as {"tau": (0, 10)}.')
    names = model.system.parameters
    ranges = {
        names[position(name, names, "parameter")]: interval(ends, f"the slider for {name!r}")
        for name, ends in sliders.items()
    }
    start = {name: min(max(model.params[name], a), b) for name, (a, b) in ranges.items()}
    options = {"max_steps": _MAX_STEPS} | options
    t_end = positive(t_end, "t_end")
    return Explorer(Scene(model.replace(start), history, t_end, ranges, labels or {}, log, options))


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
                description=scene.labels.get(name, name),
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
        super().__init__([*self.sliders.values(), self.message, self.picture])
        for slider in self.sliders.values():
            slider.observe(self._move, "value")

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
            if len(model.states) > 1 or any(model.delays):
                left, right = figure.subplots(1, 2, width_ratios=(3, 2))
                plots.phase_portrait(solution, right, labels=labels)
            else:
                left = figure.subplots()
            plots.time_series(solution, left, labels=labels, log=scene.log)
            figure.savefig(image, format="png")
        self.solution, self.picture.value = solution, image.getvalue()
        self.message.value = escape(problem)

    def __repr__(self) -> str:
        return f"<Explorer with sliders for {', '.join(self.sliders)}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """Carry the live view and the still in one output; each front end takes what it can."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**kwargs)
        return bundle | {"image/png": b64encode(self.picture.value).decode()}
