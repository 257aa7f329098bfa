"""Linearity and portmanteau tests for fitted statsmodels and arch models.

Importing the package gives fitted models the methods of `GencorrMixin`.
"""

import importlib as _importlib
import typing as _typing

from . import _statistics
from ._api.comparison import compare_models
from ._api.correlogram import generalized_correlations, plot_generalized_correlations
from ._api.diagnosis import diagnose_nonlinearity
from ._api.irregularities import find_irregularities
from ._api.mixin import GencorrMixin
from ._api.register import register
from ._api.register import register_supported as _register_supported
from ._api.screen import screen
from ._api.tests import linearity_test, portmanteau_test
from ._core.errors import GencorrWarning, NotApplicableError
from ._core.sample import Sample
from ._results.diagnosis import DiagnosisResult
from ._results.irregularities import IrregularityResult
from ._results.moved import public as _public
from ._results.moved import restore_old_paths as _restore_old_paths
from ._results.screen import ScreenResult
from ._results.tests import HypothesisTestResult
from ._results.vector import VectorDiagnosisResult, VectorIrregularityResult
from ._statistics import *  # noqa: F403

if _typing.TYPE_CHECKING:
    from . import simulation
    from ._models import (
        SETAR,
        STAR,
        RegimeForecast,
        RegimeTestResult,
        SETARResults,
        STARResults,
    )
    from ._selection.backtest_result import BacktestResult
    from ._selection.result import ComparisonResult

__version__ = "0.1.0"

__all__ = [
    "SETAR",
    "STAR",
    "BacktestResult",
    "ComparisonResult",
    "DiagnosisResult",
    "GencorrMixin",
    "GencorrWarning",
    "HypothesisTestResult",
    "IrregularityResult",
    "NotApplicableError",
    "RegimeForecast",
    "RegimeTestResult",
    "SETARResults",
    "STARResults",
    "Sample",
    "ScreenResult",
    "VectorDiagnosisResult",
    "VectorIrregularityResult",
    "compare_models",
    "diagnose_nonlinearity",
    "find_irregularities",
    "generalized_correlations",
    "linearity_test",
    "plot_generalized_correlations",
    "portmanteau_test",
    "register",
    "screen",
    "simulation",
]
__all__ += _statistics.__all__

# These load on first use, as does the simulation package, to keep the import quick.
_MODULES = {
    "SETAR": "_models",
    "STAR": "_models",
    "RegimeForecast": "_models",
    "RegimeTestResult": "_models",
    "SETARResults": "_models",
    "STARResults": "_models",
    "BacktestResult": "_selection.backtest_result",
    "ComparisonResult": "_selection.result",
}

for _name in __all__:
    if isinstance(globals().get(_name), type):
        _public(globals()[_name])

_register_supported()
_restore_old_paths()


def __getattr__(name: str) -> _typing.Any:
    if name == "simulation":
        return _importlib.import_module(".simulation", __name__)
    if name in _MODULES:
        module = _importlib.import_module(f".{_MODULES[name]}", __name__)
        return globals().setdefault(name, getattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
