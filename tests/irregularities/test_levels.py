"""Breaks that are plain in a plot, and the forecasts that follow from them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.api import GLSAR, add_constant
from statsmodels.tsa.api import ARDL, ARIMA, VAR

import statsmodels_gencorr as sg
from statsmodels_gencorr._irregularities.regressors import noise_scale
from tests.series import arma

T = np.arange(240)
MONTHS = pd.date_range("2000", periods=240, freq="MS")
NOISE = arma(240, ar=(0.3,), seed=3)
BEND = 0.13 * (T - 119).clip(0) - 0.05 * T
DECAY = 9 * (T >= 60) * 0.8 ** (T - 60).clip(0)


def dates_of(found, kind):
    return found.table["date"][found.table["kind"] == kind].tolist()


def note(found, kind):
    (text,) = found.note_table.query("kind == @kind")["text"]
    return text


@pytest.mark.parametrize("count", [2, 3, 8])
def test_a_recent_jump_is_a_shift_and_too_early_to_tell(count):
    y = pd.Series(50 + arma(240, ar=(0.5,), seed=8) + 8 * (240 - count <= T), MONTHS)
    found = sg.find_irregularities(y)
    assert found.table["date"].tolist() == dates_of(found, "level_shift")
    assert dates_of(found, "level_shift") == [MONTHS[-count]]
    assert f"last {count} values" in note(found, "recent_change")
    assert "the new level lasts" in note(sg.diagnose_nonlinearity(y), "recent_change")
    fit = ARIMA(y, found.regressors, (1, 0, 0)).fit()
    forecast = fit.forecast(24, exog=found.future_regressors(24))
    assert forecast.iloc[-1] == pytest.approx(58, abs=1.5)


def test_a_last_outlier_is_assumed_to_pass():
    found = sg.find_irregularities(NOISE + 9 * (T == 239))
    assert "returns to its old level" in note(found, "recent_change")
    assert not found.future_regressors(3).to_numpy().any()


def test_a_bend_a_decay_and_a_shift_are_found_together_and_carried_on():
    y = pd.Series(NOISE + BEND + DECAY - 7 * (T >= 200), MONTHS)
    found = sg.find_irregularities(y)
    kinds = ["trend", "temporary_change", "level_shift", "trend_break"]
    assert found.table["kind"].tolist() == kinds
    assert_allclose(found.table["size"], [-0.05, 9, -7, 0.13], rtol=0.2)
    assert np.std(found.adjusted - NOISE) < 0.3
    assert_allclose(
        y - found.adjusted, found.regressors @ found.table["size"].array, atol=0.06
    )
    future = found.future_regressors(12)
    assert future.index.equals(pd.date_range("2020", periods=12, freq="MS"))
    steps = pd.concat([found.regressors.iloc[-1:], future]).diff().dropna()
    assert_allclose(steps, np.tile([1, 0, 0, 1], (12, 1)))
    assert pickle.loads(pickle.dumps(found)).future_regressors(12).equals(future)
    trusted = sg.diagnose_nonlinearity(2 * y, adjust=found).irregularities
    assert_allclose(trusted["size"], 2 * found.table["size"], rtol=0.02)


def test_a_change_in_drift_is_a_trend_break_after_differencing():
    walk = arma(240, ar=(1,), seed=3) + 1.5 * (T - 119).clip(0)
    found = ARIMA(walk, order=(0, 1, 0)).fit().find_irregularities()
    (row,) = found.table.itertuples()
    assert row.kind == "trend_break"
    assert (row.date, row.size) == (pytest.approx(120, abs=6), pytest.approx(1.5, 0.2))


def test_many_jumps_do_not_hide_each_other():
    rows, time = [46, 61, 120, 181, 207], np.arange(270)
    y = np.random.default_rng(0).normal(size=270).cumsum()
    y += sum(7 * (time >= row) for row in rows)
    found = ARIMA(y, order=(0, 1, 0)).fit().find_irregularities()
    assert len(set(rows) & set(dates_of(found, "level_shift"))) >= 4
    spikes = arma(270, ar=(0,)) + 7 * np.isin(time, rows)
    assert set(rows) <= set(dates_of(sg.find_irregularities(spikes), "outlier"))


def test_the_limit_grows_with_the_length_and_says_when_it_is_reached():
    time = np.arange(500)
    found = sg.find_irregularities(arma(500, ar=(0,)) + 6 * (time // 50 % 2))
    assert dates_of(found, "level_shift") == list(range(50, 500, 50))
    assert "search_limit" not in found.note_table["kind"].tolist()
    found = sg.find_irregularities(NOISE + 40 * (T // 14 % 2))
    assert len(dates_of(found, "level_shift")) >= 15
    assert "reached its limit" in note(found, "search_limit")


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2000", periods=264, freq="M"),
        pd.bdate_range("2020", periods=264),
        pd.RangeIndex(264),
    ],
)
def test_future_seasons_are_those_of_the_later_dates(index):
    period = 5 if isinstance(index, pd.DatetimeIndex) else 12
    pattern = 4.0 * (np.arange(264) % period == 2)
    found = sg.find_irregularities(
        pd.Series(NOISE + pattern[:240], index[:240]), period
    )
    future = found.future_regressors(24)
    assert future.index.equals(index[240:])
    slopes = np.linalg.lstsq(found.regressors, pattern[:240])[0]
    assert_allclose(future @ slopes, pattern[240:], atol=1e-9)


def test_future_regressors_without_findings_or_a_step_and_after_a_var():
    assert sg.find_irregularities(NOISE).future_regressors(2).shape == (2, 0)
    shifted = NOISE + 6 * (T >= 100)
    found = sg.find_irregularities(pd.Series(shifted, [f"r{t}" for t in T]))
    assert found.future_regressors(2).index.tolist() == [240, 241]
    system = VAR(pd.DataFrame({"a": shifted, "b": arma(240)}, MONTHS)).fit(1)
    future = system.find_irregularities().future_regressors(2)
    assert future.to_dict("list") == {"level_shift.2008-05-01": [1, 1]}
    for steps, error in (0, ValueError), (10**7, ValueError), (1.5, TypeError):
        with pytest.raises(error, match="steps"):
            found.future_regressors(steps)


def test_the_future_noise_keeps_its_last_size_and_its_season():
    sizes = np.where(np.arange(488) < 240, 1, 0.3) * (1 + 2 * (np.arange(488) % 4 == 1))
    found = sg.find_irregularities(arma(480, ar=(0,)) * sizes[:480], period=4)
    scale = noise_scale(found._record, 8)
    assert_allclose(scale[480:], scale[472:480], rtol=1e-6)
    assert_allclose(scale[480:] / scale[0], sizes[480:], rtol=0.3)


@pytest.mark.parametrize(
    "fit",
    [
        lambda y, x: ARDL(y, 1, x, 1).fit(),
        lambda y, x: GLSAR(y, add_constant(x), 1).iterative_fit(),
        lambda y, x: ARIMA(y, x, (1, 0, 0), (1, 0, 0, 4)).fit(),
    ],
    ids=["ARDL", "GLSAR", "seasonal ARIMA"],
)
def test_a_slope_break_names_its_regressor(fit):
    x = pd.DataFrame({"wage": arma(240, seed=5), "price": arma(240, seed=6)})
    y = NOISE + x["wage"] + np.where(T < 130, 1, 2.5) * x["price"]
    found = fit(y, x).find_irregularities()
    assert dates_of(found, "slope_break") == [pytest.approx(130, abs=6)]
    assert "the break in the slope on price" in " ".join(str(found).split())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("order", "gap", "date"), [((0, 2, 0), [], 120), ((0, 1, 0), [119, 120, 121], 122)]
)
def test_a_jump_is_a_shift_after_two_differences_and_in_a_gap(order, gap, date):
    y = arma(240, ar=(1,), seed=3)
    y = (y.cumsum() if order[1] == 2 else y) + 20 * (T >= 120)
    y[gap] = np.nan
    (row,) = ARIMA(y, order=order).fit().find_irregularities().table.itertuples()
    assert (row.kind, row.date) == ("level_shift", date)


def test_exact_steps_get_no_terms_for_their_rounding_errors():
    table = sg.find_irregularities(5.0 * (T >= 80) + (T >= 160)).table
    assert table["date"].tolist() == [80, 160]
