"""A run that is advanced in stages, with states of the caller's own."""

import math

import numpy as np
import pytest

import ecodelay as ed
from ecodelay.integrators.run import Run

# By the method of steps, x(10) = 10493/518400 from the history 1.
DECAY, AT_TEN = ed.Model("x' = -x(t - 1)"), 10493 / 518400
EXTENDED = ed.Model("x' = -x(t - 1)\nu' = -u(t - 1)\nv' = -v(t - 1)").system


@pytest.mark.parametrize("options", [{}, {"method": "stiff"}, {"method": "rk4", "step": 0.01}])
def test_stages_end_exactly_and_do_not_change_the_answer(options):
    run = Run(DECAY, 1, 10, **options)
    for until in [*np.cumsum([0.1] * 99), 10, 10]:
        assert run.advance(until) and run.t == until
    assert run.y == pytest.approx([AT_TEN], rel=1e-7)
    with pytest.raises(ed.ModelError, match="cannot go to 5"):
        run.advance(5)


def test_a_matrix_acts_on_the_state_and_its_past():
    run = Run(DECAY, [1, 1, 2], 10, EXTENDED, keep=3)
    run.advance(1)
    run.transform([1, 2], np.array([[1.0, 2], [0, -1]]))
    np.testing.assert_allclose(run.past([0.25, 1]), np.outer([1, 5, -2], [0.75, 0]), atol=1e-14)
    run.advance(10)
    np.testing.assert_allclose(run.y, np.multiply([1, 5, -2], AT_TEN), rtol=1e-8)
    assert run.solution().t[0] == 7 and run.solution()(10) == pytest.approx([AT_TEN], rel=1e-8)


def test_a_matrix_mixes_whole_vectors():
    run = Run(ed.Model("a' = 0\nb' = 0\nc' = 0\nd' = 0*a(t - 1)"), [1, 2, 3, 4], 1)
    run.transform([[0, 1], [2, 3]], np.array([[1.0, 10], [0, 1]]))
    assert run.y.tolist() == run.past(-0.5).tolist() == [31, 42, 3, 4]


def test_a_copy_goes_on_alone():
    run = Run(DECAY, 1, 10)
    run.advance(2.5)
    other = run.copy()
    run.transform([0], np.array([[3.0]]))
    assert run.advance(10) and other.advance(10)
    assert [*run.y, *other.y] == pytest.approx([3 * AT_TEN, AT_TEN], rel=1e-8)


def test_a_dip_starts_the_run_again_in_logarithms_of_the_models_own_states():
    run = Run(ed.Model("x' = -x"), 1, 400, ed.Model("x' = -x\nu' = -u").system)
    assert run.advance(100) and not run.logged
    assert not run.advance(400) and run.t == 0 and run.logged == {0}
    assert run.advance(400)
    assert run.y == pytest.approx([-400, math.exp(-400)], rel=1e-6, abs=0)


def test_a_stiff_run_with_a_rescaled_variation():
    # The variation v decays at the root of λ + 1e6 = 0.5e6·exp(−λ), which is about −log 2.
    model = ed.Model("x' = -1e6*(x - 2 - sin(t)) + cos(t)")
    text = f"{model.text}\nv' = -1e6*v + 0.5e6*v(t - 1)"
    run = Run(model, lambda t: [2 + math.sin(t), 0.5**t], 50, ed.Model(text).system)
    for until in range(1, 51):
        assert run.advance(until)
        run.transform([1], np.array([[2.0]]))
    assert run.y == pytest.approx([2 + math.sin(50), math.exp(50e-6 * math.log(2))], rel=1e-5)
    assert 0 < run.stiff_steps < run.steps < 10_000
