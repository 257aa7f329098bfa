"""The seasons that a series' dates could have."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._input.dates import as_dates, steps
from .._numerics.arrays import Array
from .data import SearchData

# None leaves the seasons to the dates, and () says that there are none.
Periods = tuple[int, ...] | None

_DAY = 86_400
_FINEST_SLOT = 300
_FEWEST_CYCLES = 3


@dataclass(frozen=True, eq=False)
class Season:
    """One cycle, which lasts about ``span`` dates.

    ``phases`` has each date's place in it, from 0 to 1. ``slots`` numbers those
    places from 0, and is None if there are too many for each to have its own mean.
    """

    name: str
    span: int
    phases: Array
    slots: Array | None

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

    def at(self, places: Array) -> "Season":
        """The season at some of its dates."""
        slots = None if self.slots is None else self.slots[places]
        return Season(self.name, self.span, self.phases[places], slots)


def seasons_of(data: SearchData, periods: Periods, usual: int) -> list[Season]:
    """The cycles that recur often enough, the shortest first.

    ``periods`` are the user's, and ``usual`` is that of the dates or of the model.
    """
    seasons = []
    if usual not in (4, 12) and periods != ():
        seasons = [s.at(data.places) for s in calendar_seasons(data.index)]
    wanted = periods if periods is not None else (usual,) * (usual > 1)
    if not set(wanted) <= {season.span for season in seasons}:
        time = np.arange(len(data))
        seasons = [counted_season(time, period) for period in sorted(wanted)]
    return [s for s in seasons if _FEWEST_CYCLES * s.span <= data.nobs + 2]


def counted_season(time: Array, period: int) -> Season:
    """A season of ``period`` steps, for dates that are numbered."""
    return Season(f"period {period}", period, time % period / period, time % period)


def season_named(name: str, index: pd.Index, time: Array) -> Season:
    """The season that a finding refers to, at these labels or these numbered dates."""
    if name.startswith("period"):
        return counted_season(time, int(name.split()[1]))
    for season in calendar_seasons(index):
        if season.name == name:
            return season
    raise ValueError(
        f"The irregularities passed as adjust include a season by {name}, which these "
        "data's labels do not show. Find them on the same data, or pass adjust=True."
    )


def calendar_seasons(index: pd.Index) -> Iterator[Season]:
    """The cycles of weekly, daily and finer dates, by the clock on the wall."""
    dates = None if isinstance(index, pd.RangeIndex) else as_dates(index)
    if dates is None or dates.hasnans or len(dates) < 3:
        return
    step = float(np.median(steps(dates[:1000])))
    if not 0 < step < 15 * _DAY:
        return
    clock = dates.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.int64)
    days, seconds = np.divmod(clock, _DAY)
    weekdays = (days + 3) % 7  # from Monday
    slots = seconds // max(round(step), _FINEST_SLOT)
    if step < 0.6 * _DAY:
        yield _slotted("time of day", slots, days)
    if step < 1.5 * _DAY:
        yield _slotted("day of the week", weekdays, (days + 3) // 7)
    if step < 0.6 * _DAY:
        yield _slotted("time of the week", weekdays * _DAY + slots, (days + 3) // 7)
    years = clock / (365.2425 * _DAY)
    span = len(years) / max(np.ptp(years), 1e-9)
    yield Season("time of year", round(span), years % 1, None)


def _slotted(name: str, labels: Array, cycles: Array) -> Season:
    slots = np.unique(labels, return_inverse=True)[1]
    lengths = np.unique(cycles, return_counts=True)[1]
    return Season(name, int(np.median(lengths)), slots / (slots.max() + 1), slots)
