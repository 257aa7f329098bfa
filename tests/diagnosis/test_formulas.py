"""The diagnosis against a slow, literal version of the formulas in its manual page."""

from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, stats

import statsmodels_gencorr as sg
from tests.series import arma, garch


def scaled(x):
    return (x - x.mean()) / x.std()


def residual(y, columns):
    design = np.column_stack(columns)
    return y - design @ np.linalg.lstsq(design, y, rcond=1e-9)[0]


def shifted(x, k):
    return np.r_[np.zeros(k), x[:-k]]


def fading(x, decay):
    return sum(decay ** (k - 1) * shifted(x, k) for k in range(1, len(x)))


def cauchy(pairs):
    weights, pvalues = np.transpose(pairs)
    quantiles = stats.cauchy.isf(np.minimum(pvalues, 0.995))
    return stats.cauchy.sf(np.average(quantiles, weights=weights))


def robust(y, null, extra):
    """n R^2 from regressing ones on the scores, as Wooldridge computes it."""
    scores = np.column_stack([residual(y, null) * residual(g, null) for g in extra])
    n, k = len(y), np.linalg.matrix_rank(np.column_stack(null))
    explained = n - sm.OLS(np.ones(n), scores).fit().ssr
    return stats.chi2.sf(explained * (n - k) / n, len(extra))


def f_test(y, null, extra):
    small, large = (np.sum(residual(y, x) ** 2) for x in (null, null + extra))
    left = len(y) - np.linalg.matrix_rank(np.column_stack(null + extra))
    return stats.f.sf((small / large - 1) * left / len(extra), len(extra), left)


def mean_terms(x, e, w, fast, slow, belief):
    def hinge(v, knot, rounding):
        return np.sqrt(rounding + (v - knot) ** 2)

    for k in w:
        yield 0.08 * w[k], [hinge(x[k], 0, 1)]
        yield 0.38 * w[k], [hinge(x[k], c, 0.1) for c in (-0.7, 0.7)]
        yield 0.08 * w[k], [hinge(x[k], c, 0.25) for c in (-0.8, 0, 0.8)]
        yield 0.06 * w[k], [hinge(e[k], 0, 1)]
    yield 0.16, [belief]
    yield 0.035, [hinge(fast, 0, 0.25)]
    yield 0.035, [np.tanh(slow) * np.tanh(x[1] / 2)]
    pairs = {(j, k): w[j] * w[k] for j, k in combinations(w, 2)}
    total = sum(pairs.values())
    for (j, k), weight in pairs.items():
        yield 0.08 * weight / total, [np.tanh(x[j] / 2) * np.tanh(x[k])]
    for (j, k), weight in pairs.items():
        yield 0.05 * weight / total, [np.tanh(e[j] / 2) * np.tanh(e[k] / 2)]
    for k in list(w)[1:]:
        band = np.tanh(x[1] / 2) * np.exp(-(x[k] ** 2) / 2)
        yield 0.04 * w[k] / (1 - w[1]), [band]


def hamilton(x):
    """P(high) less P(low), for means of +-0.7 and a variance of 0.5."""
    high = 0.5
    for value in x[-9:]:
        prior = 0.95 * high + 0.05 * (1 - high)
        odds = prior / (1 - prior) * np.exp((value + 0.7) ** 2 - (value - 0.7) ** 2)
        high = odds / (1 + odds)
    return 2 * high - 1


def mean_part(series, e, order, w):
    n = len(e)
    x = {k: shifted(series, k)[-n:] for k in {*w, *range(1, order + 1)}}
    shocks = {k: shifted(e, k) for k in w}
    padded = np.r_[np.zeros(max(*w, order) - order), series]
    fast, slow = (
        shifted(scaled(padded + d * fading(padded, d)), 1)[-n:] for d in (0.6, 0.8)
    )
    belief = shifted(
        np.array([hamilton(padded[: t + 1]) for t in range(len(padded))]), 1
    )[-n:]
    null = [np.ones(n), *x.values(), *shocks.values(), slow]
    clean = residual(e, null)
    low, high = np.quantile(clean, [0.04, 0.96])
    tame = clean.clip(min(low, -1), max(high, 1))
    scale = 1 + 0.08 * fading(abs(e) / abs(e).mean() - 1, 0.9)
    u = clean if stats.chi2.sf(n - clean @ clean, len(w)) < 0.01 else e
    plain, safe = [], []
    for weight, terms in mean_terms(x, shocks, w, fast, slow, belief):
        pvalue = robust(
            e / scale, [z / scale for z in null], [g / scale for g in terms]
        )
        safe.append((weight, pvalue))
        plain.append((weight, f_test(tame, null, terms)))
        if pvalue < 0.2 * weight:
            u = residual(u, [residual(g, null) for g in terms])
    return cauchy(plain), cauchy(safe), u


def clustering(v, kernel):
    n, lags = len(v), list(kernel)
    total = sum(kernel[k] * v[k:] @ v[:-k] / n for k in lags)
    mean = -sum(kernel[k] * (n - k) for k in lags) / (n * (n - 1))
    variance = (
        sum(kernel[k] ** 2 * (n - k) for k in lags) - 2 * sum(kernel.values()) ** 2
    )
    third = stats.skew(v) ** 2 * sum(a**3 for a in kernel.values())
    third += 6 * sum(
        kernel[i] * kernel[j] * kernel.get(i + j, 0) for i in lags for j in lags
    )
    skew = third / np.sqrt(n) / sum(a**2 for a in kernel.values()) ** 1.5
    return stats.pearson3.sf((total - mean) * n / np.sqrt(variance), max(skew, 0.01))


def level(v, score):
    n, g = len(v), scaled(np.sqrt(0.5 + score**2) + score)
    z = (v @ g + v[:-1] @ g[1:] / n) / np.sqrt(n)
    return stats.pearson3.sf(z, max(stats.skew(v) * stats.skew(g) / np.sqrt(n), 0.01))


def literal(y, order, lags, period):
    w = {k: k**-1.5 for k in range(1, lags + 1)} | ({period: 2**-1.5} if period else {})
    w = {k: weight / sum(w.values()) for k, weight in w.items()}
    x, e = scaled(y), scaled(sm.tsa.AutoReg(y, order).fit().resid)
    plain, mean, u = mean_part(x, e, order, w)
    n = len(u)
    u = (u - u.mean()) / abs(u - u.mean()).mean() * np.sqrt(2 / np.pi)
    u -= optimize.brentq(lambda c: np.sum((u - c) / np.hypot(0.5, u - c)), -2, 2)
    v, s = scaled(np.hypot(0.5, u)), np.tanh(u / 2) - np.tanh(u / 2).mean()

    null = [np.ones(n), fading(v, 0.9), *(shifted(v, k) for k in w)]
    signs = [(0.5 * w[k], robust(v, null, [shifted(s, k)])) for k in w]
    signs.append((0.5, robust(v, null, [fading(s, 0.7)])))
    local = shifted(x - 0.1 * fading(x, 0.9), 1)[-n:]
    score = stats.norm.ppf(stats.rankdata(local) / (n + 1))
    sizes = [(0.32 * w[k], clustering(v, {k: 1})) for k in w]
    sizes.append((0.24, clustering(v, {k: 0.85**k for k in range(1, 31)})))
    sizes += [(0.22, level(v, score)), (0.22, level(v, -score))]
    variance = cauchy(
        [(0.9 * a, p) for a, p in sizes] + [(0.1 * a, p) for a, p in signs]
    )
    return cauchy([(0.6, plain), (0.4, variance)]), mean, variance, cauchy(signs)


@pytest.mark.parametrize(
    ("y", "order", "lags", "period"),
    [
        (arma(200), 1, 5, 0),
        (arma(200, ar=(0.3, 0.4)), 0, 2, 0),
        (garch(250), 4, 3, 12),
        (sg.simulation.generate("M7", 200, rng=0)[0], 2, 3, 0),
        (sg.simulation.generate("M18", 200, noise="exponential", rng=0)[0], 1, 4, 4),
    ],
    ids=["linear", "underfitted", "garch", "threshold", "skewed"],
)
@pytest.mark.filterwarnings("ignore:The residuals are autocorrelated")
def test_matches_the_literal_formulas(y, order, lags, period):
    result = sg.diagnose_nonlinearity(
        y, order=order, lags=lags, period=period, adjust=False
    )
    # The package finds the centre of the sizes by a fixed number of steps.
    assert_allclose(result.table["pvalue"], literal(y, order, lags, period), rtol=2e-3)
