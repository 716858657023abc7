"""What exact methods establish: a statement that is true or false, or bounds on a number."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass


class Fact:
    """A statement that exact algebra or a certificate has decided. `bool(fact)` tells which way.

    `~fact` is the opposite statement, with the same evidence. A fact is `rounded` if a float in
    it was no short decimal. Then it counts as a computation, and not as a proof.
    """

    # A subclass that works out its own truth and evidence has no steps and no doubt.
    _steps: tuple[tuple[str, Fact], ...] = ()
    _doubt = ""
    rounded = False

    def __init__(
        self, holds: bool, evidence: str, steps: Iterable[tuple[str, Fact]] = (), doubt: str = ""
    ) -> None:
        self._holds, self._evidence = bool(holds), evidence
        self._steps, self._doubt = tuple(steps), doubt

    @property
    def evidence(self) -> str:
        """What was found, in a few sentences with LaTeX between dollar signs."""
        return self._evidence

    @property
    def steps(self) -> tuple[tuple[str, Fact], ...]:
        """For a proof or a disproof, each step's sentence and fact."""
        return self._steps

    @property
    def doubt(self) -> str:
        """Empty, unless a step fails. Then nothing is established, whatever `bool` gives."""
        return self._doubt

    def __bool__(self) -> bool:
        return self._holds

    def __invert__(self) -> Fact:
        opposite = Fact(not self, self.evidence, self.steps, self.doubt)
        opposite.rounded = self.rounded
        return opposite

    def __repr__(self) -> str:
        return f"<Fact, {'true' if self else 'false'}: {self.doubt or self.evidence}>"


@dataclass(frozen=True)
class Enclosure:
    """A number that is proved to lie between the decimals `low` and `high`.

    `float(enclosure)` is their midpoint, and `evidence` says what the proof showed.
    """

    low: float
    high: float
    evidence: str = ""

    def __float__(self) -> float:
        return (self.low + self.high) / 2

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        return f"Enclosure({self.low!r}, {self.high!r})"


def listing(phrases: Iterable[str]) -> str:
    """Join phrases as a sentence does: a, b and c."""
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def decimal(value: float, digits: int | None = None) -> str:
    """Write a number in LaTeX, with all its digits unless `digits` is given."""
    text = f"{value:.{digits}g}" if digits else repr(float(value)).removesuffix(".0")
    mantissa, _, power = text.partition("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa


def symbol(name: str) -> str:
    """Write the name of a parameter or a state in LaTeX."""
    from sympy import Symbol, latex  # slow to import

    return str(latex(Symbol(name)))
