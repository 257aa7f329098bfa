"""The null model of a bare series: an autoregression with a constant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import check_integer, check_option, check_optional_integer
from .._core.notes import BatchNotes, Note, by_severity, joined, where
from .._core.sample import (
    Sample,
    fitted_sample,
    take_rows,
    with_parts,
)
from .._core.structure import Arma, Equation, Factor
from .._core.wording import counted
from .._input.series import MIN_NOBS, Labels, variation_faults
from .._numerics.arrays import Array, centre
from .._numerics.autoregression import (
    MAX_ORDER,
    default_maxlag,
    fit_autoregression,
    group_by_value,
    select_orders,
)
from .._numerics.criteria import CRITERIA
from .base import Groups, Null, gap_notes, is_two_valued, residual_faults
from .description import (
    Description,
    describe_regression,
    refuse_added,
    time_trend,
)
from .refit.regression import RegressionRefitter

# The rows of a batch that each null model stands for, or why they have none.
Nulls = Iterator[tuple[Array, Null | Exception]]

_UNIT_ROOT = (
    "The series looks as if it has a unit root or a trend (lag-1 coefficient {:.3f}), "
    "and the tests assume stationarity. If these are prices or levels, test the "
    "returns or differences, such as np.log(y).diff()."
)
_FIRST_VALUE = Note.warning(
    "first_value",
    "The first value dwarfs the rest, which hides any dependence. If this is the "
    "resid of an ARIMA or another state space fit, that value is not an innovation: "
    "pass the fit itself.",
)


@dataclass(frozen=True)
class Autoregression:
    """How to fit a series: a fixed order, or a criterion and its largest order."""

    order: int | str
    maxlag: int | None = None

    def __post_init__(self) -> None:
        check_optional_integer("maxlag", self.maxlag, 0)
        if isinstance(self.order, str):
            object.__setattr__(self, "order", self.order.lower())
            check_option("order", self.order, CRITERIA)
            return
        if isinstance(self.order, tuple | list):
            raise TypeError(
                "order is the order of an autoregression, one integer. To test an "
                f"ARIMA{tuple(self.order)}, fit it with statsmodels and pass the fit."
            )
        check_integer("order", self.order, 0)
        if self.maxlag is not None:
            raise ValueError(
                "maxlag bounds the search for an order, so it needs order='bic', "
                f"'aic' or 'hqic'; got order={self.order}."
            )

    def largest_order(self, nobs: int) -> int:
        """The largest order that will be fitted to ``nobs`` values."""
        ceiling = max(0, min((nobs - 2) // 3, nobs - MIN_NOBS, MAX_ORDER))
        name, largest = ("order", self.order)
        if isinstance(self.order, str):
            if self.maxlag is None:
                return min(default_maxlag(nobs), ceiling)
            name, largest = ("maxlag", self.maxlag)
        if int(largest) > ceiling:
            raise ValueError(
                f"{name}={largest} is too large: {nobs} observations allow at most "
                f"{ceiling}. Lower it or use a longer series."
            )
        return int(largest)

    def fit(self, series: Array) -> Groups:
        """Fit every row, and gather the rows that have the same order."""
        largest = self.largest_order(series.shape[-1])
        if not isinstance(self.order, str):
            return [(np.arange(len(series)), _sample(series, largest, "bic"))]
        orders = select_orders(series, self.order, largest)
        return [
            (rows, _sample(series[rows], order, self.order))
            for order, rows in group_by_value(orders)
        ]


DEFAULT_FIT = Autoregression("bic")


@dataclass(frozen=True, eq=False)
class SeriesNull(Null):
    """The null model of bare series, which remembers how they were fitted."""

    autoregression: Autoregression = DEFAULT_FIT

    def as_noise(self) -> Null:
        """Independent draws of the values, whose replicates are fitted as they were."""
        if not self.order:
            return self
        sample = _sample(self.sample.series, 0, "bic")
        return _null(sample, self.labels, self.autoregression)


def _sample(series: Array, order: int, criterion: str) -> Sample:
    resid, polynomials = fit_autoregression(series, order)
    lags = tuple(range(1, order + 1))
    arma = Arma((Factor(polynomials, lags),))
    equation = Equation(lags, criterion)
    return fitted_sample(resid, series, order, arma=arma, equation=equation)


def series_nulls(
    series: Array, labels: Sequence[Labels], autoregression: Autoregression
) -> Nulls:
    """Fit the autoregression to each row. A series with gaps must come alone."""
    faults = variation_faults(series, "The series")
    yield from ((np.array([row]), ValueError(text)) for row, text in faults.items())
    usable = _rows_without(len(series), faults)
    if not len(usable):
        return
    try:
        groups = _fit(series[usable] if faults else series, labels[0], autoregression)
    except ValueError as error:
        yield usable, error
        return
    for group, sample in groups:
        rows = usable[group]
        faults = residual_faults(sample.resid, sample.series)
        yield from ((rows[[i]], ValueError(text)) for i, text in faults.items())
        sound = _rows_without(len(rows), faults)
        # Two-valued series go apart, because most tests refuse them.
        for flag, part in group_by_value(is_two_valued(sample.series)[sound]):
            own = take_rows(sample, sound[part])
            if flag:
                own = with_parts(own, two_valued=True)
            places = rows[sound[part]]
            yield places, _null(own, [labels[i] for i in places], autoregression)


def _rows_without(count: int, faults: dict[int, str]) -> Array:
    rows = np.arange(count)
    return np.delete(rows, list(faults)) if faults else rows


def _fit(series: Array, labels: Labels, autoregression: Autoregression) -> Groups:
    missing = np.isnan(series[0])
    if not missing.any():
        return autoregression.fit(series)
    if autoregression.order != 0:
        raise ValueError(
            f"The series has {counted(missing.sum(), 'missing value')} (NaN) inside "
            f"it, first at {labels.index[missing.argmax()]}, and closing the gaps "
            "would pair the wrong dates. Fit ARIMA, which allows gaps, and test that "
            "fit; or pass order=0; or, if the market was simply closed, call dropna() "
            "on it first. screen() takes a dict of series with different calendars."
        )
    resid = series - np.nanmean(series)
    sample = fitted_sample(resid, series, arma=Arma(()), equation=Equation(()))
    return [(np.arange(1), sample)]


def _null(
    sample: Sample, labels: Sequence[Labels], autoregression: Autoregression
) -> Null:
    order, shared = sample.model_df, gap_notes(sample)
    if isinstance(autoregression.order, str):
        largest = autoregression.largest_order(sample.series.shape[-1])
        text = (
            f"{autoregression.order.upper()} chose order {order} from 0 to {largest}."
        )
        shared = (Note.info("order", text), *shared)
    notes = [
        by_severity(own.notes + level) + shared if level else own.notes + shared
        for own, level in zip(labels, _level_warnings(sample.series), strict=True)
    ]
    refit = None if sample.has_gaps else autoregression.fit
    return SeriesNull(
        sample=sample,
        labels=labels,
        notes=notes,
        model=f"AR({order})" if order else "constant mean",
        order=order,
        refitter=partial(RegressionRefitter, sample, refit=refit),
        describe=partial(_describe, autoregression),
        autoregression=autoregression,
    )


def _describe(autoregression: Autoregression, null: Null) -> Description:
    (series,), (labels,) = null.sample.series, null.labels

    def fit_again(data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
        refuse_added(added, "a bare series")
        own = replace(labels, index=data.index)
        ((_, found),) = series_nulls(data.to_numpy()[None], [own], autoregression)
        if isinstance(found, Exception):
            raise found
        return found

    return describe_regression(
        null.sample,
        pd.Series(series, labels.index, name=labels.name, copy=False),
        deterministic=time_trend(0),
        parameters=null.sample.model_df + 2,
        fit_again=fit_again,
        family="series",
    )


def _level_warnings(series: Array) -> BatchNotes:
    """Warn for each row that holds a level: a unit root, or a filter's first error."""
    x = centre(series)
    lagged = x[:, :-1]
    total = np.vecdot(lagged, lagged)
    distance = 1 - np.vecdot(x[:, 1:], lagged) / total
    # 14.1 is the 5% point of Dickey and Fuller's n(1 - rho).
    # Close to 1, a looser bound catches the other 5%.
    bound = np.where(distance < 0.02, 30, 14.1)
    suspect = (distance < 0.2) & (x.shape[-1] * distance < bound)
    starts_high = x[:, 0] ** 2 > total * max(0.2, 25 / x.shape[-1])

    def unit_root(row: int) -> Note:
        return Note.warning("unit_root", _UNIT_ROOT.format(1 - distance[row]))

    return joined(
        where(suspect, unit_root), where(starts_high & ~suspect, _FIRST_VALUE)
    )
