"""The model notation, its errors, and the exact derivatives."""

import math
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
import sympy as sp

import ecodelay as ed

CLEAN = "N' = r*N*(1 - N(t - tau)^2) - P\nP' = N - P"
PARAMS = {"r": 1.5, "tau": 0.5}


@pytest.mark.parametrize(
    "text",
    [
        "dN/dt = r*N*(1 - N(t - tau)**2) - P\nd P / dt = N - P",
        "\ufeffN’\t=\tr·N⋅(1 − N(t − tau)²) – P\r\nP′ = N − P\r\n",
        "N'(t) = r×N(t)*[1 - N(-tau + t)^2] - P(t)\ndP(t)/dt = N - P  # a comment = harmless",
        "N' = r*N*(1 - crowd(t - tau)) - P\ncrowd = N^2\nP' = N - P",
        "N' = r*N*(1 -\n   N(t - tau/2 - tau/2)^2)\n   - P\n\nP' = N - P",
    ],
)
def test_every_spelling_gives_the_same_equations(text):
    n, p, r, tau, t = sp.symbols("N P r tau t")
    expected = [r * n * (1 - sp.Function("N")(t - tau) ** 2) - p, n - p]
    model = ed.Model(text, PARAMS)
    assert model.states == ("N", "P")
    assert list(model.symbolic.rates) == expected


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-x^2", -0.25),
        ("2^3^x", 2 ** (3**0.5)),
        ("2^-x", 2**-0.5),
        ("1/x/4*3", 1.5),
        ("1 - x - x", 0),
        ("1e-1 + .5*x^-2 + x^0", 3.1),
        ("min(1, x, 3) + max(x, 2) + abs(-x) + pi", 3 + math.pi),
        ("1 - exp(-x) + log(1 + x)", 1 - math.exp(-0.5) + math.log(1.5)),
        ("exp(x) - 1", math.exp(0.5) - 1),
    ]
    + [
        (f"{name}(x)", getattr(math, name)(0.5))
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh")
    ],
)
def test_compiled_and_symbolic_arithmetic(expression, value):
    model = ed.Model(f"x' = 0\ny' = {expression}")
    assert ed.solve(model, [0.5, 0], 1)(1)[1] == pytest.approx(value, abs=1e-13)
    assert float(model.symbolic.steady[1].subs("x", 0.5)) == pytest.approx(value, abs=1e-13)


def test_names_that_python_or_sympy_use_belong_to_the_user():
    params = {"beta": 2, "gamma": 1, "lambda": 0.5, "\u00b5": 3, "E": 0, "numpy": 1}
    model = ed.Model("S' = lambda - beta*S*I + E\nI' = beta*S*I - gamma*numpy*I*\u03bc/3", params)
    np.testing.assert_allclose(ed.equilibria(model), [[0.5, 0.5]])
    np.testing.assert_allclose(ed.jacobians(model, 0.5)[1], [[[-1, -1], [1, 0]]])
    assert model.replace({"lambda": 1}).params["lambda"] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x' = 1\ny' = gama*y", "line 2: unknown name 'gama'. Did you mean 'gamma'"),
        ("\nx' = z", "line 1: unknown name 'z'"),
        ("x' = x(t + 1)", "line 1.*future value"),
        ("x' = x(t + gamma)", "future value.*gamma = 1"),
        ("x' = x(t - 1/(gamma - 1))", "not finite"),
        ("x' = x(t - x)", "only numbers and parameters"),
        ("x' = x(t/2)", r"x\(t - delay\)"),
        ("x' = x(1 - x)", r"product is written x\*"),
        ("x' = gamma(1 - x)", r"write gamma\*"),
        ("x' = 2x", r"write 2\*x"),
        ("x' = 1½*x", "no operator"),
        ("x' = x[t - 1]", "round brackets"),
        ("x' = 0,5*x", "decimal comma. Write 0.5"),
        ("x' = min(0,5, x)", "decimal comma"),
        ("x' = (x", "not closed"),
        ("x' = x)", "closes no bracket"),
        ("x' = x +", "ends where"),
        ("x'' = x", "second derivative"),
        ("x' = a\na = b\nb = a", "a -> b -> a"),
        ("x' = 1\nx' = 2", "line 2.*already"),
        ("gamma' = 1", "also given as a parameter"),
        ("t' = 1", "built in"),
        ("a = 1", "no rate"),
        ("x' = 1e999", "too large"),
        ("x' = " + "(" * 500 + "x" + ")" * 500, "nested"),
        ("x' = a0\na999 = x\n" + "\n".join(f"a{i} = a{i + 1}" for i in range(999)), "nested"),
        ("x' = __import__('os').getcwd()", "unexpected"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_text_is_refused_with_its_cause(text, message):
    with pytest.raises(ed.ModelError, match=message):
        ed.Model(text, {"gamma": 1})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tau": -1}, "delay of N is negative.*tau = -1"),
        ({"tua": 1}, "unknown parameter 'tua'. Did you mean 'tau'"),
        ({"r": math.nan}, "'r' must be finite"),
        ({"r": "1"}, "'r' must be a real number"),
        ({"r": [1, 2]}, "'r' must be a real number"),
    ],
)
def test_bad_parameters_are_refused_by_name(hutchinson, changes, message):
    with pytest.raises(ed.ModelError, match=message):
        hutchinson.replace(**changes)


def test_mangled_text_gives_a_model_or_a_model_error():
    chance, outcomes = random.Random(0), set()
    for _ in range(2000):
        text = list(CLEAN)
        for _ in range(chance.randint(1, 3)):
            text[chance.randrange(len(text))] = chance.choice(["", *"()[]'=,.^*-\n#1tN²e \\$"])
        try:
            outcomes.add(bool(ed.Model("".join(text), PARAMS).latex()))
        except ed.ModelError:
            outcomes.add(False)
    assert outcomes == {True, False}


def test_terms_that_double_are_solved_but_not_written_out():
    lines = [f"a{i} = (a{i + 1} + a{i + 1})/2" for i in range(40)]
    model = ed.Model("\n".join(["x' = -a0", "a40 = x", *lines]))
    assert ed.solve(model, 1, 1)(1) == pytest.approx([1 / math.e])
    assert ed.roots(model, 0) == pytest.approx([-1])
    with pytest.raises(ed.ModelError, match="too many for exact derivatives"):
        model.symbolic  # noqa: B018


@pytest.mark.parametrize(
    "constant", ["9^9^9^9", "exp(exp(exp(100)))", "sqrt(-1)", "(1/0)", "-10^400"]
)
def test_a_constant_out_of_range_is_not_worked_out_exactly(constant):
    with pytest.raises(ed.ModelError, match=r"[0-9)] is infinite or undefined"):
        ed.roots(ed.Model(f"x' = {constant}*x"), 0)


def test_a_model_is_immutable_and_pickles(hutchinson):
    other = hutchinson.replace(tau=np.int64(2))
    assert (hutchinson.delays, other.delays) == ((1,), (2,))
    assert other.system is hutchinson.system  # and with it the compiled code
    assert {pickle.loads(pickle.dumps(other))} == {other} != {hutchinson}
    with pytest.raises(AttributeError):
        other.text = ""
    with pytest.raises(TypeError):
        other.params["r"] = 2


def test_latex_keeps_the_order_of_the_text():
    model = ed.Model("x1' = -alpha*x1(t - 2)/(K_max + x1^2) + 2*3", {"alpha": 1, "K_max": 1})
    assert model.latex().splitlines()[1] == (
        r"\frac{dx_{1}}{dt} &= \frac{-\alpha\,x_{1}(t - 2)}{K_{\mathrm{max}} + {x_{1}}^{2}}"
        r" + 2 \cdot 3"
    )


def test_jacobians_are_exact(hutchinson):
    n, r, k, tau, lam = sp.symbols("N r K tau lambda")
    assert hutchinson.symbolic.jacobians[tau][0] == -r * n / k
    assert hutchinson.symbolic.characteristic_matrix(lam)[0].subs(n, k) == lam + r * sp.exp(
        -lam * tau
    )
    delays, matrices = ed.jacobians(hutchinson.replace(r=3), 2)
    assert (delays.tolist(), matrices.ravel().tolist()) == ([0, 1], [0, -3])


def test_the_numerics_load_no_presentation():
    program = """
import sys, ecodelay as ed
model = ed.Model("x' = -x(t - tau)", {"tau": 1})
ed.solve(model, 1, 1)
assert "sympy" not in sys.modules
ed.roots(model, ed.equilibria(model)[0]), ed.crossings(model, 0, "tau", 2)
assert not {"matplotlib", "ipywidgets"} & set(sys.modules)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_a_raised_n_is_a_power():
    model = ed.Model("x' = -xⁿ", {"n": 2, "xn": 3})
    assert ed.solve(model, 1, 1)(1) == pytest.approx([0.5])
