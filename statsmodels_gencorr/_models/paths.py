"""Run a fitted regime model forward, for many paths at once."""

from dataclasses import dataclass

import numpy as np

from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter
from .model import RegimeModel


@dataclass(frozen=True, eq=False)
class Recursion:
    """A model at its estimates."""

    model: RegimeModel
    lags: tuple[int, ...]
    delay: int
    switch: Array
    coefficients: Array

    def run(
        self,
        origin: int,
        shocks: Array,
        exog: Array | None = None,
        z: Array | None = None,
        scale: "Scale | None" = None,
    ) -> tuple[Array, Array]:
        """The (paths, steps) levels from row ``origin``, and their one-step means.

        The means of a differenced series are summed back up, as the series itself is.
        The rows before ``origin`` are the data's. ``exog`` and ``z`` stand in for the
        model's own when the paths go beyond those. An explosive path is not finite.
        """
        model, (count, steps) = self.model, shocks.shape
        exog = model._exog if exog is None else exog
        drive, slopes = self._terms(origin, exog[:, : origin + steps])
        offset, taps = model._filter or (0.0, np.ones(1))
        undo = -model._differencing[:0:-1]
        reach = max(*self.lags, self.delay, len(undo), len(taps) - 1)

        def with_history(values: Array) -> Array:
            out = np.zeros((reach + steps, count))
            known = values[max(origin - reach, 0) : origin + steps]
            out[max(reach - origin, 0) :][: len(known)] = known[:, None]
            return out

        levels = with_history(model.endog)
        series = with_history(apply_filter(model.endog, model._differencing))
        variable = with_history(model._z if z is None else z)
        lags, means = np.array(self.lags, dtype=int), levels.copy()
        with np.errstate(over="ignore", invalid="ignore"):
            for t, shock in enumerate(np.ascontiguousarray(shocks.T), reach):
                if model._filter and not self.delay:  # z holds earlier values alone
                    variable[t] = offset + taps[:0:-1] @ levels[t + 1 - len(taps) : t]
                weights = model._weights(self.switch, variable[t - self.delay])
                by_regime = slopes @ series[t - lags] + drive[t - reach, :-1, None]
                mean = (weights * by_regime).sum(axis=0) + drive[t - reach, -1]
                series[t] = mean + (shock * scale(weights) if scale else shock)
                levels[t], means[t] = series[t], mean
                if len(undo):
                    levels[t] += undo @ levels[t - len(undo) : t]
                    means[t] += undo @ means[t - len(undo) : t]
                if model._filter:
                    variable[t] = (
                        offset + taps[::-1] @ levels[t + 1 - len(taps) : t + 1]
                    )
        return levels[reach:].T, means[reach:].T

    def rebuild(self, origin: int, shocks: Array) -> Array:
        """Whole series: the data's rows before ``origin``, and then the paths."""
        history = np.tile(self.model.endog[:origin], (len(shocks), 1))
        return np.hstack([history, self.run(origin, shocks)[0]])

    def is_explosive(self) -> bool:
        """Whether a regime that holds far from the data has an explosive root."""
        model, order = self.model, max(self.lags, default=0)
        slopes = self._terms(len(model.endog), model._exog)[1]
        far = model._weights(self.switch, np.array([-np.inf, np.inf]))
        polynomials = np.eye(1, order + 1).repeat(2, axis=0)
        polynomials[:, list(self.lags)] = -(far.T @ slopes)
        return any(np.abs(np.roots(p)).max(initial=0) > 1 for p in polynomials)

    def _terms(self, origin: int, exog: Array) -> tuple[Array, Array]:
        """What does not depend on the path, and the (regimes, lags) slopes.

        The first is (steps, regimes + 1): each regime's own part, and the common one.
        """
        model = self.model
        own, common = model._fixed(origin, exog)
        first = int(model._has_constant)
        last = first + len(self.lags)
        split = len(self.coefficients) - len(common)
        by_regime = self.coefficients[:split].reshape(-1, last + len(own))
        drive = by_regime[:, last:] @ own + by_regime[:, :first].sum(axis=1)[:, None]
        drive = np.vstack([drive, self.coefficients[split:] @ common])
        return drive.T, by_regime[:, first:last]


@dataclass(frozen=True, eq=False)
class Scale:
    """The innovations' standard deviation, as a function of the regimes' weights."""

    variances: Array
    floor: float

    @classmethod
    def of(cls, weights: Array, resid: Array) -> "Scale":
        """Regress the squared residuals on the weights: each SETAR regime's mean."""
        squares = resid * resid
        variances = np.linalg.lstsq(weights.T, squares, rcond=None)[0]
        return cls(variances, 1e-2 * squares.mean())

    def __call__(self, weights: Array) -> Array:
        """The standard deviation at (regimes, n) weights."""
        return np.sqrt(np.maximum(self.variances @ weights, self.floor))
