"""Certificates against closed forms and the floating-point roots, and what they must refuse."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import lambertw

import ecodelay as ed
from ecodelay.stability import winding

SCALAR = "x' = a*x + b*x(t - tau)"
WINDOWS = ed.Model("x' = v\nv' = -x + 0.1*x(t - tau)", {"tau": 1})  # stable up to 2.995, from 6.623
hundredths = st.integers(-300, 300).map(lambda k: k / 100)


@given(hundredths, hundredths, st.integers(1, 300))
def test_the_count_is_that_of_lamberts_function(a, b, tenths):
    assume(a + b and b)
    tau = tenths / 10
    roots = a + lambertw(b * tau * np.exp(-a * tau), np.arange(-40, 40)) / tau
    model = ed.Model(SCALAR, {"a": a, "b": b, "tau": tau})
    assert ed.certify(model, 0).unstable == np.sum(roots.real > 0)


@given(hundredths, hundredths, st.integers(0, 50), st.sampled_from([0.1, 1, 10, math.inf]))
def test_a_range_is_certified_just_if_no_crossing_lies_in_it(a, b, tenths, length):
    assume(abs(a) != abs(b))
    low, high, crossed = tenths / 10, tenths / 10 + length, False
    if abs(b) > abs(a):
        omega = math.sqrt(b * b - a * a)
        delays = (-np.angle((1j * omega - a) / b) % (2 * np.pi) + 2 * np.pi * np.arange(9)) / omega
        crossed = np.any((low <= delays) & (delays <= high))
    model = ed.Model(SCALAR, {"a": a, "b": b, "tau": low})
    if crossed:
        with pytest.raises(ed.AnalysisError, match="on the imaginary axis"):
            ed.certify(model, 0, {"tau": (low, high)})
    else:
        assert ed.certify(model, 0, {"tau": (low, high)}).unstable == len(ed.roots(model, 0, 0))


@pytest.mark.parametrize("seed", range(8))
def test_random_systems_with_several_delays(seed):
    rng = np.random.default_rng(seed)
    terms = ["x{}", "x{}(t - tau)", "x{}(t - 0.7)", "x{}(t - 2*tau - 0.7)"]
    rates = [
        f"x{i}' = -x{i}"
        + "".join(f" + {rng.normal(0, 0.6)}*{term.format(j)}" for term in terms for j in range(2))
        for i in range(2)
    ]
    model = ed.Model("\n".join(rates), {"tau": 3})
    assert ed.certify(model, 0).unstable == len(ed.roots(model, 0, 0))
    first = min([c.value for c in ed.crossings(model, 0, "tau", 8)], default=None)
    found = ed.certify(model, 0, {"tau": (0, 0.9999 * (first or 8))})
    assert found.unstable == len(ed.roots(model.replace(tau=0), 0, 0))
    if first:
        with pytest.raises(ed.AnalysisError, match="in the range"):
            ed.certify(model, 0, {"tau": (0, 1.0001 * first)})


@pytest.mark.parametrize(
    "function",
    ["exp", "log", "sqrt", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "abs"],
)
def test_every_function_of_the_notation(function):
    model = ed.Model(f"x' = 4*({function}(pi/4) - {function}(x(t - 1)))")
    found = ed.certify(model, math.pi / 4)
    assert found.unstable == len(ed.roots(model, math.pi / 4, 0))
    assert found.enclosure[0][0] < math.pi / 4 < found.enclosure[0][1]


def test_parameters_are_decimals_and_absent_species_are_zero():
    model = ed.Model("x' = x*(K - x - y)\ny' = y*(x(t - 1) - 0.2)", {"K": 0.1})
    found = ed.certify(model, (0.1, 0))
    (low, high), absent = found.enclosure
    assert Fraction(low) < Fraction(1, 10) < Fraction(high) < low + 1e-15 and absent == (0, 0)
    assert found.stable and ed.certify(model, (0, 0)).has(unstable=1)
    assert ed.certify(ed.Model("x' = v\nv' = 2 - x^2 - v"), (2**0.5, 0)).stable


def test_the_last_digit_of_a_float_decides(hutchinson):
    assert ed.certify(hutchinson.replace(tau=1.570796326794), 2).unstable == 0
    assert ed.certify(hutchinson.replace(tau=1.570796326795), 2).unstable == 2


@pytest.mark.parametrize(
    ("text", "state", "words"),
    [
        ("x' = -pi/2*x(t - 1)", 0, "on the imaginary axis"),
        ("x' = v\nv' = -x", 0, "on the imaginary axis"),
        ("x' = (0.1 + 0.2 - 0.3)*x", 0, "on the imaginary axis"),
        ("x' = x*(0.3 - x)\ny' = y*(0.3 - x(t - 1))", (0.3, 0), "on the imaginary axis"),
        ("x' = x^2 - 2*x + 1 + 1e-18", 1, "singular|near miss"),
        ("x' = x^2 - 2*x + 1 + 1e-14", 1 + 1e-8, "singular|near miss"),
        ("x' = 1 - x", 1.01, "not an equilibrium"),
        ("x' = -abs(x) - 2*x", 0, "corner"),
        ("x' = min(1 - x, 3 - 3*x)", 1, "corner"),
        ("x' = 0.3 - x - max(x - 0.1 - 0.2, 0)", 0.3, "corner"),
        ("x' = -sqrt(x)", 0, "singular"),
        ("x' = y - x\ny' = x - y", (1, 1), "line of equilibria"),
    ],
)
def test_no_certificate_where_there_is_no_proof(text, state, words):
    with pytest.raises(ed.AnalysisError, match=words):
        ed.certify(ed.Model(text), state)


def test_a_window_inside_the_range_is_never_missed():
    assert ed.certify(WINDOWS, 0, {"tau": (3, 6.62)}).unstable == 2
    for ends in [(1, 7), (5, 10), (5, math.inf)]:  # the same count at both ends
        with pytest.raises(ed.AnalysisError, match="in the range"):
            ed.certify(WINDOWS, 0, {"tau": ends})
    # |1 − ω² + iω/2|² has the least value 15/64, so this window is about 1e-6 wide.
    narrow = ed.Model("x' = v\nv' = -x - v/2 - sqrt(15/64 + e)*x(t - tau)", {"tau": 1, "e": 1e-13})
    with pytest.raises(ed.AnalysisError, match="in the range"):
        ed.certify(narrow, 0, {"tau": (0, 3)})
    assert ed.certify(narrow.replace(e=-1e-13), 0, {"tau": (0, math.inf)}).stable


def test_a_delay_in_a_coefficient_is_certified_at_a_point_only():
    model = ed.Model("x' = 8*exp(-tau/10)*x(t - tau)*exp(-x(t - tau)) - x", {"tau": 1})
    assert ed.certify(model, math.log(8) - 0.1).stable
    with pytest.raises(ed.AnalysisError, match="outside the delays"):
        ed.certify(model, math.log(8) - 0.1, {"tau": (0, 1)})


def test_the_budget_is_kept(hutchinson, monkeypatch):
    monkeypatch.setattr(winding, "MAX_WORK", 100)
    with pytest.raises(ed.AnalysisError, match="over 100 evaluations"):
        ed.certify(hutchinson.replace(tau=1000), 2)


def test_thresholds_in_a_delay_and_in_other_parameters(hutchinson):
    first = ed.enclose_threshold(hutchinson, 2, "tau", near=1.5, start=0)
    assert (first.low, first.high) == (1.570796, 1.570797)
    assert float(first) == pytest.approx(math.pi / 2)
    # The paradox of enrichment sets in at K = 3, and the predator invades at K = 1.
    rich = ed.Model("x' = x*(1 - x/K) - x*y/(1 + x)\ny' = x*y/(1 + x) - y/2", {"K": 2})
    for state, exact in [((1, 1), 3), ((2, 0), 1)]:
        found = ed.enclose_threshold(rich, state, "K", near=1.03 * exact)
        assert found.low < exact < found.high < found.low + 3e-6


def test_a_threshold_that_is_not_there_or_not_the_first(hutchinson):
    with pytest.raises(ed.AnalysisError, match="does not change stability"):
        ed.enclose_threshold(hutchinson, 2, "tau", near=1)
    assert 6.623 < ed.enclose_threshold(WINDOWS, 0, "tau", near=6.6, start=3).low < 6.624
    with pytest.raises(ed.AnalysisError, match="in the range"):
        ed.enclose_threshold(WINDOWS, 0, "tau", near=6.6, start=1)


def test_delays_that_shrink_or_start_from_a_negative_parameter():
    shifted = ed.Model("x' = -x(t - 3 - tau)", {"tau": 0})
    shrinking = ed.Model("x' = -x(t - (3 - tau/3))", {"tau": 0})
    for model, clear, crossed in [
        (shifted, (-3, -1.43), (-3, -1.42)),
        (shrinking, (4.29, 9), (4.28, 9)),
    ]:
        assert ed.certify(model, 0, {"tau": clear}).stable
        with pytest.raises(ed.AnalysisError, match="in the range"):
            ed.certify(model, 0, {"tau": crossed})


def test_switches_are_certified_away_from_their_thresholds():
    model = ed.Model("x' = x*(1 - x(t - 1)) - step(x - h)*x/4", {"h": 0.5})
    np.testing.assert_allclose(ed.equilibria(model), [[0], [0.75]])
    assert ed.certify(model, 0.75).stable
    for routine in (ed.certify, ed.roots):
        with pytest.raises(ed.AnalysisError, match="jump"):
            routine(model.replace(h=0.75), 0.75)


@pytest.mark.parametrize(
    "text",
    [
        "x' = 0^x - 1",  # a jump
        "x' = (-2)^x - 1",  # not real beside 0
        "x' = 1e-320^x - 1 + 720*x",  # the slope is 720 − 736.8
        "x' = (x - 1)^1e16 - 1",  # the slope is −1e16, but 1e16 − 1 is even in floats
        "x' = -x*log(0.1 + 0.2 - 0.3 - 1e-17)^0",  # defined in floats only
        "x' = x*(1.00000000000000000001 - 1 - 1e-30)",  # unstable as typed
        "x' = x*(1e-400*1e300*1e300 - 1)",  # so is this
    ],
)
def test_what_floats_would_get_wrong_is_refused(text):
    with pytest.raises(ed.AnalysisError, match=r"singular|is read as"):
        ed.certify(ed.Model(text), 0)


def test_a_state_in_the_exponent():
    assert ed.certify(ed.Model("x' = 4 - x^x(t - 1)"), 2).stable  # −4 now, and −4 ln 2 delayed


def test_the_evidence_has_the_very_delay_that_was_certified(hutchinson):
    # This float is below π/2, and its first 15 digits round to a number above.
    found = ed.certify(hutchinson.replace(tau=1.5707963267948966), 2)
    assert found.stable and "1.5707963267948966" in found.evidence


def test_only_zero_is_enclosed_as_zero():
    ((low, high),) = ed.certify(ed.Model("x' = 1e-200 - x"), 1e-200).enclosure
    assert 0 < low < 1e-200 < high
    with pytest.raises(ed.AnalysisError):
        ed.certify(ed.Model("x' = 2^-1070 - x"), 2.0**-1070)
