"""Null distributions of a threshold statistic that is summed up over many splits.

At each split the standardized scores are k independent normals. From split to split
they move as an Ornstein-Uhlenbeck process, over a distance that the regressors set.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import comb, factorial

import numpy as np
from scipy import special

from .._numerics.arrays import BATCH_VALUES, Array, batches
from .._numerics.quadratic_form import weighted_chi2_sf

_TERMS = 7
# Beyond this, every tail is below the smallest float.
_LARGEST = 5000.0
_DRAWS = 8192


def _stehfest(i: int) -> float:
    """The i-th weight of Gaver and Stehfest's inverse Laplace transform."""
    total = sum(
        j ** (_TERMS + 1) * comb(_TERMS, j) * comb(2 * j, j) * comb(j, i - j)
        for j in range((i + 1) // 2, min(i, _TERMS) + 1)
    )
    return (-1) ** (i + _TERMS) * float(Fraction(total, factorial(_TERMS)))


_ORDERS = np.arange(1, 2 * _TERMS + 1)
_WEIGHTS = np.array([_stehfest(i) for i in _ORDERS.tolist()])


def later_crossing(x: Array, k: int, duration: Array) -> Array:
    """P(the squared length of the process starts below x, and reaches it in time).

    Its Laplace transform in time is the chi-square density at x, times 4 / s^2, times
    z M'(z) / M(z) for Kummer's M(s / 2, k / 2, z) at z = x / 2. The density factors
    out, so far tails keep their relative accuracy.
    """
    z = x[:, None, None] / 2
    s = np.log(2) * _ORDERS / duration[:, None]
    peak = (z[:, 0] + np.sqrt(z[:, 0] * s / 2)).max()
    j = np.arange(int(peak + 10 * np.sqrt(peak)) + 30)
    slopes = np.empty(s.shape)
    for rows in batches(len(x), max(1, BATCH_VALUES // (len(j) * len(_ORDERS)))):
        ratios = (s[rows, :, None] / 2 + j) * z[rows] / ((k / 2 + j) * (j + 1))
        logs = np.pad(np.log(ratios).cumsum(axis=-1), ((0, 0), (0, 0), (1, 0)))
        slopes[rows] = special.softmax(logs, axis=-1)[..., 1:] @ (j + 1)
    density = np.exp((k / 2 - 1) * np.log(x / 2) - x / 2 - special.gammaln(k / 2)) / 2
    return density * ((4 * slopes / s**2) @ _WEIGHTS) * np.log(2) / duration


def _discrete_correction(y: Array) -> Array:
    """Siegmund's nu: the share of crossings that remain in discrete time."""
    half, density = y / 2, np.exp(-y * y / 8) / np.sqrt(2 * np.pi)
    return special.erf(half / np.sqrt(2)) / y / (half * special.ndtr(half) + density)


@dataclass(frozen=True, eq=False)
class SupremumLaw:
    """The largest of the statistics at ``steps`` + 1 splits, ``duration`` apart in all.

    ``as_chi2`` takes one split's statistic to the chi-square with the same tail.
    """

    switching: int
    duration: Array
    steps: Array
    as_chi2: Callable[[Array], Array]

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        k, x = self.switching, self.as_chi2(statistic).clip(1e-30, _LARGEST)
        duration = np.broadcast_to(self.duration, x.shape).clip(1e-6)
        first = special.chdtrc(k, x)
        later = later_crossing(x, k, duration) / special.chdtr(k, x).clip(1e-300)
        # Once a crossing is all but certain, the inversion's error would show.
        hazard = -np.log1p(-later.clip(0, 0.995))
        seen = _discrete_correction(
            np.sqrt(2 * x * duration / np.maximum(self.steps, 1))
        )
        missed = -np.expm1(-hazard * seen * (self.steps > 0))
        return np.asarray(first + (1 - first) * missed).clip(0, 1)

    def __str__(self) -> str:
        return f"{'sup ' if np.any(self.steps) else ''}chi2({self.switching})"


@dataclass(frozen=True, eq=False)
class AverageLaw:
    """The mean of the statistics Q, or log mean exp(Q / 2) if ``exponential``.

    ``directions`` gives a series' (splits, k, N) orthonormal directions of the scores,
    at evenly spread splits.
    """

    switching: int
    exponential: bool
    directions: Callable[[int], Array]
    as_chi2: Callable[[Array], Array]

    def sf(self, statistic: Array) -> Array:
        """The upper tail."""
        levels = self.as_chi2(statistic * (2 if self.exponential else 1))
        return np.array([self._tail(row, level) for row, level in enumerate(levels)])

    def _tail(self, row: int, level: float) -> float:
        directions = self.directions(row)
        flat = directions.reshape(-1, directions.shape[-1])
        covariance = flat @ flat.T
        if self.exponential:
            return _exponential_tail(max(level, 0), covariance, self.switching)
        weights = np.linalg.eigvalsh(covariance).clip(0) / len(directions)
        return float(weighted_chi2_sf(np.array([level]), weights)[0])

    def __str__(self) -> str:
        return f"{'exp' if self.exponential else 'ave'} chi2({self.switching})"


def _exponential_tail(level: float, covariance: Array, k: int) -> float:
    """P(2 log mean exp(Q / 2) > level), from a fixed set of draws.

    Some Q must pass the level too, so each draw forces one to, and is weighted by
    the number that do. The relative error is then the same however far the tail.
    """
    splits, draws = len(covariance) // k, np.arange(_DRAWS)
    rng, forced = np.random.default_rng(0), draws % splits
    df = np.rint(covariance.diagonal().reshape(splits, k).sum(axis=-1))[forced].clip(1)
    chances = special.chdtrc(df, level)
    if chances.min() < 1e-290:
        return 0.0
    variances, axes = np.linalg.eigh(covariance)
    root = (axes * np.sqrt(variances.clip(0))) @ axes.T
    scores = rng.standard_normal((_DRAWS, len(root))) @ root
    own = scores.reshape(_DRAWS, splits, k)[draws, forced]
    wanted = special.chdtri(df, chances * (1 - rng.random(_DRAWS)))
    pushes = np.zeros((_DRAWS, splits, k))
    pushes[draws, forced] = own * (np.sqrt(wanted / np.vecdot(own, own)) - 1)[:, None]
    scores = (scores + pushes.reshape(_DRAWS, -1) @ covariance).reshape(pushes.shape)
    values = np.vecdot(scores, scores)
    passes = 2 * special.logsumexp(values / 2, axis=-1, b=1 / splits) > level
    counts = (values > level).sum(axis=-1).clip(1)
    return float(min(splits * np.mean(chances * passes / counts), 1))
