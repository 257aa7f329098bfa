"""What was known before each residual, and the linear model's part of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, equation_of, present_dates
from .._core.structure import Factor
from .._numerics.arrays import Array, basis_of, padded_lags, standardize, tanh
from .._numerics.polynomials import divide, is_stable, stabilize
from .tuning import AVERAGES, HIDDEN_PASSES, HIDDEN_SLOPE, HIDDEN_STAY

# The regressors of one series are held at once: 400 MB, and as much again to factor.
MAX_DESIGN_VALUES = 50_000_000


@dataclass(frozen=True, eq=False)
class LaggedData:
    """The standardized series and residuals, padded so that every lag exists.

    A value from before the sample, or from a gap, is set to the mean. It is still
    known in advance, so the tests stay valid and lose no residual.
    """

    series: Array
    resid: Array
    present: Array

    @classmethod
    def of(cls, sample: Sample, depth: int) -> "LaggedData":
        """Lay out a sample with ``depth`` dates before its first residual."""
        length = sample.resid.shape[-1] + depth
        series, resid = (_padded(x, length) for x in (sample.series, sample.resid))
        return cls(series, resid, present_dates(sample))

    @cached_property
    def nobs(self) -> int:
        """The number of residuals."""
        return int(np.count_nonzero(self.present))

    @cached_property
    def averages(self) -> Array:
        """A fast and a slow moving average of ``series``, standardized."""
        return standardize(
            np.array([lfilter([1], [1, -d], self.series) for d in AVERAGES])
        )

    @cached_property
    def regime(self) -> Array:
        """Hamilton's filter for two hidden means: P(high) less P(low), at each date.

        The filter soon forgets, so each pass adds one earlier date for all at once.
        """
        evidence = tanh(HIDDEN_SLOPE * self.series)
        belief = evidence.copy()
        for _ in range(HIDDEN_PASSES):
            prior = (2 * HIDDEN_STAY - 1) * belief[:, :-1]
            belief[:, 1:] = (evidence[:, 1:] + prior) / (1 + evidence[:, 1:] * prior)
        return np.asarray(belief)

    def known(self, values: Array) -> Array:
        """``values`` at the dates that have a residual."""
        return values if self.nobs == len(self.present) else values[:, self.present]

    def spread(self, values: Array) -> Array:
        """Undo `known`, with 0 in a gap."""
        if self.nobs == len(self.present):
            return values
        out = np.zeros((len(values), len(self.present)))
        out[:, self.present] = values
        return out

    def at(self, values: Array, lag: int) -> Array:
        """Padded ``values``, as they stood ``lag`` dates before each residual."""
        end = values.shape[-1] - lag
        return values[..., end - len(self.present) : end]


def _padded(x: Array, length: int) -> Array:
    known = ~np.isnan(x[0])
    out = np.zeros((len(x), max(length, len(known))))
    dates = slice(None) if known.all() else known
    out[:, -len(known) :][:, dates] = standardize(x[:, dates])
    return out[:, -length:]


def discounted_sum(values: Array, decay: float) -> Array:
    """At each date, the sum over k >= 1 of decay^(k - 1) times the value at lag k."""
    return lfilter([0, 1], [1, -decay], values)


def row_weights(sample: Sample) -> Array:
    """What multiplies each date's regressors, as (rows or 1, 1, n); 0 in a gap."""
    weights, present = equation_of(sample).weights, present_dates(sample)
    weights = np.where(present, 1.0 if weights is None else weights, 0)
    return weights.reshape(-1, 1, len(present))


def linear_basis(
    sample: Sample, data: LaggedData, lags: list[int], more: Array
) -> Array:
    """Span all that the model estimated, and the linear effect of each lag tested.

    A term made orthogonal to this is unmoved by estimation error, and does not
    mistake autocorrelation at those lags for nonlinearity. ``more`` has further (k, n)
    columns.
    """
    equation, length = equation_of(sample), len(data.present)
    own = sorted({*lags, *(equation.ar_lags or ())})
    fixed, factors = equation.regressors, _arma_factors(sample)
    ones = np.ones((1, 1, length))
    blocks = [ones, *(data.at(data.series, lag)[:, None] for lag in own)]
    blocks += [data.at(data.resid, lag)[:, None] for lag in lags]
    blocks += [np.nan_to_num(x - np.nanmean(x, axis=-1)[:, None])[None] for x in fixed]
    blocks += [_slopes(data.at(data.resid, 0), f) for f in factors if f.free_lags]
    blocks += [data.at(data.averages[1], 1)[:, None], more[None]]
    if equation.gradient is not None:
        blocks.append(np.nan_to_num(equation.gradient))
    columns = np.empty((len(sample), sum(block.shape[1] for block in blocks), length))
    start = 0
    for block in blocks:
        columns[:, start : start + block.shape[1]] = block
        start += block.shape[1]
    del blocks
    if equation.weights is not None or sample.has_gaps:
        columns *= row_weights(sample)
    return basis_of(columns)


def _arma_factors(sample: Sample) -> tuple[Factor, ...]:
    is_regression = equation_of(sample).ar_lags is not None
    return () if is_regression else arma_of(sample).factors or ()


def _slopes(resid: Array, factor: Factor) -> Array:
    """The residuals' derivatives in one ARMA polynomial's coefficients, up to sign."""
    polynomials = factor.polynomials.copy()
    if np.abs(polynomials[:, 1:]).sum(axis=-1).max() >= 1:
        for row in np.flatnonzero(~is_stable(polynomials.T)):
            polynomials[row] = stabilize(polynomials[row])
    return padded_lags(divide(resid.T, polynomials.T).T, factor.free_lags)


def linear_count(sample: Sample, lags: list[int]) -> int:
    """The number of regressors that the model and the lags tested make."""
    equation = equation_of(sample)
    count = 1 + len({*lags, *(equation.ar_lags or ())}) + len(lags)
    count += sum(map(len, equation.regressors))
    count += sum(len(factor.free_lags) for factor in _arma_factors(sample))
    return count + (0 if equation.gradient is None else equation.gradient.shape[1])


def check_room(sample: Sample, lags: list[int]) -> None:
    """Refuse a sample for which `linear_basis` has too many columns."""
    count, nobs, length = (
        linear_count(sample, lags),
        sample.nobs,
        sample.resid.shape[-1],
    )
    if 3 * count > nobs:
        raise NotApplicableError(
            f"The model and the lags tested make {count} regressors, which need at "
            f"least {3 * count} residuals; there are {nobs}. Use a smaller model, "
            "fewer lags or a longer series."
        )
    if count * length > MAX_DESIGN_VALUES:
        raise NotApplicableError(
            f"{length:,} residuals times {count} regressors is more than the "
            f"{MAX_DESIGN_VALUES:,} values that the diagnosis holds at once. Use a "
            "stretch of the series, a lower order or fewer lags."
        )
