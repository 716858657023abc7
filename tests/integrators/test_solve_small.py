"""Populations that come near zero, or fall below the range of floating point."""

import math

import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed
from ecodelay.models import barman

DECAY = ed.Model("x' = -x(t - tau)", {"tau": 1})
ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])


@ADAPTIVE
def test_a_deep_dip_stays_positive_and_accurate(method):
    solution = ed.solve(barman.base.replace(tau=15), (0.4, 1.1), 1000, method=method)
    assert solution(solution.dense_times(40)).min() == pytest.approx(2.6e-55, rel=0.03, abs=0)
    np.testing.assert_allclose(np.log(solution(1000)), [-0.665093, 0.332937], atol=1e-6)


@pytest.mark.parametrize(
    "rate",
    [
        "x*(t - 50)",
        "x*t - 50*x + 0*t",
        "(t - 50)*tanh(x*1e-9)*1e9",
        "(t - 50)*x^p/sqrt(x*x)",
        "t*max(x, 0) - 50*abs(x)",
    ],
)
@ADAPTIVE
def test_a_dip_below_the_range_of_floats(rate, method):
    solution = ed.solve(ed.Model(f"x' = {rate}", {"p": 2}), 1, 100, method=method)
    assert solution.log(50) == pytest.approx([-1250], abs=1e-6)
    assert solution(100) == pytest.approx([1], rel=1e-6)


@ADAPTIVE
def test_states_that_feed_each_other_dip_together(method):
    model = ed.Model("x' = x*(t - 50) + y - x\ny' = y*(t - 50) + x - y")
    np.testing.assert_allclose(
        ed.solve(model, [1.5, 0.5], 100, method=method)(100), [1, 1], rtol=1e-6
    )
    with pytest.raises(ed.SolverError, match="y fell below the range of floating point"):
        ed.solve(model, [2, 0], 100, method=method)


@ADAPTIVE
def test_a_saturating_term_keeps_its_accuracy_near_zero(method):
    solution = ed.solve(ed.Model("x' = -x + 0.5*(1 - exp(-x(t - 1)))"), 1, 3000, method=method)
    slope = np.diff(solution.log([1000, 3000])[0])[0] / 2000
    assert slope == pytest.approx(lambertw(math.e / 2).real - 1, rel=1e-8)


@pytest.mark.parametrize("rtol", [0.1, 1e-3])
@ADAPTIVE
def test_populations_stay_positive_at_loose_tolerances(rtol, method):
    solution = ed.solve(
        barman.base.replace(tau=12), (0.4, 1.1), 2000, rtol=rtol, atol=1e-3, method=method
    )
    assert solution.y.min() > 0


@ADAPTIVE
def test_a_tiny_state_may_still_change_sign(method):
    expected = 1e-120 * 10493 / 518400
    assert ed.solve(DECAY, 1e-120, 10, method=method)(10) == pytest.approx(
        [expected], rel=1e-8, abs=0
    )
    assert ed.solve(DECAY, 1, 10_000, method=method)(10_000) == [0]


@ADAPTIVE
def test_starts_from_nothing_and_ends_in_rounding_noise(method):
    chain = ed.Model("x0' = -x0\n" + "\n".join(f"x{i + 1}' = x{i} - x{i + 1}" for i in range(15)))
    poisson = [math.exp(-10) * 10**k / math.factorial(k) for k in range(16)]
    np.testing.assert_allclose(
        ed.solve(chain, [1] + [0] * 15, 10, method=method)(10), poisson, rtol=1e-7
    )
    assert ed.solve(ed.Model("x' = max(0, t - 1)"), 0, 3, method=method)(3) == pytest.approx(
        [2], rel=1e-8
    )
    noisy = ed.solve(ed.Model("x' = y - 1 - x\ny' = 1 - y"), 2, 1000, method=method)
    assert noisy.steps < 1000 and noisy(1000) == pytest.approx([0, 1], abs=1e-13)
