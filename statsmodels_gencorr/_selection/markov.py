"""The Markov-switching candidate, from statsmodels."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from .._nulls.base import has_converged
from .._numerics.arrays import Array
from .forecasts import MarkovForecaster
from .linear import labels_from
from .mean import SharedMean
from .methods import give_methods
from .plan import Candidate, Plan, ar_title

# statsmodels takes about a minute for so many rows.
MOST_ROWS = 20_000
# A regime with less than this share of the other's variance fits its rows exactly.
_LEAST_VARIANCE = 1e-3


def fit_markov(plan: Plan) -> Candidate:
    """Two hidden regimes, with their own constant, lags and, if possible, variance."""
    if plan.nobs > MOST_ROWS:
        raise ValueError(f"It takes at most {MOST_ROWS:,} rows.")
    lags, mean = plan.lags, plan.mean.with_constant(plan.lags, plan.start)
    frame = _frame(plan, mean)
    for own_variance in (True, False):
        model = _model(frame, len(lags), own_variance)
        with suppress(ValueError, RuntimeError):
            if _is_sound(fit := model.fit(em_iter=20), 1 + len(lags)):
                break
    else:
        raise ValueError("Its fit failed, or left one regime all but empty.")
    params = np.asarray(fit.params)

    def errors(model: Any, params: Array) -> Array:
        predicted = model.predict(params, probabilities="predicted")
        return np.asarray(model.endog - np.asarray(predicted))

    def held_back() -> Array:
        frame = _frame(plan, plan.early_mean.with_constant(lags, plan.start))
        early = _model(frame.iloc[: plan.kept], len(lags), own_variance)
        start = params if len(params) == early.k_params else None
        found = early.fit(start, em_iter=5, return_params=True)
        return errors(_model(frame, len(lags), own_variance), found)[plan.kept :]

    forecaster = MarkovForecaster(
        *(mean, plan.units, errors(model, params), lags),
        np.array([params[model.parameters[k, "exog"]] for k in range(2)]),
        np.sqrt([params[model.parameters[k, "variance"]][0] for k in range(2)]),
        fit.regime_transition[:, :, 0],
        np.asarray(fit.filtered_marginal_probabilities)[-1],
    )
    give_methods(fit, forecaster)
    title = f"Markov(2)-{ar_title(lags)}"
    flaw = partial(str, "" if has_converged(fit) else "its fit did not converge")
    count = len(params) + plan.uncounted
    return Candidate(
        lambda: fit, forecaster, title, fit.llf, count, held_back, flaw=flaw
    )


def _frame(plan: Plan, mean: SharedMean) -> pd.DataFrame:
    """The regressors but for the constant, and the response."""
    design = mean.working
    columns = design.regression(plan.lags, plan.start)
    names = [*design.names(plan.lags), design.series_name]
    return pd.DataFrame(columns.T, labels_from(design, plan.start), names).iloc[:, 1:]


def _is_sound(fit: Any, switching: int) -> bool:
    """A regime that fits a few rows exactly has an unbounded likelihood."""
    rows = np.asarray(fit.smoothed_marginal_probabilities).sum(axis=0)
    variances = np.asarray(fit.params)[fit.model.parameters["variance"]]
    is_even = variances.min() > _LEAST_VARIANCE * variances.max()
    return bool(np.isfinite(fit.llf) and is_even and rows.min() > 2 * switching + 5)


def _model(frame: pd.DataFrame, lags: int, own_variance: bool) -> Any:
    """The last column on the others, of which the first ``lags`` switch."""
    count = frame.shape[1] - 1
    return MarkovRegression(
        frame.iloc[:, -1],
        k_regimes=2,
        exog=frame.iloc[:, :-1] if count else None,
        switching_exog=[j < lags for j in range(count)],
        switching_variance=own_variance,
    )
