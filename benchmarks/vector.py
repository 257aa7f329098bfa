"""The bootstrap of a VAR, against a loop of statsmodels' fits and whiteness tests."""

import numpy as np
from statsmodels.tsa.api import VAR

import statsmodels_gencorr as sg
from validation.tables import markdown

from .timing import compare, in_turns

REPS = 999


def report():
    rng = np.random.default_rng(0)
    fit = VAR(rng.standard_normal((500, 3))).fit(2)
    # The loop is given its series, while our time includes simulating them.
    replicates = rng.standard_normal((REPS, 500, 3))

    def ours():
        sg.portmanteau_test(
            fit, "hosking", lags=10, method="bootstrap", reps=REPS, rng=0
        )

    def theirs():
        for y in replicates:
            VAR(y).fit(2).test_whiteness(10, adjusted=True)

    task = "999 replicates of a three-series VAR(2), n = 500"
    row = compare(task, *in_turns(ours, theirs, turns=5))[:-1]
    yield markdown(["Task", "Ours", "statsmodels", "Ratio"], [row])
