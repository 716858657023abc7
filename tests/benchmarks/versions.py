"""Time work that version 0.1 could do too, with whichever ecodelay is imported. Prints JSON.

The arguments are the level of each problem, as JSON, and "rings" for the two slow cases.
"""

import json
import sys
from functools import partial

from problems import PROBLEMS
from timing import in_turn, seconds

import ecodelay as ed
from ecodelay.models import tiwari, wang


def ring(rate, patches):
    lines = (
        f"x{i}' = {rate.format(i=i, k=i + 1)} + "
        f"0.1*(x{(i + 1) % patches} + x{(i - 1) % patches} - 2*x{i})"
        for i in range(patches)
    )
    return ed.Model("\n".join(lines))


def solve(problem, level):
    ed.solve(problem.model, problem.history, problem.t_end, rtol=10**-level)(problem.times)


def quick_works(levels):
    chain, pack = wang.base.replace(tau1=12, tau2=0.1), tiwari.figure_3a.replace(tau3=30)
    rest, guess = ed.equilibrium_near(chain, (14.5, 0.51, 1.73)), ed.solve(pack, 0.5, 5000)
    works = {f"Solve: {p.name}": partial(solve, p, levels[p.name]) for p in PROBLEMS}
    works["Wang's roots"] = partial(ed.roots, chain, rest, -0.1)
    works["An orbit of Tiwari's system"] = lambda: ed.periodic_orbit(pack, guess).multipliers
    for work in works.values():
        work()
    return works


def slow_works():
    delayed = ring("x{i}*(1 - x{i}(t - 1))", 50)
    logistic = ring("x{i}*(1 - x{i}/({k}/7))", 5)
    return {
        "`roots` of 50 delayed patches": partial(ed.roots, delayed, 1),
        "`equilibria` of 5 patches": partial(ed.equilibria, logistic),
    }


if __name__ == "__main__":
    if "rings" in sys.argv:
        times = {name: seconds(work, at_least=0) for name, work in slow_works().items()}
    else:
        works = quick_works(json.loads(sys.argv[1]))
        times = {name: min(found) for name, found in in_turn(works, at_least=0.02).items()}
    print(json.dumps(times))
