"""Count characteristic roots in ball arithmetic, by the argument principle."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from flint import acb, acb_mat, acb_poly, arb, arb_poly

from ..errors import AnalysisError
from ..progress import counting
from .krawczyk import Ball

MAX_TERMS = 2_048  # of the expanded determinant, each with its own sum of delays
MAX_WORK = 400_000  # terms evaluated in one search: about ten seconds
RESOLUTION = 1e-14  # of a side's own position; floats cannot halve it much further
NEGLIGIBLE = 1e-30  # of the whole side, for one that starts at zero


class Term(NamedTuple):
    """P(iω) exp(−i(ωθ + mφ)), with P's coefficients real. The delay θ is `offset`, m `multiple`."""

    polynomial: Any
    offset: Ball
    multiple: int


class Side(NamedTuple):
    """An interval of floats."""

    low: float
    high: float

    def middle_and_radius(self) -> tuple[Ball, Ball]:
        """Give the two exactly."""
        return (arb(self.low) + self.high) / 2, (arb(self.high) - self.low) / 2

    def halves(self) -> tuple[Side, Side]:
        """Bisect."""
        middle = (self.low + self.high) / 2
        return Side(self.low, middle), Side(middle, self.high)


class Quasipolynomial:
    """f = det(λI − Σₖ Aₖ exp(−λτₖ)) at λ = iω, where τₖ is offsetₖ + multipleₖ·τ.

    It is a function of ω and of the phase φ = ωτ, and repeats after each full turn of φ.
    """

    def __init__(self, matrices: Sequence[Any], offsets: Sequence[Ball], multiples: Sequence[int]):
        self.degree = matrices[0].nrows()
        self.terms = _expand(matrices, offsets, multiples)
        self._parts = [(acb_poly(p), acb_poly(p.derivative()), d, m) for p, d, m in self.terms]
        # Polynomials in ω that bound |f|, and the second derivatives of f by ωω, ωφ and φφ.
        size, by_omega, mixed, by_phase = (arb_poly() for _ in range(4))
        for polynomial, offset, multiple in self.terms:
            bound = arb_poly([c.abs_upper() for c in polynomial.coeffs()])
            slope = bound.derivative() + abs(offset) * bound
            size += bound
            by_omega += slope.derivative() + abs(offset) * slope
            mixed += abs(multiple) * slope
            by_phase += multiple**2 * bound
        self._curvatures = by_omega, mixed, by_phase
        self.top = _cauchy_bound(size.coeffs()[: self.degree])

    def __call__(self, omega: Ball, phase: Ball = 0) -> tuple[Any, Any, Any]:
        """Enclose f, and its derivatives by ω and by φ."""
        root, value, by_omega, by_phase = acb(0, omega), acb(0), acb(0), acb(0)
        for polynomial, slope, offset, multiple in self._parts:
            wave = acb(0, -omega * offset - multiple * phase).exp()
            term = polynomial(root) * wave
            value += term
            by_omega += slope(root) * wave - offset * term
            by_phase -= multiple * term
        return value, by_omega * 1j, by_phase * 1j

    def count(self) -> int:
        """Count the roots right of the axis for τ = 0, and prove that none lies on it.

        On each piece of the axis f keeps to a half-plane, so its ends tell how far it turns.
        Beyond `top` f/λⁿ keeps to a half-plane too, all round the right half of the plane.
        """
        turn, before = arb(0), self(arb(0))[0]
        for piece in self._cover(Side(0, 0), lambda *_: True):
            after = self(arb(piece.high))[0]
            turn, before = turn + (after / before).arg(), after
        turn -= (before / acb(0, self.top) ** self.degree).arg()
        count = (arb(self.degree) / 2 - turn / arb.pi()).unique_fmpz()
        if count is None:
            raise AnalysisError("the balls are too wide to count the roots.")
        return int(count)

    def exclude(self, low: Ball, high: Ball) -> None:
        """Prove that no root lies on the axis for any τ from `low` to `high`, which may be inf."""
        turn = 2 * arb.pi()

        def reached(omegas: Side, turns: Side) -> bool:
            """Tell whether ωτ may be one of these phases, give or take whole turns."""
            if not high.is_finite():
                return True
            least = (omegas.low * low).min(omegas.high * low) / turn - turns.high
            most = (omegas.low * high).max(omegas.high * high) / turn - turns.low
            return not most.upper().floor() < least.lower().ceil()

        for _ in self._cover(Side(0, 1), reached):
            pass

    def _cover(self, phases: Side, matters: Callable[[Side, Side], bool]) -> Iterator[Side]:
        """Bisect frequencies and phases (in turns) until f has no zero on any box that matters."""
        stack = [(Side(0, self.top), phases)]
        for _ in counting(range(MAX_WORK // len(self.terms)), "certifying"):
            if not stack:
                return
            box = stack.pop()
            if not matters(*box):
                continue
            k = self._side_to_halve(*box)
            if k is None:
                yield box[0]
                continue
            side, whole = box[k], (self.top, 1)[k]
            if side.high - side.low < max(RESOLUTION * side.high, NEGLIGIBLE * whole):
                raise AnalysisError(
                    "a root lies on the imaginary axis, or too near it to tell, at the frequency "
                    f"{box[0].low:.6g}" + (", for some delay in the range." if phases.high else ".")
                )
            stack += [(box[0], half) if k else (half, box[1]) for half in side.halves()[::-1]]
        raise AnalysisError(
            f"the proof needs over {MAX_WORK:,} evaluations: the delays are long beside the rates, "
            "or a root stays very near the imaginary axis."
        )

    def _side_to_halve(self, omegas: Side, turns: Side) -> int | None:
        """Give None if Taylor's theorem keeps f in a half-plane on a box, else its worse side."""
        omega, r = omegas.middle_and_radius()
        phase, s = (2 * arb.pi() * part for part in turns.middle_and_radius())
        value, by_omega, by_phase = self(omega, phase)
        along_omega, mixed, along_phase = (c(arb(omegas.high)) for c in self._curvatures)
        moves = r * by_omega, s * by_phase
        bends = r * (r * along_omega + s * mixed) / 2, s * (r * mixed + s * along_phase) / 2
        # The linear part fills a parallelogram. Look from the origin, and across each of its sides.
        for direction in (value, moves[0] * 1j, moves[1] * 1j):
            u = direction.mid().conjugate()
            reach = sum(abs((u * move).real) for move in moves) + abs(u) * sum(bends)
            if abs((u * value).real) > reach:
                return None
        spreads = [float(abs(move) + bend) for move, bend in zip(moves, bends, strict=True)]
        return int(spreads[1] > spreads[0])


def _expand(
    matrices: Sequence[Any], offsets: Sequence[Ball], multiples: Sequence[int]
) -> list[Term]:
    """Expand the determinant in powers of each zₖ = exp(−λτₖ), by a discrete Fourier transform.

    Its degree in zₖ is at most the number of rows, and of columns, that Aₖ fills.
    """
    n = matrices[0].nrows()
    present, delayed = acb_mat(n, n), []
    for matrix, offset, multiple in zip(matrices, offsets, multiples, strict=True):
        filled = [(i, j) for i in range(n) for j in range(n) if not matrix[i, j].is_zero()]
        if offset.is_zero() and not multiple:
            present += matrix
        elif filled:
            size = 1 + min(len(set(indices)) for indices in zip(*filled, strict=True))
            delayed.append((acb_mat(matrix), offset, multiple, size))
    sizes = [size for *_, size in delayed]
    if (count := math.prod(sizes)) > MAX_TERMS:
        raise AnalysisError(f"the determinant has {count:,} terms; the limit is {MAX_TERMS:,}.")
    # Kronecker's substitution: each zₖ is a power of one z, which runs through the roots of unity.
    strides = [math.prod(sizes[k + 1 :]) for k in range(len(sizes))]
    samples = []
    for j in range(count):
        waves = (acb(arb(2 * j * stride) / count).exp_pi_i() for stride in strides)
        matrix = sum((part[0] * z for part, z in zip(delayed, waves, strict=True)), present)
        samples.append(matrix.charpoly().coeffs())
    columns = [acb.dft(column) for column in zip(*samples, strict=True)][:n]
    terms = []
    for j, powers in enumerate(product(*map(range, sizes))):
        if sum(powers) <= n:  # each z takes the place of a λ
            lower = [column[j].real / count for column in columns][: n + 1 - sum(powers)]
            offset = sum((p * part[1] for p, part in zip(powers, delayed, strict=True)), arb(0))
            multiple = sum(p * part[2] for p, part in zip(powers, delayed, strict=True))
            terms.append(Term(arb_poly(lower if j else [*lower, 1]), offset, multiple))
    return terms


def _cauchy_bound(sizes: Sequence[Ball]) -> float:
    """Find a radius from which on ωⁿ exceeds Σ sizes[p]·ωᵖ, the sum being over p < n."""
    n = len(sizes)
    top = max(float(size) ** (1 / (n - p)) for p, size in enumerate(sizes)) or 1.0
    while math.isfinite(top):
        top *= 1.25
        if arb_poly(list(sizes))(arb(top)) < arb(top) ** n:
            return top
    raise AnalysisError("the rates are too large to bound the roots.")
