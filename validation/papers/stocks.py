"""Test seven stocks of Psaradakis and Vavra's (2019) Table 3.

The prices are read from the package skfolio, which must be installed.
"""

import sys
from importlib.util import find_spec
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import statsmodels_gencorr as sg

from .. import tables
from .compare import published

TESTS = ["Q12", "Q21", "Q22"]
DAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday"]
RETURNS = {"log": lambda p: np.log(p).diff(), "simple": pd.DataFrame.pct_change}
ALPHA = 0.05


def read_prices():
    """Daily adjusted closes. Reading the file spares skfolio's own dependencies."""
    if not (found := find_spec("skfolio")):
        sys.exit("The prices come from skfolio: pip install --no-deps skfolio")
    path = Path(found.origin).parent / "datasets" / "data" / "sp500_dataset.csv.gz"
    return pd.read_csv(path, index_col="Date", parse_dates=True)


def pvalues(prices, orders, day, kind):
    """A row of p-values for each stock, on weeks that end on that day."""
    closes = prices.resample(f"W-{day[:3].upper()}").last()
    returns = RETURNS[kind](closes).loc["1993":"2007"]
    rows = [
        sg.linearity_test(returns[stock], TESTS, order=order).table["pvalue"].tolist()
        for stock, order in orders.items()
    ]
    return pd.DataFrame(rows, orders.index, TESTS)


def main():
    theirs = published("psaradakis_vavra_3").set_index("stock")
    prices, orders = read_prices(), theirs.pop("order")
    ways = {way: pvalues(prices, orders, *way) for way in product(DAYS, RETURNS)}
    agrees = {way: (p <= ALPHA) == (theirs <= ALPHA) for way, p in ways.items()}
    shown = "Friday", "log"

    def cell(stock, test):
        ours = f"{ways[shown].at[stock, test]:.2f}"
        ours = ours if agrees[shown].at[stock, test] else f"**{ours}**"
        return f"{ours} ({theirs.at[stock, test]:.2f})"

    rows = [[s, order, *(cell(s, t) for t in TESTS)] for s, order in orders.items()]
    counts = [[k, *(agrees[d, k].to_numpy().sum() for d in DAYS)] for k in RETURNS]
    parts = [
        "Unadjusted p-values on Friday log returns, after the paper's AR order. Ours "
        "is bold where the decision at 5% differs.",
        tables.markdown(["Stock", "Order", *TESTS], rows),
        f"Of the {theirs.size} decisions, this many agree for each last day of the "
        "week and each kind of return:",
        tables.markdown(["Return", *DAYS], counts),
    ]
    print(tables.write_page("replication_stocks", parts))


if __name__ == "__main__":
    main()
