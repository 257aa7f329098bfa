"""Read a regime model's arguments, and line its other series up with the response."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.tsatools import freq_to_period

from .._core.checks import as_list, check_integer
from .._core.notes import has_kind
from .._core.wording import counted, format_label, listed
from .._input.series import CleanSeries, Labels, as_floats, check_variation, read_series
from .._nulls.base import Null
from .._nulls.terms import Terms, terms_of
from .._numerics.arrays import Array, lag_columns
from .._numerics.polynomials import apply_filter

# The longest stretch of the response that a threshold variable is sought in.
_LONGEST_FILTER = 60


def read_endog(endog: Any) -> CleanSeries:
    """The response, which must vary and have no gaps."""
    clean = read_series(endog)
    missing = np.isnan(clean.values)
    if missing.any():
        raise ValueError(
            f"The series has {counted(missing.sum(), 'missing value')} (NaN) inside "
            f"it, first at {format_label(clean.labels.index[missing.argmax()])}, and "
            "a regime model needs every lag. Fit the longest stretch without gaps, or "
            "fill them first; if the market was simply closed, call dropna()."
        )
    check_variation(clean.values, "The series")
    return clean


def read_terms(null: Null) -> Terms:
    """The terms of a series or a fit, if a regime model can take them over."""
    if null.sample.has_gaps:
        raise ValueError(
            "The series has gaps, and a regime model needs every lag. Use the longest "
            "stretch without gaps, or fill them first."
        )
    if has_kind(null.notes[0], "date_order"):
        raise ValueError(
            "The model was fitted to dates that are not in order. Sort the data with "
            "sort_index() and fit again."
        )
    terms = terms_of(null)
    if terms is None:
        raise TypeError(
            f"The terms of a {null.model} fit cannot be carried over. Pass its series, "
            "or an ARIMA or AutoReg fit with the same terms."
        )
    return terms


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
    frequency = getattr(labels.index, "freq", None)
    try:
        found = labels.period or (freq_to_period(frequency) if frequency else 0)
    except ValueError:
        found = 0
    if found < 2:
        raise ValueError(
            "The index does not say how long a season is. Pass period, such as "
            "period=12 for monthly data."
        )
    return int(found)


def read_columns(name: str, given: Any) -> tuple[Array, list[str]]:
    """A vector, a matrix or a frame, as (k, rows) floats and their names."""
    if isinstance(given, pd.Series):
        given = given.to_frame("x1" if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame):
        array = np.asarray(given)
        if array.ndim not in (1, 2):
            raise ValueError(
                f"{name} must have a row for each date; got shape {array.shape}."
            )
        given = pd.DataFrame(array).rename(columns=lambda j: f"x{j + 1}")
    try:
        values = np.array([as_floats(column) for _, column in given.items()])
    except TypeError as error:
        raise TypeError(f"{name} must hold numbers. {error}") from None
    return values.reshape(given.shape[::-1]), list(map(str, given.columns))


def read_aligned(
    name: str, given: Any, endog: Any, labels: Labels
) -> tuple[Array, list[str]]:
    """As `read_columns`, at the response's rows. Only the first rows may be NaN."""
    values, names = read_columns(name, given)
    places = _places(name, given, values.shape[1], endog, labels)
    values = np.where(places < 0, np.nan, values[:, places])
    is_bad = np.asarray(~np.isfinite(values).all(axis=0))
    is_bad[: first_complete(values)] = False
    if is_bad.any() or np.isnan(values[:, -1]).any():
        at = labels.index[is_bad.argmax() if is_bad.any() else -1]
        raise ValueError(
            f"{name} is missing or infinite at {format_label(at)}. It needs a value "
            "for every date of the series, but for the first few. Fill it, or cut the "
            "series to the stretch that both cover."
        )
    return values, names


def read_future(name: str, given: Any, names: Sequence[str], count: int) -> Array:
    """The (k, count) values after the data of the columns called ``names``."""
    if given is not None and not names:
        raise ValueError(f"This model needs no future values of {name}; leave it out.")
    if not names or not count:
        return np.empty((len(names), count))
    wanted = f"{counted(count, 'row')} and {counted(len(names), 'column')}"
    wanted += f" ({listed(list(names))})"
    if given is None:
        raise ValueError(
            f"The model needs the values of {name} after the data. Pass {name} with "
            f"{wanted}."
        )
    values, found = read_columns(name, given)
    is_named = len(set(names) & set(found)) == len(names)
    if np.ndim(given) == 1 and count == 1 and values.size == len(names):
        values = values.reshape(-1, 1)
    elif isinstance(given, pd.DataFrame) and is_named:
        values = values[[found.index(column) for column in names]]
    if len(values) != len(names) or values.shape[1] < count:
        raise ValueError(
            f"{name} needs {wanted} for the dates after the data; got shape "
            f"{values.T.shape}."
        )
    if not np.isfinite(values[:, :count]).all():
        raise ValueError(f"{name} has missing or infinite values. Fill them in.")
    return values[:, :count]


def first_complete(values: Array) -> int:
    """The first date at which none of the (k, n) values is NaN."""
    return int(np.isnan(values).any(axis=0).argmin())


def _places(name: str, given: Any, length: int, endog: Any, labels: Labels) -> Array:
    """The row of ``given`` for each row of the cleaned response, or -1."""
    own, theirs = (
        x.index if isinstance(x, pd.Series | pd.DataFrame) else None
        for x in (endog, given)
    )
    if own is not None and theirs is not None and not own.equals(theirs):
        places = theirs.get_indexer(labels.index) if theirs.is_unique else None
        if places is None or (places < 0).all():
            raise ValueError(
                f"The index of {name} does not match the series'. Give them the same "
                f"index, or pass {name} as an array with a row for each value."
            )
        return places
    expected = np.size(endog) if own is None else len(own)
    if length != expected:
        raise ValueError(
            f"{name} has {counted(length, 'row')} and the series has {expected}. It "
            "needs one for each value, the first ones included."
        )
    if len(labels.index) == length and not has_kind(labels.notes, "sorted"):
        return np.arange(length)
    own = pd.RangeIndex(length) if own is None else own
    places = own.get_indexer(labels.index) if own.is_unique else np.array([-1])
    if (places < 0).any():
        raise ValueError(
            f"The series had to be sorted or trimmed, and {name} cannot be matched to "
            "it. Sort both by date, drop the missing ends, and fit again."
        )
    return places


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
