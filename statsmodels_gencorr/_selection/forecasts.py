"""How each kind of candidate forecasts, in the user's units."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from .._core.checks import check_integer, check_option, check_rng
from .._core.filters import Filter
from .._models.design import Design
from .._models.estimation import least_squares
from .._models.forecast import RegimeForecast, normal_forecast, simulated_forecast
from .._models.new_data import row_of
from .._models.paths import Recursion, check_size, regime_scale
from .._nulls.description import Description
from .._nulls.dispatch import read_fit
from .._numerics.arrays import Array, padded_lags
from .._numerics.polynomials import apply_filter, from_lags
from .._results.state import PlainState
from .mean import SharedMean
from .units import Units

REPS = 5000


@dataclass(frozen=True, eq=False)
class Forecaster(PlainState, ABC):
    """A fitted candidate. ``errors`` are those of the last rows, on its own scale."""

    mean: SharedMean
    units: Units
    errors: Array

    def __call__(
        self, steps: Any = 1, exog: Any = None, *, reps: int = REPS, rng: Any = 0
    ) -> RegimeForecast:
        """As `ComparisonResult.get_forecast`."""
        if isinstance(steps, str | date | pd.Period):  # as statsmodels takes them
            steps = row_of("steps", steps, self.units.index, -1) + 1 - self.end
        steps = check_integer("steps", steps, 1)
        reps = check_integer("reps", reps, 2)
        return self.forecast(self.mean.extended(steps, exog), reps, check_rng(rng))

    def points(self, steps: int = 1, exog: Any = None, **options: Any) -> pd.Series:
        """The point forecasts."""
        return self(steps, exog, **options).predicted_mean

    @abstractmethod
    def forecast(
        self, mean: SharedMean, reps: int, rng: np.random.Generator
    ) -> RegimeForecast:
        """The forecast for the later dates of an extended ``mean``."""

    @property
    def end(self) -> int:
        """The first row after the data."""
        return len(self.units.observed)

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions, in the user's units."""
        history = self.units.history[self.end - len(self.errors) :]
        return (history - self.units.errors(self.errors)).rename(None)

    def labels(self, mean: SharedMean) -> pd.Index:
        """The later dates of an extended ``mean``."""
        return mean.design.labels(self.end, self.end + mean.design.steps)


@dataclass(frozen=True, eq=False)
class NormalForecaster(Forecaster):
    """A linear model with normal errors, whose variance is ``inflation`` times larger.

    The intervals follow any change in the variance that the search found.
    """

    inflation: float

    @abstractmethod
    def moments(self, mean: SharedMean) -> tuple[Array, Array]:
        """The forecasts and their s.d. on the models' scale, at a constant variance."""

    def law(self, mean: SharedMean) -> tuple[Array, Array]:
        """The `moments`, at the variance of the later dates."""
        centre, deviations = self.moments(mean)
        variances, steps = deviations**2 * self.inflation, len(centre)
        if self.units.search is not None:
            spread = self.units.spread(steps)[self.end - len(self.errors) :]
            past, later = np.split(spread, [-steps])
            ratio = np.mean((self.errors / past) ** 2) / np.mean(self.errors**2)
            gains = np.diff(variances, prepend=0).clip(0)
            variances = ratio * np.convolve(gains, later**2)[:steps]
        return centre, np.sqrt(variances)

    def forecast(
        self, mean: SharedMean, reps: int, rng: np.random.Generator
    ) -> RegimeForecast:
        units, labels = self.units, self.labels(mean)
        return normal_forecast(
            units.history, labels, *self.law(mean), units.transform, units.floor
        )


@dataclass(frozen=True, eq=False)
class OwnForecaster(NormalForecaster):
    """The user's own kind of model, refitted with the added terms."""

    fit: Any
    # It cannot be stored, and is then read from the fit again.
    description: Description | None

    def __getstate__(self) -> dict[str, Any]:
        return PlainState.__getstate__(replace(self, description=None))

    def moments(self, mean: SharedMean) -> tuple[Array, Array]:
        forecast, end = (
            (self.description or read_fit(self.fit).description).forecast,
            self.end,
        )
        assert forecast
        added = [c.values for c in mean.added if c.name not in mean.removed]
        future = np.vstack([mean.design.exog, *added])[:, end:]
        centre, deviations = forecast(mean.design.steps, future)
        return centre + mean.level[end:], deviations


@dataclass(frozen=True, eq=False)
class ArForecaster(NormalForecaster):
    """An autoregression."""

    lags: tuple[int, ...]
    coefficients: Array

    def moments(self, mean: SharedMean) -> tuple[Array, Array]:
        design = mean.working
        recursion = Recursion(design, self.lags, self.coefficients)
        centre = recursion.run(self.end, np.zeros((1, design.steps)))[0]
        recursion.check_explosion(self.end, centre)
        slopes = self.coefficients[design.has_constant :][: len(self.lags)]
        whole = Filter(from_lags(self.lags, -slopes), differences=design.differences)
        variances = np.cumsum(whole.response(design.steps) ** 2)
        if self.inflation > 1:
            # The inflation has the average cost of estimation, which this replaces.
            variances += self._estimation_variances(design, centre[0], whole)
            variances /= 1 + len(self.coefficients) / len(self.errors)
        deviations = np.sqrt(np.mean(self.errors**2) * variances)
        return centre[0] + mean.level[self.end :], deviations

    def _estimation_variances(
        self, design: Design, centre: Array, whole: Filter
    ) -> Array:
        """What the coefficients' errors add at each step, by the delta method."""
        changes = apply_filter(np.r_[design.endog, centre], design.differences)
        ones = np.ones((int(design.has_constant), len(changes)))
        columns = np.vstack([ones, padded_lags(changes, self.lags), design.fixed])
        _, past, later = np.split(columns, [self.end - len(self.errors), self.end], 1)
        slopes = lfilter([1], np.convolve(whole.ar, whole.differences), later)
        found = least_squares(past, self.errors).factor
        assert found
        kept, factor = found
        return np.asarray(
            np.square(np.linalg.solve(factor.T, slopes[kept])).sum(axis=0)
        )


class Volatility(NamedTuple):
    """A GJR-GARCH variance, and its fitted values."""

    omega: float
    alpha: Array
    gamma: float
    beta: float
    variances: Array

    def errors(self, innovations: Array, past: Array) -> Array:
        """What (steps, paths) innovations of variance 1 give, after ``past`` errors."""
        errors, variance = innovations.copy(), np.array(self.variances[-1])
        recent = np.tile(past[::-1][: len(self.alpha), None], errors.shape[1])
        for error in errors:
            variance = self.omega + self.beta * variance + self.alpha @ recent**2
            variance += self.gamma * np.minimum(recent[0], 0) ** 2
            error *= np.sqrt(variance)
            recent = np.vstack([error, recent[:-1]])
        return errors


@dataclass(frozen=True, eq=False)
class PathForecaster(Forecaster):
    """A model that is simulated, from its own resampled errors.

    ``driver`` is the row of the user's regressor that decides the regime, if one does.
    ``weights`` are the fitted regimes', if each regime has a variance of its own.
    """

    recursion: Recursion
    inflation: float = 1.0
    volatility: Volatility | None = None
    driver: int | None = None
    weights: Array | None = None

    def forecast(
        self, mean: SharedMean, reps: int, rng: np.random.Generator
    ) -> RegimeForecast:
        rows = range(self.end, self.end + mean.design.steps)
        paths, centre = self.simulate(mean, rows, reps, "bootstrap", rng)
        if self.recursion.variable is None:  # a linear mean needs no noise
            centre = self.simulate(mean, rows, 1, "skeleton", rng)[1]
        return simulated_forecast(self.units.history, self.labels(mean), centre, paths)

    def simulate(
        self, mean: SharedMean, rows: range, count: int, method: str, rng: Any
    ) -> tuple[Array, Array]:
        """(count, rows) paths and their point forecast, in the user's units."""
        recursion = self.recursion_on(mean)
        paths, means = self.run(recursion, rows, count, method, rng)
        recursion.check_explosion(rows.start, paths)
        level, restore = mean.level[rows.start : rows.stop], self.units.restore
        return restore(paths + level), restore(means.mean(axis=0) + level)

    def recursion_on(self, mean: SharedMean) -> Recursion:
        """The recursion for the dates of an extended ``mean``."""
        z = self.recursion.variable
        if z is not None and self.driver is not None:
            z = z._replace(values=mean.design.exog[self.driver])
        return replace(self.recursion, design=mean.working, variable=z)

    def run(
        self, recursion: Recursion, rows: range, count: int, method: str, rng: Any
    ) -> tuple[Array, Array]:
        """The paths and their one-step means, as the candidate sees the series."""
        check_option("method", method, ("bootstrap", "monte_carlo", "skeleton"))
        check_size(count, len(rows))
        spread = self.units.spread(recursion.design.steps)
        sizes, scale = spread[self.end - len(self.errors) : self.end], None
        if self.volatility:
            sizes = np.sqrt(self.volatility.variances)
        elif self.weights is not None:
            scale = regime_scale(self.weights, self.errors / sizes)
            sizes = sizes * scale(self.weights)
        pool, shape = self.errors / sizes, (len(rows), count)
        if method == "bootstrap":
            shocks = check_rng(rng).choice(pool - pool.mean(), shape)
        else:
            shocks = check_rng(rng).normal(0, pool.std(), shape) * (
                method != "skeleton"
            )
        if self.volatility:
            shocks = self.volatility.errors(shocks, self.errors)
        else:
            shocks *= spread[rows.start : rows.stop, None]
        return recursion.run(rows.start, shocks.T * np.sqrt(self.inflation), scale)


@dataclass(frozen=True, eq=False)
class MarkovForecaster(Forecaster):
    """Hidden regimes, each with a row of ``coefficients`` and a standard deviation.

    ``transition`` has the chances of the next regime in each column, and ``latest``
    those of the last row's regime.
    """

    lags: tuple[int, ...]
    coefficients: Array
    deviations: Array
    transition: Array
    latest: Array

    def forecast(
        self, mean: SharedMean, reps: int, rng: np.random.Generator
    ) -> RegimeForecast:
        design, end, split = mean.working, self.end, 1 + len(self.lags)
        check_size(reps, design.steps)
        own, common = np.split(self.coefficients, [split], axis=1)
        drive = own[:, :1] + common @ design.fixed[:, end:]
        # The weights of earlier levels, the differences included, the oldest first.
        polynomials = from_lags(self.lags, -own[:, 1:])
        taps = -np.array([np.convolve(p, design.differences) for p in polynomials])
        taps, reach = taps[:, :0:-1], taps.shape[1] - 1
        paths = np.zeros((reach + design.steps, reps))
        paths[:reach] = design.endog[end - reach :, None]
        chances = np.full(reps, self.transition[1] @ self.latest)
        centre, every = np.empty(design.steps), np.arange(reps)
        for step in range(design.steps):
            means = taps @ paths[step : step + reach] + drive[:, step, None]
            centre[step] = np.mean(means[0] + chances * (means[1] - means[0]))
            regime = (rng.random(reps) < chances).astype(int)
            noise = self.deviations[regime] * rng.standard_normal(reps)
            paths[reach + step] = means[regime, every] + noise
            chances = self.transition[1, regime]
        level, restore = mean.level[end:], self.units.restore
        centre, paths = restore(centre + level), restore(paths[reach:].T + level)
        return simulated_forecast(self.units.history, self.labels(mean), centre, paths)
