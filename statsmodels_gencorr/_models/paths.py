"""Run a fitted mean forward, for many paths at once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._core.errors import warn
from .._inference.parallel import with_progress
from .._input.alignment import future_columns
from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter, from_lags
from .design import Design

# A path this many times the data's range away from them has left the fitted region.
_FAR = 3
# The least variance of a regime, as a share of the average.
_LEAST_VARIANCE = 0.01
# Paths times steps: 200 MB for each of the few arrays that hold them.
_MAX_VALUES = 25_000_000
_EXPLOSIVE = (
    "The fitted model is explosive in the regime that they reach. Check its "
    "coefficients, and try differences, logs or a shorter horizon."
)


class ThresholdVariable(NamedTuple):
    """What decides the regime, z, before it is lagged.

    ``filter`` is (c, w) if z is c + w[0] y(t) + w[1] y(t-1) + ..., and so can be
    simulated with the series. ``is_given`` is false for the differenced series itself.
    """

    name: str
    values: Array
    filter: tuple[float, Array] | None
    is_given: bool = True
    is_regressor: bool = False

    @property
    def outside_names(self) -> tuple[str, ...]:
        """Its name, if neither the series nor the regressors give its values."""
        return () if self.filter or self.is_regressor else (self.name,)

    def on(self, design: Design, outside: Array) -> "ThresholdVariable":
        """The variable for another design, given any values from ``outside``."""
        if self.is_regressor:
            outside = design.exog[design.exog_names.index(self.name)]
        return self._replace(values=self.of(design.endog) if self.filter else outside)

    def of(self, levels: Array) -> Array:
        """Its values beside other (..., n) levels of the series."""
        if self.filter is None:
            return np.broadcast_to(self.values, levels.shape)
        return apply_filter(levels, self.filter[1]) + self.filter[0]


@dataclass(frozen=True, eq=False)
class Recursion:
    """A mean at its estimates: linear, or with the regimes' ``weights`` at each z."""

    design: Design
    lags: tuple[int, ...]
    coefficients: Array
    weights: Callable[[Array], Array] = np.ones_like
    variable: ThresholdVariable | None = None
    delay: int = 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "model" in state:  # format 2
            state = vars(
                Recursion(state["model"], state["lags"], state["coefficients"])
            )
        vars(self).update(state)

    def extended(self, stop: int, exog: Any, variable: Any = None) -> "Recursion":
        """The recursion up to row ``stop``, given the user's values after the data."""
        steps, z = max(stop - len(self.design.endog), 0), self.variable
        design = self.design.extended(steps, exog)
        if z is not None:
            later = future_columns(
                *("threshold_variable", variable, z.outside_names),
                *(design.index, max(steps - self.delay, 0)),
            )
            z = z.on(design, np.append(z.values, later))
        return replace(self, design=design, variable=z)

    def run(
        self, origin: int, shocks: Array, scale: Callable[[Array], Array] | None = None
    ) -> tuple[Array, Array]:
        """The (paths, steps) levels from row ``origin``, and their one-step means.

        The means of a differenced series are summed back up, as the series itself is.
        The rows before ``origin`` are the data's. An explosive path is not finite.
        """
        design, (count, steps) = self.design, shocks.shape
        variable = self.variable or ThresholdVariable("", design.endog, None)
        drive, slopes = self._terms(origin, origin + steps)
        offset, taps = variable.filter or (0.0, np.ones(1))
        undo = -design.differences[:0:-1]
        reach = max(*self.lags, self.delay, len(undo), len(taps) - 1)

        def with_history(values: Array) -> Array:
            out = np.zeros((reach + steps, count))
            known = values[max(origin - reach, 0) : origin + steps]
            out[max(reach - origin, 0) :][: len(known)] = known[:, None]
            return out

        levels, z = with_history(design.endog), with_history(variable.values)
        series = with_history(apply_filter(design.endog, design.differences))
        lags, means = np.array(self.lags, dtype=int), levels.copy()
        by_date: Any = np.ascontiguousarray(shocks.T)
        with np.errstate(over="ignore", invalid="ignore"):
            for t, shock in enumerate(with_progress(by_date, "steps"), reach):
                if variable.filter and not self.delay:  # z holds earlier values alone
                    z[t] = offset + taps[:0:-1] @ levels[t + 1 - len(taps) : t]
                weights = self.weights(z[t - self.delay])
                by_regime = slopes @ series[t - lags] + drive[t - reach, :-1, None]
                mean = (weights * by_regime).sum(axis=0) + drive[t - reach, -1]
                series[t] = mean + (shock * scale(weights) if scale else shock)
                levels[t], means[t] = series[t], mean
                if len(undo):
                    levels[t] += undo @ levels[t - len(undo) : t]
                    means[t] += undo @ means[t - len(undo) : t]
                if variable.filter:
                    z[t] = offset + taps[::-1] @ levels[t + 1 - len(taps) : t + 1]
        return levels[reach:].T, means[reach:].T

    def rebuild(self, origin: int, shocks: Array) -> Array:
        """Whole series: the data's rows before ``origin``, and then the paths."""
        history = np.tile(self.design.endog[:origin], (len(shocks), 1))
        return np.hstack([history, self.run(origin, shocks)[0]])

    def check_explosion(self, origin: int, paths: Array) -> None:
        """Refuse paths that overflow, and warn if an explosive regime holds some."""
        if not (np.abs(paths) < 1e150).all():
            raise ValueError(f"The simulated paths overflow. {_EXPLOSIVE}")
        endog, taps = self.design.endog, self.design.differences
        series = apply_filter(endog, taps)[len(taps) - 1 :]
        low, high = series.min(), series.max()
        history = np.tile(endog[:origin][-len(taps) :], (len(paths), 1))
        latest = np.hstack([history, paths[:, -len(taps) :]])[:, -len(taps) :]
        ends = latest @ taps[::-1]
        beyond = np.maximum(ends - high, low - ends) / (high - low)
        share = np.mean(beyond > 0)
        # A trend also leaves the data's range, so check the roots too.
        if (beyond.max() > _FAR or share > 0.5) and self.is_explosive():
            warn(
                f"{share:.1%} of the simulated paths end outside the range of the "
                f"data, and the largest is {np.abs(ends).max():.3g}. {_EXPLOSIVE}"
            )

    def is_explosive(self) -> bool:
        """Whether a regime that holds far from the data has an explosive root."""
        far = self.weights(np.array([-np.inf, np.inf])).reshape(-1, 2)
        polynomials = from_lags(self.lags, far.T @ -self._terms(0, 0)[1])
        return any(np.abs(np.roots(p)).max(initial=0) > 1 for p in polynomials)

    def _terms(self, start: int, stop: int) -> tuple[Array, Array]:
        """What does not depend on the path, and the (regimes, lags) slopes.

        The first is (steps, regimes + 1): each regime's own part, and the common one.
        """
        design = self.design
        own, common = np.split(design.fixed[:, start:stop], [design.switching_exog])
        first = int(design.has_constant)
        last = first + len(self.lags)
        split = len(self.coefficients) - len(common)
        regimes = self.weights(np.zeros(1)).size
        by_regime = self.coefficients[:split].reshape(regimes, -1)
        drive = by_regime[:, last:] @ own + by_regime[:, :first].sum(axis=1)[:, None]
        drive = np.vstack([drive, self.coefficients[split:] @ common])
        return drive.T, by_regime[:, first:last]


def regime_scale(weights: Array, resid: Array) -> Callable[[Array], Array]:
    """The innovations' standard deviation, as a function of the regimes' weights."""
    variances = np.linalg.lstsq(weights.T, resid**2, rcond=None)[0]
    floor = _LEAST_VARIANCE * np.mean(resid**2)
    return lambda weights: np.sqrt(np.maximum(variances @ weights, floor))


def stays_near(levels: Array, endog: Array) -> Array:
    """Which simulated series have not exploded."""
    reach = 1e6 * np.ptp(endog)
    return (levels.max(axis=-1) < endog[0] + reach) & (
        levels.min(axis=-1) > endog[0] - reach
    )


def check_size(count: int, steps: int) -> None:
    """Refuse more paths than fit in memory."""
    if count * steps > _MAX_VALUES:
        raise ValueError(
            f"{count:,} paths of {steps:,} steps pass the limit of {_MAX_VALUES:,} "
            "values. Ask for fewer paths or steps."
        )
