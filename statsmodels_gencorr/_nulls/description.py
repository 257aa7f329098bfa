"""The user's model, as every stage after the adapters sees it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tsa.deterministic import DeterministicTerm

from .._core.filters import Filter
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


class Refit(Protocol):
    """Fits the same model again, with every option kept, and returns its `Null`."""

    def __call__(
        self, values: Array, added: pd.DataFrame | None = None, params: Any = None
    ) -> Any:
        """Fit ``values``, in the user's units, for the first rows of the data or all.

        ``added`` has more regressors for the same rows, and raises ValueError if the
        model takes none. With the ``params`` of a description, nothing is estimated.
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class Description:
    """One series and its model. Arrays have a value for each row of ``data``.

    Attributes
    ----------
    data
        The values, labels and name that the user gave, over the fitted stretch.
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
    lags, seasonal_lags
        The lags of the differenced series, or None if the model is no autoregression,
        and those that its seasonal ARMA terms call for.
    is_smoothing
        Whether the model smooths a level that wanders. ``diff`` and ``deterministic``
        are then those of the nearest autoregression.
    filter
        From the transformed data to ``errors``. For a nonlinear model, its linear part.
    params, parameters
        The estimates as ``refit`` takes them, and the count of free ones.
    refit
        How to fit the model again.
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
    lags: tuple[int, ...] | None = None
    seasonal_lags: tuple[int, ...] = ()
    is_smoothing: bool = False
    filter: Filter = field(default_factory=Filter)
    params: Any = None
    parameters: int
    refit: Refit
    forecast: Callable[[int, Array], tuple[Array, Array]] | None = None
    family: str = "linear"
    options: dict[str, Any] = field(default_factory=dict)
