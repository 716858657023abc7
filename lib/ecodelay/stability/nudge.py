"""The growth rate of a disturbance, measured on a simulation and without any derivative."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..equations.model import Model
from ..errors import AnalysisError, ModelError, SolverError
from ..inputs import Array, positive
from ..integrators.driver import solve
from ..integrators.solution import Solution
from .linear import at_rest
from .newton import equilibrium_near

RTOL = 1e-12  # about the least that the solver can meet
FLOOR = 1e-9  # a smaller departure is lost in the solver's errors
FAINT = 1e-12  # enough to start a departure that grows, since errors only add to it
HEADROOM = 100  # a departure that has grown by this factor may no longer be small
NUDGES = (1e-7, 1e-3)  # well above the floor, and well below the states themselves
SAMPLES, DEPTH = 240, 60  # of the departure, and of each column of its Hankel matrix
RANK_CUTOFF = 1e-6  # weaker singular values are noise
LEAST_SHARE = 0.1  # weaker modes may be harmonics, which the nonlinear terms make


def nudged_growth(model: Model, state: Any, t_end: float, nudge: float = 1e-5) -> float:
    """Measure how fast a small disturbance of an equilibrium grows, by simulation.

    This is a second method for `growth_rate`, and shares nothing with it. The full equations are
    solved, and a sum of exponentials is fitted to the second half of the departure by dynamic
    mode decomposition. The result is the rate of the fastest mode that is plainly present.
    It is rough if the disturbance grows or fades by many powers of ten within a few delays.

    Parameters
    ----------
    model, state
        A model and one of its equilibria.
    t_end
        The longest run; it should hold many delays. The run ends sooner if the disturbance
        grows a hundredfold or sinks into the solver's errors.
    nudge
        The disturbance as a part of each state. A state at zero gets that part of the largest.

    Examples
    --------
    >>> round(nudged_growth(Model("N' = N*(1 - N(t - 1))"), 1, 100), 3)
    -0.318
    """
    point = equilibrium_near(model, at_rest(model, state))
    t_end, nudge = positive(t_end, "t_end"), positive(nudge, "nudge")
    if not NUDGES[0] <= nudge <= NUDGES[1]:
        raise ModelError(f"nudge must lie between {NUDGES[0]:g} and {NUDGES[1]:g}, not {nudge:g}.")
    longest = max(model.delays, default=0.0)
    if t_end < 4 * longest:
        raise ModelError(f"t_end must hold at least four delays: raise it above {4 * longest:g}.")
    scale = np.where(point != 0, np.abs(point), np.abs(point).max() or 1.0)
    # Unequal nudges, since equal ones would miss the modes that break a symmetry.
    direction = scale * np.random.default_rng(0).uniform(0.5, 1, len(point))

    def departure(run: Solution, times: Array) -> Array:
        return np.asarray((run(times) - point[:, None]) / scale[:, None])

    def follow(size: float, ceiling: float) -> tuple[Solution, float, bool]:
        """Give a run, the time until which it is small but clear, and whether it then grew."""
        for horizon in t_end / 4.0 ** np.arange(4, -1, -1):  # a short run often decides
            try:
                run = solve(model, point + size * direction, horizon, rtol=RTOL, atol=RTOL * scale)
            except SolverError as error:  # a blow-up, of which only the beginning matters
                run = error.solution
                if run is None or np.abs(departure(run, run.t)).max() < ceiling:
                    raise
            sizes = np.abs(departure(run, run.t)).max(axis=0)
            if sizes.max() > ceiling:
                return run, run.t[sizes > ceiling][0], True
            end = run.t[sizes > min(FLOOR, size / 4)][-1]
            if 2 * (end + longest) < horizon:
                break
        return run, end, False

    run, end, grew = follow(nudge, HEADROOM * nudge)
    if grew and end < t_end / 4:  # from a fainter start, the other modes have time to fall behind
        longer, later, grew = follow(FAINT, nudge)
        run, end = (longer, later) if grew else (run, end)
    times, spacing = np.linspace(end / 2, end, SAMPLES, retstep=True)
    return float(np.log(_leading_multiplier(departure(run, times))) / spacing)


def _leading_multiplier(signal: Array) -> float:
    """Fit modes μᵏ to evenly spaced samples, and give the largest |μ| that matters at the end."""
    hankel = np.concatenate(sliding_window_view(signal, DEPTH, axis=1), axis=1).T
    left, singular, right = np.linalg.svd(hankel[:, :-1], full_matrices=False)
    kept = singular > RANK_CUTOFF * singular[0]
    projected = left[:, kept].T @ hankel
    multipliers, modes = np.linalg.eig(projected[:, 1:] @ right[kept].T / singular[kept])
    shares = np.abs(np.linalg.lstsq(modes, projected[:, -1])[0])
    if not shares.any():
        raise AnalysisError("the disturbance vanishes too abruptly to have a rate.")
    return float(np.abs(multipliers[shares > LEAST_SHARE * shares.max()]).max())
