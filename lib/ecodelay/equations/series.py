"""Measured data as a function of time, for a history or for a model's input."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ModelError
from ..inputs import Array

_ROUNDING = 1e-13  # a time this close to an end, relative to the ends, is on it


def series(times: ArrayLike, values: ArrayLike) -> Series:
    """Join samples by straight lines, to serve as a history or as one of a model's `inputs`.

    Parameters
    ----------
    times
        Two or more times in rising order, in the model's unit. They need not be evenly spaced.
    values
        One number for each time.

    Returns
    -------
    A function of time, which raises `ModelError` outside the samples.

    Examples
    --------
    >>> temperature = series([0, 10, 30], [4, 9, 5])
    >>> temperature([5, 20]).tolist()
    [6.5, 7.0]
    """
    t, y = _column(times, "time"), _column(values, "value")
    if len(t) != len(y) or len(t) < 2:
        raise ModelError(
            f"a series needs two or more times and a value for each, not {len(t)} and {len(y)}."
        )
    for k in np.flatnonzero(np.diff(t) <= 0)[:1]:
        if t[k] == t[k + 1]:
            raise ModelError(f"the time {t[k]:g} is repeated in the series. Keep one value for it.")
        raise ModelError(f"the series is unsorted: the time {t[k + 1]:g} follows {t[k]:g}.")
    return Series(t, y)


def _column(given: Any, what: str) -> Array:
    """Copy the times or the values of a series, which then cannot be changed."""
    try:
        if np.asarray(given).dtype.kind not in "biufO" or np.ndim(given) != 1:
            raise TypeError
        column = np.asarray(given).astype(float)  # in two steps, or pandas would convert dates
    except (TypeError, ValueError):
        hint = "Count dates in days from a start" if what == "time" else "Make one for each column"
        raise ModelError(f"the {what}s of a series are a flat list of numbers. {hint}.") from None
    for k in np.flatnonzero(~np.isfinite(column) | np.ma.getmaskarray(np.ma.asarray(given)))[:1]:
        raise ModelError(
            f"the {what} at position {k} of the series is missing or infinite. "
            "Leave that sample out, and a straight line bridges the gap."
        )
    column.flags.writeable = False
    return column


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """The `values` at the `times`, and straight lines between them. `series` makes one."""

    times: Array
    values: Array

    def __call__(self, t: ArrayLike) -> Any:
        """Evaluate at a time or an array of times."""
        for outside in np.asarray(t, dtype=float)[~self.covers(t)][:1]:
            raise ModelError(
                f"t = {outside:g} is outside the series, "
                f"which runs from {self.times[0]:g} to {self.times[-1]:g}."
            )
        return self._line(np.asarray(t, dtype=float))

    def covers(self, t: ArrayLike) -> Any:
        """Tell which times lie within the samples."""
        first, last, at = self.times[0], self.times[-1], np.asarray(t, dtype=float)
        slack = _ROUNDING * max(abs(first), abs(last))
        return (at >= first - slack) & (at <= last + slack)

    @cached_property
    def _line(self) -> Input:
        return Input("", self)

    @cached_property
    def digest(self) -> str:
        """A checksum of the samples, which is the same in every process."""
        return hashlib.sha256(self.times.tobytes() + self.values.tobytes()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Series) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __reduce__(self) -> tuple[Any, ...]:
        return series, (self.times, self.values)

    def __repr__(self) -> str:
        return f"<Series of {len(self.times)} samples on [{self.times[0]:g}, {self.times[-1]:g}]>"


@dataclass(frozen=True)
class Input:
    """The value of an "input" step: a named series, or its derivative of some `order`."""

    name: str
    series: Series
    order: int = 0

    @cached_property
    def lines(self) -> Array:
        """One row for each interval: its start, the value there, and the slope."""
        times, values = self.series.times, self.series.values
        terms = [values[:-1], np.diff(values) / np.diff(times), *np.zeros((2, len(times) - 1))]
        return np.column_stack([times[:-1], *terms[min(self.order, 2) :][:2]])

    def __call__(self, t: Any) -> Any:
        """Evaluate as an operation does, with NaN in place of an error."""
        k = np.searchsorted(self.series.times[1:-1], t, side="right")
        start, value, slope = np.moveaxis(self.lines[k], -1, 0)
        return np.where(self.series.covers(t), value + slope * (t - start), np.nan)[()]
