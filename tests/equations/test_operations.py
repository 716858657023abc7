"""Every entry of the table of operations, through every routine that reads the table."""

import json
import math
import shutil
import subprocess

import numpy as np
import pytest
from flint import arb
from hypothesis import assume, given
from hypothesis import strategies as st

import ecodelay as ed
from ecodelay.equations.derivatives import linearise
from ecodelay.equations.operations import FUNCTIONS, OPERATIONS
from ecodelay.equations.program import Program
from ecodelay.integrators.logarithms import in_logarithms

# For each entry, a text that makes it, and its value by Python's own arithmetic.
CASES = {
    name: (f"{name}(x)", lambda x, y, name=name: getattr(math, name)(x))
    for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
} | {
    "+": ("x + y", lambda x, y: x + y),
    "-": ("x - y", lambda x, y: x - y),
    "*": ("x*y", lambda x, y: x * y),
    "/": ("x/y", lambda x, y: x / y),
    "^": ("x^y", lambda x, y: x**y),
    "negative": ("-x", lambda x, y: -x),
    "abs": ("abs(x - y)", lambda x, y: abs(x - y)),
    "min": ("min(x, y)", min),
    "max": ("max(x, y)", max),
    "step": ("step(x - y)", lambda x, y: float(x >= y)),
    "sign": ("sign(x - y)", lambda x, y: np.sign(x - y)),
    "floor": ("mod(x, y)", lambda x, y: x % y),
    "expm1": ("exp(x) - 1", lambda x, y: math.expm1(x)),
    "log1p": ("ln(1 + x)", lambda x, y: math.log1p(x)),
}
every_entry = pytest.mark.parametrize("name", OPERATIONS)
numbers = st.integers(10, 140).map(lambda k: k / 100)


def model_of(name):
    model = ed.Model(f"x' = 0\ny' = 0\nz' = {CASES[name][0]}")
    assert model.system.program.reads(model.system.rates, name)
    return model


@every_entry
@given(numbers, numbers)
def test_every_form_has_the_same_value_and_slopes(name, x, y):
    assume(abs(x / y - round(x / y)) > 1e-3)  # off the corners and the jumps
    model, function, state = model_of(name), CASES[name][1], np.array([x, y, 0])
    value = pytest.approx(function(x, y), rel=1e-12, abs=1e-14)
    slopes = [(function(x + a, y + b) - function(x - a, y - b)) / 2e-6 for a, b in 1e-6 * np.eye(2)]
    for rates, _, matrices in (
        linearise(model.system, {}, state),
        model.symbolic.evaluate(state, {}),
    ):
        assert rates[2] == value
        assert matrices[0, 2, :2] == pytest.approx(slopes, rel=1e-6, abs=1e-8)
    assert ed.solve(model, state, 1)(1)[2] == value
    program, rates = in_logarithms(model.system, frozenset({0, 1}))
    assert program.values(rates, {}, [math.log(x), math.log(y), 0])[2] == value


@every_entry
@given(st.lists(st.integers(-12, 12).map(lambda k: k / 4), min_size=2, max_size=2), st.booleans())
def test_a_ball_holds_every_value_and_is_tight_at_a_point(name, middles, wide):
    operation = OPERATIONS[name]
    middles, radii = middles[: len(operation.slopes)], (0.5 * wide, 0)
    ball = operation.ball(*map(arb, middles, radii))
    with np.errstate(all="ignore"):
        values = operation.value(middles[0] + radii[0] * np.linspace(-1, 1, 9), *middles[1:])
    if not np.isfinite(values).all():
        assert not ball.is_finite()
        return
    assert all(ball.overlaps(arb(value, 1e-14 * abs(value))) for value in values)
    assert wide or ball.rad() < 1e-12


def test_a_whole_power_of_a_ball_around_zero_is_finite():
    assert OPERATIONS["^"].ball(arb(0, 1), arb(2)).upper() < 1.001


@every_entry
def test_the_size_covers_what_cancels_in_an_argument(name):
    operation, program = OPERATIONS[name], Program()
    x, y = (program.add("state", value=i) for i in range(2))
    f = program.add(name, *[program.formula("x - 2", x=x), y][: len(operation.slopes)])
    near, far = (program.values([f, *program.sizes([f])], {}, [x, 0.2]) for x in (2.5, 2.5 + 1e-9))
    assert abs(near[0]) <= near[1] < 100
    assert abs(far[0] - near[0]) <= 3e-9 * near[1]


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_javascript_has_the_same_values():
    calls, expected = [], []
    for operation in OPERATIONS.values():
        for args in [(0.3, 1.7), (-1.5, 2.0), (0.0, 0.5)]:
            with np.errstate(all="ignore"):
                value = operation.value(*args[: len(operation.slopes)])
            calls.append(operation.javascript.format(*(f"({a})" for a in args)))
            expected.append(pytest.approx(value) if np.isfinite(value) else None)
    script = f"console.log(JSON.stringify([{', '.join(calls)}]))"
    assert json.loads(subprocess.check_output(["node", "-e", script])) == expected


@pytest.mark.parametrize("name", [name for name, entry in OPERATIONS.items() if entry.edge])
def test_there_is_no_derivative_at_a_corner_or_a_jump(name):
    model, state = model_of(name), np.array([1.0, 1, 0])
    assert np.isnan(linearise(model.system, {}, state)[2][0, 2, 0])
    assert np.isnan(model.symbolic.evaluate(state, {})[2][0, 2, 0])
    assert bool(model.system.state_switches) == (OPERATIONS[name].smoothness == "jump")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_is_typeset(name):
    shown = ed.Model(f"x' = {name}({', '.join('x' * FUNCTIONS[name])})").latex()
    assert {"abs": "|", "atan": "arctan"}.get(name, name) in shown


def test_jacobians_are_parted_by_delay():
    model = ed.Model("x' = x*y(t - a) + x(t - 2)^0\ny' = x(t - a)^2 - y(t - 2)", {"a": 5})
    _, delays, matrices = linearise(model.system, model.params, np.array([0.0, 3]))
    assert delays.tolist() == [0, 5, 2]
    assert matrices.tolist() == [[[3, 0], [0, 0]], [[0, 0], [0, 0]], [[0, 0], [0, -1]]]


def test_an_equilibrium_inside_a_logarithm_is_found():
    found = ed.equilibria(ed.Model("N' = N*log(1 + 0.5*(1 - N^2/2))"))
    np.testing.assert_allclose(found, [[0], [2**0.5]])


def test_a_model_may_use_a_newer_function_as_its_own_name():
    model = ed.Model("x' = step(t - 1)*mod - sign\nstep = t\nsign = ln", {"mod": 2, "ln": 3})
    assert ed.solve(model, 0, 2)(2) == pytest.approx([-6])
