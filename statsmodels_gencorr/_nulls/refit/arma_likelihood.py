"""Exact maximum likelihood for a regression with ARMA errors, from a nearby start.

The slopes and the variance are concentrated out. What is left is a sum of squares in
the ARMA coefficients (Ansley, 1979), whatever the units of the data.
"""

from dataclasses import replace
from itertools import pairwise
from math import exp
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from ..._core.structure import Factor
from ..._numerics.arrays import Array
from ..._numerics.innovations import whiten
from ..._numerics.polynomials import from_lags, largest_root, make_invertible
from ..sarimax import POLYNOMIALS, ArmaRegression

_MOST_STEPS = 30
_COLLINEAR = 1e-7
_ONE = np.ones(1)


class Estimate(NamedTuple):
    """The model at its estimates, and its standardized errors with their s.d.

    ``params`` are in statsmodels' order. ``clearance`` is how far the nearest root is
    from the unit circle, in standard errors of its polynomial's coefficients.
    """

    regression: ArmaRegression
    params: Array
    resid: Array
    deviations: Array
    clearance: float


def estimate(start: ArmaRegression, gain: float) -> Estimate | None:
    """Climb until a step adds less than ``gain`` to the log-likelihood.

    None if the regressors are collinear, or the climb ends at no stationary peak.
    """
    try:
        likelihood = _Likelihood(start)
        return likelihood.at(*likelihood.peak(gain))
    except np.linalg.LinAlgError:
        return None


class _Likelihood:
    """A function of the free coefficients of the four lag polynomials."""

    def __init__(self, start: ArmaRegression) -> None:
        self.start, self.lost = start, len(start.differences) - 1
        design, response = start.design[:, self.lost :], start.response[self.lost :]
        # The likelihood sees orthonormal regressors, and least squares' residuals.
        basis, self.triangle = np.linalg.qr(design.T)
        lengths = np.sqrt(np.vecdot(design, design))
        if not (np.abs(self.triangle.diagonal()) > _COLLINEAR * lengths).all():
            raise np.linalg.LinAlgError("The regressors are collinear.")
        self.first_slopes = response @ basis
        self.rows = np.vstack([basis.T, response - basis @ self.first_slopes])
        self.lags = [factor.free_lags for factor in start.factors]
        ends = np.cumsum([0, *map(len, self.lags)]).tolist()
        self.places = [slice(*pair) for pair in pairwise(ends)]
        self._found: dict[bytes, tuple[Array, Array, Array]] = {}

    def peak(self, gain: float) -> tuple[Array, float]:
        """The best coefficients, and the clearance of their roots."""
        own = [f.polynomials[0, list(f.free_lags)] for f in self.start.factors]
        point, nobs = np.concatenate(own), self.rows.shape[-1]
        if not len(point):
            return point, np.inf
        point, covariance, facts, _, status = optimize.leastsq(
            self._terms,
            point,
            full_output=True,
            ftol=2 * gain / nobs,
            maxfev=_MOST_STEPS * (len(point) + 1),
            epsfcn=1e-14,
        )
        if status > 4 or covariance is None:
            raise np.linalg.LinAlgError("The likelihood has no clear peak.")
        errors = np.sqrt(covariance.diagonal() * (facts["fvec"] @ facts["fvec"]) / nobs)
        clearance = np.inf
        for is_ar, lags, place, polynomial in zip(
            POLYNOMIALS.values(),
            self.lags,
            self.places,
            self._polynomials(point),
            strict=True,
        ):
            if not lags:
                continue
            gap = 1 - largest_root(polynomial)
            if gap <= 0:
                # An MA root and its inverse have one likelihood, so a step may cross.
                flipped = make_invertible(polynomial)
                if is_ar or np.count_nonzero(flipped) != len(lags) + 1:
                    raise np.linalg.LinAlgError("The peak is out of bounds.")
                point[place] = flipped[list(lags)]
            clearance = min(clearance, gap / errors[place].max())
        return point, clearance

    def at(self, point: Array, clearance: float) -> Estimate:
        """The estimates that go with these coefficients."""
        errors, deviations, slopes = self._errors(point)
        slopes = np.linalg.solve(self.triangle, self.first_slopes + slopes)
        variance, count = errors @ errors / len(errors), len(self.start.trend)
        if not variance > 0:
            raise np.linalg.LinAlgError("No noise is left.")
        polynomials = self._polynomials(point)
        factors = tuple(map(Factor, [p[None] for p in polynomials], self.lags))
        ar, seasonal_ar, ma, seasonal_ma = (point[place] for place in self.places)
        intercept = slopes[:count] * polynomials[0].sum() * polynomials[1].sum()
        params = intercept, slopes[count:], -ar, ma, -seasonal_ar, seasonal_ma
        lost, scale = np.full(self.lost, np.nan), np.sqrt(variance)
        return Estimate(
            replace(self.start, slopes=slopes[count:], factors=factors),
            np.concatenate([*params, [variance]]),
            np.concatenate([lost, errors / scale]),
            np.concatenate([lost, deviations * scale]),
            clearance,
        )

    def _polynomials(self, point: Array) -> list[Array]:
        pairs = zip(self.lags, self.places, strict=True)
        return [from_lags(k, point[place]) if k else _ONE for k, place in pairs]

    def _errors(self, point: Array) -> tuple[Array, Array, Array]:
        """Generalized least squares: the errors, their relative s.d. and the slopes."""
        if (key := point.tobytes()) not in self._found:  # SciPy asks thrice at first
            ar, seasonal_ar, ma, seasonal_ma = self._polynomials(point)
            if len(seasonal_ar) + len(seasonal_ma) > 2:
                ar, ma = np.convolve(ar, seasonal_ar), np.convolve(ma, seasonal_ma)
            rows, deviations = whiten(self.rows, ar, ma)
            design, errors, slopes = rows[:-1], rows[-1], np.empty(0)
            if len(design):
                slopes = lapack.dposv(design @ design.T, design @ errors)[1]
            self._found = {key: (errors - slopes @ design, deviations, slopes)}
        return self._found[key]

    def _terms(self, point: Array) -> Array:
        """Terms whose sum of squares is least where the likelihood is highest."""
        try:
            errors, deviations, _ = self._errors(point)
        except np.linalg.LinAlgError:
            return 1e3 * self.rows[-1]
        return errors * exp(np.log(deviations).sum() / len(errors))
