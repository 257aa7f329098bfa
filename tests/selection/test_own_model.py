"""The linear candidate is the user's own model, in the user's units."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import statsmodels_gencorr as sg

from ..models.cases import ignore_notes
from ..series import arma

pytestmark = ignore_notes


def test_diffuse_rows_stay_out_of_the_likelihood():
    rng = np.random.default_rng(1)
    y = np.cumsum(0.3 * rng.normal(size=120)) + np.tile(3 * rng.normal(size=12), 10)
    model = sm.tsa.UnobservedComponents(y + rng.normal(size=120), "llevel", seasonal=12)
    fit = model.fit(disp=0)
    found = sg.compare_models(fit, "linear", adjust=False, holdout=0)
    assert found.nobs == 120 - 12
    assert_allclose(found.table.loc["linear", "llf"], fit.llf)


def test_an_exact_diffuse_start_is_kept():
    noise = np.random.default_rng(2).normal(size=200)
    y = 1e8 + 1e6 * np.cumsum(lfilter([1, -0.5], [1], noise))
    fit = sm.tsa.SARIMAX(y, order=(0, 1, 1), use_exact_diffuse=True).fit(disp=0)
    best = sg.compare_models(fit, "linear", adjust=False, holdout=0).best
    assert_allclose(best.params, fit.params)
    assert_allclose(best.get_forecast(2).predicted_mean, fit.forecast(2))


@pytest.mark.slow
def test_a_pipeline_with_logs_forecasts_levels():
    pmdarima = pytest.importorskip("pmdarima")
    from pmdarima.pipeline import Pipeline
    from pmdarima.preprocessing import LogEndogTransformer

    steps = [("log", LogEndogTransformer()), ("arima", pmdarima.ARIMA((1, 0, 0)))]
    fit = Pipeline(steps).fit(np.exp(5 + 0.2 * arma(200)))
    found = sg.compare_models(fit, "setar", holdout=0)
    assert_allclose(found.best.get_forecast(2).predicted_mean, fit.predict(2))
    assert np.ptp(found.table["llf"]) < 20


def test_a_statsforecast_subset_autoregression_keeps_its_zeros():
    y = 50 + arma(144)
    coef = {"ar1": 0.5, "ar2": 0.0, "ar3": 0.1, "intercept": 50.0}
    stored = {"arma": (3, 0, 0, 0, 1, 0, 0), "coef": coef, "x": y, "sigma2": 1.0}
    stored["mask"] = np.array([True, False, True, True])
    found = sg.compare_models(stored, "setar", adjust=False)
    expected = 50 + 0.5 * (y[-1] - 50) + 0.1 * (y[-3] - 50)
    assert_allclose(found.fits["linear"].forecast(1), expected)
    assert found.table["rmse"].notna().all()


def test_a_sparse_series_gets_the_pvalue_of_its_diagnosis():
    events = np.random.default_rng(10).poisson(0.1, 200)
    y = events * np.random.default_rng(109).exponential(1, 200)
    assert sg.compare_models(y, "setar").pvalue == sg.diagnose_nonlinearity(y).pvalue
