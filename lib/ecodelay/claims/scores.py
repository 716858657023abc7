"""Counts across papers. Each paper comes as its title, the address of its page, and its record."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from .entries import BASES, VERDICTS, Record
from .markup import anchor, badge

Papers = Sequence[tuple[str, str, Record]]


def standing(papers: Papers) -> str:
    """Say how many main conclusions stand, and show each as a link in its paper's row."""
    answers = Counter(r.answer(c) for *_, r in papers for c in r.conclusions.values())
    left = answers["empty"] + answers["not shown"]
    text = (
        f"Of the papers' {answers.total()} main conclusions, <b>{answers['yes']} stand as "
        f"stated</b>, and {answers['nearly'] + answers['partly']} more stand nearly or in part. "
        f"We contradict {answers['no']}."
    )
    text += f" The argument for the other {left} leaves the matter open." if left else ""
    rows = ""
    for title, page, record in papers:
        marks = (
            f'<a href="{escape(page)}#{anchor(c.claims[0])}" title="{escape(c.says)}">'
            f"{badge(record.answer(c))}</a>"
            for c in record.conclusions.values()
        )
        rows += f"<tr><th>{_link(title, page)}</th><td>{' '.join(marks)}</td></tr>"
    return f"<p>{text}</p><table><tbody>{rows}</tbody></table>"


def bases(papers: Papers) -> str:
    """Count the verdicts by their basis, and the proofs among those on theorems and lemmas."""

    def row(title: str, records: Iterable[Record]) -> str:
        claims = [claim for record in records for claim in record.claims.values() if claim.basis]
        counts = Counter(claim.basis for claim in claims)
        theorems = [c.basis for c in claims if c.where.startswith(("Theorem", "Lemma"))]
        proved = f"{theorems.count('proof')} of {len(theorems)}" if theorems else "no theorems"
        cells = "".join(f"<td>{cell}</td>" for cell in [*(counts[b] for b in BASES), proved])
        return f"<tr><th>{title}</th>{cells}</tr>"

    names = ("Paper", *map(str.capitalize, BASES), "Verdicts on theorems and lemmas by proof")
    rows = [row(_link(title, page), [record]) for title, page, record in papers]
    rows.append(row("All", [record for *_, record in papers]))
    head = "".join(f"<th>{name}</th>" for name in names)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def scoreboard(title: str, page: str, record: Record) -> str:
    """Show a paper's verdicts as counts, and as one tile for each claim that links to its check."""
    counts, tiles = [], []
    for verdict in VERDICTS:
        claims = {name: claim for name, claim in record.claims.items() if claim.verdict == verdict}
        counts += [f"<span>{len(claims)}&nbsp;{badge(verdict)}</span>"] if claims else []
        for name, claim in claims.items():
            label = escape(f"{claim.where} ({verdict}): {claim.says}")
            tiles.append(
                f'<a href="{escape(page)}#{anchor(name)}" title="{label}" aria-label="{label}" '
                f'class="is-{verdict}">{verdict[0]}</a>'
            )
    heading = f"<p><b>{_link(title, page)}</b><br>{' '.join(counts)}</p>"
    return f'{heading}<div class="tiles">{"".join(tiles)}</div>'


def _link(title: str, page: str) -> str:
    return f'<a href="{escape(page)}">{escape(title)}</a>'
