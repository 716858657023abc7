"""The result of an integration."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..equations.model import Model
from ..errors import ModelError
from ..inputs import Array, position
from .ranges import UNDERFLOW
from .reading import evaluate


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A solution on its span. `sol(t)` has shape (states,) for one time, (states, times) for many.

    `t` holds the ends of the steps, `y` the states there, and `sol["N"]` one row of `y`.
    `steps` counts all steps taken, stored or not, and `stiff_steps` the implicit ones among them.
    """

    model: Model
    t: Array
    steps: int
    _times: Array = field(repr=False)  # the pieces' ends; the first may lie before the span
    _pieces: Array = field(repr=False)  # the last piece is the constant final state
    _logged: list[int] = field(repr=False)
    stiff_steps: int = 0
    _jumps: tuple[float, ...] = field(default=(), repr=False)  # the times of those made

    @cached_property
    def y(self) -> Array:
        """The states at the times `t`, one row for each state."""
        return self(self.t)

    def __call__(self, t: ArrayLike) -> Array:
        """Evaluate at any times in the span, as accurately as at the steps."""
        values = self._stored(t, UNDERFLOW)
        if self._logged:
            values[self._logged] = np.exp(values[self._logged])
        return values

    def log(self, t: ArrayLike) -> Array:
        """Evaluate the natural logarithm of the states, even where they are too small for a float.

        A state that is zero gives -inf; a negative one is an error.
        """
        values = self._stored(t)
        plain = [i for i in range(len(values)) if i not in self._logged]
        for i in plain:
            if np.any(values[i] <= -UNDERFLOW):
                raise ModelError(f"{self.model.states[i]} is negative, and has no logarithm.")
            if np.any((values[i] != 0) & (values[i] < UNDERFLOW)):
                raise ModelError(
                    f"{self.model.states[i]} is below the range of floating point. It is followed "
                    "further only if it is positive from the start."
                )
        with np.errstate(divide="ignore"):
            values[plain] = np.log(values[plain])
        return values

    def __getitem__(self, name: str) -> Array:
        return np.array(self.y[position(name, self.model.states, "state")])

    def __repr__(self) -> str:
        return f"<Solution for {', '.join(self.model.states)} on [{self.t[0]:g}, {self.t[-1]:g}]>"

    def dense_times(self, per_step: int = 8) -> Array:
        """Divide each step evenly, which gives times that draw a smooth curve."""
        places = np.arange((len(self.t) - 1) * per_step + 1) / per_step
        times = np.asarray(np.interp(places, np.arange(len(self.t)), self.t))
        return np.union1d(times, self._before_jumps()) if self._jumps else times

    def _before_jumps(self) -> Array:
        """Give the last time before each jump in the span."""
        return np.nextafter([t for t in self._jumps if t > self.t[0]], -np.inf)

    def peaks(self, name: str) -> tuple[Array, Array]:
        """Return the times and the heights of a state's local maxima inside the span."""
        return self._turns(position(name, self.model.states, "state"), 1)

    def troughs(self, name: str) -> tuple[Array, Array]:
        """Return the times and the heights of a state's local minima inside the span."""
        return self._turns(position(name, self.model.states, "state"), -1)

    def _turns(self, i: int, sign: int) -> tuple[Array, Array]:
        """Find where `sign` times the slope stops being positive, in quarters of each step."""
        slopes = sign * self._pieces[:-1, i, 1:] * np.arange(1, self._pieces.shape[2])
        quarters = np.vander(np.arange(4) / 4, slopes.shape[1], increasing=True)
        rising = np.append(slopes @ quarters.T, slopes[-1:].sum()) > 0
        k, quarter = np.divmod(np.flatnonzero(rising[:-1] & ~rising[1:]), 4)
        theta, slopes = quarter / 4, slopes[k]
        for width in 0.5 ** np.arange(3, 43):
            powers = np.vander(theta + width, slopes.shape[1], increasing=True)
            theta += width * (np.einsum("kp,kp->k", slopes, powers) > 0)
        times = self._times[k] + theta * (self._times[k + 1] - self._times[k])
        times = self._with_jumps(times, i, sign) if self._jumps else times
        times = times[(times > self.t[0]) & (times < self.t[-1] - 1e-12 * abs(self.t[-1]))]
        return times, self(times)[i]

    def _with_jumps(self, turns: Array, i: int, sign: int) -> Array:
        """Judge both sides of each jump of state i, in place of any turn of the slope there."""
        before = np.unique(self._before_jumps())
        at = np.nextafter(before, np.inf)
        k = self._times.searchsorted(at)
        earlier, later = sign * self._pieces[k - 1, i], sign * self._pieces[k, i]
        rise = later[:, 0] - earlier.sum(axis=1)
        jumped = np.abs(rise) > 1e-9 * np.abs(earlier).sum(axis=1)
        rising = earlier @ np.arange(earlier.shape[1]) > 0
        near = at[jumped] - 1e-9 * (at - self._times[k - 1])[jumped]
        apart = near.searchsorted(turns, side="right") == at[jumped].searchsorted(turns)
        found = before[jumped & rising & (rise < 0)], at[jumped & (later[:, 1] <= 0) & (rise > 0)]
        return np.sort(np.concatenate([turns[apart], *found]))

    def _stored(self, t: ArrayLike, least: float = 0.0) -> Array:
        """Evaluate the pieces as they are stored, logarithms included."""
        try:
            times = np.asarray(t, dtype=float)
        except (TypeError, ValueError):
            raise ModelError("a solution takes a time or an array of times.") from None
        first, last = self.t[0], self.t[-1]
        try:
            return evaluate(self._times, self._pieces, times, (first, last), least)
        except IndexError as outside:
            raise ModelError(
                f"t = {outside} is outside the solution's span "
                f"[{first:g}, {last:g}]. Solve for longer, or keep more."
            ) from None
