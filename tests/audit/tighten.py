"""Show that no verdict hangs on a tolerance or a seed: `make tighten`, or name chapters here.

Each chapter runs twice: with every tolerance a hundred times tighter, and with other seeds.
"""

import sys
from functools import wraps

import numpy as np
from rerun import chosen_chapters, in_fresh_processes, paper_of, publish, rerun

from ecodelay.integrators.options import Options

TIGHTEST = 1e-15  # the least rtol that `solve` takes


def tighter_tolerances() -> None:
    real = Options.__init__

    @wraps(real)
    def tightened(self: Options, *arguments: object, **options: object) -> None:
        real(self, *arguments, **options)
        self.rtol, self.atol = max(self.rtol / 100, TIGHTEST), self.atol / 100

    Options.__init__ = tightened


def other_seeds() -> None:
    real = np.random.default_rng
    np.random.default_rng = lambda seed=None: real(seed + 1000 if isinstance(seed, int) else seed)


def moved(name: str, change: object) -> list[str]:
    """List what is no longer as on record, after a change to the library."""
    change()
    claims, (checks, errors) = paper_of(name).claims, rerun(name)
    # The chapter's last statement fails for any verdict that moved, and names it.
    print(f"{name}, {change.__name__}: {len(checks)} of {len(claims)} claims checked", flush=True)
    return [f"{name}, {change.__name__}: {error}" for error in errors]


def main() -> int:
    jobs = [
        (moved, n, change)
        for n in chosen_chapters()
        for change in (tighter_tolerances, other_seeds)
    ]
    problems = [problem for found in in_fresh_processes(jobs) for problem in found]
    publish("tighten", problems or [f"No verdict moved in {len(jobs)} reruns."])
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
