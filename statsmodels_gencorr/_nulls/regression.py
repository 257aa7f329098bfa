"""Null models from OLS, WLS, GLS and GLSAR."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import GLS, GLSAR, OLS, WLS, RegressionResults

from .._core.filters import Filter
from .._core.notes import Note, Notes
from .._core.sample import Sample, fitted_sample
from .._core.structure import Arma, Equation, Factor, Regressors
from .._numerics.arrays import (
    Array,
    centre,
    orthonormalize,
    project_off,
)
from .base import (
    Null,
    Refitter,
    check_residuals,
    order_of,
    read_with,
    refuse,
)
from .description import (
    Description,
    describe_regression,
    exog_frame,
    labelled,
    same_date,
    time_trend,
)
from .least_squares import (
    FIXED_DESIGN_NOTE,
    Timeline,
    lag_of,
    regression_sample,
    with_new_lags,
)
from .refit.arma import ArmaRefitter
from .refit.regression import RegressionRefitter
from .refusals import why_not


def regression_null(results: Any) -> Null:
    """OLS, WLS and GLS, with any lags of the response recognized in the design."""
    if not isinstance(model := results.model, WLS | GLS):  # quantiles, or instruments
        raise TypeError(why_not(results))
    if np.ndim(model.endog) != 1:
        raise ValueError(
            f"This regression is multivariate ({model.endog.shape[1]} responses) and "
            "the tests are univariate. Fit each response alone."
        )
    resid, timeline = np.asarray(results.wresid, dtype=float), Timeline.of(model)
    check_residuals(resid, np.asarray(model.wendog, dtype=float))
    if isinstance(model, GLSAR):
        return _glsar_null(results, resid, timeline)
    roots = _root_weights(model)
    if roots is None:
        endog, design, weights = model.wendog, model.wexog.T, None
    else:
        endog, design = model.endog, model.exog.T
        resid, roots = np.where(roots > 0, [resid, roots], np.nan)
        weights = timeline.spread(roots)[None] if (roots != 1).any() else None
    series, design = timeline.spread(endog), timeline.spread(design)
    found = {lag_of(column, series): j for j, column in enumerate(design)}
    lags = tuple(sorted(lag for lag in found if lag))
    own = [found[lag] for lag in lags]
    # The lagged columns remember values from before the sample and from its gaps.
    series = np.r_[np.full(max(lags, default=0), np.nan), series]
    for lag, j in zip(lags, own, strict=True):
        known = series[-lag - design.shape[1] : -lag]
        np.copyto(known, design[j], where=np.isnan(known))
    fixed = np.delete(design, own, axis=0)
    inputs = fixed[np.nanmax(fixed, axis=-1) > np.nanmin(fixed, axis=-1)]
    slopes = np.asarray(results.params)[own]
    regressors = timeline.in_time(_regressors(results, own))
    sample = regression_sample(
        timeline.spread(resid), series, lags, slopes, inputs, None, regressors, weights
    )
    notes: Notes = ()
    if lags:
        listed = ", ".join(map(str, lags))
        text = f"Lags of the response in the design ({listed}) count as AR terms."
        notes = (Note.info("model_df", text),)
    held = (FIXED_DESIGN_NOTE,) if len(inputs) else ()
    null = timeline.null(
        sample,
        resid,
        model=type(model).__name__,
        order=order_of(lags),
        refitter=partial(RegressionRefitter, sample, fixed, notes=held),
        notes=notes,
        describe=partial(_describe, results, timeline, own),
        residuals="whitened" if roots is None else "weighted" * (weights is not None),
    )
    return _flag_whitened_lags(null, model, timeline) if roots is None else null


def _root_weights(model: Any) -> Array | None:
    """What each row was multiplied by; None if whitening mixed the rows."""
    if isinstance(model, WLS):  # OLS too
        roots = np.sqrt(model.weights)
    elif np.ndim(model.sigma) < 2:
        roots = 1.0 if model.sigma is None else 1 / np.sqrt(model.sigma)
    else:
        return None
    return np.broadcast_to(roots, model.endog.shape)


def _flag_whitened_lags(null: Null, model: Any, timeline: Timeline) -> Null:
    """Lags of the response are no longer AR terms once the rows have been mixed."""
    series = timeline.spread(model.endog)
    if not any(lag_of(column, series) for column in timeline.spread(model.exog.T)):
        return null
    problem = (
        "The design holds lags of the response and the errors are modelled as "
        "correlated, so model_df leaves those lags out and the fit cannot be "
        "resampled. Fit ARDL with more lags, or SARIMAX."
    )
    null = replace(null, refitter=partial(refuse, problem))
    return null.noting(Note.warning("whitened_lags", problem))


def _glsar_null(results: Any, resid: Array, timeline: Timeline) -> Null:
    """A regression with AR errors. ``GLSAR(rho=p).fit()`` leaves rho at zero."""
    model = results.model
    errors = np.asarray(results.resid, dtype=float)
    rho = np.atleast_1d(model.rho).astype(float)
    lags = tuple(int(lag) + 1 for lag in np.flatnonzero(rho))
    resid = timeline.drop_joined(resid, len(rho))
    series = timeline.spread(centre(errors) + model.endog.mean())
    sample = fitted_sample(
        timeline.spread(resid)[None],
        series[None],
        len(lags),
        arma=Arma((Factor(np.r_[1, -rho][None], lags),)),
        equation=Equation(lags),
        regressors=timeline.in_time(_regressors(results, [])),
    )
    exog = model.exog.T[:, -len(resid) :]
    null = timeline.null(
        sample,
        resid,
        model=f"GLSAR({len(rho)})",
        order=len(rho),
        refitter=partial(_glsar_refitter, sample, exog),
        describe=partial(_describe, results, timeline, []),
        notes=(Note.info("residuals", "The tests use the whitened residuals."),),
        residuals="whitened",
    )
    return _flag_whitened_lags(null, model, timeline)


def _glsar_refitter(sample: Sample, exog: Array) -> Refitter:
    if sample.has_gaps:
        raise ValueError(
            "A GLSAR fit with dropped rows cannot be resampled. Fit SARIMAX with the "
            "same regressors, which allows missing dates."
        )
    return ArmaRefitter(sample, (True,), exog)


def _whitening(model: Any) -> Filter | None:
    """The filter by which correlated errors were whitened, if they were."""
    if isinstance(model, GLSAR):
        return Filter(np.r_[1, -np.atleast_1d(model.rho)])
    if _root_weights(model) is not None:
        return None
    weights = model.cholsigmainv[-1, ::-1]
    return Filter(weights / weights[0])


def _regressors(results: Any, lagged: list[int]) -> Regressors | None:
    """Every column but a constant and the ``lagged`` responses."""
    model = results.model
    is_kept, whitening = np.ptp(model.exog, axis=0) > 0, _whitening(model)
    is_kept[lagged] = False
    names, values = np.array(model.exog_names)[is_kept], model.exog[:, is_kept]
    if whitening is None:
        return same_date(names, values)
    slopes = np.asarray(results.params)[is_kept]
    return same_date(names, values, filter=whitening, in_level=True, slopes=slopes)


def _describe(
    results: Any, timeline: Timeline, lagged: list[int], null: Null
) -> Description:
    model, labels, whitening = results.model, timeline.labels, _whitening(results.model)
    rho = np.atleast_1d(getattr(model, "rho", ()))
    constant = project_off(np.ones((1, len(model.exog))), orthonormalize(model.exog.T))
    found = describe_regression(
        null.sample,
        labelled(model.data.orig_endog, labels.name, labels.index),
        timeline.rows(null.sample.resid.shape[-1]),
        deterministic=time_trend(0 if np.abs(constant).max() < 1e-6 else -1),
        regressors=_regressors(results, lagged),
        params=(np.asarray(results.params), rho),
        parameters=len(results.params) + int(np.count_nonzero(rho)) + 1,
        fit_again=partial(_fit_again, results, timeline),
    )
    if whitening:
        found = replace(found, filter=whitening, in_level=True)
    if isinstance(model, GLSAR):
        return found
    roots: Any = model.cholsigmainv.diagonal() if whitening else _root_weights(model)
    roots = np.where(roots, roots, np.nan)
    spread = {"errors": found.errors / roots, "deviations": found.deviations / roots}
    return replace(found, is_short_arma=not whitening, **spread)


def _fit_again(
    results: Any, timeline: Timeline, data: pd.Series, added: pd.DataFrame, params: Any
) -> Null:
    model, count = results.model, len(data)
    dates = timeline.places[:count] - timeline.places[0]
    values = np.full(dates[-1] + 1, np.nan)
    values[dates] = data
    old, design = timeline.spread(model.endog), timeline.spread(model.exog.T)
    design = with_new_lags(design, old, values)[:, dates]
    exog = exog_frame(same_date(model.exog_names, design.T), added)
    is_iterated, options = hasattr(results, "history"), {}
    if isinstance(model, GLSAR):
        options["rho"] = (
            params[1] if params else model.order if is_iterated else model.rho
        )
    elif not isinstance(model, WLS):
        sigma = model.sigma
        options["sigma"] = (
            None if sigma is None else sigma[(slice(count),) * sigma.ndim]
        )
    elif not isinstance(model, OLS):
        options["weights"] = np.broadcast_to(model.weights, model.endog.shape)[:count]
    again = timeline.with_same_gaps(type(model)(data, exog, **options))
    if params is not None:
        return read_with(regression_null, RegressionResults(again, params[0]))
    fit = again.fit
    if is_iterated:
        fit = partial(again.iterative_fit, max(len(results.history["params"]), 3))
    if results.cov_type.upper().startswith(("HC", "HAC")):
        lags = {k: v for k, v in results.cov_kwds.items() if k == "maxlags"}
        fit = partial(fit, cov_type=results.cov_type, cov_kwds=lags)
    return read_with(regression_null, fit())
