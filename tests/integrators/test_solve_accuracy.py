"""The order of each method, and its error against the tolerance."""

import math

import numpy as np
import pytest

import ecodelay as ed
from ecodelay.integrators import tableau

ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])
# Its solution is sin t, whatever the delay.
SINE = ed.Model("x' = cos(t) - x(t - tau)^3 + sin(t - tau)^3", {"tau": 1})
# The history is a polynomial, so it is fitted exactly, and the solution joins it smoothly.
SMOOTH = ed.Model(
    """
    x' = t/25 + 10*sin(t)^9*cos(t) + (exact^2 - x^2 + exact(t - tau)^2 - x(t - tau)^2)/10
    exact = 2 + t^2/50 + sin(max(t, 0))^10
    """,
    {"tau": 1},
)


@pytest.mark.parametrize("tau", [0, 1e-9, 2])
@pytest.mark.parametrize(("method", "order"), [("explicit", 8), ("stiff", 8), ("rk4", 4)])
def test_the_order_at_the_steps_and_between_them(method, order, tau):
    errors = []
    for h in (1 / 4, 1 / 8) if method == "stiff" else (1 / 8, 1 / 16):
        # The tolerance is so loose that max_step sets every step.
        options = {"step": h} if method == "rk4" else {"max_step": h, "rtol": 1e-5}
        sol = ed.solve(
            SMOOTH.replace(tau=tau), lambda t: 2 + t**2 / 50, 6, method=method, **options
        )
        times = sol.t, sol.dense_times()
        errors.append([np.abs(sol(t) - (2 + t**2 / 50 + np.sin(t) ** 10)).max() for t in times])
    at, between = np.log2(np.divide(*errors))
    assert order - 0.5 < between < order + 1.5
    # At its steps Radau's error is down to what Newton's method leaves; see the next test.
    assert errors[0][0] < 0.02 * errors[0][1] if method == "stiff" else abs(at - order - 0.5) < 1


def test_radau_has_order_thirteen_at_the_steps_of_an_ode():
    model, errors = ed.Model("x' = v\nv' = -x"), []
    for h in (4, 2):
        solution = ed.solve(model, [0, 1], 4000, method="stiff", rtol=0.01, max_step=h)
        errors.append(np.abs(solution["x"] - np.sin(solution.t)).max())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(13, abs=0.5)


@ADAPTIVE
def test_the_error_falls_in_proportion_to_the_tolerance(method):
    model, tolerances, errors = ed.Model("x' = -x(t - pi/2)"), 10.0 ** -np.arange(6, 13), []
    for rtol in tolerances:
        solution = ed.solve(model, np.sin, 100, method=method, rtol=rtol)
        times = solution.dense_times()
        errors.append(np.abs(solution(times) - np.sin(times)).max())
    assert np.all(errors < 2 * tolerances)
    assert np.polyfit(np.log(tolerances), np.log(errors), 1)[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("tau", [0, 1e-9, 0.01, 0.3, 1])
@pytest.mark.parametrize("rtol", [1e-5, 1e-8, 1e-12])
@ADAPTIVE
def test_the_error_is_within_the_tolerance_everywhere(tau, rtol, method):
    solution = ed.solve(SINE.replace(tau=tau), np.sin, 10, rtol=rtol, method=method)
    times = solution.dense_times()
    assert np.abs(solution(times)[0] - np.sin(times)).max() < rtol


@pytest.mark.parametrize("rtol", [1e-6, 1e-9, 1e-12])
def test_dense_output_is_as_accurate_as_the_steps(rtol):
    solution = ed.solve(ed.Model("x' = x*(1 - x)"), 0.01, 20, rtol=rtol)
    at, between = (
        np.abs(solution(t)[0] * (1 + 99 * np.exp(-t)) - 1).max()
        for t in (solution.t, solution.dense_times(20))
    )
    assert between < min(5 * at, rtol)


def test_rk4_is_the_classical_method():
    def rate(t, x):
        return x * (1 - x) + math.sin(t)

    x, h, expected = 0.5, 0.3, [0.5]
    for t in h * np.arange(10):
        k1 = rate(t, x)
        k2 = rate(t + h / 2, x + h / 2 * k1)
        k3 = rate(t + h / 2, x + h / 2 * k2)
        x += h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(t + h, x + h * k3))
        expected.append(x)
    solution = ed.solve(ed.Model("x' = x*(1 - x) + sin(t)"), 0.5, 3, method="rk4", step=h)
    np.testing.assert_allclose([solution.t, solution["x"]], [h * np.arange(11), expected], 1e-14)


def test_rk4_keeps_its_order_where_the_grid_misses_the_delay():
    model = ed.Model("x' = (1.4 - x(t - 1))*x")  # Paul's 1.1.4
    ends = [ed.solve(model, 0.01, 10, method="rk4", step=h)(10)[0] for h in (0.07, 0.007)]
    coarse, fine = np.abs(np.subtract(ends, 1.367208017754907))
    assert math.log10(coarse / fine) == pytest.approx(4, abs=0.3)


def test_the_coefficients_are_the_same_through_scipys_public_class(monkeypatch):
    direct = tableau._dop853()
    monkeypatch.setattr("runpy.run_path", lambda _: {})
    for ours, public in zip(direct, tableau._dop853(), strict=True):
        assert np.array_equal(ours, public)
