"""What each caption of Barman's chapter asks the reader to try comes out as the text says."""

from itertools import groupby

import numpy as np
import pytest


def cycles(view):
    """The predator's swing is over a fifth of its density, and is not fading."""
    least = max(0.2 * view.late()[1].mean(), 0.95 * view.swing(0.6, 0.8)[1])
    return view.stability() == "unstable" and view.swing()[1] > least


def fades(view):
    calmer = view.swing()[1] < max(0.7 * view.swing(0.2, 0.4)[1], 1e-4)
    return view.stability() == "stable" and calmer


def test_dragging_to_the_right_starts_a_cycle_and_then_ends_it(figure):
    view = figure("barman", "A")
    assert fades(view)
    view.drag(0.5, 60)
    assert cycles(view)
    view.drag(0.8, 60)
    assert fades(view)


def test_past_the_tick_the_oscillation_lasts_and_at_12_the_prey_all_but_vanishes(figure):
    view = figure("barman", "B")
    assert fades(view)
    view.type(tau=5.6)
    assert cycles(view)
    view.press("Figure 1(b)")
    assert cycles(view)
    view.type(tau=12)
    assert view.late()[0].min() < 0.2727 / 1000  # the equilibrium printed under Figure 1


def test_competition_ends_the_cycle_and_a_longer_delay_brings_it_back(figure):
    view = figure("barman", "E")
    assert cycles(view)
    view.drag(0.08, 25)
    assert fades(view)
    view.drag(0.08, 80)
    assert cycles(view)


def test_no_delay_climbs_the_wall(figure):
    view = figure("barman", "E")
    for delay in (0, 25, 80, 150):
        view.type(gamma=0.12, tau=delay)
        assert fades(view)


@pytest.mark.parametrize(("effort", "enough", "too_much"), [("E1", 0.5, 0.95), ("E2", 0.06, 0.15)])
def test_either_effort_ends_the_cycle_and_then_the_predator(figure, effort, enough, too_much):
    view = figure("barman", "F")
    assert cycles(view)
    view.type(**{effort: enough})
    assert fades(view)
    view.type(**{effort: too_much})
    prey, predator = view.late()[:, -1]
    assert predator < 1e-6 and prey > 0.05


def test_the_cycle_shrinks_to_nothing_at_the_first_tick(figure):
    view, swings = figure("barman", "F"), []
    for effort in (0.1, 0.25, 0.32, 0.34):
        view.type(E1=effort)
        assert view.stability() == "unstable"
        swings.append(view.swing()[0])
    assert swings == sorted(swings, reverse=True) and swings[-1] < swings[0] / 4
    view.type(E1=0.36)
    assert fades(view)


def test_the_button_gives_the_equilibrium_printed_under_figure_4b(figure):
    view = figure("barman", "F")
    view.press("Figure 4(b)")
    assert view.late()[:, -1] == pytest.approx([0.1666, 0.4166], abs=1e-4)


def test_the_enriched_community_cycles_without_any_delay(figure):
    view = figure("barman", "H")
    assert cycles(view)
    view.press("No delay")
    assert view.value("tau") == 0 and cycles(view)
    view.press("A heavy harvest")
    assert fades(view)


def test_effort_changes_the_enriched_communitys_stability_only_once(figure):
    view, words = figure("barman", "H"), []
    for effort in np.linspace(0, 4.8, 9):
        view.type(E1=effort)
        words.append(view.stability())
    assert [word for word, _ in groupby(words)] == ["unstable", "stable"]


def test_taking_predators_leaves_as_many_of_them_with_more_prey_and_no_cycle(figure):
    view = figure("barman", "I")
    assert cycles(view)
    x, y = view.late()  # the prey keep up: they are always close to balance
    assert np.abs(1 - 0.68 - 0.6 * x - 0.6 * y / (0.8 + 0.2 * x)).max() < 0.01
    before = view.late().mean(axis=1)
    view.press("Take predators")
    prey, predator = view.late().mean(axis=1) / before
    assert fades(view) and prey > 4 and predator == pytest.approx(1, abs=0.1)
    for effort in (0, 0.04, 0.08, 0.12):
        view.type(E2=effort)
        assert view.stability() == "stable"
