"""The linear candidate: the user's model, fitted again on the common sample."""

from contextlib import nullcontext
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.ar_model import AutoReg
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.statespace.structural import UnobservedComponents

from .._core.notes import Note, Notes
from .._input.series import observed_span
from .._models.estimation import least_squares
from .._models.paths import Recursion
from .._nulls.base import Null, has_converged, order_of
from .._nulls.description import exog_frame
from .._numerics.arrays import Array
from .forecasts import Simulated, WithDummies
from .plan import Candidate, Plan

_STATE_SPACE = (SARIMAX, UnobservedComponents)


def is_kept(null: Null) -> bool:
    """Whether the linear candidate is the null's own model, and no stand-in."""
    return null.description.family == "series" or isinstance(
        null.fit.model, (*_STATE_SPACE, AutoReg, OLS)
    )


def fit_linear(plan: Plan, null: Null) -> Candidate:
    """A state space model as it is, and any other as an autoregression."""
    if isinstance(getattr(null.fit, "model", None), _STATE_SPACE):
        return _state_space(plan, null)
    found = _autoregression(plan)
    if is_kept(null):
        return found
    text = f"{found.title}, with the same terms, stands in for your {null.model}."
    return found._replace(notes=(Note.info("stand_in", text),))


def describe_mean(plan: Plan) -> str:
    """'AR(2)', or 'AR([1, 12])'."""
    order = order_of(plan.lags)
    return f"AR({order if isinstance(order, int) else list(order)})"


def differenced(plan: Plan) -> tuple[pd.Series, pd.DataFrame]:
    """The series and its regressors, as a model without differencing takes them."""
    terms, frame = plan.design, plan.design.frame
    index = terms.index[terms.lost :]
    if isinstance(index, pd.RangeIndex) and (index.start, index.step) != (0, 1):
        index = pd.Index(index.to_numpy())  # AutoReg misaligns such a range
    series = plan.differenced(terms.endog)
    # The rows that have no value are held back.
    exog = np.nan_to_num(plan.differenced(frame.to_numpy(dtype=float).T))
    return (
        pd.Series(series, index, name=plan.design.series_name),
        pd.DataFrame(exog.T, index, frame.columns),
    )


def mean_of(columns: Array) -> Array:
    """The coefficients of a `Design.regression`; 0 where they are unidentified."""
    return least_squares(columns[:-1], columns[-1]).coefficients


def _autoregression(plan: Plan) -> Candidate:
    terms, (series, exog) = plan.design, differenced(plan)
    fit = AutoReg(
        series,
        list(plan.lags) or None,
        terms.trend,
        terms.seasonal,
        exog if exog.shape[1] else None,
        hold_back=plan.start - terms.lost,
        period=terms.period if terms.seasonal else None,
    ).fit()
    design = plan.design.regression(plan.lags, plan.start)
    recursion = Recursion(plan.design, plan.lags, mean_of(design))
    fit.get_forecast = Simulated(recursion, fit.sigma2, np.empty(0))
    early, later = design[:, : plan.kept], design[:, plan.kept :]
    errors = later[-1] - mean_of(early) @ later[:-1]
    return Candidate(fit, describe_mean(plan), fit.llf, len(design), errors)


def _state_space(plan: Plan, null: Null) -> Candidate:
    results, title = null.fit, null.model
    endog, added = plan.design.series, plan.added
    own = exog_frame(
        null.description.regressors, null.description.data.to_frame().iloc[:, :0]
    )
    exog = pd.concat(
        [
            None
            if own is None
            else own.iloc[observed_span(null.description.data.to_numpy())],
            added,
        ],
        axis=1,
    )
    model = _clone(plan, results.model, endog, exog)
    start, fixed = _start(results, model, list(added.columns))
    fit = _fit(model, start, fixed)
    if plan.dummies:
        fit.get_forecast = WithDummies(fit._results, plan.design, list(exog.columns))
        fit.forecast = fit.get_forecast.mean
    errors = np.empty(0)
    if plan.held:
        early = _clone(plan, results.model, endog, exog, plan.held)
        start = pd.Series(np.asarray(fit.params), model.param_names)
        unseen = added.iloc[: -plan.held].nunique() == 1
        start[start.index.str.removeprefix("beta.").isin(added.columns[unseen])] = 0
        params = _fit(early, start, fixed, return_params=True)
        errors = model.filter(params, return_ssm=True).forecasts_error[0, -plan.held :]
    notes: Notes = ()
    if not has_converged(fit):
        text = "The linear model did not converge, so its criteria may be too high."
        notes = (Note.caution("not_converged", text),)
    return Candidate(fit, title, fit.llf, int(fit.df_model), errors, notes)


def _clone(
    plan: Plan, model: Any, endog: pd.Series, exog: pd.DataFrame, hidden: int = 0
) -> Any:
    """The model on the common sample, with its last ``hidden`` values missing."""
    endog = endog.where(np.arange(len(endog)) < len(endog) - hidden)
    settings: dict[str, Any] = {"exog": exog if exog.shape[1] else None}
    if getattr(model, "simple_differencing", False):  # so that forecasts are levels
        settings |= {"simple_differencing": False, "hamilton_representation": False}
    clone = model.clone(endog, **settings)
    clone.loglikelihood_burn = plan.start
    return clone


def _start(results: Any, model: Any, added: list[str]) -> tuple[pd.Series, list[str]]:
    """Starting values from the user's estimates, and the names of the fixed ones."""
    start = pd.Series(0.0, model.param_names)
    is_own = ~start.index.str.removeprefix("beta.").isin(added)
    start[is_own] = np.asarray(results.params)
    is_fixed = np.isin(results.model.param_names, list(results.fixed_params))
    fixed = list(start.index[is_own][is_fixed])
    if added:  # the user's estimates have been bent by what the dummies take out
        start = start.where(start.index.isin(fixed), np.asarray(model.start_params))
    return start, fixed


def _fit(model: Any, start: pd.Series, fixed: list[str], **options: Any) -> Any:
    settings = {"maxiter": 200, "disp": 0}
    options |= {"method_kwargs": settings} if isinstance(model, ARIMA) else settings
    with model.fix_params(start[fixed].to_dict()) if fixed else nullcontext():
        return model.fit(start.drop(fixed).to_numpy(), **options)
