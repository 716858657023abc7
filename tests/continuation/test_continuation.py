"""Branches of equilibria, Hopf points and curves in two parameters."""

import numpy as np
import pytest

import ecodelay as ed

WRIGHT = ed.Model("x' = -a*x(t - 1)*(1 + x)", {"a": 1})
MACKEY_GLASS = ed.Model("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x", {"tau": 0.2})
BAUTIN = ed.Model(
    """
    x' = g*x - w*y
    y' = w*x + g*y
    g = mu + b*(x^2 + y^2) - (x^2 + y^2)^2
    """,
    {"mu": -1, "b": 1, "w": 2},
)
TAKENS = ed.Model("x' = y\ny' = a + b*x + x^2 - x*y", {"a": -1, "b": -1})
ROSENZWEIG = ed.Model("N' = N*(1 - N/K) - N*P/(1 + N)\nP' = N*P/(1 + N) - d*P", {"K": 2, "d": 0.5})


def kinds(branch):
    return [point.kind for point in branch.special]


def test_each_hopf_point_comes_with_its_model():
    first, second = ed.hopf_points(WRIGHT, 0, "a", (0, 10))
    assert second.value == pytest.approx(5 * np.pi / 2, rel=1e-9)
    assert first.model == WRIGHT.replace(a=first.value)
    assert first.criticality == "supercritical"


@pytest.mark.parametrize(
    ("b", "word"), [(1, "subcritical"), (-3, "supercritical"), (0, "degenerate")]
)
def test_the_normal_form_keeps_its_coefficient(b, word):
    (hopf,) = ed.hopf_points(BAUTIN.replace(b=b), [0, 0], "mu", (-1, 1))
    assert hopf.l1 == pytest.approx(2 * b / 2)  # |q| = 1 makes x² + y² = 2|z|², and ω = 2
    assert hopf.criticality == word


def test_terms_that_cancel_are_degenerate():
    # Lotka and Volterra's centre, made a focus by a parameter that vanishes at the Hopf point.
    model = ed.Model("x' = x*(1.3 - y + p*(x - 0.7))\ny' = y*(x - 0.7)", {"p": -0.3})
    (hopf,) = ed.hopf_points(model, [0.7, 1.3], "p", (-0.5, 0.5))
    assert (hopf.l1, hopf.criticality) == (0, "degenerate")


def test_a_resonant_hopf_point_has_no_coefficient():
    model = ed.Model(BAUTIN.text + "u' = -4*v + x^2\nv' = 4*u", BAUTIN.params)
    (hopf,) = ed.hopf_points(model, 0, "mu", (-1, 1))
    assert (hopf.l1, hopf.criticality) == (None, "degenerate")


def test_crossings_in_both_directions_and_close_together():
    # Two of them, one each way, are 0.56 apart.
    model = ed.models.tiwari.figure_3a.replace(tau3=30)
    state = ed.equilibria(model)[-1]
    expected = [c.value for c in ed.crossings(model, state, "tau3", 100)]
    found = [p.value for p in ed.hopf_points(model, state, "tau3", (0, 100))]
    assert found == pytest.approx(expected, rel=1e-8)
    assert np.diff(found).min() < 0.6


def test_a_window_narrower_than_the_step():
    model = ed.Model("x' = (1e-4 - p^2)*x - y\ny' = x + (1e-4 - p^2)*y", {"p": -0.77})
    found = ed.hopf_points(model, 0, "p", (-2, 2))
    assert [p.value for p in found] == pytest.approx([-0.01, 0.01])


def test_the_paradox_of_enrichment_and_the_predators_end():
    branch = ed.equilibrium_branch(ROSENZWEIG, [1, 1], "K", (0.1, 5))
    assert sorted(branch.ended) == ["K reaches 5", "P reaches zero"]
    assert (branch.values.min(), branch.values.max()) == pytest.approx((1, 5), rel=1e-8)
    assert [(p.kind, p.value) for p in branch.special] == [("hopf", pytest.approx(3))]
    assert all(p.stable == (p.value < 3) for p in branch.points if not p.kind)


def test_an_invasion_is_a_branch_point():
    branch = ed.equilibrium_branch(ROSENZWEIG, [2, 0], "K", (0.1, 5))
    assert [(p.kind, p.value) for p in branch.special] == [("branch point", pytest.approx(1))]
    assert all(p.state[1] == 0 for p in branch.points)


@pytest.mark.parametrize("p", [0, 0.6, 1])
def test_a_closed_curve_has_each_fold_once(p):
    model = ed.Model("x' = 1 - p^2 - (x - 2)^2", {"p": p})
    branch = ed.equilibrium_branch(model, 2 + np.sqrt(1 - p**2), "p", (-2, 2))
    assert branch.ended == ("the branch is a closed curve",) * 2
    assert sorted(q.value for q in branch.special) == pytest.approx([-1, 1])
    assert kinds(branch) == ["fold", "fold"]


def test_a_branch_says_why_it_ends():
    model = ed.Model("x' = 1 - p*x", {"p": 1})
    assert "x reaches infinity" in ed.equilibrium_branch(model, 1, "p", (-1, 2)).ended
    assert "max_points = 3" in ed.equilibrium_branch(model, 1, "p", (0.1, 2), max_points=3).ended[0]
    with pytest.raises(ed.AnalysisError, match="lost at p"):
        ed.hopf_points(ed.Model("x' = 1 + sqrt(p) - x", {"p": 1}), 2, "p", (-1, 2))


def test_a_hopf_curve_follows_its_closed_form():
    model = ed.Model("x' = -a*x - 2*x(t - tau) - x^3", {"a": 0, "tau": 0.1})
    (hopf,) = ed.hopf_points(model, 0, "tau", (0, 1))
    curve = ed.bifurcation_curve(hopf, {"a": (-1, 1.9), "tau": (0, 3)})
    a, tau = curve.values
    omega = np.sqrt(4 - a**2)
    assert tau == pytest.approx(np.arccos(-a / 2) / omega, rel=1e-8)
    assert [p.omega for p in curve.points] == pytest.approx(omega, rel=1e-8)
    assert sorted(curve.ended) == ["a reaches -1", "tau reaches 3"]
    assert all(p.stable for p in curve.points)


def test_hopf_and_fold_curves_meet_at_bogdanov_takens():
    start = [(1 - np.sqrt(5)) / 2, 0]
    branch = ed.equilibrium_branch(TAKENS, start, "a", (-2, 2), positive=False)
    hopf, fold = sorted(branch.special, key=lambda p: p.value)
    box = {"a": (-2, 2), "b": (-2, 2)}
    folds, hopfs = (ed.bifurcation_curve(p, box, positive=False) for p in (fold, hopf))
    assert folds.values[0] == pytest.approx(folds.values[1] ** 2 / 4, abs=1e-9)
    assert kinds(folds) == ["bogdanov-takens"]
    assert folds.special[0].model.params["b"] == pytest.approx(0, abs=1e-7)
    assert any("Bogdanov-Takens" in reason for reason in hopfs.ended)
    assert hopfs.values[1].max() == pytest.approx(0, abs=1e-5)


def test_points_of_codimension_two_on_a_hopf_curve():
    extra = "u' = (b - 1.5)*u - 3*v\nv' = 3*u + (b - 1.5)*v\nz' = -(b + 1)*z + x^2 + y^2"
    model = ed.Model(BAUTIN.text + extra, BAUTIN.params)
    (hopf,) = ed.hopf_points(model, 0, "mu", (-1, 1))
    curve = ed.bifurcation_curve(hopf, {"b": (-2, 2), "mu": (-1, 1)})
    found = {p.kind: p.value for p in curve.special}
    assert found == pytest.approx({"zero-hopf": -1, "generalised hopf": 0, "double hopf": 1.5})
    assert all(p.stable == (-1 < p.value < 1.5) for p in curve.points if not p.kind)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ed.hopf_points(ed.Model("x' = a*sin(t) - x", {"a": 1}), 0, "a", (0, 2)), "has t"),
        (lambda: ed.hopf_points(WRIGHT, 0, "A", (0, 2)), "Did you mean 'a'"),
        (lambda: ed.hopf_points(WRIGHT, 0.5, "a", (0, 2)), "not an equilibrium"),
        (lambda: ed.hopf_points(WRIGHT, 0, "a", (2, 0)), "low < high"),
        (lambda: ed.hopf_points(MACKEY_GLASS, 1, "tau", (-1, 1)), "negative"),
        (lambda: ed.equilibrium_branch(WRIGHT, 0, "a", (2, 3)), "outside the range"),
        (lambda: ed.equilibrium_branch(WRIGHT, 0, "a", (0, 3), step=0), "step must be positive"),
        (lambda: ed.bifurcation_curve(WRIGHT, {}), "Hopf point or a fold"),
        (
            lambda: ed.bifurcation_curve(ed.hopf_points(WRIGHT, 0, "a", (1, 2))[0], {"a": (1, 2)}),
            "two parameters",
        ),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ed.ModelError, match=message):
        call()


def test_a_coefficient_that_vanishes_with_the_parameter_is_degenerate():
    van_der_pol = ed.Model("x' = v\nv' = m*(1 - x^2)*v - x", {"m": -1})
    for span in ((-1, 1), (-1, 1e-3), (-1e3, 1e3)):
        assert [p.criticality for p in ed.hopf_points(van_der_pol, 0, "m", span)] == ["degenerate"]


def test_a_voltage_is_followed_through_zero():
    # FitzHugh and Nagumo's trace vanishes at v² = 1 - 0.064.
    model = ed.Model("v' = v - v^3/3 - w + I\nw' = 0.08*(v + 0.7 - 0.8*w)", {"I": 2})
    v = np.array([-1, 1]) * np.sqrt(0.936)
    found = ed.hopf_points(model, ed.equilibria(model)[0], "I", (0, 2))
    assert [p.value for p in found] == pytest.approx((v + 0.7) / 0.8 - v + v**3 / 3)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x' = 1e9*(y - x)\ny' = -a*x(t - 1)*(1 + y)", np.pi / 2),
        ("x' = -1e6*x\ny' = 1e-6*((a - 2)*y - z - y^3)\nz' = 1e-6*y", 2),
    ],
)
def test_a_fast_state_neither_moves_nor_hides_a_hopf_point(text, value):
    (hopf,) = ed.hopf_points(ed.Model(text, {"a": 1}), 0, "a", (0.5, 3))
    assert hopf.value == pytest.approx(value, rel=1e-8)


def test_roots_that_jump_at_a_corner_make_no_hopf_point():
    model = ed.Model("x' = a - 2*min(x(t - 2), 1) - x", {"a": 1})
    assert ed.hopf_points(model, 1 / 3, "a", (0, 5)) == []


@pytest.mark.parametrize("size", [1e-9, 1e12])
def test_a_branch_from_zero_finds_its_scale(size):
    model = ed.Model("x' = x*(1 - x/K) - h", {"h": 0, "K": size})
    (fold,) = ed.equilibrium_branch(model, 0, "h", (0, size)).special
    assert fold.value / size == pytest.approx(1 / 4)


def test_hutchinsons_equation_has_its_known_expansion():
    # With N = 1 + a·cos(ωt) + …, r = π/2 + a²(3π − 2)/40, and the period is 4(1 + a²/(10π)).
    (hopf,) = ed.hopf_points(ed.Model("N' = r*N*(1 - N(t - 1))", {"r": 1}), 1, "r", (1, 2))
    speed = 1j / (1 + 1j * np.pi / 2)
    assert hopf.speed == pytest.approx(speed)
    assert hopf.c1 == pytest.approx(np.pi / 2 * (1 - 3j) / 5 / (1 + 1j * np.pi / 2))
    assert hopf.mu2 == pytest.approx(4 * (3 * np.pi - 2) / 40)  # a = 2|z|
    assert pytest.approx(4 / (10 * np.pi)) == hopf.T2
    assert hopf.beta2 == pytest.approx(-2 * hopf.mu2 * speed.real)


@pytest.mark.parametrize(("name", "span"), [("tau", (0, 3)), ("K", (1.5, 4))])
def test_the_hopf_quantities_foretell_the_orbits(name, span):
    # Both parameters move the equilibrium, and one is a delay too.
    model = ed.Model(
        "N' = N*(1 - N(t - tau)/K) - N*P/(1 + N)\nP' = exp(-tau/20)*N*P/(1 + N) - P/2",
        {"K": 2, "tau": 0.2},
    )
    hopf = ed.hopf_points(model, ed.interior_equilibria(model)[0], name, span)[0]
    point = ed.orbit_branch(hopf, name, span, step=0.002, max_points=3, tol=1e-10).points[-1]
    orbit = point.orbit
    waves = np.fft.rfft(orbit(np.arange(64) * orbit.period / 64), norm="forward")[:, 1]
    size = np.linalg.norm(waves) ** 2  # ε², since the first harmonic is zq
    assert (point.value - hopf.value) / size == pytest.approx(hopf.mu2, rel=5e-3)
    assert (orbit.period * hopf.omega / (2 * np.pi) - 1) / size == pytest.approx(hopf.T2, rel=5e-3)
    exponent = np.log(np.abs(orbit.multipliers[:2])).sum() / orbit.period
    assert exponent / size == pytest.approx(hopf.beta2, rel=5e-3)
    assert waves[1] / waves[0] == pytest.approx(hopf.eigenvector[1] / hopf.eigenvector[0], rel=5e-3)
