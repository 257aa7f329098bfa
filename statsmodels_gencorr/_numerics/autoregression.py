"""Least-squares autoregressions for batches of series, in memory linear in n."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import chain

import numpy as np

from .arrays import Array, batches, centre, lagged_products, solve, upper_factor
from .criteria import penalty

MAX_ORDER = 1000
# Below this share of unexplained variance, the normal equations lose too much.
_WELL_CONDITIONED = 1e-7


def default_maxlag(nobs: int) -> int:
    """Psaradakis and Vavra's largest order, held down in very short series."""
    return min(int(8 * (nobs / 100) ** 0.25), (nobs - 1) // 4)


def select_orders(series: Array, criterion: str, maxlag: int) -> Array:
    """Each row's best order in 0..maxlag, judged on one common sample."""
    x = centre(series)
    nobs = x.shape[-1] - maxlag
    last_row = _triangular_factor(x, maxlag)[:, -1]
    ssr = (last_row[:, ::-1] ** 2).cumsum(axis=-1)[:, ::-1]
    scores = nobs * np.log(ssr) + penalty(criterion, nobs) * np.arange(maxlag + 1)
    return scores.argmin(axis=-1)


def group_by_value(values: Array) -> Iterator[tuple[int, Array]]:
    """Yield each distinct integer with the rows that hold it."""
    for value in values if len(values) == 1 else np.unique(values):
        yield int(value), (values == value).nonzero()[0]


def fit_autoregression(series: Array, order: int) -> tuple[Array, Array]:
    """Fit an AR with a constant; return the residuals and [1, -phi_1, ...]."""
    x = centre(series)
    polynomial = np.ones((len(x), order + 1))
    if order == 0:
        return x, polynomial
    factor = _triangular_factor(x, order)
    polynomial[:, 1:] = -solve(factor[:, :-1, :-1].mT, factor[:, -1, :-1])
    resid = polynomial[:, 1, None] * x[:, order - 1 : -1]
    resid += x[:, order:]
    for lag in range(2, order + 1):
        resid += polynomial[:, lag, None] * x[:, order - lag : -lag]
    resid -= resid.sum(axis=-1, keepdims=True) / resid.shape[-1]
    return resid, polynomial


@lru_cache(maxsize=16)
def _layout(order: int) -> tuple[Array, Array, Array]:
    """The lags in the factor's order, their distances, and their overhanging dates."""
    lags = np.arange(1, order + 2) % (order + 1)
    dates = np.arange(order, 3 * order + 1)
    return lags, np.abs(lags[:, None] - lags), dates[:, None] - lags


def _triangular_factor(x: Array, order: int) -> Array:
    """Cholesky factor of the centred cross-products of (lag 1, ..., lag p, lag 0).

    Its last row holds what each lag adds to the fit, so it serves every order.
    """
    products = lagged_products(x, x, 0, order)
    lags, distances, places = _layout(order)
    # The full-sample products also count the rows that overhang either end.
    ends = [x[:, x.shape[-1] - order :], np.zeros((len(x), order + 1)), x[:, :order]]
    overhang = np.concatenate(ends, axis=1)[:, places]
    sums = x.sum(axis=-1, keepdims=True) - overhang.sum(axis=1)
    gram = products[:, distances] - overhang.mT @ overhang
    gram -= sums[:, :, None] * sums[:, None, :] / (x.shape[-1] - order)
    try:
        factor = np.linalg.cholesky(gram)
    except np.linalg.LinAlgError:
        factor = np.zeros_like(gram)
    smallest = factor.diagonal(axis1=1, axis2=2).min(axis=-1)
    for row in (smallest**2 <= _WELL_CONDITIONED * products[:, 0]).nonzero()[0]:
        factor[row] = _factor_by_qr(x[row], lags)
    return factor


def _factor_by_qr(x: Array, lags: Array) -> Array:
    """The same factor for a nearly deterministic series, by QR over blocks of rows."""
    order = len(lags) - 1
    # A trace of ridge keeps exactly collinear lags solvable.
    ridge = np.diag(np.r_[0, np.full(order + 1, 1e-13 * np.linalg.norm(x) + 1e-150)])
    windows = np.lib.stride_tricks.sliding_window_view(x, order + 1)
    blocks = (
        np.insert(windows[rows, order - lags], 0, 1, axis=1)
        for rows in batches(len(windows), 4096)
    )
    lower = upper_factor(chain([ridge], blocks))[1:, 1:].T
    return lower * np.sign(lower.diagonal())
