"""Keep the module paths of earlier releases importing, for users' programs and pickles."""

from __future__ import annotations

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

#: For each released module that is gone, the modules that hold its names today.
MOVED: dict[str, tuple[str, ...]] = {
    "analysis": (),
    "analysis.algebraic": ("stability.algebraic",),
    "analysis.candidates": ("stability.candidates",),
    "analysis.charts": ("continuation.charts",),
    "analysis.checkpoints": ("sweeps.checkpoints",),
    "analysis.linear": ("stability.linear",),
    "analysis.parcel": ("sweeps.task",),
    "analysis.pencil": ("stability.pencil",),
    "analysis.sensitivity": ("sweeps.sensitivity",),
    "analysis.singular": ("stability.singular",),
    "analysis.spectrum": ("stability.spectrum",),
    "analysis.steady": ("stability.steady", "stability.newton"),
    "analysis.strobe": ("longrun.strobe",),
    "analysis.sweeps": ("sweeps.grids",),
    "analysis.switches": ("stability.switches", "continuation.intervals"),
    "continuation.local": ("continuation.normal_form",),
    "longrun.tails": ("longrun.regimes",),
    "presentation": (),
    "presentation.claims": ("claims.files", "claims.entries", "claims.numbers"),
    "presentation.ledger": ("claims.ledger",),
    "presentation.page": ("live.page",),
    "presentation.plots": ("plots",),
    "presentation.plots.branches": ("plots.branches",),
    "presentation.plots.diagrams": ("plots.diagrams",),
    "presentation.plots.regions": ("plots.regions",),
    "presentation.plots.runs": ("plots.runs",),
    "presentation.plots.style": ("plots.style",),
    "presentation.scene": ("live.scene",),
    "presentation.theorems": ("claims.theorems",),
    "presentation.verdicts": ("claims.verdicts",),
    "presentation.widgets": ("live.widgets",),
}
_PREFIX = f"{__package__}."


class _Importer:
    """Imports an old path as the module that took its place, or as a view of several."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.removeprefix(_PREFIX)
        homes = [import_module(_PREFIX + home) for home in MOVED[old]]

        def look_up(name: str) -> object:
            if f"{old}.{name}" in MOVED:
                return import_module(f"{module.__name__}.{name}")
            for home in homes:
                if hasattr(home, name):
                    return getattr(home, name)
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
        else:
            vars(module)["__getattr__"] = look_up


def install() -> None:
    """Put the table ahead of the search on disk, which would load a moved module a second time."""
    sys.meta_path.insert(0, _Importer())
