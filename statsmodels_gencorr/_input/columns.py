"""Find the dates among the columns of a frame."""

import numpy as np
import pandas as pd

from .._core.notes import Note
from .._core.wording import listed
from .dates import PARTS, part_name, read_dates
from .order import is_counter
from .spellings import is_time_name

# Numbers are taken for dates only among this many columns at either side of a frame.
_MARGIN = 8


def date_columns(frame: pd.DataFrame) -> tuple[list[int], pd.Index]:
    """The places of the columns that hold the dates, if the index does not.

    Also gives the labels of the rows.
    """
    if read_dates(frame.index) is not None:
        return [], frame.index
    count = frame.shape[1]
    edges = {*range(min(_MARGIN, count)), *range(max(count - _MARGIN, 0), count)}
    names = {place: part_name(frame.columns[place]) for place in sorted(edges)}
    others = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind not in "biufc"]
    timelike = [place for place, name in names.items() if is_time_name(name)]
    choices = [
        [place] for place in sorted({*others, *timelike, *edges & {0, count - 1}})
    ]
    parts = [place for place, name in names.items() if name in PARTS]
    if len(parts) > 1:
        choices.append(parts)
    best: tuple[list[int], pd.Index] = ([], frame.index)
    most = 0
    for places in choices:
        index = _labels(frame, places)
        dates = read_dates(index)
        # The most distinct dates win: dates beat a counter, and months beat years.
        distinct = int(is_counter(index)) if dates is None else dates.nunique()
        if len(places) > 1 and distinct and distinct >= most:
            best = (sorted({*places, *best[0]}) if distinct == most else places, dates)
        elif distinct > most and _may_date_rows(index, distinct):
            best, most = (places, index), distinct
            if most == len(frame) and len(parts) < 2:
                break
    return best


def _may_date_rows(index: pd.Index, distinct: int) -> bool:
    """Whether labels may be the dates. Numbers that mostly repeat are data instead."""
    is_date = index.dtype.kind not in "iuf" or str(index.name).lower().endswith("date")
    return is_date or distinct == 1 or 2 * distinct > len(index)


def _labels(frame: pd.DataFrame, places: list[int]) -> pd.Index:
    if len(places) > 1:
        return pd.MultiIndex.from_frame(frame.iloc[:, places])
    return pd.Index(frame.iloc[:, places[0]])


def date_note(frame: pd.DataFrame, places: list[int]) -> Note:
    """Say which columns were taken as the dates."""
    names = listed([repr(frame.columns[place]) for place in places])
    subject = f"columns {names} were" if len(places) > 1 else f"column {names} was"
    return Note.info("date_column", f"The {subject} taken as the dates.")


def value_columns(frame: pd.DataFrame, dates: list[int]) -> np.ndarray:
    """The places of the series: not the dates, nor what a trailing separator left."""
    places = np.delete(np.arange(frame.shape[1]), dates)
    while len(places) and _is_padding(frame, places[-1]):
        places = places[:-1]
    return places


def _is_padding(frame: pd.DataFrame, place: int) -> bool:
    is_unnamed = str(frame.columns[place]).startswith("Unnamed: ")
    return is_unnamed and bool(frame.iloc[:, place].isna().all())


def without_ids(frame: pd.DataFrame, places: np.ndarray) -> np.ndarray:
    """Leave out a name that every row repeats, and row numbers that were saved."""

    def is_id(column: pd.Series) -> bool:
        if column.dtype.kind in "iu":
            return column.name in ("Unnamed: 0", "") and column.is_unique
        return column.dtype.kind in "OU" and column.astype(str).nunique() == 1

    if not 1 < len(places) <= _MARGIN:
        return places
    return places[[not is_id(frame.iloc[:, place]) for place in places]]
