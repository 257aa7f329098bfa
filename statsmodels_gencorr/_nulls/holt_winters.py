"""Null models from Holt-Winters: ExponentialSmoothing, Holt and SimpleExpSmoothing."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import boxcox
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from .._core.sample import Sample
from .._numerics.arrays import Array
from .absorption import start_cautions
from .base import (
    Null,
    Refitter,
    check_residuals,
    has_converged,
    read_with,
    statsmodels_labels,
)
from .description import Description, Transform, labelled, refuse_added
from .ets import PositiveRefitter, unbroken_series
from .refit.scoring import Constraints
from .refit.smoother import SMOOTHING, Smoother
from .refit.smoothing import SmoothingRefitter, smoothed_sample
from .smoothing import describe_smoothing

_NAMES = ("smoothing_level", "smoothing_trend", "smoothing_seasonal", "damping_trend")
_RANGES = ((1.5e-8, 1 - 1.5e-8), (0, 1), (0, 1), (0.8, 0.995))
_KINDS = {"add": "additive", "mul": "multiplicative"}


def holt_winters_null(results: Any) -> Null:
    """The one-step errors whose squares the fit minimized."""
    model, power = results.model, results.params["lamda"]
    unbroken_series(model, "Holt-Winters")
    series, resid = _series_and_errors(results)
    check_residuals(resid, series)
    kind = "" if power is None else f"one-step errors after Box-Cox, lambda {power:.3g}"
    smoother = _smoother(results)
    sample = smoothed_sample(smoother, series, resid)
    return Null.of_fit(
        sample,
        statsmodels_labels(model),
        start_cautions(smoother.start, model.has_seasonal),
        model=_title(model),
        order=None,
        refitter=partial(_refitter, model, sample, smoother),
        describe=partial(_describe, results, smoother),
        residuals=kind,
    )


def _series_and_errors(results: Any) -> tuple[Array, Array]:
    series = np.ravel(results.model.endog).astype(float)
    # Unlike fittedvalues, resid is not shifted by remove_bias.
    resid = np.array(results.resid, dtype=float)
    if results.params["lamda"] is None:
        return series, resid
    actual, fitted = boxcox([series, series - resid], results.params["lamda"])
    return actual, actual - fitted


def _title(model: Any) -> str:
    trend = "damped trend" if model.damped_trend else "trend"
    parts = {trend: model.trend, "season": model.seasonal}
    listed = ", ".join(f"{_KINDS[kind]} {part}" for part, kind in parts.items() if kind)
    return f"Holt-Winters({listed or 'level'})"


def _smoother(results: Any) -> Smoother:
    model, found = results.model, results.params
    phi = found["damping_trend"] if model.damped_trend else 1
    trend = found["initial_trend"] if model.trend else 0
    if model.trend == "mul":  # statsmodels undoes the damping as if it were additive
        trend = (trend * phi) ** (1 / phi)
    params = np.r_[
        found["smoothing_level"],
        (found["smoothing_trend"] or 0) if model.trend else 0,
        (found["smoothing_seasonal"] or 0) if model.seasonal else 0,
        phi,
        found["initial_level"],
        trend,
        found["initial_seasons"] if model.seasonal else 0,
    ].astype(float)
    # statsmodels lists phi after the initial level and trend.
    free = np.zeros(len(params), dtype=bool)
    free[: len(results.optimized)] = results.optimized
    free[3:6] = free[[5, 3, 4]]

    low, high = np.transpose(list(map((model._bounds or {}).get, _NAMES, _RANGES)))
    constraints = Constraints.box(low, high)
    if free[1]:
        constraints = constraints.including([1, -1, 0, 0], 0)
    if free[2]:
        constraints = constraints.including([-1, 0, -1, 0], -1)
    return Smoother(
        model.trend,
        model.seasonal,
        params,
        free,
        constraints.given(params[:SMOOTHING], free[:SMOOTHING]),
        model._initialization_method or "legacy-heuristic",
        holt=True,
    )


def _refitter(model: Any, sample: Sample, smoother: Smoother) -> Refitter:
    bounds_states = any(name.startswith("initial") for name in model._bounds or ())
    if smoother.is_additive and not bounds_states:
        return SmoothingRefitter(sample, smoother)
    return _HoltWintersRefitter(model, smoother)


class _HoltWintersRefitter(PositiveRefitter):
    """Works on the series as transformed, so Box and Cox's lambda stays as fitted."""

    def __init__(self, model: Any, smoother: Smoother) -> None:
        super().__init__(not smoother.is_additive)
        self._model, self._smoother = model, smoother
        # statsmodels lists phi after the initial level and trend.
        order = np.r_[0, 1, 2, 4, 5, 3, 6 : len(smoother.params)]
        self._start = smoother.params[order][smoother.free[order]]

    def _replicate(self, innovations: Array) -> Sample | None:
        series = self._smoother.generate(innovations)
        # L-BFGS-B's line search often stalls at the optimum, and calls it failure.
        options = {"start_params": self._start, "method": "least_squares"}
        results = _fit(self._model, self._smoother, series, **options)
        if not has_converged(results) or not np.isfinite(results.resid).all():
            return None
        return smoothed_sample(_smoother(results), series, results.resid)


def _fit(
    model: Any, smoother: Smoother, series: Any, boxcox: Any = False, **options: Any
) -> Any:
    """Estimate what ``smoother`` has free, and hold the rest."""
    level, trend, *seasons = smoother.params[SMOOTHING:]
    start = {}
    if smoother.start == "known":
        start["initial_level"] = level
        start["initial_trend"] = trend if model.trend else None
        start["initial_seasonal"] = seasons if model.seasonal else None
    copy = ExponentialSmoothing(
        series,
        model.trend,
        model.damped_trend,
        model.seasonal,
        seasonal_periods=model.seasonal_periods or None,
        initialization_method=smoother.start,
        use_boxcox=boxcox,
        bounds=model._bounds,
        **start,
    )
    names = [*_NAMES, "initial_level", "initial_trend"]
    names += [f"initial_seasonal.{i}" for i in range(len(seasons))]
    exists = [True, model.trend, model.seasonal, model.damped_trend]
    exists += [True, model.trend, *[model.seasonal] * len(seasons)]
    fixed = np.flatnonzero(np.array(exists, dtype=bool) & ~smoother.free)
    states = {names[j]: smoother.params[j] for j in fixed}
    given = {name: states.pop(name) for name in _NAMES if name in states}
    with copy.fix_params(states if smoother.start == "estimated" else {}):
        return copy.fit(**given, optimized=bool(smoother.free.any()), **options)


def _describe(results: Any, smoother: Smoother, null: Null) -> Description:
    model, power = results.model, results.params["lamda"]

    def fit_again(data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
        refuse_added(added, "Holt-Winters")
        own, boxcox = params or (smoother, results.params["use_boxcox"])
        fit = _fit(model, own, data, boxcox, remove_bias=results.params["remove_bias"])
        return read_with(holt_winters_null, fit)

    data = labelled(model.data.orig_endog, null.labels[0].name)
    held = replace(smoother, free=np.zeros_like(smoother.free), start="known")
    return describe_smoothing(
        model,
        data,
        data.to_numpy() - np.asarray(results.resid),
        smoother,
        Transform(power),
        results.forecast,
        params=(held, False if power is None else float(power)),
        fit_again=fit_again,
    )
