"""Rerun Tables 4-10 of Vavra (2012)."""

import numpy as np
import pandas as pd

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from .compare import (
    command_line,
    compare,
    markdown,
    mean_rate_error,
    published,
    rate_error,
    runner,
    section,
    write,
)

TESTS = [sg.GeneralizedQ(r, s, form="fisher") for r, s in ((1, 2), (2, 1), (2, 2))]
PROCESSES = catalog("vavra")
NONLINEAR = [k for k in PROCESSES if not k.startswith(("vavra:AR(", "vavra:MA("))]
NOISES = {name: f"vavra:{name}" for name in ("S1", "S2", "S3", "A1", "A2", "A3")}
KEYS = ["nobs", "noise", "test", "lags", "family"]
LENGTHS = [200, 1000]
THEIR_REPS = 1000


def simulate(run, processes, nobs, reps, lags, noise, rng, tests=TESTS):
    found = run(processes, tests, nobs, reps, lags=lags, noise=noise, rng=rng)
    found = found[found.test.str.startswith("Q")]
    return found.assign(
        test=found.test.str[:3],
        family=found.process.str.extract(r":(\w+)")[0],
        lags="auto" if lags == "auto" else found.lags.astype(str),
    )


def gaussian(run, reps, tests=TESTS):
    """The same series, at fixed lags and at the automatic one."""
    return pd.concat(
        simulate(run, PROCESSES, LENGTHS, reps, lags, {"N": "normal"}, 1, tests)
        for lags in ([5, 10, 15], "auto")
    )


def moments(found, reps, title="Vávra, Table 5"):
    theirs = published("vavra_5").astype({"lags": str})
    keys = ["nobs", "test", "lags", "family"]
    ours = found.rename(columns={"statistic_mean": "mean", "statistic_var": "variance"})
    ours = ours.groupby(keys, as_index=False)[["mean", "variance"]].mean()
    cells = theirs.melt(keys, None, "moment", "theirs")
    cells = cells.merge(ours.melt(keys, None, "moment", "ours"))
    # The variances of one chi-square value and of its squared deviation.
    m = cells.lags.astype(int)
    variance = np.where(cells.moment == "mean", 2 * m, 8 * m**2 + 48 * m)
    error = np.sqrt(variance * (1 / reps + 1 / THEIR_REPS) / len(catalog("vavra:AR")))
    cells["column"] = cells.family + " " + cells.moment
    design = f"Moments of the statistic; {reps:,} replications of each process."
    return section(title, design, compare(cells, 1, error), keys[:3], "column")


def over_families(found, theirs):
    """The mean, least and greatest rate of each family, beside the published ones."""

    def describe(rows):
        rates, reps = rows.ours, rows.reps.mean()
        extremes = np.array([rates.min(), rates.max()])
        errors = rate_error(extremes, extremes, reps, THEIR_REPS)
        return pd.DataFrame(
            {
                "rate": ["mean", "min", "max"],
                "ours": [rates.mean(), *extremes],
                "error": [mean_rate_error(rates, reps, THEIR_REPS), *errors],
                "failed": rows.failed.max(),
            }
        )

    ours = found.groupby(KEYS)[["ours", "reps", "failed"]].apply(describe)
    theirs = theirs.set_index(["table", *KEYS]).rename_axis(columns="rate").stack()
    return theirs.rename("theirs").reset_index().merge(ours.reset_index(KEYS))


def grades(rates):
    """Table 4's words for the mean rate under each kind of noise: N, S or A."""
    means = rates.groupby([rates.test, rates.family, rates.noise.str[0]]).value.mean()
    words = np.select([means >= 0.5, means > 0.2], ["good", "some"], "none")
    return pd.Series(words, means.index)


def table_4(cells):
    """The paper's summary of its Table 10, beside the same summary of ours."""
    means = cells.query("table == 10 and rate == 'mean'")
    theirs = published("vavra_4").set_index(["test", "family", "noise"]).theirs
    ours, implied = (
        grades(means.assign(value=means[whose]))[theirs.index]
        for whose in ("ours", "theirs")
    )
    text = ours.where(ours == theirs, "**" + ours + "**") + " (" + theirs + ")"
    wide = text.unstack("family").reindex(list("NSA"), level="noise").reset_index()
    return (
        "### Vávra, Table 4\n\n"
        "Table 10's mean power, as good (0.5 or more), some (above 0.2) or none, "
        "under normal (N), heavy-tailed (S) and asymmetric (A) noise. Ours is bold in "
        f"the {(ours != theirs).sum()} of {len(theirs)} cells where it differs. The "
        f"paper's own Table 10 gives another word in {(implied != theirs).sum()}.\n\n"
        f"{markdown(wide)}"
    )


def main():
    args = command_line(__doc__, reps=1000).parse_args()
    run, reps, fewer = runner(args), args.reps, max(2, 2 * args.reps // 5)
    normal = gaussian(run, reps)
    others = simulate(run, NONLINEAR, LENGTHS, fewer, "auto", NOISES, rng=2)
    theirs = published("vavra_6_10")
    cells = over_families(pd.concat([normal, others]), theirs)
    sections = [table_4(cells), moments(normal, reps)]
    for number, rows in cells.groupby("table"):
        design = f"{reps:,} replications of each process"
        if number == 6:
            design, labels = f"Size; {design}.", ["nobs", "test", "lags"]
            rows = rows.assign(family=rows.family + " " + rows.rate)
        elif number < 9:
            design = f"Power at n = {rows.nobs.max():,}; {design}."
            labels = ["test", "lags", "rate"]
        else:
            design = (
                f"Power at n = {rows.nobs.max():,} with the automatic lag; {design} "
                f"with normal noise (N) and {fewer:,} with the others."
            )
            labels = ["test", "noise", "rate"]
        rows = compare(rows, 3 if number == 6 else 2, rows.error)
        sections.append(
            section(f"Vávra, Table {number}", design, rows, labels, "family")
        )
    write(args.output, "vavra", sections)


if __name__ == "__main__":
    main()
