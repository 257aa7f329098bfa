"""The size and power of every test."""

from functools import partial

import numpy as np
from arch import arch_model
from scipy.signal import lfilter
from statsmodels.tsa.api import ARIMA, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table

NOBS = 500
# Each test with the process that it is meant to find after an AR(1) fit.
PORTMANTEAU = (sg.BoxPierce, sg.LjungBox, sg.Monti)
TARGETS = {
    "ARMA(1,1)": [
        *(cls(weighted=weighted) for weighted in (False, True) for cls in PORTMANTEAU),
        sg.AutomaticPortmanteau(),
        sg.PenaRodriguez(),
        sg.PenaRodriguez(2002),
        sg.MahdiMcLeod(),
        sg.Hong(),
        sg.MahdiKernel(),
        *map(sg.GallagherFisher, ("daniell", "geometric", "adaptive")),
        "Q13",
        "Q31",
    ],
    "M7": [
        "Q12",
        *(cls() for cls in (sg.Keenan, sg.Tsay, sg.Reset, sg.Terasvirta, sg.WhiteNN)),
        sg.Tsay(robust=True),
        sg.Terasvirta(robust=True),
        sg.ThresholdLR(),
        sg.TsayThreshold(),
        sg.NeglectedTerms("cr(lag(y, 1), df=4)"),
    ],
    "M13": [
        "mcleod_li",
        "arch_lm",
        "rodriguez_ruiz",
        sg.LjungBox("abs"),
        sg.LjungBox("logsquare"),
        sg.PenaRodriguez(transform="square"),
    ],
    "M14": ["Q21"],
    "M12": ["mahdi_fisher", "bds"],
}
EVERY_TEST = [test for tests in TARGETS.values() for test in tests]
ARMA = sim.ARMA(0.6, 0.4)


def ar1(y):
    return AutoReg(y, 1).fit()


def arma11(y):
    return ARIMA(y, order=(1, 0, 1)).fit(cov_type="none")


def pvalues(y, seed, fit, tests, lags=None):
    return fit(y).test_portmanteau(tests, lags=lags).table["pvalue"]


def rates(series, n_jobs, **settings):
    found = for_each(partial(pvalues, **settings), series, n_jobs)
    return [percent(column) for column in found.T]


def labels(tests):
    y = sim.generate("M1", NOBS, rng=0)[0]
    return [f"`{label}`" for label in sg.linearity_test(y, tests).table["test"]]


def by_default(y, seed, fit):
    results = fit(y)
    calls = (results.test_linearity, results.test_portmanteau)
    return [call(EVERY_TEST).table["pvalue"] for call in calls]


def size_and_power(reps, n_jobs):
    columns = [labels(EVERY_TEST)]
    for seed, (process, fit) in enumerate([(sim.ARMA(0.5), ar1), (ARMA, arma11)]):
        series = sim.generate(process, NOBS, reps, rng=seed)
        found = for_each(partial(by_default, fit=fit), series, n_jobs)
        columns += [[percent(p) for p in found[:, call].T] for call in (0, 1)]
    power = []
    for seed, (name, tests) in enumerate(TARGETS.items(), start=10):
        process = ARMA if name == "ARMA(1,1)" else name
        series = sim.generate(process, NOBS, reps // 4, rng=seed)
        power += [f"{r} ({name})" for r in rates(series, n_jobs, fit=ar1, tests=tests)]
    header = ["Test", "AR, 6 lags", "AR, 10 lags", "ARMA, 6 lags", "ARMA, 10 lags"]
    caption = f"{replications(reps)} Power is from {reps // 4:,} series."
    rows = zip(*columns, power, strict=True)
    write_table("catalogue_size", [*header, "Power"], rows, caption)


def robustness(reps, n_jobs):
    tests = [
        "mahdi_fisher",
        sg.MahdiFisher(lag0=True),
        *(cls(robust=r) for cls in (sg.Tsay, sg.Terasvirta) for r in (False, True)),
    ]
    designs = {
        "normal": (sim.ARMA(), "normal"),
        "exponential": (sim.ARMA(), "exponential"),
        "t(6)": (sim.ARMA(), "t(6)"),
        "ARCH(1), alpha 0.5": (sim.ARCH(1, 0.5), "normal"),
    }
    columns = [labels(tests)]
    for seed, (process, noise) in enumerate(designs.values(), start=20):
        errors = sim.generate(process, NOBS + 100, reps, noise, rng=seed)
        series = lfilter([1], [1, -0.5], errors)[:, 100:]
        columns.append(rates(series, n_jobs, fit=ar1, tests=tests))
    rows = zip(*columns, strict=True)
    write_table("catalogue_noise", ["Test", *designs], rows, replications(reps))


def volatility_fit(y, **model):
    return arch_model(y, rescale=False, **model).fit(disp="off")


def gjr(nobs, reps, rng):
    values, variance = np.random.default_rng(rng).standard_normal((nobs + 100, reps)), 1
    for t in range(1, len(values)):
        last = values[t - 1]
        variance = 0.05 + (0.04 + 0.12 * (last < 0)) * last**2 + 0.85 * variance
        values[t] *= np.sqrt(variance)
    return values[100:].T


def volatility(reps, n_jobs):
    tests = ["li_mak", "weighted_li_mak", sg.LiMak(arch_order=2), "mcleod_li"]
    garch, egarch = sim.GARCH(0.05, 0.1, 0.85), sim.EGARCH(0, 0.2, -0.1, 0.9)
    designs = {
        "GARCH(1,1)": (partial(sim.generate, garch), {}),
        "GJR(1,1)": (gjr, {"o": 1}),
        "EGARCH(1,1)": (partial(sim.generate, egarch), {"vol": "EGARCH", "o": 1}),
        "GARCH(1,1), t(8)": (partial(sim.generate, garch, noise="t(8)"), {"dist": "t"}),
        "ARCH(1)": (partial(sim.generate, sim.ARCH(1, 0.4)), {"q": 0}),
        "power: ARCH(1) fitted to GARCH(1,1)": (partial(sim.generate, garch), {"q": 0}),
    }
    rows = []
    for seed, (name, (generate, model)) in enumerate(designs.items(), start=30):
        fit = partial(volatility_fit, **model)
        series = generate(1000, reps, rng=seed)
        rows.append([name, *rates(series, n_jobs, fit=fit, tests=tests)])
    header = ["Model", "`li_mak`", "`weighted_li_mak`", "`arch_order=2`", "`mcleod_li`"]
    write_table("catalogue_li_mak", header, rows, replications(reps))


if __name__ == "__main__":
    main(__doc__, size_and_power, robustness, volatility)
