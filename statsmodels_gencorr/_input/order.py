"""What a series' labels say about the order and spacing of its observations."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes
from .._core.wording import counted, format_label
from .._numerics.arrays import Array
from .calendar import seasonal_period
from .dates import instants, read_dates, step_seconds
from .spellings import is_ordered, is_time_name

_WEEK_IN_SECONDS = 7 * 86_400
_TOTAL = re.compile(r"total|\b(sum|summe|all|mean|average|annual|gesamt)\b", re.I)
_STACKED = (
    "If these are several series stacked together, use screen(), or fit each one alone."
)


@dataclass(frozen=True)
class RowOrder:
    """A series' labels in time order, and what putting them in order involved.

    ``rows`` picks the dated rows. ``undated`` has the label of every other row by
    its place, and ``stranded`` the places of those that lack one amid the data.
    ``source`` has the rows' places in a long frame.
    """

    index: pd.Index
    rows: Array | slice
    period: int = 0
    notes: Notes = ()
    undated: tuple[tuple[int, Any], ...] = ()
    stranded: frozenset[int] = frozenset()
    source: Array | None = None

    def row_name(self, step: int) -> str:
        """Where the value that is ``step`` steps into the series was given."""
        places = self.source
        if places is None:
            places = np.arange(len(self.index) + len(self.undated))
        return row_name(int(places[self.rows][step]), self.index[step])


def row_name(place: int, label: Any) -> str:
    """'row 7 (2000-08-01)'. Rows count from 0, as ``iloc`` does."""
    text = "" if label is None or pd.isna(label) is True else format_label(label)
    return f"row {place}" if text in ("", str(place)) else f"row {place} ({text:.40})"


def read_order(index: pd.Index) -> RowOrder:
    """Find the order in which the rows happened."""
    dates = read_dates(index)
    if dates is None:
        if counts_down(index):
            return RowOrder(index[::-1], slice(None, None, -1), 0, (_sorted(True),))
        return RowOrder(index, slice(None), 0, _unread_notes(index))
    return order_by_date(index, dates)


def order_by_date(index: pd.Index, dates: pd.DatetimeIndex) -> RowOrder:
    """Put labels in the order of their dates, and set aside those that have none."""
    order: Array | slice = slice(None)
    notes: Notes = ()
    undated: tuple[tuple[int, Any], ...] = ()
    stranded: frozenset[int] = frozenset()
    if dates.hasnans:
        dates, notes = _mend_typos(index, dates)
        places, order = np.flatnonzero(dates.isna()), np.flatnonzero(dates.notna())
        undated = tuple(zip(places.tolist(), index[places], strict=True))
        stranded = frozenset(p for p in _inside(dates) if not is_total(index[p]))
        index, dates = index[order], dates[order]
    if not dates.is_monotonic_increasing:
        descending = dates.is_monotonic_decreasing
        turn = slice(None, None, -1) if descending else dates.argsort(kind="stable")
        order = turn if isinstance(order, slice) else order[turn]
        index, dates, notes = index[turn], dates[turn], (*notes, _sorted(descending))
    notes = date_warnings(dates) + notes
    return RowOrder(index, order, seasonal_period(dates), notes, undated, stranded)


def is_counter(index: pd.Index) -> bool:
    """Whether the labels are distinct numbers in order, under a name like "time"."""
    if index.name is None or index.dtype.kind not in "iuf":
        return False
    is_monotonic = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return is_time_name(index.name) and is_monotonic and index.is_unique


def counts_down(index: pd.Index) -> bool:
    """Whether the labels count time, newest first."""
    is_elapsed = index.dtype.kind == "m" and index.is_monotonic_decreasing
    return (is_elapsed or is_counter(index)) and not index.is_monotonic_increasing


def _sorted(descending: bool) -> Note:
    state = "in descending order" if descending else "out of order"
    text = f"The dates were {state}; the series was sorted, oldest first."
    return Note.info("sorted", text)


def _inside(dates: pd.DatetimeIndex) -> list[int]:
    """The places that have no date, between the first date and the last."""
    dated, missing = np.flatnonzero(dates.notna()), np.flatnonzero(dates.isna())
    if len(dated):
        missing = missing[(missing > dated[0]) & (missing < dated[-1])]
    return missing.tolist()


def is_total(label: Any) -> bool:
    """Whether a label names a summary of other rows."""
    return isinstance(label, str) and bool(_TOTAL.search(label))


def _may_be_date(label: Any) -> bool:
    has_digit = isinstance(label, str) and any(map(str.isdigit, label))
    return has_digit and not is_total(label)


def _mend_typos(
    index: pd.Index, dates: pd.DatetimeIndex
) -> tuple[pd.DatetimeIndex, Notes]:
    """Keep a row whose date is mistyped in its place, if the others are in order."""
    typos = [place for place in _inside(dates) if _may_be_date(index[place])]
    dated, values = np.flatnonzero(dates.notna()), instants(dates).copy()
    if not typos or not is_ordered(values[dated]):
        return dates, ()
    values[typos] = np.interp(typos, dated, dates.asi8[dated]).astype(np.int64)
    text = (
        f"{counted(len(typos), 'label')} could not be read as a date, first in "
        f"{row_name(typos[0], index[typos[0]])}. Such rows keep their places."
    )
    return pd.DatetimeIndex(values), (Note.caution("unread_dates", text),)


def undated_notes(order: RowOrder, is_filled: Array) -> Notes:
    """Name the rows that hold a value but no date, which are left out."""
    filled = [(place, label) for place, label in order.undated if is_filled[place]]
    for place, label in filled:
        if place in order.stranded:
            raise ValueError(
                f"The date of {row_name(place, label)} is missing (NaT) or unreadable, "
                "so the order of the rows is unknown. Drop such rows or give them "
                "dates."
            )
    return stray_notes(filled)


def stray_notes(filled: list[tuple[int, Any]]) -> Notes:
    """Say that rows with these places and labels were left out."""
    if not filled:
        return ()
    text = (
        f"Left out {counted(len(filled), 'row')} with a value but no date, such as a "
        f"total: {', '.join(row_name(*row) for row in filled[:3])}. Drop such rows "
        "from the data; read_csv(..., skipfooter=1) skips the last line of a file."
    )
    return (Note.warning("stray_row", text),)


def _unread_notes(index: pd.Index) -> Notes:
    """Say when labels that were not read as dates may be dates or series' names."""
    if isinstance(index, pd.RangeIndex) or not len(index):
        return ()
    if isinstance(index[0], tuple):
        text = (
            "The index has several levels and no dates, so the rows were taken as one "
            "series, oldest first. If several series are stacked, use screen()."
        )
    elif isinstance(index[0], str):
        text = (
            "The labels could not be read as dates, so the rows were taken as oldest "
            "first. If they are not, convert them with pandas.to_datetime."
        )
    else:
        return ()
    return (Note.caution("unread_dates", text),)


def fitted_order(index: pd.Index) -> RowOrder:
    """Read the labels of a fit, whose rows can no longer be moved or left out."""
    dates = read_dates(index)
    if dates is None:
        notes = (_backwards(True),) if counts_down(index) else _stacked_levels(index)
        return RowOrder(index, slice(None), 0, notes)
    notes = ()
    if dates.hasnans:
        dates = _mend_typos(index, dates)[0]
    if dates.hasnans:
        place = int(dates.isna().argmax())
        text = (
            f"The model was fitted to {counted(dates.isna().sum(), 'row')} with no "
            f"date, first {row_name(place, index[place])}. If that is a total or an "
            "empty row, drop it and fit again."
        )
        notes, dates = (Note.warning("stray_row", text),), dates.dropna()
    # Stacked series repeat their dates, and get a warning of their own.
    if not dates.is_monotonic_increasing and 4 * dates.duplicated().sum() <= len(dates):
        notes = (_backwards(dates.is_monotonic_decreasing), *notes)
        dates = dates.sort_values()
    notes += date_warnings(dates)
    return RowOrder(index, slice(None), seasonal_period(dates), notes)


def _backwards(descending: bool) -> Note:
    text = (
        f"The model was fitted to dates in {'descending' if descending else 'no'} "
        "order, so past and future are confused and Q12 and Q21 trade places. Sort the "
        "data with sort_index() and fit again."
    )
    return Note.warning("date_order", text)


def _stacked_levels(index: pd.Index) -> Notes:
    """Warn of an index such as (firm, t), which a fit runs through as one series."""
    if not isinstance(index, pd.MultiIndex):
        return ()
    if index.get_level_values(0).nunique() in (1, len(index)):
        return ()
    text = (
        "The index has several levels and no dates, so the rows were taken as one "
        f"series. {_STACKED}"
    )
    return (Note.warning("panel_layout", text),)


def date_warnings(dates: pd.DatetimeIndex) -> Notes:
    """Say when dates repeat, or a weekly or slower calendar has holes."""
    if len(dates) < 3 or dates.freq is not None:
        return ()
    if dates.has_duplicates:
        repeated = dates.duplicated()
        text = (
            f"Dates are repeated in {counted(repeated.sum(), 'row')}, first in row "
            f"{repeated.argmax()}, and each row is treated as one step in time. "
            f"{_STACKED} If not, drop the duplicates."
        )
        return (Note.warning("repeated_dates", text),)
    lengths = step_seconds(dates)
    usual = np.median(lengths)
    holes = int((lengths > 1.8 * usual).sum())
    if usual >= _WEEK_IN_SECONDS and holes:
        text = (
            f"The dates skip ahead in {counted(holes, 'place')}, and the rows on "
            "either side are treated as neighbours. To keep the gaps, reindex with "
            "asfreq() and fit ARIMA, which allows missing values."
        )
        return (Note.warning("skipped_dates", text),)
    return ()
