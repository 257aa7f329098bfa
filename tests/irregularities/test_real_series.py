"""Series whose story is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch.data import sp500
from pmdarima.datasets import load_airpassengers, load_taylor

import statsmodels_gencorr as sg

DATA = Path(__file__).parents[1] / "data"
MACRO = sm.datasets.macrodata.load_pandas().data
QUARTERS = pd.period_range("1959Q1", periods=len(MACRO), freq="Q")
GROWTH = 400 * np.log(MACRO["realgdp"].set_axis(QUARTERS)).diff().dropna()


def said(result):
    return " ".join(str(result).split())


def in_order(advice, *words):
    places = [" ".join(advice).index(word) for word in words]
    return places == sorted(places)


def test_gdp_growth_is_linear_but_for_the_great_moderation():
    result = sg.diagnose_nonlinearity(GROWTH)
    assert result.verdict == "linear"
    assert result.pvalue_unadjusted < 0.001
    assert "Linear, once the fall in variance in 1984Q" in said(result)
    assert "arch_model" not in said(result)


def test_a_pandemic_is_two_outliers():
    y = GROWTH["1984":"2007"].copy()
    y.iloc[-8:-6] += [-33, 28]
    result = sg.diagnose_nonlinearity(y)
    assert result.verdict == "linear"
    assert "once the outliers in 2006Q1 and 2006Q2 are allowed for" in said(result)
    assert "these tests do not reject" in said(sg.linearity_test(y))


def test_the_nile_falls_after_1898():
    nile = sm.datasets.nile.load_pandas().data.astype(int).set_index("year")["volume"]
    result = sg.diagnose_nonlinearity(nile)
    assert "Linear, once the fall in level in 1899 is allowed for." in said(result)
    # R's tsoutliers gives -242.2, with a small outlier in 1913 beside it.
    assert result.irregularities["size"].item() == pytest.approx(-242.2, rel=0.03)


@pytest.mark.filterwarnings("ignore:The series looks as if it has a unit root")
def test_air_passengers_need_differences_logs_and_a_season():
    y = pd.Series(load_airpassengers(), pd.period_range("1949", periods=144, freq="M"))
    result = sg.diagnose_nonlinearity(y)
    kinds = result.irregularities["kind"].tolist()
    assert kinds == ["log_scale", "trend", "seasonal_mean"]
    assert in_order(result.advice, "Difference", "logs", "season")
    assert "GARCH" not in said(result)


def airline(y):
    return sm.tsa.ARIMA(y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12)).fit()


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
def test_air_passengers_need_logs_after_the_airline_model_too():
    y = pd.Series(load_airpassengers(), pd.period_range("1949", periods=144, freq="M"))
    result = airline(y).diagnose_nonlinearity()
    assert result.irregularities["kind"].tolist() == ["log_scale"]
    assert result.verdict == "linear"


def test_the_seat_belt_law_shows_after_the_airline_model():
    y = pd.read_csv(DATA / "drivers.csv")["drivers"]
    y = np.log(y).set_axis(pd.period_range("1969", periods=192, freq="M"))
    (row,) = airline(y).find_irregularities().table.itertuples()
    assert (row.kind, str(row.date)) == ("level_shift", "1983-02")
    # statsmodels gives -0.245 for the law's dummy in the same model.
    assert row.size == pytest.approx(-0.245, rel=0.05)


@pytest.mark.parametrize("lags", [None, 1, 4])
def test_the_real_interest_rate_shifts_twice(lags):
    y = pd.read_csv(DATA / "real_rate.csv")["rate"]
    y.index = pd.period_range("1961", periods=len(y), freq="Q")
    found = sg.find_irregularities(sm.tsa.AutoReg(y, lags).fit() if lags else y)
    first, second = found.table.query("kind == 'level_shift'")["date"]
    # Bai and Perron's (2003) regimes start in 1972Q4 and 1980Q4.
    assert abs((first - pd.Period("1972Q4")).n) <= 1
    assert second == pd.Period("1980Q4")


def test_electricity_demand_has_daily_and_weekly_seasons():
    y = load_taylor()
    y = pd.Series(y, pd.date_range("2000-06-05", periods=len(y), freq="30min"))
    result = sg.diagnose_nonlinearity(y)
    assert "the daily and weekly seasons" in result.advice[0]


def test_nonlinear_series_stay_nonlinear():
    lynx = pd.read_csv(DATA / "lynx.csv").iloc[:, -1]
    sunspots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    returns = 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()
    results = [sg.diagnose_nonlinearity(y) for y in (lynx, sunspots, returns)]
    assert [result.verdict for result in results] == ["mean", "both", "variance"]
    assert all(result.irregularities.empty for result in results)
    assert results[0].lag == 2
    assert results[2].pvalue_asymmetry < 1e-6
    assert "diagnose_nonlinearity() has more power" in said(sg.linearity_test(lynx))


def test_prices_are_told_to_difference_and_no_more():
    with pytest.warns(sg.GencorrWarning, match="unit root"):
        result = sg.diagnose_nonlinearity(sp500.load()["Adj Close"][:1500])
    assert result.advice[0].startswith("Difference")
    assert "arch_model" not in said(result)
