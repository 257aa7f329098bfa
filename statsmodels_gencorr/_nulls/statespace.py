"""Null models from ARIMA, SARIMAX, UnobservedComponents and other Kalman filters."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.recursive_ls import RecursiveLS
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing
from statsmodels.tsa.statespace.mlemodel import MLEModel
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from .._core.filters import Filter
from .._core.notes import Note, Notes
from .._core.sample import Sample, fitted_sample
from .._core.structure import Arma, Equation, Factor, Regressors
from .._core.wording import counted
from .._input.series import check_variation, ends_note, observed_span
from .._numerics.arrays import Array, orthonormalize, project_off
from .._numerics.polynomials import (
    apply_filter,
    differencing,
    from_lags,
    make_invertible,
)
from .absorption import KalmanMoments, full_filter, start_cautions, working_copy
from .base import (
    Null,
    Refitter,
    check_residuals,
    gap_notes,
    is_two_valued,
    read_with,
    statsmodels_labels,
)
from .burn_in import matrix_at, prior_warnings, standardized_errors
from .description import (
    Description,
    exog_frame,
    labelled,
    refuse_added,
    same_date,
    time_trend,
)
from .refit.arma import ArmaRefitter
from .refit.kalman import KalmanRefitter, clone, fit_clone, holding
from .smoothing import nearest_autoregression

# Parameter-name prefixes of the four polynomials, and whether each is autoregressive.
_POLYNOMIALS = {"ar.L": True, "ar.S.L": True, "ma.L": False, "ma.S.L": False}


def statespace_null(results: Any) -> Null:
    """The standardized one-step errors, without those that the prior dominates."""
    model = results.model
    if model.k_endog != 1:
        raise ValueError(
            f"This fit is multivariate ({model.k_endog} series) and the tests are "
            "univariate. Fit each series alone, or pass the frame of residuals to "
            "screen() with order=0."
        )
    labels = statsmodels_labels(model)
    endog = np.asarray(model.endog[:, 0], dtype=float)
    resid = standardized_errors(results)
    span = observed_span(resid)
    errors = np.where(
        np.isnan(resid), np.nan, results.filter_results.forecasts_error[0]
    )
    if span.stop and not np.nan_to_num(resid).any() and np.nan_to_num(errors).any():
        raise ValueError(
            "The fit's standardized residuals are all zero, which happens when the "
            "data are tiny. Multiply the series by a large constant and fit again."
        )
    if not span.stop and np.isfinite(results.llf):  # the burn-in took every date
        check_variation(resid, "The residual series")
    check_residuals(errors, endog)
    sample = _sample(results, resid, span)

    notes: Notes = prior_warnings(results, endog, resid, errors)
    leading = observed_span(endog).start
    if span.start > leading:
        burn = span.start - leading
        text = (
            f"Dropped {counted(burn, 'residual')} at the start, the filter's burn-in."
        )
        notes += (Note.info("burn_in", text),)
    if leading or span.stop < len(endog):
        notes += (ends_note(leading + len(endog) - span.stop),)
    if isinstance(model, ExponentialSmoothing):
        notes += start_cautions(model.initialization_method, model.seasonal)
    is_arma = isinstance(model, SARIMAX)
    title, order = _title(model) if is_arma else (type(model).__name__, None)
    index = labels.index[len(labels.index) - len(endog) :][span]
    return Null.of_fit(
        sample,
        replace(labels, index=index),
        notes + gap_notes(sample),
        model=title,
        order=order,
        refitter=partial(_refitter, results, sample, span),
        describe=partial(_describe, results, span),
        residuals="standardized one-step errors",
    )


def _factors(results: Any) -> tuple[Factor, ...]:
    """The four polynomials, read from the names of the parameters."""
    model = results.model
    # A regressor may have any name, so look only at the parameters after them.
    skip = 0
    if isinstance(model, SARIMAX):
        skip = model._k_trend + (model._k_exog if model.mle_regression else 0)
    stored = results.data.param_names or []  # the model would build them anew
    params = dict(zip(stored[skip:], results.params[skip:], strict=True))
    factors = []
    for prefix, is_ar in _POLYNOMIALS.items():
        lags = {name: name.removeprefix(prefix) for name in params}
        names = {int(k): name for name, k in lags.items() if k != name and k.isdigit()}
        values = np.array([params[name] for name in names.values()])
        polynomial = from_lags(tuple(names), -values if is_ar else values)
        if not is_ar:
            polynomial = make_invertible(polynomial)
        free = tuple(k for k, name in names.items() if name not in results.fixed_params)
        factors.append(Factor(polynomial[None], free))
    return tuple(factors)


def _is_plain_arma(model: Any) -> bool:
    """Whether the innovations are those of a regression with ARMA errors."""
    return (
        isinstance(model, SARIMAX)
        and not model.measurement_error
        and not model.state_regression
    )


def _smooths(results: Any, model_df: int) -> bool:
    """Whether the fit has parameters beside its AR terms and one variance."""
    model = results.model
    known = model_df + (not model.ssm.filter_concentrated)
    return not isinstance(model, SARIMAX | RecursiveLS) and len(results.params) > known


def _sample(results: Any, resid: Array, span: slice) -> Sample:
    model, factors = results.model, _factors(results)
    model_df = sum(len(factor.free_lags) for factor in factors)
    arma, equation = Arma(), Equation()
    series = resid[span]
    if _is_plain_arma(model):
        series = _stationary_series(results)[: span.stop]
        series = series[min(span.start, observed_span(series).start) :]
        pure_ar = all(factor.polynomials.shape[1] == 1 for factor in factors[1:])
        ar_lags = tuple(np.flatnonzero(factors[0].polynomials[0])[1:].tolist())
        removed = np.vstack(_design(results))[:, span]
        arma = Arma(factors)
        equation = Equation(ar_lags if pure_ar else None, removed=removed)
    elif _smooths(results, model_df):
        arma = Arma(moments=(KalmanMoments(results, span),))
    regressors, lost = _regressors(results), len(model.data.orig_endog) - model.nobs
    period = int(getattr(model, "seasonal_periods", 0) or 0)
    return fitted_sample(
        resid[span][None],
        series[None],
        model_df,
        period if period > 1 else 0,
        arma=arma,
        equation=equation,
        regressors=regressors and regressors.until(lost + span.stop),
        two_valued=bool(is_two_valued(model.endog[:, 0])),
    )


def _difference(model: Any, values: Array) -> Array:
    """Difference (..., n) values as the model does, keeping their length."""
    # With simple differencing, the model holds them differenced already.
    polynomial = np.ones(1) if model.simple_differencing else _differences(model)
    return apply_filter(np.array(values, dtype=float), polynomial)


def _differences(model: Any) -> Array:
    return differencing(model.k_diff, model.k_seasonal_diff, model.seasonal_periods)


def _design(results: Any) -> tuple[Array, Array]:
    """The (k, n) trend terms and differenced regressors, in their parameters' order."""
    model = results.model
    trend = exog = np.empty((0, model.nobs))
    if model._k_trend:
        trend = model._trend_data.T
    if model._k_exog:
        exog = _difference(model, model.exog.T)
    return trend, exog


def _stationary_series(results: Any) -> Array:
    """The differenced series, less its regressors and trend but not its level."""
    trend, exog = _design(results)
    series = _difference(results.model, results.model.endog[:, 0])
    level = np.nanmean(series)
    series -= results.params[len(trend) : len(trend) + len(exog)] @ exog
    present = ~np.isnan(series)
    basis = orthonormalize(np.vstack([np.ones(len(series)), trend])[:, present])
    series[present] = project_off(series[present][None], basis)[0] + level
    return series


def _title(model: Any) -> tuple[str, tuple[Any, ...]]:
    def plain(order: Any) -> tuple[Any, ...]:
        return tuple(np.asarray(part).tolist() for part in order)

    order, seasonal = plain(model.order), plain(model.seasonal_order)
    title = type(model).__name__ + str(order)
    return title + ("x" + str(seasonal) if any(seasonal[:3]) else ""), order


def _refitter(results: Any, sample: Sample, span: slice) -> Refitter:
    model = results.model
    if not _is_plain_arma(model) or np.isnan(sample.series).any() or sample.has_gaps:
        return KalmanRefitter(results, span, _sample)
    columns = np.vstack(_design(results))[:, span]
    free = [n not in results.fixed_params for n in model.param_names[: len(columns)]]
    return ArmaRefitter(sample, tuple(_POLYNOMIALS.values()), columns[free])


def _filter(results: Any) -> Filter:
    model = results.model
    if _is_plain_arma(model):
        ar, seasonal_ar, ma, seasonal_ma = (f.polynomials[0] for f in _factors(results))
        ar, ma = np.convolve(ar, seasonal_ar), np.convolve(ma, seasonal_ma)
        return Filter(ar, ma, _differences(model))
    # Any other is read as it stood at the last value, when its gain had settled.
    filtered, last = _filtered(results), observed_span(model.endog[:, 0]).stop - 1
    design = matrix_at(filtered.design, last)[0]
    transition = matrix_at(filtered.transition, last)
    state, response = filtered.kalman_gain[:, 0, last], np.ones(model.nobs)
    for step in range(1, model.nobs):
        response[step] = design @ state
        state = transition @ state
    if getattr(model, "simple_differencing", False):
        return Filter(ma=response, differences=_differences(model))
    return Filter(ma=response)


def _filtered(results: Any) -> Any:
    filtered = results.filter_results
    if filtered.memory_no_gain or filtered.memory_no_forecast_cov:
        return full_filter(working_copy(results.model), np.asarray(results.params))
    return filtered


def _regressors(results: Any) -> Regressors | None:
    model = results.model
    if model.data.orig_exog is None:
        return None
    exog = np.reshape(model.data.orig_exog, (len(model.data.orig_endog), -1))
    first = model.k_trend if isinstance(model, ARIMA) else 0  # it prepends its trend
    if first == exog.shape[1]:
        return None
    names, values = model.exog_names[first:], np.asarray(exog)[:, first:]
    if getattr(model, "mle_regression", True):
        start = model._k_trend if isinstance(model, SARIMAX) else -exog.shape[1]
        slopes = np.asarray(results.params)[start:][first : exog.shape[1]]
    else:  # they are the last states
        slopes = _filtered(results).filtered_state[-len(names) :, -1]
    level = {"filter": _filter(results), "in_level": True, "slopes": slopes}
    return same_date(names, values, **level)


def _describe(results: Any, span: slice, null: Null) -> Description:
    model, filtered = results.model, _filtered(results)
    name = null.labels[0].name
    if getattr(model, "simple_differencing", False):  # it is named for the differences
        name = str(model.data.ynames)
    data = labelled(model.data.orig_endog, name)
    lost = np.full(len(data) - model.nobs, np.nan)  # to simple differencing
    deviations = np.r_[lost, np.sqrt(filtered.forecasts_error_cov[0, 0])]
    regressors, terms = _regressors(results), dict[str, Any]()
    if isinstance(model, SARIMAX):
        terms = _sarimax_terms(model, null.sample)
    elif isinstance(model, UnobservedComponents | ExponentialSmoothing):
        terms = nearest_autoregression(model)
    return Description(
        data=data,
        rows=len(lost) + np.arange(span.start, span.stop),
        errors=np.r_[lost, standardized_errors(results)] * deviations,
        deviations=deviations,
        **terms,
        regressors=regressors,
        in_level=True,
        filter=regressors.filter if regressors else _filter(results),
        params=np.asarray(results.params),
        parameters=int(results.df_model) - int(results.k_diffuse_states),
        fit_again=partial(_fit_again, results, regressors),
        in_full=partial(_in_full, results),
        forecast=partial(_forecast, results, data.to_numpy(), regressors),
    )


def _sarimax_terms(model: Any, sample: Sample) -> dict[str, Any]:
    degree = len(np.trim_zeros(np.asarray(model.polynomial_trend), "b")) - 1
    if isinstance(model, ARIMA):  # its trend is a regressor, and is differenced
        powers = model._spec_arima.trend_terms
        degree = max(powers, default=-1) - model.k_diff - model.k_seasonal_diff
    period, seasons = int(model.seasonal_periods or 0), 0
    if period:
        # A seasonal MA term fades slowly, so it gets one more season.
        seasons = (model.k_seasonal_ar + model.k_seasonal_ma) // period
        seasons += bool(model.k_seasonal_ma)
    steps = range(1 + bool(model.k_ar or model.k_ma))
    lags = tuple(np.flatnonzero(model.polynomial_ar)[1:].tolist())
    is_long = seasons or len(_differences(model)) > 1 or np.isnan(sample.series).any()
    return {
        "diff": int(model.k_diff),
        "seasonal_diff": int(model.k_seasonal_diff),
        "period": period,
        "deterministic": time_trend(int(degree)),
        "lags": None if model.k_ma else lags,
        "seasonal_lags": tuple(
            period * (k + 1) + j for k in range(seasons) for j in steps
        ),
        "is_short_arma": _is_plain_arma(model) and not is_long,
    }


def _fit_again(
    results: Any,
    regressors: Regressors | None,
    data: pd.Series,
    added: pd.DataFrame,
    params: Any,
) -> Null:
    if isinstance(results.model, ExponentialSmoothing):
        refuse_added(added, "exponential smoothing")
    model = results.model
    if isinstance(model, RecursiveLS):  # its estimates are its states
        again = RecursiveLS(data, exog_frame(regressors, added))
        return read_with(statespace_null, again.fit())
    if type(model).clone is MLEModel.clone:
        refuse_added(added, type(model).__name__)
        model = holding(model, data)
    else:
        model = clone(results, data, exog_frame(regressors, added))
    if params is not None:
        return read_with(statespace_null, model.filter(params, cov_type="none"))
    return read_with(statespace_null, fit_clone(results, model, list(added.columns)))


def _in_full(results: Any) -> Any:
    """A refit's results with standard errors and smoothed states."""
    model, params = results.model, pd.Series(results.params, results.model.param_names)
    fixed = params[list(results.fixed_params)].to_dict()
    with model.fix_params(fixed) if fixed else nullcontext():
        return model.smooth(params.to_numpy(), includes_fixed=True)


def _forecast(
    results: Any, data: Array, regressors: Regressors | None, steps: int, future: Array
) -> tuple[Array, Array]:
    """Filter on through missing values, which needs no dates and gives levels."""
    exog = regressors and np.hstack([regressors.values, future]).T
    options = {}
    if getattr(results.model, "simple_differencing", False):
        options = {"simple_differencing": False, "hamilton_representation": False}
        options["use_exact_diffuse"] = True
    model = clone(results, np.r_[data, np.full(steps, np.nan)], exog, **options)
    model.update(np.asarray(results.params), includes_fixed=True)
    filtered = model.ssm.filter()
    variances = filtered.forecasts_error_cov[0, 0, -steps:]
    return filtered.forecasts[0, -steps:], np.sqrt(variances)
