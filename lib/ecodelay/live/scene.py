"""What the explorer in a notebook and the one in a page have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..equations.model import Model
from ..integrators.history import History


@dataclass(frozen=True)
class Scene:
    """All that an explorer shows, as plain data that any front end can draw."""

    model: Model
    history: History
    t_end: float
    sliders: Mapping[str, tuple[float, float]]
    labels: Mapping[str, str]
    colours: Mapping[str, str]
    portrait: tuple[str, ...]
    log: bool
    options: Mapping[str, Any]
