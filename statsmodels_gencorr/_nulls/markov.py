"""Null models from Markov-switching regressions and autoregressions.

Given the past, an observation follows a mixture of normals, weighted by the predicted
probabilities of the regimes. Its quantile in that mixture, as a normal score, is
independent N(0, 1) if the model is right. A fit's own ``resid`` looks ahead, and the
raw one-step errors keep the regimes' changing variance.
"""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.filters import Filter
from .._core.notes import Note
from .._core.sample import Sample, fitted_sample
from .._core.structure import Regressors
from .._input.series import Labels
from .._numerics.arrays import Array
from .._numerics.polynomials import from_lags
from .base import (
    Groups,
    Null,
    Refitter,
    check_residuals,
    has_converged,
    is_two_valued,
    read_with,
    statsmodels_labels,
)
from .description import (
    Description,
    at_rows,
    labelled,
    refuse_added,
    same_date,
    time_trend,
)
from .least_squares import FIXED_DESIGN_NOTE, lag_of, with_new_lags
from .refit.library import refit_each

_RESIDUALS_NOTE = Note.info(
    "residuals",
    "The tests use each value's quantile in its one-step forecast distribution, as a "
    "normal score. The fit's own resid uses smoothed probabilities, which look ahead.",
)
_BISECTIONS = 36
# No regime explains a value that lies this many of its s.d. from its mean.
_EXTREME = 4


def markov_null(results: Any) -> Null:
    """The quantile residuals, from the predicted probabilities."""
    model, params = results.model, np.asarray(results.params, dtype=float)
    endog = np.asarray(model.endog, dtype=float)
    if np.isnan(endog).any() or len(getattr(model.data, "missing_row_idx", ())):
        raise ValueError(
            "A Markov-switching model cannot run across missing values. Fit it to an "
            "unbroken stretch of the series."
        )
    weights, means, _ = _mixture(model, params)
    check_residuals(endog - (weights * means).sum(axis=0), endog)
    lags = {*range(1, _ar_order(model) + 1), *_lagged_columns(model)}
    return Null.of_fit(
        _sample(model, params, len(lags)),
        _labels(model),
        (_RESIDUALS_NOTE,),
        model=f"{type(model).__name__}({model.k_regimes} regimes)",
        order=max(lags, default=0),
        refitter=partial(_MarkovRefitter, model, params, len(lags)),
        describe=partial(_describe, model, params),
        residuals="quantile",
    )


def _labels(model: Any) -> Labels:
    """Row numbers count from the first value given, as they do after AutoReg."""
    labels = statsmodels_labels(model)
    if model.data.row_labels is not None:
        return labels
    return replace(labels, index=labels.index + _ar_order(model))


def _ar_order(model: Any) -> int:
    return model.order if hasattr(model, "exog_ar") else 0


def _lagged_columns(model: Any) -> dict[int, int]:
    """The place of each lag of the response among a regression's regressors."""
    if model.exog is None or _ar_order(model):
        return {}
    found = {lag_of(column, model.endog): j for j, column in enumerate(model.exog.T)}
    return {lag: j for lag, j in found.items() if lag}


def _mixture(model: Any, params: Array) -> tuple[Array, Array, Array]:
    """The weight, mean and deviation of each history of regimes, as (histories, n)."""
    filtered = model.filter(params, return_raw=True)
    parts = np.broadcast_arrays(
        filtered.predicted_joint_probabilities,
        model.predict_conditional(params),
        filtered.conditional_loglikelihoods,
    )
    weights, means, logs = (part.reshape(-1, model.nobs) for part in parts)
    # Beyond order 1, statsmodels gives a history the variance of an earlier regime than
    # today's. So take whichever reproduces its likelihood.
    variances = np.ravel(params[model.parameters["variance"]])
    misses = [
        np.abs(2 * logs + (model.endog - means) ** 2 / v + np.log(2 * np.pi * v)).sum(1)
        for v in variances
    ]
    return weights, means, np.sqrt(variances[np.argmin(misses, axis=0)])[:, None]


def _scores(weights: Array, errors: Array) -> Array:
    """Mix each history's standardized error. The nearer tail keeps its digits."""
    with np.errstate(divide="ignore"):
        logs = np.log(weights)
    below, above = (
        np.logaddexp.reduce(logs + special.log_ndtr(side)) for side in (errors, -errors)
    )
    return np.sign(above - below) * special.ndtri_exp(np.minimum(below, above))


def _sample(model: Any, params: Array, model_df: int) -> Sample:
    weights, means, deviations = _mixture(model, params)
    resid = _scores(weights, (model.endog - means) / deviations)[None]
    two_valued = bool(is_two_valued(np.asarray(model.endog)))
    return fitted_sample(
        resid, resid, model_df, regressors=_regressors(model), two_valued=two_valued
    )


def _slopes(model: Any, params: Array) -> dict[int, Array]:
    """Each regime's coefficient on each lag of the response."""
    order = _ar_order(model)
    kind = "autoregressive" if order else "exog"
    places = {lag + 1: lag for lag in range(order)} or _lagged_columns(model)
    return {
        lag: params[[model.parameters[i, kind][j] for i in range(model.k_regimes)]]
        for lag, j in places.items()
    }


def _exog(model: Any) -> Array:
    """The (k, n) regressors beside the trend, at every row that the user gave."""
    if not model.k_exog:
        return np.empty((0, len(model.data.orig_endog)))
    return np.asarray(model.data.orig_exog, dtype=float)[:, model.k_trend :].T


def _regressors(model: Any) -> Regressors | None:
    lagged = [j - model.k_trend for j in _lagged_columns(model).values()]
    own = np.delete(np.arange(model.k_exog), lagged)
    names = [model.exog_names[model.k_trend + j] for j in own]
    return same_date(names, _exog(model)[own].T)


def _describe(model: Any, params: Array, null: Null) -> Description:
    """The errors are the scores in the data's units, so a switch is no outlier."""
    data = labelled(model.data.orig_endog, null.labels[0].name)
    rows, (scores,) = np.arange(_ar_order(model), len(data)), null.sample.resid
    weights, means, deviations = _mixture(model, params)
    deviation = float((weights * deviations).sum(axis=0).mean())
    misses = model.endog - means
    is_extreme = (np.abs(misses) > _EXTREME * deviations).all(axis=0)
    likeliest = np.take_along_axis(misses, weights.argmax(axis=0)[None], 0)[0]
    errors = np.where(is_extreme, likeliest, scores * deviation)
    slopes = {lag: slope.mean() for lag, slope in _slopes(model, params).items()}
    return Description(
        data=data,
        rows=rows,
        errors=at_rows(errors, rows, len(data)),
        deviations=np.full(len(data), deviation),
        deterministic=time_trend(model.k_trend - 1),
        regressors=_regressors(model),
        lags=tuple(sorted(slopes)),
        filter=Filter(from_lags(tuple(slopes), -np.array([*slopes.values()]))),
        params=params,
        parameters=len(params),
        fit_again=partial(_fit_again, model, params),
        family="markov",
    )


def _fit_again(
    model: Any, earlier: Array, data: pd.Series, added: pd.DataFrame, params: Any
) -> Null:
    refuse_added(added, "a Markov-switching model")
    names = ["k_regimes", "trend", "switching_trend", "switching_exog"]
    names += ["switching_variance", *["order", "switching_ar"] * bool(_ar_order(model))]
    options = {name: getattr(model, name) for name in names}
    if model.k_exog:
        old = np.asarray(model.data.orig_endog, dtype=float).ravel()
        exog = with_new_lags(_exog(model), old, data.to_numpy()).T
        own = model.exog_names[model.k_trend :]
        options["exog"] = pd.DataFrame(exog, data.index, own)
    if model.tvtp:
        options["exog_tvtp"] = model.exog_tvtp[: len(data)]
    again = type(model)(data, **options)
    if model._initialization == "known":
        again.initialize_known(model._initial_probabilities)
    if params is not None:
        return read_with(markov_null, again.smooth(params, cov_type="none"))
    # The likelihood has many peaks, so start from the user's estimates too.
    fits = []
    for start in (None, earlier):
        with suppress(RuntimeError, ValueError):
            fits.append(again.fit(start, cov_type="none"))
    if not (fits := [fit for fit in fits if np.isfinite(fit.llf)]):
        raise ValueError("The Markov-switching model could not be fitted again.")
    return read_with(markov_null, max(fits, key=lambda fit: round(fit.llf, 2)))


class _MarkovRefitter(Refitter):
    """Runs the filter backwards, from quantile residuals to a series."""

    batch_size = 16

    def __init__(self, model: Any, params: Array, model_df: int) -> None:
        self._model, self._params, self._model_df = model, params, model_df
        self._columns = _lagged_columns(model)
        if model.k_exog > len(self._columns) or model.tvtp:
            self.notes = (FIXED_DESIGN_NOTE,)

    def simulate(self, innovations: Array) -> Groups:
        return refit_each(self._refit, self._series(innovations))

    def _series(self, innovations: Array) -> Array:
        """The series whose residuals, at the estimates, would be these."""
        model, count = self._model, len(innovations)
        first, means, deviations = _mixture(model, self._params)
        regimes, histories = model.k_regimes, len(first)
        transitions = model.regime_transition_matrix(self._params)[..., -model.nobs :]
        transitions = np.broadcast_to(transitions, (regimes, regimes, model.nobs))
        slopes = {
            lag: np.repeat(slope, histories // regimes)[:, None]
            for lag, slope in _slopes(model, self._params).items()
        }
        weights, changes = first[:, :1], np.zeros((model.nobs, count))
        for t, scores in enumerate(innovations.T):
            moved = sum(b * changes[t - lag] for lag, b in slopes.items() if lag <= t)
            centres = means[:, t, None] + moved
            values = _quantiles(weights, centres, deviations, scores)
            changes[t] = values - model.endog[t]
            density = np.exp(-0.5 * ((values - centres) / deviations) ** 2) / deviations
            # Forget the oldest regime, and step to tomorrow's.
            known = (weights * density).reshape(regimes, -1, count)
            step = transitions[..., min(t + 1, model.nobs - 1)]
            joint = step[..., None, None] * known / known.sum(axis=(0, 1))
            weights = joint.reshape(histories, regimes, count).sum(axis=1)
        return model.endog + changes.T

    def _refit(self, endog: Array) -> Sample | None:
        model = self._holding(endog)
        fit = model.fit(self._params, em_iter=0, cov_type="none", maxiter=200)
        if not (has_converged(fit) or np.abs(fit.mle_retvals["gopt"]).max() < 1e-3):
            return None
        sample = _sample(model, np.asarray(fit.params), self._model_df)
        return sample if np.isfinite(sample.resid).all() else None

    def _holding(self, endog: Array) -> Any:
        """The same model on another series. These models have no ``clone``."""
        model, order = copy(self._model), _ar_order(self._model)
        model.endog = endog
        if order:
            model.orig_endog = np.r_[self._model.orig_endog[:order], endog]
        elif self._columns:
            model.exog = model.exog.copy()
            for lag, j in self._columns.items():
                model.exog[lag:, j] = endog[:-lag]
        return model


def _quantiles(weights: Array, centres: Array, spreads: Array, scores: Array) -> Array:
    """The value that has each score in a mixture. It lies among the parts' own."""
    own, side = centres + spreads * scores, np.where(scores > 0, -1, 1)
    low, high, tail = own.min(axis=0), own.max(axis=0), special.ndtr(side * scores)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        mass = (weights * special.ndtr(side * (middle - centres) / spreads)).sum(axis=0)
        is_past = side * (mass - tail) > 0
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return (low + high) / 2
