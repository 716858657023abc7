"""The measurements. Each section gets the results so far, and returns its own as plain data."""

import ctypes
import inspect
import os
import re
import subprocess
import sys
import tempfile
import time
import tracemalloc
import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path

import joblib
import numba
import numpy as np
import peers
import precision
import tdcpy
from joblib.externals.loky import get_reusable_executor
from problems import MACKEY_GLASS, PROBLEMS, TIWARI
from timing import in_turn, seconds

import ecodelay as ed
from ecodelay.integrators.native import call
from ecodelay.integrators.run import Run
from ecodelay.integrators.tableau import tableau
from ecodelay.models import tiwari, wang
from ecodelay.stability.linear import jacobians

HERE = Path(__file__).parent
DELAYS = np.linspace(1, 60, 400)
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


def sweep(results):
    function = final_state(results)
    parallel = partial(ed.sweep, function, TIWARI.model, {"tau3": DELAYS}, progress=False)
    times = {"loop": [], "cold": [], "warm": [], "threads": [], "halves": []}
    timed = partial(seconds, clock=time.perf_counter)

    def loop(delays):
        return [function(TIWARI.model.replace(tau3=delay)) for delay in delays]

    def halves():  # the limit: two running processes get half of the loop each
        joblib.Parallel(2, max_nbytes=None)(joblib.delayed(loop)(DELAYS[k::2]) for k in (0, 1))

    for _ in range(9):
        get_reusable_executor(reuse=True).shutdown()
        times["cold"].append(timed(partial(parallel, workers=2)))
        times["warm"].append(timed(partial(parallel, workers=2)))
        times["loop"].append(timed(partial(loop, DELAYS)))
        with joblib.parallel_config(backend="threading"):
            times["threads"].append(timed(partial(parallel, workers=2)))
        halves()  # the new workers import this benchmark's modules
        times["halves"].append(timed(halves))
    return times


def scaling(results):
    """Ten times the work, in one process; and the memory of a long run."""
    function, model, serial = final_state(results), TIWARI.model, {"workers": 1, "progress": False}
    solution = ed.solve(model, 0.5, 5000)
    works = {
        "span": lambda k: ed.solve(model, 0.5, 5000 * k),
        "grid": lambda k: ed.sweep(
            function, model, {"tau3": np.linspace(25, 35, 10 * k)}, **serial
        ),
        "samples": lambda k: ed.prcc(
            lambda m: function(m)[0], model, {"k": (4, 6), "tau3": (25, 35)}, 10 * k, **serial
        ),
        "output times": lambda k: solution(np.linspace(0, 5000, 20_000 * k)),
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


def chapters(results):
    """The chapters in the book's own environment, and JiTCDDE on a sample of the sweep."""
    found, sample, digits = {}, [], level(results, "JiTCDDE")
    names = sorted(path.stem for path in (HERE.parents[1] / "book" / "papers").glob("*.ipynb"))

    def run(*names):
        command = [os.environ["BOOK_PYTHON"], HERE / "chapter.py", *names]
        settings = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
        line = subprocess.run(command, env=settings, check=True, stdout=subprocess.PIPE).stdout
        for delay in DELAYS[20::40]:  # after each run, since the machine's speed drifts
            problem = replace(TIWARI, model=TIWARI.model.replace(tau3=delay))
            vars(problem)["reference"] = TIWARI.reference  # for the same atol
            sample.append(seconds(partial(peers.with_jitcdde(problem)["compiled"], digits)))
        return [int(n) for n in re.search(rb"(\d+) s, \D+(\d+) MB", line).groups()]

    for name in names:
        found[name] = run(name)
    return {"chapters": found, "together": run(*names), "sample": sample}
