"""What the validation scripts share: their options, a parallel loop and tables."""

import argparse
import warnings

import numpy as np
from joblib import Parallel, delayed

from .tables import markdown, write_page


def main(description, *steps):
    """Run the steps that the command line names, or all of them."""
    parts = {step.__name__: step for step in steps}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(parts)}")
    parser.add_argument("--reps", type=int, default=2000)
    parser.add_argument("--n-jobs", type=int, default=-1)
    chosen = parser.parse_args()
    for name in chosen.parts or parts:
        parts[name](chosen.reps, chosen.n_jobs)


def for_each(function, series, n_jobs):
    """Stack function(y, seed) over the rows of series."""
    blocks = np.array_split(np.arange(len(series)), max(1, len(series) // 50))
    tasks = (delayed(_block)(function, series[rows], rows) for rows in blocks)
    return np.concatenate(Parallel(n_jobs)(tasks))


def _block(function, series, seeds):
    # A few of thousands of fits do not converge. They are tested all the same.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return np.array([function(*pair) for pair in zip(series, seeds, strict=True)])


def percent(pvalues, alpha=0.05):
    """The share of rejections. A test that did not run is an error here."""
    if np.isnan(pvalues).any():
        raise ValueError(f"{np.isnan(pvalues).sum()} p-values are missing.")
    return f"{100 * np.mean(pvalues <= alpha):.1f}"


def write_table(name, header, rows, caption=""):
    print(write_page(name, [markdown(header, rows), caption]), flush=True)


def replications(reps):
    error = 100 * np.sqrt(0.05 * 0.95 / reps)
    return f"Percent of {reps:,} series; the standard error at 5% is {error:.1f}."
