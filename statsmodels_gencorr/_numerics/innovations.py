"""The exact one-step errors of a stationary ARMA process, by Ansley's (1979) method.

After its first p values, the series is passed through its AR polynomial. Its covariance
is then banded, and one Cholesky factor gives what a Kalman filter would.
"""

from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from .arrays import Array


def whiten(rows: Array, ar: Array, ma: Array) -> tuple[Array, Array]:
    """The (k, n) rows' standardized errors, and the errors' s.d. for unit innovations.

    Raises LinAlgError if the polynomials give no covariance.
    """
    order, length = len(ar) - 1, rows.shape[-1]
    filtered = rows.copy()
    for lag in ar[1:].nonzero()[0] + 1:
        filtered[:, order:] += ar[lag] * rows[:, order - lag : length - lag]
    factor, failed = lapack.dpbtrf(_band(ar, ma, length), 1, overwrite_ab=True)
    if failed:
        raise np.linalg.LinAlgError("The ARMA process is not stationary.")
    return lapack.dtbtrs(factor, filtered.T, "L", overwrite_b=True)[0].T, factor[0]


def _band(ar: Array, ma: Array, length: int) -> Array:
    """The filtered series' covariances, with a row for each lag."""
    p, q = len(ar) - 1, len(ma) - 1
    width = max(p, q) + 1
    band, crossed = np.zeros((width, length), order="F"), np.zeros(width)
    band[: q + 1] = np.correlate(ma, ma, "full")[q:, None]
    if not p:
        return band
    response = ma.copy()
    for k in range(1, q + 1):
        response[k] -= ar[1 : k + 1] @ response[k - 1 :: -1][:p]
    # The covariance of a value with later filtered values, and with later values.
    crossed[: q + 1] = np.correlate(ma, response, "full")[q:]
    equations = np.bincount(_yule_walker_places(p), np.concatenate([ar] * (p + 1)))
    own = lapack.dgesv(equations.reshape(p + 1, -1), crossed[: p + 1])[2]
    band[:, :p] = crossed[:, None]
    for lag in range(p):
        band[lag, : p - lag] = own[lag]
    return band


@lru_cache(maxsize=8)
def _yule_walker_places(order: int) -> Array:
    """In equation h, the k-th coefficient multiplies the autocovariance at |h - k|."""
    h, k = np.divmod(np.arange((order + 1) ** 2), order + 1)
    return np.asarray(h * (order + 1) + np.abs(h - k))
