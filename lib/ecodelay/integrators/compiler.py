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
from numba.core.codegen import get_host_cpu_features

from ..equations.operations import OPERATIONS
from ..equations.program import Step
from ..equations.system import System
from ..inputs import Array
from .logarithms import in_logarithms
from .tableau import SUMS

# The functions of the table that neither LLVM nor the C library has. Each keeps a NaN.
_OWN = {
    "@step": """define internal double @step(double %u) {
  %on = fcmp oge double %u, 0.0
  %level = uitofp i1 %on to double
  %nan = fcmp uno double %u, 0.0
  %f = select i1 %nan, double %u, double %level
  ret double %f
}""",
    "@sign": """define internal double @sign(double %u) {
  %off = fcmp one double %u, 0.0
  %one = call double @llvm.copysign.f64(double 1.0, double %u)
  %f = select i1 %off, double %one, double %u
  ret double %f
}
declare double @llvm.copysign.f64(double, double)""",
}

# The stages of an explicit step (see `tableau.Tableau`), with the rates written into the loop.
# Each stage waits for the one before, so its state is formed apart from the sums, in registers.
# A line that holds # is repeated for each state.
_STAGES = """
define void @stages(ptr noalias %rows, ptr noalias %constants, ptr noalias %slopes,
    ptr noalias %sums, ptr noalias %weights, ptr noalias %short, double %h, i64 %count) {
entry:
  %py# = getelementptr {double, [0 x double]}, ptr %rows, i64 0, i32 1, i64 #
  %y# = load double, ptr %py#
  %sums# = getelementptr [SUMS x double], ptr %sums, i64 #
  store <SUMS x double> zeroinitializer, ptr %sums#, align 8
  br label %stage
stage:
  %s = phi i64 [0, %entry], [%next, %chained], [%next, %rates]
  %x# = phi double [%y#, %entry], [%after#, %chained], [%apart#, %rates]
  %first# = phi double [0.0, %entry], [%kept#, %chained], [%kept#, %rates]
  %row = getelementptr {double, [STATES x double], [LAGS x double]}, ptr %rows, i64 %s
  %out = getelementptr [STATES x double], ptr %slopes, i64 %s
  %px# = getelementptr {double, [0 x double]}, ptr %row, i64 0, i32 1, i64 #
  store double %x#, ptr %px#
  br label %lag0
  SHORT
  br label %rates
rates:
  RATES
  %next = add i64 %s, 1
  %start = icmp eq i64 %s, 0
  %kept# = select i1 %start, double %k#, double %first#
  %rise# = fsub double %k#, %first#
  %pw = getelementptr [SUMS x double], ptr %weights, i64 %s
  %ws = load <SUMS x double>, ptr %pw, align 8
  %pnext = getelementptr double, ptr %pw, i64 %next
  %w = load double, ptr %pnext
  %psum# = getelementptr double, ptr %sums#, i64 %next
  %sum# = load double, ptr %psum#
  %apart# = fadd double %y#, %sum#
  %hrise# = fmul double %h, %rise#
  %one# = insertelement <1 x double> poison, double %hrise#, i32 0
  %all# = shufflevector <1 x double> %one#, <1 x double> poison, <SUMS x i32> zeroinitializer
  %old# = load <SUMS x double>, ptr %sums#, align 8
  %more# = fmul contract <SUMS x double> %all#, %ws
  %new# = fadd contract <SUMS x double> %old#, %more#
  store <SUMS x double> %new#, ptr %sums#, align 8
  %free = fcmp oeq double %w, 0.0
  %going = icmp ult i64 %next, %count
  %skip = and i1 %free, %going
  br i1 %skip, label %stage, label %chained
chained:
  %hw = fmul double %h, %w
  %term# = fmul contract double %hw, %rise#
  %total# = fadd contract double %sum#, %term#
  %after# = fadd double %y#, %total#
  br i1 %going, label %stage, label %done
done:
  ret void
}
"""
# A past value whose delay is short gets the stage's own state added (see `stepping.read_past`).
# The sum goes back into the row, which `sizes` reads.
_SHORT = """
lag{j}:
  %ppast{j} = getelementptr double, ptr %row, i64 {slot}
  %read{j} = load double, ptr %ppast{j}
  %pshort{j} = getelementptr i8, ptr %short, i64 {j}
  %short{j} = load i1, ptr %pshort{j}
  br i1 %short{j}, label %add{j}, label %join{j}
add{j}:
  %added{j} = fadd double %read{j}, %x{state}
  store double %added{j}, ptr %ppast{j}
  br label %join{j}
join{j}:
  %past{j} = phi double [%read{j}, %lag{j}], [%added{j}, %add{j}]
  br label %lag{next}
"""


class Compiled:
    """The addresses of a model's functions, which are valid while this object lives.

    `rates` is the right-hand side and `sizes` the size of its terms. Both are called as
    `f(row, constants, out)`, with row = (t, states..., past values...). `stages` is `_STAGES`.
    """

    def __init__(self, system: System, logged: frozenset[int]) -> None:
        self._program, rates = in_logarithms(system, logged)
        sizes = self._program.sizes(rates)
        self._inputs = [self._program.add("time")]
        self._inputs += [self._program.add("state", value=i) for i in range(len(system.states))]
        self._inputs += [self._program.add("past", g.delay, value=g.state) for g in system.lags]
        self._constants: dict[int, int] = {}
        self._declarations: set[str] = set()
        functions = [
            f"define void @{name}(ptr noalias %row, ptr noalias %constants, ptr noalias %out) {{\n"
            f"{self._body(outputs, {})}\nret void\n}}"
            for name, outputs in (("rates", rates), ("sizes", sizes))
        ]
        functions.append(self._stages(system, rates))
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        self._context = llvm.create_context()
        source = "\n".join([*sorted(self._declarations), *functions])
        module = llvm.parse_assembly(source, self._context)
        effort = int(len(rates) <= 30)  # optimising a large model takes longer than solving it
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            llvm.get_host_cpu_name(), get_host_cpu_features(), opt=effort, jit=True
        )
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.finalize_object()
        self.rates: int = self._engine.get_function_address("rates")
        self.sizes: int = self._engine.get_function_address("sizes")
        self.stages: int = self._engine.get_function_address("stages")

    def constants(self, params: Mapping[str, float]) -> Array:
        """Work out, once for a run, the parts of the equations that do not change in it."""
        return np.array(self._program.values(list(self._constants), params), dtype=float)

    def _stages(self, system: System, rates: list[int]) -> str:
        n, lags = len(rates), len(system.lags)
        names = [f"%x{i}" for i in range(n)] + [f"%past{j}" for j in range(lags)]
        short = [
            _SHORT.format(j=j, next=j + 1, slot=1 + n + j, state=lag.state)
            for j, lag in enumerate(system.lags)
        ]
        text = "\n".join(
            line.replace("#", str(i))
            for line in _STAGES.splitlines()
            for i in range(n if "#" in line else 1)
        )
        body = self._body(rates, dict(zip(self._inputs[1:], names, strict=True)))
        parts = {"SUMS": SUMS, "STATES": n, "LAGS": lags, "RATES": body}
        for name, part in (parts | {"SHORT": "".join(short) + f"lag{lags}:"}).items():
            text = text.replace(name, str(part))
        return text

    def _body(self, outputs: list[int], names: dict[int, str]) -> str:
        """Write the outputs as %k0, %k1, ... and store them. The steps in `names` are at hand."""
        program, lines = self._program, []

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
            if i in names or program.constant[i]:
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
        callee, typed = OPERATIONS[step.op].llvm, [f"double {value}" for value in operands]
        if not callee.startswith("@"):
            return f"{callee} double {', '.join(operands)}"
        last = self._program.steps[step.args[-1]]
        if step.op == "^" and last.op == "number" and last.value in range(17):
            callee, typed[1] = "@llvm.powi.f64.i32", f"i32 {int(last.value)}"
        types = ", ".join(argument.split()[0] for argument in typed)
        self._declarations.add(_OWN.get(callee) or f"declare double {callee}({types})")
        return f"call double {callee}({', '.join(typed)})"


compiled = lru_cache(maxsize=64)(Compiled)
