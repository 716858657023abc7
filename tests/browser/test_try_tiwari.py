"""What the captions of Tiwari's live figures tell the reader to try."""

import numpy as np
import pytest

#: The prey in the two stable states of Figure 3(d), from the roots of the paper's (2.6).
FEW, MANY = 0.25095, 7.4702


def prey_at_end(view):
    return view.late()[0, -1]


def gap_between_twins(view, start, stop):
    return np.abs(view.late(start, stop)[3]).max()


def peaks_in_last_year(view):
    prey = view.late(0.75, 1)[0]
    return np.sum((prey[1:-1] > prey[:-2]) & (prey[1:-1] > prey[2:]))


def test_a_opens_on_growing_swings_and_a_jump(figure):
    view = figure("tiwari", "A")
    assert 2 * view.swing(0, 0.06)[0] < view.swing(0.1, 0.17)[0] < 2
    assert prey_at_end(view) == pytest.approx(MANY, rel=1e-3)
    assert (view.stability("low state"), view.stability("high state")) == ("unstable", "stable")


def test_a_shorter_delays_cycle_and_then_settle(figure):
    view = figure("tiwari", "A")
    view.type(tau1=2)
    assert view.swing()[0] > 0.8 and view.late()[0].max() < 2
    view.type(tau1=0.5)
    assert prey_at_end(view) == pytest.approx(FEW, rel=1e-2)


@pytest.mark.parametrize("delay", [3.5, 4, 5])
def test_a_no_long_delay_brings_the_first_state_back(figure, delay):
    view = figure("tiwari", "A")
    view.type(tau1=delay)
    assert view.stability("low state") == "unstable"
    assert prey_at_end(view) == pytest.approx(MANY, rel=1e-3)


def test_c_a_refuge_ends_the_cycle_and_then_lifts_the_prey(figure):
    view = figure("tiwari", "C")
    assert view.stability() == "unstable" and view.swing()[0] > 1
    view.drag(5, 0.5)
    assert view.stability() == "stable" and view.swing()[0] < 0.01 and prey_at_end(view) < 1
    view.drag(5, 0.85)
    assert view.late()[0].min() > 10


def test_c_little_fear_also_reaches_the_high_state(figure):
    view = figure("tiwari", "C")
    view.type(k=0.2)
    assert view.late()[0].min() > 10


@pytest.mark.parametrize("panel", "bcde")
def test_c_each_cure_is_stable(figure, panel):
    view = figure("tiwari", "C")
    view.press(f"Figure 3({panel})")
    assert view.stability() == "stable" and view.swing()[0] < 0.05


def test_d_a_cooperation_delay_restores_the_low_state_or_ends_it(figure):
    view = figure("tiwari", "D")
    assert view.swing()[0] > 0.8
    view.type(tau3=21)
    assert view.stability("low state") == "stable"
    assert prey_at_end(view) == pytest.approx(FEW, rel=1e-2)
    view.type(tau3=6)
    assert prey_at_end(view) == pytest.approx(MANY, rel=1e-3)


def test_d_the_refuge_delay_is_not_harmless(figure):
    view = figure("tiwari", "D")
    view.press("Figure 6(a)")
    assert view.stability("low state") == "stable"
    view.type(tau2=7)
    assert view.stability("low state") == "unstable"
    assert view.swing()[0] > 0.1 and view.status() == ""


def test_e_the_cycle_dies_at_15_and_lives_beside_rest_at_40(figure):
    view = figure("tiwari", "E")
    assert view.swing()[1] > 1
    view.type(tau3=15)
    assert view.stability() == "stable" and view.swing()[1] < 1e-3
    view.type(tau3=40)
    assert view.stability() == "stable" and view.swing()[1] > 1


@pytest.mark.parametrize(("button", "delay"), [("Figure 7(d)", 55), ("A delay of 145", 145)])
def test_e_both_irregular_runs_have_peaks_of_many_heights(figure, button, delay):
    view = figure("tiwari", "E")
    view.press(button)
    predators = view.late(0.3, 1)[1]
    middle = predators[1:-1]
    peaks = middle[(middle > predators[:-2]) & (middle > predators[2:])]
    assert view.value("tau3") == delay and len(set(peaks.round(2))) > 10


def test_f_the_twins_part_only_under_true_chaos(figure):
    view = figure("tiwari", "F")
    assert gap_between_twins(view, 0, 1) < 0.05
    view.press("True chaos")
    assert gap_between_twins(view, 0, 0.1) < 0.1 and gap_between_twins(view, 0.7, 1) > 0.5


@pytest.mark.parametrize("cure", [{"k11": 3}, {"m11": 0.1}])
def test_h_each_cure_stops_the_bursts(figure, cure):
    view = figure("tiwari", "H")
    assert peaks_in_last_year(view) >= 4
    view.type(**cure)
    assert peaks_in_last_year(view) == 1


def test_h_the_weaker_refuge_leaves_the_smaller_swing(figure):
    view = figure("tiwari", "H")
    view.type(k11=3)
    under_fear = view.swing(0.75, 1)[0]
    view.type(k11=0, m11=0.1)
    assert view.swing(0.75, 1)[0] < under_fear / 2
