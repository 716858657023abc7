"""Delay differential equations for ecologists: write a model once, then solve and analyse it."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .equations.model import Model
from .errors import AnalysisError, ClaimError, ModelError, SolverError

if TYPE_CHECKING:
    from . import models
    from .analysis.linear import jacobians
    from .analysis.spectrum import roots
    from .analysis.steady import equilibria, equilibrium_near
    from .analysis.switches import Crossing, crossings, stable_intervals
    from .integrators.driver import solve
    from .integrators.solution import Solution
    from .presentation import plots
    from .presentation.ledger import Paper
    from .presentation.widgets import explore

__version__ = "0.1.0"
__all__ = [
    "AnalysisError",
    "ClaimError",
    "Crossing",
    "Model",
    "ModelError",
    "Paper",
    "Solution",
    "SolverError",
    "crossings",
    "equilibria",
    "equilibrium_near",
    "explore",
    "jacobians",
    "models",
    "plots",
    "roots",
    "solve",
    "stable_intervals",
]

# Numba, SymPy and Matplotlib are slow to import, so each name is loaded when it is first used.
_SUBMODULES = {"models": ".models", "plots": ".presentation.plots"}
_HOMES = {
    "Crossing": ".analysis.switches",
    "Paper": ".presentation.ledger",
    "Solution": ".integrators.solution",
    "crossings": ".analysis.switches",
    "equilibria": ".analysis.steady",
    "equilibrium_near": ".analysis.steady",
    "explore": ".presentation.widgets",
    "jacobians": ".analysis.linear",
    "roots": ".analysis.spectrum",
    "solve": ".integrators.driver",
    "stable_intervals": ".analysis.switches",
}


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        globals()[name] = import_module(_SUBMODULES[name], __name__)
    elif name in _HOMES:
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    else:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
