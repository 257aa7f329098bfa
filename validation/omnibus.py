"""Size and power of the omnibus tests and the papers' other forms."""

from functools import partial

import numpy as np
from statsmodels.tsa.api import ARIMA, SARIMAX, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table

NOBS = 500
ARMA = sim.ARMA(0.6, 0.4)
# Each test under the process that it is meant to find after an AR(1) fit.
TARGETS = {
    "ARMA(1,1)": [
        "anderson",
        "velilla",
        "robust_portmanteau",
        sg.RobustPortmanteau(diagonal=True),
        sg.LjungBox("rank"),
        sg.LjungBox(approx="random_weight"),
        sg.Hong(distance="hellinger"),
        sg.Hong(distance="kullback_leibler"),
    ],
    "M7": [
        "generalized_spectral",
        "dominguez_lobato",
        "distance_correlation",
        "smooth_transition",
        sg.WhiteNN(form="lm"),
        sg.GeneralizedQ(1, 2, clip=2.5),
        "threshold_lm",
        sg.ThresholdLM(robust=True),
        sg.ThresholdLR(threshold=1),
        sg.ThresholdLR(summary="ave"),
        sg.ThresholdLR(summary="exp"),
    ],
    "M13": [sg.ArchLM("f"), sg.GeneralizedQ(2, 2, clip=2.5)],
    "M14": [sg.GeneralizedQ(2, 1, clip=2.5)],
    "M17": ["time_reversibility"],
    "M18": ["bicorrelation"],
}
ALTERNATIVES = {
    "Threshold": "M7",
    "Smooth transition": "M8",
    "Three regimes": sim.MultipleThresholdAR([-0.3, 0.9, -0.3], (-1, 1)),
    "Square at lag 2": sim.NonlinearMA(products={(2, 2): 0.25}),
    "Product of two lags": sim.NonlinearMA(products={(1, 2): 0.4}),
    "GARCH": sim.GARCH(0.05, 0.15, 0.8),
    "Threshold GARCH": sim.ThresholdGARCH(0.3, 0.0, 0.5, 0.4),
    "Linear": sim.ARMA(0.5),
}
RIVALS = [
    *("Q12", "keenan", "tsay", "terasvirta", "smooth_transition", "threshold_lr"),
    *("generalized_spectral", "dominguez_lobato", "bicorrelation", "Q22", "Q21"),
    *("bds", "mahdi_fisher", "distance_correlation", "time_reversibility"),
]


def ar(y, order=1):
    return AutoReg(y, order).fit()


def arma11(y):
    return ARIMA(y, order=(1, 0, 1)).fit(cov_type="none")


def airline(y):
    model = SARIMAX(
        y, order=(0, 1, 1), seasonal_order=(0, 1, 1, 12), simple_differencing=True
    )
    return model.fit(disp=False, cov_type="none")


def pvalues(y, seed, fit, tests):
    return fit(y).test_portmanteau(tests).table["pvalue"]


def simulated(series, fit, tests, n_jobs):
    return for_each(partial(pvalues, fit=fit, tests=tests), series, n_jobs).T


def labels(tests):
    y = sim.generate("M1", NOBS, rng=0)[0]
    return [f"`{label}`" for label in sg.linearity_test(y, tests).table["test"]]


def size(reps, n_jobs):
    tests = [test for own in TARGETS.values() for test in own]
    columns = [labels(tests)]
    for seed, (process, fit) in enumerate([(sim.ARMA(0.5), ar), (ARMA, arma11)], 40):
        found = simulated(
            sim.generate(process, NOBS, reps, rng=seed), fit, tests, n_jobs
        )
        columns += [[percent(p, alpha) for p in found] for alpha in (0.05, 0.01)]
    power = []
    for seed, (name, own) in enumerate(TARGETS.items(), start=50):
        process = ARMA if name == "ARMA(1,1)" else name
        series = sim.generate(process, NOBS, reps // 10, rng=seed)
        power += [f"{percent(p)} ({name})" for p in simulated(series, ar, own, n_jobs)]
    header = ["Test", "AR, at 5%", "at 1%", "ARMA, at 5%", "at 1%", "Power"]
    caption = f"{replications(reps)} Power is from {reps // 10:,} series."
    write_table("omnibus_size", header, zip(*columns, power, strict=True), caption)


def of_series(y, seed):
    result = sg.linearity_test(y, RIVALS)
    return [sg.linearity_test(y).pvalue, *result.table["pvalue"]]


def power(reps, n_jobs):
    columns, reps = [["The default: Q12, Q21 and Q22", *labels(RIVALS)]], reps // 4
    for seed, process in enumerate(ALTERNATIVES.values(), start=60):
        found = for_each(of_series, sim.generate(process, 200, reps, rng=seed), n_jobs)
        columns.append([f"{100 * np.mean(p <= 0.05):.0f}" for p in found.T])
    caption = f"Percent of {reps:,} series; the standard error is at most "
    caption += f"{50 / reps**0.5:.1f}."
    rows = zip(*columns, strict=True)
    write_table("omnibus_power", ["Test", *ALTERNATIVES], rows, caption)


def with_gaps(y):
    return ARIMA(y, order=(1, 0, 0)).fit(cov_type="none")


def hard_fits(reps, n_jobs):
    """The cases in which a plain limit is poor, and ours is corrected."""
    reps //= 2
    draw = partial(sim.generate, reps=reps)
    seasonal = draw(sim.ARMA(ma={1: -0.4, 12: -0.6, 13: 0.24}), 144, rng=70).cumsum(1)
    seasonal = seasonal.reshape(reps, 12, 12).cumsum(1).reshape(reps, 144)
    gapped = draw(sim.ARMA(0.5), 200, rng=71)
    gapped[np.random.default_rng(72).random(gapped.shape) < 0.25] = np.nan
    ar1, narrow = sim.ARMA(0.5), sg.ThresholdLR(trim=(0.45, 0.55))
    long_ar, ar3 = partial(ar, order=10), partial(ar, order=3)
    skewed = draw(ar1, 300, noise="exponential", rng=74)
    cases = [
        (
            "AR(10), n = 200",
            draw(ar1, 200, rng=73),
            long_ar,
            ["gallagher_fisher", "hong"],
        ),
        ("Airline model, n = 144", seasonal, airline, ["mahdi_fisher"]),
        ("A quarter missing, n = 200", gapped, with_gaps, ["mahdi_fisher"]),
        ("AR(3), exponential noise, n = 300", skewed, ar3, [sg.LjungBox("abs")]),
        ("AR(1), n = 1,000", draw(ar1, 1000, rng=75), ar, ["threshold_lr", narrow]),
        ("AR(3), n = 60", draw(ar1, 60, rng=76), ar3, ["threshold_lr"]),
    ]
    rows = []
    for name, series, fit, tests in cases:
        found = zip(labels(tests), simulated(series, fit, tests, n_jobs), strict=True)
        for label, p in found:
            rows.append([name, label, *(percent(p, a) for a in (0.01, 0.05, 0.3))])
    header = ["Fit", "Test", "At 1%", "At 5%", "At 30%"]
    write_table("omnibus_hard_fits", header, rows, replications(reps))


if __name__ == "__main__":
    main(__doc__, size, power, hard_fits)
