"""Make another library's fit forecast in the user's units, from the user's exog.

The methods are set on fits that the comparison made, and never on the user's. Such a
fit must stay its library's own class, which users' programs test and pass on.
"""

from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from .._models.forecast import RegimeForecast, normal_forecast
from .._models.new_data import joined, row_of
from .forecasts import ArForecaster, Forecaster, NormalForecaster


def give_methods(fit: Any, forecaster: Forecaster) -> None:
    """Replace each method of a statsmodels fit that would give other units."""
    fit.get_forecast, fit.forecast = forecaster, forecaster.points
    if not isinstance(forecaster, NormalForecaster):
        return
    mean = forecaster.mean
    is_differenced = isinstance(forecaster, ArForecaster) and mean.design.lost
    if forecaster.units.power is not None or mean.removed or is_differenced:
        fit.get_prediction = partial(get_prediction, forecaster)
        fit.predict = partial(predict, forecaster)
        fit.fittedvalues = forecaster.fittedvalues


def give_arch_methods(fit: Any, forecaster: Forecaster) -> None:
    """As `give_methods`. arch's own ``forecast`` stays if it needs nothing of ours."""
    fit.get_forecast, mean = forecaster, forecaster.mean
    has_columns = fit.model.x is not None
    if forecaster.units.power is not None or mean.design.lost or has_columns:
        fit.forecast = partial(arch_forecast, forecaster)


def get_prediction(
    forecaster: NormalForecaster,
    start: Any = None,
    end: Any = None,
    dynamic: bool = False,
    exog: Any = None,
    exog_oos: Any = None,
) -> RegimeForecast:
    """One-step predictions from ``start``, and then forecasts up to ``end``."""
    if dynamic is not False:
        raise ValueError(
            "This fit of a comparison has no dynamic predictions inside the sample. "
            "Use the comparison's backtest()."
        )
    units, errors, rows = forecaster.units, forecaster.errors, forecaster.end
    first = 0 if start is None else row_of("start", start, units.index)
    last = max(first, rows - 1) if end is None else row_of("end", end, units.index, -1)
    if last < first:
        raise ValueError(f"end ({end!r}) must not come before start ({start!r}).")
    law, index = np.full((2, rows), np.nan), units.index
    spread = units.spread()[-len(errors) :]
    law[0, -len(errors) :] = (
        units.transform.forward(units.observed)[-len(errors) :] - errors
    )
    law[1, -len(errors) :] = spread * np.sqrt(np.mean((errors / spread) ** 2))
    if last >= rows:
        later = exog if exog_oos is None else exog_oos
        mean = forecaster.mean.extended(last + 1 - rows, later)
        law = np.hstack([law, forecaster.law(mean)])
        index = joined(index, forecaster.labels(mean), range(last + 1))
    span = slice(first, last + 1)
    centre, deviation = law[:, span]
    found = normal_forecast(
        units.history, index[span], centre, deviation, units.transform, units.floor
    )
    return replace(found, _start=first)


def predict(forecaster: NormalForecaster, *span: Any, **options: Any) -> pd.Series:
    """The points of `get_prediction`."""
    return get_prediction(forecaster, *span, **options).predicted_mean


def arch_forecast(
    forecaster: Forecaster, *, horizon: int = 1, x: Any = None, **options: Any
) -> Any:
    """Arch's kind of forecast, from the end of the data. ``x`` is the user's exog."""
    if unknown := options.keys() - {"method", "reindex", "simulations"}:
        raise TypeError(
            f"This fit of a comparison forecasts from the end of the data, and takes "
            f"no {min(unknown)}. Use get_forecast(steps, exog)."
        )
    found = forecaster(horizon, x)
    mean, variance = found.predicted_mean.to_numpy(), found.var_pred_mean.to_numpy()
    index = forecaster.units.index
    return import_module("arch.univariate.base").ARCHModelForecast(
        *(index, len(index) - 1, mean[None], variance[None]),
        np.diff(variance, prepend=0).clip(0)[None],
        reindex=False,
    )


@dataclass(frozen=True, eq=False, repr=False)
class StateSpaceForecast(RegimeForecast):
    """A forecast whose interval has the columns of statsmodels' state space fits."""

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The intervals, under "lower" and "upper" and the series' name."""
        return self.plain().conf_int(alpha).add_suffix(f" {self._name}")

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        return self.plain().summary_frame(alpha)

    def plain(self) -> RegimeForecast:
        """The same forecast with the usual columns."""
        return RegimeForecast(**vars(self))


def state_space_forecast(
    forecaster: Forecaster, *given: Any, **options: Any
) -> StateSpaceForecast:
    """As `ComparisonResult.get_forecast`."""
    return StateSpaceForecast(**vars(forecaster(*given, **options)))
