"""The public functions as methods of a fit."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from .._results.diagnosis import DiagnosisResult
from .._results.irregularities import IrregularityResult
from .._results.tests import HypothesisTestResult
from .._selection.result import ComparisonResult
from .comparison import compare_models
from .correlogram import plot_generalized_correlations
from .diagnosis import diagnose_nonlinearity
from .irregularities import find_irregularities
from .tests import TestsLike, linearity_test, portmanteau_test

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class GencorrMixin:
    """The methods that `register` puts on a results class."""

    def test_linearity(
        self, tests: TestsLike = None, **options: Any
    ) -> HypothesisTestResult:
        """Test whether this linear model is enough.

        Parameters
        ----------
        tests : str, test or sequence of them, optional
            By default Q12, Q21 and Q22; ``"all"`` runs every test that applies.
        **options
            ``lags``, ``period``, ``adjust``, ``method`` and the other keywords of
            `statsmodels_gencorr.linearity_test`.

        Returns
        -------
        HypothesisTestResult
            Print its ``summary()``.
        """
        return linearity_test(self, tests, **options)

    def test_portmanteau(
        self, tests: TestsLike = None, **options: Any
    ) -> HypothesisTestResult:
        """Test whether this model has left dependence in its residuals.

        Parameters
        ----------
        tests : str, test or sequence of them, optional
            By default Ljung-Box, weighted Ljung-Box, Pena-Rodriguez and
            Mahdi-Fisher; after an arch fit, also Li-Mak.
        **options
            ``lags``, ``period``, ``adjust``, ``method`` and the other keywords of
            `statsmodels_gencorr.portmanteau_test`.

        Returns
        -------
        HypothesisTestResult
            Print its ``summary()``.
        """
        return portmanteau_test(self, tests, **options)

    def diagnose_nonlinearity(self, **options: Any) -> DiagnosisResult:
        """Say whether this model misses a nonlinear mean or a changing variance.

        Parameters
        ----------
        **options
            ``lags``, ``period``, ``adjust``, ``method`` and the other keywords of
            `statsmodels_gencorr.diagnose_nonlinearity`.

        Returns
        -------
        DiagnosisResult
            Print its ``summary()``.
        """
        return diagnose_nonlinearity(self, **options)

    def find_irregularities(
        self,
        period: int | Sequence[int] | None = None,
        kinds: str | Sequence[str] | None = None,
    ) -> IrregularityResult:
        """Find the breaks, outliers and seasons that this model has left out.

        Parameters
        ----------
        period, kinds
            As in `statsmodels_gencorr.find_irregularities`.

        Returns
        -------
        IrregularityResult
            Print its ``summary()``.
        """
        return find_irregularities(self, period, kinds)

    def compare_models(
        self, candidates: Any = None, **options: Any
    ) -> ComparisonResult:
        """Fit nonlinear rivals to this model, and say whether one beats it.

        Parameters
        ----------
        candidates : str or sequence of str, optional
            Some of "setar", "lstar", "estar", "garch", "gjr" and "markov".
        **options
            As in `statsmodels_gencorr.compare_models`.

        Returns
        -------
        ComparisonResult
            Print its ``summary()``; ``best`` is the chosen fit.
        """
        return compare_models(self, candidates, **options)

    def plot_generalized_correlations(self, **options: Any) -> "Figure":
        """Plot the correlogram of every pair of powers of the residuals.

        Parameters
        ----------
        **options
            ``powers``, ``lags``, ``robust``, ``alpha``, ``fig`` and ``ax``, as in
            `statsmodels_gencorr.plot_generalized_correlations`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the grid.
        """
        return plot_generalized_correlations(self, **options)
