"""What an ARIMA or SARIMAX fit says of its polynomials, differences and regressors."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from .._core.filters import Filter
from .._core.sample import Sample, fitted_sample
from .._core.structure import Arma, Equation, Factor, Regressors
from .._input.series import observed_span
from .._numerics.arrays import Array, centre, orthonormalize, project_off
from .._numerics.polynomials import (
    apply_filter,
    differencing,
    from_lags,
    make_invertible,
)
from .base import is_two_valued
from .description import time_trend

# Parameter-name prefixes of the four polynomials, and whether each is autoregressive.
POLYNOMIALS = {"ar.L": True, "ar.S.L": True, "ma.L": False, "ma.S.L": False}


@dataclass(frozen=True, eq=False)
class ArmaRegression:
    """A regression with seasonal ARMA errors, as plain arrays.

    ``trend`` has the (k, n) intercepts of the ARMA equation, and ``exog`` the (k, n)
    regressors of the level. ``differences`` are those that the data have yet to pass.
    """

    endog: Array
    trend: Array
    exog: Array
    slopes: Array
    factors: tuple[Factor, ...]
    differences: Array
    period: int

    @classmethod
    def of(cls, results: Any) -> "ArmaRegression":
        """Read a fit for which `is_plain_arma` holds."""
        model = results.model
        none = np.empty((0, model.nobs))
        trend = model._trend_data.T if model._k_trend else none
        exog = np.asarray(model.exog.T, dtype=float) if model._k_exog else none
        return cls(
            endog=np.asarray(model.endog[:, 0], dtype=float),
            trend=trend,
            exog=exog,
            slopes=np.asarray(results.params)[len(trend) :][: len(exog)],
            factors=factors_of(results),
            differences=np.ones(1) if model.simple_differencing else differences(model),
            period=period_of(model),
        )

    @cached_property
    def design(self) -> Array:
        """The (k, n) trend and differenced regressors, in their parameters' order."""
        return np.vstack([self.trend, apply_filter(self.exog, self.differences)])

    @cached_property
    def response(self) -> Array:
        """The differenced series, with NaN at its start."""
        return apply_filter(self.endog, self.differences)

    def sample(
        self, resid: Array, span: slice, regressors: Regressors | None
    ) -> Sample:
        """The model behind these residuals, of which those in ``span`` count."""
        series, factors = self._stationary_series()[: span.stop], self.factors
        series = series[min(span.start, observed_span(series).start) :]
        pure_ar = all(factor.polynomials.shape[1] == 1 for factor in factors[1:])
        ar_lags = tuple(np.flatnonzero(factors[0].polynomials[0])[1:].tolist())
        return fitted_sample(
            resid[span][None],
            series[None],
            sum(len(factor.free_lags) for factor in factors),
            self.period,
            arma=Arma(factors),
            equation=Equation(
                ar_lags if pure_ar else None, removed=self.design[:, span]
            ),
            regressors=regressors,
            two_valued=bool(is_two_valued(self.endog)),
        )

    def _stationary_series(self) -> Array:
        """The differenced series, less its regressors and trend but not its level."""
        series = self.response - self.slopes @ self.design[len(self.trend) :]
        present = ~np.isnan(series)
        level, left = self.response[present].mean(), centre(series[present])
        if len(self.trend):
            terms = np.vstack([np.ones(len(series)), self.trend])[:, present]
            left = project_off(left, orthonormalize(terms))
        series[present] = left + level
        return np.asarray(series)


def is_plain_arma(model: Any) -> bool:
    """Whether the innovations are those of a regression with ARMA errors."""
    return (
        isinstance(model, SARIMAX)
        and not model.measurement_error
        and not model.state_regression
    )


def period_of(model: Any) -> int:
    """The model's season, or 0."""
    period = int(getattr(model, "seasonal_periods", 0) or 0)
    return period if period > 1 else 0


def differences(model: Any) -> Array:
    """The polynomial of the model's differences."""
    return differencing(model.k_diff, model.k_seasonal_diff, model.seasonal_periods)


def factors_of(results: Any) -> tuple[Factor, ...]:
    """The four `POLYNOMIALS`, read from the names of the parameters."""
    model = results.model
    # A regressor may have any name, so look only at the parameters after them.
    skip = 0
    if isinstance(model, SARIMAX):
        skip = model._k_trend + (model._k_exog if model.mle_regression else 0)
    stored = results.data.param_names or []  # the model would build them anew
    params = dict(zip(stored[skip:], results.params[skip:], strict=True))
    factors = []
    for prefix, is_ar in POLYNOMIALS.items():
        lags = {name: name[len(prefix) :] for name in params if name.startswith(prefix)}
        names = {int(k): name for name, k in lags.items() if k.isdigit()}
        values = np.array([params[name] for name in names.values()])
        polynomial = from_lags(tuple(names), -values if is_ar else values)
        if names and not is_ar:
            polynomial = make_invertible(polynomial)
        free = tuple(k for k, name in names.items() if name not in results.fixed_params)
        factors.append(Factor(polynomial[None], free))
    return tuple(factors)


def arma_filter(factors: tuple[Factor, ...], differences: Array) -> Filter:
    """The filter that the four polynomials make."""
    ar, seasonal_ar, ma, seasonal_ma = (f.polynomials[0] for f in factors)
    ar, ma = np.convolve(ar, seasonal_ar), np.convolve(ma, seasonal_ma)
    return Filter(ar, ma, differences)


def title(model: Any) -> tuple[str, tuple[Any, ...]]:
    """The model's name with its orders, and its (p, d, q)."""

    def plain(order: Any) -> tuple[Any, ...]:
        return tuple(np.asarray(part).tolist() for part in order)

    order, seasonal = plain(model.order), plain(model.seasonal_order)
    name = type(model).__name__ + str(order)
    return name + ("x" + str(seasonal) if any(seasonal[:3]) else ""), order


def sarimax_terms(model: Any, sample: Sample) -> dict[str, Any]:
    """The fields of a `Description` that the orders and the trend give."""
    degree = max(np.flatnonzero(model.polynomial_trend), default=-1)
    if isinstance(model, ARIMA):  # its trend is a regressor, and is differenced
        powers = model._spec_arima.trend_terms
        degree = max(powers, default=-1) - model.k_diff - model.k_seasonal_diff
    period, seasons = int(model.seasonal_periods or 0), 0
    if period:
        # A seasonal MA term fades slowly, so it gets one more season.
        seasons = (model.k_seasonal_ar + model.k_seasonal_ma) // period
        seasons += bool(model.k_seasonal_ma)
    steps = range(1 + bool(model.k_ar or model.k_ma))
    lags = tuple(np.flatnonzero(model.polynomial_ar)[1:].tolist())
    is_long = seasons or len(differences(model)) > 1 or np.isnan(sample.series).any()
    return {
        "diff": int(model.k_diff),
        "seasonal_diff": int(model.k_seasonal_diff),
        "period": period,
        "deterministic": time_trend(int(degree)),
        "lags": None if model.k_ma else lags,
        "seasonal_lags": tuple(
            period * (k + 1) + j for k in range(seasons) for j in steps
        ),
        "is_short_arma": is_plain_arma(model) and not is_long,
    }
