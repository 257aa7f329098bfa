import gc
import os

import pytest

# Set before NumPy and matplotlib load: small matrices are fastest on one thread.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """Spread the whole suite over up to four cores, unless -n or -s says otherwise."""
    option = config.option
    if (
        config.pluginmanager.hasplugin("xdist")
        and not hasattr(config, "workerinput")
        and not option.file_or_dir
        and option.numprocesses is None
        and option.capture != "no"
    ):
        option.numprocesses, option.maxprocesses, option.dist = "auto", 4, "worksteal"
    return (yield)


def pytest_collection_finish():
    # The libraries' objects live to the end, so the collector need not revisit them.
    gc.freeze()
