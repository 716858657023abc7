"""Verdicts as a reader meets them: a sentence, a run of claims that hold, a theorem's box."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from html import escape

from ..errors import ClaimError
from .entries import HOLDS, Record
from .judge import Note, Outcome
from .markup import Shown, anchor, badge, counted, fold, typeset

WORDS = {
    "reproduced": "Holds",
    "qualitative": "Seen as described",
    "corrected": "Holds once mended",
    "differs": "Does not hold",
    "empty": "True, but empty",
    "uncheckable": "Cannot be checked",
}
_GROUNDS = {"proof": "proved", "computation": "computed", "sample": "sampled"}
_FOR_EXPERTS = "For readers with the paper open"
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
    if outcome.computed and not re.search("[0-9]", why):
        link = " for the printed" if outcome.verdict in HOLDS else ", not"
        verdict += escape(f": we find {outcome.computed}{link} {claim.printed}")
    values = numbers(record, name, outcome)
    summary = f"{escape(values)} {typeset(outcome.evidence, maths)}".strip()
    evidence = (summary and f"<p>{summary}</p>") + _notes(outcome.notes, "ul")
    ground = _GROUNDS.get(outcome.basis, "")
    old = "".join(f'<span id="{anchor(former)}"></span>' for former in claim.formerly)
    words = [claim.says, values, *(note.text for note in outcome.notes), outcome.evidence]
    return Shown(
        " ".join(filter(None, [f"[{outcome.verdict}] {claim.where}:", *words, doubt, why])),
        f'<div id="{anchor(name)}" class="verdict is-{outcome.verdict}">{old}'
        f'<b class="where">{escape(claim.where)}.</b> {typeset(claim.says, maths)} {verdict}. '
        f"{typeset(why, maths)} {typeset(doubt)} "
        f"{fold(ground, evidence, 'evidence') or f'<small>{ground}</small>'}</div>{_END}",
    )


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
    title = typeset(subject.rstrip("."), record.maths)
    holding = sum(outcome.verdict in HOLDS for outcome in hidden.values())
    if holding == len(outcomes):
        tally = {1: "it holds", 2: "both claims hold"}.get(holding, f"all {holding} claims hold")
    else:
        tally = f"{holding or 'none'} of {counted(len(outcomes), 'claim')} "
        tally += f"{'holds' if holding < 2 else 'hold'} as printed"
    if folded:
        line = fold(f"{_FOR_EXPERTS}. {title}: {tally}.", _sentences(record, hidden).html, "aside")
    else:
        summary = f'{title}: <b class="word">{tally}</b>.'
        line = fold(summary, _sentences(record, hidden).html, "verdict is-reproduced")
    return Shown(_sentences(record, outcomes).text, line + _sentences(record, rest).html)


def theorem(record: Record, name: str, outcomes: Mapping[str, Outcome]) -> Shown:
    """State a theorem, give one answer and its reason, and fold the checks below."""
    stated, maths = record.theorems[name], record.maths
    if missing := [claim for claim in stated.claims if claim not in outcomes]:
        raise ClaimError(f"theorem {name!r}: its block must check {', '.join(missing)}.")
    label, answer = stated.where or record.claims[stated.claims[0]].where, record.answer(stated)
    moved = {k: outcome for k, outcome in outcomes.items() if _surprising(record, k, outcome)}
    calm = {k: outcome for k, outcome in outcomes.items() if k not in moved}
    bases = {outcomes[claim].basis for claim in stated.claims}
    grounds = ", ".join(word for basis, word in _GROUNDS.items() if basis in bases)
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
        f"{fold(_FOR_EXPERTS, _sentences(record, calm).html, 'aside')}</div>",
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
