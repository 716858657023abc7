"""A Sphinx extension for the pages that sum up the chapters, so that none can go stale.

Each directive takes a chapter's name. `scoreboard` counts the verdicts of its claims file and
links to each claim, `corrections` reprints the checks that found an error, and `finding` shows
the figure of the cell with that tag.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from ..claims import verdicts
from ..claims.files import Claim, read_claims

PAPERS = "book/papers/"


class Summary(SphinxDirective):  # type: ignore[misc]
    """Holds a place, which is filled when all chapters have run."""

    required_arguments = 1

    def run(self) -> list[Any]:
        return [nodes.container(summary=self.name, chapter=PAPERS + self.arguments[0])]


def _claims_file(app: Any, chapter: str) -> Path:
    return Path(app.srcdir, f"{chapter}.toml")


def _corrections(claims: dict[str, Claim], tree: Any, page: str) -> str:
    outputs = [raw.astext() for raw in tree.findall(nodes.raw)]
    wrong = [name for v in ("differs", "corrected") for name in claims if claims[name].verdict == v]
    return "".join(verdicts.reprinted(name, outputs, page) for name in wrong)


def _finding(tree: Any, chapter: str) -> Any:
    for cell in tree.findall(nodes.container):
        if "tag_finding" in cell["classes"] and (image := cell.next_node(nodes.image)):
            return image.deepcopy()
    raise ExtensionError(f"{chapter} has no figure in a cell that is tagged 'finding'.")


def _fill(app: Any, doctree: Any, docname: str) -> None:
    for place in [node for node in doctree.findall(nodes.container) if "summary" in node]:
        kind, chapter = place["summary"], place["chapter"]
        page, tree = app.builder.get_relative_uri(docname, chapter), app.env.get_doctree(chapter)
        claims = read_claims(_claims_file(app, chapter))
        if kind == "finding":
            place += nodes.reference("", "", _finding(tree, chapter), refuri=page, internal=True)
        elif kind == "scoreboard":
            title = app.env.titles[chapter].astext()
            place += nodes.raw("", verdicts.scoreboard(claims, title, page), format="html")
        else:
            place += nodes.raw("", _corrections(claims, tree, page), format="html")
        place["classes"].append(f"ecodelay-{kind}")


def _offer_downloads(app: Any, doctree: Any) -> None:
    """Under a notebook's title, link to it and to the claims file that it reads."""
    notebook = Path(app.env.doc2path(app.env.docname))
    if notebook.suffix != ".ipynb" or not (title := doctree.next_node(nodes.title)):
        return
    line = nodes.paragraph("", "Run it yourself:", classes=["ecodelay-downloads"])
    for path in filter(Path.exists, (notebook, notebook.with_suffix(".toml"))):
        link = addnodes.download_reference("", "", nodes.Text(path.name), reftarget=path.name)
        line += [nodes.Text(" "), link]
    title.parent.insert(title.parent.index(title) + 1, line)


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    for name in ("scoreboard", "corrections", "finding"):
        app.add_directive(name, Summary)
    app.connect("doctree-read", _offer_downloads, priority=100)  # before Sphinx collects files
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
