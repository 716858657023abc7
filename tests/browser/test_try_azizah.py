"""What the captions of Azizah's live figures tell the reader to try."""

import pytest

#: The paper's E₃ at Table 1's values: S = (d₁ + a)/β, and I from the prey's equation.
WITHOUT_PREDATORS = [0.5 / 1.2, 8.04 / 12.96, 0]
#: The exposed prey that just feed a predator, d₂/α₁.
BREAK_EVEN = 0.8


def at_end(view):
    return view.late()[:, -1]


def test_a_opens_with_all_three(figure):
    view = figure("azizah", "A")
    healthy, infected, predators = at_end(view)
    assert healthy + infected == pytest.approx(BREAK_EVEN + 0.22, abs=1e-3)
    assert min(infected, predators) > 0.2
    assert view.stability("with predators") == "stable"


@pytest.mark.parametrize("place", [(0.1, 0.4), (0.42, 0.4), (0.8, 0.2)])
def test_a_the_predator_starves_above_the_green(figure, place):
    view = figure("azizah", "A")
    view.drag(*place)
    assert at_end(view) == pytest.approx(WITHOUT_PREDATORS, abs=0.03)
    assert view.stability("with predators") != "stable"


@pytest.mark.parametrize("places", [0, 0.1, 0.3])
def test_a_the_parasite_disappears_at_the_bottom(figure, places):
    view = figure("azizah", "A")
    view.type(gamma1=places, gamma2=0)
    healthy, infected, predators = at_end(view)
    assert (healthy, infected) == pytest.approx((BREAK_EVEN + places, 0), abs=1e-3)
    assert predators > 3
    assert view.stability("with predators") == "stable"


def test_a_has_a_button_for_each_fate(figure):
    view = figure("azizah", "A")
    for button, present in {"No": [1, 0, 1], "Large": [1, 1, 0], "Small": [1, 1, 1]}.items():
        view.press(f"{button} refuges")
        assert list(at_end(view) > 1e-3) == present


def test_b_the_healthy_gain_without_a_preference(figure):
    view = figure("azizah", "B")
    view.tick("mu", "no preference")
    assert view.value("mu") == 0.25
    assert at_end(view)[0] > WITHOUT_PREDATORS[0] + 0.1
    view.press("No predators")
    assert at_end(view) == pytest.approx(WITHOUT_PREDATORS, abs=1e-3)


@pytest.mark.parametrize("mu", [0.25, 0.4])
def test_b_a_milder_parasite_costs_the_predator(figure, mu):
    view = figure("azizah", "B")
    view.type(mu=mu, a=0)
    healthy, _, predators = at_end(view)
    assert (healthy, predators) == pytest.approx((0.3 / 1.2, 0), abs=2e-3)


def test_f_the_crowd_lasts_and_then_collapses(figure):
    view = figure("azizah", "F")
    assert at_end(view)[2] > 4
    assert at_end(view)[1] < WITHOUT_PREDATORS[1] / 5
    view.type(gamma1=1)
    assert at_end(view) == pytest.approx(WITHOUT_PREDATORS, abs=1e-3)
    assert view.stability("with predators") == "gone"


def test_f_a_few_return_only_to_a_much_smaller_refuge(figure):
    view = figure("azizah", "F")
    view.press("A few predators")
    for places, returns in [(0.6, False), (0.25, False), (0.15, True)]:
        view.type(gamma1=places)
        assert (at_end(view)[2] > 3) == returns
        assert (view.stability("without predators") == "unstable") == returns


def test_f_the_caption_s_steps_in_order(figure):
    view = figure("azizah", "F")
    view.press("A few predators")
    view.type(gamma1=0.15)
    view.press("Many predators")
    assert at_end(view)[2] > 3
    view.type(gamma1=1)
    assert at_end(view)[2] < 1e-3
