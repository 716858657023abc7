"""Time chapters as the build runs them, and weigh their processes: chapter.py NAME..."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

import psutil

from ecodelay.publishing.execution import execute


def weigh():
    """Add up the memory of all descendants. On Linux a page that they share counts once."""
    total = 0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            linux = sys.platform == "linux"
            total += process.memory_full_info().pss if linux else process.memory_info().rss
    return total


if __name__ == "__main__":
    paths = [Path(__file__).parents[2] / f"book/papers/{name}.ipynb" for name in sys.argv[1:]]
    start, peak = time.perf_counter(), 0
    with ThreadPoolExecutor() as pool:
        running = pool.submit(execute, paths, 600)
        while wait([running], timeout=0.5).not_done:
            peak = max(peak, weigh())
    assert len(running.result()) == len(paths), "a chapter failed"
    print(f"{time.perf_counter() - start:.0f} s, peak memory {peak / 2**20:.0f} MB")
