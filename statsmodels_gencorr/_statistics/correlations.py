"""Pieces shared by the tests built from residual correlations."""

import math
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from .._core.checks import check_option
from .._core.errors import NotApplicableError
from .._core.sample import Power, Sample, is_odd
from .._numerics.arrays import (
    BATCH_VALUES,
    Array,
    batches,
    lagged_products,
    partial_autocorrelations,
)
from .base import CorrelationTest, Outcome
from .limits import check_matrix_lags, exact_limit, limit_caution, moment_limit
from .transforms import Ranks

TRANSFORMS: dict[str | None, Power] = {
    None: 1,
    "square": 2,
    "abs": "abs",
    "logsquare": "logsquare",
    "rank": Ranks(),
}
_NOUNS: dict[Power, str] = {
    1: "residual",
    2: "squared residual",
    3: "cubed residual",
    "abs": "absolute residual",
    "logsquare": "log squared residual",
    Ranks(): "ranked residual",
}
NO_SPREAD = 1e-9
_INDEFINITE = (
    "the matrix of correlations is not positive definite, as can happen with missing "
    "dates or many lags. Use fewer lags, or ljung_box."
)


def in_words(r: Power, s: Power) -> str:
    """What the correlations of two powers compare."""
    today = _NOUNS.get(r, f"residual^{r}")
    past = f"{_NOUNS[s]}s" if s in _NOUNS else f"residuals^{s}"
    return f"{today} against earlier {past}"


def default_lags(nobs: int) -> int:
    """Psaradakis and Vavra's floor(ln n)."""
    return int(math.log(nobs))


def product_spread(sample: Sample, r: Power, s: Power, lags: int) -> Array:
    """The variance of each lag's sum of products, whatever the volatility does."""
    today = sample.standardized(r) ** 2
    past = today if r == s else sample.standardized(s) ** 2
    return np.maximum(lagged_products(today, past, 1, lags), 0)


def check_spread(spread: Array) -> None:
    """Refuse a `product_spread` that is zero at some lag."""
    if (spread <= NO_SPREAD).any():
        raise NotApplicableError(
            "at some lag no two residuals are both present and non-zero. Use fewer "
            "lags."
        )


def skew_correlation(sample: Sample) -> Array:
    """The correlation of each residual with its own square, which must be below 1."""
    skew = np.vecdot(sample.standardized(1), sample.standardized(2)) / sample.nobs
    if (skew**2 > 1 - 1e-9).any():
        raise NotApplicableError(
            "the residuals take only two values, so their squares are a linear "
            "function of them. Use ljung_box."
        )
    return skew


def block_log_determinant(at_zero: Array, correlations: Array) -> Array:
    """Log |R| of a block Toeplitz matrix, from its (rows, lags, k, k) blocks."""
    rows, lags, width, _ = correlations.shape
    at_zero = np.broadcast_to(at_zero, (rows, width, width))[:, None]
    blocks = np.hstack([correlations.mT[:, ::-1], at_zero, correlations])
    steps, size, out = np.arange(lags + 1), width * (lags + 1), np.empty(rows)
    for part in batches(rows, max(1, BATCH_VALUES // size**2)):
        matrix = blocks[part][:, lags + steps - steps[:, None]].swapaxes(2, 3)
        try:
            root = np.linalg.cholesky(matrix.reshape(-1, size, size))
        except np.linalg.LinAlgError:
            raise NotApplicableError(_INDEFINITE) from None
        out[part] = 2 * np.log(root.diagonal(axis1=1, axis2=2)).sum(axis=-1)
    return out


def robust_terms(sample: Sample, lags: int) -> Array:
    """Each squared autocorrelation over its robust variance; 0 if it has no pairs."""
    level = sample.standardized(1)
    spread = product_spread(sample, 1, 1, lags)
    return lagged_products(level, level, 1, lags) ** 2 / np.maximum(spread, NO_SPREAD)


@lru_cache(maxsize=8)
def ljung_box_scale(nobs: int, lags: int) -> Array:
    """(n + 2) / (n - k): one over the variance of sqrt(n) times a correlation."""
    scale = (nobs + 2) / (nobs - np.arange(1, lags + 1))
    scale.flags.writeable = False
    return scale


def partials(correlations: Array) -> Array:
    """Partial autocorrelations, which need a positive definite matrix."""
    check_matrix_lags(correlations.shape[-1])
    values = partial_autocorrelations(correlations)
    if np.isnan(values).any():
        raise NotApplicableError(_INDEFINITE)
    return values


class TransformTest(CorrelationTest):
    """A test on the autocorrelations of the residuals, or of a transform of them."""

    transform: str | None
    approx: Any
    _approximations: ClassVar[tuple[str | None, ...]] = ("exact", "gamma", "normal")
    # What the description says of the statistic, after naming the correlations.
    _summary = ""

    def __post_init__(self) -> None:
        check_option("transform", self.transform, TRANSFORMS)
        check_option("approx", self.approx, self._approximations)

    @property
    def _power(self) -> Power:
        return TRANSFORMS[self.transform]

    def _model_df(self, sample: Sample) -> int:
        return sample.model_df if is_odd(self._power) else 0

    def _outcome(
        self, sample: Sample, statistic: Array, weights: Array, law: Any = None
    ) -> Outcome:
        """A weighted sum of squared correlations, with the law of ``approx``."""
        if law is None and self.approx == "exact":
            law = exact_limit(sample, weights, self._power, self._power)
        law = law or moment_limit(self.approx, weights, self._model_df(sample))
        caution = limit_caution(sample, self._power, self.approx, weights)
        return Outcome(statistic, law, caution=caution)

    @property
    def detects(self) -> str:
        """The kind of dependence that the test looks for."""
        return "autocorrelation" if is_odd(self._power) else "variance"

    @property
    def description(self) -> str:
        """What the test measures, in words."""
        return in_words(self._power, self._power) + self._summary
