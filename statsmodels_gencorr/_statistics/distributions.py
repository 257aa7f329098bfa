"""Null distributions, with parameters that may differ from row to row.

They fail only in ``sf``, so resampling works where the limit does not exist.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._core.errors import NotApplicableError
from .._numerics.arrays import Array
from .._numerics.quadratic_form import weighted_chi2_sf

# The leading weights that `random_sign_form` finds, and its probes of the others.
_LEADING = 24
_PROBES = 40
# The other weights act as at most this many equal ones, whose sum is nearly normal.
_EQUAL = 100


def _first(df: Any, decimals: int) -> str:
    """The first row's degrees of freedom, as they are printed."""
    return f"{round(float(np.asarray(df).flat[0]), decimals):.10g}"


@dataclass(frozen=True, eq=False)
class ChiSquare:
    """Chi-square, with degrees of freedom that need not be whole."""

    df: Any

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        if np.asarray(self.df).min() <= 0:
            raise NotApplicableError(
                "the model's estimated terms (model_df) leave no degrees of freedom at "
                "this number of lags. Use more lags."
            )
        return special.chdtrc(self.df, np.maximum(statistic, 0))

    def __str__(self) -> str:
        return f"chi2({_first(self.df, 2)})"


@dataclass(frozen=True, eq=False)
class FisherF:
    """The F distribution."""

    df: Any
    df_resid: Any

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        return special.fdtrc(self.df, self.df_resid, np.maximum(statistic, 0))

    def __str__(self) -> str:
        return f"F({_first(self.df, 1)}, {_first(self.df_resid, 1)})"


@dataclass(frozen=True)
class Normal:
    """The standard normal."""

    two_sided: bool = False

    def sf(self, statistic: Array) -> Array:
        """The upper tail, or both."""
        if self.two_sided:
            return 2 * special.ndtr(-np.abs(statistic))
        return special.ndtr(-statistic)

    def __str__(self) -> str:
        return "N(0, 1)"


@dataclass(frozen=True, eq=False)
class Gamma:
    """The gamma distribution with a given mean and variance."""

    mean: Any
    variance: Any

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        _check_moments(self.mean, self.variance)
        scale = self.variance / self.mean
        return special.gammaincc(self.mean / scale, np.maximum(statistic, 0) / scale)

    def __str__(self) -> str:
        return "gamma"


@dataclass(frozen=True, eq=False)
class PowerNormal:
    """Chen and Deo's power transformation of a weighted chi-square to normality."""

    mean: Any
    variance: Any
    sum_of_cubes: Any

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        _check_moments(self.mean, self.variance)
        power = 1 - 2 * self.mean * self.sum_of_cubes / (3 * (self.variance / 2) ** 2)
        _check_moments(power, self.sum_of_cubes)
        shape = self.mean**2 / self.variance
        centre = 1 + power * (power - 1) / (2 * shape)
        transformed = (np.maximum(statistic, 0) / self.mean) ** power
        return special.ndtr((centre - transformed) * np.sqrt(shape) / power)

    def __str__(self) -> str:
        return "power normal"


def _check_moments(*moments: Any) -> None:
    if min(map(np.min, moments)) <= 1e-12:
        raise NotApplicableError(
            "this approximation has no valid parameters with so few lags against the "
            "model's estimated terms. Use more lags, or approx='exact'."
        )


@dataclass(frozen=True, eq=False)
class WeightedChiSquare:
    """The law of (sum_j w_j Z_j^2 - shift) / scale; the weights are found on demand."""

    weights: Callable[[], Array]
    shift: Any = 0.0
    scale: float = 1.0

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        return weighted_chi2_sf(statistic * self.scale + self.shift, self.weights())

    def __str__(self) -> str:
        return "weighted chi2"


@dataclass(frozen=True, eq=False)
class BestOf:
    """The law of each row's strongest test, with Sidak's correction for the search."""

    laws: Sequence[Any]
    best: Array
    df: Any = np.nan

    @classmethod
    def choose(cls, statistics: Any, laws: Sequence[Any]) -> tuple[Array, "BestOf"]:
        """Each row's strongest of (tests, rows) statistics, and its law."""
        statistics = np.array(statistics)
        pvalues = [law.sf(x) for law, x in zip(laws, statistics, strict=True)]
        # The statistic decides among p-values that have underflowed to zero.
        best = np.lexsort((-statistics, pvalues), axis=0)[0]
        return statistics[best, np.arange(len(best))], cls(laws, best)

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        pvalues = np.array([law.sf(statistic) for law in self.laws])
        smallest = pvalues[self.best, np.arange(len(self.best))].clip(max=1 - 1e-16)
        return -np.expm1(len(self.laws) * np.log1p(-smallest))

    def __str__(self) -> str:
        return f"best of {len(self.laws)} {self.laws[self.best[0]]}"


class QuadraticForm(NamedTuple):
    """The largest weights of sum_j w_j Z_j^2, and the moments of the whole sum."""

    leading: Array
    mean: float
    variance: float

    def sf(self, statistic: float) -> float:
        """The upper tail."""
        weights = self.leading.clip(0)
        squares = self.variance / 2 - weights @ weights
        rest = self.mean - weights.sum()
        if squares > 1e-12 * self.variance:
            count = int(np.clip(max(rest, 0) ** 2 / squares, 4, _EQUAL))
            weights = np.r_[weights, np.full(count, np.sqrt(squares / count))]
        shifted = np.array([statistic - self.mean + weights.sum()])
        return float(weighted_chi2_sf(shifted, weights)[0])


@dataclass(frozen=True, eq=False)
class QuadraticForms:
    """A `QuadraticForm` for each series, found on demand."""

    form: Callable[[int], QuadraticForm]

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        return np.array([self.form(row).sf(x) for row, x in enumerate(statistic)])

    def __str__(self) -> str:
        return "weighted chi2"


def random_sign_form(blocks: Callable[[], Iterable[Array]], nobs: int) -> QuadraticForm:
    """The law of |W s|^2 for random signs s. ``blocks`` gives W, some rows at a time.

    That is the wild bootstrap's law, without drawing from it. The diagonal of W'W is a
    constant. The rest has its leading weights found by subspace iteration, and the
    size of the others by fixed probes, so that no n by n matrix is ever formed.
    """
    start = np.random.default_rng(0).standard_normal((nobs, _LEADING + _PROBES))
    diagonal, image = np.zeros(nobs), np.zeros_like(start)
    for block in blocks():
        diagonal += np.einsum("ij,ij->j", block, block)
        image += block.T @ (block @ start)
    image -= diagonal[:, None] * start
    probed, moved = image[:, _LEADING:], image[:, :_LEADING]
    for _ in range(2):
        axes = np.linalg.qr(moved).Q
        moved = sum(b.T @ (b @ axes) for b in blocks()) - diagonal[:, None] * axes
    outside = probed - axes @ (axes.T @ probed)
    squares = (moved**2).sum() + (outside**2).sum() / _PROBES
    return QuadraticForm(
        np.linalg.eigvalsh(axes.T @ moved), diagonal.sum(), 2 * squares
    )
