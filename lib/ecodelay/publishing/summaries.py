"""A Sphinx extension for the pages that sum up the chapters, so that none can go stale.

`finding NAME` shows a chapter's figure: the one in the cell tagged "finding", or the one whose
label follows. `corrections NAME` lists its findings, and `scoreboard NAME` its claims; without a
name, they take every chapter that the page has not named. `standing` and `bases` count the main
conclusions and the grounds of the verdicts.
"""

from __future__ import annotations

from collections.abc import Iterator
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.errors import ExtensionError
from sphinx.util.docutils import SphinxDirective

from ..claims import scores, tables, verdicts
from ..claims.entries import WRONG, Finding, Record
from ..claims.files import read_record
from ..claims.markup import OPEN, STYLE, counted, fold, typeset
from .figures import bundles
from .outputs import EXPLORER

PAPERS = "book/papers/"


class Summary(SphinxDirective):  # type: ignore[misc]
    """Holds a place, which is filled when all chapters have run."""

    optional_arguments = 2

    def run(self) -> list[Any]:
        return [nodes.container(summary=self.name, arguments=self.arguments)]


class _Chapter:
    """A finished chapter, as the page `docname` sees it."""

    def __init__(self, app: Any, docname: str, name: str) -> None:
        if PAPERS + name not in app.env.found_docs:
            raise ExtensionError(f"{docname} names the chapter {name!r}, which is not in _toc.yml.")
        self.name, self.tree = name, app.env.get_doctree(PAPERS + name)
        self.page = app.builder.get_relative_uri(docname, PAPERS + name)
        self.record = read_record(Path(app.srcdir, f"{PAPERS}{name}.toml"))
        self.title = self.record.authors or app.env.titles[PAPERS + name].astext()

    def figure(self, label: str = "") -> Any:
        """Copy a figure and its caption, with links that lead back to the chapter."""
        label = label if self.record.maths else ""  # a chapter of the first form has no labels
        for holder in self.tree.findall(nodes.container):
            if f"figure-{label}" in holder["ids"] if label else "tag_finding" in holder["classes"]:
                for _, forms in bundles(holder):
                    if "image/png" in forms:
                        return self._copy(holder, forms)
        missing = f"Figure {label}" if label else "figure in a cell that is tagged 'finding'"
        raise ExtensionError(f"{PAPERS}{self.name} has no {missing}.")

    def _copy(self, holder: Any, forms: dict[str, Any]) -> Any:
        live = "text/html" in forms and forms["text/html"].astext().startswith(EXPLORER)
        copy = nodes.container(classes=["ecodelay-figure"])
        copy += forms["text/html" if live else "image/png"].deepcopy()
        for caption in holder.findall(nodes.paragraph):
            if "ecodelay-caption" in caption["classes"]:
                copy += caption.deepcopy()
                lead = copy[-1].next_node(nodes.strong)
                link = nodes.reference("", "", refuri=f"#{caption.parent['ids'][0]}", internal=True)
                lead.replace_self(link)
                link += lead
        for link in copy.findall(nodes.reference):
            if link.get("refuri", "").startswith("#"):
                link["refuri"] = self.page + link["refuri"]
        for pending in list(copy.findall(addnodes.pending_xref)):
            pending.replace_self(pending.children)
        return copy

    def corrections(self) -> Iterator[Any]:
        """Yield the findings as an erratum: the heaviest first, and the slips folded."""
        record, html = self.record, "".join(raw.astext() for raw in self.tree.findall(nodes.raw))

        def reprint(names: Any) -> str:
            return "".join(verdicts.reprinted(name, html, self.page) for name in names)

        if not record.findings:
            claims = record.claims.items()
            yield _html(reprint(k for v in WRONG for k, claim in claims if claim.verdict == v))
        shown = {""}
        for weight, findings in tables.ranked(record).items():
            entries = [self._entry(finding, reprint(finding.claims)) for finding in findings]
            if weight == "slip":
                summary = f"{counted(len(findings), 'slip')} from which nothing follows"
                yield _html(fold(summary, "".join(entries), "slips"))
                continue
            yield nodes.rubric("", tables.HEADINGS[weight])
            for finding, entry in zip(findings, entries, strict=True):
                yield _html(entry)
                if finding.figure not in shown:
                    shown.add(finding.figure)
                    yield self.figure(finding.figure)

    def _entry(self, finding: Finding, sentences: str) -> str:
        texts = (finding.says, finding.example, finding.mend)
        says, example, mend = (typeset(text, self.record.maths) for text in texts)
        return (
            f'<div class="finding"><p><b>{says}</b> {example}</p>'
            f"{mend and f'<p><i>To mend it.</i> {mend}</p>'}"
            f"<p>{tables.places(self.record, finding, self.page)}</p>"
            f"{fold(counted(len(finding.claims), 'claim'), sentences, 'aside')}</div>"
        )


def _html(content: str) -> Any:
    return nodes.raw("", f"{OPEN}{content}{STYLE}</div>", format="html")


def _chapters(app: Any) -> list[str]:
    """Name the chapters that have a claims file, in the book's order."""
    pages = [page for pages in app.env.toctree_includes.values() for page in pages]
    papers = [p for p in pages if p.startswith(PAPERS) and Path(app.srcdir, f"{p}.toml").exists()]
    return [page.removeprefix(PAPERS) for page in papers]


def _fill(app: Any, doctree: Any, docname: str) -> None:
    places = [node for node in doctree.findall(nodes.container) if "summary" in node]
    for place in places:
        kind, arguments = place["summary"], place["arguments"]
        named = {name for p in places if p["summary"] == kind for name in p["arguments"][:1]}
        names = arguments[:1] or [name for name in _chapters(app) if name not in named]
        chapters = [_Chapter(app, docname, name) for name in names]
        place["classes"].append(f"ecodelay-{kind}")
        if kind in ("standing", "bases"):
            rows: list[tuple[str, str, Record]] = [(c.title, c.page, c.record) for c in chapters]
            place += _html(scores.standing(rows) if kind == "standing" else scores.bases(rows))
            continue
        for chapter in chapters:
            if kind == "finding":
                place += chapter.figure(*arguments[1:])
            elif kind == "scoreboard":
                place += _html(scores.scoreboard(chapter.title, chapter.page, chapter.record))
            else:
                place += [] if arguments else [_html(f"<h2>{escape(chapter.title)}</h2>")]
                place += list(chapter.corrections())


def _spare_links(app: Any, config: Any) -> None:
    """Let a user's own _toc.yml leave out pages to which others link, as after an upgrade."""
    root = Path(app.srcdir)
    listed = Path(root, config.external_toc_path).read_text("utf-8", "replace")
    pages = (path.relative_to(root).with_suffix("") for path in root.glob("book/**/*.md"))
    if any(page.as_posix() not in listed for page in pages):
        config.suppress_warnings = [*config.suppress_warnings, "myst.xref_missing"]


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.setup_extension("ecodelay.publishing.downloads")
    for name in ("finding", "corrections", "scoreboard", "standing", "bases"):
        app.add_directive(name, Summary)
    app.connect("config-inited", _spare_links)
    app.connect("doctree-resolved", _fill)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
