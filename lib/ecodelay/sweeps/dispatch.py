"""Choose where the points of a sweep run, so that the results are those of a plain loop."""

from __future__ import annotations

import multiprocessing
import sys
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any

import loky

from ..equations.model import Model
from ..errors import ModelError
from ..inputs import whole
from ..progress import QUIET_SECONDS
from .task import Outcome, Task
from .workers import Pool, Stateful

_BATCHES_PER_JOB = 8  # on a backend of joblib's, whose pace is not known in advance
_sweeping = False  # a sweep inside a sweep has no cores to spare


def outcomes(
    task: Task, points: dict[int, Model], workers: int | None
) -> Generator[Outcome, None, None]:
    """Yield each point's outcome. If a point comes twice, the later outcome stands."""
    global _sweeping
    backend, cores = _configured()
    chosen = workers not in (None, -1)
    jobs = whole(workers, "workers") if chosen else cores
    remote = backend is not None
    busy = _sweeping or (multiprocessing.current_process().daemon and not remote)
    left, start, reason = dict(points), time.perf_counter(), ""
    if jobs > 1 and len(points) > (not chosen) and not busy:
        if getattr(backend, "supports_sharedmem", False):  # threads, which copy nothing
            yield from _in_parallel(task.attempt, points.items(), jobs)
            return
        reason = _unsendable(task, chosen)
        _sweeping = True
        try:
            if not reason:
                size = min(jobs, len(points)) - (not chosen)  # else the caller is one of the jobs
                pool = Pool(task, deque(points.items()), size, joins=not chosen)
                shared = _through_joblib(task, points, jobs) if remote else pool.outcomes()
                for outcome, own in shared:
                    if own:
                        del left[outcome.k]
                    yield outcome
                return
        except Stateful:
            reason = "the function draws random numbers, or changes a variable that it uses"
        finally:
            _sweeping = False
    for point in left.items():
        if reason and (chosen or time.perf_counter() - start > QUIET_SECONDS):
            warnings.warn(f"the points run in order, in this process: {reason}.", stacklevel=3)
            reason = ""
        yield task.attempt(*point)


def _configured() -> tuple[Any, int]:
    """Give the backend that `joblib.parallel_config` names in place of processes, and its jobs."""
    joblib = sys.modules.get("joblib")  # which is slow to import, and configured only if it is
    if joblib is None:
        return None, loky.cpu_count()
    backend, jobs = joblib.parallel.get_active_backend()
    local = type(backend).__name__ in ("LokyBackend", "MultiprocessingBackend")
    return None if local else backend, joblib.effective_n_jobs(jobs or -1)


def _in_parallel(
    function: Callable[..., Any], calls: Iterable[tuple[Any, ...]], jobs: int, **options: Any
) -> Any:
    """Make the calls on joblib's backend, and yield their results as they come."""
    from joblib import Parallel, delayed

    parallel = Parallel(jobs, return_as="generator_unordered", **options)
    return parallel([delayed(function)(*arguments) for arguments in calls])


def _unsendable(task: Task, chosen: bool) -> str:
    """Say why the function cannot leave this process, if it cannot."""
    try:
        task.state()
    except TypeError as error:
        reason = f"the function uses something that cannot be sent to a worker ({error})"
        if chosen:
            raise ModelError(f"{reason}. Pass workers=1 to run it in this process.") from None
        return reason
    return ""


def _through_joblib(
    task: Task, points: dict[int, Model], jobs: int
) -> Iterator[tuple[Outcome, bool]]:
    rows, count = list(points.items()), min(len(points), _BATCHES_PER_JOB * jobs)
    calls = [(task, rows[k::count]) for k in range(count)]
    for report in _in_parallel(Task.run, calls, jobs, batch_size=1):
        if report.stateful:
            raise Stateful
        yield from ((outcome, False) for outcome in report.outcomes())
