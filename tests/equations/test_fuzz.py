"""Any text gives a result or our own error, and text past a limit is refused cheaply."""

import builtins
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ecodelay as ed

MORE = settings(max_examples=10 * settings().max_examples)
MODEL_WORDS = [
    *["x", "y", "t", "a", "tau", "pi", "0", "1", "2", ".5", "1e308", "1e-320", "9^9"],
    *["exp(", "log(", "min(", "abs(", "x(", "y(t-tau)", "dx/dt", "x'", "y'"],
    *"+-*/^()[],=#'\n\r\t ²½−·′\ufeff\x00\\${}\"_.:;%é",
    *["step(", "sign(", "mod(", "ln(", "T", "T(t-tau)", "x/abs(x)", ">", " if ", "{", "|", "π"],
    *["\ny' = ", "\nz = ", "__import__('os')", "lambda", "**"],
]
DATA = ed.series([-9, 0.3, 1, 9], [1, -1, 2, 0])
CLAIM = '[claims."a"]\nwhere = "Table 1"\nsays = "So."\nprinted = "1.5"\nverdict = "reproduced"\n'
CLAIM_WORDS = [
    *"[]{}=\"'.,#\\\n\r \x00\ufeff−×",
    "claims",
    "why",
    "1e999",
    "10^",
    "nan",
    "9" * 5000,
]


def pieces(words):
    return st.lists(st.one_of(st.sampled_from(words), st.text(max_size=2)), max_size=12).map(
        "".join
    )


@pytest.fixture
def nothing_evaluated(monkeypatch):
    ed.Model("x' = x").latex()  # imports are done by now
    calls = []

    def spy(real):
        def call(*arguments, **options):
            if "ecodelay" in sys._getframe(1).f_globals["__name__"]:
                calls.append(arguments)
            return real(*arguments, **options)

        return call

    monkeypatch.setattr(builtins, "eval", spy(eval))
    monkeypatch.setattr(builtins, "compile", spy(compile))
    yield
    assert calls == []


@MORE
@pytest.mark.filterwarnings("ignore:.*is read as")
@given(st.sampled_from(["", "x' = ", "x' = x*"]), pieces(MODEL_WORDS))
def test_any_model_text(nothing_evaluated, start, rest):
    with suppress(ed.ModelError, ed.SolverError):
        model = ed.Model(start + rest, {"a": 2, "tau": 1}, inputs={"T": DATA})
        assert model.latex().count("{") == model.latex().count("}")
        assert ed.solve(model, 0.5, 2, max_steps=200).y.shape[0] == len(model.states)


def grow(inner):
    forms = ["step({})", "sign({})", "abs({})", "sin({})", "mod({}, a)", "max({}, {})"]
    forms += ["({} - {})", "({} + {})", "{}*{}"]
    return st.builds(str.format, st.sampled_from(forms), inner, inner)


SWITCHED = st.recursive(
    st.sampled_from(["t", "0.7", "T", "T(t - 1)", "x(t - 1)"]), grow, max_leaves=6
)


@settings(max_examples=2 * settings().max_examples)
@given(SWITCHED)
def test_any_switched_rate_has_the_integral_of_a_fine_grid(rate):
    model = ed.Model(f"x' = 1\ny' = {rate}", {"a": 0.43}, inputs={"T": DATA})
    t = (np.arange(200_000) + 0.5) / 100_000
    names = {
        "t": t,
        "a": 0.43,
        "T": DATA(t),
        "late": DATA(t - 1),
        "past": np.maximum(t - 1, 0) + 0.1,
    }
    names |= {"step": lambda u: 1.0 * (u >= 0), "max": np.maximum}
    values = eval(rate.replace("T(t - 1)", "late").replace("x(t - 1)", "past"), vars(np) | names)
    assert ed.solve(model, [0.1, 0], 2)(2)[1] == pytest.approx(2 * np.mean(values), abs=2e-4)


@MORE
@given(st.integers(0, len(CLAIM)), st.integers(0, 3), st.one_of(pieces(CLAIM_WORDS), st.binary()))
def test_any_claims_file(nothing_evaluated, tmp_path, at, cut, new):
    raw, path = CLAIM.encode(), tmp_path / "paper.toml"
    path.write_bytes(raw[:at] + (new if isinstance(new, bytes) else new.encode()) + raw[at + cut :])
    try:
        paper = ed.Paper(path)
    except ed.ClaimError as error:
        assert "paper.toml" in str(error)
        return
    with suppress(ed.ClaimError):
        paper.check("a", 1.5)
        assert paper.verdict("a") in ("reproduced", "differs")


PAST_THE_LIMITS = """
import resource
import ecodelay as ed

ed.solve(ed.Model("x' = -x"), 1, 1)
used = resource.getrusage(resource.RUSAGE_SELF)
resource.setrlimit(resource.RLIMIT_CPU, (int(used.ru_utime + used.ru_stime) + 60,) * 2)
resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**30,) * 2)

def lines(line, count):
    return "\\n".join(line.format(i, i + 1) for i in range(count))

doubling = "x' = -a0\\na60 = x\\n" + lines("a{0} = (a{1} + a{1})/2", 60)
shifting = "x' = -a0\\na60 = x\\n" + lines("a{0} = a{1}(t - 1.{0}) + a{1}(t - 2.{0})", 60)
for attempt in [
    lambda: ed.Model("x' = x" + " + x" * 10**6),
    lambda: ed.Model("x' = " + "(" * 10**4 + "x" + ")" * 10**4),
    lambda: ed.Model("x' = " + "-" * 10**5 + "x"),
    lambda: ed.Model("x' = a0\\na5000 = x\\n" + lines("a{0} = a{1}", 5000)),
    lambda: ed.Model("x' = 1" + "0" * 10**5),
    lambda: ed.equilibria(ed.Model("x' = 9^9^9^9 - x")),
    lambda: ed.Model(doubling).symbolic,
    lambda: ed.Model(shifting),
    lambda: ed.Model(lines("x{0}' = 1", 5000)),
    lambda: ed.solve(ed.Model("x' = y\\ny' = -x"), 1, 1e12),
    lambda: ed.solve(ed.Model(lines("x{0}' = y{0}\\ny{0}' = -x{0}", 15)), 1, 1e7),
    lambda: ed.solve(ed.Model("x' = -x"), 1, 1, method="rk4", step=1e-15),
    lambda: ed.sweep(id, ed.Model("x' = a*b", {"a": 1, "b": 1}), dict.fromkeys("ab", range(10**5))),
]:
    try:
        attempt()
        print("accepted")
    except (ed.ModelError, ed.SolverError) as error:
        print(str(error)[:200])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits on time and memory")
def test_input_past_a_limit_is_refused_under_a_cap_on_time_and_memory():
    result = subprocess.run([sys.executable, "-c", PAST_THE_LIMITS], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    causes = ["characters", "nested", "nested", "nested", "too large", "infinite", "operations"]
    causes += ["operations", "states", "steps", "memory", "steps", "points"]
    for cause, message in zip(causes, result.stdout.splitlines(), strict=True):
        assert cause in message
