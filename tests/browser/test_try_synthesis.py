"""What each caption of the closing chapter asks the reader to try comes out as the text says."""

import pytest


def cycles(view):
    """The prey's swing is over a third of its mean, and is not fading."""
    earlier, later = view.swing(0.6, 0.8)[0], view.swing()[0]
    large = later > view.late()[0].mean() / 3
    return view.stability() == "unstable" and large and later > 0.95 * earlier


def fades(view):
    return view.stability() == "stable" and view.swing()[0] < 0.5 * view.swing(0, 0.2)[0]


# The predator breaks even at X/(1 + X) = (0.25 + E2)/0.5 exposed prey, so N = R + X.
@pytest.mark.parametrize(("cure", "prey"), [("Refuge", 1.5), ("Fear", 1), ("Harvest", 37 / 13)])
def test_each_cure_ends_the_cycle(figure, cure, prey):
    view = figure("synthesis", "A")
    assert cycles(view)
    view.press(cure)
    assert fades(view)
    assert view.late()[0] == pytest.approx(prey, rel=0.01)


@pytest.mark.parametrize(
    ("cure", "outcome"), [("Refuge", cycles), ("Fear", fades), ("Harvest", fades)]
)
def test_only_the_refuge_fails_with_a_delay_of_2(figure, cure, outcome):
    view = figure("synthesis", "A")
    view.press(cure)
    view.type(tau_P=2)
    assert outcome(view)


def test_fear_starts_a_cycle_and_more_ends_it_at_nine_tenths_of_the_predators(figure):
    view = figure("synthesis", "C")
    assert cycles(view)
    view.press("A little fear")
    assert fades(view)
    predators = view.late()[1].mean()
    view.press("More")
    assert cycles(view)
    view.press("Terror")
    assert fades(view)
    assert 0 < view.late()[1].mean() < predators / 10


def test_with_cooperation_stability_is_lost_and_comes_back(figure):
    view = figure("synthesis", "F")
    assert cycles(view) and view.swing()[0] > 2 * view.swing(0, 0.2)[0]
    view.press("Delay 0")
    assert fades(view)
    view.press("Delay 5")
    assert fades(view)
