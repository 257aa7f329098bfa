"""The one reader of dates, whatever holds them."""

import numpy as np
import pandas as pd

from .._numerics.arrays import Array
from .spellings import from_fields, from_numbers, from_text, month_number, scatter

PARTS = ("year", "quarter", "month", "day", "hour", "minute")
_SHORT = {"yr": "year", "qtr": "quarter", "mon": "month", "mo": "month", "hr": "hour"}


def part_name(name: object) -> str:
    """A column's name, spelled as in `PARTS` if it is one of them."""
    word = str(name).strip().lower()
    return _SHORT.get(word, word)


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as dates, or None unless they all are dates."""
    dates = read_dates(index)
    return None if dates is None or dates.hasnans else dates


def read_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """The labels as dates, with NaT for an empty label or a stray one like 'Total'."""
    if isinstance(index, pd.DatetimeIndex):
        return index if index.freq is not None else _unswapped(index)
    if not len(index) or (isinstance(index, pd.RangeIndex) and index.name is None):
        return None
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if isinstance(index, pd.PeriodIndex):
        # Seconds where they will do, since pandas 2's nanoseconds start in 1677.
        unit = index.freqstr if index.freqstr in ("ms", "us", "ns") else "s"
        counts = index.asfreq(unit, how="start").asi8
        return pd.DatetimeIndex(counts.view(f"datetime64[{unit}]"))
    present = ~np.asarray(index.isna())
    if not present.any():
        return None
    dates = _from_labels(_plain(index if present.all() else index[present]))
    if dates is None or present.all():
        return None if dates is None else pd.DatetimeIndex(dates)
    return pd.DatetimeIndex(dates)[present.cumsum() - 1].where(present)


def _plain(index: pd.Index) -> pd.Index:
    """The same labels, out of categories, Arrow arrays and other extension types."""
    if isinstance(index.dtype, np.dtype):
        return index
    if isinstance(index, pd.CategoricalIndex):
        return _plain(index.categories[index.codes].rename(index.name))
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if zone := getattr(getattr(index.dtype, "pyarrow_dtype", None), "tz", None):
        return pd.to_datetime(index.to_numpy(), utc=True).tz_convert(zone)
    values = np.asarray(index.array)
    return pd.Index(values, dtype=values.dtype, name=index.name)


def _from_labels(index: pd.Index) -> pd.DatetimeIndex | Array | None:
    """Read labels of a plain type, none of which is missing."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return read_dates(index)
    kind, labels = index.inferred_type, index.to_numpy()
    if kind in ("integer", "floating", "mixed-integer-float", "decimal"):
        numbers = labels.astype(np.int64 if labels.dtype.kind == "i" else float)
        return from_numbers(numbers, index.name) if np.isfinite(numbers).all() else None
    if kind == "string":
        return from_text(labels, index.name)
    if kind == "date":
        return np.array(labels, dtype="datetime64[us]")
    if kind in ("datetime", "datetime64"):
        return _unswapped(pd.to_datetime(index, utc=True))
    if kind == "period" and len({label.freq for label in labels}) == 1:
        return read_dates(pd.PeriodIndex(labels))
    if kind == "interval":
        return read_dates(pd.Index([label.left for label in labels], name=index.name))
    if all(isinstance(label, tuple) for label in labels):
        return _from_levels(pd.MultiIndex.from_tuples(labels))
    if all(hasattr(label, "calendar") for label in labels):
        return _from_model_calendar(labels)
    if labels.dtype != object:
        return None
    # A spreadsheet's column of dates, or of years, with 'Total' below it.
    kept = np.array([not isinstance(label, str) for label in labels])
    if 0.75 <= kept.mean() < 1:
        dates = read_dates(pd.Index(labels[kept].tolist(), name=index.name))
        return None if dates is None else scatter(instants(dates), kept)
    return from_text(labels.astype(str).astype(object), index.name)


def _from_model_calendar(labels: Array) -> Array:
    """Dates of cftime, whose months may have 30 days each, squeezed into 28."""
    years, months, *clock = np.transpose([label.timetuple()[:6] for label in labels])
    seconds = np.dot([86_400, 3600, 60, 1], clock) - 86_400
    return from_fields(years, months) + (seconds * 28 // 31).astype("timedelta64[s]")


def _unswapped(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Mend monthly dates like 01/02/1969 that were parsed month first.

    They fall on the first twelve days of each January.
    """
    if len(dates) < 3 or dates[1].month != 1 or dates[-2].month != 1:
        return dates
    known = dates.dropna()
    days = known.day
    is_swapped = (known.month == 1).all() and days.max() <= 12
    if not (is_swapped and days.nunique() in (4, 12) and known.year.nunique() > 1):
        return dates
    if known.normalize().nunique() < known.nunique():
        return dates
    mended = from_fields(known.year.to_numpy(), days.to_numpy())
    return pd.DatetimeIndex(scatter(mended, dates.notna()))


def _from_levels(index: pd.MultiIndex) -> pd.DatetimeIndex | None:
    """Levels for the year and its parts, or else the level with the most dates."""
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    named = {part_name(level.name): level for level in levels}
    found = [read_dates(level) for level in reversed(levels)]
    if "year" in named and named.keys() & {"month", "quarter"}:
        found.append(_from_parts({p: _numbers(named[p]) for p in PARTS if p in named}))
    dated = [dates for dates in found if dates is not None]
    return max(dated, key=lambda dates: dates.nunique(), default=None)


def _numbers(level: pd.Index) -> Array:
    """3, 'Q3' and 'March' as 3."""
    codes, distinct = level.factorize()
    words = [str(label).strip().lower() for label in distinct]
    digits = np.array(
        [month_number(word) or word.lstrip("qm") for word in words], object
    )
    return np.r_[pd.to_numeric(digits, errors="coerce"), np.nan][codes]


def _from_parts(parts: dict[str, Array]) -> pd.DatetimeIndex | None:
    known = np.isfinite(sum(parts.values()))
    parts = {name: values[known] for name, values in parts.items()}
    months = parts["month"] if "month" in parts else 3 * parts["quarter"] - 2
    dates = from_fields(parts["year"], months, parts.get("day", 1))
    minutes = np.asarray(60 * parts.get("hour", 0) + parts.get("minute", 0))
    if known.mean() < 0.75 or np.isnat(dates).any():
        return None
    return pd.DatetimeIndex(scatter(dates + minutes.astype("timedelta64[m]"), known))


def instants(dates: pd.DatetimeIndex) -> Array:
    """The dates as NumPy's, in UTC if they have a time zone."""
    return dates.asi8.view(f"datetime64[{dates.unit}]")


def step_seconds(dates: pd.DatetimeIndex) -> Array:
    """The seconds from each date to the next."""
    return np.abs(np.diff(instants(dates)) / np.timedelta64(1, "s"))
