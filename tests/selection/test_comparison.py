"""compare_models: one sample, the user's terms, a sound choice, and forecasts."""

import pickle
import sys

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import statsmodels_gencorr as sg

from ..models.cases import LYNX, exponential, ignore_notes, logistic, monthly, threshold
from ..series import arma, garch

pytestmark = ignore_notes
X = monthly(arma(306, seed=7), "x")
SEASON = monthly(3 * np.cos(np.arange(300) * np.pi / 6))


@pytest.fixture(scope="module")
def lynx():
    pytest.importorskip("arch")
    return sg.compare_models(LYNX)


def test_the_table_holds_each_fits_own_figures_on_one_sample(lynx):
    table = lynx.table
    assert list(table.index) == ["linear", "setar", "lstar", "estar", "garch", "gjr"]
    for name, fit in lynx.fits.items():
        assert fit.nobs == lynx.nobs == 111
        assert_allclose(table.loc[name, ["aic", "bic"]].tolist(), [fit.aic, fit.bic])
        found = fit.test_portmanteau("ljung_box").pvalue
        assert table.loc[name, "pvalue_autocorrelation"] == pytest.approx(found)
        if name != "linear":
            left = fit.diagnose_nonlinearity(adjust=False).pvalue_mean
            assert table.loc[name, "pvalue_mean"] == pytest.approx(left)
    assert table.loc["linear", "pvalue"] == lynx.pvalue


def test_the_held_out_errors_come_from_a_fit_without_them(lynx):
    y, first = LYNX.to_numpy(), 114 - lynx.holdout
    x = np.column_stack([np.ones(lynx.holdout), y[first - 1 : -1], y[first - 2 : -2]])
    linear = x @ sm.tsa.AutoReg(y[:first], 2, hold_back=3).fit().params
    early = sg.SETAR(y[:first], 2, 2, hold_back=3).fit()
    low, high = early.params.to_numpy().reshape(2, 3) @ x.T
    setar = np.where(x[:, 2] <= early.thresholds[0], low, high)
    expected = [np.sqrt(np.mean((y[first:] - mean) ** 2)) for mean in (linear, setar)]
    assert_allclose(lynx.table["rmse"][:2], expected)


def test_lynx_goes_from_the_comparison_to_a_dated_forecast(lynx):
    assert lynx.choice == "setar"
    assert lynx.best.delay == 2
    assert not lynx.best.test_linearity().reject
    again = pickle.loads(pickle.dumps(lynx))
    assert str(again) == str(lynx)
    for fit in again.fits.values():
        forecast = fit.get_forecast(2)
        assert forecast.conf_int().index[0] == pd.Period("1935", "Y")
        assert abs(forecast.predicted_mean.iloc[0] - 3.37) < 0.1


def test_a_stored_comparison_opens_without_arch(lynx, monkeypatch):
    stored = pickle.dumps(lynx)
    monkeypatch.setitem(sys.modules, "arch.univariate.base", None)
    with pytest.warns(sg.GencorrWarning, match="fit is left out"):
        again = pickle.loads(stored)
    assert str(again) == str(lynx)
    assert set(lynx.fits) - set(again.fits) == {"garch", "gjr"}


def test_the_linear_and_gjr_forecasts_match_their_libraries():
    pytest.importorskip("arch")
    y = monthly(garch(600)) / 100
    fits = sg.compare_models(y.rolling(2).mean().dropna(), "gjr", holdout=0).fits
    ours = fits["linear"].get_forecast(3, reps=100_000)
    theirs = fits["linear"].get_prediction(599, 601)
    assert_allclose(ours.predicted_mean, theirs.predicted_mean)
    assert_allclose(ours.se_mean, theirs.se_mean, rtol=0.01)
    gjr = fits["gjr"]
    ours, theirs = gjr.get_forecast(3, reps=100_000), gjr.forecast(horizon=3)
    assert_allclose(ours.predicted_mean, theirs.mean.iloc[-1])
    assert_allclose(ours.se_mean**2, theirs.variance.iloc[-1], rtol=0.05)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("y", "choice", "words"),
    [
        (arma(400), "linear", "no nonlinearity"),
        (threshold(400), "setar", "nonlinear mean"),
        (logistic(400), "lstar", "nonlinear mean"),
        (exponential(400), "estar", "nonlinear mean"),
        (garch(800), "garch", "changing variance"),
    ],
)
def test_picks_the_family_and_says_why(y, choice, words):
    pytest.importorskip("arch")
    found = sg.compare_models(y, holdout=0)
    assert found.choice == choice
    assert words in found.reason


def test_a_regime_model_is_not_the_answer_to_a_changing_variance(monkeypatch):
    monkeypatch.setitem(sys.modules, "arch", None)
    with pytest.warns(sg.GencorrWarning, match="garch and gjr, for want of the arch"):
        found = sg.compare_models(garch(800), ["setar", "garch", "gjr"])
    assert list(found.fits) == ["linear", "setar"]
    assert "no candidate models that" in found.reason


@pytest.mark.slow
def test_keeps_differencing_and_regressors_and_leaves_the_fit_alone():
    y = (monthly(threshold()) + 0.1 * X[:300]).cumsum()
    fit = sm.tsa.ARIMA(y, X[:300].cumsum(), (1, 1, 1), trend="t").fit()
    before = fit.llf, fit.model.loglikelihood_burn, set(vars(fit))
    found = sg.compare_models(fit, "setar")
    assert (fit.llf, fit.model.loglikelihood_burn, set(vars(fit))) == before
    assert list(found.fits["linear"].params.index) == list(fit.params.index)
    assert {"low.D.y.L1", "x"} <= set(found.best.params.index)
    forecast = found.best.forecast(1, X.cumsum()[300:301])
    assert abs(forecast.iloc[0] - y.iloc[-1]) < 3


@pytest.mark.parametrize(
    ("fit", "names"),
    [
        (lambda y: sm.tsa.AutoReg(y, 2, "ct", True).fit(), {"trend", "s(12,12)"}),
        (lambda y: sm.tsa.ARDL(y, 2, X[:300].to_frame(), 1).fit(), {"x.L0", "x.L1"}),
        (
            lambda y: sm.OLS(
                y, X[:300].to_frame().assign(c=1, lag=y.shift()), "drop"
            ).fit(),
            {"x"},
        ),
    ],
)
def test_a_regression_keeps_its_terms_and_its_residuals(fit, names):
    fit = fit(monthly(threshold()) + SEASON)
    model = sg.SETAR.from_fit(fit, 2)
    common = {name for name in model.fit().params.index if name[:3] not in "low hig"}
    assert names <= common
    assert not {"c", "const", "lag", "y.L1"} & common


@pytest.mark.slow
def test_a_seasonal_arima_gives_its_rivals_seasonal_lags():
    y = monthly(arma(300)) + SEASON
    fit = sm.tsa.ARIMA(y, order=(1, 0, 0), seasonal_order=(1, 1, 0, 12)).fit()
    setar = sg.compare_models(fit, "setar", holdout=0).fits["setar"]
    assert {12, 13} <= set(setar.ar_lags)
    assert setar.model.seasonal_diff == 1


@pytest.mark.parametrize("as_fit", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_irregularities_become_regressors_that_forecast_themselves(as_fit):
    time = np.arange(306)
    mean = monthly(5.0 * (time >= 150) + 3 * np.cos(time * np.pi / 6))
    y = (mean + 0.5 * arma(306) + 9 * (time == 280))[:300]
    data = sm.tsa.ARIMA(y, order=(1, 0, 0)).fit() if as_fit else y
    found = sg.compare_models(data, "setar")
    assert found.choice == "linear"
    assert set(found.irregularities["kind"]) == {
        "seasonal_mean",
        "outlier",
        "level_shift",
    }
    assert (found.table["rmse"] < 0.7).all()
    assert abs(found.fits["setar"].params["outlier.2013-05-01"] - 9) < 1
    stored = pickle.dumps(found.fits["setar"])
    assert b"._irregularities" not in stored
    for fit in (found.best, pickle.loads(stored)):
        assert sum("outlier" in name for name in fit.params.index) == 1
        assert_allclose(fit.get_forecast(6).predicted_mean, mean[300:], atol=0.7)


def test_many_seasonal_columns_become_one_profile():
    dates = pd.date_range("2020-01-06", periods=968, freq="30min")
    mean = pd.Series(4.0 * (dates.hour < 2) + np.sin(dates.hour), dates)
    noise = 0.3 * arma(960)
    found = sg.compare_models(mean[:960] + noise, "setar", holdout=0)
    assert found.table["parameters"].max() < 20
    expected = mean[960:] + noise[-1] * 0.5 ** np.arange(1, 9)
    assert_allclose(found.best.get_forecast(8).predicted_mean, expected, atol=0.3)


@pytest.mark.parametrize("as_fit", [False, True])
def test_regimes_under_a_trend_are_found_and_forecast_on_it(as_fit):
    y = monthly(threshold(400) + 0.05 * np.arange(400))
    data = sm.tsa.AutoReg(y, 2, "ct", seasonal=True).fit() if as_fit else y
    found = sg.compare_models(data, "setar")
    best = found.best
    assert (found.choice, best.delay) == ("setar", 2)
    assert_allclose(best.fittedvalues + best.resid, y[best.hold_back :])
    assert abs(best.forecast(50).iloc[-1] - 0.05 * 449) < 1


def test_a_variance_break_does_not_buy_a_garch():
    pytest.importorskip("arch")
    y = arma(400) * np.repeat([1, 0.4], 200)
    found = sg.compare_models(y, "garch", holdout=0)
    assert (found.choice, found.table["bic"].idxmin()) == ("linear", "garch")
    assert "lowest BIC is that of garch" in found.reason
    assert_allclose(found.get_forecast(1).se_mean, 0.4, rtol=0.15)
    assert sg.compare_models(y, "garch", holdout=0, adjust=False).choice == "garch"


def test_row_numbers_need_not_start_at_zero():
    found = sg.compare_models(pd.Series(arma(120))[20:], "linear")
    assert found.best.resid.index[-1] == 119
    assert found.best.get_forecast(1).predicted_mean.index.tolist() == [120]


def test_a_nonlinear_fit_is_compared_with_its_linear_part():
    assert sg.compare_models(sg.STAR(LYNX, 2).fit(), "setar").choice == "setar"


@pytest.mark.slow
def test_a_collapsed_markov_regime_does_not_win():
    found = sg.compare_models(LYNX, ["setar", "markov"], holdout=0)
    assert found.choice == "setar"


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (LYNX, {"candidates": "tar"}, "one of"),
        (LYNX, {"candidates": []}, "empty"),
        (LYNX, {"holdout": 20}, "share"),
        (LYNX, {"hold_out": 0.1}, "Did you mean"),
        (LYNX[:30], {}, "at least 40"),
        (LYNX.mask(np.arange(114) == 50), {}, "missing"),
        (sg.SETAR(LYNX, 2, threshold_variable=LYNX.diff()).fit(), {}, "test_regimes"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sg.compare_models(data, **options)
