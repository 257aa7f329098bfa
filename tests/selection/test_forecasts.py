"""One way to forecast: dated, in the user's units, and from the user's own exog."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.deterministic import DeterministicProcess, Fourier

import statsmodels_gencorr as sg
from statsmodels_gencorr._irregularities.adjustment import Adjustment
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._selection.candidates import Rivals
from statsmodels_gencorr._selection.setting import Request

from ..models.cases import ignore_notes, monthly, threshold
from ..series import arma, garch

pytestmark = ignore_notes
NOISE = np.random.default_rng(1).normal(size=(3, 203))
X = pd.concat([monthly(30 + NOISE[0], "price"), monthly(NOISE[1], "promo")], axis=1)
Y = (2 * X["price"] + 5 * X["promo"] + lfilter([1], [1, -0.5], NOISE[2]))[:200].rename(
    "y"
)
GROWTH = monthly(np.exp(3 + 0.02 * np.arange(150) + 0.2 * arma(150)))


@pytest.fixture(scope="module")
def sales():
    fit = sm.tsa.ARIMA(Y, X[:200], order=(1, 0, 1)).fit()
    return fit, fit.compare_models("setar", holdout=0)


def test_with_nothing_found_the_choice_forecasts_as_the_users_fit(sales):
    fit, found = sales
    theirs = fit.get_forecast(3, exog=X[200:])
    assert_allclose(
        found.get_forecast(3, X[200:]).summary_frame(), theirs.summary_frame()
    )
    pd.testing.assert_frame_equal(
        found.best.get_forecast(3, X[200:]).conf_int(), theirs.conf_int()
    )


@pytest.mark.parametrize("model", ["linear", "setar"])
def test_future_regressors_are_matched_by_name_and_date(sales, model):
    found = sales[1]
    expected = found.forecast(3, X[200:].to_numpy(), model)
    assert list(expected.index) == list(X.index[200:])
    assert_allclose(found.forecast(3, X[["promo", "price"]], model), expected)
    assert_allclose(expected, X[200:] @ [2, 5], atol=2)
    with pytest.raises(ValueError, match="lacks 'promo'"):
        found.forecast(3, X[200:][["price"]], model)
    with pytest.raises(ValueError, match="needs a row for each"):
        found.forecast(3, X[:3], model)


def test_an_unknown_model_is_refused(sales):
    with pytest.raises(ValueError, match="one of"):
        sales[1].forecast(3, X[200:], "garch")


def test_an_ardls_regressors_are_lagged_for_the_user():
    fit = sm.tsa.ARDL(Y, 1, X[:200], 1).fit()
    found = sg.compare_models(fit, "linear", holdout=0)
    assert_allclose(found.forecast(3, X[200:]), fit.forecast(3, exog=X[200:]))
    assert found.table.loc["linear", "model"] == "ARDL(1, 1, 1) with price, promo"


def test_a_regression_takes_its_column_of_ones():
    exog = sm.add_constant(X).to_numpy()
    fit = sm.OLS(Y.to_numpy(), exog[:200]).fit()
    found = sg.compare_models(fit, "linear", holdout=0, adjust=False)
    assert_allclose(found.forecast(3, exog[200:]), fit.predict(exog[200:]))


def test_an_autoregs_own_waves_are_carried_on():
    y = pd.Series(arma(200) + np.sin(np.arange(200) * np.pi / 6))
    terms = DeterministicProcess(
        y.index, constant=True, additional_terms=[Fourier(12, 1)]
    )
    fit = sm.tsa.AutoReg(y, 1, trend="n", deterministic=terms).fit()
    assert_allclose(fit.compare_models("linear").forecast(2), fit.forecast(2))


def test_a_smoothing_model_stays_and_gives_one_forecast():
    fit = sm.tsa.ETSModel(pd.Series(100 + arma(120, ar=()).cumsum())).fit(disp=0)
    best = sg.compare_models(fit, "linear", holdout=0).best
    assert_allclose(best.forecast(2), fit.forecast(2))
    assert_allclose(best.get_forecast(2).predicted_mean, fit.forecast(2))


def test_logs_are_taken_and_the_criteria_stay_in_the_users_units():
    fit = sm.tsa.AutoReg(GROWTH, 1, "ct").fit()
    found = sg.compare_models(fit, "setar", holdout=0)
    logs = sm.tsa.AutoReg(np.log(GROWTH), 1, "ct").fit()
    assert_allclose(found.forecast(4), np.exp(logs.forecast(4)))
    common = sm.tsa.AutoReg(np.log(GROWTH), 1, "ct", hold_back=150 - found.nobs).fit()
    llf = common.llf - np.log(GROWTH)[-found.nobs :].sum()
    assert_allclose(found.table.loc["linear", "llf"], llf)
    for name, own in pickle.loads(pickle.dumps(found)).fits.items():
        expected = found.forecast(4, model=name)
        assert_allclose(own.forecast(4), expected)
        assert_allclose(own.predict(150, 153), expected)
        assert_allclose(own.fittedvalues[-50:], GROWTH[-50:], rtol=1)
        assert (own.get_forecast(60).conf_int() > 0).all(axis=None)


def test_a_milder_power_is_taken_if_the_spread_grows_slowly():
    root = 10 + arma(150, ar=(0.85,))
    found = sg.compare_models(root**3, "linear", holdout=0)
    assert "square roots" in " ".join(found.notes)
    expected = (
        sm.tsa.AutoReg(root**1.5, 1, hold_back=150 - found.nobs).fit().forecast(5) ** 2
    )
    assert_allclose(found.forecast(5), expected)


def test_a_bare_series_with_a_unit_root_is_differenced():
    y = 100 + arma(200, ar=()).cumsum()
    found = sg.compare_models(y, "linear", holdout=0)
    # The estimated drift adds steps^2 / n to a walk's variance.
    steps, spread = np.array([1, 100]), np.diff(y).std(ddof=1)
    expected = spread * np.sqrt(steps + steps**2 / 199)
    assert_allclose(found.get_forecast(100).se_mean.iloc[[0, -1]], expected, rtol=0.02)
    assert_allclose(found.best.predict(200, 200), found.forecast(1))
    assert abs(found.forecast(1).iloc[0] - y[-1]) < 0.5


def test_intervals_allow_for_an_estimated_trend_as_a_regressions_do():
    time = np.arange(100.0)
    y = 0.5 * time + np.random.default_rng(0).normal(size=100)
    found = sg.compare_models(sm.tsa.AutoReg(y[:80], 0).fit(), "linear", holdout=0)
    line = sm.OLS(y[:80], sm.add_constant(time[:80])).fit()
    expected = line.get_prediction(sm.add_constant(time[80:])).se_obs
    assert_allclose(found.get_forecast(20).se_mean, expected, rtol=1e-3)


@pytest.mark.parametrize("model", ["UECM", "SARIMAX"])
def test_levels_keep_their_name_after_a_model_of_differences(model):
    y, x = pd.Series(arma(120).cumsum(), name="price"), arma(120, seed=1)[:, None]
    if model == "UECM":
        fit = sm.tsa.UECM(y, 1, x, 1).fit()
    else:
        fit = sm.tsa.SARIMAX(y, x, (1, 1, 0), simple_differencing=True).fit(disp=False)
    assert sg.compare_models(fit, "linear", holdout=0).name == "price"
    assert fit.find_irregularities().adjusted.name == "price"


def test_a_short_sample_keeps_the_users_mean_rather_than_a_garch():
    def flaw(nobs):
        noise = sg.simulation.generate(sg.simulation.GARCH(0.1, 0.8, 0), 600, rng=0)[0]
        y = np.convolve(noise, [1, 0.9])[1 : nobs + 1]
        null = read_fit(sm.tsa.ARIMA(y, order=(0, 0, 1)).fit())
        rivals = Rivals(null, Request(None, Adjustment.of(False), None, 0, 0.05))
        rivals.fit("garch")
        return rivals.fitted["garch"].flaw()

    assert "gives up your model's mean" in flaw(140)
    assert not flaw(500)


def test_counts_get_no_negative_forecast():
    y = np.random.default_rng(0).poisson(1.0, 120)
    found = sg.compare_models(y, "setar", holdout=0)
    for name in found.fits:
        assert found.get_forecast(3, model=name).conf_int()["lower"].min() == 0


@pytest.mark.parametrize("kind", [sm.tsa.ARIMA, sm.tsa.SARIMAX])
def test_the_niles_shift_is_one_regressor_that_can_be_read(kind):
    y = sm.datasets.nile.load_pandas().data["volume"]
    fit = kind(y, order=(1, 0, 0), trend="c").fit()
    best = sg.compare_models(fit, "linear", holdout=0).best
    (shift,) = [name for name in best.params.index if "shift" in name]
    assert abs(best.params[shift] + 250) < 40
    assert best.bse[shift] < 60


def test_an_outlier_near_the_end_leaves_the_latest_values_their_say():
    y = arma(200, ar=(0.8,)) + 12 * (np.arange(200) == 197)
    found = sg.compare_models(y, "linear", holdout=0)
    moved = sg.compare_models(y + (np.arange(200) == 199), "linear", holdout=0)
    assert abs(moved.forecast(1).iloc[0] - found.forecast(1).iloc[0] - 0.8) < 0.15


def test_a_garch_without_a_mean_forecasts_levels_by_both_methods():
    pytest.importorskip("arch")
    y = pd.Series(100 + garch(300).cumsum())
    found = sm.tsa.ARIMA(y, order=(0, 1, 0)).fit().compare_models("garch", holdout=0)
    ours = found.forecast(3, model="garch")
    assert_allclose(found.fits["garch"].forecast(horizon=3).mean.iloc[-1], ours)
    assert_allclose(ours, y.iloc[-1], atol=0.5)


@pytest.mark.slow
def test_a_markov_forecast_tends_to_the_ergodic_mean():
    y = 4 * (np.arange(400) // 25 % 2) + arma(400, ar=(0.3,))
    found = sg.compare_models(y, "markov", adjust=False, holdout=0)
    fit, forecast = found.fits["markov"], found.forecast(200, model="markov")
    means = fit.params[["const[0]", "const[1]"]].to_numpy(copy=True)
    for lag in range(1, fit.model.k_exog + 1):
        means += y[-lag] * fit.params.filter(like=f"x{lag}[").to_numpy()
    chances = (
        fit.regime_transition[:, :, 0] @ fit.filtered_marginal_probabilities.iloc[-1]
    )
    assert_allclose(forecast.iloc[0], chances @ means)
    assert abs(forecast.iloc[-1] - y.mean()) < 0.4


def test_a_comparison_does_not_depend_on_the_units():
    y = threshold(200) + 8 * (np.arange(200) == 90)
    one, other = (sg.compare_models(x, "setar") for x in (y, 1e-4 * (y + 50)))
    assert one.choice == other.choice == "setar"
    assert_allclose(1e-4 * (one.forecast(2) + 50), other.forecast(2))
    assert_allclose(np.diff(one.table["bic"]), np.diff(other.table["bic"]))
    assert_allclose(1e-4 * one.table["rmse"], other.table["rmse"])
