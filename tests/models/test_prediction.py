"""Predictions, new data and restrictions, against AutoReg and literal formulas."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy import stats

import statsmodels_gencorr as sg
from statsmodels_gencorr._models.forecast import normal_forecast
from statsmodels_gencorr._nulls.description import Transform
from statsmodels_gencorr._nulls.dispatch import read_fit

from .cases import ignore_notes, lagged, logistic, monthly, threshold

pytestmark = ignore_notes
both = pytest.mark.parametrize("model", [sg.SETAR, sg.STAR])
Y = monthly(threshold(240))
X = pd.DataFrame(
    np.random.default_rng(1).normal(size=(260, 2)),
    pd.date_range("1990-01", periods=260, freq="MS"),
    ["price", "promo"],
)
SALES = (Y + X @ [3, -3]).dropna().rename("sales")
FIT = sg.SETAR(Y, 2, 2).fit()


def mean_of(fit, previous, before):
    side = "low" if before <= fit.thresholds[0] else "high"
    return fit.params.filter(like=side) @ [1, previous, before]


@pytest.mark.parametrize(
    "span",
    [
        {},
        {"start": 5, "end": 9},
        {"start": -3},
        {"start": 238, "end": 243},
        {"start": "2009-06-01", "end": "2010-03-01"},
        {"start": pd.Timestamp("2009-06"), "end": pd.Timestamp("2012-01")},
        {"start": 230, "end": 242, "dynamic": True},
        {"start": 230, "dynamic": 3},
        {"start": 230, "dynamic": "2009-08-01"},
    ],
)
def test_predictions_have_autoregs_dates_and_columns(span):
    theirs = sm.tsa.AutoReg(Y, 2).fit().get_prediction(**span).summary_frame()
    ours = FIT.get_prediction(**span, reps=50).summary_frame()
    assert ours.index.equals(theirs.index)
    assert list(ours) == list(theirs)
    assert ours.isna().equals(theirs.isna())
    assert_allclose(FIT.predict(**span, reps=50), ours["mean"])


def test_one_step_predictions_are_the_fitted_values_and_then_the_forecasts():
    found = FIT.get_prediction(end=242)
    assert_allclose(found.predicted_mean[2:240], FIT.fittedvalues)
    assert_allclose(found.var_pred_mean[2:240], FIT.sigma2)
    assert_allclose(found.conf_int()[240:], FIT.get_forecast(3).conf_int())
    assert FIT.predict(241, 242).equals(found.predicted_mean[-2:])


@pytest.mark.parametrize("dynamic", [2, "2009-05-01"])
def test_dynamic_predictions_build_on_each_other(dynamic):
    path = list(Y[:232])
    for _ in range(10):
        path.append(mean_of(FIT, path[-1], path[-2]))
    found = FIT.predict(230, 241, dynamic, method="skeleton")
    assert_allclose(found, [*FIT.fittedvalues[-10:-8], *path[232:]])


def test_years_count_as_labels_and_a_year_covers_its_months():
    yearly = sg.SETAR(Y.set_axis(range(1700, 1940)), 2, 2).fit()
    assert list(yearly.predict(1938, 1941).index) == [1938, 1939, 1940, 1941]
    assert list(yearly.predict(238, 239).index) == [1938, 1939]
    assert len(FIT.predict("2009", "2010")) == 24


def test_other_regressors_in_the_sample_move_the_predictions():
    fit = sg.SETAR(SALES, 1, exog=X).fit()
    moved = fit.predict(exog=X.assign(price=X["price"] + 1)) - fit.predict()
    assert_allclose(moved[1:], fit.params["price"])


def test_apply_keeps_the_estimates_and_forecasts_one_step():
    fit = sg.SETAR(Y[:200], 2, 2).fit()
    applied = fit.apply(Y)
    expected = [mean_of(fit, Y.iloc[t - 1], Y.iloc[t - 2]) for t in range(2, 240)]
    assert_allclose(applied.fittedvalues, expected)
    assert applied.params.equals(fit.params) and applied.bse.equals(fit.bse)
    assert applied.sigma2 == pytest.approx(np.mean((Y[2:] - expected) ** 2))
    assert "other data" in str(applied) and fit.nobs == 198
    assert applied.test_linearity().pvalue > 0.01
    with pytest.raises(ValueError, match="other data"):
        applied.threshold_conf_int()


@both
@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("wrap", [lambda x: x, np.asarray])
def test_append_is_apply_on_the_longer_series(model, refit, wrap):
    options = {"seasonal": True, "trend": "ct", "diff": 1}
    fit = model(SALES[:200], 1, exog=X, **options).fit("HC1")
    found = fit.append(wrap(SALES[200:]), wrap(X[200:240]), refit)
    expected = fit.apply(SALES, X[["promo", "price"]])
    if refit:
        expected = model(SALES, 1, exog=X, **options).fit("HC1")
    assert found.resid.index.equals(expected.resid.index)
    assert_allclose(found.bse, expected.bse)
    assert_allclose(found.forecast(2, X, reps=9), expected.forecast(2, X, reps=9))


@pytest.mark.parametrize("first", [103, 200, 207])
@pytest.mark.parametrize("index", [Y.index, pd.RangeIndex(240), Y.index.to_period()])
def test_the_trend_and_the_seasons_run_on_into_later_data(first, index):
    y = (Y + 0.05 * np.arange(240) + np.arange(240) % 12).set_axis(index)
    fit = sg.SETAR(y.iloc[:200], 1, trend="ct", seasonal=True, period=12).fit()
    whole, part = fit.apply(y), fit.apply(y.iloc[first:])
    assert_allclose(part.fittedvalues, whole.fittedvalues.iloc[first:])
    assert_allclose(part.forecast(1), whole.forecast(1))


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(Y.index.date),
        pd.Index(Y.index.strftime("%Y-%m")),
        pd.Index([f"row {j}" for j in range(240)]),
        pd.Timestamp("2000")
        + pd.to_timedelta(np.cumsum(np.arange(240) ** 2 % 97 + 1), "D"),
    ],
)
def test_new_data_are_matched_under_any_labels(index):
    y, x = SALES.set_axis(index), X[:240].set_axis(index)
    fit = sg.SETAR(y[:200], 1, exog=x, trend="ct").fit()
    expected = fit.apply(y, x).resid.to_numpy()
    assert_allclose(fit.append(y[200:], x).resid, expected)
    assert_allclose(fit.apply(y[150:], x).resid, expected[150:])


def test_a_few_new_values_forecast_with_the_fits_own_noise():
    short, whole = FIT.apply(Y[-3:]), FIT.get_forecast(3).summary_frame()
    assert_allclose(short.get_forecast(3).summary_frame(), whole)
    assert "SETAR" in str(short)


def test_a_description_is_refitted_at_fixed_estimates():
    model = read_fit(FIT).description
    early = model.refit(Y.to_numpy()[:200]).description
    found = model.refit(Y.to_numpy(), params=early.params).fit
    assert_allclose(found.resid, sg.SETAR(Y[:200], 2, 2).fit().apply(Y).resid)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.append(SALES[203:], X), "endog needs a row"),
        (lambda fit: fit.append(SALES[200:]), "needs the values of exog"),
        (lambda fit: fit.append([np.nan], X), "missing"),
        (lambda fit: fit.apply(SALES), "needs exog"),
        (lambda fit: fit.apply(SALES, X.add_prefix("a")), "price and promo"),
        (lambda fit: fit.predict(9, 3), "before start"),
        (lambda fit: fit.predict("1980-01-01"), "not among the labels"),
        (lambda fit: fit.predict(end=203), "needs the values of exog"),
        (lambda fit: fit.plot_predict(in_sample=False), "nothing to plot"),
        (lambda fit: fit.forecast(2, X[:200]), "needs a row"),
        (lambda fit: fit.t_test("cost = 0"), "names in params"),
        (lambda fit: fit.wald_test(np.zeros(6)), "not all zeros"),
        (lambda fit: fit.save("unused", remove_data=True), "remove_data"),
    ],
)
def test_what_cannot_be_matched_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(sg.SETAR(SALES[:200], 1, exog=X).fit())


def test_future_regressors_are_matched_by_name_and_by_date():
    fit = sg.SETAR(SALES, 1, exog=X).fit()
    expected = fit.forecast(3, X[240:243].to_numpy())
    assert fit.forecast(3, X[["promo", "price"]]).equals(expected)
    polars = pytest.importorskip("polars")
    later = polars.DataFrame(
        {name: X[name].to_numpy()[240:] for name in X.columns[::-1]}
    )
    assert fit.forecast(3, later).equals(expected)


TRADING = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("2021-02-08", periods=243, freq=TRADING),
        pd.date_range("2000-01", periods=243, freq="MS") + pd.Timedelta(days=14),
    ],
)
def test_trading_days_and_mid_month_dates_keep_their_labels(dates):
    fit = sg.SETAR(Y.set_axis(pd.DatetimeIndex(dates.values[:240])), 1).fit()
    assert fit.forecast(3).index.equals(dates[240:])
    assert fit.append([0.1, 0.2]).forecast(1).index.equals(dates[242:])


@both
def test_regimes_switch_on_a_regressor_by_name(model):
    y = (Y / 4 + 4 * (X["price"] > 0)).dropna()
    fit = model(y, 1, exog=X, threshold_variable="price").fit()
    same = model(y, 1, 0, exog=X, threshold_variable=X["price"]).fit()
    assert fit.delay == 0
    assert_allclose(fit.fittedvalues, same.fittedvalues)
    expected = same.forecast(4, X, threshold_variable=X["price"], reps=9)
    assert_allclose(fit.forecast(4, X, reps=9), expected)
    assert_allclose(model.from_fit(fit, 1).fit().forecast(4, X, reps=9), expected)
    assert_allclose(fit.apply(y[100:], X).resid, fit.resid[100:])
    with pytest.raises(ValueError, match="'price' and 'promo'"):
        model(y, 1, exog=X, threshold_variable="cost")


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC3"])
@pytest.mark.parametrize("unit", [1, 1e9])
def test_restrictions_are_those_of_least_squares(cov_type, unit):
    x, y = lagged(Y.to_numpy(), 1, 1), Y.to_numpy()[1:]
    low = x[:, 1:] <= 0
    theirs = sm.OLS(y, np.c_[x * low, x * ~low]).fit(cov_type=cov_type, use_t=False)
    fit, rows = sg.SETAR(unit * Y, 1, thresholds=0).fit(cov_type), np.eye(4)[:2]
    found = fit.t_test("low.y.L1 = high.y.L1")
    assert_allclose(found.pvalue, theirs.t_test([0, 1, 0, -1]).pvalue)
    for use_f in (False, True):
        expected = theirs.wald_test(rows, use_f=use_f, scalar=True)
        assert_allclose(fit.wald_test(rows, use_f=use_f).pvalue, expected.pvalue)


def test_a_restriction_that_removes_the_regimes_warns(recwarn):
    fit, star = sg.SETAR(Y, 1).fit(), sg.STAR(logistic(), 2, 2).fit()
    recwarn.clear()
    fit.wald_test("low.y.L1 = high.y.L1"), star.t_test("G.y.L2 = 0")
    assert not recwarn
    with pytest.warns(sg.GencorrWarning, match="test_regimes"):
        fit.wald_test("low.y.L1 = high.y.L1, low.const = high.const")
    with pytest.warns(sg.GencorrWarning, match="not identified"):
        star.t_test("gamma = 0")


def test_a_parameter_on_its_bound_has_no_test_and_spoils_no_other():
    fit = sg.STAR(Y, 2, 2).fit()
    assert np.isnan(fit.bse["gamma"])
    assert_allclose(fit.t_test("y.L1 = 0").pvalue, fit.pvalues["y.L1"])
    with pytest.raises(ValueError, match="no standard error for gamma"):
        fit.wald_test("gamma = 1")


def test_a_transition_that_fits_a_handful_of_rows_is_noted():
    y = np.random.default_rng(0).normal(size=200)
    y[100:102] = 40, -30
    spike = sg.STAR(y, 1, transition="exponential").fit()
    assert "small_regime" in set(spike.note_table["kind"])
    assert "small_regime" not in set(sg.STAR(logistic(), 2).fit().note_table["kind"])


@both
def test_a_saved_fit_forecasts_the_same(model, tmp_path):
    fit = model(SALES[:200], 1, exog=X, seasonal=True).fit().apply(SALES[150:], X)
    fit.save(tmp_path / "fit.pickle")
    assert b"._models" not in (tmp_path / "fit.pickle").read_bytes()
    loaded = type(fit).load(tmp_path / "fit.pickle")
    assert loaded.forecast(2, X, reps=9).equals(fit.forecast(2, X, reps=9))


def test_a_forecast_of_logs_has_the_lognormal_law():
    index = X.index[240:242]
    found = normal_forecast(Y, index, np.ones(2), np.array([0.1, 0.5]), Transform(0))
    law = stats.lognorm([0.1, 0.5], scale=np.e)
    expected = [law.median(), law.std(), *law.interval(0.9)]
    assert_allclose(found.summary_frame(0.1).T, expected)
    counts = normal_forecast(Y, index, np.ones(2), np.ones(2), floor=0)
    assert_allclose(counts.conf_int(), [[0, 1 + stats.norm.ppf(0.975)]] * 2)


def test_plots_show_the_data_and_the_forecast_at_their_dates():
    forecast = FIT.get_forecast(6, reps=50)
    observed, ahead = forecast.plot(history=10).axes[0].lines
    assert_allclose(observed.get_ydata(), Y[-10:])
    assert_allclose(ahead.get_ydata(), forecast.predicted_mean)
    assert pd.DatetimeIndex(ahead.get_xdata()).equals(forecast.row_labels)
    observed, ahead = FIT.plot_predict(230, 242, reps=50).axes[0].lines
    assert (len(observed.get_xdata()), len(ahead.get_xdata())) == (10, 13)
    later = FIT.plot_predict(230, 242, in_sample=False, reps=50).axes[0].lines[-1]
    assert_allclose(later.get_ydata(), ahead.get_ydata()[-3:])
    plt.close("all")
