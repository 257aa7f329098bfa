"""Sums of squares from moments, for many candidate regimes at once.

The searches work on ``columns``: the regressors that switch, those that do not, and
the response, made orthonormal in that order. Their last row is then the linear model's
residual, and every sum of squares is a share of that model's. Candidates run along the
last axes of a moment matrix, so each step of an elimination serves them all.
"""

import numpy as np

from .._numerics.arrays import Array, orthonormalize

# A pivot this small, among moments that are at most 1, marks a collinear column.
_COLLINEAR = 1e-12
# Below this share of a column's variation, a Cholesky factor loses too much.
_WELL_CONDITIONED = 1e-5


def whiten(columns: Array) -> tuple[Array, Array]:
    """Orthonormal (..., d, n) columns, and the last one's residual sum of squares."""
    gram = columns @ columns.mT
    try:
        factor = np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        factor = np.zeros_like(gram)
    pivots, sizes = factor.diagonal(0, -2, -1) ** 2, gram.diagonal(0, -2, -1)
    if (pivots > _WELL_CONDITIONED * sizes).all():
        return np.linalg.inv(factor) @ columns, pivots[..., -1]
    basis = orthonormalize(columns)
    return basis, np.vecdot(basis[..., -1, :], columns[..., -1, :]) ** 2


def eliminate(moments: Array, count: int) -> Array:
    """What is left of (d, d, ...) moments after regressing on the first ``count``.

    Only the upper triangle is read, and it is overwritten.
    """
    size = len(moments)
    for j in range(count):
        ratios = moments[j, j + 1 :] * _reciprocal(moments[j, j])
        for i in range(j + 1, size):
            moments[i, i:] -= ratios[i - j - 1] * moments[j, i:]
    return moments[count:, count:]


def _reciprocal(pivot: Array) -> Array:
    """1 / pivot, or about 0 for a collinear column. It is faster than a comparison."""
    squares = pivot * pivot
    squares += _COLLINEAR**2
    return pivot / squares


def leftover(cross: Array, own: Array) -> Array:
    """The upper triangle of the moments of k added regressors, net of the others.

    ``cross`` holds their (k, p, ...) products with the orthonormal regressors, and
    ``own`` their (k, k, ...) products with each other.
    """
    moments = np.empty(own.shape)
    for i, row in enumerate(moments):
        np.einsum("j...,kj...->k...", cross[i], cross[i:], out=row[i:])
        np.subtract(own[i, i:], row[i:], out=row[i:])
    return moments


def unexplained(moments: Array, scores: Array) -> Array:
    """The share of the sum of squares that is left after adding k regressors.

    ``moments`` is their `leftover`, and ``scores`` their (k, ...) products with the
    residual. One set of moments may serve many residuals. Both are overwritten.
    """
    share = np.ones(scores.shape[1:])
    for j, score in enumerate(scores):
        inverse = _reciprocal(moments[j, j])
        for i in range(j + 1, len(scores)):
            ratio = moments[j, i] * inverse
            moments[i, i:] -= ratio * moments[j, i:]
            scores[i] -= ratio * score
        score *= score
        score *= inverse
        share -= score
    return share
