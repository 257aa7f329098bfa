"""Null models from pmdarima, whose models hold a SARIMAX fit."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.notes import Note, Notes
from .._core.quiet import quiet
from .absorption import working_copy
from .base import Null, convergence_warnings, has_converged
from .description import Description, Transform
from .statespace import statespace_null

# Twice the log-likelihood left to gain: estimates are within one standard error.
_TOLERANCE = 1.0
_UNKNOWN_TRANSFORM = Note.warning(
    "unknown_transform",
    "The pipeline transforms the series by more than one log or Box-Cox step, so sizes "
    "and forecasts are on the transformed scale. Pass them to its inverse_transform.",
)


def _arima(fit: Any) -> Any:
    """The ARIMA inside a Pipeline or an AutoARIMA."""
    fit = fit.steps_[-1][1] if hasattr(fit, "steps_") else fit
    return getattr(fit, "model_", fit)


def is_pmdarima(fit: Any) -> bool:
    """Whether this is one of its fitted models, or a pipeline that ends in one."""
    return hasattr(_arima(fit), "arima_res_")


def pmdarima_null(given: Any) -> Null:
    """The SARIMAX fit's errors, described in the units that the pipeline was given."""
    owner = _arima(given)
    fit = owner.arima_res_
    null = replace(statespace_null(fit._results), fit=fit)
    null = null.noting(*_optimizer_warnings(fit, owner))
    steps = [
        s for _, s in getattr(given, "steps_", ()) if hasattr(s, "inverse_transform")
    ]
    if len(steps) == 1 and hasattr(steps[0], "lam1_"):
        return _transformed(null, Transform(steps[0].lam1_, steps[0].lam2_))
    return null.noting(_UNKNOWN_TRANSFORM) if steps else null


def _transformed(null: Null, transform: Transform) -> Null:
    return replace(null, describe=partial(_describe, null.describe, transform))


def _describe(describe: Any, transform: Transform, null: Null) -> Description:
    inner: Description = describe(null)

    def fit_again(data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
        found = inner.fit_again(data.pipe(transform.forward), added, params)
        return _transformed(found, transform)

    data = inner.data.copy()
    data[:] = transform.inverse(data.to_numpy())
    return replace(inner, data=data, transform=transform, fit_again=fit_again)


def _optimizer_warnings(fit: Any, owner: Any) -> Notes:
    """Say if ``fit`` stopped early; ``owner`` is the model that holds it.

    After ``out_of_sample_size`` or ``update``, pmdarima takes a few steps from its
    earlier estimates, and statsmodels calls that a failure wherever they end.
    """
    if has_converged(fit):
        return ()
    steps = (getattr(fit, "mle_settings", None) or {}).get("maxiter")
    if steps is None or steps == getattr(owner, "maxiter", steps):
        return convergence_warnings(False)
    if _score_statistic(fit) < _TOLERANCE:
        return ()
    text = (
        f"After out_of_sample_size or update(), pmdarima took only {steps} steps on "
        "the whole series, which did not reach the best estimates. Fit the chosen "
        "order to the whole series with out_of_sample_size=0."
    )
    return (Note.warning("not_converged", text),)


def _score_statistic(fit: Any) -> float:
    with quiet():
        scores = working_copy(fit.model).score_obs(np.asarray(fit.params))
    if not np.isfinite(scores).all():
        return np.inf
    scores = scores / np.linalg.norm(scores, axis=0).clip(1e-300)
    return float(scores.sum(axis=0) @ np.linalg.lstsq(scores, np.ones(len(scores)))[0])
