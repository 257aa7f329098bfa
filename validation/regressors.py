"""The diagnosis with regressors and hidden regimes, and its effect sizes.

These run with the diagnosis' defaults, so the search for irregularities comes first.
"""

import zlib
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.tsa.api import ARDL, AutoReg

import statsmodels_gencorr as sg
from statsmodels_gencorr import simulation as sim

from . import regressor_cases as cases
from .common import for_each, percent, replications, write_table


def repeat(label, function, reps, n_jobs):
    """Stack function(rng) over the replications. Each label has its own stream."""
    stream = np.full(reps, zlib.crc32(label.encode()))
    return for_each(partial(_seeded, function), stream, n_jobs)


def _seeded(function, stream, place):
    return function(np.random.default_rng([stream, place]))


def share(flags):
    return f"{100 * np.mean(flags):.1f}"


def diagnosed(case, size, rng):
    found = case.fit(rng, size).diagnose_nonlinearity()
    first = found.regressors["pvalue"].idxmin()
    named = found.driver is not None, found.driver in case.names, first in case.names
    return found.pvalue_mean, found.pvalue_regressors, found.effect_mean, *named


def table_of(groups, row, reps, n_jobs):
    """A row for each case, and one for the average of each group."""
    rows = []
    for group, members in groups.items():
        found = {}
        for label, case in members.items():
            found[label] = repeat(
                label, partial(diagnosed, case, case.size()), reps, n_jobs
            )
            print(label, *row(*found[label].T), flush=True)  # the run is long
        found[f"**Average, {group}**"] = np.vstack(list(found.values()))
        rows += [[label, *row(*values.T)] for label, values in found.items()]
    return rows


def linear_regressors(reps, n_jobs):
    def row(mean, regressors, effect, named, *_):
        return percent(mean), percent(regressors), share(named), f"{effect.mean():.4f}"

    groups = {"tuning": cases.LINEAR, "held out": cases.LINEAR_HELD_OUT}
    header = ["Case", "`pvalue_mean`", "`pvalue_regressors`", "A driver", "Mean effect"]
    rows = table_of(groups, row, reps, n_jobs)
    write_table("regressors_size", header, rows, replications(reps))


def nonlinear_regressors(reps, n_jobs):
    def row(mean, regressors, _, __, is_right, is_first):
        named = share(is_right[mean <= 0.05]), share(is_first)
        return percent(mean), percent(regressors), *named

    groups = {"tuning": cases.NONLINEAR, "held out": cases.NONLINEAR_HELD_OUT}
    header = ["Term", "`pvalue_mean`", "`pvalue_regressors`", "Right driver, if found"]
    header.append("Right lowest p-value")
    rows = table_of(groups, row, reps, n_jobs)
    write_table("regressors_power", header, rows, replications(reps))


TIME = np.arange(240)
REGRESSORS = {
    "seasonal": lambda rng: 2 * np.sin(TIME * np.pi / 6) + 0.6 * rng.normal(size=240),
    "persistent": lambda rng: cases.autoregressive(rng, 240, 0.98),
    "trending": lambda rng: TIME / 60 + 0.35 * cases.autoregressive(rng, 240),
}
TRUTHS = {
    "a bend": lambda z: 2 * np.abs(z),
    "a shift": lambda z: 3.0 * (TIME >= 130),
    "a season": lambda z: 1.2 * np.cos(TIME * np.pi / 3),
    "a slope break": lambda z: 2 * z * (TIME >= 120),
    "a bend and a shift": lambda z: 2 * np.abs(z) + 4.0 * (TIME >= 170),
}
RIVALS = ("level_shift", "seasonal_mean", "slope_break")


def contested(regressor, truth, rng):
    x = REGRESSORS[regressor](rng)
    y = x + TRUTHS[truth]((x - x.mean()) / x.std()) + rng.normal(size=len(x))
    dates = pd.period_range("2000", periods=len(x), freq="M")
    y, x = pd.Series(lfilter([1], [1, -0.3], y), dates), pd.DataFrame({"x": x}, dates)
    found = ARDL(y, 1, x, 1).fit().diagnose_nonlinearity()
    kinds = np.isin(RIVALS, found.irregularities["kind"])
    return found.driver == "x", *kinds, "fit about equally" in " ".join(found.notes)


def bends_and_breaks(reps, n_jobs):
    reps, rows = reps // 10, []
    for truth in TRUTHS:
        for regressor in REGRESSORS:
            label = f"{truth}, {regressor} x"
            found = repeat(label, partial(contested, regressor, truth), reps, n_jobs)
            rows.append([label, *map(share, found.T)])
    header = [
        "Truth",
        "x is the driver",
        "Shift",
        "Season",
        "Slope break",
        "Close call",
    ]
    write_table("regressors_breaks", header, rows, f"Percent of {reps:,} series.")


def hidden_means(rng, gap=2, stay=(0.95, 0.95), nobs=300):
    states, draws = [rng.integers(2)], rng.random(nobs - 1)
    for draw in draws:
        states.append(states[-1] if draw < stay[states[-1]] else 1 - states[-1])
    return gap * np.array(states) + rng.normal(size=nobs)


def average_threshold(rng, window, nobs=300):
    y = rng.normal(size=nobs + 50)
    for t in range(window, len(y)):
        y[t] += (0.6 if y[t - window : t].mean() > 0 else -0.2) * y[t - 1]
    return y[50:]


HIDDEN = {
    "Means 2 s.d. apart, each kept with probability 0.95": hidden_means,
    "A threshold in the mean of the last 6 values": partial(
        average_threshold, window=6
    ),
    "Held out: means 2.5 s.d. apart, kept with 0.97 and 0.85": partial(
        hidden_means, gap=2.5, stay=(0.97, 0.85)
    ),
    "Held out: means 1.7 s.d. apart, kept with 0.93, n = 600": partial(
        hidden_means, gap=1.7, stay=(0.93, 0.93), nobs=600
    ),
}


def overall_and_mean(draw, rng):
    found = sg.diagnose_nonlinearity(draw(rng))
    return found.pvalue, found.pvalue_mean


def hidden_regimes(reps, n_jobs):
    rows = [
        [k, *map(percent, repeat(k, partial(overall_and_mean, draw), reps, n_jobs).T)]
        for k, draw in HIDDEN.items()
    ]
    header = ["Process", "`pvalue`", "`pvalue_mean`"]
    write_table("diagnosis_hidden", header, rows, replications(reps))


THRESHOLDS = {
    "M6": "M6",
    "M7": "M7",
    "(0.5 - 0.8 I(x2 > 0)) x1": sim.Recursion(
        lambda x, e: (0.5 - 0.8 * (x[2] > 0)) * x[1] + e[0], maxlag=2
    ),
    "0.4 x1 - 1.2 I(x1 > 0.3)": sim.Recursion(
        lambda x, e: 0.4 * x[1] - 1.2 * (x[1] > 0.3) + e[0], maxlag=1
    ),
}


def effects_of(y, _):
    found = sg.diagnose_nonlinearity(y)
    return found.effect_mean, found.effect_variance


def effects(reps, n_jobs):
    """The noise has variance 1, so a long AR's residuals give the true share."""
    rows = []
    linear = [("M1", 200), ("M4", 200), ("M5", 500), ("M13", 500)]
    for label, nobs in linear + [(label, 1000) for label in THRESHOLDS]:
        process, truth = THRESHOLDS.get(label, label), 0.0
        if label in THRESHOLDS:
            long = sim.generate(process, 200_000, rng=1)[0]
            truth = 1 - 1 / AutoReg(long, 8).fit().sigma2
        series = sim.generate(process, nobs, reps, rng=zlib.crc32(label.encode()))
        mean, variance = for_each(effects_of, series, n_jobs).T
        close = share(np.abs(mean - truth) <= truth / 3) if truth else ""
        sizes = f"{truth:.3f}", f"{mean.mean():.3f}", close, f"{variance.mean():.2f}"
        rows.append([f"{label}, {nobs}", *sizes])
    header = ["Process, length", "True share", "`effect_mean`", "Within a third, %"]
    caption = f"Averages of {reps:,} series."
    write_table("diagnosis_effects", [*header, "`effect_variance`"], rows, caption)


STEPS = (
    linear_regressors,
    nonlinear_regressors,
    bends_and_breaks,
    hidden_regimes,
    effects,
)
