"""A sweep gives what a plain loop would give at that moment, or says why it cannot."""

import importlib
import itertools
import os
import random
import shutil
import sys
import threading
import time
import warnings
from collections import namedtuple
from pathlib import Path

import numpy as np
import pytest

import ecodelay as ed
from ecodelay.sweeps import checkpoints, fingerprints, workers

DECAY = ed.Model("x' = -k*x + m", {"k": 1, "m": 0})
GRID = {"k": [2, 3]}
RELEASED = Path(__file__).parents[1] / "released/files/sweep"  # k squared, on GRID
Pair = namedtuple("Pair", "low high")


@pytest.fixture(params=["forked", "started afresh"])
def any_workers(request, monkeypatch):
    if request.param != "forked":
        monkeypatch.setattr(workers, "can_fork", lambda: False)


@pytest.fixture
def write_mine(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    sys.modules.pop("mine", None)  # another test's
    text = "def f(model): return {} * model.params['k']"
    yield lambda factor: (tmp_path / "mine.py").write_text(text.format(factor))
    sys.modules.pop("mine", None)


def test_workers_run_the_code_that_is_in_memory(any_workers, write_mine, tmp_path):
    def values():
        return ed.sweep(mine.f, DECAY, GRID, workers=2, folder=tmp_path / "kept").results

    write_mine(1)
    mine = importlib.import_module("mine")
    write_mine(10)
    assert values() == [2, 3]
    importlib.reload(mine)
    assert values() == [20, 30]


def test_they_work_in_the_present_folder_and_a_changed_file_counts(tmp_path, monkeypatch):
    def read(model):
        return model.params["k"] * int(Path("factor").read_text())

    for folder, factor in [("a", 1), ("b", 10), ("b", 100)]:
        (tmp_path / folder).mkdir(exist_ok=True)
        monkeypatch.chdir(tmp_path / folder)
        Path("factor").write_text(str(factor))
        result = ed.sweep(read, DECAY, GRID, workers=2, folder=tmp_path / "kept")
        assert result.results == [2 * factor, 3 * factor]


def test_a_module_imported_inside_the_function_counts(write_mine, tmp_path):
    def inside(model):
        from mine import f

        return f(model)

    for factor in (1, 10, 10):
        write_mine(factor)
        sys.modules.pop("mine", None)
        result = ed.sweep(inside, DECAY, GRID, workers=1, folder=tmp_path / "kept")
        assert result.results == [2 * factor, 3 * factor]
    assert len(list((tmp_path / "kept").iterdir())) == 2


def test_a_namedtuple_comes_back_as_itself(tmp_path):
    for _ in range(2):
        result = ed.sweep(lambda m: Pair(0, m.params["k"]), DECAY, GRID, workers=2, folder=tmp_path)
        assert [(type(pair), pair.high) for pair in result.results] == [(Pair, 2), (Pair, 3)]


def test_a_package_in_the_users_site_folder_counts_as_installed():
    assert fingerprints.installed_file(os.path.join("home", ".local", "site-packages", "a.py"))
    assert not fingerprints.installed_file(__file__)


def numpy_generator():
    rng = np.random.default_rng(1)
    return lambda model: rng.random()


def numpy_global():
    np.random.seed(1)  # noqa: NPY002
    return lambda model: np.random.random()  # noqa: NPY002


def python_global():
    random.seed(1)
    return lambda model: random.random()


def late_counter():
    calls = []
    return lambda model: calls.append(0) or len(calls) if 4 < model.params["k"] < 8 else 0


@pytest.mark.parametrize("count", [None, 2])
@pytest.mark.parametrize("make", [numpy_generator, numpy_global, python_global, late_counter])
def test_a_function_with_a_memory_gives_the_values_of_a_loop(make, count, monkeypatch):
    monkeypatch.setattr("joblib.effective_n_jobs", lambda jobs: 2)

    def slowed(function):
        return lambda model: time.sleep(0.01) or function(model)

    function = make()
    expected = [function(DECAY.replace(k=k)) for k in range(12)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = ed.sweep(slowed(make()), DECAY, {"k": range(12)}, workers=count)
    assert result.results == expected
    assert not count or "run in order" in str(caught[0].message)


def test_by_default_the_caller_works_beside_the_workers(monkeypatch, tmp_path):
    monkeypatch.setattr("joblib.effective_n_jobs", lambda jobs: 2)

    def meet(model):
        (tmp_path / str(os.getpid())).touch()
        for _ in itertools.takewhile(lambda _: len(os.listdir(tmp_path)) < 2, range(6000)):
            time.sleep(0.01)
        return os.getpid()

    first, last = ed.sweep(meet, DECAY, GRID).results
    assert first == os.getpid() != last


@pytest.mark.parametrize("options", [{"workers": 2}, {"workers": 1, "folder": "kept"}])
def test_a_result_that_cannot_be_pickled_is_one_failure(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.warns(UserWarning, match="1 of 2 points failed.*cannot be pickled"):
        result = ed.sweep(lambda m: m.params["k"] == 2 or threading.Lock(), DECAY, GRID, **options)
    assert result.results == [True, None]


def test_a_workers_warning_reaches_the_caller_and_an_error_fits_a_screen():
    def noisy(model):
        warnings.warn("careful", stacklevel=1)
        raise ValueError("x" * 100_000)

    with pytest.warns(UserWarning) as caught:
        ed.sweep(noisy, DECAY, GRID, workers=2)
    assert str(caught[0].message) == "careful" and len(str(caught[-1].message)) < 1000


def test_points_of_the_first_release_are_announced_and_can_be_taken(tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    grid = {"k": [2, 3, 4]}
    assert ed.sweep(lambda m: 0, DECAY, grid, folder=tmp_path, reuse=True).results == [4, 9, 0]
    with pytest.warns(UserWarning, match="another release.*reuse=True"):
        assert ed.sweep(lambda m: 1, DECAY, grid, folder=tmp_path).results == [1, 1, 1]
    shutil.copytree(next(RELEASED.iterdir()), tmp_path / ("0" * 32))
    with pytest.raises(ed.ModelError, match="cannot tell which points"):
        ed.sweep(lambda m: 2, DECAY, grid, folder=tmp_path, reuse=True)


def test_after_an_upgrade_each_function_gets_its_own_points(tmp_path, monkeypatch):
    def run(power, **options):
        def point(model):
            return float(os.environ["SCALE"]) * model.params["k"] ** power

        return ed.sweep(point, DECAY, GRID, folder=tmp_path, workers=1, **options).results

    monkeypatch.setenv("SCALE", "1")
    assert (run(1), run(2)) == ([2, 3], [4, 9])
    monkeypatch.setenv("SCALE", "0")
    monkeypatch.setattr(checkpoints, "_own_source", lambda: ["a later release"])
    assert (run(2, reuse=True), run(1, reuse=True)) == ([4, 9], [2, 3])
    with pytest.raises(ed.ModelError, match="cannot tell which points"):
        run(3, reuse=True)


def test_a_function_that_uses_other_packages_is_not_another_release(tmp_path):
    ed.sweep(lambda m: 1.0, DECAY, GRID, folder=tmp_path)
    with warnings.catch_warnings(action="error"):
        for reuse, power in ((False, 2), (True, 3)):
            found = ed.sweep(
                lambda m, p=power: np.power(m.params["k"], p),
                DECAY,
                GRID,
                folder=tmp_path,
                reuse=reuse,
            )
            assert found.results == [2**power, 3**power]
