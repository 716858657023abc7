"""Compile a model's right-hand side to machine code.

The stepper is compiled once, by Numba, and calls the model through a function pointer. A new
model therefore costs only its own arithmetic, which goes straight to Numba's LLVM: that takes
milliseconds, needs no cache on disk, and passes none of the user's text on.
"""

from __future__ import annotations

import ctypes
import struct
import weakref
from functools import lru_cache

import llvmlite.binding as llvm
import numpy as np

from ..equations import guards
from ..equations.model import Model
from ..equations.operations import OPERATIONS
from ..equations.program import Step
from ..equations.system import System
from ..inputs import Array
from . import assembly
from .logarithms import in_logarithms
from .tableau import SUMS, WIDTH

_FUNCTION = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)


def _features() -> str:
    """List the processor's instruction sets, where LLVM can tell."""
    try:
        return str(llvm.get_host_cpu_features().flatten())
    except RuntimeError:
        return ""


def _release(engine: llvm.ExecutionEngine, context: llvm.ContextRef) -> None:
    """Free the code before its context. The garbage collector keeps no order, and would crash."""
    engine.close()
    context.close()


class Compiled:
    """The addresses of a model's functions, which are valid while this object lives.

    `rates` is the right-hand side with its switches held, `sizes` the size of its terms, and
    `levels` gives those of the `guards`. Each is called as `f(row, constants, out)`, with the row
    of `guards.row_of`. The constants start with the levels that are held. For `stages` see
    `assembly`.
    """

    def __init__(self, system: System, logged: frozenset[int]) -> None:
        self.program, rates = in_logarithms(system, logged)
        self.guards = guards.find(system, self.program, rates, logged)
        self.switched = bool(system.switches)
        self.sources = np.array([lag.state for lag in system.lags], dtype=np.int64)
        rates = guards.holding(self.program, rates, self.guards)
        self._inputs = guards.row_of(system, self.program)
        self._constants = {guards.held(self.program, k): k for k in range(self.guards.held)}
        self._declarations: set[str] = set()
        wanted = {"rates": rates, "sizes": self.program.sizes(rates)}
        if self.guards.levels:
            wanted["levels"] = self.guards.levels
        functions = [
            f"define void @{name}(ptr noalias %row, ptr noalias %constants, ptr noalias %out) {{\n"
            f"{self._body(outputs, {})}\nret void\n}}"
            for name, outputs in wanted.items()
        ]
        functions.append(self._stages(system, rates))
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        context = llvm.create_context()
        source = "\n".join([*sorted(self._declarations), *functions])
        module = llvm.parse_assembly(source, context)
        effort = int(len(rates) <= 30)  # optimising a large model takes longer than solving it
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            llvm.get_host_cpu_name(), _features(), opt=effort, jit=True
        )
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        weakref.finalize(self, _release, self._engine, context).atexit = False
        self.rates: int = self._engine.get_function_address("rates")
        self.sizes: int = self._engine.get_function_address("sizes")
        self.stages: int = self._engine.get_function_address("stages")
        self.levels: int = self._engine.get_function_address("levels")
        self.fixed = list(self._constants)[self.guards.held :]

    def call(self, address: int, row: Array, constants: Array, size: int) -> Array:
        """Call one of the functions from Python, and return its `size` outputs."""
        out = np.empty(size)
        _FUNCTION(address)(row.ctypes.data, constants.ctypes.data, out.ctypes.data)
        return out

    def _stages(self, system: System, rates: list[int]) -> str:
        n, lags = len(rates), len(system.lags)
        names = [f"%x{i}" for i in range(n)] + [f"%past{j}" for j in range(lags)]
        short = [
            assembly.SHORT.format(j=j, next=j + 1, slot=1 + n + j, state=lag.state)
            for j, lag in enumerate(system.lags)
        ]
        text = "\n".join(
            line.replace("#", str(i))
            for line in assembly.STAGES.splitlines()
            for i in range(n if "#" in line else 1)
        )
        body = self._body(rates, dict(zip(self._inputs[1:], names, strict=False)))
        parts = {"SUMS": SUMS, "WIDTH": WIDTH, "STATES": n, "LAGS": lags, "RATES": body}
        for name, part in (parts | {"SHORT": "".join(short) + f"lag{lags}:"}).items():
            text = text.replace(name, str(part))
        return text

    def _body(self, outputs: list[int], names: dict[int, str]) -> str:
        """Write the outputs as %k0, %k1, ... and store them. The steps in `names` are at hand."""
        program, lines = self.program, []

        def load(i: int, array: str, slot: int) -> None:
            lines.append(f"%p{i} = getelementptr double, ptr %{array}, i64 {slot}")
            lines.append(f"%v{i} = load double, ptr %p{i}")
            names[i] = f"%v{i}"

        def operand(i: int) -> str:
            if i not in names:
                if program.steps[i].op == "number":
                    return "0x" + struct.pack(">d", program.steps[i].value).hex()
                load(i, "constants", self._constants.setdefault(i, len(self._constants)))
            return names[i]

        slots = {i: slot for slot, i in enumerate(self._inputs)}
        for i in program.needed(outputs):
            if i in names or program.constant[i] or i in self._constants:
                continue
            if i in slots:
                load(i, "row", slots[i])
            else:
                operands = [operand(a) for a in program.steps[i].args]
                lines.append(f"%v{i} = {self._instruction(program.steps[i], operands)}")
                names[i] = f"%v{i}"
        for slot, i in enumerate(outputs):
            value = operand(i)
            lines.append(f"%k{slot} = bitcast double {value} to double")
            lines.append(f"%o{slot} = getelementptr double, ptr %out, i64 {slot}")
            lines.append(f"store double {value}, ptr %o{slot}")
        return "\n".join(lines)

    def _instruction(self, step: Step, operands: list[str]) -> str:
        if step.op == "input":
            self._declarations.add(assembly.FUNCTIONS["@input"])
            lines = step.value.lines  # which lives as long as the program does
            table = f"ptr inttoptr (i64 {lines.ctypes.data} to ptr), i64 {len(lines)}"
            return f"call double @input(double {operands[0]}, {table})"
        callee, typed = OPERATIONS[step.op].llvm, [f"double {value}" for value in operands]
        if not callee.startswith("@"):
            return f"{callee} double {', '.join(operands)}"
        last = self.program.steps[step.args[-1]]
        if step.op == "^" and last.op == "number" and last.value in range(17):
            callee, typed[1] = "@llvm.powi.f64.i32", f"i32 {int(last.value)}"
        types = ", ".join(argument.split()[0] for argument in typed)
        self._declarations.add(
            assembly.FUNCTIONS.get(callee) or f"declare double {callee}({types})"
        )
        return f"call double {callee}({', '.join(typed)})"


compiled = lru_cache(maxsize=64)(Compiled)


@lru_cache(maxsize=64)
def constants(code: Compiled, model: Model) -> Array:
    """Work out the parts of the equations that never change. A run holds its levels in a copy."""
    return np.array([0] * code.guards.held + code.program.evaluate(code.fixed, model.params), float)
