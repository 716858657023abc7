"""Rerun a chapter in this process, past any error, and record each of its checks."""

import ast
import os
import signal
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import joblib
import matplotlib
import nbformat

import ecodelay as ed

BOOK = Path(__file__).parents[2] / "book"
CHAPTERS = {
    path.stem: path for path in sorted(BOOK.rglob("*.ipynb")) if path.with_suffix(".toml").exists()
}


class Check(NamedTuple):
    computed: Any
    options: dict[str, Any]
    verdict: str
    doubt: str


class TooSlow(BaseException):
    """Not an Exception, which a sweep would list as one failed point and then go on."""


def chosen_chapters() -> list[str]:
    """Take the chapters that the command line names, or all."""
    names = [argument for argument in sys.argv[1:] if argument != "--quick"]
    if unknown := set(names) - set(CHAPTERS):
        sys.exit(f"Unknown chapter {', '.join(unknown)}. Known: {', '.join(CHAPTERS)}.")
    return names or list(CHAPTERS)


def publish(name: str, lines: list[str]) -> None:
    """Print a result. That of a whole run also goes into the book."""
    text = "\n".join([*lines, ""])
    print(text)
    if not sys.argv[1:]:
        (BOOK / "methods" / "trust" / f"{name}.txt").write_text(text, "utf-8")


def paper_of(name: str) -> ed.Paper:
    return ed.Paper(CHAPTERS[name].with_suffix(".toml"))


def in_fresh_processes(jobs: list[tuple[Any, ...]]) -> list[Any]:
    """Run each (function, *arguments) in a process of its own, since they alter the library."""
    with ProcessPoolExecutor(joblib.cpu_count(), max_tasks_per_child=1) as pool:
        return [future.result() for future in [pool.submit(*job) for job in jobs]]


def statements(name: str) -> list[ast.stmt]:
    cells = nbformat.read(CHAPTERS[name], as_version=4).cells
    lines = [line for cell in cells if cell.cell_type == "code" for line in cell.source.split("\n")]
    return ast.parse("\n".join(line for line in lines if not line.startswith("%"))).body


def rerun(
    name: str,
    seconds: int = 0,
    after: Callable[[str, Check], None] = lambda claim, check: None,
) -> tuple[dict[str, Check], list[str]]:
    """Return the checks that were reached, and the errors on the way.

    A statement is given up after `seconds` of CPU time. `after` is called at each check, while the
    chapter's variables still stand.
    """
    matplotlib.use("Agg")
    from matplotlib import pyplot

    checks, errors, space, real = {}, [], {"__name__": "__main__"}, ed.Paper.check

    def check(paper: ed.Paper, claim: str, computed: Any, **options: Any) -> None:
        real(paper, claim, computed, **options)
        outcome = paper.outcomes[claim]
        checks[claim] = Check(computed, options, outcome.verdict, outcome.doubt)
        after(claim, checks[claim])

    def give_up(*_: Any) -> None:
        raise TooSlow

    sys.path.insert(0, str(CHAPTERS[name].parent))  # for the chapter's own modules
    signal.signal(signal.SIGVTALRM, give_up)
    warnings.simplefilter("ignore")
    with (
        patch.object(ed.Paper, "check", check),
        patch.object(ed, "explore", lambda *args, **options: None),
        joblib.parallel_config(n_jobs=1),  # a worker would import the unaltered library
        chdir(CHAPTERS[name].parent),
        open(os.devnull, "w") as nowhere,
        redirect_stdout(nowhere),
        redirect_stderr(nowhere),
    ):
        for statement in statements(name):
            signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
            try:
                exec(compile(ast.Module([statement], []), name, "exec"), space)
            except (Exception, TooSlow) as error:
                errors.append(f"{ast.unparse(statement)[:60]!r}: {error!r:.2000}")
                # No later check may pass or fail on a value left over from an earlier cell.
                for target in statement.targets if isinstance(statement, ast.Assign) else ():
                    for node in ast.walk(target):
                        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
                            space.pop(node.id, None)
            finally:
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
            if len(pyplot.get_fignums()) > 2:
                pyplot.close(pyplot.get_fignums()[0])
    return checks, errors
