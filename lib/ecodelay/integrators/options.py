"""The options of a run, checked, with their defaults filled in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..equations.model import Model
from ..equations.seasons import frequencies
from ..errors import ModelError, unknown
from ..inputs import number, positive, state_vector
from .jumps import Jump, in_order
from .tableau import ORDER

METHODS = ("auto", "explicit", "stiff", "rk4")
#: The stiff method's matrix grows with the square of the number of states.
MAX_STIFF_STATES = 200


def time_span(t_start: float | None, t_end: float) -> tuple[float, float]:
    """Check when a run starts, which is by default at 0, and when it ends."""
    if t_start is None:
        return 0.0, positive(t_end, "t_end")
    start, end = number(t_start, "t_start"), number(t_end, "t_end")
    if end <= start:
        raise ModelError(
            f"t_end = {end:g} must come after t_start = {start:g}: "
            "it is the time at which the run ends, not its length."
        )
    return start, end


class Options:
    """See `solve` for their meaning."""

    def __init__(
        self,
        model: Model,
        states: Sequence[str],
        t_end: float,
        keep: float,
        *,
        rtol: float = 1e-8,
        atol: Any = 0.0,
        method: str = "auto",
        step: float | None = None,
        max_step: float | None = None,
        max_steps: int | None = None,
        t_start: float | None = None,
        jumps: Iterable[Jump] | None = None,
    ) -> None:
        self.t_start, self.t_end = time_span(t_start, t_end)
        self.jumps = [] if jumps is None else in_order(jumps, self.t_start, self.t_end)
        self.jump_times = [time for time, _ in self.jumps]
        self.keep, self.order = keep, ORDER if step is None else 4
        if not isinstance(method, str) or method not in METHODS:
            raise ModelError(unknown("method", method, METHODS))
        if method == "rk4" and step is None:
            raise ModelError('method="rk4" needs a step, such as step=0.01.')
        if method != "rk4" and step is not None:
            raise ModelError(
                f'step is for method="rk4"; {method!r} chooses its own. Bound them with max_step.'
            )
        if method == "rk4" and max_step is not None:
            raise ModelError('method="rk4" has a fixed step, and takes no max_step.')
        if method == "stiff" and len(states) > MAX_STIFF_STATES:
            raise ModelError(f"the stiff method takes at most {MAX_STIFF_STATES} states.")
        self.method, self.step = method, 0.0 if step is None else positive(step, "step")
        self.rtol, self.atol = positive(rtol, "rtol"), state_vector(atol, states, "atol")
        if not 1e-15 <= self.rtol < 1:
            raise ModelError(f"rtol must be at least 1e-15 and less than 1, not {self.rtol:g}.")
        if min(self.atol.tolist()) < 0:
            raise ModelError("atol must not be negative.")
        if max_steps is None:
            max_steps = 2_000_000 if keep == np.inf else 50_000_000
        self.max_steps = int(positive(max_steps, "max_steps"))
        self.max_step = np.inf if max_step is None else positive(max_step, "max_step")
        if max_step is None and model.system.seasonal:
            # Error control cannot see a pulse between its samples.
            waves = [2 * np.pi / frequency for frequency in frequencies(model)]
            self.max_step = min([(self.t_end - self.t_start) / 100, *(wave / 16 for wave in waves)])
