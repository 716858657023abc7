"""Lyapunov exponents against closed forms and published values."""

import tracemalloc

import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed

LORENZ = ed.Model("x' = 10*(y - x) \n y' = x*(28 - z) - y \n z' = x*y - 8/3*z")
MACKEY_GLASS = ed.Model("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x")


def test_the_exponents_add_up_to_the_trace():
    found = ed.lyapunov(LORENZ, 1, 100, 3)
    assert found.values.sum() == pytest.approx(-10 - 1 - 8 / 3, abs=1e-5)
    assert np.array_equal(found.running[:, -1], found.values)
    assert found.running.shape == (3, len(found.times))


@pytest.mark.parametrize("a", [0.1, 1, 2])
def test_a_linear_delay_equation_has_the_real_parts_of_its_roots(a):
    exact = np.sort(lambertw(-a, np.arange(-3, 3)).real)[::-1]
    found = ed.lyapunov(ed.Model("x' = -a*x(t - 1)", {"a": a}), 1, 200, 6)
    assert found.values == pytest.approx(exact, abs=2e-3)
    assert np.all(np.abs(found.values - exact) < found.errors)


@pytest.mark.parametrize(
    ("text", "history", "t_end", "exact"),
    [
        ("x' = x*(1 - x^2 - y^2) - y \n y' = y*(1 - x^2 - y^2) + x", 0.5, 100, [0, -2]),
        # On a cycle of the seasonal logistic equation, the mean of x is the mean rate of growth.
        ("x' = x*(2 + sin(t) - x)", 1, 100, [-2]),
        pytest.param("x' = x*(1 + 100*sin(t/10) - x)", 1, 1000, [-1], id="dips to 1e-800"),
        pytest.param("N' = 9*N*(1 - N(t - 1))", 1.1, 20_000, [0], id="dips to 1e-3000"),
        pytest.param("x' = x*(1 - x - y) \n y' = y*(x - 1.3)", 0.5, 4000, [-0.3, -1], id="dies"),
        pytest.param(
            "x' = x*(1 - x - y) \n y' = y*(x - 0.9)", [0.5, 0], 200, [0.1, -1], id="absent"
        ),
        pytest.param("x' = 1e6*(y - x) \n y' = y*(1 - y)", 0.5, 100, [-1], id="stiff"),
        pytest.param("x' = v \n v' = 1000*(1 - x^2)*v - x", [2, 0], 20_000, [0], id="relaxation"),
        pytest.param("x' = 1e3*(y - x) \n y' = y*(1 - y)", 1, 5, [-1, -1000], id="far apart"),
        pytest.param("x' = x", 1, 100, [1], id="grows"),
        pytest.param("x' = x(t - 1)", 1, 100, [lambertw(1).real], id="grows with a delay"),
        pytest.param("x' = -x(t - 0) \n y' = x - 2*y", 1, 100, [-1, -2], id="zero delay"),
    ],
)
def test_closed_forms(text, history, t_end, exact):
    found = ed.lyapunov(ed.Model(text), history, t_end, len(exact))
    assert found.values == pytest.approx(exact, abs=1e-3)
    assert np.all(np.abs(found.values - exact) < 3 * found.errors)
    assert np.all(found.errors < 10 / t_end)


def test_errors_cover_the_truth_and_are_not_idle():
    runs = [ed.lyapunov(LORENZ, [1 + k, 1, 20], 200, seed=k, rtol=1e-6) for k in range(30)]
    scores = np.array([(run.values[0] - 0.9056) / run.errors[0] for run in runs])
    assert np.mean(np.abs(scores) < 2) >= 0.85
    assert 0.3 < np.sqrt(np.mean(scores**2)) < 1.3


def test_the_seed_fixes_the_result_and_options_reach_the_solver():
    model = ed.Model("x' = x*(1 - x)*(x - 0.5) + 0*x(t - 1)")
    first, again, other = (ed.lyapunov(MACKEY_GLASS, 0.72, 300, seed=s).values for s in (1, 1, 2))
    assert first == again != other
    found = ed.lyapunov(model, 0.1, 200, initial=0.5, atol=1e-12, method="rk4", step=0.05)
    assert found.values == pytest.approx([0.25])


def test_memory_does_not_grow_with_the_run():
    peaks = []
    for t_end in (1000, 1000, 30_000):
        tracemalloc.start()
        ed.lyapunov(MACKEY_GLASS, 0.72, t_end)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.5 * peaks[1]


def test_an_exponent_that_does_not_exist_is_refused():
    with pytest.raises(ed.AnalysisError, match="lower count"):
        ed.lyapunov(ed.Model("x' = 0*x(t - 1) - x"), 1, 50, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 4}, "at most 3"),
        ({"count": 0}, "count must be a whole number"),
        ({"transient": 10}, "less than the run's length"),
        ({"seed": -1}, "seed"),
        ({"keep": 5}, "unknown option 'keep'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.lyapunov(LORENZ, 1, 10, **options)
