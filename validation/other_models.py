"""The size of the tests after Markov-switching and statsforecast fits.

The part ``statsforecast`` needs that package.
"""

from functools import partial

import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa.api import MarkovAutoregression, MarkovRegression

import statsmodels_gencorr as sg

from .common import for_each, main, percent, replications, write_table

HEADER = ["Model", "n", "Default", "Ljung-Box", "Tsay", "Diagnosis"]


def pvalues(y, seed, fit):
    model = fit(y)
    default = sg.linearity_test(model)
    return (
        "not_converged" in set(default.note_table["kind"]),
        default.pvalue,
        sg.portmanteau_test(model, "ljung_box").pvalue,
        sg.linearity_test(model, "tsay").pvalue,
        sg.diagnose_nonlinearity(model).pvalue,
    )


def table(name, cases, n_jobs):
    rows = []
    for title, (series, fit) in cases.items():
        found = for_each(partial(pvalues, fit=fit), series, n_jobs)
        warned, found = found[:, 0] > 0, found[:, 1:]
        rows.append([title, series.shape[1], *map(percent, found.T)])
        if warned.mean() > 0.2:
            title += f", the {(~warned).sum()} fits with no `not_converged` warning"
            rows.append([title, series.shape[1], *map(percent, found[~warned].T)])
    caption = (
        f"{replications(len(series))} Correct models with normal noise, fitted from "
        "the library's own starting values; asymptotic p-values at the 5% level."
    )
    write_table(f"size_{name}", HEADER, rows, caption)


def markov(reps, n_jobs):
    rng, shape = np.random.default_rng(1), (reps, 350)

    def draw(mean, spread, ar):
        regime = np.cumsum(rng.random(shape) > 0.95, axis=1) % 2
        noise = np.where(regime, spread, 1) * rng.standard_normal(shape)
        return (mean * regime + lfilter([1], [1, -ar], noise))[:, 50:]

    def fitter(cls, *args, **options):
        return lambda y: cls(y, 2, *args, **options).fit(cov_type="none")

    cases = {
        "Switching mean": (draw(3, 1, 0), fitter(MarkovRegression)),
        "Switching variance": (
            draw(0, 3, 0),
            fitter(MarkovRegression, switching_variance=True),
        ),
        "AR(1), both switching": (
            draw(3, 2, 0.5),
            fitter(MarkovAutoregression, 1, switching_variance=True),
        ),
    }
    table("markov", cases, n_jobs)


def statsforecast(reps, n_jobs):
    from statsforecast.models import ARIMA, AutoETS

    rng = np.random.default_rng(2)

    def draw(ma, ar):
        return 1000 + lfilter(ma, ar, rng.standard_normal((reps, 194)))[:, 50:]

    def seasonal(weight):
        return np.convolve([1, -weight], np.r_[1, np.zeros(11), -weight])

    def fitter(*args, cls=ARIMA, **options):
        return lambda y: cls(*args, **options).fit(y)

    pattern = 5 * np.sin(np.pi * np.arange(144) / 6)
    # An error moves the level by 0.3, and its own season by 0.1.
    smoothed = np.r_[1, 0.3 + 0.1 * (np.arange(1, 194) % 12 == 0)]
    cases = {
        "ARIMA(1,0,1)": (draw([1, 0.4], [1, -0.5]), fitter((1, 0, 1))),
        "Airline": (
            draw(seasonal(0.5), seasonal(1)) + pattern,
            fitter((0, 1, 1), 12, (0, 1, 1)),
        ),
        "ETS(A,N,N)": (draw([1, -0.6], [1, -1]), fitter(1, "ANN", cls=AutoETS)),
        "ETS(A,N,A)": (draw(smoothed, [1]) + pattern, fitter(12, "ANA", cls=AutoETS)),
    }
    table("statsforecast", cases, n_jobs)


if __name__ == "__main__":
    main(__doc__, markov, statsforecast)
