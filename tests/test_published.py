"""Cases whose answers are published or have a closed form, all at default settings unless named.

Run this file as a script for a Markdown table of the errors. The published values were read second
hand, in other projects' test sets, examples and manuals.
"""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pytest
from numpy import arccos, cos, exp, log, pi, sin, sqrt
from scipy.special import ellipk, lambertw

import ecodelay as ed
from ecodelay.continuation.collocation import Collocation
from ecodelay.continuation.mesh import Mesh

TABLE = Path(__file__).parents[1] / "book" / "methods" / "trust" / "known.txt"


class Case(NamedTuple):
    name: str
    source: str
    compute: Callable[[], Any]
    expected: Any
    tolerance: float = 1e-8

    def error(self):
        """The largest relative error, or absolute where 0 is expected. A dict holds methods."""
        found, expected = self.compute(), np.ravel(self.expected)
        rows = [np.ravel(row) for row in (found.values() if isinstance(found, dict) else [found])]
        if any(row.shape != expected.shape for row in rows):
            return np.inf
        gaps = np.abs(rows - expected)
        return float(np.max(gaps / np.where(expected == 0, 1, np.abs(expected))))


def model(text, **params):
    return ed.Model(text.replace(";", "\n"), params)


def state(text, history, t, past=0, **options):
    """The state at t by both adaptive methods. A run that goes `past` t reads it between steps."""
    solve = partial(ed.solve, model(text), history, t + past, **options)
    return lambda: {method: solve(method=method)(t) for method in ("auto", "stiff")}


def hopf(system, start, name, span, *fields):
    return lambda: [
        [getattr(p, f) for f in fields] for p in ed.hopf_points(system, start, name, span)
    ]


def crossing(system, start, up_to):
    return lambda: [(c.value, c.omega) for c in ed.crossings(system, start, "tau", up_to)]


def orbit(system, history, t_end, read, **options):
    return lambda: read(ed.periodic_orbit(system, ed.solve(system, history, t_end), **options))


def exponents(system, history, t_end, count, **options):
    return lambda: ed.lyapunov(system, history, t_end, count, **options).values


def special(branch, kind):
    return sorted(point.value for point in branch.special if point.kind == kind)


def ledge(t):
    return -2.0 * (t >= -pi / 2)


def wave(t):
    return 3 * sin(t) - 5 * cos(t)


def lambert_multipliers():
    # 1 is a double multiplier, so Newton's method cannot find this orbit; it is given.
    system = model("x' = -x(t - pi/2) + (x^2 + x(t - pi/2)^2 - 1/4)^2*x")
    mesh = Mesh(np.linspace(0, 1, 41))
    y = np.append(cos(2 * pi * mesh.nodes) / 2, log(2 * pi))
    found, trivial = Collocation(system, {}, (), 1e-8).around(mesh, y).multipliers(y)
    return [*trivial, *found[:5]]


def second_neuron_hopf():
    points = ed.hopf_points(NEURONS.replace(a21=0.20657), 0, "tau", (8, 9))
    return min(((p.value, p.omega) for p in points), key=lambda pair: abs(pair[1] - 0.9))


def pairs(roots):
    return np.ravel([roots, np.conj(roots)], order="F")


PAUL = "Paul 1994"
MAZZIA = "Mazzia and Magherini, Test set for IVP solvers"
HAIRER = "Hairer, Nørsett and Wanner"
SPROTT = "Sprott 2003"
BIFTOOL = "DDE-BIFTOOL, demo 1"
CLOSED = "closed form"
STEPS = "method of steps"

ROBERTSON = "x' = 1e4*y*z - 0.04*x; y' = 0.04*x - 1e4*y*z - 3e7*y^2; z' = 3e7*y^2"
RELAXATION = "x' = v; v' = 1000*(1 - x^2)*v - x"
OREGONATOR = (
    "x' = 77.27*(y + x*(1 - 8.375e-6*x - y)); y' = (z - (1 + x)*y)/77.27; z' = 0.161*(x - z)"
)
HIRES = """
a' = -1.71*a + 0.43*b + 8.32*c + 0.0007; b' = 1.71*a - 8.75*b; c' = -10.03*c + 0.43*d + 0.035*e
d' = 8.32*b + 1.71*c - 1.12*d; e' = -1.745*e + 0.43*(f + g)
f' = -280*f*h + 0.69*d + 1.71*e - 0.43*f + 0.69*g; g' = 280*f*h - 1.81*g; h' = 1.81*g - 280*f*h
"""
HIRES_END = [7.371312573326e-4, 1.442485726316e-4, 5.888729740968e-5, 1.175651343283e-3]
HIRES_END += [2.386356198831e-3, 6.238968252743e-3, 2.849998395186e-3, 2.850001604814e-3]
ARENSTORF = """
x' = u; y' = v; u' = x + 2*v - earth*(x + m) - moon*(x + m - 1); v' = y - 2*u - (earth + moon)*y
earth = (1 - m)/((x + m)^2 + y^2)^1.5; moon = m/((x + m - 1)^2 + y^2)^1.5; m = 0.012277471
"""
ARENSTORF_START = [0.994, 0, 0, -2.00158510637908252]
LORENZ = model("x' = 10*(y - x); y' = x*(r - z) - y; z' = x*y - 8/3*z", r=28)
ROESSLER = model("x' = -y - z; y' = x + 0.2*y; z' = 0.2 + z*(x - 5.7)")
BRUSSELATOR = model("x' = 2 - (b + 1)*x + x^2*y; y' = b*x - x^2*y", b=1)
BLOWFLIES = model("N' = 8*N(t - tau)*exp(-N(t - tau)/1000) - 0.175*N", tau=1)
FLIES = log(8 / 0.175)  # the equilibrium, in thousands
FLIES_OMEGA = 0.175 * sqrt((FLIES - 1) ** 2 - 1)
NEURONS = model(
    """
    x' = -x/2 - tanh(x(t - tau)) + tanh(y(t - 0.2))
    y' = -y/2 - tanh(y(t - tau)) + a21*tanh(x(t - 0.2))
    """,
    a21=0.5,
    tau=1.5,
)
MACKEY_GLASS = model("x' = 2*x(t - tau)/(1 + x(t - tau)^10) - x", tau=0.2)
# The stirred tank has p = u/(1 - u)·exp(-14u/3) at rest, which turns where 14u(1 - u) = 3.
TANK = model("u' = r - u; v' = 14*r - 3*v; r = p*(1 - u)*exp(v)", p=0)
TANK_FOLDS = 0.5 + np.array([1, -1]) * sqrt(1 / 28)

# fmt: off
CASES = [
    # Delay equations
    Case("Problem 1.1.1", PAUL, state("x' = x(t - 1)", 1, 10), 14640251 / 44800),
    Case("Problem 1.1.2", PAUL, state("x' = -x(t - pi/2)", sin, 10), sin(10)),
    # 1.1.3 and 1.1.13 hang on a small distance from a constant, x + 1 and x − 19.
    *[Case(f"Problem 1.1.3, rtol {rtol}", PAUL,
           state("x' = -3*x(t - 1)*(1 + x)", lambda t: t, 20, rtol=rtol),
           4.671437497493366, 1e4 * rtol) for rtol in (1e-8, 1e-12)],
    Case("Problem 1.1.4", PAUL, state("x' = (1.4 - x(t - 1))*x", 0.01, 10), 1.367208017754907),
    Case("Problem 1.1.5", PAUL, state("x' = x + x(t - pi) + 3*cos(t) + 5*sin(t)", wave, 10),
         wave(10)),
    Case("Problem 1.1.6", PAUL,
         state("x' = -x(t - 1) + x(t - 2) - x(t - 3)*x(t - 4)", 1, 5, initial=0), -43 / 60),
    Case("Problem 1.1.7", PAUL, state("x' = 2*x(t - 2)/(1 + x(t - 2)^7) - x", 0.5, 20),
         1.202617750066138),
    Case("Problem 1.1.8", PAUL,
         state("x' = x(t - 2)*(2.5 - 1.5*(x(t - 2)/1000)^2.5) - x", 999, 20), 820.185301965284),
    Case("Problem 1.1.9", PAUL, state("x' = 5*x + x(t - 1)", 5, 2),
         6 * (exp(5) + 0.8) * exp(5) + 0.2),
    Case("Problem 1.1.10", PAUL, state("x' = x*x(t - pi)", ledge, 6, initial=-1),
         -exp((exp(3 * pi - 12) - 1 - 3 * pi) / 2)),
    Case("Problem 1.1.11", PAUL, state("x' = -x*x(t - pi)", ledge, 4, initial=-1), -exp(4)),
    Case("Problem 1.1.12", PAUL, state("x' = x + x(t - 1)", lambda t: 1.0 * (t >= -1 / 3), 1.5),
         1.5 * exp(0.5) + (1 + exp(-2 / 3) - 2 / exp(1)) * exp(1.5)),
    *[Case(f"Problem 1.1.13, rtol {rtol}", PAUL,
           state("x' = 3.5*x*(1 - x(t - 0.74)/19)", 19.001, 40, rtol=rtol),
           24.7645486398692, 1e4 * rtol) for rtol in (1e-8, 1e-12)],
    Case("A delay of zero", STEPS, state("x' = -x(t - 0) - x(t - 1)", 1, 1), 2 / exp(1) - 1),
    Case("Delayed decay", STEPS, state("x' = -x(t - 1)", 1, 10), 10493 / 518400),
    Case("Delayed decay, between steps", STEPS, state("x' = -x(t - 1)", 1, 10, past=0.37),
         10493 / 518400),
    Case("Very slow decay", STEPS, state("x' = -0.001*x(t - 1)", 1, 10), 0.9900404147666435),
    Case("Delayed logistic", STEPS, state("x' = x*(1 - x(t - 1))", 1.2, 20), 0.99988673178),
    Case("Delayed logistic, between steps", STEPS,
         state("x' = x*(1 - x(t - 1))", 1.2, 20, past=0.37), 0.99988673178),
    # Ordinary equations, stiff but for the last
    Case("Robertson's reaction", MAZZIA, state(ROBERTSON, [1, 0, 0], 1e11),
         [2.083340149701255e-8, 8.333360770334713e-14, 0.9999999791665]),
    Case("Van der Pol, μ = 1000", MAZZIA, state(RELAXATION, [2, 0], 2000),
         [1.706167732170483, -8.928097010247975e-4]),
    Case("Oregonator", MAZZIA, state(OREGONATOR, [1, 2, 3], 360),
         [1.000814870318523, 1228.178521549917, 132.0554942846706]),
    Case("HIRES", MAZZIA, state(HIRES, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122), HIRES_END),
    Case("Arenstorf's orbit closes, rtol 1e-12", "Gander and Hairer 2008",
         state(ARENSTORF, ARENSTORF_START, 17.06521656015796256, rtol=1e-12),
         ARENSTORF_START, 1e-6),
    # Equilibria, roots and crossings
    Case("Lorenz: equilibria", CLOSED, lambda: ed.equilibria(LORENZ),
         [[0, 0, 0], [sqrt(72), sqrt(72), 27]], 1e-14),
    Case("Nicholson's blowflies: equilibria", CLOSED, lambda: ed.equilibria(BLOWFLIES),
         [[0], [1000 * FLIES]], 1e-14),
    Case("Roots of x' = −x(t − 1)", "Lambert's function",
         lambda: ed.roots(model("x' = -x(t - 1)"), 0, right_of=-4),
         pairs(lambertw(-1, np.arange(9), tol=1e-15)), 1e-13),
    Case("An oscillator that a delay makes stable", "Gu, Kharitonov and Chen 2003",
         lambda: ed.stable_intervals(model("x' = v; v' = 0.1*v - 2*x + x(t - tau)", tau=1),
                                     0, "tau", 20), [(0.100168268, 1.717858178)]),
    Case("Nicholson's blowflies: critical delay", CLOSED, crossing(BLOWFLIES, 1000 * FLIES, 10),
         [(arccos(1 / (1 - FLIES)) / FLIES_OMEGA, FLIES_OMEGA)], 1e-13),
    Case("Mackey–Glass: critical delay", CLOSED, crossing(MACKEY_GLASS, 1, 1),
         [(arccos(-1 / 4) / sqrt(15), sqrt(15))], 1e-13),
    # Hopf points and folds
    Case("Wright: Hopf point, ω, l1", CLOSED,
         hopf(model("x' = -a*x(t - 1)*(1 + x)", a=1), 0, "a", (0, 5), "value", "omega", "l1"),
         [(pi / 2, pi / 2, (1 - 3 * pi / 2) / (5 * (1 + pi**2 / 4)))], 1e-9),
    Case("Mackey–Glass: Hopf point, ω, l1", "Mackey and Glass's equation, recomputed",
         hopf(MACKEY_GLASS, 1, "tau", (0.3, 1), "value", "omega", "l1"),
         [(0.4708196289, sqrt(15), -13.34251655)], 1e-9),
    Case("Brusselator: Hopf point, ω", CLOSED,
         hopf(BRUSSELATOR, [2, 0.5], "b", (1, 9), "value", "omega"), [(5, 2)], 1e-9),
    Case("Lorenz: Hopf point, ω", CLOSED,
         hopf(LORENZ, [sqrt(72), sqrt(72), 27], "r", (2, 30), "value", "omega"),
         [(470 / 19, sqrt(1760 / 19))], 1e-9),
    Case("Two neurons: Hopf point, ω", BIFTOOL, hopf(NEURONS, 0, "a21", (0, 2), "value", "omega"),
         [(0.8071, 0.7820)], 7e-5),
    Case("Two neurons: a second Hopf curve", BIFTOOL, second_neuron_hopf, (8.6340, 0.91581), 1e-4),
    Case("Stirred tank: folds", CLOSED,
         lambda: special(ed.equilibrium_branch(TANK, 0, "p", (0, 0.2)), "fold"),
         TANK_FOLDS / (1 - TANK_FOLDS) * exp(-14 * TANK_FOLDS / 3)),
    # Periodic orbits
    Case("Van der Pol, μ = 1: period, amplitude", HAIRER,
         orbit(model("x' = v; v' = (1 - x^2)*v - x"), 1, 50,
               lambda o: (o.period, o.extremes("x")[1])),
         (6.66328685932313, 2.00861986087484), 1e-6),
    Case("Lorenz: period of the unstable orbit AB", "Viswanath",
         orbit(LORENZ, [-13.76, -19.58, 27], 4, lambda o: o.period), 1.558652210716175, 1e-6),
    # By symmetry, the wave with x(t − 1) = −x(t + 1) has period 4.
    Case("Delayed odd feedback: period", CLOSED,
         orbit(model("x' = -2*tanh(x(t - 1))"), 1, 60, lambda o: o.period), 4, 1e-6),
    Case("Multipliers of the orbit cos(t)/2", "Lambert's function", lambert_multipliers,
         [1, 1, *pairs(exp(4 * lambertw(-pi / 2, [1, 2])).conj())], 1e-5),
    Case("Pendulum: period from one radian", "elliptic integral",
         lambda: ed.attractor(model("x' = v; v' = -sin(x)"), [1, 0], 200).period,
         4 * ellipk(sin(0.5) ** 2), 1e-7),
    # Lyapunov exponents: averages along a chaotic run, so only a few digits are known
    Case("Mackey–Glass, τ = 17: largest exponent, rtol 1e-5", "NeuroBench",
         exponents(model("x' = 0.2*x(t - 17)/(1 + x(t - 17)^10) - 0.1*x"), 0.72, 4e6, 1, rtol=1e-5),
         0.0051, 0.05),
    Case("Lorenz: exponents", SPROTT, exponents(LORENZ, 1, 3000, 3), [0.9056, 0, -14.5723], 0.02),
    Case("Rössler: largest exponent, rtol 1e-6", SPROTT, exponents(ROESSLER, 1, 1e5, 1, rtol=1e-6),
         0.0714, 0.05),
]
# fmt: on


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.name)
def test_known_answer(case):
    assert case.error() <= case.tolerance


def report():
    errors = [(case.error(), case) for case in CASES]
    passed = sum(error <= case.tolerance for error, case in errors)
    lines = [f"{passed} of {len(CASES)} cases pass."]
    sharp = [pair for pair in errors if "exponent" not in pair[1].name]
    for which, among in (("Worst error", errors), ("Lyapunov exponents aside", sharp)):
        error, case = max(among, key=lambda pair: pair[0])
        lines.append(f"{which}: {error:.1e} ({case.name}).")
    print("\n".join(lines))
    lines += ["", "```{dropdown} All cases", "| Case | Source | Error | Allowed |\n|-|-|-|-|"]
    lines += [f"| {c.name} | {c.source} | {error:.1e} | {c.tolerance:.0e} |" for error, c in errors]
    TABLE.write_text("\n".join([*lines, "```", ""]), "utf-8")
    return passed == len(CASES)


if __name__ == "__main__":
    sys.exit(not report())
