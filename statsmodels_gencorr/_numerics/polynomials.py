"""Lag polynomials [1, c_1, ..., c_p], and filters that start from zeros.

The batched functions put time first, (time, series), because a recursion steps
through time for all series at once.
"""

import numpy as np
from scipy.signal import lfilter

from .arrays import Array
from .recursion import recur

# The most terms for which one banded solve beats a filter for each column.
_SHORT = 4
_SHRUNK_MODULUS = 0.99
# A modulus safely below 1, and the length from which finding roots is the slower way.
_CLEAR, _LONG = 1 - 1e-6, 40
_LONGEST_RESPONSE = 2**17


def from_lags(lags: tuple[int, ...], coefficients: Array) -> Array:
    """The polynomial with ``coefficients`` (along the last axis) at ``lags``."""
    polynomial = np.zeros((*coefficients.shape[:-1], max(lags, default=0) + 1))
    polynomial[..., 0] = 1
    if lags:
        polynomial[..., list(lags)] = coefficients
    return polynomial


def differencing(diff: int, seasonal_diff: int = 0, period: int | None = 0) -> Array:
    """The polynomial (1 - L)^diff (1 - L^period)^seasonal_diff."""
    polynomial = np.ones(1)
    for span in [1] * diff + [period or 1] * seasonal_diff:
        polynomial = np.convolve(polynomial, from_lags((span,), -np.ones(1)))
    return polynomial


def apply_filter(values: Array, weights: Array) -> Array:
    """w[0] x(t) + w[1] x(t-1) + ... along the last axis, and NaN before it exists."""
    if len(weights) == 1 and weights[0] == 1:
        return values
    depth, length = len(weights) - 1, values.shape[-1]
    out = np.zeros(values.shape)
    out[..., :depth] = np.nan
    for lag in np.flatnonzero(weights):
        out[..., depth:] += weights[lag] * values[..., depth - lag : length - lag]
    return out


def largest_root(polynomial: Array) -> float:
    """The largest modulus of the inverse roots, in steps of the polynomial's season."""
    season = np.gcd.reduce(polynomial.nonzero()[0]) or len(polynomial)
    polynomial = polynomial[::season]
    roots = polynomial[1:] if len(polynomial) < 3 else np.roots(polynomial)
    return float(np.abs(roots).max(initial=0))


def _is_clearly_stable(polynomial: Array) -> bool:
    """Far quicker than finding the roots, to which it leaves the close calls."""
    if np.abs(polynomial[1:]).sum() < _CLEAR:
        return True
    if len(polynomial) < _LONG:
        return False
    widened = polynomial / _CLEAR ** np.arange(len(polynomial))
    return bool(is_stable(widened[:, None])[0])


def stabilize(polynomial: Array, limit: float = 1 - 1e-10) -> Array:
    """Shrink the inverse roots if one reaches ``limit``; else return it as it is."""
    if _is_clearly_stable(polynomial):
        return polynomial
    modulus = np.abs(np.roots(polynomial)).max(initial=0)
    if modulus < limit:
        return polynomial
    return polynomial * (_SHRUNK_MODULUS / modulus) ** np.arange(len(polynomial))


def make_invertible(polynomial: Array) -> Array:
    """The invertible MA polynomial with the same autocorrelations."""
    if _is_clearly_stable(polynomial):
        return polynomial
    roots = np.roots(polynomial)
    outside = np.abs(roots) > 1
    if not outside.any():
        return polynomial
    roots[outside] = 1 / roots[outside].conj()
    flipped = np.poly(roots).real
    return np.where(np.abs(flipped) > 1e-10, flipped, 0)


def impulse_response(polynomial: Array, length: int) -> Array:
    """The coefficients of 1 / polynomial, at least ``length`` and until they fade."""
    while True:
        impulse = np.zeros(length)
        impulse[0] = 1
        response = lfilter([1], polynomial, impulse)
        tail = np.abs(response[length // 2 :]).max()
        # An explosive response is cut too: by then it outweighs any lag tested.
        if not 1e-7 < tail < 1e7 or length >= _LONGEST_RESPONSE:
            return np.nan_to_num(response).clip(-1e100, 1e100)
        length *= 2


def is_stable(polynomials: Array) -> Array:
    """Which columns have every root outside the unit circle (Schur-Cohn)."""
    stable = np.ones(polynomials.shape[1], dtype=bool)
    while len(polynomials) > 1:
        stable &= np.abs(polynomials[-1]) < 1
        last = np.where(stable, polynomials[-1], 0)
        polynomials = (polynomials - last * polynomials[::-1])[:-1] / (1 - last**2)
    return stable


def _lags_in_use(polynomials: Array) -> Array:
    return np.flatnonzero(polynomials[1:].any(axis=1)) + 1


def multiply(x: Array, polynomials: Array) -> Array:
    """Apply each column's polynomial to that column of ``x``."""
    out = x.copy()
    for lag in _lags_in_use(polynomials):
        out[lag:] += polynomials[lag] * x[:-lag]
    return out


def divide(x: Array, polynomials: Array) -> Array:
    """Undo `multiply`."""
    lags = _lags_in_use(polynomials)
    if not len(lags):
        return x
    nobs, count = x.shape
    season = int(np.gcd.reduce(lags))
    steps = -(-nobs // season)
    out = np.zeros((steps * season, count))
    is_narrow = 10 * count < steps * len(lags)
    if is_narrow and count > 1 and len(polynomials) <= _SHORT:
        return recur(x.T[None], -polynomials[1:].T[:, None])[0].T
    if is_narrow:  # one compiled call for each column
        for j in range(count):
            out[:nobs, j] = lfilter([1], polynomials[:, j], x[:, j])
        return out[:nobs]
    out[:nobs] = x
    blocks = list(out.reshape(steps, season * count))
    terms = [(int(lag) // season, np.tile(polynomials[lag], season)) for lag in lags]
    for t, block in enumerate(blocks):
        for back, coefficient in terms:
            if back <= t:
                block -= coefficient * blocks[t - back]
    return out[:nobs]
