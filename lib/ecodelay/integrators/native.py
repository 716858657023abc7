"""How the steppers are compiled by Numba."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

#: Whether the private parts of this Numba are known. The public way is slower.
KNOWN = numba.version_info.short <= (0, 68)
if KNOWN:
    from . import internals

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}


def part(function: F) -> F:
    """Compile a function into each stepper that calls it."""
    return cast(F, njit(**_OPTIONS, **(internals.PART if KNOWN else {}))(function))


def stepper(function: F) -> F:
    """Compile a function at its first call, unless it is on disk."""
    if KNOWN:
        compiled = njit(nogil=True, **_OPTIONS, **internals.STEPPER)(function)
        compiled._cache = internals.Cache(function.__module__)
        return cast(F, compiled)
    with suppress(RuntimeError):  # there is nowhere to write
        return cast(F, njit(nogil=True, cache=True, **_OPTIONS)(function))
    return cast(F, njit(nogil=True, **_OPTIONS)(function))


@intrinsic
def call(context: Any, address: Any, arguments: Any) -> Any:
    """Call the compiled function at an address on a tuple of numbers and arrays."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        values = [builder.extract_value(args[1], k) for k in range(len(arguments))]
        for k, kind in enumerate(arguments):
            if isinstance(kind, types.Array):
                values[k] = context.make_array(kind)(context, builder, values[k]).data
        callee = ir.FunctionType(ir.VoidType(), [value.type for value in values]).as_pointer()
        builder.call(builder.inttoptr(args[0], callee), values)

    return types.void(types.int64, arguments), generate
