"""Line up what the user passes beside a series, by date where both have dates."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._core.wording import counted, format_label, listed
from .._numerics.arrays import Array
from .calendar import extended_index, wall_clock
from .columns import date_columns, value_columns
from .containers import as_pandas
from .dates import as_dates, read_dates, step_seconds
from .series import CleanSeries, as_floats

_MONTH = 30.44 * 86_400


def read_columns(
    name: str, given: Any, dated_by: Any = None, names: Sequence[str] = ()
) -> pd.DataFrame:
    """A vector, a matrix or any library's frame, as floats under their dates if any.

    A column of numbers is taken for the dates only if it is called ``dated_by`` or
    "date". If the frame has all of ``names``, its other columns are left out.
    """
    given = as_pandas(given)
    if isinstance(given, pd.Series):
        given = given.to_frame("x1" if given.name is None else given.name)
    if not isinstance(given, pd.DataFrame):
        array = np.asarray(given)
        if array.ndim not in (1, 2):
            raise ValueError(
                f"{name} must have a row for each date; got shape {array.shape}."
            )
        given = pd.DataFrame(array).rename(columns=lambda j: f"x{j + 1}")
    date_names = ("date", str(dated_by).lower())
    places = [
        j
        for j, (column, dtype) in enumerate(given.dtypes.items())
        if column not in names
        and (dtype.kind not in "biuf" or str(column).lower() in date_names)
    ]
    dates, index = date_columns(given.iloc[:, places]) if places else ([], given.index)
    given = given.iloc[:, value_columns(given, [places[j] for j in dates])]
    given = given.set_axis(list(map(str, given.columns)), axis=1)
    if names and set(names) <= set(given.columns) and len(set(names)) == len(names):
        given = given[list(names)]
    try:
        values = np.array([as_floats(column) for _, column in given.items()])
    except TypeError as error:
        raise TypeError(f"{name} must hold numbers. {error}") from None
    return pd.DataFrame(values.reshape(given.shape[::-1]).T, index, given.columns)


def rows_by_date(name: str, theirs: pd.Index, index: pd.Index) -> Array | None:
    """The row of ``theirs`` at each date of ``index``, or -1; None if one is undated.

    Monthly and slower dates match by their period, whichever day stands for it.
    """
    given, own = read_dates(theirs), as_dates(index)
    if given is None or own is None:
        return None
    if given.hasnans:  # empty rows, or a total
        (dated,) = np.nonzero(given.notna())
        return np.r_[dated, -1][rows_by_date(name, given[dated], own)]
    if given.equals(own):
        return np.arange(len(own))
    if not (given.is_unique and given.tz == own.tz and own.isin(given).all()):
        given, own = _comparable(name, given, own)
    if not given.is_unique:
        raise ValueError(
            f"The dates of {name} repeat, first at "
            f"{format_label(theirs[given.duplicated().argmax()])}, so they cannot be "
            "matched with the series'. Keep one row for each date."
        )
    return np.asarray(given.get_indexer(own))


def label_rows(present: Array, labels: int, length: int) -> Array:
    """Which of a number of labels each of the last ``length`` dates has, or -1.

    The labels end at the last residual. They skip the dates that are not ``present``
    if the model dropped those rows.
    """
    rows = np.arange(labels - length, labels).clip(-1)
    if labels < len(present):
        rows[:] = -1
        rows[np.flatnonzero(present)[-labels:] - len(present)] = np.arange(labels)
    return rows


def _comparable(name: str, given: Any, own: Any) -> tuple[pd.Index, pd.Index]:
    """Two sets of dates in terms that are equal where they mean the same."""
    if given.tz and own.tz and given.isin(own).any():  # the same instants
        given = given.tz_convert(own.tz)
    steps = [np.median(step_seconds(x)) if len(x) > 1 else np.nan for x in (given, own)]
    step = np.nanmin(steps)
    if months := round(step / _MONTH) * (step > 28 * 86_400):
        size = months if months in (3, 12) else 1
        return tuple((12 * x.year + x.month - 1) // size for x in (given, own))
    if step >= 86_400:
        return tuple(pd.Index(wall_clock(x) // 86_400) for x in (given, own))
    if (given.tz is None) != (own.tz is None):
        raise ValueError(
            f"Only one of {name} and the series has a time zone, so their times cannot "
            "be matched. Give both the same zone, with tz_localize()."
        )
    return given, own


def aligned(name: str, given: Any, series: CleanSeries) -> pd.DataFrame:
    """``given`` under the series' labels. Only its first rows may be NaN.

    Rows match by date, else by their pandas labels, else by their places as passed.
    """
    index = series.labels.index
    frame = read_columns(name, given, index.name)
    has_labels = series.has_labels and isinstance(given, pd.Series | pd.DataFrame)
    rows = _rows(name, frame.index, series, has_labels)
    values = np.where(rows[:, None] < 0, np.nan, frame.to_numpy()[rows])
    is_bad = np.asarray(~np.isfinite(values).all(axis=1))
    is_bad[: np.isnan(values).any(axis=1).argmin()] = False
    if is_bad.any():
        raise ValueError(
            f"{name} is missing or infinite at {format_label(index[is_bad.argmax()])}. "
            "It needs a value for every date of the series, but for the first few. "
            "Fill it, or cut the series to the stretch that both cover."
        )
    return pd.DataFrame(values, index, frame.columns)


def _rows(name: str, theirs: pd.Index, series: CleanSeries, has_labels: bool) -> Array:
    index, places = series.labels.index, series.places
    is_same_length = len(theirs) == series.length
    is_same_kind = (theirs.dtype.kind == "M") == (index.dtype.kind == "M")
    if is_same_length and is_same_kind and theirs[places].equals(index):
        return places
    rows = rows_by_date(name, theirs, index)
    if rows is None and has_labels:
        rows = theirs.get_indexer(index) if theirs.is_unique else np.array([-1])
    if rows is not None and (rows < 0).all():
        raise ValueError(
            f"The index of {name} does not match the series'. Give them the same "
            f"index, or pass {name} as an array with a row for each value."
        )
    if rows is None and not is_same_length:
        raise ValueError(
            f"{name} has {counted(len(theirs), 'row')} and the series has "
            f"{series.length}. It needs one for each value, the first ones included."
        )
    return places if rows is None else rows


def future_columns(
    name: str, given: Any, names: Sequence[str], index: pd.Index, steps: int
) -> pd.DataFrame:
    """The columns called ``names``, for ``steps`` dates after ``index``.

    A frame is matched by name and dated rows by date; the rest is taken in order. The
    result is labelled by those dates, or by row numbers if they cannot be known.
    """
    if given is not None and not names:
        raise ValueError(f"This model needs no future values of {name}; leave it out.")
    later = extended_index(index, steps)
    labels = pd.RangeIndex(len(index), len(index) + steps) if later is None else later
    if not names or not steps:
        return pd.DataFrame(np.empty((steps, len(names))), labels, list(names))
    wanted = (
        f"{counted(steps, 'row')} and {counted(len(names), 'column')} ({listed(names)})"
    )
    if given is None:
        raise ValueError(
            f"The model needs the values of {name} after the data. Pass {name} with "
            f"{wanted}."
        )
    given = as_pandas(given)
    if np.ndim(given) == 1 and steps == 1 and len(given) == len(names) > 1:
        is_row = isinstance(given, pd.Series) and set(given.index) == set(names)
        given = given.to_frame().T if is_row else np.asarray(given)[None]
    frame = by_name(name, given, names, index.name)
    if frame.index.dtype == index.dtype and 0 not in frame.index:
        frame = frame.rename_axis(index.name)  # numbers are years by their name
    dates = read_dates(frame.index)
    if dates is not None and dates.notna().any() and as_dates(index) is not None:
        frame = _by_date(name, frame[dates.notna()], index, later, steps)
        labels = frame.index
    elif frame.index.is_unique and labels.isin(frame.index).all():
        frame = frame.loc[labels]
    elif frame.index.dtype.kind == "O" and index[-1] in frame.index:  # names of rows
        frame = frame.iloc[list(frame.index).index(index[-1]) + 1 :]
    if frame.shape[1] != len(names) or len(frame) < steps:
        raise ValueError(
            f"{name} needs {wanted} for the dates after the data; got shape "
            f"{frame.shape}."
        )
    values = frame.to_numpy()[:steps]
    if not np.isfinite(values).all():
        raise ValueError(f"{name} has missing or infinite values. Fill them in.")
    return pd.DataFrame(values, labels, list(names))


def by_name(name: str, given: Any, names: Sequence[str], dates: Any) -> pd.DataFrame:
    """Names that the model or the frame got by default say nothing, and are ignored."""
    frame = read_columns(name, given, dates, names)
    found = list(frame.columns)
    if not isinstance(given, pd.DataFrame) or found == list(names):
        return frame
    defaults = {"z", *(f"x{j}" for j in range(len(names) + 1))}
    if given.columns.dtype.kind == "i" or set(names) <= defaults:
        return frame
    absent = [repr(column) for column in names if column not in found]
    raise ValueError(
        f"{name} lacks {listed(absent) or 'distinct names'}; its columns are "
        f"{found[:10]}. Rename them, or pass an array in the order {listed(names)}."
    )


def _by_date(
    name: str, frame: pd.DataFrame, index: pd.Index, later: Any, steps: int
) -> pd.DataFrame:
    """The rows at the next dates. Where the data skip holidays, these may too."""
    given, own = _comparable(name, as_dates(frame.index), as_dates(index))
    rows = (
        np.full(steps, -1) if later is None else rows_by_date(name, frame.index, later)
    )
    if rows is not None and (rows >= 0).all():
        return frame.iloc[rows].set_axis(later)
    order = given.argsort()
    rows = order[given[order] > own[-1]][:steps]
    moves, usual = np.diff(own[-1:].append(given[rows])), np.diff(own)
    if len(rows) == steps and usual.min() <= moves.min() <= moves.max() <= usual.max():
        return frame.iloc[rows]
    dates = f"after {format_label(index[-1])}"
    if later is not None:
        dates = f"from {format_label(later[0])} to {format_label(later[-1])}"
    raise ValueError(
        f"{name} needs a row for each of the {counted(steps, 'date')} {dates}, and its "
        f"dates run from {format_label(frame.index[0])} to "
        f"{format_label(frame.index[-1])}. Give it those dates, or pass an array."
    )
