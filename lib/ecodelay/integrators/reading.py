"""Evaluate a table of pieces (see `stepping`) at any times."""

from __future__ import annotations

import numpy as np

from ..inputs import Array
from .native import stepper
from .stepping import value


def evaluate(
    ends: Array,
    pieces: Array,
    times: Array,
    span: tuple[float, float] = (-np.inf, np.inf),
    least: float = 0.0,
) -> Array:
    """Give the values at `times`, with the states along the first axis. Those below `least` are 0.

    A time within rounding of the `span` is moved into it, and any other raises `IndexError`.
    """
    values, flat = np.empty((pieces.shape[1], times.size)), times.flatten()
    done = _fill(ends, pieces, flat, span[0], span[1], least, values)
    if done < len(flat):
        raise IndexError(float(flat[done]))
    return values.reshape(len(values), *times.shape)


@stepper
def _fill(
    ends: Array, pieces: Array, times: Array, first: float, last: float, least: float, values: Array
) -> int:
    """Return how many of the times came before one outside the span."""
    k, slack = 0, 2.0**-50 * max(abs(first), abs(last))
    for m in range(len(times)):
        if not first - slack <= times[m] <= last + slack:
            return m
        t = min(max(times[m], first), last)
        # Times mostly come in order, so the search strides out from the piece before.
        k, stride = k if ends[k] <= t else 0, 1
        while k + stride < len(pieces) and ends[k + stride] <= t:
            k, stride = k + stride, 2 * stride
        while stride := stride // 2:
            k += stride * (ends[min(k + stride, len(pieces))] <= t and k + stride < len(pieces))
        theta = (t - ends[k]) / (ends[k + 1] - ends[k])
        for i in range(len(values)):
            found = value(pieces, k, i, theta)
            values[i, m] = 0.0 if abs(found) < least else found
    return len(times)
