"""Copy the book's sources to a folder, without overwriting anything that the user changed."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path

RECORD = ".ecodelay-sources.json"
_PACKAGE = Path(__file__).resolve().parents[1]


def origin() -> Path:
    """Find the sources: inside an installed wheel, or else in the checkout."""
    packaged = _PACKAGE / "_book"
    return packaged if packaged.is_dir() else _PACKAGE.parents[1]


def write_sources(folder: Path, source: Path) -> list[str]:
    """Bring `folder` up to date with `source`, and name the files that were left as they are.

    A file is replaced only if its hash is on record as the one that was last written here. A
    chapter's notebook, claims file and modules must fit each other, so one change keeps them all.
    """
    if folder.resolve() == source.resolve():
        return []
    record = _read_record(folder / RECORD)
    new = {name: (source / name).read_bytes() for name in _names(source)}
    present = [name for name in new if (folder / name).exists() or (folder / name).is_symlink()]
    found = {name: _hash((folder / name).read_bytes()) for name in present}
    stale = [name for name in present if found[name] != _hash(new[name])]
    changed = {_unit(name) for name in stale if found[name] != record.get(name)}
    kept = [name for name in stale if _unit(name) in changed]
    for name in (name for name in new if name not in kept):
        if name in stale or name not in found:
            write_whole(folder / name, new[name])
        record[name] = _hash(new[name])
    write_whole(folder / RECORD, json.dumps(record, indent=1).encode())
    return kept


def _names(source: Path) -> Iterator[str]:
    yield from ("_config.yml", "_toc.yml")
    for path in sorted((source / "book").rglob("*")):
        name = path.relative_to(source)
        if path.is_file() and not any(part.startswith((".", "__")) for part in name.parts):
            yield name.as_posix()


def _unit(name: str) -> str:
    """Name the chapter that a file belongs to, or else the file itself."""
    return re.sub(r"\.(ipynb|toml)$|/\w+\.py$", "", name)


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _read_record(path: Path) -> dict[str, str]:
    """Read the hashes. Without them, every file that differs counts as the user's."""
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, TypeError, ValueError):
        return {}


def write_whole(path: Path, data: bytes) -> None:
    """Write a whole file or none: half of one would later pass for the user's own change."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    draft.write_bytes(data)
    draft.replace(path)
