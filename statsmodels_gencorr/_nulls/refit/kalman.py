"""Copies of a state space model on other data: their refits and forecasts."""

from collections.abc import Callable
from contextlib import nullcontext
from copy import deepcopy
from typing import Any

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.exponential_smoothing import ExponentialSmoothing
from statsmodels.tsa.statespace.sarimax import SARIMAX

from ..._core.sample import Sample
from ..._core.structure import Regressors
from ..._numerics.arrays import Array
from ..absorption import working_copy
from ..base import has_converged
from ..burn_in import matrix_at, standardized_errors
from .kalman_scoring import scored_params
from .library import LibraryRefitter


def clone(results: Any, endog: Any, exog: Any, **options: Any) -> Any:
    """The fit's model on other data, with the settings that its ``clone`` forgets."""
    model = results.model
    try:
        copy = model.clone(endog, **_settings(model, exog) | options)
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"{type(model).__name__} has no working clone(), so it cannot be refitted."
        ) from None
    # A start that comes from the data by a rule should come from the new data.
    if copy.k_states == model.k_states and not isinstance(model, ExponentialSmoothing):
        copy.ssm.initialization = deepcopy(results.filter_results.initialization)
        copy.loglikelihood_burn = model.loglikelihood_burn
    return copy


def holding(model: Any, data: Any) -> Any:
    """A copy of a user's own model class, which has no ``clone``, with other values."""
    if len(data) != model.nobs:
        raise ValueError(f"{type(model).__name__} needs a clone() for this.")
    copy = working_copy(model)
    copy.data.orig_endog = data
    copy.endog[:, 0] = copy.ssm.endog[0] = data.to_numpy()
    return copy


def _settings(model: Any, exog: Any) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if model.exog is not None or exog is not None:
        settings["exog"] = exog
    if type(model) is SARIMAX and model.exog is None:  # it has turned this off
        settings |= {"mle_regression": True, "time_varying_regression": False}
    if isinstance(model, ARIMA):  # only its specification remembers the offset
        settings["trend_offset"] = model._spec_arima.trend_offset
    elif getattr(model, "use_exact_diffuse", False):
        settings["use_exact_diffuse"] = True
    if isinstance(model, ExponentialSmoothing):
        settings["seasonal"] = model.seasonal_periods
        if model.initialization_method == "known":
            names = ("initial_level", "initial_trend", "initial_seasonal")
            settings |= {name: getattr(model, f"_{name}") for name in names}
    if getattr(model, "cycle", False):  # the default bounds come from the dates
        low, high = model.cycle_frequency_bound
        longest = 2 * np.pi / low if low else np.inf
        settings["cycle_period_bounds"] = (2 * np.pi / high, longest)
    return settings


def fit_clone(results: Any, model: Any, added: list[str]) -> Any:
    """Fit a `clone`, without standard errors.

    With the user's rows and columns it is fitted as the user would, since statsmodels'
    optimizer may stop short and the two must agree. Scoring is quicker for the rest.
    """
    # The clone's regressors may have other names, so go by position.
    names = np.array(model.param_names, dtype=str)
    is_own = ~np.isin(
        names, [p + name for p in ("", "beta.", "var.") for name in added]
    )
    earlier, is_fixed = np.zeros(len(names)), np.zeros(len(names), dtype=bool)
    earlier[is_own] = results.params
    is_fixed[is_own] = _fixed_in(results)
    is_scored = added or model.nobs < results.nobs or results.cov_type == "none"
    is_scored = is_scored and isinstance(model, SARIMAX) and not is_fixed.any()
    if is_scored and (params := scored_params(model, earlier)) is not None:
        return model.filter(params, cov_type="none")
    fit = _fit(model, None, earlier, is_fixed)
    if has_converged(fit):
        return fit
    other = _fit(model, earlier[~is_fixed], earlier, is_fixed)
    return other if has_converged(other) or other.llf > fit.llf else fit


def _fit(
    model: Any,
    start: Array | None,
    params: Array,
    is_fixed: Array,
    method: str = "lbfgs",
) -> Any:
    options: dict[str, Any] = {"method": method, "maxiter": 500, "disp": 0}
    if isinstance(model, ARIMA):
        options = {"method_kwargs": options}
    with _fixing(model, params, is_fixed):
        if is_fixed.all():
            return model.filter(params, includes_fixed=True, cov_type="none")
        return model.fit(start, cov_type="none", **options)


def _fixed_in(results: Any) -> Array:
    return np.isin(results.model.param_names, list(results.fixed_params))


def _fixing(model: Any, params: Array, is_fixed: Array) -> Any:
    names = np.array(model.param_names, dtype=str)[is_fixed].tolist()
    fixed = dict(zip(names, params[is_fixed], strict=True))
    return model.fix_params(fixed) if fixed else nullcontext()


def smoothed(results: Any) -> Any:
    """A refit's results with standard errors and smoothed states."""
    model, params = results.model, np.asarray(results.params)
    with _fixing(model, params, _fixed_in(results)):
        return model.smooth(params, includes_fixed=True)


def forecast(
    results: Any,
    params: Array,
    data: Array,
    regressors: Regressors | None,
    steps: int,
    future: Array,
) -> tuple[Array, Array]:
    """Filter on through missing values, which needs no dates and gives levels."""
    exog = regressors and np.hstack([regressors.values, future]).T
    options = {}
    if getattr(results.model, "simple_differencing", False):
        options = {"simple_differencing": False, "hamilton_representation": False}
        options["use_exact_diffuse"] = True
    model = clone(results, np.r_[data, np.full(steps, np.nan)], exog, **options)
    model.update(params, includes_fixed=True)
    filtered = model.ssm.filter()
    variances = filtered.forecasts_error_cov[0, 0, -steps:]
    return filtered.forecasts[0, -steps:], np.sqrt(variances)


class KalmanRefitter(LibraryRefitter):
    """Feeds new innovations through the fitted filter (Stoffer and Wall's scheme).

    ``read`` makes a sample from results, their residuals and ``span``.
    """

    def __init__(
        self, results: Any, span: slice, read: Callable[[Any, Array, slice], Sample]
    ) -> None:
        self._results, self._span, self._read = results, span, read
        self._endog = np.array(results.model.endog[:, 0])
        self._resid = standardized_errors(results)
        params = self._params = np.array(results.params)
        copy, filtered = self._faithful_copy()
        self._design, self._transition = filtered.design, filtered.transition
        self._gain = filtered.kalman_gain[:, 0]
        self._scale = np.sqrt(filtered.forecasts_error_cov[0, 0])
        self._is_fixed = _fixed_in(results)
        # The optimizer works on square roots, so it cannot leave a variance of zero.
        variances = np.char.startswith(np.array(copy.param_names, dtype=str), "sigma2.")
        if variances.any():
            floor = 1e-2 * np.asarray(copy.start_params)
            params = np.where(variances, np.maximum(params, floor), params)
        self._start = params[~self._is_fixed]

    def _faithful_copy(self) -> tuple[Any, Any]:
        """A clone that gives the user's own residuals, and its filter's output."""
        try:
            copy = self._clone(self._endog)
        except ValueError as error:
            raise ValueError(f"{error} Use method='asymptotic'.") from None
        filtered = copy.filter(self._params, return_ssm=True)
        errors, present = (
            filtered.standardized_forecasts_error[0],
            ~np.isnan(self._resid),
        )
        if np.allclose(errors[present], self._resid[present], 1e-4, 1e-4):
            return copy, filtered
        raise ValueError(
            f"This {type(copy).__name__} cannot be refitted: its clone() gives other "
            "residuals, so the model was changed after it was built, or has a setting "
            "that clone() forgets. Use method='asymptotic'."
        )

    def _clone(self, endog: Array) -> Any:
        model, options = self._results.model, {}
        exog = getattr(model, "_input_exog", model.exog)  # ARIMA adds its own trend
        if getattr(model, "simple_differencing", False):  # it holds the differences
            (p, _, q), (sp, _, sq, period) = model.order, model.seasonal_order
            options = {"order": (p, 0, q), "seasonal_order": (sp, 0, sq, period)}
        exog = None if exog is None else np.asarray(exog)
        return clone(self._results, endog, exog, **options)

    def _series(self, innovations: Array) -> Array:
        """The series whose standardized errors, at the estimates, would be these."""
        shocks = np.zeros(len(self._endog))
        shocks[self._span] = innovations - self._resid[self._span]
        endog, state = self._endog.copy(), np.zeros(len(self._gain))
        # The filter is linear, so only the change in the state needs tracking.
        for t, shock in enumerate(np.nan_to_num(shocks * self._scale)):
            endog[t] += matrix_at(self._design, t)[0] @ state + shock
            state = matrix_at(self._transition, t) @ state + self._gain[:, t] * shock
        return endog

    def _replicate(self, innovations: Array) -> Sample | None:
        model = self._clone(self._series(innovations))
        # L-BFGS can stall on the rounding error that a diffuse start brings.
        for method in ("lbfgs", "nm"):
            fit = _fit(model, self._start, self._params, self._is_fixed, method)
            if has_converged(fit):
                resid = standardized_errors(fit._results)
                resid[np.isnan(self._resid)] = np.nan
                return self._read(fit._results, resid, self._span)
        return None
