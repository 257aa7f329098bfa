"""Set simulated figures beside published ones, and mark the gaps."""

import argparse
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from statsmodels_gencorr import HypothesisTest
from statsmodels_gencorr.simulation import study

from .. import tables

HERE = Path(__file__).resolve().parent
# Thousands of cells are compared, so a gap must be wide to count as more than chance.
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Named:
    """A test under a paper's name for it, with its own lags if it has any."""

    name: str
    test: HypothesisTest
    lags: int | None = None

    def compute(self, sample, lags):
        return self.test.compute(sample, self.lags or lags)


def command_line(description, reps):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--reps", type=int, default=reps, help="default %(default)s")
    parser.add_argument("--n-jobs", type=int, default=1)
    parser.add_argument(
        "--output", type=Path, default=tables.DOCS, help="the manual to write into"
    )
    return parser


def runner(args):
    """`study` with the command line's settings, giving its table."""

    def run(processes, tests, nobs, reps=args.reps, *, rng, **options):
        result = study(
            processes, tests, nobs, reps, rng=rng, n_jobs=args.n_jobs, **options
        )
        return result.table.assign(ours=result.table["rate"])

    return run


def published(name):
    return pd.read_csv(HERE / "published" / f"{name}.csv", comment="#")


def rate_error(ours, theirs, reps, their_reps):
    """The standard error of a difference of two rates, if they estimate the same."""
    # Two hits and two misses are added, so that rates of 0 and 1 have an error too.
    pooled = (ours * reps + theirs * their_reps + 2) / (reps + their_reps + 4)
    return np.sqrt(pooled * (1 - pooled) * (1 / reps + 1 / their_reps))


def mean_rate_error(rates, reps, their_reps):
    """As `rate_error`, for the mean rate of several processes."""
    errors = rate_error(rates, rates, reps, their_reps)
    return np.sqrt((errors**2).mean() / len(rates))


def compare(cells, digits, error=None, scale=1):
    """Add the columns `gap` and `text` to `ours`, `theirs`, `reps` and `their_reps`."""
    if error is None:
        error = rate_error(cells.ours, cells.theirs, cells.reps, cells.their_reps)
    rounding = 0.5 * 10.0**-digits / scale
    gap = (cells.ours - cells.theirs).abs() > STANDARD_ERRORS * error + rounding

    def show(value):
        return "n/a" if np.isnan(value) else f"{scale * value:.{digits}f}"

    text = [
        f"**{show(ours)}** ({show(theirs)})"
        if far
        else f"{show(ours)} ({show(theirs)})"
        for ours, theirs, far in zip(cells.ours, cells.theirs, gap, strict=True)
    ]
    return cells.assign(gap=gap, text=text)


def markdown(frame):
    return tables.markdown(frame.columns, frame.to_numpy())


def section(title, design, cells, rows, columns):
    """One published table, in the order of `cells`, with a count of its gaps."""
    ranks = pd.DataFrame({key: pd.factorize(cells[key])[0] for key in np.ravel(rows)})
    cells = cells.iloc[ranks.sort_values(list(ranks), kind="stable").index]
    wide = cells.pivot(index=rows, columns=columns, values="text")
    wide = wide.loc[cells.set_index(rows).index.unique(), cells[columns].unique()]
    known = cells.ours.notna() & cells.theirs.notna()
    tally = f"{cells.gap.sum()} of {known.sum()} figures differ beyond simulation error"
    if "failed" in cells and cells.failed.any():
        tally += f". Up to {cells.failed.max():.0f} replications of a cell failed"
    print(f"{title}: {tally}")
    table = markdown(wide.fillna("").reset_index())
    return f"### {title}\n\n{design} {tally}.\n\n{table}\n"


def write(folder, name, sections):
    tables.write_page(f"replication_{name}", sections, folder)
    print(f"Wrote the tables replication_{name} in {folder}")
