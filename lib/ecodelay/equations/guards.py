"""Find the functions whose changes of level tell where the rates are not smooth.

A step never contains a switch. Each switch is *held* at its level, which makes the rates smooth;
the solver then finds where the true level first differs, and cuts the step there.
"""

from __future__ import annotations

from typing import NamedTuple

from .derivatives import tangent
from .operations import OPERATIONS
from .program import Program, Step
from .system import System

_LOW_POWER = 16  # up to this, a power of a wave is no narrower than the longest step


class Guards(NamedTuple):
    """Steps of a program that are constant between changes. `levels` lists them in four groups.

    1. Up to `held`: the switches, and the sign of a state whose root is taken.
    2. Up to `marks`: a corner, a front or a pulse in t, which error control could step over.
    3. Up to `quarters`: the quarter turns of the waves in these.
    4. The signs of their slopes.

    The last two end no step. They draw the search to each peak, where a brief change would be.
    """

    levels: list[int]
    held: int
    marks: int
    quarters: int
    zeros: list[int]  # for each level, the state whose sign it is, or -1
    on_states: dict[int, int]  # for each level that states set off, one of them
    paces: list[int]  # how fast each argument moves that could make a front or a pulse
    always: bool  # whether there is anything to find, even if all those are slow


def row_of(system: System, program: Program) -> list[int]:
    """List the steps of a row: t, the states and the past values, and then the slopes of those."""
    row = [program.add("state", value=i) for i in range(len(system.states))]
    row += [program.add("past", lag.delay, value=lag.state) for lag in system.lags]
    slopes = [program.add("state", value=("slope", k)) for k in range(len(row))]
    return [program.add("time"), *row, *slopes]


def find(system: System, program: Program, rates: list[int], logged: frozenset[int]) -> Guards:
    """Add the guards to a program that extends the system's, and has these `rates`."""
    switches = [i for i in _varying(program, rates) if program.smoothness(i) == "jump"]
    switches += [
        program.add("sign", x) for x in _rooted(system) if program.steps[x].value not in logged
    ]
    switches = list(dict.fromkeys(switches))
    timed = [i for i in _varying(program, list(system.rates)) if _is_timed(program, i)]
    corners = [_edge(program, i) for i in timed if program.smoothness(i) == "corner"]
    steep = [program.steps[i].args[0] for i in timed if OPERATIONS[program.steps[i].op].steep]
    steep += _high_powers(system, program)

    row = row_of(system, program)
    time, values, slopes = row[0], row[1 : len(row) // 2 + 1], row[len(row) // 2 + 1 :]
    seeds = {time: program.number(1), **dict(zip(values, slopes, strict=True))}
    paces = tangent(program, steep, {time: program.number(1)})
    turning = [pace for pace in paces if not program.reads([pace], "input")]  # data turn at stops
    marks = [program.add("step", u) for u in corners + steep + turning if not program.constant[u]]
    edges = [program.steps[i].args[0] for i in switches] + corners
    quarters = [
        program.formula("floor(u/q)", u=step.args[0], q=program.number(period / 4))
        for i in _varying(program, edges + steep)
        if program.smoothness(i) == "smooth"
        and (period := OPERATIONS[(step := program.steps[i]).op].period)
    ]
    turns = [program.add("step", slope) for slope in tangent(program, edges, seeds)]
    levels = switches + marks + quarters + turns
    return Guards(
        levels=levels,
        held=len(switches),
        marks=len(switches + marks),
        quarters=len(switches + marks + quarters),
        zeros=[_state_of(program, i) for i in switches] + [-1] * (len(levels) - len(switches)),
        on_states={
            k: program.steps[j].value
            for k, i in enumerate(switches)
            for j in program.needed([i])
            if program.steps[j].op in ("state", "past")
        },
        paces=paces,
        always=bool(switches or corners),
    )


def held(program: Program, slot: int) -> int:
    """Add the step that reads a held level."""
    return program.add("state", value=("level", slot))


def holding(program: Program, rates: list[int], guards: Guards) -> list[int]:
    """Rewrite the rates so that each switch reads its level from the start of the constants."""
    slots = {i: k for k, i in enumerate(guards.levels[: guards.held])}

    def rule(step: Step, args: list[int]) -> int:
        if (slot := slots.get(program.position(step))) is not None:
            return held(program, slot)
        return program.add(step.op, *args, value=step.value)

    return program.fold(rates, rule) if slots else rates


def _varying(program: Program, outputs: list[int]) -> list[int]:
    """List the operations under the outputs that change during a run."""
    needed = (i for i in program.needed(outputs) if not program.constant[i])
    return [i for i in needed if program.steps[i].op in OPERATIONS]


def _is_timed(program: Program, i: int) -> bool:
    """Tell whether a step is abrupt or may be, and follows t alone."""
    operation = OPERATIONS[program.steps[i].op]
    return bool(operation.edge or operation.steep) and not program.reads([i], "state", "past")


def _high_powers(system: System, program: Program) -> list[int]:
    """Find the pulses such as sin(t)^n, and scale each base so that a pulse is about 1 wide."""
    found = []
    for i in _varying(program, list(system.rates)):
        op, args, _ = program.steps[i]
        if op == "^" and not program.reads([i], "state", "past"):
            power = program.steps[args[1]]
            if power.op != "number" or power.value > _LOW_POWER:
                found.append(program.formula("sqrt(abs(v))*u", u=args[0], v=args[1]))
    return found


def _edge(program: Program, i: int) -> int:
    op, args, _ = program.steps[i]
    return program.formula(OPERATIONS[op].edge, f=i, u=args[0], v=args[-1])


def _state_of(program: Program, level: int) -> int:
    """Name the state x of step(x) or sign(x), and give -1 for any other level."""
    step = program.steps[level]
    inner = program.steps[step.args[0]]
    return int(inner.value) if inner.op == "state" and not OPERATIONS[step.op].period else -1


def _rooted(system: System) -> list[int]:
    """Find each state x in a root such as sqrt(max(x, 0)), which may reach zero and stay."""
    program, found = system.program, []
    for i in _varying(program, list(system.rates)):
        base = program.steps[i].args[0]
        if (
            OPERATIONS[program.steps[i].op].scaling == "power"
            and program.smoothness(base) == "corner"
        ):
            found += [x for x in program.steps[base].args if program.steps[x].op == "state"]
    return found
