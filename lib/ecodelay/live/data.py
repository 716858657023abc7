"""Turn a scene into the data that the page's script reads."""

from __future__ import annotations

from typing import Any

import numpy as np
from contourpy import contour_generator

from ..inputs import Array, state_vector
from ..integrators.history import as_function, interpolate
from ..integrators.logarithms import keeps_sign
from ..integrators.tableau import ORDER, tableau
from ..plots import INK, STABLE
from .scene import Scene, colour_of

MAX_STEPS = 50_000  # about a second of a phone's time
_RTOL = 1e-6  # far finer than a pixel, at about half the steps of the default in `solve`
_HISTORY_RTOL = 1e-10  # so that the table adds nothing to the error of a run
_DELAY_SAMPLES = 1e5  # slider positions tried in search of the longest delay
_OUTLINE_DIGITS = 4  # of a share of the chart's width: well under a pixel


def of_scene(scene: Scene) -> dict[str, Any]:
    """Gather all that the script reads, and the model's text, from which a run can be repeated."""
    model, system, options = scene.model, scene.model.system, scene.options
    names = system.parameters
    return {
        "equations": model.text,
        "parameters": names,
        "parameter_labels": [scene.labels[name] for name in names],
        "states": model.states,
        "labels": [scene.labels[name] for name in model.states],
        # Ink is left to the page, whose theme may be dark.
        "colours": [None if scene.colours[s] == INK else scene.colours[s] for s in model.states],
        "stable_colour": STABLE,
        "portrait": [] if scene.chart else [model.states.index(name) for name in scene.portrait],
        "log": bool(scene.log),
        "limits": scene.limits,
        "time_unit": scene.time_unit,
        "sliders": [_slider(scene, name) for name in scene.sliders],
        "presets": [{"label": label, **_setup(other)} for label, other in scene.presets.items()],
        "equilibria": [{"name": name, "state": state} for name, state in scene.equilibria.items()],
        "anchor": [(scene.anchor or model.params)[name] for name in names],
        "chart": _chart(scene),
        "sources": [lag.state for lag in system.lags],
        "seasonal": system.seasonal,
        "rtol": float(options.get("rtol", _RTOL)),
        "atol": state_vector(options.get("atol", 0.0), model.states, "atol"),
        "max_steps": min(int(options["max_steps"] or MAX_STEPS), MAX_STEPS),
        "tableau": tableau()._asdict() | {"weights": tableau().weights.T},
        **{name: float(options[name]) for name in ("keep", "max_step") if options.get(name)},
        **_setup(scene),
    }


def _slider(scene: Scene, name: str) -> dict[str, Any]:
    low, high = scene.sliders[name]
    ticks = [
        {"value": value, "label": label, "colour": colour_of(label)}
        for value, label in scene.ticks.get(name, [])
    ]
    index = scene.model.system.parameters.index(name)
    return {"index": index, "low": low, "high": high, "ticks": ticks}


def _setup(scene: Scene) -> dict[str, Any]:
    """Gather what a preset may change. `logged` lists ever larger sets of states in logarithms."""
    model, system = scene.model, scene.model.system
    past, initial = as_function(scene.history, model.states), scene.options.get("initial")
    if initial is None:
        initial = past(0.0) if callable(past) else past
    start, history = state_vector(initial, model.states, "the initial value"), _history(scene, past)
    positive = (start > 0) & (history["pieces"][:, :, 0].min(axis=0) >= 0)
    choices = (np.zeros_like(positive), positive & np.array(keeps_sign(system)), positive)
    return {
        "values": [model.params[name] for name in system.parameters],
        "history": history,
        "initial": start,
        "logged": list(dict.fromkeys(tuple(choice.tolist()) for choice in choices)),
        "t_end": scene.t_end,
    }


def _history(scene: Scene, past: Any) -> dict[str, Any]:
    """Tabulate the history as far back as the sliders can reach, if it is defined that far."""
    model = scene.model
    if callable(past) and model.system.lags:
        for length in (_longest_delay(scene), max(model.delays)):
            try:
                times, pieces = interpolate(
                    past, length or 1e-9, _HISTORY_RTOL, np.zeros(len(model.states))
                )
            except (ValueError, ArithmeticError, LookupError):
                continue
            return {"times": times, "pieces": pieces, "length": length * (1 + 1e-12)}
    constant: Array = np.zeros((1, len(model.states), ORDER + 1))
    constant[0, :, 0] = past(0.0) if callable(past) else past
    return {"times": [-1, 0], "pieces": constant, "length": 0 if callable(past) else None}


def _longest_delay(scene: Scene) -> float:
    model, system = scene.model, scene.model.system
    delays = [lag.delay for lag in system.lags]
    names = [name for name in system.parameters_in(*delays) if name in scene.sliders]
    count = int(np.clip(_DELAY_SAMPLES ** (1 / max(len(names), 1)), 2, 201))
    grid = np.meshgrid(*(np.linspace(*scene.sliders[name], count) for name in names))
    params = {**model.params, **dict(zip(names, grid, strict=True))}
    reached = np.hstack([np.ravel(d) for d in system.program.evaluate(delays, params)])
    return float(reached[np.isfinite(reached)].max(initial=max(model.delays)))


def _chart(scene: Scene) -> dict[str, Any] | None:
    """Trace the chart's regions, in shares of the two sliders' ranges."""
    if scene.chart is None:
        return None
    across, up = (
        (values - scene.sliders[name][0]) / np.ptp(scene.sliders[name])
        for name, values in scene.chart.grid.items()
    )
    short = any(shares[0] > 0 or shares[-1] < 1 for shares in (across, up))
    growth = np.ma.masked_invalid(scene.chart.growth.T)
    tracer = contour_generator(across, up, growth, line_type="Separate", fill_type="OuterOffset")

    def outlines(below: float) -> list[Array]:
        filled: Any = tracer.filled(-np.inf, below)
        polygons = zip(*filled, strict=True)
        return [ring for points, offsets in polygons for ring in np.split(points, offsets[1:-1])]

    negative = -np.finfo(float).tiny  # a growth rate of zero is not stable
    paths: dict[str, Any] = {
        "known": outlines(np.inf),
        "stable": outlines(negative),
        "edges": tracer.lines(negative),
    }
    return {
        "sliders": [list(scene.sliders).index(name) for name in scene.chart.grid],
        "regions": scene.regions,
        "gaps": bool(growth.count() < growth.size or short),
        "marks": [
            {"label": label, "colour": colour_of(label), "points": points}
            for label, points in scene.marks.items()
        ],
        **{key: [np.round(path, _OUTLINE_DIGITS) for path in paths[key]] for key in paths},
    }
