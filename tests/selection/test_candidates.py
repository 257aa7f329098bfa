"""The rivals meet the linear model on fair terms, and a failure stops nothing."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import statsmodels_gencorr as sg
from statsmodels_gencorr._selection import candidates

from ..models.cases import LYNX, ignore_notes, threshold
from ..series import arma, garch

pytestmark = ignore_notes
X = pd.DataFrame({"x": arma(303, seed=3)})


def test_a_bend_in_a_regressor_is_added_to_the_users_model():
    y = pd.Series(lfilter([1], [1, -0.5], X["x"] ** 2 + arma(303, ar=())))
    fit = sm.tsa.AutoReg(y[:300], 1, exog=X[:300]).fit()
    found = sg.compare_models(fit, "curve", holdout=0)
    assert found.choice == "curve"
    assert_allclose(found.forecast(1, [[3.0]]), 9 + 0.5 * y[299], atol=0.8)


def test_regimes_may_switch_on_a_regressor():
    y, x = arma(300, ar=()), X["x"].to_numpy()
    for t in range(1, 300):
        y[t] += (0.8 if x[t] > 0 else -0.3) * y[t - 1] + x[t]
    found = sm.tsa.AutoReg(y, 1, exog=X[:300].to_numpy()).fit().compare_models("setar")
    assert found.table.loc[found.choice, "model"].startswith(
        "SETAR(2; 1), delay 0 of x1"
    )
    ends = [found.forecast(1, [[value]]).iloc[0] for value in (2.0, -2.0)]
    assert_allclose(ends, [0.8 * y[-1] + 2, -0.3 * y[-1] - 2], atol=0.4)


def test_a_threshold_with_garch_errors_gets_both():
    pytest.importorskip("arch")
    y = garch(600, 0.25, 0.65)
    y /= y.std()
    for t in range(1, 600):
        y[t] += 1 - 0.5 * y[t - 1] if y[t - 1] < 0 else -1 + 0.6 * y[t - 1]
    found = sg.compare_models(y, ["setar", "regime_garch"], holdout=0)
    assert (found.verdict, found.choice) == ("both", "regime_garch")
    assert_allclose(found.best.params.iloc[:4], [1, -0.5, -2, 1.1], atol=0.25)
    assert_allclose(found.forecast(1), found.forecast(1, model="setar"), atol=0.15)
    assert found.table.loc["regime_garch", "llf"] == pytest.approx(
        found.best.loglikelihood
    )


def test_a_nonlinear_model_does_not_win_on_its_lags():
    pytest.importorskip("arch")
    y = lfilter([1], [1, -0.2, -0.6], arma(400, ar=()))
    fit = sm.tsa.AutoReg(y, 1).fit()
    found = sg.compare_models(fit, ["ar", "setar"], holdout=0)
    assert found.table.loc["setar", "bic"] < found.table.loc["linear", "bic"]
    assert (found.choice, found.table.loc["ar", "model"]) == ("ar", "AR(2)")
    assert sg.compare_models(fit, "setar", holdout=0).choice == "linear"


@pytest.mark.slow
def test_rivals_of_a_regression_with_ar_errors_have_as_good_a_mean():
    pytest.importorskip("arch")
    x = arma(500, ar=(), seed=4)
    y = 5 * x + lfilter([1], [1, -0.8], garch(500, 0.25, 0.65, 1))
    found = sg.compare_models(sm.tsa.ARIMA(y, x, (1, 0, 0)).fit(), "garch", holdout=0)
    assert found.choice == "garch"
    assert abs(found.best.params["x1"] - 5) < 0.1


def test_the_garch_fit_is_archs_own_at_any_scale():
    arch = pytest.importorskip("arch")
    y = lfilter([1], [1, -0.5], garch(600))
    y /= y.std()
    theirs = arch.arch_model(y, mean="AR", lags=1, o=1, hold_back=3).fit(disp="off")
    ours = sg.compare_models(y / 1e4, "gjr", adjust=False, holdout=0).fits["gjr"]
    units = np.array([1e4, 1, 1e8, 1, 1, 1])
    assert_allclose(ours.params * units, theirs.params, atol=2e-3)
    assert_allclose(ours.std_err * units, theirs.std_err, rtol=0.02)


def test_a_fit_that_fails_is_left_out_with_the_reason(monkeypatch):
    monkeypatch.setattr(candidates, "fit_markov", lambda plan: [][0])
    found = sg.compare_models(LYNX, ["markov", "setar"], holdout=0)
    assert list(found.fits) == ["linear", "setar"]
    assert any("Left out markov" in n and "IndexError" in n for n in found.notes)


def test_a_transition_on_a_handful_of_rows_is_left_out():
    y = np.random.default_rng(0).normal(size=60) * 0.01
    y[[10, 25, 40]], y[[11, 26, 41]] = 1, -1
    found = sg.compare_models(y, "estar", adjust=False, holdout=0)
    assert found.choice == "linear"
    assert "Left out estar" in " ".join(found.notes)


def test_the_held_back_error_does_not_see_a_season_in_those_rows():
    rng = np.random.default_rng(0)
    y = np.tile(5 * rng.normal(size=52), 5) + rng.normal(size=260)
    found = sg.compare_models(y, "linear", period=52)
    means = [y[: -found.holdout][k::52].mean() for k in range(52)]
    errors = (y - np.tile(means, 5))[-found.holdout :]
    assert_allclose(found.table["rmse"], np.sqrt(np.mean(errors**2)), rtol=0.03)


def test_the_held_back_error_ends_at_a_shift_that_no_model_could_know():
    y = threshold(400)
    shifted = sg.compare_models(y + 8 * (np.arange(400) >= 370), "setar")
    assert (shifted.table["rmse"] < 2).all()
    assert "RMSE skips 30 rows" in " ".join(shifted.notes)


def test_a_regressor_seen_only_in_the_last_rows_leaves_no_held_back_error():
    law = pd.Series(np.arange(150) >= 135, dtype=float, name="law")
    fit = sm.tsa.AutoReg(pd.Series(arma(150)) - 2 * law, 1, exog=law).fit()
    found = sg.compare_models(fit, "linear")
    assert found.holdout == 0
    assert "the effect of law cannot be estimated" in " ".join(found.notes)


def test_a_users_many_seasonal_dummies_are_solved_once_and_still_counted():
    y = np.tile(np.random.default_rng(0).normal(size=30), 12) + arma(360)
    fit = sm.tsa.AutoReg(y, 1, seasonal=True, period=30).fit()
    found = sg.compare_models(fit, "setar", holdout=0)
    assert found.table.loc["linear", "parameters"] == len(fit.params) + 1
    assert len(found.fits["setar"].params) < 10
    assert_allclose(found.forecast(30), fit.forecast(30), atol=0.002)


def test_an_outlier_among_the_rows_held_back_leaves_every_rmse():
    found = sg.compare_models(arma(200) + 12 * (np.arange(200) == 180))
    assert found.irregularities["date"].tolist() == [180]
    assert found.table["rmse"].between(0.7, 1.4).all()


def test_scoring_reaches_statsmodels_own_estimates():
    y = arma(200, ma=(0.4,)) + 6 * (np.arange(200) >= 120)
    found = sm.tsa.ARIMA(y, order=(1, 0, 1)).fit().compare_models("linear", holdout=0)
    theirs = found.best.model.clone(y, found.best.model.exog[:, 1:]).fit()
    assert found.best.llf > theirs.llf - 0.02
    assert_allclose(found.best.params, theirs.params, atol=0.03)
