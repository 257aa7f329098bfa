"""Try explanations for the gaps, by running what a paper may have run instead.

The tests here are evidence about the papers. None is a test to use.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from . import vavra
from .compare import command_line, compare, published, runner, section, write

OTHER_PARAMETERS = {
    "EXPAR": ("EXPAR, c = 0", {"const": 0}),
    "MSAR": ("MSAR, p11 and p22 swapped", {"stay": (0.7, 0.9)}),
    "NLMA": ("NLMA, sigma = 3", {"sigma": 3}),
}


@dataclass(frozen=True)
class AbsoluteQ:
    """Vavra's Q with abs(e) for e^2, and covariances divided by n - k."""

    name: str

    def compute(self, sample, lags):
        r, s = (1 if power == "1" else "abs" for power in self.name[1:])
        pairs = sample.nobs - np.arange(1, lags + 1)
        rho = sample.correlations(r, s, lags) * sample.nobs / pairs
        return sg.Outcome(np.arctanh(rho) ** 2 @ pairs, stats.chi2(lags))


@dataclass(frozen=True)
class LighterFit:
    """GD with a gamma in which the AR term removes the weight m / (m + 1), not 1."""

    name = "GD"

    def compute(self, sample, lags):
        left = np.arange(1, lags) / (lags + 1)
        mean, variance = left.sum(), 2 * left @ left
        law = stats.gamma(mean**2 / variance, scale=variance / mean)
        return sg.Outcome(sg.PenaRodriguez().compute(sample, lags).statistic, law)


@dataclass(frozen=True)
class KeenanWithoutConstant:
    """Keenan's test as R's TSA package computes it."""

    name: str
    order: int

    def compute(self, sample, lags):
        windows = sliding_window_view(sample.series, self.order + 1, axis=-1)
        basis, today = np.linalg.qr(windows[..., :-1]).Q, windows[..., -1]

        def fitted(values):
            return (basis @ (basis.mT @ values[..., None]))[..., 0]

        resid, squares = today - fitted(today), fitted(today) ** 2
        added = squares - fitted(squares)
        explained = np.vecdot(resid, added) ** 2 / np.vecdot(added, added)
        df = sample.series.shape[-1] - 2 * self.order - 2
        statistic = df * explained / (np.vecdot(resid, resid) - explained)
        return sg.Outcome(statistic, stats.f(1, df))


def shifted_transition(run, reps):
    centres = {"M8": 1, "M9": -1}
    processes = {k: replace(catalog()[k], threshold=c) for k, c in centres.items()}
    found = run(processes, None, 500, reps, rng=1)
    found["column"] = found.test.map({"any": "A unadjusted", "simes": "A Simes"})
    cells = published("psaradakis_vavra_2").melt("process", None, "column", "theirs")
    cells = compare(cells.merge(found).assign(their_reps=5000), 3)
    title = "Psaradakis-Vávra, Table 2 with the transition at the threshold"
    design = f"The logistic is centred at 1 in M8 and -1 in M9; {reps:,} replications."
    return section(title, design, cells, "process", "column")


def absolute_residuals(run, reps):
    tests = [AbsoluteQ(name) for name in ("Q12", "Q21", "Q22")]
    theirs = published("vavra_6_10")
    normal = vavra.gaussian(run, reps, tests)
    heavy = vavra.simulate(
        run, vavra.NONLINEAR, 1000, reps // 2, "auto", {"S3": "vavra:S3"}, 2, tests
    )
    changed = {
        label: replace(process, **change)
        for family, (_, change) in OTHER_PARAMETERS.items()
        for label, process in catalog(f"vavra:{family}").items()
    }
    changed = vavra.simulate(
        run, changed, vavra.LENGTHS, reps, 5, {"N": "normal"}, 3, tests
    )

    def means(found, title, rows):
        cells = vavra.over_families(found, theirs).query("rate == 'mean'")
        cells = cells.drop_duplicates(vavra.KEYS)
        if found is changed:
            cells["family"] = [OTHER_PARAMETERS[name][0] for name in cells.family]
        design = f"Mean rates; {found.reps.max():,} replications of each process."
        return section(title, design, compare(cells, 2, cells.error), rows, "family")

    how = "with absolute residuals"
    return [
        vavra.moments(normal, reps, f"Vávra, Table 5 {how}"),
        means(normal, f"Vávra, Tables 6-8 {how}", ["nobs", "test", "lags"]),
        means(heavy, f"Vávra, Table 10, noise S3, {how}", "test"),
        means(changed, f"Vávra, 5 lags, {how} and other parameters", ["nobs", "test"]),
    ]


def lighter_fit(run, reps):
    options = {"order": 1, "lags": [10, 20, 30], "rng": 4}
    found = run(catalog("pr:AR"), LighterFit(), [100, 500], reps, **options)
    cells = published("pena_rodriguez").merge(found.query("test == 'GD'"))
    cells = cells.assign(theirs=cells.GD, their_reps=50_000)
    title = "Peña-Rodríguez, Table 1 with another gamma"
    design = f"Size of GD, by lags; {reps:,} replications."
    return section(title, design, compare(cells, 3), ["nobs", "process"], "lags")


def keenan_without_constant(run, reps):
    tests = [KeenanWithoutConstant(f"Keenan {order}", order) for order in (2, 4)]
    processes = [*catalog("bg:TAR"), *catalog("bg:ARFIMA"), "bg:MA(-0.9)"]
    found = run(processes, tests, [100, 250, 500, 1000], reps, order=0, rng=5)
    keys = ["table", "process", "nobs"]
    cells = published("bisaglia_gerolimetto").melt(keys, None, "test", "theirs")
    cells = cells.assign(theirs=cells.theirs / 100, their_reps=2000).merge(found)
    title = "Bisaglia-Gerolimetto, Keenan's test without a constant"
    design = f"Rejections in percent; {reps:,} replications."
    cells = compare(cells, 1, scale=100)
    return section(title, design, cells, ["process", "test"], "nobs")


def main():
    args = command_line(__doc__, reps=400).parse_args()
    run, reps = runner(args), args.reps
    sections = [
        shifted_transition(run, 25 * reps),
        *absolute_residuals(run, reps),
        lighter_fit(run, 50 * reps),
        keenan_without_constant(run, 5 * reps),
    ]
    write(args.output, "gaps", sections)


if __name__ == "__main__":
    main()
