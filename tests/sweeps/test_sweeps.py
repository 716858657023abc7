"""Sweeps, and the charts and sensitivities that are built on them."""

import os
import sys
import threading
from functools import cache

import joblib
import numpy as np
import pytest
from scipy import stats
from scipy.special import lambertw

import ecodelay as ed

DECAY = ed.Model("x' = -k*x + m", {"k": 1, "m": 0})
GRID = {"k": [0.5, 1, 2], "m": [0, 3]}


def at_one_and_two(model):
    return ed.solve(model, 1, 2)([1, 2])[0]


def test_values_have_the_shape_of_the_grid_and_then_of_the_result():
    k, m, t = np.meshgrid(*GRID.values(), [1, 2], indexing="ij")
    result = ed.sweep(lambda model: ed.solve(model, 1, 2)([1, 2])[0], DECAY, GRID)
    np.testing.assert_allclose(result.values, m / k + (1 - m / k) * np.exp(-k * t), rtol=1e-7)
    assert result.failures == []
    assert np.array_equal(result.values, ed.sweep(at_one_and_two, DECAY, GRID, workers=1).values)


def test_a_function_may_use_cached_helpers_that_have_no_importable_name():
    @cache
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    result = ed.sweep(lambda m: factorial(m.params["k"]), DECAY, {"k": [3, 5]}, workers=2)
    assert result.values.tolist() == [6, 120]


def test_threads_give_the_values_of_a_loop():
    grid = {"k": np.linspace(0.5, 2, 40)}
    with joblib.parallel_config(backend="threading"):
        threaded = ed.sweep(at_one_and_two, DECAY, grid, workers=4)
    assert np.array_equal(threaded.values, ed.sweep(at_one_and_two, DECAY, grid, workers=1).values)


def test_each_worker_compiles_the_model_once():
    def compilations(model):
        from ecodelay.integrators.compiler import compiled

        ed.solve(model, 1, 1)
        return os.getpid(), compiled.cache_info().misses

    seen = set(ed.sweep(compilations, DECAY, {"k": range(1, 40)}, workers=2).results)
    assert len(seen) == len(dict(seen)) and os.getpid() not in dict(seen)


def test_a_failure_is_listed_with_its_cause_and_the_rest_are_kept():
    model = ed.Model("x' = a*x^2 + 0*x(t - tau)", {"a": 1, "tau": 0})
    with pytest.warns(UserWarning, match="3 of 4 points failed"):
        result = ed.sweep(at_one_and_two, model, {"a": [-1, 2], "tau": [-1, 1]}, workers=1)
    assert [failure.where for failure in result.failures] == [(0, 0), (1, 0), (1, 1)]
    assert "negative" in result.failures[0].cause and "blow up" in result.failures[2].cause
    assert result.failures[2].params == {"a": 2, "tau": 1}
    np.testing.assert_allclose(result.values[0, 1], [1 / 2, 1 / 3], rtol=1e-7)
    assert np.isnan(result.values).sum() == 6


def test_a_point_that_kills_its_worker_loses_no_other():
    def fatal(model):
        return os._exit(1) if model.params["k"] == 1 else model.params["k"]

    with pytest.warns(UserWarning, match="worker process died"):
        result = ed.sweep(fatal, DECAY, {"k": range(6)}, workers=2)
    assert result.results == [0, None, 2, 3, 4, 5]


def test_a_list_of_models_and_results_of_any_kind():
    models = [DECAY.replace(k=k) for k in (1, 2)]
    result = ed.sweep(lambda m: [0] * int(m.params["k"]), models, workers=1)
    assert result.values.shape == (2,) and result.values.tolist() == [[0], [0, 0]]
    assert ed.sweep(lambda m: m, models, workers=1).values.tolist() == models


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((DECAY, at_one_and_two, GRID), "a function first"),
        ((len, DECAY, {"kk": [1]}), "Did you mean 'k'"),
        ((len, DECAY, {"k": []}), "empty"),
        ((len, DECAY, {"k": [1, np.nan]}), "values of k must be finite"),
        ((len, DECAY), "dict of values"),
        ((len, [1, 2]), "list of models"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.sweep(*arguments)


def test_a_function_that_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(ed.ModelError, match="workers=1"):
        ed.sweep(lambda model: lock.locked(), DECAY, GRID, workers=2)


def test_long_work_shows_a_progress_bar(monkeypatch, capsys):
    ed.sweep(id, DECAY, GRID, workers=1)
    assert capsys.readouterr().err == ""
    monkeypatch.setattr("ecodelay.progress.QUIET_SECONDS", 0)
    ed.sweep(id, DECAY, GRID, workers=1)
    assert "/6" in capsys.readouterr().err


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch, capsys):
    def point(model):
        if str(model.params["k"]) == os.getenv("STOP_AT"):
            raise KeyboardInterrupt
        print(int(model.params["k"]), end="")
        return model.params["k"] ** 2

    def run():
        result = ed.sweep(point, DECAY, {"k": range(5)}, folder=tmp_path, workers=1)
        assert result.values.tolist() == [0, 1, 4, 9, 16]
        return capsys.readouterr().out

    monkeypatch.setenv("STOP_AT", "3.0")
    with pytest.raises(KeyboardInterrupt):
        run()
    assert capsys.readouterr().out == "012"
    monkeypatch.delenv("STOP_AT")
    assert (run(), run()) == ("34", "")
    next(tmp_path.glob("*/*")).write_bytes(b"damaged")
    assert len(run()) == 1


SOURCE = """
import functools, dataclasses, numpy as np
SCALE = np.array([2.0])
@dataclasses.dataclass(frozen=True)
class Shift:
    size: float
    @property
    def value(self): return self.size + 100
shift = Shift(3)
@functools.cache
def helper(x, extra=10): return x*SCALE[0] + extra
def outer(inner_factor):
    def f(model): return sum(helper(model.params[k]) for k in ["k"])*inner_factor + shift.value - 7
    return f
function = outer(5)
"""


@pytest.mark.parametrize(
    "change",
    [
        ("2.0", "2.5"),
        ("100", "200"),
        ("(3)", "(4)"),
        ("=10", "=11"),
        ("(5)", "(6)"),
        ("- 7", "+ 7"),
    ],
)
def test_a_changed_function_never_gets_old_results(tmp_path, change):
    for source in (SOURCE, SOURCE, SOURCE.replace(*change)):
        exec(source, space := {"__name__": "__main__"})
        result = ed.sweep(space["function"], [DECAY], folder=tmp_path, workers=1)
        assert result.results == [space["function"](DECAY)]
    assert len(list(tmp_path.iterdir())) == 2


def test_nor_does_a_changed_module_or_model(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for factor in (2, 30):
        (tmp_path / "mine.py").write_text(f"def f(model): return {factor} * len(model.text)")
        monkeypatch.delitem(sys.modules, "mine", raising=False)
        mine = __import__("mine")
        for model in (DECAY, ed.Model("x' = -k*x - m - 1", DECAY.params)):
            for function in (mine.f, cache(mine.f), lambda m, mine=mine: mine.f(m)):
                result = ed.sweep(function, [model], folder=tmp_path / "kept", workers=1)
                assert result.results == [factor * len(model.text)]


def test_a_chart_follows_the_equilibrium_and_agrees_with_lamberts_function(hutchinson):
    grid = {"tau": [0.2, 1, 2, 3], "K": [0.01, 2, 500]}
    chart = ed.stability_chart(hutchinson, 2, grid, workers=1)
    exact = [[lambertw(-tau).real / tau] * 3 for tau in grid["tau"]]
    np.testing.assert_allclose(chart.growth, exact, rtol=1e-9)
    assert chart.stable[:, 0].tolist() == [True, True, False, False]
    assert ed.plots.stability_chart(chart).get_xlabel() == "tau"


def test_a_chart_is_empty_past_a_fold():
    model = ed.Model("x' = a - (x - b)^2", {"a": 1, "b": 2})
    chart = ed.stability_chart(model, 3, {"a": [-1, 4], "b": [2, 9]}, workers=1)
    np.testing.assert_allclose(chart.growth, [[np.nan] * 2, [-4, -4]])
    with pytest.raises(ed.ModelError, match="not an equilibrium"):
        ed.stability_chart(model, 4, {"a": [1], "b": [2]})


THREE = ed.Model("x' = a + b + c", dict.fromkeys("abc", 1))
RANGES = dict.fromkeys("abc", (1, 2))


def ratio(model):
    return model.params["a"] ** 2 / model.params["b"]


def test_prcc_agrees_with_the_inverse_of_spearmans_matrix():
    result = ed.prcc(ratio, THREE, RANGES, 200, 1, workers=1)
    precision = np.linalg.inv(stats.spearmanr(result.samples, result.outputs).statistic)
    expected = -precision[3, :3] / np.sqrt(precision[3, 3] * np.diag(precision)[:3])
    np.testing.assert_allclose(result.values, expected, atol=1e-12)
    assert result.values[0] > 0.9 and result.values[1] < -0.9
    # The null distribution of r² is a beta distribution.
    np.testing.assert_allclose(result.p_values, stats.beta.sf(expected**2, 0.5, 98), rtol=1e-6)
    assert (np.arange(200) == np.sort(np.floor((result.samples - 1) * 200), axis=0).T).all()
    assert np.array_equal(result.values, ed.prcc(ratio, THREE, RANGES, 200, 1).values)


def test_prcc_counts_failed_samples():
    def partly(model):
        return [np.nan if model.params["c"] > 1.9 else ratio(model), model.params["b"]]

    with pytest.warns(UserWarning, match="10 of 100"):
        result = ed.prcc(partly, THREE, RANGES, 100, 0, workers=1)
    assert "10 failed" in repr(result) and result.failures[0].params["c"] > 1.9
    np.testing.assert_allclose(result.values[:, 1], [0, 1, 0], atol=1e-12)
    with pytest.raises(ed.AnalysisError, match="the same in every sample"):
        ed.prcc(lambda model: 1, THREE, RANGES, 10, 0, workers=1)


def test_prcc_does_not_drop_an_imaginary_part(hutchinson):
    with pytest.raises(ed.AnalysisError, match="complex"), pytest.warns(UserWarning):
        ed.prcc(lambda model: ed.roots(model, 2)[0], hutchinson, {"r": (1, 2)}, 5, workers=1)


def test_prcc_leaves_out_an_entry_that_is_constant_and_computes_the_rest():
    ranges = {"k": (0.5, 2), "m": (0, 3)}
    with pytest.warns(UserWarning, match="in 1 of its 2 entries.*NaN"):
        result = ed.prcc(lambda m: ed.solve(m, 1, 2)([0, 2])[0], DECAY, ranges, 40, workers=1)
    assert np.isnan(result.values[:, 0]).all() and np.isnan(result.p_values[:, 0]).all()
    assert result.values[0, 1] < -0.8 and result.values[1, 1] > 0.8


def test_prcc_warns_when_it_ranks_the_solvers_noise():
    logistic = ed.Model("N' = r*N*(1 - N)", {"r": 1})
    with pytest.warns(UserWarning, match="solver's noise"):
        ed.prcc(lambda m: ed.solve(m, 0.1, 200).y.max(), logistic, {"r": (1, 2)}, 30, workers=1)
