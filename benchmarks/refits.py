"""The bootstrap after GARCH and smoothing fits."""

from functools import partial
from itertools import cycle

import numpy as np
from arch import arch_model
from statsmodels.tsa.api import ETSModel, ExponentialSmoothing

import statsmodels_gencorr as sg
from validation.tables import markdown

from .timing import against_loop, compare

SERIES = 111


def returns(params, **settings):
    model = arch_model(None, **settings)
    draw = np.random.default_rng(0).standard_normal
    series = [model.volatility.simulate(params, 1000, draw)[0] for _ in range(SERIES)]
    return series, lambda y: arch_model(y, **settings).fit(disp="off")


def levels(params, fit, **settings):
    source = ETSModel(np.zeros(200), **settings).smooth(params)
    errors = np.random.default_rng(0).standard_normal((200, SERIES))
    series = source.simulate(200, "start", SERIES, random_errors=errors)
    return series.T.copy(), partial(fit, **settings)


def ets(y, **settings):
    return ETSModel(y, **settings).fit(disp=False)


def holt_winters(y, **settings):
    return ExponentialSmoothing(y, **settings).fit()


def speed():
    damped = {"trend": "add", "damped_trend": True}
    quarterly = {"trend": "add", "seasonal": "add", "seasonal_periods": 4}
    designs = {
        "GARCH(1,1), n = 1,000": returns([0.05, 0.1, 0.85]),
        "GJR, n = 1,000": returns([0.05, 0.03, 0.14, 0.85], o=1),
        "EGARCH, n = 1,000": returns([0, 0.25, -0.1, 0.9], vol="EGARCH", o=1),
        "ETS with a damped trend, n = 200": (
            levels([0.5, 0.1, 0.9, 100, 0.5], ets, **damped)
        ),
        "Quarterly Holt-Winters, n = 200": (
            levels([0.4, 0.05, 0.2, 100, 0.1, 3, 0, -3, 0], holt_winters, **quarterly)
        ),
    }
    for name, (series, fit) in designs.items():
        ours = partial(
            sg.linearity_test, fit(series[0]), method="bootstrap", rng=0, progress=False
        )
        times = against_loop(ours, partial(next, map(fit, cycle(series))))
        yield compare(name, *times)[:-1]


def report():
    header = ["Bootstrap after", "Ours", "Loop of 999 fits", "Ratio"]
    yield markdown(header, speed())
