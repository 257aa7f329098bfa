"""The diagnosis with its search for irregularities, against the fit that it follows."""

from functools import partial

import numpy as np
from statsmodels.tsa.api import ARIMA

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from validation.tables import markdown

from .timing import in_turns, megabytes, seconds, show

BLEMISHES = {
    "an outlier": {"outlier": 10},
    "a variance break": {"variance_break": 0.5},
    "a level shift": {"level_shift": 5},
}


def row(task, ours, theirs, repeats=1, turns=20):
    ours, theirs = in_turns(ours, theirs, repeats, turns)
    return [task, show(ours), show(theirs), f"{ours / theirs:.2f}"]


def speed():
    y = sim.generate("M5", 500, rng=0)[0]
    model = ARIMA(y, order=(1, 0, 1))
    fit = model.fit()
    yield row("Diagnosis, against one fit", fit.diagnose_nonlinearity, model.fit)
    yield row("The search alone", fit.find_irregularities, model.fit)
    for name, blemish in BLEMISHES.items():
        y = sim.generate(sim.Blemished("M5", **blemish), 500, rng=0)[0]
        other = ARIMA(y, order=(1, 0, 1))
        yield row(
            f"Diagnosis with {name}", other.fit().diagnose_nonlinearity, other.fit
        )
    y = sim.generate(sim.Blemished("M5", outlier=10), 500, rng=0)[0]
    other = ARIMA(y / 100, order=(1, 0, 1))
    task = "With an outlier, in units so small that statsmodels must refit"
    yield row(task, other.fit().diagnose_nonlinearity, other.fit)

    resample = partial(
        sg.diagnose_nonlinearity, method="bootstrap", rng=0, progress=False
    )
    for name, data in {"a series": model.endog[:, 0], "the fit": fit}.items():
        task = f"Bootstrap diagnosis of {name}"
        yield row(task, partial(resample, data), model.fit, turns=7)

    panel = sim.generate("M5", 500, 500, rng=0).T
    screen = partial(sg.screen, panel, diagnose=True, progress=False)
    yield row("Diagnosed screen of 500 series", screen, model.fit, turns=3)
    unadjusted = partial(screen, adjust=False)
    yield row("The same with `adjust=False`", unadjusted, model.fit, turns=3)


def growth():
    process = sim.Blemished(sim.ARMA(0.5), outlier=20, variance_break=2, level_shift=1)
    for nobs in (10**4, 10**5, 10**6):
        clean = np.random.default_rng(0).standard_normal(nobs)
        cases = {"clean": clean, "three kinds": sim.generate(process, nobs, rng=0)[0]}
        for name, y in cases.items():
            call = partial(sg.find_irregularities, y)
            yield [name, f"{nobs:,}", show(seconds(call)), f"{megabytes(call):.0f} MB"]


def report():
    header = ["Task (ARIMA(1,0,1), n = 500)", "Time", "Against", "Ratio"]
    yield markdown(header, speed())
    yield markdown(["`find_irregularities`", "n", "Time", "Peak memory"], growth())
