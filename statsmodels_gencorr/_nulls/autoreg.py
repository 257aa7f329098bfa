"""Null models from AutoReg, ARDL and UECM."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.ardl import ARDL, UECM

from .._core.structure import Regressors
from .base import (
    Null,
    check_residuals,
    order_of,
    read_with,
)
from .description import (
    Description,
    describe_regression,
    exog_frame,
    labelled,
    same_date,
)
from .least_squares import Timeline, regression_sample
from .refit.regression import RegressionRefitter
from .series import Autoregression


def autoreg_null(results: Any) -> Null:
    """AutoReg, ARDL and UECM, all read as a regression of levels on their lags."""
    model, timeline = results.model, Timeline.of(results.model)
    design, params = np.asarray(model._x).T, np.asarray(results.params)
    # UECM's own ``resid`` is wrong before statsmodels 0.15.
    resid = np.ravel(model._y) - params @ design
    endog = np.asarray(model.data.endog, dtype=float)
    check_residuals(resid, endog)
    lags = tuple(int(lag) for lag in model._lags or ())
    deterministic = model._deterministics.in_sample().shape[1]
    own = deterministic + np.arange(len(lags))
    slopes = params[own]
    if isinstance(model, UECM):
        lags = lags or (1,)
        own = np.r_[deterministic, own[:-1] + model._levels.shape[1]].astype(int)
        slopes = np.diff(np.r_[-1 - params[own[0]], params[own[1:]], 0])
    fixed = np.delete(design, own, axis=0)
    depth = int(model._maxlag)
    resid = timeline.drop_joined(resid, depth)
    spread = timeline.spread(resid)
    sample = regression_sample(
        spread,
        timeline.spread(endog)[-len(spread) - max(lags, default=0) :],
        lags,
        slopes,
        inputs=timeline.spread(fixed[deterministic:]),
        controls=timeline.spread(fixed[:deterministic]),
        regressors=timeline.in_time(_regressors(model)),
    )
    sample = replace(sample, period=int(model.period or 0) if model.seasonal else 0)
    order = order_of(lags)
    contiguous = order == len(lags)
    plain = contiguous and len(fixed) == 1 and not np.ptp(fixed) and not sample.has_gaps
    refit = (
        Autoregression(len(lags)).fit
        if plain and 3 * len(lags) < len(resid) - 2
        else None
    )
    shown = f"({order})" if contiguous else f"({list(lags)})"
    if isinstance(model, ARDL):
        shown = str(tuple(model.ardl_order)).replace(",)", ")")
    return timeline.null(
        sample,
        resid,
        model=type(model).__name__ + shown,
        order=order,
        refitter=partial(RegressionRefitter, sample, timeline.spread(fixed), refit),
        describe=partial(_describe, results, timeline),
    )


def _regressors(model: Any) -> Regressors | None:
    if not isinstance(model, ARDL):
        count = 0 if model.exog is None else model.exog.shape[1]
        return same_date(model.exog_names[len(model.exog_names) - count :], model.exog)
    exog, order = pd.DataFrame(model.data.orig_exog), model.dl_lags
    is_named = isinstance(model.data.orig_exog, pd.DataFrame)
    names = [*(key if is_named else f"x{key}" for key in order), *model._fixed_names]
    found = same_date(names, np.column_stack([*map(exog.get, order), model._fixed]))
    lags = tuple(tuple(map(int, own)) for own in order.values())
    return found and replace(found, lags=lags + found.lags[len(lags) :])


def _describe(results: Any, timeline: Timeline, null: Null) -> Description:
    model, labels = results.model, timeline.labels
    name = labels.name.removeprefix("D." * isinstance(model, UECM))  # data are levels
    return describe_regression(
        null.sample,
        labelled(model.data.orig_endog, name, labels.index),
        timeline.rows(null.sample.resid.shape[-1]),
        period=null.sample.period,
        deterministic=tuple(model._deterministics.terms),
        regressors=_regressors(model),
        params=np.asarray(results.params),
        parameters=len(results.params) + 1,
        fit_again=partial(_fit_again, results, timeline),
    )


def _fit_again(
    results: Any, timeline: Timeline, data: pd.Series, added: pd.DataFrame, params: Any
) -> Null:
    model, regressors = results.model, _regressors(results.model)
    exog = exog_frame(regressors, added)
    names = ("trend", "seasonal", "period", "hold_back")
    options = {name: getattr(model, name) for name in names}
    options |= {"lags": model.ar_lags, "exog": exog}
    if model._user_deterministic:
        options["deterministic"] = model._deterministics.apply(data.index)
    if isinstance(model, ARDL) and exog is not None:
        order = dict(zip(exog.columns, model.dl_lags.values(), strict=False))
        lagged, fixed = exog.iloc[:, : len(order)], exog.iloc[:, len(order) :]
        options["exog"] = lagged if order else None
        options |= {"order": order or 0, "fixed": fixed if fixed.shape[1] else None}
    if isinstance(model, UECM):  # it takes only the longest of each set of lags
        options |= {"lags": max(model.ar_lags or [0]), "causal": model.causal}
        options["order"] = {name: max(lags) for name, lags in order.items()}
    again = timeline.with_same_gaps(type(model)(data, **options))
    if params is None:
        return read_with(autoreg_null, again.fit())
    unknown = np.full((len(params), len(params)), np.nan)
    return read_with(autoreg_null, type(results)(again, params, unknown))
