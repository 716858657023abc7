"""Each solver, set up as its documentation advises.

A contender is a function of a problem that compiles what it needs and returns its settings by
name. A setting maps a level, such as 8 for a tolerance of 1e-8, to the values at `problem.times`.
"""

from fractions import Fraction
from functools import cache, partial
from importlib.util import find_spec
from itertools import product
from math import lcm

import desolve
import numpy as np
import symengine
from ddeint import ddeint
from jitcdde import jitcdde, t, y
from problems import SAMPLES
from scipy.integrate import solve_ivp

import ecodelay as ed


def ours(problem):
    def run(level):
        solution = ed.solve(problem.model, problem.history, problem.t_end, rtol=10**-level)
        return solution(problem.times).T

    for method in ("explicit", "stiff"):  # compile
        ed.solve(problem.model, problem.history, 1e-3, method=method)
    return {"auto": run}


def tolerances(problem, level):
    """Make the error relative, as it is measured, without asking for digits of a zero."""
    return {"rtol": 10**-level, "atol": 10**-level * np.abs(problem.reference).min()}


def grid_steps(problem, level):
    """Give the steps for each output time. A grid that divides the delays is far more accurate."""
    shares = (Fraction(delay * SAMPLES / problem.t_end) for delay in problem.model.delays)
    unit = lcm(*(share.limit_denominator().denominator for share in shares))
    wanted = 2 ** (level - 2)
    return round(wanted) if wanted < unit else unit * round(wanted / unit)


def with_jitcdde(problem):
    rates = problem.rates(symengine)(t, [y(i) for i in range(len(problem.history))], y)
    solver = jitcdde(rates, max_delay=max(problem.model.delays), verbose=False)
    solver.compile_C(simplify=False)

    def run(level):
        solver.purge_past()
        solver.constant_past(problem.history)
        solver.set_integration_parameters(**tolerances(problem, level), min_step=1e-14)
        solver.adjust_diff(1e-6)
        return np.array([solver.integrate(time) for time in problem.times])

    return {"compiled": run}


def with_tsdynamics(problem):
    import tsdynamics

    rates, n, delayed = problem.rates(symengine), len(problem.history), any(problem.model.delays)

    class System(tsdynamics.DelaySystem if delayed else tsdynamics.ContinuousSystem):
        params, dim = {}, n

        @staticmethod
        def _equations(y, t):
            return rates(t, [y(i) for i in range(n)], y)

    system = System()

    def run(solver, by_grid, level):
        # Its delay solver lands on each output time, so a fine grid is a second way to be accurate.
        every = grid_steps(problem, level) if by_grid else 1
        options = tolerances(problem, 3 if by_grid else level)
        dt = problem.t_end / SAMPLES / every
        result = system.run(problem.t_end, dt, ic=problem.history, solver=solver, **options)
        return result.y[every::every]

    solvers = ["bdf", "rosenbrock", "trbdf2"] if problem.stiff else ["tsit5", "rk45", "dop853"]
    settings = {solver: partial(run, solver, False) for solver in solvers}
    system.run(1e-3, 1e-3, ic=problem.history, solver=solvers[0])  # compile
    if delayed:
        settings |= {f"{s} on a grid": partial(run, s, True) for s in ("tsit5", "rk4")}
    return settings


def with_ddeint(problem):
    rates, history = problem.rates(), np.array(problem.history, float)

    def slope(past, time):
        return rates(time, np.atleast_1d(past(time)), lambda i, s: np.atleast_1d(past(s))[i])

    def run(level):  # it has no tolerance, only its grid
        every = grid_steps(problem, level)
        grid = np.linspace(0, problem.t_end, SAMPLES * every + 1)
        return ddeint(slope, lambda _: history if history[1:].size else history[0], grid)[
            every::every
        ]

    return {"grid": run}


def with_scipy(problem):
    rates = problem.rates()

    def run(method, level):
        options = tolerances(problem, level) | {"method": method, "t_eval": problem.times}
        span = 0, problem.t_end
        return solve_ivp(lambda s, x: rates(s, x.tolist()), span, problem.history, **options).y.T

    methods = ("LSODA", "Radau", "BDF") if problem.stiff else ("LSODA", "DOP853", "RK45")
    return {method: partial(run, method) for method in methods}


def with_heyoka(problem):
    import heyoka

    states = [heyoka.expression(name) for name in problem.model.states]
    system = list(zip(states, problem.rates(heyoka)(heyoka.time, states), strict=True))
    grid, start = np.append(0, problem.times), np.array(problem.history, float)

    @cache  # the tolerance sets the order, and is compiled in
    def compiled(fast_math, level):
        return heyoka.taylor_adaptive(system, start, tol=10**-level, fast_math=fast_math)

    def run(fast_math, level):
        solver = compiled(fast_math, level)
        solver.time, solver.state[:] = 0.0, start
        return solver.propagate_grid(grid)[-1][1:]

    return {"Taylor": partial(run, False), "Taylor, fast maths": partial(run, True)}


def with_desolve(problem):
    session = desolve.Session(problem)

    def run(method, interpolation, level):
        return session.solve(method, interpolation, **tolerances(problem, level))

    if any(problem.model.delays):  # its past is a Hermite cubic, or the method's own polynomial
        choices = product(("lsoda", "adams"), {"cubic": 1, "own": 2}.items())
        return {f"{m}, {word} past": partial(run, m, code) for m, (word, code) in choices}
    methods = ("lsoda", "radau", "bdf") if problem.stiff else ("lsoda", "adams", "ode45")
    return {method: partial(run, method, 0) for method in methods}


def absent():
    """Name the optional peers that are not installed."""
    found = {name: find_spec(name) for name in ("tsdynamics", "heyoka")}
    return [name for name, there in (found | {"deSolve": desolve.version()}).items() if not there]


def contenders(problem):
    """Return those that take this kind of problem, by name."""
    found = {"ecodelay": ours, "tsdynamics": with_tsdynamics, "deSolve": with_desolve}
    if any(problem.model.delays):
        found |= {"JiTCDDE": with_jitcdde, "ddeint": with_ddeint}
    else:
        found |= {"SciPy": with_scipy} | ({} if problem.stiff else {"heyoka": with_heyoka})
    return {name: contender for name, contender in found.items() if name not in absent()}
