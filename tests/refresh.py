"""Rerun the book's notebooks, and store the outputs that nbval compares: `make refresh`.

Give names, as in `python tests/refresh.py barman wang`, to rerun only those.
"""

import sys
from base64 import b64decode
from pathlib import Path

import nbformat
from nbclient import NotebookClient

BOOK = Path(__file__).parents[1] / "book"
COVER = "wang"  # the chapter whose finding is the README's picture
# Pictures and widget ids differ from run to run, and HTML would bury the diff of a change.
UNSTORED = ("image/png", "text/html", "application/vnd.jupyter.widget-view+json")


def notebooks() -> list[Path]:
    return sorted([*BOOK.glob("*.ipynb"), *BOOK.glob("[!.]*/*.ipynb")])


def refresh(path: Path) -> None:
    """Rewrite one notebook. If a cell fails, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    resources = {"metadata": {"path": path.parent}}
    settings = {"timeout": 600, "record_timing": False, "coalesce_streams": True}
    NotebookClient(notebook, resources=resources, **settings).execute()
    for cell in notebook.cells:
        pictures = [out.get("data", {}).get("image/png") for out in cell.get("outputs", [])]
        if path.stem == COVER and "finding" in cell.metadata.get("tags", []):
            (BOOK / "cover.png").write_bytes(b64decode(next(filter(None, pictures))))
    store(notebook, path)


def store(notebook: nbformat.NotebookNode, path: Path) -> None:
    """Write a notebook that has been run, with the outputs that nbval compares and no others."""
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info.pop("version", None)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            for key in UNSTORED:
                output.get("data", {}).pop(key, None)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    known = {path.stem: path for path in notebooks()}
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No notebook is named {', '.join(unknown)}. Choose from {', '.join(known)}.")
    for path in map(known.__getitem__, sys.argv[1:] or known):
        print(path.relative_to(BOOK.parent), flush=True)
        refresh(path)
