"""The seasons of a series' dates, and the dates that come next.

A season follows the clock on the wall and the weekday, so daylight saving and holidays
do not shift it. Labels that show no such cycle are counted instead.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import Seasonality

from .._core.quiet import quiet
from .._numerics.arrays import Array
from .dates import as_dates, step_seconds

_DAY = 86_400
_WEEK = 7 * _DAY
_YEAR = 365.2425 * _DAY
# Dates closer than this many seconds share a slot.
_FINEST_SLOT = 300
# With more rows in a day, a day's lags would swamp the default tests.
_MOST_ROWS_IN_A_DAY = 96
# The recent dates that show the step, and the share of them that must keep to it.
_RECENT, _REGULAR = 2000, 0.8


@dataclass(frozen=True, eq=False)
class Season:
    """One cycle, which lasts about ``span`` rows.

    ``phases`` has each row's place in it, from 0 to 1. ``slots`` numbers those places
    from 0, and is None if there are too many for each to have its own mean. ``period``
    is the argument that asks for it, or 0 for a cycle that is known by its name.
    """

    name: str
    span: int
    phases: Array
    slots: Array | None
    period: int = 0

    @cached_property
    def count(self) -> int:
        """The number of slots."""
        return 0 if self.slots is None else int(self.slots.max()) + 1

    def waves(self, terms: int) -> Array:
        """The cosine and the sine of each of the first harmonics, as (2 terms, n)."""
        angles = 2 * np.pi * np.arange(1, terms + 1)[:, None] * self.phases
        return np.stack([np.cos(angles), np.sin(angles)], 1).reshape(2 * terms, -1)

    def covers(self, other: "Season") -> bool:
        """Whether each of its slots lies within one of a coarser season's."""
        if not 0 < other.count < self.count:
            return False
        return self.count % other.count == 0 and self.span % other.span == 0

    def at(self, rows: Array) -> "Season":
        """The season at some rows. In a gap, marked -1, it runs on by counting."""
        time = np.arange(len(rows))
        last = np.maximum.accumulate(np.where(rows < 0, (rows >= 0).argmax(), time))
        rows, since = rows[last], time - last
        slots = None if self.slots is None else (self.slots[rows] + since) % self.count
        phases = (self.phases[rows] + since / self.span) % 1
        return replace(self, phases=phases, slots=slots)


def seasonal_period(dates: pd.DatetimeIndex | None) -> int:
    """12 for months, 4 for quarters, the rows in a day for hours and the like, or 0."""
    if dates is None or len(dates) < 3:
        return 0
    step = float(np.median(step_seconds(dates[:50])))
    if _DAY / _MOST_ROWS_IN_A_DAY <= step <= _DAY / 2:
        for day in _clock_seasons(dates[:_RECENT]):
            is_even = 1 < day.span <= min(len(dates) / 3, _MOST_ROWS_IN_A_DAY)
            return day.span * (is_even and day.count <= 1.25 * day.span)
    days = round(step / _DAY)
    return 12 if 28 <= days <= 31 else 4 if 89 <= days <= 92 else 0


def calendar_seasons(index: pd.Index) -> list[Season]:
    """The cycles of weekly, daily and finer dates, the shortest first."""
    dates = _dates(index)
    return [] if dates is None else list(_clock_seasons(dates))


def season_of(
    index: pd.Index, cycle: int | str, time: Array | None = None, later: Any = 0
) -> Season:
    """A season at each label, and then at ``later`` labels or for that many steps.

    ``cycle`` is a period or the name of a cycle. ``time`` numbers the labels for a
    season that must be counted, and may skip.
    """
    steps = later if isinstance(later, int) else len(later)
    time = np.arange(len(index)) if time is None else time
    time = np.r_[time, time[-1] + np.arange(1, steps + 1)]
    dates = _dates(index)
    for place, season in enumerate(() if dates is None else _clock_seasons(dates)):
        if cycle == season.name or cycle == season.span <= season.count:
            if not steps:
                return season
            return list(_clock_seasons(with_later_dates(index, later), len(index)))[
                place
            ]
    if isinstance(cycle, str):
        raise ValueError(
            f"The irregularities passed as adjust include a season by {cycle}, which "
            "these data's labels do not show. Find them on the same data, or pass "
            "adjust=True."
        )
    if cycle in (4, 12) and dates is not None and seasonal_period(dates) == cycle:
        # Months or quarters that the dates skip still count.
        moves = np.rint(step_seconds(dates) * cycle / _YEAR).astype(int).clip(1)
        time = time[0] + np.r_[0, moves, np.ones(steps, int)].cumsum()
    return Season(f"period {cycle}", cycle, time % cycle / cycle, time % cycle, cycle)


class SeasonalDummies(Seasonality):
    """A dummy for each slot of `season_of`. The first row is in season 1."""

    def in_sample(self, index: pd.Index) -> pd.DataFrame:
        """A column for each slot of the season."""
        return self._dummies(index, 0).set_axis(index)

    def out_of_sample(
        self, steps: int, index: pd.Index, forecast_index: pd.Index | None = None
    ) -> pd.DataFrame:
        """The same columns at the next dates, under row numbers by default."""
        later = steps if forecast_index is None else forecast_index
        columns = self._dummies(index, later).iloc[len(index) :]
        return columns if forecast_index is None else columns.set_axis(forecast_index)

    def _dummies(self, index: pd.Index, later: Any) -> pd.DataFrame:
        season = season_of(index, self.period, later=later)
        slots, count = np.asarray(season.slots), season.period or season.count
        names = [f"s({slot + 1},{count})" for slot in range(count)]
        return pd.DataFrame(np.eye(count)[(slots - slots[0]) % count], columns=names)


def _dates(index: pd.Index) -> pd.DatetimeIndex | None:
    return None if isinstance(index, pd.RangeIndex) else as_dates(index)


def with_later_dates(index: pd.Index, later: Any) -> pd.DatetimeIndex:
    """The local times of dated labels, and then of ``later`` ones or that many more."""
    dates: Any = _dates(index)
    more = None if isinstance(later, int) else _dates(later)
    if more is None:
        more = extended_index(dates, later if isinstance(later, int) else len(later))
    if more is None:
        raise ValueError(
            "The model has a season by the calendar, and the dates have no regular "
            "step to carry it on. Resample the series to regular dates, and fit again."
        )
    return dates.tz_localize(None).append(more.tz_localize(None))


def wall_clock(dates: pd.DatetimeIndex) -> Array:
    """The local time in seconds, counted from a Monday's midnight."""
    local = dates.tz_localize(None).to_numpy().astype("datetime64[s]")
    return np.asarray(local.astype(np.int64) + 3 * _DAY)


def _clock_seasons(dates: pd.DatetimeIndex, known: int = 0) -> Iterator[Season]:
    """The first ``known`` dates, by default all, decide the slots and the spans."""
    known = known or len(dates)
    step = np.median(step_seconds(dates[: min(known, 1000)])) if known > 2 else 0
    if not 0 < step < 15 * _DAY:
        return
    clock = wall_clock(dates)
    days, weeks = clock // _DAY, clock // _WEEK
    slots = clock % _DAY // max(round(step), _FINEST_SLOT)

    def slotted(name: str, labels: Array, cycles: Array) -> Season:
        seen = np.unique(labels[:known])
        slots = seen.searchsorted(labels) % len(seen)
        lengths = np.unique(cycles[:known], return_counts=True)[1]
        return Season(name, int(np.median(lengths)), slots / len(seen), slots)

    if step < 0.6 * _DAY:
        yield slotted("time of day", slots, days)
    if step < 1.5 * _DAY:
        yield slotted("day of the week", days % 7, weeks)
    if step < 0.6 * _DAY:
        yield slotted("time of the week", days % 7 * _DAY + slots, weeks)
    years = (clock - 3 * _DAY) / _YEAR
    span = known / max(np.ptp(years[:known]), 1e-9)
    yield Season("time of year", round(span), years % 1, None)


def extended_index(index: pd.Index, steps: int) -> pd.Index | None:
    """The next ``steps`` labels, or None if the index has no regular step.

    Trading days and hours go on as in a usual week, since future holidays are unknown.
    """
    if isinstance(index, pd.PeriodIndex):
        return pd.period_range(index[-1] + 1, periods=steps, name=index.name)
    if isinstance(index, pd.RangeIndex) and index.step == 1:
        return pd.Index(index.stop + np.arange(steps), name=index.name)
    if index.dtype.kind in "iufm":
        gaps = np.diff(index.to_numpy())
        if gaps[0] and np.allclose(gaps / gaps[0], 1):
            later = index[-1:].repeat(steps) + gaps[0] * np.arange(1, steps + 1)
            return pd.Index(later, name=index.name)
    dates = _dates(index)
    if dates is None or len(dates) < 3 or not dates.is_monotonic_increasing:
        return None
    with quiet():  # pandas 3 warns that it will return an offset, which does as well
        frequency = dates.freq or pd.infer_freq(dates)
    if frequency:
        later = pd.date_range(dates[-1], periods=steps + 1, freq=frequency)[1:]
    elif np.median(step_seconds(dates)) < 28 * _DAY:
        later = _later_in_the_week(dates[-_RECENT:], steps)
    else:
        later = _later_months(dates[-24:], steps)
    return None if later is None else later.rename(index.name)


def _later_months(dates: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """Carry on dates such as each 15th, or each month's last trading day."""
    moves = np.diff(12 * dates.year + dates.month)
    months = int(np.median(moves))
    if not months or np.mean(moves == months) < _REGULAR:
        return None
    day = int(np.median(dates.day))
    rules = ("MonthBegin", "MonthEnd", "BMonthBegin", "BMonthEnd")
    offsets = [getattr(pd.offsets, rule)() for rule in rules]
    offset = next(
        (o for o in offsets if np.mean([*map(o.is_on_offset, dates)]) >= _REGULAR), None
    )
    later = []
    for k in range(1, steps + 1):
        date = dates[-1] + pd.DateOffset(months=months * k, day=1 if offset else day)
        later.append(offset.rollforward(date) if offset else date)
    return pd.DatetimeIndex(later, dtype=dates.dtype)


def _later_in_the_week(dates: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """Go on by the usual step, but skip the times of the week that lack rows."""
    gaps = pd.Series(dates[1:] - dates[:-1])
    step, zone = gaps.mode()[0], dates.tz
    if step.total_seconds() >= _DAY:  # days follow the clock, and hours do not
        dates = dates.tz_localize(None)
    if not step or (dates[-1] - dates[0]) / step > 50 * len(dates):
        return None
    # The grid runs through a date that keeps the step, as the last one may not.
    anchor = dates[1:][gaps == step][-1]
    first, last = (round((date - anchor) / step) for date in dates[[0, -1]])
    past = pd.date_range(anchor + first * step, periods=last - first + 1, freq=step)
    cycle = _WEEK if np.ptp(wall_clock(past)) > _WEEK else _DAY
    is_seen = pd.Series(past.isin(dates), wall_clock(past) % cycle)
    shares = is_seen.groupby(level=0).mean()
    closed = shares.index[shares < 0.5]
    is_seen = is_seen.drop(closed)
    if is_seen.sum() < _REGULAR * max(len(dates), len(is_seen)):
        return None
    count = 2 * steps * len(past) // len(dates) + len(closed) + 1
    later = pd.date_range(past[-1] + step, periods=count, freq=step)
    later = later[~np.isin(wall_clock(later) % cycle, closed)][:steps]
    if later.tz is None:
        return later.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return later
