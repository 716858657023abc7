"""Time one chapter and weigh its kernel: python tests/benchmarks/chapter.py NAME"""

import resource
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient

if __name__ == "__main__":
    path = Path(__file__).parents[2] / "book" / "papers" / f"{sys.argv[1]}.ipynb"
    notebook, start = nbformat.read(path, as_version=4), time.perf_counter()
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()
    seconds = time.perf_counter() - start
    # Linux reports kilobytes, and macOS bytes.
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    megabytes = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{path.stem}: {seconds:.0f} s, peak memory {megabytes:.0f} MB")
