"""Rerun Tables 1, 2 and 5 of Pena and Rodriguez (2006)."""

from dataclasses import replace

import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from .compare import Named, command_line, compare, published, runner, section, write

# The paper's own approximations, not the exact limits that are the default.
TESTS = {
    "ND": sg.PenaRodriguez(approx="normal"),
    "GD": sg.PenaRodriguez(approx="gamma"),
    "D": sg.PenaRodriguez(2002, approx="gamma"),
    "LB": sg.LjungBox(),
    "Monti": sg.Monti(),
    "Hong": sg.Hong(approx="normal"),
}


def named(count, transform=None):
    chosen = list(TESTS.items())[:count]
    return [Named(name, replace(test, transform=transform)) for name, test in chosen]


def fit_ma(y):
    return ARIMA(y, order=(0, 0, 1), trend="n", concentrate_scale=True).fit(
        cov_type="none"
    )


def beside(number, found, their_reps):
    keys = ["process", "nobs", "transform", "lags"]
    theirs = published("pena_rodriguez").query("table == @number")
    cells = theirs.melt(keys, list(TESTS), "test", "theirs")
    cells = cells.merge(found.dropna(subset="lags")).assign(their_reps=their_reps)
    return compare(cells.assign(process=cells.process.str.removeprefix("pr:")), 3)


def table_1(run, reps):
    found = run(
        catalog("pr:AR"), named(4), [100, 500], reps, order=1, lags=[10, 20, 30], rng=1
    )
    cells = beside(1, found.assign(transform="none"), 50_000)
    design = f"Size after an AR(1) fit; {reps:,} replications."
    return section(
        "Peña-Rodríguez, Table 1", design, cells, ["nobs", "process", "lags"], "test"
    )


def table_2(run, reps, slow_reps):
    rows, options = list(catalog("pr:ARMA")), {"lags": [10, 20]}
    found = pd.concat(
        [
            run(rows[:12], named(6), 100, reps, order=1, rng=2, **options),
            run(rows[12:], named(6), 100, slow_reps, fit=fit_ma, rng=3, **options),
        ]
    )
    design = (
        f"Power at n = 100, after an AR(1) fit to rows 1-12 ({reps:,} replications) "
        f"and an MA(1) fit to rows 13-24 ({slow_reps:,})."
    )
    cells = beside(2, found.assign(transform="none"), 1000)
    return section(
        "Peña-Rodríguez, Table 2", design, cells, ["process", "lags"], "test"
    )


def table_5(run, reps):
    processes = [f"pr:M{i}" for i in range(1, 7)]
    options = {"order": "aic", "maxlag": 4, "lags": [7, 12, 24], "rng": 5}
    found = pd.concat(
        run(processes, named(5, name), 204, reps, **options).assign(transform=name)
        for name in ("square", "abs")
    )
    design = (
        f"Power at n = 204, with the AR order chosen by AIC; {reps:,} replications."
    )
    cells, rows = beside(5, found, 1000), ["process", "transform", "lags"]
    return section("Peña-Rodríguez, Table 5", design, cells, rows, "test")


def main():
    args = command_line(__doc__, reps=5000).parse_args()
    run, reps = runner(args), args.reps
    sections = [
        table_1(run, 10 * reps),
        table_2(run, reps, max(2, reps // 10)),
        table_5(run, reps),
    ]
    write(args.output, "pena_rodriguez", sections)


if __name__ == "__main__":
    main()
