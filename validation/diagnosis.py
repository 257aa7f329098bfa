"""The diagnosis' size, power and attribution."""

import warnings
import zlib
from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model
from joblib import Parallel, delayed
from scipy.signal import lfilter
from scipy.special import expit
from statsmodels.tsa.api import ARIMA, SARIMAX

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from . import regressors
from .common import for_each, main, percent, replications, write_table

NOISES = ("normal", "t(3)", "exponential")
PVALUES = ("pvalue_diagnosis", "pvalue_mean", "pvalue_variance", "pvalue_asymmetry")
PARTS = ("Overall", "Mean", "Variance", "Asymmetry")
RIVALS = ("mcleod_li", "bds", "tsay", "terasvirta")
POWER = ("Process", "Diagnosis", "Simes", "McLeod-Li", "BDS", "Tsay", "Teräsvirta")
EXPAR = "vavra:EXPAR(-0.8,0.8)"
INNER_REPS = 19
# irregularities.py measures what adjusting adds and costs.
PLAIN = {"adjust": False, "progress": False}


def mean(step):
    return sim.Recursion(lambda x, e: step(x, e) + e[0], maxlag=12)


def variance(step):
    return sim.Recursion(lambda x, e: np.sqrt(step(x)) * e[0], maxlag=12)


# Each label gives the process and its period. The procedure was tuned on the first
# set, with M1-M18 and EXPAR. The second set was not run until it was fixed.
DEVELOPMENT = {
    "-0.5 abs(x3)": (mean(lambda x, e: -0.5 * abs(x[3])), 0),
    "0.6 sin(2 x4)": (mean(lambda x, e: 0.6 * np.sin(2 * x[4])), 0),
    "(0.5 - 0.8 I(x2 > 0)) x1": (mean(lambda x, e: (0.5 - 0.8 * (x[2] > 0)) * x[1]), 0),
    "(1.1 exp(-x3²) - 0.4) x1": (
        mean(lambda x, e: (1.1 * np.exp(-(x[3] ** 2)) - 0.4) * x[1]),
        0,
    ),
    "0.4 e1 e3": (mean(lambda x, e: 0.4 * e[1] * e[3]), 0),
    "0.3 x1 + 0.5 abs(x12)": (mean(lambda x, e: 0.3 * x[1] + 0.5 * abs(x[12])), 12),
    "h = 0.5 + 0.4 x4²": (variance(lambda x: 0.5 + 0.4 * x[4] ** 2), 0),
    "h = 0.5 + 0.4 x12²": (variance(lambda x: 0.5 + 0.4 * x[12] ** 2), 12),
}
HELD_OUT = {
    "0.2 x1 + (0.9 I(x4 > 0) - 0.5) x4": (
        mean(lambda x, e: 0.2 * x[1] + (0.9 * (x[4] > 0) - 0.5) * x[4]),
        0,
    ),
    "(0.6 - G(3 x3)) x1": (mean(lambda x, e: (0.6 - expit(3 * x[3])) * x[1]), 0),
    "0.3 x1 + 0.4 e2 e4": (mean(lambda x, e: 0.3 * x[1] + 0.4 * e[2] * e[4]), 0),
    "0.9 cos(x5)": (mean(lambda x, e: 0.9 * np.cos(x[5])), 0),
    "0.3 x1 + (0.9 I(x4 < 0) - 0.4) x4": (
        mean(lambda x, e: 0.3 * x[1] + (0.9 * (x[4] < 0) - 0.4) * x[4]),
        4,
    ),
    "(0.5 - 0.8 I(x12 > 0)) x1": (
        mean(lambda x, e: (0.5 - 0.8 * (x[12] > 0)) * x[1]),
        12,
    ),
    "h = 0.5 + 0.5 x3²": (variance(lambda x: 0.5 + 0.5 * x[3] ** 2), 0),
    "h = 0.5 + 0.5 x7²": (variance(lambda x: 0.5 + 0.5 * x[7] ** 2), 7),
    "h = 0.5 + 0.8 x2² I(x2 < 0)": (
        variance(lambda x: 0.5 + 0.8 * x[2] ** 2 * (x[2] < 0)),
        0,
    ),
}


def seed(*case):
    """Each case has its own stream, whichever others are run."""
    return zlib.crc32(repr(case).encode())


def draw(label, nobs, reps, noise="normal", process=None):
    rng = seed(label, nobs, noise)
    return sim.generate(process or label, nobs, reps, noise, rng=rng)


def in_blocks(function, series, n_jobs):
    blocks = np.array_split(series, max(1, len(series) // 500))
    return np.vstack(Parallel(n_jobs)(delayed(function)(block) for block in blocks))


def screened(series, tests=None):
    return sg.screen(pd.DataFrame(series.T), tests, progress=False).table


def diagnosed(series, period=0):
    if period:
        found = (sg.diagnose_nonlinearity(y, period=period, **PLAIN) for y in series)
        return np.array([result.table["pvalue"] for result in found])
    table = sg.screen(pd.DataFrame(series.T), diagnose=True, **PLAIN).table
    return table[list(PVALUES)].to_numpy()


def pvalues_of(series, tests):
    return screened(series, tests)[[f"pvalue_{name}" for name in tests]].to_numpy()


def compared(series, period=0):
    overall, simes = diagnosed(series, period)[:, 0], screened(series)["pvalue"]
    return np.column_stack([overall, simes, pvalues_of(series, RIVALS)])


def rates(pvalues):
    return [percent(column) for column in pvalues.T]


def size(reps, n_jobs):
    reps = 5 * reps // 2
    cases = [(nobs, noise) for nobs in (200, 500) for noise in NOISES]
    rows = []
    for label in (f"M{i}" for i in range(1, 6)):
        samples = (draw(label, nobs, reps, noise) for nobs, noise in cases)
        found = (in_blocks(diagnosed, series, n_jobs)[:, 0] for series in samples)
        rows.append([label, *map(percent, found)])
    header = ["Process", *(f"{nobs}, {noise}" for nobs, noise in cases)]
    write_table("diagnosis_size", header, rows, replications(reps))


def power(reps, n_jobs):
    labels = [f"M{i}" for i in range(6, 19)]
    found = {k: in_blocks(compared, draw(k, 200, reps), n_jobs) for k in labels}
    found["Average of M6-M18"] = np.vstack(list(found.values()))
    found["EXPAR(-0.8, 0.8)"] = in_blocks(compared, draw(EXPAR, 200, reps), n_jobs)
    rows = [[label, *rates(pvalues)] for label, pvalues in found.items()]
    rows += own_processes(DEVELOPMENT, reps, n_jobs)
    write_table("diagnosis_power", POWER, rows, replications(reps))


def own_processes(processes, reps, n_jobs):
    rows = []
    for label, (process, period) in processes.items():
        series = draw(label, 200, reps, process=process)
        found = in_blocks(partial(compared, period=period), series, n_jobs)
        rows.append([label + f", period {period}" * bool(period), *rates(found)])
    return rows


def held_out(reps, n_jobs):
    groups = {}
    for label in sim.catalog("vavra"):
        # With equal slopes an exponential AR is linear.
        family, _, point = label.partition("(")
        is_linear = family == "vavra:EXPAR" and len(set(point[:-1].split(","))) == 1
        if label != EXPAR and not is_linear:
            groups.setdefault(family, []).append(label)
    for label in sim.catalog("bg"):
        family = label.partition("(")[0]
        is_linear = family in ("bg:WN", "bg:AR", "bg:MA", "bg:ARMA")
        name = "bg:ARMA" if is_linear else family if "ARFIMA" in family else label
        groups.setdefault(name, []).append(label)
    rows = []
    for name, labels in groups.items():
        series = np.vstack([draw(k, 200, -(-reps // len(labels))) for k in labels])
        shown = f"`{name}`" + f" ({len(labels)} cases)" * (len(labels) > 1)
        rows.append([shown, *rates(in_blocks(compared, series, n_jobs))])
    rows += own_processes(HELD_OUT, reps, n_jobs)
    caption = (
        f"{replications(reps)} A family's series are spread evenly over its cases."
    )
    write_table("diagnosis_held_out", POWER, rows, caption)


def attribution(reps, n_jobs):
    cases = [(k, "normal") for k in ("M1", "M7", "M8", "M10", "M12", "M13", "M14")]
    cases += [(k, noise) for k in ("M1", "M12", "M13") for noise in NOISES[1:]]
    rows = []
    for label, noise in cases:
        series = draw(label, 500, reps, noise)
        found = in_blocks(diagnosed, series, n_jobs)
        others = pvalues_of(series, ["Q12", "tsay", "terasvirta"])
        rows.append([f"{label}, {noise}", *rates(found), *rates(others)])
    header = ["Process", *PARTS, "Q12", "Tsay", "Teräsvirta"]
    write_table("diagnosis_attribution", header, rows, replications(reps))


def arma(y):
    return ARIMA(y, order=(1, 0, 1)).fit(cov_type="none")


def arma_with_gaps(y):
    missing = np.random.default_rng(seed(y[0].item())).choice(len(y), 40, replace=False)
    return arma(np.where(np.isin(np.arange(len(y)), missing), np.nan, y))


def airline(noise):
    ma = np.convolve([1, -0.4], [1, *[0] * 11, -0.6])
    y = lfilter(ma, np.convolve([1, -1], [1, *[0] * 11, -1]), noise)[100:]
    model = SARIMAX(
        y,
        order=(0, 1, 1),
        seasonal_order=(0, 1, 1, 12),
        simple_differencing=True,
        concentrate_scale=True,
    )
    return model.fit(disp=False, cov_type="none")


def garch(y):
    return arch_model(y, rescale=False).fit(disp="off", show_warning=False)


def one(y, rng, fit=np.asarray, **settings):
    result = sg.diagnose_nonlinearity(fit(y), rng=int(rng), **PLAIN, **settings)
    return result.table["pvalue"]


def fits(reps, n_jobs):
    noise, plain = sim.ARMA(), sim.GARCH(0.05, 0.1, 0.85)
    cases = {
        "ARIMA(1,0,1) on M5, 200": ("M5", 200, "normal", arma),
        "the same, t(3)": ("M5", 200, "t(3)", arma),
        "the same, exponential": ("M5", 200, "exponential", arma),
        "the same, normal, 40 dates missing": ("M5", 200, "normal", arma_with_gaps),
        "Airline, 200": (noise, 300, "normal", airline),
        "GARCH(1,1), 500": (plain, 500, "normal", garch),
        "Power: GARCH(1,1) on M14, 500": ("M14", 500, "normal", garch),
    }
    rows = []
    for label, (process, nobs, law, fit) in cases.items():
        series = draw(label, nobs, reps, law, process)
        rows.append([label, *rates(for_each(partial(one, fit=fit), series, n_jobs))])
    write_table("diagnosis_fits", ["Fit", *PARTS], rows, replications(reps))


def bootstrap(reps, n_jobs):
    cases = [("M1", 50, "normal"), ("M1", 100, "t(3)"), ("M13", 200, "exponential")]
    cases.append(("90% zeros", 200, "exponential"))
    sparse = sim.Recursion(lambda x, e: np.maximum(e[0] + 1 + np.log(0.1), 0))
    resampled = partial(one, method="bootstrap", reps=INNER_REPS)
    rows = []
    for label, nobs, noise in cases:
        series = draw(label, nobs, reps, noise, sparse if "zeros" in label else None)
        name = f"{label}, {nobs}, {noise}"
        rows.append([name, "asymptotic", *rates(in_blocks(diagnosed, series, n_jobs))])
        rows.append([name, "bootstrap", *rates(for_each(resampled, series, n_jobs))])
    caption = f"{replications(reps)} Each bootstrap has {INNER_REPS} replicates."
    write_table("diagnosis_bootstrap", ["Process", "Method", *PARTS], rows, caption)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sg.GencorrWarning)
    main(
        __doc__, *regressors.STEPS, size, power, held_out, attribution, fits, bootstrap
    )
