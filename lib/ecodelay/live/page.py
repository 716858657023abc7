"""Write an explorer as HTML that needs no kernel and no network.

The user's text goes into the page as escaped text or as JSON. No element has an id, so the same
HTML may stand twice in a page.
"""

from __future__ import annotations

import json
from base64 import b64encode
from functools import cache
from html import escape
from importlib.resources import files

import numpy as np

from . import data, script
from .scene import Scene

_ROOT = '<div class="ecodelay-explorer mathjax_ignore tex2jax_ignore" data-lm-suppress-shortcuts>'
_SCRIPTS = (
    "solver",
    "stops",
    "roots",
    "equilibrium",
    "elements",
    "drawing",
    "runs",
    "chart",
    "sliders",
    "verdict",
    "notebook",
    "figure",
)


def html(scene: Scene, still: bytes, problem: str, live: str) -> str:
    """Give the still, and the `live_part` that takes its place wherever it can run."""
    labels, params = scene.labels, scene.model.params
    what = f"Time series of {', '.join(labels[name] for name in scene.model.states)}"
    values = ", ".join(f"{labels[name]} = {params[name]:g}" for name in scene.sliders)
    source = f"data:image/png;base64,{b64encode(still).decode()}"
    return f"""{_ROOT}
<div class="still"><img alt="{escape(what)}" src="{source}">
<p>A still at {escape(values)}. {escape(problem)}</p></div>
{live}
</div>"""


def without_still(live: str) -> str:
    """Give the HTML for a notebook, where the kernel has a picture of its own."""
    return f"{_ROOT}{live}</div>"


def live_part(scene: Scene) -> str:
    """Write the style, the data and the script, or say why the script cannot solve this scene."""
    style = f"<style>{_source('explorer.css')}</style>"
    if obstacle := _obstacle(scene):
        return (
            f'{style}<p class="notice">A browser cannot solve a run with {escape(obstacle)}. '
            "This figure needs a notebook, and has plain sliders there.</p>"
        )
    system, facts = scene.model.system, data.of_scene(scene)
    choices = sorted({logged for setup in (facts, *facts["presets"]) for logged in setup["logged"]})
    variants = ",\n".join(
        f'"{"".join(str(int(on)) for on in logged)}": {script.for_solver(system, logged)}'
        for logged in choices
    )
    linear = script.for_stability(system) if scene.equilibria else "null"
    text = json.dumps(facts, default=np.ndarray.tolist, allow_nan=False, separators=(",", ":"))
    text = text.replace("<", r"\u003c")
    return f"""{style}
<script type="application/json">{text}</script>
<script>(() => {{
"use strict";
{"".join(_source(f"{name}.js") for name in _SCRIPTS)}
start(document.currentScript.closest(".ecodelay-explorer"), {{{variants}}}, {linear});
}})();</script>"""


def _obstacle(scene: Scene) -> str:
    """Name what `solve` can do and the script cannot."""
    system, options = scene.model.system, scene.options
    found = {
        "a switch on a state": system.state_switches,
        f"data inputs ({', '.join(system.inputs)})": system.inputs,
        "jumps": options.get("jumps"),
        "a t_start other than 0": options.get("t_start"),
    }
    return " or ".join(name for name, present in found.items() if present)


@cache
def _source(name: str) -> str:
    return (files("ecodelay.live") / "browser" / name).read_text("utf-8")
