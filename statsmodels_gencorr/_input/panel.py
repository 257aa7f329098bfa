"""Turn a wide frame, a long frame or a mapping into named series, block by block."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes, has_kind, of_severity
from .columns import date_columns, date_note, value_columns
from .containers import as_pandas
from .dates import read_dates
from .files import check_separator, check_titles, split_decimals_warnings
from .order import RowOrder, is_total, order_by_date, read_order, row_name, stray_notes
from .series import as_floats, clean_series, is_series_like, read_series
from .spellings import is_time_name, month_number

_LONG_FORM = "For a long frame, name its columns: id=..., time=... and value=...."


@dataclass(frozen=True)
class Panel:
    """``read`` gives each member of a block as a CleanSeries, a fit or an error."""

    names: pd.Index
    longest: int
    read: Callable[[slice], list[Any]]
    notes: Notes = ()


def read_panel(data: Any, id: Hashable, time: Hashable, value: Hashable) -> Panel:
    """Recognize the form of ``data``."""
    warnings: Notes = ()
    data = as_pandas(data)
    if isinstance(data, np.ndarray) and data.ndim == 2:
        if len(data) < data.shape[1]:
            text = (
                f"The array was read as {data.shape[1]} series of length {len(data)}, "
                "one in each column. If the series are its rows, pass its transpose; "
                "if not, a DataFrame avoids this warning."
            )
            warnings = (Note.warning("panel_layout", text),)
        data = pd.DataFrame(data, copy=np.ma.isMaskedArray(data))
    if isinstance(data, pd.DataFrame):
        check_separator(data)
        for keyword, column in {"id": id, "time": time, "value": value}.items():
            if column is not None:
                _column(data, keyword, column)
        if id is None and value is None:
            panel = _wide(data, time)
        elif id is None or time is None or value is None:
            raise ValueError(f"One of id, time and value is missing. {_LONG_FORM}")
        else:
            panel = _long(data, id, time, value)
    elif (id, time, value) != (None, None, None):
        raise ValueError(
            "id, time and value name columns, so data must be a DataFrame."
        )
    elif isinstance(data, Mapping):
        panel = _mapping(data)
    else:
        raise TypeError(
            "screen takes a DataFrame, an array with a column for each series, or a "
            f"dict of series or fits; got {type(data).__name__}. For one series, use "
            "linearity_test."
        )
    if not len(panel.names):
        raise ValueError("There are no series to screen: data is empty.")
    return replace(panel, notes=warnings + panel.notes)


def _column(frame: pd.DataFrame, keyword: str, name: Hashable) -> pd.Series:
    if list(frame.columns).count(name) == 1:
        return frame[name]
    if name in frame.index.names and name not in frame.columns:
        return pd.Series(frame.index.get_level_values(name))
    check_titles(frame)
    raise ValueError(
        f"{keyword}={name!r} must name exactly one column or index level. The columns "
        f"are {frame.columns[:10].tolist()}."
    )


def _times(column: pd.Series) -> tuple[pd.Index, pd.Index]:
    """The user's labels, and the same as dates or numbers that sort in time."""
    index = pd.Index(column)
    codes, distinct = index.factorize()
    name = column.name if is_time_name(column.name) else "time"
    times = read_dates(distinct.rename(name))
    if times is None:
        times = pd.Index(distinct.tolist(), dtype=None if len(distinct) else float)
    if times.dtype.kind not in "iufmM" or (len(index) and not len(distinct)):
        raise ValueError(
            f"The column {column.name!r} cannot be read as times. Convert it with "
            "pandas.to_datetime."
        )
    return index, times[codes].where(codes >= 0) if (codes < 0).any() else times[codes]


def _order_by_time(labels: pd.Index, times: pd.Index) -> RowOrder:
    """The order of a column that is known to hold the times."""
    if isinstance(times, pd.DatetimeIndex):
        return order_by_date(labels, times)
    ranks = times.factorize(sort=True)[0]
    seconds = pd.DatetimeIndex(ranks.astype("datetime64[s]"))
    return order_by_date(labels, seconds.where(ranks >= 0))


def _wide(frame: pd.DataFrame, time: Hashable) -> Panel:
    notes: Notes = ()
    if time is not None:
        dates = [place for place, name in enumerate(frame.columns) if name == time]
        order = _order_by_time(*_times(_column(frame, "time", time)))
    else:
        check_titles(frame)
        dates, index = date_columns(frame)
        notes = (date_note(frame, dates),) if dates else ()
        found = read_dates(index)
        if isinstance(frame.index, pd.MultiIndex) and (
            dates or found is None or found.dropna().has_duplicates
        ):
            raise ValueError(
                "The rows have several index levels, so they may be stacked series. "
                f"{_LONG_FORM} For one timeline, reset_index(drop=True)."
            )
        order = read_order(index) if found is None else _order_by_time(index, found)
        notes += _across_warnings(frame.columns, found is not None)
    is_stacked = 2 * order.index.nunique() <= len(order.index)
    if is_stacked and has_kind(order.notes, "repeated_dates"):
        raise ValueError(f"Most dates are repeated, as in stacked series. {_LONG_FORM}")
    places = value_columns(frame, dates)
    if len(places) == 1 and frame.dtypes.iloc[places[0]].kind in "iuf":
        digits = as_floats(frame.iloc[:, places[0]])
        notes += split_decimals_warnings(frame.columns[places[0]], frame.index, digits)

    def read(block: slice) -> list[Any]:
        part = frame.iloc[:, places[block]]
        if all(dtype == np.float64 for dtype in set(part.dtypes)):
            columns = list(np.ascontiguousarray(part.to_numpy().T))
        else:
            columns = [column for _, column in part.items()]
        return _read_each(lambda x: clean_series(as_floats(x), order, ""), columns)

    # Warnings on the dates go to each series, and other notes to the panel too.
    notes += of_severity(order.notes, "caution", "info")
    return Panel(frame.columns[places], len(frame), read, _key_warnings(frame) + notes)


def _across_warnings(names: pd.Index, has_dated_rows: bool) -> Notes:
    """Warn when time runs along the rows, as it does in many published tables."""
    first = names[:40]
    if len(first) < 10:
        return ()
    words = [str(name).strip().lower() for name in first]
    are_years = all(re.fullmatch(r"(19|20)\d\d", word) for word in words[4:])
    if len(set(map(month_number, words)) - {0}) == 12:
        cure = "If each row is a year of one series, stack() the months into a column."
    elif not has_dated_rows and (are_years or read_dates(first) is not None):
        cure = "If each row is a series, put its name in the index and pass data.T."
    else:
        return ()
    text = f"The columns are named like dates, but each was tested as a series. {cure}"
    return (Note.warning("panel_layout", text),)


def _key_warnings(frame: pd.DataFrame) -> Notes:
    """Warn when two columns repeat, yet name each row together, as id and time do."""
    places = [j for j, dtype in enumerate(frame.dtypes[:5]) if dtype.kind != "f"]
    if len(places) < 2 or frame.empty:
        return ()
    keys = frame.iloc[:, places[:2]].astype(str)
    if keys.duplicated().any() or 2 * keys.nunique().max() > len(keys):
        return ()
    first, second = keys.columns
    text = (
        f"The columns {first!r} and {second!r} look like labels of the rows, but each "
        f"column was tested as a series. {_LONG_FORM}"
    )
    return (Note.warning("panel_layout", text),)


def _long(frame: pd.DataFrame, id: Hashable, time: Hashable, value: Hashable) -> Panel:
    ids, values = _column(frame, "id", id), _column(frame, "value", value)
    labels, times = _times(_column(frame, "time", time))
    notes: Notes = ()
    places = np.flatnonzero(times.notna())
    if times.hasnans:
        # A total has its label in the column of times, or in that of ids.
        named = labels.astype(object).where(labels.notna(), ids.to_numpy(object))
        notes = _undated_notes(named, times, values, time)
        labels = labels[places]
        ids, times, values = ids.iloc[places], times[places], values.iloc[places]
    codes, names = pd.factorize(ids)
    if (codes < 0).any():
        raise ValueError(
            f"The column {id!r} has missing ids, first in row {codes.argmin()}. Drop "
            "those rows; if each id is written only once, fill them with ffill()."
        )
    steps = times.factorize(sort=True)[0]
    ranked = np.lexsort((steps, codes))
    ends = np.r_[0, np.bincount(codes).cumsum()]

    def read_one(number: int) -> Any:
        rows = ranked[ends[number] : ends[number + 1]]
        moves = np.diff(steps[rows])
        if not moves.all():
            raise ValueError(
                f"The series has {(moves == 0).sum()} repeated times, so its order is "
                "unknown. Drop or combine those rows."
            )
        order = replace(read_order(times[rows]), index=labels[rows])
        if (moves > 1).any() and not order.notes:
            skipped = (
                f"The series has no row at {(moves - 1).sum()} times that others "
                "have, and the rows on either side are treated as neighbours."
            )
            order = replace(order, notes=(Note.warning("skipped_dates", skipped),))
        order = replace(order, source=places[rows])
        return clean_series(as_floats(values.iloc[rows]), order, "")

    longest = int(np.diff(ends).max(initial=1))
    names, numbers = pd.Index(names), range(len(names))
    return Panel(names, longest, lambda b: _read_each(read_one, numbers[b]), notes)


def _undated_notes(
    labels: pd.Index, times: pd.Index, values: pd.Series, time: Hashable
) -> Notes:
    """Name the totals of a long frame, and refuse any other value that has no time."""
    places = np.flatnonzero(times.isna() & values.notna().to_numpy()).tolist()
    last = np.flatnonzero(times.notna()).max(initial=-1)
    for place in places:
        if place < last and not is_total(labels[place]):
            raise ValueError(
                f"The column {time!r} has missing times or unreadable ones, first in "
                f"{row_name(place, labels[place])}. Drop or mend those rows."
            )
    return stray_notes([(place, labels[place]) for place in places])


def _mapping(data: Mapping[Any, Any]) -> Panel:
    members = [as_pandas(member) for member in data.values()]

    def read_one(member: Any) -> Any:
        return read_series(member) if is_series_like(member) else member

    sizes = (
        len(m) for m in members if is_series_like(m) and getattr(m, "shape", None) != ()
    )
    names = pd.Index(list(data), tupleize_cols=False)
    # Fits are tested one by one, so they count as long series and go in small blocks.
    longest = max(sizes, default=1) if all(map(is_series_like, members)) else 2**16
    return Panel(names, longest, lambda block: _read_each(read_one, members[block]))


def _read_each(read_one: Callable[[Any], Any], members: Iterable[Any]) -> list[Any]:
    """Each member as it is read, or the error that reading it gave."""
    found = []
    for member in members:
        try:
            found.append(read_one(member))
        except (ValueError, TypeError) as error:
            found.append(error.with_traceback(None))
    return found
