"""Linearity and portmanteau tests for fitted statsmodels and arch models.

Importing the package gives fitted models the methods of `GencorrMixin`.
"""

import importlib as _importlib
import typing as _typing

from . import _models, _statistics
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
from ._models import *  # noqa: F403
from ._results.diagnosis import DiagnosisResult
from ._results.irregularities import IrregularityResult
from ._results.moved import restore_old_paths as _restore_old_paths
from ._results.screen import ScreenResult
from ._results.tests import HypothesisTestResult
from ._results.vector import VectorDiagnosisResult, VectorIrregularityResult
from ._selection.backtest_result import BacktestResult
from ._selection.result import ComparisonResult
from ._statistics import *  # noqa: F403

if _typing.TYPE_CHECKING:
    from . import simulation

__version__ = "0.1.0"

__all__ = [
    "BacktestResult",
    "ComparisonResult",
    "DiagnosisResult",
    "GencorrMixin",
    "GencorrWarning",
    "HypothesisTestResult",
    "IrregularityResult",
    "NotApplicableError",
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
__all__ += _models.__all__

# Pickles name a class by its module, so that must not be a private one.
for _name in __all__:
    if isinstance(globals().get(_name), type):
        globals()[_name].__module__ = __name__

_register_supported()
_restore_old_paths()


def __getattr__(name: str) -> _typing.Any:
    # Loading the simulation package on first use keeps the import quick.
    if name == "simulation":
        return _importlib.import_module(".simulation", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
