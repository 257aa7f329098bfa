import dataclasses
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from statsmodels.tsa.ardl import ARDL, UECM

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from statsmodels_gencorr._diagnosis import lagged
from statsmodels_gencorr._diagnosis.procedure import verdicts
from tests.series import arma, garch

NAMES = ("pvalue", "pvalue_mean", "pvalue_variance", "pvalue_asymmetry")


def diagnose_batch(series, index=None, **options):
    table = sg.screen(pd.DataFrame(series.T, index), diagnose=True, **options).table
    return table.assign(pvalue=table["pvalue_diagnosis"])


def draw(process, nobs=500, seed=0):
    if callable(process):
        process = sim.Recursion(process, maxlag=12)
    return sim.generate(process, nobs, rng=seed)[0]


def pvalues(result):
    return [getattr(result, name) for name in NAMES]


def seasonal(x, e):
    return 0.7 * abs(x[12]) + e[0]


def interaction(x, e):
    return np.where(x[3] > 0, -0.5, 0.5) * x[1] + e[0]


def band(x, e):
    return (1.2 * np.exp(-(x[2] ** 2)) - 0.5) * x[1] + e[0]


def late_arch(x, e):
    return np.sqrt(0.5 + 0.5 * x[4] ** 2) * e[0]


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize(
    ("process", "verdict", "lag", "words"),
    [
        ("M7", "mean", 1, "threshold or smooth-transition AR with delay 1"),
        (lambda x, e: -0.7 * abs(x[4]) + e[0], "mean", 4, "bends with lag 4"),
        (interaction, "mean", 3, "Lags 1 and 3 interact"),
        (band, "mean", 2, "changes with the size of lag 2"),
        ("M13", "variance", 1, "Try GARCH"),
        (late_arch, "variance", 4, "p=4"),
        ("M14", "variance", 1, "A fall adds more"),
        ("M16", "both", 1, "The variance changes too little"),
    ],
)
def test_finds_the_planted_effect_and_its_advice_runs(process, verdict, lag, words):
    arch = pytest.importorskip("arch")
    y = pd.Series(draw(process, 1000))
    result = sg.diagnose_nonlinearity(y, alpha=0.01)
    assert (result.verdict, result.lag, result.reject) == (verdict, lag, True)
    assert words in " ".join(result.advice)
    calls = [item for item in result.advice if item.endswith((".fit()", ".best"))]
    assert len(calls) == 1
    for call in calls:
        fit = eval(call, {"y": y, "sg": sg, "arch": arch})
        if ".best" in call:
            assert ("GJR" if verdict == "variance" else "SETAR") in str(fit.summary())
        elif call.startswith("sg."):  # the suggested model captures what was found
            linear = sm.tsa.AutoReg(y, list(fit.ar_lags), hold_back=fit.hold_back).fit()
            assert fit.aic < linear.aic
        else:
            assert fit.convergence_flag == 0


def test_the_direction_of_asymmetry_follows_the_sign():
    y = draw("M14")
    assert "A rise adds more" in " ".join(sg.diagnose_nonlinearity(-y).advice)


def test_an_outlier_is_named():
    y = pd.Series(draw("M7"), pd.date_range("2000-01-01", periods=500))
    y["2000-03-05"] = 25
    assert "the outlier on 2000-03-05" in sg.diagnose_nonlinearity(y).advice[0]
    result = sg.diagnose_nonlinearity(y, alpha=0.5, adjust=False)
    assert "adjust=True" in result.advice[-1]
    assert "very heavy tails" in result.notes[-1]


def test_a_series_of_mostly_zeros_gets_a_caution():
    y = np.random.default_rng(0).poisson(0.3, 300)
    for adjust, severity in (True, "info"), (False, "caution"):
        note = sg.diagnose_nonlinearity(y, adjust=adjust).note_table.iloc[-1]
        assert (note["kind"], note["severity"]) == ("ties", severity)
    assert len(sg.diagnose_nonlinearity(arma()).notes) == 1


@pytest.mark.filterwarnings("ignore:The mean differs by season")
def test_the_season_comes_from_the_dates_the_model_or_the_keyword():
    y = draw(seasonal)
    monthly = pd.Series(y, pd.period_range("1980-01", periods=len(y), freq="M"))
    fit = sm.tsa.AutoReg(y, 1, seasonal=True, period=12).fit()
    for result in (
        sg.diagnose_nonlinearity(monthly),
        sg.diagnose_nonlinearity(y, period=12),
        fit.diagnose_nonlinearity(),
    ):
        assert (result.period, result.lag) == (12, 12)
        assert result.pvalue_mean < 1e-3
    assert sg.diagnose_nonlinearity(monthly, period=0).pvalue_mean > 1e-3
    short = sg.diagnose_nonlinearity(monthly[:45], order=0)
    assert short.period == 0
    assert "seasonal lag 12 was left out" in short.notes[-1]


@pytest.mark.parametrize(("scale", "level"), [(1e-8, 0), (1e8, 0), (1, 1e6), (-1, 0)])
def test_units_level_and_sign_change_nothing(scale, level):
    for y in draw("M15", 200), arma(), np.random.default_rng(0).poisson(2, 200):
        expected = pvalues(sg.diagnose_nonlinearity(y))
        found = pvalues(sg.diagnose_nonlinearity(scale * y + level))
        assert_allclose(found, expected, rtol=1e-5)


def test_a_batch_equals_its_rows_and_keeps_failures_apart():
    labels = ("M1", "M3", "M7", "M12", "M16")
    series = np.vstack([sim.generate(label, 150, 3, rng=0) for label in labels])
    series[4] = np.sign(series[4])
    quarters = pd.period_range("1980", periods=150, freq="Q")
    found = diagnose_batch(series, quarters, tests="ljung_box", alpha=0.1)
    assert (found["verdict"][4], np.isnan(found["pvalue"][4])) == ("", True)
    assert "two values" in found["note"][4]
    for i in np.delete(np.arange(len(series)), 4):
        result = sg.diagnose_nonlinearity(series[i], period=4, alpha=0.1)
        assert_allclose([found[name][i] for name in NAMES], pvalues(result), rtol=1e-8)
        assert found["verdict"][i] == result.verdict


def test_the_verdict():
    cases = {
        "linear": [0.06, 0.01, 0.01],
        "both": [0.01, 0.05, 0.01],
        "mean": [0.04, 0.07, 0.2],
        "variance": [0.01, 0.3, 0.01],
    }
    assert verdicts(np.array(list(cases.values())), 0.05).tolist() == list(cases)


@pytest.mark.filterwarnings("ignore:.*came with a warning")
def test_size_and_attribution():
    def rate(label, name):
        return np.mean(
            diagnose_batch(sim.generate(label, 200, 300, rng=1))[name] <= 0.05
        )

    # Three standard errors around 5%.
    assert 0.012 < rate("M5", "pvalue") < 0.088
    assert rate("M14", "pvalue_mean") < 0.088
    assert rate("M7", "pvalue_variance") < 0.088


@pytest.mark.slow
@pytest.mark.parametrize("noise", ["normal", "t(3)", "exponential"])
@pytest.mark.parametrize("label", ["M1", "M2", "M3", "M4", "M5"])
def test_size(label, noise):
    found = diagnose_batch(sim.generate(label, 200, 10_000, noise, rng=2))
    assert 0.035 <= np.mean(found["pvalue"] <= 0.05) <= 0.065


def with_gaps(y):
    return np.where(np.arange(len(y)) % 17 == 9, np.nan, y)


def on_its_lag(y, x, model=sm.OLS, **options):
    design = sm.add_constant(np.c_[y[:-1], x[1:]])
    return model(y[1:], design, **options).fit()


FITS = {
    "AutoReg": lambda y, x: sm.tsa.AutoReg(y, [1, 9], trend="ct", exog=x).fit(),
    "ARDL": lambda y, x: ARDL(y, 1, x[:, None], 1).fit(),
    "UECM": lambda y, x: UECM(y, 2, x[:, None], 1).fit(),
    "OLS": on_its_lag,
    "OLS with gaps": lambda y, x: on_its_lag(with_gaps(y), x, missing="drop"),
    "WLS": lambda y, x: on_its_lag(y, x, sm.WLS, weights=1 + (x[1:] > 0) / 10),
    "GLSAR": lambda y, x: sm.GLSAR(y, sm.add_constant(x), 1).iterative_fit(),
    "ARMA": lambda y, x: sm.tsa.ARIMA(y, order=(1, 0, 1)).fit(),
    "ARMA with gaps": lambda y, x: sm.tsa.ARIMA(with_gaps(y), order=(1, 0, 1)).fit(),
    "ARIMA": lambda y, x: sm.tsa.ARIMA(y.cumsum(), order=(1, 1, 0), trend="t").fit(),
    "SARIMAX": lambda y, x: sm.tsa.SARIMAX(
        y, x, (1, 0, 0), (0, 0, 1, 4), trend="c"
    ).fit(disp=False),
    "UC": lambda y, x: sm.tsa.UnobservedComponents(y, "llevel").fit(disp=False),
    "ETS": lambda y, x: sm.tsa.ETSModel(y).fit(disp=False),
    "series with gaps": lambda y, x: with_gaps(y),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FITS)
def test_every_model_tells_a_threshold_from_a_line(name):
    x = arma(300, seed=5)
    options = {"order": 0} if name.startswith("series") else {}
    linear, bent = (
        sg.diagnose_nonlinearity(FITS[name](y, x), **options)
        for y in (arma(300, ar=(0.3,)), draw("M6", 300))
    )
    assert all(1e-3 < p <= 1 for p in pvalues(linear))
    assert bent.pvalue_mean < 1e-4
    assert bent.lag == 1
    assert len(bent.plot().axes) == 3


def test_a_fit_agrees_with_its_series():
    y = draw("M8", 300)
    expected = pvalues(sg.diagnose_nonlinearity(y, order=2))
    assert_allclose(
        pvalues(sm.tsa.AutoReg(y, 2).fit().diagnose_nonlinearity()), expected
    )


def test_an_error_in_the_ma_estimate_hardly_moves_the_mean():
    noise = np.random.default_rng(0).exponential(size=2000) - 1
    model = sm.tsa.ARIMA(lfilter([1, 0.9], 1, noise), order=(0, 0, 1), trend="n")
    fits = (model.filter([theta, 1]) for theta in (0.89, 0.91))
    low, high = (fit.diagnose_nonlinearity(lags=1).pvalue_mean for fit in fits)
    assert abs(low - high) < 0.05


def test_after_garch_the_leverage_of_the_sp500_is_what_is_left():
    arch = pytest.importorskip("arch")
    from arch.data import sp500

    returns = 100 * sp500.load()["Adj Close"].pct_change().dropna()
    result = arch.arch_model(returns).fit(disp="off").diagnose_nonlinearity()
    assert result.verdict == "variance"
    assert result.pvalue_asymmetry < 1e-10
    assert "o=1" in result.advice[1]
    assert "left by the model" in " ".join(str(result).split())
    assert any("reject too rarely" in note for note in result.notes)


def test_bootstrap_keeps_the_mean_robust_and_is_reproducible():
    y, options = (
        draw("M14", 200),
        {"method": "bootstrap", "reps": 99, "progress": False},
    )
    result, again = (sg.diagnose_nonlinearity(y, rng=0, **options) for _ in range(2))
    assert_array_equal(pvalues(result), pvalues(again))
    assert (result.pvalue, result.pvalue_variance, result.reps) == (0.01, 0.01, 99)
    assert result.pvalue_mean > 0.05
    assert list(result.table) == ["test", "lag", "pvalue", "pvalue_se"]
    assert max(map(len, str(result).splitlines())) <= 78


def test_bootstrap_is_near_the_asymptotic_answer_after_an_arma_fit():
    fit = sm.tsa.ARIMA(arma(200, ma=(0.4,)), order=(1, 0, 1)).fit()
    result = fit.diagnose_nonlinearity(
        method="bootstrap", reps=199, rng=0, progress=False
    )
    assert_allclose(pvalues(result), pvalues(fit.diagnose_nonlinearity()), atol=0.2)


@pytest.mark.slow
def test_bootstrap_holds_its_size_when_most_values_are_zero():
    series = (np.random.default_rng(0).exponential(size=(200, 200)) - 2.3).clip(0)
    options = {"method": "bootstrap", "reps": 19, "rng": 0, "progress": False}
    found = [pvalues(sg.diagnose_nonlinearity(y, **options)) for y in series]
    assert (np.mean(np.array(found) <= 0.05, axis=0) < 0.1).all()


@pytest.mark.parametrize("has_gap", [False, True])
def test_sparse_counts_are_shuffled_so_that_each_replicate_keeps_every_value(has_gap):
    y = np.zeros(300)
    y[np.random.default_rng(0).choice(300, 30)], y[50] = 1, 2
    options = {"method": "bootstrap", "reps": 39, "rng": 0}
    if has_gap:
        y[100], options["order"] = np.nan, 0
    result = sg.diagnose_nonlinearity(y, **options)
    assert "failed_replicates" not in result.note_table["kind"].tolist()


@pytest.mark.slow
def test_bootstrap_does_not_depend_on_the_workers():
    one, two = (
        sg.diagnose_nonlinearity(arma(), method="bootstrap", reps=199, rng=0, n_jobs=n)
        for n in (1, 2)
    )
    assert_array_equal(pvalues(one), pvalues(two))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", [name for name in FITS if name != "OLS with gaps"])
def test_every_model_can_be_resampled(name):
    options = {"order": 0} if name.startswith("series") else {}
    fit = FITS[name](draw("M6", 300), arma(300, seed=5))
    result = sg.diagnose_nonlinearity(
        fit, method="bootstrap", reps=19, rng=0, **options
    )
    assert max(result.pvalue, result.pvalue_mean) <= 1 / (20 - result.failed_reps)


def test_the_result_is_immutable_and_pickles_as_plain_state():
    y = pd.Series(garch(300), pd.date_range("2001-01-01", periods=300), name="r")
    result = sm.tsa.AutoReg(y, 1).fit().diagnose_nonlinearity()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.verdict = "linear"
    table = result.table
    table.loc[0, "pvalue"] = 2
    assert result.table["pvalue"].tolist() == pvalues(result)
    saved = pickle.dumps(result)
    assert not any(
        word in saved for word in (b"pandas.core", b"statsmodels.tsa", b"_statistics")
    )
    loaded = pickle.loads(saved)
    assert str(loaded) == str(result)
    pd.testing.assert_series_equal(loaded.resid, result.resid)
    assert len(loaded.plot().axes) == 3


def test_a_name_stays_text():
    def named(name):
        return sg.diagnose_nonlinearity(pd.Series(draw("M7", 200), name=name))

    summary = named("<b>a&b_%</b>").summary()
    assert "&lt;b&gt;a&amp;b_%" in summary.as_html()
    assert r"a\&b\_\%" in summary.as_latex()
    assert "'=1+1" in named("=1+1").summary().as_csv()
    named(r"$\frac$").plot().canvas.draw()


def curves(ax):
    return [container.lines[0].get_data() for container in ax.containers]


def test_the_plot_shows_the_shape():
    fig, axes = plt.subplots(1, 2)
    tent = sg.diagnose_nonlinearity(draw(lambda x, e: -0.7 * abs(x[4]) + e[0], 2000))
    assert tent.plot(ax=axes) is fig
    assert axes[0].get_xlabel() == "y at lag 4"
    ((x, mean),) = curves(axes[0])
    assert abs(x[mean.argmax()]) < 0.5
    assert max(mean[0], mean[-1]) < -0.2

    fig = plt.figure()
    assert sg.diagnose_nonlinearity(draw(late_arch, 2000)).plot(fig=fig) is fig
    ((_, spread),) = curves(fig.axes[1])
    assert min(spread[0], spread[-1]) > 1.5 * spread[5]

    result = sg.diagnose_nonlinearity(draw(interaction, 2000))
    (_, low), (_, high) = curves(result.plot().axes[0])
    assert low[0] < 0 < high[0]
    assert result.plot(lag=7).axes[1].get_xlabel() == "Residual at lag 7"
    with pytest.raises(ValueError, match="ax with 2 axes"):
        result.plot(ax=axes[0])
    with pytest.raises(ValueError, match="lag must be at most"):
        result.plot(lag=1500)


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (arma(30), {}, sg.NotApplicableError, "at least 40 residuals"),
        (np.sign(arma()), {}, sg.NotApplicableError, "only two values"),
        (arma(60), {"lags": 20}, sg.NotApplicableError, "fewer lags"),
        (arma(100), {"period": 52}, sg.NotApplicableError, "period=52 needs"),
        (arma(), {"lags": 25}, ValueError, "at most 24"),
        (arma(), {"lags": 0}, ValueError, "at least 1"),
        (arma(), {"lags": [1, 2]}, TypeError, "lags must be an integer"),
        (arma(), {"period": -4}, ValueError, "period must be at least 0"),
        (arma(), {"method": "wild"}, ValueError, "'asymptotic', 'bootstrap'"),
        (arma(), {"alpha": 5}, ValueError, "alpha must be between"),
        (with_gaps(arma()), {}, ValueError, "missing values"),
        (np.ones(100), {}, ValueError, "constant"),
        (sm.tsa.AutoReg(arma(), 1), {}, TypeError, "has not been fitted"),
        (sm.tsa.AutoReg(arma(), 1).fit(), {"order": 2}, ValueError, "bare series"),
    ],
)
def test_bad_input(data, options, error, words):
    with pytest.raises(error, match=words):
        sg.diagnose_nonlinearity(data, **options)


def test_two_valued_steps_are_refused():
    walk = np.sign(arma(ar=(0,))).cumsum()
    with pytest.raises(sg.NotApplicableError, match="only two values"):
        sm.tsa.ARIMA(walk, order=(0, 1, 0)).filter([1]).diagnose_nonlinearity()


def test_a_design_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(lagged, "MAX_DESIGN_VALUES", 1000)
    with pytest.raises(sg.NotApplicableError, match="stretch of the series"):
        sg.diagnose_nonlinearity(arma())
