"""The design of a mean, which SETAR, STAR and the linear models share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm, Seasonality, TimeTrend

from .._core.errors import warn
from .._core.notes import has_kind
from .._input.alignment import future_columns
from .._input.calendar import SeasonalDummies, extended_index
from .._input.dates import as_dates
from .._input.series import CleanSeries, observed_span
from .._nulls.base import Null
from .._nulls.description import Description
from .._numerics.arrays import Array, centre, lag_columns, padded_lags
from .._numerics.polynomials import apply_filter, differencing
from .._results.moved import moved
from .._results.state import PlainState
from .inputs import first_complete, read_endog
from .moments import whiten


class KnownRegressors(Protocol):
    """Regressors whose future is known, such as the dummy of a level shift."""

    def columns(self, index: pd.Index, steps: int = 0) -> pd.DataFrame:
        """Their values at these labels, and for ``steps`` dates after them."""

    def levels(self, index: pd.Index, steps: int = 0) -> Array:
        """What was taken out of the series at the same dates."""


@dataclass(frozen=True, eq=False)
class Design(PlainState):
    """A series, its differences, its deterministic terms and its regressors.

    Every column has a value for each row of ``endog``, NaN where it does not exist
    yet, and in an `extended` design for the later dates too.

    Attributes
    ----------
    endog, index, name
        The series, less any ``dummies.levels``, with its labels and name.
    exog, exog_names, exog_lags
        The (k, n) regressors of the user, and the lags of each; by default none.
    trend, seasonal, period, diff, seasonal_diff
        As in `SETAR`.
    waves
        More deterministic terms of the differenced series' equation.
    dummies
        More regressors, which are differenced with the series as ``exog`` is.
    switching_exog
        How many of the first `regressors` differ by regime.
    by_clock
        Whether the seasons follow the dates, or else count the rows as AutoReg's do.
    lags, seasonal_lags
        Those of the user's model, as in `Description`.
    earlier, later
        Any labels before the series from which the `terms` count, and the later ones.
    """

    endog: Array
    index: pd.Index
    name: str
    exog: Array
    exog_names: tuple[str, ...] = ()
    exog_lags: tuple[tuple[int, ...], ...] = ()
    trend: str = "c"
    seasonal: bool = False
    period: int | None = None
    diff: int = 0
    seasonal_diff: int = 0
    waves: tuple[DeterministicTerm, ...] = ()
    dummies: KnownRegressors | None = None
    switching_exog: int = 0
    by_clock: bool = True
    lags: tuple[int, ...] | None = None
    seasonal_lags: tuple[int, ...] = ()
    earlier: pd.Index | None = None
    later: pd.Index | None = None

    @classmethod
    def of(cls, model: Description) -> "Design":
        """The linear part of a model without gaps, less any regressor that repeats."""
        first = observed_span(model.values).start
        if model.family == "volatility":  # arch's first_obs leaves out earlier rows
            first = model.rows[0] - max(model.lags or (0,))
        rows, own = slice(first, model.rows[-1] + 1), model.regressors
        data, trend, seasons, waves = model.data.iloc[rows], "n", None, []
        for term in model.deterministic:
            if isinstance(term, TimeTrend):
                trend = "c" * term.constant + "t" * min(term.order, 2) or "n"
            elif isinstance(term, Seasonality | SeasonalDummies):
                seasons = term
            else:
                waves.append(term)
        design = cls(
            *(np.array(data), data.index, str(data.name)),
            exog=own.values[:, rows] if own else np.empty((0, len(data))),
            exog_names=own.names if own else (),
            exog_lags=own.lags if own else (),
            trend=trend,
            seasonal=seasons is not None,
            period=model.period if seasons or model.seasonal_diff else None,
            diff=model.diff,
            seasonal_diff=model.seasonal_diff,
            waves=tuple(waves),
            by_clock=not isinstance(seasons, Seasonality),
            lags=model.lags,
            seasonal_lags=tuple(
                lag for lag in model.seasonal_lags if 4 * lag <= len(data)
            ),
        )
        return design._without_repeats() if own else design

    def _without_repeats(self) -> "Design":
        is_new = iter(self.new_regressors(self.lags or (), self.first_row))
        lags = [tuple(lag for lag in own if next(is_new)) for own in self.exog_lags]
        kept = [j for j, own in enumerate(lags) if own]
        return replace(
            self,
            exog=self.exog[kept],
            exog_names=tuple(self.exog_names[j] for j in kept),
            exog_lags=tuple(lags[j] for j in kept),
        )

    def new_regressors(self, lags: Sequence[int], start: int) -> Array:
        """Which `regressors` a constant and the columns before them do not span."""
        design = self.with_constant()
        start = max(start, self.lost + max(lags, default=0))
        columns = design.regression(lags, start)[:-1]
        columns *= np.ptp(columns, axis=-1)[:, None] > 1e-13 * np.abs(columns[:, :1])
        basis = design.whiten(columns)[0]
        return np.asarray(basis[len(basis) - len(self.regressors[0]) :].any(axis=-1))

    def with_constant(self) -> "Design":
        """The design for a regime model, since regimes differ in level above all."""
        trend = "c" + self.trend.strip("cn")
        return self if trend == self.trend else replace(self, trend=trend)

    def keywords(self) -> dict[str, Any]:
        """A regime model's arguments but for the data, unless they are the default."""
        trend = self.with_constant().trend
        names = ("seasonal", "period", "diff", "seasonal_diff")
        found = {name: getattr(self, name) for name in names if getattr(self, name)}
        return found if trend == "c" else {"trend": trend} | found

    @property
    def series(self) -> pd.Series:
        """``endog`` under its labels."""
        return pd.Series(self.endog, self.index, name=self.name)

    @cached_property
    def clean(self) -> CleanSeries:
        """The `series`, read once for all the models that share the design."""
        return read_endog(self.series)

    @property
    def frame(self) -> pd.DataFrame:
        """The waves and the `regressors`, as the ``exog`` of a model without either."""
        names, columns = self.regressors
        own = pd.DataFrame(columns.T, self.index, names)
        return pd.concat([*(t.in_sample(self.index) for t in self.waves), own], axis=1)

    def __getstate__(self) -> dict[str, Any]:
        return PlainState.__getstate__(replace(self))  # without the cached columns

    def _new_in_format_3(self) -> dict[str, Any]:
        return vars(design_in_format_2(vars(self)))

    @property
    def has_constant(self) -> bool:
        """Whether the first column of a `regression` is the constant."""
        return "c" in self.trend

    @cached_property
    def differences(self) -> Array:
        """The lag polynomial that differences the series."""
        return differencing(self.diff, self.seasonal_diff, self.period)

    @property
    def lost(self) -> int:
        """The number of values that differencing uses up."""
        return self.diff + self.seasonal_diff * (self.period or 0)

    @property
    def series_name(self) -> str:
        """The name of the differenced series, as statsmodels writes it."""
        return "D." * self.diff + f"DS{self.period}." * self.seasonal_diff + self.name

    @property
    def steps(self) -> int:
        """The number of dates after the series for which the columns are known."""
        return self.exog.shape[1] - len(self.endog)

    @property
    def exog_width(self) -> int:
        """The number of columns that ``exog`` gives at its lags."""
        return sum(map(len, self.exog_lags)) or len(self.exog)

    @cached_property
    def regressors(self) -> tuple[list[str], Array]:
        """The names and undifferenced values of the lagged ``exog`` and the dummies."""
        names, columns = [], [self.exog[:0]]
        every = self.exog_lags or [(0,)] * len(self.exog)
        for name, values, lags in zip(self.exog_names, self.exog, every, strict=True):
            names += [name] if lags == (0,) else [f"{name}.L{lag}" for lag in lags]
            is_known = np.arange(len(values)) >= np.array(lags, dtype=int)[:, None]
            columns.append(np.where(is_known, padded_lags(values, lags), np.nan))
        if self.dummies:
            dummies = self.dummies.columns(self.index, self.steps)
            names += map(str, dummies.columns)
            columns.append(dummies.to_numpy(dtype=float).T)
        return names, np.concatenate(columns)

    @property
    def terms(self) -> tuple[DeterministicTerm, ...]:
        """The deterministic terms but for the constant."""
        terms: list[Any] = []
        if order := self.trend.count("t"):
            terms.append(TimeTrend(False, order))
        if self.seasonal and self.period:
            terms.append(
                (SeasonalDummies if self.by_clock else Seasonality)(self.period)
            )
        return (*terms, *self.waves)

    @property
    def counted_index(self) -> pd.Index:
        """The labels from the one at which the `terms` start."""
        if self.earlier is None or not len(self.earlier):
            return self.index
        return self.earlier.append(typed_labels(self.index))

    @cached_property
    def deterministic(self) -> tuple[list[str], Array]:
        """The names and values of the `terms`. A constant replaces the first dummy."""
        names, columns, index = [], [self.exog[:0]], self.counted_index
        for term in self.terms:
            frames = [term.in_sample(index).iloc[-len(self.index) :]]
            if self.steps:
                frames.append(term.out_of_sample(self.steps, index, self.later))
            first = int(term.is_dummy and self.has_constant)
            names += list(frames[0].columns[first:])
            columns.append(np.vstack(frames).T[first:])
        return names, np.concatenate(columns)

    @cached_property
    def fixed(self) -> Array:
        """The columns of a `regression` between the lags and the response."""
        regressors = apply_filter(self.regressors[1], self.differences)
        count, terms = self.switching_exog, self.deterministic[1]
        return np.concatenate([regressors[:count], terms, regressors[count:]])

    @cached_property
    def first_row(self) -> int:
        """The first row at which the differences and every regressor exist."""
        return self.lost + first_complete(self.regressors[1])

    def names(self, lags: Sequence[int]) -> list[str]:
        """The names of a `regression`'s regressors."""
        names, count = self.regressors[0], self.switching_exog
        own = ["const"] * self.has_constant
        own += [f"{self.series_name}.L{lag}" for lag in lags]
        return own + names[:count] + self.deterministic[0] + names[count:]

    def regression(
        self, lags: Sequence[int], start: int, levels: Array | None = None
    ) -> Array:
        """The (d, n) regressors and the response, from row ``start``.

        Simulated (series, n) ``levels`` give one regression for each series.
        """
        levels = self.endog if levels is None else levels
        series = apply_filter(levels, self.differences)
        first, nobs = int(self.has_constant), len(self.endog) - start
        last = first + len(lags)
        columns = np.empty((*levels.shape[:-1], last + len(self.fixed) + 1, nobs))
        columns[..., :first, :] = 1
        columns[..., first:last, :] = lag_columns(series, lags, nobs)
        columns[..., last:-1, :] = self.fixed[:, start : len(self.endog)]
        columns[..., -1, :] = series[..., start:]
        return columns

    def whiten(self, regression: Array) -> tuple[Array, Array]:
        """A `regression` made orthonormal, and its residual sum of squares."""
        if self.has_constant:
            regression = centre(regression)
            regression[..., 0, :] = 1
        return whiten(regression)

    def extended(self, steps: int, exog: Any) -> "Design":
        """The design for ``steps`` more dates, given the user's regressors at those."""
        if isinstance(exog, np.ndarray) and exog.shape[1:] == (len(self.exog) + 1,):
            is_constant = (exog == 1).all(axis=0)  # as a regression's own exog has
            if self.has_constant and is_constant.any():
                exog = (
                    np.delete(exog, is_constant.argmax(), 1) if len(self.exog) else None
                )
        later = future_columns("exog", exog, self.exog_names, self.index, steps)
        return replace(self, exog=np.hstack([self.exog, later.T]), later=later.index)

    def level(self, start: int, stop: int) -> Array | float:
        """What must be added to ``endog`` at these rows to give the user's series."""
        if not self.dummies:
            return 0.0
        steps = max(stop - len(self.endog), 0)
        return self.dummies.levels(self.index, steps)[start:stop]

    def labels(self, start: int, stop: int) -> pd.Index:
        """The dates of these rows, or their numbers if the dates cannot be extended."""
        own, later = self.index, self.later
        if later is None or stop <= len(own):
            return own[start:stop]
        if not isinstance(later, pd.RangeIndex) or extended_index(own, 1) is not None:
            return own[start:].append(later) if start < len(own) else later
        warn(
            "The index has no regular step, so the forecasts are labelled by row "
            "number. For dates, resample the series to regular ones."
        )
        return pd.RangeIndex(start, stop)


def typed_labels(index: pd.Index) -> pd.Index:
    """Dates that are held as text or as objects, as a DatetimeIndex."""
    is_typed = index.dtype.kind in "iuf" or isinstance(index, pd.PeriodIndex)
    return index if is_typed or (dates := as_dates(index)) is None else dates


def design_of(null: Null) -> Design:
    """The design of a series or a fit, if a regime model can take it over."""
    if null.sample.has_gaps:
        raise ValueError(
            "The series has gaps, and a regime model needs every lag. Use the longest "
            "stretch without gaps, or fill them first."
        )
    if has_kind(null.notes[0], "date_order"):
        raise ValueError(
            "The model was fitted to dates that are not in order. Sort the data with "
            "sort_index() and fit again."
        )
    if null.description.family == "markov":
        raise TypeError(
            f"The terms of a {null.model} fit cannot be carried over. Pass its series, "
            "or an ARIMA or AutoReg fit with the same terms."
        )
    return Design.of(null.description)


def design_in_format_2(stored: dict[str, Any]) -> Design:
    """The design of a model that was stored with these attributes."""
    names, dummies = stored["_exog_names"], stored.get("_dummies")
    count = len(names) - len(dummies["names"] if dummies else ())
    same = ("trend", "seasonal", "period", "diff", "seasonal_diff")
    return Design(
        *(stored["endog"], stored["_index"], stored["endog_names"]),
        *(stored["_exog"][:count], tuple(names[:count])),
        **{name: stored[name] for name in same},
        dummies=moved("_models.dummies.Dummies").restored(dummies) if dummies else None,
        switching_exog=len(names) * stored["switching_exog"],
        by_clock=False,
    )
