"""Pick the null model for whatever was passed as ``data``."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tsa.exponential_smoothing.ets import ETSResultsWrapper
from statsmodels.tsa.regime_switching.markov_switching import (
    MarkovSwitchingResultsWrapper,
)
from statsmodels.tsa.statespace.mlemodel import MLEResultsWrapper

from .._core.checks import check_optional_integer
from .._input.series import (
    CleanSeries,
    is_series_like,
    read_series,
    read_table,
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
from .vector import refuse_vector, table_null, var_null, varmax_null, vecm_null
from .volatility import arch_null

_TSA = "statsmodels.tsa"
# The adapter of each results class. Classes are named, so that no library is imported
# before its user does that. A later package, such as _models, adds its own.
ADAPTERS: dict[str, Callable[[Any], Null]] = {
    "arch.univariate.base.ARCHModelFixedResult": arch_null,
    "statsmodels.regression.linear_model.RegressionResults": regression_null,
    f"{_TSA}.ar_model.AutoRegResults": autoreg_null,
    f"{_TSA}.exponential_smoothing.ets.ETSResults": ets_null,
    f"{_TSA}.holtwinters.results.HoltWintersResults": holt_winters_null,
    f"{_TSA}.regime_switching.markov_switching.MarkovSwitchingResults": markov_null,
    f"{_TSA}.statespace.mlemodel.MLEResults": statespace_null,
    f"{_TSA}.statespace.varmax.VARMAXResults": varmax_null,
    f"{_TSA}.vector_ar.var_model.VARResults": var_null,
    f"{_TSA}.vector_ar.vecm.VECMResults": vecm_null,
}
# The libraries whose models hold their own fit, and so are known by what they hold.
_HOLDERS = ((is_pmdarima, pmdarima_null), (is_statsforecast, statsforecast_null))
# fit() records convergence on these wrappers, where the results cannot see it.
WRAPPERS = (MLEResultsWrapper, ETSResultsWrapper, MarkovSwitchingResultsWrapper)


def make_null(
    data: Any,
    autoregression: Autoregression,
    default: Autoregression,
    model_df: int | None = None,
    period: int | None = None,
    takes_table: bool = False,
) -> Null:
    """Fit ``autoregression`` to a series; a fit needs it left at ``default``.

    With ``takes_table`` and order 0, several columns are a vector model's residuals.
    """
    if takes_table and autoregression.order == 0 and (table := read_table(data)):
        null: Any = table_null(*table)
    elif is_series_like(data):
        ((_, null),) = _nulls([read_series(data)], autoregression)
        if isinstance(null, Exception):
            raise null
    elif autoregression == default:
        null = read_fit(data)
    else:
        raise ValueError(
            "order and maxlag apply to a bare series; a fitted model has its own. "
            "Leave them out, or pass the series itself."
        )
    null = _with_period(null, period)
    return null.counting(check_optional_integer("model_df", model_df, 0))


def make_nulls(
    members: Sequence[Any], autoregression: Autoregression, period: int | None = None
) -> Nulls:
    """Read fits one by one, and fit series that are alike together.

    A member is a `CleanSeries`, a fit, or the error that reading it gave. ``period``
    replaces the season of every member's dates; 0 or 1 says that there is none.
    """
    for places, null in _nulls(members, autoregression):
        yield places, _with_period(null, period) if isinstance(null, Null) else null


def _with_period(null: Null, period: int | None) -> Null:
    if (period := check_optional_integer("period", period, 0)) is None:
        return null
    labels = [replace(own, period=period if period > 1 else 0) for own in null.labels]
    return replace(null, labels=labels)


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
        null = read_fit(member)
        return refuse_vector(null) if null.is_vector else null
    except (ValueError, TypeError) as error:
        return error


def read_fit(fit: Any) -> Null:
    """Read the innovations of a fitted model."""
    if isinstance(fit, Null):  # one equation of a vector model
        return fit
    for is_own, read in _HOLDERS:
        if is_own(fit):
            return read(fit)
    results = getattr(fit, "_results", fit)
    for cls in type(results).__mro__:
        if adapter := ADAPTERS.get(f"{cls.__module__}.{cls.__name__}"):
            if getattr(results.model, "endog", ()) is None:
                raise ValueError(
                    "This fit has lost its data, through remove_data() or "
                    "save(remove_data=True). Fit it again and test it before that."
                )
            return read_with(adapter, fit)
    raise TypeError(why_not(results))
