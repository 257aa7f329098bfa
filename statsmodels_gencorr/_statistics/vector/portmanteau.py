"""Sums of squared cross-correlations, and their determinant."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..._core.checks import check_option
from ..._core.errors import NotApplicableError
from ..._core.sample import Power, Sample, present_dates
from ..._core.vector import PRODUCTS, VectorSample
from ..._numerics.arrays import Array, orthonormalize
from ..base import Outcome
from ..correlations import TRANSFORMS, TransformTest, block_log_determinant
from ..distributions import ChiSquare, Gamma, WeightedChiSquare
from ..limits import MAX_MATRIX_LAGS, declining_weights
from ..portmanteau import BoxPierce, LjungBox

# The bias of a statistic, in standard deviations, that takes its size to about 7%.
_TOLERATED_BIAS = 0.2


def components(sample: VectorSample) -> int:
    """How many principal components stand for the squares and cross-products.

    All six of three series are kept. With more, the statistic would be ruled by the
    few dates on which several series are large.
    """
    every = math.comb(sample.width + 1, 2)
    return min(every, max(6, sample.width, sample.nobs // 50))


def reduction_note(sample: VectorSample, kept: int) -> str:
    """Say that the products were reduced, if they were."""
    every = math.comb(sample.width + 1, 2)
    if kept == every:
        return ""
    return (
        f"the {every} squares and cross-products were reduced to their {kept} leading "
        "principal components."
    )


def _levels_caution(sample: VectorSample, lags: int) -> str:
    """Say when subtracting model_df misjudges what the fit absorbs."""
    reach = sample.model_df / sample.width**2
    if sample.near_unit_root:
        cause = "the model has a root near 1"
    elif len(sample.exog) and reach:
        cause = "there are other regressors beside the lags"
    elif reach and lags < reach + 3:
        cause = "there are few lags for the size of the model"
    else:
        return ""
    return f"{cause}, so the chi-square can reject too often. Use method='auto'."


def _bias_caution(sample: VectorSample, bias: float, df: float) -> str:
    if abs(bias) <= _TOLERATED_BIAS * math.sqrt(2 * max(df, 1)):
        return ""
    return (
        f"{sample.nobs} residuals are few for {sample.width} series and these lags, so "
        "the limit is off. Use method='auto'."
    )


@dataclass(frozen=True)
class VectorPortmanteau:
    """The squared cross-correlations of two whitened powers, summed over lags."""

    today: Power
    past: Power
    form: str

    def compute(self, sample: VectorSample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        nobs, kept = sample.nobs, components(sample)
        has_products = PRODUCTS in (self.today, self.past)
        needed = 3 * max(sample.width, kept * has_products)
        if nobs < needed:
            raise NotApplicableError(
                f"{nobs} residuals are too few for {sample.width} series: this test "
                f"needs {needed}. Use fewer series or a longer sample."
            )
        today, past = (sample.whitened(p, kept) for p in (self.today, self.past))
        found = sample.cross_correlations(today, past, lags)
        cells, steps = today.shape[1] * past.shape[1], np.arange(1, lags + 1)
        scale = {
            "hosking": nobs / (nobs - steps),
            "ljung_box": (nobs + 2) / (nobs - steps),
        }.get(self.form, np.ones(lags))
        statistic = nobs * (found * found).sum(axis=(2, 3)) @ scale
        if self.form == "li_mcleod":
            statistic += cells * steps.sum() / nobs
        df, caution = cells * lags, ""
        if self.today == self.past == 1:
            df -= sample.model_df
            # The mean's error in parts of 1/n; the regressors' share is by simulation.
            excess = {"ljung_box": 2, "box_pierce": -(lags + 1) / 2}.get(self.form, 0)
            excess += sample.model_df / sample.width / 4 - 1
            caution = _levels_caution(sample, lags)
            caution = caution or _bias_caution(sample, df * excess / nobs, df)
        note = reduction_note(sample, kept) if has_products else ""
        law: Any = ChiSquare(df)
        if note:
            law = _ScaledChiSquare(df, lags * _variance(today, past, nobs))
        return Outcome(statistic, law, note=note, caution=caution)


def _variance(today: Array, past: Array, nobs: int) -> Array:
    """The variance of one lag's term when the dates are shuffled.

    Leading components lean towards the largest dates, which can make it far more
    than the chi-square's.
    """
    together, apart = 1 / nobs, 2.0
    for white in (today, past):
        sizes, width = (white * white).sum(axis=1), white.shape[1]
        fourth = np.vecdot(sizes, sizes) / nobs
        together *= fourth - width**2
        apart *= width - fourth / nobs
    return np.asarray(together + apart)


class _ScaledChiSquare(Gamma):
    """A chi-square whose variance is the sample's own."""

    @property
    def df(self) -> Any:
        return self.mean

    def __str__(self) -> str:
        return f"scaled chi2({self.mean})"


@dataclass(frozen=True)
class VectorDeterminant:
    """Mahdi and McLeod's (2012) log determinant of the block Toeplitz matrix."""

    today: Power
    approx: str

    @property
    def past(self) -> Power:
        """The same power."""
        return self.today

    def compute(self, sample: VectorSample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        width, nobs = sample.width, sample.nobs
        size = width * (lags + 1)
        if size > min(nobs, MAX_MATRIX_LAGS):
            raise NotApplicableError(
                f"{width} series at {lags} lags make a matrix of {size} rows, and "
                f"{nobs} residuals allow {min(nobs, MAX_MATRIX_LAGS)}. Use fewer lags, "
                "or hosking."
            )
        white = sample.whitened(self.today)
        found = sample.cross_correlations(white, white, lags)
        logs = block_log_determinant(np.eye(width), found)
        divisor = (2 * lags + 1) / 3
        weights = declining_weights(lags, divisor)
        statistic, is_fitted = -nobs * logs / divisor, self.today == 1
        if self.approx == "chi2":
            df = width**2 * weights.sum() - sample.model_df * is_fitted
            caution = (
                "the paper's chi-square rejects too rarely with few series and too "
                "often with many. Use method='auto'."
            )
            return Outcome(statistic, ChiSquare(df), caution=caution)
        # Each partial correlation has lost the degrees of freedom of those before it.
        weights = weights / (1 - (width - 1) * np.arange(1, lags + 1) / nobs)
        law = WeightedChiSquare(partial(_limit, sample, weights, is_fitted))
        excess = sample.model_df / width / 4 * is_fitted
        df = width**2 * lags * 3 / 4
        caution = _bias_caution(sample, df * excess / nobs, df)
        return Outcome(statistic, law, caution=caution)


def _limit(sample: VectorSample, weights: Array, is_fitted: bool) -> Array:
    """The limit's weights: each equation loses what its regressors can predict."""
    width, lags = sample.width, len(weights)
    roots = np.sqrt(weights).repeat(width)
    covariance = np.eye(width * lags)[None]
    if is_fitted and sample.is_only_counted:  # as in a VAR with small coefficients
        covariance = covariance * (np.arange(width * lags) >= sample.model_df / width)
    elif is_fitted and sample.model_df:
        present = present_dates(sample)
        columns = np.hstack([sample.lagged(sample.order), sample.other_regressors()])
        fixed = orthonormalize(np.vstack([sample.deterministic, sample.exog]) * present)
        basis = orthonormalize(np.nan_to_num(columns) * present, fixed)
        basis /= np.sqrt(sample.nobs)
        overlap = sample.cross_correlations(basis, sample.whitened(1), lags)
        overlap = sample.nobs * overlap.mT.reshape(len(sample), width * lags, -1)
        # At distant lags the overlap is mostly noise, so the directions use a taper.
        taper = declining_weights(lags, lags).repeat(width)[:, None]
        directions = np.linalg.svd(overlap * taper, full_matrices=False)[0]
        sizes = np.linalg.norm(directions.mT @ overlap, axis=-1)
        absorbed = directions * sizes.clip(max=1)[:, None]
        covariance = covariance - absorbed @ absorbed.mT
    found = np.linalg.eigvalsh(roots[:, None] * covariance * roots).clip(0)
    if is_fitted and lags * width**2 <= sample.model_df:
        raise NotApplicableError(
            f"the model's estimated terms absorb all the autocorrelation at the first "
            f"{lags} lags. Use more lags."
        )
    return found.repeat(width, axis=-1)


_PARAMETERS = """

    It is meant for VAR, VECM and VARMAX fits, and also runs on one series.

    Parameters
    ----------
    transform : {None, "square", "abs", "logsquare"}
        The function of each residual to test. A transform looks for volatility
        clustering, and the fitted terms then cost no degrees of freedom.
    """


@dataclass(frozen=True)
class _Adjusted(TransformTest):
    """On one series, a rescaled Box-Pierce or Ljung-Box with the same limit."""

    transform: str | None = None

    def __post_init__(self) -> None:
        check_option("transform", self.transform, TRANSFORMS)


@dataclass(frozen=True)
class Hosking(_Adjusted):
    __doc__ = (
        "Hosking's (1980) portmanteau: lag k is scaled by n / (n - k)." + _PARAMETERS
    )
    title = "Hosking"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        near = LjungBox(self.transform).compute(sample, lags)
        statistic = near.statistic * sample.nobs / (sample.nobs + 2)
        return Outcome(statistic, near.distribution, caution=near.caution)


@dataclass(frozen=True)
class LiMcLeod(_Adjusted):
    __doc__ = "Li and McLeod's (1981) Box-Pierce, corrected in its mean." + _PARAMETERS
    title = "Li-McLeod"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        near = BoxPierce(self.transform).compute(sample, lags)
        statistic = near.statistic + lags * (lags + 1) / (2 * sample.nobs)
        return Outcome(statistic, near.distribution, caution=near.caution)
