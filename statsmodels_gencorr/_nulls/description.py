"""The user's model, as every stage after the adapters sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tsa.deterministic import DeterministicTerm, TimeTrend

from .._core.filters import Filter
from .._core.quiet import quiet
from .._core.sample import Sample, ar_polynomial, equation_of
from .._core.structure import Regressors
from .._numerics.arrays import Array


class Transform(NamedTuple):
    """Box and Cox's ``power`` of the data plus ``shift``, times ``factor``."""

    power: float | None = None
    shift: float = 0.0
    factor: float = 1.0

    def forward(self, values: Array) -> Array:
        """From the user's units to the model's scale."""
        if self.power is not None:
            values = special.boxcox(values + self.shift, self.power)
        return values * self.factor

    def inverse(self, values: Array) -> Array:
        """From the model's scale to the user's units."""
        values = values / self.factor
        if self.power is None:
            return values
        return np.asarray(special.inv_boxcox(values, self.power) - self.shift)

    def slope(self, values: Array) -> Array:
        """The derivative of `forward`."""
        exponent = 0 if self.power is None else self.power - 1
        return np.asarray(self.factor * (values + self.shift) ** exponent)


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """One series and its model. Arrays have a value for each row of ``data``.

    Attributes
    ----------
    data
        The values, labels and name that the user gave.
    rows
        The row of ``data`` for each date of the sample's residuals, or -1 in a gap.
    transform
        The way to the scale on which the model's errors are added, and back.
    errors, deviations
        One-step errors on that scale, NaN where there are none, and their s.d.
    diff, seasonal_diff, period
        The model's own differences, and its season or 0.
    deterministic
        The constant, trend, seasons and waves of the differenced series' equation.
    regressors
        The user's own, if any.
    in_level
        Whether an added regressor moves the level, or else stands beside the lags.
    lags, seasonal_lags
        The lags of the differenced series, or None if the model is no autoregression,
        and those that its seasonal ARMA terms call for.
    is_smoothing
        Whether the model smooths a level that wanders. ``diff`` and ``deterministic``
        are then those of the nearest autoregression.
    is_short_arma
        Whether a short autoregression of the sample's series can stand in for it.
    filter
        From the transformed data to ``errors``. For a nonlinear model, its linear part.
    params, parameters
        The estimates as ``refit`` takes them, and the count of free ones.
    fit_again
        What `refit` calls, with the values and the added regressors under their labels.
    in_full
        Gives a refit's results as a user expects them, if `refit` leaves parts out.
    forecast
        From a number of steps and (k, steps) future regressors, the user's and then any
        added, to the forecasts and their s.d. on the model's scale. None where
        ``lags`` and the terms say it all, or the library has no forecast.
    family
        "series" if the user gave no model; else "linear", "volatility", "regime" or
        "markov".
    options
        The arguments that build such a model: ``arch_model``'s for a volatility model,
        and for a regime model those that a linear one lacks.
    """

    data: pd.Series
    rows: Array
    transform: Transform = field(default_factory=Transform)
    errors: Array
    deviations: Array
    diff: int = 0
    seasonal_diff: int = 0
    period: int = 0
    deterministic: tuple[DeterministicTerm, ...] = ()
    regressors: Regressors | None = None
    in_level: bool = False
    lags: tuple[int, ...] | None = None
    seasonal_lags: tuple[int, ...] = ()
    is_smoothing: bool = False
    is_short_arma: bool = False
    filter: Filter = field(default_factory=Filter)
    params: Any = None
    parameters: int
    fit_again: Callable[[pd.Series, pd.DataFrame, Any], Any]
    in_full: Callable[[], Any] | None = None
    forecast: Callable[[int, Array], tuple[Array, Array]] | None = None
    family: str = "linear"
    options: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def values(self) -> Array:
        """``data`` without its labels."""
        return self.data.to_numpy()

    def refit(
        self, values: Array, added: pd.DataFrame | None = None, params: Any = None
    ) -> Any:
        """The `Null` of the same model, with every option kept, on other values.

        ``values`` are in the user's units, for the first rows of the data or for all.
        ``added`` has more regressors for those rows. With the ``params`` of a
        description, nothing is estimated. A model that cannot raises ValueError.
        """
        index = self.data.index[: len(values)]
        data = pd.Series(np.array(values, dtype=float), index, name=self.data.name)
        added = pd.DataFrame(index=index) if added is None else added.set_axis(index)
        with quiet(), np.errstate(all="ignore"):
            return self.fit_again(data, added, params)


def describe_regression(
    sample: Sample, data: pd.Series, rows: Array | None = None, **fields: Any
) -> Description:
    """A least-squares fit. By default its residuals are those of the last rows."""
    (resid,) = sample.resid
    rows = np.arange(len(data) - len(resid), len(data)) if rows is None else rows
    fields = with_constant_spread(at_rows(resid, rows, len(data))) | fields
    fields.setdefault("is_short_arma", True)
    fields.setdefault("filter", Filter(ar_polynomial(sample)))
    return Description(data=data, rows=rows, lags=equation_of(sample).ar_lags, **fields)


def labelled(given: Any, name: str, index: pd.Index | None = None) -> pd.Series:
    """A copy of a model's data, under their own labels, ``index`` or row numbers."""
    if isinstance(given, pd.Series | pd.DataFrame):
        index = given.index
    return pd.Series(np.array(given, dtype=float).ravel(), index, name=name)


def at_rows(values: Array, rows: Array, length: int) -> Array:
    """Values at the residuals' dates, laid out on the ``length`` rows of the data."""
    out = np.full(length, np.nan)
    out[rows[rows >= 0]] = values[rows >= 0]
    return out


def with_constant_spread(errors: Array) -> dict[str, Any]:
    """The ``errors`` and ``deviations`` of a model with one variance."""
    known = errors[~np.isnan(errors)]
    deviation = np.sqrt(known @ known / len(known))
    return {"errors": errors, "deviations": np.full(len(errors), deviation)}


@cache
def time_trend(degree: int) -> tuple[DeterministicTerm, ...]:
    """A polynomial in time; -1 gives none, and 0 a constant."""
    return (TimeTrend(True, degree),) * (degree >= 0)


def same_date(names: Sequence[Any], values: Any, **fields: Any) -> Regressors | None:
    """Regressors that enter without lags, from (n, k) values; None if k is 0."""
    if not len(names):
        return None
    columns = np.array(values, dtype=float).reshape(-1, len(names)).T
    return Regressors(tuple(map(str, names)), columns, ((0,),) * len(names), **fields)


def exog_frame(own: Regressors | None, added: pd.DataFrame) -> pd.DataFrame | None:
    """The user's regressors at the rows of ``added``, and then those; or None."""
    if own is not None:
        values = own.values[:, : len(added)].T
        frame = pd.DataFrame(values, added.index, list(own.names))
        added = pd.concat([frame, added], axis=1)
    return added if added.shape[1] else None


def refuse_added(added: pd.DataFrame, model: str) -> None:
    """For the models that take no more regressors."""
    if added.shape[1]:
        raise ValueError(f"No regressor can be added to {model}.")
