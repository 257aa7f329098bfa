"""The estimates against literal formulas and statsmodels, and their invariances."""

import tracemalloc
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

import statsmodels_gencorr as sg
from statsmodels_gencorr._models.model import regression_of

from ..series import arma
from .cases import (
    LYNX,
    exponential,
    ignore_notes,
    lagged,
    logistic,
    monthly,
    ssr,
    threshold,
)

pytestmark = ignore_notes


def split_design(x, z, thresholds, common=()):
    regime = np.searchsorted(thresholds, z)
    own = [x * (regime == j)[:, None] for j in range(len(thresholds) + 1)]
    return np.column_stack([*own, *common])


@pytest.mark.parametrize("regimes", [2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_the_search_is_exhaustive_with_ties_and_common_terms(regimes, seed):
    y, exog = arma(70, seed=seed).round(1), arma(70, seed=9)
    fit = sg.SETAR(y, 2, regimes=regimes, trend="ct", exog=exog).fit()
    x, common, tried = lagged(y, 2, 2), (np.arange(3, 71), exog[2:]), []
    for delay in (1, 2):
        z = x[:, delay]
        for values in combinations(np.unique(z)[:-1], regimes - 1):
            if np.bincount(np.searchsorted(values, z)).min() >= np.ceil(0.15 * 68):
                design = split_design(x, z, values, common)
                tried.append((ssr(design, y[2:]), delay, values))
    best = min(tried)
    assert_allclose(fit.ssr, best[0])
    assert (fit.delay, tuple(fit.thresholds)) == best[1:]


@pytest.mark.parametrize("nobs", [150, 1500])
def test_the_search_is_exhaustive_beside_many_shared_columns(nobs):
    y = threshold(nobs).round(1)
    fit = sg.SETAR(y, 2, seasonal=True, period=24).fit()
    x, tried = lagged(y, 2, 2), []
    seasons = [np.arange(2, nobs) % 24 == hour for hour in range(1, 24)]
    for z in x[:, 1:].T:
        for value in np.unique(z):
            if 0.15 <= np.mean(z <= value) <= 0.85:
                tried.append(ssr(split_design(x, z, [value], seasons), y[2:]))
    assert_allclose(fit.ssr, min(tried))


@pytest.mark.parametrize("options", [{}, {"seasonal": True, "period": 12}])
def test_each_robust_replicate_is_a_search_on_flipped_residuals(options):
    y = arma(60, seed=2)
    found = sg.SETAR(y, 2, **options).fit().test_regimes(3, 0, robust=True)
    x = lagged(y, 2, 2)
    seasons = [np.arange(2, 60) % 12 == month for month in range(1, 12) if options]
    linear = sm.OLS(y[2:], np.column_stack([x, *seasons])).fit()
    signs = 2 * np.random.default_rng(0).integers(2, size=(3, 58), dtype=np.int8) - 1
    for flipped, replicate in zip(signs * linear.resid, found.replicates, strict=True):
        least = min(
            ssr(split_design(x, z, [value], seasons), flipped)
            for z in x[:, 1:].T
            for value in np.sort(z)[8:-9]
        )
        assert_allclose(replicate, 58 * (ssr(linear.model.exog, flipped) / least - 1))


@pytest.mark.parametrize("decimals", [0, 9])
def test_a_batch_of_searches_equals_its_rows(decimals):
    levels = np.array([threshold(200, seed) for seed in range(4)]).round(decimals) + 1e3
    regression = regression_of(sg.SETAR(levels[0], 2))
    columns, linear, z = regression.of_simulated(levels)
    shares, _, thresholds = regression.regimes.split(columns, 3, z)
    fits = [sg.SETAR(y, 2).fit() for y in levels]
    assert_allclose(shares * linear, [fit.ssr for fit in fits])
    assert_allclose(thresholds, [fit.thresholds for fit in fits])


def test_long_lags_are_delays_but_the_dates_between_them_are_not():
    y = np.random.default_rng(0).normal(size=600)
    for t in range(100, 600):
        y[t] += 1 - 2 * (y[t - 100] > 0)
    fit = sg.SETAR(y, [1, 100]).fit()
    assert fit.delay == 100 and "of the 13 tried" in fit.notes[0]
    with pytest.raises(ValueError, match="search is too large"):
        sg.STAR(arma(5000), 200)


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC0", "HC1", "HC2", "HC3"])
def test_setar_is_ols_at_its_threshold(cov_type):
    y, exog = threshold(), arma(300, seed=1)
    fit = sg.SETAR(monthly(y), 2, 2, seasonal=True, exog=exog).fit(cov_type)
    seasons = [np.arange(2, 300) % 12 == month for month in range(1, 12)]
    design = split_design(lagged(y, 2, 2), y[:-2], fit.thresholds, [*seasons, exog[2:]])
    ols = sm.OLS(y[2:], design).fit(cov_type=cov_type, use_t=False)
    for name in ("params", "bse", "pvalues", "resid", "fittedvalues", "llf", "ssr"):
        assert_allclose(getattr(fit, name), getattr(ols, name), atol=1e-9)
    assert_allclose(fit.conf_int(0.1), ols.conf_int(0.1), atol=1e-9)
    assert fit.params.index[[0, 4, 6, -1]].tolist() == [
        *("low.const", "high.y.L1", "s(2,12)", "x1")
    ]


def test_the_criteria_can_be_compared_with_autoregs():
    fit, linear = sg.SETAR(LYNX, 2).fit(), sm.tsa.AutoReg(LYNX, 2).fit()
    gain = fit.nobs * np.log((linear.resid**2).sum() / fit.ssr)
    # Three more coefficients and a threshold.
    assert_allclose(linear.aic - fit.aic, gain - 2 * 4)
    assert_allclose(linear.bic - fit.bic, gain - np.log(112) * 4)
    assert_allclose(linear.hqic - fit.hqic, gain - 2 * np.log(np.log(112)) * 4)
    assert fit.resid.index.equals(linear.resid.index)


@pytest.mark.parametrize(
    ("shape", "y"), [("logistic", logistic()), ("exponential", exponential())]
)
def test_star_is_nonlinear_least_squares(shape, y):
    fit = sg.STAR(y, 1, 2, shape).fit()

    def mean(_, a, b, c, d, gamma, location):
        weight = 1 / (1 + np.exp(-gamma * (y[:-2] - location)))
        if shape == "exponential":
            weight = 1 - np.exp(-gamma * (y[:-2] - location) ** 2)
        return a + b * y[1:-1] + weight * (c + d * y[1:-1])

    params, cov = curve_fit(mean, y[2:], y[2:], 1.1 * fit.params.to_numpy(), ftol=1e-13)
    assert_allclose(fit.params, params, atol=1e-4)
    assert_allclose(fit.bse, np.sqrt(cov.diagonal()), rtol=1e-3)
    assert_allclose(fit.fittedvalues, mean(None, *fit.params))


@pytest.mark.parametrize("shape", ["logistic", "exponential"])
@pytest.mark.parametrize("seed", range(2))
def test_no_point_of_a_fine_grid_beats_a_star_on_noise(shape, seed):
    y = arma(100, seed=seed)
    fit, x = sg.STAR(y, 1, 1, shape).fit(), lagged(y, 1, 1)
    z = x[:, 1] / x[:, 1].std()
    for gamma in np.geomspace(*fit.model.gamma_bounds, 15):
        for location in np.linspace(*np.quantile(z, [0.1, 0.9]), 80):
            weight = np.tanh(gamma * (z - location) / 2)
            if shape == "exponential":
                weight = np.exp(-gamma * (z - location) ** 2)
            design = np.hstack([x, x * weight[:, None]])
            assert fit.ssr <= ssr(design, y[1:]) * (1 + 1e-9)


@pytest.mark.parametrize(("scale", "level"), [(1e-9, 0), (1e9, 0), (1, 1e6), (30, -5)])
@pytest.mark.parametrize("model", [sg.SETAR, sg.STAR])
def test_nothing_depends_on_level_or_units(model, scale, level):
    fit, moved = (model(y, 2).fit() for y in (LYNX, scale * LYNX + level))
    assert_allclose(moved.resid / scale, fit.resid, atol=1e-5)
    assert_allclose((moved.forecast(3) - level) / scale, fit.forecast(3), atol=1e-4)
    slopes = fit.params.index.str.contains(".L")
    assert_allclose(moved.bse[slopes], fit.bse[slopes], rtol=1e-3)
    pvalues = [f.test_linearity().table["pvalue"] for f in (fit, moved)]
    assert_allclose(*pvalues, atol=1e-3)


@pytest.mark.parametrize("model", [sg.SETAR, sg.STAR])
@pytest.mark.parametrize("criterion", ["aic", "bic", "hqic"])
def test_the_order_is_chosen_on_one_common_sample(model, criterion):
    scores = [
        getattr(model(LYNX, order, hold_back=4).fit(), criterion)
        for order in range(1, 5)
    ]
    fit = model(LYNX, criterion, maxlag=4).fit()
    assert len(fit.ar_lags) == np.argmin(scores) + 1 == fit.hold_back


def test_an_outside_variable_is_matched_by_date_and_lagged():
    z = monthly(arma(320, seed=3), "rate")
    y = 3.0 * (z.shift(2) > 0.2) + arma(320, ar=(0,), seed=4)
    fit = sg.SETAR(y[20:], 1, [1, 2, 3], threshold_variable=z).fit()
    assert fit.delay == 2
    assert abs(fit.thresholds[0] - 0.2) < 0.05
    assert fit.threshold_variable.equals(z.shift(2)[23:])
    backwards = sg.SETAR(y[:19:-1], 1, [1, 2, 3], threshold_variable=z[:19:-1]).fit()
    assert_allclose(backwards.params, fit.params)


def test_a_value_at_the_threshold_is_in_the_lower_regime():
    fit = sg.SETAR(arma().round(), 1, thresholds=0).fit()
    assert fit.regime.tolist() == (fit.threshold_variable > 0).tolist()
    tenths = sg.SETAR(arma().round(1), 1, thresholds=0.1, diff=1).fit()
    assert tenths.regime.tolist() == (tenths.threshold_variable > 0.15).tolist()


@pytest.mark.parametrize("model", [sg.SETAR, sg.STAR])
def test_differencing_fits_the_changes_and_forecasts_the_levels(model):
    changes = monthly(logistic())
    fit, plain = model(changes.cumsum(), 2, diff=1).fit(), model(changes[1:], 2).fit()
    assert_allclose(fit.params, plain.params, atol=1e-5)
    expected = changes.sum() + plain.forecast(5).cumsum()
    assert_allclose(fit.forecast(5), expected, atol=1e-4)


def test_the_thresholds_interval_inverts_the_likelihood_ratio():
    fit, y = sg.SETAR(LYNX, 2, 2).fit(), LYNX.to_numpy()
    z = np.sort(y[:-2])
    sums = np.array(
        [ssr(split_design(lagged(y, 2, 2), y[:-2], [c]), y[2:]) for c in z[16:-17]]
    )
    # 7.35 is the 95% point in Hansen's (2000) Table 1.
    kept = z[16:-17][112 * (sums / fit.ssr - 1) <= 7.35]
    expected = [kept[0], z[z > kept[-1]][0]]
    assert_allclose(fit.threshold_conf_int().iloc[0], expected)


def test_three_regimes_have_an_interval_around_each_threshold():
    fit = sg.SETAR(LYNX, 2, 2, regimes=3).fit("HC1")
    ends = fit.threshold_conf_int()
    assert ((ends["lower"] <= fit.thresholds) & (fit.thresholds < ends["upper"])).all()


def test_memory_is_linear_in_the_rows():
    def peak(nobs):
        y = arma(nobs)
        tracemalloc.start()
        sg.SETAR(y, 2).fit()
        try:
            return tracemalloc.get_traced_memory()[1] / nobs
        finally:
            tracemalloc.stop()

    assert peak(200_000) < 1.1 * peak(50_000) < 400


def test_the_users_data_are_neither_changed_nor_shared():
    y, exog = LYNX.copy(), pd.Series(arma(114), LYNX.index)
    fit = sg.SETAR(y, 2, exog=exog).fit()
    before = fit.fittedvalues
    assert y.equals(LYNX)
    y[:], exog[:], fit.thresholds[:] = 0, 0, 0
    assert fit.fittedvalues.equals(before)
    assert fit.thresholds[0] > 2
    assert fit.model.exog.any()


def test_seasons_follow_the_clock_across_daylight_saving():
    dates = pd.date_range("2021-03-01", periods=24 * 55, freq="h", tz="Europe/Berlin")
    is_day = (dates.hour >= 8) & (dates.hour < 18)
    y = pd.Series(6 * is_day + np.random.default_rng(0).normal(size=len(dates)), dates)
    fit = sg.SETAR(y[:-24], 1, seasonal=True).fit()
    assert fit.sigma2 < 1.15
    assert_allclose(fit.forecast(24), 6 * is_day[-24:], atol=0.6)


def test_a_frame_of_dates_and_values_takes_exog():
    polars = pytest.importorskip("polars")
    y, x = monthly(threshold()), np.random.default_rng(1).normal(size=300)
    frame = polars.DataFrame({"date": y.index.values, "y": y.to_numpy()})
    fit = sg.SETAR(frame, 1, exog=x).fit()
    assert_allclose(fit.params, sg.SETAR(y, 1, exog=x).fit().params)
    assert fit.forecast(1, [0.0]).index[0] == pd.Timestamp("2015-01-01")


def test_a_gentle_curve_is_not_called_a_step():
    x = np.random.default_rng(0).uniform(-1, 1, 300)
    y = 9 * x**2 + 0.1 * arma(300, seed=1)
    fit = sg.STAR(y, 0, 0, "exponential", threshold_variable=x).fit()
    assert fit.weights.max() < 0.06
    assert set(fit.note_table["kind"]) == {"on_bound"}
