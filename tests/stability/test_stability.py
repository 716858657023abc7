"""Characteristic roots and crossings against closed forms, published values and simulation."""

import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed


def assert_same_roots(found, expected, tolerance=1e-11):
    remaining = list(expected)
    assert len(found) == len(remaining)
    for root in found:
        nearest = remaining.pop(int(np.argmin(np.abs(np.subtract(remaining, root)))))
        assert abs(nearest - root) <= tolerance * max(1, abs(root))
    assert np.all(np.diff(found.real) <= 0)


def scalar_roots(a, b, tau, right_of):
    """The roots for x' = a*x + b*x(t - tau), from the branches of Lambert's function."""
    roots = a + lambertw(b * tau * np.exp(-a * tau), np.arange(-400, 400), tol=1e-15) / tau
    return roots[roots.real > right_of]


@pytest.mark.parametrize(
    ("a", "b", "tau", "right_of"),
    [
        (0, -0.1, 1, -6),
        (0, 1, 1, -3),
        (0, -50, 1, 0),
        (0, -1, 1, -7),
        (-1, 2, 100, 0),
        *[(0, -1e6, 1e-6, -3e6), (0, -1e-6, 1e6, -3e-6), (0, -1e-12, 1, -33), (0, -1, 1, 5)],
    ],
)
def test_roots_are_the_branches_of_lamberts_function(a, b, tau, right_of):
    model = ed.Model("x' = a*x + b*x(t - tau)", {"a": a, "b": b, "tau": tau})
    assert_same_roots(ed.roots(model, 0, right_of), scalar_roots(a, b, tau, right_of))


def test_about_ten_roots_by_default(hutchinson):
    assert_same_roots(ed.roots(hutchinson, 2), scalar_roots(0, -1, 1, -3.3))
    assert_same_roots(ed.roots(hutchinson, 0), [1])
    assert_same_roots(ed.roots(hutchinson.replace(tau=0), 2), [-1])
    assert ed.roots(hutchinson.replace(tau=1e-9), 2)[0] == pytest.approx(-1 - 1e-9, rel=1e-14)


def test_multiple_roots_are_repeated():
    assert_same_roots(ed.roots(ed.Model("x' = -exp(-1)*x(t - 1)"), 0, -2), [-1, -1])
    triplets = ed.Model("x' = -x(t - 1)\ny' = -y(t - 1)\nz' = x - z(t - 1)")
    assert_same_roots(ed.roots(triplets, 0, -2.5), np.tile(scalar_roots(0, -1, 1, -2.5), 3))


def test_close_roots_are_told_apart():
    rate = "x{0}' = -1.571*x{0}(t - 1) + 3e-4*(x{1} + x{2} - 2*x{0})"
    ring = ed.Model("\n".join(rate.format(i, (i + 1) % 4, (i - 1) % 4) for i in range(4)))
    modes = [scalar_roots(-3e-4 * k, -1.571, 1, -1) for k in (0, 2, 2, 4)]
    assert_same_roots(ed.roots(ring, 0, -1), np.concatenate(modes))
    slow = ed.Model("x' = -500*x(t - 1e-4)\ny' = 1e-5*y\nz' = -3e-5*z")
    assert_same_roots(ed.roots(slow, 0, -1), [1e-5, -3e-5])


def test_the_food_chain_has_sixteen_roots(food_chain):
    found = ed.roots(food_chain, ed.equilibria(food_chain, quiet=True)[-1], right_of=-0.1)
    assert len(found) == len(set(found.round(6))) == 16
    np.testing.assert_array_equal(found[::2], found[1::2].conj())


@pytest.mark.parametrize(
    ("text", "state", "error", "message"),
    [
        ("x' = 1 - x", 2, ed.ModelError, "not an equilibrium"),
        ("x' = -abs(x)", 0, ed.AnalysisError, "no Jacobian"),
        ("x' = max(x(t - 1), x(t - 2)) - 2*x", 0, ed.AnalysisError, "no Jacobian"),
        ("x' = -x*y/(x + y)\ny' = -y", 0, ed.AnalysisError, "no Jacobian"),
        ("x' = -x(t - 1)", 0, ed.AnalysisError, "too many roots"),
    ],
)
def test_roots_that_cannot_be_given(text, state, error, message):
    with pytest.raises(error, match=message):
        ed.roots(ed.Model(text), state, right_of=-800)


def test_a_power_with_a_parameter_has_a_derivative_at_zero():
    model = ed.Model("x' = x(t - 1)^n/(1 + x(t - 1)^n) - x", {"n": 2.5})
    assert_same_roots(ed.roots(model, 0), [-1])


def test_hutchinson_crosses_every_full_turn(hutchinson):
    found = ed.crossings(hutchinson.replace(r=2), 2, "tau", 10)
    expected = [(np.pi / 4 + k * np.pi, 2, 1) for k in range(3)]
    np.testing.assert_allclose(
        [(c.value, c.omega, c.direction) for c in found], expected, rtol=1e-13
    )


@pytest.mark.parametrize(
    ("text", "up_to", "expected"),
    [
        ("x' = -2*x + x(t - tau)", 100, [(0, 100)]),
        ("x' = -x - x(t - tau)", 1000, [(0, 1000)]),
        ("x' = x - x(t - tau)/2", 10, []),
        ("x' = -y\ny' = x(t - tau)", 10, []),
        ("x' = -x(t - 2*tau - 0.5)", 10, [(0, np.pi / 4 - 0.25)]),
        ("x' = -y(t - tau)\ny' = x(t - tau)\nz' = -z", 1, []),
        ("x' = -x(t - tau)\ny' = -y(t - tau)", 10, [(0, np.pi / 2)]),
        ("x' = -x(t - tau)\nu' = v\nv' = -2*u + u(t - tau)", 3, [(0, np.pi / 2)]),
        ("x' = -1e-5*y(t - tau)\ny' = 1e5*(x - y)", 1e6, [(0, np.pi / 2e-5)]),
        # The classic window of switches: crossings at ω² = 1 ± 0.1, phases 0 and π.
        (
            "x' = v\nv' = -x + 0.1*x(t - tau)",
            19,
            [(2 * k * np.pi / 0.9**0.5, (2 * k + 1) * np.pi / 1.1**0.5) for k in range(3)],
        ),
    ],
)
def test_stable_intervals(text, up_to, expected):
    found = ed.stable_intervals(ed.Model(text, {"tau": 1}), 0, "tau", up_to)
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-9)


def test_two_crossings_at_nearly_one_frequency():
    # |1 - ω² + 0.5iω|² has its least value 15/64 at ω² = 7/8; the gain just exceeds its root.
    model = ed.Model("x' = v\nv' = -x - v/2 - sqrt(15/64 + 1e-10)*x(t - tau)", {"tau": 1})
    first, second = ed.crossings(model, 0, "tau", 3)
    assert (first.direction, second.direction) == (1, -1)
    assert (first.omega**2, second.omega**2) == pytest.approx(
        (7 / 8 + 1e-5, 7 / 8 - 1e-5), abs=1e-9
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_systems_by_crossings_roots_and_simulation(seed):
    rng = np.random.default_rng(seed)
    terms = ["x{}", "x{}(t - tau)", "x{}(t - 0.7)", "x{}(t - tau - 0.7)"]
    rates = [
        f"x{i}' = -x{i}"
        + "".join(f" + {rng.normal(0, 0.4)}*{term.format(j)}" for term in terms for j in range(3))
        for i in range(3)
    ]
    model = ed.Model("\n".join(rates), {"tau": 2})
    for crossing in ed.crossings(model, 0, "tau", 8):
        before, at, after = (
            ed.roots(model.replace(tau=crossing.value + shift), 0, -0.01)
            for shift in (-1e-4, 0, 1e-4)
        )
        assert np.abs(at - 1j * crossing.omega).min() < 1e-9
        assert sum(after.real > 0) - sum(before.real > 0) == 2 * crossing.direction
    rate = ed.roots(model, 0)[0].real
    assert any(a < 2 < b for a, b in ed.stable_intervals(model, 0, "tau", 8)) == (rate < 0)
    run = ed.solve(model, [1, -2, 0.5], 300)
    early, late = (np.abs(run(np.linspace(t, t + 50, 500))).max() for t in (100, 250))
    assert np.log(late / early) / 150 == pytest.approx(rate, abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = -exp(-tau)*x(t - 1)", "in no delay"),
        ("x' = -x(t - tau^2)", "not linear"),
        ("x' = -x(t - 1)", "in no delay"),
        ("x' = -x(t - (2 - tau))", "negative for some values"),
        ("x' = -x(t - tau) - x(t - pi*tau)", "ratio of whole numbers"),
    ],
)
def test_parameters_that_crossings_cannot_follow(text, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.crossings(ed.Model(text, {"tau": 1}), 0, "tau", 10)


def test_a_count_is_not_fooled_where_two_delays_cancel():
    changes = {"r": 10, "k": 7, "b": 0.04, "a": 0.1, "alpha": 0.6, "beta": 5, "d": 0.01}
    changes |= {"theta": 20, "v": 10, "p": 0.3, "q": 0.6, "eta": 4, "e": 0.1, "tau1": 36}
    model = ed.models.wang.base.replace(changes, tau2=299.8)
    state = ed.equilibrium_near(model, (32, 0.3, 2.9))
    net = 2 * sum(c.direction for c in ed.crossings(model, state, "tau2", 300) if c.value < 299.8)
    at_zero = ed.roots(model.replace(tau2=0), state, right_of=0)
    assert len(ed.roots(model, state, right_of=0)) == len(at_zero) + net


SIRS = "S' = R(t - tau)/10 - 0.3*S*I\nI' = 0.3*S*I - I/7\nR' = I/7 - R(t - tau)/10"


@pytest.mark.parametrize("tau", [0, 1, 2, 3])
def test_rounding_does_not_decide_the_stability_of_a_line_of_equilibria(tau):
    model, state = ed.Model(SIRS, {"tau": tau}), [10 / 21, 0.7, 1]
    assert ed.roots(model, state)[0] == 0
    assert ed.roots(model, state, right_of=0).size == 0


@pytest.mark.parametrize(
    "text", ["x' = x(t - tau) - x", "x' = -x(t - tau)^3", "x' = -x(t - tau)\nu' = v\nv' = -u"]
)
def test_a_root_that_stays_on_the_axis_is_named(text):
    with pytest.warns(UserWarning, match="on the imaginary axis at every delay"):
        assert ed.stable_intervals(ed.Model(text, {"tau": 1}), 0, "tau", 10) == []


def test_a_tiny_root_beside_a_zero_one_is_kept():
    assert ed.roots(ed.Model("x' = -1e-20*x\ny' = 0\nz' = -z"), 0).tolist() == [0, -1e-20, -1]


def test_a_range_may_end_at_a_crossing(hutchinson):
    (first,) = ed.crossings(hutchinson, 2, "tau", 2)
    for up_to in (np.pi / 2, first.value, np.nextafter(first.value, 2)):
        assert ed.stable_intervals(hutchinson, 2, "tau", up_to) == [(0, up_to)]


@pytest.mark.parametrize("fast", [1e3, 1e6, 1e9, 1e11])
@pytest.mark.parametrize("source", ["P", "P(t - 1e-12)"])
def test_conserved_totals_give_roots_of_exactly_zero(fast, source):
    text = f"""
    E' = -10*E*S + 200*C
    S' = -10*E*S + 100*C + k*{source}
    C' = 10*E*S - 200*C
    P' = 100*C - k*{source}
    """
    model, state = ed.Model(text, {"k": fast}), (1, 20, 1, 100 / fast)
    assert ed.roots(model, state)[:2].tolist() == [0, 0] and ed.growth_rate(model, state) == 0


@pytest.mark.parametrize("right_of", [None, -0.35])
def test_a_ring_of_fifty_patches_has_the_roots_of_its_modes(right_of):
    rate = "x{0}' = x{0}*(1 - x{0}(t - 1)) + 0.1*(x{1} + x{2} - 2*x{0})"
    ring = ed.Model("\n".join(rate.format(i, (i + 1) % 50, (i - 1) % 50) for i in range(50)))
    found = ed.roots(ring, 1, right_of)
    line = right_of or found[-1].real - 1e-9
    modes = [scalar_roots(0.2 * np.cos(k * np.pi / 25) - 0.2, -1, 1, line) for k in range(50)]
    assert len(found) >= 10
    assert_same_roots(found, np.concatenate(modes))


def test_a_slope_that_is_zero_times_infinity():
    model = ed.Model("x' = x*(1 - sqrt(x)) - x(t - a)/2 - x(t - b)", {"a": 2, "b": 2})
    assert ed.jacobians(model, 0)[1].ravel().tolist() == [1, -0.5, -1]


@pytest.mark.parametrize(
    ("rate", "state", "slope"),
    [
        ("x*sqrt(x) - 2*x", 0, -2),
        ("-x*sqrt(x)", 0, 0),
        ("sqrt(x)*sqrt(x) - 3*x", 0, -2),
        ("x*abs(x) - x", 0, -1),
        ("max(x - 1, 0)^2 + 1 - x", 1, -1),
        ("(x - x(t - 1))*abs(x - x(t - 1)) + 1 - x", 1, -1),
        ("sqrt(x) - x", 0, None),
        ("abs(x - x(t - 1)) + 1 - x", 1, None),
        ("1e-6*max(x, 0) - x", 0, None),
        ("step(x - 1) - x", 1, None),
    ],
)
def test_a_slope_that_reads_zero_times_infinity_is_its_limit(rate, state, slope):
    model = ed.Model(f"x' = {rate}")
    if slope is None:
        with pytest.raises(ed.AnalysisError, match="no Jacobian"):
            ed.roots(model, state)
    else:
        assert ed.roots(model, state)[0] == pytest.approx(slope, rel=1e-12, abs=0)
