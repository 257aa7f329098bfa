"""Regime models and their results."""

from .._nulls.dispatch import ADAPTERS
from .._results.moved import public
from .adapter import regime_null
from .forecast import RegimeForecast
from .regimes_test import RegimeTestResult
from .results import RegimeResults
from .setar import SETAR
from .setar_results import SETARResults
from .star import STAR, STARResults

__all__ = [
    "SETAR",
    "STAR",
    "RegimeForecast",
    "RegimeTestResult",
    "SETARResults",
    "STARResults",
]

ADAPTERS[f"{RegimeResults.__module__}.RegimeResults"] = regime_null
for _name in __all__:
    public(globals()[_name])
