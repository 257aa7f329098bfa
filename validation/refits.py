"""Size after GARCH and smoothing models."""

from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model, univariate
from scipy.signal import lfilter
from statsmodels.tsa.api import ETSModel, ExponentialSmoothing, UnobservedComponents

from statsmodels_gencorr import simulation as sim

from .common import for_each, main, percent, replications, write_table

# With 120 ranks, all three of Simes' thresholds at 5% can be met exactly.
REPLICATES = 119
MONTHLY = {"trend": "add", "seasonal": "add", "seasonal_periods": 12}


def bootstrap(seed):
    return {"method": "bootstrap", "reps": REPLICATES, "rng": seed, "progress": False}


def by_row(model, seed):
    resampled = model.test_linearity(**bootstrap(seed))
    rows = resampled.table.set_index("test")["pvalue"]
    return {
        "Simes, asymptotic": model.test_linearity().pvalue,
        "Simes, bootstrap": resampled.pvalue,
        **{f"{name}, bootstrap": pvalue for name, pvalue in rows.items()},
    }


def asymptotic(model, seed):
    return {
        "Simes, asymptotic": model.test_linearity().pvalue,
        "Ljung-Box, asymptotic": model.test_portmanteau("ljung_box").pvalue,
    }


def both_ways(model, seed):
    options = bootstrap(seed)
    return asymptotic(model, seed) | {
        "Simes, bootstrap": model.test_linearity(**options).pvalue,
        "Ljung-Box, bootstrap": model.test_portmanteau("ljung_box", **options).pvalue,
    }


def tested(y, seed, fit, tests):
    return tests(fit(y), seed)


def measure(page, designs, tests, n_jobs):
    rows = []
    for name, (series, fit) in designs.items():
        found = for_each(partial(tested, fit=fit, tests=tests), series, n_jobs)
        pvalues = pd.DataFrame(list(found))
        rows.append([name, series.shape[1], *map(percent, pvalues.to_numpy().T)])
        print(rows[-1], flush=True)
    caption = replications(len(series))
    if tests is not asymptotic:
        caption += f" {REPLICATES} replicates."
    write_table(page, ["Model", "n", *pvalues], rows, caption)


def fit_arch(y, **settings):
    return arch_model(y, mean="AR", lags=1, rescale=False, **settings).fit(disp="off")


def garch(reps, n_jobs):
    def series(process, params, seed, df=None):
        rng = np.random.default_rng(seed)
        draw = rng.standard_normal
        if df:
            draw = univariate.StudentsT(seed=rng).simulate([df])
        errors = [process.simulate(params, 600, draw)[0] for _ in range(reps)]
        return lfilter([1], [1, -0.5], errors)[:, 100:]

    plain = partial(series, univariate.GARCH(), [0.05, 0.1, 0.85])
    designs = {
        "AR-GARCH, normal noise": (plain(1), fit_arch),
        "AR-GARCH, t(5) noise, fitted as t": (plain(2, 5), partial(fit_arch, dist="t")),
        "AR-GARCH, t(5) noise, fitted as normal": (plain(3, 5), fit_arch),
        "AR-GJR, normal noise": (
            series(univariate.GARCH(o=1), [0.05, 0.03, 0.14, 0.85], 4),
            partial(fit_arch, o=1),
        ),
        "AR-EGARCH, normal noise": (
            series(univariate.EGARCH(o=1), [0, 0.25, -0.1, 0.9], 5),
            partial(fit_arch, vol="EGARCH", o=1),
        ),
    }
    measure("refits_garch", designs, by_row, n_jobs)


def smoothed(errors, alpha, beta=0, gamma=0, phi=1, period=1, multiplies=False):
    """Series from the ETS recursions, with additive errors."""
    level, trend, series = 100, 0.1 * bool(beta), np.empty(errors.shape)
    seasons = list(3 * np.sin(2 * np.pi * np.arange(period) / period))
    for t, error in enumerate(errors.T):
        base, season = level + phi * trend, seasons[t % period]
        series[:, t] = base + season * (base / 100 if multiplies else 1) + error
        for_level = error / (1 + season / 100) if multiplies else error
        level, trend = base + alpha * for_level, phi * trend + beta * for_level
        seasons[t % period] = season + gamma * error * (100 / base if multiplies else 1)
    return series


def noise(reps, nobs, seed):
    return sim.generate(sim.ARMA(), nobs, reps, rng=seed)


def fit_ets(y, **settings):
    return ETSModel(y, **settings).fit(disp=False)


def fit_holt_winters(y, **settings):
    return ExponentialSmoothing(y, **settings).fit()


def smoothing(reps, n_jobs):
    designs = {
        "ETS(A,N,N)": (smoothed(noise(reps, 100, 11), 0.3), fit_ets),
        "ETS(A,Ad,N)": (
            smoothed(noise(reps, 200, 12), 0.5, 0.1, phi=0.9),
            partial(fit_ets, trend="add", damped_trend=True),
        ),
        "Holt-Winters, additive, quarterly": (
            smoothed(noise(reps, 120, 14), 0.4, 0.05, 0.2, period=4),
            partial(fit_holt_winters, **MONTHLY | {"seasonal_periods": 4}),
        ),
    }
    measure("refits_smoothing", designs, both_ways, n_jobs)


def fit_components(y, level):
    return UnobservedComponents(y, level).fit(disp=False, cov_type="none")


def fit_moving_average(y):
    model = univariate.MAMean(y, 1, volatility=univariate.GARCH(), rescale=False)
    return model.fit(disp="off")


def others(reps, n_jobs):
    def local_level(nobs, ratio, seed):
        walk = noise(reps, nobs, seed).cumsum(axis=1)
        return ratio**0.5 * walk + noise(reps, nobs, seed + 100)

    level = partial(fit_components, level="llevel")
    clustered = sim.generate(sim.GARCH(0.05, 0.1, 0.85), 501, reps, rng=25)
    designs = {
        "ETS(A,A,A), monthly": (
            smoothed(noise(reps, 100, 13), 0.3, 0.02, 0.1, period=12),
            partial(fit_ets, **MONTHLY),
        ),
        "Local level, variance ratio 0.1": (local_level(100, 0.1, 21), level),
        "Local level, variance ratio 2": (local_level(200, 2, 22), level),
        "Holt-Winters, multiplicative, monthly": (
            smoothed(noise(reps, 144, 24), 0.3, 0.01, 0.1, period=12, multiplies=True),
            partial(fit_holt_winters, **MONTHLY | {"seasonal": "mul"}),
        ),
        "MA(1)-GARCH": (clustered[:, 1:] + 0.5 * clustered[:, :-1], fit_moving_average),
    }
    measure("refits_others", designs, asymptotic, n_jobs)


if __name__ == "__main__":
    main(__doc__, garch, smoothing, others)
