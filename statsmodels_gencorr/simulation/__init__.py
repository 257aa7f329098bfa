"""Simulate linear and nonlinear processes, and study the size and power of tests."""

from .._results.study import StudyResult
from ._processes.blemishes import Blemished
from ._processes.catalog import catalog
from ._processes.generate import generate
from ._processes.linear import ARFIMA, ARMA
from ._processes.noise import (
    Gamma,
    GeneralizedLambda,
    LogNormal,
    Noise,
    Normal,
    SkewNormal,
    SkewT,
    StudentT,
)
from ._processes.powers import Bilinear, FractionalAR, NonlinearMA, SquareAR
from ._processes.process import Process, Recursion
from ._processes.regimes import (
    ExponentialAR,
    MarkovSwitchingAR,
    MixtureAR,
    MultipleThresholdAR,
    SmoothTransitionAR,
    ThresholdAR,
    ThresholdMA,
)
from ._processes.volatility import (
    ARCH,
    EGARCH,
    GARCH,
    GARCHInMean,
    NonlinearGARCH,
    QuadraticARCH,
    StochasticVolatility,
    ThresholdGARCH,
)
from ._studies.study import study

__all__ = [
    "ARCH",
    "ARFIMA",
    "ARMA",
    "EGARCH",
    "GARCH",
    "Bilinear",
    "Blemished",
    "ExponentialAR",
    "FractionalAR",
    "GARCHInMean",
    "Gamma",
    "GeneralizedLambda",
    "LogNormal",
    "MarkovSwitchingAR",
    "MixtureAR",
    "MultipleThresholdAR",
    "Noise",
    "NonlinearGARCH",
    "NonlinearMA",
    "Normal",
    "Process",
    "QuadraticARCH",
    "Recursion",
    "SkewNormal",
    "SkewT",
    "SmoothTransitionAR",
    "SquareAR",
    "StochasticVolatility",
    "StudentT",
    "StudyResult",
    "ThresholdAR",
    "ThresholdGARCH",
    "ThresholdMA",
    "catalog",
    "generate",
    "study",
]

# Pickles name a class by its module, so that must not be a private one.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
