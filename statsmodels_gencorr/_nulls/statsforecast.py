"""Null models from statsforecast's ARIMA and ETS, whose fits are plain dicts.

Each becomes statsmodels' form of the same model, at the same estimates.
"""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from .._core.notes import Note, Notes
from .._core.quiet import quiet
from .base import Null
from .ets import ets_null
from .statespace import statespace_null

_ARIMA_KEYS = {"arma", "coef", "x"}
_ETS_KEYS = {"components", "par", "m", "fitted", "residuals"}
_FORMS = {"A": "add", "M": "mul", "N": None}
_MOST_ITERATIONS = 1000
_HARMLESS_GAIN = 5
_NOT_CONVERGED = Note.warning(
    "not_converged",
    "statsforecast's optimizer did not converge, so the residuals may not be the "
    "model's. Rescale the data or simplify the model, and fit again.",
)


def is_statsforecast(given: Any) -> bool:
    """Whether this is one of its ARIMA or ETS models, or the ``model_`` of one."""
    fit = getattr(given, "model_", given)
    return isinstance(fit, dict) and (
        fit.keys() >= _ARIMA_KEYS or fit.keys() >= _ETS_KEYS
    )


def statsforecast_null(given: Any) -> Null:
    """The one-step errors at the fit's estimates."""
    fit = getattr(given, "model_", given)
    with quiet():
        return _arima_null(fit) if "arma" in fit else _ets_null(fit)


def _arima_null(fit: dict[str, Any]) -> Null:
    p, q, sp, sq, period, d, sd = map(int, fit["arma"])
    series = np.asarray(fit["x"], dtype=float)
    coef = np.array(list(fit["coef"].values()), dtype=float)
    count = p + q + sp + sq
    names = list(fit["coef"])[count:]
    trend = "c" * ("intercept" in names) + "t" * ("drift" in names)
    exog = None
    if own := names[len(trend) :]:  # the drift is the first column
        columns = np.reshape(fit["xreg"], (len(series), -1))
        exog = pd.DataFrame(columns[:, -len(own) :], columns=own)
    # statsmodels cannot fix single lags, so those fixed at 0 are left out.
    is_free = np.asarray(fit.get("mask", np.ones(len(coef), bool)))
    is_used = is_free | (coef != 0) | (np.arange(len(coef)) >= p)
    model = ARIMA(
        pd.Series(series, name="y"),
        exog,
        order=((np.flatnonzero(is_used[:p]) + 1).tolist() or 0, d, q),
        seasonal_order=(sp, sd, sq, period if sp + sd + sq else 0),
        trend=trend or "n",
        enforce_stationarity=all(
            (np.abs(np.roots(np.r_[1, -ar])) < 1).all()
            for ar in (coef[:p], coef[p + q : p + q + sp])
        ),
        enforce_invertibility=False,
    )
    model.use_exact_diffuse = True  # a finite prior would distort large data
    model.initialize_default()
    model.loglikelihood_burn = 0
    # statsmodels puts the regressors first.
    order = np.roll(np.arange(len(coef)), -count)[np.roll(is_used, -count)]
    params, is_free = np.r_[coef[order], fit["sigma2"]], is_free[order]
    results = model.filter(params, cov_type="none")._results
    results.fixed_params = np.array(model.param_names[:-1])[~is_free].tolist()
    null = replace(statespace_null(results), fit=results)
    title = f"ARIMA{p, d, q}" + (f"x{sp, sd, sq, period}" if sp + sd + sq else "")
    null = replace(null, model=title, order=(p, d, q))
    # Code 2 is a loss of precision at the optimum, which most sound fits report.
    failed = fit.get("code") in (1, 3)
    return null.noting(_NOT_CONVERGED) if failed else null


def _ets_null(fit: dict[str, Any]) -> Null:
    error, trend, seasonal = (_FORMS[letter] for letter in fit["components"][:3])
    fitted, errors = np.asarray(fit["fitted"], float), np.asarray(fit["residuals"])
    series = fitted * (1 + errors) if error == "mul" else fitted + errors
    is_damped = fit["components"][3] == "D"
    model = ETSModel(
        series,
        error,
        trend,
        is_damped,
        seasonal,
        int(fit["m"]) if seasonal else None,
    )
    par = np.asarray(fit["par"], dtype=float)
    smoothing = par[:4][[True, bool(trend), bool(seasonal), is_damped]]
    results = model.smooth(np.r_[smoothing, par[4:]])._results
    null = replace(ets_null(results), fit=results)
    if getattr(fit.get("fit"), "nit", 0) >= _MOST_ITERATIONS:
        null = null.noting(*_shortfall_warnings(deepcopy(model), results.llf))
    return null


def _shortfall_warnings(model: Any, llf: float) -> Notes:
    """Most seasonal fits use up their iterations, so see whether that did harm."""
    gain = model.fit(disp=False).llf - llf
    if not gain > _HARMLESS_GAIN:
        return ()
    text = (
        f"statsforecast's optimizer stopped {gain:.0f} short of the best "
        "log-likelihood, which can leave autocorrelation after a correct model. To "
        "judge the model and not these estimates, fit it with statsmodels' ETSModel."
    )
    return (Note.warning("not_converged", text),)
