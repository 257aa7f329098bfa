"""The size and power of the tests after VAR, VECM and VARMAX fits.

python -m validation.vector --reps 500
"""

from functools import partial

import numpy as np
from statsmodels.tsa.api import VAR, VARMAX, VECM

import statsmodels_gencorr as sg

from .common import for_each, main, percent, replications, write_table

INNER = 119
BURN = 100
SHAPES = [(width, nobs) for width in (2, 3, 6) for nobs in (200, 500)]


def noise(rng, reps, width, nobs, df=None):
    """(n, reps, k) Gaussian or multivariate t noise, with correlations of 0.3."""
    values = rng.standard_normal((nobs + BURN, reps, width))
    if df:
        values /= np.sqrt(rng.chisquare(df, (nobs + BURN, reps, 1)) / df)
    return values @ np.linalg.cholesky(0.7 * np.eye(width) + 0.3).T


def run(shocks, step):
    """The (reps, n, k) paths of y[t] = step(y[t - 1], y[t - 2]) + shocks[t]."""
    y = shocks.copy()
    for t in range(2, len(y)):
        y[t] += step(y[t - 1], y[t - 2])
    return y[BURN:].swapaxes(0, 1)


def linear(last, before):
    return 0.4 * last + 0.2 * np.roll(last, 1, axis=-1) - 0.2 * before


def threshold(last, before):
    return np.where(last[:, :1] > 0, -0.3, 0.5) * last


def cointegrated(last, before):
    gap = last[:, :1] - last[:, 1:2]
    return last + 0.3 * (last - before) - 0.3 * gap * (np.arange(last.shape[1]) == 0)


def arch(shocks):
    """Each variance follows its own last square, with constant correlations."""
    shocks = shocks.copy()
    for t in range(1, len(shocks)):
        shocks[t] *= np.sqrt(0.7 + 0.3 * shocks[t - 1] ** 2)
    return shocks


def var(y):
    return VAR(y).fit(2)


def _defaults(fit, method, y, seed):
    fitted = fit(y)
    return [
        function(fitted, method=method, reps=INNER, rng=seed).pvalue
        for function in (sg.linearity_test, sg.portmanteau_test)
    ]


def _rates(fit, method, series, n_jobs):
    return list(
        map(percent, for_each(partial(_defaults, fit, method), series, n_jobs).T)
    )


def size(reps, n_jobs):
    rows = []
    for width, nobs in SHAPES:
        draw = partial(
            noise, np.random.default_rng([1, width, nobs]), reps, width, nobs
        )
        gaussian = _rates(var, "asymptotic", run(draw(), linear), n_jobs)
        heavy = _rates(var, "auto", run(draw(5), linear), n_jobs)
        rows.append([width, nobs, *gaussian, *heavy])
    header = ["Series", "n"] + [
        f"{case}: {function}"
        for case in ("Gaussian, limit", "t(5), auto")
        for function in ("linearity", "portmanteau")
    ]
    caption = f"{replications(reps)} A VAR(2), with {INNER} replicates."
    write_table("vector_size", header, rows, caption)


def other_models(reps, n_jobs):
    draw = partial(noise, np.random.default_rng(2), reps, 2, 200)
    vecm = partial(VECM, k_ar_diff=1, coint_rank=1, deterministic="co")
    levels, shocks = run(draw(), cointegrated), draw()
    shocks[1:] += 0.5 * shocks[:-1].copy()
    varma = run(shocks, lambda last, before: 0 * last)
    cases = {
        "VECM(1), rank 1": (lambda y: vecm(y).fit(), levels),
        "VAR(2) in the same levels": (var, levels),
        "VARMAX(0, 1)": (
            lambda y: VARMAX(y, order=(0, 1)).fit(disp=0),
            varma[: reps // 5],
        ),
        "VAR(2), ARCH noise (linearity: power)": (var, run(arch(draw()), linear)),
    }
    rows = [
        [name, *_rates(fit, "asymptotic", y, n_jobs), *_rates(fit, "auto", y, n_jobs)]
        for name, (fit, y) in cases.items()
    ]
    header = ["Model"] + [
        f"{case}: {function}"
        for case in ("Limit", "Auto")
        for function in ("linearity", "portmanteau")
    ]
    caption = f"{replications(reps)} Two series, n = 200; a fifth as many for VARMAX."
    write_table("vector_models", header, rows, caption)


def _power(y, seed):
    fit = var(y)
    others = fit.test_linearity(["tsay", "smooth_transition", "arch_lm"]).table
    return [fit.test_linearity().pvalue, *others["pvalue"]]


def power(reps, n_jobs):
    rows, reps = [], reps // 5
    for width, nobs in SHAPES:
        draw = partial(
            noise, np.random.default_rng([3, width, nobs]), reps, width, nobs
        )
        cases = {"threshold": run(draw(), threshold), "ARCH": run(arch(draw()), linear)}
        for name, y in cases.items():
            rows.append(
                [name, width, nobs, *map(percent, for_each(_power, y, n_jobs).T)]
            )
    header = [
        "Process",
        "Series",
        "n",
        "default",
        "tsay",
        "smooth_transition",
        "arch_lm",
    ]
    write_table("vector_power", header, sorted(rows), replications(reps))


if __name__ == "__main__":
    main(__doc__, size, other_models, power)
