"""Show that every check can fail: `make mutate`, or `python tests/audit/mutate.py NAME ...`.

A claim is turned when a change gives it another verdict. Three kinds of change are tried: to its
printed numbers; to its statement, by the `variant` of its check; and to the paper's model, by
each replacement [old, new] in mutants/NAME.toml, made in the source of ecodelay.models.NAME.
A check that a changed model only crashes is not turned. `--quick` leaves the models alone.
"""

import importlib
import sys
import tomllib
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np
from rerun import Check, chosen_chapters, in_fresh_processes, paper_of, publish, rerun

import ecodelay as ed
from ecodelay.claims.entries import HOLDS
from ecodelay.claims.numbers import ABOUT, approximate, last_place, printed_numbers

MUTANTS = {
    path.stem: tomllib.loads(path.read_text("utf-8"))
    for path in Path(__file__).with_name("mutants").glob("*.toml")
}
JUDGE = ed.Paper.check
SECONDS = 20  # for one statement: a changed model can be far harder to solve


def turns(recorded: str, found: str) -> bool:
    """An error is turned only by coming right; any other claim by any other verdict."""
    return found in HOLDS if recorded == "differs" else found != recorded


def misprints(printed: str, check: Check) -> list[str]:
    """Each number in turn made wrong by two in its last digit; or, if one was wrong, all right."""
    numbers = printed_numbers(printed)
    units = [Decimal(1).scaleb(last_place(number)) for number in numbers]
    if check.verdict not in HOLDS:
        values = np.ravel(check.computed).astype(float).tolist()
        return [", ".join(str(Decimal(v).quantize(u)) for v, u in zip(values, units, strict=True))]
    marks = ["about " * loose for loose in approximate(printed)]
    errors = [
        2 * unit + (3 * Decimal(ABOUT) * number).quantize(unit) * bool(mark)
        for number, unit, mark in zip(numbers, units, marks, strict=True)
    ]
    return [
        ", ".join(f"{marks[i]}{n + errors[k] * (i == k)}" for i, n in enumerate(numbers))
        for k in range(len(numbers))
    ]


def change_the_claims(name: str) -> dict[str, str]:
    """Run the chapter as it is, and judge each check again on an altered claim."""
    paper, turned = paper_of(name), {}

    def again(claim: str, check: Check) -> None:
        original, results = paper.claims[claim], []
        for printed in misprints(original.printed, check) if original.printed else ():
            paper.claims[claim] = replace(original, printed=printed)
            values = np.ravel(check.computed).astype(float)
            JUDGE(paper, claim, values, qualitative=check.verdict == "qualitative")
            results.append(turns(check.verdict, paper.verdict(claim)))
        paper.claims[claim] = original
        if results and all(results):
            turned[claim] = "printed value"
        elif variant := check.options.get("variant"):
            outcome = variant()
            JUDGE(paper, claim, outcome, qualitative=check.verdict == "qualitative")
            tested = not isinstance(outcome, ed.Trial) or outcome.met
            # A disproof that breaks counts as true, and shows no right statement.
            tested = tested and not (outcome and getattr(outcome, "doubt", ""))
            if tested and (paper.verdict(claim) in HOLDS) == (check.verdict == "differs"):
                turned[claim] = "variant"

    if errors := rerun(name, after=again)[1]:
        raise RuntimeError(f"{name} fails unchanged: " + "\n".join(errors))
    return turned


def change_the_model(name: str, old: str, new: str) -> dict[str, str]:
    """Run the chapter with one replacement in the source of its model."""
    module = importlib.import_module(f"ecodelay.models.{name}")
    source = Path(module.__file__).read_text("utf-8")
    if old not in source:
        raise RuntimeError(f"{old!r} is not in the model of {name}")
    exec(source.replace(old, new), vars(module))
    claims, (checks, _) = paper_of(name).claims, rerun(name, SECONDS)
    turned = [claim for claim, c in checks.items() if turns(claims[claim].verdict, c.verdict)]
    print(f"{name}: {old} -> {new} reaches {len(checks)} and turns {len(turned)}", flush=True)
    return dict.fromkeys(turned, "model")


def main() -> int:
    names = chosen_chapters()
    jobs = [(change_the_claims, name) for name in names]
    for name in () if "--quick" in sys.argv else names:
        jobs += [(change_the_model, name, *pair) for pair in MUTANTS.get(name, {}).values()]
    results, left = in_fresh_processes(jobs), []
    table = ["| Chapter | Claims | By the model | By a printed value | By a variant | By none |"]
    table.append("|---|---|---|---|---|---|")
    for name in names:
        own = [result for job, result in zip(jobs, results, strict=True) if job[1] == name]
        ways = {pair for result in own for pair in result.items()}
        claims = [c for c, claim in paper_of(name).claims.items() if claim.verdict != "uncheckable"]
        unturned = [f"{name}: {claim}" for claim in claims if claim not in dict(ways)]
        counts = Counter(way for _, way in ways)
        row = [counts[way] for way in ("model", "printed value", "variant")]
        table.append(f"| `{name}` | {' | '.join(map(str, [len(claims), *row, len(unturned)]))} |")
        left += unturned
    publish("mutate", [*table, "", f"Claims that no change turned: {', '.join(left) or 'none'}."])
    return bool(left)


if __name__ == "__main__":
    sys.exit(main())
