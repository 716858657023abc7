"""The `ecodelay` command."""

from __future__ import annotations

import argparse
import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .. import __version__
from .chapters import check_name, new_chapter
from .sources import origin, write_sources

_BOOK_TOOLS = ("jupyter_book", "sphinx-mathjax-offline")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = _parser().parse_args(arguments)
    folder = _this_book() if options.folder is None else Path(options.folder).expanduser().resolve()
    if options.command == "new":
        return _new(options.name, folder)
    if not (options.sources_only or all(map(find_spec, _BOOK_TOOLS))):
        return _fail(
            "building needs the extra 'book'. Install ecodelay again with it: "
            'pip install "ecodelay[book] @ URL", pip install "FILE.whl[book]", '
            'or in a clone pip install ".[book]".'
        )
    try:
        kept = write_sources(folder, origin())
    except OSError as error:
        return _fail(f"cannot write the sources to {folder}: {error}")
    print(f"The sources are in {folder}.")
    for name in kept:
        print(f"Kept your {name}. Delete it to get this version's.")
    try:
        return 0 if options.sources_only else build(folder)
    except KeyboardInterrupt:
        return _fail("interrupted; the pages are not complete.", 130)


def _this_book() -> Path:
    """Find the book in which the user stands, or else give the working folder."""
    here = Path.cwd().resolve()
    books = (
        p for p in (here, *here.parents) if (p / "_toc.yml").exists() and (p / "book").is_dir()
    )
    return next(books, here)


def _new(name: str, folder: Path) -> int:
    try:
        check_name(name)
        if not (folder / "_toc.yml").exists():
            write_sources(folder, origin())
            print(f"The book's sources are in {folder}.")
        notebook, claims = new_chapter(name, folder)
    except ValueError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"cannot write the chapter to {folder}: {error}")
    print(f"Wrote {notebook} and {claims.name}, and entered the chapter in _toc.yml.")
    print(f"Build it with: ecodelay build {shlex.quote(str(folder))}")
    return 0


def build(folder: Path) -> int:
    """Run every notebook and write the pages. A warning fails the build."""
    print("Running the notebooks, two at a time. This takes some minutes.", flush=True)
    # The notebooks must run in this environment's kernel, whatever other kernels the user has.
    # Their matrices are small, so that more threads only get in each other's way.
    settings = {
        "JUPYTER_PREFER_ENV_PATH": "1",
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONUNBUFFERED": "1",
    }
    program = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
    # --all reruns notebooks that have not changed, since the library may have.
    flags = ["build", str(folder), "--all", "--warningiserror", "--keep-going"]
    if subprocess.run([*program, *flags], env=os.environ | settings, check=False).returncode:
        return _fail(
            "the build failed; the first warning or error above names the page and the cause."
        )
    print(f"Open {(folder / '_build/html/index.html').as_uri()}")
    return 0


def _fail(problem: str, status: int = 1) -> int:
    print(f"ecodelay: {problem}", file=sys.stderr)
    return status


def _parser() -> argparse.ArgumentParser:
    about = "A book that recomputes five papers on predator-prey models."
    parser = argparse.ArgumentParser("ecodelay", description=about)
    parser.add_argument("--version", action="version", version=f"ecodelay {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    command = commands.add_parser(
        "build",
        help="write the book's sources to a folder, and build it there",
        description="Write the book's sources to DIR, run its notebooks, and build "
        "DIR/_build/html. A file that you have changed is never overwritten.",
    )
    command.add_argument("folder", metavar="DIR", help="the folder; it is made if need be")
    command.add_argument("--sources-only", action="store_true", help="write the sources and stop")
    command = commands.add_parser(
        "new",
        help="add a small working chapter to the book",
        description="Write the notebook and the claims file of a small working chapter, and enter "
        "it in the book in DIR. If DIR holds no book, its sources are written first. "
        "No file of yours is overwritten.",
    )
    command.add_argument("name", metavar="NAME", help="the chapter's name, such as hutchinson")
    command.add_argument("folder", metavar="DIR", nargs="?", help="by default, the book around you")
    return parser
