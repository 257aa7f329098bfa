"""An ARIMA refitted by its exact likelihood is the one that statsmodels would give."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import ARIMA, SARIMAX

import statsmodels_gencorr as sg
from statsmodels_gencorr._nulls.dispatch import read_fit
from statsmodels_gencorr._numerics.innovations import whiten
from tests.series import arma

pytestmark = pytest.mark.filterwarnings("ignore")

N = 240
MONTHS = pd.period_range("2000-01", periods=N, freq="M")
X = pd.DataFrame({"price": arma(N, seed=2)}, MONTHS)
STEP = pd.DataFrame({"step": 1.0 * (np.arange(N) >= 100)}, MONTHS)
NOISE, OTHER = (arma(N, (0.5,), (0.4,), seed=seed) for seed in (1, 3))


def with_price(noise):
    return 5 + noise + X["price"]


# The series from its noise, and the model of a series and its regressors.
MODELS = {
    "constant": (with_price, lambda y, x: ARIMA(y, x, (1, 0, 1))),
    "trend": (with_price, lambda y, x: ARIMA(y, x, (2, 0, 0), trend="ct")),
    "some lags": (with_price, lambda y, x: ARIMA(y, x, ([1, 3], 0, [2]))),
    "no lags": (with_price, lambda y, x: ARIMA(y, x)),
    "intercept": (
        with_price,
        lambda y, x: SARIMAX(y, x, (1, 0, 0), (1, 0, 0, 4), trend="c"),
    ),
    "drift": (
        lambda noise: noise.cumsum() + X["price"],
        lambda y, x: ARIMA(y, x, (1, 1, 1), trend="t"),
    ),
    "seasons": (
        lambda noise: noise.reshape(-1, 4).cumsum(axis=0).ravel() + X["price"],
        lambda y, x: SARIMAX(y, x, (0, 0, 1), (0, 1, 1, 4), use_exact_diffuse=True),
    ),
}


def fitted(model):
    return model.fit() if isinstance(model, ARIMA) else model.fit(disp=False)


def is_by_statsmodels(null):
    return null.fit is not None


@pytest.mark.parametrize(
    ("ar", "ma"),
    [
        ([], []),
        ([0.9], []),
        ([], [0.5, -0.3]),
        ([0.5, 0.2, -0.3], [0.9]),
        ([0.6], [0.4, 0, 0, -0.7, -0.28]),
    ],
)
def test_the_errors_are_the_kalman_filters(ar, ma):
    model = SARIMAX(NOISE, order=(len(ar), 0, len(ma)), tolerance=0)
    kalman = model.filter([*ar, *ma, 1.0]).filter_results
    (errors,), deviations = whiten(NOISE[None], np.r_[1, -np.array(ar)], np.r_[1.0, ma])
    assert_allclose(errors, kalman.standardized_forecasts_error[0], atol=1e-8)
    assert_allclose(deviations**2, kalman.forecasts_error_cov[0, 0], atol=1e-8)


def test_an_explosive_process_has_no_errors():
    with pytest.raises(np.linalg.LinAlgError):
        whiten(NOISE[None], np.array([1, -1.1]), np.ones(1))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("rows", [N, 200])
def test_a_refit_with_a_dummy_is_statsmodels_model_at_its_peak(name, rows):
    series, model = MODELS[name]
    own = read_fit(fitted(model(series(NOISE), X))).description
    y, exog = (series(OTHER) + 3 * STEP["step"])[:rows], X.join(STEP)
    null = own.refit(y.to_numpy(), STEP[:rows])
    assert not is_by_statsmodels(null)
    ours, shown = null.description, null.description.in_full()
    assert shown.llf > fitted(model(y, exog[:rows])).llf - 0.002

    theirs = read_fit(shown)
    assert null.index().equals(theirs.index())
    assert_allclose(null.sample.resid, theirs.sample.resid, atol=1e-4)
    assert_allclose(null.sample.series, theirs.sample.series, atol=1e-10)
    assert_array_equal(ours.rows, theirs.description.rows)
    assert_allclose(ours.errors, theirs.description.errors, atol=1e-4)
    assert ours.parameters == theirs.description.parameters
    assert ours.regressors.names == ("price", "step")
    assert_allclose(ours.regressors.slopes, shown.params[["price", "step"]])
    forecast = shown.get_forecast(3, exog=exog[-3:])
    expected = forecast.predicted_mean, forecast.se_mean
    assert_allclose(ours.forecast(3, exog[-3:].to_numpy().T), expected, atol=1e-8)
    again = ours.refit(y.to_numpy()[:150]).description
    assert again.regressors.names == ("price", "step")


@pytest.mark.parametrize("name", ["constant", "trend", "no lags", "drift"])
def test_adjusting_gives_the_pvalues_of_the_users_own_refit(name):
    series, model = MODELS[name]
    fit = fitted(model(series(NOISE) + 12 * (np.arange(N) == 70), X))
    found = fit.find_irregularities()
    assert not is_by_statsmodels(read_fit(fit).on(found.adjusted.to_numpy()))
    real = fitted(model(found.adjusted, X))
    # A resampled p-value moves by a whole replicate, or not at all.
    resampled = {"method": "bootstrap", "reps": 99, "rng": 0}
    for options, gap in ({}, 0.002), (resampled, 1 / 99):
        ours = sg.portmanteau_test(fit, adjust=found, **options)
        theirs = sg.portmanteau_test(real, **options)
        assert_allclose(ours.table["pvalue"], theirs.table["pvalue"], atol=gap)


LEFT_TO_STATSMODELS = {
    "small units": lambda y: ARIMA(y / 100, order=(1, 0, 1)).fit(),
    "stopped short": lambda y: ARIMA(y, order=(1, 0, 1)).fit(
        start_params=[0, 0, 0, 1], method_kwargs={"maxiter": 1}
    ),
    "roots that cancel": lambda y: ARIMA(y, order=(3, 0, 3)).fit(),
    "a root on the bound": lambda y: ARIMA(y, order=(1, 1, 2)).fit(),
    "a season left out": lambda y: ARIMA(
        y + 3 * (np.arange(N) % 4 == 0), order=(0, 0, 1)
    ).fit(),
    "a fixed term": lambda y: ARIMA(y, order=(1, 0, 1)).fit_constrained({"ar.L1": 0.5}),
    "any roots": lambda y: ARIMA(y, order=(1, 0, 0), enforce_stationarity=False).fit(),
    "a trend in the equation": lambda y: fitted(SARIMAX(y, trend="ct")),
}


@pytest.mark.parametrize("name", LEFT_TO_STATSMODELS)
def test_statsmodels_refits_where_ours_might_differ(name):
    null = read_fit(LEFT_TO_STATSMODELS[name](NOISE))
    assert is_by_statsmodels(null.on(null.description.values))


@pytest.mark.parametrize(("level", "unit"), [(1e7, 1), (0, 1e-8), (0, 1e8)])
def test_the_estimates_do_not_depend_on_level_or_units(level, unit):
    own = read_fit(ARIMA(NOISE, order=(1, 0, 1)).fit()).description
    plain, moved = (own.refit(y[:200]) for y in (OTHER, level + unit * OTHER))
    assert_allclose(moved.sample.resid, plain.sample.resid, atol=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_an_overdifferenced_model_ends_invertible_and_at_its_peak(seed):
    y = arma(N, (0,), seed=seed)
    own = read_fit(ARIMA(NOISE.cumsum(), order=(0, 1, 1)).fit()).description
    shown = own.refit(y[:200]).description.in_full()
    assert abs(shown.params.iloc[0]) <= 1
    assert shown.llf > ARIMA(y[:200], order=(0, 1, 1)).fit().llf - 0.01


def test_a_dummy_that_is_zero_throughout_is_left_to_statsmodels():
    own = read_fit(ARIMA(NOISE, order=(1, 0, 1)).fit()).description
    assert is_by_statsmodels(own.refit(NOISE[:90], STEP[:90]))
