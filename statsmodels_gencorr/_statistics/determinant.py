"""Tests on the determinant of a matrix of residual correlations."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import check_flag, check_option
from .._core.sample import Sample
from .._numerics.arrays import Array, partial_autocorrelations
from .base import Outcome, join_notes
from .correlations import (
    TransformTest,
    block_log_determinant,
    ljung_box_scale,
    partials,
    skew_correlation,
)
from .distributions import ChiSquare, WeightedChiSquare
from .limits import (
    check_matrix_lags,
    declining_weights,
    exact_limit,
    has_gradient,
    limit_caution,
    limit_weights,
    moment_limit,
)


def log_determinant(partial_correlations: Array) -> Array:
    """Log |R| of a Toeplitz correlation matrix, from its partial autocorrelations."""
    lags = partial_correlations.shape[-1]
    return np.log1p(-(partial_correlations**2)) @ declining_weights(lags, 1)


@dataclass(frozen=True)
class PenaRodriguez(TransformTest):
    """Pena and Rodriguez's tests on the determinant of the autocorrelation matrix.

    Parameters
    ----------
    version : {2006, 2002}
        2006 takes the log of the determinant, and 2002 its m-th root.
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test.
    approx : {"exact", "gamma", "normal"}
        The limit under the fitted polynomials, or the papers' approximations.

    Notes
    -----
    Correlations are scaled by sqrt((n + 2) / (n - k)). Where that makes the matrix
    indefinite, the plain correlations are used and a note says so. In a short sample
    the default limit is widened, since the statistic is larger than it there.
    """

    version: int = 2006
    transform: str | None = None
    approx: str = "exact"
    title = "Peña-Rodríguez"
    _summary = ", by the determinant of their correlations"
    _inverts = True

    def __post_init__(self) -> None:
        check_option("version", self.version, (2006, 2002))
        super().__post_init__()

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_matrix_lags(lags)
        power, nobs = self._power, sample.nobs
        plain = sample.correlations(power, power, lags)
        values = partial_autocorrelations(plain * np.sqrt(ljung_box_scale(nobs, lags)))
        note = ""
        indefinite = np.isnan(values).any(axis=-1)
        if indefinite.any():
            values[indefinite] = partials(plain[indefinite])
            note = (
                "the standardized correlations gave an indefinite matrix, so the plain "
                "ones were used."
            )
        divisor = lags + 1 if self.version == 2006 else lags
        exponent = log_determinant(values) / divisor
        statistic = -nobs * (exponent if self.version == 2006 else np.expm1(exponent))
        weights, law = declining_weights(lags, divisor), None
        if (self.version, self.transform, self.approx) == (2006, None, "exact"):
            limit = exact_limit(sample, weights, 1, 1)
            law = replace(limit, scale=1 / _inflation(nobs, lags))
        return replace(self._outcome(sample, statistic, weights, law), note=note)


def _inflation(nobs: int, lags: int) -> float:
    """The ratio of the 2006 statistic's upper quantiles to those of its limit.

    It was fitted to Gaussian autoregressions of 20 to 200 values, at 3 to 80 lags, and
    is left out where the size would be below about 7% without it.
    """
    excess = (1 + lags**0.5) / max(nobs - 9, 8)
    return 1 + excess * (excess > 0.07)


@dataclass(frozen=True)
class MahdiMcLeod(TransformTest):
    """Mahdi and McLeod's (2012) test, -3n log|R| / (2m + 1).

    Parameters
    ----------
    transform : {None, "square", "abs", "logsquare", "rank"}
        The function of the residuals to test.
    approx : {"exact", "chi2", "gamma", "normal"}
        "chi2" is the paper's chi-square with fractional degrees of freedom. That
        is a gamma distribution, so "gamma" means the same.
    """

    transform: str | None = None
    approx: str = "exact"
    title = "Mahdi-McLeod"
    _summary = ", by the determinant of their correlations"
    _inverts = True
    _approximations = ("exact", "chi2", "gamma", "normal")

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        power, divisor = self._power, (2 * lags + 1) / 3
        values = partials(sample.correlations(power, power, lags))
        weights = declining_weights(lags, divisor)
        law = None
        if self.approx in ("chi2", "gamma"):
            law = ChiSquare(weights.sum() - self._model_df(sample))
        statistic = -sample.nobs * log_determinant(values) / divisor
        return self._outcome(sample, statistic, weights, law)


@dataclass(frozen=True)
class MahdiFisher:
    """Mahdi and Fisher's (2021) C_m, on residuals and their squares together.

    Parameters
    ----------
    lag0 : bool
        True gives the published statistic. It includes the correlation of a
        residual with its own square, so it rejects any skewed noise.
    approx : {"exact", "gamma", "normal"}
        How the limit is evaluated.
    """

    lag0: bool = False
    approx: str = "exact"
    title = "Mahdi-Fisher"
    detects = "dependence"
    description = "residual and its square against earlier values of both"
    _inverts = True

    def __post_init__(self) -> None:
        check_flag("lag0", self.lag0)
        check_option("approx", self.approx, ("exact", "gamma", "normal"))

    @property
    def uses_correlations(self) -> bool:
        """Whether the statistic is a function of lagged correlations."""
        return not self.lag0

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        check_matrix_lags(lags)
        skew = skew_correlation(sample)
        blocks = [[sample.correlations(r, s, lags) for s in (1, 2)] for r in (1, 2)]
        at_zero = np.where(np.eye(2), 1, skew[:, None, None])
        total = block_log_determinant(at_zero, np.transpose(blocks, (2, 3, 0, 1)))
        total /= lags + 1
        if not self.lag0:
            total = total - np.log1p(-(skew**2))
        weights = declining_weights(lags, lags + 1)
        limit = partial(self._weights, sample, weights, skew)
        higher, wider = _moment_factors(sample, lags)
        centre = 4 * weights.sum()
        law: Any = WeightedChiSquare(limit, centre * (1 - higher / wider), 1 / wider)
        if self.approx != "exact":
            pooled = np.r_[np.tile(weights, 4), [3.0] * self.lag0]
            law = moment_limit(self.approx, pooled, sample.model_df)
        caution = limit_caution(sample, 1, self.approx, weights)
        if self.lag0:
            caution = join_notes(
                caution,
                "lag0=True assumes Gaussian noise, and rejects skewed or heavy-tailed "
                "noise even when the model is right.",
            )
        return Outcome(-sample.nobs * total, law, caution=caution)

    def _weights(self, sample: Sample, weights: Array, skew: Array) -> Array:
        # With skewed noise, the part of the square that is unrelated to the
        # residual inherits some of the estimation error.
        inherited = np.zeros(1) if self.lag0 else -(skew**2) / (1 - skew**2)
        curved = np.full(1, float(has_gradient(sample)))
        blocks = [
            limit_weights(sample, weights, np.ones(1), may_vanish=True),
            limit_weights(sample, weights, inherited),
            np.r_[weights, [3.0] * self.lag0],
            limit_weights(sample, weights, curved, may_vanish=True, past=2),
        ]
        return np.hstack([np.broadcast_to(b, (len(skew), b.shape[-1])) for b in blocks])


def _moment_factors(sample: Sample, lags: int) -> tuple[float, float]:
    """The ratios of the statistic's mean and deviation to those of its limit.

    The determinant of a large or noisy matrix is more than its quadratic part. The
    factors were fitted to simulations of white noise, and are left out while small.
    """
    unbroken = lags / sample.nobs
    load = unbroken * (sample.resid.shape[-1] / sample.nobs) ** 2.5
    if load < 0.15 and load - unbroken < 0.02:
        return 1, 1
    return 1 + 0.15 * load, 1 + 0.8 * load
