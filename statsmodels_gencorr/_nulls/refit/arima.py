"""An ARIMA or SARIMAX fitted to other values, without building a statsmodels model.

statsmodels takes longer to set up and filter a model than `arma_likelihood` takes to
estimate it. So its results are made only for a fit that the user is shown.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

from ..._core.structure import Regressors
from ..._numerics.arrays import lagged_products
from ..base import Null, check_residuals
from ..burn_in import starts_from
from ..description import Description, exog_frame, same_date
from ..sarimax import POLYNOMIALS, ArmaRegression, arma_filter, is_plain_arma
from .arma import ArmaRefitter
from .arma_likelihood import Estimate, estimate
from .kalman import clone, forecast

# Tuned on monthly M3 and quarterly series. validation/adjusted_arima.py has others.
# The user's fit is at the likelihood's peak if no standardized error is further than
# this from the peak's.
_SAME_ERRORS = 0.005
# Within this many standard errors of a unit root, there is often a second peak.
_CLEAR = 3
# So there is if MA terms leave autocorrelation, by Box and Pierce's test at this level.
_LAGS, _MISFIT = 12, 0.01
# Below this variance, statsmodels' fixed step for derivatives can stop it short.
_LEAST_VARIANCE = 0.01
# The log-likelihood that a last step may gain: where the user can compare the residuals
# with those of their own refit, and where only the likelihood and forecasts are used.
_FINE, _COARSE = 1e-6, 1e-3


def has_exact_likelihood(results: Any, span: slice) -> bool:
    """Whether the fit is of the model that `arma_likelihood` estimates."""
    model = results.model
    if type(model) not in (ARIMA, SARIMAX) or not is_plain_arma(model):
        return False
    lost = model._k_states_diff
    stationary = starts_from(results.filter_results.initialization, "stationary")
    has_options = (
        model.simple_differencing
        or model.concentrate_scale
        or results.fixed_params
        or np.any(model.polynomial_trend[1:])
    )
    is_whole = span == slice(lost, model.nobs) and not np.isnan(model.endog).any()
    return is_whole and bool(stationary[lost:].all()) and not has_options


def _is_sole_peak(found: Estimate) -> bool:
    """Whether statsmodels' optimizer should reach this peak from its own start."""
    if not (found.clearance > _CLEAR and found.params[-1] > _LEAST_VARIANCE):
        return False
    if not any(factor.free_lags for factor in found.regression.factors[2:]):
        return True
    resid = found.resid[~np.isnan(found.resid)]
    box_pierce = np.sum(lagged_products(resid, resid, 1, _LAGS) ** 2) / len(resid)
    return bool(special.chdtrc(_LAGS, box_pierce) > _MISFIT)


@dataclass(frozen=True, eq=False)
class ArimaRefit:
    """The ``fit_again`` of such a fit. What it cannot do goes to ``description``'s."""

    results: Any
    null: Null
    description: Description

    def __call__(self, data: pd.Series, added: pd.DataFrame, params: Any) -> Any:
        found = self._estimate(data, added) if params is None else None
        if found is None:
            return self.description.fit_again(data, added, params)
        return self._null(found, data, added)

    @cached_property
    def _regression(self) -> ArmaRegression:
        return ArmaRegression.of(self.results)

    @cached_property
    def _is_at_peak(self) -> bool:
        found = estimate(self._regression, _COARSE)
        if found is None:
            return False
        gaps = found.resid[self.description.rows] - self.null.sample.resid[0]
        return bool(np.abs(gaps).max() < _SAME_ERRORS)

    def _estimate(self, data: pd.Series, added: pd.DataFrame) -> Estimate | None:
        own, values = self._regression, data.to_numpy()
        exog = np.vstack([own.exog[:, : len(data)], added.to_numpy(float).T])
        # The user can make this very refit, and statsmodels' optimizer may stop short
        # or at another peak. Ours stands in for it only where both reach the same one.
        is_users = exog.shape == own.exog.shape
        if not np.isfinite(values).all() or (is_users and not self._is_at_peak):
            return None
        start = replace(own, endog=values, trend=own.trend[:, : len(data)], exog=exog)
        found = estimate(start, _FINE if is_users else _COARSE)
        return None if found and is_users and not _is_sole_peak(found) else found

    def _null(self, found: Estimate, data: pd.Series, added: pd.DataFrame) -> Null:
        span, own = slice(self.description.rows[0], len(data)), self.null
        check_residuals(found.resid * found.deviations, found.regression.endog)
        regressors = self._regressors(found.regression, added)
        sample = found.regression.sample(found.resid, span, regressors)
        columns = found.regression.design[:, span]
        return Null.of_fit(
            sample,
            replace(own.labels[0], index=own.labels[0].index[: sample.nobs]),
            tuple(n for n in own.notes[0] if n.kind in ("burn_in", "data_scale")),
            model=own.model,
            order=own.order,
            refitter=partial(ArmaRefitter, sample, (*POLYNOMIALS.values(),), columns),
            describe=lambda _: self._describe(found, data, added, regressors),
            residuals=own.residuals,
        )

    def _regressors(
        self, regression: ArmaRegression, added: pd.DataFrame
    ) -> Regressors | None:
        own = self.description.regressors
        names = (*(own.names if own else ()), *added.columns)
        first = len(regression.exog) - len(names)  # ARIMA's trend comes before them
        return same_date(
            names,
            regression.exog[first:].T,
            filter=arma_filter(regression.factors, regression.differences),
            in_level=True,
            slopes=regression.slopes[first:],
        )

    def _describe(
        self,
        found: Estimate,
        data: pd.Series,
        added: pd.DataFrame,
        regressors: Regressors | None,
    ) -> Description:
        own, regression = self.description, found.regression

        def fit_again(values: pd.Series, more: pd.DataFrame, params: Any) -> Any:
            if params is found.params and not more.shape[1] and values.equals(data):
                return self._null(found, data, added)
            if added.shape[1]:
                more = pd.concat([added.iloc[: len(more)], more], axis=1)
            return self(values, more, params)

        def in_full() -> Any:
            model = clone(self.results, data, exog_frame(own.regressors, added))
            return model.smooth(found.params)

        return replace(
            own,
            data=data,
            rows=own.rows[own.rows < len(data)],
            errors=found.resid * found.deviations,
            deviations=found.deviations,
            regressors=regressors,
            filter=arma_filter(regression.factors, regression.differences),
            params=found.params,
            parameters=len(found.params),
            fit_again=fit_again,
            in_full=in_full,
            forecast=partial(
                forecast, self.results, found.params, regression.endog, regressors
            ),
        )
