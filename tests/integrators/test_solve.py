"""Delays, histories, options and the solution, against closed forms and SciPy."""

import math
import pickle
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

import ecodelay as ed
from ecodelay.models import barman

DECAY = ed.Model("x' = -x(t - tau)", {"tau": 1})
ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])


def decay_exactly(tau, t):
    """Solve x' = -x(t - tau) with history 1 by the method of steps, in fractions."""
    tau, t = Fraction(tau), Fraction(t)
    return float(sum((k * tau - tau - t) ** k / math.factorial(k) for k in range(t // tau + 2)))


@pytest.mark.parametrize("tau", ["0.01", "0.1", "0.3"])
@ADAPTIVE
def test_delays_shorter_than_the_step(tau, method):
    solution = ed.solve(DECAY.replace(tau=float(tau)), 1, 5, rtol=1e-6, method=method)
    assert solution(5) == pytest.approx([decay_exactly(tau, 5)], rel=1e-6)
    assert np.diff(solution.t).max() > 0.29


@pytest.mark.parametrize("tau", [0, 1e-9])
@ADAPTIVE
def test_a_tiny_delay_gives_the_ode_in_a_like_number_of_steps(tau, method):
    def rates(t, state):
        x, y = state
        return x * (1 - 0.6 * x - 0.6 * y / (0.8 + 0.2 * x)), y * (
            -0.02 + 0.1 * x / (0.8 + 0.2 * x)
        )

    ode = solve_ivp(rates, (0, 200), [0.4, 1.1], method="LSODA", rtol=1e-12, atol=1e-14)
    solution = ed.solve(barman.base.replace(tau=tau), [0.4, 1.1], 200, method=method)
    np.testing.assert_allclose(solution(ode.t), ode.y, rtol=1e-7)
    assert solution.steps < ed.solve(barman.base, [0.4, 1.1], 200, method=method).steps + 20


@ADAPTIVE
def test_breakpoints_that_coincide_up_to_rounding(method):
    # Each state is a known function, and z sums all three delays.
    model = ed.Model("x' = -x(t - 0.1)\ny' = -y(t - 0.2)\nz' = -z(t - 0.3)")
    solution = ed.solve(model, 1, 3, rtol=1e-12, method=method)
    expected = [decay_exactly(tau, 3) for tau in ("0.1", "0.2", "0.3")]
    np.testing.assert_allclose(solution(3), expected, rtol=1e-12)
    assert np.diff(solution.t).min() > 1e-4
    assert all(np.isclose(solution.t, k / 10, rtol=1e-14).any() for k in range(1, 9))


@ADAPTIVE
def test_many_delays(method):
    delays = np.sqrt(np.arange(2, 14))
    model = ed.Model("x' = " + " + ".join(f"x(t - {d})*{math.exp(d / 2) / 24}" for d in delays))
    assert ed.solve(model, lambda t: math.exp(t / 2), 12, method=method)(12) == pytest.approx(
        [math.exp(6)], rel=1e-8
    )


@pytest.mark.parametrize(
    ("history", "integral"),
    [
        (lambda t: float(t > -0.3), 0.3),
        (lambda t: float(t > -0.5), 0.5),
        (lambda t: abs(t + 0.3), 0.29),
        (lambda t: math.sqrt(t + 1), 2 / 3),
        (lambda t: math.sin(60 * t), (math.cos(60) - 1) / 60),
        (lambda t: math.exp(-(((t + 0.41) / 0.005) ** 2)), 0.005 * math.sqrt(math.pi)),
    ],
)
@ADAPTIVE
def test_rough_histories(history, integral, method):
    assert ed.solve(DECAY, history, 1, initial=2, method=method)(1) == pytest.approx(
        [2 - integral], rel=1e-8
    )


def test_a_history_in_single_precision():
    solution = ed.solve(DECAY, lambda t: np.cos(np.float32(t)), 1)
    assert solution.steps < 20 and solution(1) == pytest.approx([1 - math.sin(1)], abs=1e-6)


@ADAPTIVE
def test_an_equilibrium_stays_put_even_if_unstable(hutchinson, method):
    assert set(ed.solve(hutchinson.replace(tau=5), 2, 1000, method=method)["N"]) == {2}


@ADAPTIVE
def test_a_short_season_is_not_stepped_over(method):
    model = ed.Model("x' = x*max(0, sin(2*pi*t) - 0.9)")
    angle = math.asin(0.9) / (2 * math.pi)
    yearly = quad(lambda t: math.sin(2 * math.pi * t) - 0.9, angle, 0.5 - angle)[0]
    assert ed.solve(model, 1, 300, method=method)(300) == pytest.approx(
        [math.exp(300 * yearly)], rel=1e-5
    )


@pytest.mark.parametrize(
    "history",
    [
        1.0,
        [1],
        (1,),
        np.ones(1),
        np.float32(1),
        {"x": 1},
        lambda t: 1,
        lambda t: {"x": 1},
        [lambda t: 1],
    ],
)
def test_the_type_of_the_history_does_not_matter(history):
    np.testing.assert_array_equal(ed.solve(DECAY, history, 10).y, ed.solve(DECAY, 1, 10).y)


def test_no_state_leaks_between_runs():
    for tau in ("1", "0.1", "2.5", "1", "0.3"):
        solution = ed.solve(DECAY.replace(tau=float(tau)), 1, 5)
        assert solution(5) == pytest.approx([decay_exactly(tau, 5)], rel=1e-8)


def test_keep_stores_the_end_of_the_same_run():
    model = ed.Model("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x")
    whole, end = ed.solve(model, 0.72, 20_000), ed.solve(model, 0.72, 20_000, keep=10)
    assert (end.t[0], end.t[-1]) == (19_990, 20_000)
    np.testing.assert_array_equal(end.y, whole(end.t))
    assert len(pickle.dumps(end)) < len(pickle.dumps(whole)) / 100


def test_shapes_names_and_peaks():
    solution = ed.solve(ed.Model("x' = v\nv' = -x"), {"v": 1, "x": 0}, 10)
    assert solution(1).shape == (2,) and solution([1, 2, 3]).shape == (2, 3)
    assert solution.y.shape == (2, len(solution.t)) and solution.y[:, 0].tolist() == [0, 1]
    np.testing.assert_allclose(solution["v"], np.cos(solution.t), atol=1e-8)
    np.testing.assert_allclose(solution.peaks("x"), [[np.pi / 2, 2.5 * np.pi], [1, 1]], atol=1e-7)
    np.testing.assert_allclose(solution.troughs("v"), [[np.pi, 3 * np.pi], [-1, -1]], atol=1e-7)
    for outside in (-0.1, 10.001, [1, np.nan]):
        with pytest.raises(ed.ModelError, match="outside the solution's span"):
            solution(outside)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"history": [1, 2, 3]}, "length 3, but the model needs 2"),
        ({"history": lambda t: [1]}, "length 1, but the model needs 2"),
        ({"history": {"x": 1}}, "no value for y"),
        ({"history": {"x": 1, "Y": 1}}, "Did you mean 'y'"),
        ({"history": [1, math.inf]}, "history of y must be finite"),
        ({"history": lambda t: math.nan if t < -0.5 else 1}, "at t = .*must be finite"),
        ({"initial": [1]}, "initial value has length 1"),
        ({"t_end": -1}, "t_end must be positive"),
        ({"rtol": 2}, "rtol must be"),
        ({"method": "euler"}, "unknown method"),
        ({"method": "rk4"}, "needs a step"),
        ({"method": "rk4", "step": 0}, "step must be positive"),
        ({"method": "rk4", "step": 0.1, "max_step": 1}, "takes no max_step"),
        ({"step": 0.1}, 'step is for method="rk4"'),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.solve(barman.base.replace(tau=1), **{"history": 1, "t_end": 1} | arguments)


def test_memory_does_not_grow_with_the_span():
    model, peaks = ed.Model("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x"), []
    for t_end in (1, 1e4, 1e6):
        tracemalloc.start()
        ed.solve(model, 0.72, t_end, keep=100)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] and peaks[2] < 2e6


@pytest.mark.parametrize("order", ["rising", "falling", "shuffled", "strided", "read-only"])
def test_a_solution_takes_its_times_in_any_order(order):
    sol = ed.solve(ed.Model("x' = y\ny' = -x"), (0, 1), 300, rtol=1e-11)
    times = np.sort(np.append(sol.t, np.linspace(0, 300, 40)))
    times = {
        "rising": times,
        "falling": times[::-1],
        "shuffled": np.random.default_rng(0).permutation(times),
        "strided": times[:900].reshape(30, 30).T[::7],
        "read-only": np.broadcast_to(times[-1], (3, 2)),
    }[order]
    np.testing.assert_allclose(sol(times), [np.sin(times), np.cos(times)], rtol=0, atol=1e-8)
