"""The example notebooks run cleanly, and are stored with clean outputs."""

import json
import re
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.notebooks

EXAMPLES = Path(__file__).parents[2] / "examples"
NOTEBOOKS = [
    *("demand", "gdp", "lynx", "var", "sunspots", "sp500", "macro_screen"),
    "power_study",
]
WIDGET = "application/vnd.jupyter.widget-view+json"


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook in this interpreter, whatever kernels the user has installed."""
    # Builds the font cache, which would otherwise be announced in the first cell.
    import matplotlib.font_manager  # noqa: F401
    from nbclient import NotebookClient

    kernel = tmp_path / "kernels" / "under-test"
    kernel.mkdir(parents=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": argv, "display_name": "Python", "language": "python"}
    (kernel / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND")  # so that figures are drawn inline

    def run(notebook):
        client = NotebookClient(notebook, kernel_name=kernel.name, timeout=600)
        return client.execute(cwd=tmp_path)

    return run


def read(name):
    import nbformat

    return nbformat.read(EXAMPLES / f"{name}.ipynb", as_version=4)


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def noise(notebook):
    """Errors, warnings and progress bars."""
    return [
        output
        for output in outputs(notebook)
        if output.output_type == "error"
        or output.get("name") == "stderr"
        or WIDGET in output.get("data", {})
    ]


def figures(notebook):
    return sum("image/png" in output.get("data", {}) for output in outputs(notebook))


def test_every_notebook_is_tested_and_indexed():
    assert {path.stem for path in EXAMPLES.glob("*.ipynb")} == set(NOTEBOOKS)
    index = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    assert all(f"({name}.ipynb)" in index for name in NOTEBOOKS)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_runs_without_errors_or_warnings(name, execute):
    notebook = execute(read(name))
    assert noise(notebook) == []
    assert figures(notebook) == figures(read(name)) > 0


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_is_stored_after_one_clean_run(name):
    notebook = read(name)
    counts = [c.execution_count for c in notebook.cells if c.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))
    assert noise(notebook) == []
    assert not re.search(r"site-packages|\.py:\d+| at 0x", json.dumps(notebook))


def test_a_warning_or_an_error_is_caught(execute):
    from nbclient.exceptions import CellExecutionError
    from nbformat.v4 import new_code_cell, new_notebook

    cells = [new_code_cell("import warnings; warnings.warn('!')"), new_code_cell("1/0")]
    notebook = new_notebook(cells=cells)
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        execute(notebook)
    assert [output.output_type for output in noise(notebook)] == ["stream", "error"]
