"""The paths by which stored results name classes: public ones, and those now left."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type)
PACKAGE = "statsmodels_gencorr"
# The path in old pickles, and today's, for modules that are gone. A module that remains
# imports what has left it instead.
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
    for old in {path.rpartition(".")[0] for path in MOVED}:
        module = sys.modules[f"{PACKAGE}.{old}"] = ModuleType(f"{PACKAGE}.{old}")
        vars(module)["__getattr__"] = partial(_old_attribute, old)


def _old_attribute(module: str, name: str) -> Any:
    if f"{module}.{name}" not in MOVED:
        raise AttributeError(name)
    return moved(f"{module}.{name}")


def public(cls: _Class) -> _Class:
    """Give a class the package's own path, since pickles name a class by that."""
    cls.__module__ = PACKAGE
    return cls
