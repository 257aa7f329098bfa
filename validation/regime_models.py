"""Coverage and size of the regime models."""

import numpy as np
from scipy.special import expit
from statsmodels.api import OLS, add_constant
from statsmodels.datasets import sunspots
from statsmodels.tsa.api import AutoReg
from statsmodels.tsa.tsatools import lagmat

import statsmodels_gencorr as sg

from .common import for_each, main, percent, replications, write_table

NOBS, STEPS = 500, 6
# Each mean, in the last two values; its model on lag 1; and that model's parameters.
MODELS = {
    "SETAR with a jump": (
        lambda a, b: np.where(b <= 0, 1 + 0.6 * a, -1 - 0.4 * a),
        lambda y: sg.SETAR(y, 1, [1, 2]),
        [1, 0.6, -1, -0.4],
    ),
    "SETAR in the slope": (
        lambda a, b: np.where(b <= 0, 0.7 * a, -0.3 * a),
        lambda y: sg.SETAR(y, 1, [1, 2]),
        [0, 0.7, 0, -0.3],
    ),
    "LSTAR": (
        lambda a, b: 1 + 0.8 * a - (2 + 1.2 * a) * expit(2 * b),
        lambda y: sg.STAR(y, 1, [1, 2]),
        [1, 0.8, -2, -1.2, 2, 0],
    ),
    "ESTAR": (
        lambda a, b: 0.9 * a + (1.5 * a - 1) * np.expm1(-0.5 * b * b),
        lambda y: sg.STAR(y, 1, [1, 2], "exponential"),
        [0, 0.9, 1, -1.5, 0.5, 0],
    ),
}


def draw(mean, reps, nobs=NOBS, arch=0.0, seed=0):
    """Series with this mean, and Gaussian or ARCH(1) errors of variance 1."""
    y = np.random.default_rng(seed).standard_normal((nobs + 100, reps))
    error = 0
    for t in range(2, len(y)):
        error = y[t] * np.sqrt(1 - arch + arch * error**2)
        y[t] = mean(y[t - 1], y[t - 2]) + error
    return y[100:].T


def share(flags):
    return f"{100 * np.mean(flags):.1f}"


def span(flags):
    shares = 100 * flags.mean(axis=0)
    return f"{shares.min():.1f}-{shares.max():.1f}"


def coverage(reps, n_jobs):
    rows = []
    cases = [(name, 0, "nonrobust") for name in MODELS]
    cases += [("SETAR with a jump", 0.3, "HC3"), ("LSTAR", 0.3, "HC3")]
    for name, arch, cov_type in cases:
        mean, model, truth = MODELS[name]

        def covers(y, seed, model=model, truth=truth, cov_type=cov_type):
            fit = model(y[:NOBS]).fit(cov_type)
            ends, true = [fit.conf_int().to_numpy()], list(truth)
            if len(truth) == 4:
                ends.append(fit.threshold_conf_int().to_numpy())
                true.append(0)
            ends.append(fit.get_forecast(STEPS, reps=2000, rng=seed).conf_int())
            low, high = np.vstack(ends).T
            return (low <= np.r_[true, y[NOBS:]]) & (np.r_[true, y[NOBS:]] <= high)

        found = for_each(covers, draw(mean, reps, NOBS + STEPS, arch), n_jobs)
        switch = ", ".join(map(share, found[:, 4:-STEPS].T))
        label = name + ", ARCH errors, HC3" * bool(arch)
        rows.append([label, span(found[:, :4]), switch, span(found[:, -STEPS:])])
    header = ["Process", "Coefficients", "Threshold, or gamma and location"]
    header.append(f"Forecasts, steps 1-{STEPS}")
    write_table("regime_coverage", header, rows, replications(reps))


def after_a_fit(reps, n_jobs):
    rows = []
    for name, (mean, model, _) in MODELS.items():

        def pvalues(y, seed, model=model):
            fit = model(y).fit()
            return [
                fit.test_linearity().pvalue,
                fit.test_portmanteau("ljung_box").pvalue,
                fit.test_linearity("smooth_transition").pvalue,
                fit.diagnose_nonlinearity().pvalue,
            ]

        found = for_each(pvalues, draw(mean, reps, seed=1), n_jobs)
        rows.append([name, *map(percent, found.T)])
    header = ["After a correct fit of", "`test_linearity`", "`ljung_box`"]
    header += ["`smooth_transition`", "Diagnosis"]
    write_table("regime_size", header, rows, replications(reps))


def regimes(reps, n_jobs):
    def linear(a, b):
        return 0.6 * a - 0.2 * b

    def one(y, seed):
        fit = sg.SETAR(y, 2).fit()
        tests = [sg.SmoothTransition(robust=robust) for robust in (False, True)]
        return [
            *(fit.test_regimes(99, seed, robust=r).pvalue for r in (False, True)),
            *sg.linearity_test(y, tests, order=2).table["pvalue"],
        ]

    def two(y, seed):
        fit = sg.SETAR(y, 1, 2, regimes=3).fit()
        return [fit.test_regimes(19, seed, robust=r).pvalue for r in (False, True)]

    rows = []
    for errors, arch in (("Gaussian", 0), ("ARCH", 0.4)):
        found = for_each(one, draw(linear, reps, arch=arch, seed=2), n_jobs)
        rows.append([f"AR(2), {errors} errors", *map(percent, found.T)])
    found = for_each(two, draw(MODELS["SETAR with a jump"][0], reps, seed=3), n_jobs)
    rows.append(["SETAR, against three regimes", *map(percent, found.T), "", ""])
    header = ["True null", "`test_regimes`", "robust", "`smooth_transition`", "robust"]
    caption = replications(reps) + " Each bootstrap has 99 replicates, or 19 for three."
    write_table("regime_tests", header, rows, caption)


def multipliers(reps, n_jobs):
    """Hansen's (1999) sunspot model, and linear series like it. It needs tsecon."""
    import tsecon

    spots = sunspots.load_pandas().data["SUNACTIVITY"].to_numpy()[:289]
    y = 2 * (np.sqrt(1 + spots) - 1)
    linear = AutoReg(y, 11).fit()
    lags = lagmat(y, 11, trim="both")
    variance = OLS(linear.resid**2, add_constant(lags**2)).fit()
    floor = 0.1 * linear.sigma2
    noise = linear.resid / np.sqrt(np.maximum(variance.fittedvalues, floor))

    def like_it(shocks, varies):
        x = np.tile(np.resize(y, len(shocks))[:, None], reps)
        for t in range(11, len(x)):
            past = x[t - 11 : t][::-1]
            square = variance.params[0] + variance.params[1:] @ past**2
            spread = np.sqrt(square.clip(floor, 10 * linear.sigma2)) if varies else 1
            x[t] = linear.params[0] + linear.params[1:] @ past + spread * shocks[t]
        return x[-len(y) :].T

    def both(x, seed, count=99):
        ours = sg.SETAR(x, 11, 2, trim=0.1).fit().test_regimes(count, seed, robust=True)
        theirs = tsecon.setar_test(x, 11, 2, trim=0.1, n_boot=count, seed=int(seed))
        return [ours.pvalue, theirs["p_value"], ours.statistic, theirs["stat"]]

    rng, shape = np.random.default_rng(7), (len(y) + 100, reps)
    cases = {
        "Normal errors": like_it(rng.normal(0, linear.sigma2**0.5, shape), False),
        "Its residuals, resampled": like_it(rng.choice(linear.resid, shape), False),
        "The same, with a variance in the squared lags": like_it(
            rng.choice(noise - noise.mean(), shape), True
        ),
    }
    rows = [
        [name, *map(percent, for_each(both, series, n_jobs).T[:2])]
        for name, series in cases.items()
    ]
    found = both(y, 0, 9999)
    caption = (
        f"{replications(reps)} Each bootstrap has 99 replicates. On the sunspots "
        f"themselves, with 9,999, the statistics are {found[2]:.2f} and "
        f"{found[3]:.2f}, and the p-values {found[0]:.4f} and {found[1]:.4f}."
    )
    header = ["The fitted AR(11), with", "Signs (ours)", "Normal draws (tsecon)"]
    write_table("regime_multipliers", header, rows, caption)


if __name__ == "__main__":
    main(__doc__, coverage, after_a_fit, regimes, multipliers)
