"""The manual reads whole as plain Markdown, and its examples run as shown."""

import doctest
import re
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest

import statsmodels_gencorr as sg
from validation.tables import write_page

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
PAGES = {p: p.read_text(encoding="utf-8") for p in sorted(DOCS.rglob("*.md"))}
SESSIONS = {
    str(path.relative_to(DOCS)): "\n".join(blocks)
    for path, page in PAGES.items()
    if (blocks := re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
}
# The newcomer's three pages are one session.
for _later in ("finding_the_cause.md", "first_forecast.md"):
    SESSIONS["getting_started.md"] += "\n" + SESSIONS.pop(_later)


def links(path):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", path.read_text(encoding="utf-8"))
    return {(path.parent / target).resolve() for target in targets}


def test_no_page_needs_sphinx():
    assert not [path for path, page in PAGES.items() if "```{" in page]


def test_every_link_leads_to_a_file():
    for path in [*PAGES, *ROOT.glob("README.md"), *ROOT.glob("[a-z]*/README.md")]:
        assert not [target for target in links(path) if not target.exists()], path


def test_the_index_lists_every_page():
    index = DOCS / "index.md"
    assert {path.resolve() for path in PAGES if path != index} <= links(index)


def test_each_measured_table_stands_once_and_among_the_evidence():
    found = [
        (name, path.parent.name)
        for path, page in PAGES.items()
        for name in re.findall(r"<!-- table: (\w+) -->", page)
    ]
    assert len(found) == len(dict(found))
    assert {folder for _, folder in found} == {"evidence"}


def test_a_script_replaces_its_own_table_alone(tmp_path):
    def page(first):
        block = "<!-- table: {} -->\n\n{}\n\n<!-- end table -->\n\nProse.\n\n".format
        return block("a", first) + block("ab", "kept")

    path = tmp_path / "page.md"
    path.write_text(page("old"))
    write_page("a", [r"| \1 |", "", "Caption."], tmp_path)
    assert path.read_text() == page("| \\1 |\n\nCaption.")
    with pytest.raises(LookupError, match="table: b"):
        write_page("b", ["lost"], tmp_path)


@pytest.mark.doctests
@pytest.mark.parametrize("page", SESSIONS)
def test_a_pages_examples_run_as_shown(page):
    examples = doctest.DocTestParser().get_doctest(SESSIONS[page], {}, page, None, 0)
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(examples)
    assert attempted and not failed


@pytest.mark.doctests
def test_the_docstrings_examples_run_as_shown():
    names = [found.name for found in walk_packages(sg.__path__, f"{sg.__name__}.")]
    counts = [
        doctest.testmod(import_module(name), optionflags=doctest.NORMALIZE_WHITESPACE)
        for name in [sg.__name__, *names]
    ]
    assert sum(count.attempted for count in counts) > 20
    assert not sum(count.failed for count in counts)
