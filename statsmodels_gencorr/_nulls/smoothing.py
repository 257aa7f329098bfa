"""What the adapters of the models that smooth a level, a trend and a season share."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import Seasonality

from .._core.filters import Filter
from .._numerics.arrays import Array
from .description import Description, Transform, time_trend, with_constant_spread
from .refit.smoother import Smoother


def nearest_autoregression(model: Any) -> dict[str, Any]:
    """A level that wanders becomes a difference, and a season becomes dummies."""
    periods = [model.seasonal_periods if model.seasonal else 0]
    period = int(max([*periods, *getattr(model, "freq_seasonal_periods", [])]))
    wanders = getattr(model, "stochastic_level", True) or model.stochastic_trend
    terms = time_trend(int(bool(model.trend) and not wanders))
    return {
        "diff": int(wanders),
        "period": period,
        "deterministic": (*terms, Seasonality(period)) if period else terms,
        "is_smoothing": True,
    }


def describe_smoothing(
    model: Any,
    data: pd.Series,
    fitted: Array,
    smoother: Smoother,
    transform: Transform,
    forecast: Callable[[int], Array],
    **fields: Any,
) -> Description:
    """ETS or Holt-Winters. ``fitted`` and ``forecast`` are in the user's units."""
    errors = transform.forward(data.to_numpy()) - transform.forward(fitted)
    spread = with_constant_spread(errors)

    def with_deviations(steps: int, future: Array) -> tuple[Array, Array]:
        growth = np.sqrt(np.cumsum(smoother.response(steps) ** 2))
        mean = transform.forward(np.asarray(forecast(steps), dtype=float))
        return mean, spread["deviations"][-1] * growth

    return Description(
        data=data,
        rows=np.arange(len(data)),
        transform=transform,
        **spread,
        **nearest_autoregression(model),
        filter=Filter(ma=smoother.response(len(data))),
        parameters=int(smoother.free.sum()) + 1,
        forecast=with_deviations,
        **fields,
    )
