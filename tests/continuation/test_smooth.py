"""Smooth seasonal orbits whose disturbances grow by many powers of ten within a season."""

import pickle

import mpmath
import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed
from ecodelay.models import hamid

ENDEMIC = (27, 33, 12)
TIMES = np.linspace(0, 2 * np.pi, 601)
# x - cos(t) is exp(c*t - a*cos(t)) times a solution of v' = -20 v(t - 0.1).
DELAYED = ed.Model(
    """
    x' = (a*sin(t) + c)*(x - cos(t)) - 20*fade*(x(t - 0.1) - cos(t - 0.1)) - sin(t)
    fade = exp(0.1*c - a*(cos(t) - cos(t - 0.1)))
    """,
    {"a": 30, "c": -5},
)
# Two oscillators that grow by turns, written in coordinates that mix them.
BY_TURNS = ed.Model(
    """
    p' = du + dx
    q' = dv + dy
    r' = du - 2*dx
    s' = dv - 3*dy
    u = (2*p + r)/3
    v = (3*q + s)/4
    x = (p - r)/3
    y = (q - s)/4
    du = (a*sin(t) - 0.5)*u - 60*v
    dv = (a*sin(t) - 0.5)*v + 60*u
    dx = (-a*sin(t) - 1)*x - 150*y
    dy = (-a*sin(t) - 1)*y + 150*x
    """,
    {"a": 5},
)
# z = x + iy obeys z' = (25 cos(t) - 1 + 80i) z + 1/(1 - q exp(it)).
RESONANT = ed.Model(
    """
    x' = (25*cos(t) - 1)*x - 80*y + (1 - q*cos(t))/size
    y' = (25*cos(t) - 1)*y + 80*x + q*sin(t)/size
    size = 1 - 2*q*cos(t) + q^2
    """,
    {"q": 0.2},
)


def exact_resonant_orbit(q):
    """Solve the three-term recurrence of its harmonics, in sixty digits."""
    orders, harmonics = range(-60, 240), [0]
    with mpmath.workdps(60):
        ratios, offsets = [0], [0]
        for k in orders:
            pivot = mpmath.mpc(1, k - 80) - 12.5 * ratios[-1]
            ratios.append(12.5 / pivot)
            offsets.append(((k >= 0) * mpmath.mpf(q) ** k + 12.5 * offsets[-1]) / pivot)
        for ratio, offset in zip(ratios[:0:-1], offsets[:0:-1], strict=True):
            harmonics.append(offset + ratio * harmonics[-1])
    z = np.exp(1j * np.outer(TIMES, orders)) @ np.array(harmonics[:0:-1], complex)
    return np.array([z.real, z.imag])


@pytest.mark.parametrize("c", [-5, -1.8, -1.6, 4])
def test_growth_follows_lamberts_function(c):
    orbit = ed.smooth_orbit(DELAYED.replace(c=c), 1)
    exact = 2 * np.pi * (c + lambertw(-2).real / 0.1)
    assert orbit.gain > 1e14
    assert orbit(TIMES)[0] == pytest.approx(np.cos(TIMES), abs=1e-9)
    assert orbit.growth == pytest.approx(exact, abs=2e-3)
    assert orbit.stable == (exact < 0)


def test_modes_that_grow_by_turns_are_kept_apart():
    # The sum of each moment's largest growth rate would be about +15.
    assert ed.smooth_orbit(BY_TURNS, 0).growth == pytest.approx(-np.pi, abs=2e-3)


def test_modes_that_rounding_couples_are_refused():
    with pytest.raises(ed.AnalysisError, match="rounding may couple modes"):
        _ = ed.smooth_orbit(BY_TURNS.replace(a=30), 0).growth


def test_an_orbit_with_no_ripple_is_the_exact_one():
    orbit, exact = ed.periodic_orbit(RESONANT, 0), exact_resonant_orbit(0.2)
    assert orbit.gain > 1e18
    assert np.abs(orbit(TIMES) - exact).max() < 1e-9 * np.abs(exact).max()
    assert orbit.growth == pytest.approx(-2 * np.pi, abs=2e-3)
    assert pickle.loads(pickle.dumps(orbit))(TIMES) == pytest.approx(orbit(TIMES))
    assert ed.periodic_orbit(RESONANT, orbit)(TIMES) == pytest.approx(orbit(TIMES))


@pytest.mark.parametrize("q", [0.6, 0.64])
def test_a_burst_that_the_seasons_set_off_is_not_passed_over(q):
    model = RESONANT.replace(q=q)
    smooth = ed.smooth_orbit(model, 0)
    missed = np.abs(smooth(TIMES) - exact_resonant_orbit(q)).max() / np.abs(smooth.y).max()
    assert 1e-6 < missed < smooth.ripple
    with pytest.warns(UserWarning, match="need not be smooth"):
        assert ed.periodic_orbit(model, 0).ripple > missed


def test_hamids_cycle_is_reached_from_a_run_on_both_sides_of_its_return():
    def orbit(tau):
        model = hamid.base.replace(tau=tau)
        return ed.periodic_orbit(model, ed.solve(model, 1, 3 * 365, rtol=1e-6))

    with pytest.warns(UserWarning, match="need not be smooth"):
        growth = [orbit(tau).growth for tau in (0.97, 1.3)]
    assert growth == pytest.approx([7.43, -2.34], abs=0.1)  # the sums of frozen roots


@pytest.mark.parametrize(("tau", "summed"), [(0.97, 7.43), (1.2, -0.1), (1.3, -2.34), (1.5, -5.49)])
def test_hamids_growth_is_near_the_sum_of_a_frozen_root_over_the_year(tau, summed):
    growth = ed.smooth_orbit(hamid.base.replace(tau=tau), ENDEMIC).growth
    assert growth == pytest.approx(summed, abs=0.04)


def test_hamids_unstable_orbit_is_a_solution():
    orbit, days = ed.periodic_orbit(hamid.base, ENDEMIC), np.arange(20.0)
    assert not orbit.stable
    assert ed.solve(hamid.base, orbit, 20, rtol=1e-11)(days) == pytest.approx(orbit(days), rel=1e-7)
    with pytest.raises(ed.ModelError, match="cannot start at a smooth orbit"):
        ed.orbit_branch(orbit, "tau", (0, 1))


def test_where_rounding_is_harmless_a_state_gives_an_ordinary_orbit():
    model = ed.Model("N' = N*(1 + a*sin(t) - N)", {"a": 0.5})
    orbit = ed.periodic_orbit(model, 1)
    assert orbit(TIMES) == pytest.approx(ed.solve(model, 1, 50)(TIMES + 12 * np.pi), rel=1e-5)
    assert orbit.multipliers == pytest.approx([np.exp(-2 * np.pi)], rel=1e-5)
    assert len(ed.orbit_branch(orbit, "a", (0.4, 0.6)).points) > 2


def test_what_has_no_smooth_orbit_is_named():
    for error, message, call in [
        (ed.ModelError, "no season", lambda: ed.smooth_orbit(ed.Model("x' = -x"), 0)),
        (ed.ModelError, "length 2", lambda: ed.smooth_orbit(DELAYED, [0, 1])),
        (ed.ModelError, "is the season", lambda: ed.periodic_orbit(DELAYED, 1, period=4 * np.pi)),
        (ed.AnalysisError, "corner", lambda: ed.smooth_orbit(ed.Model("x' = abs(sin(t)) - x"), 1)),
        (ed.AnalysisError, "no smooth", lambda: ed.smooth_orbit(ed.Model("x' = 2 + sin(t)"), 0)),
    ]:
        with pytest.raises(error, match=message):
            call()
