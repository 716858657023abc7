"""Time sweeps and loops in a new process, and print JSON: first_sweep.py RTOL WORK..."""

import json
import sys
import time
from functools import partial

from timing import seconds

import ecodelay as ed
from ecodelay.models import tiwari

MODEL = tiwari.figure_3a


def final_state(model):
    return ed.solve(model, 0.5, 5000, rtol=float(sys.argv[1]))(5000)


def work(way, count):
    delays = [1 + 59 * k / int(count) for k in range(int(count))]
    if way == "sweep":
        return ed.sweep(final_state, MODEL, {"tau3": delays}, progress=False)
    return [final_state(MODEL.replace(tau3=delay)) for delay in delays]


if __name__ == "__main__":
    works = (partial(work, *name.split()) for name in sys.argv[2:])
    print(json.dumps([seconds(each, time.perf_counter, at_least=0) for each in works]))
