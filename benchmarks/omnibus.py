"""The omnibus tests, against the fit that they follow."""

from statsmodels.tsa.api import ARIMA

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim
from validation.tables import markdown

from .timing import in_turns, megabytes, seconds, show

TESTS = [
    "generalized_spectral",
    "dominguez_lobato",
    "distance_correlation",
    "threshold_lm",
    "robust_portmanteau",
    "bicorrelation",
    "time_reversibility",
]
SIZES = {
    "generalized_spectral": (20_000, 200_000),
    "dominguez_lobato": (2_000, 10_000),
    "distance_correlation": (2_000, 10_000),
}


def speed():
    model = ARIMA(sim.generate("M5", 500, rng=0)[0], order=(1, 0, 1))
    fit = model.fit()
    for test in TESTS:
        ours, theirs = in_turns(lambda t=test: fit.test_linearity(t), model.fit)
        yield [f"`{test}`", show(ours), show(theirs), f"{ours / theirs:.2f}"]


def growth():
    for test, sizes in SIZES.items():
        for nobs in sizes:
            y = sim.generate("M1", nobs, rng=0)[0]

            def call(y=y, test=test):
                return sg.linearity_test(y, test)

            cost = show(seconds(call)), f"{megabytes(call):.0f} MB"
            yield [f"`{test}`", f"{nobs:,}", *cost]


def report():
    header = ["Test (n = 500)", "Time", "One ARIMA(1,0,1) fit", "In fits"]
    yield markdown(header, speed())
    yield markdown(["Test", "n", "Time", "Peak memory"], growth())
