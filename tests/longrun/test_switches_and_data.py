"""The long run of models with switches, data, jumps or a late start: right, or refused by name."""

import numpy as np
import pytest

import ecodelay as ed

RELAY = ed.Model("x' = -x - x(t - 1)/abs(x(t - 1))")
HARVEST = ed.Model("N' = N*(1 - N) - h*N*step(0.25 - mod(t, 1))", {"h": 2})
HUTCHINSON = ed.Model("N' = r*N*(1 - N(t - 1))", {"r": 2})
CULLS = [(t, lambda y: y / 2) for t in range(10, 200, 10)]
DAYS = np.arange(1000, 1201)
WEATHER = ed.series(DAYS, 1 + np.random.default_rng(0).uniform(size=len(DAYS)))
DRIVEN = ed.Model("x' = 1 - T*x", inputs={"T": WEATHER})


def test_a_relay_has_its_period_and_no_exponents():
    found = ed.attractor(RELAY, 0.5, 100)
    assert (found.kind, found.period) == ("periodic", pytest.approx(2 * np.log(2 * np.e - 1)))
    with pytest.raises(ed.AnalysisError, match="lyapunov cannot take a model with a switch"):
        ed.lyapunov(RELAY, 0.5, 100)


def test_an_irregular_run_with_a_switch_on_a_state_is_undecided():
    model = ed.Model("x' = (2 + step(x(t - 2) - 1)/100)*x(t - 2)/(1 + x(t - 2)^10) - x")
    found = ed.attractor(model, 0.5, 1000)
    assert found.kind == "undecided" and "switch on a state" in found.evidence


def test_a_harvest_season_makes_a_yearly_cycle():
    # 1/N obeys a linear equation, whose mean rate is 1 − h/4.
    found = ed.attractor(HARVEST, 1, 200)
    assert (found.kind, found.period) == ("periodic", pytest.approx(1))
    assert ed.lyapunov(HARVEST, 1, 200).values[0] == pytest.approx(-0.5, abs=1e-6)
    a, b = np.exp(0.25), np.exp(-0.75)
    opening = (1 - a * b) / (1 + a * b - 2 * b)
    closing = 1 / ((1 / opening + 1) * a - 1)
    diagram = ed.bifurcation_diagram(HARVEST, 1, 200, "h", [2], workers=1)
    assert diagram.extrema["N"][0] == pytest.approx([closing, opening], rel=1e-6)


def test_data_drive_a_run_that_starts_late():
    found = ed.lyapunov(DRIVEN, 1, 1200, t_start=1000, transient=0)
    assert abs(found.values[0] + WEATHER(DAYS).mean()) < 2 * found.errors[0] < 0.1
    assert ed.attractor(DRIVEN, 1, 1200, t_start=1000).kind == "undecided"


@pytest.mark.parametrize("start", [-5000, 1000])
def test_the_start_only_shifts_a_run_without_seasons(start):
    chaotic = ed.Model("x' = 2*x(t - 2)/(1 + x(t - 2)^10) - x")
    assert ed.attractor(chaotic, 0.5, start + 1500, t_start=start).kind == "chaotic"
    assert ed.attractor(ed.solve(chaotic, 0.5, start + 1500, t_start=start)).kind == "chaotic"
    found = ed.attractor(ed.solve(HUTCHINSON, 0.5, start + 300, t_start=start))
    assert found.kind == "periodic" and found.solution.t[0] == start + 150
    assert ed.periodic_orbit(HUTCHINSON, found.solution).period == pytest.approx(found.period)
    diagram = ed.bifurcation_diagram(
        HUTCHINSON, 0.5, start + 300, "r", [1, 2], t_start=start, workers=1
    )
    assert diagram.kinds.tolist() == ["equilibrium", "periodic"]
    assert ed.attractor(HUTCHINSON, 1, start + 2, t_start=start).kind == "undecided"


@pytest.mark.parametrize(
    ("call", "word"),
    [
        (lambda: ed.attractor(HUTCHINSON, 0.5, 200, jumps=CULLS), "jumps"),
        (lambda: ed.attractor(ed.solve(HUTCHINSON, 0.5, 200, jumps=CULLS)), "jumps"),
        (lambda: ed.lyapunov(HUTCHINSON, 0.5, 200, jumps=CULLS), "jumps"),
        (lambda: ed.bifurcation_diagram(HUTCHINSON, 0.5, 200, "r", [1], jumps=CULLS), "jumps"),
        (lambda: ed.periodic_orbit(HUTCHINSON, ed.solve(HUTCHINSON, 1, 200, jumps=CULLS)), "jumps"),
        (lambda: ed.periodic_orbit(RELAY, ed.solve(RELAY, 0.5, 50)), "switch"),
        (lambda: ed.periodic_orbit(HARVEST, 1), "switch"),
        (lambda: ed.smooth_orbit(HARVEST, 1), "switch"),
        (lambda: ed.periodic_orbit(DRIVEN, 1), "inputs"),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(call, word):
    with pytest.raises(ed.AnalysisError, match=word):
        call()


def test_no_branch_of_orbits_starts_in_a_model_with_a_switch():
    model = ed.Model("N' = r*N*(1 - N(t - 1)) - step(N - 1.2)", {"r": 1})
    (hopf,) = ed.hopf_points(model, 1, "r", (1, 2))
    assert hopf.value == pytest.approx(np.pi / 2)
    with pytest.raises(ed.AnalysisError, match="switch"):
        ed.orbit_branch(hopf, "r", (1, 2))


def test_a_run_is_judged_once_its_jumps_are_over():
    assert ed.attractor(ed.solve(HUTCHINSON, 0.5, 600, jumps=CULLS)).kind == "periodic"
