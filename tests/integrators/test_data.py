"""Measured data, runs that start late or go on, and jumps, against closed forms."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ecodelay as ed

METHODS = pytest.mark.parametrize(
    "options", [{}, {"method": "stiff"}, {"method": "rk4", "step": 0.003}], ids=str
)
LOGISTIC, DECAY = ed.Model("x' = x*(1 - x)"), ed.Model("x' = -x(t - 1)")
GROWTH = ed.Model("x' = x")


def noisy(first, last, count):
    random = np.random.default_rng(0)
    return np.linspace(first, last, count), random.uniform(0.5, 1.5, count)


@pytest.mark.parametrize(
    ("times", "values", "message"),
    [
        ([0, 2, 1], [1, 1, 1], "unsorted: the time 1 follows 2"),
        ([0, 1, 1], [1, 2, 3], "time 1 is repeated"),
        ([0, 1, 2], [1, math.nan, 3], "value at position 1.*missing"),
        ([0, 1, 2], [1, 2, None], "value at position 2.*missing"),
        ([0, 1, 2], np.ma.masked_equal([-99, 2, 3], -99), "value at position 0.*missing"),
        ([0, 1], [1, 2, 3], "not 2 and 3"),
        ([0], [1], "two or more"),
        (np.arange("2020-01", "2020-03", dtype="datetime64[M]"), [1, 2], "Count dates in days"),
        ([0, 1], [[1, 2], [3, 4]], "flat list"),
    ],
)
def test_bad_samples_are_refused_by_name(times, values, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.series(times, values)


def test_a_series_is_never_extrapolated():
    data = ed.series([0, 10], [1, 2])
    for attempt, message in [
        (lambda: data(10.5), "t = 10.5 is outside the series"),
        (lambda: ed.solve(DECAY, data, 1), "outside the series"),
        (lambda: ed.solve(ed.Model("x' = T", inputs={"T": data}), 0, 11), "T is needed.* to 11"),
        (lambda: ed.solve(ed.Model("x' = T(t - 2)", inputs={"T": data}), 0, 5), "from t = -2"),
        (lambda: ed.Model("x' = T", {"T": data}), "inputs="),
        (lambda: ed.Model("x' = T", inputs={"T": [1, 2]}), "must be made by series"),
        (lambda: ed.Model("x' = x(t - T)", inputs={"T": data}), "only numbers and parameters"),
    ]:
        with pytest.raises(ed.ModelError, match=message):
            attempt()


@pytest.mark.parametrize("options", [{}, {"method": "stiff"}, {"method": "rk4", "step": 0.7}])
def test_thirty_years_of_daily_data_take_steps_in_proportion(options):
    days, values = noisy(-3, 10950, 10954)
    model = ed.Model(
        "x' = T\ny' = late(t - 1)\nlate = T(t - 2)", inputs={"T": ed.series(days, values)}
    )
    run = ed.solve(model, 0, 10950, **options)
    assert run(10950) == pytest.approx(
        [np.trapezoid(values[3:]), np.trapezoid(values[:-3])], rel=1e-12
    )
    assert run.steps < (2.5 if "step" in options else 1.1) * 10950


def test_data_through_a_delay_a_threshold_and_a_logarithm():
    saw = ed.series(range(1001), [0, 2] * 500 + [0])
    model = ed.Model("x' = -T*x\nz' = step(T - 1.5)\nw' = z(t - 0.3)", inputs={"T": saw})
    run = ed.solve(model, [1, 0, 0], 1000)
    assert run.log(1000)[0] == pytest.approx(-1000)
    assert run(1000)[1:] == pytest.approx([250, 125_000 - 0.3 * 250], rel=1e-12)


@pytest.mark.parametrize("known", [True, False])
def test_a_measured_history(known):
    times, values = noisy(-1, 0, 2000)
    history = ed.series(times, values) if known else lambda t: np.interp(t, times, values)
    exact = values[-1] - np.trapezoid(values, times)
    assert ed.solve(DECAY, history, 1)(1) == pytest.approx([exact], abs=1e-9)


def test_a_series_may_be_the_history_of_one_state():
    model = ed.Model("x' = y(t - 2)\ny' = x(t - 2)")
    history = {"y": ed.series([-2, -1, 0], [0, 4, 0]), "x": 3}
    assert ed.solve(model, history, 2)(2) == pytest.approx([7, 6])


def test_a_solution_as_history_warns_unless_the_start_is_given():
    first = ed.solve(LOGISTIC, 0.01, 5)
    with pytest.warns(UserWarning, match="t_start=5 to go on"):
        assert ed.solve(LOGISTIC, first, 1)(1) == pytest.approx([1 / (1 + 99 / math.e)])
    assert ed.solve(LOGISTIC, first, 6, t_start=5)(6) == pytest.approx([0.802957], abs=1e-6)
    with pytest.raises(ed.ModelError, match=r"t = 7\.0 is outside"):
        ed.solve(LOGISTIC, first, 8, t_start=7)
    with pytest.raises(ed.ModelError, match="must come after t_start"):
        ed.solve(LOGISTIC, first, 1, t_start=5)


@METHODS
@given(
    st.integers(1, 99), st.sampled_from([-1e4, -10, -3.3, 0, 1990]), st.sampled_from([None, 0.01])
)
def test_a_run_may_start_at_any_time_and_go_on_from_any(options, tenths, start, keep):
    middle = start + tenths / 10
    first = ed.solve(DECAY, 1, middle, t_start=start, keep=keep, **options)
    rest = ed.solve(DECAY, first, start + 10, t_start=middle, **options)
    assert rest.t[0] == middle and rest(start + 10) == pytest.approx([10493 / 518400], rel=1e-6)


def test_a_late_start_sees_its_own_season_and_history():
    model = ed.Model("x' = cos(t) + x(t - 1) - sin(t - 1)")
    assert ed.solve(model, np.sin, 1003, t_start=1000)(1003) == pytest.approx([math.sin(1003)])


def test_a_run_goes_on_below_the_range_of_floating_point_and_by_name():
    first = ed.solve(ed.Model("x' = -x\ny' = 0"), [1, 2], 1000)
    rest = ed.solve(ed.Model("y' = 0\nx' = x*y(t - 1)"), first, 1500, t_start=1000)
    assert rest(1500) == pytest.approx([2, 1], rel=1e-5)


@METHODS
def test_culls_and_the_teeth_that_they_leave(options):
    run = ed.solve(GROWTH, 1, 3, jumps=[(k, lambda y: y / math.e) for k in (9, 3, 2, 1)], **options)
    assert run([0.5, 1, 2 - 1e-9, 3])[0] == pytest.approx([math.exp(0.5), 1, math.e, 1])
    np.testing.assert_allclose(run.peaks("x"), [[1, 2], [math.e] * 2], rtol=1e-7)
    np.testing.assert_allclose(run.troughs("x"), [[1, 2], [1, 1]], rtol=1e-7)
    assert run(run.dense_times()).max() == pytest.approx(math.e)


@given(st.integers(0, 199))
def test_a_jump_is_carried_through_the_delay(hundredths):
    a = hundredths / 100
    exact = sum((-1) ** k * max(6 - a - k, 0) ** k / math.factorial(k) for k in range(7))
    run = ed.solve(DECAY, 0, 6, jumps=[(a, lambda y: y + 1)], rtol=1e-3)
    assert run(6) == pytest.approx([exact], abs=1e-11)


def test_a_thousand_culls_take_steps_in_proportion():
    run = ed.solve(LOGISTIC, 1, 1000, jumps=[(k, lambda y: y / 2) for k in range(1, 1001)])
    assert run(1000) == pytest.approx([(math.e / 2 - 1) / (math.e - 1)]) and run.steps < 5000


def test_one_list_of_jumps_serves_a_run_in_stages():
    jumps = [(k, lambda y: y / 2) for k in range(4)]
    first = ed.solve(GROWTH, 1, 2, jumps=jumps)
    assert ed.solve(GROWTH, first, 3, t_start=2, jumps=jumps)(3) == pytest.approx(
        [math.exp(3) / 16]
    )
    plain = ed.solve(GROWTH, 1, 2)
    assert ed.solve(GROWTH, plain, 3, t_start=2, jumps=jumps)(3) == pytest.approx([math.exp(3) / 4])


def test_jumps_of_a_state_in_logarithms():
    model = ed.Model("x' = -x")
    assert ed.solve(model, 1, 900, jumps=[(800, lambda y: y / math.e)]).log(900) == pytest.approx(
        [-901]
    )
    assert ed.solve(model, 1, 801, jumps=[(800, lambda y: y + 1)])(801) == pytest.approx(
        [1 / math.e]
    )
    assert ed.solve(model, 1, 900, jumps=[(300, lambda y: 0 * y)])(900).tolist() == [0]


def test_a_jump_may_cross_a_threshold():
    model = ed.Model("x' = 0\nz' = step(x - 1) + step(x(t - 1) - 1)")
    jumps = [(1, lambda y: [2, y[1]]), (1.001, lambda y: {"x": 0, "z": y[1]})]
    assert ed.solve(model, 0, 5, jumps=jumps)(5) == pytest.approx([0, 0.002], rel=1e-9)


@pytest.mark.parametrize(
    ("jumps", "message"),
    [
        ((1, abs), "list of pairs"),
        ([(1, 0.5)], "list of pairs"),
        ([(math.nan, abs)], "time of a jump must be finite"),
        ([(1, lambda y: y[0] / 2)], "t = 1 must hold a value for each of x, y"),
        ([(1, lambda y: y * math.nan)], "jump at t = 1 of x must be finite"),
    ],
)
def test_bad_jumps_are_refused(jumps, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.solve(ed.Model("x' = y\ny' = 1"), 1, 2, jumps=jumps)


class Labelled:
    """What the library uses of a pandas Series, which is no Mapping and iterates over values."""

    def __init__(self, *pairs):
        self.pairs = pairs

    def items(self):
        return iter(self.pairs)

    def __iter__(self):
        return (value for _, value in self.pairs)


def test_labels_count_and_not_positions():
    model, named = ed.Model("x' = y(t - 1)\ny' = 0"), Labelled(("y", 2), ("x", 1))
    for options in [
        {"history": named},
        {"history": lambda t: named},
        {"history": 2, "initial": named},
        {"history": 2, "jumps": [(0, lambda y: named)]},
        {"history": Labelled((0, 1), (1, 2))},
    ]:
        assert ed.solve(model, t_end=1, **options)(1) == pytest.approx([3, 2])
    bistable = ed.Model("x' = sin(pi*x)\ny' = sin(pi*y)")
    assert ed.equilibrium_near(bistable, named) == pytest.approx([1, 2])
    with pytest.raises(ed.ModelError, match="unknown state"):
        ed.solve(model, Labelled(("x", 1), ("z", 2)), 1)


def test_a_sweep_keeps_apart_models_that_differ_only_in_their_data(tmp_path):
    for level in (1, 2, 1):
        model = ed.Model("x' = a*T", {"a": 1}, inputs={"T": ed.series([0, 1], [level] * 2)})
        found = ed.sweep(
            lambda m: ed.solve(m, 0, 1)(1)[0], model, {"a": [1, 3]}, folder=tmp_path, workers=1
        )
        assert found.results == pytest.approx([level, 3 * level])
        assert pickle.loads(pickle.dumps(model)) == model


def test_another_jump_at_a_restart_is_not_dropped_in_silence():
    first = ed.solve(GROWTH, 1, 1, jumps=[(1, lambda y: y / 2)])
    with pytest.warns(UserWarning, match="another jump at t = 1"):
        ed.solve(GROWTH, first, 2, t_start=1, jumps=[(1, lambda y: y + 10)])


def test_an_error_in_a_jump_says_how_it_is_called():
    with pytest.raises(TypeError, match="one argument: the array"):
        ed.solve(GROWTH, 1, 2, jumps=[(1, lambda t, y: y)])


def test_a_series_can_be_replaced():
    model = ed.Model("x' = a*T", {"a": 1}, inputs={"T": ed.series([0, 2], [1, 1])})
    other = model.replace({"a": 3}, T=ed.series([0, 2], [0, 2]))
    assert ed.solve(other, 0, 2)(2) == pytest.approx([6])
    with pytest.raises(ed.ModelError, match="'T' must be made by series"):
        model.replace(T=13)
