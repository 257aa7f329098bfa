"""The backtest repeats the comparison from the past alone, and scores it."""

import pickle

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

import statsmodels_gencorr as sg
from tests.workers import dask_client

from ..models.cases import ignore_notes, monthly, threshold
from ..series import arma

pytestmark = ignore_notes
Y = monthly(threshold(200), "a $y$ <b>")


@pytest.fixture(scope="module")
def comparison():
    return sg.compare_models(sm.tsa.AutoReg(Y, 2).fit(), "setar")


@pytest.fixture(scope="module")
def tested(comparison):
    return pickle.loads(pickle.dumps(comparison)).backtest(2, 8)


def test_each_origin_gives_what_a_comparison_of_the_past_gives(tested):
    past = sm.tsa.AutoReg(Y[:191], 2).fit()
    errors = tested.errors.loc[Y.index[190]]
    assert list(errors["date"]) == list(Y.index[191:193])
    assert_allclose(errors["benchmark_error"], Y[191:193] - past.forecast(2))
    ours = sg.compare_models(past, "setar", holdout=0).forecast(2)
    assert_allclose(errors["forecast"], ours, atol=0.1)
    assert tested.errors["date"].iloc[-1] == Y.index[-1]


@pytest.mark.slow
def test_a_shift_is_unknown_until_it_has_happened():
    y = arma(120) + 9 * (np.arange(120) >= 116)
    found = sg.find_irregularities(y)
    for adjust in (True, found):
        errors = sg.compare_models(y, "linear", adjust=adjust).backtest(1, 5).errors
        assert errors.loc[(115, 1), "error"] > 6


def test_the_first_step_has_clark_and_wests_own_test(tested):
    first, row = tested.errors.xs(1, level="step"), tested.table.loc[1]
    gap = first["forecast"] - first["benchmark_forecast"]
    adjusted = first["benchmark_error"] ** 2 - (first["error"] ** 2 - gap**2)
    theirs = stats.ttest_1samp(adjusted, 0, alternative="greater")
    assert_allclose(row[["statistic", "pvalue"]], [theirs.statistic, theirs.pvalue])
    below, above = first["lower"] - first["actual"], first["actual"] - first["upper"]
    score = first["upper"] - first["lower"] + 40 * (below.clip(0) + above.clip(0))
    assert_allclose(row["interval_score"], score.mean())
    assert (
        row["coverage"]
        == first["actual"].between(first["lower"], first["upper"]).mean()
    )


@pytest.mark.slow
def test_where_the_users_model_stays_there_is_nothing_to_test():
    x = arma(120, seed=1)
    fit = sm.tsa.ARIMA(arma(120) + 2 * x, x, (1, 0, 0)).fit()
    found = fit.compare_models("linear", adjust=False, holdout=0).backtest(origins=2)
    assert (found.ratio, found.pvalue) == (1, 1)
    assert "the benchmark's own" in str(found)
    past = sm.tsa.ARIMA(fit.model.endog[:-1], x[:-1], (1, 0, 0)).fit()
    expected = past.forecast(1, exog=x[-1:])
    assert_allclose(found.errors["forecast"].iloc[-1], expected, atol=0.01)


@pytest.mark.parametrize("name", ["lstar", "estar", "gjr", "regime_garch"])
def test_a_start_from_the_first_origin_ends_where_a_fresh_fit_does(name):
    y = sg.simulation.generate("M17", 300, rng=0)[0]
    compared = sg.compare_models(y, "linear", adjust=False, holdout=0)
    last = compared.backtest(origins=3, model=name).errors.iloc[-1]
    past = sg.compare_models(y[:-1], name, adjust=False, holdout=0)
    assert last["choice"] == name
    assert_allclose(last["forecast"], past.forecast(1, model=name), atol=2e-3 * y.std())


def test_it_prints_stores_and_draws(comparison, tested):
    assert str(pickle.loads(pickle.dumps(tested))) == str(tested)
    assert "<b>" not in tested.summary().as_html()
    figures = pytest.importorskip("matplotlib.figure")
    top = tested.plot(figures.Figure()).axes[0]
    assert_allclose(top.lines[0].get_ydata(), Y[-8:])
    bars = comparison.plot(figures.Figure()).axes[0].patches
    assert_allclose(bars[1].get_width(), -np.diff(comparison.table["bic"]))


@pytest.mark.slow
def test_workers_give_the_same_errors(comparison, tested):
    assert comparison.backtest(2, 8, n_jobs=2).errors.equals(tested.errors)


@pytest.mark.slow
def test_dask_workers_give_the_same_errors(comparison, tested):
    with dask_client() as client:
        assert comparison.backtest(2, 8, n_jobs=-1).errors.equals(tested.errors)
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) >= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"origins": 500}, "at most 158 origins"),
        ({"origins": 1}, "at least 2"),
        ({"steps": 0}, "at least 1"),
        ({"model": "tar"}, "one of"),
    ],
)
def test_bad_input_is_refused(comparison, options, message):
    with pytest.raises(ValueError, match=message):
        comparison.backtest(**options)
