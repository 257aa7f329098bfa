"""Cramér-von Mises tests on the residuals' cumulative spectrum."""

from dataclasses import dataclass

import numpy as np

from .._core.sample import Sample, arma_of
from .._numerics.arrays import Array, orthonormalize
from .absorbed import count_caution, is_smoothed
from .base import CorrelationTest, Outcome
from .correlations import ljung_box_scale
from .distributions import WeightedChiSquare
from .limits import absorbed_directions, check_matrix_lags, limit_caution, limit_weights

# The lags, beyond the model's own, that enter the limit one by one.
_NEAR_LAGS = 40


def _extent(sample: Sample) -> tuple[int, int]:
    """The lags in the statistic, and those on which the fit may bear."""
    # Gaps can leave no pairs at long lags, whose weights are negligible.
    count = sample.nobs // 4 if sample.has_gaps else sample.nobs - 1
    near = min(count, _NEAR_LAGS + 2 * max(sample.model_df, arma_of(sample).reach))
    check_matrix_lags(near)
    return count, near


@dataclass(frozen=True)
class Anderson(CorrelationTest):
    """Anderson's (1993) test: n times the sum of r_k^2 / (pi k^2) over all lags.

    It ignores ``lags``. The p-value allows for the fitted terms.
    """

    title = "Anderson"
    detects = "autocorrelation"
    uses_lags = False
    description = "residual against earlier residuals, at all lags, the first ones most"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        (count, near), nobs = _extent(sample), sample.nobs
        distance = np.arange(1, count + 1)
        weights = 1 / (np.pi * distance**2)
        statistic = nobs * sample.correlations(1, 1, count) ** 2 @ weights
        limit = weights * (1 - distance / nobs)

        def head() -> Array:
            form, share = limit[:near], np.ones(1)
            return limit_weights(sample, form, share, may_vanish=True, tapered=True)

        law = WeightedChiSquare(head, shift=-limit[near:].sum())
        caution = limit_caution(sample, 1, "exact", limit)
        return Outcome(statistic, law, count, caution=caution)


@dataclass(frozen=True)
class Velilla(CorrelationTest):
    """Velilla's (1994) form of Anderson's test, whose limit is free of the fit.

    Each autocorrelation gives way to its recursive residual on the directions that
    the fitted terms absorb. The first lag that is left then counts most. It ignores
    ``lags``, and equals Anderson's test after a smoothing model or no fit.
    """

    title = "Velilla"
    detects = "autocorrelation"
    uses_lags = False
    description = "residual against earlier residuals, at all lags that the fit leaves"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        if is_smoothed(sample):  # the directions that it absorbs are not known
            return Anderson().compute(sample, lags)
        (count, near), nobs = _extent(sample), sample.nobs
        rho = np.array(sample.correlations(1, 1, count))
        absorbed = orthonormalize(absorbed_directions(sample, 1, near).mT)
        backwards = np.broadcast_to(np.eye(near)[::-1], (len(absorbed), near, near))
        # Taken from the last lag back, each unit vector keeps only earlier lags.
        recursive = orthonormalize(backwards, absorbed)[:, ::-1]
        rho[:, :near] = np.vecdot(recursive, rho[:, None, :near])
        left = np.ones((len(absorbed), count), dtype=bool)
        left[:, :near] = recursive.any(axis=-1)
        weights: Array = left / (np.pi * left.cumsum(axis=-1).clip(1) ** 2)
        limit = weights / ljung_box_scale(nobs, count)
        statistic = nobs * np.vecdot(rho**2, weights)
        law = WeightedChiSquare(lambda: limit[:, :near], -limit[:, near:].sum(axis=-1))
        return Outcome(statistic, law, count, caution=count_caution(sample))
