"""The size and power of the catalogue's tests on a fit's regressors."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, ARIMA, VAR
from statsmodels.tsa.vector_ar.vecm import VECM

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table

NOBS = 200
TESTS = {
    "`reset`": sg.Reset(),
    "`terasvirta`": sg.Terasvirta(),
    "`asymmetry`": sg.Asymmetry(),
    "Formula": sg.NeglectedTerms("I(x**2) + lag(x, 1):center(lag(y, 1))"),
    "`smooth_transition[x]`": sg.SmoothTransition(threshold_variable="x"),
    "`threshold_lr[x]`": sg.ThresholdLR(delay=0, threshold_variable="x"),
}


def regressor(kind, rng):
    if kind == "skewed":
        return lfilter([1], [1, -0.5], rng.exponential(size=NOBS))
    return lfilter(
        [1], [1, -1 if kind == "integrated" else -0.5], rng.normal(size=NOBS)
    )


def noise(kind, x, rng):
    if kind == "GARCH":
        return sim.generate(sim.GARCH(0.05, 0.15, 0.8), NOBS, rng=rng)[0]
    spread = 0.5 + np.abs(np.diff(x, prepend=x[0])) if kind == "spread" else 1
    return spread * rng.normal(size=NOBS)


def fitted(model, x, effect, shocks):
    """A model of the right order, on data in which x has this effect."""
    exog = pd.DataFrame({"x": x})
    if isinstance(model, float):  # the root of an ARDL(1, 1)
        y = lfilter([1], [1, -model], lfilter([1, -0.6 * model], [1], effect) + shocks)
        y = effect + shocks.cumsum() if model == 1 else y
        return ARDL(pd.Series(y), 1, exog, 1).fit()
    p, d, q = model
    errors = lfilter([1, 0.6 * q], [1, -0.6 * p], shocks)
    y = effect + (errors.cumsum() if d else errors)
    return ARIMA(pd.Series(y), exog, model, concentrate_scale=True).fit(cov_type="none")


def trial(number, design, _, seed):
    model, kind, errors, effect = design
    rng = np.random.default_rng([number, seed])
    x = regressor(kind, rng)
    fit = fitted(model, x, effect(x), noise(errors, x, rng))
    return sg.linearity_test(fit, TESTS.values()).table["pvalue"].to_numpy()


def rises(x):
    return np.diff(x, prepend=x[0]).clip(0)


def linear(x):
    return x


LINEAR = {
    "ARDL(1, 1)": (0.5, "plain", "plain", linear),
    "ARDL(1, 1), integrated x": (0.5, "integrated", "plain", linear),
    "ARDL(1, 1), not cointegrated": (1.0, "integrated", "plain", linear),
    "ARDL(1, 1), skewed x": (0.5, "skewed", "plain", linear),
    "ARDL(1, 1), GARCH errors": (0.5, "plain", "GARCH", linear),
    "ARDL(1, 1), spread follows x's change": (0.5, "plain", "spread", linear),
    "AR(1) errors, integrated x": ((1, 0, 0), "integrated", "plain", linear),
    "AR(1) errors, GARCH": ((1, 0, 0), "plain", "GARCH", linear),
    "MA(1) errors, skewed x": ((0, 0, 1), "skewed", "plain", linear),
    "ARIMA(0, 1, 1) errors, integrated x": ((0, 1, 1), "integrated", "plain", linear),
}
NONLINEAR = {
    "AR(1) errors, a square": ((1, 0, 0), "plain", "plain", lambda x: x + 0.2 * x**2),
    "ARIMA(0, 1, 1) errors, a square": (
        (0, 1, 1),
        "integrated",
        "plain",
        lambda x: x + 0.05 * x**2,
    ),
    "ARDL(1, 1), short-run asymmetry": (
        0.5,
        "integrated",
        "plain",
        lambda x: x + rises(x),
    ),
    "ARDL(1, 1), long-run asymmetry": (
        0.5,
        "integrated",
        "plain",
        lambda x: x + 0.1 * rises(x).cumsum(),
    ),
}


def rates(designs, reps, n_jobs):
    for number, (name, design) in enumerate(designs.items()):
        pvalues = for_each(partial(trial, number, design), np.arange(reps), n_jobs)
        yield [name, *map(percent, pvalues.T)]


def size(reps, n_jobs):
    rows = list(rates(LINEAR, reps, n_jobs))
    write_table("regressor_size", ["Linear in x", *TESTS], rows, replications(reps))


def power(reps, n_jobs):
    reps = max(reps // 5, 1)
    rows = list(rates(NONLINEAR, reps, n_jobs))
    write_table("regressor_power", ["The truth", *TESTS], rows, replications(reps))


def cointegrated(band, _, seed):
    """Two prices whose spread is pulled back, but only outside the band."""
    rng, spread = np.random.default_rng([21, seed]), np.zeros(NOBS)
    for t, shock in enumerate(rng.normal(size=NOBS - 1), 1):
        spread[t] = spread[t - 1] * (1 if abs(spread[t - 1]) < band else 0.3) + shock
    walk = rng.normal(size=NOBS).cumsum()
    fit = VECM(np.c_[walk + spread, walk], k_ar_diff=1, deterministic="ci").fit()
    return sg.linearity_test(fit, "smooth_transition").pvalue


def residual_table(test, _, seed):
    shocks = np.random.default_rng([22, seed]).normal(size=(NOBS, 3))
    resid = VAR(lfilter([1], [1, -0.5], shocks, axis=0)).fit(1).resid
    return sg.portmanteau_test(resid, test, model_df=9).pvalue


def vectors(reps, n_jobs):
    cases = {
        "`smooth_transition` after a linear VECM": partial(cointegrated, 0),
        "The same, when the spread is free within a band": partial(cointegrated, 3),
        "`hosking` on a table of VAR(1) residuals": partial(residual_table, "hosking"),
        "`mahdi_mcleod` on that table": partial(residual_table, "mahdi_mcleod"),
    }
    rows = [
        [name, percent(for_each(case, np.arange(reps), n_jobs))]
        for name, case in cases.items()
    ]
    write_table("regressor_vectors", ["Case", "Rejected"], rows, replications(reps))


def short_samples(reps, n_jobs):
    warnings.simplefilter("ignore")  # a few short series look as if they wandered
    rows = []
    for nobs in (20, 30, 40, 60, 100):
        series = sim.generate(sim.ARMA([0.7]), nobs, 2 * reps, rng=nobs)
        options = {"tests": "pena_rodriguez", "order": 1}
        found = [
            sg.screen(pd.DataFrame(series.T), lags=lags, **options).table["pvalue"]
            for lags in (nobs // 5, nobs // 3)
        ]
        rows.append([nobs, *(percent(pvalues.to_numpy()) for pvalues in found)])
    header = ["n", "n/5 lags", "n/3 lags"]
    write_table("pena_rodriguez_short", header, rows, replications(2 * reps))


if __name__ == "__main__":
    main(__doc__, size, power, vectors, short_samples)
