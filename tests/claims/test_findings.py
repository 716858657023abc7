"""Conclusions, theorems, findings and bases: the second format of the claims file."""

import re

import pytest
import sympy as sp

import ecodelay as ed

FILE = r"""
[conclusions.threshold]
says = 'Cycles start at $\tau < 26$, for US$ 5 or <b>CA$ 7</b>.'
claims = ["delay", "always"]

[theorems.one]
where = "Theorem 1"
says = 'It is stable for all $\tau$.'
found = "It is not."
claims = ["always"]
details = ["algebra"]

[findings.unstable]
says = "A long delay destabilises."
weight = "conclusion"
claims = ["always"]

[claims.delay]
where = "Table 1"
says = "The threshold."
printed = "about 26, 0.5"
verdict = "reproduced"
basis = "computation"
formerly = ["old"]

[claims.always]
where = "Theorem 1"
says = 'No $\tau$ destabilises.'
verdict = "differs"
basis = "proof"
why = "One does."

[claims.algebra]
where = "Theorem 1"
says = "The square is expanded rightly."
verdict = "reproduced"
"""
x = sp.Symbol("x")
RIGHT, WRONG = ed.compare((x + 1) ** 2, x**2 + 2 * x + 1), ed.compare((x + 1) ** 2, x**2 + 1)
HELD, FAILED = (ed.trial([1, 2], lambda n, top=top: n < top) for top in (3, 2))


@pytest.fixture
def paper_of(tmp_path):
    def write(content=FILE):
        (tmp_path / "paper.toml").write_text(content, "utf-8")
        return ed.Paper(tmp_path / "paper.toml")

    return write


@pytest.fixture
def shown(monkeypatch):
    """The HTML of each output, without its style."""
    outputs = []
    monkeypatch.setattr("IPython.display.display", lambda output: outputs.append(output.html))
    return outputs


def unfolded(html):
    """Keep the words that a reader sees before opening anything."""
    inner = r"<details[^>]*><summary>((?:(?!<details).)*?)</summary>(?:(?!<details).)*?</details>"
    while re.search(inner, html):
        html = re.sub(inner, r"\1", html)
    return re.sub("<[^>]*>", "", html)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('["delay", "always"]', '["dealy"]', "conclusion 'threshold': .*Did you mean 'delay'"),
        ('["algebra"]', '["sums"]', "theorem 'one': unknown claim 'sums'"),
        ('["delay", "always"]', '"delay"', "claims must be a list of ids"),
        ('["delay", "always"]', "[]", "claims is missing"),
        ('"always"]\n\n[theo', '"always"]\nanswer = "yes"\n[theo', "'yes' does not fit.*partly"),
        ('found = "It is not."', 'answer = "nearly"', "'nearly' does not fit.*These do: no"),
        ('"conclusion"\nclaims = ["always"]', '"slip"\nclaims = ["delay"]', "nothing to find"),
        ('"conclusion"\nclaims = ["always"]', '"slip"\nclaims = ["delay"]', "needs a finding"),
        ('["delay", "always"]', '["delay"]', "changes no conclusion"),
        ('"conclusion"', '"grave"', "unknown weight 'grave'"),
        ('"proof"', '"prof"', "Did you mean 'proof'"),
        ("[conclusions.threshold]", "format = 3\n[conclusions.a]", "format must be 1 or 2"),
        ('"It is not."', r'"$\alpha$"', "in theorem one: double each backslash"),
    ],
)
def test_parts_that_disagree_are_refused(paper_of, old, new, message):
    assert old in FILE
    with pytest.raises(ed.ClaimError, match=f"(?s)paper.toml: .*{message}"):
        paper_of(FILE.replace(old, new))


@pytest.mark.parametrize(
    ("computed", "options", "verdict", "basis"),
    [
        (RIGHT, {}, "reproduced", "proof"),
        (sp.Rational(1, 3) < 1, {}, "reproduced", "proof"),
        (True, {}, "reproduced", "computation"),
        (HELD, {}, "reproduced", "sample"),
        (HELD, {"second": RIGHT}, "reproduced", "proof"),
        (FAILED, {"second": False}, "differs", "computation"),
        (WRONG, {"corrected": HELD}, "corrected", "sample"),
        (WRONG, {"corrected": RIGHT}, "corrected", "proof"),
        (RIGHT, {"empty": True}, "empty", "proof"),
        (WRONG, {"empty": True}, "differs", "proof"),
    ],
)
def test_the_check_works_out_the_basis(paper_of, computed, options, verdict, basis):
    paper = paper_of()
    paper.check("algebra", computed, **options)
    assert (paper.verdict("algebra"), paper.outcomes["algebra"].basis) == (verdict, basis)


def test_a_label_is_not_a_proof(paper_of):
    paper = paper_of()
    paper.check("delay", [25.6, 0.5])
    paper.check("algebra", RIGHT)
    paper.check("always", False, second=False)
    with pytest.raises(ed.ClaimError, match="always: recorded the basis proof, computed comput"):
        paper.finish()
    paper.check("always", ed.disproof({"a step that fails": WRONG}), second=False)
    with pytest.raises(ed.ClaimError, match="always: recorded differs"):
        paper.finish()
    paper.check("always", ed.disproof({"a step": RIGHT}), second=False)
    paper.finish()


@pytest.mark.parametrize(
    ("values", "verdict"),
    [([24.8, 0.46], "reproduced"), ([27.4, 0.46], "differs"), ([26, 0.449], "differs")],
)
def test_about_loosens_the_number_that_follows_it(paper_of, values, verdict):
    paper = paper_of(FILE.replace("26, 0.5", "26, 0.46"))
    paper.check("delay", values)
    assert paper.verdict("delay") == verdict


def test_an_enclosure_must_be_narrow_enough_to_decide(paper_of):
    paper = paper_of()
    paper.check("delay", [ed.Enclosure(25.9, 26.1), sp.Rational(1, 2)])
    assert paper.outcomes["delay"].basis == "proof"
    with pytest.raises(ed.ClaimError, match="too wide"):
        paper.check("delay", [ed.Enclosure(1, 100), 0.5])


def test_formulas_are_typeset_and_the_rest_stays_text(paper_of, shown):
    paper_of().conclusions()
    assert r"\(\tau &lt; 26\)" in shown[0] and "US$ 5 or &lt;b&gt;CA$ 7" in shown[0]
    assert "A long delay destabilises." in shown[0] and ">partly<" in shown[0]


def test_the_text_of_the_first_format_stays_plain(paper_of, shown):
    claims = FILE[FILE.index("[claims.always]") :].replace('basis = "proof"', "")
    paper_of(claims).check("always", False, second=False, evidence="$a$")
    assert r"No $\tau$ destabilises." in shown[0] and "$a$" in shown[0]


def test_a_theorem_gets_one_answer_and_its_checks_are_folded(paper_of, shown):
    paper = paper_of()
    with paper.theorem("one"):
        paper.check("always", WRONG, second=False)
        paper.check("algebra", RIGHT)
    (box,) = shown
    assert "It is not." in unfolded(box) and "square" in box and "square" not in unfolded(box)
    assert not re.search(r"\b(true|false)\b|\*", re.sub("<[^>]*>", "", box))
    with paper.theorem("one"):
        paper.check("always", RIGHT)
    assert "It is not." not in shown[1] and "On record: differs" in unfolded(shown[1])
    with pytest.raises(ed.ClaimError, match="must check always"), paper.theorem("one"):
        paper.check("algebra", RIGHT)


def test_a_run_of_claims_that_hold_takes_one_line(paper_of, shown):
    paper = paper_of()
    with paper.together("The sums"):
        paper.check("delay", [26, 0.5])
        paper.check("algebra", RIGHT)
    assert unfolded(shown[0]) == "The sums: both claims hold." and 'id="claim-old"' in shown[0]
    with paper.together("The sums", folded=True):
        paper.check("delay", [26, 0.5])
        paper.check("algebra", WRONG)
    assert "Does not hold" in unfolded(shown[1])  # what is not as recorded is never folded
    with paper.together("The sums"):
        paper.check("algebra", RIGHT)
        paper.check("always", WRONG, second=False)
    assert unfolded(shown[2]).endswith("The sums: the other claim holds.")
    with paper.together("The sums", folded=True):
        paper.check("always", WRONG, second=False)
    assert unfolded(shown[3]).endswith("The sums, with 1 correction.")


def test_a_second_method_proves_only_what_it_decides(paper_of):
    paper, half = paper_of(), sp.Rational(1, 2)
    with pytest.raises(ed.ClaimError, match="too wide"):
        paper.check("delay", [26, 0.5], second=[ed.Enclosure(1, 51), half])
    with pytest.raises(ed.ClaimError, match="too wide"):
        paper.check("delay", [26, ed.Enclosure(0.7, 1.1)], corrected="about 26, 0.9")
    # The exact 0.59 truncates to the printed 0.5, so it does not confirm a correction.
    paper.check("delay", [26, 0.61], second=[sp.S(26), sp.S(59) / 100], corrected="about 26, 0.6")
    assert "disagree" in paper.outcomes["delay"].doubt


def test_a_comparison_of_computed_floats_is_no_proof(paper_of):
    paper = paper_of()
    for number, basis in [(2**0.5 * 2**0.5, "computation"), (2.0, "proof")]:
        paper.check("algebra", ed.compare(number * x, 2 * x))
        assert (paper.verdict("algebra"), paper.outcomes["algebra"].basis) == ("reproduced", basis)


@pytest.mark.parametrize(("why", "added"), [("It is 2π/ω.", True), ("It is 13.6.", False)])
def test_a_verdict_gives_the_numbers_unless_its_reason_does(paper_of, shown, why, added):
    claim = f'where = "A"\nsays = "B"\nprinted = "8.4"\nverdict = "differs"\nwhy = "{why}"'
    paper_of(f"[claims.period]\n{claim}").check("period", 13.601, second=13.6)
    assert ("not 8.4" in unfolded(shown[0])) == added
