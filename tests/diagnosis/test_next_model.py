"""The calls in the advice run as printed, keep the user's terms, and come to an end."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import statsmodels_gencorr as sg

from ..models.cases import LYNX, exponential, ignore_notes, monthly, threshold
from ..series import arma, garch

arch = pytest.importorskip("arch")
pytestmark = ignore_notes


def calls_in(advice):
    return [call for step, call in pairwise(advice) if step.endswith(":")]


def follow(y, fit=None, call=0):
    """Every fit on the way, and the last advice."""
    fits = []
    while True:
        advice = sg.diagnose_nonlinearity(y if fit is None else fit).advice
        if not calls_in(advice):
            return fits, " ".join(advice)
        fit = eval(calls_in(advice)[call], {"y": y, "fit": fit, "sg": sg, "arch": arch})
        fits.append(fit)
        assert len(fits) < 8


def test_lynx_needs_one_step():
    (fit,), _ = follow(LYNX)
    assert (fit.ar_lags, fit.delay) == ((1, 2), 2)


def test_the_sp500_ends_in_a_stop_and_keeps_its_distribution():
    from arch.data import sp500

    y = 100 * sp500.load()["Adj Close"].pct_change().dropna()[:1500]
    first = arch.arch_model(y, mean="HAR", lags=[1, 5], dist="t").fit(disp="off")
    fits, advice = follow(y, first)
    assert [fit.model.volatility.name for fit in fits] == ["GJR-GARCH", "EGARCH"]
    assert all(
        fit.params.index[[1, 2, -1]].equals(first.params.index[[1, 2, -1]])
        for fit in fits
    )
    assert "Stop here" in advice


def test_seasons_and_regressors_are_kept():
    x = monthly(arma(400, ar=(0,), seed=1), "x")
    y = monthly(threshold(400) + 0.3 * np.cos(np.arange(400) * np.pi / 6)) + 0.2 * x
    for exog, names in ((None, {"trend", "s(2,12)"}), (x, {"trend", "s(2,12)", "x"})):
        linear = sm.tsa.AutoReg(y, 2, "ct", True, exog).fit()
        fit = follow(y, linear)[0][0]
        assert names <= set(fit.params.index)
        assert fit.aic < linear.aic


def test_differencing_is_kept():
    y = monthly(threshold()).cumsum()
    fit = follow(y, sm.tsa.ARIMA(y, order=(1, 1, 1)).fit())[0][0]
    assert (fit.model.diff, fit.delay) == (1, 2)


@pytest.mark.parametrize("order", [(1, 1, 0), (0, 1, 1)])
def test_a_volatility_call_leaves_out_the_first_level(order):
    y = 1000 + monthly(garch(800)).cumsum()
    fit = follow(y, sm.tsa.ARIMA(y, order=order).fit())[0][0]
    assert np.abs(fit.model.y).max() < 10


def test_a_series_is_sorted_and_trimmed_for_arch():
    y = pd.Series(np.r_[np.nan, garch(800)], pd.date_range("2000", periods=801))
    assert follow(y[::-1])[0][0].model.y.equals(y[1:])


def test_a_wrong_regime_model_is_followed_by_the_right_one():
    y = exponential(500)
    fit = follow(y, sg.SETAR(y, 1, 1).fit())[0][0]
    assert (fit.model.transition, fit.delay) == ("exponential", 2)


@pytest.mark.slow
@pytest.mark.parametrize("process", ["M15", "M16"])
def test_what_no_model_here_fits_ends_in_a_stop(process):
    y = pd.Series(sg.simulation.generate(process, nobs=1000, rng=1)[0])
    assert "stop here" in follow(y)[1].lower()


def test_no_call_is_printed_that_gaps_would_break():
    y = monthly(threshold()).mask(np.arange(300) == 100)
    fits, advice = follow(y, sm.tsa.ARIMA(y, order=(2, 0, 0)).fit())
    assert not fits
    assert "without gaps" in advice


def test_the_calls_allow_for_what_was_found():
    time = np.arange(600)
    for blemish in 15 * (time == 100), 0.02 * time:
        assert follow(monthly(threshold(600) + blemish))[0][0].sigma2 < 1.4
    y = monthly(garch(600) + 2 * np.cos(time * np.pi / 6))
    assert follow(y)[0][0].resid.std() < 1.2


def test_the_call_after_a_shift_forecasts_from_the_new_level():
    y = monthly(arma(200, ar=(0.3,)) + 10 * (np.arange(200) >= 120))
    advice = sg.diagnose_nonlinearity(y).advice
    fit = eval(calls_in(advice)[0], {"y": y, "sg": sg})
    assert np.abs(fit.get_forecast(12).predicted_mean - 10).max() < 1.5


def test_a_mean_that_arch_model_lacks_is_kept_through_its_residuals():
    if not hasattr(arch.univariate, "MAMean"):
        pytest.skip("this arch has no MA mean")
    y = monthly(garch(600))
    first = arch.univariate.MAMean(y, 2).fit(disp="off")
    assert follow(y, first)[0][0].model.y.equals(first.resid.dropna())


def test_an_outlier_that_has_its_dummy_is_not_advised_again():
    y = monthly(arma(200, ar=(0.5,)) + 12 * (np.arange(200) == 90))
    assert len(follow(y)[0]) == 1
