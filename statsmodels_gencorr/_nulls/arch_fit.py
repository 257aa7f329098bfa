"""What an arch model's results say, read without importing arch."""

import inspect
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from .._core.sample import Sample, fitted_sample
from .._core.structure import Arma, Equation, Factor, Regressors
from .._input.series import observed_span
from .._numerics.arrays import Array
from .._numerics.polynomials import make_invertible
from .base import is_two_valued
from .description import exog_frame, refuse_added, same_date
from .refit.scoring import Constraints


@dataclass(frozen=True, eq=False)
class ArchFit:
    """An arch model with parameter values, over the stretch that it was fitted to."""

    model: Any
    params: Array
    resid: Array
    volatility: Array
    span: slice
    estimated: bool

    @classmethod
    def of(cls, results: Any) -> "ArchFit":
        """Read arch's results."""
        volatility = np.asarray(results.conditional_volatility, dtype=float)
        span = observed_span(volatility)
        resid = np.asarray(results.resid, dtype=float)[span]
        estimated = hasattr(results, "convergence_flag")
        params = np.asarray(results.params, dtype=float)
        return cls(results.model, params, resid, volatility[span], span, estimated)

    def split(self, params: Array) -> list[Array]:
        """The parameters of the mean, the variance and the distribution."""
        sizes = [self.model.num_params, self.model.volatility.num_params]
        return np.split(params, np.cumsum(sizes))

    @property
    def is_regression(self) -> bool:
        """Whether the mean has lags and regressors, as all but a moving average do."""
        return hasattr(self.model, "regressors")

    @cached_property
    def averages(self) -> Array:
        """Each AR term's weights on lags 1, 2, ...; HAR terms average a range."""
        if not self.is_regression:
            return np.empty((0, 0))
        # Without lags, arch's array has no rows, or floats, by version.
        first, last = self.model._lags.astype(int).reshape(2, -1, 1)
        lags = np.arange(last.max(initial=0))
        return ((first <= lags) & (lags < last)) / (last - first)

    @property
    def exog(self) -> Array:
        """The (k, n) regressors beside the constant and the lags."""
        if not self.is_regression:
            return np.empty((0, len(self.resid)))
        first = int(self.model.constant) + len(self.averages)
        return np.asarray(self.model.regressors[self.span, first:].T)

    @property
    def regressors(self) -> Regressors | None:
        """The same, by name and at every row of the data."""
        names = self.model._x_names if self.is_regression else ()
        return same_date(names, self.model.x if names else None)

    @cached_property
    def polynomials(self) -> tuple[Array, Array]:
        """The mean's AR and MA polynomials."""
        slopes = self.split(self.params)[0][int(self.model.constant) :]
        ar = np.r_[1.0, -slopes[: len(self.averages)] @ self.averages]
        return ar, np.ones(1) if self.is_regression else np.r_[1.0, slopes]

    @property
    def series(self) -> Array:
        """The values that the fit used, those that start its lags included."""
        first = self.span.start - self.averages.shape[1]
        return np.asarray(self.model._y[first : self.span.stop])

    def clone(self, data: pd.Series, added: pd.DataFrame) -> tuple[Any, dict[str, int]]:
        """The model on other data, and the arguments that fit it to the same rows."""
        model = self.model
        names = list(inspect.signature(type(model)).parameters)[1:]
        options = {n: deepcopy(getattr(model, n)) for n in names if hasattr(model, n)}
        if "lags" in names and "use_rotated" not in names and self.is_regression:
            # ARX overwrites the lags that it was given with their ranges.
            options["lags"] = model._lags[1] if model._lags.size else None
        if "x" in names:
            options["x"] = exog_frame(self.regressors, added)
        else:
            refuse_added(added, f"arch's {model.name}")
        first, last = self.span.start - model._hold_back, min(self.span.stop, len(data))
        return type(model)(data, **options), {"first_obs": first, "last_obs": last}

    def constraints(self) -> Constraints:
        """The linear constraints that arch imposes, beside `bounds`."""
        model = self.model
        parts = (model, model.volatility, model.distribution)
        rules = [(*part.constraints(), part.num_params) for part in parts]
        loadings = block_diag(*(np.reshape(a, (len(b), k)) for a, b, k in rules))
        return Constraints(loadings, np.concatenate([b for _, b, _ in rules]))

    def bounds(self) -> list[tuple[float, float]]:
        """The range that arch allows each parameter."""
        return [
            *self.model.bounds(),
            *self.model.volatility.bounds(self.resid),
            *self.model.distribution.bounds(self.resid / self.volatility),
        ]

    @cached_property
    def start(self) -> tuple[Any, Array]:
        """The backcast that starts the variance, and the bounds that hold it."""
        process = self.model.volatility
        return process.backcast(self.resid), process.variance_bounds(self.resid)

    def variance(self, params: Array, resid: Array) -> Array:
        """The conditional variance under other parameters of the variance."""
        out = np.zeros(len(resid))
        self.model.volatility.compute_variance(params, resid, out, *self.start)
        return out

    def sensitivity(self) -> tuple[Array, float]:
        """The derivatives of log variance, and the estimator's relative efficiency."""
        _, params, shape = self.split(self.params)
        if not self.estimated or not len(params):
            return np.ones((1, len(self.resid))), 1.0
        base = np.log(self.variance(params, self.resid))
        slopes = []
        for j, value in enumerate(params):
            floor = 1e-2 * (min(self.resid.var(), 1) if j == 0 else 1)
            step = 1e-6 * max(abs(value), floor)
            moved = params + step * (np.arange(len(params)) == j)
            slopes.append((np.log(self.variance(moved, self.resid)) - base) / step)
        # A non-Gaussian likelihood weighs the squares otherwise than the test does.
        eta = self.resid / self.volatility
        loglike = partial(
            self.model.distribution.loglikelihood, shape, eta, individual=True
        )
        score = loglike(np.full(len(eta), 1.0001)) - loglike(np.full(len(eta), 0.9999))
        efficiency = np.corrcoef(score, eta**2)[0, 1] ** 2
        return self._free_directions(params) @ np.array(slopes), float(efficiency)

    def _free_directions(self, params: Array) -> Array:
        """The directions left open by constraints that bind, such as alpha >= 0."""
        loadings, limits = map(np.asarray, self.model.volatility.constraints())
        loadings = loadings.reshape(len(limits), len(params))
        # The constant is in the data's units, and does not bind in a sound fit.
        kept = loadings[:, 0] == 0
        return Constraints(loadings[kept], limits[kept]).open_directions(params)

    def sample(self) -> Sample:
        """The standardized residuals, with what the tests need of the model."""
        (ar, ma), regressors = self.polynomials, self.regressors
        ar_lags = tuple((np.flatnonzero(self.averages.any(axis=0)) + 1).tolist())
        if self.is_regression:
            factor, terms = Factor(ar[None], ar_lags), len(self.averages)
        else:
            terms = len(ma) - 1
            factor = Factor(make_invertible(ma)[None], tuple(range(1, terms + 1)))
        is_arma = len(factor.free_lags) == terms and self.estimated  # HAR is not
        return fitted_sample(
            (self.resid / self.volatility)[None],
            self.series[None],
            terms if self.estimated else 0,
            arma=Arma((factor,) if is_arma else None),
            equation=Equation(
                ar_lags if self.is_regression else None,
                inputs=self.exog if len(self.exog) else None,
                weights=1 / self.volatility[None],
            ),
            volatility=(self.sensitivity,),
            regressors=regressors and regressors.until(self.span.stop),
            two_valued=bool(is_two_valued(self.series)),
        )
