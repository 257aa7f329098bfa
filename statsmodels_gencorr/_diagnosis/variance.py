"""Tests that the size of a residual depends on earlier sizes, levels and signs."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import erfc, gammaincc, ndtri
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
    tanh,
)
from .combination import Term, TermTests, share_out
from .lagged import LaggedData, discounted_sum
from .scores import without
from .tuning import PERSISTENCE, PERSISTENCE_LAGS, RECENT, RECENT_SIGNS, VARIANCE_SHAPES

_ROUNDING = 0.25
_CENTRING_STEPS = 10
_LEVEL_TERMS = tuple(
    Term(shape, 1, VARIANCE_SHAPES[shape]) for shape in ("high level", "low level")
)
_SIDES = np.array([[1.0], [-1.0]])


def sizes_and_signs(resid: Array, data: LaggedData) -> tuple[Array, Array]:
    """Rounded |e - c|, standardized, and a smooth sign of e - c; both 0 in a gap.

    c minimizes the total size, so that a small error in the fitted mean does not
    move the sizes, however skewed the noise.
    """
    e = centre(data.known(resid))
    e = e / (np.sqrt(np.pi / 2) * np.abs(e).mean(axis=-1, keepdims=True) + 1e-300)
    for _ in range(_CENTRING_STEPS):
        pull = e * e
        pull += _ROUNDING
        np.reciprocal(np.sqrt(pull, out=pull), out=pull)
        e -= (np.vecdot(e, pull) / pull.sum(axis=-1))[:, None]
    sizes = standardize(np.sqrt(_ROUNDING + e * e))
    return data.spread(sizes), data.spread(centre(tanh(0.5 * e)))


def variance_tests(sizes: Array, data: LaggedData, lags: dict[int, float]) -> TermTests:
    """One-sided tests that sizes rise after large sizes, or after extreme levels."""
    skewness = _skewness(sizes, data.nobs)[:, None]
    kernels = _kernels(data.nobs, tuple(lags.items()))
    gapped = np.where(data.present, sizes, np.nan)
    correlations = Sample(gapped, gapped).correlations(1, 1, len(kernels.weights))
    clustering = (correlations @ kernels.weights - kernels.means) / kernels.deviations
    levels, level_skewness = _levels(sizes, data)
    skews = skewness**2 * kernels.cubes + kernels.triangles, skewness * level_skewness
    pvalues = _skewed_tail(np.hstack([clustering, levels]), np.hstack(skews))
    return TermTests(kernels.terms + _LEVEL_TERMS, pvalues)


class _Kernels(NamedTuple):
    """Weighted sums of autocorrelations, a column for each term, and their moments.

    A sum's skewness is ``cubes`` times the sizes' squared skewness, plus ``triangles``.
    """

    terms: tuple[Term, ...]
    weights: Array
    means: Array
    deviations: Array
    cubes: Array
    triangles: Array


@lru_cache(maxsize=32)
def _kernels(n: int, weighted_lags: tuple[tuple[int, float], ...]) -> _Kernels:
    lags, memory = dict(weighted_lags), min(PERSISTENCE_LAGS, n // 4)
    k = np.arange(1, max(memory, *lags) + 1)
    shares = share_out(VARIANCE_SHAPES["size"], list(lags.values()))
    terms = [Term("size", lag, share) for lag, share in zip(lags, shares, strict=True)]
    terms.append(Term("persistent", 1, VARIANCE_SHAPES["persistent"]))
    w = np.array([*(k == lag for lag in lags), PERSISTENCE**k * (k <= memory)])
    means = -w @ (n - k) / (n * (n - 1))
    variances = (w**2 @ (n - k) - 2 * w.sum(axis=-1) ** 2) / n**2
    triangles = np.array([np.convolve(x, x)[: len(k) - 1] @ x[1:] for x in w])
    scale = n**2 * (np.vecdot(w, w) / n) ** 1.5
    thirds = (w**3).sum(axis=-1) / scale, 6 * triangles / scale
    return _Kernels(tuple(terms), w.T, means, np.sqrt(variances), *thirds)


def _levels(sizes: Array, data: LaggedData) -> tuple[Array, Array]:
    """The z-scores of the upper and the lower half of yesterday's normal score.

    Their skewness, for each unit of that of the sizes, comes second.
    """
    n, sizes = data.nobs, data.known(sizes)[:, None]
    # Against its recent average: a level near a unit root would bias the test.
    local = data.series - (1 - RECENT) * discounted_sum(data.series, RECENT)
    # Rounding keeps tied values tied, whatever the data's units.
    yesterday = data.known(data.at(local, 1)).round(9)
    scores = _normal_scores(yesterday)[:, None]
    halves = standardize(np.sqrt(0.5 + scores * scores) + scores * _SIDES)
    # Centring biases the sum by the covariance of a size with its own level.
    bias = np.vecdot(sizes[..., :-1], halves[..., 1:]) / n
    z = (np.vecdot(sizes, halves) + bias) / np.sqrt(n)
    return z, _skewness(halves, n) / np.sqrt(n)


def _normal_scores(values: Array) -> Array:
    """Without ties, every row has the same scores in another order."""
    count, order = values.shape[-1], values.argsort()
    rows = np.arange(len(values))[:, None]
    ordered = values[rows, order]
    if (ordered[:, 1:] == ordered[:, :-1]).any():
        return np.asarray(ndtri(rankdata(values, axis=-1) / (count + 1)))
    scores = np.empty(values.shape)
    scores[rows, order] = ndtri(np.arange(1, count + 1) / (count + 1))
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
    ones = np.ones((len(sizes), 1, sizes.shape[-1]))
    recent = discounted_sum(sizes, RECENT)[:, None]
    controls = np.concatenate([ones, recent, padded_lags(sizes, list(lags))], axis=1)
    controls[..., ~data.present] = 0
    basis = basis_of(controls)
    weights = share_out(0.5, list(lags.values()))
    terms = [Term("sign", k, weight) for k, weight in zip(lags, weights, strict=True)]
    terms.append(Term("recent signs", 1, 0.5))
    recent = discounted_sum(signs, RECENT_SIGNS)[:, None]
    columns = np.concatenate([padded_lags(signs, list(lags)), recent], axis=1)
    columns[..., ~data.present] = 0
    resid = without(sizes, basis)
    directions = np.sign(np.vecdot(columns, resid[:, None]))
    scores = project_off(columns, basis)
    scores *= resid[:, None]
    # Wooldridge's test, which allows for heteroskedasticity.
    statistics = scores.sum(axis=-1) ** 2 / (np.vecdot(scores, scores) + 1e-300)
    statistics *= 1 - rank(basis)[:, None] / data.nobs
    return TermTests(tuple(terms), erfc(np.sqrt(statistics / 2))), directions
