"""The size of resampled p-values."""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.api import ARIMA, SARIMAX, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table

NOISES = ["normal", "t(3)", "exponential", "lognormal"]
HEADER = ["asymptotic, 5%", "asymptotic, 1%", "bootstrap, 5%", "bootstrap, 1%"]


def both_ways(y, seed, fit, reps):
    data = fit(y)
    resampled = sg.linearity_test(data, method="bootstrap", reps=reps, rng=seed)
    return sg.linearity_test(data).pvalue, resampled.pvalue


def rates(pvalues):
    return [percent(p, alpha) for p in pvalues.T for alpha in (0.05, 0.01)]


def autoregression(reps, n_jobs):
    rows = []
    for nobs in (100, 500):
        for noise in NOISES:
            series = sim.generate(sim.ARMA(0.5), nobs, reps, noise, rng=len(rows))
            found = for_each(
                partial(both_ways, fit=np.asarray, reps=999), series, n_jobs
            )
            rows.append([noise, nobs, *rates(found)])
    caption = f"{replications(reps)} 999 replicates, with the order chosen by BIC."
    write_table("resampling_ar", ["Noise", "n", *HEADER], rows, caption)


def arima(y, order):
    return ARIMA(y, order=order).fit(cov_type="none")


def airline(changes):
    levels = 100 + lfilter([1], np.convolve([1, -1], [1, *[0] * 11, -1]), changes)
    model = SARIMAX(
        levels,
        order=(0, 1, 1),
        seasonal_order=(0, 1, 1, 12),
        simple_differencing=True,
        concentrate_scale=True,
    )
    return model.fit(disp=False, cov_type="none")


def arma(reps, n_jobs):
    designs = {
        "ARMA(1,1)": (sim.ARMA(0.6, 0.4), partial(arima, order=(1, 0, 1))),
        "MA(1), theta 0.9": (sim.ARMA(ma=0.9), partial(arima, order=(0, 0, 1))),
        "airline": (sim.ARMA(ma={1: -0.4, 12: -0.6, 13: 0.24}), airline),
    }
    rows = []
    for name, (process, fit) in designs.items():
        for noise in NOISES[:2]:
            # With heavy tails the size is near 3.5%, which takes more series to tell.
            count = reps if noise == "normal" else 4 * reps
            series = sim.generate(process, 200, count, noise, rng=100 + len(rows))
            found = for_each(partial(both_ways, fit=fit, reps=599), series, n_jobs)
            rows.append([name, noise, *rates(found)])
    caption = (
        f"{replications(reps)} The t(3) rows have {4 * reps:,} series, and half that "
        "error. n = 200, with 599 replicates."
    )
    write_table("resampling_arma", ["Model", "Noise", *HEADER], rows, caption)


def ljung_box(y, seed, methods):
    fit = AutoReg(y, 1).fit()
    return [
        fit.test_portmanteau("ljung_box", method=m, rng=seed).pvalue for m in methods
    ]


def clustering(reps, n_jobs):
    methods, rows = ["asymptotic", "bootstrap", "wild", "rwb"], []
    for alpha in (0.3, 0.5):
        errors = sim.generate(sim.ARCH(1, alpha), 600, reps, rng=200 + len(rows))
        series = lfilter([1], [1, -0.5], errors)[:, 100:]
        found = for_each(partial(ljung_box, methods=methods), series, n_jobs)
        rows.append([f"AR(1)-ARCH(1), alpha {alpha}", *map(percent, found.T)])
    caption = f"{replications(reps)} n = 500, 10 lags, 999 replicates, 5% level."
    write_table("resampling_arch", ["Ljung-Box on", *methods], rows, caption)


if __name__ == "__main__":
    main(__doc__, autoregression, clustering, arma)
