"""The length of the season, frozen and averaged models, and stroboscopic samples."""

import numpy as np
import pytest
from scipy.special import i0, lambertw

import ecodelay as ed

SEASONAL = ed.Model(
    "N' = growth(t - 1)*N - N*N(t - tau)\ngrowth = r*(1 + a*sin(2*pi*t/365))",
    {"r": 2, "a": 0.5, "tau": 0.1},
)


@pytest.mark.parametrize(
    ("forcing", "period"),
    [
        ("sin(2*pi*t/365)", 365),
        ("sin(2*t) + cos(3*t + 1)", 2 * np.pi),
        ("sin(pi*t/12)^2", 12),
        ("0*cos(t)", 2 * np.pi),
        ("sin(2*pi*t) + sin(2*pi*t/365)", 365),
        ("sin(t) + sin(sqrt(2)*t)", None),
        ("t*sin(t)", None),
        ("sin(t^2)", None),
        ("sin(x)", None),
    ],
)
def test_the_length_of_the_season(forcing, period):
    assert ed.season_length(ed.Model(f"x' = {forcing} - x")) == pytest.approx(period)


def test_a_frozen_model_has_the_equilibria_of_its_day():
    spring = ed.frozen(SEASONAL, 365 / 4)
    assert spring.delays == (0.1,)
    np.testing.assert_allclose(ed.equilibria(spring), [[0], [3]])
    np.testing.assert_allclose(ed.equilibria(spring.replace(season=365 * 3 / 4)), [[0], [1]])
    with pytest.raises(ed.ModelError, match="already"):
        ed.frozen(SEASONAL, name="r")


@pytest.mark.parametrize(
    ("forcing", "mean"),
    [
        ("3*(1 + a*sin(t))", 3),
        ("exp(a*cos(t))", i0(2)),
        ("a^2*sin(t)*sin(t)", 2),
        ("1 - max(0, a*sin(t))", 1 - 2 / np.pi),
        ("(1 + sin(t))*(3 + sin(t))", 3),
        ("6/(a + cos(t))", 3),
        ("2^(0*x + sin(t)^2)", 2**0.5),
        ("a^sin(t)", i0(np.log(2))),
        ("1 + step(0.001 - mod(t, 365))", 1 + 0.001 / 365),
        ("step(sin(t) - 0.5)", 1 / 3),
    ],
)
def test_each_coefficient_is_averaged(forcing, mean):
    model = ed.averaged(ed.Model(f"x' = {forcing} - x(t - 1)", {"a": 2}))
    assert ed.equilibrium_near(model, 1) == pytest.approx(mean, rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "mean"),
    [("1 + s^2", 1.5), ("exp(s)", i0(1)), ("abs(s(t - 9))", 2 / np.pi), ("s*s", 0.5)],
)
def test_a_named_wave_is_averaged_as_if_written_out(rate, mean):
    model = ed.averaged(ed.Model(f"N' = N*({rate} - N)\ns = sin(2*pi*t/365)"))
    assert ed.equilibrium_near(model, 1) == pytest.approx(mean, rel=1e-9)


def test_data_are_averaged_and_frozen():
    data = ed.series([-9, 0, 1, 3], [0, 0, 3, 0])
    model = ed.Model("x' = T^2 + T(t - 1)*t - x", inputs={"T": data})
    assert ed.equilibria(ed.frozen(model, 2)) == pytest.approx([1.5**2 + 1.5 * 2])
    assert dict(ed.frozen(model, -1).params) == {"T": 0}
    squared = ed.Model("x' = T^2 - x", inputs={"T": data})
    assert ed.equilibria(ed.averaged(squared, 3)) == pytest.approx([3])
    for attempt, message in [
        (lambda: ed.frozen(model, 4), "outside the series"),
        (lambda: ed.averaged(model, 4), "T is needed"),
        (lambda: ed.averaged(model), "Pass the period"),
        (lambda: ed.roots(model, 1), "series T"),
        (lambda: ed.certify(model, 1), "series T"),
    ]:
        with pytest.raises(ed.ModelError, match=message):
            attempt()


def test_stability_beside_a_threshold_and_a_refusal_on_it():
    model = ed.Model("x' = 1 - x(t - 1) + sign(x - 1)")
    assert ed.roots(model, 2)[0] == pytest.approx(lambertw(-1))
    assert ed.certify(model, 2).unstable == 0
    for routine in (ed.roots, ed.certify):
        with pytest.raises(ed.AnalysisError, match="jump"):
            routine(model, 1)


def test_a_parameter_that_went_into_a_mean_cannot_be_changed_in_vain():
    assert dict(ed.averaged(SEASONAL).params) == dict(SEASONAL.params)
    with pytest.raises(ed.ModelError, match="unknown parameter"):
        ed.averaged(ed.Model("x' = exp(a*cos(t)) - x", {"a": 2})).replace(a=1)
    with pytest.raises(ed.ModelError, match="Pass the period"):
        ed.averaged(ed.Model("x' = t - x"))


def test_a_routine_that_needs_an_equilibrium_says_what_to_do():
    with pytest.raises(ed.ModelError, match=r"frozen.*averaged"):
        ed.equilibria(SEASONAL)


def test_stroboscopic_samples_of_a_forced_decay():
    run = ed.solve(ed.Model("x' = sin(t) - x"), -0.5, 20 * np.pi, keep=7 * np.pi)
    times, states = ed.strobe(run)
    np.testing.assert_allclose(times, np.pi * np.array([14, 16, 18, 20]))
    np.testing.assert_allclose(states, [[-0.5] * 4], rtol=1e-7)
    np.testing.assert_allclose(ed.strobe(run, phase=np.pi)[1], [[0.5] * 4], rtol=1e-7)


def test_many_seasonal_factors_do_not_loosen_the_error_control():
    nested = "1 + s*(" * 17 + "1" + ")" * 17
    powers = " + ".join(f"s^{k}" for k in range(18))
    runs = [
        ed.solve(ed.Model(f"x' = x*({text} - x)\ns = 0.9*sin(t)"), 1, 400, keep=10)
        for text in (nested, powers)
    ]
    np.testing.assert_allclose(*(run(np.linspace(390, 400)) for run in runs), rtol=1e-7)


@pytest.mark.parametrize(
    ("rate", "period"),
    [
        ("N*(1 + sin(t)^2 - N/(1e9*(2 + sin(t))))", 2 * np.pi),
        ("N*(1 - N/(1e9*(1 + sin(t)^2)))", np.pi),
        ("N*(1 + sin(t) - N/(1e9*(2 + sin(sqrt(2)*t))))", None),
        ("1e-13*(sin(t) + sin(sqrt(2)*t)) - N", None),
        ("sin(t) + max(0, t - 100) - N", None),
        ("sin(t) + 0*sin(sqrt(2)*t) + 0*sin(t/3) - N", 2 * np.pi),
    ],
)
def test_the_season_at_any_scale_late_and_without_idle_waves(rate, period):
    assert ed.season_length(ed.Model(f"N' = {rate}")) == pytest.approx(period)


@pytest.mark.parametrize(
    "season",
    [
        "step(d - 120)*step(240 - d)",
        "step(d - 120)*(1 - step(d - 240))",
        "(1 - step(120 - d))*(1 - late)",
        "step(d - 120) - late",
    ],
)
@pytest.mark.parametrize("rate", ["N*({})", "N*{}", "N*fishing\nfishing = {}"])
def test_a_season_has_one_mean_however_it_is_spelt(season, rate):
    bracketed = f"({season})" if season.endswith("- late") else season
    text = f"N' = N*(1 - N) - {rate.format(bracketed)}\nd = mod(t, 365)\nlate = step(d - 240)"
    assert ed.equilibria(ed.averaged(ed.Model(text)))[-1] == pytest.approx([1 - 120 / 365])
