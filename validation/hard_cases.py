"""The size of method="auto" where the limits are poor, and of Fourier surrogates.

python -m validation.hard_cases --reps 500
"""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.signal import lfilter
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

import statsmodels_gencorr as sg

from .common import for_each, main, percent, replications, write_table

# With three rows, 5% and 1% are then levels that Simes' p-value can reach.
INNER = 299
BURN = 100
NOISE = {
    "Gaussian": lambda rng, shape: rng.standard_normal(shape),
    "t(3)": lambda rng, shape: rng.standard_t(3, shape),
    "skewed": lambda rng, shape: rng.exponential(size=shape) - 1,
    "sparse counts": lambda rng, shape: rng.poisson(0.2, shape).astype(float),
}


def series(noise, nobs, reps, seed, ar=(0.5,)):
    shocks = NOISE[noise](np.random.default_rng(seed), (reps, nobs + BURN))
    return lfilter([1], [1, *-np.array(ar)], shocks)[:, BURN:]


def autoreg(y, lags=1):
    return sm.tsa.AutoReg(y, lags).fit()


def with_dummies(y):
    seasons = 2 * np.sin(np.pi * np.arange(len(y)) / 6)
    return sm.tsa.AutoReg(y + seasons, 1, seasonal=True, period=12).fit()


def with_regressors(y):
    x = series("Gaussian", len(y), 3, seed=1, ar=(0.9,)).T
    return sm.tsa.AutoReg(y + lfilter([1], [1, -0.5], x.sum(axis=1)), 1, exog=x).fit()


def with_gaps(y):
    y = np.where(np.random.default_rng(1).random(len(y)) < 0.2, np.nan, y)
    x = sm.add_constant(np.arange(len(y)))
    return sm.OLS(y, x, missing="drop").fit()


def smoothed(shocks):
    y = pd.Series(50 + shocks + 0.3 * (shocks.cumsum() - shocks))
    return ETSModel(y).fit(disp=False)


def _both(fit, y, seed):
    fitted = fit(y)
    return [
        function(fitted, method=method, reps=INNER, rng=seed).pvalue
        for function in (sg.linearity_test, sg.portmanteau_test)
        for method in ("asymptotic", "auto")
    ]


def _cells(pvalues):
    limit, auto = pvalues.T
    return [percent(limit), percent(auto), percent(auto, 0.01)]


def _default_table(name, cases, reps, n_jobs):
    rows = []
    for seed, (model, fit, ar, noise, nobs) in enumerate(cases):
        y = series(noise, nobs, reps, [len(name), seed], ar)
        found = for_each(partial(_both, fit), y, n_jobs)
        rows.append([model, noise, nobs, *_cells(found[:, :2]), *_cells(found[:, 2:])])
        print(rows[-1], flush=True)
    header = ["Model", "Noise", "n"] + [
        f"{function}: {column}"
        for function in ("Linearity", "Portmanteau")
        for column in ("limit", "auto", "auto at 1%")
    ]
    write_table(name, header, rows, f"{replications(reps)} {INNER} replicates.")


def noise(reps, n_jobs):
    cases = [
        ("AR(1)", autoreg, (0.5,), law, n) for law in NOISE for n in (60, 200, 1000)
    ]
    _default_table("auto_noise", cases, reps, n_jobs)


def models(reps, n_jobs):
    fits = [
        ("AR(1), monthly dummies", with_dummies, (0.5,)),
        ("AR(1), three regressors", with_regressors, (0.5,)),
        ("Trend, a fifth missing", with_gaps, ()),
        ("ETS(A,N,N)", smoothed, ()),
    ]
    settings = [("skewed", 60), ("Gaussian", 200)]
    cases = [(*fit, *setting) for fit in fits for setting in settings]
    _default_table("auto_models", cases, reps, n_jobs)


def _one(fit, test, lags, y, seed):
    run = partial(sg.portmanteau_test, fit(y), test, lags=lags, reps=INNER, rng=seed)
    return [run(method=method).pvalue for method in ("asymptotic", "auto")]


def poor_limits(reps, n_jobs):
    ar4, ar8 = partial(autoreg, lags=4), partial(autoreg, lags=8)
    subset = partial(autoreg, lags=[1, 12, 13])
    cases = [
        ("Monthly dummies", with_dummies, "hong", 24, "Gaussian", 240),
        ("Three regressors", with_regressors, "ljung_box", 4, "Gaussian", 200),
        ("Lags 1, 12 and 13", subset, "box_pierce", 10, "Gaussian", 200),
        ("Lags 1, 12 and 13", subset, "monti", 10, "Gaussian", 200),
        ("AR(4)", ar4, sg.PenaRodriguez(approx="gamma"), 14, "Gaussian", 200),
        ("AR(1)", autoreg, sg.PenaRodriguez(approx="normal"), 7, "Gaussian", 200),
        ("AR(4)", ar4, "Q12", 5, "skewed", 200),
        ("AR(4)", ar4, "threshold_lr", None, "Gaussian", 60),
        ("AR(1)", autoreg, "bds", None, "Gaussian", 60),
        ("AR(1)", autoreg, sg.LjungBox("abs"), 5, "skewed", 200),
        ("AR(8)", ar8, "gallagher_fisher", None, "Gaussian", 200),
    ]
    rows = []
    for seed, (model, fit, test, lags, law, nobs) in enumerate(cases):
        y = series(law, nobs, reps, [0, seed])
        label = sg.portmanteau_test(fit(y[0]), test, lags=lags).table["test"][0]
        found = for_each(partial(_one, fit, test, lags), y, n_jobs)
        rows.append([f"`{label}`", model, law, nobs, *_cells(found)])
        print(rows[-1], flush=True)
    header = ["Test", "Model", "Noise", "n", "Limit", "Auto", "Auto at 1%"]
    caption = f"{replications(reps)} {INNER} replicates."
    write_table("auto_poor_limits", header, rows, caption)


def _distorted(y, seed):
    return [
        sg.linearity_test(y, method=method, reps=59, rng=seed).pvalue
        for method in ("bootstrap", "surrogate")
    ]


def surrogates(reps, n_jobs):
    gaussian = series("Gaussian", 200, reps, seed=3, ar=(0.7,))
    persistent = series("Gaussian", 200, reps, seed=4, ar=(0.9,))
    cases = {
        "AR(1)": gaussian,
        "exp of an AR(1)": np.exp(gaussian / 2),
        "exp of an AR(1) with slope 0.9": np.exp(persistent / 3),
        "cube of an AR(1)": gaussian**3,
        "AR(1), rounded": gaussian.round(),
        "threshold model M7 (power)": sg.simulation.generate("M7", 200, reps, rng=3),
    }
    rows = [
        [name, *map(percent, for_each(_distorted, y, n_jobs).T)]
        for name, y in cases.items()
    ]
    caption = (
        f"{replications(reps)} The default test, n = 200, slope 0.7, 59 replicates."
    )
    write_table("surrogates", ["Series", "Bootstrap", "Surrogates"], rows, caption)


if __name__ == "__main__":
    main(__doc__, noise, models, poor_limits, surrogates)
