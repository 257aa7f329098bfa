"""Try four more explanations, each beside the run that it would replace.

The tests here are evidence about the papers. None is a test to use.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.stattools import levinson_durbin

import statsmodels_gencorr as sg
from statsmodels_gencorr.simulation import catalog

from . import vavra
from .compare import Named, command_line, markdown, published, runner, write
from .gaps import OTHER_PARAMETERS, AbsoluteQ, LighterFit


@dataclass(frozen=True)
class LagFromSeries:
    """Vavra's Q on absolute residuals, at a lag chosen from the absolute series."""

    name: str

    def compute(self, sample, lags):
        nobs = sample.series.shape[-1]
        k = np.arange(1, int(8 * (nobs / 100) ** 0.25) + 1)
        raw = sg.Sample(sample.series, sample.series).correlations("abs", "abs", k[-1])
        terms = np.arctanh(raw) ** 2 * (nobs - k)
        small = terms.max(axis=-1, keepdims=True) <= 2.4 * np.log(nobs)
        chosen = (terms - np.where(small, np.log(nobs), 2)).cumsum(-1).argmax(-1)
        each = [AbsoluteQ(self.name).compute(sample, lag).statistic for lag in k]
        statistic = np.array(each)[chosen, np.arange(len(sample))]
        return sg.Outcome(statistic, stats.chi2(chosen + 1))


@dataclass(frozen=True)
class FirstResidualKept:
    """GD or Ljung-Box after an AR(1) that starts from the mean, so loses no value."""

    name: str

    def compute(self, sample, lags):
        y = sample.series - sample.series.mean(axis=-1, keepdims=True)
        past = np.pad(y[:, :-1], ((0, 0), (1, 0)))
        resid = y - (np.vecdot(y, past) / np.vecdot(past, past))[:, None] * past
        kept = sg.Sample(resid, y, 1)
        if self.name == "LB":
            return sg.LjungBox().compute(kept, lags)
        nobs, k = kept.nobs, np.arange(1, lags + 1)
        partial = np.array(
            [
                levinson_durbin(np.r_[1, rho], lags, isacov=True)[2][1:]
                for rho in kept.correlations(1, 1, lags)
            ]
        )
        squares = (partial**2 * (nobs + 2) / (nobs - k)).clip(max=1 - 1e-12)
        statistic = -nobs * np.log1p(-squares) @ (lags + 1 - k) / (lags + 1)
        return sg.Outcome(statistic, LighterFit().compute(kept, lags).distribution)


def gaps(title, design, cells, by):
    """The mean and root mean square of ours less theirs, for each variant."""
    cells = cells.assign(gap=cells.ours - cells.theirs).dropna(subset="gap")
    table = cells.groupby(by, sort=False).gap.agg(
        cells="size", mean="mean", rms=lambda gap: np.sqrt((gap**2).mean())
    )
    table = table.assign(**{c: table[c].map("{:.3f}".format) for c in ("mean", "rms")})
    table = table.rename(columns={"mean": "mean gap", "rms": "root mean square gap"})
    return f"### {title}\n\n{design}\n\n{markdown(table.reset_index())}\n"


def automatic_lag(run, reps):
    processes = {label: vavra.PROCESSES[label] for label in vavra.NONLINEAR}
    for family, (_, change) in OTHER_PARAMETERS.items():
        own = catalog(f"vavra:{family}")
        processes |= {label: replace(own[label], **change) for label in own}
    variants = {"squared residuals": AbsoluteQ, "absolute series": LagFromSeries}
    parts = []
    for source, cls in variants.items():
        tests = [cls(name) for name in ("Q12", "Q21", "Q22")]
        lags, noise = "auto" if cls is AbsoluteQ else 1, {"N": "normal"}
        found = vavra.simulate(
            run, processes, vavra.LENGTHS, reps, lags, noise, 1, tests
        )
        cells = vavra.over_families(found.assign(lags="auto"), published("vavra_6_10"))
        cells = cells.query("rate == 'mean'").drop_duplicates(vavra.KEYS)
        parts.append(cells.assign(**{"lag chosen from": source}))
    design = (
        "Mean powers of Tables 7 and 8, with absolute residuals and the three changed "
        f"families; {reps:,} replications of each process."
    )
    return gaps("Vávra's automatic lag", design, pd.concat(parts), "lag chosen from")


def first_residual(run, reps):
    printed = [
        Named("GD", sg.PenaRodriguez(approx="gamma")),
        Named("LB", sg.LjungBox()),
    ]
    variants = {
        "as printed": (printed, 1),
        "changed": ([FirstResidualKept("GD"), FirstResidualKept("LB")], 0),
    }
    rows = [f"pr:ARMA({row})" for row in (5, 6, 11)]
    designs = [(catalog("pr:AR"), [10, 20, 30]), (rows, [10, 20])]
    found = pd.concat(
        run(processes, tests, 100, reps, order=order, lags=lags, rng=2).assign(run=name)
        for processes, lags in designs
        for name, (tests, order) in variants.items()
    )
    keys = ["table", "process", "nobs", "lags"]
    cells = published("pena_rodriguez").melt(keys, ["GD", "LB"], "test", "theirs")
    design = (
        f"Table 1, and rows 5, 6 and 11 of Table 2, at n = 100; {reps:,} replications."
    )
    title = "Peña and Rodríguez's first residual"
    return gaps(title, design, cells.merge(found), ["table", "test", "run"])


def other_lags(run, reps):
    nonlinear = ("bg:ARCH", "bg:GARCH", "bg:TAR", "bg:MS")
    processes = [label for label in catalog("bg") if label.startswith(nonlinear)]
    parts = []
    for nobs in (100, 250, 500, 1000):
        tried = {"McLeod-Li": {"root of n": round(nobs**0.5), "10": 10}}
        tried["Engle"] = {str(lags): lags for lags in (1, 2, 5, 10)}
        tests = [
            Named(
                f"{name}/{shown}", sg.ArchLM() if name == "Engle" else sg.McLeodLi(), k
            )
            for name, lags in tried.items()
            for shown, k in lags.items()
        ]
        found = run(processes, tests, nobs, reps, rng=nobs)
        found = found[found.test.str.contains("/")]
        test, lags = found.test.str.split("/", expand=True).T.to_numpy()
        parts.append(found.assign(test=test, lags=lags))
    keys = ["table", "process", "nobs"]
    cells = published("bisaglia_gerolimetto").melt(keys, None, "test", "theirs")
    cells = cells.assign(theirs=cells.theirs / 100).merge(pd.concat(parts))
    design = f"Power against the nonlinear processes; {reps:,} replications."
    return gaps("Bisaglia and Gerolimetto's lags", design, cells, ["test", "lags"])


def without_lag_zero(run, reps):
    tests = [Named(f"lag0={b}", sg.MahdiFisher(b, "gamma")) for b in (True, False)]
    noises = {"normal": ["normal"], "t": [f"t({df})" for df in (3, 6, 9, 12)]}
    found = pd.concat(
        run(
            f"shaikh:A{p}", tests, [100, 300, 500], reps // len(laws), noise=laws,
            lags=[5, 10], order=p, rng=p,
        ).assign(noise=name)
        for p in (1, 2)
        for name, laws in noises.items()
    )  # fmt: skip
    keys = ["noise", "nobs", "process", "lags"]
    found = found[found.test.str.startswith("lag0")]
    ours = found.pivot_table("ours", keys, "test") * 100
    both = published("shaikh").set_index(keys)[["Cm"]].join(ours, how="inner")
    table = both.groupby(keys[:2]).mean().rename(columns={"Cm": "published"})
    design = f"Mean size in percent over A1, A2 and both lags; {reps:,} replications."
    table = markdown(table.map("{:.1f}".format).reset_index())
    return f"### Shaikh's Cm without its lag-0 term\n\n{design}\n\n{table}\n"


def main():
    args = command_line(__doc__, reps=300).parse_args()
    run, reps = runner(args), args.reps
    sections = [
        automatic_lag(run, reps),
        first_residual(run, 20 * reps),
        other_lags(run, 4 * reps),
        without_lag_zero(run, 8 * reps),
    ]
    write(args.output, "causes", sections)


if __name__ == "__main__":
    main()
