"""What a live figure shows, as checked plain data that any front end can draw."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..equations.model import Model
from ..errors import ModelError
from ..inputs import Array, number, plain_name, position, positive, row_of_numbers, state_vector
from ..integrators.history import History, as_function
from ..plots import PRINTED, STABLE
from ..stability.linear import jacobians

if TYPE_CHECKING:
    from ..continuation.charts import Chart

Ranges = Mapping[str, tuple[float, float]]
REGIONS = ("stable", "unstable", "equilibrium not found")


@dataclass(frozen=True)
class Scene:
    """All that an explorer shows. Each of `presets` is the scene that its button opens.

    `equilibria` belong to the parameter values `anchor`, from which they are followed.
    """

    model: Model
    history: History
    t_end: float
    sliders: Ranges
    labels: Mapping[str, str]
    colours: Mapping[str, str]
    portrait: tuple[str, ...]
    log: bool
    options: Mapping[str, Any]
    ticks: Mapping[str, list[tuple[float, str]]] = field(default_factory=dict)
    presets: Mapping[str, Scene] = field(default_factory=dict)
    equilibria: Mapping[str, Array] = field(default_factory=dict)
    anchor: Mapping[str, float] = field(default_factory=dict)
    chart: Chart | None = None
    marks: Mapping[str, list[list[float]]] = field(default_factory=dict)
    limits: tuple[float, float] | None = None
    regions: tuple[str, ...] = REGIONS
    time_unit: str = ""


def colour_of(label: str) -> str:
    """Give a tick or a mark the paper's colour if its label starts with "printed", else ours."""
    return PRINTED if label.lower().startswith("printed") else STABLE


def checked_ticks(ticks: Any, sliders: Ranges) -> dict[str, list[tuple[float, str]]]:
    """List each slider's ticks as (value, label), from left to right."""
    found = {}
    for key, labelled in _items(ticks, "ticks", '{"tau": {"printed": 1.5}}'):
        name = _slider(key, sliders)
        found[name] = sorted(
            (_on_slider(value, name, sliders, f"the tick {label!r}"), label)
            for label, values in _items(labelled, f"the ticks of {name!r}", '{"printed": 1.5}')
            for value in ([] if np.size(values) == 0 else row_of_numbers(values, "the ticks"))
        )
    return found


def checked_presets(presets: Any, opening: Scene) -> dict[str, Scene]:
    """Set each preset's values over those of the opening scene."""
    found = {}
    for label, given in _items(presets, "presets", '{"Figure 2": {"tau": 10}}'):
        changes = dict(_items(given, f"the preset {label!r}", '{"tau": 10}'))
        try:
            found[label] = _preset(changes, opening)
        except ModelError as error:
            raise ModelError(f"in the preset {label!r}, {error}") from None
    return found


def _preset(changes: dict[str, Any], scene: Scene) -> Scene:
    params = scene.model.params
    if "t_end" in changes and "t_end" not in params:
        scene = replace(scene, t_end=positive(changes.pop("t_end"), "t_end"))
    if "history" in changes and "history" not in params:
        as_function(changes["history"], scene.model.states)  # refuses a bad one
        options = {key: value for key, value in scene.options.items() if key != "initial"}
        scene = replace(scene, history=changes.pop("history"), options=options)
    model = scene.model.replace(changes)
    for name in scene.sliders:
        _on_slider(model.params[name], name, scene.sliders, "the value")
    return replace(scene, model=model)


def checked_equilibria(given: Any, model: Model) -> dict[str, Array]:
    """Name the equilibria. A single one, which may be a dict by state, has the empty name."""
    if given is None:
        return {}
    several = isinstance(given, Mapping) and (
        {plain_name(key) for key in given} != set(model.states)
        or any(np.ndim(value) for value in given.values())
    )
    found = {}
    for name, state in given.items() if several else [("", given)]:
        found[str(name)] = state_vector(state, model.states, "the equilibrium")
        jacobians(model, state)  # refuses a seasonal model, and a state that is not at rest
    return found


def checked_chart(chart: Any, sliders: Ranges) -> Chart | None:
    """Give the chart with rising grids, under the names of its two sliders."""
    if chart is None:
        return None
    from ..continuation.charts import Chart  # it brings in the sweeps, which are slow to import

    if not isinstance(chart, Chart) or len(chart.grid) != 2:
        raise ModelError("chart must be a Chart over two parameters, as from stability_chart.")
    grid = {_slider(k, sliders): row_of_numbers(v, "a chart's grid") for k, v in chart.grid.items()}
    shape = tuple(map(len, grid.values()))
    if np.shape(chart.growth) != shape or min(shape) < 2:
        raise ModelError(
            "a chart needs two or more values of each parameter, and a growth rate at each pair. "
            f"Its grid has shape {shape}, and its growth {np.shape(chart.growth)}."
        )
    growth = np.asarray(chart.growth, dtype=float)[np.ix_(*map(np.argsort, grid.values()))]
    return Chart({name: np.sort(values) for name, values in grid.items()}, growth, chart.failures)


def checked_marks(marks: Any, chart: Chart | None, sliders: Ranges) -> dict[str, list[list[float]]]:
    """List the points of each label. One point may stand without a list round it."""
    found = {}
    for label, given in _items(marks, "marks", '{"printed": [(1, 2)]}'):
        if chart is None:
            raise ModelError("marks are points on a chart. Pass chart as well.")
        points = np.atleast_2d(np.array(given, dtype=object))
        if points.shape[1:] != (2,):
            raise ModelError(f"the marks {label!r} must be pairs ({', '.join(chart.grid)}).")
        found[label] = [
            [
                _on_slider(value, name, sliders, f"the mark {label!r}")
                for name, value in zip(chart.grid, point, strict=True)
            ]
            for point in points
        ]
    return found


def checked_regions(regions: Any) -> tuple[str, ...]:
    """Give the legend's words for the three regions of a chart."""
    if not isinstance(regions, list | tuple) or len(regions) != len(REGIONS):
        raise ModelError(f"regions must be three labels, such as {REGIONS}.")
    return tuple(map(str, regions))


def _items(given: Any, what: str, example: str) -> list[tuple[str, Any]]:
    if given is not None and not isinstance(given, Mapping):
        raise ModelError(f"{what} must be a dict, such as {example}.")
    return [(str(key), value) for key, value in (given or {}).items()]


def _slider(name: str, sliders: Ranges) -> str:
    names = list(sliders)
    return names[position(name, names, "slider")]


def _on_slider(value: Any, name: str, sliders: Ranges, what: str) -> float:
    result, (low, high) = number(value, what), sliders[name]
    if not low <= result <= high:
        raise ModelError(
            f"{what} at {name} = {result:g} lies off the slider, "
            f"which runs from {low:g} to {high:g}."
        )
    return result
