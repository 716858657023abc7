"""Say where a run failed, and what the likely cause is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..equations.model import Model
from .options import Options
from .solution import Solution
from .stepping import FULL, LOST, NOT_FINITE, OVERFLOW, PAUSED, SLIDING, STALLED


def diagnosis(
    status: int, at_fault: int, solution: Solution, states: Sequence[str], options: Options
) -> str:
    """Word the error for the status that a stepper returned, and the state that it blamed."""
    name, near = states[at_fault], f"near t = {solution.t[-1]:.6g}"
    recent = solution(solution.t[-50:])
    size = np.abs(recent[at_fault])
    if status == PAUSED:
        cause = f"the limit of {solution.steps:,} steps was reached {near}. "
        if options.step:
            cause += "Raise step or max_steps"
        else:
            stiff = "" if solution.stiff_steps else "stiff or "
            cause += f"The equations may be {stiff}discontinuous there; "
            cause += "if the run is just long, raise max_steps"
            cause += " or set keep" if options.keep == np.inf else ""
    elif status == FULL:
        cause = (
            f"the run will not fit in memory: it has taken {solution.steps:,} steps {near}. "
            "Set keep to a short span, such as keep=100, to store only the end"
        )
    elif status == SLIDING:
        cause = (
            f"{name} is sliding along the threshold of a switch {near}: the rates push it back "
            "from both sides. Write step(u) as (1 + tanh(u/w))/2, with a small width w"
        )
    elif status == LOST:
        cause = (
            f"{name} fell below the range of floating point and is growing again {near}, from a "
            "size that is not known. It can be followed through such a dip only if it and its "
            "history are positive from the start, and the steps are adaptive"
        )
    elif options.step:
        what = "did not settle" if status == STALLED else "overflowed or became NaN"
        cause = (
            f"{name} {what} {near}. The step of {options.step:g} may be too long for these "
            'equations: shorten it, or see whether method="auto" finds a solution'
        )
    elif status == OVERFLOW or (size[-1] > 1.01 * size[0] and status == STALLED):
        cause = f"{name} grew past {size[-1]:.3g} {near}; the solution seems to blow up"
    elif status == NOT_FINITE and (blamed := _out_of_range(solution.model)):
        cause = f"the part of the rates that holds only {blamed} is infinite or undefined"
    elif status == NOT_FINITE:
        cause = (
            f"the rate of {name} is NaN or infinite {near}. Look for a division by "
            "zero, a root or logarithm of a negative number, or a solution about to blow up"
        )
    else:
        cause = (
            f"the step size shrank to nothing {near}; the rate of {name} seems to be singular there"
        )
    if status in (PAUSED, STALLED) and not options.step and 0 < size[-1] < 1e-20:
        cause += f". If the digits of so small a {name} do not matter, set atol"
    state = ", ".join(f"{s} = {v:.6g}" for s, v in zip(states[:10], recent[:, -1], strict=False))
    return f"{cause}. The last state is {state}. The part before is in .solution."


def _out_of_range(model: Model) -> str:
    """Name the parameters of the first constant in the rates that is not finite, if any."""
    program = model.system.program
    constants = [i for i in program.needed(model.system.rates) if program.constant[i]]
    for i, value in zip(constants, program.values(constants, model.params), strict=True):
        if not np.isfinite(value):
            return ", ".join(f"{p} = {model.params[p]:g}" for p in model.system.parameters_in(i))
    return ""
