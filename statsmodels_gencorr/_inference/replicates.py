"""The ways to make replicates of a fitted null model."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._core.reweighted import reweighted, shrunken
from .._core.sample import Sample, equation_of, present_dates, remembered
from .._core.vector import VectorSample
from .._nulls.base import Groups, Refitter
from .._numerics.arrays import Array, centre, lag_columns, orthonormalize, solve
from .._statistics.base import HypothesisTest, Outcome
from .._statistics.traits import Traits
from .battery import Row
from .surrogates import surrogate_refit, surrogates

METHODS = {
    "asymptotic": "asymptotic",
    "auto": "automatic",
    "bootstrap": "residual bootstrap",
    "permutation": "permutation bootstrap",
    "monte_carlo": "Monte Carlo",
    "wild": "wild bootstrap",
    "rwb": "random-weight bootstrap",
    "surrogate": "Fourier surrogates",
}
# Random weights need mean and variance 1. Mammen's two points have light tails;
# with exponential weights, tests under ARCH reject a third too rarely.
_LOW = (3 - 5**0.5) / 2
_CHANCE_OF_LOW = 1 / (1 + _LOW)
# The limits of the least absolute deviations fit in `innovations`.
_STEPS = 30
_MOST_COLUMNS = 30
# Residuals this near zero, in standard deviations, lie on the fitted plane.
_ON_PLANE = 1e-4
# Tied values are suspected if a third of the residuals lie within this many s.d..
_CLUSTER_WIDTH = 0.5


def refusal(method: str, traits: Traits) -> str:
    """Why ``method`` is invalid for a test, or an empty string."""
    if method == "wild" and not traits.on_mean:
        return (
            "method='wild' only flips the residuals' signs, so every replicate keeps "
            "the dependence in squares and absolute values that this test looks for. "
            "Use method='bootstrap'."
        )
    if method == "rwb" and not traits.uses_correlations:
        other = "wild" if traits.on_mean else "bootstrap"
        return (
            "method='rwb' reweights lagged correlations, and this statistic is not a "
            f"function of them alone. Use method={other!r}."
        )
    if method == "surrogate" and traits.on_levels:
        return (
            "method='surrogate' keeps the series' autocorrelations, which are what "
            "this test looks at. Use method='auto'."
        )
    return ""


def comparable(method: str, row: Row) -> Row:
    """The row whose evidence is ranked among the replicates."""
    if method == "rwb" and row.traits.rwb_form is not None:
        return replace(row, test=row.traits.rwb_form)
    if method == "rwb" and row.traits.inverts:
        return replace(row, test=_Quadratic(row.test))
    return row


@dataclass(frozen=True)
class _Quadratic:
    """A test on shrunken correlations, where only its quadratic part is left.

    The replicates of ``rwb`` are differences of correlations, which need not form
    a correlation matrix. The quadratic part has the same limit and takes any values.
    """

    test: HypothesisTest
    uses_correlations = True

    def compute(self, sample: Sample, lags: int) -> Outcome:
        outcome = self.test.compute(shrunken(sample), lags)
        return replace(outcome, distribution=None)


def draw(
    method: str,
    observed: Sample,
    refitter: Refitter,
    rng: np.random.Generator,
    count: int,
) -> Array:
    """Each replicate's innovations, its weights for ``rwb``, or its surrogate."""
    if method == "surrogate":
        return surrogates(observed.series[0], rng, count)
    if isinstance(observed, VectorSample):
        return _whole_rows(method, observed.resid[0], rng, count)
    shape = (count, observed.resid.shape[-1])
    if method == "rwb":
        return np.where(rng.random(shape) < _CHANCE_OF_LOW, _LOW, 1 / _LOW)
    if method == "wild":
        return observed.resid * (2 * rng.integers(2, size=shape, dtype=np.int8) - 1)
    if method == "permutation":
        return _shuffled(observed, rng, count)
    present = observed.resid[0, present_dates(observed)]
    if method == "bootstrap":
        return (present - present.mean()).take(rng.integers(len(present), size=shape))
    return refitter.draw(rng, shape) * present.std()


def _whole_rows(
    method: str, resid: Array, rng: np.random.Generator, count: int
) -> Array:
    """(count, k, n) innovations that keep each date's k residuals together."""
    width, nobs = resid.shape
    if method == "wild":
        return resid * (2 * rng.integers(2, size=(count, 1, nobs), dtype=np.int8) - 1)
    centred = centre(resid)
    if method == "monte_carlo":
        root = np.linalg.cholesky(centred @ centred.T / nobs)
        return root @ rng.standard_normal((count, width, nobs))
    if method == "bootstrap":
        dates = rng.integers(nobs, size=(count, nobs))
    else:
        dates = rng.permuted(np.tile(np.arange(nobs), (count, 1)), axis=-1)
    return centred.take(dates, axis=-1).swapaxes(0, 1)


def _shuffled(observed: Sample, rng: np.random.Generator, count: int) -> Array:
    """Every residual once, so that each replicate has the data's own outliers."""
    values, present = innovations(observed), present_dates(observed)
    shuffled = rng.permuted(np.tile(values, (count, 1)), axis=-1)
    if not observed.has_gaps:
        return shuffled
    draws = rng.choice(values, (count, len(present)))
    draws[:, present] = shuffled
    return draws


def innovations(sample: Sample) -> Array:
    """The centred residuals of one series, at the dates that have one.

    Sparse counts mostly take one value, and least squares spreads those ties out, so
    replicates would be smoother than the data. Least absolute deviations fit most such
    dates exactly, and their residuals are used instead.
    """
    return remembered(sample, "innovations", lambda: _innovations(sample))


def _innovations(sample: Sample) -> Array:
    present, equation = present_dates(sample), equation_of(sample)
    resid = sample.resid[0, present]
    resid = resid - resid.mean()
    lags, length = equation.ar_lags or (), len(present)
    is_plain = equation.weights is None and equation.gradient is None
    count = 1 + len(lags) + sum(map(len, equation.regressors))
    if not is_plain or not 1 < count <= min(_MOST_COLUMNS, len(resid) // 4):
        return resid
    if sample.series.shape[-1] < length + max(lags, default=0):
        return resid
    ordered, third = np.sort(resid), len(resid) // 3
    if (ordered[third:] - ordered[:-third]).min() > _CLUSTER_WIDTH * resid.std():
        return resid
    lagged = lag_columns(sample.series[0], lags, length)
    columns = np.vstack([np.ones(length), lagged, *equation.regressors])[:, present]
    sharp = _least_absolute(resid / resid.std(), orthonormalize(columns))
    # Any such fit passes through as many dates as it has coefficients.
    if np.count_nonzero(np.abs(sharp) < _ON_PLANE) - count < len(resid) / 3:
        return resid
    return (sharp - sharp.mean()) * resid.std()


def _least_absolute(response: Array, basis: Array) -> Array:
    """Residuals by iteratively reweighted least squares."""
    resid = response
    for _ in range(_STEPS):
        weighted = basis / np.maximum(np.abs(resid), 1e-9)
        slopes = solve(weighted @ basis.T, weighted @ response, ridge=1e-12)
        resid = response - slopes @ basis
    return resid


def refitting(
    method: str, observed: Sample, refitter: Refitter
) -> Callable[[Array], Groups]:
    """The function that estimates the model again for each row of the draws."""
    if method == "surrogate":
        return surrogate_refit(observed, refitter)
    if method != "rwb":
        return refitter.simulate
    # The refitter's own estimator on the unweighted data is the centre.
    unweighted = refitter.reweight(np.ones((1, observed.resid.shape[-1])))
    return partial(_reweight, refitter, unweighted)


def _reweight(refitter: Refitter, unweighted: Groups, weights: Array) -> Groups:
    if not unweighted:
        return []
    middle = unweighted[0][1]
    return [
        (rows, reweighted(sample, weights[rows], middle))
        for rows, sample in refitter.reweight(weights)
    ]
