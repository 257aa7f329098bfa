"""Sums of squared autocorrelations, plain and weighted."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import check_flag, check_option, check_optional_integer
from .._core.errors import NotApplicableError
from .._core.sample import Sample
from .._numerics.arrays import Array, lagged_products, padded_lags, solve
from .absorbed import (
    check_cells,
    count_caution,
    has_fitted_terms,
    is_smoothed,
    sandwich,
)
from .base import Outcome
from .correlations import (
    NO_SPREAD,
    TRANSFORMS,
    TransformTest,
    check_spread,
    ljung_box_scale,
    partials,
    product_spread,
    robust_terms,
)
from .distributions import ChiSquare, Gamma, WeightedChiSquare
from .limits import (
    MAX_MATRIX_LAGS,
    ChiSquareUnlessSkewed,
    check_matrix_lags,
    check_weights_left,
    declining_weights,
    exact_limit,
    has_gradient,
    limit_caution,
    moment_limit,
)
from .traits import snake_case, with_settings

# Dalla, Giraitis and Phillips keep a covariance that is significant at 1%.
_SIGNIFICANT = 2.576
# A thresholded matrix with an eigenvalue below this would blow the statistic up.
_SMALLEST = 0.1

_PARAMETERS = """

    Parameters
    ----------
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test. Ranks resist heavy tails. The others
        look for volatility clustering, and the fitted ARMA terms then cost no
        degrees of freedom.
    weighted : bool
        Give lag k of m the weight (m + 1 - k) / m, as Fisher and Gallagher (2012) do.
    approx : {None, "chi2", "exact", "gamma", "normal", "random_weight"}
        The null distribution. "exact" is the limit under the fitted polynomials.
        None means "chi2" for the plain test, where that is right, and otherwise
        "exact". "random_weight" allows for volatility clustering too: it is the
        limit of ``method="rwb"``, from the eigenvalues of its replicates' covariance.
    """


@dataclass(frozen=True)
class _Portmanteau(TransformTest):
    transform: str | None = None
    weighted: bool = False
    approx: str | None = None
    _title = ""

    def __post_init__(self) -> None:
        check_flag("weighted", self.weighted)
        check_option("transform", self.transform, TRANSFORMS)
        familiar = () if self.weighted else ("chi2",)
        robust = ("random_weight",) if self.transform is None else ()
        options = (None, *familiar, *self._approximations, *robust)
        check_option("approx", self.approx, options)

    @property
    def _robust(self) -> bool:
        return self.approx == "random_weight"

    @property
    def name(self) -> str:
        """The label of the test's rows."""
        plain = snake_case(type(self).__name__)
        stem = f"weighted_{plain}" if self.weighted else plain
        return with_settings(stem, self, shown=("weighted",))

    @property
    def title(self) -> str:
        return f"Weighted {self._title}" if self.weighted else self._title

    @property
    def description(self) -> str:
        plain = super().description
        return f"{plain}, near lags counting most" if self.weighted else plain

    def _terms(self, correlations: Array, nobs: int) -> Array:
        return nobs * correlations**2 * ljung_box_scale(nobs, correlations.shape[-1])

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        power, model_df = self._power, self._model_df(sample)
        terms = self._terms(sample.correlations(power, power, lags), sample.nobs)
        weights = declining_weights(lags, lags) if self.weighted else np.ones(lags)
        smoothed = is_smoothed(sample) and lags <= MAX_MATRIX_LAGS
        uncounted = power == 1 and (has_gradient(sample) or smoothed)
        has_chi2 = not (self.weighted or uncounted)
        has_chi2 &= self.transform != "rank" or not has_fitted_terms(sample)
        approx = self.approx or ("chi2" if has_chi2 else "exact")
        law: Any
        if approx == "chi2":
            law = ChiSquare(lags - model_df)
            if self.approx is None and self.transform == "abs":
                law = ChiSquareUnlessSkewed(sample, lags, power, power)
        elif approx == "random_weight":
            check_matrix_lags(lags)
            root = np.sqrt(weights * ljung_box_scale(sample.nobs, lags))
            law = WeightedChiSquare(lambda: _sandwich_weights(sample, np.diag(root)))
            return Outcome(terms @ weights, law, caution=count_caution(sample))
        elif approx == "exact":
            law = exact_limit(sample, weights, power, power)
        elif approx == "gamma" and self.weighted:
            # Fisher and Gallagher lower the variance for the fit, but not the mean.
            law = Gamma(weights.sum(), 2 * (weights @ weights - model_df))
        else:
            law = moment_limit(approx, weights, model_df)
        caution = limit_caution(sample, power, approx, weights)
        return Outcome(terms @ weights, law, caution=caution)


def _sandwich_weights(sample: Sample, root: Array) -> Array:
    """The weights of n |root r|^2 for the autocorrelations r, under any volatility."""
    lags = root.shape[-1]
    weights = np.linalg.eigvalsh(root @ sandwich(sample, lags) @ root.mT).clip(0)
    check_weights_left(sample, weights, 1, lags)
    return weights


@dataclass(frozen=True)
class BoxPierce(_Portmanteau):
    __doc__ = "Box and Pierce's (1970) sum of squared autocorrelations." + _PARAMETERS
    _title = "Box-Pierce"

    def _terms(self, correlations: Array, nobs: int) -> Array:
        return nobs * correlations**2


@dataclass(frozen=True)
class LjungBox(_Portmanteau):
    __doc__ = "Ljung and Box's (1978) small-sample form of Box-Pierce." + _PARAMETERS
    _title = "Ljung-Box"

    def _terms(self, correlations: Array, nobs: int) -> Array:
        if self.transform != "rank":
            return super()._terms(correlations, nobs)
        # Dufour and Roy's exact mean and variance of a rank autocorrelation.
        n, k = float(nobs), np.arange(1.0, correlations.shape[-1] + 1)
        variance = 5 * n**4 - (5 * k + 9) * n**3
        variance += 9 * (k - 2) * n**2 + 2 * k * (5 * k + 8) * n + 16 * k**2
        variance /= 5 * (n - 1) ** 2 * n**2 * (n + 1)
        return (correlations + (n - k) / (n * (n - 1))) ** 2 / variance


@dataclass(frozen=True)
class Monti(_Portmanteau):
    __doc__ = "Monti's (1994) sum of squared partial autocorrelations." + _PARAMETERS
    _title = "Monti"
    _summary = ", by partial autocorrelations"
    _inverts = True

    def _terms(self, correlations: Array, nobs: int) -> Array:
        return super()._terms(partials(correlations), nobs)


@dataclass(frozen=True)
class RodriguezRuiz(TransformTest):
    """Rodriguez and Ruiz's (2005) test for small autocorrelations of one sign.

    It squares sums of neighbouring autocorrelations, which suits persistent
    volatility.

    Parameters
    ----------
    i : int, optional
        Each sum has ``i + 1`` autocorrelations. The default is ``lags // 3 - 1``,
        and 0 gives McLeod-Li.
    transform : {"square", "abs", "logsquare", None}
        The function of the residuals to test.
    approx : {"exact", "gamma", "normal"}
        How the limit is evaluated.
    """

    i: int | None = None
    transform: str | None = "square"
    approx: str = "exact"
    title = "Rodríguez-Ruiz"
    _summary = ", in sums of neighbouring lags"

    def __post_init__(self) -> None:
        check_optional_integer("i", self.i, 0)
        super().__post_init__()

    @property
    def _fewest_lags(self) -> int:
        return (self.i or 0) + 1

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_matrix_lags(lags)
        i = max(lags // 3 - 1, 0) if self.i is None else self.i
        if i >= lags:
            raise NotApplicableError(
                f"i={i} needs more than {i} lags; got {lags}. Lower i or raise lags."
            )
        power, nobs = self._power, sample.nobs
        scaled = sample.correlations(power, power, lags)
        scaled = scaled * np.sqrt(nobs * ljung_box_scale(nobs, lags))
        windows = np.tri(lags - i, lags, i) - np.tri(lags - i, lags, -1)
        sums = scaled @ windows.T
        law: Any = exact_limit(sample, windows, power, power)
        if self.approx != "exact":
            weights = np.linalg.eigvalsh(windows @ windows.T)
            law = moment_limit(self.approx, weights, self._model_df(sample))
        caution = limit_caution(sample, power, self.approx, windows.sum(axis=0))
        return Outcome(np.vecdot(sums, sums), law, caution=caution)


@dataclass(frozen=True)
class AutomaticPortmanteau:
    """Escanciano and Lobato's (2009) Box-Pierce test, which picks its own lag.

    It is robust to volatility clustering. ``lags`` is the largest lag to consider,
    and the table shows the one chosen. It makes no allowance for fitted ARMA
    terms, so use ``method="auto"`` after a fit.
    """

    title = "Escanciano-Lobato"
    detects = "autocorrelation"
    description = "residual against earlier residuals, up to a lag that the data pick"
    _robust = True

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        nobs = sample.nobs
        check_spread(product_spread(sample, 1, 1, lags))
        terms = robust_terms(sample, lags) * (1 - np.arange(1, lags + 1) / nobs)
        chosen = penalized_lags(terms, nobs)
        statistic = terms.cumsum(axis=-1)[np.arange(len(terms)), chosen - 1]
        caution = ""
        if has_fitted_terms(sample):
            caution = (
                "the chi-square ignores the fitted terms and rejects too rarely. "
                "Use method='auto'."
            )
        return Outcome(statistic, ChiSquare(1), chosen, caution=caution)


def penalized_lags(terms: Array, nobs: int) -> Array:
    """Escanciano and Lobato's lag: BIC's penalty, or AIC's once any term is large."""
    small = terms.max(axis=-1, keepdims=True) <= 2.4 * np.log(nobs)
    penalty = np.where(small, np.log(nobs), 2)
    return (terms - penalty).cumsum(axis=-1).argmax(axis=-1) + 1


@dataclass(frozen=True)
class RobustPortmanteau:
    """Dalla, Giraitis and Phillips' (2022) test of zero autocorrelation.

    It allows for volatility clustering, and for a variance that changes over time.

    Parameters
    ----------
    diagonal : bool
        Take the lags' robust t ratios to be uncorrelated, which gives Lobato,
        Nankervis and Savin's corrected Q. By default their correlations are
        estimated, and those that are not significant at 1% are set to zero.
    """

    diagonal: bool = False
    detects = "autocorrelation"
    description = "residual against earlier residuals, whatever the volatility does"
    _robust = True

    def __post_init__(self) -> None:
        check_flag("diagonal", self.diagonal)

    @property
    def title(self) -> str:
        """The test's name in the literature."""
        return "Lobato corrected Q" if self.diagonal else "Dalla-Giraitis-Phillips"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_matrix_lags(lags)
        level, spread = sample.standardized(1), product_spread(sample, 1, 1, lags)
        check_spread(spread)
        ratios = lagged_products(level, level, 1, lags) / np.sqrt(spread)
        matrix, note = np.tile(np.eye(lags), (len(sample), 1, 1)), ""
        if not self.diagonal:
            check_cells(level.shape[-1], 3 * lags)
            found = np.stack([_thresholded(x, lags) for x in level])
            sound = np.linalg.eigvalsh(found)[:, 0] > _SMALLEST
            matrix[sound] = found[sound]
            if not sound[0]:
                note = (
                    "the estimated correlations between the lags' t ratios were nearly "
                    "singular, so they were taken as zero."
                )
        law: Any = ChiSquare(lags)
        if has_fitted_terms(sample):
            law = WeightedChiSquare(partial(_robust_weights, sample, matrix, spread))
        statistic = np.vecdot(ratios, solve(matrix, ratios))
        return Outcome(statistic, law, note=note, caution=count_caution(sample))


def _thresholded(x: Array, lags: int) -> Array:
    products = x * padded_lags(x, range(1, lags + 1))
    squares, sums = products**2, products @ products.T
    # Each pair of lags is compared over the dates that both have.
    totals = squares[:, ::-1].cumsum(axis=-1)[:, ::-1][:, 1 : lags + 1]
    significant = sums**2 > _SIGNIFICANT**2 * (squares @ squares.T)
    scale = np.sqrt(np.maximum(totals * totals.T, NO_SPREAD))
    matrix = np.where(significant, sums / scale, 0)
    np.fill_diagonal(matrix, 1)
    return matrix


def _robust_weights(sample: Sample, matrix: Array, spread: Array) -> Array:
    root = np.linalg.inv(np.linalg.cholesky(matrix))
    return _sandwich_weights(sample, root * np.sqrt(sample.nobs / spread)[:, None])
