"""A regime model on other data, and the rows that a user's dates stand for."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import is_integer
from .._core.wording import counted, format_label, listed
from .._input.alignment import aligned, by_name, future_columns, read_columns
from .._input.calendar import extended_index
from .._input.containers import as_pandas
from .._input.dates import as_dates
from .._input.series import CleanSeries, read_series
from .._numerics.arrays import Array
from .design import Design, typed_labels
from .inputs import read_endog
from .model import RegimeModel, on_data, regression_of
from .paths import ThresholdVariable

# The most dates after the data among which a label is sought.
_FURTHEST = 2**17


def on_new_data(
    model: RegimeModel, endog: Any, exog: Any, variable: Any, refit: bool
) -> RegimeModel:
    """The model on another series, whose trend and seasons run on unless ``refit``."""
    own, z = _parts(model)
    clean = read_endog(endog)
    index, earlier = clean.labels.index, None
    if own.terms and not refit:
        earlier = _earlier_labels(own, clean)
    design = replace(
        own,
        endog=np.array(clean.values),
        index=index,
        exog=_matched("exog", exog, own.exog_names, clean),
        earlier=earlier,
    )
    if not refit and design.deterministic[0] != own.deterministic[0]:
        raise ValueError(
            "The series' dates have other seasons than the fit's. Pass dates of the "
            "same kind that cover a whole cycle, or refit=True."
        )
    outside = _matched("threshold_variable", variable, z.outside_names, clean)
    return on_data(model, design, outside.ravel(), clean.labels)


def with_exog(model: RegimeModel, exog: Any) -> RegimeModel:
    """The model with other values of its regressors."""
    design, z = _parts(model)
    values = _matched("exog", exog, design.exog_names, read_series(design.series))
    return on_data(model, replace(design, exog=values), z.values)


def appended(model: RegimeModel, endog: Any, exog: Any, variable: Any) -> RegimeModel:
    """The model with the values of the next dates."""
    design, z = _parts(model)
    index, endog = design.index, [endog] if np.isscalar(endog) else endog
    given = read_columns("endog", endog, index.name)
    if not len(given) or given.shape[1] != 1:
        raise ValueError(f"endog must be one series with values; got {given.shape}.")
    values = _next_values(given.iloc[:, 0].rename(design.name), index)
    later = values.index

    def following(name: str, given: Any, names: tuple[str, ...]) -> Array:
        if given is not None and _are_dated(read_columns(name, given).index, later):
            return _matched(name, given, names, read_series(values))
        return future_columns(name, given, names, index, len(later)).to_numpy().T

    design = replace(
        design,
        endog=np.append(design.endog, values),
        index=joined(index, later, range(len(index) + len(later))),
        exog=np.hstack([design.exog, following("exog", exog, design.exog_names)]),
    )
    outside = following("threshold_variable", variable, z.outside_names)
    return on_data(model, design, np.append(z.values, outside))


def _next_values(given: pd.Series, index: pd.Index) -> pd.Series:
    """Values under the labels after ``index``. Irregular dates need only be later."""
    if _are_dated(given.index, index) and extended_index(index, 1) is None:
        values = read_endog(given)
        if (dates := typed_labels(values.labels.index))[0] > typed_labels(index)[-1]:
            return pd.Series(values.values, dates)
    found = future_columns("endog", given, [str(given.name)], index, len(given))
    first, due = given.index[0], found.index[0]
    if given.index.dtype.kind == index.dtype.kind == "i" and first not in (0, due):
        raise ValueError(
            f"endog must start right after the data, at {due}; it starts at {first}. "
            "To use the estimates on another stretch, call apply."
        )
    return found.iloc[:, 0]


def _are_dated(*indexes: pd.Index) -> bool:
    return all(as_dates(index) is not None for index in indexes)


def joined(first: pd.Index, second: pd.Index, rows: range) -> pd.Index:
    """One index after another, or these row numbers if the second has only those."""
    if not len(first):
        return second
    if isinstance(second, pd.DatetimeIndex):
        first = typed_labels(first)
    if isinstance(second, pd.RangeIndex) and first[-1] != second[0] - second.step:
        return pd.RangeIndex(rows.start, rows.stop)
    return first.append(second)


def row_of(name: str, key: Any, index: pd.Index, side: int = 0) -> int:
    """The row of a position or a label, which may come after the data.

    A label such as "2020" may cover several rows: ``side`` is 0 for the first of them,
    and -1 for the last. Integer labels count only if they cannot be rows, as years.
    """
    is_label = index.dtype.kind in "iuf" and index[0] >= len(index)
    if is_integer(key) and not (is_label and key >= index[0]):
        if key < -len(index):
            raise ValueError(
                f"{name}={key} lies before the data's {counted(len(index), 'row')}."
            )
        return int(key) + len(index) * bool(key < 0)
    if rows := _rows_of(key, index):
        return rows[side]
    raise ValueError(
        f"{name}={key!r} is not among the labels, which run from "
        f"{format_label(index[0])} to {format_label(index[-1])}, nor among those that "
        "follow. Pass one of them, or a row number."
    )


def _rows_of(key: Any, index: pd.Index) -> range:
    """The rows under a label, with the index extended as far as is needed."""
    labels = index = typed_labels(index)
    if isinstance(key, str) and index.dtype.kind in "iuf":
        return range(0)
    key, steps = pd.Timestamp(key) if isinstance(key, date) else key, 1
    try:
        while (rows := range(*labels.slice_locs(key, key))).stop == len(labels):
            later = extended_index(index, steps) if steps <= _FURTHEST else None
            if later is None:
                break
            labels, steps = index.append(later), 4 * steps
    except (KeyError, TypeError, ValueError, OverflowError):
        return range(0)
    return rows


def _parts(model: RegimeModel) -> tuple[Design, ThresholdVariable]:
    regression = regression_of(model)
    if regression.design.dummies:
        raise ValueError(
            "This fit has regressors for the irregularities of its own data, so it "
            "takes no other data. Run compare_models on those."
        )
    return regression.design, regression.variable


def _earlier_labels(design: Design, clean: CleanSeries) -> pd.Index | None:
    """The labels from the start of the fit's trend and seasons to that of a series."""
    index, first = (
        typed_labels(design.counted_index),
        typed_labels(clean.labels.index)[0],
    )
    is_dated = _are_dated(index)
    if is_dated != _are_dated(clean.labels.index) or not (is_dated or clean.has_labels):
        return None
    if not (rows := _rows_of(first, index)):
        raise ValueError(
            f"The trend and the seasons count from {format_label(index[0])}, and the "
            f"series starts at {format_label(first)}, which is not one of the labels "
            "from there on. Start it later, or pass refit=True, or pass an array to "
            "count from its first row."
        )
    if rows[0] <= len(index):
        return index[: rows[0]]
    return index.append(extended_index(index, rows[0] - len(index)))


def _matched(
    name: str, given: Any, names: tuple[str, ...], clean: CleanSeries
) -> Array:
    """The (k, n) columns called ``names``, at the dates of a series."""
    if (given is None) == bool(names):
        raise ValueError(
            f"The model needs {name} for these data: {listed(names)}."
            if names
            else f"This model needs no values of {name}; leave it out."
        )
    if given is None:
        return np.empty((0, len(clean.values)))
    named = by_name(name, as_pandas(given), names, clean.labels.index.name)
    if named.shape[1] != len(names):
        raise ValueError(
            f"{name} must have {counted(len(names), 'column')} ({listed(names)}); got "
            f"{named.shape[1]}."
        )
    has_labels = isinstance(given, pd.Series | pd.DataFrame) or _are_dated(named.index)
    return aligned(name, named if has_labels else named.to_numpy(), clean).to_numpy().T
