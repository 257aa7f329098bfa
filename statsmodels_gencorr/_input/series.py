"""Turn what users pass as a series into clean numbers in time order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes, by_severity
from .._core.wording import counted
from .._numerics.arrays import Array
from .columns import date_columns, date_note, value_columns, without_ids
from .containers import as_pandas, is_foreign_frame, library_of
from .files import check_separator, check_titles, split_decimals_warnings, why_text
from .order import RowOrder, read_order, undated_notes
from .start_up import start_up_length
from .suspects import is_plain, missing_codes, read_as_decimals, total_row

MIN_NOBS = 10
_LARGEST = 1e100
_ONE_SERIES = (
    "Expected one series but got data of shape {}. Pass one column, or use screen() to "
    "test every column. To test a vector model's residuals together, give "
    "portmanteau_test their model_df."
)


@dataclass(frozen=True)
class Labels:
    """A series' name and row labels, the season of its dates, and notes on them."""

    name: str
    index: pd.Index
    period: int = 0
    notes: Notes = ()


@dataclass(frozen=True)
class CleanSeries:
    """A series as floats, oldest first, with no missing value at either end.

    It is ``span`` of the rows that ``order`` picks from the user's. ``has_labels`` says
    that the labels are the user's own pandas index.
    """

    values: Array
    labels: Labels
    has_gaps: bool
    order: RowOrder
    span: slice
    has_labels: bool = False

    @property
    def length(self) -> int:
        """The number of rows that the user passed."""
        return len(self.order.index) + len(self.order.undated)

    @property
    def places(self) -> Array:
        """The user's row for each value."""
        return np.arange(self.length)[self.order.rows][self.span]


def is_series_like(data: Any) -> bool:
    """Whether ``data`` is a container of values, as against a model or a scalar."""
    if isinstance(data, str | bytes):
        return False
    is_array = hasattr(data, "__array__") or isinstance(data, Sequence)
    return is_array or is_foreign_frame(data)


def read_series(data: Any) -> CleanSeries:
    """Validate one series, put it in time order and trim its missing ends."""
    column, notes = _one_column(data)
    values = as_floats(column)
    if not isinstance(column, pd.Series):
        order = RowOrder(pd.RangeIndex(len(values)), slice(None))
        return clean_series(values, order, "y")
    order = read_order(column.index)
    if notes := notes + split_decimals_warnings(column.name, column.index, values):
        order = replace(order, notes=order.notes + notes)
    name = "y" if column.name is None else str(column.name)
    has_labels = isinstance(data, pd.Series | pd.DataFrame) and data.index.equals(
        column.index
    )
    return replace(clean_series(values, order, name), has_labels=has_labels)


def clean_series(values: Array, order: RowOrder, name: str) -> CleanSeries:
    """Order and trim floats, one for each of the user's rows."""
    notes = order.notes
    if order.undated:
        notes = undated_notes(order, ~np.isnan(values)) + notes
    values, index, has_gaps = values[order.rows], order.index, False
    span = slice(None)
    if len(values) and not is_plain(values):
        span, found = _observations(values, order)
        if span.stop - span.start < len(values):
            values, index = values[span], index[span]
        notes, has_gaps = by_severity(notes + found), bool(np.isnan(values).any())
    labels = Labels(name, index, order.period, notes)
    return CleanSeries(values, labels, has_gaps, order, span)


def _observations(values: Array, order: RowOrder) -> tuple[slice, Notes]:
    """The stretch that holds the observations, and what is amiss in or around it."""
    infinite = np.isinf(values)
    if infinite.any():
        raise ValueError(
            f"The series has {counted(infinite.sum(), 'infinite value')}, first at "
            f"{order.index[infinite.argmax()]}. They often come from a log or a "
            "ratio of zero: mend or remove them."
        )
    span = observed_span(values)
    start, stop = span.start, span.stop
    dropped = len(values) - (stop - start)
    notes: Notes = (ends_note(dropped),) if dropped else ()
    if total := total_row(values[span]):
        place, others = total
        rest = observed_span(values[span][others])
        text = (
            f"The value in {order.row_name(start + place)} is the sum of the rest, "
            'as in a "Total" row, so the series was cut there. Drop it from the data; '
            "read_csv(..., skipfooter=1) skips the last line of a file."
        )
        notes += (Note.warning("stray_row", text),)
        start, stop = (start + others.start + end for end in (rest.start, rest.stop))
    if count := start_up_length(values[start:stop]):
        text = (
            f"Dropped the first {count} values, which look like the start-up residuals "
            "of an ARIMA from R or statsforecast, and are not innovations."
        )
        start, notes = start + count, (*notes, Note.info("burn_in", text))
    return slice(start, stop), _value_warnings(values, order) + notes


def _value_warnings(values: Array, order: RowOrder) -> Notes:
    """Name the first code for a missing value, and the first misread number."""
    notes: Notes = ()
    if len(rows := missing_codes(values)):
        codes = ", ".join(f"{code:.10g}" for code in np.unique(values[rows]))
        others = f" and in {counted(len(rows) - 1, 'other')}" if len(rows) > 1 else ""
        text = (
            f"The series holds {codes} in {order.row_name(rows[0])}{others}, far from "
            "its other values. That is a usual code for a missing value, and it was "
            f"tested as a number. If it is one, pass na_values=[{codes}] to read_csv, "
            "or replace it with NaN."
        )
        notes += (Note.warning("missing_code", text),)
    if len(rows := read_as_decimals(values)):
        text = (
            f"Whole numbers below 1000 are mixed with ones like {values[rows[0]]:.3f}, "
            f"in {order.row_name(rows[0])}. If the point marks thousands, read the "
            "file again with read_csv(..., thousands='.', decimal=',')."
        )
        notes += (Note.warning("misread_numbers", text),)
    return notes


def fitted_value_warnings(
    values: Array, index: pd.Index | None = None, name: Any = None
) -> Notes:
    """Warn of a total, a code or a misread file in what a model was fitted to."""
    if index is None or len(index) != len(values):
        index = pd.RangeIndex(len(values))
    notes = split_decimals_warnings(name, index, values)
    if not len(values) or is_plain(values):
        return notes
    order = RowOrder(index, slice(None))
    notes += _value_warnings(values, order)
    if total := total_row(values):
        text = (
            f"The value in {order.row_name(total[0])} is the sum of the others, as "
            'in a "Total" row. Drop it and fit again.'
        )
        notes += (Note.warning("stray_row", text),)
    return notes


def ends_note(dropped: int) -> Note:
    """Say that missing values were trimmed."""
    text = f"Dropped {counted(dropped, 'missing value')} at the ends of the series."
    return Note.info("trimmed", text)


def observed_span(values: Array) -> slice:
    """The stretch from the first value that is not NaN to the last."""
    present = ~np.isnan(values)
    if not present.any():
        return slice(0, 0)
    return slice(int(present.argmax()), len(values) - int(present[::-1].argmax()))


def variation_faults(values: Array, subject: str) -> dict[int, str]:
    """Why each row that is too short, constant or beyond floating point is refused."""
    count = np.count_nonzero(~np.isnan(values[0]))
    if count < MIN_NOBS:
        too_few = (
            f"{subject} has too few observations: {count} are usable and the tests "
            f"need at least {MIN_NOBS}."
        )
        return dict.fromkeys(range(len(values)), too_few)
    low, high = np.fmin.reduce(values, axis=-1), np.fmax.reduce(values, axis=-1)
    size = np.maximum(-low, high)
    constant = high - low <= 1e-15 * size
    faults = {}
    extreme = (size <= 1 / _LARGEST) | (size >= _LARGEST)
    for row in (constant | extreme).nonzero()[0].tolist():
        if constant[row]:
            faults[row] = f"{subject} is constant, so there is nothing to test."
        else:
            faults[row] = (
                f"{subject} has values of size {size[row]:.0e}, whose powers floating "
                "point cannot hold. Rescale it; the tests do not depend on the units."
            )
    return faults


def check_variation(values: Array, subject: str) -> None:
    """Raise the fault that `variation_faults` finds in one series."""
    for fault in variation_faults(values[None], subject).values():
        raise ValueError(fault)


def _one_column(data: Any) -> tuple[pd.Series | np.ndarray, Notes]:
    if library_of(data) == "xarray" and hasattr(data, "data_vars"):
        data = data.to_dataarray() if len(data) > 1 else next(iter(data.values()))
    data = as_pandas(data)
    if not isinstance(data, pd.Series | pd.DataFrame):
        return _one_array(data), ()
    check_separator(data)
    if isinstance(data, pd.Series):
        return data, ()
    if data.shape[1] == 1:
        return data.iloc[:, 0], ()
    dates, index = date_columns(data)
    places = without_ids(data, value_columns(data, dates))
    if len(places) != 1:
        check_titles(data)
        message = _ONE_SERIES.format(data.shape)
        if dates and len(places):
            kept = data.columns[[*dates, places[-1]]].tolist()
            message += f" Keep the dates with it, as in data[{kept!r:.80}]."
        raise ValueError(message)
    notes = (date_note(data, dates),) if dates else ()
    return data.iloc[:, places[0]].set_axis(index), notes


def read_table(data: Any) -> tuple[Array, list[str], Labels] | None:
    """Several series as (k, n) floats in time order, with their names; None for one.

    A date that one of them lacks is missing in all, and missing ends are trimmed.
    """
    frame = as_pandas(data)
    if isinstance(frame, np.ndarray) and frame.ndim == 2 and 1 not in frame.shape:
        frame = pd.DataFrame(frame, copy=True).rename(columns=lambda j: f"y{j + 1}")
    if not isinstance(frame, pd.DataFrame) or frame.shape[1] < 2:
        return None
    check_separator(frame)
    dates, index = date_columns(frame)
    places = without_ids(frame, value_columns(frame, dates))
    if len(places) < 2:
        return None
    order, names = read_order(index), list(map(str, frame.columns[places]))
    values = np.array([as_floats(frame.iloc[:, j]) for j in places])
    notes = undated_notes(order, ~np.isnan(values).all(axis=0)) + order.notes
    notes += (date_note(frame, dates),) if dates else ()
    values = values[:, order.rows]
    for name, column in zip(names, values, strict=True):
        if np.isinf(column).any():
            raise ValueError(f"The column {name!r} has infinite values. Mend them.")
        check_variation(column, f"The column {name!r}")
    values[:, np.isnan(values).any(axis=0)] = np.nan
    span = observed_span(values[0])
    if dropped := values.shape[1] - (span.stop - span.start):
        notes += (ends_note(dropped),)
    check_variation(values[0], "The stretch that the columns share")
    labels = Labels(", ".join(names), order.index[span], order.period, notes)
    return values[:, span], names, labels


def _one_array(data: Any) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(object), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise ValueError(
            "Expected one series but got sequences of unequal length. Pass one of "
            "them, or pass a dict of them to screen()."
        ) from None
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1:
        raise ValueError(_ONE_SERIES.format(array.shape))
    return array


def as_floats(column: pd.Series | np.ndarray) -> Array:
    """Convert numbers of any dtype to float64, and refuse anything else."""
    if column.dtype.kind in "fiub":
        if isinstance(column, pd.Series):
            return column.to_numpy(dtype=float, na_value=np.nan)
        return column.astype(float, copy=False)
    if column.dtype.kind in "mMc":
        raise TypeError(
            f"The series holds {column.dtype} values, not real numbers. Pass the "
            "column of observations, with any dates as its index."
        )
    items = np.asarray(column, dtype=object)
    missing = pd.isna(items)
    for item in items[~missing]:
        if not isinstance(item, Real | Decimal | np.bool_):
            if isinstance(item, str):
                raise TypeError(why_text(items, getattr(column, "name", None)))
            kind = "text" if isinstance(item, bytes) else type(item).__name__
            raise TypeError(
                f"The series holds {kind} ({item!r:.40}), not numbers. Convert it "
                "first, for example with pandas.to_numeric."
            )
    return np.where(missing, np.nan, items).astype(float)
