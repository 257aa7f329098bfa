"""The test of independence by distance correlations."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._core.checks import check_option
from .._core.sample import Sample, present_dates, take_rows
from .._numerics.arrays import Array, batches, centre, lagged_products
from .absorbed import basis_caution, check_not_bunched, fit_basis
from .base import Outcome
from .distributions import QuadraticForm, QuadraticForms
from .kernel import KERNELS, kernel_weights
from .limits import check_pairs

_BLOCK_VALUES = 2**16
# These windows have the widths that the authors' R package gives them.
_STRETCH = {"parzen": 6 / np.pi, "quadratic_spectral": 1.2 / np.sqrt(5 / 3)}
# The law splits the residuals' range into at most this many cells. The leading
# functions of them, at the near lags, enter it one by one.
_CELLS = 48
_FUNCTIONS = 3
_NEAR_LAGS = 24
# With fewer, the cells' widths are too noisy to give slopes.
_VALUES_PER_CELL = 25


def _distance_sums(x: Array) -> Array:
    """Each value's summed distance from the others."""
    order = x.argsort()
    ordered, sums = x[order], np.empty(len(x))
    above = ordered.sum() - 2 * ordered.cumsum()
    sums[order] = (2 * np.arange(1, len(x) + 1) - len(x)) * ordered + above
    return sums


def _double_centred(products: float, first: Array, second: Array) -> float:
    count = len(first)
    return products - 2 * first @ second / count + first.sum() * second.sum() / count**2


def squared_distance_correlation(x: Array, y: Array) -> float:
    """Székely's R^2, which is 0 if either side is constant."""
    products = 0.0
    for part in batches(len(x), max(1, _BLOCK_VALUES // len(x))):
        # Each pair once, and those within the block twice.
        terms = x[part, None] - x[part.start :]
        terms *= y[part, None] - y[part.start :]
        np.abs(terms, out=terms)
        products += 2 * terms.sum() - terms[:, : len(terms)].sum()
    a, b = _distance_sums(x), _distance_sums(y)
    spreads = [
        _double_centred(2 * len(z) ** 2 * z.var(), sums, sums)
        for z, sums in ((x, a), (y, b))
    ]
    if min(spreads) <= 1e-12:
        return 0.0
    return _double_centred(products, a, b) / np.sqrt(np.prod(spreads))


@dataclass(frozen=True)
class DistanceCorrelation:
    """Fokianos and Pitsillou's (2017) test of independence, in its correlation form.

    A distance correlation is zero only if two variables are independent, so the test
    sees any dependence between pairs of residuals. ``lags`` is the bandwidth.

    Parameters
    ----------
    kernel : {"bartlett", "truncated", "parzen", "daniell", "quadratic_spectral"}
        The lag window. The last two reach all n - 1 lags, which is slow.

    Notes
    -----
    The work grows as n^2 for each lag, and it takes up to 10,000 residuals.
    """

    kernel: str = "bartlett"
    title = "Fokianos-Pitsillou distance correlation"
    detects = "dependence"
    description = "any function of the residual against any function of an earlier one"
    _fewest_lags = 2

    def __post_init__(self) -> None:
        check_option("kernel", self.kernel, KERNELS)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``."""
        present = present_dates(sample)
        bandwidth = lags * _STRETCH.get(self.kernel, 1)
        weights = np.trim_zeros(
            kernel_weights(self.kernel, bandwidth, len(present) - 1)
        )
        check_pairs(sample.nobs, len(weights))
        statistic = np.zeros(len(sample))
        for lag, weight in enumerate(weights, 1):
            (later,) = (present[lag:] & present[:-lag]).nonzero()
            if len(later) < 2:
                weights[lag - 1] = 0
                continue
            for row, x in enumerate(sample.standardized(1)):
                squared = squared_distance_correlation(x[later + lag], x[later])
                statistic[row] += len(later) * weight * squared
        law = QuadraticForms(partial(_form, sample, weights))
        return Outcome(statistic, law, caution=basis_caution(sample))


def _functions(x: Array) -> tuple[Array, Array, Array]:
    """The distance's eigenvalues, standardized eigenfunctions and their mean slopes.

    Centred, -|x - y| / 2 is the integral over u of products of the steps 1(x > u) and
    1(y > u). Averaging the steps within each cell gives ramps, which have slopes.
    """
    cells = int(np.clip(len(x) // _VALUES_PER_CELL, 4, _CELLS))
    edges = np.unique(np.quantile(x, np.linspace(0, 1, cells + 1)).round(9))
    low, high = edges[:-1, None], edges[1:, None]
    ramps = centre(x.clip(low, high)) / np.sqrt(high - low)
    slopes = np.histogram(x.round(9), edges)[0] / len(x) / np.sqrt(np.diff(edges))
    values, axes = np.linalg.eigh(ramps @ ramps.T / len(x))
    kept = np.flatnonzero(values > 1e-10 * values[-1])[::-1]
    axes = axes.T[kept] / np.sqrt(values[kept, None])
    return 2 * values[kept], axes @ ramps, axes @ slopes


def _form(sample: Sample, weights: Array, row: int) -> QuadraticForm:
    """Each lag adds a chi-square for each pair of functions, today's and the past's."""
    present, basis = present_dates(sample), fit_basis(sample)[row, 1:]
    x = sample.standardized(1)[row, present]
    check_not_bunched(take_rows(sample, np.array([row])))
    values, functions, slopes = _functions(x)
    sums = _distance_sums(x)
    spread = _double_centred(2 * len(x) ** 2, sums, sums) / len(x) ** 2
    values = values / np.sqrt(spread)
    mean = weights.sum() * sums.mean() ** 2 / (len(x) * (len(x) - 1) * spread)
    variance = 2 * (weights @ weights)

    # Estimation moves each function's mean by its slope, times the fit's own score.
    linear = functions @ x / len(x)
    shares = np.outer(slopes, 2 * linear - slopes)
    shares = (shares + shares.T) / 2 * np.sqrt(np.outer(values, values))
    near, few = weights[: _NEAR_LAGS + sample.model_df + sample.period], _FUNCTIONS
    past = np.zeros((min(few, len(values)), 1, len(present)))
    past[:, 0, present] = functions[:few] / np.sqrt(len(x))
    scales = np.outer(values[:few], near)
    absorbed = lagged_products(basis[None].repeat(len(past), 0), past, 1, len(near))
    absorbed = (absorbed.mT * np.sqrt(scales)[..., None]).reshape(scales.size, -1)
    absorbed = absorbed @ absorbed.T
    before = np.outer(values[:few], scales).ravel()
    after = np.linalg.eigvalsh(np.diag(before) - np.kron(shares[:few, :few], absorbed))
    mean -= shares.trace() * absorbed.trace()
    variance += 2 * (after @ after - before @ before)
    return QuadraticForm(after[-100:], mean, variance)
