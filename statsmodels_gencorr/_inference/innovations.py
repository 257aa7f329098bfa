"""The innovations that the permutation bootstrap shuffles."""

import numpy as np

from .._core.sample import Sample, equation_of, present_dates, remembered
from .._numerics.arrays import Array, lag_columns, orthonormalize, solve

_STEPS = 30
_MOST_COLUMNS = 30
# Residuals this near zero, in standard deviations, lie on the fitted plane.
_ON_PLANE = 1e-4
# Tied values are suspected if a third of the residuals lie within this many s.d..
_CLUSTER_WIDTH = 0.5


def innovations(sample: Sample) -> Array:
    """The centred residuals of one series, at the dates that have one.

    Sparse counts mostly take one value, and least squares spreads those ties out, so
    replicates would be smoother than the data. Least absolute deviations fit most such
    dates exactly, and their residuals are used instead.
    """
    return remembered(sample, "innovations", lambda: _innovations(sample))


def _innovations(sample: Sample) -> Array:
    present, equation = present_dates(sample), equation_of(sample)
    resid = sample.resid[0, present]
    resid = resid - resid.mean()
    lags, length = equation.ar_lags or (), len(present)
    is_plain = equation.weights is None and equation.gradient is None
    count = 1 + len(lags) + sum(map(len, equation.regressors))
    if not is_plain or not 1 < count <= min(_MOST_COLUMNS, len(resid) // 4):
        return resid
    if sample.series.shape[-1] < length + max(lags, default=0):
        return resid
    ordered, third = np.sort(resid), len(resid) // 3
    if (ordered[third:] - ordered[:-third]).min() > _CLUSTER_WIDTH * resid.std():
        return resid
    lagged = lag_columns(sample.series[0], lags, length)
    columns = np.vstack([np.ones(length), lagged, *equation.regressors])[:, present]
    sharp = _least_absolute(resid / resid.std(), orthonormalize(columns))
    # Any such fit passes through as many dates as it has coefficients.
    if np.count_nonzero(np.abs(sharp) < _ON_PLANE) - count < len(resid) / 3:
        return resid
    return (sharp - sharp.mean()) * resid.std()


def _least_absolute(response: Array, basis: Array) -> Array:
    """Residuals by iteratively reweighted least squares."""
    resid = response
    for _ in range(_STEPS):
        weighted = basis / np.maximum(np.abs(resid), 1e-9)
        slopes = solve(weighted @ basis.T, weighted @ response, ridge=1e-12)
        resid = response - slopes @ basis
    return resid
