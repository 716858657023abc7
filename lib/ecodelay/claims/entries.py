"""What a claims file holds, and the rules by which its parts must agree."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from ..errors import unknown

VERDICTS = ("reproduced", "qualitative", "corrected", "differs", "empty", "uncheckable")
HOLDS = ("reproduced", "qualitative")
WRONG = ("differs", "corrected")
BASES = ("proof", "computation", "sample")  # strongest first
WEIGHTS = ("conclusion", "result", "slip")  # heaviest first


@dataclass(frozen=True)
class Claim:
    """One assertion of a paper, in our words. `printed` holds its numbers, if it has any."""

    where: str
    says: str
    verdict: str
    printed: str = ""
    why: str = ""
    basis: str = ""
    formerly: tuple[str, ...] = ()


@dataclass(frozen=True)
class Statement:
    """A main conclusion or a theorem. The verdicts on its `claims` decide its `answer`."""

    says: str
    claims: tuple[str, ...]
    found: str = ""
    answer: str = ""
    where: str = ""
    reason: str = ""
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Finding:
    """One cause, and the claims that it keeps from holding as printed."""

    says: str
    weight: str
    claims: tuple[str, ...]
    figure: str = ""
    example: str = ""
    mend: str = ""


@dataclass(frozen=True)
class Record:
    """A whole claims file. If `maths` is set, dollar signs in its text mark formulas."""

    claims: dict[str, Claim]
    conclusions: dict[str, Statement] = field(default_factory=dict)
    theorems: dict[str, Statement] = field(default_factory=dict)
    findings: dict[str, Finding] = field(default_factory=dict)
    authors: str = ""
    maths: bool = False

    def answers(self, statement: Statement) -> list[str]:
        """List the answers that the verdicts on a statement's claims allow, the plainest first."""
        claims = [self.claims[name] for name in statement.claims]
        verdicts = {"holds" if c.verdict in HOLDS else c.verdict for c in claims}
        false = any(c.verdict == "differs" and not c.printed for c in claims)
        fits = {
            "yes": verdicts == {"holds"},
            "no": "differs" in verdicts and "holds" not in verdicts,
            "empty": "empty" in verdicts and "differs" not in verdicts,
            "nearly": verdicts != {"holds"} and verdicts <= {"holds", *WRONG} and not false,
            "partly": verdicts != {"holds"} and not verdicts.isdisjoint({"holds", "corrected"}),
            "not shown": not verdicts.isdisjoint({"uncheckable", "empty"}),
        }
        return [answer for answer, fit in fits.items() if fit]

    def answer(self, statement: Statement) -> str:
        """Give the answer on record, or else the plainest that fits."""
        return statement.answer or self.answers(statement)[0]

    def found(self, statement: Statement) -> str:
        """Say what we find: the words on record, or else those of the findings that touch it."""
        touching = [f.says for f in self.findings.values() if {*f.claims} & {*statement.claims}]
        holds = "It holds." if self.answer(statement) == "yes" else ""
        return statement.found or holds or " ".join(touching)

    def contradictions(self) -> Iterator[str]:
        """Say where the conclusions, theorems and findings disagree with the verdicts."""
        if unknowns := list(self._unknown_claims()):
            yield from unknowns
            return
        for kind, statements in (("conclusion", self.conclusions), ("theorem", self.theorems)):
            for name, statement in statements.items():
                if self.answer(statement) not in (fits := self.answers(statement)):
                    yield (
                        f"{kind} {name!r}: the answer {statement.answer!r} does not fit the "
                        f"verdicts on its claims. These do: {', '.join(fits)}."
                    )
        yield from self._misplaced_findings()

    def _unknown_claims(self) -> Iterator[str]:
        lists = {("finding", k): f.claims for k, f in self.findings.items()}
        lists |= {("conclusion", k): s.claims for k, s in self.conclusions.items()}
        lists |= {("theorem", k): s.claims + s.details for k, s in self.theorems.items()}
        for (kind, name), ids in lists.items():
            for missing in (claim for claim in ids if claim not in self.claims):
                yield f"{kind} {name!r}: {unknown('claim', missing, self.claims)}"

    def _misplaced_findings(self) -> Iterator[str]:
        main = {name for conclusion in self.conclusions.values() for name in conclusion.claims}
        for name, finding in self.findings.items():
            if all(self.claims[claim].verdict in HOLDS for claim in finding.claims):
                yield f"finding {name!r}: all its claims hold, so there is nothing to find."
            elif finding.weight == "conclusion" and main and main.isdisjoint(finding.claims):
                yield f"finding {name!r}: it changes no conclusion, as it shares no claim with one."
        covered = {name for finding in self.findings.values() for name in finding.claims}
        for name, claim in self.claims.items() if self.maths else ():
            if claim.verdict in WRONG and name not in covered:
                yield f"claim {name!r}: its verdict is {claim.verdict}, so it needs a finding."
