"""Rerun Tables 1 and 2 and Figures 1-5 of Psaradakis and Vavra (2019)."""

import sys

import numpy as np
import pandas as pd

from statsmodels_gencorr import GeneralizedQ
from statsmodels_gencorr.simulation import catalog

from .compare import (
    Named,
    command_line,
    compare,
    markdown,
    mean_rate_error,
    published,
    runner,
    section,
    write,
)

PROCESSES = list(catalog("pv"))
LINEAR, NONLINEAR = PROCESSES[:5], PROCESSES[5:]
TESTS = ["Q12", "Q21", "Q22"]
THEIR_REPS = 5000
TOLERANCE = 0.03


def table_1(run, reps):
    cells = published("psaradakis_vavra_1").melt("w", None, "form", "theirs")
    cells["test"] = [
        f.replace("w", str(w)) for f, w in zip(cells.form, cells.w, strict=True)
    ]
    # The paper uses the chi-square throughout; our default corrects it for odd powers.
    tests = [
        Named(name, GeneralizedQ(int(name[1]), int(name[2]), approx="chi2"))
        for name in cells.test.unique()
    ]
    rates = run(NONLINEAR, tests, 500, rng=1).groupby("test").ours
    cells["ours"] = cells.test.map(rates.mean())
    error = cells.test.map(rates.agg(mean_rate_error, reps, THEIR_REPS))
    design = f"Mean rejection rate over M6-M18; n = 500, {reps:,} replications of each."
    title = "Psaradakis-Vávra, Table 1"
    return section(title, design, compare(cells, 2, error), "w", "form")


def table_2(run, reps):
    """The table, and whether Case A is within the tolerance on every row."""
    names = {"any": "unadjusted", "simes": "Simes"}
    parts = []
    for case, lags in (("A", 6), ("B", range(1, 7))):
        found = run(PROCESSES, TESTS, 500, lags=lags, rng=2)
        parts.append(found.assign(case=case, column=f"{case} " + found.test.map(names)))
    cells = published("psaradakis_vavra_2").melt("process", None, "column", "theirs")
    cells = cells.merge(pd.concat(parts)).assign(their_reps=THEIR_REPS)
    distance = (cells.ours - cells.theirs).abs()[cells.case == "A"]
    close = bool((distance <= TOLERANCE).all())
    verdict = (
        f"Case A is {'' if close else 'NOT '}within {TOLERANCE} on every row: the "
        f"largest difference is {distance.max():.4f}, on "
        f"{cells.process[distance.idxmax()]}."
    )
    print(verdict)
    design = (
        f"Rate at which any test rejects; n = 500, {reps:,} replications. Case A has "
        f"Q12, Q21 and Q22 at 6 lags, and Case B at each of 1 to 6 lags. {verdict}"
    )
    title = "Psaradakis-Vávra, Table 2"
    return section(title, design, compare(cells, 3), "process", "column"), close


def against_lag(run, reps, nobs):
    lags = range(1, int(np.sqrt(nobs)) + 1)
    found = run(PROCESSES, TESTS, nobs, reps, lags=lags, rng=nobs)
    return found[found.test.isin(TESTS)].rename(
        columns={"lags": "x", "process": "panel"}
    )


def by_kind(found, law, x):
    """Mean rates over the linear and the nonlinear processes."""
    kind = np.where(found.process.isin(LINEAR), "M1-M5", "M6-M18")
    found = found.assign(panel=[f"{k}, {law}" for k in kind], x=x)
    found = found[found.test.isin(TESTS)]
    return found.groupby(["panel", "test", "x"], as_index=False).ours.mean()


def against_noise(run, reps):
    return pd.concat(
        by_kind(
            run(PROCESSES, TESTS, 500, reps, noise=f"{law}({d})", rng=[4, i, d]),
            f"{law}(d) noise",
            d,
        )
        for i, law in enumerate(("t", "gamma"))
        for d in range(10, 21)
    )


def against_measurement_error(run, reps):
    parts = []
    for i, law in enumerate(("t(10)", "gamma(10)")):
        for step in range(1, 14):
            error = {"measurement_error": 0.005 * step, "measurement_noise": law}
            found = run(PROCESSES, TESTS, 500, reps, rng=[5, i, step], **error)
            parts.append(by_kind(found, f"{law} error", 0.005 * step))
    return pd.concat(parts)


def draw(rates, xlabel, path):
    from matplotlib.figure import Figure

    panels = rates.groupby("panel", sort=False)
    many = len(panels) == len(PROCESSES)
    fig = Figure((10, 5 if many else 2.8), layout="constrained")
    axes = fig.subplots(*((3, 6) if many else (1, 4)), sharex=True, sharey=many).ravel()
    for ax, (name, rows) in zip(axes, panels, strict=True):
        for style, test in zip(("-", "--", "-."), TESTS, strict=True):
            ax.plot("x", "ours", style, data=rows[rows.test == test], label=test)
        ax.axhline(0.05, color="0.4", linestyle=":", linewidth=1)
        ax.set_title(name.replace(", ", "\n"), fontsize="medium")
        ax.set_ylim((0, 0.1) if name.startswith("M1-") else (-0.03, 1.03))
    fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
    fig.supxlabel(xlabel, fontsize="medium")
    fig.supylabel("Rejection rate", fontsize="medium")
    fig.savefig(path, dpi=80)


def figures(run, reps, folder):
    averaged_reps = max(1, reps // 2)
    experiments = [
        *(
            (against_lag(run, reps, n), "Lags", f"n = {n:,}", reps)
            for n in (200, 500, 1000)
        ),
        (against_noise(run, averaged_reps), "d", "non-Gaussian noise", averaged_reps),
        (
            against_measurement_error(run, averaged_reps),
            "Variance of the error, as a share of the series'",
            "measurement error",
            averaged_reps,
        ),
    ]
    folder.mkdir(parents=True, exist_ok=True)
    pictures, ranges = [], []
    for number, (rates, xlabel, subject, count) in enumerate(experiments, 1):
        name = f"replication_figure_{number}.png"
        draw(rates, xlabel, folder / name)
        caption = f"Figure {number}: {subject}, {count:,} replications of each process."
        pictures.append(f"{caption}\n\n![{caption}](figures/{name})\n")
        linear = rates.panel.isin(LINEAR) | rates.panel.str.startswith("M1-")
        size = rates[linear].groupby("test").ours
        power = rates[~linear].groupby("test").ours.mean()
        ranges.append(
            {"figure": number}
            | {f"{t} size": f"{r.min():.3f} to {r.max():.3f}" for t, r in size}
            | {f"{t} power": f"{r:.2f}" for t, r in power.items()}
        )
    return "\n".join(
        [
            "### Psaradakis-Vávra, Figures 1-5\n",
            "The range of the size over M1-M5, and the mean power over M6-M18, across "
            "all points of each figure.\n",
            markdown(pd.DataFrame(ranges)) + "\n",
            *pictures,
        ]
    )


def main():
    parser = command_line(__doc__, reps=5000)
    parser.add_argument(
        "--table-2", action="store_true", help="print Table 2 alone and write nothing"
    )
    args = parser.parse_args()
    run = runner(args)
    second, close = table_2(run, args.reps)
    if args.table_2:
        print(
            f"\n{second}\nOurs (published); a gap beyond simulation error is starred."
        )
    else:
        sections = [
            table_1(run, args.reps),
            second,
            figures(run, max(1, args.reps // 5), args.output / "evidence" / "figures"),
        ]
        write(args.output, "psaradakis_vavra", sections)
    return 0 if close else 1


if __name__ == "__main__":
    sys.exit(main())
