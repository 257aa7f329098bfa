"""The limit of a weighted sum of squared residual correlations.

Times sqrt(n), the correlations are normal with covariance I - c Q. Q comes from
the fitted polynomials, or from the gradient of a nonlinear mean, and c is the
share of it that applies to a pair of powers.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Power, Sample, arma_of, equation_of, present_dates
from .._numerics.arrays import Array, lagged_products, orthonormalize, standardize
from .absorbed import check_not_bunched, count_caution, has_fitted_terms, is_smoothed
from .distributions import ChiSquare, Gamma, PowerNormal, WeightedChiSquare
from .transforms import Ranks

# Tests that work on a matrix of lags by lags.
MAX_MATRIX_LAGS = 1000
# Tests that compare every pair of residuals, at each of several lags.
MAX_PAIRED = 10_000
MAX_COMPARISONS = 4 * 10**9
# A term of order 1/n enters a limit once it moves the mean by this many deviations.
_NOTICEABLE = 0.1
# The same for what skewness adds, which does not fade as n grows.
_NEGLIGIBLE = 0.02


def check_matrix_lags(lags: int) -> None:
    """Refuse a matrix that would take too long."""
    if lags > MAX_MATRIX_LAGS:
        raise NotApplicableError(
            f"this test takes at most {MAX_MATRIX_LAGS} lags; got {lags}. Use fewer, "
            "or ljung_box."
        )


def check_pairs(nobs: int, lags: int) -> None:
    """Refuse work that grows as n^2, before it starts."""
    if nobs > MAX_PAIRED:
        raise NotApplicableError(
            f"this test compares every pair of residuals, and takes at most "
            f"{MAX_PAIRED:,}; got {nobs:,}. Test a shorter stretch, or use "
            "generalized_spectral or the Q tests."
        )
    if nobs**2 * lags > MAX_COMPARISONS:
        raise NotApplicableError(
            f"{nobs:,} residuals allow this test at most {MAX_COMPARISONS // nobs**2} "
            f"lags; it would use {lags:,}. Use fewer lags, a kernel that stops at "
            "them, or a shorter stretch."
        )


def has_gradient(sample: Sample) -> bool:
    """Whether the fitted mean is nonlinear, so that no count of terms describes it."""
    return equation_of(sample).gradient is not None


def absorbed_share(sample: Sample, r: Power, s: Power) -> Array:
    """The share c that estimation absorbs: 1 for autocorrelations, 0 for squares."""
    if r == s == 1:
        return np.ones(1)
    if r in (2, "logsquare") or not has_fitted_terms(sample):
        return np.zeros(1)
    today, past = (
        np.vecdot(sample.standardized(power), sample.standardized(1)) / sample.nobs
        for power in (r, s)
    )
    if has_gradient(sample):  # absorbed_directions already allows for the earlier power
        past = np.ones(1)
    if r == 1:
        return past**2
    resid = sample.resid[:, present_dates(sample)]
    resid = resid / resid.std(axis=-1, keepdims=True)
    if isinstance(r, Ranks):
        check_not_bunched(sample)
    if callable(r):
        slope = r.slope(resid) / r(resid).std(axis=-1)  # type: ignore[attr-defined]
    elif isinstance(r, str):
        slope = np.sign(resid).mean(axis=-1) / np.abs(resid).std(axis=-1)
    else:
        slope = r * (resid ** (r - 1)).mean(axis=-1) / (resid**r).std(axis=-1)
    return past**2 * slope * (2 * today - slope)


def absorbed_directions(sample: Sample, past: Power, lags: int) -> Array:
    """A, as (series or 1, lags, terms), where Q = A A'."""
    gradient = equation_of(sample).gradient
    if gradient is None:
        return arma_of(sample).absorbed_directions(sample.model_df, lags)
    present = present_dates(sample)
    basis = np.zeros((*gradient.shape[:2], len(present)))
    slopes = gradient[..., -len(present) :][..., present]
    basis[..., present] = orthonormalize(standardize(slopes))
    earlier = sample.standardized(past)[:, None] / np.sqrt(sample.nobs)
    return lagged_products(basis, earlier, 1, lags).mT


def _absorbed_part(sample: Sample, past: Power, root: Array) -> Array:
    """Q, as (series or 1, k, k), for the combinations of lags in ``root``."""
    lags, moments = root.shape[1], arma_of(sample).moments
    if moments is not None:
        return np.stack([root @ (np.eye(lags) - own(lags)) @ root.T for own in moments])
    absorbed = root @ absorbed_directions(sample, past, lags)
    return absorbed @ absorbed.mT


def limit_weights(
    sample: Sample,
    form: Array,
    share: Array,
    may_vanish: bool = False,
    past: Power = 1,
    tapered: bool = False,
) -> Array:
    """The weights of z' W z, with W = diag(form), or form' form for a matrix.

    ``tapered`` says that W may put nearly all its weight on the lags that are absorbed.
    """
    if not has_fitted_terms(sample) or not share.any():
        return form if form.ndim == 1 else np.linalg.eigvalsh(form @ form.T).clip(0)
    root = np.diag(np.sqrt(form)) if form.ndim == 1 else form
    unaffected = root @ root.T
    removed = share[:, None, None] * _absorbed_part(sample, past, root)
    covariance = unaffected - removed
    weights = np.linalg.eigvalsh(covariance).clip(0)
    if not may_vanish:
        check_weights_left(sample, weights, unaffected.max(), len(root.T))
    if tapered and not is_smoothed(sample):
        # A correlation at lag k lacks k of the products that the fit set to zero.
        k = np.arange(1, len(form) + 1)
        ends = removed.diagonal(0, 1, 2).clip(0) * k / (sample.nobs - k).clip(k)
        deviation = np.sqrt(2 * np.vecdot(weights, weights))
        rows = ends.sum(axis=-1) > _NOTICEABLE * deviation
        mended = covariance[rows] + ends[rows, None] * np.eye(len(form))
        weights[rows] = np.linalg.eigvalsh(mended).clip(0)
    return weights


def check_weights_left(sample: Sample, weights: Array, unit: float, lags: int) -> None:
    """What is left must outweigh the terms of order 1/n that the limit ignores."""
    if (weights.max(axis=-1) < max(min(5 / sample.nobs, 0.1) * unit, 1e-9)).any():
        terms = f"{sample.model_df} estimated terms (model_df)"
        raise NotApplicableError(
            f"the model's {'parameters' if is_smoothed(sample) else terms} absorb all "
            f"the autocorrelation at the first {lags} lags. Use more lags."
        )


def exact_limit(
    sample: Sample, form: Array, r: Power, s: Power, tapered: bool = False
) -> WeightedChiSquare:
    """The limit of the quadratic ``form`` in the correlations of two powers."""
    check_matrix_lags(form.shape[-1])

    def weights() -> Array:
        share = absorbed_share(sample, r, s)
        return limit_weights(sample, form, share, past=s, tapered=tapered)

    return WeightedChiSquare(weights)


@dataclass(frozen=True, eq=False)
class ChiSquareUnlessSkewed:
    """The chi-square, or the exact limit where skewness lets the fit bear on it."""

    sample: Sample
    lags: int
    r: Power
    s: Power

    @cached_property
    def _is_skewed(self) -> Array:
        share = np.abs(absorbed_share(self.sample, self.r, self.s))
        terms = min(max(self.sample.model_df, 1), self.lags)
        moves = share * terms > _NEGLIGIBLE * np.sqrt(2 * self.lags)
        return np.broadcast_to(moves & (self.lags <= MAX_MATRIX_LAGS), len(self.sample))

    @property
    def df(self) -> float:
        """The degrees of freedom, if the first series has the chi-square."""
        return np.nan if self._is_skewed[0] else self.lags

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        plain = ChiSquare(self.lags).sf(statistic)
        if not self._is_skewed.any():
            return plain
        exact = exact_limit(self.sample, np.ones(self.lags), self.r, self.s)
        return np.where(self._is_skewed, exact.sf(statistic), plain)

    def __str__(self) -> str:
        return "weighted chi2" if self._is_skewed[0] else str(ChiSquare(self.lags))


def moment_limit(approx: str, weights: Array, model_df: int, unit: float = 1) -> Any:
    """The papers' approximations: Q removes ``model_df`` weights of size ``unit``."""
    mean, squares, cubes = (
        (weights**k).sum(axis=-1) - model_df * unit**k for k in (1, 2, 3)
    )
    if approx == "gamma":
        return Gamma(mean, 2 * squares)
    return PowerNormal(mean, 2 * squares, cubes)


def limit_caution(
    sample: Sample, power: Power, approx: str | None, weights: Array
) -> str:
    """Say when the chosen limit misjudges what the fitted terms absorb."""
    arma, model_df = arma_of(sample), sample.model_df
    if power == 1 and is_smoothed(sample):
        text = (
            "this approximation ignores the smoothing parameters and initial states, "
            "so the p-value can be too large or too small. Use method='auto'."
        )
        return "" if approx == "exact" else text
    if power != 1 or not model_df:
        return ""
    if approx == "exact":
        return count_caution(sample)
    if has_gradient(sample):
        cause = "the fitted mean is nonlinear"
    elif arma.exog_information is not None:
        cause = "there are other regressors beside the lags"
    elif arma.reach > len(weights):
        cause = f"the model has a term at lag {arma.reach}, beyond those tested"
    elif np.ptp(weights) and weights @ weights < 2 * model_df * weights.max() ** 2:
        cause = "there are few lags for the size of the model"
    else:
        return ""
    return (
        f"{cause}, so subtracting model_df can give a p-value that is too small. Use "
        "method='auto'."
    )


def declining_weights(lags: int, divisor: float) -> Array:
    """(m + 1 - k) / divisor, for k = 1..m."""
    return np.arange(lags, 0, -1) / divisor
