"""The portmanteau test for noise that is uncorrelated but not independent."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import check_flag
from .._core.sample import Sample
from .._numerics.arrays import Array, lagged_products, padded_lags, solve
from .absorbed import count_caution, has_fitted_terms, sandwich
from .base import Outcome
from .correlations import NO_SPREAD, check_spread, product_spread
from .design import check_cells
from .distributions import ChiSquare, WeightedChiSquare
from .limits import check_matrix_lags, check_weights_left

# The paper keeps a covariance whose own t ratio passes the normal's 1% point.
_SIGNIFICANT = 2.576
# A thresholded matrix with an eigenvalue below this would blow the statistic up.
_SMALLEST = 0.1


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
            law = WeightedChiSquare(partial(_weights, sample, matrix, spread))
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


def _weights(sample: Sample, matrix: Array, spread: Array) -> Array:
    roots = np.linalg.inv(np.linalg.cholesky(matrix)) / np.sqrt(spread)[:, None]
    covariance = sample.nobs * sandwich(sample, spread.shape[-1])
    weights = np.linalg.eigvalsh(roots @ covariance @ roots.mT).clip(0)
    check_weights_left(sample, weights, 1, spread.shape[-1])
    return weights
