"""Long analyses say what they are doing, and quick ones say nothing."""

import pytest

import ecodelay as ed
from ecodelay import progress

MODEL = ed.Model("N' = r*N*(1 - N(t - tau))", {"r": 1, "tau": 2})
CALLS = {
    "following r": lambda: ed.equilibrium_branch(MODEL, 1, "r", (0.9, 1.1), step=0.5),
    "following disturbances": lambda: ed.lyapunov(MODEL, 0.5, 50),
    "refining the orbit": lambda: ed.periodic_orbit(MODEL, ed.solve(MODEL, 0.5, 100)),
    "finding roots": lambda: ed.roots(MODEL, 1),
    "solving for equilibria": lambda: ed.equilibria(MODEL),
    "certifying": lambda: ed.certify(MODEL, 1),
}


@pytest.mark.parametrize("doing", CALLS)
def test_only_long_work_is_shown(doing, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", float("inf"))
    CALLS[doing]()
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    CALLS[doing]()
    assert doing in capsys.readouterr().err
