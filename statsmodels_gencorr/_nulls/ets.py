"""Null models from exponential smoothing in its innovations form."""

from contextlib import nullcontext
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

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
from .refit.library import LibraryRefitter
from .refit.scoring import Constraints
from .refit.smoother import SMOOTHING, Smoother
from .refit.smoothing import SmoothingRefitter, smoothed_sample
from .smoothing import describe_smoothing

# statsmodels keeps each smoothing parameter this far inside its range.
_MARGIN = 1e-4


def ets_null(results: Any) -> Null:
    """The one-step errors, which are relative when the errors are multiplicative."""
    model = results.model
    endog = unbroken_series(model, "ETS")
    check_residuals(endog - np.ravel(results.fittedvalues), endog)
    sample = _sample(results)
    return Null.of_fit(
        sample,
        statsmodels_labels(model),
        start_cautions(model.initialization_method, model.has_seasonal),
        model=f"ETS({model.short_name})",
        order=None,
        refitter=partial(_refitter, results, sample),
        describe=partial(_describe, results),
        residuals="relative one-step errors" if model.error == "mul" else "",
    )


def unbroken_series(model: Any, name: str) -> Array:
    """The data of a smoothing model, which must have no missing value."""
    endog = np.ravel(model.endog).astype(float)
    if np.isnan(endog).any() or len(getattr(model.data, "missing_row_idx", ())):
        raise ValueError(
            f"{name} cannot run across missing values. Fit UnobservedComponents or "
            "ARIMA, which allow gaps."
        )
    return endog


def _sample(results: Any) -> Sample:
    series, resid = np.ravel(results.model.endog), np.array(results.resid, dtype=float)
    return smoothed_sample(_smoother(results), series, resid)


def _bounds(model: Any) -> dict[str, Any]:
    """The user's bounds; fit() adds some for absent parameters."""
    return {n: b for n, b in model.bounds.items() if n in model.param_names}


def _smoother(results: Any) -> Smoother:
    model, bounds = results.model, _bounds(results.model)
    names = model._internal_param_names
    params = model._internal_params(np.asarray(results.params, dtype=float))
    fixed = {*results.fixed_params, *(n for n, b in bounds.items() if b[0] == b[1])}
    fixed.add(names[-1])  # the level stands for one season
    free = np.array([name in model.param_names and name not in fixed for name in names])
    constraints = _constraints(names[:SMOOTHING], free, bounds)
    # statsmodels lists the seasons from the latest back.
    order = np.r_[: SMOOTHING + 2, len(names) - 1 : SMOOTHING + 1 : -1]
    return Smoother(
        model.trend,
        model.seasonal,
        params[order],
        free[order],
        constraints.given(params[:SMOOTHING], free[:SMOOTHING]),
        model.initialization_method,
        holt=False,
    )


def _constraints(names: list[str], free: Array, bounds: dict[str, Any]) -> Constraints:
    """Unless the user has bounded them, beta < alpha and gamma < 1 - alpha."""
    unbounded = (-np.inf, np.inf)
    defaults = [(_MARGIN, 1 - _MARGIN), unbounded, unbounded, (0.8, 0.98)]
    low, high = np.transpose(list(map(bounds.get, names, defaults)))
    constraints, most = Constraints.box(low, high), 1 - _MARGIN
    if free[1] and names[1] not in bounds:
        constraints = constraints.including([-_MARGIN, 1, 0, 0], 0)
        constraints = constraints.including([most, -1, 0, 0], 0)
    if free[2] and names[2] not in bounds:
        constraints = constraints.including([_MARGIN, 0, 1, 0], _MARGIN)
        constraints = constraints.including([-most, 0, -1, 0], -most)
    return constraints


def _refitter(results: Any, sample: Sample) -> Refitter:
    model, smoother = results.model, _smoother(results)
    bounds_states = any(
        name.startswith("initial") and low < high
        for name, (low, high) in _bounds(model).items()
    )
    if model.error == "add" and smoother.is_additive and not bounds_states:
        return SmoothingRefitter(sample, smoother)
    return _EtsRefitter(results)


class PositiveRefitter(LibraryRefitter):
    """Refits by statsmodels, whose multiplicative models need positive data."""

    def __init__(self, is_multiplicative: bool) -> None:
        if is_multiplicative:
            self.failure = (
                "went to zero or below, which a multiplicative model does not allow, "
                "or could not be refitted"
            )
            self.remedy = "Fit an additive model to the logarithms"


class _EtsRefitter(PositiveRefitter):
    def __init__(self, results: Any) -> None:
        model = results.model
        super().__init__("mul" in (model.error, model.trend, model.seasonal))
        self._results, self._fitted = results, _on_array(results)

    def _replicate(self, innovations: Array) -> Sample | None:
        endog = self._fitted.simulate(
            len(innovations), anchor="start", random_errors=innovations[:, None]
        )
        fit = _fit(self._results, np.ravel(endog), np.array(self._results.params))
        return (
            _sample(fit)
            if has_converged(fit) and np.isfinite(fit.resid).all()
            else None
        )


def _clone(model: Any, endog: Any) -> Any:
    names = ["error", "trend", "damped_trend", "seasonal", "initialization_method"]
    if model.initialization_method == "known":
        names += ["initial_level", "initial_trend", "initial_seasonal"]
    names += ["seasonal_periods"] * model.has_seasonal
    settings = {name: getattr(model, name) for name in names}
    return type(model)(endog, bounds=_bounds(model), **settings)


def _on_array(results: Any) -> Any:
    """The same fit without labels, which it would have to carry on."""
    copy = _clone(results.model, np.array(results.model.endog, dtype=float))
    return copy.smooth(np.array(results.params))


def _fit(results: Any, endog: Any, start: Array | None = None) -> Any:
    model = _clone(results.model, endog)
    named = zip(model.param_names, np.array(results.params), strict=True)
    fixed = {name: value for name, value in named if name in results.fixed_params}
    with model.fix_params(fixed) if fixed else nullcontext():
        return model.fit(start, disp=False)


def _describe(results: Any, null: Null) -> Description:
    model = results.model

    def fit_again(data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
        refuse_added(added, "ETS")
        if params is None:
            return read_with(ets_null, _fit(results, data))
        return read_with(ets_null, _clone(model, data).smooth(params))

    return describe_smoothing(
        model,
        labelled(model.data.orig_endog, null.labels[0].name),
        np.ravel(results.fittedvalues),
        _smoother(results),
        Transform(0.0 if model.error == "mul" else None),
        lambda steps: _on_array(results).forecast(steps),
        params=np.array(results.params),
        fit_again=fit_again,
    )
