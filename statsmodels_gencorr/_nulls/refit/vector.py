"""Batched refits of VAR, VECM and VARMA models."""

from dataclasses import replace

import numpy as np

from ..._core.vector import VectorSample
from ..._numerics.arrays import Array, batch_size, orthonormalize, project_off
from ..base import SHRUNK_NOTE, Groups, Refitter

# A VECM's own unit roots come out within this of 1.
_UNIT_ROOT_TOLERANCE = 1e-6
_MAX_STEPS = 40
# Twice the log-likelihood left to gain.
_TOLERANCE = 0.02


def largest_root(slopes: Array) -> float:
    """The spectral radius of the companion of (k, k * lags) slopes."""
    width, size = slopes.shape
    if not size:
        return 0.0
    companion = np.vstack([slopes, np.eye(size - width, size)])
    return float(np.abs(np.linalg.eigvals(companion)).max())


def _lags(series: Array, order: int) -> Array:
    """(..., k * order, n) lags of (..., k, order + n) series."""
    end = series.shape[-1]
    parts = [series[..., order - lag : end - lag] for lag in range(1, order + 1)]
    return np.concatenate([series[..., :0, order:], *parts], axis=-2)


class VarRefitter(Refitter):
    """Runs the fitted recursion from the observed start, and refits by least squares.

    ``levels`` is (k, lags + n), ``slopes`` (k, k * lags) and ``ma`` (k, k * ma_order).
    ``restricted`` holds the regressors inside a VECM's relations.
    """

    def __init__(
        self,
        sample: VectorSample,
        levels: Array,
        slopes: Array,
        ma: Array,
        restricted: Array,
    ) -> None:
        self._sample, self._ma, self._restricted = sample, ma, restricted
        width, nobs = sample.resid.shape[1:]
        self._order = order = slopes.shape[1] // width
        if (root := largest_root(slopes)) > 1 + _UNIT_ROOT_TOLERANCE:
            shrinkage = (0.999 / root) ** np.arange(1, order + 1)
            slopes = slopes * np.repeat(shrinkage, width)
            self.notes = (SHRUNK_NOTE,)
        self._slopes, self._start = slopes, levels[:, :order]
        fixed = np.vstack([sample.deterministic, sample.exog])
        basis = orthonormalize(fixed)
        self._fixed = basis[basis.any(axis=-1)]
        known = orthonormalize(np.vstack([fixed, restricted]))
        drive = levels[:, order:] - slopes @ _lags(levels, order)
        self._drive = (drive - self._moving_average(sample.resid)[0]) @ known.T @ known
        # With a constant, the normal equations can do without the data's level.
        has_constant = np.abs(project_off(np.ones((1, nobs)), self._fixed)).max() < 1e-9
        self._level = levels.mean(axis=-1, keepdims=True) * has_constant
        self.batch_size = batch_size(nobs * width * (1 + order // 2))

    def _moving_average(self, innovations: Array) -> Array:
        order = self._sample.ma_order
        if not order:
            return innovations
        padded = np.pad(innovations, [(0, 0), (0, 0), (order, 0)])
        return innovations + self._ma @ _lags(padded, order)

    def paths(self, innovations: Array) -> Array:
        """The (rows, k, lags + n) levels that the innovations would have produced."""
        count, width, nobs = innovations.shape
        order = self._order
        # Time comes first, so that each step is one product for all the replicates.
        path = np.empty((order + nobs, width, count))
        path[:order] = self._start.T[..., None]
        path[order:] = (self._moving_average(innovations) + self._drive).T
        if order:
            oldest_first = np.hstack(np.hsplit(self._slopes, order)[::-1])
            flat = path.reshape(-1, count)
            for t in range(nobs):
                past = flat[t * width : (order + t) * width]
                path[order + t] += oldest_first.dot(past)
        return np.ascontiguousarray(path.T)

    def simulate(self, innovations: Array) -> Groups:
        levels = self.paths(innovations)
        response, columns = self._regression(levels)
        slopes = np.linalg.solve(columns @ columns.mT, columns @ response.mT)
        resid = response - slopes.mT @ columns
        return self._groups(resid, levels, resid[:, :0])

    def _regression(self, levels: Array) -> tuple[Array, Array]:
        """The responses, and their regressors: the fixed columns and then the lags."""
        centred, order = levels - self._level, self._order
        fixed = np.broadcast_to(self._fixed, (len(levels), *self._fixed.shape))
        return centred[..., order:], np.hstack([fixed, _lags(centred, order)])

    def _groups(self, resid: Array, series: Array, relations: Array) -> Groups:
        sample = replace(self._sample, resid=resid, series=series, relations=relations)
        return [(np.arange(len(resid)), sample)]


class VecmRefitter(VarRefitter):
    """Johansen's reduced-rank regression, at the fit's own rank."""

    def simulate(self, innovations: Array) -> Groups:
        levels, order = self.paths(innovations), self._sample.order
        changes, count = np.diff(levels), len(levels)
        response = changes[..., order:]
        fixed, restricted = (
            np.broadcast_to(x, (count, *x.shape))
            for x in (self._fixed, self._restricted)
        )
        short_run = orthonormalize(np.hstack([fixed, _lags(changes, order)]))
        whole = np.hstack([restricted, levels[..., order:-1]])
        long_run = orthonormalize(whole, short_run)
        # The relations are the leading canonical variates of the lagged levels.
        overlap = long_run @ orthonormalize(response, short_run).mT
        rank = self._sample.relations.shape[1]
        relations = np.linalg.svd(overlap)[0][:, :, :rank].mT @ long_run
        resid = project_off(response, np.hstack([short_run, relations]))
        # The tests multiply the relations, so they need them whole, not partialled.
        weights = np.linalg.pinv(long_run @ whole.mT).mT
        relations = relations @ long_run.mT @ weights @ whole
        return self._groups(resid, changes, relations)


class VarmaRefitter(VarRefitter):
    """Levenberg-Marquardt on the conditional likelihood, for all replicates at once."""

    def __init__(self, sample: VectorSample, *model: Array) -> None:
        super().__init__(sample, *model)
        width, nobs = sample.resid.shape[1:]
        terms = len(self._fixed) + self._slopes.shape[1] + self._ma.shape[1]
        self.batch_size = batch_size(max(1, nobs * width**2 * terms // 8), 256)

    def simulate(self, innovations: Array) -> Groups:
        levels, count = self.paths(innovations), len(innovations)
        response, known = self._regression(levels)
        shift = self._slopes @ np.tile(self._level, (self._order, 1)) - self._level
        start = [(self._drive + shift) @ self._fixed.T, self._slopes, self._ma]
        params = np.tile(np.hstack(start), (count, 1, 1))
        resid, active = innovations.copy(), np.arange(count)
        damping = np.full(count, 1e-3)
        for _ in range(_MAX_STEPS):
            own = known[active]
            step, gain = self._step(params[active], own, resid[active], damping[active])
            trial = params[active] + step
            with np.errstate(all="ignore"):  # a step may leave the invertible region
                found = self._filter(trial, own, response[active])
                better = _log_determinant(found) < _log_determinant(resid[active])
            params[active[better]], resid[active[better]] = trial[better], found[better]
            damping[active] *= np.where(better, 0.3, 10)
            active = active[gain > _TOLERANCE]
            if not len(active):
                break
        return self._groups(resid, levels, resid[:, :0])

    def _invert_ma(self, values: Array, params: Array) -> Array:
        """Divide (n, rows, k, any) values by each row's MA polynomial, in place."""
        order = self._sample.ma_order
        ma = np.split(params[..., -order * params.shape[1] :], order, axis=-1)
        for t in range(1, len(values)):
            for lag, slopes in enumerate(ma[:t], 1):
                values[t] -= slopes @ values[t - lag]
        return values

    def _filter(self, params: Array, known: Array, response: Array) -> Array:
        errors = response - params[..., : known.shape[1]] @ known
        errors = np.ascontiguousarray(errors.transpose(2, 0, 1))[..., None]
        return self._invert_ma(errors, params)[..., 0].transpose(1, 2, 0)

    def _step(
        self, params: Array, known: Array, resid: Array, damping: Array
    ) -> tuple[Array, Array]:
        """The damped Gauss-Newton step, and the gain that it promises."""
        count, width, nobs = resid.shape
        order = self._sample.ma_order
        past = _lags(np.pad(resid, [(0, 0), (0, 0), (order, 0)]), order)
        columns = np.hstack([known, past]).transpose(2, 0, 1)
        slopes: Array = np.zeros((nobs, count, width, width, columns.shape[-1]))
        for i in range(width):
            slopes[:, :, i, i] = columns
        slopes = self._invert_ma(slopes.reshape(nobs, count, width, -1), params)
        whitener = np.linalg.inv(np.linalg.cholesky(resid @ resid.mT / nobs))
        slopes = (whitener @ slopes).swapaxes(0, 1).reshape(count, nobs * width, -1)
        gradient = slopes.mT @ (whitener @ resid).mT.reshape(count, -1, 1)
        hessian = slopes.mT @ slopes
        hessian *= 1 + damping[:, None, None] * np.eye(hessian.shape[-1])
        step = np.linalg.solve(hessian, gradient)
        return step.reshape(params.shape), (step * gradient).sum(axis=(1, 2))


def _log_determinant(resid: Array) -> Array:
    """The log determinant of the cross-products; infinite if they have exploded."""
    sign, volume = np.linalg.slogdet(np.nan_to_num(resid @ resid.mT, nan=0))
    return np.where(sign > 0, volume, np.inf)
