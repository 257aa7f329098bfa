"""Tests on third moments: time reversibility and bicorrelations."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, present_dates
from .._numerics.arrays import Array, lagged_products, padded_lags
from .absorbed import fit_basis, has_fitted_terms
from .base import Outcome
from .correlations import skew_correlation
from .distributions import ChiSquare, WeightedChiSquare
from .limits import check_matrix_lags, has_gradient

MAX_BICORRELATION_LAGS = 100


def _check_counts(counts: Array) -> None:
    if not counts.all():
        raise NotApplicableError(
            "so many dates are missing that some lags have no complete set of "
            "residuals. Use fewer lags."
        )


@dataclass(frozen=True)
class TimeReversibility:
    """Ramsey and Rothman's (1996) test that a series looks the same run backwards.

    It sums over lags the squares of mean(e_t^2 e_{t-k} - e_t e_{t-k}^2), each over its
    variance for independent residuals. Slow rises with sudden falls make it reject.
    """

    title = "Ramsey-Rothman time reversibility"
    detects = "dependence"
    description = "third moments of the residuals, forwards against backwards"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        level, present = sample.standardized(1), present_dates(sample).astype(float)
        skew, squares = skew_correlation(sample), level**2
        sums = lagged_products(squares, level, 1, lags)
        sums -= lagged_products(level, squares, 1, lags)
        pairs = np.rint(lagged_products(present, present, 1, lags))
        _check_counts(pairs)
        steps = range(1, lags + 1)
        triples = [present[2 * k :] * present[k:-k] @ present[: -2 * k] for k in steps]
        third, fourth = (np.vecdot(squares, x) / sample.nobs for x in (level, squares))
        variances = 2 * np.outer(fourth - third**2, pairs) - 2 * np.array(triples)
        law: Any = ChiSquare(lags)
        if has_fitted_terms(sample):
            law = WeightedChiSquare(partial(self._weights, sample, skew, lags))
        return Outcome((sums**2 / variances).sum(axis=-1), law)

    def _weights(self, sample: Sample, skew: Array, lags: int) -> Array:
        """Estimation moves e_t e_{t-k}^2 as far as earlier squares resemble the fit."""
        check_matrix_lags(lags)
        basis, skew = fit_basis(sample) / np.sqrt(sample.nobs), skew[:, None, None]
        level, squares = (
            lagged_products(basis, sample.standardized(power)[:, None], 1, lags)
            for power in (1, 2)
        )
        shared = skew * squares.mT @ level
        change = (shared + shared.mT - squares.mT @ squares) / (2 - 2 * skew**2)
        return np.linalg.eigvalsh(np.eye(lags) + change).clip(0)


@dataclass(frozen=True)
class Bicorrelation:
    """Hinich's (1996) H, which sums the squares of mean(e_t e_{t-r} e_{t-s}).

    The sum is over 0 < r < s <= ``lags``, which is floor(n^0.4) by default, and at
    most 100.
    """

    title = "Hinich bicorrelation"
    detects = "mean"
    description = "residual against products of two earlier residuals"
    _fewest_lags = 2

    @staticmethod
    def _own_lags(nobs: int) -> int:
        return min(int(nobs**0.4 + 1e-9), MAX_BICORRELATION_LAGS)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        if not 2 <= lags <= MAX_BICORRELATION_LAGS:
            raise NotApplicableError(
                f"this test takes from 2 to {MAX_BICORRELATION_LAGS} lags; got {lags}."
            )
        level = sample.standardized(1) * np.sqrt(1 - 1 / sample.nobs)
        present = present_dates(sample).astype(float)
        counts = np.rint(_triple_sums(present, present, lags))
        _check_counts(counts)
        statistic = _triple_sums(level, level, lags) ** 2 @ (1 / counts)
        law: Any = ChiSquare(len(counts))
        if has_gradient(sample):
            law = WeightedChiSquare(partial(self._weights, sample, counts, lags))
        return Outcome(statistic, law)

    def _weights(self, sample: Sample, counts: Array, lags: int) -> Array:
        """A linear fit is unrelated to products of lags, but a nonlinear one is not."""
        level = sample.standardized(1)[:, None]
        absorbed = _triple_sums(fit_basis(sample), level, lags) / np.sqrt(counts)
        shares = np.linalg.svd(absorbed, compute_uv=False) ** 2
        weights = np.ones((len(sample), len(counts)))
        weights[:, : shares.shape[-1]] -= shares
        return weights.clip(0)


def _triple_sums(today: Array, past: Array, lags: int) -> Array:
    """Sum today[t] past[t - r] past[t - s] over t, for each 0 < r < s <= lags."""
    products = (today * padded_lags(past, [r])[..., 0, :] for r in range(1, lags))
    sums = [lagged_products(x, past, r + 1, lags) for r, x in enumerate(products, 1)]
    return np.concatenate(sums, axis=-1)
