"""The diagnosis of a fit's regressors, of hidden regimes, and the effects' sizes."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, ARIMA, VAR

import statsmodels_gencorr as sg
from statsmodels_gencorr._core.curves import Curve, CurveTerm, Variable
from statsmodels_gencorr._numerics.arrays import orthonormalize, project_off
from statsmodels_gencorr._statistics.curves import t_tests
from tests.series import arma, garch

N = 300
TIME = np.arange(N)
X = pd.DataFrame({"temp": 20 + 5 * arma(N, seed=1), "oil": arma(N, seed=2)})
Z, OIL = (X["temp"].to_numpy() - 20) / 5, X["oil"].to_numpy()
NOISE = np.random.default_rng(3).normal(size=N)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def ardl(term, x=X):
    y = pd.Series(lfilter([1], [1, -0.4], Z + OIL + term + NOISE), x.index, name="y")
    return ARDL(y, 1, x, 1).fit()


def switching():
    y = Z + NOISE
    for t in range(1, N):
        y[t] += (0.7 if OIL[t] > 0 else -0.2) * y[t - 1]
    return ARDL(pd.Series(y), 1, X, 1).fit()


def said(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("fit", "driver", "shape", "lag", "words"),
    [
        (ardl(2 * np.maximum(Z - 0.6, 0)), "temp", "bend", 0, "temp bends near 2"),
        (ardl(np.roll(OIL, 1) ** 2), "oil", "bend", 1, "oil at lag 1 bends near 0"),
        (ardl(3.0 * (Z > -0.4)), "temp", "bend", 0, "temp jumps near 18."),
        (ardl(2 * np.abs(np.diff(OIL, prepend=0))), "oil", "asymmetry", 0, "Rises and"),
        (switching(), "oil", "regime", 0, "last value changes as oil passes"),
        (ardl(2 * (OIL > 0) * Z), "oil", "interaction", 0, "temp changes as oil"),
    ],
    ids=["kink", "lagged", "jump", "asymmetry", "regime", "interaction"],
)
def test_names_the_regressor_and_its_shape(fit, driver, shape, lag, words):
    result = fit.diagnose_nonlinearity()
    assert (result.verdict, result.driver, result.lag) == ("mean", driver, lag)
    assert result.regressors.loc[driver, ["shape", "lag"]].tolist() == [shape, lag]
    assert max(result.pvalue_regressors, result.regressors["pvalue_bh"][driver]) < 1e-6
    assert words in said(result)
    assert len(result.table) == 4
    result.plot().canvas.draw()


def test_a_linear_verdict_says_what_was_looked_at():
    result = ardl(0).diagnose_nonlinearity()
    assert (result.verdict, result.driver, result.effect_mean) == ("linear", None, 0)
    assert "lags 1 to 5 of the series, and at temp and oil" in said(result)
    assert list(result.regressors) == ["pvalue", "pvalue_bh", "shape", "lag"]


def level(term, errors):
    return pd.Series(Z + term + errors)


FITS = {
    "OLS": lambda g: sm.OLS(level(g, arma(N, seed=3)), sm.add_constant(X)).fit(),
    "WLS": lambda g: sm.WLS(
        level(g, NOISE), sm.add_constant(X), 2 + np.cos(TIME)
    ).fit(),
    "OLS with gaps": lambda g: sm.OLS(
        level(g, NOISE), sm.add_constant(X.mask(X["oil"] > 2)), missing="drop"
    ).fit(),
    "GLSAR": lambda g: sm.GLSAR(
        level(g, arma(N, seed=3)), sm.add_constant(X), 1
    ).iterative_fit(),
    "ARIMA": lambda g: ARIMA(level(g, NOISE.cumsum()), X, (0, 1, 1)).fit(),
    "AR errors": lambda g: ARIMA(level(g, NOISE), X, (1, 0, 0)).fit(),
    "UECM": lambda g: sm.tsa.UECM(level(g, NOISE), 1, X, 1).fit(),
    "SETAR": lambda g: sg.SETAR(level(g, NOISE), 1, exog=X).fit(),
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", FITS)
def test_every_model_tells_a_bend_from_a_line(name):
    linear, bent = (
        FITS[name](term).diagnose_nonlinearity(adjust=False) for term in (0, Z**2)
    )
    assert linear.pvalue_regressors > 0.01
    assert (bent.driver, bent.regressors["shape"]["temp"]) == ("temp", "bend")
    # The plot has the whole effect, Z + Z^2, which is least at Z = -0.5.
    x, effect = bent.plot().axes[0].lines[2].get_data()
    assert abs(x[effect.argmin()] - 17.5) < 1.5


def test_dummies_deterministic_terms_and_derived_columns_are_skipped():
    extra = {
        "holiday": 1.0 * (TIME % 17 == 3),
        "trend": TIME / 100,
        "ramp": np.maximum(TIME - 100.0, 0),
        "decay": 0.8 ** np.maximum(TIME - 50.0, 0) * (TIME >= 50),
        "wave": np.sin(TIME / 7.3),
        "hour": TIME % 24.0,
        "square": X["temp"] ** 2,
    }
    fit = sm.tsa.AutoReg(level(Z**2, NOISE), 1, exog=X.assign(**extra)).fit()
    result = fit.diagnose_nonlinearity(adjust=False)
    assert result.regressors.index.tolist() == ["temp", "oil"]
    assert result.driver is None
    named = fit.diagnose_nonlinearity(regressors=["hour"], adjust=False)
    assert named.regressors.index.tolist() == ["hour"]
    with pytest.raises(ValueError, match="at most two values"):
        fit.diagnose_nonlinearity(regressors="holiday")


def test_the_regressors_argument():
    fit = ardl(Z**2)
    result = fit.diagnose_nonlinearity(regressors=False, adjust=False)
    assert np.isnan(result.pvalue_regressors)
    assert (result.driver, len(result.regressors)) == (None, 0)
    with pytest.raises(ValueError, match=r"'tmp'.*\['temp', 'oil'\]"):
        fit.diagnose_nonlinearity(regressors=["tmp"])
    with pytest.raises(ValueError, match="It has none"):
        sg.diagnose_nonlinearity(NOISE, regressors=["temp"])
    with pytest.raises(TypeError, match="add them to the model's exog"):
        fit.diagnose_nonlinearity(regressors=X)


def test_the_regressors_units_and_level_change_nothing():
    one, other = (
        ardl(0.4 * np.abs(Z), x).diagnose_nonlinearity() for x in (X, 1e4 * X + 1e7)
    )
    assert_allclose(one.regressors["pvalue"], other.regressors["pvalue"], rtol=1e-4)
    assert one.effect_mean == pytest.approx(other.effect_mean, rel=1e-4)


def test_the_t_test_takes_the_larger_of_two_variances():
    design = np.array([np.ones(N), Z, OIL])
    basis = orthonormalize(design)
    for y in NOISE * np.exp(Z), NOISE / (1 + Z**2):
        fit = sm.OLS(y, np.c_[design.T, Z**2]).fit()
        column = sm.OLS(Z**2, design.T).fit().resid
        before, after = (
            1 - f.get_influence().hat_matrix_diag
            for f in (sm.OLS(y, design.T).fit(), fit)
        )
        white = (
            np.sum((column * fit.resid / after) ** 2 * before) / (column @ column) ** 2
        )
        t = fit.params[-1] / np.sqrt(max(white, fit.bse[-1] ** 2))
        resid = project_off(y[None, None], basis[None])
        found = t_tests(Z[None, None] ** 2, resid, basis[None], N)
        parts, df = (column * fit.resid / after) ** 2, N - 4
        if white > 2 * fit.bse[-1] ** 2:
            df = parts.sum() ** 2 / (parts @ parts)
        assert found.item() == pytest.approx(2 * stats.t.sf(abs(t), df))


def test_a_curve_is_built_from_new_values_with_its_own_knots():
    kink = CurveTerm("kink", Variable("temp", 1, 1), ((21.0, 0.0),))
    curve = Curve((kink, CurveTerm("partial sum", Variable("oil", 0))))
    columns = curve.columns([[1, 3, 2, 5], [22, 20, 25, 30]])
    assert columns.tolist() == [[1, 1, 0, 4], [0, 2, 2, 5]]
    assert curve.names == ("max(temp.L1 - 21, 0)", "summed_rises(oil)")


@pytest.mark.parametrize(
    "x",
    [np.sin(TIME * np.pi / 6) + 0.3 * Z, TIME / 80 + 0.3 * Z],
    ids=["season", "trend"],
)
def test_a_bend_and_a_shift_are_not_taken_for_each_other(x):
    dates = pd.period_range("2000", periods=N, freq="M")
    bend, shift = 3 * np.abs(x - x.mean()), 4.0 * (TIME >= 200)
    for term, driver, kinds in (
        (bend, "x", []),
        (shift, None, ["level_shift"]),
        (bend + shift, "x", ["level_shift"]),
    ):
        y = pd.Series(x + term + NOISE, dates)
        fit = ARDL(y, 1, pd.DataFrame({"x": x}, dates), 1).fit()
        result = fit.diagnose_nonlinearity()
        assert result.driver == driver
        for table in result.irregularities, fit.find_irregularities().table:
            assert table["kind"].unique().tolist() == kinds
            assert (dates[200] in table["date"].tolist()) == bool(kinds)


def test_in_a_trending_regressor_a_close_call_is_told():
    def count(trend, spread):
        notes = []
        for seed in range(12):
            z, noise = np.random.default_rng(seed).normal(size=(2, N))
            x = pd.DataFrame({"temp": trend * (TIME - N / 2) + spread * z})
            fit = ARDL(2 * x["temp"].abs() + noise, 1, x, 1).fit()
            notes.append(said(fit.find_irregularities()))
        return sum("temp and a break in its slope fit about" in n for n in notes)

    assert count(4 / N, 0.3) > 0
    assert count(0, 1) == 0


def test_large_errors_at_a_regressors_large_values_are_no_irregularities():
    found = []
    for seed in range(20):
        x, noise = np.random.default_rng(seed).normal(size=(2, N))
        x = np.exp(0.7 * x)
        y = x + noise * np.exp(0.5 * x / x.std())
        found.append(len(ARDL(y, 1, x[:, None], 1).fit().find_irregularities().table))
    assert np.count_nonzero(found) <= 3  # half of them, if the dates are not weighted


def test_a_shift_is_no_break_in_the_slope_of_a_step_dummy():
    x = X.assign(law=1.0 * (TIME > 280))[["law", "temp", "oil"]]
    (found,) = ardl(1.2 * (TIME >= 100), x).find_irregularities().table.itertuples()
    assert (found.kind, found.date) == ("level_shift", pytest.approx(100, abs=5))


def test_a_garch_fit_does_not_hide_a_bend():
    y = sg.simulation.generate("M9", 500, rng=0)[0]
    fit = arch_model(y, mean="AR", lags=1).fit(disp="off")
    assert fit.diagnose_nonlinearity(adjust=False).pvalue_mean < 1e-6


def test_both_forms_of_a_partial_sum_have_their_own_names():
    term = CurveTerm("partial sum", Variable("oil", 1), ((0.25, 0), (0, 0)))
    names = Curve(tuple(term.split())).names
    assert names == ("summed_rises(oil, less 0.25 a step)", "summed_rises(oil)")


def test_a_screen_and_a_pickle_agree_with_the_single_call():
    fits = {"bent": ardl(Z**2), "linear": ardl(0), "bare": garch(N)}
    table = sg.screen(fits, diagnose=True).table
    assert table["driver"].fillna("").tolist() == ["temp", "", ""]
    for name, fit in fits.items():
        result = pickle.loads(pickle.dumps(sg.diagnose_nonlinearity(fit)))
        for column in "pvalue_regressors", "effect_mean", "effect_variance":
            assert_allclose(table.loc[name, column], getattr(result, column))


def test_the_bootstrap_calibrates_each_regressor():
    options = {"method": "bootstrap", "reps": 39, "rng": 0, "adjust": False}
    result = ardl(Z**2).diagnose_nonlinearity(**options)
    assert result.pvalue_regressors == result.regressors["pvalue"]["temp"] == 1 / 40
    assert result.regressors["pvalue"]["oil"] > 0.05
    assert result.driver == "temp"


def titles(figure):
    return [ax.get_title() for ax in figure.axes[:2]]


def test_a_vector_fit_names_its_driver_and_its_plot_agrees_with_its_table():
    other = arma(N, seed=7)
    pair = pd.DataFrame({"a": other, "b": Z**2 + NOISE})
    result = VAR(pair, X).fit(1).diagnose_nonlinearity()
    assert result.driver == "temp"
    assert result.table["driver"].fillna("").tolist() == ["", "temp"]
    assert result.regressors.loc[("b", "temp"), "shape"] == "bend"

    pair["b"] = 0.6 * np.abs(np.roll(other, 1)) + NOISE
    result = VAR(pair).fit(1).diagnose_nonlinearity()
    row, figure = result.table.iloc[1], result.plot()
    assert figure.axes[0].get_xlabel() == "a at lag 1"
    shown = float(titles(figure)[0].split("= ")[1][:-1])
    assert shown == pytest.approx(row["pvalue_mean"], rel=0.05, abs=5e-5)
    assert row["effect_mean"] > 0.05


def test_a_name_stays_text():
    result = ardl(Z**2, X.rename(columns={"temp": r"<b>$\x$"})).diagnose_nonlinearity()
    assert "<b>" not in result.summary().as_html()
    result.plot().canvas.draw()


@pytest.mark.filterwarnings("ignore:.*came with a warning")
def test_hidden_means_are_found():
    rng = np.random.default_rng(0)
    states = (rng.random((N, 100)) > 0.95).cumsum(axis=0) % 2
    panel = pd.DataFrame(2 * states + rng.normal(size=states.shape))
    table = sg.screen(panel, diagnose=True, adjust=False).table
    assert (table["pvalue_diagnosis"] <= 0.05).mean() > 0.6
    clearest = sg.diagnose_nonlinearity(panel[table["pvalue_mean"].idxmin()])
    assert "'markov'" in clearest.advice[-1]
    assert "Recent average" in clearest.plot().axes[0].get_xlabel()


def test_the_effects_are_near_the_truth():
    term = 1.5 * (Z > 0.3)
    fit = ardl(term)
    truth = 1 - NOISE.var() / fit.sigma2
    assert fit.diagnose_nonlinearity().effect_mean == pytest.approx(truth, rel=0.3)

    noise, spread = np.random.default_rng(0).normal(size=4000), np.ones(4000)
    for t in range(1, 4000):
        spread[t] = 0.5 + 0.6 * spread[t - 1] * abs(noise[t - 1])
    tenths = np.sort(spread).reshape(10, -1).mean(axis=1)
    result = sg.diagnose_nonlinearity(spread * noise, adjust=False)
    assert result.effect_variance == pytest.approx(tenths[-1] / tenths[0], rel=0.15)


def test_an_effect_that_is_clear_but_tiny_is_called_so():
    x, noise = np.random.default_rng(0).normal(size=(2, 8000))
    fit = sm.OLS(x + 0.06 * x**2 + noise, sm.add_constant(x)).fit()
    result = fit.diagnose_nonlinearity(adjust=False)
    assert (result.verdict, result.driver) == ("mean", "x1")
    assert "too little to matter" in said(result)
    assert result.advice[0].startswith("Keep your mean")


def test_the_advised_call_takes_the_bend_in():
    fit = ardl(2 * np.abs(Z - 0.4))
    step, call = fit.diagnose_nonlinearity().advice
    assert step.startswith("Add max(temp - 2")
    assert eval(call, {"sg": sg, "fit": fit}).diagnose_nonlinearity().driver is None


def test_spells_of_variance_are_plotted_against_the_recent_size():
    y = sg.simulation.generate(sg.simulation.GARCH(0.02, 0.08, 0.9), 2000, rng=0)[0]
    ax = sg.diagnose_nonlinearity(y, adjust=False).plot().axes[1]
    assert ax.get_xlabel().startswith("Recent average")
    spread = ax.containers[0].lines[0].get_ydata()
    assert spread[-1] > 1.4 * spread[0]
