"""Refits by Fisher scoring reach the likelihood that statsmodels' optimizer does."""

import numpy as np
import pytest
from statsmodels.tsa.api import ARIMA, SARIMAX

from statsmodels_gencorr._nulls.refit.kalman_scoring import _filtered, scored_params
from tests.series import arma

Y, X = arma(160, (0.6,), (0.3,), seed=1), arma(160, seed=2)
WITH_GAPS = np.where(np.arange(160) % 20 == 7, np.nan, Y)
MODELS = {
    "constant": lambda: ARIMA(Y + 5, order=(1, 0, 1)),
    "regressor": lambda: ARIMA(Y + X, X, order=(2, 0, 0)),
    "seasonal": lambda: SARIMAX(Y, order=(1, 0, 0), seasonal_order=(0, 0, 1, 4)),
    "intercept": lambda: SARIMAX(Y + 5, order=(1, 0, 1), trend="c"),
    "concentrated": lambda: SARIMAX(3 * Y, order=(1, 0, 1), concentrate_scale=True),
    "differenced": lambda: ARIMA(Y.cumsum(), order=(1, 1, 1)),
    "simply": lambda: SARIMAX(Y.cumsum(), order=(1, 1, 0), simple_differencing=True),
    "gaps": lambda: ARIMA(WITH_GAPS, order=(1, 0, 1)),
    "any roots": lambda: SARIMAX(Y, order=(1, 0, 0), enforce_stationarity=False),
}


@pytest.mark.parametrize("name", MODELS)
def test_the_likelihood_and_its_maximum_are_statsmodels(name):
    model = MODELS[name]()
    fit = model.fit(**{} if isinstance(model, ARIMA) else {"disp": False})
    llf, errors, _ = _filtered(model, model.untransform_params(fit.params))
    assert llf - len(errors) * np.log(2 * np.pi) / 2 == pytest.approx(fit.llf)
    found = scored_params(model, 0.8 * fit.params)
    assert model.loglike(found) > fit.llf - 0.01
