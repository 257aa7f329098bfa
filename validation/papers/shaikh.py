"""Rerun the sizes in Tables 1-6 and 16-21 of Shaikh (2022)."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.tsa.arima.model import ARIMA

import statsmodels_gencorr as sg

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

# The orders of the true models, which are the ones fitted.
ARMA_ORDERS = {"A1": (1, 0), "A2": (2, 0), "A3": (0, 1), "A4": (1, 1)}
GARCH_ORDERS = {"B1": (2, 1, 0), "B2": (1, 2, 0), "B3": (2, 2, 0), "B4": (2, 1, 1)}
NOISES = {
    "normal": ["normal"],
    "t": [f"t({df})" for df in (3, 6, 9, 12)],
    "skew normal": [f"skew_normal({a / 2})" for a in (-4, -3, -2, -1, 1, 2, 3, 4)],
}
KEYS = ["process", "nobs", "noise", "lags"]


def fit_arma(p, q, y):
    return ARIMA(y, order=(p, 0, q), concentrate_scale=True).fit(cov_type="none")


def fit_garch(lags, p, q, y):
    model = arch_model(y, mean="AR", lags=lags, p=p, q=q, rescale=False)
    return model.fit(disp="off", show_warning=False)


def tests(label):
    """The thesis's forms of the tests, which are not all the defaults."""
    transform = "square" if label in GARCH_ORDERS else None
    chosen = {
        "Q": sg.LjungBox(transform),
        "Qw": sg.LjungBox(transform, weighted=True, approx="gamma"),
        "Cm": sg.MahdiFisher(lag0=True, approx="gamma"),
    }
    if label in GARCH_ORDERS:
        chosen["Lb"] = sg.LiMak(arch_order=GARCH_ORDERS[label][1])
    return [Named(name, test) for name, test in chosen.items()]


def model(label, reps):
    """The keywords that fit the true model; an AR is quick, so it gets more series."""
    if label in GARCH_ORDERS:
        return {"reps": reps, "fit": partial(fit_garch, *GARCH_ORDERS[label])}
    p, q = ARMA_ORDERS[label]
    return (
        {"reps": reps, "fit": partial(fit_arma, p, q)}
        if q
        else {"reps": 10 * reps, "order": p}
    )


def simulate(run, reps, alpha, noises):
    for i, label in enumerate([*ARMA_ORDERS, *GARCH_ORDERS]):
        for name in noises:
            laws = NOISES[name]
            found = run(
                f"shaikh:{label}",
                tests(label),
                [100, 300, 500],
                noise=laws,
                lags=[5, 10],
                alpha=alpha,
                rng=[i, len(laws)],
                **model(label, max(1, reps // len(laws))),
            )
            pooled = found.assign(noise=name, hits=found.ours * found.reps)
            pooled = pooled.groupby([*KEYS, "test", "alpha"])
            pooled = pooled[["hits", "reps", "failed"]].sum().reset_index()
            yield pooled.assign(
                ours=pooled.hits / pooled.reps, their_reps=1000 * len(laws)
            )


def beside(theirs, keys, found):
    cells = theirs.melt(["table", *keys], None, "test", "theirs")
    cells = cells.assign(alpha=np.where(cells.table < 16, 0.05, 0.01)).merge(found)
    cells = cells.assign(theirs=cells.theirs / 100, process=cells.process.str[-2:])
    return compare(cells, 1, scale=100)


def resampled(run, reps):
    """Table 16's resampled columns, for the models that are quick to fit again."""
    parts = []
    for i, (label, method) in enumerate(product(["A1", "A2"], ["monte_carlo", "rwb"])):
        # Random weights do not apply to the lag-0 term of Cm.
        chosen = [t for t in tests(label) if (t.name, method) != ("Cm", "rwb")]
        found = run(
            f"shaikh:{label}",
            [named.test for named in chosen],
            100,
            reps,
            order=ARMA_ORDERS[label][0],
            lags=[5, 10],
            alpha=0.01,
            method=method,
            inner_reps=499,
            rng=[16, i],
        ).dropna(subset="lags")
        names = dict(zip(found.test.unique(), [t.name for t in chosen], strict=True))
        parts.append(found.assign(test=found.test.map(names), method=method))
    found = pd.concat(parts).assign(noise="normal", their_reps=1000)
    cells = beside(published("shaikh_resampled"), [*KEYS, "method"], found)
    design = (
        f"Size in percent at the 1% level, with n = 100 and normal noise; {reps:,} "
        "series with 499 replicates each."
    )
    labels = ["method", "process", "lags"]
    return section("Shaikh, Table 16, resampled", design, cells, labels, "test")


def sizes(run, reps, alpha, noises):
    """The asymptotic columns of the tables at that level, and the cells in them."""
    found = pd.concat(simulate(run, reps, alpha, noises))
    cells = beside(published("shaikh"), KEYS, found)
    sections = []
    for number, rows in cells.groupby("table"):
        more = f" ({10 * reps:,} for A1 and A2)" if "A1" in set(rows.process) else ""
        design = (
            f"Size in percent at the {alpha:.0%} level, with n = {rows.nobs.max()}; "
            f"{reps:,} replications{more}."
        )
        labels = ["noise", "process", "lags"]
        sections.append(
            section(f"Shaikh, Table {number}", design, rows, labels, "test")
        )
    return sections, cells


def averages(cells):
    """One cell is a rough estimate of a 1% rate, so each column is averaged too."""
    cells = cells.assign(
        models=np.where(cells.process < "B", "A1-A4", "B1-B4"),
        variance=rate_error(cells.ours, cells.theirs, cells.reps, cells.their_reps)
        ** 2,
    )
    groups = cells.groupby(["models", "noise", "test"], sort=False)
    means = groups[["ours", "theirs", "variance"]].mean().reset_index()
    # The two lags share their series, so they count as one cell.
    error = np.sqrt(means.variance / (groups.size().to_numpy() / 2))
    design = "Size in percent at the 1% level, over the lengths, models and lags."
    means = compare(means, 1, error, scale=100)
    title = "Shaikh, Tables 16-21, averaged"
    return section(title, design, means, ["models", "noise"], "test")


def main():
    parser = command_line(__doc__, reps=500)
    parser.add_argument(
        "--appendix", action="store_true", help="Tables 16-21, in place of 1-6"
    )
    args = parser.parse_args()
    run, reps = runner(args), args.reps
    if args.appendix:
        sections, cells = sizes(run, reps, 0.01, NOISES)
        sections = [averages(cells), *sections, resampled(run, 4 * reps)]
        write(args.output, "shaikh_appendix", sections)
    else:
        write(args.output, "shaikh", sizes(run, reps, 0.05, ["normal", "t"])[0])


if __name__ == "__main__":
    main()
