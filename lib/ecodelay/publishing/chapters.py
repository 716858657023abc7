"""Start a new chapter from the template, and enter it in the book."""

from __future__ import annotations

import re
from pathlib import Path

from .sources import write_whole

_TEMPLATE = Path(__file__).with_name("template")
# A chapter's line in _toc.yml, and the lines that are indented under it.
_ENTRY = re.compile(rb"(?m)^( *)- +file: *[\"']?book/papers/[^\r\n]*(?:\r?\n\1 +[^\r\n]*)*")


def check_name(name: str) -> None:
    """Refuse a name that would not be the same file and address on every system."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_-]{0,63}", name):
        raise ValueError(
            f"{name!r} cannot name a chapter. Start with a letter from a to z, and go on with "
            "letters, digits, _ or -, as in hutchinson."
        )


def new_chapter(name: str, folder: Path) -> list[Path]:
    """Write a chapter's notebook and claims file, and list it in `folder`'s _toc.yml.

    Nothing is written unless all of it can be.
    """
    papers, toc = folder / "book/papers", folder / "_toc.yml"
    paths = [papers / f"{name}{suffix}" for suffix in (".ipynb", ".toml")]
    for taken in papers.glob("*"):
        if taken.suffix and taken.stem.casefold() == name.casefold():
            raise ValueError(f"{taken} exists. Choose another name, or move it away.")
    contents = toc.read_bytes()
    entries = list(_ENTRY.finditer(contents))
    if not entries:
        raise ValueError(f"{toc} has no line '- file: book/papers/...' to put the chapter after.")
    for path in paths:
        template = (_TEMPLATE / f"chapter{path.suffix}").read_bytes()
        write_whole(path, template.replace(b"NAME", name.encode()))
    if not re.search(rf"book/papers/{name}(?![\w-])".encode(), contents):
        last, newline = entries[-1], b"\r\n" if b"\r\n" in contents else b"\n"
        line = newline + last[1] + f"- file: book/papers/{name}".encode()
        write_whole(toc, contents[: last.end()] + line + contents[last.end() :])
    return paths
