"""Formulas as numbers."""

import numpy as np
import pytest
import sympy as sp

import ecodelay as ed

N, r, K = sp.symbols("N r K")


def test_expressions_lists_and_relations(hutchinson):
    assert ed.numeric(r / K)(hutchinson) == 0.5
    assert ed.numeric([r * N, 7])(hutchinson, 3).tolist() == [3, 7]
    assert ed.numeric(r < K)(hutchinson) is True
    assert ed.numeric(hutchinson.symbolic.rates)(hutchinson, {"N": 1}).tolist() == [[0.5]]
    assert ed.numeric(sp.Symbol("w") * K)(hutchinson, w=1j) == 2j


def test_arrays_of_states(hutchinson):
    states = np.array([[1.0, 3.0, 4.0]])
    assert ed.numeric((N > K) & (r > 0))(hutchinson, states).tolist() == [False, True, True]
    assert ed.numeric([sp.Max(N, K), 1])(hutchinson, states).tolist() == [[2, 3, 4], [1, 1, 1]]


def test_text_is_never_run(hutchinson):
    with pytest.raises(ed.ModelError, match="not a str"):
        ed.numeric("r + K")
    with pytest.raises(ed.ModelError, match="unknown symbol '1/0'"):
        ed.numeric(sp.Symbol("1/0") + r)(hutchinson)
    with pytest.raises(ed.ModelError, match="Pass a state"):
        ed.numeric(N)(hutchinson)
