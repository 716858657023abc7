"""The library keeps to the layout that its manual gives, and its docstrings are true."""

import ast
import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest
from refresh import BOOK

import ecodelay as ed

LIBRARY = Path(ed.__file__).parent
FOLDERS = re.findall(r"(?m)^\| `(\w+)` \|", (BOOK / "methods/architecture.md").read_text("utf-8"))
MODULES = [m.name for m in pkgutil.walk_packages(ed.__path__, "ecodelay.") if "__" not in m.name]
FUNCTIONS = [
    thing
    for space in (ed, ed.plots)
    for name in space.__all__
    if inspect.isfunction(thing := getattr(space, name))
]


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_downwards(folder):
    forbidden = set(FOLDERS[: FOLDERS.index(folder)])
    if "plots" in forbidden:
        forbidden |= {"matplotlib", "ipywidgets"}
    for path in (LIBRARY / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom) and getattr(node, "level", 0) != 1:
                names = [getattr(node, "module", None) or alias.name for alias in node.names]
                assert forbidden.isdisjoint(name.split(".")[0] for name in names), path


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_public_function_explains_each_parameter_and_has_an_example(function):
    text, names = inspect.getdoc(function), inspect.signature(function).parameters
    listed = " ".join(re.findall(r"(?m)^[*\w, ]+$", text.partition("Parameters\n---")[2]))
    assert set(names) <= set(re.findall(r"\w+", listed)) and ">>>" in text


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_the_docstrings(name):
    module = importlib.import_module(name)
    public = {key: getattr(ed, key) for key in ed.__all__ if key not in vars(module)}
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    assert doctest.testmod(module, extraglobs=public | {"ed": ed}, optionflags=flags).failed == 0
