"""Write a model's program as JavaScript. The code holds numbers, and none of the user's text.

Each function reads a `row`: the time, then the states, then the past values.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence

from ..equations.derivatives import gradients
from ..equations.operations import OPERATIONS
from ..equations.program import Program, Step
from ..equations.system import System
from ..integrators.logarithms import in_logarithms


def for_solver(system: System, logged: Sequence[bool]) -> str:
    """Write the rates, with the `logged` states in logarithms, and what step control needs."""
    program, rates = in_logarithms(system, frozenset(i for i, on in enumerate(logged) if on))
    outputs = {"rates": rates, "sizes": program.sizes(rates)}
    return _function(system, program, outputs | _timetable(system, program))


def _timetable(system: System, program: Program) -> dict[str, list[int]]:
    """Pick out what follows t alone: the `angles` of waves, and the `edges` of sudden changes.

    An edge is zero at a corner or a jump, or is the argument of a steep function. One that
    `counts` is the whole number of periods in a mod.
    """
    angles, edges = [], {}
    for position in program.needed(system.rates):
        op, args, _ = program.steps[position]
        if op not in OPERATIONS or program.constant[position]:
            continue
        if program.reads([position], "state", "past"):
            continue
        operation = OPERATIONS[op]
        if operation.period and operation.edge:
            edges[position] = program.number(1)
        elif operation.period:
            angles.append(args[0])
        elif operation.edge or operation.steep:
            edge = program.formula(operation.edge or "u", f=position, u=args[0], v=args[-1])
            edges.setdefault(edge, program.number(0))
    return {"angles": angles, "edges": list(edges), "counts": list(edges.values())}


def for_stability(system: System) -> str:
    """Write the rates, and their exact `slopes` by each state and each past value in turn."""
    program = Program(system.program.steps)
    variables = [program.add(step.op, *step.args, value=step.value) for step in _row(system)[1:]]
    seeds = {variable: {variable: program.number(1)} for variable in variables}
    rows = gradients(program, system.rates, seeds, strict=True)
    slopes = [row.get(variable, program.number(0)) for variable in variables for row in rows]
    return _function(system, program, {"rates": system.rates, "slopes": slopes})


def _row(system: System) -> list[Step]:
    states = [Step("state", value=i) for i in range(len(system.states))]
    return [Step("time"), *states, *(Step("past", (lag.delay,), lag.state) for lag in system.lags)]


def _function(system: System, program: Program, outputs: Mapping[str, Sequence[int]]) -> str:
    """Write a function from the parameters `p` to the delays and the named functions of a row."""
    constants: dict[str, str] = {}
    delays, _ = _statements(system, program, [lag.delay for lag in system.lags], constants)
    functions = ""
    for name, wanted in outputs.items():
        results, lines = _statements(system, program, wanted, constants)
        lines += [f"out[{i}] = {result};" for i, result in enumerate(results)]
        functions += f"{name}(row, out) {{ {' '.join(lines)} return out; }},\n"
    head = " ".join(constants.values())
    return f"(p) => {{ {head}\nreturn {{ delays: [{', '.join(delays)}],\n{functions}}}; }}"


def _statements(
    system: System, program: Program, outputs: Sequence[int], constants: dict[str, str]
) -> tuple[list[str], list[str]]:
    """Name the outputs, and list the statements that vary in a run. The rest join `constants`."""
    row = {step: k for k, step in enumerate(_row(system))}
    varying: dict[str, str] = {}

    def rule(step: Step, args: list[str]) -> str:
        if step.op in ("number", "pi"):
            return f"({json.dumps(step.value)})"
        if step in row:
            value = f"row[{row[step]}]"
        elif step.op == "parameter":
            value = f"p[{system.parameters.index(step.value)}]"
        else:
            value = OPERATIONS[step.op].javascript.format(*args)
        position = program.position(step)
        name = f"v{position}"
        (constants if program.constant[position] else varying)[name] = f"const {name} = {value};"
        return name

    return program.fold(outputs, rule), list(varying.values())
