"""The series, differencing, seasons and regressors that a rival model must keep."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import Seasonality, TimeTrend

from .._input.series import observed_span
from .._numerics.arrays import Array, centre, lag_columns, orthonormalize
from .base import Null
from .series import SeriesNull


@dataclass(frozen=True, eq=False)
class Terms:
    """A model's linear part, in the words of a regime model's arguments.

    ``lags`` is None if the model is no autoregression. ``seasonal_lags`` are those that
    its seasonal ARMA terms call for. ``exog`` may start with missing rows.
    ``switch`` holds the arguments that only a regime model has.
    """

    endog: pd.Series
    exog: pd.DataFrame
    lags: tuple[int, ...] | None
    seasonal_lags: tuple[int, ...] = ()
    trend: str = "c"
    seasonal: bool = False
    period: int | None = None
    diff: int = 0
    seasonal_diff: int = 0
    switch: dict[str, Any] = field(default_factory=dict)
    # Whether ``endog`` was made from the user's series, and so differs from it.
    is_derived: bool = False

    @property
    def lost(self) -> int:
        """The number of values that differencing uses up."""
        return self.diff + self.seasonal_diff * (self.period or 0)

    @property
    def usable_seasonal_lags(self) -> tuple[int, ...]:
        """Those of ``seasonal_lags`` that leave most of the rows."""
        rows = len(self.endog) - self.lost
        return tuple(lag for lag in self.seasonal_lags if 4 * lag <= rows)

    def keywords(self) -> dict[str, Any]:
        """The arguments but for ``exog``, where they are not the default.

        Regimes differ in level above all, so the constant is always there.
        """
        trend = "c" + self.trend.strip("cn")
        found = {"trend": trend} if trend != "c" else dict[str, Any]()
        names = ("seasonal", "period", "diff", "seasonal_diff")
        return found | {n: getattr(self, n) for n in names if getattr(self, n)}

    def arguments(self) -> dict[str, Any]:
        """Every argument of a regime model but its series, lags and delay."""
        exog = self.exog if self.exog.shape[1] else None
        return self.keywords() | self.switch | {"exog": exog}

    def differenced(self, values: Array) -> Array:
        """(..., n) values less their first `lost`."""
        for span in [1] * self.diff + [self.period or 1] * self.seasonal_diff:
            values = values[..., span:] - values[..., :-span]
        return values

    def without_repeats(self) -> "Terms":
        """Drop the regressors that the constant, trend, seasons and lags span."""
        if not self.exog.shape[1]:
            return self
        exog = self.differenced(self.exog.to_numpy(dtype=float).T)
        series, lags = self.differenced(self.endog.to_numpy()), self.lags or ()
        count = min(len(series) - max(lags, default=0), np.isfinite(exog.sum(0)).sum())
        time = np.arange(count)
        own = [time**power for power in range(1, self.trend.count("t") + 1)]
        seasons = range(1, (self.period or 0) * self.seasonal)
        own += [time % (self.period or 1) == season for season in seasons]
        columns = np.vstack([*own, lag_columns(series, lags, count), exog[:, -count:]])
        varies = np.ptp(columns, axis=-1) > 1e-13 * np.abs(columns[:, 0])
        basis = orthonormalize(centre(columns) * varies[:, None])
        is_kept = np.count_nonzero(basis[-len(exog) :], axis=-1) > 0
        return replace(self, exog=self.exog.loc[:, is_kept])


def is_series(null: Null) -> bool:
    """Whether the user passed a bare series, and not a fit."""
    return isinstance(null, SeriesNull)


def terms_of(null: Null) -> Terms | None:
    """The terms of a series or a fit without gaps; None for a Markov-switching fit."""
    model = null.description
    if model.family == "markov":
        return None
    data, own, columns = model.data, model.regressors, {}
    for name, values, lags in (
        zip(own.names, own.values, own.lags, strict=True) if own else ()
    ):
        for lag in lags:
            label = name if lags == (0,) else f"{name}.L{lag}"
            columns[label] = pd.Series(values).shift(lag).to_numpy()
    trend, seasonal = "n", False
    for term in model.deterministic:
        if isinstance(term, TimeTrend):
            trend = "c" * term.constant + "t" * min(term.order, 2) or "n"
        elif isinstance(term, Seasonality):
            seasonal = True
        else:
            columns |= {n: c.to_numpy() for n, c in term.in_sample(data.index).items()}
    first = observed_span(data.to_numpy()).start
    if model.family == "volatility":
        first = model.rows[0] - max(model.lags or (0,))
    rows = slice(first, model.rows[-1] + 1)
    options = dict(model.options) if model.family == "regime" else {}
    options.pop("cov_type", None)
    return Terms(
        data.iloc[rows],
        pd.DataFrame(columns, data.index).iloc[rows],
        *(model.lags, model.seasonal_lags, trend, seasonal),
        (model.period or None) if seasonal or model.seasonal_diff else None,
        *(model.diff, model.seasonal_diff),
        is_derived=options.pop("is_derived", False),
        switch=options,
    ).without_repeats()
