"""SymPy formulas: accept them without evaluating text, typeset them, and turn them into numbers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from ..equations.model import Model, require_model
from ..errors import ModelError, unknown
from ..inputs import per_state, plain_name

_LONGEST_TYPESET = 45  # symbols, numbers and operations: about a line on a page


def formula(value: Any, caller: str, kind: Any = sp.Expr) -> Any:
    """Convert to SymPy without evaluating any text, and read 0.1 as one tenth."""
    try:
        result = sp.sympify(value, strict=True)
    except sp.SympifyError:
        result = None
    if not isinstance(result, kind):
        raise ModelError(f"{caller} takes SymPy expressions, not a {type(value).__name__}.")
    return result.xreplace({x: sp.Rational(f"{float(x):.15g}") for x in result.atoms(sp.Float)})


def unknowns(*formulas: Any) -> list[Any]:
    """List the symbols and the past values, such as x(t - tau), in the order of their names."""
    pasts = {past: sp.Dummy() for f in formulas for past in f.atoms(AppliedUndef)}
    symbols = {s for f in formulas for s in f.xreplace(pasts).free_symbols}
    found = sorted(symbols.difference(pasts.values()).union(pasts), key=str)
    if len(set(map(str, found))) < len(found):
        raise ModelError("two symbols have one name. Make them with the same assumptions.")
    return found


def typeset(*formulas: Any) -> list[str]:
    """Write each formula between dollar signs; or none, if together they are too long to read."""
    if sum(len(list(sp.preorder_traversal(f))) for f in formulas) > _LONGEST_TYPESET:
        return []
    return ["$" + sp.latex(f).replace("$", "") + "$" for f in formulas]


def numeric(expression: Any) -> Callable[..., Any]:
    """Turn a SymPy formula into a function `f(model, state=None, **others)` that gives numbers.

    Symbols are matched by name to the keywords, the states and the parameters, in that order.
    A past value such as x(t - tau) is the state x. Each state and keyword may be an array.

    Parameters
    ----------
    expression
        An expression or a relation, for which `f` gives a number or a truth; or a list or matrix
        of them, for which it gives an array of that shape.

    Examples
    --------
    >>> r, N = sp.symbols("r N")
    >>> numeric(r * N)(Model("N' = r*N", {"r": 2}), [3])
    6.0
    """
    table = np.array(expression, dtype=object)
    entries = [formula(entry, "numeric", sp.Expr | Boolean) for entry in table.flat]
    # Nameless symbols keep every name of the user's out of the code that SymPy generates.
    slots: dict[str, Any] = {}

    def slot(unknown: Any) -> Any:
        return slots.setdefault(plain_name(unknown.name), sp.Dummy())

    def nameless(entry: Any) -> Any:
        pasts = {past: slot(past) for past in entry.atoms(AppliedUndef)}
        entry = entry.xreplace(pasts)
        return entry.xreplace({s: slot(s) for s in entry.free_symbols - set(slots.values())})

    entries = list(map(nameless, entries))
    function = sp.lambdify(list(slots.values()), entries, "numpy", docstring_limit=0)

    def evaluate(model: Model, state: Any = None, **others: Any) -> Any:
        require_model(model)
        values: dict[str, Any] = dict(model.params)
        if state is not None:
            given = per_state(state, model.states, "the state")
            values.update(zip(model.states, given, strict=True))
        values.update(others)
        for name in sorted(slots.keys() - values.keys()):
            if name in model.states:
                raise ModelError(f"the formula has the state {name!r}. Pass a state.")
            raise ModelError(unknown("symbol", name, [*values, *model.states]))
        inputs = np.broadcast_arrays(*(1.0 * np.asarray(values[name]) for name in slots))
        results = np.array(np.broadcast_arrays(*function(*inputs)))
        results = results if results.dtype == bool else 1.0 * results
        results = results.reshape(table.shape + results.shape[1:])
        return results if results.ndim else results.item()

    return evaluate
