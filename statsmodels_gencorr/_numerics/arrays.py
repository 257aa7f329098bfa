"""Lags, products and projections along the last axis."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[Any]

# Values in one batch of series: large enough to hide Python's overhead, small
# enough to stay in cache.
BATCH_VALUES = 2**19
# A stretch of one long series that stays in cache while every lag reads it.
_CACHED_VALUES = 2**14
# A column whose part outside the earlier columns is this small is collinear.
_COLLINEAR = 1e-7


def batch_size(nobs: int, limit: int = 1024) -> int:
    """How many series of length ``nobs`` to handle at once."""
    return max(1, min(limit, BATCH_VALUES // nobs))


def batches(total: int, size: int) -> list[slice]:
    """Cut ``range(total)`` into consecutive slices of at most ``size``."""
    return [slice(start, min(start + size, total)) for start in range(0, total, size)]


def for_each_row(columns: Array, rows: int) -> Array:
    """(k, n) columns that a batch shares, as a (rows, k, n) view."""
    return np.broadcast_to(columns, (rows, *columns.shape[-2:]))


def centre(x: Array) -> Array:
    """Subtract each row's mean."""
    return x - x.sum(axis=-1, keepdims=True) / x.shape[-1]


def standardize(x: Array) -> Array:
    """Give each row mean 0 and variance 1; a constant row becomes zeros."""
    centred = centre(x)
    scale = np.sqrt(np.vecdot(centred, centred) / x.shape[-1])[..., None]
    varies = scale > 1e-14 * np.abs(x[..., :1])
    return centred / np.where(varies, scale, np.inf)


def tanh(x: Array) -> Array:
    """By exp, which in NumPy is twice as fast. Past 40 it would only overflow."""
    return np.asarray(1 - 2 / (1 + np.exp(np.minimum(2 * x, 40))))


def lagged_products(today: Array, past: Array, first: int, last: int) -> Array:
    """Sum ``today[t] * past[t - k]`` over t, for k from ``first`` to ``last``."""
    n = today.shape[-1]
    if last - first > 16 * n.bit_length():
        size = fft.next_fast_len(n + last, real=True)
        spectrum = fft.rfft(today, size) * fft.rfft(past, size).conj()
        return fft.irfft(spectrum, size)[..., first : last + 1]
    if 0 <= last - first < 8 and last < n <= _CACHED_VALUES < today.size:
        # For a batch at a few lags, the padded copy would cost as much as the sums.
        lags = range(first, last + 1)
        return np.stack(
            [np.vecdot(today[..., k:], past[..., : n - k]) for k in lags], -1
        )
    padded = np.zeros((*today.shape[:-1], n + last))
    padded[..., :n] = today
    ahead = windows(padded, n)
    if n <= _CACHED_VALUES:
        return np.vecdot(ahead[..., first:, :], past[..., None, :])
    sums = np.zeros((*today.shape[:-1], last - first + 1))
    for block in batches(n, _CACHED_VALUES):
        sums += np.vecdot(ahead[..., first:, block], past[..., None, block])
    return sums


def lag_columns(x: Array, lags: Sequence[int], count: int) -> Array:
    """The last ``count`` values of each lag of ``x``, as (..., lags, count)."""
    end = x.shape[-1]
    columns = np.empty((*x.shape[:-1], len(lags), count))
    for i, lag in enumerate(lags):
        columns[..., i, :] = x[..., end - count - lag : end - lag]
    return columns


def padded_lags(x: Array, lags: Sequence[int]) -> Array:
    """As `lag_columns` at full length, with zeros before the start."""
    longest = max(lags, default=0)
    padded = np.zeros((*x.shape[:-1], longest + x.shape[-1]))
    padded[..., longest:] = x
    return windows(padded, x.shape[-1])[..., [longest - lag for lag in lags], :]


def windows(x: Array, length: int) -> Array:
    """A view of each stretch of contiguous floats, without NumPy's slow checks."""
    shape = (*x.shape[:-1], x.shape[-1] - length + 1, length)
    return np.ndarray(shape, float, x, 0, (*x.strides, x.itemsize))


def project_off(columns: Array, basis: Array) -> Array:
    """Remove from (..., k, n) ``columns`` their part in an orthonormal ``basis``."""
    return columns - (columns @ basis.mT) @ basis


def orthonormalize(columns: Array, against: Array | None = None) -> Array:
    """The Q of a QR factorization of (..., k, n) ``columns``, taken in order.

    LAPACK's batched QR gives a collinear column an arbitrary direction, which a
    test would count as a degree of freedom. Here it becomes zeros.
    """
    floor = _COLLINEAR**2 * np.vecdot(columns, columns)
    if against is None:
        basis = np.array(columns, dtype=float)
    else:
        basis = project_off(project_off(columns, against), against)
    for j in range(basis.shape[-2]):
        column, earlier = basis[..., j : j + 1, :], basis[..., :j, :]
        if j:  # twice, since one Gram-Schmidt pass loses orthogonality
            column = project_off(project_off(column, earlier), earlier)
        length = np.vecdot(column, column)
        length[length <= floor[..., j : j + 1]] = np.inf
        basis[..., j : j + 1, :] = column / np.sqrt(length)[..., None]
    return basis


def basis_of(columns: Array) -> Array:
    """`orthonormalize` by Cholesky factors, which is faster where it is safe."""
    try:
        basis, new = _by_cholesky(columns)
        # A nearly collinear column comes out a little askew, and needs a second pass.
        askew = np.flatnonzero(((new > 0) & (new <= 1e-5)).any(axis=-1))
        if len(askew):
            rough = basis[askew]
            basis[askew], again = _by_cholesky(rough)
            is_lost = (new[askew] > 0) & (again * np.vecdot(rough, rough) < 0.5)
            if len(lost := askew[is_lost.any(axis=-1)]):
                basis[lost] = orthonormalize(columns[lost])
    except np.linalg.LinAlgError:
        return orthonormalize(columns)
    return basis


def _by_cholesky(columns: Array) -> tuple[Array, Array]:
    """The basis, and the share of each column that is new; 0 if it is dropped."""
    gram = columns @ columns.mT
    lengths = diagonal_of(gram) + 1e-300
    diagonal_of(gram)[:] += 1e-13 * lengths
    factor = np.linalg.cholesky(gram)
    new = diagonal_of(factor) ** 2 / lengths
    new[new <= 1e-12] = 0
    return (np.linalg.inv(factor) * (new > 0)[:, :, None]) @ columns, new


def diagonal_of(matrices: Array) -> Array:
    """A writable view of the diagonals of contiguous (..., k, k) matrices."""
    size = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], size * size)[..., :: size + 1]


def upper_factor(blocks: Iterable[Array]) -> Array:
    """The R of a QR factorization of (rows, k) blocks, read one at a time."""
    parts: list[Any] = []
    for block in blocks:
        parts = [np.linalg.qr(np.vstack([*parts, block]), mode="r")]
    return np.asarray(parts[0])


def rank(basis: Array) -> Array:
    """Count the columns that `orthonormalize` kept."""
    return np.rint(np.vecdot(basis, basis).sum(axis=-1)).astype(int)


def solve(matrix: Array, vector: Array, ridge: float = 0.0) -> Array:
    """Solve a batch of symmetric systems; ``ridge`` makes singular ones solvable."""
    if ridge:
        matrix = matrix + ridge * np.eye(matrix.shape[-1])
    return np.linalg.solve(matrix, vector[..., None])[..., 0]


def partial_autocorrelations(correlations: Array) -> Array:
    """Durbin-Levinson on lags 1..m; NaN from where the matrix turns indefinite."""
    partial = np.empty_like(correlations)
    coefficients = np.zeros_like(correlations)
    variance = np.ones(correlations.shape[:-1])
    for k in range(correlations.shape[-1]):
        earlier = coefficients[..., :k]
        predicted = np.vecdot(earlier[..., ::-1], correlations[..., :k])
        value = (correlations[..., k] - predicted) / variance
        value[np.abs(value) >= 1] = np.nan
        coefficients[..., :k] = earlier - value[..., None] * earlier[..., ::-1]
        coefficients[..., k] = partial[..., k] = value
        variance = variance * (1 - value**2)
    return partial
