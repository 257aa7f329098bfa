"""Tests that the size of a residual depends on earlier sizes, levels and signs."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc, gammaincc, ndtri
from scipy.stats import rankdata

from .._core.sample import Sample
from .._numerics.arrays import (
    Array,
    basis_of,
    centre,
    padded_lags,
    project_off,
    rank,
    standardize,
)
from .combination import Term, TermTests, share_out
from .lagged import LaggedData, discounted_sum
from .scores import without
from .tuning import PERSISTENCE, PERSISTENCE_LAGS, RECENT, RECENT_SIGNS, VARIANCE_SHAPES

_ROUNDING = 0.25
_CENTRING_STEPS = 10


def sizes_and_signs(resid: Array, data: LaggedData) -> tuple[Array, Array]:
    """Rounded |e - c|, standardized, and a smooth sign of e - c; both 0 in a gap.

    c minimizes the total size, so that a small error in the fitted mean does not
    move the sizes, however skewed the noise.
    """
    e = centre(data.known(resid))
    e = e / (np.sqrt(np.pi / 2) * np.abs(e).mean(axis=-1, keepdims=True) + 1e-300)
    for _ in range(_CENTRING_STEPS):
        pull = 1 / np.sqrt(_ROUNDING + e * e)
        e -= (np.vecdot(e, pull) / pull.sum(axis=-1))[:, None]
    sizes = standardize(np.sqrt(_ROUNDING + e * e))
    return data.spread(sizes), data.spread(centre(np.tanh(e / 2)))


def variance_tests(sizes: Array, data: LaggedData, lags: dict[int, float]) -> TermTests:
    """One-sided tests that sizes rise after large sizes, or after extreme levels."""
    return TermTests.of([*_clustering(sizes, data, lags), *_levels(sizes, data)])


def _clustering(
    sizes: Array, data: LaggedData, lags: dict[int, float]
) -> Iterator[tuple[Term, Array]]:
    """Weighted sums of autocorrelations, with their first three cumulants."""
    n = data.nobs
    memory = min(PERSISTENCE_LAGS, n // 4)
    k = np.arange(1, max(memory, *lags) + 1)
    weights = share_out(VARIANCE_SHAPES["size"], list(lags.values()))
    kernels = {
        Term("size", lag, weight): 1.0 * (k == lag)
        for lag, weight in zip(lags, weights, strict=True)
    }
    persistent = Term("persistent", 1, VARIANCE_SHAPES["persistent"])
    kernels[persistent] = PERSISTENCE**k * (k <= memory)
    gapped = np.where(data.present, sizes, np.nan)
    correlations = Sample(gapped, gapped).correlations(1, 1, len(k))
    skewness = _skewness(sizes, n)
    for term, w in kernels.items():
        mean = -w @ (n - k) / (n * (n - 1))
        variance = (w**2 @ (n - k) - 2 * w.sum() ** 2) / n**2
        triangles = np.convolve(w, w)[: len(k) - 1] @ w[1:]
        third = (skewness**2 * (w**3).sum() + 6 * triangles) / n**2
        z = (correlations @ w - mean) / np.sqrt(variance)
        yield term, _skewed_tail(z, third / (w @ w / n) ** 1.5)


def _levels(sizes: Array, data: LaggedData) -> Iterator[tuple[Term, Array]]:
    """Correlations with the upper and the lower half of yesterday's normal score."""
    n, sizes = data.nobs, data.known(sizes)
    size_skewness = _skewness(sizes, n)
    # Against its recent average: a level near a unit root would bias the test.
    local = data.series - (1 - RECENT) * discounted_sum(data.series, RECENT)
    # Rounding keeps tied values tied, whatever the data's units.
    yesterday = data.known(data.at(local, 1)).round(9)
    scores = _normal_scores(yesterday)
    for shape, side in ("high level", scores), ("low level", -scores):
        half = standardize(np.sqrt(0.5 + side * side) + side)
        # Centring biases the sum by the covariance of a size with its own level.
        bias = np.vecdot(sizes[:, :-1], half[:, 1:]) / n
        z = (np.vecdot(sizes, half) + bias) / np.sqrt(n)
        skewness = size_skewness * _skewness(half, n) / np.sqrt(n)
        yield Term(shape, 1, VARIANCE_SHAPES[shape]), _skewed_tail(z, skewness)


def _normal_scores(values: Array) -> Array:
    """Without ties, every row has the same scores in another order."""
    count, order = values.shape[-1], values.argsort()
    if not np.diff(np.take_along_axis(values, order, -1)).all():
        return np.asarray(ndtri(rankdata(values, axis=-1) / (count + 1)))
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, ndtri(np.arange(1, count + 1) / (count + 1)), -1)
    return scores


def _skewness(standardized: Array, nobs: int) -> Array:
    return np.vecdot(standardized * standardized, standardized) / nobs


def _skewed_tail(z: Array, skewness: Array) -> Array:
    """The upper tail of a gamma law with mean 0, variance 1 and this skewness."""
    shape = 4 / np.maximum(skewness, 0.01) ** 2
    return gammaincc(shape, np.maximum(shape + z * np.sqrt(shape), 0))


def asymmetry_tests(
    sizes: Array, signs: Array, data: LaggedData, lags: dict[int, float]
) -> tuple[TermTests, Array]:
    """Test earlier signs, given earlier sizes. Also return each term's direction."""
    slow = np.stack([np.ones_like(sizes), discounted_sum(sizes, RECENT)], axis=1)
    controls = np.hstack([slow, padded_lags(sizes, list(lags))]) * data.present
    basis = basis_of(controls)
    weights = share_out(0.5, list(lags.values()))
    terms = [Term("sign", k, weight) for k, weight in zip(lags, weights, strict=True)]
    terms.append(Term("recent signs", 1, 0.5))
    recent = discounted_sum(signs, RECENT_SIGNS)[:, None]
    columns = np.hstack([padded_lags(signs, list(lags)), recent]) * data.present
    resid = without(sizes, basis)
    directions = np.sign(np.vecdot(columns, resid[:, None]))
    scores = project_off(columns, basis) * resid[:, None]
    # Wooldridge's test, which allows for heteroskedasticity.
    statistics = scores.sum(axis=-1) ** 2 / (np.vecdot(scores, scores) + 1e-300)
    statistics *= 1 - rank(basis)[:, None] / data.nobs
    return TermTests(tuple(terms), chdtrc(1, statistics)), directions
