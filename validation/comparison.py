"""How often compare_models is right, and the size of its backtest's test."""

import numpy as np
import pandas as pd
from statsmodels.tsa.api import ARIMA

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table
from .regime_models import MODELS, NOBS, draw
from .regressor_cases import LINEAR, NONLINEAR, NONLINEAR_HELD_OUT

NAMES = (
    "linear",
    "ar",
    "curve",
    "setar",
    "lstar",
    "estar",
    "garch",
    "gjr",
    "regime_garch",
)
NONLINEAR_MEANS = ("curve", "setar", "lstar", "estar", "regime_garch")
BENDS = (
    *("square", "kink at 0.8", "saturation", "kink, ARMA errors", "regime"),
    *("jump at -0.3", "log of a skewed x", "U in a seasonal x, GLSAR"),
)


def blemished(y, seed):
    """Each of the linear series with something that mimics nonlinearity."""
    rng, time = np.random.default_rng(seed), np.arange(y.shape[1])
    date = rng.integers(150, 350, (len(y), 1))
    return {
        "an outlier of 8": y + 8 * (time == date),
        "a level shift of 3": y + 3 * (time >= date),
        "a spread that halves": y * np.where(time >= date, 0.5, 1),
        "a seasonal mean": y + 2 * np.cos(time * np.pi / 6) + 1.5 * (time % 12 == 11),
        "a trend": y + 0.01 * time,
        "a log scale": np.exp(0.45 * y),
        "a unit root": y.cumsum(axis=1),
    }


def with_garch(mean, reps):
    """Series with this mean in the last two values, and GARCH(0.2, 0.7) errors."""
    y = sim.generate(
        sim.GARCH(0.1, 0.2, 0.7), nobs=NOBS + 100, reps=reps, rng=7
    ).T.copy()
    for t in range(2, len(y)):
        y[t] += mean(y[t - 1], y[t - 2])
    return y[100:].T


def chosen(data):
    """The rivals are fitted only if the diagnosis lets one of them win."""
    if (
        "no nonlinearity"
        in (alone := sg.compare_models(data, "ar", holdout=0, progress=False)).reason
    ):
        return alone.choice
    return sg.compare_models(data, holdout=0, progress=False).choice


def choices(reps, n_jobs):
    reps //= 10
    dates = pd.date_range("1980-01", periods=NOBS, freq="MS")

    def generated(process, **options):
        return sim.generate(process, nobs=NOBS, reps=reps, rng=4, **options)

    def choice(y, seed):
        return chosen(pd.Series(y, dates))

    def after_arima(y, seed):
        return chosen(ARIMA(y, order=(1, 0, 1)).fit())

    ar, jump, slope = generated(sim.ARMA(0.5)), *list(MODELS)[:2]
    cases = {
        "AR(1)": ar,
        "AR(1), t(4) noise": generated(sim.ARMA(0.5), noise=sim.StudentT(4)),
        "ARMA(1, 1), from an ARIMA fit": generated(sim.ARMA(0.6, 0.4)),
        **{f"AR(1) with {name}": y for name, y in blemished(ar, 5).items()},
        **{name: draw(MODELS[name][0], reps, seed=6) for name in MODELS},
        "LSTAR with delay 1, M9": generated("M9"),
        "GARCH (0.2, 0.7)": generated(sim.GARCH(0.1, 0.2, 0.7)),
        "GJR (0.02, 0.35, 0.7)": generated(sim.ThresholdGARCH(0.1, 0.02, 0.35, 0.7)),
        **{f"{n}, GARCH errors": with_garch(MODELS[n][0], reps) for n in (jump, slope)},
    }
    found = {
        label: for_each(after_arima if "ARIMA" in label else choice, series, n_jobs)
        for label, series in cases.items()
    }
    rows = [
        [label, *(f"{100 * np.mean(each == name):.0f}" for name in NAMES)]
        for label, each in found.items()
    ]
    caption = f"Percent of {reps:,} series on which each model is chosen."
    write_table("regime_comparison", ["Process", *NAMES], rows, caption)


def bends(reps, n_jobs):
    reps //= 10
    every, rows = LINEAR | NONLINEAR | NONLINEAR_HELD_OUT, []

    def share(case, size):
        def choice(_, seed):
            return chosen(case.fit(np.random.default_rng(seed), size))

        found = for_each(choice, np.arange(reps), n_jobs)
        return f"{100 * np.isin(found, NONLINEAR_MEANS).mean():.0f}"

    for label in BENDS:
        size = every[label].size()
        rows.append([label, share(every[label], size), share(every[label], 1.5 * size)])
    rows.append(["none", share(every["ARDL"], 0), ""])
    caption = f"Percent of {reps:,} series that get a curve or a regime model."
    write_table(
        "comparison_bends", ["Term", "t = 5", "Half as large again"], rows, caption
    )


def backtest_size(reps, n_jobs):
    reps //= 2

    def pvalues(y, seed):
        found = sg.compare_models(y, "linear", adjust=False, holdout=0)
        test = found.backtest(steps=3, model="setar", progress=False)
        return [*test.table["pvalue"].iloc[[0, -1]], test.pvalue]

    found = for_each(pvalues, sim.generate(sim.ARMA(0.5), 200, reps, rng=8), n_jobs)
    header = ["True model", "Step 1", "Step 3", "All steps"]
    rows = [["AR(1), n = 200", *map(percent, found.T)]]
    write_table("backtest_size", header, rows, replications(reps))


if __name__ == "__main__":
    main(__doc__, choices, bends, backtest_size)
