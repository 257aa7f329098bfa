"""The ``get_forecast`` of the fits in comparisons that were stored in format 2."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.checks import check_integer, check_rng
from .._input.alignment import future_columns
from .._models.design import Design
from .._models.forecast import RegimeForecast
from .._models.paths import Recursion, check_size
from .._numerics.arrays import Array
from .forecasts import Volatility


@dataclass(frozen=True, eq=False)
class Simulated:
    """Forecasts of a linear mean whose errors have a GJR-GARCH variance.

    ``variance`` is the last one, and ``recent`` holds the last errors, latest first.
    New errors are ``innovations`` times their deviation; without any they are normal.
    """

    recursion: Recursion
    omega: float
    alpha: Array
    gamma: float = 0.0
    beta: float = 0.0
    variance: float = 0.0
    recent: Array | None = None
    innovations: Array | None = None

    def __call__(
        self, steps: int = 1, exog: Any = None, *, reps: int = 5000, rng: Any = 0
    ) -> RegimeForecast:
        """As `SETARResults.get_forecast`."""
        steps = check_integer("steps", steps, 1)
        check_size(check_integer("reps", reps, 2), steps)
        design = self.recursion.design.extended(steps, exog)
        recursion, end = replace(self.recursion, design=design), len(design.endog)
        shocks = self._errors(check_rng(rng), steps, reps)
        paths, means = recursion.run(end, np.vstack([np.zeros(steps), shocks.T]))
        recursion.check_explosion(end, paths)
        index = design.labels(end, end + steps)
        return RegimeForecast(design.name, index, means[0], paths[1:])

    def _errors(self, rng: np.random.Generator, steps: int, reps: int) -> Array:
        if self.recent is None or self.innovations is None:
            return rng.normal(0, np.sqrt(self.omega), (steps, reps))
        last = np.array([self.variance])
        volatility = Volatility(self.omega, self.alpha, self.gamma, self.beta, last)
        innovations = rng.choice(self.innovations, (steps, reps))
        return volatility.errors(innovations, self.recent[::-1])


@dataclass(frozen=True, eq=False)
class WithDummies:
    """A state space fit's forecast, with its dummies' future."""

    results: Any
    model: Design
    names: list[str]

    def __call__(self, steps: int = 1, exog: Any = None, **options: Any) -> Any:
        """As the fit's own ``get_forecast``; ``exog`` holds the user's columns."""
        steps = check_integer("steps", steps, 1)
        assert self.model.dummies
        dummies = self.model.dummies.columns(self.model.index, steps)[-steps:].T
        names = self.names[: -len(dummies) or None]
        own = future_columns("exog", exog, names, self.model.index, steps).T
        every = np.vstack([own, dummies])
        return self.results.get_forecast(steps, exog=every.T, **options)

    def mean(self, steps: int = 1, exog: Any = None, **options: Any) -> Any:
        """The point forecasts."""
        return self(steps, exog, **options).predicted_mean
