"""The tests of a fit's regressors, against literal regressions."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import lfilter
from statsmodels.tsa.vector_ar.vecm import VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr._inference.battery import Battery
from statsmodels_gencorr._nulls.dispatch import read_fit
from tests.batch import tabulate_batch

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")
N = 200
RNG = np.random.default_rng(0)
X = 15 + lfilter([1], [1, -0.5], 3 * RNG.normal(size=N))
WALK, NOISE = 50 + RNG.normal(size=N).cumsum(), RNG.normal(size=N)
ERRORS = lfilter([1], [1, -0.4], NOISE)
Y = pd.Series(100 + 0.3 * X + 0.02 * (X - 15) ** 2 + ERRORS)
EXOG = pd.DataFrame({"temp": X})


def arimax(y=Y, exog=EXOG, order=(1, 0, 0), params=(100, 0.3, 0.4, 1)):
    return sm.tsa.ARIMA(y, exog, order).filter(np.array(params, dtype=float))


def computed(fit, test):
    outcome = test.compute(read_fit(fit).sample, 1)
    return outcome.statistic[0], outcome.distribution.sf(outcome.statistic)[0]


def f_test(response, linear, added):
    small = sm.add_constant(np.column_stack(linear))
    large = sm.OLS(response, np.column_stack([small, *added])).fit()
    return large.compare_f_test(sm.OLS(response, small).fit())[:2]


def through(x):
    return x[1:] - 0.4 * x[:-1]


U = (Y - 0.3 * X).to_numpy()
LINEAR = [U[:-1], X[1:], through(X)]


def test_reset_after_arimax_is_a_literal_regression():
    fitted = 0.3 * X[1:] + sm.OLS(U[1:], sm.add_constant(U[:-1])).fit().fittedvalues
    added = [(fitted - fitted.mean()) ** k for k in (2, 3)]
    added += [through((X - 15) ** k) for k in (2, 3)]
    right = f_test(through(U), LINEAR, added)
    assert_allclose(computed(arimax(), sg.Reset()), right, rtol=1e-6)
    assert right[1] < 0.01


def test_tsay_after_arimax_is_a_literal_regression():
    u, x = U[:-1] - 100, X[1:] - 15
    right = f_test(through(U), LINEAR, [u * u, u * x, x * x, through(X**2)])
    assert_allclose(computed(arimax(), sg.Tsay()), right, rtol=1e-6)


@pytest.mark.parametrize("test", [sg.Reset(), sg.Terasvirta(), sg.Asymmetry()])
def test_arima_without_dynamics_is_least_squares(test):
    ols = sm.OLS(Y, sm.add_constant(EXOG)).fit()
    fit = arimax(order=(0, 0, 0), params=[*ols.params, 1])
    assert_allclose(computed(fit, test), computed(ols, test), rtol=1e-6)


def test_dummies_leave_the_tests_as_they_were():
    dummy = 1.0 * (np.arange(N) > 80)
    y = 100 + 0.3 * dummy + ERRORS
    plain = sm.tsa.AutoReg(ERRORS, 1).fit()
    assert_allclose(computed(arimax(y, dummy), sg.Reset()), computed(plain, sg.Reset()))


def test_a_formula_after_differencing_adds_to_the_level():
    y = 0.3 * X + NOISE.cumsum()
    fit = arimax(y, order=(0, 1, 0), params=(0.3, 1))
    right = f_test(NOISE[1:], [np.diff(X)], [np.diff(X**2)])
    # The filter starts from a wide prior, not an infinite one.
    assert_allclose(computed(fit, sg.NeglectedTerms("I(temp**2)")), right, rtol=1e-4)


def test_a_formula_filters_only_the_terms_in_the_regressors():
    test = sg.NeglectedTerms("I(temp**2) + lag(temp, 1):lag(y, 1)")
    series = U - U.mean() + Y.mean()
    right = f_test(through(U), LINEAR, [through(X**2), X[:-1] * series[:-1]])
    assert_allclose(computed(arimax(), test), right, rtol=1e-6)


def test_a_formula_takes_awkward_names_and_prefers_the_fits_own():
    temp = np.zeros(3)  # noqa: F841
    exog = pd.DataFrame({"temp": X, "oil price": WALK, "I": NOISE[::-1]})
    fit, y = sm.OLS(Y, sm.add_constant(exog)).fit(), Y.to_numpy()
    test = sg.NeglectedTerms('I(temp**2) + lag(Q("oil price"), 2)')
    right = f_test(y[2:], [exog[2:]], [X[2:] ** 2, WALK[:-2]])
    assert_allclose(computed(fit, test), right)


def test_asymmetry_is_the_wald_test_of_a_nonlinear_ardl():
    y, changes = WALK + NOISE, np.diff(WALK, prepend=WALK[0])
    rises = changes.clip(0).cumsum()
    fit = sm.tsa.ARDL(y, 1, pd.DataFrame({"oil": WALK}), 2).fit()
    linear = [y[1:-1], WALK[2:], WALK[1:-1], WALK[:-2]]
    added = [rises[2:], rises[1:-1], rises[:-2]]
    assert_allclose(
        computed(fit, sg.Asymmetry(robust=False)), f_test(y[2:], linear, added)
    )
    # Wooldridge's form regresses ones on the residuals times the partialled terms.
    design = sm.add_constant(np.column_stack(linear))
    scores = np.column_stack([sm.OLS(x, design).fit().resid * fit.resid for x in added])
    statistic = N - 2 - sm.OLS(np.ones(N - 2), scores).fit().ssr
    right = statistic, stats.chi2.sf(statistic, 3)
    assert_allclose(computed(fit, sg.Asymmetry()), right)


@pytest.mark.parametrize(
    "part", ["in the short run", "in the long run", "for its sign"]
)
def test_asymmetry_names_its_part(part):
    changes = np.diff(WALK, prepend=WALK[0])
    x, effect = {
        "in the short run": (WALK, 2 * changes.clip(0)),
        "in the long run": (WALK, 0.3 * changes.clip(0).cumsum()),
        "for its sign": (changes, 2 * changes.clip(0)),
    }[part]
    exog = pd.DataFrame({"other": X, "oil": x})
    fit = sm.tsa.ARDL(pd.Series(x + effect + NOISE), 1, exog, 1).fit()
    result = sg.linearity_test(fit, "asymmetry")
    note = next(note for note in result.notes if " has p = " in note)
    pvalues = [piece.split(maxsplit=1) for piece in note.split("p = ")[1:]]
    assert result.pvalue < 0.01 and note.startswith("asymmetry: oil")
    assert min(pvalues, key=lambda pair: float(pair[0]))[1].startswith(part)


def test_all_has_asymmetry_only_with_a_regressor():
    labels = [
        [row.label for row in Battery.of("all", None).rows(null)]
        for null in map(read_fit, (arimax(), sm.tsa.AutoReg(Y, 1).fit()))
    ]
    assert set(labels[0]) - set(labels[1]) == {"asymmetry"}


def test_a_smooth_transition_in_a_regressor_is_a_literal_regression():
    fit, y = sm.tsa.ARDL(Y, 1, EXOG, 0).fit(), Y.to_numpy()
    z, switching = WALK[:-1] - 50, [1, y[:-1] - 100, X[1:]]
    added = [x * z**k for k in (1, 2, 3) for x in switching]
    found = computed(fit, sg.SmoothTransition(threshold_variable=WALK))
    assert_allclose(found, f_test(y[1:], [y[:-1], X[1:]], added), rtol=1e-6)


@pytest.mark.parametrize("delay", [0, 2])
@pytest.mark.parametrize("test", [sg.ThresholdLR, sg.ThresholdLM, sg.SmoothTransition])
def test_a_name_stands_for_the_regressor(test, delay):
    for fit in (arimax(), sm.tsa.ARDL(Y, 1, EXOG, 1).fit()):
        by_name = computed(fit, test(delay=delay, threshold_variable="temp"))
        assert_allclose(by_name, computed(fit, test(delay=delay, threshold_variable=X)))


TESTS = [
    sg.Reset(),
    sg.Terasvirta(robust=True),
    sg.WhiteNN(),
    sg.Asymmetry(),
    sg.NeglectedTerms("cr(temp, df=4)"),
    sg.SmoothTransition(threshold_variable="temp"),
]


@pytest.mark.parametrize("test", TESTS)
def test_levels_and_units_do_not_matter(test):
    fit = arimax(order=(1, 0, 1), params=(100, 0.3, 0.4, 0.2, 1))
    params = (1e3 * (100 - 3 * 32 + 7), 3e3, 0.4, 0.2, 1e6)
    other = arimax(1e3 * (Y + 7), EXOG / 10 + 32, (1, 0, 1), params)
    assert_allclose(computed(other, test), computed(fit, test), rtol=1e-5)


def test_replicates_see_the_regressors_too():
    result = sg.linearity_test(arimax(), TESTS, method="wild", reps=19, rng=0)
    assert result.failed_reps == 0
    assert result.table["pvalue"].iloc[[0, 4]].tolist() == [0.05, 0.05]


@pytest.mark.parametrize(
    ("test", "message"),
    [
        (sg.Asymmetry("tmp"), "Did you mean 'temp'"),
        (sg.ThresholdLR(threshold_variable="oil"), "no regressor 'oil'"),
        (sg.NeglectedTerms("I(oil**2)"), r"the regressors \['temp'\]"),
        (sg.NeglectedTerms("lag(np.log(temp), 1)"), "takes a plain name"),
        (sg.NeglectedTerms("lag(temp, -1)"), "the future"),
        (sg.NeglectedTerms("np.roll(temp, -1)"), "shifts or mixes dates"),
    ],
)
def test_bad_names_are_refused(test, message):
    with pytest.raises(ValueError, match=message):
        sg.linearity_test(arimax(), test)


def test_a_vecm_tries_its_relation_as_the_transition():
    spread = np.zeros(N)
    for t in range(1, N):
        spread[t] = spread[t - 1] * (1 if abs(spread[t - 1]) < 3 else -0.5) + NOISE[t]
    fit = VECM(np.c_[WALK + spread, WALK], k_ar_diff=1, deterministic="co").fit()
    result = sg.linearity_test(fit, "smooth_transition")
    changes, z = np.diff(fit.y_all).T, (fit.beta.T @ fit.y_all)[0, 1:-1]
    linear = sm.add_constant(np.c_[z, changes[:-1]])
    z = z - z.mean()
    switching = linear[:, 1:] - linear[:, 1:].mean(axis=0)
    large = np.hstack([linear, *(switching * z[:, None] ** k for k in (1, 2, 3))])
    left = [
        changes[1:] - x @ np.linalg.lstsq(x, changes[1:])[0] for x in (large, linear)
    ]
    root = np.sqrt(
        np.linalg.det(left[0].T @ left[0]) / np.linalg.det(left[1].T @ left[1])
    )
    # With two equations, Wilks' lambda has an exact F transform.
    right = (1 - root) / root * (len(z) - 13 - 1) / 9
    assert_allclose(result.table["statistic"], right)
    assert result.pvalue < 1e-3 and "relation 1 at delay 1" in " ".join(result.notes)


def test_a_table_of_residuals_equals_its_fit():
    fit = sm.tsa.VAR(pd.DataFrame({"a": X, "b": ERRORS, "c": NOISE[::-1]})).fit(1)
    tests = ["hosking", "li_mcleod", "arch_lm", "Q12"]
    right = sg.portmanteau_test(fit, tests, lags=5).table["pvalue"]
    dated = fit.resid.assign(date=pd.date_range("2000", periods=N - 1))[::-1]
    for table in (fit.resid, fit.resid.to_numpy(), dated):
        found = sg.portmanteau_test(table, tests, lags=5, model_df=9)
        assert_allclose(found.table["pvalue"], right)
    default = sg.portmanteau_test(fit.resid, model_df=9)
    assert default.table["test"].tolist() == ["hosking"]
    assert_allclose(default.pvalue, fit.test_whiteness(10, adjusted=True).pvalue)
    with pytest.raises(ValueError, match="model_df"):
        sg.portmanteau_test(fit.resid)
    with pytest.raises(ValueError, match="'b' has too few"):
        sg.portmanteau_test(fit.resid.assign(b=np.nan), "hosking")


def test_pena_rodriguez_keeps_its_level_in_thirty_values():
    noise = np.random.default_rng(1).normal(size=(1500, 30))
    found = tabulate_batch(noise, "pena_rodriguez", 6, order=0)
    assert 0.035 < np.mean(found.pvalue < 0.05) < 0.065


@pytest.mark.slow
def test_asymmetry_keeps_its_level_without_cointegration():
    walks = np.random.default_rng(2).normal(size=(600, 2, N)).cumsum(axis=-1)
    fits = (sm.tsa.ARDL(x + u, 1, x[:, None], 1).fit() for x, u in walks)
    assert (
        0.025
        < np.mean([computed(fit, sg.Asymmetry())[1] < 0.05 for fit in fits])
        < 0.075
    )
