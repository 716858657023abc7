"""The table of operations: all that the library knows of each. A new function is one entry.

Rules are written in the notation of models. In them `u` and `v` are the arguments, `f` is the
result, and `U` and `V` are the sizes of the arguments (see `Program.sizes`).
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

import numpy as np

from . import balls

Scaling = Literal["product", "quotient", "sum", "choice", "same", "sign", "power", "log", "linear"]


@dataclass(frozen=True)
class Operation:
    """One operation, in every form that a model takes."""

    #: On floats and arrays. It never raises.
    value: Callable[..., Any]
    #: The derivative by each argument. At a corner it is the mean of the two sides.
    slopes: tuple[str, ...]
    #: The size of the terms before they cancel. Times epsilon, that is about the rounding error.
    size: str
    #: An LLVM instruction, or "@" and the name of a function.
    llvm: str
    #: A format for the arguments, each of which is a name or stands in brackets.
    javascript: str
    #: On SymPy expressions.
    sympy: Callable[..., Any]
    #: On python-flint's `arb`. The result holds every value, and is NaN if one is undefined.
    ball: Callable[..., Any]
    #: The name of a function, or a format that holds its argument at %s.
    latex: str = ""
    #: "smooth" wherever it is finite; with a "corner"; or constant but for each "jump".
    smoothness: Literal["smooth", "corner", "jump"] = "smooth"
    #: What is zero at a corner or a jump.
    edge: str = ""
    #: How a tiny factor of an argument comes out; "linear" means that f(u)/u → 1 as u → 0.
    scaling: Scaling | None = None
    #: The growth in u after which the result, or its pattern of jumps, repeats.
    period: float = 0.0
    #: Whether a fast argument makes a front or a pulse, where it passes zero or turns.
    steep: bool = False
    #: Whether `sympy` takes rational functions to a rational function.
    rational: bool = False


def _in_sympy(name: str) -> Callable[..., Any]:
    """Call a function of SymPy, which is slow to import, by name."""
    return lambda *args: getattr(import_module("sympy"), name)(*args)


def _arithmetic(sign: str, exact: Callable[..., Any], llvm: str, **facts: Any) -> Operation:
    """Describe an operator that Python, SymPy and python-flint all write alike."""
    usual: dict[str, Any] = dict.fromkeys(("value", "sympy", "ball"), exact)
    usual |= {"javascript": f"{{}} {sign} {{}}", "llvm": llvm, "rational": True}
    return Operation(**(usual | facts))


def _function(name: str, *slopes: str, size: str = "abs(f) + U", **facts: Any) -> Operation:
    """Describe a function, which each language calls by this name unless `facts` say otherwise."""
    usual: dict[str, Any] = {
        "value": getattr(np, name, None),
        "llvm": f"@{name}",
        "javascript": f"Math.{name}({', '.join(['{}'] * len(slopes))})",
        "sympy": _in_sympy(name),
        "ball": lambda u, *more: getattr(u, name)(*more),
        "latex": "\\" + name,
    }
    return Operation(slopes=slopes, size=size, **(usual | facts))


def _jump(name: str, **facts: Any) -> Operation:
    """Describe a function that is constant between its jumps."""
    usual: dict[str, Any] = {"edge": "u", "scaling": "sign", "latex": rf"\mathrm{{{name}}}"}
    return _function(name, "0", size="abs(f)", smoothness="jump", **(usual | facts))


def _choice(name: str, gap: str, **facts: Any) -> Operation:
    """Describe min or max, which takes its first argument where the `gap` is positive."""
    side = f"({gap})/(abs({gap}) + 1e-300)"
    # Only the argument that is chosen counts in the size, so a cut-off to zero is exact.
    chosen = "1e-290/(abs(f - {}) + 1e-290)*min({}, 1e300)"
    return _function(
        name,
        f"0.5*(1 + {side})",
        f"0.5*(1 - {side})",
        size=f"{chosen.format('u', 'U')} + {chosen.format('v', 'V')}",
        sympy=_in_sympy(name.title()),
        smoothness="corner",
        edge=gap,
        scaling="choice",
        **facts,
    )


_SIZE_OF_POWER = "abs(f)*(U/(abs(u) + 1e-290))"
_TURN = 2 * math.pi

OPERATIONS: dict[str, Operation] = {
    # On single numbers, Python's operators are many times faster than NumPy's.
    "+": _arithmetic("+", operator.add, "fadd", slopes=("1", "1"), size="U + V", scaling="sum"),
    "-": _arithmetic("-", operator.sub, "fsub", slopes=("1", "-1"), size="U + V", scaling="sum"),
    "negative": _arithmetic(
        "-", operator.neg, "fneg", slopes=("-1",), size="U", javascript="-{}", scaling="same"
    ),
    "*": _arithmetic(
        "*", operator.mul, "fmul", slopes=("v", "u"), size="abs(u)*V + abs(v)*U", scaling="product"
    ),
    "/": _arithmetic(
        "/",
        operator.truediv,
        "fdiv",
        value=np.divide,
        slopes=("1/v", "-f/v"),
        size="U/abs(v)",
        scaling="quotient",
    ),
    "^": _arithmetic(
        "**",
        operator.pow,
        "@llvm.pow.f64",
        value=np.power,
        ball=balls.power,
        slopes=("v*u^(v - 1)", "f*log(max(u, 1e-308))"),
        size=_SIZE_OF_POWER,
        scaling="power",
        rational=False,
    ),
    "exp": _function("exp", "f", size="abs(f) + abs(f)*U", steep=True),
    "log": _function("log", "1/u", size="abs(f) + 1", scaling="log"),
    "sqrt": _function(
        "sqrt",
        "0.5/f",
        size=_SIZE_OF_POWER,
        llvm="@llvm.sqrt.f64",
        latex=r"\sqrt{%s}",
        scaling="power",
    ),
    "sin": _function("sin", "cos(u)", scaling="linear", period=_TURN),
    "cos": _function("cos", "-sin(u)", period=_TURN),
    "tan": _function("tan", "1 + f*f", scaling="linear", period=_TURN),
    "atan": _function(
        "atan", "1/(1 + u*u)", size="min(U, 2)", latex=r"\arctan", scaling="linear", steep=True
    ),
    "sinh": _function("sinh", "cosh(u)", scaling="linear"),
    "cosh": _function("cosh", "sinh(u)", size="abs(f)", steep=True),
    "tanh": _function("tanh", "1 - f*f", size="min(U, 2)", scaling="linear", steep=True),
    "abs": _function(
        "abs",
        "u/(abs(u) + 1e-300)",
        size="U",
        llvm="@llvm.fabs.f64",
        sympy=lambda u: _in_sympy("Max")(u, -u),  # SymPy differentiates Abs as a complex function
        ball=abs,
        latex=r"\left|%s\right|",
        smoothness="corner",
        edge="u",
        scaling="same",
    ),
    "min": _choice("min", "v - u", value=np.minimum, llvm="@llvm.minimum.f64"),
    "max": _choice("max", "u - v", value=np.maximum, llvm="@llvm.maximum.f64"),
    "step": _jump(
        "step",
        value=lambda u: np.heaviside(u, 1.0),
        javascript="Math.min(1, Math.sign({}) + 1)",
        sympy=lambda u: _in_sympy("Heaviside")(u, 1),
        ball=balls.step,
    ),
    "sign": _jump("sign", sympy=lambda u: 2 * _in_sympy("Heaviside")(u) - 1, ball=balls.sign),
    # The rest are not typed, but stand for what is: mod, exp(u) − 1 and log(1 + u).
    "floor": _jump("floor", llvm="@llvm.floor.f64", edge="u - f", scaling=None, period=1, latex=""),
    "expm1": _function(
        "expm1",
        "exp(u)",
        sympy=lambda u: _in_sympy("exp")(u) - 1,
        scaling="linear",
        steep=True,
        latex="",
    ),
    "log1p": _function(
        "log1p", "1/(1 + u)", sympy=lambda u: _in_sympy("log")(1 + u), scaling="linear", latex=""
    ),
}

#: Functions that are written out in others, with the number of their arguments.
SHORTHANDS = {"ln": ("log(u)", 1), "mod": ("u - v*floor(u/v)", 2)}

#: What a model's text may call, with the number of arguments. min and max also take more.
FUNCTIONS = {name: len(entry.slopes) for name, entry in OPERATIONS.items() if entry.latex}
FUNCTIONS |= {name: count for name, (_, count) in SHORTHANDS.items()}
