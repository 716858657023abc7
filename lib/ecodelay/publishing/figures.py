"""A Sphinx extension that numbers a notebook's figures, and links each mention of one.

A paragraph that follows a cell and starts with **Figure 7.** is the caption of that cell's figure.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from typing import Any

from docutils import nodes

from ..claims.markup import OPEN

_LABEL = r"(?:[0-9]+|[A-Z])\b"
_ONE = rf"{_LABEL}(?:\([a-z]\))?"
_MENTION = re.compile(rf"Figure\s{_ONE}|Figures\s{_ONE}(?:(?:,|,?\sand|\sto|\sor)\s{_ONE})*")
# Parts of an output in which no link may stand.
_UNLINKED = re.compile(r'(?s)(<(a|summary|style)\b.*?</\2>|<b class="where">.*?</b>|<[^>]*>)')


def bundles(node: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield each output under a node, with its forms by MIME type."""
    for bundle in node.findall(lambda n: isinstance(n, nodes.container) and "nb_element" in n):
        forms = {f["mime_type"]: f[0] for f in bundle.children if "mime_type" in f and f.children}
        if forms:
            yield bundle, forms


def _number_figures(app: Any, doctree: Any) -> None:
    labels = set()
    for cell in [n for n in doctree.findall(nodes.container) if "cell" in n["classes"]]:
        pictures = [(b, forms["image/png"]) for b, forms in bundles(cell) if "image/png" in forms]
        caption = cell.next_node(descend=False, siblings=True)
        lead = caption.next_node(nodes.strong) if isinstance(caption, nodes.paragraph) else None
        named = lead and re.match(rf"Figure ({_LABEL})[.:]", caption.astext())
        if pictures and named:
            bundle, image = pictures[-1]
            image["width"] = "100%"  # Sphinx links a scaled image to its full size
            figure = nodes.container(ids=[f"figure-{named[1]}"], classes=["ecodelay-figure"])
            bundle.parent.replace(bundle, figure)
            caption.parent.remove(caption)
            caption["classes"].append("ecodelay-caption")
            figure += [bundle, caption]
            labels.add(named[1])
    if labels:
        _link_prose(doctree, labels)
        _link_outputs(doctree, labels)


def _pieces(text: str, labels: Collection[str]) -> Iterator[tuple[str, str]]:
    """Split a text into pieces, each with the address of the figure that it names, or with ""."""
    done = 0
    for mention in _MENTION.finditer(text):
        for one in re.finditer(rf"(?:Figures?\s)?({_LABEL})(?:\([a-z]\))?", mention[0]):
            if one[1] in labels:
                yield text[done : mention.start() + one.start()], ""
                yield one[0], f"#figure-{one[1]}"
                done = mention.start() + one.end()
    yield text[done:], ""


def _link_prose(doctree: Any, labels: Collection[str]) -> None:
    for text in list(doctree.findall(nodes.Text)):
        if isinstance(text.parent, nodes.paragraph):
            parts = [
                nodes.reference("", words, refuri=to, internal=True) if to else nodes.Text(words)
                for words, to in _pieces(text.astext(), labels)
            ]
            if len(parts) > 1:
                text.parent.replace(text, parts)


def _link_outputs(doctree: Any, labels: Collection[str]) -> None:
    for raw in doctree.findall(nodes.raw):
        if raw.astext().startswith(OPEN):
            parts = _UNLINKED.split(raw.astext())
            del parts[2::3]
            for k in range(0, len(parts), 2):
                pieces = _pieces(parts[k], labels)
                parts[k] = "".join(f'<a href="{to}">{w}</a>' if to else w for w, to in pieces)
            raw[:] = [nodes.Text("".join(parts))]


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.connect("doctree-read", _number_figures)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
