"""The threshold tests against literal regressions, and their laws simulated."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.signal import lfilter

import statsmodels_gencorr as sg
from statsmodels_gencorr._statistics.threshold_laws import SupremumLaw
from tests.batch import tabulate_batch
from tests.series import arma, row

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels_gencorr.GencorrWarning")
Y, Z = arma(150, (0.5, -0.3)), arma(150, seed=5)
X, TODAY, N = np.c_[np.ones(148), Y[1:-1], Y[:-2]], Y[2:], 148
NULL = sm.OLS(TODAY, X).fit()


def lower_regimes(variable):
    lows = [variable <= value for value in np.unique(variable)]
    return [low for low in lows if 37 <= low.sum() <= 111]


def two_regimes(low):
    return sm.OLS(TODAY, np.c_[X, X * low[:, None]]).fit()


@pytest.mark.parametrize(
    ("settings", "variable"),
    [
        ({"delay": 2}, Y[:-2]),
        ({"threshold_variable": Z}, Z[1:-1]),
        ({"threshold_variable": pd.Series(Z), "delay": 0}, Z[2:]),
    ],
)
def test_each_summary_equals_a_regression_for_each_threshold(settings, variable):
    ssr = np.array([two_regimes(low).ssr for low in lower_regimes(variable)])
    for cls, scale in ((sg.ThresholdLR, ssr), (sg.ThresholdLM, NULL.ssr)):
        each = N * (NULL.ssr - ssr) / scale
        tests = [cls(order=2, summary=s, **settings) for s in ("sup", "ave", "exp")]
        expected = each.max(), each.mean(), np.log(np.exp(each / 2).mean())
        assert_allclose(sg.linearity_test(Y, tests).table["statistic"], expected)


@pytest.mark.parametrize("threshold", [-0.4, Y[20]])
def test_a_known_threshold_is_the_chow_test(threshold):
    pvalue = two_regimes(Y[1:-1] <= threshold).compare_f_test(NULL)[1]
    for cls in (sg.ThresholdLR, sg.ThresholdLM):
        found = row(sg.linearity_test(Y, cls(order=2, threshold=threshold)))
        assert_allclose(found.pvalue, pvalue, rtol=1e-3)


def test_the_robust_score_is_wooldridges_regression():
    each = []
    for low in lower_regimes(Y[1:-1]):
        added = X * low[:, None]
        added = added - X @ np.linalg.lstsq(X, added)[0]
        each.append(N - sm.OLS(np.ones(N), added * NULL.resid[:, None]).fit().ssr)
    found = row(sg.linearity_test(Y, sg.ThresholdLM(robust=True, order=2)))
    assert_allclose(found.statistic, max(each))


def test_the_arma_score_is_that_of_the_threshold_arma_recursion():
    y = arma(2000, (0.6,), (0.7,), seed=2)
    fit = sm.tsa.ARIMA(y, order=(1, 0, 1)).fit()
    mean, phi, theta, _ = fit.params
    null = np.array([theta, mean * (1 - phi), phi, 0, 0])
    for threshold in (-1.5, 0.3, 1.0):

        def resid(b, low=y[:-1] <= threshold):
            shock = y[1:] - b[1] - b[2] * y[:-1] - low * (b[3] + b[4] * y[:-1])
            return lfilter([1], [1, b[0]], shock)

        slopes = optimize.approx_fprime(null, resid)
        linear, both = (sm.OLS(fit.resid[1:], x).fit() for x in (slopes[:, :3], slopes))
        found = row(fit.test_linearity(sg.ThresholdLM(threshold=threshold)))
        expected = both.nobs * (1 - both.ssr / linear.ssr)
        # The recursions start differently, which moves the score by O(1 / sqrt(n)).
        assert_allclose(found.statistic**0.5, expected**0.5, atol=len(y) ** -0.5)


@pytest.mark.parametrize(("k", "duration", "steps"), [(2, 0.3, 20), (4, 2.0, 200)])
def test_the_supremum_law_is_that_of_the_simulated_process(k, duration, steps):
    noise = np.random.default_rng(0).standard_normal((12_000, k, steps + 1))
    rho = np.exp(-duration / steps)
    noise[..., 1:] *= np.sqrt(1 - rho**2)
    largest = (lfilter([1], [1, -rho], noise) ** 2).sum(axis=1).max(axis=-1)
    law = SupremumLaw(k, np.array(duration), np.array(steps), lambda x: x)
    levels = np.array([0.05, 0.3, 0.6])
    assert_allclose(law.sf(np.quantile(largest, 1 - levels)), levels, rtol=0.2)


@pytest.mark.parametrize("trim", [(0.25, 0.75), (0.45, 0.55), (0.1, 0.9), (0.6, 0.7)])
def test_size_at_every_level_and_trim(trim):
    series = arma(200, reps=1500, seed=8)
    pvalues = tabulate_batch(series, sg.ThresholdLR(trim=trim), order=1).pvalue
    assert 0.03 < np.mean(pvalues <= 0.05) < 0.07
    for alpha in (0.3, 0.5):
        assert abs(np.mean(pvalues <= alpha) - alpha) < 0.06


def test_the_exponential_tail_keeps_falling_where_no_draw_would_reach():
    test = sg.ThresholdLR(1, summary="exp")
    law = test.compute(sg.Sample(Y[None], Y[None]), 1).distribution
    pvalues = [law.sf(np.array([x]))[0] for x in (0.0, 2, 8, 30)]
    assert pvalues[0] == pytest.approx(1)
    assert pvalues[0] > pvalues[1] > pvalues[2] > 1e-8 > pvalues[3] > 0


def test_an_outside_variable_finds_its_own_regimes():
    noise = arma(300, (), seed=3)
    z = arma(300, seed=4)
    y = noise + np.r_[0, np.where(z[:-1] > 0, 0.7, -0.7) * noise[:-1]]
    assert sg.linearity_test(y, sg.ThresholdLR(threshold_variable=z)).pvalue < 1e-8


BACKWARDS = pd.Series(Z, pd.date_range("2000", periods=150)[::-1])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"threshold_variable": Z[:100]}, "has 100 values"),
        ({"threshold_variable": np.r_[Z, Z]}, "has 300 values"),
        ({"threshold_variable": np.r_[Z[1:], np.nan], "delay": 0}, "NaN"),
        ({"threshold_variable": BACKWARDS}, "sort_index"),
        ({"threshold_variable": ["rate"]}, "one series of numbers"),
        ({"threshold_variable": "rate"}, "no regressor 'rate'"),
        ({"threshold": 50}, "runs from"),
        ({"threshold": 0, "summary": "ave"}, "nothing to sum"),
        ({"delay": 0}, "at least 1"),
    ],
)
def test_bad_settings_say_why(settings, message):
    with pytest.raises(ValueError, match=message):
        sg.linearity_test(Y, sg.ThresholdLR(**settings))


@pytest.mark.parametrize("lag", [8, 12])
def test_adaptive_weights_see_far_lags_under_random_weights(lag):
    y = arma(300, (), (*[0] * (lag - 1), 0.6), seed=lag)
    test = sg.GallagherFisher("adaptive")
    found = sg.portmanteau_test(y, test, lags=15, method="rwb", reps=199, rng=0)
    assert found.pvalue <= 0.02
