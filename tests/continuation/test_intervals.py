"""Equilibria that move: with a delay that stands in a coefficient, and across a chart."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lambertw

import ecodelay as ed

MATURING = ed.Model(
    "x' = x*(1 - x) - x*y\ny' = 2*exp(-s*tau)*x(t - tau)*y(t - tau) - s*y", {"s": 0.1, "tau": 0}
)
EXTINCTION = 10 * math.log(20)  # where 2·exp(−sτ) = s


def test_a_blowfly_regains_stability_as_fewer_mature():
    model = ed.Model("x' = 30*exp(-tau/4)*x(t - tau)*exp(-x(t - tau)) - x", {"tau": 0})

    def lag(tau):  # the linear equation is u' = −u − b·u(t − τ)
        b = math.log(30) - tau / 4 - 1
        return tau * math.sqrt(b * b - 1) - math.acos(-1 / b)

    lost, regained = brentq(lag, 0, 3), brentq(lag, 3, 5.6)
    found = ed.crossings(model, math.log(30), "tau", 12)
    assert [c.value for c in found] == pytest.approx([lost, regained], rel=1e-8)
    assert [c.direction for c in found] == [1, -1]
    intervals = ed.stable_intervals(model, math.log(30), "tau", 12)
    np.testing.assert_allclose(intervals, [(0, lost), (regained, 12)], rtol=1e-8)
    later = ed.stable_intervals(model.replace(tau=8), math.log(30) - 2, "tau", 3)
    np.testing.assert_allclose(later, [(0, lost)], rtol=1e-8)


def test_the_intervals_end_with_the_predator():
    (_, lost), (regained, end) = ed.stable_intervals(MATURING, (0.05, 0.95), "tau", 29)
    for value in (lost, regained):
        proved = ed.enclose_threshold(MATURING, (0.05, 0.95), "tau", near=value)
        assert proved.low < value < proved.high
    assert (lost, regained, end) == pytest.approx((0.617, 17.5, 29), rel=3e-3)
    with pytest.warns(UserWarning, match="exists only for tau from 0 to 29.9573"):
        assert ed.stable_intervals(MATURING, (0.05, 0.95), "tau", 40)[1][1] == pytest.approx(
            EXTINCTION
        )


def test_a_real_root_crosses_where_the_predator_can_no_longer_invade():
    *_, crossing = ed.crossings(MATURING, (1, 0), "tau", 40)
    assert (crossing.value, crossing.omega, crossing.direction) == pytest.approx(
        (EXTINCTION, 0, -1)
    )


def test_the_intervals_end_at_a_fold():
    model = ed.Model("x' = 4*exp(-tau)*x(t - tau)^2/(1 + x(t - tau)^2) - x", {"tau": 0})
    with pytest.warns(UserWarning, match="fold"):
        found = ed.stable_intervals(model, 2 + 3**0.5, "tau", 5)
    np.testing.assert_allclose(found, [(0, math.log(2))], rtol=1e-7)


def test_a_chart_can_leave_zero():
    model = ed.Model("N' = I + N*(1 - N(t - tau)) - 2*N", {"I": 0, "tau": 1})
    chart = ed.stability_chart(model, 0, {"I": [0, 0.5], "tau": [1]}, workers=1)
    rest = (3**0.5 - 1) / 2
    exact = -1 - rest + lambertw(-rest * math.exp(1 + rest)).real
    np.testing.assert_allclose(chart.growth.ravel(), [-1, exact], rtol=1e-9)


def test_a_chart_ends_with_coexistence():
    model = ed.Model("x' = x*(1 - x - y)\ny' = y*(b*x - d)", {"b": 1, "d": 0.5})
    deaths = np.array([0.2, 0.9, 0.999, 1.001, 1.1, 1.5, 2, 3, 7])
    chart = ed.stability_chart(model, (0.5, 0.5), {"d": deaths, "b": [1]}, workers=1)
    assert np.isnan(chart.growth.ravel()).tolist() == (deaths > 1).tolist()


def test_a_branch_does_not_start_on_a_corner():
    with pytest.raises(ed.AnalysisError, match="corner"):
        ed.equilibrium_branch(ed.Model("N' = r*max(N, 0) - N - N^2", {"r": 0.5}), 0, "r", (0, 3))


def test_a_switch_in_a_coefficient_is_refused_by_name():
    model = ed.Model("x' = (0.1 + 3*step(tau - 1))*(1 - x(t - tau))", {"tau": 0})
    with pytest.raises(ed.AnalysisError, match="corner or a jump"):
        ed.stable_intervals(model, 1, "tau", 1.5)


def growths(text, params, state, name, values):
    model = ed.Model(text, params | {"idle": 0})
    return ed.stability_chart(model, state, {name: values, "idle": [0]}, workers=1)


def test_a_chart_keeps_to_its_side_of_a_hysteresis():
    # The lower sheet of p = x³ − 3x, shifted by 3, folds at p = 2.
    values = np.array([-50, 0, 1.9, 1.9999, 2.0001, 2.1, 50])
    chart = growths("x' = p + 3*(x - 9) - (x - 9)^3", {"p": -18}, 6, "p", values)
    lowest = np.array([np.roots([1, 0, -3, -p]).real.min() for p in values])
    np.testing.assert_allclose(
        chart.growth.ravel(), np.where(values < 2, 3 - 3 * lowest**2, np.nan)
    )
    assert not chart.failures


def test_a_chart_passes_where_symmetry_breaks_or_a_species_can_invade():
    values = np.array([0, 1, 2, 3])
    twins = growths("x' = x*(1 - x - a*y)\ny' = y*(1 - y - a*x)", {"a": 0}, 1, "a", [0.5, 2, 3])
    np.testing.assert_allclose(twins.growth.ravel(), [-1 / 3, 1 / 3, 1 / 2])
    for K in (0.5, 1):
        alone = growths("x' = x*(K - x - y)\ny' = y*(x - 1)", {"K": K}, (K, 0), "K", values[1:])
        np.testing.assert_allclose(alone.growth.ravel(), values[1:] - 1, atol=1e-12)


def test_a_chart_can_come_back_to_zero():
    chart = growths("N' = I - N - N^2", {"I": 2}, 1, "I", [0, 6])
    np.testing.assert_allclose(chart.growth.ravel(), [-1, -5])


def test_a_corner_is_passed_and_a_jump_is_named():
    text = "x' = a - 9*min(x, 1) - x"
    np.testing.assert_allclose(growths(text, {"a": 1}, 0.1, "a", [5, 30]).growth, [[-10], [-1]])
    branch = ed.equilibrium_branch(ed.Model(text, {"a": 1}), 0.1, "a", (1, 30))
    assert branch.points[-1].state == pytest.approx([21])
    with pytest.warns(UserWarning, match="lost on the way"):
        chart = growths("x' = 1 + 5*step(a - 2) - x", {"a": 1}, 1, "a", [1.5, 3])
    np.testing.assert_allclose(chart.growth.ravel(), [-1, np.nan])


def test_a_branch_does_not_run_along_a_corner():
    # At r = 0 the rate is smooth. At any other r the slope at N = 0 has two values.
    model = ed.Model("N' = r*max(N, 0) - N - N^2", {"r": 0})
    branch = ed.equilibrium_branch(model, 0, "r", (0, 3))
    assert not branch.special and "corner" in branch.ended[1]
    with pytest.raises(ed.AnalysisError, match="corner"):
        ed.hopf_points(model, 0, "r", (0, 3))
