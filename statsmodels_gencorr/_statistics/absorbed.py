"""How estimating the mean affects the residuals: their derivatives in the fit."""

import numpy as np
from scipy.signal import lfilter

from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, equation_of, present_dates, remembered
from .._numerics.arrays import (
    Array,
    for_each_row,
    orthonormalize,
    padded_lags,
    project_off,
    rank,
    standardize,
)
from .._numerics.polynomials import stabilize
from .._numerics.ties import chance_of_tie
from .transforms import mean_density

# Observations times columns in one regression: 800 MB of floats.
MAX_CELLS = 10**8
# Residuals bunch if their density at a width of 1/sqrt(n) is this many times the usual.
_BUNCHED = 2.5
# The chance that two values are equal, above which a fitted series is too coarse.
_HEAVY_TIES = 0.03


def check_cells(nobs: int, columns: int) -> None:
    """Refuse a regression that would not fit in memory."""
    if nobs * columns > MAX_CELLS:
        raise NotApplicableError(
            f"{nobs:,} observations by {columns} columns pass the limit of "
            f"{MAX_CELLS:,} values. Use a lower order or a shorter stretch, or Q12, "
            "which has no such limit."
        )


def is_smoothed(sample: Sample) -> bool:
    """Whether the fit is a smoothing model, which gives the limit's moments itself."""
    return arma_of(sample).moments is not None


def has_fitted_terms(sample: Sample) -> bool:
    """Whether anything that depends on the past was estimated."""
    has_gradient = equation_of(sample).gradient is not None
    return bool(sample.model_df) or has_gradient or is_smoothed(sample)


def count_caution(sample: Sample) -> str:
    """Say when the fitted terms are known by their number alone."""
    is_known = arma_of(sample).factors is not None
    if is_known or not sample.model_df or equation_of(sample).gradient is not None:
        return ""
    return (
        "only the number of ARMA terms is known, so the limit takes them to absorb "
        f"exactly the first {sample.model_df} lags, as in an AR with small "
        "coefficients."
    )


def basis_caution(sample: Sample) -> str:
    """Say when `fit_basis` lacks a part of the fit."""
    if not is_smoothed(sample):
        return count_caution(sample)
    return (
        "the limit ignores the smoothing parameters and initial states, so the p-value "
        "can be too large or too small. Use method='auto'."
    )


def fit_basis(sample: Sample) -> Array:
    """(rows, K, n) orthonormal derivatives of the residuals, with 0 at missing dates.

    The first is the constant's.
    """
    return remembered(sample, "fit_basis", lambda: _basis(sample))


def _basis(sample: Sample) -> Array:
    equation, present = equation_of(sample), present_dates(sample)
    rows, length = sample.resid.shape
    fixed = [*equation.regressors, equation.removed, equation.gradient]
    blocks = [x[..., -length:] for x in fixed if x is not None]
    check_cells(length, sample.model_df + sum(x.shape[-2] for x in blocks))
    if equation.gradient is None:
        blocks.insert(0, _dynamic_terms(sample))
    blocks = [standardize(np.nan_to_num(x[..., present])) for x in blocks]
    blocks.insert(0, np.ones((1, sample.nobs)))
    columns = np.hstack([for_each_row(x, rows) for x in blocks])
    if equation.weights is not None:
        columns = columns * equation.weights[:, None, -length:][..., present]
    basis = np.zeros((*columns.shape[:2], length))
    basis[..., present] = orthonormalize(columns)
    return basis


def _dynamic_terms(sample: Sample) -> Array:
    """The derivatives in the ARMA coefficients, up to sign."""
    lags, factors = equation_of(sample).ar_lags, arma_of(sample).factors
    if lags and len(lags) == sample.model_df:
        series = sample.series - np.nanmean(sample.series, axis=-1, keepdims=True)
        return padded_lags(series, lags)[..., -sample.resid.shape[-1] :]
    resid = sample.standardized(1)
    if not factors:  # as for an autoregression whose coefficients are zero
        return padded_lags(resid, range(1, sample.model_df + 1))
    return np.hstack(arma_derivatives(sample, resid))


def arma_derivatives(sample: Sample, resid: Array) -> list[Array]:
    """For each ARMA polynomial, the free lags of ``resid`` divided by it."""
    blocks = []
    for factor in arma_of(sample).factors or ():
        divided = resid
        if factor.free_lags:
            pairs = zip(factor.polynomials, resid, strict=True)
            divided = np.array([lfilter([1], stabilize(p), e) for p, e in pairs])
        blocks.append(padded_lags(divided, factor.free_lags))
    return blocks


def unshrunk_errors(resid: Array, basis: Array) -> Array:
    """One series' residuals, scaled back up for the terms that were fitted."""
    count = int(np.count_nonzero(basis.any(axis=0)))
    return resid * np.sqrt(count / max(count - int(rank(basis)), 1))


def sandwich(sample: Sample, lags: int) -> Array:
    """The covariance of sqrt(n) r_1..r_m after the fit, under any volatility."""
    present = present_dates(sample)
    check_cells(len(present), 2 * lags)
    matrices = []
    for x, basis in zip(sample.standardized(1), fit_basis(sample), strict=True):
        past = padded_lags(x, range(1, lags + 1)) * present
        scores = project_off(past, basis) * x
        matrices.append(scores @ scores.T / sample.nobs)
    covariance, moments = np.stack(matrices), arma_of(sample).moments
    if moments is None:
        return covariance
    scales = np.sqrt(covariance.diagonal(0, 1, 2))
    fitted = np.stack([own(lags) for own in moments])
    return fitted * scales[:, None] * scales[..., None]


def is_coarse(sample: Sample) -> bool:
    """Whether some series takes few distinct values."""
    return max(map(chance_of_tie, sample.series)) > _HEAVY_TIES


def check_not_bunched(sample: Sample) -> None:
    """Refuse a limit for residuals whose order is decided by estimation error."""
    if not has_fitted_terms(sample) and equation_of(sample).inputs is None:
        return
    resid = sample.standardized(1)[:, present_dates(sample)]
    fine = mean_density(resid, np.full(len(resid), sample.nobs**-0.5))
    broad = mean_density(resid, np.abs(resid).mean(axis=-1))
    if is_coarse(sample) or (fine > _BUNCHED * broad).any():
        raise NotApplicableError(
            "the residuals bunch at a few values, as small counts do, so the fit "
            "itself decides their order and the test would reject far too often. Test "
            "the series with order=0, or use the Q tests."
        )
