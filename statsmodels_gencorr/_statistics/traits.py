"""A test's optional attributes, read in this one place."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

# What a test can detect, in the order in which tests="all" groups them.
DETECTS = {
    "autocorrelation": "Autocorrelation",
    "mean": "Nonlinear mean",
    "variance": "Volatility clustering",
    "asymmetry": "Asymmetric volatility",
    "dependence": "Any dependence",
}


class Traits(NamedTuple):
    """What the engine knows of a test. `HypothesisTest` documents the public ones.

    ``robust`` says that it allows for volatility clustering, and ``inverts`` that it
    needs true correlations, because it inverts their matrix or transforms them.
    ``rwb_form`` is a test to rank in its place under random weights, and ``own_lags``
    gives its default lags for a number of residuals, where the usual ones do not suit.
    """

    title: str
    description: str
    detects: str
    uses_lags: bool
    uses_correlations: bool
    robust: bool
    inverts: bool
    fewest_lags: int
    needs_volatility: bool
    needs_regressors: bool
    rwb_form: Any = None
    own_lags: Callable[[int], int] | None = None

    @property
    def family(self) -> str:
        """The heading under which the test is printed."""
        return DETECTS[self.detects]

    @property
    def on_levels(self) -> bool:
        """Whether it tests plain autocorrelations."""
        return self.detects == "autocorrelation"

    @property
    def on_mean(self) -> bool:
        """Whether it tests the conditional mean, linear or not."""
        return self.detects in ("autocorrelation", "mean")


def traits_of(test: Any) -> Traits:
    """A test's attributes, with defaults for those that it lacks."""
    return Traits(
        title=str(getattr(test, "title", "")),
        description=str(getattr(test, "description", "")),
        detects=getattr(test, "detects", "dependence"),
        uses_lags=getattr(test, "uses_lags", True),
        uses_correlations=getattr(test, "uses_correlations", False),
        robust=getattr(test, "robust", getattr(test, "_robust", False)),
        inverts=getattr(test, "_inverts", False),
        fewest_lags=getattr(test, "_fewest_lags", 1),
        needs_volatility=getattr(test, "_needs_volatility", False),
        needs_regressors=getattr(test, "_needs_regressors", False),
        rwb_form=getattr(test, "_rwb_form", None),
        own_lags=getattr(test, "_own_lags", None),
    )


def label_of(test: Any) -> str:
    """A test's own name, or its class in snake case with the settings changed."""
    name = getattr(test, "name", None)
    return str(name) if name else with_settings(snake_case(type(test).__name__), test)


def snake_case(name: str) -> str:
    """LjungBox becomes ljung_box, and McLeodLi mcleod_li."""
    spaced = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name.replace("McL", "Mcl"))
    return spaced.lower().lstrip("_")


def changed_settings(test: Any) -> dict[str, Any]:
    """The settings of a dataclass that differ from their defaults."""
    changed = {}
    for field in _settings(test.__class__):
        value = getattr(test, field.name)
        if value is not field.default and _differs(value, field.default):
            changed[field.name] = value
    return changed


def _differs(value: Any, default: Any) -> bool:
    if isinstance(value, int | str):  # NumPy would take far longer
        return bool(value != default)
    return not np.array_equal(value, default)


def with_settings(stem: str, test: Any, shown: Sequence[str] = ()) -> str:
    """Append the settings that were changed, but for those ``shown`` already."""
    hidden = {*shown, *(f.name for f in _settings(test.__class__) if not f.repr)}
    changed = [f"{k}={v}" for k, v in changed_settings(test).items() if k not in hidden]
    return f"{stem}({', '.join(changed)})" if changed else stem


@lru_cache(maxsize=256)
def _settings(cls: Any) -> tuple[Any, ...]:
    return fields(cls) if is_dataclass(cls) else ()
