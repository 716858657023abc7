"""Compile a model's right-hand side to machine code.

The stepper is compiled once, by Numba, and calls the model through a function pointer. A new
model therefore costs only its own arithmetic, which goes straight to Numba's LLVM: that takes
milliseconds, needs no cache on disk, and passes none of the user's text on.
"""

from __future__ import annotations

import struct
from collections.abc import Mapping
from functools import lru_cache

import llvmlite.binding as llvm
import numpy as np

from ..equations.program import Program
from ..equations.system import System
from ..inputs import Array
from .logarithms import in_logarithms

_INSTRUCTIONS = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv", "negative": "fneg"}
_CALLS = {
    "^": "llvm.pow.f64",
    "sqrt": "llvm.sqrt.f64",
    "abs": "llvm.fabs.f64",
    "min": "llvm.minimum.f64",
    "max": "llvm.maximum.f64",
}


class Compiled:
    """Two functions `f(row, constants, out)`, with row = (t, states..., past values...).

    `rates` is the address of the right-hand side, `sizes` that of the size of its terms. They
    are valid while this object lives.
    """

    def __init__(self, system: System, logged: frozenset[int]) -> None:
        self._program, rates = in_logarithms(system, logged)
        sizes = self._program.sizes(rates)
        inputs = [self._program.add("time")]
        inputs += [self._program.add("state", value=i) for i in range(len(system.states))]
        inputs += [self._program.add("past", lag.delay, value=lag.state) for lag in system.lags]
        self._constants: dict[int, int] = {}
        declarations: set[str] = set()
        bodies = [
            _function(name, self._program, outputs, inputs, self._constants, declarations)
            for name, outputs in (("rates", rates), ("sizes", sizes))
        ]
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        source = "\n".join([*sorted(declarations), *bodies])
        self._context = llvm.create_context()
        module = llvm.parse_assembly(source, self._context)
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            opt=1, jit=True
        )
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        self.rates: int = self._engine.get_function_address("rates")
        self.sizes: int = self._engine.get_function_address("sizes")

    def constants(self, params: Mapping[str, float]) -> Array:
        """Work out, once for a run, the parts of the equations that do not change in it."""
        return np.array(self._program.values(list(self._constants), params), dtype=float)


compiled = lru_cache(maxsize=64)(Compiled)


def _function(
    name: str,
    program: Program,
    outputs: list[int],
    inputs: list[int],
    constants: dict[int, int],
    declarations: set[str],
) -> str:
    """Write one function in LLVM's language, adding to `constants` and `declarations`."""
    lines = [f"define void @{name}(ptr noalias %row, ptr noalias %constants, ptr noalias %out) {{"]
    names: dict[int, str] = {}

    def load(i: int, array: str, slot: int) -> None:
        lines.append(f"%p{i} = getelementptr double, ptr %{array}, i64 {slot}")
        lines.append(f"%v{i} = load double, ptr %p{i}")
        names[i] = f"%v{i}"

    def operand(i: int) -> str:
        if i not in names:
            if program.steps[i].op == "number":
                return "0x" + struct.pack(">d", program.steps[i].value).hex()
            load(i, "constants", constants.setdefault(i, len(constants)))
        return names[i]

    slots = {i: slot for slot, i in enumerate(inputs)}
    for i in program.needed(outputs):
        op, args, _ = program.steps[i]
        if i in slots:
            load(i, "row", slots[i])
        elif op in _INSTRUCTIONS and not program.constant[i]:
            lines.append(f"%v{i} = {_INSTRUCTIONS[op]} double {', '.join(map(operand, args))}")
            names[i] = f"%v{i}"
        elif not program.constant[i]:
            callee, typed = _CALLS.get(op, op), [f"double {operand(a)}" for a in args]
            last = program.steps[args[-1]]
            if op == "^" and last.op == "number" and last.value in range(17):
                callee, typed[1] = "llvm.powi.f64.i32", f"i32 {int(last.value)}"
            types = ", ".join(argument.split()[0] for argument in typed)
            declarations.add(f"declare double @{callee}({types})")
            lines.append(f"%v{i} = call double @{callee}({', '.join(typed)})")
            names[i] = f"%v{i}"
    for slot, i in enumerate(outputs):
        value = operand(i)
        lines.append(f"%o{slot} = getelementptr double, ptr %out, i64 {slot}")
        lines.append(f"store double {value}, ptr %o{slot}")
    return "\n".join([*lines, "ret void", "}"])
