"""Run the named sections, store their results, and write the tables and the plot."""

import json
import os
import platform
import re
import sys
import time
from importlib.metadata import distributions
from pathlib import Path

import desolve
import numpy as np
import peers
import sections
from matplotlib import colormaps
from problems import TARGET

from ecodelay.plots import style

FOLDER = Path(__file__).parents[2] / "book" / "methods" / "speed"
SOLVERS = ("ecodelay", "tsdynamics", "JiTCDDE", "ddeint", "SciPy", "deSolve", "heyoka")
PEER_TARGETS = {"Azizah": ("heyoka", 1), "Tiwari": ("deSolve", 10)}
PEER_TARGETS |= dict.fromkeys(("Mackey–Glass", "Wang"), ("the fastest peer", 10))


def figure(value):
    return f"{float(f'{value:.3g}'):,g}" if value >= 10 else f"{value:#.2g}".rstrip(".")


def duration(times):
    middle = np.median(times)
    return f"{figure(middle)} s" if middle >= 1 else f"{figure(1000 * middle)} ms"


def ratio(over, under):
    """The median of the rounds' ratios, and their range."""
    ratios = np.divide(over, under)
    spread = f" ({figure(ratios.min())}–{figure(ratios.max())})" if ratios.size > 1 else ""
    return figure(np.median(ratios)) + spread


def table(heads, rows):
    lines = [heads, ["---"] * len(heads), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def goal(work, over, under, at_least=0, at_most=np.inf):
    middle, text = np.median(np.divide(over, under)), ratio(over, under)
    met = at_least <= middle <= at_most
    if not met and at_least <= float(figure(middle).replace(",", "")) <= at_most:
        text = text.replace(figure(middle), f"{middle:.4g}", 1)  # rounding would hide the miss
    target = f"≥ {at_least:g}" if at_least else f"≤ {at_most:g}"
    return work, text, target, "met" if met else "**missed**"


def targets(results):
    """Yield a row for each target that has been measured."""
    for name, (peer, least) in PEER_TARGETS.items():
        found = results.get("solves", {}).get(name, {})
        times = {s: found[s]["seconds"] for s in found if "seconds" in found[s]}
        if (ours := times.pop("ecodelay", None)) and times:
            if peer not in SOLVERS:
                fastest = min(times, key=lambda s: np.median(np.divide(times[s], ours)))
                yield goal(f"{name}: {peer} ({fastest}) / ecodelay", times[fastest], ours, least)
            elif peer in times:
                yield goal(f"{name}: {peer} / ecodelay", times[peer], ours, least)
    if found := results.get("first"):
        work = "First answer with an empty cache: JiTCDDE / ecodelay"
        yield goal(work, found["JiTCDDE, fresh"], found["ecodelay, empty"], 1)
    for name, (swept, loop) in results.get("sweep", {}).items():
        if "later" not in name:
            yield goal(f"{name}: loop / `sweep`", loop, swept, 1.5 if "first" in name else 1)
    for name, (new, old) in (results.get("versions", {}) | results.get("book", {})).items():
        if least := 10 * ("patches" in name) or "book" in name:
            yield goal(f"{name}: version 0.1 / this one", old, new, least)


def scaling(results):
    rows = [
        (f"Time for ten times the {name}", ratio(found["tenfold"], found["once"]))
        for name, found in results.items()
        if name != "memory"
    ]
    _, short, long = results["memory"]
    return table(("Cost", "Ratio"), [*rows, ("Memory for 100 times the span", ratio(long, short))])


def pairs(heads, found):
    rows = [(name, duration(a), duration(b), ratio(b, a)) for name, (a, b) in found.items()]
    return table(heads, rows)


def versions(found):
    return pairs(("Work", "This version", "Version 0.1", "Times as fast"), found)


def sweep(found):
    return pairs(("Work", "`sweep`", "A loop", "Times as fast"), found)


def orbits(found):
    branch = duration(np.multiply(found["branch"], 100 / found["points"]))
    return f"One orbit takes {duration(found['orbit'])}, and a branch of 100 takes {branch}.\n"


def solves(results):
    rows = []
    for problem, found in results.items():
        for name, entry in found.items():
            error, setting = f"{entry['error']:.1e}", entry["setting"]
            if "seconds" in entry:
                times = entry["seconds"]
                speed = "" if name == "ecodelay" else ratio(times, found["ecodelay"]["seconds"])
                row = f"{setting}, {entry['level']:g}", error, duration(times), speed
            else:
                row = setting, error.replace("inf", "no run finished"), "does not get there", ""
            rows.append((problem if name == "ecodelay" else "", name, *row))
    worst = max(found["ecodelay"]["tightest"] for found in results.values())
    heads = "Problem", "Solver", "Best setting, level", "Error", "Time", "Time / ecodelay's"
    return (
        table(heads, rows)
        + f"\nAt `rtol=1e-14` ecodelay is within {worst:.0e} of every reference.\n"
    )


def first(found):
    cases = [
        ("In a running process", "ecodelay", "JiTCDDE"),
        ("In a fresh process, imports included", "ecodelay, fresh", "JiTCDDE, fresh"),
        ("The same with an empty cache", "ecodelay, empty", "JiTCDDE, fresh"),
    ]
    heads = "First answer", "ecodelay", "JiTCDDE", "Times as fast"
    return pairs(heads, {case: (found[a], found[b]) for case, a, b in cases})


def limit(results):
    heads = (
        "Problem",
        "Calls",
        "Chained calls",
        "Fixed cost",
        "Solve / chained",
        "Solve / independent",
    )
    rows = [
        (
            name,
            f"{f['calls']:,}",
            *(duration(f[part]) for part in ("chained", "fixed")),
            *(ratio(f["solve"], f[calls]) for calls in ("chained", "apart")),
        )
        for name, f in results.items()
    ]
    return table(heads, rows)


def roots(found):
    rows = [(name, *counts, duration(found[name])) for name, counts in found["counts"].items()]
    heads = "Solver", "Roots returned", "Distinct", "Time"
    return table(heads, rows) + f"\nThe two sets of roots agree to {found['gap']:.0e}.\n"


def plot(results):
    for ax, found in zip(
        style.panels(*results, columns=3, height=2.3), results.values(), strict=True
    ):
        for name, entry in found.items():
            _, errors, times = np.reshape(entry["curve"], (-1, 3)).T
            colour = colormaps["tab10"](SOLVERS.index(name))
            ax.loglog(errors, times, ".-", color=colour, label=name, lw=1, ms=4)
        ax.axvline(TARGET, color="0.6", ls=":", lw=1)
        ax.set(xlabel="relative error", ylabel="seconds", xlim=(1e-11, 10), ylim=(2e-5, 10))
    style.legend(ax)
    ax.figure.savefig(FOLDER / "precision.png")


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    wanted = ("numpy", "scipy", "numba", "jitcdde", "tsdynamics", "ddeint", "tdcpy", "heyoka")
    versions = sorted(f"{d.name} {d.version}" for d in distributions() if d.name.lower() in wanted)
    versions += [f"deSolve {desolve.version()}"] if desolve.version() else []
    left_out = "".join(f" {name} is not installed, and is left out." for name in peers.absent())
    return (
        f"Measured on {os.cpu_count()} cores ({named[1] if named else platform.machine()}), with "
        f"Python {platform.python_version()}, {', '.join(versions)}.{left_out}"
    )


if __name__ == "__main__":
    sys.stdout.reconfigure(line_buffering=True)
    FOLDER.mkdir(exist_ok=True)
    store = FOLDER / "results.json"
    results = json.loads(store.read_text("utf-8")) if store.exists() else {}
    for name in sys.argv[1:]:
        if name != "report":
            start = time.perf_counter()
            results |= {name: getattr(sections, name)(results), "machine": machine()}
            store.write_text(json.dumps(results) + "\n", "utf-8")
            print(f"{name}: {time.perf_counter() - start:.0f} s")
    pages = {"targets": table(("Ratio", "Measured", "Target", ""), targets(results))}
    pages["targets"] += f"\n{results['machine']}\n"
    for write in (solves, first, limit, roots, sweep, scaling, orbits, versions):
        found = results.get(write.__name__)
        pages[write.__name__] = write(found) if found else "This has not been measured.\n"
    for name, text in pages.items():
        (FOLDER / f"{name}.txt").write_text(text, "utf-8")
    plot(results["solves"])
    print(pages["targets"])
