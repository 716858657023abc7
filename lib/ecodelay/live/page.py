"""Write an explorer as HTML that needs no kernel and no network.

The user's text goes into the page as escaped text or as JSON. The code holds only numbers.
"""

from __future__ import annotations

import json
from base64 import b64encode
from html import escape
from importlib.resources import files
from typing import Any

import numpy as np

from ..equations.program import Program, Step
from ..equations.system import System
from ..inputs import Array, state_vector
from ..integrators.history import as_function, interpolate
from ..integrators.logarithms import in_logarithms, keeps_sign
from ..integrators.tableau import ORDER, tableau
from ..plots import INK, PRINTED
from .scene import Scene

_MAX_STEPS = 50_000
_RTOL = 1e-6  # far finer than a pixel, at about half the steps of the default in `solve`
_FORMS = {op: f"{{}} {op} {{}}" for op in "+-*/"} | {"^": "{} ** {}", "negative": "-{}"}


def html(scene: Scene, still: bytes, problem: str) -> str:
    """Return the sliders, their script, and the still that stands in where it cannot run."""
    model, data = scene.model, _data(scene)
    labels = {name: escape(label) for name, label in scene.labels.items()}
    rows = "".join(
        f'<div><label><span>{labels[name]}</span><input type="range" min="{low}" max="{high}" '
        f'step="any" value="{model.params[name]}" autocomplete="off" '
        f'data-parameter="{model.system.parameters.index(name)}"></label>'
        '<output aria-hidden="true"></output></div>'
        for name, (low, high) in scene.sliders.items()
    )
    what = f"Time series of {', '.join(labels[name] for name in model.states)}"
    keys = [(i, scene.colours[name], labels[name]) for i, name in enumerate(model.states)]
    panels = _panel(what, *keys) + '<p role="status"></p>'
    if scene.portrait:
        panels += _panel(
            "Phase portrait of {1} against {0}".format(*map(labels.get, scene.portrait)),
            ("start", PRINTED, "start"),
            ("path", INK, "trajectory"),
            ("late", INK, "its last fifth"),
        )
    values = ", ".join(f"{labels[name]} = {model.params[name]:g}" for name in scene.sliders)
    variants = ",\n".join(_code(model.system, logged) for logged in data["logged"])
    folder = files("ecodelay.live") / "browser"
    style, *scripts = (
        (folder / name).read_text("utf-8")
        for name in ("explorer.css", "solver.js", "drawing.js", "controls.js")
    )
    text = json.dumps(data, default=np.ndarray.tolist, allow_nan=False).replace("<", r"\u003c")
    return f"""<div class="ecodelay-explorer mathjax_ignore tex2jax_ignore">
<style>{style}</style>
<div class="still"><img alt="{what}" src="data:image/png;base64,{b64encode(still).decode()}">
<p>A still at {values}. {escape(problem)}</p></div>
<div class="live"><div class="controls">{rows}<button type="button">Reset</button></div>
<div class="panels">{panels}</div></div>
<script type="application/json">{text}</script>
<script>(() => {{
"use strict";
{"".join(scripts)}
start(document.currentScript.closest(".ecodelay-explorer"), [{variants}]);
}})();</script>
</div>"""


def _panel(description: str, *keys: tuple[object, str, str]) -> str:
    """Write a canvas and its legend. Ink is left to the page, whose theme may be dark."""
    legend = ""
    for key, colour, label in keys:
        style = "" if colour == INK else f' style="--colour: {colour}"'
        legend += f'<span><i data-key="{key}"{style}></i>{label}</span>'
    canvas = f'<canvas role="img" aria-label="{description}"></canvas>'
    return f'<div class="panel"><div class="keys">{legend}</div>{canvas}</div>'


def _data(scene: Scene) -> dict[str, Any]:
    """Gather all that the script reads, and the model's text, from which a run can be repeated."""
    model, system, options = scene.model, scene.model.system, scene.options
    past, initial = as_function(scene.history, model.states), options.get("initial")
    if initial is None:
        initial = past(0.0) if callable(past) else past
    start, history = state_vector(initial, model.states, "the initial value"), _history(scene, past)
    positive = (start > 0) & (history["pieces"][:, :, 0].min(axis=0) >= 0)
    choices = (np.zeros_like(positive), positive & np.array(keeps_sign(system)), positive)
    return {
        "equations": model.text,
        "parameters": system.parameters,
        "values": [model.params[name] for name in system.parameters],
        "states": model.states,
        "labels": [scene.labels[name] for name in model.states],
        "portrait": [model.states.index(name) for name in scene.portrait],
        "log": bool(scene.log),
        "sources": [lag.state for lag in system.lags],
        "seasonal": system.seasonal,
        "history": history,
        "initial": start,
        "logged": list(dict.fromkeys(tuple(choice.tolist()) for choice in choices)),
        "t_end": scene.t_end,
        "rtol": float(options.get("rtol", _RTOL)),
        "atol": state_vector(options.get("atol", 0.0), model.states, "atol"),
        "max_steps": min(int(options["max_steps"] or _MAX_STEPS), _MAX_STEPS),
        "tableau": tableau()._asdict() | {"weights": tableau().weights.T},
    } | {name: float(options[name]) for name in ("keep", "max_step") if options.get(name)}


def _history(scene: Scene, past: Any) -> dict[str, Any]:
    """Tabulate the history as far back as the sliders can reach, if it is defined that far."""
    model, system = scene.model, scene.model.system
    if callable(past) and system.lags:
        delays, opening = [lag.delay for lag in system.lags], max(model.delays)
        names = [name for name in system.parameters_in(*delays) if name in scene.sliders]
        count = int(np.clip(1e5 ** (1 / max(len(names), 1)), 2, 201))
        grid = np.meshgrid(*(np.linspace(*scene.sliders[name], count) for name in names))
        params = {**model.params, **dict(zip(names, grid, strict=True))}
        reached = np.hstack([np.ravel(d) for d in system.program.evaluate(delays, params)])
        for length in (reached[np.isfinite(reached)].max(initial=opening), opening):
            try:
                times, pieces = interpolate(
                    past, length or 1e-9, 1e-10, np.zeros(len(model.states))
                )
            except (ValueError, ArithmeticError, LookupError):
                continue
            return {"times": times, "pieces": pieces, "length": length * (1 + 1e-12)}
    constant: Array = np.zeros((1, len(model.states), ORDER + 1))
    constant[0, :, 0] = past(0.0) if callable(past) else past
    return {"times": [-1, 0], "pieces": constant, "length": 0 if callable(past) else None}


def _code(system: System, logged: tuple[bool, ...]) -> str:
    """Write a function from the parameters `p` to the delays and the functions of a `row`."""
    program, rates = in_logarithms(system, frozenset(np.flatnonzero(logged).tolist()))
    angles = [s.args[0] for s in system.program.steps if s.op in ("sin", "cos", "tan")]
    outputs = {"rates": rates, "sizes": program.sizes(rates), "angles": angles}
    constants: dict[str, str] = {}
    delays, _ = _statements(system, program, [lag.delay for lag in system.lags], constants)
    functions = ""
    for name, wanted in outputs.items():
        results, lines = _statements(system, program, wanted, constants)
        lines += [f"out[{i}] = {result};" for i, result in enumerate(results)]
        functions += f"{name}(row, out) {{ {' '.join(lines)} return out; }},\n"
    head = " ".join(constants.values())
    return f"(p) => {{ {head}\nreturn {{ delays: [{', '.join(delays)}],\n{functions}}}; }}"


def _statements(
    system: System, program: Program, outputs: list[int], constants: dict[str, str]
) -> tuple[list[str], list[str]]:
    """Name the outputs, and list the statements that vary in a run. The rest join `constants`."""
    row = [Step("time"), *(Step("state", value=i) for i in range(len(system.states)))]
    row += [Step("past", (lag.delay,), lag.state) for lag in system.lags]
    varying: dict[str, str] = {}

    def rule(step: Step, args: list[str]) -> str:
        if step.op in ("number", "pi"):
            return f"({json.dumps(step.value)})"
        if step in row:
            value = f"row[{row.index(step)}]"
        elif step.op == "parameter":
            value = f"p[{system.parameters.index(step.value)}]"
        else:
            value = _FORMS.get(step.op, f"Math.{step.op}({', '.join(args)})").format(*args)
        name = f"v{(position := program.position(step))}"
        (constants if program.constant[position] else varying)[name] = f"const {name} = {value};"
        return name

    return program.fold(outputs, rule), list(varying.values())
