"""Each kind is found, dated and sized, and nothing is found where nothing is."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from statsmodels_gencorr._irregularities import adjustment
from tests.series import arma, garch

N = 400
T = np.arange(N)
MONTHS = pd.period_range("1980-01", periods=N, freq="M")
Y = arma(N, seed=1)
WAVE = np.cos(2 * np.pi * T / 12)


def blemished(process=None, **blemishes):
    process = sim.Blemished(process or sim.ARMA(0.5), at=0.5, **blemishes)
    return sim.generate(process, N, rng=1)[0]


CASES = {
    "outlier": (Y + 9 * (T == 200), 9, 0),
    "level_shift": (Y - 3 * (T >= 200), -3, 2),
    "trend": (Y + 0.02 * T, 0.02, None),
    "slope_break": (blemished(sim.ARMA(0.7), slope_break=sim.ARMA(-0.3)), -1, 12),
    "variance_break": (blemished(variance_break=3), 3, 6),
    "variance_trend": (blemished(variance_trend=0.1), 0.1, None),
    "seasonal_mean": (Y + 3 * WAVE, 6, None),
    "seasonal_variance": (blemished(seasonal_variance=0.5), np.e, None),
    "log_scale": (np.exp(0.5 * arma(N, ar=(0.8,))), None, None),
}


@pytest.mark.parametrize("kind", CASES)
def test_each_kind_is_found_dated_sized_and_removed(kind):
    values, size, slack = CASES[kind]
    y = pd.Series(values, MONTHS, name="y")
    found = sg.find_irregularities(y)
    assert list(found.table) == ["kind", "date", "size", "pvalue"]
    # One series in fifty has a chance finding too, which is the weaker.
    row, *chance = found.table.sort_values("pvalue").itertuples()
    assert len(chance) <= 1
    assert row.kind == kind
    if size is not None:
        assert row.size == pytest.approx(size, rel=0.3)
    if slack is None:
        assert row.date is None
    else:
        assert abs(MONTHS.get_loc(row.date) - 200) <= slack
    assert found.adjusted.index.equals(MONTHS)
    assert kind not in sg.find_irregularities(found.adjusted).table["kind"].tolist()
    assert sg.find_irregularities(y, kinds=kind).table["kind"].tolist() == [kind]
    others = [other for other in CASES if other != kind]
    assert kind not in sg.find_irregularities(y, kinds=others).table["kind"].tolist()
    assert (y == values).all()


@pytest.mark.parametrize("kind", [kind for kind in CASES if kind != "log_scale"])
def test_level_and_units_change_nothing(kind):
    y = CASES[kind][0]
    expected = sg.find_irregularities(y, 12)
    found = sg.find_irregularities(1e-7 * y - 3e-3, 12)
    assert found.table["date"].tolist() == expected.table["date"].tolist()
    assert_allclose(found.table["pvalue"], expected.table["pvalue"], rtol=1e-4)
    assert_allclose((found.adjusted + 3e-3) * 1e7, expected.adjusted, atol=1e-5)


def test_several_kinds_at_once():
    y = blemished(variance_break=0.4) + 2 * WAVE + 4 * (T >= 100) - 4 * (T >= 300)
    y[[50, 350]] += 10
    table = sg.find_irregularities(y, period=12).table
    dates = table.groupby("kind")["date"].agg(list).to_dict()
    assert dates.pop("variance_break") == [pytest.approx(200, abs=8)]
    assert dates == {
        "seasonal_mean": [None],
        "outlier": [50, 350],
        "level_shift": [100, 300],
    }


@pytest.mark.parametrize("places", [[0], [N - 1], [150, 151, 152], [N - 3, N - 2]])
@pytest.mark.parametrize("ar", [0.0, 0.9])
@pytest.mark.filterwarnings("ignore:The first value dwarfs")
def test_outliers_in_a_run_or_at_an_end(places, ar):
    y = arma(N, ar=(ar,), seed=2)
    y[places] += 20
    found = sg.find_irregularities(y)
    assert found.table["date"].tolist() == places
    assert found.table["size"].between(16, 24).all()


def test_a_moderate_run_at_one_level_is_found_whole():
    series = sim.generate(sim.ARMA(0.5), 240, 40, rng=0)
    series[:, 100:104] -= 7
    tables = [sg.find_irregularities(y).table for y in series]
    dates = [table.query("kind == 'outlier'")["date"].tolist() for table in tables]
    assert dates.count([100, 101, 102, 103]) >= 32


def test_an_evolving_season_is_no_shift_and_no_seasonal_variance():
    series = sim.generate(sim.ARMA((0,) * 11 + (0.9,)), 240, 30, rng=0)
    kinds = [set(sg.find_irregularities(y, period=12).table["kind"]) for y in series]
    assert sum(not found <= {"seasonal_mean"} for found in kinds) <= 3


def test_a_calm_spell_has_two_breaks():
    y = arma(N, ar=(0,)) * np.where((T >= 130) & (T < 270), 0.3, 1)
    table = sg.find_irregularities(y).table
    assert table["kind"].tolist() == ["variance_break"] * 2
    assert_allclose(table["date"].astype(float), [130, 270], atol=5)


def found_in(series):
    table = sg.screen(pd.DataFrame(series.T), adjust=True, period=12).table
    return table["irregularities"]


@pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")
def test_clean_series_heavy_tails_and_random_walks_are_left_alone():
    # The rates are near 2, 3 and 6 percent; each bound is 3 standard errors above.
    assert (found_in(arma(240, reps=100)) != "").sum() <= 6
    assert found_in(arma(240, ar=(1,), reps=50)).str.contains("level|trend").sum() <= 5
    heavy = sim.generate(sim.ARMA(0.5), 240, 50, "t(3)", rng=0)
    assert found_in(heavy).str.contains("outlier").sum() <= 8


def test_heavy_tails_and_clustering_are_no_irregularities():
    found = sg.find_irregularities(np.random.default_rng(0).standard_t(3, 5000))
    assert found.table.empty
    assert "heavy_tails" in found.note_table["kind"].tolist()
    assert sg.find_irregularities(garch(2000)).table.empty


def test_skewed_noise_does_not_ask_for_logs():
    series = 5 + sim.generate(sim.ARMA(0.5), 240, 40, "exponential", rng=0)
    assert found_in(series).str.contains("log_scale").sum() <= 2


@pytest.mark.parametrize(
    ("dates", "effect", "words"),
    [
        (
            pd.date_range("2020", periods=300),
            lambda d: d.day_of_week > 4,
            "weekly season",
        ),
        (
            pd.bdate_range("2020", periods=503).delete([7, 100, 101]),
            lambda d: d.day_of_week == 0,
            "weekly season",
        ),
        (
            pd.date_range("2021-03-01", periods=1200, freq="h", tz="Europe/Paris"),
            lambda d: (d.hour == 8) * 1.0 - (d.day_of_week == 6),
            "daily and weekly seasons",
        ),
        (
            pd.date_range("2010", periods=400, freq="W"),
            lambda d: np.cos(d.day_of_year / 58.13),
            "yearly season",
        ),
    ],
    ids=["days", "business days", "hours", "weeks"],
)
def test_seasons_follow_the_calendar(dates, effect, words):
    noise = arma(len(dates))
    y = pd.Series(noise + 4 * np.asarray(effect(dates)), dates)
    found = sg.find_irregularities(y)
    assert f"Found: the {words}." in " ".join(str(found).split())
    assert np.std(found.adjusted - noise) < 0.4
    design = sm.add_constant(found.regressors)
    assert np.linalg.matrix_rank(design) == design.shape[1]
    assert np.std(sm.OLS(y, design).fit().resid - noise) < 0.5
    assert "seasonal_mean" not in sg.find_irregularities(y, 0).table["kind"].tolist()


def test_periods_can_be_given_for_undated_data():
    y = arma(960) + 3 * (np.arange(960) % 8 == 0) + 3 * (np.arange(960) % 40 == 3)
    found = sg.find_irregularities(y, period=[8, 40])
    assert found.table["kind"].tolist() == ["seasonal_mean"] * 2
    assert found.regressors.shape == (960, 39)


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (Y[:25], {}, sg.NotApplicableError, "at least 30"),
        (1.0 * (Y > 0), {}, sg.NotApplicableError, "two values"),
        (Y, {"period": 200}, sg.NotApplicableError, "three cycles"),
        (Y, {"period": 2.5}, TypeError, "period"),
        (Y, {"kinds": ["outliers"]}, ValueError, "'outlier'"),
        (Y, {"kinds": 3}, TypeError, "list of kinds"),
    ],
)
def test_bad_input_is_refused(data, options, error, words):
    with pytest.raises(error, match=words):
        sg.find_irregularities(data, **options)


def test_past_the_limit_the_tests_still_run(monkeypatch):
    monkeypatch.setattr(adjustment, "MAX_NOBS", 100)
    y = CASES["variance_break"][0]
    with pytest.raises(sg.NotApplicableError, match="at most 100"):
        sg.find_irregularities(y)
    for result in sg.linearity_test(y), sg.diagnose_nonlinearity(y):
        assert result.reject
        assert any(note.startswith("Did not search") for note in result.notes)
