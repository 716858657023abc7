"""`solve`: one run from start to end."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import Any

from ..equations.model import Model
from ..inputs import positive
from .history import History
from .jumps import Jump
from .run import Run
from .solution import Solution


def solve(
    model: Model,
    history: History,
    t_end: float,
    *,
    initial: Any = None,
    rtol: float = 1e-8,
    atol: Any = 0.0,
    method: str = "auto",
    step: float | None = None,
    keep: float | None = None,
    max_step: float | None = None,
    max_steps: int | None = None,
    t_start: float | None = None,
    jumps: Iterable[Jump] | None = None,
) -> Solution:
    """Integrate a delay equation, or an ODE, up to the time `t_end`.

    The method of steps, with continuous Runge–Kutta or Radau IIA steps that end on every switch.

    Parameters
    ----------
    model
        The equations, with their parameters and inputs.
    history
        The states up to the start: one number for all, a sequence, a dict by name, a function of
        t that returns any of these, or an earlier solution. A `series` is such a function.
    t_end
        The time at which the run ends.
    initial
        The states at the start itself, if they differ from the history.
    rtol, atol
        The error of each step stays below `atol + rtol*|y|` all along it. With `atol` at zero a
        population is as accurate at 1e-55 as at 1, and one that falls further is followed in
        logarithms (see `Solution.log`). `atol` may be given for each state.
    method
        "auto" takes explicit steps, and implicit ones while the equations are stiff. "explicit"
        and "stiff" keep to one kind. "rk4" is the classical method, with no error control.
    step
        The fixed step of "rk4".
    keep
        Store only so many time units before `t_end`.
    max_step
        The longest step. If t is in the rates, it is by default a hundredth of the run or a
        sixteenth of the shortest wave.
    max_steps
        By default 2 million, and 50 million with `keep`.
    t_start
        The time at which the run starts, by default 0.
    jumps
        Pairs (time, function). The function takes the array of states and returns the new ones,
        which the solution has from that time on. Those outside the run are left out.

    Raises
    ------
    ModelError
        For bad input.
    SolverError
        If the integration fails. Its `solution` holds the part before.

    Examples
    --------
    >>> model = Model("x' = -x(t - 1)")
    >>> first = solve(model, 1, 2)
    >>> solve(model, first, 3, t_start=2, jumps=[(3, lambda y: 6 * y)])(3).round(6)
    array([-1.])
    """
    if t_start is None and isinstance(history, Solution) and history.t[-1] != 0:
        warnings.warn(
            "the history is a solution, and this run starts again from its state at t = 0. "
            f"Pass t_start={history.t[-1]:.15g} to go on from its end, or else t_start=0.",
            stacklevel=2,
        )
    run = Run(
        model,
        history,
        t_end,
        keep=math.inf if keep is None else positive(keep, "keep"),
        initial=initial,
        rtol=rtol,
        atol=atol,
        method=method,
        step=step,
        max_step=max_step,
        max_steps=max_steps,
        t_start=t_start,
        jumps=jumps,
    )
    while not run.advance(run.t_end):
        pass
    return run.solution()
