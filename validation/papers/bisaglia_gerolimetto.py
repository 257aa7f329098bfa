"""Rerun Tables 2-11 of Bisaglia and Gerolimetto."""

import numpy as np
import pandas as pd

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from .compare import Named, command_line, compare, published, runner, section, write

# The paper gives no order for Terasvirta's and White's tests; R's default is 1.
TESTS = {
    "Tsay 2": sg.Tsay(order=2),
    "Tsay 4": sg.Tsay(order=4),
    "Keenan 2": sg.Keenan(order=2),
    "Keenan 4": sg.Keenan(order=4),
    "Terasvirta": sg.Terasvirta(order=1),
    "White": sg.WhiteNN(order=1),
    "BDS 2": sg.BDS(dim=2, distance=1),
    "BDS 3": sg.BDS(dim=3, distance=1),
    "McLeod-Li": sg.McLeodLi(),
    "Engle": sg.ArchLM(),
    "TAR-LR": sg.ThresholdLR(delay=1, trim=(0.25, 0.75)),
}


def simulate(run, nobs):
    own_lags = {"Engle": 5}
    tests = [Named(name, test, own_lags.get(name)) for name, test in TESTS.items()]
    return run(catalog("bg"), tests, nobs, lags=round(np.sqrt(nobs)), rng=nobs)


def main():
    args = command_line(__doc__, reps=1000).parse_args()
    found = pd.concat(simulate(runner(args), nobs) for nobs in (100, 250, 500, 1000))
    keys = ["table", "process", "nobs"]
    cells = published("bisaglia_gerolimetto").melt(keys, None, "test", "theirs")
    cells = cells.merge(found).assign(
        theirs=lambda cells: cells.theirs / 100,
        their_reps=2000,
        process=lambda cells: cells.process.str.removeprefix("bg:"),
    )
    sections = [
        section(
            f"Bisaglia-Gerolimetto, Table {number}",
            f"Rejections in percent; {args.reps:,} replications.",
            rows,
            ["process", "test"],
            "nobs",
        )
        for number, rows in compare(cells, 1, scale=100).groupby("table")
    ]
    write(args.output, "bisaglia_gerolimetto", sections)


if __name__ == "__main__":
    main()
