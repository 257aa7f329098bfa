"""The search for irregularities, and the diagnosis of blemished series."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import ARMA, Blemished

from .breaks import false_breaks, kinds, real
from .common import for_each, main, percent, replications, write_table
from .diagnosis import draw, in_blocks

AR = ARMA(0.5)
MONTHLY = 2 * np.cos(2 * np.pi * np.arange(12) / 12) + 1.5 * (np.arange(12) == 11)
VARIANCE = "variance_break|variance_trend"

# Each label gives the process, its noise and the kind that should be named. The search
# was tuned on these, at n = 240.
TUNED = {
    "Level shift of 3": (Blemished(AR, level_shift=3), "normal", "level_shift"),
    "S.d. halved": (Blemished(AR, variance_break=0.5), "normal", "variance_break"),
    "The same, t(5)": (Blemished(AR, variance_break=0.5), "t(5)", "variance_break"),
    "S.d. grows threefold": (
        Blemished(AR, variance_trend=3),
        "normal",
        "variance_trend",
    ),
    "One outlier of 8": (Blemished(AR, outlier=8), "normal", "outlier"),
    "Three outliers of 7": (Blemished(AR, outlier=(7, -7, 7)), "normal", "outlier"),
    "The same in a row": (
        Blemished(AR, outlier=(7, 7, 7), run=True),
        "normal",
        "outlier",
    ),
    "-13, then +11, near the end": (
        Blemished(ARMA(0.3), outlier=(-13, 11), run=True, at=0.96),
        "normal",
        "outlier",
    ),
    "Slope falls from 0.8 to 0.1": (
        Blemished(ARMA(0.8), slope_break=ARMA(0.1)),
        "normal",
        "slope_break",
    ),
    "Seasonal log s.d. of 0.5": (
        Blemished(AR, seasonal_variance=0.5),
        "normal",
        "seasonal_variance",
    ),
    "Seasonal mean": (Blemished(AR, seasonal_mean=MONTHLY), "normal", "seasonal_mean"),
    "exp(0.45 y)": (Blemished(ARMA(0.7), log_scale=0.45), "normal", "log_scale"),
}

# These were first run after the search was fixed. Each has a length, noise and period.
AR2, MA, MIXED = ARMA((0.9, -0.4)), ARMA(ma=0.6), ARMA(0.7, -0.3)
HELD_OUT = {
    "AR(2), shift of 4": (Blemished(AR2, level_shift=4), 160, "normal", 4),
    "MA(1), shift of -2.5": (Blemished(MA, level_shift=-2.5), 120, "t(6)", 4),
    "ARMA, s.d. doubles": (Blemished(MIXED, variance_break=2), 400, "t(6)", 12),
    "MA(1), s.d. falls to 0.4": (Blemished(MA, variance_break=0.4), 120, "normal", 4),
    "AR(2), s.d. fades to 0.3": (Blemished(AR2, variance_trend=0.3), 180, "t(8)", 4),
    "AR(-0.5), outliers of 9 and -6": (
        Blemished(ARMA(-0.5), outlier=(9, -6)),
        150,
        "normal",
        12,
    ),
    "AR(0.9), outlier of 10": (Blemished(ARMA(0.9), outlier=10), 300, "t(4)", 12),
    "ARMA, run of four": (
        Blemished(MIXED, outlier=(-8, -12, -6, 7), run=True, at=(0.1, 0.95)),
        200,
        "t(6)",
        4,
    ),
    "AR(2) turns into MA(1)": (Blemished(AR2, slope_break=MA), 500, "normal", 12),
    "AR(-0.3) turns into AR(0.6)": (
        Blemished(ARMA(-0.3), slope_break=ARMA(0.6)),
        160,
        "t(6)",
        4,
    ),
    "MA(1), one noisy quarter": (
        Blemished(MA, seasonal_variance=(0, 0, 0, 1), period=4),
        160,
        "normal",
        4,
    ),
    "AR(2), logs and a season": (
        Blemished(AR2, seasonal_mean=1.5, period=4, log_scale=0.3),
        200,
        "normal",
        4,
    ),
    "ARMA, logs, trend and season": (
        Blemished(MIXED, trend=0.1, seasonal_mean=3, log_scale=0.08),
        180,
        "normal",
        12,
    ),
    "MA(1), shift, s.d. halved, outlier": (
        Blemished(MA, level_shift=2, variance_break=0.5, outlier=7),
        250,
        "t(6)",
        4,
    ),
    "ARMA, both seasons, two outliers": (
        Blemished(MIXED, seasonal_mean=2, seasonal_variance=0.4, outlier=(8, 8)),
        360,
        "t(8)",
        12,
    ),
    "AR(2), trend, s.d. grows, season": (
        Blemished(AR2, trend=0.01, variance_trend=2.5, seasonal_mean=1, period=4),
        500,
        "t(5)",
        4,
    ),
}


def screened(series, period, adjust=True):
    frame = pd.DataFrame(series.T)
    options = {"period": period, "adjust": adjust, "progress": False}
    return sg.screen(frame, diagnose=True, **options).table


def both_ways(series, period):
    """The p-value with and without adjusting, the verdict, and what was found."""
    table, plain = screened(series, period), screened(series, period, False)
    columns = table["pvalue_diagnosis"], plain["pvalue_diagnosis"]
    return np.column_stack([*columns, table["verdict"], table["irregularities"]])


def run(label, process, nobs, noise, period, reps, n_jobs):
    series = draw(label, nobs, reps, noise, process)
    return table_of(series, period, n_jobs)


def table_of(series, period, n_jobs):
    found = in_blocks(partial(both_ways, period=period), series, n_jobs)
    table = pd.DataFrame(found, columns=["adjusted", "plain", "verdict", "found"])
    return table.astype({"adjusted": float, "plain": float})


def rates(table):
    return [percent(table["plain"]), percent(table["adjusted"])]


def share(flags):
    return f"{100 * np.mean(flags):.1f}"


def tuned(reps, n_jobs):
    rows = []
    for label, (process, noise, kind) in TUNED.items():
        table = run(label, process, 240, noise, 12, reps, n_jobs)
        named = table["found"].str.contains
        loosely = share(named(VARIANCE)) if kind in VARIANCE else ""
        rows.append([label, *rates(table), share(named(kind)), loosely])
    header = ["Linear series", "Unadjusted", "Adjusted", "Named", "Named as either"]
    write_table("irregularities_tuned", header, rows, replications(reps))


def held_out(reps, n_jobs):
    tables = {k: run(k, *case, reps, n_jobs) for k, case in HELD_OUT.items()}
    rows = [[k, *HELD_OUT[k][1:3], *rates(table)] for k, table in tables.items()]
    rows.append(["Average", "", "", *rates(pd.concat(tables.values()))])
    header = ["Linear series", "Length", "Noise", "Unadjusted", "Adjusted"]
    write_table("irregularities_held_out", header, rows, replications(reps))


def _adjusted_pvalues(y, seed):
    y = pd.Series(y, pd.period_range("2000-01", periods=len(y), freq="M"))
    options = {"method": "bootstrap", "reps": 119, "rng": seed, "progress": False}
    return [
        sg.diagnose_nonlinearity(y, **options).pvalue,
        sg.linearity_test(y, adjust=True).pvalue,
        sg.linearity_test(y, adjust=True, **options).pvalue,
    ]


def resampled(reps, n_jobs):
    rows = []
    for label, (process, noise, _) in TUNED.items():
        series = draw(label, 240, reps, noise, process)
        pvalues = for_each(_adjusted_pvalues, series, n_jobs)
        rows.append([label, *map(percent, pvalues.T)])
    header = ["Linear series", "Diagnosis, bootstrap", "Test, limit", "Test, bootstrap"]
    caption = f"{replications(reps)} 119 replicates."
    write_table("irregularities_resampled", header, rows, caption)


def clean(reps, n_jobs):
    tables = {
        f"AR(0.5), {noise}": run("clean", AR, 240, noise, 12, reps, n_jobs)
        for noise in ("normal", "t(3)", "exponential")
    }
    for label, process in {"AR(0.95)": ARMA(0.95), "ARMA(0.7, -0.3)": MIXED}.items():
        tables[f"{label}, normal"] = run(
            label, process, 240, "normal", 12, reps, n_jobs
        )
    rng = np.random.default_rng(0)
    sparse = {
        "Poisson counts, 90% zeros": rng.poisson(0.1, (3 * reps, 240)),
        "Larger counts, 80% zeros": rng.poisson(3, (reps, 240))
        * (rng.random((reps, 240)) < 0.2),
    }
    for label, counts in sparse.items():
        # The diagnosis refuses a series with only two values.
        counts = counts[counts.max(axis=-1) > 1][:reps]
        tables[label] = table_of(counts, 12, n_jobs)
    rows = [[k, *rates(t), share(t["found"] != "")] for k, t in tables.items()]
    header = ["Clean series", "Unadjusted", "Adjusted", "Anything found"]
    write_table("irregularities_clean", header, rows, replications(reps))


def power(reps, n_jobs):
    plain, spoilt = [], []
    for label in (f"M{i}" for i in range(6, 19)):
        series = draw(label, 200, reps)
        plain.append(table_of(series, 0, n_jobs))
        dates = np.random.default_rng(0).integers(200, size=reps)
        series[np.arange(reps), dates] += 12 * series.std(axis=-1)
        spoilt.append(table_of(series, 0, n_jobs))
    garch = run("M13", "M13", 1000, "normal", 0, 5 * reps, n_jobs)
    rows = [
        ["Average of M6-M18, n = 200", *rates(pd.concat(plain))],
        ["The same, with an outlier of 12 s.d.", *rates(pd.concat(spoilt))],
        ["M13 (GARCH) alone, n = 200", *rates(plain[13 - 6])],
        ["M13, n = 1,000", *rates(garch)],
        ['The same, called "variance"', "", share(garch["verdict"] == "variance")],
    ]
    header = ["Nonlinear series", "Unadjusted", "Adjusted"]
    write_table("irregularities_power", header, rows, replications(reps))


if __name__ == "__main__":
    warnings.simplefilter("ignore", sg.GencorrWarning)
    main(__doc__, kinds, false_breaks, real, tuned, held_out, clean, power, resampled)
