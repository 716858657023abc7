"""Runs that fail or are interrupted, and a compile cache that cannot be trusted."""

import _thread
import gc
import math
import pickle
import signal
import subprocess
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest

import ecodelay as ed
from ecodelay import progress
from ecodelay.integrators import internals, native, table
from ecodelay.integrators.compiler import Compiled

ADAPTIVE = pytest.mark.parametrize("method", ["auto", "stiff"])


@pytest.mark.parametrize(
    ("rate", "message", "end", "exact"),
    [
        ("x^2", "x grew past .* near t = 1; the solution seems to blow up", 1, 1 / 0.75),
        ("x", "blow up", math.log(1e300), math.exp(0.25)),
        ("-1/x", "shrank to nothing near t = 0.5", 0.5, 0.5**0.5),
        ("0*sqrt(1 - t)", "NaN or infinite near t = 1", 1, 1),
    ],
)
@ADAPTIVE
def test_a_failure_says_why_and_keeps_what_was_computed(rate, message, end, exact, method):
    with pytest.raises(ed.SolverError, match=message) as failure:
        ed.solve(ed.Model(f"x' = {rate}"), 1, 1000, method=method)
    assert "The last state is x = " in str(failure.value)
    partial = pickle.loads(pickle.dumps(failure.value)).solution
    assert partial.t[-1] == pytest.approx(end, rel=2e-3)
    assert partial(0.25) == pytest.approx([exact], rel=1e-8)


@pytest.mark.parametrize(
    ("rate", "options", "message"),
    [
        ("-1e6*(x - 2)", {"method": "explicit"}, "limit of 100 steps.*may be stiff"),
        ("cos(1e4*t)", {"method": "stiff"}, "limit of 100 steps.*raise max_steps"),
        ("-x", {"method": "rk4", "step": 0.01}, "limit of 100 steps.*Raise step"),
        ("-1e6*(x - 2)", {"method": "rk4", "step": 0.01}, "x overflowed.*step of 0.01"),
        ("0*sqrt(1 - t)", {"method": "rk4", "step": 0.25}, "NaN near t = 1"),
        ("-t^9*x(t - 0.05)", {"method": "rk4", "step": 0.25}, "x did not settle"),
    ],
)
def test_the_step_limit_and_the_failures_of_a_fixed_step(rate, options, message):
    with pytest.raises(ed.SolverError, match=f"{message}.*The last state is x") as failure:
        ed.solve(ed.Model(f"x' = {rate}"), 1, 10, max_steps=100, **options)
    partial = failure.value.solution
    assert f"near t = {partial.t[-1]:.6g}" in str(failure.value)
    assert partial.steps > 0 and np.isfinite(partial.y).all()


def test_a_blow_up_is_named_when_little_is_kept():
    with pytest.raises(ed.SolverError, match="blow up"):
        ed.solve(ed.Model("x' = x^2"), 1, 10, keep=1e-20)


@pytest.mark.parametrize("options", [{}, {"method": "stiff"}, {"method": "rk4", "step": 0.01}])
def test_an_interrupt_stops_an_endless_run(hutchinson, options):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    model = hutchinson.replace(tau=2)
    before = ed.solve(model, 1, 10, **options).y
    start = time.process_time()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.05, _thread.interrupt_main).start()
        ed.solve(model, 1, 1e7, keep=1, max_steps=1e12, **options)
    assert time.process_time() - start < 1  # processor time, which other work does not add to
    np.testing.assert_array_equal(ed.solve(model, 1, 10, **options).y, before)


def triple(x):
    return 3 * x


def from_disk():
    """Get a small function as a new process would. Check it, and tell whether it was cached."""
    function = native.stepper(triple)
    assert function(2.0) == 6
    return bool(function.stats.cache_hits)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize("damage", ["empty", "cut", "one bit", "other source"])
def test_a_damaged_cache_is_replaced(cache, damage, monkeypatch):
    assert not from_disk() and from_disk()
    [path] = cache.iterdir()
    data = bytearray(path.read_bytes())
    if damage == "other source":
        monkeypatch.setattr(internals, "_SOURCE", b"changed")
    else:
        data[300] ^= damage == "one bit"
        path.write_bytes(data[: {"empty": 0, "cut": 500}.get(damage)])
    assert not from_disk() and from_disk()


def test_a_terminal_is_told_of_compiling(cache, monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    nowhere = SimpleNamespace(codegen=lambda: SimpleNamespace(magic_tuple=tuple))
    assert internals.Cache("ecodelay.integrators.explicit").load_overload((), nowhere) is None
    assert "compiling its solver" in capsys.readouterr().err


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    cache.write_text("a file in the folder's place stops even the superuser")
    assert not from_disk() and not from_disk()


def test_an_unknown_release_of_numba_takes_the_public_way(cache):
    code = "import sys, numba, numpy as np\n"
    code += "numba.version_info = numba.version_info._replace(short=(9, 0))\n"
    code += "from ecodelay.integrators.reading import evaluate\n"
    code += "assert evaluate(np.array([0.0, 2]), np.ones((1, 1, 9)), np.ones(1)) == 2 - 0.5**8\n"
    code += "assert 'ecodelay.integrators.internals' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_processes_share_a_cache(cache):
    code = "from ecodelay.integrators.native import stepper\n"
    code += "assert all(stepper(lambda x: 3 * x)(2.0) == 6 for _ in range(20))"
    processes = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(3)]
    assert [process.wait() for process in processes] == [0, 0, 0]
    assert [path.suffix for path in cache.iterdir()] == [".bin"]


def test_a_model_in_a_cycle_of_references_is_freed_without_a_crash():
    for rate in range(10):
        code = Compiled(ed.Model(f"x' = {rate}*x").system, frozenset())
        code.itself, engine = code, code._engine
        del code
        gc.collect(0)
    gc.collect()
    assert engine.closed


def test_a_run_that_will_not_fit_in_memory_says_so_early(monkeypatch):
    monkeypatch.setattr(table, "_memory", lambda: 2**26)
    monkeypatch.setattr(table, "_LARGE", 2**20)
    model = ed.Model("\n".join(f"x{i}' = y{i}\ny{i}' = -x{i}" for i in range(15)))
    with pytest.raises(ed.SolverError, match=r"not fit in memory.*keep") as failure:
        ed.solve(model, 1, 1e7)
    assert failure.value.solution.steps < 2000
    assert ed.solve(model, 1, 2000 * math.pi, keep=1).y[:, -1] == pytest.approx(1, abs=1e-4)


def test_a_long_run_shows_its_progress(hutchinson, monkeypatch, capsys):
    ed.solve(hutchinson, 1, 10)
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    ed.solve(hutchinson, 1, 10)
    assert "Solving" in capsys.readouterr().err
