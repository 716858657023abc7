"""Attractors and bifurcation diagrams of systems whose behaviour is known."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import ecodelay as ed
from ecodelay.models import tiwari, wang

HUTCHINSON = ed.Model("N' = r*N*(1 - N(t - 1))", {"r": 1})
MACKEY_GLASS = ed.Model("x' = 0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x", {"tau": 17})
ROESSLER = ed.Model("x' = -y - z \n y' = x + 0.1*y \n z' = 0.1 + z*(x - c)", {"c": 4})
LORENZ = ed.Model("x' = 10*(y - x) \n y' = x*(r - z) - y \n z' = x*y - 8/3*z", {"r": 28})
DUFFING = ed.Model("x' = v \n v' = x - x^3 - 0.3*v + g*cos(1.2*t)", {"g": 0.2})
VAN_DER_POL = ed.Model("x' = v \n v' = (1 - x^2)*v - x + a*sin(w*t)", {"a": 0.3, "w": 1.7})
# For m > 0 a circle of radius √m, run at the angular speed w.
CIRCLE = "u' = u*(m - u^2 - v^2) - w*v \n v' = v*(m - u^2 - v^2) + w*u"
ONE = ed.Model(CIRCLE, {"m": 1, "w": 2**0.5})
TWO = ed.Model(f"x' = x*(1 - x^2 - y^2) - y \n y' = y*(1 - x^2 - y^2) + x \n {CIRCLE}", ONE.params)


@pytest.mark.parametrize(
    ("kind", "model", "history", "t_end"),
    [
        ("equilibrium", HUTCHINSON, 1.1, 200),
        ("equilibrium", HUTCHINSON, 1, 10),
        ("equilibrium", HUTCHINSON.replace(r=1.56), 1.1, 5000),
        ("equilibrium", MACKEY_GLASS.replace(tau=4), 0.72, 5000),
        ("equilibrium", ed.Model("x' = -x(t - 1)"), 1, 200),
        ("equilibrium", ed.Model("x' = -x*(1 + 3*sin(t))"), 1, 2000),
        ("equilibrium", ed.Model("x' = x"), 0, 10),
        ("equilibrium", ed.Model("x' = v \n v' = 1 - x - v/10"), 0, 1000),
        ("equilibrium", ed.Model("x' = v \n v' = 1 - x - v \n z' = 1e-8 - z"), 1, 200),
        ("equilibrium", wang.base.replace(tau1=13), 2, 100_000),
        ("periodic", HUTCHINSON.replace(r=1.58), 1.1, 10_000),
        ("periodic", HUTCHINSON.replace(r=9), 1.1, 20_000),
        ("periodic", ed.Model("x' = x*(1 - y) \n y' = y*(x - 1)"), [2, 1], 200),
        ("quasi-periodic", TWO, 0.5, 2000),
        ("quasi-periodic", VAN_DER_POL, 0.5, 2000),
        ("quasi-periodic", ed.Model("x' = sin(t) + sin(sqrt(2)*t) - x"), 1, 2000),
        ("quasi-periodic", tiwari.figure_3a.replace(tau3=54), 1, 20_000),
        ("chaotic", MACKEY_GLASS, 0.72, 30_000),
        ("chaotic", MACKEY_GLASS.replace(tau=30), 0.72, 40_000),
        ("chaotic", ROESSLER.replace(c=18), 1, 3000),
        ("chaotic", LORENZ, 1, 600),
        ("chaotic", DUFFING.replace(g=0.5), [1, 0], 8000),
    ],
)
def test_known_kinds(kind, model, history, t_end):
    found = ed.attractor(model, history, t_end)
    assert found.kind == kind, found.evidence
    assert (found.period is None) == (kind != "periodic")


@pytest.mark.parametrize(
    ("model", "history", "t_end"),
    [
        pytest.param(HUTCHINSON.replace(r=1.5707), 1.1, 1000, id="just stable"),
        pytest.param(HUTCHINSON.replace(r=np.pi / 2), 1.01, 1000, id="at the Hopf point"),
        pytest.param(HUTCHINSON.replace(r=1.571), 1.001, 1000, id="just unstable"),
        pytest.param(HUTCHINSON.replace(r=1.58), 1 + 1e-7, 500, id="growing from a nudge"),
        pytest.param(ONE.replace(m=-1e-7), [1e-5, 0], 1000, id="a part in a million per cycle"),
        pytest.param(TWO.replace(m=-1e-5), [1, 0, 1e-3, 0], 2000, id="a spiral, not a torus"),
        pytest.param(wang.base.replace(tau1=13), 2, 1000, id="Wang, short"),
        pytest.param(wang.base.replace(tau1=13), 2, 10_000, id="Wang, long"),
        pytest.param(ROESSLER.replace(c=8.755), 1, 1500, id="weak chaos, not a torus"),
        pytest.param(TWO.replace(w=1.50001), 0.5, 2000, id="arcs that have not met"),
        pytest.param(
            ed.Model("x' = 1e8 - y \n y' = x - (y - 1e8)/100"), [1, 1e8], 500, id="a hidden partner"
        ),
        pytest.param(ed.Model("x' = -x^3"), 1, 1000, id="algebraic decay"),
        pytest.param(ed.Model("x' = x/10"), 1, 100, id="growth"),
        pytest.param(ed.Model("x' = x*(1 - x) \n y' = y/10"), [1, 1e-80], 100, id="an invader"),
        pytest.param(HUTCHINSON.replace(r=9), 1.1, 500, id="in a deep dip"),
        pytest.param(HUTCHINSON.replace(r=1.8), 1.1, 20, id="a short cycle"),
        pytest.param(LORENZ, 1, 20, id="short chaos"),
    ],
)
def test_undecided(model, history, t_end):
    found = ed.attractor(model, history, t_end)
    assert (found.kind, found.period) == ("undecided", None), found.evidence


@pytest.mark.parametrize(
    ("model", "history", "period"),
    [
        (ONE, 0.1, 2 * np.pi / 2**0.5),
        (TWO.replace(w=1.5), 0.5, 4 * np.pi),
        (TWO.replace(m=-1), 0.5, 2 * np.pi),
        (VAN_DER_POL.replace(a=0), 0.5, 6.6632868593),
        (VAN_DER_POL.replace(a=1, w=1), 0.5, 2 * np.pi),
        *[
            (DUFFING.replace(g=g), [1, 0], n * 2 * np.pi / 1.2)
            for g, n in [(0.2, 1), (0.28, 2), (0.29, 4), (0.37, 5)]
        ],
    ],
)
def test_periods(model, history, period):
    assert ed.attractor(model, history, 1500).period == pytest.approx(period, rel=1e-6)


@pytest.mark.parametrize(("c", "loops"), [(4, 1), (6, 2), (8.5, 4), (8.7, 8), (12, 3)])
def test_a_doubled_cycle_closes_after_its_period_and_no_sooner(c, loops):
    found = ed.attractor(ROESSLER.replace(c=c), 1, 2000)
    assert found.loops == loops
    start = found.section[:, -1]
    times = found.period * np.array([0.5, 1])
    again = solve_ivp(
        lambda t, u: [-u[1] - u[2], u[0] + 0.1 * u[1], 0.1 + u[2] * (u[0] - c)],
        (0, found.period),
        start,
        "DOP853",
        times,
        rtol=1e-10,
        atol=1e-12,
    )
    half, whole = np.abs(again.y.T - start).max(axis=1)
    assert whole < 1e-3 * np.ptp(found.solution.y)  # what a settled cycle may have left to move
    assert half > 10 * whole


def test_a_fading_alternation_is_no_doubled_cycle():
    """The wobble at half the frequency fades, so the period is 2π at every length of run."""
    model = TWO.replace(w=0.5, m=-0.01)
    periods = [ed.attractor(model, 0.5, t_end).period for t_end in range(200, 4000, 200)]
    assert periods[0] is None
    assert [p for p in periods if p] == pytest.approx([2 * np.pi] * sum(map(bool, periods)))
    assert periods[-1]


def test_an_invader_that_is_absent_does_not_make_chaos():
    model = ed.Model(f"{TWO.text} \n z' = z/10", TWO.params)
    assert ed.attractor(model, [1, 0, 1, 0, 0], 1500).kind == "undecided"


def test_diagram_of_a_hopf_bifurcation():
    diagram = ed.bifurcation_diagram(ONE, 0.1, 300, "m", [-0.5, -0.001, 0.001, 0.25, 1], workers=1)
    assert list(diagram.kinds) == ["equilibrium", "transient", "transient", "periodic", "periodic"]
    rest, _, _, small, large = diagram.extrema["u"]
    assert [*rest, *small, *large] == pytest.approx([0, -0.5, 0.5, -1, 1], abs=1e-6)
    assert diagram.periods[2:4] == [None, pytest.approx(2 * np.pi / 2**0.5)]
    lines = {line.get_label(): line for line in ed.plots.bifurcation_diagram(diagram, "u").lines}
    assert set(lines["periodic"].get_xdata()) == {0.25, 1}
    assert set(lines["transient"].get_xdata()) == {-0.001, 0.001}
    assert lines["transient"].get_color() != lines["periodic"].get_color()


def test_seasonal_diagram_in_worker_processes():
    """x' = sin t − kx settles on (k sin t − cos t)/(1 + k²)."""
    model, k = ed.Model("x' = sin(t) - k*x", {"k": 1}), np.array([0.5, 2])
    diagram = ed.bifurcation_diagram(model, 0, 100, "k", k, workers=2)
    assert np.array(diagram.extrema["x"]) == pytest.approx(np.outer((1 + k**2) ** -0.5, [-1, 1]))
    (line,) = ed.plots.bifurcation_diagram(diagram, "x", samples=True).lines
    assert line.get_ydata() == pytest.approx(-1 / (1 + k**2))


def test_diagram_of_doubling_and_chaos():
    diagram = ed.bifurcation_diagram(ROESSLER, 1, 2000, "c", [4, 6, 8.5, 18], workers=1)
    assert list(diagram.kinds) == ["periodic"] * 3 + ["irregular"]
    assert [len(extrema) for extrema in diagram.extrema["x"][:3]] == [2, 4, 8]


def test_history_from_the_model_and_a_failed_value():
    """From k + 0.1 the run goes to k + 1. It blows up if k < 0."""
    model = ed.Model("x' = (x - k)*(1 + k - x)*k + (abs(k) - k)*x^4", {"k": 1})
    with pytest.warns(UserWarning, match="1 of 3 points failed"):
        diagram = ed.bifurcation_diagram(
            model,
            None,
            100,
            "k",
            [-5, 1, 2],
            history_of=lambda m: abs(m.params["k"]) + 0.1,
            workers=1,
        )
    assert list(diagram.kinds) == ["failed", "equilibrium", "equilibrium"]
    assert np.concatenate(diagram.extrema["x"]) == pytest.approx([2, 3])
    assert diagram.failures[0].params == {"k": -5}
    ax = ed.plots.bifurcation_diagram(diagram, "x")
    assert [line.get_label() for line in ax.lines] == ["equilibrium", "failed"]
    with pytest.raises(ed.ModelError, match="no seasons"):
        ed.plots.bifurcation_diagram(diagram, "x", samples=True)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"history": None}, "history_of"),
        ({"history_of": lambda model: 1}, "history_of"),
        ({"history": [1, 2]}, "length 2"),
        ({"name": "R"}, "Did you mean 'r'"),
        ({"t_end": -1}, "t_end must be positive"),
        ({"rtoll": 1e-6}, "Did you mean 'rtol'"),
    ],
)
def test_bad_input_is_refused_before_the_sweep(changes, message):
    given = {"history": 1.1, "t_end": 10, "name": "r", "values": [1]} | changes
    with pytest.raises(ed.ModelError, match=message):
        ed.bifurcation_diagram(HUTCHINSON, **given)


def test_a_stable_focus_is_never_a_cycle_however_weak_small_or_short():
    gaps, nudges, spans = (
        10 ** np.random.default_rng(1).uniform([-7, -5, 1.3], [-1, 0, 3.5], (150, 3)).T
    )
    kinds = {
        ed.attractor(HUTCHINSON.replace(r=np.pi / 2 - gap), 1 + nudge, span).kind
        for gap, nudge, span in zip(gaps, nudges, spans, strict=True)
    }
    assert kinds == {"equilibrium", "undecided"}


@pytest.mark.parametrize("rtol", [1e-6, 1e-8])
def test_the_solvers_noise_at_a_stable_focus_is_rest(rtol):
    refuges = np.linspace(0.45, 0.6, 61)
    diagram = ed.bifurcation_diagram(tiwari.figure_3a, 1, 6000, "m", refuges, workers=1, rtol=rtol)
    assert set(diagram.kinds) == {"equilibrium"}


@pytest.mark.parametrize(
    ("text", "history", "t_end", "keep"),
    [
        pytest.param("x' = 1e-9*x*(1 - x)", 0.5, 100, None, id="slow rates"),
        pytest.param("x' = v \n v' = -x", [1, 0], 100, 1e-7, id="too little kept"),
        pytest.param("x' = x(t - 100) - x", lambda t: float(t > -10), 85, None, id="a delay"),
        pytest.param("x' = max(0, sin(t/100) - 0.9) - x", 0, 100, None, id="a season"),
        pytest.param("x' = 1e9 - x \n y' = sin(t) - y", [1e9, 0], 100, None, id="a small state"),
    ],
)
def test_a_pause_is_no_equilibrium(text, history, t_end, keep):
    assert ed.attractor(ed.Model(text), history, t_end, keep=keep).kind == "undecided"


@pytest.mark.parametrize(("tau", "kind"), [(2, "equilibrium"), (8, "periodic"), (23, "chaotic")])
def test_a_finished_run_is_judged(tau, kind):
    model = ed.Model("x' = 0.2*x(t - tau)/(1 + x(t - tau)^10) - 0.1*x", {"tau": tau})
    found = ed.attractor(ed.solve(model, 0.5, 12_000))
    assert found.kind == kind and found.solution.t[0] == 6000


def test_sizes_are_judged_by_the_start_and_not_the_history():
    model = ed.Model("x' = -x")
    assert ed.attractor(model, 1e-30, 60, initial=1).kind == "equilibrium"
