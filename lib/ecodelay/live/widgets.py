"""Live figures: `explore`, and the widget that ties its script to a notebook's kernel."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import replace
from html import escape, unescape
from itertools import count, cycle
from typing import TYPE_CHECKING, Any

import ipywidgets
from matplotlib.colors import is_color_like, to_hex

from .. import plots
from ..equations.model import Model, require_model
from ..errors import ModelError, SolverError
from ..inputs import interval, number, plain_name, position, positive, ranges_of
from ..integrators.driver import solve
from ..integrators.history import History
from ..integrators.solution import Solution
from . import page, still
from .scene import (
    REGIONS,
    Scene,
    checked_chart,
    checked_equilibria,
    checked_marks,
    checked_presets,
    checked_regions,
    checked_ticks,
)

if TYPE_CHECKING:
    from ..continuation.charts import Chart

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
    ticks: Mapping[str, Mapping[str, Any]] | None = None,
    presets: Mapping[str, Mapping[str, Any]] | None = None,
    equilibrium: Any = None,
    chart: Chart | None = None,
    marks: Mapping[str, Any] | None = None,
    regions: Sequence[str] = REGIONS,
    limits: tuple[float, float] | None = None,
    time_unit: str = "",
    **options: Any,
) -> Explorer:
    """Show a run that is solved again as the reader changes its parameters.

    The figure works in a notebook, and with no kernel in a page made from one. Without
    JavaScript, and in print, a still of the opening values is shown.

    Parameters
    ----------
    model, history, t_end
        The run that the figure opens on, as for `solve`.
    sliders
        A range (low, high) by parameter. Each opens at the model's value, or the nearer end.
    labels, colours
        Plain text by state or parameter, and a Matplotlib colour by state.
    states
        The two states of the phase portrait; by default the first and the last.
    log
        Draw the time series in logarithms to base 10.
    ticks
        By slider, a dict from a label to a value or a list of values. Here and in `marks`, a
        label that starts with "printed" gets the paper's colour.
    presets
        By the label of a button, the parameters that it sets over the opening values. The keys
        "history" and "t_end" replace those arguments.
    equilibrium
        An equilibrium of `model`, or a dict of several by name. Each is followed as the
        parameters change, and a line says whether it is stable.
    chart
        A stability chart over two of the sliders, on which one drags the point. It takes the
        place of the phase portrait.
    marks
        Points on the chart, by label.
    regions
        The legend's words for where the chart is stable, is unstable, and has no equilibrium.
        An empty one is left out.
    limits
        The vertical range of the time series, in logarithms with `log`. By default it fits the
        opening run and the presets, and changes only after a drag that needs another.
    time_unit
        A plural, such as "days", for the time axis and the line on stability.
    options
        These go to `solve`.

    Examples
    --------
    >>> model = Model("N' = N*(1 - N(t - tau))", {"tau": 1})
    >>> ticks = {"tau": {"computed": 1.5708}}
    >>> explore(model, 0.1, 100, {"tau": (0, 3)}, ticks=ticks, equilibrium=1)
    <Explorer with sliders for tau>
    """
    require_model(model)
    names = model.system.parameters
    ranges = ranges_of(sliders, names, "sliders")
    start = {name: min(max(model.params[name], a), b) for name, (a, b) in ranges.items()}
    text = {name: name for name in (*model.states, *names)}
    text |= {plain_name(name): str(label) for name, label in (labels or {}).items()}
    t_end = (number if options.get("t_start") else positive)(t_end, "t_end")
    chart = checked_chart(chart, ranges)
    scene = Scene(
        model.replace(start),
        history,
        t_end,
        ranges,
        text,
        _palette(model, colours or {}),
        _portrait(model, states),
        log,
        {"max_steps": _MAX_STEPS} | options,
        ticks=checked_ticks(ticks, ranges),
        equilibria=checked_equilibria(equilibrium, model),
        anchor=model.params,
        chart=chart,
        marks=checked_marks(marks, chart, ranges),
        limits=None if limits is None else interval(limits, "limits"),
        regions=checked_regions(regions),
        time_unit=str(time_unit),
    )
    return Explorer(replace(scene, presets=checked_presets(presets, scene)))


def _palette(model: Model, colours: Mapping[str, Any]) -> dict[str, str]:
    palette = dict(zip(model.states, cycle(plots.PALETTE)))
    for name, colour in colours.items():
        if not is_color_like(colour):
            raise ModelError(f"the colour of {name!r} must be one of Matplotlib's, not {colour!r}.")
        palette[plain_name(name)] = to_hex(colour)
    return palette


def _portrait(model: Model, states: Sequence[str] | None) -> tuple[str, ...]:
    if states is None:
        flat = len(model.states) == 1 and not model.system.lags
        return () if flat else (model.states[0], model.states[-1])
    if len(states) != 2:
        raise ModelError(f"a phase portrait takes two states, not {len(states)}.")
    return tuple(model.states[position(name, model.states, "state")] for name in states)


class Explorer(ipywidgets.VBox):  # type: ignore[misc]
    """The widget of `explore`. `sliders` holds its controls by name, `solution` what it shows.

    A notebook shows the same script as a page does. It keeps in step with `sliders` through two
    hidden widgets, and hides the kernel's own controls and `picture` while it can do their job.
    """

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.sliders = {name: _slider(scene, name) for name in scene.sliders}
        self.picture = ipywidgets.Image(format="png", layout={"width": "min(100%, 760px)"})
        self.message = ipywidgets.HTML()
        self.solution: Solution | None = None
        self._setups, self._setup = [scene, *scene.presets.values()], 0
        self._draw()  # before any control is shown, so that bad input raises here
        self._still, self._problem = bytes(self.picture.value), unescape(self.message.value)
        self._live = page.live_part(scene)
        self.reset = ipywidgets.Button(description="Reset")
        self.reset.on_click(self._reset)
        self._from_page = ipywidgets.Text(layout={"display": "none"}).add_class("ecodelay-send")
        self._to_page = ipywidgets.Label(layout={"display": "none"}).add_class("ecodelay-receive")
        self._from_page.observe(self._receive, "value")
        self._serial, self._setting = count(), False
        for slider in self.sliders.values():
            slider.observe(self._move, "value")
        for control in (*self.sliders.values(), self.reset):
            control.add_class("ecodelay-control")
        for result in (self.message, self.picture):
            result.add_class("ecodelay-result")
        shown = {"text/html": page.without_still(self._live)}
        figure = ipywidgets.Output(
            outputs=[{"output_type": "display_data", "data": shown, "metadata": {}}]
        )
        own = [*self.sliders.values(), self.reset, self.message, self.picture]
        super().__init__([self._from_page, self._to_page, figure, *own])
        self.add_class("ecodelay-notebook")

    def _reset(self, _: object) -> None:
        self._set(0, [self.scene.model.params[name] for name in self.sliders])

    def _receive(self, _: object) -> None:
        self._set(**json.loads(self._from_page.value))

    def _move(self, _: object) -> None:
        if not self._setting:
            self._set(self._setup, [slider.value for slider in self.sliders.values()])

    def _set(self, setup: int, values: list[float], sender: str = "") -> None:
        """Go to the opening (0) or a preset, with the sliders at `values`, and tell every view."""
        self._setup, self._setting = setup, True
        try:
            for slider, value in zip(self.sliders.values(), values, strict=True):
                slider.value = value
        finally:
            self._setting = False
        news = {"setup": setup, "values": values, "sender": sender, "serial": next(self._serial)}
        self._to_page.value = json.dumps(news)
        try:
            self._draw()
        except ModelError as error:
            self.solution, self.picture.value = None, b""
            self.message.value = escape(f"Nothing to show: {error}")

    def _draw(self) -> None:
        scene, problem = self._setups[self._setup], ""
        model = scene.model.replace({name: slider.value for name, slider in self.sliders.items()})
        try:
            solution = solve(model, scene.history, scene.t_end, **scene.options)
        except SolverError as error:
            solution, problem = error.solution, f"Stopped early: {error}"
        self.solution, self.picture.value = solution, still.draw(scene, solution)
        self.message.value = escape(problem)

    def __repr__(self) -> str:
        return f"<Explorer with sliders for {', '.join(self.sliders)}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """Carry the widget, the page and the still; each front end takes what it can."""
        bundle: dict[str, Any] = super()._repr_mimebundle_(**kwargs)
        return bundle | {
            "text/plain": repr(self),
            "text/html": page.html(self.scene, self._still, self._problem, self._live),
            "image/png": b64encode(self._still).decode(),
        }


def _slider(scene: Scene, name: str) -> Any:
    low, high = scene.sliders[name]
    return ipywidgets.FloatSlider(
        value=scene.model.params[name],
        min=low,
        max=high,
        step=(high - low) / _POSITIONS,
        continuous_update=False,  # or a hidden slider would round a typed value to its step
        # JupyterLab would typeset what stands between dollar signs or in \( \).
        description=re.sub(r"[$\\]", r"\\\g<0>", scene.labels[name]),
        readout_format=".4g",
        style={"description_width": "initial"},
        layout={"width": "min(100%, 36em)"},
    )
