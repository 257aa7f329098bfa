import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.slow


def run(script, *arguments):
    command = [
        sys.executable,
        "-m",
        f"validation.papers.{script}",
        *map(str, arguments),
    ]
    return subprocess.run(command, capture_output=True, encoding="utf-8", cwd=ROOT)


@pytest.mark.parametrize(("reps", "verdict"), [(5000, "is within"), (20, "is NOT")])
def test_table_2_says_whether_case_a_reproduces(reps, verdict):
    done = run("psaradakis_vavra", "--table-2", "--reps", reps)
    assert f"Case A {verdict}" in done.stdout
    assert done.returncode == ("NOT" in verdict)


@pytest.mark.parametrize(
    ("script", "sections"),
    [
        ("vavra", 7),
        ("pena_rodriguez", 6),
        ("bisaglia_gerolimetto", 10),
        ("shaikh", 6),
        ("shaikh_appendix", 8),
        ("gaps", 7),
    ],
)
def test_each_script_writes_its_tables(script, sections, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"<!-- table: replication_{script} -->\n<!-- end table -->")
    command = script.replace("_appendix", " --appendix").split()
    done = run(*command, "--reps", 4, "--output", tmp_path)
    assert done.returncode == 0, done.stderr
    assert page.read_text(encoding="utf-8").count("### ") == sections
