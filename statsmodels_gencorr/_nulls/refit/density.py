"""The likelihood of normal or Student's t errors with a changing variance."""

from collections.abc import Sequence

import numpy as np
from scipy.special import digamma, gammaln, polygamma

from ..._numerics.arrays import Array
from .scoring import Point


def likelihood_point(
    errors: Array,
    variance: Array,
    regressors: Sequence[Array],
    slopes: Array,
    tail: Array | None,
    weights: Array | None,
) -> Point:
    """The likelihood and its derivatives in the mean, the variance and ``tail``.

    Arrays are (time, series). ``slopes`` has log variance's derivatives, the mean's
    first. ``tail`` is one over t's degrees of freedom, and None for the normal.
    """
    nobs, size, count = slopes.shape
    columns = list(slopes.transpose(1, 0, 2))
    precision = 1 / variance
    mean_score = errors * precision
    squares = errors * mean_score

    def weighted(x: Array) -> Array:
        return x if weights is None else x * weights

    total = nobs if weights is None else weights.sum(axis=0)
    loglike = -0.5 * weighted(np.log(variance)).sum(axis=0)
    score = np.empty((size + (tail is not None), count))
    information = np.zeros((len(score), len(score), count))
    on_mean: Array | float
    on_variance: Array | float
    if tail is None:
        loglike -= 0.5 * weighted(squares).sum(axis=0)
        on_mean, on_variance = 1.0, 0.5
    else:
        df = 1 / tail
        ratio = 1 + squares / (df - 2)
        logs = weighted(np.log(ratio)).sum(axis=0)
        # An error far out in the tail counts for less.
        discount = (df + 1) / (df - 2) / ratio
        mean_score *= discount
        squares *= discount
        constant = gammaln((df + 1) / 2) - gammaln(df / 2) - np.log(df - 2) / 2
        loglike += total * constant - (df + 1) / 2 * logs
        rise = digamma((df + 1) / 2) - digamma(df / 2) - 1 / (df - 2)
        in_df = total * rise - logs + weighted(squares).sum(axis=0) / (df - 2)
        score[-1] = -(df**2) * in_df / 2
        on_mean, on_variance, mixed, on_tail = _student_information(df)
        information[-1, :-1] = information[:-1, -1] = mixed * slopes.sum(axis=0)
        information[-1, -1] = nobs * on_tail

    # Random weights have mean 1, so the information can leave them out.
    excess, mean_score = weighted(squares - 1), weighted(mean_score)
    mean = len(regressors)
    score[:size] = dots(columns, excess) / 2
    information[:size, :size] = on_variance * _products(columns, columns)
    if mean:
        score[:mean] += dots(regressors, mean_score)
        scaled = [x * precision for x in regressors]
        information[:mean, :mean] += on_mean * _products(scaled, regressors)
    return Point(loglike, score.T.copy(), information.T.copy())


def _student_information(df: Array) -> tuple[Array, Array, Array, Array]:
    """One date's information: mean, log variance, log variance by tail, tail."""
    on_mean = df * (df + 1) / ((df - 2) * (df + 3))
    on_scale, mixed = df / (2 * (df + 3)), -1 / ((df + 1) * (df + 3))
    on_df = (polygamma(1, df / 2) - polygamma(1, (df + 1) / 2)) / 4
    on_df -= (df + 5) / (2 * df * (df + 1) * (df + 3))
    # At a fixed variance, the log of the squared scale moves with df.
    drift = 2 / (df * (df - 2))
    on_df += drift * (drift * on_scale + 2 * mixed)
    return on_mean, on_scale, -(df**2) * (mixed + drift * on_scale), df**4 * on_df


def relative_efficiency(squares: Array, tail: float) -> float:
    """How much of the squared shocks the t likelihood's score explains."""
    score = squares / (1 / tail - 2 + squares)
    return float(np.corrcoef(score, squares)[0, 1] ** 2)


def _products(left: Sequence[Array], right: Sequence[Array]) -> Array:
    """The symmetric (k, k, series) sums of products of two sets of columns."""
    if (count := left[0].shape[1]) == 1:  # one matrix product is then far quicker
        first, second = (np.array(side)[..., 0] for side in (left, right))
        return np.asarray(first @ second.T)[..., None]
    products = np.empty((len(left), len(left), count))
    for i, column in enumerate(left):
        for j, other in enumerate(right[: i + 1]):
            products[i, j] = products[j, i] = _dot(other, column)
    return products


def dots(columns: Sequence[Array], z: Array) -> Array:
    """The (k, series) sums of products of each column with ``z``."""
    if z.shape[1] == 1:
        return np.asarray(np.array(columns)[..., 0] @ z)
    return np.array([_dot(x, z) for x in columns])


def _dot(x: Array, z: Array) -> Array:
    return np.einsum("tb,tb->b", x, z)
