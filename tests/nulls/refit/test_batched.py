"""Refits in NumPy, against statsmodels and literal optimizers."""

import warnings

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import least_squares
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, ARIMA, SARIMAX, UECM, AutoReg
from statsmodels.tsa.ar_model import ar_select_order

from statsmodels_gencorr._nulls.dispatch import make_null, read_fit
from statsmodels_gencorr._nulls.series import Autoregression
from statsmodels_gencorr._numerics.arrays import standardize

N = 200
RNG = np.random.default_rng(0)
X, NOISE = RNG.standard_normal((2, N))
W = RNG.uniform(0.5, 2, N)
Y = 50 + lfilter([1], [1, -0.5, 0.2], X + NOISE)


def by_row(groups):
    """The residuals and series of each replicate, in the order of its innovations."""
    found = {
        row: (sample.resid[i], sample.series[i])
        for rows, sample in groups
        for i, row in enumerate(rows)
    }
    return [found[row] for row in range(len(found))]


def draw(null, law="standard_normal"):
    return getattr(np.random.default_rng(1), law)((3, null.sample.nobs))


def design(y):
    return np.c_[np.ones(len(y) - 1), y[:-1], X[1:]]


REGRESSIONS = {
    "AutoReg": lambda y: AutoReg(y, 2),
    "no constant": lambda y: AutoReg(y, 1, "n"),
    "subset": lambda y: AutoReg(y, [1, 4], "ct", True, X, period=4),
    "ARDL": lambda y: ARDL(y, 2, X[:, None], 1),
    "UECM": lambda y: UECM(y, 2, X[:, None], 1),
    "OLS": lambda y: sm.OLS(y, sm.add_constant(X)),
    "OLS with a lag": lambda y: sm.OLS(y[1:], design(y)),
    "WLS with a lag": lambda y: sm.WLS(y[1:], design(y), W[1:]),
}


def arrays(model):
    if isinstance(model, AutoReg):
        return np.ravel(model._y), model._x
    return model.wendog, model.wexog


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_regression_replicates_follow_the_fit_and_are_refitted(kind):
    build = REGRESSIONS[kind]
    fit = build(Y).fit()
    null = read_fit(fit)
    innovations = np.vstack([null.sample.resid, draw(null)])
    replicates = by_row(null.refitter().simulate(innovations))
    assert_allclose(replicates[0][1], Y)
    for shocks, (resid, series) in zip(innovations, replicates, strict=True):
        response, columns = arrays(build(series))
        assert_allclose(response - columns @ fit.params, shocks, atol=1e-8)
        assert_allclose(resid, sm.OLS(response, columns).fit().resid, atol=1e-8)


@pytest.mark.parametrize("kind", REGRESSIONS)
def test_weighted_regressions_equal_wls(kind):
    model = REGRESSIONS[kind](Y)
    null = read_fit(model.fit())
    weights = draw(null, "standard_exponential")
    replicates = by_row(null.refitter().reweight(weights))
    for row, (resid, _) in zip(weights, replicates, strict=True):
        assert_allclose(resid, sm.WLS(*arrays(model), row).fit().resid, atol=1e-7)


def test_regression_replicates_keep_the_gaps():
    present = np.arange(N) % 9 != 4
    columns = sm.add_constant(X)
    null = read_fit(sm.OLS(np.where(present, Y, np.nan), columns, "drop").fit())
    shocks = np.random.default_rng(1).standard_normal((1, N))
    [(resid, _)] = by_row(null.refitter().simulate(shocks))
    assert np.isnan(resid[~present]).all()
    expected = sm.OLS(shocks[0, present], columns[present]).fit().resid
    assert_allclose(resid[present], expected, atol=1e-9)


def test_each_replicate_of_a_series_chooses_its_own_order():
    null = make_null(Y, Autoregression("aic", 6), Autoregression("bic"))
    shocks = np.random.default_rng(1).standard_normal((12, null.sample.nobs))
    lengths = set()
    for resid, series in by_row(null.refitter().simulate(shocks)):
        expected = ar_select_order(series, 6, "aic").model.fit().resid
        assert_allclose(resid, expected, atol=1e-8)
        lengths.add(len(resid))
    assert len(lengths) > 1


def test_an_explosive_fit_is_shrunk_with_a_note():
    fit = AutoReg(lfilter([1], [1, -1.03], NOISE), 1).fit()
    result = fit.test_linearity(method="bootstrap", reps=19, rng=0)
    assert result.failed_reps == 0
    assert any("shrunk" in note for note in result.notes)


def seasonal(value):
    return [1, 0, 0, 0, value]


def filtered(model, params, **fixed):
    with model.fix_params(fixed):
        return model.filter(params)


# A fit, its free parameters, and (AR, MA, regression) as functions of them.
ARMAS = {
    "ARMA with a mean": (
        lambda: ARIMA(Y, order=(1, 0, 1)).filter([50, 0.5, 0.3, 1]),
        [0.5, 0.3, 0],
        lambda p: ([1, -p[0]], [1, p[1]], p[2]),
    ),
    "airline": (
        lambda: SARIMAX(Y, None, (0, 1, 1), (0, 1, 1, 4)).filter([-0.4, -0.6, 1]),
        [-0.4, -0.6],
        lambda p: ([1], np.convolve([1, p[0]], seasonal(p[1])), 0),
    ),
    "seasonal AR with subset lags": (
        lambda: SARIMAX(Y - 50, None, ([2], 0, 0), (1, 0, 0, 4)).filter([0.3, 0.4, 1]),
        [0.3, 0.4],
        lambda p: (np.convolve([1, 0, -p[0]], seasonal(-p[1])), [1], 0),
    ),
    "drift and a differenced regressor": (
        lambda: ARIMA(Y, X, (1, 1, 0), trend="t").filter([0, 1, 0.5, 1]),
        [0.5, 0, 0],
        lambda p: ([1, -p[0]], [1], p[1] + p[2] * np.diff(X)),
    ),
    "a fixed term": (
        lambda: filtered(SARIMAX(Y - 50, order=(1, 0, 1)), [0.5, 1], **{"ma.L1": 0.3}),
        [0.5],
        lambda p: ([1, -p[0]], [1, 0.3], 0),
    ),
}


def assert_minimizes(resid, shocks, start, parts, weights=1.0):
    ar, ma, _ = parts(start)
    errors = lfilter(ma, ar, shocks)

    def whiten(params):
        ar, ma, mean = parts(params)
        return lfilter(ar, ma, errors - mean)

    best = least_squares(lambda p: np.sqrt(weights) * whiten(p), start, ftol=1e-12).x
    # In units of one standard error of the estimates; no refit leaves about one.
    assert (
        np.linalg.norm(np.sqrt(weights) * (resid - whiten(best))) < 0.15 * shocks.std()
    )


@pytest.mark.parametrize("kind", ARMAS)
def test_arma_replicates_minimize_the_conditional_sum_of_squares(kind):
    make, start, parts = ARMAS[kind]
    null = read_fit(make())
    innovations = draw(null)
    replicates = by_row(null.refitter().simulate(innovations))
    for shocks, (resid, _) in zip(innovations, replicates, strict=True):
        assert_minimizes(resid, shocks, start, parts)


@pytest.mark.parametrize("kind", ARMAS)
def test_weighted_arma_refits_minimize_the_weighted_sum_of_squares(kind):
    make, start, parts = ARMAS[kind]
    null = read_fit(make())
    weights = draw(null, "standard_exponential")
    replicates = by_row(null.refitter().reweight(weights))
    for row, (resid, _) in zip(weights, replicates, strict=True):
        assert_minimizes(resid, null.sample.resid[0], start, parts, row)


def test_arma_replicates_are_close_to_maximum_likelihood():
    fit = ARIMA(Y, order=(1, 0, 1)).fit()
    null = read_fit(fit)
    innovations = np.vstack([null.sample.resid, draw(null)])
    for resid, series in by_row(null.refitter().simulate(innovations)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            refit = ARIMA(series, order=(1, 0, 1)).fit(fit.params, cov_type="none")
        # The two likelihoods differ in how they start.
        assert np.corrcoef(resid[5:], refit.resid[5:])[0, 1] > 0.9999


def test_glsar_replicates_estimate_rho_and_the_slopes_again():
    fit = sm.GLSAR(Y, sm.add_constant(X), rho=1).iterative_fit()
    null = read_fit(fit)
    innovations = draw(null)
    replicates = by_row(null.refitter().simulate(innovations))
    for shocks, (resid, _) in zip(innovations, replicates, strict=True):
        start = [fit.model.rho[0], 0, 0]
        assert_minimizes(
            resid, shocks, start, lambda p: ([1, -p[0]], [1], p[1] + p[2] * X[1:])
        )


@pytest.mark.parametrize("trend", ["c", "n"])
def test_a_circular_series_is_refitted_without_a_start_up_error(trend):
    null = read_fit(ARIMA(Y - 50 * (trend == "n"), order=(1, 0, 1), trend=trend).fit())
    shocks = np.random.default_rng(1).standard_normal(N)
    cycles = lfilter([1, 0.4], [1, -0.9], np.tile(shocks, 3))
    series = cycles[-N:] + 50 * (trend == "c")

    def errors(params):
        centred = np.tile(series - params[2] * (trend == "c"), 3)
        return lfilter([1, -params[0]], [1, params[1]], centred)[-N:]

    expected = least_squares(errors, [0.9, 0.4, 50], bounds=([0, 0, 0], [1, 1, 99])).fun
    [(_, sample)] = null.refitter().refit(series[None])
    assert_allclose(standardize(sample.resid[0]), standardize(expected), atol=0.02)
