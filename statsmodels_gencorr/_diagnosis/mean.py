"""Score tests of the conditional mean against slowly growing functions of the past."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from .._core.sample import Sample
from .._numerics.arrays import Array, orthonormalize
from .._numerics.ties import is_sparse
from .evidence import Evidence
from .past import Past, fading, linear_basis, row_weights
from .scores import Scores, without
from .terms import Layout, curves, layout

_TAILS = (0.04, 0.96)
# A term is taken out before the variance is tested if p < _REMOVE * weight.
_REMOVE = 0.2
_AUTOCORRELATED = 0.01


@dataclass(frozen=True, eq=False)
class MeanTests:
    """The same terms tested twice, and the residuals less those that stood out.

    ``plain`` assumes independent innovations and has more power. ``robust``
    allows for volatility clustering, so it alone can point to the mean.
    """

    plain: Evidence
    robust: Evidence
    remainder: Array


def mean_tests(
    sample: Sample,
    past: Past,
    lags: dict[int, float],
    with_plain: bool,
    guards_ties: bool,
) -> MeanTests:
    """Test the residuals against each term. ``plain`` may be left as ``robust``."""
    basis, weights = linear_basis(sample, past, list(lags)), row_weights(sample)
    raw = past.at(past.resid, 0)
    resid = without(raw, basis)
    response = without(_winsorized(resid, past), basis) if with_plain else None
    precision = _recent_scale(raw, past) ** -2
    scores = Scores(basis, past.nobs, weights, raw, precision, response)
    terms = layout(tuple(lags.items()))
    robust, plain = scores.pvalues(
        lambda rows, dates: terms.columns(curves(past, rows, dates)), terms.blocks
    )
    if guards_ties:
        # With few distinct events, the plain test is moved by one chance pair of them,
        # and the robust one by the lack of any. A real effect moves both.
        is_tied = is_sparse(sample.series)
        robust[is_tied] = plain[is_tied] = np.maximum(robust, plain)[is_tied]
    # Taking out regressors that explain nothing would only blur the residuals' sizes.
    explained = np.maximum(past.nobs - np.vecdot(resid, resid), 0)
    autocorrelated = chdtrc(len(lags), explained) < _AUTOCORRELATED
    remainder = np.where(autocorrelated[:, None], resid, raw)
    _take_out(remainder, robust, terms, past, scores)
    return MeanTests(
        Evidence(terms.terms, plain), Evidence(terms.terms, robust), remainder
    )


def _take_out(
    remainder: Array, pvalues: Array, terms: Layout, past: Past, scores: Scores
) -> None:
    """Remove in place, one after another, the terms that stand out."""
    stands_out = pvalues < _REMOVE * np.array([term.weight for term in terms.terms])
    (rows,) = stands_out.any(axis=-1).nonzero()
    if not len(rows):
        return
    values = curves(past, rows, slice(0, remainder.shape[-1]))
    weights = np.broadcast_to(
        scores.weights, (len(remainder), *scores.weights.shape[1:])
    )
    for term in np.flatnonzero(stands_out.any(axis=0)).tolist():
        is_own = stands_out[rows, term]
        own = rows[is_own]
        columns = terms.block(values, term)[is_own] * weights[own]
        remainder[own] = without(
            remainder[own], orthonormalize(columns, scores.basis[own])
        )


def _winsorized(resid: Array, past: Past) -> Array:
    """Pull in the tails, so that one outlier cannot decide the F tests.

    Ranks would not do: where many values are tied, as zeros are, their residuals'
    ranks magnify the fitted values. For that reason too, the cut stays beyond 1.
    """
    ordered = np.sort(past.known(resid))
    below, share = np.divmod(np.array(_TAILS) * (ordered.shape[-1] - 1), 1)
    lower, upper = ordered[:, below.astype(int)], ordered[:, below.astype(int) + 1]
    low, high = (lower + share * (upper - lower)).T[..., None]
    return resid.clip(np.minimum(low, -1), np.maximum(high, 1))


def _recent_scale(resid: Array, past: Past) -> Array:
    """A rough forecast of each residual's size, relative to the average.

    The robust test is valid without it, but slow to reach its limit when a few
    turbulent stretches of skewed noise carry most of the weight.
    """
    sizes = np.abs(resid)
    excess = sizes * (past.nobs / sizes.sum(axis=-1, keepdims=True)) - past.present
    return 1 + 0.08 * fading(excess, 0.9)
