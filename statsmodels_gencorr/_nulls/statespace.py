"""Null models from ARIMA, SARIMAX, UnobservedComponents and other Kalman filters."""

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
from .._core.structure import Arma, Regressors
from .._core.wording import counted
from .._input.series import check_variation, ends_note, observed_span
from .._numerics.arrays import Array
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
)
from .refit.arima import ArimaRefit, has_exact_likelihood
from .refit.arma import ArmaRefitter
from .refit.kalman import KalmanRefitter, clone, fit_clone, forecast, holding, smoothed
from .sarimax import (
    POLYNOMIALS,
    ArmaRegression,
    arma_filter,
    differences,
    factors_of,
    is_plain_arma,
    period_of,
    sarimax_terms,
    title,
)
from .smoothing import nearest_autoregression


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
    if span.stop and not (np.abs(resid) > 0).any() and (np.abs(errors) > 0).any():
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
    name, order = title(model) if is_arma else (type(model).__name__, None)
    index = labels.index[len(labels.index) - len(endog) :][span]
    return Null.of_fit(
        sample,
        replace(labels, index=index),
        notes + gap_notes(sample),
        model=name,
        order=order,
        refitter=partial(_refitter, results, sample, span),
        describe=partial(_describe, results, span),
        residuals="standardized one-step errors",
    )


def _smooths(results: Any, model_df: int) -> bool:
    """Whether the fit has parameters beside its AR terms and one variance."""
    model = results.model
    known = model_df + (not model.ssm.filter_concentrated)
    return not isinstance(model, SARIMAX | RecursiveLS) and len(results.params) > known


def _sample(results: Any, resid: Array, span: slice) -> Sample:
    model, regressors = results.model, _regressors(results)
    lost = len(model.data.orig_endog) - model.nobs
    regressors = regressors and regressors.until(lost + span.stop)
    if is_plain_arma(model):
        return ArmaRegression.of(results).sample(resid, span, regressors)
    model_df = sum(len(factor.free_lags) for factor in factors_of(results))
    moments = (KalmanMoments(results, span),) if _smooths(results, model_df) else None
    return fitted_sample(
        resid[span][None],
        resid[span][None],
        model_df,
        period_of(model),
        arma=Arma(moments=moments),
        regressors=regressors,
        two_valued=bool(is_two_valued(model.endog[:, 0])),
    )


def _refitter(results: Any, sample: Sample, span: slice) -> Refitter:
    model = results.model
    if not is_plain_arma(model) or np.isnan(sample.series).any() or sample.has_gaps:
        return KalmanRefitter(results, span, _sample)
    columns = ArmaRegression.of(results).design[:, span]
    free = [n not in results.fixed_params for n in model.param_names[: len(columns)]]
    return ArmaRefitter(sample, tuple(POLYNOMIALS.values()), columns[free])


def _filter(results: Any) -> Filter:
    model = results.model
    if is_plain_arma(model):
        return arma_filter(factors_of(results), differences(model))
    # Any other is read as it stood at the last value, when its gain had settled.
    filtered, last = _filtered(results), observed_span(model.endog[:, 0]).stop - 1
    design = matrix_at(filtered.design, last)[0]
    transition = matrix_at(filtered.transition, last)
    state, response = filtered.kalman_gain[:, 0, last], np.ones(model.nobs)
    for step in range(1, model.nobs):
        response[step] = design @ state
        state = transition @ state
    if getattr(model, "simple_differencing", False):
        return Filter(ma=response, differences=differences(model))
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
    deviations = np.concatenate([lost, np.sqrt(filtered.forecasts_error_cov[0, 0])])
    regressors, terms = _regressors(results), dict[str, Any]()
    if isinstance(model, SARIMAX):
        terms = sarimax_terms(model, null.sample)
    elif isinstance(model, UnobservedComponents | ExponentialSmoothing):
        terms = nearest_autoregression(model)
    params = np.asarray(results.params)
    description = Description(
        data=data,
        rows=len(lost) + np.arange(span.start, span.stop),
        errors=np.concatenate([lost, standardized_errors(results)]) * deviations,
        deviations=deviations,
        **terms,
        regressors=regressors,
        in_level=True,
        filter=regressors.filter if regressors else _filter(results),
        params=params,
        parameters=int(results.df_model) - int(results.k_diffuse_states),
        fit_again=partial(_fit_again, results, regressors),
        in_full=partial(smoothed, results),
        forecast=partial(forecast, results, params, data.to_numpy(), regressors),
    )
    if has_exact_likelihood(results, span):
        return replace(description, fit_again=ArimaRefit(results, null, description))
    return description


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
