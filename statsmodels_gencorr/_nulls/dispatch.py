"""Pick the null model for whatever was passed as ``data``."""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import GLS, WLS, RegressionResults
from statsmodels.tsa.ar_model import AutoRegResults
from statsmodels.tsa.exponential_smoothing.ets import ETSResults, ETSResultsWrapper
from statsmodels.tsa.holtwinters import HoltWintersResults
from statsmodels.tsa.regime_switching.markov_switching import (
    MarkovSwitchingResults,
    MarkovSwitchingResultsWrapper,
)
from statsmodels.tsa.statespace.mlemodel import MLEResults, MLEResultsWrapper

from .._core.checks import check_optional_integer
from .._core.notes import has_kind
from .._input.series import (
    CleanSeries,
    fitted_value_warnings,
    is_series_like,
    read_series,
)
from .autoreg import autoreg_null
from .base import Null, read_with
from .ets import ets_null
from .holt_winters import holt_winters_null
from .markov import markov_null
from .pmdarima import is_pmdarima, pmdarima_null
from .refusals import why_not
from .regression import regression_null
from .series import Autoregression, Nulls, series_nulls
from .statespace import statespace_null
from .statsforecast import is_statsforecast, statsforecast_null
from .volatility import arch_null

# A package below this one, such as _models, adds its own results class and adapter.
READERS: dict[type[Any], Callable[[Any], Null]] = {
    MLEResults: statespace_null,
    AutoRegResults: autoreg_null,
    ETSResults: ets_null,
    HoltWintersResults: holt_winters_null,
    RegressionResults: regression_null,
    MarkovSwitchingResults: markov_null,
}
# The libraries whose models hold their own fit.
_HOLDERS = ((is_pmdarima, pmdarima_null), (is_statsforecast, statsforecast_null))
# fit() records convergence on these wrappers, where the results cannot see it.
WRAPPERS = (MLEResultsWrapper, ETSResultsWrapper, MarkovSwitchingResultsWrapper)
# Results classes, by module, that are looked at only once the user has imported them.
LATE_CLASSES = {
    "arch.univariate.base": "ARCHModelFixedResult",
    "statsmodels.tsa.vector_ar.var_model": "VARResults",
    "statsmodels.tsa.vector_ar.vecm": "VECMResults",
}


def make_null(
    data: Any,
    autoregression: Autoregression,
    default: Autoregression,
    model_df: int | None = None,
    period: int | None = None,
) -> Null:
    """Fit ``autoregression`` to a series; a fit needs it left at ``default``."""
    member = read_series(data) if is_series_like(data) else data
    ((_, null),) = make_nulls([member], autoregression, period)
    if isinstance(null, Exception):
        raise null
    if member is data and autoregression != default:
        raise ValueError(
            "order and maxlag apply to a bare series; a fitted model has its own. "
            "Leave them out, or pass the series itself."
        )
    return null.counting(check_optional_integer("model_df", model_df, 0))


def make_nulls(
    members: Sequence[Any], autoregression: Autoregression, period: int | None = None
) -> Nulls:
    """Read fits one by one, and fit series that are alike together.

    A member is a `CleanSeries`, a fit, or the error that reading it gave. ``period``
    replaces the season of every member's dates; 0 or 1 says that there is none.
    """
    period = check_optional_integer("period", period, 0)
    for places, null in _nulls(members, autoregression):
        if period is not None and isinstance(null, Null):
            season = period if period > 1 else 0
            labels = [replace(own, period=season) for own in null.labels]
            null = replace(null, labels=labels)
        yield places, null


def _nulls(members: Sequence[Any], autoregression: Autoregression) -> Nulls:
    alike: dict[Any, list[int]] = defaultdict(list)
    for place, member in enumerate(members):
        if not isinstance(member, CleanSeries):
            yield np.array([place]), _attempt_fit(member)
        elif member.has_gaps:
            alike[place].append(place)
        else:
            alike[len(member.values), member.labels.period].append(place)
    for places in alike.values():
        values = [members[place].values for place in places]
        labels = [members[place].labels for place in places]
        series = np.stack(values) if len(values) > 1 else values[0][None]
        for rows, null in series_nulls(series, labels, autoregression):
            yield np.array(places)[rows], null


def _attempt_fit(member: Any) -> Null | Exception:
    if isinstance(member, Exception):
        return member
    try:
        return read_fit(member)
    except (ValueError, TypeError) as error:
        return error


def read_fit(fit: Any) -> Null:
    """Read the innovations of a fitted model."""
    if isinstance(fit, Null):  # one equation of a vector model
        return fit
    for is_own, read in _HOLDERS:
        if is_own(fit):
            null = read(fit)
            return _checking_data(null, null.fit.model.data.orig_endog)
    if _is_from("arch.univariate.base", fit):
        return _checking_data(arch_null(fit), fit.model.y)
    results: Any = getattr(fit, "_results", fit)
    for cls, reader in READERS.items():
        if isinstance(results, cls) and not _is_other_regression(results):
            if results.model.endog is None:
                raise ValueError(
                    "This fit has lost its data, through remove_data() or "
                    "save(remove_data=True). Fit it again and test it before that."
                )
            null = read_with(reader, fit)
            if data := getattr(results.model, "data", None):
                null = _checking_data(null, data.orig_endog)
            return null
    raise TypeError(why_not(results))


def _checking_data(null: Null, endog: Any) -> Null:
    """Name a total, a code or a misread file that the model took for data."""
    values = np.squeeze(np.asarray(endog, dtype=float))
    if values.ndim != 1 or has_kind(null.notes[0], "stray_row"):
        return null
    index = endog.index if isinstance(endog, pd.Series | pd.DataFrame) else None
    # They come first, as the cause of whatever else is wrong with the fit.
    found = fitted_value_warnings(values, index, null.labels[0].name)
    return replace(null, notes=[found + null.notes[0]])


def _is_from(module: str, results: Any) -> bool:
    """Whether the results are of that module's class in `LATE_CLASSES`."""
    cls = getattr(sys.modules.get(module), LATE_CLASSES[module], ())
    return isinstance(results, cls)


def _is_other_regression(results: Any) -> bool:
    """Quantile and instrumental-variable fits share the class of least squares."""
    return isinstance(results, RegressionResults) and not isinstance(
        results.model, WLS | GLS
    )
