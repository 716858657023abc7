"""Periodic orbits, their multipliers, and branches of them."""

import pickle

import numpy as np
import pytest
from scipy.special import lambertw
from test_continuation import BAUTIN, MACKEY_GLASS, ROSENZWEIG, TAKENS, WRIGHT, kinds
from test_published import LORENZ, OREGONATOR, RELAXATION

import ecodelay as ed

RICKER_SEASONS = ed.Model(
    "N' = r*N*(1 + a*sin(2*pi*t/L) - N(t - tau))", {"r": 1, "a": 0.1, "tau": 1, "L": 2}
)


def orbit_of(model, history, t_end, **options):
    return ed.periodic_orbit(model, ed.solve(model, history, t_end), **options)


@pytest.fixture(scope="module")
def mackey_glass_branch():
    return ed.orbit_branch(ed.hopf_points(MACKEY_GLASS, 1, "tau", (0, 1))[0], "tau", (0, 1.5))


@pytest.mark.parametrize("tol", [1e-4, 1e-7, 1e-10])
@pytest.mark.parametrize("delay", [0, 1, 1 + 6 * np.pi])
def test_a_circle_is_found_within_its_error(delay, tol):
    # On the unit circle the delayed term vanishes, and the angle has the rate 1 + 0.8 cos.
    model = ed.Model(
        """
        x' = g*x - (1 + 0.8*x)*y
        y' = g*y + (1 + 0.8*x)*x
        g = 1.2 - x^2 - y^2 - 0.2*(x(t - tau)^2 + y(t - tau)^2)
        """,
        {"tau": delay},
    )
    orbit = orbit_of(model, [1, 0], 80, tol=tol)
    true_error = max(abs(orbit.period * 0.6 / (2 * np.pi) - 1), abs(np.hypot(*orbit.y) - 1).max())
    assert true_error < 2 * orbit.error < 2 * tol
    # The radius obeys r' = -2r - 0.4r(t - tau).
    root = -2 + lambertw(-0.4 * delay * np.exp(2 * delay)) / delay if delay else -2.4
    assert abs(orbit.multipliers[1]) == pytest.approx(np.exp(root.real * orbit.period), abs=1e-3)
    assert orbit.multipliers[0] == pytest.approx(1, abs=30 * tol)


def test_an_orbit_is_a_solution_and_a_history():
    orbit = orbit_of(MACKEY_GLASS.replace(tau=1), 0.5, 100, tol=1e-9)
    times = np.linspace(0, 3 * orbit.period, 50)
    assert ed.solve(orbit.model, orbit, times[-1])(times) == pytest.approx(orbit(times), rel=1e-6)
    assert (orbit(0).shape, orbit(np.zeros((2, 3))).shape) == ((1,), (1, 2, 3))
    assert pickle.loads(pickle.dumps(orbit))(times) == pytest.approx(orbit(times))


def test_a_population_is_accurate_at_its_lowest(hutchinson):
    model = hutchinson.replace(r=5)
    solution = ed.solve(model, 1, 200, rtol=1e-10)
    orbit = ed.periodic_orbit(model, solution)
    assert orbit.extremes("N")[0] < 1e-50
    assert orbit.extremes("N")[0] / solution.troughs("N")[1][-1] == pytest.approx(1, rel=1e-5)
    assert orbit.period == pytest.approx(np.diff(solution.peaks("N")[0])[-1], rel=1e-7)


@pytest.mark.parametrize(("tau", "loops"), [(1.31, 1), (1.4, 2), (1.59, 4)])
def test_the_true_period_is_found(tau, loops):
    model = MACKEY_GLASS.replace(tau=tau)
    orbit, long_run = orbit_of(model, 0.5, 400), ed.solve(model, 0.5, 8000, keep=100)
    lows = long_run.troughs("x")
    times = lows[0][lows[1] < lows[1].min() + 1e-5]
    assert orbit.period == pytest.approx(times[1] - times[0], rel=1e-5)
    assert round(orbit.period / (3 * tau)) == loops
    assert orbit.stable


def test_an_unstable_orbit():
    model = BAUTIN.replace(mu=-3 / 16)  # circles with r² = 1/4 and 3/4
    orbit = orbit_of(model, [0.4999, 0], 15)
    assert orbit.extremes("x") == pytest.approx((-0.5, 0.5))
    assert orbit.multipliers == pytest.approx([np.exp(np.pi / 4), 1], rel=1e-5)
    assert not orbit.stable


def test_a_species_that_dies_out_is_left_at_zero():
    model = ed.Model(ROSENZWEIG.text + "\nZ' = Z*(0.05*P/P - 0.1)", {"K": 4, "d": 0.5})
    orbit = orbit_of(model, [1, 1, 1], 1000)
    assert not orbit["Z"].any()
    assert np.abs(orbit.multipliers - np.exp(-0.05 * orbit.period)).min() < 1e-6


def test_a_forced_orbit_follows_its_closed_form():
    model = ed.Model("x' = -0.5*x(t - 2.5) + cos(2*pi*t/2)")
    orbit, times = orbit_of(model, 0, 41), np.linspace(-3, 3, 50)
    exact = np.exp(1j * np.pi * times) / (1j * np.pi + 0.5 * np.exp(-2.5j * np.pi))
    assert orbit.period == 2
    assert orbit(times)[0] == pytest.approx(exact.real, abs=1e-6)
    assert orbit.multipliers[0].real == pytest.approx(np.exp(2 * lambertw(-1.25) / 2.5).real, 1e-5)


def test_seasons_double_the_period_and_the_doubled_branch_returns():
    branch = ed.orbit_branch(orbit_of(RICKER_SEASONS.replace(a=0.5), 1, 100), "r", (0.9, 1.7))
    doubling = branch.special[0]
    assert doubling.kind == "period doubling"
    doubled = orbit_of(doubling.model.replace(r=doubling.value + 0.03), 1, 2000)
    assert doubled.period == 4
    back = ed.orbit_branch(doubled, "r", (0.9, doubling.value + 0.04))
    assert any("half its period" in reason for reason in back.ended)
    assert back.values.min() == pytest.approx(doubling.value, abs=1e-3)


def test_amplitude_near_a_hopf_point_follows_the_normal_form():
    (hopf,) = ed.hopf_points(WRIGHT, 0, "a", (1, 2))
    branch = ed.orbit_branch(hopf, "a", (1, 1.6))
    point = min(branch.points, key=lambda p: abs(p.value - hopf.value - 1e-4))
    growth = lambertw(-point.value).real
    expected = 2 * np.sqrt(-growth / (hopf.l1 * hopf.omega))
    assert np.ptp(point.orbit.extremes("x")) / 2 == pytest.approx(expected, rel=1e-3)


def test_mackey_glass_doubles_where_simulation_does(mackey_glass_branch):
    hopf, doubling = mackey_glass_branch.special
    assert kinds(mackey_glass_branch) == ["hopf", "period doubling"]
    assert hopf.value == pytest.approx(0.4708196289)

    def alternation(tau):
        run = ed.solve(MACKEY_GLASS.replace(tau=tau), 0.5, 20_000, keep=20)
        lows = run.troughs("x")[1]
        return np.ptp(lows[lows < 0.7])

    assert alternation(doubling.value - 0.002) < 1e-5 < 1e-2 < alternation(doubling.value + 0.002)
    for point in mackey_glass_branch.points[::10]:
        assert np.abs(point.orbit.multipliers - 1).min() < 1e-5
        assert point.orbit.error < 1e-6


def test_the_doubled_branch_leads_back_to_the_doubling(mackey_glass_branch):
    branch = ed.orbit_branch(orbit_of(MACKEY_GLASS.replace(tau=1.4), 0.5, 300), "tau", (1, 1.5))
    assert not branch.special and all(point.stable for point in branch.points)
    assert 0 < branch.values.min() - mackey_glass_branch.special[1].value < 0.005


def test_a_branch_ends_at_a_homoclinic_orbit():
    # Melnikov's integral puts the loop at a = -6b²/25, to leading order in b.
    model = TAKENS.replace(a=-0.01, b=-0.1)
    (hopf,) = ed.hopf_points(model, [(0.1 - np.sqrt(0.05)) / 2, 0], "a", (-0.01, 0.001))
    last = max(ed.orbit_branch(hopf, "a", (-0.01, 0.001)).points, key=lambda p: p.orbit.period)
    assert last.value == pytest.approx(-6 * 0.1**2 / 25, rel=0.03)
    assert last.orbit.period > 3 * 2 * np.pi / hopf.omega


def test_a_fold_of_cycles():
    (hopf,) = ed.hopf_points(BAUTIN, 0, "mu", (-1, 1))
    branch = ed.orbit_branch(hopf, "mu", (-1, 1))
    assert kinds(branch) == ["hopf", "fold"]
    assert branch.special[1].value == pytest.approx(-1 / 4, abs=1e-8)
    assert branch.special[1].orbit.error < 1e-6
    for point in branch.points:
        square = point.orbit.extremes("x")[1] ** 2
        assert point.value == pytest.approx(square**2 - square, abs=1e-6)
        assert point.kind or point.stable == (square > 1 / 2)
    again = ed.orbit_branch(branch.special[1], "mu", (-0.3, -0.2))
    assert again.ended == ("mu reaches -0.2",) * 2


def test_no_orbit_is_found_on_a_torus():
    # Two circles that turn at the rates 1 and √2 never come back together.
    model = ed.Model(
        """
        x' = (1 - x^2 - y^2)*x - y
        y' = (1 - x^2 - y^2)*y + x
        u' = (1 - u^2 - v^2)*u - sqrt(2)*v
        v' = (1 - u^2 - v^2)*v + sqrt(2)*u
        """
    )
    with pytest.raises(ed.AnalysisError, match="no periodic orbit is found"):
        orbit_of(model, 0.5, 300)


def test_a_torus_point_and_a_second_hopf_point():
    # The circle has r² = 1 - p², and the pair (u, v) grows at the rate r² - 3/4.
    model = ed.Model(
        """
        x' = (1 - p^2 - s)*x - y
        y' = (1 - p^2 - s)*y + x
        u' = (s - 0.75)*u - 0.3*v
        v' = (s - 0.75)*v + 0.3*u
        s = x^2 + y^2
        """,
        {"p": -2},
    )
    branch = ed.orbit_branch(ed.hopf_points(model, 0, "p", (-2, 0))[0], "p", (-2, 2))
    special = sorted(branch.special, key=lambda p: p.value)
    assert [p.kind for p in special] == ["hopf", "torus", "torus", "hopf"]
    assert [p.value for p in special] == pytest.approx([-1, -0.5, 0.5, 1], abs=1e-6)
    assert np.abs(special[1].orbit.multipliers - np.exp(0.6j * np.pi)).min() < 1e-5


def test_a_closed_branch_of_orbits():
    text = "x' = g*x - y\ny' = g*y + x\ng = 0.25 - p^2 - (x^2 + y^2 - 1)^2"
    branch = ed.orbit_branch(orbit_of(ed.Model(text, {"p": 0.1}), [1.2, 0], 50), "p", (-1, 1))
    assert branch.ended[0] == "the branch is a closed curve"
    assert sorted(p.value for p in branch.special) == pytest.approx([-0.5, 0.5], abs=1e-6)


def test_a_branch_ends_where_a_species_is_lost():
    text = ROSENZWEIG.text + "\nZ' = Z*(N/(1 + N) - e - Z)"  # N/(1 + N) has the mean d
    orbit = orbit_of(ed.Model(text, {"K": 4, "d": 0.5, "e": 0.3}), 1, 500)
    branch = ed.orbit_branch(orbit, "e", (0.25, 1))
    assert sorted(branch.ended) == ["Z reaches zero", "e reaches 0.25"]
    assert branch.values.max() == pytest.approx(0.5, abs=1e-4)


def test_a_branch_ends_where_the_period_grows_without_bound():
    model = ed.Model("x' = g*x - (1 - a*x)*y\ny' = g*y + (1 - a*x)*x\ng = 1 - x^2 - y^2", {"a": 0})
    branch = ed.orbit_branch(orbit_of(model, [1, 0], 30), "a", (0, 2), max_period=60)
    assert sorted(branch.ended) == ["a reaches 0", "the period reaches 60"]
    periods = [p.orbit.period for p in branch.points]
    assert periods == pytest.approx(2 * np.pi / np.sqrt(1 - branch.values**2), rel=1e-5)


@pytest.mark.parametrize(("t_end", "message"), [(60, "falls onto an equi"), (3000, "settled")])
def test_a_decay_is_no_orbit(t_end, message):
    with pytest.raises(ed.AnalysisError, match=message):
        orbit_of(MACKEY_GLASS.replace(tau=0.45), 0.9, t_end)


def test_an_orbit_that_rounding_hides_is_found_as_a_smooth_one():
    # Departures from this orbit grow by exp(40) in one half of the season.
    model = ed.Model("x' = (20*sin(t) - 1)*(x - cos(t)) - sin(t)")
    guess = ed.solve(ed.Model("x' = -sin(t)"), 1, 7)
    with pytest.warns(UserWarning, match="need not be smooth"):
        orbit = ed.periodic_orbit(model, guess)
    assert orbit([0, 1, 2])[0] == pytest.approx(np.cos([0, 1, 2]), abs=1e-9)
    assert orbit.multipliers[0] == pytest.approx(np.exp(-2 * np.pi), rel=1e-3)
    with pytest.raises(ed.AnalysisError, match="no periodic orbit is found"):
        ed.periodic_orbit(model, ed.solve(ed.Model("x' = -sin(t)"), 1, 13), period=4 * np.pi)


def test_bad_input_is_named():
    run = ed.solve(RICKER_SEASONS, 1, 30)
    orbit = ed.periodic_orbit(RICKER_SEASONS, run)
    for call, message in [
        (lambda: ed.periodic_orbit(RICKER_SEASONS, run, period=3), "multiple of the season"),
        (lambda: ed.periodic_orbit(RICKER_SEASONS, run, period=40), "less than the period"),
        (lambda: ed.periodic_orbit(RICKER_SEASONS, run, tol=1e-20), "tol must lie"),
        (lambda: ed.periodic_orbit(WRIGHT, run), "an orbit for x"),
        (lambda: ed.orbit_branch(orbit, "L", (1, 3)), "length of the season"),
        (lambda: ed.orbit_branch(run, "r", (0, 3)), "an orbit or a Hopf point"),
        (lambda: orbit(np.nan), "finite time"),
    ]:
        with pytest.raises(ed.ModelError, match=message):
            call()


def test_the_picture_changes_style_at_the_bifurcation(mackey_glass_branch):
    ax = ed.plots.branch(mackey_glass_branch, "x")
    doubling = mackey_glass_branch.special[1].value
    solid, dashed = (
        np.concatenate([line.get_xdata() for line in ax.lines if line.get_linestyle() == style])
        for style in ("-", "--")
    )
    assert solid.max() == doubling == dashed.min()
    assert [text.get_text() for text in ax.texts] == ["H", "PD"]


@pytest.mark.parametrize(
    ("text", "start", "t_end"), [(RELAXATION, [2, 0], 8000), (OREGONATOR, [1, 2, 3], 1500)]
)
def test_a_stiff_relaxation_has_the_period_of_its_simulation(text, start, t_end):
    model = ed.Model(text.replace(";", "\n"))
    period = ed.attractor(model, start, 3 * t_end).period
    assert orbit_of(model, start, t_end).period == pytest.approx(period, rel=1e-6)


@pytest.mark.parametrize("other", ["sin(sqrt(2)*t)", "t/100"])
def test_rates_that_do_not_repeat_have_no_orbit(other):
    with pytest.raises(ed.ModelError, match="do not repeat"):
        orbit_of(ed.Model(f"x' = sin(t) + {other} - x"), 0, 50, period=2 * np.pi)


def test_a_branch_cannot_switch_on_a_longer_season():
    orbit = orbit_of(ed.Model("x' = sin(t)^2 + a*sin(t) - x", {"a": 0}), 0, 50)
    with pytest.raises(ed.ModelError, match="length of the season"):
        ed.orbit_branch(orbit, "a", (0, 1))


@pytest.mark.parametrize("text", ["x' = x*(1 - y)\ny' = y*(x - 1)", "x' = y\ny' = -x"])
def test_a_family_of_orbits_is_refused(text):
    with pytest.raises(ed.AnalysisError, match="conserved"):
        orbit_of(ed.Model(text), [2, 1], 20)


def test_a_branch_from_zero_finds_the_scale_of_its_orbits():
    model = ed.Model("x' = g*x - y\ny' = g*y + x\ng = a - 1e12*(x^2 + y^2)", {"a": -1})
    branch = ed.orbit_branch(ed.hopf_points(model, 0, "a", (-1, 1))[0], "a", (-1, 1))
    radii = np.array([point.orbit.extremes("x")[1] for point in branch.points])
    assert len(radii) > 10 and 1e12 * radii**2 == pytest.approx(branch.values, abs=1e-6)


def test_noise_in_the_multipliers_near_lorenzs_homoclinic_orbit_is_no_bifurcation():
    (hopf,) = ed.hopf_points(LORENZ, [72**0.5, 72**0.5, 27], "r", (2, 30))
    branch = ed.orbit_branch(hopf, "r", (10, 30))
    assert kinds(branch) == ["hopf"] and any("homoclinic" in why for why in branch.ended)


def test_a_delay_of_zero_needs_no_finer_mesh_than_none():
    text = "x' = -20*{} + cos(2*pi*t/365)"
    plain, lagged = (
        orbit_of(ed.Model(text.format(x), {"tau": 0}), 0, 730) for x in ("x", "x(t - tau)")
    )
    times, omega = np.linspace(0, 365, 50), 2 * np.pi / 365
    exact = np.exp(1j * omega * times) / (20 + 1j * omega)
    assert lagged(times)[0] == pytest.approx(exact.real, abs=1e-7)
    assert lagged.intervals == plain.intervals
