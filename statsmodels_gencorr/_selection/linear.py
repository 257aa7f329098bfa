"""The linear candidates: the user's own model, and autoregressions on its terms."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

from .._core.notes import Note
from .._models.design import Design
from .._models.estimation import least_squares
from .._nulls.base import Null
from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter
from .forecasts import ArForecaster, OwnForecaster
from .mean import SharedMean
from .methods import give_methods, state_space_forecast
from .plan import Candidate, Plan, ar_title


def fit_linear(plan: Plan, null: Null) -> Candidate:
    """The user's model with the plan's terms, or the autoregression nearest to it."""
    model = null.description
    if model.family == "linear" and model.forecast:
        with suppress(ValueError):  # as when a product of seasons meets negative logs
            return _own_model(plan, null)
    if model.family == "series":
        return fit_autoregression(plan)
    if (
        model.family == "linear"
        and not model.forecast
        and not np.ptp(model.deviations[model.rows])
    ):
        # On the user's own rows, it has the user's estimates.
        design = plan.mean.working
        first = max(design.first_row, design.lost + max(plan.lags, default=0))
        found = fit_autoregression(plan, max(first, plan.stop - null.sample.nobs))
        is_regression = model.regressors and plan.lags == model.lags
        return found._replace(title=null.model) if is_regression else found
    found = fit_autoregression(plan)
    text = f"{found.title} stands in for your {null.model}."
    return found._replace(notes=(Note.info("stand_in", text),))


def labels_from(design: Design, row: int) -> pd.Index:
    """The labels from a row on, in a form that statsmodels aligns rightly."""
    index = design.index[row:]
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) != (0, 1):
        return pd.Index(index.to_numpy())
    return index


def differenced(design: Design, values: Array, names: Any) -> pd.DataFrame:
    """(k, n) columns at the rows of the differences; 0 in rows that are held back."""
    index = labels_from(design, design.lost)
    return pd.DataFrame(np.nan_to_num(values[:, design.lost :]).T, index, names)


def response_of(design: Design) -> pd.Series:
    """The differenced series, under its name."""
    series = apply_filter(design.endog, design.differences)
    return differenced(design, series[None], [design.series_name]).iloc[:, 0]


def fit_autoregression(plan: Plan, first: int | None = None) -> Candidate:
    """Least squares from row ``first``, by default the common sample's."""
    mean, lags = plan.mean, plan.lags
    design, first = mean.working, plan.start if first is None else first
    columns = design.regression(lags, first)
    found = least_squares(columns[:-1], columns[-1])
    factor = plan.inflation(mean, len(columns) - 1)
    forecaster = ArForecaster(
        mean, plan.units, found.resid, factor, lags, found.coefficients
    )

    def held_back() -> Array:
        return plan.later_errors(plan.early_mean.working.regression(lags, plan.start))

    # The likelihood is the highest on the common sample, as that of each rival is.
    errors, common = found.resid, columns[:, -plan.nobs :]
    if len(errors) > plan.nobs:
        errors = least_squares(common[:-1], common[-1]).resid
    llf = -plan.nobs / 2 * (np.log(2 * np.pi * np.mean(errors**2)) + 1)
    title, count = ar_title(lags), len(columns) + plan.uncounted
    results = cache(partial(_autoreg, forecaster, first))
    return Candidate(results, forecaster, title, llf, count, held_back)


def _autoreg(forecaster: ArForecaster, first: int) -> Any:
    """The same fit as statsmodels gives it."""
    design, lags = forecaster.mean.working, forecaster.lags
    names = design.names(())[design.has_constant :]
    exog = differenced(design, design.fixed, names)
    # AutoReg builds the trend and seasons itself, if it counts the rows as we do.
    trend = "nc"[design.has_constant] if design.lost else design.trend
    period = (
        design.period
        if design.seasonal and not (design.by_clock or design.lost)
        else None
    )
    built = trend.count("t") + (period - design.has_constant if period else 0)
    fit = AutoReg(
        response_of(design),
        list(lags) or None,
        trend,
        bool(period),
        exog.iloc[:, built:] if exog.shape[1] > built else None,
        hold_back=first - design.lost,
        period=period,
    ).fit()
    give_methods(fit, forecaster)
    return fit


def _own_model(plan: Plan, null: Null) -> Candidate:
    """A model that takes no regressors is fitted to the series without their effect."""
    model, mean = null.description, plan.mean
    stop = model.rows[-1] + 1
    before = np.full(stop - plan.stop, np.nan)

    def refit(mean: SharedMean, rows: int, params: Any = None) -> Null:
        own = [c for c in mean.added if c.name not in mean.removed]
        added = {c.name: np.pad(c.values, (len(before), 0)) for c in own}
        values = model.values[:stop]
        if mean.removed or plan.is_rescaled:
            values = np.r_[before, model.transform.inverse(mean.working.endog)]
        frame = pd.DataFrame(added, range(stop))
        found: Null = model.refit(values[:rows], frame[:rows], params)
        if np.isnan(found.description.errors[len(before) + plan.start :]).any():
            raise ValueError(
                "The model keeps its regressors' coefficients in its state."
            )
        return found

    def estimated(mean: SharedMean, rows: int) -> tuple[SharedMean, Null]:
        if mean.added:
            with suppress(ValueError):
                return mean, refit(mean, rows)
        mean = replace(mean, removed=tuple(c.name for c in mean.added))
        return mean, refit(mean, rows)

    def held_back() -> Array:
        mean, early = estimated(plan.early_mean, stop - plan.held)
        errors = refit(mean, stop, early.description.params).description.errors
        return errors[-plan.held :]

    if is_changed := plan.is_rescaled or bool(mean.added):
        mean, again = estimated(mean, stop)
    else:
        again = refit(mean, stop, model.params)
    found, rows = again.description, slice(-plan.nobs, None)
    llf = stats.norm.logpdf(found.errors[rows], scale=found.deviations[rows]).sum()
    count = (found.parameters if is_changed else model.parameters) + len(mean.removed)
    factor = plan.inflation(mean, count - 1)
    errors = found.errors[found.rows]
    forecaster = OwnForecaster(mean, plan.units, errors, factor, again.fit, found)

    @cache
    def results() -> Any:
        fit = found.in_full() if found.in_full else again.fit
        own = replace(forecaster, fit=fit)
        give_methods(fit, own)
        if model.in_level:
            fit.get_forecast = partial(state_space_forecast, own)
        return fit

    notes = tuple(note for note in again.warnings() if note.kind == "not_converged")
    return Candidate(results, forecaster, null.model, llf, count, held_back, notes)
