"""The public functions as methods of a fit."""

from collections.abc import Callable, Sequence
from inspect import getdoc
from typing import TYPE_CHECKING, Any, TypeVar

from statsmodels.tools.docstring import Docstring

from .._results.diagnosis import DiagnosisResult
from .._results.irregularities import IrregularityResult
from .._results.tests import HypothesisTestResult
from .comparison import compare_models
from .correlogram import plot_generalized_correlations
from .diagnosis import diagnose_nonlinearity
from .irregularities import find_irregularities
from .tests import TestsLike, linearity_test, portmanteau_test

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from .._selection.result import ComparisonResult

_Method = TypeVar("_Method")


def _documented_as(function: Callable[..., Any]) -> Callable[[_Method], _Method]:
    """Add the function's docstring to the method's one line, without ``data``."""

    def decorate(method: _Method) -> _Method:
        if method.__doc__:  # python -OO strips docstrings
            docstring = Docstring(getdoc(function))
            docstring.remove_parameters("data")
            docstring.replace_block("Summary", [method.__doc__])
            docstring.replace_block("Examples", [])
            method.__doc__ = str(docstring).strip()
        return method

    return decorate


class GencorrMixin:
    """The methods that `register` puts on a results class."""

    @_documented_as(linearity_test)
    def test_linearity(
        self, tests: TestsLike = None, **options: Any
    ) -> HypothesisTestResult:
        """Test whether this linear model is enough."""
        return linearity_test(self, tests, **options)

    @_documented_as(portmanteau_test)
    def test_portmanteau(
        self, tests: TestsLike = None, **options: Any
    ) -> HypothesisTestResult:
        """Test whether this model has left dependence in its residuals."""
        return portmanteau_test(self, tests, **options)

    @_documented_as(diagnose_nonlinearity)
    def diagnose_nonlinearity(self, **options: Any) -> DiagnosisResult:
        """Say whether this model misses a nonlinear mean or a changing variance."""
        return diagnose_nonlinearity(self, **options)

    @_documented_as(find_irregularities)
    def find_irregularities(
        self,
        period: int | Sequence[int] | None = None,
        kinds: str | Sequence[str] | None = None,
    ) -> IrregularityResult:
        """Find the breaks, outliers and seasons that this model has left out."""
        return find_irregularities(self, period, kinds)

    @_documented_as(compare_models)
    def compare_models(
        self, candidates: Any = None, **options: Any
    ) -> "ComparisonResult":
        """Fit nonlinear rivals to this model, and say whether one beats it."""
        return compare_models(self, candidates, **options)

    @_documented_as(plot_generalized_correlations)
    def plot_generalized_correlations(self, **options: Any) -> "Figure":
        """Plot the correlogram of every pair of powers of the residuals."""
        return plot_generalized_correlations(self, **options)
