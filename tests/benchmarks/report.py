"""Run the named sections, store their results, and write the tables and the plot."""

import json
import os
import platform
import re
import sys
import time
from importlib.metadata import distributions
from pathlib import Path

import numpy as np
import sections
from problems import TARGET

from ecodelay.plots import style

FOLDER = Path(__file__).parents[2] / "book" / "methods" / "speed"
SOLVERS = ("ecodelay", "tsdynamics", "JiTCDDE", "ddeint", "SciPy")


def figure(value):
    return f"{float(f'{value:.3g}'):,g}" if value >= 10 else f"{value:#.2g}".rstrip(".")


def duration(times):
    middle = np.median(times)
    return f"{figure(middle)} s" if middle >= 1 else f"{figure(1000 * middle)} ms"


def ratio(over, under):
    """The median of the rounds' ratios, and their range."""
    ratios = np.divide(over, under)
    return f"{figure(np.median(ratios))} ({figure(ratios.min())}–{figure(ratios.max())})"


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
    for name, found in results.get("solves", {}).items():
        times = {s: found[s]["seconds"] for s in found if "seconds" in found[s]}
        if (ours := times.pop("ecodelay", None)) and times:
            peer = min(times, key=lambda s: np.median(times[s]))
            yield goal(f"{name}: fastest peer ({peer}) / ecodelay", times[peer], ours, 8)
            if "JiTCDDE" in times:
                yield goal(f"{name}: JiTCDDE / ecodelay", times["JiTCDDE"], ours, 100)
    if found := results.get("first"):
        yield goal("First answer: JiTCDDE / ecodelay", found["JiTCDDE"], found["ecodelay"], 2)
    if found := results.get("roots"):
        yield goal("Wang's roots: tdcpy / ecodelay", found["tdcpy"], found["ecodelay"], 10)
    if found := results.get("sweep"):
        yield goal("400 solves: loop / `sweep`, workers up", found["loop"], found["warm"], 1.7)
        yield goal("400 solves: loop / first `sweep`", found["loop"], found["cold"], 1.7)
    if found := results.get("chapters"):
        total = sum(seconds for seconds, _ in found["chapters"].values())
        for how, taken in (("as built", found["together"][0]), ("one at a time", total)):
            work = f"JiTCDDE's 400 solves / the chapters, {how}"
            work, text, *rest = goal(work, 400 * np.mean(found["sample"]), [taken], 1)
            yield work, text.split()[0], *rest
    for name, found in results.get("scaling", {}).items():
        if name == "memory":
            work, text, *rest = goal(
                "Memory with `keep`: t = 10⁶ / 10⁴", found[2:], found[1], 0, 1.1
            )
            yield work, text.split()[0], *rest
        else:
            yield goal(f"Ten times the {name} / once", found["tenfold"], found["once"], at_most=12)
    if found := results.get("orbits"):
        yield goal("An orbit of Tiwari's system, in seconds", found["orbit"], 1, at_most=1)
        work, text, *rest = goal(
            "A branch, in seconds", found["branch"], found["points"] / 100, 0, 60
        )
        yield f"{work} for 100 orbits", text.split()[0], *rest


def solves(results):
    rows = []
    for problem, found in results.items():
        for name, entry in found.items():
            error, setting = f"{entry['error']:.1e}", entry["setting"]
            if "seconds" in entry:
                times = entry["seconds"]
                speed = "" if name == "ecodelay" else ratio(times, found["ecodelay"]["seconds"])
                row = f"{setting}, {entry['level']:.1f}", error, duration(times), speed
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
    rows = [
        (c, duration(found[a]), duration(found[b]), ratio(found[b], found[a])) for c, a, b in cases
    ]
    return table(("First answer", "ecodelay", "JiTCDDE", "JiTCDDE / ecodelay"), rows)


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


def sweep(found):
    names = {
        "loop": "Plain loop",
        "cold": "First `sweep`",
        "warm": "`sweep`, workers up",
        "threads": "`sweep` on threads, which need no start",
        "halves": "The limit: half of the loop in each of two running processes",
    }
    rows = [(names[k], duration(v), ratio(found["loop"], v)) for k, v in found.items()]
    return table(("400 solves", "Time", "Loop / this"), rows)


def chapters(found):
    runs = found["chapters"] | {"All, two at a time, as built": found["together"]}
    rows = [(name.capitalize(), f"{s} s", f"{mb:,} MB") for name, (s, mb) in runs.items()]
    text = f"\nJiTCDDE would need {duration(400 * np.mean(found['sample']))} for the 400 solves.\n"
    return table(("Chapter", "Time", "Peak memory, workers included"), rows) + text


def plot(results):
    for ax, found in zip(
        style.panels(*results, columns=3, height=2.3), results.values(), strict=True
    ):
        for name, entry in found.items():
            _, errors, times = np.reshape(entry["curve"], (-1, 3)).T
            colour = (*style.PALETTE[:2], style.STABLE, *style.PALETTE[2:])[SOLVERS.index(name)]
            ax.loglog(errors, times, ".-", color=colour, label=name, lw=1, ms=4)
        ax.axvline(TARGET, color="0.6", ls=":", lw=1)
        ax.set(xlabel="relative error", ylabel="seconds", xlim=(1e-11, 10), ylim=(1e-4, 10))
    style.legend(ax)
    ax.figure.savefig(FOLDER / "precision.png")


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    wanted = ("numpy", "scipy", "numba", "jitcdde", "tsdynamics", "ddeint", "tdcpy")
    versions = sorted(f"{d.name} {d.version}" for d in distributions() if d.name.lower() in wanted)
    return (
        f"Measured on {os.cpu_count()} cores ({named[1] if named else platform.machine()}), with "
        f"Python {platform.python_version()}, {', '.join(versions)}."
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
    for write in (solves, first, limit, roots, sweep, chapters):
        found = results.get(write.__name__)
        pages[write.__name__] = write(found) if found else "This has not been measured.\n"
    for name, text in pages.items():
        (FOLDER / f"{name}.txt").write_text(text, "utf-8")
    plot(results["solves"])
    print(pages["targets"])
