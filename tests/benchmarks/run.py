"""Measure ecodelay beside its peers, and write the tables of book/methods/speed.md.

The peers are installed into .venv-bench. Sections that are not named keep their stored results.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
VENV = ROOT / ".venv-bench"
SECTIONS = ("solves", "first", "limit", "roots", "sweep", "scaling", "orbits", "versions", "book")


def install(python):
    """Make the peers' environment, with a Python that is on this machine already."""
    uv, options = [sys.executable, "-m", "uv"], ["--quiet", "--no-python-downloads"]
    if not VENV.exists():
        create = [*uv, "venv", *options, VENV, "--python"]
        if subprocess.run([*create, python or ">=3.12"], check=bool(python)).returncode:
            print("tsdynamics needs Python 3.12, and is left out. Name one with --python.")
            subprocess.run([*create, sys.executable], check=True)
    packages = ["-e", ROOT, "-r", HERE / "peers.txt", "-c", ROOT / "requirements.txt"]
    target = ["--compile-bytecode", "--python", VENV]
    subprocess.run([*uv, "pip", "install", *options, *target, *packages], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}; or report")
    parser.add_argument("--python", help="the Python, 3.12 or newer, for a new .venv-bench")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - {*SECTIONS, "report"}:
        parser.error(f"no section is called {unknown.pop()}")
    install(arguments.python)
    settings = {
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONDONTWRITEBYTECODE": "",  # or each new process would compile its imports again
        "PYTHONWARNINGS": "ignore",
        "BOOK_PYTHON": sys.executable,
    }
    command = [VENV / "bin" / "python", HERE / "report.py", *(arguments.sections or SECTIONS)]
    with TemporaryDirectory() as folder:  # JiTCDDE's build would read a project's pyproject.toml
        sys.exit(subprocess.run(command, env=os.environ | settings, cwd=folder).returncode)
