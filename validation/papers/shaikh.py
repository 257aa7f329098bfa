"""Rerun the asymptotic columns of Tables 1-6 of Shaikh (2022)."""

from functools import partial

import pandas as pd
from arch import arch_model
from statsmodels.tsa.arima.model import ARIMA

import statsmodels_gencorr as sg

from .compare import Named, command_line, compare, published, runner, section, write

# The orders of the true models, which are the ones fitted.
ARMA_ORDERS = {"A1": (1, 0), "A2": (2, 0), "A3": (0, 1), "A4": (1, 1)}
GARCH_ORDERS = {"B1": (2, 1, 0), "B2": (1, 2, 0), "B3": (2, 2, 0), "B4": (2, 1, 1)}
NOISES = {"normal": ["normal"], "t": [f"t({df})" for df in (3, 6, 9, 12)]}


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


def simulate(run, reps):
    for i, label in enumerate([*ARMA_ORDERS, *GARCH_ORDERS]):
        for name, laws in NOISES.items():
            found = run(
                f"shaikh:{label}",
                tests(label),
                [100, 300, 500],
                noise=laws,
                lags=[5, 10],
                rng=[i, len(laws)],
                **model(label, max(1, reps // len(laws))),
            )
            pooled = found.assign(noise=name, hits=found.ours * found.reps)
            pooled = pooled.groupby(["process", "nobs", "noise", "lags", "test"])
            pooled = pooled[["hits", "reps", "failed"]].sum().reset_index()
            yield pooled.assign(
                ours=pooled.hits / pooled.reps, their_reps=1000 * len(laws)
            )


def main():
    args = command_line(__doc__, reps=500).parse_args()
    found = pd.concat(simulate(runner(args), args.reps))
    keys = ["table", "process", "nobs", "noise", "lags"]
    cells = published("shaikh").melt(keys, None, "test", "theirs").merge(found)
    cells = cells.assign(theirs=cells.theirs / 100, process=cells.process.str[-2:])
    sections = []
    for number, rows in compare(cells, 1, scale=100).groupby("table"):
        more = f" ({10 * args.reps:,} for A1 and A2)" if number < 4 else ""
        design = (
            f"Size in percent at n = {rows.nobs.max()}; {args.reps:,} "
            f"replications{more}."
        )
        labels = ["noise", "process", "lags"]
        sections.append(
            section(f"Shaikh, Table {number}", design, rows, labels, "test")
        )
    write(args.output, "shaikh", sections)


if __name__ == "__main__":
    main()
