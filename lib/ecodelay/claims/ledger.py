"""Keep the account of a paper's claims as a chapter checks them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from ..errors import ClaimError, unknown
from . import tables, verdicts
from .entries import Claim, Record
from .files import read_record
from .judge import Outcome, judge
from .markup import Shown

_Finding = Outcome  # its name in pickles of the first release


class Paper:
    """The claims of one paper, read from its claims file, and what a chapter finds for each.

    Parameters
    ----------
    path
        The claims file. Its contents are in `record`.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self.record = read_record(self.path)
        self.outcomes: dict[str, Outcome] = {}
        self._gathered: list[dict[str, Outcome]] = []

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_findings" in state:  # a pickle of the first release
            state = {"path": state["path"], "record": Record(state["claims"])} | {
                "outcomes": state["_findings"]
            }
        vars(self).update(state, _gathered=[])

    @property
    def claims(self) -> dict[str, Claim]:
        """The claims on record, by id."""
        return self.record.claims

    def conclusions(self, headings: tuple[str, str] = ("The paper concludes", "We find")) -> None:
        """Show the paper's main conclusions beside ours, under the two `headings`."""
        if not self.record.conclusions:
            raise ClaimError(f"{self.path.name} has no conclusions. Add a table [conclusions.ID].")
        _show(tables.conclusions(self.record, headings))

    def table(self) -> None:
        """Show the verdicts on record. `finish` makes sure that they are the computed ones."""
        _show(tables.closing(self.record, {}))

    def check(
        self,
        name: str,
        computed: Any,
        *,
        second: Any = None,
        corrected: Any = None,
        qualitative: bool = False,
        empty: bool = False,
        evidence: str = "",
        variant: Callable[[], Any] | None = None,
    ) -> None:
        """Work out the verdict on one claim and its basis, and show them.

        The basis is "proof" for a fact, an enclosure or an exact number, "sample" for a trial that
        holds, and "computation" otherwise. The stronger of `computed` and `second` counts, and a
        corrected statement is no stronger than its `corrected`.

        Parameters
        ----------
        name
            The claim's id.
        computed
            As many numbers as are printed, each of which must round or truncate to the printed
            one; a `Decimal` is shown with its own digits. For a statement, whether it holds: a
            boolean, a trial, or a fact such as `compare` and `proof` give.
        second
            The same result by an independent method. The verdict "differs" needs it.
        corrected
            The printed text with its slip mended or, for a statement, whether it holds once mended.
        qualitative
            The paper describes a behaviour, and gives no number.
        empty
            `computed` shows that the claim's hypothesis never holds.
        evidence
            A few words on what was computed.
        variant
            Makes the same check of an altered statement: a false one if the claim holds, the right
            one if it differs. Only the mutation test calls it.
        """
        claim = self._claim(name)
        self.outcomes.pop(name, None)
        if_true = "empty" if empty else "qualitative" if qualitative else "reproduced"
        try:
            outcome = judge(claim, computed, second, corrected, if_true)
        except ClaimError as error:
            raise ClaimError(f"claim {name!r}: {error}") from None
        self._enter(name, replace(outcome, evidence=evidence))

    def uncheckable(self, name: str) -> None:
        """Note that the paper does not define enough to test the claim `name`."""
        self._claim(name)
        self._enter(name, Outcome("uncheckable"))

    def theorem(self, name: str) -> AbstractContextManager[None]:
        """Gather the checks of a `with` block under the box that states the theorem `name`."""
        if name not in self.record.theorems:
            raise ClaimError(f"{self.path.name}: {unknown('theorem', name, self.record.theorems)}")
        return self._gather(partial(verdicts.theorem, self.record, name))

    def together(self, subject: str, *, folded: bool = False) -> AbstractContextManager[None]:
        """Gather the checks of a `with` block, so that those that hold share one line.

        Parameters
        ----------
        subject
            What the claims are about, such as "The four printed equilibria".
        folded
            Fold all of them away, as for printed algebra.
        """
        return self._gather(partial(verdicts.group, self.record, subject, folded))

    def verdict(self, name: str) -> str | None:
        """Give the computed verdict on the claim `name`, or None if it has not been checked."""
        self._claim(name)
        return self.outcomes[name].verdict if name in self.outcomes else None

    def finish(self) -> None:
        """Show the findings, and every claim in one folded table.

        Raises
        ------
        ClaimError
            If a claim is unchecked or in doubt, or its verdict or basis is not as recorded.
        """
        problems = [f"{name}: {text}" for name in self.claims if (text := self._problem(name))]
        if problems:
            raise ClaimError("\n  ".join([f"{self.path.name} is not borne out:", *problems]))
        _show(tables.closing(self.record, self.outcomes))

    def _problem(self, name: str) -> str:
        claim, outcome = self.claims[name], self.outcomes.get(name)
        if outcome is None:
            return "not checked"
        if outcome.verdict != claim.verdict:
            doubt = outcome.doubt and f" ({outcome.doubt})"
            return f"recorded {claim.verdict}, computed {outcome.verdict}{doubt}"
        if outcome.doubt:
            return f"{outcome.verdict}, but {outcome.doubt}"
        if claim.basis not in ("", outcome.basis):
            return f"recorded the basis {claim.basis}, computed {outcome.basis or 'none'}"
        return ""

    def _claim(self, name: str) -> Claim:
        if name not in self.claims:
            raise ClaimError(f"{self.path.name}: {unknown('claim', name, self.claims)}")
        return self.claims[name]

    def _enter(self, name: str, outcome: Outcome) -> None:
        self.outcomes[name] = outcome
        if self._gathered:
            self._gathered[-1][name] = outcome
        else:
            _show(verdicts.sentence(self.record, name, outcome))

    @contextmanager
    def _gather(self, present: Callable[[dict[str, Outcome]], Shown]) -> Iterator[None]:
        self._gathered.append({})
        try:
            yield
        finally:
            outcomes = self._gathered.pop()
        _show(present(outcomes))


def _show(output: Shown) -> None:
    from IPython.display import display  # slow to import

    display(output)
