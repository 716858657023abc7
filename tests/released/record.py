"""Write the files that pin a release. Run it with that release installed, and commit them."""

import importlib
import inspect
import json
import pickle
import pkgutil
from pathlib import Path

import numpy as np

import ecodelay as ed

FILES = Path(__file__).with_name("files")


def parameters(function):
    """List a signature as (name, kind, default), with None where there is no default."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def interface():
    """Map each public dotted name to its signature, or to None if it has none."""
    found = {}
    spaces = {"": ed, "plots.": ed.plots, "errors.": ed.errors}
    spaces |= {f"models.{name}.": getattr(ed.models, name) for name in ed.models.__all__}
    for prefix, space in spaces.items():
        for name in getattr(space, "__all__", [n for n in vars(space) if not n.startswith("_")]):
            thing = getattr(space, name)
            code = inspect.isfunction(thing) or inspect.isclass(thing)
            if name == "annotations" or not (thing.__module__ if code else "eco").startswith("eco"):
                continue
            signed = code and not (inspect.isclass(thing) and issubclass(thing, ValueError))
            found[prefix + name] = parameters(thing) if signed else None
            for key, member in vars(thing).items() if inspect.isclass(thing) else ():
                if not key.startswith("_"):
                    method = inspect.isfunction(member)
                    found[f"{prefix}{name}.{key}"] = parameters(member) if method else None
    return found


def modules():
    """Map each module to the public functions and classes that it defines."""
    public = {*ed.__all__, *ed.plots.__all__, "unknown"}
    public |= {"Claim", "Explorer", "Failure", "Parameters", "Symbolic", "main", "setup"}
    found = {}
    for entry in pkgutil.walk_packages(ed.__path__, "ecodelay."):
        if not entry.name.endswith("__main__"):
            members = vars(importlib.import_module(entry.name)).items()
            own = [k for k, v in members if getattr(v, "__module__", "") == entry.name]
            found[entry.name] = sorted(public.intersection(own))
    return found


def results():
    """One result of each kind, on Hutchinson's equation, for which closed forms are known."""
    model = ed.Model("N' = r*N*(1 - N(t - tau)/K)", {"r": 1, "K": 2, "tau": 1})
    cycling, quiet = model.replace(tau=1.8), {"workers": 1, "progress": False}
    run = ed.solve(cycling, 1.0, 120)
    (hopf,) = ed.hopf_points(model, 2, "tau", (1, 2))
    ranges = {"r": (0.5, 2), "K": (1, 3)}
    return {
        "model": model,
        "solution": ed.solve(model.replace(tau=0), 0.5, 5),
        "delayed": ed.solve(model, 1.0, 3),
        "tiny": ed.solve(ed.Model("x' = -x"), 1.0, 800, rtol=1e-4),
        "crossing": ed.crossings(model, 2, "tau", 2)[0],
        "chart": ed.stability_chart(model, 2, {"r": [1, 2], "tau": [0.5, 1]}, **quiet),
        "sweep": ed.sweep(lambda m: m.params["tau"] ** 2, model, {"tau": [-1, 2, 3]}, **quiet),
        "hopf": hopf,
        "branch": ed.equilibrium_branch(model, 2, "K", (1.9, 2.1)),
        "orbit": ed.periodic_orbit(cycling, run),
        "attractor": ed.attractor(model, 1.0, 100),
        "exponents": ed.lyapunov(model, 1.0, 200),
        "diagram": ed.bifurcation_diagram(model, 1.0, 100, "K", [1, 2], **quiet),
        "sensitivity": ed.prcc(lambda m: m.params["K"] - m.params["r"], model, ranges, 20, **quiet),
        "trial": ed.trial([model, cycling], lambda m: m.params["tau"] < 1.5),
        "comparison": ed.compare(1, 2),
        "paper": ed.Paper(FILES.relative_to(Path.cwd()) / "claims.toml"),
    }


if __name__ == "__main__":
    for name, table in {"interface": interface(), "modules": modules()}.items():
        rows = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in table.items()]
        (FILES / f"{name}.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
    decay = ed.Model("x' = -k*x + m", {"k": 1, "m": 0})
    ed.sweep(lambda m: m.params["k"] ** 2, decay, {"k": [2, 3]}, folder=FILES / "sweep", workers=1)
    stored = results()
    stored["paper"].check("threshold", np.pi / 2)
    (FILES / "results.pickle").write_bytes(pickle.dumps(stored))
