"""Rates that jump, in time or on a state, against closed forms."""

import math
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import beta

import ecodelay as ed

ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])
METHODS = pytest.mark.parametrize(
    "options", [{}, {"method": "stiff"}, {"method": "rk4", "step": 0.003}], ids=str
)
decades = st.integers(-70, 0).map(lambda k: 10 ** (k / 10))


def end(text, history, t_end, **options):
    return ed.solve(ed.Model(text.replace("; ", "\n")), history, t_end, **options)(t_end)


@ADAPTIVE
@pytest.mark.parametrize("season", ["(1 + s/abs(s))/2", "step(s)", "step(2.5 - abs(day - 200))"])
def test_a_short_harvest_season(season, method):
    text = f"N' = 0.01*N*(1 - N) - 0.1*N*{season}; day = mod(t, 365)"
    text += "; s = cos(2*pi*(t - 200)/365) - cos(pi*5/365)"
    assert end(text, 1, 3650, method=method) == pytest.approx([0.8850276], abs=1e-7)


@pytest.mark.parametrize(
    "window",
    [
        "step(t - a)*step(a + w - t)",
        "step(w/2 - abs(t - a))",
        "step(1 - (2*(t - a)/w)^2)",
        "step(exp(-(2*(t - a)/w)^2) - exp(-1))",
        "step(w - mod(t - a, 1000))",
        "max(0, 1 - abs(t - a)/w)",
        "exp(-((t - a)/w)^2)/sqrt(pi)",
        "(tanh(50*(t - a)/w) - tanh(50*(t - a - w)/w))/2",
        "1/(1 + exp(50*(a - t)/w)) - 1/(1 + exp(50*(a + w - t)/w))",
        "1/cosh((t - a)/w)^2/2",
    ],
)
@given(decades, st.integers(200, 800))
def test_no_pulse_is_too_short(window, width, when):
    model = ed.Model(f"x' = ({window})/w", {"a": when / 9.7, "w": width})
    assert ed.solve(model, 1, 100)(100) == pytest.approx([2], rel=3e-8 + 2e-13 / width)


@ADAPTIVE
def test_a_steep_pulse(method):
    model = ed.Model("u' = -u + 10*(tanh(1e6*(t - 1)) - tanh(1e6*(t - 1.05)))")
    exact = math.exp(-2) + 20 * (math.exp(-0.95) - math.exp(-1))
    assert ed.solve(model, 1, 50, method=method)(2) == pytest.approx([exact], rel=1e-7)


@pytest.mark.parametrize("n", [10, 100, 400, 1000, 10**4, 10**5, 10**7])
@pytest.mark.parametrize("pulse", ["sin(t - 0.3)^n", "2*max(0, sin(t - 0.3))^n"])
def test_a_high_power_of_a_wave(pulse, n):
    exact = 20 * beta((n + 1) / 2, 0.5)  # Wallis's integral
    run = ed.solve(ed.Model(f"x' = {pulse}", {"n": n}), 1, 20 * math.pi)
    assert run(20 * math.pi) == pytest.approx([1 + exact], abs=1e-6)


def test_seasons_are_found_whatever_the_longest_step():
    # sin(t²) is positive from √(2kπ) to √((2k + 1)π).
    exact = sum(math.sqrt((2 * k + 1) * math.pi) - math.sqrt(2 * k * math.pi) for k in range(500))
    found = end("x' = step(sin(t^2))", 0, math.sqrt(1000 * math.pi), max_step=1e3)
    assert found == pytest.approx([exact], rel=1e-10)


@given(st.integers(-12, -1).map(lambda k: 10.0**k))
def test_a_state_that_barely_passes_a_threshold(depth):
    model = ed.Model("x' = v\nv' = -2\nz' = step(x + d)", {"d": depth})  # x = −(t − 0.7)²
    found = ed.solve(model, [-0.49, 1.4, 0], 3)(3)[2]
    assert found == pytest.approx(2 * depth**0.5, rel=1e-9 + 1e-14 / depth)


@METHODS
@pytest.mark.parametrize(
    "rate", ["-sign(x(t - 1))", "-x(t - 1)/abs(x(t - 1))", "-abs(2*x(t - 1))/(2*x(t - 1))"]
)
def test_a_delayed_relay_makes_a_triangle_wave(rate, options):
    run, t = ed.solve(ed.Model(f"x' = {rate}"), 1, 40, **options), np.linspace(0, 40, 777)
    np.testing.assert_allclose(run(t)[0], np.abs(t % 4 - 2) - 1, atol=1e-9)


@ADAPTIVE
def test_a_relay_with_decay_has_the_period_of_its_closed_form(method):
    run = ed.solve(ed.Model("x' = -x - sign(x(t - 1))"), 0.5, 200, method=method)
    times, heights = run.peaks("x")
    np.testing.assert_allclose(np.diff(times), 2 * math.log(2 * math.e - 1), rtol=1e-7)
    np.testing.assert_allclose(heights, 1 - 1 / math.e, rtol=1e-7)


@given(st.integers(1, 99), st.integers(30, 150))
def test_a_switch_is_carried_through_the_delay(onset, delay):
    a, tau = Fraction(onset, 100), Fraction(delay, 100)
    # By the method of steps. Each piece is a polynomial, so ending on the breakpoints is exact.
    exact = sum(
        (-1) ** k * max(2 - a - k * tau, 0) ** (k + 1) / math.factorial(k + 1) for k in range(7)
    )
    model = ed.Model("x' = step(t - a) - x(t - tau)", {"a": a, "tau": tau})
    assert ed.solve(model, 0, 2, rtol=1e-3)(2) == pytest.approx([float(exact)], rel=1e-11)


@METHODS
def test_a_threshold_on_a_state(options):
    # x reaches 2 at t = log 2, and then grows three times as fast.
    assert end("x' = x*(1 + 2*step(x - 2))", 1, 2, **options) == pytest.approx([math.exp(6) / 4])


def test_a_threshold_below_the_range_of_floating_point():
    run = ed.solve(ed.Model("x' = -x*(1 + step(1e-200 - x))"), 1, 1000)
    assert run.log(1000) == pytest.approx([-2000 + 200 * math.log(10)])


@ADAPTIVE
def test_sliding_is_named_at_once(method):
    with pytest.raises(ed.SolverError, match=r"N is sliding.*t = 1.09861.*tanh") as failure:
        end("y' = 1; N' = N*(1 - N) - step(N - 0.5)", [0, 0.25], 100, method=method)
    assert failure.value.solution.steps < 500
    smooth = end("N' = N*(1 - N) - (1 + tanh((N - 0.5)/1e-6))/2", 0.25, 100)
    assert smooth == pytest.approx([0.5], abs=1e-5)


@METHODS
@pytest.mark.parametrize("rate", ["-sign(N)", "0.1*N - step(N)", "0.1*N - N/abs(N)"])
def test_a_quota_takes_a_stock_to_zero_and_no_further(rate, options):
    assert end(f"N' = {rate}", 1, 500, **options).tolist() == [0]


@ADAPTIVE
@pytest.mark.parametrize("atol", [0, 1e-12, 1e-9])
@pytest.mark.parametrize("root", ["sqrt(max(x, 0))", "max(0, x)^0.5"])
def test_a_species_dies_out_in_finite_time(root, atol, method):
    model = ed.Model(f"x' = x*(1 - x) - {root}*y\ny' = -0.3*y + {root}*y")
    run = ed.solve(model, [0.5, 1], 16, atol=atol, method=method)
    assert run(1.578)[0] > 0 and run(1.579)[0] == 0 and run(16)[0] == 0
    assert run(16)[1] == pytest.approx(0.0151901, abs=1e-7)


@ADAPTIVE
@pytest.mark.parametrize("power", [0.1, 0.5, 0.9])
def test_a_plain_root_does_so_too(power, method):
    run, last = ed.solve(ed.Model(f"x' = -x^{power}"), 1, 20, method=method), 1 / (1 - power)
    assert run([last / 2, 1.001 * last])[0].tolist() == [pytest.approx(0.5**last), 0]


def test_rates_that_are_undefined_beyond_a_switch():
    assert end("x' = sqrt(1 - mod(t, 1))", 1, 3) == pytest.approx([3], rel=1e-7)


def test_a_stiff_model_with_seasons_agrees_with_scipy_between_the_switches():
    def rates(t, y, on):
        return [-1e5 * (y[0] - y[1] ** 2), y[1] * (1 - y[0]) - 0.8 * on * y[1]]

    y = [0.5, 0.5]
    for k, span in enumerate(pairwise(range(0, 41, 2))):
        y = solve_ivp(rates, span, y, "LSODA", args=(k % 2,), rtol=1e-11, atol=1e-14).y[:, -1]
    model = ed.Model("x' = -1e5*(x - y^2)\ny' = y*(1 - x) - 0.8*step(mod(t, 4) - 2)*y")
    run = ed.solve(model, 0.5, 40)
    assert run(40) == pytest.approx(y, rel=1e-7) and 0 < run.stiff_steps < run.steps < 5000


def test_steps_grow_in_proportion_to_the_seasons():
    model = ed.Model("N' = N*(1 - N(t - 0.37)) - N*step(mod(t, 1) - 0.8)")
    short, long = (ed.solve(model, 1, t_end, keep=1) for t_end in (100, 1000))
    assert long.steps < 10.1 * short.steps and long(1000) == pytest.approx(short(100))


@pytest.mark.parametrize(
    "sign", ["s/sqrt(s^2)", "s/sqrt(s*s)", "(s^2)^0.5/s", "2*max(s, 0)/s - 1", "1 - 2*min(0, s)/s"]
)
def test_a_switch_in_disguise_is_found(sign):
    model = ed.Model(f"x' = (1 + {sign})/2\ns = 1e-4 - (t - 700)^2")
    assert model.system.switches and ed.solve(model, 0, 1000)(1000) == pytest.approx([0.02])
