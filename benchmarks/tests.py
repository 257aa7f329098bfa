"""The tests, resampling and screening."""

import compileall
import subprocess
import sys
import time

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.api import ARIMA, AutoReg
from statsmodels.tsa.ar_model import ar_select_order
from statsmodels.tsa.stattools import bds

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from validation.tables import markdown

from .timing import against_loop, compare, in_turns, megabytes, r_seconds, seconds, show

R_LOOP = """
set.seed(0); y <- arima.sim({model}, 500)
refit <- function(x) na.omit({fit})
e <- refit(y)
cat(system.time(for (i in 1:999) {{
  x <- arima.sim({model}, 500, innov = sample(e, 500, TRUE))
  Box.test(refit(x)^2, 6, "Ljung-Box")
}})[["elapsed"]])
"""
R_BDS = """
suppressMessages(library(tseries)); set.seed(0); x <- rnorm(5000)
cat(min(replicate(5, system.time(bds.test(x, 2, 1.5 * sd(x)))[["elapsed"]])))
"""


def by_hand(y):
    fit = ar_select_order(y, 11).model.fit()
    return acorr_ljungbox(fit.resid**2, [6])


def replicate_by_hand(fit, refit, ar, ma):
    """One replicate with one statistic, where we compute three."""
    rng = np.random.default_rng(0)

    def replicate():
        y = lfilter(ma, ar, rng.choice(fit.resid, 500))
        acorr_ljungbox(refit(y).resid ** 2, [6])

    return replicate


def import_seconds():
    """The time to import statsmodels.api, and then this package, in new processes."""
    code = (
        "from time import perf_counter as t; a = t(); import statsmodels.api; b = t(); "
        "import statsmodels_gencorr; print(b - a, t() - b)"
    )
    # pip compiles what it installs, but a checkout may have no bytecode.
    compileall.compile_dir(sg.__path__[0], quiet=1)
    runs = [subprocess.check_output([sys.executable, "-c", code]) for _ in range(7)]
    return np.median([[float(word) for word in run.split()] for run in runs], axis=0)


def bds_seconds(x):
    return in_turns(lambda: sg.portmanteau_test(x, "bds"), lambda: bds(x), 3, turns=5)


def speed():
    theirs, ours = import_seconds()
    yield compare("Our import, against that of `statsmodels.api`", ours, theirs)
    y = sim.generate("M2", 500, rng=0)[0]
    ours, theirs = in_turns(lambda: sg.linearity_test(y), lambda: by_hand(y), 25)
    yield compare(
        "`linearity_test(y)`, against `ar_select_order`, `fit` and `acorr_ljungbox`",
        ours,
        theirs,
    )

    def arima(x):
        return ARIMA(x, order=(1, 0, 1)).fit()

    z = sim.generate("M5", 500, rng=0)[0]
    fit, one_fit = arima(z), seconds(lambda: arima(z), 50)
    ours = seconds(lambda: fit.test_linearity("all"), 50)
    yield compare('`tests="all"`, against two ARIMA(1,0,1) fits', ours, 2 * one_fit)

    def autoreg(x):
        return AutoReg(x, 2).fit()

    ar = autoreg(y)
    yield compare(
        "Bootstrap of AutoReg(2), against a loop",
        *against_loop(
            lambda: ar.test_linearity(method="bootstrap", rng=0),
            replicate_by_hand(ar, autoreg, [1, *-ar.params[1:]], [1]),
        ),
        r_seconds(
            R_LOOP.format(
                model="list(ar = c(0.6, -0.5))", fit="ar.ols(x, FALSE, 2)$resid"
            )
        ),
    )
    polynomials = fit.polynomial_reduced_ar, fit.polynomial_reduced_ma
    yield compare(
        "Bootstrap of ARIMA(1,0,1), against a loop",
        *against_loop(
            lambda: fit.test_linearity(method="bootstrap", rng=0),
            replicate_by_hand(fit, arima, *polynomials),
        ),
        r_seconds(
            R_LOOP.format(
                model="list(ar = 0.6, ma = 0.4)", fit="resid(arima(x, c(1, 0, 1)))"
            )
        ),
    )

    # A rejection sets off the search for irregularities, so each case is timed.
    noise = sim.generate(sim.ARMA(), 5000, 200, rng=0)
    rejects = np.array([sg.portmanteau_test(x, "bds").reject for x in noise])
    passed, rejected = noise[~rejects][0], noise[rejects][0]
    yield compare("BDS at n = 5,000", *bds_seconds(passed), r_seconds(R_BDS))
    task = "The same when it rejects, with the search for irregularities"
    yield compare(task, *bds_seconds(rejected))

    panel = pd.DataFrame(sim.generate("M2", 500, 10_000, rng=0).T)
    columns = iter(panel.to_numpy().T)
    times = against_loop(
        lambda: sg.screen(panel, progress=False),
        lambda: by_hand(next(columns)),
        steps=panel.shape[1],
        turns=4,
    )
    yield compare("`screen` of 10,000 series, against a loop", *times)


def scaling():
    def cost(task, size, function):
        spent, peak = seconds(function, 3), megabytes(function)
        return [task, size, show(spent), f"{peak:.0f} MB"]

    long = sim.generate("M2", 10**7, rng=0)[0]
    for nobs in (10**5, 10**6, 10**7):
        size = f"n = {nobs:,}, orders to {int(8 * (nobs / 100) ** 0.25)}"
        yield cost(
            "`linearity_test(y)`", size, lambda n=nobs: sg.linearity_test(long[:n])
        )
    for test, sizes in (("threshold_lr", (10**4, 10**5, 10**6)), ("bds", (10**5,))):
        for nobs in sizes:
            yield cost(
                f"`{test}`",
                f"n = {nobs:,}",
                lambda n=nobs, t=test: sg.linearity_test(long[:n], t, order=2),
            )
    for reps in (999, 99_999):
        options = {"method": "bootstrap", "reps": reps, "rng": 0, "progress": False}
        yield cost(
            "Bootstrap",
            f"{reps:,} replicates",
            lambda o=options: sg.linearity_test(long[:500], **o),
        )
    for count in (5000, 20_000):
        panel = pd.DataFrame(long[: 500 * count].reshape(count, 500).T)
        yield cost(
            "`screen`",
            f"{count:,} series",
            lambda p=panel: sg.screen(p, progress=False),
        )
    labels = [f"M{i}" for i in range(1, 19)]
    options = {"nobs": [200, 500, 1000], "reps": 5000, "rng": 0, "progress": False}
    spent = seconds(
        lambda: sim.study(labels, n_jobs=2, **options), clock=time.perf_counter
    )
    yield [
        "`study` of M1-M18, two cores",
        "3 lengths, 5,000 replications",
        show(spent),
        "",
    ]


def report():
    header = [
        "Task (n = 500 unless stated)",
        "Ours",
        "statsmodels",
        "Ratio",
        "R",
    ]
    yield markdown(header, speed())
    yield markdown(["Task", "Size", "Time", "Peak memory"], scaling())
