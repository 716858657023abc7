"""The measurements. Each section gets the results so far, and returns its own as plain data."""

import ctypes
import inspect
import json
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import uuid
from collections import defaultdict
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import numba
import numpy as np
import peers
import precision
import tdcpy
from problems import MACKEY_GLASS, PROBLEMS, TIWARI
from timing import ROUNDS, in_turn, seconds

import ecodelay as ed
from ecodelay.integrators.native import call
from ecodelay.integrators.run import Run
from ecodelay.integrators.tableau import tableau
from ecodelay.models import tiwari, wang
from ecodelay.stability.linear import jacobians

HERE = Path(__file__).parent
FIRST_RELEASE = "9235bc6"
COMPILE = """import ecodelay as ed
for method in ("explicit", "stiff"):
    ed.solve(ed.Model("x' = -x(t - 1)"), 1, 3, method=method)(2)"""
LOGISTIC = ed.Model("N' = 0.1*N*(1 - N(t - 2))")
WALL = {"clock": time.perf_counter, "rounds": 3}


def level(results, name="ecodelay", problem=TIWARI):
    """The digits of tolerance at which a solver reached the target."""
    return results["solves"][problem.name][name]["level"]


def final_state(results):
    """Make a function that has no importable name, like one defined in a notebook."""
    rtol = 10 ** -level(results)
    return lambda model: ed.solve(model, 0.5, 5000, rtol=rtol)(5000)


def solves(_):
    return {problem.name: precision.compare(problem) for problem in PROBLEMS}


def first(results):
    """From the text of Tiwari's model to its values at the target error."""
    model, ours, theirs = TIWARI.model, level(results), level(results, "JiTCDDE")

    def new_model():
        fresh = ed.Model(f"{model.text}# {uuid.uuid4()}", model.params)
        ed.solve(fresh, 0.5, 5000, rtol=10**-ours)(TIWARI.times)

    # The scripts import their own solver and nothing else.
    own = f"""import numpy, ecodelay as ed
ed.solve(ed.{model!r}, 0.5, 5000, rtol={10**-ours})(numpy.linspace(10, 5000, 500))"""
    peer = f"""import numpy as np, symengine
from jitcdde import jitcdde, t, y
from types import SimpleNamespace
{TIWARI.source}
{inspect.getsource(peers.with_jitcdde)}
tolerances = lambda *_: { {k: float(v) for k, v in peers.tolerances(TIWARI, theirs).items()} }
problem = SimpleNamespace(rates=lambda _: rates, history=(0.5, 0.5))
problem.model, problem.times = SimpleNamespace(delays=[30]), np.linspace(10, 5000, 500)
with_jitcdde(problem)["compiled"](None)"""

    def script(code, empty_cache=False):
        with tempfile.TemporaryDirectory() as folder:
            settings = os.environ | ({"NUMBA_CACHE_DIR": folder} if empty_cache else {})
            subprocess.run([sys.executable, "-c", code], env=settings, check=True)

    new_model()
    works = {
        "ecodelay": new_model,
        "JiTCDDE": lambda: peers.with_jitcdde(TIWARI)["compiled"](theirs),
        "ecodelay, fresh": partial(script, own),
        "JiTCDDE, fresh": partial(script, peer),
        "ecodelay, empty": partial(script, own, empty_cache=True),
    }
    return in_turn(works, **WALL)


@numba.njit
def repeat(address, row, constants, out, calls, chained):
    for _ in range(calls):
        call(address, (row, constants, out))
        if chained:  # as in a step, where each stage needs the one before
            for i in range(len(out)):
                row[1 + i] += 0.0 * out[i]


def limit(results):
    """A solve against the calls of its compiled rates alone; and the cost of one with no span."""
    return {problem.name: _limit(problem, level(results, problem=problem)) for problem in PROBLEMS}


def _limit(problem, digits):
    arguments, calls = (problem.model, problem.history, problem.t_end), 0
    run = Run(*arguments, rtol=10**-digits)
    work, pointer = run._work, ctypes.c_void_p

    def counted(address, weight, *types):
        kind = ctypes.CFUNCTYPE(None, *types)

        def callback(*values):
            nonlocal calls
            calls += weight
            kind(address)(*values)

        return kind(callback)

    rates = counted(work.rates, 1, *[pointer] * 3)
    stages = counted(work.stages, len(tableau().c), *[pointer] * 6, ctypes.c_double, ctypes.c_int64)
    addresses = [ctypes.cast(function, pointer).value for function in (rates, stages)]
    run._work = work._replace(rates=addresses[0], stages=addresses[1])
    assert run.advance(problem.t_end), "the run went into logarithms"
    row = np.concatenate([[problem.t_end], run.y, run.y[work.sources]])
    alone = partial(repeat, work.rates, row, work.constants, run.y, calls)
    alone(True)
    works = {"apart": partial(alone, False), "chained": partial(alone, True)}
    works["solve"] = partial(ed.solve, *arguments, rtol=10**-digits)
    works["fixed"] = lambda: ed.solve(*arguments[:2], 1e-9)(problem.times / problem.t_end * 1e-9)
    return in_turn(works) | {"calls": calls}


def roots(_):
    """Wang's roots. tdcpy is handed the Jacobians, and ecodelay works them out on the clock."""
    model = wang.base.replace(tau1=12, tau2=0.1)
    state = ed.equilibrium_near(model, (14.5, 0.51, 1.73))
    delays, matrices = jacobians(model, state)
    order = np.argsort(delays)
    system = tdcpy.RDDE(A=np.moveaxis(matrices[order], 0, 2), hA=delays[order])
    works = {
        "ecodelay": lambda: ed.roots(model, state, -0.1),
        "tdcpy": lambda: tdcpy.roots(system, r=-0.1)[0],
    }
    found = {name: work() for name, work in works.items()}
    gaps = np.abs(np.subtract.outer(*found.values()))
    return in_turn(works, at_least=0.2) | {
        "counts": {name: [len(z), len(np.unique(z.round(7)))] for name, z in found.items()},
        "gap": max(gaps.min(axis=0).max(), gaps.min(axis=1).max()),
    }


def run_script(name, *arguments, **settings):
    """Run a script of this folder in a new process, and read the JSON that it prints."""
    command = [sys.executable, HERE / name, *map(str, arguments)]
    return json.loads(subprocess.check_output(command, env=os.environ | settings))


def sweep(results):
    """Each round is a new process. Its first solve loads the stepper, off the clock."""
    run = partial(run_script, "first_sweep.py", 10 ** -level(results))
    order = ["loop 1", "sweep 400", "loop 400", "sweep 400", "sweep 40", "loop 40"]
    rounds = np.transpose([run(*order, "sweep 4", "loop 4") for _ in range(7)]).tolist()
    _, first, loop, later, *small = rounds

    def uncached(work):
        with tempfile.TemporaryDirectory() as folder:
            return run(work, NUMBA_CACHE_DIR=folder)[0]

    empty = np.transpose([(uncached("sweep 400"), uncached("loop 400")) for _ in range(3)])
    return {
        "400 solves, the first sweep of a process": (first, loop),
        "400 solves, a later sweep": (later, loop),
        "400 solves, with an empty cache": empty.tolist(),
        "40 solves": small[:2],
        "4 solves": small[2:],
    }


def scaling(results):
    """Ten times the work, in one process; and the memory of a long run."""
    function, model, serial = final_state(results), TIWARI.model, {"workers": 1, "progress": False}
    solution, days = ed.solve(model, 0.5, 5000), np.arange(10_951)
    weather = ed.series(days, np.random.default_rng(1).uniform(0.5, 1, len(days)))
    warmed = ed.Model("N' = 0.1*N*(T - N(t - 2))", inputs={"T": weather})

    def cull(state):
        return 0.99 * state

    works = {
        "span": lambda k: ed.solve(model, 0.5, 5000 * k),
        "grid": lambda k: ed.sweep(
            function, model, {"tau3": np.linspace(25, 35, 10 * k)}, **serial
        ),
        "samples": lambda k: ed.prcc(
            lambda m: function(m)[0], model, {"k": (4, 6), "tau3": (25, 35)}, 10 * k, **serial
        ),
        "output times": lambda k: solution(np.linspace(0, 5000, 20_000 * k)),
        "daily data (30 years)": lambda k: ed.solve(warmed, 1, 1095 * k),
        "jumps (1,000)": lambda k: ed.solve(
            LOGISTIC, 1, 100 * k, jumps=[(day + 0.5, cull) for day in range(100 * k)]
        ),
    }
    found = {"memory": []}
    for name, work in works.items():
        work(1)
        found[name] = in_turn({"once": partial(work, 1), "tenfold": partial(work, 10)})
    for t_end in (1, 1e4, 1e6):
        tracemalloc.start()
        ed.solve(MACKEY_GLASS, 0.72, t_end, keep=100)
        found["memory"].append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    return found


def orbits(_):
    model = tiwari.figure_3a.replace(tau3=30)
    guess = ed.solve(model, 0.5, 5000)

    def orbit():
        found = ed.periodic_orbit(model, guess)
        return found, found.multipliers

    start, branches = orbit()[0], []
    follow = partial(ed.orbit_branch, start, "tau3", (20, 35), step=0.01, max_points=50)
    times = in_turn({"orbit": orbit}) | in_turn({"branch": lambda: branches.append(follow())}, 1)
    return times | {"points": len(branches[0].points)}


@contextmanager
def checkout(commit):
    """Unpack a commit of this repository into a folder that lasts as long as the block."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE.parents[1])
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        yield Path(folder)


def versions(results):
    """This library beside version 0.1. The slow cases run once."""
    levels = json.dumps({problem.name: level(results, problem=problem) for problem in PROBLEMS})
    found = defaultdict(lambda: ([], []))
    with checkout(FIRST_RELEASE) as old:
        for arguments in [*[levels] * ROUNDS, "rings"]:
            for k, settings in enumerate(({}, {"PYTHONPATH": str(old / "lib")})):
                for name, taken in run_script("versions.py", arguments, **settings).items():
                    found[name][k].append(taken)
    return found


def book(_):
    """Build the last commit's book and that of version 0.1, each with its stepper compiled."""
    python, times = os.environ["BOOK_PYTHON"], []
    for commit in ("HEAD", FIRST_RELEASE):
        with checkout(commit) as folder:
            settings = os.environ | {"PYTHONPATH": str(folder / "lib")}
            run = partial(subprocess.run, env=settings, check=True, stdout=subprocess.DEVNULL)
            run([python, "-c", COMPILE])
            build = partial(run, [python, "-m", "ecodelay", "build", folder])
            times.append([seconds(build, time.perf_counter)])
    return {"Building the book": times}
