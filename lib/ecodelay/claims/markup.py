"""Turn the text of claims into HTML. Everything is escaped; only formulas are markup."""

from __future__ import annotations

import re
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from urllib.parse import quote

from ..formulas import FORMULA

# Each output carries its style, so that it holds in JupyterLab too.
STYLE = f"<style>{(files('ecodelay.claims') / 'claims.css').read_text('utf-8')}</style>"
# These classes keep MathJax out of all but the formulas that `typeset` marks.
OPEN = '<div class="ecodelay tex2jax_ignore mathjax_ignore">'


@dataclass(frozen=True, repr=False)
class Shown:
    """One output: the plain text that nbval compares, and the HTML that a reader sees."""

    text: str
    html: str

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return f"{OPEN}{self.html}{STYLE}</div>"


def typeset(text: str, maths: bool = True) -> str:
    """Escape a text. With `maths`, mark its formulas for MathJax and part its paragraphs."""
    if not maths:
        return escape(text)
    html = ""
    for k, part in enumerate(FORMULA.split(text)):
        if k % 2 == 0:
            html += re.sub(r"\n\s*\n", '<span class="break"></span>', escape(part))
        elif part.startswith("$$"):
            html += rf'<span class="math mathjax_process wide">\[{escape(part[2:-2])}\]</span>'
        else:
            html += rf'<span class="math mathjax_process">\({escape(part[1:-1])}\)</span>'
    return html.replace(r"\$", "$")


def anchor(name: str, kind: str = "claim") -> str:
    """Give the id of an entry in its page."""
    return f"{kind}-{quote(name, safe='')}"


def fold(summary: str, content: str, kind: str = "") -> str:
    """Put HTML behind a summary that opens it. With nothing to show there is no fold."""
    return content and f'<details class="{kind}"><summary>{summary}</summary>{content}</details>'


def badge(word: str) -> str:
    """Show a verdict or an answer in its colour."""
    return f'<span class="tag is-{word.replace(" ", "-")}">{word}</span>'


def counted(number: int, noun: str) -> str:
    """Write "1 claim" or "2 claims"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
