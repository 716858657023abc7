"""What the captions of Hamid's live figures tell the reader to try."""

import numpy as np
import pytest

YEAR = 365
#: A smooth year moves the prey by under 2 in any five days; an epidemic moves it by far more.
BURST = 4


def weekly_swings(view, first=0, last=YEAR):
    """How far the healthy prey ranges in each five days."""
    prey = view.sample(np.arange(first * 20, last * 20) / 20)[0]
    return np.ptp(prey.reshape(-1, 100), axis=1)


def burst_days(view, year=0):
    """The days on which the bursts of one year start."""
    wild = weekly_swings(view, year * YEAR, (year + 1) * YEAR) > BURST
    return 5 * np.flatnonzero(np.diff(wild.astype(int), prepend=0) == 1)


def test_a_opens_on_a_burst_each_summer_that_starts_early(figure):
    view = figure("hamid", "A")
    (first,), (second,) = burst_days(view, 0), burst_days(view, 1)
    assert max(first, second) < 70  # in 32 digits it starts after day 80


def test_a_a_short_delay_calms_the_second_year(figure):
    view = figure("hamid", "A")
    view.press("Short delay")
    assert view.value("tau") == 0.1
    assert weekly_swings(view, YEAR, 2 * YEAR).max() < 1.5


@pytest.mark.parametrize("tau", [0.55, 0.58, 0.97])
def test_a_nothing_changes_at_the_printed_delay(figure, tau):
    view = figure("hamid", "A")
    view.type(tau=tau)
    assert len(burst_days(view, 1)) == 1


@pytest.mark.parametrize("tau", [0.18, 1.5])
def test_a_solver_error_can_set_off_a_burst_on_a_stable_cycle(figure, tau):
    view = figure("hamid", "A")
    view.type(tau=tau)
    assert len(burst_days(view, 1)) > 0


@pytest.mark.parametrize("day", ["Midsummer", "Midwinter", "Yearly means"])
def test_b_epidemics_last_on_unstable_days(figure, day):
    view = figure("hamid", "B")
    view.press(day)
    assert view.stability() == "unstable"
    assert view.swing()[0] > max(BURST, 0.95 * view.swing(0.6, 0.8)[0])


@pytest.mark.parametrize("values", [{"season": 220}, {"season": 274, "tau": 0.8}])
def test_b_epidemics_die_out_in_autumn_and_above_the_island(figure, values):
    view = figure("hamid", "B")
    view.type(**values)
    assert view.stability() == "stable"
    assert view.swing()[0] < 0.05 * view.swing(0, 0.2)[0]


def test_b_the_tick_is_the_threshold_at_the_yearly_means(figure):
    view = figure("hamid", "B")
    for tau, verdict in ((0.315, "stable"), (0.317, "unstable")):
        view.type(season=0, tau=tau)
        assert view.stability() == verdict


def test_f_the_winter_burst_goes_with_less_refuge(figure):
    view = figure("hamid", "F")
    summer, winter = burst_days(view)
    assert summer < 91 and 250 < winter < 300
    view.press("m = 0.1")
    assert weekly_swings(view, 230, YEAR).max() < BURST < weekly_swings(view, 90, 95)[0]


def test_f_the_bursts_merge_with_more_refuge(figure):
    view = figure("hamid", "F")
    view.press("m = 0.8")
    assert weekly_swings(view, 30).min() > BURST


def test_f_without_seasons_the_epidemics_keep_one_size(figure):
    view = figure("hamid", "F")
    view.press("No seasons")
    swings = weekly_swings(view, 120)
    assert swings.min() > max(BURST, 0.95 * swings.max())
