"""Private classes and functions that stored results name by a path they have left."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

PACKAGE = "statsmodels_gencorr"
# The path in old pickles, and today's. An old module that is gone needs no file.
MOVED: dict[str, str] = {
    "_models.comparison.forecasts.Simulated": "_selection.format_2.Simulated",
    "_models.comparison.forecasts.WithDummies": "_selection.format_2.WithDummies",
    "_models.linear.Linear": "_models.design.Design",
}


def moved(old: str) -> Any:
    """The class or function that had this path."""
    module, _, name = f"{PACKAGE}.{MOVED.get(old, old)}".rpartition(".")
    return getattr(import_module(module), name)


def restore_old_paths() -> None:
    """Let `pickle.load` find everything in `MOVED` where it used to be."""
    for old in MOVED:
        module, _, name = f"{PACKAGE}.{old}".rpartition(".")
        setattr(_module(module), name, moved(old))


def _module(name: str) -> ModuleType:
    """The module of that name, or an empty one in its place."""
    if name not in sys.modules:
        parent = _module(name.rpartition(".")[0])
        if not (hasattr(parent, "__path__") and find_spec(name)):
            sys.modules[name] = ModuleType(name)
    return import_module(name)
