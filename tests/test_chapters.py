"""Each notebook keeps to the form of a chapter."""

import json
import re
import subprocess
import sys
from itertools import pairwise

import pytest
from refresh import BOOK, UNSTORED, notebooks

import ecodelay as ed

PAPERS = sorted((BOOK / "papers").glob("*.ipynb"))
RELEASED = json.loads((BOOK.parent / "tests/released/files/addresses.json").read_text())
KINDS = "Figure|Table|Example|Theorem|Lemma|Remark|Section|Appendix|Definition"
LABEL = rf"({KINDS}) [\dA-Z][\d.]*(\([a-z]\))?|Equation \([\dA-Z.]+\)|Abstract|Conclusions?"
each_notebook = pytest.mark.parametrize("path", notebooks(), ids=lambda path: path.stem)
each_paper = pytest.mark.parametrize("path", PAPERS, ids=lambda path: path.stem)


def cells_of(path, kind=None):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [c | {"source": "".join(c["source"])} for c in cells if kind in (None, c["cell_type"])]


def record_of(path):
    return ed.Paper(path.with_suffix(".toml")).record


def figures_of(path):
    """Map each figure's label to the Markdown that follows its cell."""
    cells, found = cells_of(path), {}
    for cell, after in pairwise(cells):
        if re.search("<Figure size|<Explorer", str(cell.get("outputs"))):
            alt = cell["metadata"]["mystnb"]["image"]["alt"]
            if label := re.match(r"Figure (\w+):", alt):
                assert label[1] not in found
                found[label[1]] = after["source"]
    return found


@each_notebook
def test_a_notebook_stores_its_text_outputs_and_nothing_else(path):
    cells = cells_of(path, "code")
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    assert not any(f'"{key}"' in path.read_text("utf-8") for key in UNSTORED)
    # nbval compares nothing in a cell whose outputs were cleared.
    assert all(cell["outputs"] for cell in cells if "paper.check(" in cell["source"])
    assert not any("<Axes" in str(cell["outputs"]) for cell in cells)
    # Under nbval a last semicolon does not hide the cell's value.
    assert not any(cell["source"].endswith(";") for cell in cells)
    assert cells[-1]["source"] == "paper.finish()"
    assert "pip install" in cells_of(path)[1]["source"]


@each_notebook
def test_each_section_needs_only_the_first_code_cell(path, tmp_path):
    first, sections = cells_of(path, "code")[0], [[]]
    for cell in cells_of(path):
        if cell["source"].startswith("## ") and cell["cell_type"] == "markdown":
            sections.append([])
        elif cell["cell_type"] == "code":
            sections[-1].append(cell["source"])
    for k, sources in enumerate(sections):
        code = re.sub("(?m)^%.*", "", "\n".join([first["source"], *sources]))
        (tmp_path / f"section_{k}.py").write_text(code, "utf-8")
    undefined_names = [sys.executable, "-m", "ruff", "check", "--isolated", "--select=F821", "."]
    result = subprocess.run(undefined_names, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout


@each_notebook
def test_each_figure_has_its_caption_and_each_finding_its_evidence(path):
    figures, record = figures_of(path), record_of(path)
    assert [k for k, text in figures.items() if not text.startswith(f"**Figure {k}.")] == []
    letters = [label for label in figures if label.isalpha()]
    assert "".join(letters) == "ABCDEFGHIJKLMNOPQRSTUVWXYZ"[: len(letters)]
    for name, finding in record.findings.items():
        assert finding.figure in ("", *figures), name
        assert finding.weight == "slip" or finding.figure or finding.example, name
    assert all(claim.basis or claim.verdict == "uncheckable" for claim in record.claims.values())


@each_paper
def test_each_label_of_the_paper_has_its_place(path):
    record = record_of(path)
    wheres = {claim.where for claim in record.claims.values()}
    assert [where for where in wheres if not re.fullmatch(LABEL, where)] == []
    claimed = {match[1] for where in wheres if (match := re.match(r"Figure (\d+)", where))}
    assert {label for label in figures_of(path) if label.isdigit()} == claimed
    stated = " ".join(theorem.where for theorem in record.theorems.values())
    assert [w for w in wheres if re.match("Theorem|Lemma", w) and w.split()[1] not in stated] == []
    assert record.authors and record.conclusions


@each_paper
def test_no_released_claim_is_lost(path):
    claims = record_of(path).claims
    ids = {f"claim-{i}" for name, claim in claims.items() for i in (name, *claim.formerly)}
    assert set(RELEASED.get(f"book/papers/{path.stem}.html", ())) - ids == set()


def test_nine_in_ten_verdicts_on_theorems_are_proved():
    claims = [claim for path in PAPERS for claim in record_of(path).claims.values()]
    bases = [claim.basis for claim in claims if claim.where.startswith(("Theorem", "Lemma"))]
    assert bases.count("proof") >= 0.9 * len(bases)
