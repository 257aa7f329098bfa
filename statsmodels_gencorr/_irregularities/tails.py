"""Heavy tails and volatility clustering, as rival explanations of large residuals."""

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._numerics.arrays import Array

# The degrees of freedom of the t laws that are tried.
DEGREES = np.array([2, 3, 4, 6, 9, 15, 40, 1000])[:, None]
# A typical GARCH(1, 1): the weight on the past, and the share that varies.
_DECAY, _REACTION = 0.85, 0.8


def t_scales(values: Array) -> Array:
    """The scale of each t law, by a few EM steps, for values of size near 1."""
    squares, variances = values * values, np.ones(DEGREES.shape)
    for _ in range(5):
        weights = 1 / (DEGREES + squares / variances)
        variances = (weights @ squares / weights.sum(axis=-1))[:, None]
    return np.sqrt(variances)


def t_loglikes(values: Array, degrees: Array, scales: Array) -> Array:
    """The log likelihood of the values under each t law."""
    constant = special.gammaln((degrees + 1) / 2) - special.gammaln(degrees / 2)
    constant = (constant - np.log(scales * np.sqrt(np.pi * degrees)))[:, 0]
    kernel = np.log1p((values / scales) ** 2 / degrees).sum(axis=-1)
    return np.asarray(len(values) * constant - (degrees[:, 0] + 1) / 2 * kernel)


def tail_gain(errors: Array) -> float:
    """The likelihood ratio of the best t law, with or without GARCH, to the normal."""
    nobs, squares = len(errors), errors * errors + 1e-300
    squares /= squares.mean()
    if squares @ squares / nobs < 3 + np.sqrt(24 / nobs):
        return 0.0
    recent = 1 + lfilter([0, 1 - _DECAY], [1, -_DECAY], squares - 1)
    best = normal = -nobs / 2 * (np.log(2 * np.pi) + 1)
    for variances in np.ones(nobs), 1 + _REACTION * (recent - 1):
        variances *= np.sqrt(squares / variances).mean() ** 2
        values = np.sqrt(squares / variances)
        loglike = t_loglikes(values, DEGREES, t_scales(values)).max()
        best = max(best, loglike - np.log(variances).sum() / 2)
    return float(2 * (best - normal))
