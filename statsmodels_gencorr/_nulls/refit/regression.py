"""Batched refits of a regression on lags of the response and fixed columns."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter, lfiltic

from ..._core.notes import Notes
from ..._core.sample import (
    Sample,
    ar_polynomial,
    equation_of,
    present_dates,
    replicated,
)
from ..._core.structure import Factor
from ..._numerics.arrays import (
    Array,
    batch_size,
    lag_columns,
    orthonormalize,
    project_off,
    solve,
)
from ..._numerics.polynomials import from_lags, stabilize
from ..base import SHRUNK_NOTE, Groups, Refitter


class RegressionRefitter(Refitter):
    """Runs the fitted recursion from the observed starting values.

    ``fixed`` holds the (k, n) columns that do not depend on the response, by
    default a constant. ``refit`` stands in for least squares on the same columns,
    to choose the order again or to take the faster path for a plain AR.
    """

    def __init__(
        self,
        sample: Sample,
        fixed: Array | None = None,
        refit: Callable[[Array], Groups] | None = None,
        notes: Notes = (),
    ) -> None:
        equation, nobs = equation_of(sample), sample.resid.shape[-1]
        self._sample, self._refit = sample, refit
        self._lags = equation.ar_lags or ()
        if self._lags and sample.has_gaps:
            raise ValueError(
                "This fit cannot be resampled, because its lags run across dropped "
                "rows. Fit ARIMA or SARIMAX, which allow missing dates, or use "
                "method='asymptotic'."
            )
        weights = np.ones(nobs) if equation.weights is None else equation.weights[0]
        self._weights = np.where(present_dates(sample), weights, np.nan)
        columns = np.ones((1, nobs)) if fixed is None else fixed
        self._basis = orthonormalize(self._weigh(columns))
        width = nobs * (1 if refit else 1 + len(self._lags) // 3)
        # Half a batch stays in cache. Below 64, the size decides the random streams.
        self.batch_size = max(batch_size(2 * width), batch_size(width, 64))

        fitted = ar_polynomial(sample)
        self._polynomial = stabilize(fitted)
        self.notes = notes if self._polynomial is fitted else (*notes, SHRUNK_NOTE)
        filtered = np.convolve(sample.series[0], self._polynomial, "valid")[-nobs:]
        explained = self._weigh(filtered) @ self._basis.T @ self._basis
        self._drive = explained / self._weights

    def _weigh(self, columns: Array) -> Array:
        weighted = columns * self._weights
        return np.nan_to_num(weighted) if self._sample.has_gaps else weighted

    def simulate(self, innovations: Array) -> Groups:
        count, nobs = innovations.shape
        start = self._sample.series[0, :-nobs]
        series = np.empty((count, len(start) + nobs))
        series[:, : len(start)] = start
        is_weighted = (self._weights != 1).any()
        shocks = self._drive + (
            innovations / self._weights if is_weighted else innovations
        )
        if self._lags:
            state = np.tile(lfiltic([1], self._polynomial, start[::-1]), (count, 1))
            shocks = lfilter([1], self._polynomial, shocks, zi=state)[0]
        series[:, len(start) :] = shocks
        return self.refit(series)

    def refit(self, series: Array) -> Groups:
        """Fit each row, which stands for the sample's whole series."""
        return self._refit(series) if self._refit else self._least_squares(series)

    def _least_squares(self, series: Array) -> Groups:
        columns = lag_columns(series, (0, *self._lags), len(self._weights))
        columns = project_off(self._weigh(columns), self._basis)
        response, lagged = columns[:, 0], columns[:, 1:]
        slopes = solve(lagged @ lagged.mT, np.vecdot(lagged, response[:, None]))
        resid = response - (slopes[:, None] @ lagged)[:, 0]
        return self._groups(resid, series, from_lags(self._lags, -slopes))

    def reweight(self, weights: Array) -> Groups:
        count, nobs = weights.shape
        series, resid = self._sample.series, np.nan_to_num(self._sample.resid)
        lagged = self._weigh(lag_columns(series[0], self._lags, nobs))
        basis = np.vstack([self._basis, orthonormalize(lagged, self._basis)])
        gram = np.zeros((count, len(basis), len(basis)))
        for j, column in enumerate(basis):
            gram[:, j] = weights @ (basis * column).T
        change = solve(gram, (weights * resid) @ basis.T, ridge=1e-12)
        return self._groups(
            resid - change @ basis,
            np.broadcast_to(series, (count, series.shape[-1])),
            np.tile(self._polynomial, (count, 1)),
        )

    def _groups(self, resid: Array, series: Array, polynomials: Array) -> Groups:
        resid[:, ~present_dates(self._sample)] = np.nan
        factors = (Factor(polynomials, self._lags),)
        sample = replicated(self._sample, resid, series, factors)
        return [(np.arange(len(resid)), sample)]
