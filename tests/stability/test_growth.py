"""The growth rate of a disturbance, by the roots and by a nudge."""

import numpy as np
import pytest
from scipy.special import lambertw

import ecodelay as ed


@pytest.mark.parametrize("tau", [0, 0.1, 1, 1.57, 1.58, 3, 20])
def test_both_methods_give_lamberts_root(hutchinson, tau):
    model, exact = hutchinson.replace(tau=tau), lambertw(-tau).real / tau if tau else -1
    assert ed.growth_rate(model, 2) == pytest.approx(exact, rel=1e-8)
    assert ed.nudged_growth(model, 2, 2000) == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("text", "state", "exact"),
    [
        ("x' = x*(1 - x)\ny' = y*(x - 0.7)", (1, 0), 0.3),  # an absent species invades
        ("x' = x*(1 - x)\ny' = y*(x - 1.2)", (1, 0), -0.2),
        ("x' = 500*(1 - x)", 1, -500),
        ("x' = 50*x*(x - 1)", 1, 50),  # blows up
        ("x' = 1 - x + 2*(x - y)\ny' = 1 - y + 2*(y - x)", (1, 1), 3),  # breaks a symmetry
        ("x' = -x + 2000*(y - 1) + 1\ny' = 2 - 2*y", (1, 1), -1),  # swells before it fades
    ],
)
def test_a_nudge_at_zero_and_at_any_speed(text, state, exact):
    assert ed.nudged_growth(ed.Model(text), state, 1000) == pytest.approx(exact, rel=0.02)


def test_a_nudge_needs_an_equilibrium_and_time(hutchinson):
    with pytest.raises(ed.ModelError, match="not an equilibrium"):
        ed.nudged_growth(hutchinson, 1.9, 100)
    with pytest.raises(ed.ModelError, match="four delays"):
        ed.nudged_growth(hutchinson, 2, 3)


def test_interior_equilibria_come_in_order():
    allee = ed.Model("x' = x*(x - 1)*(3 - x)\ny' = y*(4 - x - y)")
    assert np.allclose(ed.interior_equilibria(allee), [(1, 3), (3, 1)])
