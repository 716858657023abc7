"""The five papers' models, their levers, and the equilibrium that we follow."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import ecodelay as ed
from ecodelay.models import azizah, barman, hamid, tiwari, wang

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]

MODELS = {
    "Barman": barman.base.replace(m3=0.3, gamma=0.01, tau=20),
    "Azizah": azizah.base,
    "Wang": wang.base,
    "Tiwari": tiwari.base,
    "Hamid": ed.averaged(hamid.base),
}


class Lever(NamedTuple):
    """A parameter of one model, and the range over which the survey raises it."""

    kind: str
    model: str
    name: str
    meaning: str = ""
    high: float = 1e5  # for a harvest: beyond any that a community survives
    low: float = 0


#: A delay's range is about two cycles. A harvest is added to a death rate.
LEVERS = [
    Lever("delay", "Barman", "tau", "predator's births", 100),
    Lever("delay", "Hamid", "tau", "new infections", 4),
    Lever("delay", "Wang", "tau2", "top predator's births", 40),
    Lever("delay", "Wang", "tau1", "middle predator's births", 40),
    Lever("delay", "Tiwari", "tau1", "fear", 40),
    Lever("delay", "Tiwari", "tau2", "hiding", 40),
    Lever("delay", "Tiwari", "tau3", "cooperation", 40),
    Lever("refuge", "Azizah", "gamma1", "places for the healthy", 2, low=0.01),
    Lever("refuge", "Azizah", "gamma2", "places for the sick", 2, low=0.01),
    Lever("refuge", "Tiwari", "m", "responsive", 1),
    Lever("refuge", "Hamid", "m", "responsive", 1, low=0.02),
    Lever("fear", "Wang", "k", high=50),
    Lever("fear", "Tiwari", "k", high=50),
    Lever("prey harvest", "Barman", "E1"),
    Lever("prey harvest", "Azizah", "d1"),
    Lever("prey harvest", "Wang", "b"),
    Lever("prey harvest", "Tiwari", "r1"),
    Lever("prey harvest", "Hamid", "d1", "healthy prey"),
    Lever("predator harvest", "Barman", "E2"),
    Lever("predator harvest", "Azizah", "d2"),
    Lever("predator harvest", "Wang", "e", "top predator"),
    Lever("predator harvest", "Tiwari", "d1"),
    Lever("predator harvest", "Hamid", "d3"),
]


def jacobian(model: ed.Model, state: Array) -> Array:
    """Give the Jacobian at an equilibrium, with any delays set aside."""
    return np.asarray(ed.jacobians(model, state)[1].sum(axis=0))


def coexistence(model: ed.Model) -> Array:
    """Find the equilibrium with all species and the fewest prey, saddles aside."""
    inside = ed.interior_equilibria(model)
    return next(x for x in inside if np.linalg.det(-jacobian(model, x)) > 0)


def along(model: ed.Model, name: str, values: Any) -> list[tuple[ed.Model, Array]]:
    """Give the model and that equilibrium at each value, followed from the first."""
    state, path = coexistence(model.replace({name: values[0]})), []
    for value in values:
        there = model.replace({name: value})
        state = ed.equilibrium_near(there, state)
        assert state.min() > 0, f"coexistence is lost at {name} = {value}"
        path.append((there, state))
    return path
