"""A series, and its null model, without the irregularities."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from scipy.signal import lfilter

from .._core.sample import Sample, arma_of, equation_of, present_dates
from .._nulls.base import Null, Refitter
from .._nulls.refit.arma import ArmaRefitter
from .._nulls.refit.regression import RegressionRefitter
from .._nulls.series import SeriesNull
from .._numerics.arrays import Array, lag_columns, orthonormalize, project_off
from .._numerics.polynomials import stabilize
from .data import SearchData
from .model import Model


def change_in_raw(model: Model) -> Array:
    """What removal adds to the data's ``raw`` values.

    Seasons, outliers and shifts are subtracted. For the rest, the series is run
    again from its innovations, at one scale and with the first regime's slopes.
    """
    data, fit = model.data, model.fit
    own = fit.sizes[: len(data.removed)] @ data.removed
    change = model.cleaned - data.values - (fit.effect - own)
    shocks = fit.resid / model.scale - fit.resid
    shocks[list(model.shocks)] = -fit.resid[list(model.shocks)]
    if model.slope_break:
        date = model.slope_break
        shocks[date:] -= fit.changes @ fit.breakable[:, date:]
    shocks *= data.weights > 0
    if shocks.any():
        # The first values have no innovations, so they are rescaled as they are.
        start = fit.whiten(fit.noise / model.scale - fit.noise)
        shocks[: fit.order] = start[: fit.order]
        change += lfilter([1], _not_explosive(fit.polynomial, len(shocks)), shocks)
    return np.asarray(change * data.unit)


def _not_explosive(polynomial: Array, length: int) -> Array:
    modulus = np.abs(np.roots(polynomial)).max(initial=0)
    return stabilize(polynomial) if modulus > 1 + 3 / length else polynomial


def adjusted_values(model: Model) -> Array:
    """The user's data without the irregularities; in logs, if it needs them."""
    data = model.data
    change, known = np.zeros(len(data.observed)), data.places >= 0
    change[data.places[known]] = data.unfiltered(change_in_raw(model))[known]
    if data.filter is not None and data.filter.in_logs:
        return np.asarray(data.observed * np.exp(change))
    return np.asarray(data.observed + change)


def adjusted_null(null: Null, model: Model) -> Null:
    """The user's own model, fitted again to one series without its irregularities."""
    data, sample = model.data, null.sample
    raw = data.raw + change_in_raw(model)
    if isinstance(null, SeriesNull):
        return null.on(raw)
    if data.is_logged:  # the refit starts from the fit's own level and units
        raw = _like(raw, SearchData.of(null).raw)
    if data.filter is None:
        resid, series = _innovations(sample, raw), raw
    else:
        resid = raw / data.filter.unit
        series = sample.series[0] if arma_of(sample).factors else resid
    return _refitted(null, replace(sample, resid=resid[None], series=series[None]))


def _like(values: Array, other: Array) -> Array:
    standard = (values - np.nanmean(values)) / np.nanstd(values)
    return np.asarray(np.nanmean(other) + np.nanstd(other) * standard)


def _innovations(sample: Sample, series: Array) -> Array:
    """The residuals that ``series`` has under the fitted lags."""
    equation, factors = equation_of(sample), arma_of(sample).factors
    present = present_dates(sample)
    values = np.nan_to_num(series - np.nanmean(series))
    columns = [np.ones((1, len(present))), *equation.regressors]
    if factors is None:
        columns.append(lag_columns(values, equation.ar_lags or (), len(present)))
    for place, factor in enumerate(factors or ()):
        polynomial = factor.polynomials[0]
        if place < 2:  # an ARMA's are AR, seasonal AR, MA and seasonal MA
            values = lfilter(stabilize(polynomial), [1], values)
        else:
            values = lfilter([1], polynomial, values)
    weights = 1 if equation.weights is None else equation.weights[0]
    basis = orthonormalize((np.vstack(columns) * weights)[:, present])
    resid = np.full(len(present), np.nan)
    values = (values[-len(present) :] * weights)[None, present]
    resid[present] = project_off(values, basis)[0]
    return resid


def _refitted(null: Null, sample: Sample) -> Null:
    """Keep the fitted parameters if the model cannot be estimated again."""
    try:
        refitter = null.refitter()
        if isinstance(refitter, RegressionRefitter):  # it keeps the first values
            refitter = refitter.on(sample)
        groups = refitter.simulate(sample.resid)
    except ValueError:
        groups = []
    if not groups:
        return replace(null, sample=sample)
    sample = groups[0][1]
    if isinstance(refitter, ArmaRefitter):
        sample = _with_calm_start(sample)
    return replace(
        null, sample=sample, refitter=partial(_refitter_on, refitter, sample)
    )


def _refitter_on(refitter: Any, sample: Sample) -> Refitter:
    return refitter.on(sample) if hasattr(refitter, "on") else refitter


def _with_calm_start(sample: Sample) -> Sample:
    """A refitted ARMA starts from zeros, so its first residuals vary too much."""
    resid, reach = sample.resid.copy(), min(sample.model_df, 2)
    bound = 2 * np.nanstd(resid[:, reach:])
    resid[:, :reach] = resid[:, :reach].clip(-bound, bound)
    return replace(sample, resid=resid)
