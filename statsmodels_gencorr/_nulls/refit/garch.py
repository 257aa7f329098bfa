"""Batched refits of a regression with GARCH or EGARCH errors, by maximum likelihood.

The estimator is arch's: the same backcast, bounds and constraints. Inside, arrays are
(time, replicate), the errors have variance near 1 and every parameter is of order 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from ..._core.sample import Sample, arma_of, equation_of, volatility_of, with_parts
from ..._core.structure import Arma, Factor
from ..._numerics.arrays import Array, batch_size, solve
from ..._numerics.polynomials import stabilize
from ..base import SHRUNK_NOTE, Groups, Refitter
from .density import dots, likelihood_point, relative_efficiency
from .scoring import Constraints, Point, columns_of, maximize
from .variance import Variance

# arch starts the variance from a fading average of the first squared residuals.
_BACKCAST = 0.94 ** np.arange(75)


@dataclass(frozen=True, eq=False)
class GarchModel:
    """A fitted model, in the data's units.

    Attributes
    ----------
    constant, averages, exog
        The mean's terms: each row of ``averages`` weighs lags 1, 2 and so on, and
        ``exog`` is (k, n).
    params
        Those of the mean and the variance; then, for t errors, one over the degrees
        of freedom, in which the likelihood is nearly quadratic.
    constraints
        Those on ``params``; None if they were fixed and not estimated.
    """

    constant: bool
    averages: Array
    exog: Array
    variance: Variance
    is_student: bool
    params: Array
    constraints: Constraints | None

    @property
    def mean_size(self) -> int:
        """The number of the mean's parameters."""
        return self.constant + len(self.averages) + len(self.exog)

    @property
    def own(self) -> slice:
        """Where the variance's parameters are."""
        return slice(self.mean_size, len(self.params) - self.is_student)

    def polynomials(self, params: Array) -> Array:
        """The AR polynomial of each row of ``params``."""
        slopes = params[:, int(self.constant) :][:, : len(self.averages)]
        return np.hstack([np.ones((len(params), 1)), -slopes @ self.averages])

    def regressors(self, series: Array) -> list[Array]:
        """The mean's columns; one that all series share has a width of 1."""
        order, nobs = self.averages.shape[1], self.exog.shape[1]
        columns = [np.ones((nobs, 1))] * self.constant
        for weights in self.averages:
            lags = np.flatnonzero(weights)
            total = sum(weights[k] * series[order - k - 1 :][:nobs] for k in lags)
            columns.append(np.asarray(total))
        return columns + list(self.exog[..., None])

    def errors(self, series: Array, regressors: list[Array]) -> Array:
        """The errors at the model's own parameters."""
        return _residuals(series[self.averages.shape[1] :], regressors, self.params)


class GarchRefitter(Refitter):
    """Fisher scoring from the fitted parameters, for all replicates at once."""

    def __init__(self, sample: Sample, model: GarchModel) -> None:
        self._sample, self._model = sample, model
        self._observed = sample.series.T
        regressors = model.regressors(self._observed)
        self._errors = model.errors(self._observed, regressors)
        self._units = _Scaling.of(model, self._errors, regressors)
        fitted = model.polynomials(model.params[None])[0]
        self._polynomial = stabilize(fitted)
        if self._polynomial is not fitted:
            self.notes = (SHRUNK_NOTE,)
        self.batch_size = batch_size(sample.nobs * (1 + len(model.params) // 10))

    @cached_property
    def _start(self) -> Array:
        start = _Likelihood.of(self._units, self._observed, None).start
        return start * self._units.scale**2

    def on(self, sample: Sample) -> "GarchRefitter":
        """The same model's refitter, on a one-row sample that this one produced."""
        (sensitivity,) = volatility_of(sample) or ()
        assert isinstance(sensitivity, _Sensitivity)
        params = sensitivity.batch.params[sensitivity.row]
        return GarchRefitter(sample, replace(self._model, params=params))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Innovations of variance 1 from the fitted distribution."""
        if not self._model.is_student:
            return rng.standard_normal(shape)
        tail = self._model.params[-1]
        return rng.standard_t(1 / tail, shape) * np.sqrt(1 - 2 * tail)

    def generate(self, innovations: Array) -> Array:
        """The series that the fitted model makes of each row of standardized errors."""
        model, shocks = self._model, np.ascontiguousarray(innovations.T)
        params = np.repeat(model.params[model.own, None], len(innovations), axis=1)
        with np.errstate(all="ignore"):
            variance = model.variance.generate(params, shocks, self._start)
            change = shocks * np.sqrt(variance) - self._errors
        if len(self._polynomial) > 1:
            change = lfilter([1], self._polynomial, change, axis=0)
        series = np.repeat(self._observed, len(innovations), axis=1)
        series[-len(change) :] += change
        return series.T

    def simulate(self, innovations: Array) -> Groups:
        return self._groups(self.generate(innovations), None)

    def reweight(self, weights: Array) -> Groups:
        series = np.repeat(self._observed, len(weights), axis=1).T
        return self._groups(series, np.ascontiguousarray(weights.T))

    def estimate(self, series: Array, weights: Array | None = None) -> "Estimates":
        """Fit each row of ``series``, with optional (time, series) weights."""
        units, rows = self._units, np.arange(len(series))
        with np.errstate(all="ignore"):
            likelihood = _Likelihood.of(units, np.ascontiguousarray(series.T), weights)
            found = np.tile(units.fitted, (len(series), 1))
            if units.constraints is not None:
                found, loglike = maximize(likelihood, found, units.constraints, rows)
                # At the fit's own parameters, EGARCH's filter can diverge.
                if len(lost := np.flatnonzero(np.isinf(loglike))):
                    start = np.tile(units.fitted, (len(lost), 1))
                    start[:, self._model.own] = self._model.variance.stable_start()
                    found[lost], loglike[lost] = maximize(
                        likelihood, start, units.constraints, lost
                    )
                rows = np.flatnonzero(np.isfinite(loglike))
            errors, variance = likelihood.filtered(found[rows], rows)[:2]
            deviation = np.sqrt(variance.T, order="C")
            resid = np.divide(errors.T, deviation, order="C")
        finite = np.isfinite(resid.sum(axis=1) + deviation.sum(axis=1))
        if not finite.all():
            rows, resid, deviation = rows[finite], resid[finite], deviation[finite]
        start = likelihood.start[rows]
        return Estimates(units, rows, found[rows], resid, deviation, start)

    def _groups(self, series: Array, weights: Array | None) -> Groups:
        found = self.estimate(series, weights)
        if not len(found.rows):
            return []
        factors = arma_of(self._sample).factors
        polynomials = self._model.polynomials(found.params)
        precision = 1 / (found.deviation * self._units.scale)
        sample = with_parts(
            replace(self._sample, resid=found.resid, series=series[found.rows]),
            arma=Arma(factors and (Factor(polynomials, factors[0].free_lags),)),
            equation=replace(equation_of(self._sample), weights=precision),
            volatility=tuple(_Sensitivity(found, i) for i in range(len(found.rows))),
        )
        return [(found.rows, sample)]


@dataclass(frozen=True, eq=False)
class _Scaling:
    """The model's parameters are ``origin + matrix @ x``, with x of order 1.

    The mean's part of x is a change from the fitted values, on standardized columns.
    """

    model: GarchModel
    scale: float
    centres: Array
    spreads: Array
    origin: Array
    matrix: Array

    @classmethod
    def of(
        cls, model: GarchModel, errors: Array, regressors: list[Array]
    ) -> "_Scaling":
        size, scale = model.mean_size, float(np.sqrt(np.mean(errors**2)))
        columns = np.reshape(regressors, (size, len(errors)))
        centres = columns.mean(axis=1) * model.constant * (np.arange(size) > 0)
        spreads = np.sqrt(np.mean((columns - centres[:, None]) ** 2, axis=1))
        spreads[spreads == 0] = 1
        origin, matrix = np.zeros(len(model.params)), np.eye(len(model.params))
        origin[:size] = model.params[:size]
        matrix[:size, :size] = np.diag(scale / spreads)
        matrix[0, :size] -= centres * scale / spreads
        matrix[size, model.own], origin[size] = model.variance.units(scale**2)
        return cls(model, scale, centres, spreads, origin, matrix)

    @cached_property
    def fitted(self) -> Array:
        return np.linalg.solve(self.matrix, self.model.params - self.origin)

    @cached_property
    def constraints(self) -> Constraints | None:
        given = self.model.constraints
        if given is None:
            return None
        floors = given.floors - given.loadings @ self.origin
        return Constraints(given.loadings @ self.matrix, floors).simplified()


@dataclass(frozen=True, eq=False)
class _Likelihood:
    """A batch of series in `_Scaling`; ``errors`` are those at the fitted mean."""

    model: GarchModel
    errors: Array
    regressors: list[Array]
    start: Array
    weights: Array | None

    @classmethod
    def of(cls, units: _Scaling, series: Array, weights: Array | None) -> "_Likelihood":
        columns = units.model.regressors(series)
        errors = units.model.errors(series, columns) / units.scale
        scaled = zip(columns, units.centres, units.spreads, strict=True)
        regressors = [(x - centre) / spread for x, centre, spread in scaled]
        start = _backcast(errors, regressors)
        return cls(units.model, errors, regressors, start, weights)

    def filtered(self, params: Array, rows: Array) -> tuple[Array, Array, list[Array]]:
        """The errors, variances and regressors of some series."""
        params = params.T.copy()
        regressors = [columns_of(x, rows) for x in self.regressors]
        errors = _residuals(columns_of(self.errors, rows), regressors, params)
        own, start = params[self.model.own], self.start[rows]
        return errors, self.model.variance.filter(own, errors, start), regressors

    def __call__(self, params: Array, rows: Array) -> Point:
        model, start = self.model, self.start[rows]
        errors, variance, regressors = self.filtered(params, rows)
        own = params.T[model.own].copy()
        slopes = model.variance.slopes(own, errors, start, variance, regressors)
        tail = params[:, -1] if model.is_student else None
        weights = None if self.weights is None else columns_of(self.weights, rows)
        return likelihood_point(errors, variance, regressors, slopes, tail, weights)


@dataclass(frozen=True, eq=False)
class Estimates:
    """The series that converged. Only Li and Mak's test asks for the slopes."""

    units: _Scaling
    rows: Array
    found: Array
    resid: Array
    deviation: Array
    start: Array

    @cached_property
    def params(self) -> Array:
        return self.units.origin + self.found @ self.units.matrix.T

    @cached_property
    def slopes(self) -> Array:
        model, deviation = self.units.model, self.deviation.T.copy()
        own, errors = self.found.T[model.own].copy(), deviation * self.resid.T
        return model.variance.slopes(own, errors, self.start, deviation**2, []).T.copy()

    @cached_property
    def constraints(self) -> Constraints | None:
        """Those on the variance's dynamics. The constant's bounds are only guards."""
        given, own = self.units.model.constraints, self.units.model.own
        if given is None:
            return None
        kept = given.loadings[:, own].any(axis=1) & (given.loadings[:, own.start] == 0)
        return Constraints(given.loadings[kept, own], given.floors[kept])


@dataclass(frozen=True, eq=False)
class _Sensitivity:
    """One series' gradient and efficiency, for Li and Mak's test."""

    batch: Estimates
    row: int

    def __call__(self) -> tuple[Array, float]:
        batch, model = self.batch, self.batch.units.model
        resid, found = batch.resid[self.row], batch.found[self.row]
        if batch.constraints is None:
            return np.ones((1, len(resid))), 1.0
        directions = batch.constraints.open_directions(found[model.own])
        efficiency = relative_efficiency(resid**2, found[-1]) if model.is_student else 1
        return directions @ batch.slopes[self.row], efficiency


def _backcast(errors: Array, regressors: list[Array]) -> Array:
    """The variance before the sample, from the residuals of least squares."""
    size, fading = len(regressors), _BACKCAST[: len(errors)]
    products = np.empty((errors.shape[1], size, size + 1))
    for j, z in enumerate([*regressors, errors] if regressors else []):
        products[..., j] = dots(regressors, np.broadcast_to(z, errors.shape)).T
    products[~np.isfinite(products).all(axis=(1, 2))] = 0
    gram = products[..., :-1] * (1 + 1e-12 * np.eye(size))
    change = solve(gram, products[..., -1], ridge=1e-100).T
    head = _residuals(
        errors[: len(fading)], [x[: len(fading)] for x in regressors], change
    )
    return fading @ head**2 / fading.sum()


def _residuals(response: Array, regressors: list[Array], coefficients: Array) -> Array:
    for x, coefficient in zip(regressors, coefficients, strict=False):
        response = response - x * coefficient
    return response
