"""Screening: every form of panel gives what the series give one by one."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

import statsmodels_gencorr as sg
from tests.series import arma, garch
from tests.workers import dask_client

DATES = pd.date_range("2001-01-01", periods=200, name="date")
WIDE = pd.DataFrame(
    np.vstack([arma(200, (0.5,), (0.5,), reps=4), garch(200, 0.6, 0.2)]).T,
    DATES,
    list("abcde"),
)
WIDE.iloc[:30, 1] = WIDE.iloc[-50:, 2] = np.nan
LONG = WIDE.reset_index().melt("date", var_name="firm", value_name="x").dropna()
COLUMNS = {"id": "firm", "time": "date", "value": "x"}
EXPECTED = sg.screen(WIDE).table


def test_each_row_is_the_series_own_result():
    for name, column in WIDE.items():
        result, found = sg.linearity_test(column), EXPECTED.loc[name]
        assert (found["order"], found["nobs"]) == (result.order, result.nobs)
        assert_allclose(found["pvalue"], result.pvalue)
        for kind in ("pvalue", "pvalue_simes", "pvalue_bh"):
            values = found[[f"{kind}_{test}" for test in ("Q12", "Q21", "Q22")]]
            assert_allclose(values.astype(float), result.table[kind])


@pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")
@pytest.mark.parametrize("options", [{}, {"order": 0}, {"tests": "all", "order": 1}])
def test_each_series_has_the_notes_that_it_has_alone(options):
    y, rng = arma(240, reps=6), np.random.default_rng(0)
    months = pd.period_range("2000", periods=240, freq="M")
    frame = pd.DataFrame(
        {
            "plain": y[0],
            "outlier": y[1] + 50 * (np.arange(240) == 99),
            "season": y[2] + 3 * (months.month == 12),
            "walk": y[3].cumsum(),
            "short": np.where(np.arange(240) < 60, y[4], np.nan),
            "heavy": rng.standard_t(3, 240),
            "garch": garch(240, 0.6, 0.2),
            "counts": rng.poisson(0.4, 240),
        },
        months,
    )
    result = sg.screen(frame, **options)
    notes = result.note_table
    for name, column in frame.items():
        alone = sg.linearity_test(column, **options).note_table
        alone = alone[alone["kind"] != "test_detail"]
        found = notes[(notes["series"] == name) & (notes["kind"] != "test_detail")]
        assert found[alone.columns].to_numpy().tolist() == alone.to_numpy().tolist()
        doubts = alone.loc[alone["severity"] != "info", "text"]
        assert all(text in result.table.loc[name, "note"] for text in doubts)
    assert {"dominant_residual", "seasonal_mean", "unit_root"} <= set(notes["kind"])


@pytest.mark.parametrize("fdr", ["bh", "by"])
def test_false_discovery_control_and_counts(fdr):
    result = sg.screen(WIDE, fdr=fdr, alpha=0.2)
    reject, adjusted = multipletests(EXPECTED["pvalue"], 0.2, f"fdr_{fdr}")[:2]
    assert_allclose(result.table["pvalue_fdr"], adjusted)
    assert result.table["reject_fdr"].tolist() == reject.tolist()
    assert (
        result.counts.loc["Q22", "unadjusted"] == (EXPECTED["pvalue_Q22"] <= 0.2).sum()
    )
    assert result.counts.loc["any", "simes"] == (EXPECTED["pvalue"] <= 0.2).sum() > 0


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (WIDE[::-1], {}),
        (WIDE.astype("Float64"), {}),
        (WIDE[::-1].reset_index(), {}),
        (WIDE[::-1].reset_index().astype({"date": str}), {}),
        (WIDE.assign(t=range(200)).sample(frac=1, random_state=0), {"time": "t"}),
        (dict(WIDE.items()), {}),
        ({name: column.dropna().tolist() for name, column in WIDE.items()}, {}),
        (LONG, COLUMNS),
        (LONG.sample(frac=1, random_state=0), COLUMNS),
        (LONG.astype({"date": str, "firm": "category"}), COLUMNS),
        (LONG.set_index(["firm", "date"]), COLUMNS),
        (LONG.assign(date=LONG["date"].dt.day_of_year)[::-1], COLUMNS),
    ],
)
def test_every_form_of_panel(data, options):
    before = pickle.dumps(data)
    table = sg.screen(data, **options).table.loc[list("abcde")]
    assert_allclose(table.filter(like="pvalue"), EXPECTED.filter(like="pvalue"))
    assert str(pickle.loads(before)) == str(data)


def test_fits_and_series_together():
    fit = sm.tsa.ARIMA(WIDE["a"], order=(1, 0, 1)).fit()
    table = sg.screen(
        {"fit": fit, "series": WIDE["e"]}, ["Q22", "tsay"], lags=[3, 6]
    ).table
    expected = fit.test_linearity(["Q22", "tsay"], lags=[3, 6]).table["pvalue"]
    found = table.loc["fit", ["pvalue_Q22_lags3", "pvalue_Q22_lags6", "pvalue_tsay"]]
    assert_allclose(found.astype(float), expected)
    assert table.loc["fit", "order"] == (1, 0, 1)


def test_a_series_that_cannot_be_tested_gets_its_reason():
    y = WIDE["a"]
    bad = {
        "constant": 0 * y,
        "text": y.astype(str) + "%",
        "infinite": y.where(y < 2, np.inf),
        "inside": y.where(y < 2),
        "too few": y.where(DATES[5] > DATES),
        "perfectly": pd.Series(np.arange(200.0), DATES),
        "two values": np.sign(y),
    }
    with pytest.warns(sg.GencorrWarning) as caught:
        result = sg.screen(WIDE.assign(**bad))
    assert "7 of 12 series could not be tested" in str(caught[0].message)
    table = result.table
    for reason in bad:
        assert reason in table.loc[reason, "error"]
        assert np.isnan(table.loc[reason, "pvalue"])
        assert not table.loc[reason, "reject_fdr"]
    assert_allclose(table["pvalue_fdr"][:5], EXPECTED["pvalue_fdr"])
    assert "5 tested of 12" in str(result)


def test_a_long_frame_with_repeated_or_missing_rows():
    frame = pd.concat([LONG.drop(index=50), LONG[-1:]])
    with pytest.warns(sg.GencorrWarning):
        table = sg.screen(frame, **COLUMNS).table
    assert "no row at 1 times" in table.loc["a", "note"]
    assert "repeated times" in table.loc["e", "error"]


def test_nothing_testable_is_still_a_result():
    with pytest.warns(sg.GencorrWarning):
        result = sg.screen({"a": [1, 2], "b": None})
    assert "No series could be tested" in str(result)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (WIDE["a"], {}, "use linearity_test"),
        ({}, {}, "no series"),
        (LONG, {}, "id=..."),
        (LONG.set_index(["firm", "date"]), {}, "id=..."),
        (LONG, {"id": "firm"}, "is missing"),
        (LONG, {**COLUMNS, "value": "price"}, "The columns are"),
        (LONG.assign(date="soon"), COLUMNS, "to_datetime"),
        (WIDE, {"tests": "nope"}, "Unknown test"),
    ],
)
def test_bad_panels_are_refused(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sg.screen(data, **options)


def test_diagnosis_is_that_of_each_series():
    fit = sm.tsa.AutoReg(WIDE["e"], 1).fit()
    members = {**dict(WIDE.items()), "fit": fit}
    table = sg.screen(members, diagnose=True).table
    for name, member in members.items():
        expected, found = sg.diagnose_nonlinearity(member), table.loc[name]
        assert found["verdict"] == expected.verdict
        assert_allclose(found["pvalue_diagnosis"], expected.pvalue)
        assert_allclose(found["pvalue_mean"], expected.pvalue_mean)


def test_pickle_and_long_summary():
    result = sg.screen(pd.DataFrame(arma(50, reps=120).T))
    restored = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(restored.table, result.table)
    assert b"pandas." not in pickle.dumps(result)
    assert "100 series with the smallest" in str(restored)
    assert len(restored.summary(max_rows=120).tables[1]) == 121


@pytest.mark.slow
def test_workers_and_dask_give_the_same_table():
    def run(n_jobs):
        return sg.screen(WIDE, method="bootstrap", reps=49, rng=0, n_jobs=n_jobs).table

    alone = run(1)
    pd.testing.assert_frame_equal(run(2), alone)
    with dask_client() as client:
        pd.testing.assert_frame_equal(run(-1), alone)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 2


@pytest.mark.parametrize("options", [{}, {"model_df": 2}])
def test_tests_of_autocorrelation_see_the_series_as_it_is(options):
    frame = pd.DataFrame(arma(240, reps=2).T)
    table = sg.screen(frame, "ljung_box", **options).table
    for name, column in frame.items():
        expected = sg.portmanteau_test(column, "ljung_box", **options).pvalue
        assert_allclose(table.loc[name, "pvalue"], expected)
        assert expected < 1e-6
    assert (sg.screen(frame, "ljung_box", order="bic").table["order"] == 1).all()
