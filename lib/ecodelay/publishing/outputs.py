"""A Sphinx extension that fits a notebook's outputs to a page without a kernel."""

from __future__ import annotations

import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.search.en import SearchEnglish

from ..claims.markup import STYLE
from .figures import bundles

EXPLORER = '<div class="ecodelay-explorer'


class _Search(SearchEnglish):  # type: ignore[misc]
    """Keeps 10.88 and 5.7 whole, where Sphinx would split them and then drop the digits."""

    js_splitter_code = r"""
var splitQuery = (query) => query.match(/\d+(?:\.\d+)+|[\p{Letter}\p{Number}_]+/gu) ?? [];
"""

    def split(self, input: str) -> list[str]:
        return re.findall(r"\d+(?:\.\d+)+|\w+", input)


def _describe_stills(app: Any, doctree: Any) -> None:
    """Give an explorer's still the alt text of its cell, which the kernel cannot see."""
    for _, forms in bundles(doctree):
        html, alt = forms.get("text/html"), forms.get("image/png", {}).get("alt")
        if alt and html and html.astext().startswith(EXPLORER):
            before, after = re.split('(?<=<img alt=")[^"]*', html.astext(), maxsplit=1)
            html[:] = [nodes.Text(before + escape(alt) + after)]


def _choose_assets(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    """Load MathJax for formulas in outputs, and the style of verdicts only once."""
    before, style, after = context.get("body", "").partition(STYLE)
    if style:
        context["body"] = style + before + after.replace(STYLE, "")
    if 'class="math' in context.get("body", ""):
        app.env.get_domain("math").data["has_equations"][page] = True


def _drop_thebe(app: Any, page: str, template: str, context: Any, doctree: Any) -> None:
    """Leave out the launcher of remote kernels, which Jupyter Book adds to each page twice."""
    for kind in ("script_files", "css_files"):
        assets = context.get(kind, [])
        assets[:] = [a for a in assets if "thebe" not in f"{a.filename}{a.attributes}"]


def setup(app: Any) -> dict[str, bool]:
    """Register the extension."""
    app.setup_extension("ecodelay.publishing.figures")
    app.setup_extension("sphinx.ext.napoleon")  # the docstrings are in NumPy's style
    app.add_search_language(_Search)
    app.connect("doctree-read", _describe_stills)
    app.connect("html-page-context", _choose_assets, priority=100)  # before MathJax's own
    app.connect("html-page-context", _drop_thebe)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
