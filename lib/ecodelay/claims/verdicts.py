"""How verdicts look: a line for each check, and a table for a paper. All text is escaped."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from urllib.parse import quote

from ..errors import ClaimError
from .files import Claim

# For each verdict, in the order of the table: its colour and its meaning.
_LOOKS = {
    "differs": ("#b3380b", "it does not hold, by two independent methods"),
    "corrected": ("#8a6100", "it holds once a slip is mended"),
    "uncheckable": ("#5f6368", "the text does not define enough to test it"),
    "reproduced": ("#00704f", "the number agrees to its digits, or the statement passes its check"),
    "qualitative": ("#0066a1", "a computed test finds the behaviour described"),
}
# The styles are inline, so that they hold in JupyterLab too. The classes keep MathJax out.
_OPEN = '<div class="ecodelay tex2jax_ignore mathjax_ignore"'
_CELL = "text-align:left;vertical-align:top;padding:.25em .5em"
# What `Trial` and `Comparison` write as Python.
_CODE = re.compile(
    r"(?<=Counterexample: )model\.replace\(\{.*?\}\)"
    r"|(?:(?<=minus derived is )|(?<=in entry \d; )|(?<=in entry \d, \d; ))"
    r"(?!not zero).+?(?= in entry \d|\.(?: |$))"
)


@dataclass(frozen=True, repr=False)
class Shown:
    """One output, as plain text and as HTML."""

    text: str
    html: str

    @classmethod
    def paragraph(cls, text: str) -> Shown:
        """Show a sentence."""
        return cls(text, f"{_OPEN}>{escape(text)}</div>")

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return self.html


def _badge(verdict: str) -> str:
    return (
        f'<span style="background:{_LOOKS[verdict][0]};color:#fff;border-radius:.3em;'
        f'padding:.05em .45em;font-size:.9em">{verdict}</span>'
    )


def _anchor(name: str) -> str:
    return "claim-" + quote(name, safe="")


def verdict_line(
    name: str, claim: Claim, verdict: str, computed: str, evidence: str, doubt: str
) -> Shown:
    """Show one check: the claim, what is printed, what is computed, and the verdict."""
    details = [
        claim.printed and f"Printed {claim.printed}.",
        computed and f"Computed {computed}.",
        evidence,
        doubt and f"Not confirmed: {doubt}.",
    ]
    detail = " ".join(filter(None, details))
    typeset = _CODE.sub(r'<code style="color:inherit;font-size:.9em">\g<0></code>', escape(detail))
    why = claim.why if verdict == claim.verdict else f"The verdict on record is {claim.verdict}."
    return Shown(
        f"[{verdict}] {claim.where}: {claim.says} {detail} {why}".strip(),
        f'{_OPEN} id="{_anchor(name)}" style="border-left:3px solid {_LOOKS[verdict][0]};'
        f'padding:.15em .7em">{_badge(verdict)} <b>{escape(claim.where)}.</b> {escape(claim.says)}'
        f'<div style="font-size:.88em">{typeset}</div>'
        f"{why and f'<i>{escape(why)}</i>'}</div>",
    )


def table(claims: Mapping[str, Claim], summary: str) -> Shown:
    """List the claims by verdict, each linked to its check. Those that hold start folded."""
    html = f"{_OPEN}><p>{escape(summary)}</p>"
    for verdict, (_, meaning) in _LOOKS.items():
        rows = [_row(name, claim) for name, claim in claims.items() if claim.verdict == verdict]
        if rows:
            unfolded = "" if verdict in ("reproduced", "qualitative") else " open"
            html += (
                f"<details{unfolded}><summary>{_badge(verdict)} {len(rows)}: {meaning}</summary>"
                f'<table style="width:100%;table-layout:auto">{"".join(rows)}</table></details>'
            )
    return Shown(summary, html + "</div>")


def _row(name: str, claim: Claim) -> str:
    text = " ".join(filter(None, [claim.says, claim.printed and f"Printed {claim.printed}."]))
    why = claim.why and f" <i>{escape(claim.why)}</i>"
    return (
        f'<tr><th scope="row" style="{_CELL};white-space:nowrap"><a href="#{_anchor(name)}">'
        f'{escape(claim.where)}</a></th><td style="{_CELL}">{escape(text)}{why}</td></tr>'
    )


def scoreboard(claims: Mapping[str, Claim], title: str, page: str) -> str:
    """Show a paper's verdicts as counts, and as one tile for each claim that links to its check."""
    counts, tiles = [], []
    for verdict, (colour, _) in _LOOKS.items():
        names = [name for name, claim in claims.items() if claim.verdict == verdict]
        counts += [f"<span>{len(names)}&nbsp;{_badge(verdict)}</span>"] if names else []
        for name in names:
            label = escape(f"{claims[name].where} ({verdict}): {claims[name].says}")
            tiles.append(
                f'<a href="{escape(page)}#{_anchor(name)}" title="{label}" aria-label="{label}" '
                f'style="background:{colour}">{verdict[0]}</a>'
            )
    return (
        f'{_OPEN}><p><a href="{escape(page)}"><b>{escape(title)}</b></a><br>{" ".join(counts)}</p>'
        f'<div class="tiles">{"".join(tiles)}</div></div>'
    )


def reprinted(name: str, outputs: Iterable[str], page: str) -> str:
    """Pick a claim's verdict line from a chapter's HTML outputs, and link its label back there."""
    lines = [html for html in outputs if html.startswith(f'{_OPEN} id="{_anchor(name)}"')]
    if not lines:
        raise ClaimError(f"{page} does not show a check of the claim {name!r}.")
    link = f'<b><a href="{escape(page)}#{_anchor(name)}">'
    line = lines[-1].replace(f' id="{_anchor(name)}"', "", 1)
    return line.replace("<b>", link, 1).replace("</b>", "</a></b>", 1)
