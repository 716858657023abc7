"""The tables that sum up a claims file: its conclusions, its findings and all its claims."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from html import escape

from .entries import BASES, HOLDS, VERDICTS, WEIGHTS, Finding, Record
from .judge import Outcome
from .markup import Shown, anchor, badge, counted, fold, typeset
from .verdicts import numbers

HEADINGS = {
    "conclusion": "What changes a conclusion",
    "result": "What changes a number, a figure or a theorem",
    "slip": "Slips from which nothing follows",
}


def conclusions(record: Record, headings: tuple[str, str]) -> Shown:
    """Set the paper's main conclusions beside ours. Each answer links to a check behind it."""
    rows, lines = "", []
    for stated in record.conclusions.values():
        answer, found = record.answer(stated), record.found(stated)
        telling = min(stated.claims, key=lambda name: record.claims[name].verdict in HOLDS)
        lines.append(f"[{answer}] {stated.says} {found}")
        rows += (
            f"<tr><td>{typeset(stated.says, record.maths)}</td>"
            f"<td>{typeset(found, record.maths)}</td>"
            f'<td><a href="#{anchor(telling)}">{badge(answer)}</a></td></tr>'
        )
    head = "".join(f"<th>{escape(heading)}</th>" for heading in (*headings, ""))
    html = f'<table class="conclusions"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'
    return Shown("\n".join(lines), html)


def ranked(record: Record) -> dict[str, list[Finding]]:
    """Sort the findings by weight, the heaviest first, and leave out weights that have none."""
    groups = {w: [f for f in record.findings.values() if f.weight == w] for w in WEIGHTS}
    return {weight: findings for weight, findings in groups.items() if findings}


def places(record: Record, finding: Finding, page: str = "") -> str:
    """Link to each place in the paper that a finding touches, once."""
    first = {record.claims[name].where: name for name in reversed(finding.claims)}
    wheres = dict.fromkeys(record.claims[name].where for name in finding.claims)
    links = (f'<a href="{escape(page)}#{anchor(first[w])}">{escape(w)}</a>' for w in wheres)
    return f"<small>{', '.join(links)}</small>"


def closing(record: Record, outcomes: Mapping[str, Outcome]) -> Shown:
    """List the findings, and fold every claim into one table with what its check found."""
    verdicts = Counter(claim.verdict for claim in record.claims.values())
    bases = Counter(outcome.basis for outcome in outcomes.values())
    tally = ", ".join(f"{verdicts[v]} {v}" for v in VERDICTS if verdicts[v])
    summary = f"Claims: {len(record.claims)}. Verdicts: {tally}."
    if any(bases):
        summary += f" Grounds: {', '.join(f'{bases[b]} by {b}' for b in BASES if bases[b])}."
    html = ""
    for weight, findings in ranked(record).items():
        items = (f"<li>{typeset(f.says, record.maths)} {places(record, f)}</li>" for f in findings)
        listed, heading = f"<ul>{''.join(items)}</ul>", HEADINGS[weight]
        slips = weight == "slip"
        html += fold(heading, listed, "aside") if slips else f"<p><b>{heading}</b></p>{listed}"
    rows = "".join(_row(record, name, outcomes.get(name)) for name in record.claims)
    head = "<thead><tr><th>Where</th><th>Claim and evidence</th><th>Verdict</th></tr></thead>"
    table = f'<table class="claims">{head}<tbody>{rows}</tbody></table>'
    title = f"The table of {counted(len(record.claims), 'claim')}, with verdicts and evidence"
    summary = f"Every verdict is as recorded. {summary}" if outcomes else summary
    return Shown(summary, html + fold(title, f"<p>{summary}</p>{table}", "aside"))


def _row(record: Record, name: str, outcome: Outcome | None) -> str:
    claim = record.claims[name]
    outcome = outcome or Outcome(claim.verdict, basis=claim.basis)
    words = f"{outcome.evidence} {claim.why}".strip()
    evidence = typeset(words, record.maths) or " ".join(typeset(n.text) for n in outcome.notes)
    return (
        f'<tr><th scope="row"><a href="#{anchor(name)}">{escape(claim.where)}</a></th>'
        f"<td>{typeset(claim.says, record.maths)} "
        f"<small>{escape(numbers(record, name, outcome))} {evidence}</small></td>"
        f"<td>{badge(claim.verdict)} <small>{outcome.basis}</small></td></tr>"
    )
