"""Seasons follow the clock, dates go on, and what is dated is matched by date."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.holiday import USFederalHolidayCalendar
from scipy.signal import lfilter
from statsmodels.tsa.deterministic import Seasonality

import statsmodels_gencorr as sg
from statsmodels_gencorr._input.alignment import aligned, future_columns
from statsmodels_gencorr._input.calendar import (
    SeasonalDummies,
    extended_index,
    season_of,
    seasonal_period,
)
from statsmodels_gencorr._input.series import read_series
from statsmodels_gencorr._irregularities.misfit import _seasonal_f_test
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._statistics.design import by_design

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")
HOLIDAYS = pd.offsets.CustomBusinessDay(calendar=USFederalHolidayCalendar())
TRADING = pd.date_range("2021-01-04", periods=310, freq=HOLIDAYS)
LOCAL = pd.date_range("2021-03-01", periods=24 * 40, freq="h", tz="Europe/Berlin")
MONTHS = pd.date_range("2000-01-01", periods=300, freq="MS")
OPEN = LOCAL[(LOCAL.day_of_week < 5) & (LOCAL.hour >= 9) & (LOCAL.hour < 17)]


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def bare(dates):
    return pd.DatetimeIndex(list(dates))


@pytest.mark.parametrize(
    ("dates", "period"),
    [
        (LOCAL, 24),
        (OPEN, 8),
        (pd.date_range("2023", periods=500, freq="30min"), 48),
        (pd.date_range("2023", periods=5000, freq="min"), 0),
        (LOCAL[:30], 0),
        (TRADING, 0),
        (MONTHS, 12),
    ],
)
def test_the_period_of_dates(dates, period):
    assert seasonal_period(dates) == period


@pytest.mark.parametrize(
    ("dates", "period", "field"),
    [
        (LOCAL, 24, "hour"),
        (TRADING, 5, "day_of_week"),
        (MONTHS.delete(40), 12, "month"),
    ],
)
def test_a_season_follows_the_calendar_into_the_future(dates, period, field):
    right = np.asarray(getattr(dates, field))
    right = (right - right[0]) % period
    past, term = bare(dates[:-9]), SeasonalDummies(period)
    assert_array_equal(season_of(past, period, later=9).slots, right)
    columns = np.vstack([term.in_sample(past), term.out_of_sample(9, past)])
    assert_array_equal(columns, np.eye(period)[right])


def test_undated_seasons_are_statsmodels_own():
    index = pd.RangeIndex(30)
    ours, theirs = SeasonalDummies(7), Seasonality(7)
    assert ours.in_sample(index).equals(theirs.in_sample(index))
    assert ours.out_of_sample(9, index).equals(theirs.out_of_sample(9, index))


@pytest.mark.parametrize(
    "dates",
    [
        TRADING,
        OPEN,
        LOCAL[: 24 * 27 + 9].delete([5, 90]),
        MONTHS + pd.Timedelta(days=14),
        MONTHS[::3] + pd.Timedelta(days=14),
        pd.date_range("2000", periods=60, freq="BME").delete(30),
        pd.date_range("2000", periods=60, freq="W-FRI").delete(30),
        pd.date_range("2021", periods=92, freq="D", tz="Europe/Berlin").delete(30),
    ],
)
def test_dates_without_a_frequency_go_on(dates):
    assert list(extended_index(bare(dates[:-8]), 8)) == list(dates[-8:])


def test_random_times_do_not_go_on():
    times = pd.Timestamp("2020") + pd.to_timedelta(np.exp(noise(200)).cumsum(), "h")
    assert extended_index(times, 3) is None


def test_default_lags_reach_a_day():
    errors = lfilter([1], np.r_[1, np.zeros(47), -0.5], noise(1500))
    dates = pd.date_range("2023", periods=1500, freq="30min")
    assert sg.portmanteau_test(pd.Series(errors, dates)).pvalue < 1e-6
    assert sg.diagnose_nonlinearity(pd.Series(noise(len(LOCAL)), LOCAL)).period == 24


def test_the_check_for_seasonal_means_is_the_f_test_of_dummies():
    y, slots = noise(200), np.arange(200) % 12
    sample = read_fit(sm.tsa.AutoReg(y, 1).fit()).sample
    found = by_design(sample, None, lambda d: _seasonal_f_test(slots, d), lambda k: 1)
    small = sm.OLS(y[1:], sm.add_constant(y[:-1])).fit()
    large = sm.OLS(y[1:], np.c_[y[:-1], np.eye(12)[slots[1:]]]).fit()
    statistic, pvalue, _ = large.compare_f_test(small)
    assert_allclose(found.statistic, statistic)
    assert_allclose(found.distribution.sf(found.statistic), pvalue)


X = pd.DataFrame({"a": noise(300, 1), "b": noise(300, 2)}, MONTHS)
FORMS = {
    "longer": X,
    "newest first": X[::-1],
    "periods": X.to_period("M"),
    "month ends": X.set_axis(MONTHS + pd.offsets.MonthEnd()),
    "date column": X.rename_axis("date").reset_index(),
    "serial dates": X.reset_index(drop=True).assign(
        date=(MONTHS - pd.Timestamp("1899-12-30")).days
    ),
    "a total and a trailing comma": pd.concat(
        [X.set_axis(MONTHS.astype(str)), X.sum().to_frame("Total").T]
    )
    .rename_axis("date")
    .reset_index()
    .assign(**{"Unnamed: 3": np.nan}),
    "polars": pl.from_pandas(X.rename_axis("date").reset_index()),
    "arrow": pl.from_pandas(X.rename_axis("date").reset_index()).to_arrow(),
}


@pytest.mark.parametrize("form", FORMS)
def test_regressors_are_matched_by_date(form):
    y = pd.Series(noise(300), MONTHS)[20:250]
    assert_array_equal(aligned("exog", FORMS[form], read_series(y)), X[20:250])
    later = future_columns("exog", FORMS[form], ["b", "a"], y.index, 3)
    assert_array_equal(later, X[250:253][["b", "a"]])
    assert later.index.equals(MONTHS[250:253])


def test_an_array_follows_the_rows_as_they_were_passed():
    frame = pl.DataFrame({"date": MONTHS.to_numpy()[::-1], "y": noise(300)})
    found = aligned("exog", X.to_numpy()[::-1], read_series(frame))
    assert_array_equal(found, X)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (X[251:], "from 2020-11-01 to 2021-01-01"),
        (X[:250], "needs a row for each of the 3 dates"),
        (X.rename(columns={"b": "c"}), "lacks 'b'"),
        (np.ones((2, 2)), "needs 3 rows and 2 columns"),
    ],
)
def test_future_regressors_that_do_not_match_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        future_columns("exog", given, ["a", "b"], MONTHS[:250], 3)


def test_future_regressors_may_skip_a_holiday():
    past = bare(TRADING[TRADING < "2022-01-14"])
    x = pd.DataFrame({"a": noise(310)}, TRADING)
    later = future_columns("exog", x, ["a"], past, 3)
    assert list(later.index.day) == [14, 18, 19]


def test_months_match_across_time_zones():
    local = X.tz_localize("Europe/Berlin")
    y = read_series(local["a"][20:250])
    assert_array_equal(aligned("exog", local.tz_convert("UTC"), y), X[20:250])


def test_future_regressors_are_matched_by_year_and_may_have_other_columns():
    years = pd.Index(np.arange(1950, 1990), name="year")
    given = pd.DataFrame({"a": [1.0, 2, 3], "remark": "fine"}, [1989, 1990, 1991])
    assert future_columns("exog", given, ["a"], years, 2)["a"].tolist() == [2, 3]
    with pytest.raises(ValueError, match="from 1990 to 1991"):
        future_columns("exog", given[2:], ["a"], years, 2)


def test_one_time_zone_alone_is_refused():
    y = read_series(pd.Series(noise(len(LOCAL)), LOCAL))
    with pytest.raises(ValueError, match="time zone"):
        aligned("exog", pd.Series(0.0, LOCAL.tz_localize(None)), y)


@pytest.mark.parametrize("test", [sg.ThresholdLR, sg.ThresholdLM])
def test_a_threshold_variable_is_matched_by_date(test):
    z = X["a"]
    y = (np.sign(z.shift(2)) + X["b"])[20:250]
    by_date = test(order=1, delay=2, threshold_variable=z)
    by_place = test(order=1, delay=2, threshold_variable=z[19:250].to_numpy())
    right = sg.linearity_test(y, by_place).pvalue
    assert right < 1e-10
    assert sg.linearity_test(y, by_date).pvalue == right
    panel = sg.screen({"y": y, "later": X["b"][60:290]}, tests=by_date)
    alone = sg.linearity_test(X["b"][60:290], by_date).pvalue
    assert_allclose(panel.table["pvalue"], [right, alone])
    with pytest.raises(ValueError, match="missing"):
        sg.linearity_test(y, test(threshold_variable=z[:240]))
