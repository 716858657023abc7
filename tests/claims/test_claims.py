"""The claims file and the ledger."""

from decimal import Decimal

import numpy as np
import pytest

import ecodelay as ed
from ecodelay.claims.numbers import agrees, printed_numbers

FILE = """
[claims."delay"]
where = "Example 3.2"
says = "The delay at 5 °C."
printed = "5.3825"
verdict = "reproduced"

[claims."statement"]
where = "Figure 1"
says = "It <b>cycles</b> for $5."
verdict = "differs"
why = "It does not & cannot."
"""


@pytest.fixture
def paper_of(tmp_path):
    def write(content=FILE):
        path = tmp_path / "paper.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return ed.Paper(path)

    return write


@pytest.mark.parametrize(
    ("printed", "inside", "outside"),
    [
        ("0.1666", [1 / 6, 0.16656, 0.166699], [0.1667, 0.16654, -1 / 6]),
        ("-2.8824", [-2.88248, -2.88236], [-2.8825, -2.88234, 2.8824]),
        ("0.8", [0.75, 0.89], [0.9 - 1e-15, 0.74]),
        ("0.80", [0.809], [0.81]),
        ("1.2e-5", [1.29e-5, 1.16e-5], [1.3e-5, 0]),
    ],
)
def test_a_number_agrees_if_rounded_or_truncated(printed, inside, outside):
    assert all(agrees(Decimal(printed), value) for value in inside)
    assert not any(agrees(Decimal(printed), value) for value in outside)


def test_numbers_are_picked_from_printed_text():
    found = printed_numbers("a1 = (49.908, −0.30), 2.5 × 10^-3")
    assert list(map(str, found)) == ["49.908", "-0.30", "0.0025"]


@pytest.mark.parametrize(
    ("name", "computed", "options", "verdict"),
    [
        ("delay", 5.38259, {}, "reproduced"),
        ("delay", np.array([5.3826]), {}, "differs"),
        ("delay", 53.825, {"corrected": "53.825"}, "corrected"),
        ("delay", 55.3, {"corrected": "53.825"}, "differs"),
        ("statement", np.True_, {}, "reproduced"),
        ("statement", True, {"qualitative": True}, "qualitative"),
        ("statement", False, {"qualitative": True}, "differs"),
        ("statement", False, {"corrected": True}, "corrected"),
        ("statement", False, {"corrected": False}, "differs"),
        ("statement", True, {"corrected": True}, "reproduced"),
    ],
)
def test_the_verdict_follows_from_the_value(paper_of, capsys, name, computed, options, verdict):
    paper = paper_of()
    paper.check(name, computed, **options)
    assert paper.verdict(name) == verdict
    assert capsys.readouterr().out.startswith(f"[{verdict}]")


@pytest.mark.parametrize(
    ("delay", "statement", "message"),
    [
        ({"computed": 5.3825}, None, "statement: not checked"),
        ({"computed": 6}, {"second": False}, "delay: recorded reproduced, computed differs"),
        ({"computed": 5.3825}, {}, "statement: differs, but no second method"),
        ({"computed": 5.3825}, {"second": True}, "statement: .*methods disagree"),
        ({"computed": 5.3825, "second": 5.4}, {"second": False}, "delay: .*methods disagree"),
    ],
)
def test_the_last_cell_fails_until_all_is_as_recorded(paper_of, capsys, delay, statement, message):
    paper = paper_of()
    paper.check("delay", **delay)
    if statement is not None:
        paper.check("statement", False, **statement)
    with pytest.raises(ed.ClaimError, match=message):
        paper.finish()
    paper.check("delay", 5.3825)
    paper.check("statement", False, second=False)
    paper.finish()
    assert "1 reproduced, 1 differs" in capsys.readouterr().out


def test_two_wrong_numbers_must_be_the_same_one(paper_of):
    paper = paper_of(
        FILE.replace('"reproduced"', '"differs"\nwhy = "?"').replace(
            '"differs"\nwhy = "It', '"uncheckable"\nwhy = "It'
        )
    )
    paper.uncheckable("statement")
    paper.check("delay", 55.29, second=20)
    with pytest.raises(ed.ClaimError, match="methods disagree"):
        paper.finish()
    paper.check("delay", 55.29, second=55.3)
    paper.finish()


@pytest.mark.parametrize(
    ("name", "computed", "message"),
    [
        ("dealy", 1, "Did you mean 'delay'"),
        ("delay", True, "needs 1 real number"),
        ("delay", [1, 2], "needs 1 real number"),
        ("delay", None, "needs 1 real number"),
        ("delay", np.nan, "not finite"),
        ("statement", [False], "takes True or False"),
    ],
)
def test_a_value_of_the_wrong_kind_is_no_verdict(paper_of, name, computed, message):
    with pytest.raises(ed.ClaimError, match=message):
        paper_of().check(name, computed)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_files_as_windows_saves_them(paper_of, encoding):
    saved = FILE.replace("\n", "\r\n").replace("differs", "Differs").encode(encoding)
    assert paper_of(saved).claims == paper_of().claims


@pytest.mark.parametrize(
    "saved", [FILE.replace("delay at", "时间延迟").encode("gbk"), FILE.encode() + b"#\xff"]
)
def test_an_encoding_that_would_be_misread_is_refused(paper_of, saved):
    with pytest.raises(ed.ClaimError, match=r"line \d+ is not UTF-8"):
        paper_of(saved)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"5.3825"', "5.3825", "'delay': printed must stand in quotes"),
        ("5.3825", "5,3825", "'delay': the comma"),
        ("5.3825", "soon", "'delay': printed holds no usable number"),
        ("printed", "prnted", "'delay': unknown key 'prnted'"),
        ("reproduced", "fine", "'delay': unknown verdict 'fine'"),
        ('"statement"', '"delay"', "'delay'.* twice"),
        ('"delay"', "example-3.2", "needs quotes"),
        ("why", "#", "'statement': .* needs a why"),
        ('where = "Figure 1"', "", "'statement': where is missing"),
        ("[claims.", "[claim.", "Did you mean 'claims'"),
    ],
)
def test_a_bad_file_names_itself_the_claim_and_the_cause(paper_of, old, new, message):
    with pytest.raises(ed.ClaimError, match="paper.toml: .*" + message):
        paper_of(FILE.replace(old, new))


def test_text_stays_text_in_html(paper_of, monkeypatch):
    shown = []
    monkeypatch.setattr("IPython.display.display", shown.append)
    paper = paper_of()
    paper.table()
    paper.check("statement", False, second=False, evidence="<script>")
    table, line = (output._repr_html_() for output in shown)
    assert all(
        "It &lt;b&gt;cycles" in html and "not &amp; cannot" in html for html in (table, line)
    )
    assert "<script>" not in line
    assert 'href="#claim-statement"' in table and 'id="claim-statement"' in line


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("1.5 × 10⁻³", ["1.5e-3"]),
        ("1.5*10**-3, 10^-2", ["1.5e-3", "1e-2"]),
        ("(\u20100.5, − 2)", ["-0.5", "-2"]),
        ("2.1 − 0.3i, 2.1-1e-3i", ["2.1", "-0.3", "2.1", "-1e-3"]),
        ("0.1 – 0.5", ["0.1", "0.5"]),
    ],
)
def test_printed_signs_and_powers_survive_pasting(text, numbers):
    assert list(map(str, printed_numbers(text))) == [str(Decimal(n)) for n in numbers]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("printed = (0.2, 0.3)", "printed must stand in straight quotes"),
        ("printed = “0.2”", "printed must stand in straight quotes"),
    ],
)
def test_a_slip_in_the_toml_names_its_claim(tmp_path, line, cause):
    path = tmp_path / "paper.toml"
    entry = 'where = "Figure 1"\nsays = "It settles."\nverdict = "reproduced"\n'
    path.write_text(f"[claims.one]\n{entry}[claims.two]\n{entry}{line}\n", encoding="utf-8")
    with pytest.raises(ed.ClaimError, match=f"paper.toml.*claim '?two.*{cause}"):
        ed.Paper(path)


@pytest.mark.parametrize("command", ["nu", "text{a}", "beta", "rho", "frac12", "neq 1", "tfrac12"])
def test_an_escape_that_eats_a_letter_is_warned_of(paper_of, command):
    with pytest.warns(UserWarning, match="says has a backslash"):
        paper_of(FILE.replace("The delay", f"The \\{command} delay"))


def test_a_file_with_a_stray_backslash_still_opens_with_a_warning(paper_of):
    with pytest.warns(UserWarning, match="paper.toml.*claim 'delay'.*says has a backslash"):
        paper = paper_of(FILE.replace("The delay", "The delay \\tau"))
    assert paper.claims["delay"].says == "The delay \tau at 5 °C."


@pytest.mark.parametrize(
    ("computed", "shown"),
    [(5.38251, "5.38251"), (5.382598, "5.382598"), (Decimal("5.38"), "5.38")],
)
def test_the_digits_shown_bear_the_verdict_out(paper_of, capsys, computed, shown):
    paper_of().check("delay", computed)
    assert f"Computed {shown}." in capsys.readouterr().out
