"""Speed and memory against other libraries, side by side in one run on one core.

Each module here has a report(), which becomes the manual's table benchmarks_<name>.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import warnings
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

from validation.tables import write_page

from .timing import hardware

MODULES = [found.name for found in iter_modules([str(Path(__file__).parent)])]
PARTS = [name for name in MODULES if name not in ("__main__", "timing")]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}")
    modules = {
        n: import_module(f"benchmarks.{n}") for n in parser.parse_args().parts or PARTS
    }
    warnings.simplefilter("ignore")
    for name, module in modules.items():
        print(write_page(f"benchmarks_{name}", [*module.report(), hardware()]))
