"""What must hold for every model, tried on models that Hypothesis draws."""

import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.integrate import solve_ivp

import ecodelay as ed
from ecodelay.equations.derivatives import tangent
from ecodelay.equations.operations import FUNCTIONS
from ecodelay.equations.program import Program
from ecodelay.equations.typeset import as_text

TIMES = np.linspace(0, 6, 13)
CLOSE = {"rtol": 2e-6, "atol": 0}


def hundredths(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda k: k / 100)


couplings = arrays(float, (3, 3), elements=hundredths(-1, 1), fill=st.nothing())
starts = arrays(float, 3, elements=hundredths(0.05, 3))
delays = st.one_of(hundredths(0.01, 3), st.sampled_from([0.0, 1e-9, 1e-4]))
decades = st.integers(-12, 12).map(lambda k: 10.0**k)


def community(now, past, tau, names="xyz", order=(0, 1, 2), speed=1.0, units=(1.0, 1.0, 1.0)):
    """Three self-limited species with any saturating effects on each other, prompt and delayed."""

    def effects(i, matrix, when):
        sizes = (f"{name}{when}/{unit!r}" for name, unit in zip(names, units, strict=True))
        return " + ".join(f"{c}*{u}/(1 + {u})" for c, u in zip(matrix[i], sizes, strict=True))

    lines = [
        f"{names[i]}' = {speed!r}*{names[i]}*(1 - {names[i]}/{units[i]!r}"
        f" + {effects(i, now, '')} + {effects(i, past, '(t - tau)')})"
        for i in order
    ]
    return ed.Model("\n".join(lines), {"tau": tau / speed})


@given(couplings, couplings, starts, st.sampled_from([0, 1e-12]))
def test_no_delay_is_the_ode(now, past, start, tau):
    def rates(t, y):
        return y * (1 - y + (now + past) @ (y / (1 + y)))

    expected = solve_ivp(rates, (0, 6), start, "LSODA", TIMES, rtol=1e-12, atol=1e-30).y
    np.testing.assert_allclose(
        ed.solve(community(now, past, tau), start, 6)(TIMES), expected, **CLOSE
    )


@given(couplings, couplings, starts, delays, decades, st.tuples(decades, decades, decades))
def test_the_units_of_time_and_of_the_states_change_nothing(now, past, start, tau, speed, units):
    plain = ed.solve(community(now, past, tau), start, 6)(TIMES)
    scaled = ed.solve(community(now, past, tau, speed=speed, units=units), start * units, 6 / speed)
    np.testing.assert_allclose(scaled(TIMES / speed).T / units, plain.T, **CLOSE)


NAMES = ["I", "E", "S", "lambda", "β", "N_1", "exp2", "if", "ℓ0"]


@given(couplings, couplings, starts, delays, st.permutations(NAMES), st.permutations([0, 1, 2]))
def test_nor_do_names_and_order(now, past, start, tau, names, order):
    plain = ed.solve(community(now, past, tau), start, 6)(TIMES)
    renamed = community(now, past, tau, names[:3], order)
    history = dict(zip(names, start, strict=False))
    np.testing.assert_allclose(ed.solve(renamed, history, 6)(TIMES), plain[order], **CLOSE)


@given(couplings, couplings, starts, hundredths(0.1, 2))
def test_a_run_can_be_continued_from_its_own_past(now, past, start, tau):
    model = community(now, past, tau)
    whole = ed.solve(model, start, 8, rtol=1e-10)
    rest = ed.solve(model, lambda t: whole(2 + t), 6)
    np.testing.assert_allclose(rest(TIMES), whole(2 + TIMES), **CLOSE)


def linear(now, past, tau, speed=1.0):
    def row(i):
        return " + ".join(f"{now[i, j]}*x{j} + {past[i, j]}*x{j}(t - tau)" for j in range(3))

    lines = [f"x{i}' = {speed!r}*({row(i)})" for i in range(3)]
    return ed.Model("\n".join(lines), {"tau": tau / speed})


@given(couplings, couplings, hundredths(0.1, 3), decades)
def test_roots_agree_with_a_winding_number_in_any_unit_of_time(now, past, tau, speed):
    line = -0.2137
    found = ed.roots(linear(now, past, tau, speed), 0, right_of=line * speed) / speed
    # No root right of the line is larger than this, so a half disc holds them all.
    radius = 1 + 3 + 3 * np.exp(-line * tau)
    arc = line + radius * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 500))
    path = np.append(arc, np.linspace(arc[-1], arc[0], 6000))[:, None, None]
    values = np.linalg.det(path * np.eye(3) - now - past * np.exp(-path * tau))
    turns = np.angle(values[1:] / values[:-1])
    assume(np.abs(turns).max() < 1)
    assert len(found) == round(turns.sum() / (2 * np.pi))


@given(couplings, couplings, hundredths(0.1, 3))
def test_the_rightmost_root_is_the_simulated_growth_rate(now, past, tau):
    model = linear(now, past, tau)
    rate = ed.roots(model, 0)[0].real
    assume(rate > -0.5)
    # The shift takes out the growth that is claimed, so the rest must neither grow nor fade.
    level = linear(now - rate * np.eye(3), past * np.exp(-rate * tau), tau)
    run = ed.solve(level, lambda t: np.sin([1 + t, 2 + 2 * t, 4 - 3 * t]), 2000, rtol=1e-6)
    early, late = (np.abs(run(np.linspace(t, t + 500, 2000))).max() for t in (500, 1500))
    assert abs(np.log(late / early)) / 1000 < 0.005


UNARY = [name for name in FUNCTIONS if FUNCTIONS[name] == 1 and name not in ("step", "sign")]
expressions = st.recursive(
    st.sampled_from(["x", "x", "x(t - 1)", "a", "0.7", "2"]),
    lambda inner: st.one_of(
        st.builds("{}({})".format, st.sampled_from([*UNARY, "-", "1 - exp"]), inner),
        st.builds("({}) {} ({})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), inner, inner),
    ),
    max_leaves=6,
)


@example(["x", "x", "tan(exp(0.7))"])
@given(st.lists(expressions, min_size=3, max_size=3))
def test_exact_derivatives_agree_with_differences_and_with_sympy(terms):
    model, x = ed.Model("x' = " + " + ".join(terms), {"a": 1.3}), 0.4321
    program, rates = Program(model.system.program.steps), list(model.system.rates)
    one = program.add("number", value=1.0)
    seeds = {i: one for i, step in enumerate(program.steps) if step.op in ("state", "past")}
    first = tangent(program, rates, seeds)
    outputs = rates + first + tangent(program, first, seeds)
    below, at, above = (
        np.array(program.values(outputs, model.params, [x + h])) for h in (-1e-6, 0, 1e-6)
    )
    assume(np.abs([below, at, above]).max() < 1e3)
    np.testing.assert_allclose((above - below)[:2] / 2e-6, at[1:], rtol=1e-5, atol=1e-5)
    by_sympy = model.symbolic.evaluate(np.array([x]), model.params)[2].sum()
    assert np.isnan(by_sympy) or by_sympy == pytest.approx(at[1], abs=1e-9)  # NaN at a corner


@given(expressions)
def test_text_that_is_written_out_reads_back_the_same(expression):
    (equation,) = ed.Model(f"x' = {expression}", {"a": 1}).system.equations
    assert ed.Model(f"x' = {as_text(equation.tree)}", {"a": 1}).system.equations == (equation,)
