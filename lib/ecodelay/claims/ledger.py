"""Work out the verdict on each claim of a paper from computed values, and keep the account."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ClaimError, unknown
from .files import VERDICTS, Claim, agrees, last_place, printed_numbers, read_claims
from .theorems import Comparison, Trial
from .verdicts import Shown, table, verdict_line


@dataclass(frozen=True)
class _Finding:
    verdict: str
    computed: str
    doubt: str = ""  # why the verdict cannot stand yet


class Paper:
    """The claims of one paper, read from its claims file, and what a chapter finds for each."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.claims = read_claims(self.path)
        self._findings: dict[str, _Finding] = {}

    def table(self) -> None:
        """Show the verdicts on record. `finish` makes sure that they are the computed ones."""
        _show(table(self.claims, _tally([claim.verdict for claim in self.claims.values()])))

    def check(
        self,
        name: str,
        computed: Any,
        *,
        second: Any = None,
        corrected: Any = None,
        qualitative: bool = False,
        evidence: str = "",
        variant: Callable[[], Any] | None = None,
    ) -> None:
        """Work out the verdict on one claim, and show it. The verdict on record plays no part.

        For a claim with printed numbers, `computed` holds as many numbers, and each must round
        or truncate to the printed one. For a statement it is True or False, or the result of
        `compare` or `trial`. A `Decimal` is shown with its own digits.

        `second` is the same result by an independent method; `differs` needs it. `corrected` is
        the printed text with its slip mended, or for a statement whether it holds once mended.
        `qualitative` marks a check of behaviour for which the paper gives no number.
        `evidence` says in a few words what was computed.

        `variant` makes the same check of an altered statement: a false one if the claim holds,
        the right one if it differs. Only the mutation test calls it.
        """
        claim = self._claim(name)
        self._findings.pop(name, None)
        try:
            judge = _judge_numbers if claim.printed else _judge_statement
            holds, mended, confirmed, shown = judge(claim, computed, second, corrected)
        except ClaimError as error:
            raise ClaimError(f"claim {name!r}: {error}") from None
        if holds:
            verdict = "qualitative" if qualitative else "reproduced"
        else:
            verdict = "corrected" if mended else "differs"
        doubt = "" if confirmed else "the two methods disagree"
        if verdict == "differs" and second is None:
            doubt = "no second method confirms it"
        checks = {"": computed, "As a second method, ": second, "Once corrected, ": corrected}
        if any(isinstance(c, Trial) and not c.met for c in checks.values()):
            doubt = "a trial in which no case meets the hypothesis shows nothing"
        notes = [
            role + (repr(c)[0].lower() + repr(c)[1:] if role else repr(c))
            for role, c in checks.items()
            if isinstance(c, Trial) or (isinstance(c, Comparison) and not (role and c))
        ]
        self._record(name, _Finding(verdict, shown, doubt), " ".join([*notes, evidence]).strip())

    def uncheckable(self, name: str) -> None:
        """Note that the paper does not define enough to test a claim."""
        self._claim(name)
        self._record(name, _Finding("uncheckable", ""), "")

    def verdict(self, name: str) -> str | None:
        """Give the computed verdict on a claim, or None if it has not been checked."""
        self._claim(name)
        return self._findings[name].verdict if name in self._findings else None

    def finish(self) -> None:
        """Raise `ClaimError` if a claim is unchecked, in doubt, or not as recorded."""
        problems = []
        for name, claim in self.claims.items():
            finding = self._findings.get(name)
            if finding is None:
                problems.append(f"{name}: not checked")
            elif finding.verdict != claim.verdict:
                problems.append(f"{name}: recorded {claim.verdict}, computed {finding.verdict}")
            elif finding.doubt:
                problems.append(f"{name}: {finding.verdict}, but {finding.doubt}")
        if problems:
            raise ClaimError("\n  ".join([f"{self.path.name} is not borne out:", *problems]))
        tally = _tally([finding.verdict for finding in self._findings.values()])
        _show(Shown.paragraph(f"Every verdict is as recorded. {tally}"))

    def _claim(self, name: str) -> Claim:
        if name not in self.claims:
            raise ClaimError(f"{self.path.name}: {unknown('claim', name, self.claims)}")
        return self.claims[name]

    def _record(self, name: str, finding: _Finding, evidence: str) -> None:
        self._findings[name] = finding
        claim = self.claims[name]
        _show(verdict_line(name, claim, finding.verdict, finding.computed, evidence, finding.doubt))


def _show(output: Shown) -> None:
    from IPython.display import display  # slow to import

    display(output)


def _tally(verdicts: list[str]) -> str:
    counts = Counter(verdicts)
    parts = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict])
    return f"Claims: {len(verdicts)}. Verdicts: {parts}."


def _judge_statement(
    claim: Claim, computed: Any, second: Any, corrected: Any
) -> tuple[bool, bool, bool, str]:
    """Return whether it holds, whether it holds mended, whether the methods agree, and a text."""
    for value in (computed, *(v for v in (second, corrected) if v is not None)):
        if not isinstance(value, bool | np.bool_ | Comparison | Trial):
            raise ClaimError(
                f"it has no printed number, so it takes True or False, not {type(value).__name__}."
            )
    shown = "true" if computed else "false"
    if second is not None:
        shown += f" (second method: {'true' if second else 'false'})"
    if corrected is not None and not computed:
        shown += f", and {'true' if corrected else 'false'} once corrected"
    return bool(computed), bool(corrected), second is None or bool(second) == bool(computed), shown


def _judge_numbers(
    claim: Claim, computed: Any, second: Any, corrected: Any
) -> tuple[bool, bool, bool, str]:
    """Return what `_judge_statement` does, for a claim with printed numbers."""
    printed = printed_numbers(claim.printed)
    mended = printed
    if corrected is not None:
        mended = printed_numbers(corrected) if isinstance(corrected, str) else []
        if len(mended) != len(printed):
            raise ClaimError(f"corrected must be a text like the printed {claim.printed!r}.")
    values = _numbers(computed, claim.printed, len(printed))
    shown, confirmed = _format(computed, mended), True
    if second is not None:
        others = _numbers(second, claim.printed, len(printed))
        shown += f" (second method: {_format(second, mended)})"
        # Against a wrong number, the methods must be far closer to each other than to it.
        confirmed = all(
            agrees(p, other)
            if agrees(p, value)
            else not agrees(p, other) and abs(other - value) < abs(float(p) - value) / 10
            for p, value, other in zip(mended, values, others, strict=True)
        )
    return all(map(agrees, printed, values)), all(map(agrees, mended, values)), confirmed, shown


def _numbers(computed: Any, printed: str, count: int) -> list[float]:
    try:
        values = np.ravel(computed)
        if values.dtype.kind not in "iufO" or len(values) != count:
            raise TypeError
        numbers = [float(value) for value in values]
    except (TypeError, ValueError):
        raise ClaimError(f"{printed!r} needs {count} real number(s), not {computed!r}.") from None
    if not np.isfinite(numbers).all():
        raise ClaimError(f"the computed value is not finite: {computed!r}.")
    return numbers


def _format(values: Any, printed: list[Decimal]) -> str:
    parts = [_digits(value, p) for value, p in zip(np.ravel(values), printed, strict=True)]
    return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"


def _digits(value: Any, printed: Decimal) -> str:
    """Show one more digit than is printed, or more if rounding would hide whether they agree."""
    if isinstance(value, Decimal):
        return str(value)
    for more in range(1, 5):
        if -10 < last_place(printed) <= 0:
            text = f"{float(value):z.{more - last_place(printed)}f}"
        else:
            text = f"{float(value):z.{len(printed.as_tuple().digits) - 1 + more}e}"
        if agrees(printed, float(text)) == agrees(printed, float(value)):
            break
    return text
