"""Each way of installing runs the main job with the required dependencies alone."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MAIN_JOB = """
import importlib.resources, importlib.util
import statsmodels.api as sm, statsmodels_gencorr as sg
assert "site-packages" in sg.__file__ and not importlib.util.find_spec("matplotlib")
assert importlib.resources.files(sg).joinpath("py.typed").is_file()
y = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
fit = sm.tsa.AutoReg(y, 9).fit()
print(fit.test_linearity("all"), fit.diagnose_nonlinearity(), sg.screen({"y": y}))
try:
    fit.plot_generalized_correlations()
except ImportError as error:
    print(error)
"""

pytestmark = pytest.mark.packaging


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """A clone of the last commit, its wheel and sdist, and an empty environment."""
    work = tmp_path_factory.mktemp("packaging")
    run("git", "clone", ROOT, "clone", cwd=work)
    run(sys.executable, "-m", "build", "--outdir", "dist", "clone", cwd=work)
    run(sys.executable, "-m", "venv", "venv", cwd=work)
    return work


def test_each_install_runs_the_main_job(work):
    # One test, so that parallel workers do not each build an environment.
    for pattern in ("dist/*.whl", "dist/*.tar.gz", "clone"):
        check_install(work, pattern)


def check_install(work, pattern):
    (python,) = work.glob("venv/*/python" + ".exe" * (sys.platform == "win32"))
    (source,) = work.glob(pattern)
    target = f"git+{source.as_uri()}" if source.is_dir() else source
    run(python, "-m", "pip", "install", target, cwd=work)
    printed = run(python, "-c", MAIN_JOB, cwd=work)
    run(python, "-m", "pip", "uninstall", "--yes", "statsmodels_gencorr", cwd=work)
    assert "Linearity is rejected" in printed
    assert "pip install matplotlib" in printed
