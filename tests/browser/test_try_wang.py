"""What each caption of Wang's chapter asks the reader to try comes out as the text says."""

import numpy as np
import pytest

REST = np.array([14.5, 0.51, 1.73])  # the paper's E*, with its two swapped entries put back


def cycles(view):
    """The prey's swing is large, and is not fading."""
    earlier, later = view.swing(0.6, 0.8)[0], view.swing()[0]
    return view.stability() == "unstable" and later > max(5, 0.95 * earlier)


def fades(view):
    return view.stability() == "stable" and view.swing()[0] < 0.7 * view.swing(0.2, 0.4)[0]


def test_dragging_to_the_right_kills_the_cycle_and_brings_it_back(figure):
    view = figure("wang", "A")
    assert cycles(view)
    view.drag(4.5, 2)
    assert view.stability() == "stable"
    assert view.late().mean(axis=1) == pytest.approx(REST, rel=0.01)
    view.drag(11, 2)
    assert cycles(view)


def test_the_top_predators_delay_starts_a_cycle_above_the_printed_threshold(figure):
    view = figure("wang", "B")
    assert fades(view)
    view.type(tau2=0.16)
    assert cycles(view)
    view.tick("tau2", "printed")
    assert view.value("tau2") == 0.11 and fades(view)
    view.press("Figure 7")
    assert cycles(view)


def test_the_start_of_figure_4_looks_like_a_cycle_and_the_whole_fades(figure):
    view = figure("wang", "C")
    view.press("Only its start")
    assert view.swing()[0] > max(5, 0.85 * view.swing(0.6, 0.8)[0])
    view.press("Figure 4")
    assert fades(view)


def test_no_delay_of_the_middle_predator_alone_is_unstable(figure):
    view = figure("wang", "C")
    for delay in (0, 5, 10.88, 13.5, 20, 27, 30):
        view.type(tau1=delay)
        assert view.stability() == "stable"


def test_the_window_of_cycles_closes_and_another_opens(figure):
    view = figure("wang", "E")
    assert cycles(view)
    view.type(tau1=19)
    assert fades(view)
    view.type(tau1=25)
    assert view.stability() == "unstable"


@pytest.mark.parametrize(
    ("panel", "said"),
    [("Figure 8", "stable"), ("Figure 11", "stable"), ("Figure 12", "unstable")],
)
def test_the_buttons_give_what_the_paper_says_of_its_figures(figure, panel, said):
    view = figure("wang", "E")
    view.press(panel)
    assert view.stability() == said


def test_a_longer_delay_refutes_theorem_5_8(figure):
    view = figure("wang", "K")
    assert cycles(view)
    view.type(tau2=7)
    assert fades(view)


def test_much_fear_removes_the_top_predator_and_little_lets_the_chain_cycle(figure):
    view = figure("wang", "H")
    assert view.stability() == "stable"
    view.type(k=18)
    prey, middle, top = view.late()[:, -1]
    assert view.stability() == "gone"
    assert top < 1e-10 and min(prey, middle) > 1e-3
    view.type(k=3)
    assert cycles(view)


def test_a_delay_saves_the_top_predator(figure):
    view = figure("wang", "L")
    assert view.late()[2].min() > 0.1 and view.swing()[2] > 0.1
    view.press("No delay")
    prey, middle, top = view.late()[:, -1]
    assert top < 1e-5 and min(prey, middle) > 1e-3
