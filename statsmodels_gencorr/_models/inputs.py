"""Read a regime model's arguments."""

from typing import Any

import numpy as np

from .._core.checks import as_list, check_integer
from .._core.wording import counted, format_label
from .._input.calendar import calendar_seasons
from .._input.series import CleanSeries, Labels, read_series
from .._numerics.arrays import Array, lag_columns
from .._numerics.polynomials import apply_filter

# The longest stretch of the response that a threshold variable is sought in.
_LONGEST_FILTER = 60


def read_endog(endog: Any) -> CleanSeries:
    """The response, which must have no gaps."""
    clean = read_series(endog)
    missing = np.isnan(clean.values)
    if missing.any():
        raise ValueError(
            f"The series has {counted(missing.sum(), 'missing value')} (NaN) inside "
            f"it, first at {format_label(clean.labels.index[missing.argmax()])}, and "
            "a regime model needs every lag. Fit the longest stretch without gaps, or "
            "fill them first; if the market was simply closed, call dropna()."
        )
    return clean


def read_integers(name: str, given: Any, minimum: int) -> tuple[int, ...]:
    """One integer or several, in order."""
    values = [check_integer(name, value, minimum) for value in as_list(given)]
    if len(set(values)) < len(values):
        raise ValueError(f"{name} must not repeat a value; got {values}.")
    return tuple(sorted(values))


def read_period(period: Any, labels: Labels) -> int:
    """The length of the season: the one given, or else that of the dates."""
    if period is not None:
        return check_integer("period", period, 2)
    found = labels.period or next((s.span for s in calendar_seasons(labels.index)), 0)
    if found < 2:
        raise ValueError(
            "The index does not say how long a season is. Pass period, such as "
            "period=12 for monthly data."
        )
    return int(found)


def first_complete(values: Array) -> int:
    """The first date at which none of the (k, n) values is NaN."""
    return int(np.isnan(values).any(axis=0).argmin())


def as_filter(variable: Array, endog: Array) -> tuple[float, Array] | None:
    """(c, w) if ``variable`` is c + w[0] y(t) + w[1] y(t-1) + ..., as a change is.

    Such a variable can be carried forward with the series, in forecasts and replicates.
    """
    known = len(variable) - first_complete(variable[None])
    depth = min(_LONGEST_FILTER, known // 4)
    count = min(known, len(endog) - depth, 4 * _LONGEST_FILTER)
    lags = lag_columns(endog, range(depth + 1), count)
    lags, target = lags - lags.mean(axis=-1, keepdims=True), variable[-count:]
    weights = np.linalg.lstsq(lags.T, target - target.mean(), rcond=None)[0]
    weights[np.abs(weights) < 1e-7 * np.abs(weights).max()] = 0
    if not weights.any():
        return None
    weights = np.trim_zeros(weights, "b")
    rest = (variable - apply_filter(endog, weights))[-known:]
    rest = rest[~np.isnan(rest)]
    if np.ptp(rest) > 1e-6 * np.nanstd(variable):
        return None
    return float(rest.mean()), weights
