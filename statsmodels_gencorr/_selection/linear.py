"""The linear candidate: the user's model, fitted again on the common sample."""

from contextlib import suppress

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.ar_model import AutoReg

from .._core.notes import Note
from .._models.estimation import least_squares
from .._models.paths import Recursion
from .._nulls.base import Null, order_of
from .._numerics.arrays import Array
from .forecasts import OwnForecast, Simulated
from .plan import Candidate, Plan


def is_kept(null: Null) -> bool:
    """Whether the linear candidate is the null's own model, and no stand-in."""
    model = null.description
    is_linear = model.family in ("series", "linear")
    return is_linear and (model.in_level or not model.is_smoothing)


def fit_linear(plan: Plan, null: Null) -> Candidate:
    """A state space model as it is, and any other as an autoregression."""
    if is_kept(null) and null.description.forecast:
        with suppress(ValueError):  # it takes no regressors
            return _own_model(plan, null)
    found = _autoregression(plan)
    if is_kept(null) and not null.description.forecast:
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


def _own_model(plan: Plan, null: Null) -> Candidate:
    """The user's model with the added columns, and its likelihood on our sample."""
    model, stop = null.description, null.description.rows[-1] + 1
    values = model.data.to_numpy()[:stop]
    before = stop - len(plan.added)
    added = plan.added.reset_index(drop=True).reindex(range(-before, len(plan.added)))
    added = added.fillna(0.0)
    again = model.refit(values, added, None if plan.dummies else model.params)
    found, rows = again.description, slice(stop - plan.nobs, stop)
    slopes = found.transform.slope(values[rows])
    errors, deviations = found.errors[rows] / slopes, found.deviations[rows] / slopes
    llf = stats.norm.logpdf(errors, scale=deviations).sum()
    if plan.held:
        early = model.refit(values[: -plan.held], added[: -plan.held]).description
        errors = model.refit(values, added, early.params).description.errors[rows]
    again.fit.get_forecast = OwnForecast(again.fit, found.transform, plan.design)
    again.fit.forecast = again.fit.get_forecast.mean
    errors = (errors / slopes)[plan.kept :]
    notes = tuple(note for note in again.warnings() if note.kind == "not_converged")
    return Candidate(again.fit, null.model, llf, found.parameters, errors, notes)
