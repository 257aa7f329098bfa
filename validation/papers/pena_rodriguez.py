"""Rerun Tables 1-3 and 5-7 of Pena and Rodriguez (2006)."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from .compare import (
    Named,
    command_line,
    compare,
    published,
    rate_error,
    runner,
    section,
    write,
)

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


def linear_power(run, number, nobs, lags, reps, seeds):
    """Table 2 or 3, and the rates in it."""
    rows, slow_reps = list(catalog("pr:ARMA")), max(2, reps // 10)
    test = partial(run, tests=named(6), nobs=nobs, lags=lags)
    after_ar = test(rows[:12], reps=reps, order=1, rng=seeds[0])
    after_ma = test(rows[12:], reps=slow_reps, fit=fit_ma, rng=seeds[1])
    found = pd.concat(
        [after_ar.assign(group="rows 1-12"), after_ma.assign(group="rows 13-24")]
    )
    design = (
        f"Power at n = {nobs}, after an AR(1) fit to rows 1-12 ({reps:,} replications) "
        f"and an MA(1) fit to rows 13-24 ({slow_reps:,})."
    )
    cells = beside(number, found.assign(transform="none"), 1000)
    title = f"Peña-Rodríguez, Table {number}"
    return section(title, design, cells, ["process", "lags"], "test"), found


def table_5(run, reps):
    """The table, and the rates in it."""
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
    table = section("Peña-Rodríguez, Table 5", design, cells, rows, "test")
    return table, found.assign(group=found["transform"])


def loss_of_power(number, source, found):
    """Table 6 or 7: the relative fall in power with more lags, over the processes."""
    theirs = published("pena_rodriguez_6_7").query("table == @number")
    cells = theirs.melt(["group", "fewer", "more"], list(TESTS), "test", "theirs")
    cells = cells.dropna().assign(theirs=lambda cells: cells.theirs / 100)

    def loss(cell):
        rows = found[(found.group == cell.group) & (found.test == cell.test)]
        before, after = (
            rows.ours[rows.lags == lags].to_numpy() for lags in (cell.fewer, cell.more)
        )
        # The two rates are taken as independent, which overstates the error.
        first, second = (
            rate_error(rate, rate, rows.reps.min(), 1000) for rate in (before, after)
        )
        errors = np.hypot(second, first * after / before) / before
        return np.mean(1 - after / before), np.linalg.norm(errors) / len(errors)

    cells["ours"], error = np.transpose([loss(cell) for cell in cells.itertuples()])
    cells["lags"] = cells.fewer.astype(str) + " to " + cells.more.astype(str)
    design = f"The mean fall in Table {source}'s power with more lags, in percent."
    cells = compare(cells, 1, error, scale=100)
    title = f"Peña-Rodríguez, Table {number}"
    return section(title, design, cells, ["group", "lags"], "test")


def main():
    args = command_line(__doc__, reps=5000).parse_args()
    run, reps = runner(args), args.reps
    second, linear = linear_power(run, 2, 100, [10, 20], reps, seeds=(2, 3))
    third, _ = linear_power(run, 3, 30, [5, 10], reps, seeds=(6, 7))
    fifth, nonlinear = table_5(run, reps)
    sections = [
        table_1(run, 10 * reps),
        second,
        third,
        fifth,
        loss_of_power(6, 2, linear),
        loss_of_power(7, 5, nonlinear),
    ]
    write(args.output, "pena_rodriguez", sections)


if __name__ == "__main__":
    main()
