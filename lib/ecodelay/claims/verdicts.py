"""Verdicts as a reader meets them: a sentence, a run of claims that hold, a theorem's box."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from html import escape

from ..errors import ClaimError
from .entries import BASES, HOLDS, Record
from .judge import Note, Outcome
from .markup import Shown, anchor, badge, counted, fold, typeset

WORDS = {
    "reproduced": "Holds",
    "qualitative": "Holds as described",
    "corrected": "Holds once mended",
    "differs": "Does not hold",
    "empty": "True, but empty",
    "uncheckable": "Cannot be checked",
}
_ROUNDED = 0.05  # the most by which two digits can differ from all of them
_END = "<!--end of claim-->"


def numbers(record: Record, name: str, outcome: Outcome) -> str:
    """Word the printed and computed numbers of a claim, if it has any."""
    parts = {"Printed": record.claims[name].printed, "Computed": outcome.computed}
    parts["A second method gives"] = outcome.second
    return " ".join(f"{role} {value}." for role, value in parts.items() if value)


def sentence(record: Record, name: str, outcome: Outcome) -> Shown:
    """Show one check: the claim, the verdict and its reason, with the evidence folded away."""
    claim, maths = record.claims[name], record.maths
    why = claim.why if outcome.verdict == claim.verdict else f"On record: {claim.verdict}."
    doubt = outcome.doubt and f"Not confirmed: {outcome.doubt}."
    verdict = f'<b class="word">{WORDS[outcome.verdict]}</b>'
    if outcome.computed and not _mentions(why, f"{outcome.computed}, {claim.printed}"):
        link = " for the printed" if outcome.verdict in HOLDS else ", not"
        verdict += escape(f": we find {outcome.computed}{link} {claim.printed}")
    values = numbers(record, name, outcome)
    summary = f"{escape(values)} {typeset(outcome.evidence, maths)}".strip()
    evidence = (summary and f"<p>{summary}</p>") + _notes(outcome.notes, "ul")
    ground, where = _grounds([outcome]), f'<b class="where">{escape(claim.where)}</b>'
    article = "its " if claim.where.isalpha() else ""  # as for the Abstract
    source = f"The paper says, in {article}{where}:" if record.authors else f"{where}."
    old = "".join(f'<span id="{anchor(former)}"></span>' for former in claim.formerly)
    words = [claim.says, values, *(note.text for note in outcome.notes), outcome.evidence]
    return Shown(
        " ".join(filter(None, [f"[{outcome.verdict}] {claim.where}:", *words, doubt, why])),
        f'<div id="{anchor(name)}" class="verdict is-{outcome.verdict}">{old}'
        f'<div class="said">{source} {typeset(claim.says, maths)}</div> {verdict}. '
        f"{typeset(why, maths)} {typeset(doubt)} "
        f"{fold(ground, evidence, 'evidence') or f'<small>{ground}</small>'}</div>{_END}",
    )


def _mentions(words: str, values: str) -> bool:
    """Tell whether a sentence gives one of these numbers, perhaps rounded."""
    said, known = ([float(n) for n in re.findall(r"\d*\.?\d+", text)] for text in (words, values))
    return any(math.isclose(a, b, rel_tol=_ROUNDED) for a in said for b in known)


def _for_experts(record: Record) -> str:
    return "For readers with the paper open" if record.authors else "The checks"


def _grounds(outcomes: Iterable[Outcome]) -> str:
    used = {outcome.basis for outcome in outcomes}
    bases = " and ".join(basis.replace("sample", "sampling") for basis in BASES if basis in used)
    return bases and f"Shown by {bases}."


def _notes(notes: Iterable[Note], tag: str) -> str:
    items = "".join(f"<li>{typeset(n.text)}{_notes(n.steps, 'ol')}</li>" for n in notes)
    return items and f"<{tag}>{items}</{tag}>"


def _sentences(record: Record, outcomes: Mapping[str, Outcome]) -> Shown:
    lines = [sentence(record, name, outcome) for name, outcome in outcomes.items()]
    return Shown("\n".join(line.text for line in lines), "".join(line.html for line in lines))


def _surprising(record: Record, name: str, outcome: Outcome) -> bool:
    return bool(outcome.doubt) or outcome.verdict != record.claims[name].verdict


def group(record: Record, subject: str, folded: bool, outcomes: Mapping[str, Outcome]) -> Shown:
    """Show several checks: one line for those that hold, and a sentence for each of the others.

    A result that is in doubt or not as recorded is never folded away.
    """
    hidden = {
        name: outcome
        for name, outcome in outcomes.items()
        if (folded or outcome.verdict in HOLDS) and not _surprising(record, name, outcome)
    }
    rest = {name: outcome for name, outcome in outcomes.items() if name not in hidden}
    title, inside = typeset(subject.rstrip("."), record.maths), _sentences(record, hidden).html
    others = _sentences(record, rest).html
    if folded:
        causes = sum(not hidden.keys().isdisjoint(f.claims) for f in record.findings.values())
        tally = f", with {counted(causes, 'correction')}" if causes else ""
        html = fold(f"{_for_experts(record)}. {title}{tally}.", inside, "aside") + others
    else:
        summary = f'{title}: <b class="word">{_holding(len(hidden), bool(rest))}</b>.'
        html = others + fold(summary, inside, "verdict is-reproduced")
    return Shown(_sentences(record, outcomes).text, html)


def _holding(count: int, after_others: bool) -> str:
    if after_others:
        return "the other claim holds" if count == 1 else f"the other {count} claims hold"
    return {1: "it holds", 2: "both claims hold"}.get(count, f"all {count} claims hold")


def theorem(record: Record, name: str, outcomes: Mapping[str, Outcome]) -> Shown:
    """State a theorem, give one answer and its reason, and fold the checks below."""
    stated, maths = record.theorems[name], record.maths
    if missing := [claim for claim in stated.claims if claim not in outcomes]:
        raise ClaimError(f"theorem {name!r}: its block must check {', '.join(missing)}.")
    label, answer = stated.where or record.claims[stated.claims[0]].where, record.answer(stated)
    moved = {k: outcome for k, outcome in outcomes.items() if _surprising(record, k, outcome)}
    calm = {k: outcome for k, outcome in outcomes.items() if k not in moved}
    grounds = _grounds(outcomes[claim] for claim in stated.claims)
    finding = (
        f"{badge(answer)} <b>{typeset(record.found(stated), maths)}</b> "
        f"{typeset(stated.reason, maths)} <small>{grounds}</small>"
    )
    if moved.keys() & stated.claims:
        finding = "<b>These checks do not bear out the answer on record.</b>"
    return Shown(
        f"{label}: {answer}.\n{_sentences(record, outcomes).text}",
        f'<div class="theorem is-{answer.replace(" ", "-")}" id="{anchor(name, "stated")}">'
        f'<div class="says"><b>{escape(label)}.</b> {typeset(stated.says, maths)}</div>'
        f'<div class="answer">{finding}</div>{_sentences(record, moved).html}'
        f"{fold(_for_experts(record), _sentences(record, calm).html, 'aside')}</div>",
    )


def reprinted(name: str, chapter: str, page: str) -> str:
    """Pick a claim's sentence from a chapter's HTML, and link its label back there."""
    found = re.findall(f'(?s)<div id="{re.escape(anchor(name))}"(.*?){_END}', chapter)
    if not found:
        raise ClaimError(f"{page} does not show a check of the claim {name!r}.")
    line = re.sub(r'(?s)<span id="[^"]*"></span>|<(ul)>.*</\1>', "", f"<div{found[-1]}")
    line = line.replace('href="#', f'href="{escape(page)}#')
    link = f'<a href="{escape(page)}#{anchor(name)}">'
    return re.sub('(?s)(<b class="where">)(.*?)</b>', lambda m: f"{m[1]}{link}{m[2]}</a></b>", line)
