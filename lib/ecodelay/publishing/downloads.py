"""A Sphinx extension that offers a notebook with all that it needs, and shows its modules."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes


def _modules(notebook: Path) -> list[Path]:
    """List a chapter's own modules, which stand in a folder of its name."""
    return sorted(notebook.with_suffix("").glob("*.py"))


def _offer(app: Any, doctree: Any) -> None:
    """Link to the downloads under a notebook's title, and to its modules at its end."""
    notebook = Path(app.env.doc2path(app.env.docname))
    if notebook.suffix != ".ipynb" or not (title := doctree.next_node(nodes.title)):
        return
    line = nodes.paragraph("", "Run it yourself:", classes=["ecodelay-downloads"])
    modules = [path for path in _modules(notebook) if path.stem != "__init__"]
    if modules:
        line += [nodes.Text(" "), _link(f"{notebook.stem}.zip", f"{notebook.stem}.zip")]
    for path in filter(Path.exists, (notebook, notebook.with_suffix(".toml"))):
        link = addnodes.download_reference("", "", nodes.Text(path.name), reftarget=path.name)
        line += [nodes.Text(" "), link]
    title.parent.insert(title.parent.index(title) + 1, line)
    if modules:
        code = nodes.paragraph("", "The chapter's own code:", classes=["ecodelay-downloads"])
        for path in modules:
            code += [nodes.Text(" "), _link(path.name, f"{notebook.stem}/{path.stem}.html")]
        title.parent.append(code)


def _link(text: str, address: str) -> Any:
    return nodes.reference("", text, refuri=address, internal=True)


def _write_code(app: Any) -> Iterator[tuple[str, dict[str, str], str]]:
    """Pack each chapter that has modules into one file, and yield a page for each module."""
    for page in sorted(app.env.found_docs):
        notebook = Path(app.env.doc2path(page))
        if notebook.suffix != ".ipynb" or not (modules := _modules(notebook)):
            continue
        with zipfile.ZipFile(Path(app.outdir, f"{page}.zip"), "w", zipfile.ZIP_DEFLATED) as packed:
            for path in filter(Path.exists, (notebook, notebook.with_suffix(".toml"), *modules)):
                packed.write(path, path.relative_to(notebook.parent))
        for path in (path for path in modules if path.stem != "__init__"):
            title = escape(f"{notebook.stem}/{path.name}")
            back = f'<a href="../{escape(notebook.stem)}.html">Back to the chapter</a>'
            code = app.builder.highlighter.highlight_block(path.read_text("utf-8"), "python")
            body = f"<h1>{title}</h1><p>{back}</p>{code}"
            yield f"{page}/{path.stem}", {"title": title, "body": body}, "page.html"


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", _offer, priority=100)  # before Sphinx collects files
    app.connect("html-collect-pages", _write_code)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
