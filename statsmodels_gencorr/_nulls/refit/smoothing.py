"""Batched refits of additive exponential smoothing, by least squares.

With m seasons, S = 1 - L^m, U = S / (1 - L) and T = 1 - phi L, the model is

    S T y = theta e + (level U T + trend phi U + sum_j season_j L^j T) impulse,
    theta = S T + alpha L U T + beta phi L U + gamma L^m T.

The errors are linear in the initial states, which are therefore concentrated out,
and every derivative is a short filter of e / theta or of impulse / theta.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._core.sample import Sample, arma_of, fitted_sample, with_parts
from ..._core.structure import Arma
from ..._numerics.arrays import Array, batch_size, padded_lags
from ..._numerics.recursion import recur
from ..absorption import correlation_moments
from ..base import Groups, Refitter, is_two_valued
from .scoring import Point, maximize
from .smoother import SMOOTHING, Smoother, states_by_rule


def smoothed_sample(smoother: Smoother, series: Array, resid: Array) -> Sample:
    """The errors of one fit to ``series``."""
    return fitted_sample(
        resid[None],
        resid[None],
        period=smoother.period if smoother.seasonal else 0,
        arma=Arma(moments=(_Moments(smoother, smoother.params, len(resid)),)),
        two_valued=bool(is_two_valued(series)),
    )


class SmoothingRefitter(Refitter):
    """Estimates what the fit estimated, under the same constraints."""

    def __init__(self, sample: Sample, smoother: Smoother) -> None:
        # The data's level changes no error, and would only cost digits.
        params = smoother.params.copy()
        params[SMOOTHING] = 0
        self._sample, self._smoother = sample, replace(smoother, params=params)
        self.batch_size = batch_size(sample.nobs * (2 + smoother.period // 3))

    def on(self, sample: Sample) -> "SmoothingRefitter":
        """The same model's refitter, on a one-row sample that this one produced."""
        (moments,) = arma_of(sample).moments or ()
        assert isinstance(moments, _Moments)
        return SmoothingRefitter(sample, replace(self._smoother, params=moments.params))

    def simulate(self, innovations: Array) -> Groups:
        smoother, rows = self._smoother, np.arange(len(innovations))
        series, nobs = smoother.generate(innovations.T).T, innovations.shape[-1]
        free = smoother.free[:SMOOTHING]
        squares = _SumOfSquares(smoother, series, states_by_rule(smoother, series))
        weights = np.tile(smoother.params[:SMOOTHING], (len(series), 1))
        if free.any():
            weights[:, free], loglike = maximize(
                squares, weights[:, free], smoother.constraints, rows
            )
        with np.errstate(all="ignore"):
            filters = _Filters(smoother, weights, nobs)
            resid, states = squares.errors(filters, rows)
        rows = rows[np.isfinite(loglike if free.any() else resid.sum(axis=1))]
        params, resid = np.hstack([weights, states])[rows], resid[rows]
        moments = tuple(_Moments(smoother, own, nobs) for own in params)
        sample = replace(self._sample, resid=resid, series=resid)
        sample = with_parts(sample, arma=Arma(moments=moments))
        return [(rows, sample)] if len(rows) else []


class _Filters:
    """The model's polynomials, for (series, 4) weights and ``nobs`` dates."""

    def __init__(self, smoother: Smoother, weights: Array, nobs: int) -> None:
        self.alpha, self._share, self.gamma, self.phi = weights.T[..., None]
        self.beta = self.alpha * self._share if smoother.holt else self._share
        self._smoother, self._shape = smoother, (len(weights), nobs)

    def damped(self, x: Array) -> Array:
        """T x."""
        return x - self.phi * _lagged(x, 1) if self._smoother.trend else x

    def differenced(self, x: Array) -> Array:
        """S x."""
        return x - _lagged(x, self._smoother.period)

    def _summed(self, x: Array) -> Array:
        """U x."""
        return self.differenced(x).cumsum(axis=-1) if self._smoother.period > 1 else x

    def _responses(self, x: Array) -> list[Array]:
        """What a change of ``x`` in the level, the trend or the season adds."""
        summed = self._summed(x)
        return [self.damped(summed), self.phi * summed, self.damped(x)]

    @cached_property
    def _theta(self) -> Array:
        period = self._smoother.period
        one = np.eye(1, period + 1 + bool(self._smoother.trend))
        level, trend, season = self._responses(_lagged(one, 1))
        theta = self.damped(self.differenced(one)) + self.alpha * level
        return theta + self.beta * trend + self.gamma * _lagged(season, period - 1)

    def divided(self, x: Array) -> Array:
        """The series ``x`` over theta."""
        return recur(x[None], -self._theta[:, None, 1:])[0]

    @cached_property
    def impulse(self) -> Array:
        """The impulse over theta."""
        # The floor keeps a fading response from the slow subnormal numbers.
        impulse = np.full(self._shape, 1e-100)
        impulse[:, 0] = 1
        return self.divided(impulse)

    @cached_property
    def effects(self) -> Array:
        """The forecasts' (series, 2 + period, n) derivatives in the initial states."""
        level, trend, season = self._responses(self.impulse)
        seasons = padded_lags(season, range(self._smoother.period))
        return np.concatenate([level[:, None], trend[:, None], seasons], axis=1)

    @cached_property
    def free_effects(self) -> Array:
        """Those of `effects` that belong to estimated states."""
        return self.effects[:, self._smoother.free[SMOOTHING:]]

    def slopes(self, divided_errors: Array, initial_trend: Array | float) -> Array:
        """The forecasts' (series, k, n) derivatives in the free weights."""
        smoother, past = self._smoother, _lagged(divided_errors, 1)
        alpha, beta, gamma = self._responses(past)
        if smoother.holt:
            alpha, beta = alpha + self._share * beta, self.alpha * beta
        columns = [alpha, beta, _lagged(gamma, smoother.period - 1)]
        if smoother.free[3]:
            drive = self._summed(self.beta * past + initial_trend * self.impulse)
            columns.append(recur(drive[None], self.phi[:, None])[0])
        return np.stack(columns, axis=1)[:, smoother.free[: len(columns)]]


@dataclass(frozen=True, eq=False)
class _SumOfSquares:
    """The Gaussian likelihood, less the variance and the estimated initial states."""

    smoother: Smoother
    series: Array
    states: Array

    def errors(self, filters: _Filters, rows: Array) -> tuple[Array, Array]:
        """The errors, and the initial states that make them smallest."""
        states = self.states[rows]
        resid = filters.divided(filters.damped(filters.differenced(self.series[rows])))
        resid -= (states[:, None] @ filters.effects)[:, 0]
        change = _regress(filters.free_effects, resid[:, None])
        states[:, self.smoother.free[SMOOTHING:]] += change[:, 0]
        return resid - (change @ filters.free_effects)[:, 0], states

    def __call__(self, params: Array, rows: Array) -> Point:
        weights = np.tile(self.smoother.params[:SMOOTHING], (len(params), 1))
        weights[:, self.smoother.free[:SMOOTHING]] = params
        filters = _Filters(self.smoother, weights, self.series.shape[1])
        resid, states = self.errors(filters, rows)
        slopes = filters.slopes(filters.divided(resid), states[:, 1:2])
        slopes -= _regress(filters.free_effects, slopes) @ filters.free_effects
        variance = np.vecdot(resid, resid) / resid.shape[1]
        return Point(
            -resid.shape[1] / 2 * np.log(variance),
            np.vecdot(slopes, resid[:, None]) / variance[:, None],
            slopes @ slopes.mT / variance[:, None, None],
        )


@dataclass(frozen=True, eq=False)
class _Moments:
    """`correlation_moments` at one series' estimates.

    In logarithms a multiplicative model is close to the additive one with the same
    weights, which stands in for it.
    """

    smoother: Smoother
    params: Array
    nobs: int

    def __call__(self, lags: int) -> Array:
        smoother, weights = self.smoother, self.params[:SMOOTHING]
        filters = _Filters(smoother, weights[None], self.nobs)
        responses = filters.slopes(filters.impulse, 0.0)[0, :, 1:]
        estimates = weights[smoother.free[:SMOOTHING]]
        responses = smoother.constraints.open_directions(estimates) @ responses
        return correlation_moments(responses, filters.free_effects[0], lags)


def _regress(columns: Array, responses: Array) -> Array:
    """The (series, responses, columns) coefficients of least squares."""
    gram = columns @ columns.mT
    # A trace of ridge, because the level and all the seasons are collinear.
    identity = np.eye(gram.shape[-1])
    gram = gram * (1 + 1e-11 * identity) + 1e-100 * identity
    return np.linalg.solve(gram, columns @ responses.mT).mT


def _lagged(x: Array, lag: int) -> Array:
    out = np.zeros_like(x)
    out[..., lag:] = x[..., : x.shape[-1] - lag]
    return out
