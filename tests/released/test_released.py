"""Programs written for the first release still run, and what they stored still opens.

`record.py` wrote the files, with commit 9235bc6 installed. Never write them again with a later one.
"""

import importlib
import json
import pickle
from functools import reduce

import numpy as np
import pytest
from record import FILES, parameters

import ecodelay as ed

INTERFACE = json.loads((FILES / "interface.json").read_text())
MODULES = json.loads((FILES / "modules.json").read_text())


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((FILES / "results.pickle").read_bytes())


@pytest.mark.parametrize("name", INTERFACE)
def test_a_released_name_takes_the_calls_that_it_took(name):
    thing, old = reduce(getattr, name.split("."), ed), INTERFACE[name]
    if old is None:
        return
    new = parameters(thing)
    positional = [p[0] for p in old if p[1].startswith("POSITIONAL")]
    assert [p[0] for p in new if p[1].startswith("POSITIONAL")][: len(positional)] == positional
    now = {key: (kind, default) for key, kind, default in new}
    for key, kind, default in old:
        assert now[key][0] in (kind, "POSITIONAL_OR_KEYWORD")
        assert default in (None, now[key][1])
    added = [now[key] for key in now.keys() - {p[0] for p in old}]
    assert all(default is not None or kind.startswith("VAR") for kind, default in added)


@pytest.mark.parametrize("path", MODULES)
def test_a_released_module_path_imports_its_public_names(path):
    module = importlib.import_module(path)
    assert [name for name in MODULES[path] if not callable(getattr(module, name))] == []


def test_the_old_path_of_the_plots_is_the_same_module():
    from ecodelay.presentation import plots
    from ecodelay.presentation.plots import style

    assert plots is ed.plots and style.panels is ed.plots.panels


def test_a_symbolic_model_keeps_its_released_methods():
    model = ed.Model("x' = x^n - 3*x", {"n": 2})
    assert model.symbolic.exact_jacobians(np.zeros(1), model.params).tolist() == [[[-3]]]
    assert model.symbolic.evaluate(np.ones(1), model.params)[2].tolist() == [[[-1]]]


def test_stored_models_and_solutions(stored, hutchinson):
    assert stored["model"] == hutchinson
    assert stored["solution"](3)[0] == pytest.approx(2 / (1 + 3 * np.exp(-3)), rel=1e-6)
    assert stored["delayed"](1)[0] == pytest.approx(np.exp(0.5), rel=1e-6)
    assert stored["tiny"].log(790)[0] == pytest.approx(-790, rel=1e-3)
    assert np.isfinite(ed.solve(hutchinson, stored["solution"](5), 1).y).all()


def test_stored_results_on_stability(stored):
    assert stored["crossing"].value == pytest.approx(np.pi / 2)
    assert stored["hopf"].value == pytest.approx(np.pi / 2)
    assert stored["hopf"].criticality == "supercritical"
    assert stored["chart"].stable.tolist() == [[True, True], [True, False]]
    assert all(p.stable and p.state[0] == pytest.approx(p.value) for p in stored["branch"].points)


def test_a_stored_orbit_can_be_read_and_used_again(stored):
    orbit = stored["orbit"]
    times = np.linspace(0, orbit.period, 400, endpoint=False)
    assert orbit(times).mean() == pytest.approx(2, rel=1e-4)  # the mean of N'/N is zero
    assert orbit.stable and np.abs(orbit.multipliers).max() == pytest.approx(1, abs=1e-3)
    assert ed.periodic_orbit(orbit.model, orbit).period == pytest.approx(orbit.period, rel=1e-5)


def test_stored_results_of_many_runs(stored):
    assert stored["sweep"].results == [None, 4, 9]
    assert stored["sweep"].failures[0].params == {"tau": -1}
    assert stored["attractor"].kind == "equilibrium"
    assert stored["attractor"].solution(100)[0] == pytest.approx(2)
    assert stored["exponents"].values[0] == pytest.approx(-0.3181, abs=0.02)  # Lambert's W(-1)
    assert stored["diagram"].kinds.tolist() == ["equilibrium"] * 2
    assert np.sign(stored["sensitivity"].values).tolist() == [-1, 1]
    assert all(repr(result) for result in stored.values())


def test_stored_checks(stored):
    assert (stored["trial"].met, stored["trial"].held) == (2, 1)
    assert not stored["comparison"] and stored["comparison"].differences == {(): -1}
    paper = stored["paper"]
    assert paper.verdict("threshold") == "reproduced"
    paper.check("always", stored["trial"], second=stored["comparison"])
    paper.finish()
