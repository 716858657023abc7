"""Worker processes that live for one sweep, so that they cannot go stale.

Where it is safe they are forks, which start at once with the caller's code, data and folder.
"""

from __future__ import annotations

import math
import multiprocessing
import queue
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from ..equations.model import Model
from .task import Outcome, Report, Task, pack

Point = tuple[int, Model]
# Long enough to bury the cost of sending a batch, and short enough that no worker idles for long.
BATCH_SECONDS = 0.05
# Workers take about a third of this to start and stop, so the caller does less work by itself.
WORTH_SHARING_SECONDS = 0.1
# With this many points for each job, little is lost by timing one before the workers start.
_ENOUGH_TO_TIME = 8
# A fork has none of its parent's threads, and these would wait for theirs for ever.
_FORK_UNSAFE = ("jax", "polars", "tensorflow", "torch")


class Stateful(Exception):
    """Calls of the function change something that it uses, so their order matters."""


def can_fork() -> bool:
    """Tell whether a copy of this process can safely go on by itself."""
    if sys.platform != "linux" or threading.current_thread() is not threading.main_thread():
        return False
    with suppress(OSError):
        if b"libgomp" in Path("/proc/self/maps").read_bytes():  # GNU OpenMP, likewise
            return False
    return sys.modules.keys().isdisjoint(_FORK_UNSAFE)


class Pool:
    """Shares points between `size` workers and, if it `joins` in, the calling process.

    The caller takes points from the front of `todo` and the workers from its back. So if the
    function proves to be `Stateful`, what the caller has done is the start of a plain loop.
    """

    def __init__(self, task: Task, todo: deque[Point], size: int, joins: bool) -> None:
        self.task, self.todo, self.size, self.joins = task, todo, size, joins
        self._unfinished = len(todo)
        timed = joins and len(todo) >= _ENOUGH_TO_TIME * (size + 1)
        self._work_left = 0.0 if timed else math.inf  # in seconds, at the pace of the last point
        self._suspects: deque[Point] = deque()  # from a batch whose worker died; tried one by one
        self._reports: queue.SimpleQueue[tuple[list[Point], Any]] = queue.SimpleQueue()
        self._workers: list[tuple[Any, threading.Thread]] = []

    def outcomes(self) -> Iterator[tuple[Outcome, bool]]:
        """Yield each outcome, and whether the caller computed it."""
        before = self.task.state()
        try:
            with ExitStack() as stack:
                while self._unfinished:
                    if not self._workers and self._work_left >= WORTH_SHARING_SECONDS:
                        stack.enter_context(threadpool_limits(1))
                        for _ in range(self.size):
                            self._start()
                    for outcome, own in self._next():
                        self._unfinished -= 1
                        yield outcome, own
        finally:
            for process, feeder in self._workers:
                process.terminate()
                feeder.join()
                process.join()
        if self.task.state() != before:
            raise Stateful

    def _next(self) -> Iterator[tuple[Outcome, bool]]:
        """Compute one point here, or else take in what a worker has to say."""
        if self.joins and self._reports.empty() and (points := _take(self.todo.popleft, 1)):
            start = time.perf_counter()
            outcome = self.task.attempt(*points[0])
            self._work_left = (time.perf_counter() - start) * len(self.todo)
            cause = outcome.cause or pack(outcome).cause  # as if a worker had computed it
            yield Outcome(outcome.k, None, cause) if cause else outcome, True
            return
        batch, report = self._reports.get()
        if isinstance(report, BaseException):
            raise report
        if report is None:
            self._suspects += batch if len(batch) > 1 else []
            self._start()
            if len(batch) == 1:
                yield Outcome(batch[0][0], None, "its worker process died."), False
        elif report.stateful:
            raise Stateful
        else:
            yield from ((outcome, False) for outcome in report.outcomes())

    def _start(self) -> None:
        if can_fork():
            context: Any = multiprocessing.get_context("fork")
        else:
            from loky.backend import get_context  # unlike "spawn", it never reruns the main script

            context = get_context("loky")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(self.task, theirs, ours))
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            process.start()  # Python warns of any fork beside threads, as in every notebook
        theirs.close()
        feeder = threading.Thread(target=self._feed, args=(ours,), daemon=True)
        self._workers.append((process, feeder))
        feeder.start()

    def _feed(self, pipe: Any) -> None:
        """Keep one worker busy once it has started, and report its batches or its death."""
        batch: list[Point] = []
        try:
            with pipe:
                pipe.recv()
                size = 1
                while batch := _take(self._suspects.pop, 1) or _take(self.todo.pop, size):
                    start = time.perf_counter()
                    pipe.send(batch)
                    self._reports.put((batch, pipe.recv()))
                    fitting = int(len(batch) * BATCH_SECONDS / (time.perf_counter() - start))
                    share = len(self.todo) // (2 * self.size + 2)
                    size = max(1, min(4 * len(batch), max(fitting, len(batch)), share))
        except (EOFError, OSError):
            failure = ChildProcessError("a worker process could not start. Pass workers=1.")
            self._reports.put((batch, None if batch else failure))
        except Exception as error:
            self._reports.put((batch, error))


def _take(pop: Any, count: int) -> list[Point]:
    points: list[Point] = []
    with suppress(IndexError):
        while len(points) < count:
            points.append(pop())
    return points


def _serve(task: Task, pipe: Any, other_end: Any) -> None:
    """Compute batches until the caller goes away. An interrupt is the caller's to handle."""
    other_end.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(EOFError, OSError), threadpool_limits(1):
        pipe.send(None)
        while True:
            batch = pipe.recv()
            try:
                report: Report | BaseException = task.run(batch, alone=True)
            except BaseException as error:  # such as SystemExit, which would end a loop too
                report = error
            sys.stdout.flush()
            pipe.send(report)
