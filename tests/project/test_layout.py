"""Imports follow the flow of data, and the public names are documented."""

import ast
import contextlib
import doctest
import io
import re
from importlib.util import resolve_name
from pathlib import Path

import pytest

import statsmodels_gencorr as sg

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "statsmodels_gencorr"
# A package may import only those that come before it.
FLOW = [
    *("_numerics", "_core", "_input", "_statistics", "_nulls", "_irregularities"),
    *("_inference", "_diagnosis", "_results", "_models", "_selection", "_api"),
    "simulation",
    "__init__",
]


def imports(path):
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_follow_the_flow_of_data():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for name in imports(path):
            top, *inner = name.split(".")
            if top == PACKAGE.name and inner:
                assert FLOW.index(inner[0]) <= FLOW.index(own), f"{path} imports {name}"
            assert top != "arch", path
            if own in ("_numerics", "_statistics"):
                assert top != "pandas", path


def test_only_the_core_reads_a_samples_private_attributes():
    private = re.compile(r"\._(structure|cache|present|take|gap_scale)\b")
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name != "_core":
            assert not private.search(path.read_text(encoding="utf-8")), path


@pytest.mark.parametrize("module", [sg, sg.simulation])
def test_only_the_listed_names_are_public(module):
    assert {name for name in dir(module) if name[0] != "_"} == set(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


def test_the_api_page_lists_every_name():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert set(sg.__all__) <= set(re.findall(r"`(\w+)`", page))


def test_the_readme_shows_what_its_first_command_prints():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(re.search(r'python -c "(.*?)"', readme, re.DOTALL)[1])
    assert f"```text\n{printed.getvalue()}```" in readme


@pytest.mark.doctests
def test_the_readmes_session_runs_as_shown():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    session = re.search(r"```pycon\n(.*?)```", readme, re.DOTALL)[1]
    examples = doctest.DocTestParser().get_doctest(session, {}, "README", None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(examples)
    assert attempted and not failed


def test_the_manual_lists_every_kind_of_note():
    source = "".join(p.read_text(encoding="utf-8") for p in PACKAGE.rglob("*.py"))
    kinds = set(re.findall(r'Note\.(?:warning|caution|info)\(\s*"(\w+)"', source))
    page = "".join(p.read_text(encoding="utf-8") for p in ROOT.glob("docs/**/*.md"))
    assert len(kinds) > 30
    assert not {kind for kind in kinds if f"`{kind}`" not in page}
