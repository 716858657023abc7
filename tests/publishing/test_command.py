"""The `ecodelay` command, and the pages that it generates, on a book of one small chapter."""

import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import nbformat
import pytest

import ecodelay as ed
from ecodelay.publishing import command, execution
from ecodelay.publishing.sources import RECORD, origin, write_sources

CLAIMS = """
[claims.delay]
where = "Figure 1"
says = "Stability is lost at this delay, if x < 1 & <b>y</b> > 2."
printed = "1.5707"
verdict = "reproduced"

[claims."frequency 2"]
where = "Figure 1"
says = "The cycle has this frequency."
printed = "10.0"
verdict = "corrected"
why = "The point has slipped."
"""
CHECKS = """
import ecodelay as ed
paper, model = ed.Paper("tiny.toml"), ed.Model("N' = N*(1 - N(t - tau))", {"tau": 1})
(first,) = ed.crossings(model, 1, "tau", 2)
paper.check("delay", first.value)
paper.check("frequency 2", first.omega, corrected="1.00")
"""


@pytest.fixture
def source(tmp_path, monkeypatch):
    root = tmp_path / "source"
    (root / "book/papers").mkdir(parents=True)
    for name in ("_config.yml", "book/references.bib"):
        shutil.copy(origin() / name, root / name)
    shutil.copytree(origin() / "book/_static", root / "book/_static")
    (root / "_toc.yml").write_text(
        "root: book/index\nchapters: [{file: book/papers/tiny}]\nformat: jb-book"
    )
    blocks = (f"```{{{kind}}} tiny\n```" for kind in ("finding", "scoreboard", "corrections"))
    (root / "book/index.md").write_text("\n\n".join(["# Front", *blocks]))
    (root / "book/papers/tiny.toml").write_text(CLAIMS)
    figure = "ed.plots.time_series(ed.solve(model, 2, 9));"
    cells = [
        nbformat.v4.new_markdown_cell("# Tiny"),
        nbformat.v4.new_code_cell(CHECKS),
        nbformat.v4.new_code_cell(figure, metadata={"tags": ["finding"]}),
        nbformat.v4.new_code_cell("paper.finish()"),
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel), root / "book/papers/tiny.ipynb"
    )
    monkeypatch.setattr(command, "origin", lambda: root)
    return root


def test_a_build_sums_up_the_chapters_and_fails_once_a_verdict_moves(source, tmp_path, capfd):
    folder = tmp_path / "my böok"
    assert command.main(["build", str(folder)]) == 0
    assert "Executing notebook" not in "".join(capfd.readouterr())  # MyST-NB did not run it again
    pages = folder / "_build/html/book"
    front, chapter = (
        (pages / name).read_text("utf-8") for name in ("index.html", "papers/tiny.html")
    )
    anchors = re.findall(r'href="papers/tiny.html#(claim-[^"]+)"', front)
    assert len(anchors) == 3 and all(f'id="{anchor}"' in chapter for anchor in anchors)
    assert "Printed 10.0. Computed 1.000." in front and "The point has slipped." in front
    assert "<b>y</b>" not in front
    assert (pages / re.search(r'<img[^>]* src="([^"]+png)"', front)[1]).is_file()
    downloads = re.findall(r'href="([^"]*_downloads[^"]+)"', chapter)
    assert [(pages / "papers" / link).read_bytes() for link in downloads] == [
        (source / f"book/papers/tiny.{kind}").read_bytes() for kind in ("ipynb", "toml")
    ]

    notebook = folder / "book/papers/tiny.ipynb"
    notebook.write_text(notebook.read_text().replace("N' = N", "N' = 1.01*N"))
    assert command.main(["build", str(folder)]) == 1
    printed = "".join(capfd.readouterr())
    assert "Kept your book/papers/tiny.ipynb" in printed
    assert "delay: recorded reproduced, computed differs" in printed


def test_two_notebooks_run_at_once_and_their_files_stay_as_they_are(tmp_path):
    waits = """import pathlib, time
pathlib.Path("{}").touch()
while not pathlib.Path("{}").exists():
    time.sleep(0.01)
print("τ")"""
    codes = {"a": waits.format("one", "two"), "b": waits.format("two", "one"), "fails": "1/0"}
    for name, code in codes.items():
        cells = [nbformat.v4.new_code_cell(code)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), tmp_path / f"{name}.ipynb")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.ipynb")}
    done = execution.execute(before, timeout=100)
    printed = {path.stem: run["cells"][0]["outputs"][0]["text"] for path, run in done.items()}
    assert printed == {"a": ["τ\n"], "b": ["τ\n"]}
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(("cores", "shares"), [(8, [4, 8]), (1, [1, 1])])
def test_notebooks_share_the_cores_and_the_last_gets_all(tmp_path, monkeypatch, cores, shares):
    monkeypatch.setattr(execution, "cpu_count", lambda: cores)
    code = "import os; print(os.environ['LOKY_MAX_CPU_COUNT'])"
    long, short = tmp_path / "long.ipynb", tmp_path / "short.ipynb"
    for path, padding in ((long, "  # and more"), (short, "")):
        cells = [nbformat.v4.new_code_cell(code + padding)]
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    done = execution.execute([short, long], timeout=100)
    assert [
        int(done[path]["cells"][0]["outputs"][0]["text"][0]) for path in (long, short)
    ] == shares


def test_an_upgrade_replaces_only_what_the_user_left_alone(source, tmp_path):
    folder, names = tmp_path / "mine", ["_toc.yml", "book/index.md"]
    assert write_sources(folder, source) == []
    (folder / names[0]).write_text("mine")
    (folder / "_config.yml").unlink()
    for name in names:
        (source / name).write_text("newer")
    for _ in range(2):
        assert write_sources(folder, source) == names[:1]
        assert [(folder / name).read_text() for name in names] == ["mine", "newer"]
    assert (folder / "_config.yml").exists()
    (folder / RECORD).write_text("[1")
    (source / names[1]).write_text("newest")
    assert write_sources(folder, source) == names


def test_an_upgrade_keeps_a_changed_notebook_with_the_claims_that_it_checks(source, tmp_path):
    folder, names = tmp_path / "mine", ["book/papers/tiny.ipynb", "book/papers/tiny.toml"]
    write_sources(folder, source)
    (folder / names[0]).write_text("mine")
    for name in names:
        (source / name).write_text("newer")
    assert write_sources(folder, source) == names
    assert (folder / names[1]).read_text() == CLAIMS
    (folder / names[0]).unlink()
    assert write_sources(folder, source) == []
    assert [(folder / name).read_text() for name in names] == ["newer", "newer"]


def test_a_new_chapter_builds_and_is_summed_up_without_another_edit(source, tmp_path):
    (source / "_toc.yml").write_bytes(
        b"root: book/index\r\nchapters:\r\n"
        b"- file: book/papers/tiny\r\n  title: T\r\nformat: jb-book"
    )
    blocks = ("corrections} tiny", "corrections}", "standing}", "bases}", "finding} sixth A")
    text = "\n\n".join(f"```{{{block}\n```" for block in blocks)
    (source / "book/index.md").write_text(f"# Front\n\nSee [this](unlisted.md).\n\n{text}")
    (source / "book/unlisted.md").write_text("# Left out of the contents")
    folder = tmp_path / "mine"
    assert command.main(["new", "sixth", str(folder)]) == 0
    assert b"title: T\r\n- file: book/papers/sixth\r\nformat" in (folder / "_toc.yml").read_bytes()
    (folder / "book/papers/sixth").mkdir()
    (folder / "book/papers/sixth/algebra.py").write_text("LESS = 1 < 2\n")
    assert command.main(["build", str(folder)]) == 0

    pages = folder / "_build/html/book"
    front = (pages / "index.html").read_text("utf-8")
    assert front.count("The point has slipped.") == 1 and "four delays, not four units" in front
    assert "1 more stand nearly or in part" in front and "<td>1 of 1</td>" in front
    assert 'class="ecodelay-explorer' in front and "papers/sixth.html#figure-1" in front
    assert 'id="figure-A"' in (pages / "papers/sixth.html").read_text("utf-8")
    assert "&lt;" in (pages / "papers/sixth/algebra.html").read_text("utf-8")
    with zipfile.ZipFile(pages / "papers/sixth.zip") as packed:
        assert packed.namelist() == ["sixth.ipynb", "sixth.toml", "sixth/algebra.py"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("Tiny", "exists"), ("../up", "cannot name"), ("sixth", "no line '- file: book/papers/")],
)
def test_a_new_chapter_that_is_refused_changes_nothing(source, capsys, name, cause):
    def contents():
        return {path: path.read_bytes() for path in source.rglob("*") if path.is_file()}

    before = contents()
    assert command.main(["new", name, str(source)]) == 1
    assert cause in capsys.readouterr().err and contents() == before


def test_refusals_say_what_to_do(source, tmp_path, monkeypatch, capsys):
    assert command.main(["build", "--sources-only", str(source / "_toc.yml")]) == 1
    assert "cannot write the sources" in capsys.readouterr().err
    monkeypatch.setattr(command, "find_spec", lambda name: None)
    assert command.main(["build", str(tmp_path / "new")]) == 1
    assert "ecodelay[book]" in capsys.readouterr().err and not (tmp_path / "new").exists()


def test_the_wheel_carries_the_book(tmp_path):
    hatch = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(hatch, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path)

    def run(*arguments):
        program = [sys.executable, "-m", "ecodelay", *arguments]
        return subprocess.run(program, cwd=tmp_path, capture_output=True, text=True, check=True)

    assert run("--version").stdout.split() == ["ecodelay", ed.__version__]
    (tmp_path / "ecodelay/_book/book/marker.md").touch()
    run("build", "--sources-only", "out")
    write_sources(tmp_path / "expected", origin())
    out, expected = (
        {p.relative_to(d) for p in d.rglob("*")} for d in (tmp_path / "out", tmp_path / "expected")
    )
    assert out - expected == {Path("book/marker.md")} and expected < out


def test_a_new_chapter_joins_the_book_around_the_working_folder(source, monkeypatch):
    (source / "_toc.yml").write_text("chapters:\n- file: book/papers/tiny\n")
    monkeypatch.chdir(source / "book/papers")
    assert command.main(["new", "sixth"]) == 0
    assert (source / "book/papers/sixth.toml").exists() and not (
        source / "book/papers/book"
    ).exists()
