"""Forecasts, summaries, pickles, and the tests that run on a regime fit."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import statsmodels_gencorr as sg
from statsmodels_gencorr._nulls.dispatch import read_fit

from ..series import arma, garch
from .cases import LYNX, ignore_notes, lagged, logistic, monthly, ssr, threshold

pytestmark = ignore_notes
both = pytest.mark.parametrize("model", [sg.SETAR, sg.STAR])
Y = monthly(logistic(200))
X = monthly(arma(212, seed=5), "x")
OPTIONS = [
    {},
    {"trend": "n"},
    {"trend": "ct", "seasonal": True, "exog": X[:200]},
    {"exog": X[:200], "switching_exog": True, "diff": 1},
    {"seasonal_diff": 1},
    {"threshold_variable": Y.diff()},
    {"threshold_variable": Y.diff().shift(2)},
    {"threshold_variable": X[:200]},
]


@both
@pytest.mark.parametrize("options", OPTIONS)
def test_the_fits_own_residuals_rebuild_the_data_and_the_fit(model, options):
    fit = model(Y, 2, **options).fit()
    null = read_fit(fit)
    ((_, again),) = null.refitter().simulate(fit.resid.to_numpy()[None])
    assert_allclose(again.series, null.sample.series, atol=1e-6)
    assert_allclose(again.resid[0], fit.resid, atol=1e-4)


@both
def test_a_forecast_continues_the_trend_the_seasons_and_the_regressors(model):
    fit = model(Y, 1, 1, trend="ct", seasonal=True, exog=X[:200]).fit()
    b, last, expected = fit.params, Y.iloc[-1], []
    for t in range(200, 212):
        if model is sg.SETAR:
            side = "low" if last <= fit.thresholds[0] else "high"
            last = b[f"{side}.const"] + b[f"{side}.y.L1"] * last
        else:
            weight = 1 / (1 + np.exp(-fit.gamma * (last - fit.location)))
            change = b["G.const"] + b["G.y.L1"] * last
            last = b["const"] + b["y.L1"] * last + weight * change
        last += b["trend"] * (t + 1) + b.get(f"s({t % 12 + 1},12)", 0)
        last += b["x"] * X.iloc[t]
        expected.append(last)
    found = fit.forecast(12, X[200:], method="skeleton")
    assert_allclose(found, expected)
    assert found.index.equals(X.index[200:])


def test_the_two_step_forecast_is_the_average_over_the_residuals():
    fit = sg.SETAR(Y, 1, 1).fit()
    low, high = fit.params.to_numpy().reshape(2, 2)

    def mean(y):
        is_low = y <= fit.thresholds[0]
        return np.where(is_low, low[0] + low[1] * y, high[0] + high[1] * y)

    first = mean(Y.iloc[-1]) + fit.resid * np.sqrt(fit.nobs / fit.df_resid)
    found = fit.get_forecast(2, reps=100_000)
    assert_allclose(found.predicted_mean, [first.mean(), mean(first).mean()], atol=0.01)
    ends = np.quantile(first, [0.1, 0.9])
    assert_allclose(found.conf_int(0.2).iloc[0], ends, atol=0.05)
    assert found.predicted_mean.equals(fit.forecast(2, reps=100_000))
    assert found.summary_frame().shape == (2, 4)


def test_a_robust_fit_gives_each_regime_its_own_spread():
    z = np.tile([0.0, 1.0], 200)
    y = arma(400, ar=(0,)) * np.where(np.roll(z, 1), 3, 1)
    fit = sg.SETAR(y, 1, 1, thresholds=0.5, threshold_variable=z).fit("robust")
    spread = fit.get_forecast(2, threshold_variable=[0]).se_mean
    assert_allclose(spread, [3, 1], rtol=0.2)


def test_a_refit_to_a_long_simulation_finds_the_same_model():
    fit = sg.SETAR(threshold(), 1, 2).fit()
    again = sg.SETAR(fit.simulate(4000, rng=0), 1, 2).fit()
    assert (np.abs(again.params - fit.params) < 4 * again.bse).all()
    assert_allclose(again.thresholds, fit.thresholds, atol=0.02)
    assert fit.simulate(5, anchor="end", repetitions=3).index[0] == 300


@both
def test_summaries_plots_and_pickles(model):
    fit = model(LYNX.rename("<b>$x_1$"), 2).fit()
    summary = fit.summary()
    assert f"{fit.params.iloc[1]:.4f}" in summary.as_csv()
    assert "1823 to 1934" in summary.as_text()
    assert "<b>" not in summary.as_html()
    assert r"\$x\_1\$" in summary.as_latex()
    figure = fit.plot()
    assert len(figure.axes[0].collections[0].get_offsets()) == fit.nobs
    plt.close(figure)
    stored = pickle.dumps((fit, fit.get_forecast(3)))
    assert b"pandas." not in stored
    assert b"._models" not in stored
    again, forecast = pickle.loads(stored)
    assert str(again) == str(fit)
    assert again.forecast(3).equals(forecast.predicted_mean)


@both
def test_every_test_and_the_diagnosis_run(model):
    fit = model(LYNX, 2).fit()
    assert fit.test_linearity("all").table["pvalue"].between(0, 1).all()
    assert fit.diagnose_nonlinearity().verdict == "linear"
    for method in ("bootstrap", "monte_carlo", "wild"):
        found = fit.test_portmanteau("ljung_box", method=method, reps=19, rng=0)
        assert 0.05 <= found.pvalue <= 1


def test_a_wrong_delay_is_found_out():
    assert sg.SETAR(threshold(), 1, 1).fit().diagnose_nonlinearity().verdict != "linear"


@pytest.mark.parametrize("robust", [False, True])
def test_the_test_of_regimes_tells_one_from_two_and_two_from_three(robust):
    def pvalue(y, **options):
        fit = sg.SETAR(y, 1, 2, **options).fit()
        return fit.test_regimes(49, rng=0, robust=robust).pvalue

    assert pvalue(threshold()) == 1 / 50
    assert pvalue(arma()) > 0.05
    assert pvalue(threshold(), regimes=3) > 0.05


def test_a_known_threshold_gives_the_usual_f_statistic():
    y = garch(300)
    fit = sg.SETAR(y, 1, thresholds=0).fit()
    found = fit.test_regimes(999, rng=0)
    assert_allclose(found.statistic, 299 * (ssr(lagged(y, 1, 1), y[1:]) / fit.ssr - 1))
    assert abs(found.critical_values["5%"] - 5.99) < 1
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


def test_irregular_dates_give_row_numbers_and_a_warning():
    dates = pd.date_range("2000", periods=300).delete(range(0, 300, 3)).delete(7)
    fit = sg.SETAR(pd.Series(threshold(199), dates), 2).fit()
    with pytest.warns(sg.GencorrWarning, match="row number"):
        assert fit.forecast(2).index.tolist() == [199, 200]


def test_a_progress_bar_changes_no_replicate(capsys):
    fit = sg.SETAR(Y, 1).fit()
    shown = fit.test_regimes(19, 0, progress=True)
    assert "19/19" in capsys.readouterr().err
    assert_allclose(shown.replicates, fit.test_regimes(19, 0).replicates)
