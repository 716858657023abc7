"""Stiff equations: noticing them, solving them, and leaving the others alone."""

import math

import numpy as np
import pytest
import test_published as published
from scipy.integrate import solve_ivp

import ecodelay as ed
from ecodelay.models import azizah, barman, hamid, tiwari, wang

ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])


@ADAPTIVE
@pytest.mark.parametrize("rtol", [1e-4, 1e-8, 1e-12])
@pytest.mark.parametrize(
    "rate",
    [
        "-1e6*(x - sin(t)) + x(t - 1) - sin(t - 1)",
        "-1e12*(x - sin(t))",
        "-1e6*(x - sin(t)) + 9e5*(x(t - 0.01) - sin(t - 0.01))",
        "-1e6*(x(t - 1e-9) - sin(t - 1e-9))",
        "-1e6*(x(t - 1e-6) - sin(t - 1e-6))",
    ],
)
def test_a_stiff_sine_takes_few_steps(rate, rtol, method):
    solution = ed.solve(ed.Model(f"x' = cos(t) + {rate}"), np.sin, 10, rtol=rtol, method=method)
    times = solution.dense_times()
    assert np.abs(solution(times) - np.sin(times)).max() < rtol
    assert 0 < solution.stiff_steps <= solution.steps < 400


@pytest.mark.parametrize(
    ("text", "rates", "start", "t_end"),
    [
        (
            "x' = 1e4*y*z - 0.04*x\ny' = 0.04*x - 1e4*y*z - 3e7*y^2\nz' = 3e7*y^2",
            lambda x, y, z: (
                1e4 * y * z - 0.04 * x,
                0.04 * x - 1e4 * y * z - 3e7 * y**2,
                3e7 * y**2,
            ),
            [1, 0, 0],
            1000,
        ),
        (
            "x' = v\nv' = 1000*(1 - x^2)*v - x",
            lambda x, v: (v, 1000 * (1 - x**2) * v - x),
            [2, 0],
            1000,
        ),
    ],
    ids=["Robertson", "van der Pol"],
)
def test_against_scipys_radau(text, rates, start, t_end):
    times = np.geomspace(0.01, t_end, 60)
    options = {"method": "Radau", "t_eval": times, "rtol": 1e-8, "atol": 1e-14}
    expected = solve_ivp(lambda t, y: rates(*y), (0, t_end), start, **options).y
    np.testing.assert_allclose(ed.solve(ed.Model(text), start, t_end)(times), expected, rtol=1e-6)


def test_the_explicit_method_returns_when_stiffness_has_passed():
    model = ed.Model("x' = -1e7*exp(-t)*(x - 2 - sin(t)) + cos(t)")
    solution = ed.solve(model, 2, 1000)
    assert 0 < solution.stiff_steps < 100 < 1000 < solution.steps < 4000
    np.testing.assert_allclose(solution["x"], 2 + np.sin(solution.t), rtol=1e-7)


def test_models_that_are_not_stiff_never_compile_the_stiff_method(monkeypatch):
    monkeypatch.delattr("ecodelay.integrators.implicit.advance")
    for model, history in [
        (tiwari.figure_3a.replace(tau3=30), 0.5),
        (barman.base.replace(tau=15), (0.4, 1.1)),
        (wang.base.replace(tau1=12, tau2=0.1), 2),
        (azizah.base, 1),
    ]:
        for rtol in (1e-4, 1e-8, 1e-12):
            assert ed.solve(model, history, 10_000, rtol=rtol).stiff_steps == 0


def test_stiffness_in_logarithms():
    # The logarithm of x is t²/2 − 50t. It is stiff in z, which follows 2x.
    model = ed.Model("x' = x*(t - 50)\nz' = 1e6*(2*x - z) + z*(t - 50)")
    solution = ed.solve(model, [1, 2], 100)
    assert solution.stiff_steps > 0 and solution.steps < 1000
    np.testing.assert_allclose(solution.log(50), [-1250, math.log(2) - 1250], rtol=0, atol=1e-6)
    np.testing.assert_allclose(solution(100), [1, 2], rtol=1e-6)


@pytest.mark.parametrize("atol", [0, 1e-6])
def test_an_absent_species_does_not_appear(atol):
    model = ed.Model("x' = -1e6*(x - 2 - sin(t)) - 1e7*z\nz' = 1e3*z*x")
    solution = ed.solve(model, [1, 0], 100, atol=atol)
    assert not solution["z"].any() and solution.steps < 1000


@ADAPTIVE
@pytest.mark.parametrize("rate", ["-x(t - 2)", "0.05*x - v"])
def test_an_oscillation_grows_from_below_the_tolerance(rate, method):
    # x = 1 is unstable, and error control cannot see the disturbance.
    text = f"X' = X*({rate} - x^3)\nV' = x\nx = X - 1\nv = V - 1\nz' = 1e4*(X - z)"
    solution = ed.solve(ed.Model(text), 1 + 1e-13, 2000, method=method)
    assert np.ptp(solution(np.linspace(1950, 2000, 200))[0]) > 0.1


@pytest.mark.parametrize("m", [0.1, 0.2, 0.8])
@pytest.mark.parametrize("tau", [0.46, 0.97])
def test_hamids_start_agrees_between_the_methods(m, tau):
    model, times = hamid.base.replace(m=m, tau=tau), np.linspace(0, 10, 50)
    expected = ed.solve(model, 1, 10, method="explicit", rtol=1e-11).log(times)
    for method in ("auto", "stiff"):
        solution = ed.solve(model, 1, 1095 if method == "auto" else 10, method=method)
        np.testing.assert_allclose(solution.log(times), expected, rtol=0, atol=1e-6)
        assert solution.stiff_steps > 0 and solution.steps < 30_000


def test_hamids_bursts_are_not_stepped_over():
    times = np.linspace(9 * 365, 10 * 365, 20_000)
    auto, explicit = (ed.solve(hamid.base, 1, 3650, method=m) for m in ("auto", "explicit"))
    assert auto(times)[0].max() == pytest.approx(explicit(times)[0].max(), rel=0.1)


def test_stiffness_is_noticed_in_a_state_that_rests_up_to_rounding():
    model = ed.Model("x' = 0.04*x*(1 - x(t - 20))\nz' = 1e4*(x - z)")
    solution = ed.solve(model, 1 + 1e-13, 20_000)
    assert solution.steps < 2000 and solution(20_000) == pytest.approx([1, 1], rel=1e-12)


@pytest.mark.parametrize("method", ["auto", "stiff"])
@pytest.mark.parametrize("drag", [1e4, 1e7])
def test_a_fast_state_decays_into_the_rounding_errors_of_a_slow_one(drag, method):
    model = ed.Model("x' = v\nv' = -drag*v - x + 1", {"drag": drag})
    solution = ed.solve(model, 0, 100 * drag, method=method, max_steps=500)
    assert solution(drag)[0] == pytest.approx(1 - np.exp(-1), rel=1e-7)
    assert solution(100 * drag) == pytest.approx([1, 0], abs=1e-14)


def test_a_slow_passage_through_a_hopf_point_is_not_put_off():
    # FitzHugh and Nagumo's cell starts to fire soon after the current I passes 0.331.
    model = ed.Model("v' = v - v^3/3 - w + I\nw' = 0.08*(v + 0.7 - 0.8*w)\nI' = 1e-5")
    solution = ed.solve(model, [-1.2, -0.62, 0], 40_000, method="stiff")
    assert 0.331 < solution["I"][np.argmax(solution["v"] > 1)] < 0.38


@pytest.mark.parametrize(
    ("text", "start", "t"),
    [
        (published.ROBERTSON, [1, 0, 0], 1e11),
        (published.RELAXATION, [2, 0], 2000),
        (published.OREGONATOR, [1, 2, 3], 360),
        (published.HIRES, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122),
    ],
    ids=["Robertson", "van der Pol", "Oregonator", "HIRES"],
)
@ADAPTIVE
def test_the_classic_stiff_problems_take_few_steps(text, start, t, method):
    solution = ed.solve(published.model(text), start, t, method=method)
    assert solution.stiff_steps > 0 and solution.steps < 2000
