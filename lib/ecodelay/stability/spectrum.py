"""Roots of the characteristic equation at an equilibrium."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from ..equations.model import Model
from ..errors import AnalysisError
from ..inputs import Array, number
from ..progress import counting
from .candidates import REACH, collocate, distinct, neighbourhood, polish
from .linear import Characteristic, Complex, jacobians

MAX_ROOTS = 5_000
DEFAULT_COUNT = 10
MAX_TILES = 2_048  # of collocation, up the plane
MAX_SIMPLE = 200  # roots for which Newton's method alone is worth a try
QUICK_SAMPLES = 30_000  # for a count that there is a way round
NEAR_AXIS = 1e-8  # of the largest root: a smaller real part may be rounding error
MANY_STATES = 8  # from here on, full collocation takes most of the time, so a coarse one is tried
COARSE_DEGREE = 8
SPARE = 3  # roots, or tiles, that the quick search takes beyond those that it must
FAR_LEFT = -8  # Re λ·τ beyond which collocation is too rough a seed


def roots(model: Model, state: Any, right_of: float | None = None) -> Complex:
    """Find roots of det(λI − Σₖ Aₖ exp(−λτₖ)) = 0 at an equilibrium, rightmost first.

    Both roots of a conjugate pair are listed, and each as often as its multiplicity. A real part
    that rounding cannot tell from zero is given as 0, as at a centre or on a line of equilibria.

    A grid or Chebyshev collocation proposes roots and Newton's method polishes them. The argument
    principle then counts them independently; `AnalysisError` is raised if the counts differ.

    Parameters
    ----------
    model, state
        A model and one of its equilibria.
    right_of
        Find every root with a larger real part. By default about the ten rightmost are found,
        or fewer if the others lie far to the left, as with a very short delay.

    Examples
    --------
    >>> roots(Model("x' = -x(t - 1)"), 0, right_of=-1).round(4)
    array([-0.3181+1.3372j, -0.3181-1.3372j])
    """
    equation = Characteristic.of(*jacobians(model, state))
    line = None if right_of is None else number(right_of, "right_of")
    if len(equation.delays) == 1:
        found = _ordered(np.linalg.eigvals(equation.matrices[0]))
    else:
        quick = None if line is None else _simple_roots(equation, line)
        found = _search(equation, line) if quick is None else quick
    found = _snapped(equation, found)
    return _ordered(found if line is None else found[found.real > line])


def growth_rate(model: Model, state: Any) -> float:
    """Give the real part of the rightmost characteristic root: negative if `state` is stable.

    Parameters
    ----------
    model, state
        A model and one of its equilibria.

    Examples
    --------
    >>> round(growth_rate(Model("N' = N*(1 - N(t - 1))"), 1), 4)
    -0.3181
    """
    equation = Characteristic.of(*jacobians(model, state))
    return float(_snapped(equation, leading_roots(equation)).real.max())


def _snapped(equation: Characteristic, found: Complex) -> Complex:
    """Put on the imaginary axis each root that rounding cannot tell from one there."""
    small = NEAR_AXIS * equation.pace
    tiny = np.flatnonzero(np.abs(found) < small)
    if tiny.size and equation.is_root(0):  # in a stiff model, fast rates blur these roots widely
        found[tiny[np.argsort(np.abs(found[tiny]))][: equation.nullity()]] = 0
    for k in np.flatnonzero(np.abs(found.real) < small):
        # Halfway to the axis is tried too, since the root on the axis may be another one.
        on_axis = found[k] - found[k].real
        if equation.is_root(on_axis) and equation.is_root((on_axis + found[k]) / 2):
            found[k] = on_axis
    return found


def leading_roots(equation: Characteristic) -> Complex:
    """Find all unstable roots and the next few, rightmost first.

    A few collocations mostly do. If the argument principle disagrees, the full search is run.
    """
    if len(equation.delays) == 1:
        return _ordered(np.linalg.eigvals(equation.matrices[0]))
    longest, unstable = equation.delays[-1], equation.count(0.0)
    # Tile k answers for the heights nearest to its centre, as far as roots can be unstable.
    gap = 1.5 * REACH / longest
    tiles = [
        collocate(equation, 1j * k * gap) for k in range(min(round(equation.pace / gap), SPARE) + 1)
    ]
    seeds = _ordered(np.concatenate([z[np.round(z.imag / gap) == k] for k, z in enumerate(tiles)]))
    seeds = seeds[: np.count_nonzero(seeds.real > 0) + SPARE]
    seeds = seeds[(seeds.real * longest > FAR_LEFT) | (seeds == seeds[:1])]
    roots = polish(equation, seeds)
    if len(roots) == len(seeds) > 0 and np.allclose(roots, seeds, 1e-3, 1e-6 * equation.pace):
        roots = _ordered(np.append(roots, roots[seeds.imag > 0].conj()))
        if unstable in (None, np.count_nonzero(roots.real > 0)):
            return roots
    return _search(equation, -0.1 / longest if unstable else None)


def _ordered(found: Any) -> Complex:
    return np.asarray(found[np.lexsort((-found.imag, np.abs(found.imag), -found.real))], complex)


def _simple_roots(equation: Characteristic, right_of: float) -> Complex | None:
    """Try Newton's method alone, from seeds as far apart as a chain of roots usually lies.

    If it finds as many separate roots as are counted, they are all there are. Otherwise None.
    """
    longest = equation.delays[-1]
    line = right_of - 1e-3 / longest
    try:
        count = equation.count(line, QUICK_SAMPLES)
    except AnalysisError:
        return None
    if count is None or count > MAX_SIMPLE:
        return None
    seeds = line / 2 + 1j * np.pi / longest * (np.arange(count + SPARE) + 0.25)
    points = polish(equation, seeds, iterations=8)
    points = points.real + 1j * np.abs(points.imag)
    apart = neighbourhood(equation, points)
    kept = (points.real > line) & (np.abs(equation.log_derivative(points)[1]) * apart > 1e10)
    points, apart = points[kept], apart[kept]
    repeated = np.tril(np.abs(points[:, None] - points) < apart, -1).any(axis=1)
    real, pairs = points.imag < 1e-10 * apart, points.imag > apart
    upper = points[pairs & ~repeated]
    found = np.concatenate([points[real & ~repeated].real, upper, upper.conj()])
    return _ordered(found) if len(found) == count else None


def _search(equation: Characteristic, right_of: float | None) -> Complex:
    """Cover the plane upwards with tiles until the roots found are all that the count allows."""
    longest, matrices = equation.delays[-1], equation.matrices

    def confirm(seeds: Complex) -> tuple[Complex, float, int | None, Complex | None]:
        """Give the roots reached, a line, the count right of it, and those roots if it agrees."""
        points = polish(equation, seeds)
        points = points.real + 1j * np.abs(points.imag)
        known = _ordered(distinct(equation, points, neighbourhood(equation, points)))
        line, expected = _line_and_count(equation, known.real, right_of)
        found = known[known.real > line]
        agrees = expected == len(found) and (expected or right_of is not None)
        return known, line, expected, found if agrees else None

    if equation.size >= MANY_STATES:
        seeds = _ordered(collocate(equation, 0j, COARSE_DEGREE))
        wanted = DEFAULT_COUNT if right_of is None else np.count_nonzero(seeds.real > right_of)
        with suppress(AnalysisError):
            if (found := confirm(seeds[: wanted + DEFAULT_COUNT])[-1]) is not None:
                return found
    seeds = np.linalg.eigvals([matrices[0], matrices.sum(axis=0)]).ravel().astype(complex)
    tiles, columns = range(4 if right_of is None else 2), [0.0]
    while True:
        centres = [x + 1j * k * REACH / longest for x in columns for k in tiles]
        proposed = (
            collocate(equation, z) for z in counting(centres, "finding roots", len(centres))
        )
        seeds = np.concatenate([seeds, *proposed])
        known, line, expected, found = confirm(seeds)
        if found is not None:
            return found
        if tiles.stop >= MAX_TILES:
            raise AnalysisError(
                f"the roots right of {line:g} are not confirmed: collocation finds "
                f"{np.sum(known.real > line)}, and the argument principle counts {expected}."
            )
        # Far to the left exp(λθ) varies too much for one polynomial, so tiles follow the line.
        further = [0.0, line] if line * longest < -REACH / 2 else [0.0]
        tiles = range(tiles.stop if further == columns else 0, 2 * tiles.stop)
        seeds, columns = known[known.imag >= 0], further


def _line_and_count(
    equation: Characteristic, real_parts: Array, right_of: float | None
) -> tuple[float, int | None]:
    """Choose a line and count the roots right of it; by default, fewer where ten are too costly."""
    longest = equation.delays[-1]
    if right_of is None:
        for wanted in np.unique(real_parts[:DEFAULT_COUNT])[:-1]:
            with suppress(AnalysisError):
                line = _line(real_parts, wanted, longest)
                return line, equation.count(line, QUICK_SAMPLES)
    line = _line(real_parts, next(iter(real_parts), 0.0) if right_of is None else right_of, longest)
    count = equation.count(line)
    if right_of is not None and (count or 0) > MAX_ROOTS:
        raise AnalysisError(f"{count:,} roots lie right of {line:g}; the limit is {MAX_ROOTS:,}.")
    return line, count


def _line(real_parts: Array, right_of: float, longest: float) -> float:
    """Choose where to count: a little left of the roots wanted, and not on a root."""
    size = np.abs(real_parts[real_parts >= right_of]).max(initial=abs(right_of))
    close = 1e-10 * max(size, min(1 / longest, 1.0))
    for value in real_parts[real_parts < right_of]:
        if value < right_of - close:
            return float(max((value + right_of) / 2, right_of - 0.01 / longest))
        right_of = value
    return float(right_of - 0.01 * min(1 / longest, max(size, 1.0)))
