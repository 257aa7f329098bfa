"""Whether a positive series needs logs.

Only a spread that grows with the level counts. A likelihood would also pick logs for
skewed noise, and so make a linear series nonlinear.
"""

import numpy as np
from scipy import special

from .._numerics.arrays import standardize
from .model import Irregularity, Model, quantiles

# Tuned on validation/irregularities.py: the z-score that suggests logs, and the least
# that they must take off it.
_RISING, _LEAST_CUT = 2.8, 1.5


def spread_with_level(model: Model) -> float:
    """The correlation of a residual's size with its forecast's rank, as a z-score."""
    data, fit, resid = model.data, model.fit, model.resid_with_outliers
    own = data.own_values
    used = (fit.weights > 0) & ~np.isnan(own)
    forecasts = own - resid * data.unit
    # From the median, an error in the fit does not move the sizes of skewed noise.
    sizes = np.abs(fit.resid - quantiles(fit.resid[used], 0.5)[0]) * data.weights
    # A constant forecast differs only by rounding, which is not a ranking.
    if np.ptp(forecasts[used]) < 1e-6 * data.unit:
        return 0.0
    sizes = np.minimum(sizes[used], quantiles(sizes[used], 0.97)[0])
    ranks = forecasts[used].argsort().argsort()
    return float(standardize(sizes) @ standardize(ranks) / np.sqrt(len(ranks)))


def may_need_logs(model: Model) -> bool:
    """Whether the data are positive, and vary more where they are higher."""
    return model.data.may_be_logged and spread_with_level(model) > _RISING


def log_finding(plain: Model, logged: Model) -> Irregularity | None:
    """The finding, if logs take out most of the spread's rise."""
    before, after = spread_with_level(plain), spread_with_level(logged)
    # Logs may overshoot, but not so far that the spread clearly falls.
    if not -_RISING < after < min(before - _LEAST_CUT, max(before / 2, 2)):
        return None
    correlation = before / np.sqrt(plain.data.nobs)
    return Irregularity("log_scale", -1, correlation, float(special.ndtr(-before)))
