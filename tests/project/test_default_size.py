"""Each default procedure rejects about 5% of the series on which its null holds."""

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, ARIMA, VAR, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import generate

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::UserWarning")]

NOBS, BURN, ALPHA = 300, 100, 0.05
MONTHS = pd.date_range("1990", periods=NOBS, freq="MS")


def autoregression(shocks):
    return lfilter([1], [1, -0.5], shocks, axis=0)[BURN:]


def series(rng):
    return pd.Series(autoregression(rng.normal(size=BURN + NOBS)), MONTHS)


def heavy_tails(rng):
    return autoregression(rng.standard_t(3, BURN + NOBS))


def autoreg(rng):
    return AutoReg(series(rng), 1).fit()


def arima(rng):
    y = generate("M5", NOBS, rng=rng)[0].cumsum()
    return ARIMA(y, order=(1, 1, 1)).fit([0.6, 0.4, 1], cov_type="none")


def ardl(rng):
    x = lfilter([1], [1, -0.7], rng.normal(size=BURN + NOBS))
    y = autoregression(x + rng.normal(size=BURN + NOBS))
    return ARDL(y, 1, x[BURN:, None], 1).fit()


def garch(rng):
    y = generate("M13", 1000, rng=rng)[0]
    return arch_model(y, rescale=True).fit(disp="off", show_warning=False)


def var(rng):
    return VAR(autoregression(rng.normal(size=(BURN + NOBS, 2)))).fit(1)


def panel(rng):
    return autoregression(rng.normal(size=(BURN + NOBS, 10)))


def linearity(data, rng):
    return sg.linearity_test(data).reject


def portmanteau(data, rng):
    return sg.portmanteau_test(data).reject


def resampled(data, rng):
    return sg.linearity_test(data, method="auto", reps=99, rng=rng).reject


def diagnosis(data, rng):
    return sg.diagnose_nonlinearity(data).reject


def regimes(data, rng):
    return sg.SETAR(data, 1).fit().test_regimes(reps=99, rng=rng).pvalue <= ALPHA


def screen(data, rng):
    return sg.screen(data).table["reject_fdr"].any()


def search(data, rng):
    return not sg.find_irregularities(data).table.empty


def comparison(data, rng):
    return sg.compare_models(data).choice not in ("linear", "ar")


def rejections(procedure, draw, reps):
    rng = np.random.default_rng(0)
    return sum(procedure(draw(rng), rng) for _ in range(reps))


@pytest.mark.parametrize(
    ("procedure", "draw", "reps"),
    [
        (linearity, series, 1000),
        (linearity, arima, 250),
        (linearity, var, 500),
        (portmanteau, autoreg, 1000),
        (portmanteau, arima, 250),
        (portmanteau, garch, 250),
        (portmanteau, var, 500),
        (resampled, heavy_tails, 500),
        (diagnosis, series, 500),
        (diagnosis, ardl, 500),
        (diagnosis, var, 250),
        (regimes, series, 500),
        (screen, panel, 500),
    ],
)
def test_rejects_at_its_level(procedure, draw, reps):
    low, high = stats.binom.interval(0.999, reps, ALPHA)
    assert low <= rejections(procedure, draw, reps) <= high


@pytest.mark.parametrize(("procedure", "reps"), [(search, 500), (comparison, 60)])
def test_seldom_finds_anything_in_a_linear_series(procedure, reps):
    assert rejections(procedure, series, reps) <= stats.binom.ppf(0.999, reps, ALPHA)
