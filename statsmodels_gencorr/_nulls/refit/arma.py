"""Batched refits of a regression with seasonal ARMA errors.

Replicates start from zero pre-sample values. For such series, conditional least
squares is the exact Gaussian likelihood and its residuals have no start-up
transient, so they are comparable with the Kalman filter's on the real data.
"""

from copy import copy
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.signal import lfilter

from ..._core.sample import Sample, arma_of, replicated
from ..._core.structure import Factor
from ..._numerics.arrays import Array, batch_size, orthonormalize, solve
from ..._numerics.polynomials import divide, is_stable, multiply, stabilize
from ..base import SHRUNK_NOTE, Groups, Refitter
from .scoring import columns_of

_MAX_ITERATIONS = 100
_MAX_HALVINGS = 8
# The burn-in of a circular series, on top of four times the longest lag.
_BURN_IN = 50
# Twice the log-likelihood left to gain: estimates end within 0.05 standard errors.
_TOLERANCE = 2e-3


@dataclass(frozen=True, eq=False)
class _LagPolynomial:
    """One polynomial of the model, and where its free coefficients are kept."""

    is_ar: bool
    start: Array
    lags: list[int]
    place: slice

    def polynomials(self, params: Array) -> Array:
        polynomials = np.repeat(self.start[:, None], params.shape[1], axis=1)
        polynomials[self.lags] = params[self.place]
        return polynomials


class ArmaRefitter(Refitter):
    """Gauss-Newton on the conditional sum of squares, for all replicates at once.

    ``is_ar`` tells which of the sample's factors are autoregressive, and ``exog``
    holds the (k, n) differenced regressors whose coefficients were estimated.
    Inside, arrays are (time, replicate) and parameters are (parameter, replicate).
    ``roots`` are the square roots of the dates' weights, if they have any.
    """

    def __init__(self, sample: Sample, is_ar: tuple[bool, ...], exog: Array) -> None:
        self._sample = sample
        nobs = sample.resid.shape[-1]
        basis = orthonormalize(exog)
        self._exog = basis[basis.any(axis=-1)] * np.sqrt(nobs)
        self._terms: list[_LagPolynomial] = []
        start = [0.0] * len(self._exog)
        for factor, ar in zip(arma_of(sample).factors or (), is_ar, strict=True):
            fitted, lags = factor.polynomials[0], list(factor.free_lags)
            stable = stabilize(fitted)
            if not np.array_equal(stable, fitted):
                self.notes = (SHRUNK_NOTE,)
            place = slice(len(start), len(start) + len(lags))
            self._terms.append(_LagPolynomial(ar, stable, lags, place))
            start.extend(stable[lags])
        self._start = np.array(start)
        self.batch_size = batch_size(nobs * (1 + len(start) // 6))
        self._ar, self._ma = self._product(is_ar=True), self._product(is_ar=False)
        # Puts replicates in the units of the series, which a formula may refer to.
        spread = self._errors(sample.resid).std()
        self._level, self._scale = sample.series.mean(), sample.series.std() / spread

    def _product(self, is_ar: bool) -> Array:
        polynomials = [term.start for term in self._terms if term.is_ar == is_ar]
        return reduce(np.convolve, polynomials, np.ones(1))

    def _errors(self, innovations: Array) -> Array:
        return np.ascontiguousarray(lfilter(self._ma, self._ar, innovations).T)

    def simulate(self, innovations: Array) -> Groups:
        return self._fit(innovations, None)

    def reweight(self, weights: Array) -> Groups:
        innovations = np.broadcast_to(self._sample.resid, weights.shape)
        return self._fit(innovations, np.ascontiguousarray(np.sqrt(weights).T))

    def refit(self, series: Array) -> Groups:
        """Fit each row of circular series, with no regressor but a constant.

        A row's end leads into its start, and so supplies the pre-sample values.
        """
        nobs = self._sample.resid.shape[-1]
        lead = min(series.shape[-1], _BURN_IN + 4 * max(len(self._ar), len(self._ma)))
        data = np.hstack([series[:, -lead:], series]).T.copy()
        data -= self._level * len(self._exog)
        longer = copy(self)
        longer._exog = np.ones((len(self._exog), len(data)))
        roots = np.ones(data.shape)
        roots[:-nobs] = 0
        resid = self._whiten(data, np.tile(self._start[:, None], len(series))).copy()
        rows, params = longer._estimate(data, resid, roots)
        resid = resid[-nobs:].T[rows]
        resid *= self._sample.resid.std() / resid.std(axis=-1, keepdims=True)
        return self._groups(rows, params, resid, series[rows])

    def _fit(self, innovations: Array, roots: Array | None) -> Groups:
        data, resid = self._errors(innovations), innovations.T.copy()
        rows, params = self._estimate(data, resid, roots)
        series = self._level + self._scale * self._subtract_exog(data, params).T[rows]
        return self._groups(rows, params, resid.T[rows], series)

    def _estimate(
        self, data: Array, resid: Array, roots: Array | None
    ) -> tuple[Array, Array]:
        """The rows that converge, and all the parameters; ``resid`` is updated."""
        count = data.shape[1]
        params = np.repeat(self._start[:, None], count, axis=1)
        active = np.arange(count if len(params) else 0)
        for _ in range(_MAX_ITERATIONS):
            if not len(active):
                break
            active = self._improve(data, roots, params, resid, active)
        return np.setdiff1d(np.arange(count), active), params

    def _groups(
        self, rows: Array, params: Array, resid: Array, series: Array
    ) -> Groups:
        factors = tuple(
            Factor(term.polynomials(params).T[rows], tuple(term.lags))
            for term in self._terms
        )
        sample = replicated(self._sample, resid, series, factors)
        return [(rows, sample)] if len(rows) else []

    def _improve(
        self,
        data: Array,
        roots: Array | None,
        params: Array,
        resid: Array,
        active: Array,
    ) -> Array:
        """Take one damped step in place; return the replicates that need another."""
        own = None if roots is None else columns_of(roots, active)
        current = columns_of(resid, active)
        step, gain, ssr = self._newton_step(params[:, active], current, own)
        worthwhile = _TOLERANCE * ssr / len(data)
        pending = np.flatnonzero(gain > worthwhile)
        unfinished = np.zeros(len(active), dtype=bool)
        for halving in range(_MAX_HALVINGS):
            if not len(pending):
                break
            columns = active[pending]
            trial = self._stable_step(params[:, columns], step[:, pending] / 2**halving)
            errors = self._subtract_exog(columns_of(data, columns), trial)
            trial_resid = self._whiten(errors, trial)
            weighted = trial_resid if roots is None else trial_resid * roots[:, columns]
            drop = ssr[pending] - np.einsum("tb,tb->b", weighted, weighted)
            better = np.flatnonzero(drop > 0)
            params[:, columns[better]] = trial[:, better]
            resid[:, columns[better]] = columns_of(trial_resid, better)
            unfinished[pending] = drop > worthwhile[pending]
            pending = np.delete(pending, better)
        return active[unfinished]

    def _newton_step(
        self, params: Array, resid: Array, roots: Array | None
    ) -> tuple[Array, Array, Array]:
        """The Gauss-Newton step, the fall in the SSR that it promises, and the SSR."""
        nobs = len(resid)
        # Minus the derivative of the residuals, as an array and the lag to take it at.
        slopes = [
            (self._whiten(np.broadcast_to(x[:, None], resid.shape), params), 0)
            for x in self._exog
        ]
        for term in self._terms:
            if term.lags:
                slope = divide(
                    -resid if term.is_ar else resid, term.polynomials(params)
                )
                slopes += [(slope, lag) for lag in term.lags]
        columns = [(x[: nobs - lag], lag) for x, lag in [*slopes, (resid, 0)]]
        if roots is not None:
            columns = [(x * roots[lag:], lag) for x, lag in columns]
        gram = np.empty((resid.shape[1], len(columns), len(columns)))
        for i, (x, lag) in enumerate(columns):
            for j, (z, other) in enumerate(columns[: i + 1]):
                first = max(lag, other)
                product = np.einsum("tb,tb->b", x[first - lag :], z[first - other :])
                gram[:, i, j] = gram[:, j, i] = product
        hessian, gradient = gram[:, :-1, :-1], gram[:, -1, :-1]
        # Damping the diagonal keeps a common AR and MA root solvable.
        step = solve(hessian * (1 + 1e-8 * np.eye(len(params))), gradient, ridge=1e-300)
        return step.T, np.vecdot(step, gradient), gram[:, -1, -1]

    def _stable_step(self, params: Array, step: Array) -> Array:
        """Move by ``step``, shortening it for any polynomial that it would break."""
        trial = params + step
        for term in self._terms:
            for halving in range(1, 2 * _MAX_HALVINGS + 1):
                broken = ~is_stable(term.polynomials(trial))
                if not broken.any():
                    break
                share = 0.5**halving if halving < 2 * _MAX_HALVINGS else 0
                trial[term.place, broken] = (params + share * step)[term.place, broken]
        return trial

    def _subtract_exog(self, data: Array, params: Array) -> Array:
        count = len(self._exog)
        return data - np.dot(self._exog.T, params[:count]) if count else data

    def _whiten(self, errors: Array, params: Array) -> Array:
        for term in self._terms:
            apply = multiply if term.is_ar else divide
            errors = apply(errors, term.polynomials(params))
        return errors
