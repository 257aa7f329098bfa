"""Private classes and functions that stored results name by a path they have left."""

import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

PACKAGE = "statsmodels_gencorr"
# The path in old pickles, and today's. An old module that is gone needs no file.
MOVED: dict[str, str] = {
    "_models.comparison.forecasts.Simulated": "_selection.forecasts.Simulated",
    "_models.comparison.forecasts.WithDummies": "_selection.forecasts.WithDummies",
}


def restore_old_paths() -> None:
    """Let `pickle.load` find everything in `MOVED` where it used to be."""
    for old, new in MOVED.items():
        old_module, _, old_name = f"{PACKAGE}.{old}".rpartition(".")
        new_module, _, new_name = f"{PACKAGE}.{new}".rpartition(".")
        moved = getattr(import_module(new_module), new_name)
        setattr(_module(old_module), old_name, moved)


def _module(name: str) -> ModuleType:
    """The module of that name, or an empty one in its place."""
    if name not in sys.modules:
        parent = _module(name.rpartition(".")[0])
        if not (hasattr(parent, "__path__") and find_spec(name)):
            sys.modules[name] = ModuleType(name)
    return import_module(name)
