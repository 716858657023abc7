"""Advice leads to the model that was meant, and a second reading is named."""

import math
import pickle
import warnings

import pytest

import ecodelay as ed

PARAMS = {"r": 2, "tau": 1}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("N^2(t)", "N(t)^2"),
        ("N²(t - tau)", "N(t - tau)^(2)"),
        ("N^r(t - tau)", "N(t - tau)^r"),
        ("sin^2(N)", "sin(N)^2"),
        ("rN", "r*N"),
        ("N_tau", "N(t - tau)"),
        ("exp[-N]", "exp(-N)"),
        ("e^{-N}", "exp(-N)"),
        ("|N - 1|", "abs(N - 1)"),
        ("1,000.5", "1000.5"),
        ("1 000 000", "1000000"),
        ("t > 1", "step(t - 1)"),
        ("r if t else 0", "step(t - 1)"),
    ],
)
def test_the_advice_holds_what_was_meant(typed, meant):
    with pytest.raises(ed.ModelError) as refusal:
        ed.Model(f"N' = {typed}", PARAMS)
    assert meant in str(refusal.value)
    assert ed.Model(f"N' = {meant}", PARAMS).states == ("N",)


@pytest.mark.parametrize(
    ("typed", "other", "value", "plain"),
    [
        ("e^(-r*tau)", r"exp\(u\)", 0.25, "(e)^(-r*tau)"),
        ("π - r", "give π a value", math.pi - 2, "pi - r"),
        ("0·5*r", r"0\.5 for a decimal", 0, "0*5*r"),
    ],
)
def test_a_second_reading_is_named_once(typed, other, value, plain):
    with pytest.warns(UserWarning, match=other):
        model = ed.Model(f"N' = {typed}", PARAMS | {"e": 2})
    with warnings.catch_warnings(action="error"):
        again = pickle.loads(pickle.dumps(model.replace(r=2)))
        for each in (again, ed.Model(f"N' = {plain}", model.params)):
            assert ed.solve(each, 0, 1)(1) == pytest.approx([value])
        ed.Model("N' = sin(2·π·t) + 3·10^2*e^2", {"e": 1})


@pytest.mark.parametrize("name", ["step", "sign", "mod", "ln"])
def test_a_models_own_name_keeps_its_meaning(name):
    for model, history in [
        (ed.Model(f"x' = {name}", {name: 3}), 0),
        (ed.Model(f"x' = {name}(t - 1)\n{name} = 3"), 0),
        (ed.Model(f"x' = {name}(t - 1)\n{name}' = 0"), [0, 3]),
    ]:
        assert ed.solve(model, history, 1)(1)[0] == pytest.approx(3)


def test_the_logarithm_and_the_remainder():
    run = ed.solve(ed.Model("x' = ln(8)/ln(2)\ny' = mod(-1, 3)\nz' = step(0) + sign(0)"), 0, 1)
    assert run(1) == pytest.approx([3, 2, 1])
