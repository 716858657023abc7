"""The manual's examples run, and it keeps step with the library."""

import doctest
import re
import tomllib

import pytest
from packaging.requirements import Requirement
from refresh import BOOK

import ecodelay as ed

ROOT = BOOK.parent
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(BOOK.rglob("*.md"))]
    if ">>>" in page.read_text("utf-8")
]


def name(path):
    return path.stem


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_examples_in_the_docs(page):
    text = page.read_text("utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, page.name, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_the_pins_meet_the_declared_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    pins = re.findall(r"(?m)^([\w.-]+)==(\S+)", (ROOT / "requirements.txt").read_text("utf-8"))
    for wanted in map(Requirement, project["dependencies"] + extras["book"] + extras["dev"]):
        versions = [version for package, version in pins if package == wanted.name]
        assert versions and all(version in wanted.specifier for version in versions), wanted


def test_the_api_reference_lists_every_public_name():
    page = (BOOK / "guide/api.md").read_text("utf-8")
    assert sorted(re.findall(r":: ecodelay[\w.]*\.(\w+)", page)) == sorted(ed.__all__)
