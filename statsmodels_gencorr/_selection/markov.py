"""The Markov-switching candidate, from statsmodels."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

from .._core.notes import Note, Notes
from .._nulls.base import has_converged
from .._numerics.arrays import Array
from .linear import describe_mean
from .plan import Candidate, Plan


def fit_markov(plan: Plan) -> Candidate:
    """Two hidden regimes, with their own constant, lags and, if possible, variance."""
    design = plan.design.regression(plan.lags, plan.start)
    names = [*plan.design.names(plan.lags), plan.design.series_name]
    index = plan.design.index[plan.start :]
    frame = pd.DataFrame(design.T, index, names)
    frame = frame.iloc[:, int(plan.design.has_constant) :]
    switching = plan.design.has_constant + len(plan.lags)
    for own_variance in (True, False):
        model = _model(frame, len(plan.lags), own_variance)
        with suppress(ValueError, RuntimeError):
            if _is_sound(fit := model.fit(em_iter=20), switching):
                break
    else:
        raise ValueError("Its fit failed, or left one regime all but empty.")
    errors: Array = np.empty(0)
    if plan.held:
        early = _model(frame.iloc[: plan.kept], len(plan.lags), own_variance)
        start = pd.Series(np.asarray(fit.params), model.param_names)
        unseen = np.flatnonzero(~frame.iloc[: plan.kept, :-1].any().to_numpy())
        start.iloc[[model.parameters[0, "exog"][1 + j] for j in unseen]] = 0
        params = early.fit(start.to_numpy(), em_iter=0, return_params=True)
        predicted = model.predict(params, probabilities="predicted")
        errors = (design[-1] - np.asarray(predicted))[plan.kept :]
    notes: Notes = (
        Note.info("no_forecast", "statsmodels cannot forecast a Markov-switching fit."),
    )
    if not has_converged(fit):
        text = "The fit did not converge, so its criteria may be too high."
        notes += (Note.warning("not_converged", text),)
    title = f"Markov(2)-{describe_mean(plan)}"
    return Candidate(fit, title, fit.llf, len(fit.params), errors, notes)


def _is_sound(fit: Any, switching: int) -> bool:
    """A regime that fits a few rows exactly has an unbounded likelihood."""
    rows = np.asarray(fit.smoothed_marginal_probabilities).sum(axis=0)
    variances = np.asarray(fit.params)[fit.model.parameters["variance"]]
    is_even = variances.min() > 1e-3 * variances.max()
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
