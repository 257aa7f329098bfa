"""An exponential smoothing model, whichever of statsmodels' classes fitted it."""

from dataclasses import dataclass

import numpy as np

from ..._numerics.arrays import Array
from .scoring import Constraints

# The smoothing parameters alpha, beta, gamma and phi come before the initial states.
SMOOTHING = 4


@dataclass(frozen=True, eq=False)
class Smoother:
    """The recursions' form, their parameters, and how those were estimated.

    Attributes
    ----------
    trend, seasonal
        "add", "mul" or None.
    params
        Alpha, beta, gamma and phi; then the initial level, trend and seasons. The
        seasons are in the order of the first dates; without any, there is one zero.
    free
        Which of ``params`` were estimated.
    constraints
        Those on the smoothing parameters that were estimated.
    start
        The library's name for where the initial states came from.
    holt
        Whether beta is a share of alpha, as Holt wrote it.
    """

    trend: str | None
    seasonal: str | None
    params: Array
    free: Array
    constraints: Constraints
    start: str
    holt: bool

    @property
    def period(self) -> int:
        """The length of the season, or 1."""
        return len(self.params) - SMOOTHING - 2

    @property
    def is_additive(self) -> bool:
        """Whether the fitted values are linear in the series."""
        return "mul" not in (self.trend, self.seasonal)

    def response(self, length: int) -> Array:
        """The effect of one error on later values, as if every part were additive."""
        alpha, beta, gamma, phi = self.params[:SMOOTHING]
        response = np.full(length, alpha)
        if self.trend:
            slope = alpha * beta if self.holt else beta
            response += slope * (np.cumsum(phi ** np.arange(length)) - 1)
        if self.seasonal:
            response[:: self.period] += gamma
        response[0] = 1
        return response

    def generate(self, errors: Array) -> Array:
        """The series whose one-step errors are ``errors``; time runs down the rows."""
        alpha, beta, gamma, phi, level, trend, *seasons = self.params
        beta = alpha * beta if self.holt else beta
        series = np.empty(errors.shape)
        for t, error in enumerate(errors):
            trend = trend**phi if self.trend == "mul" else trend * phi
            base = level * trend if self.trend == "mul" else level + trend
            season, for_level, for_season = seasons[t % self.period], error, error
            if self.seasonal == "mul":
                series[t] = base * season + error
                for_level, for_season = error / season, error / base
            else:
                series[t] = base + season + error
            trend = trend + beta * for_level / (level if self.trend == "mul" else 1)
            level = base + alpha * for_level
            seasons[t % self.period] = season + gamma * for_season
        return series


def states_by_rule(smoother: Smoother, series: Array) -> Array:
    """The (series, 2 + period) initial states of an additive model, unestimated."""
    states = np.tile(smoother.params[SMOOTHING:], (len(series), 1))
    rule = _RULES.get(smoother.start)
    if rule is not None:
        level, trend, seasons = rule(series, smoother.period)
        states[:, 0] = level
        states[:, 1] = trend if smoother.trend else 0
        states[:, 2:] = seasons
    return states


def _heuristic(series: Array, period: int) -> tuple[Array, Array, Array]:
    """Hyndman's start: a classical decomposition, then a line through its trend."""
    seasons = np.zeros((len(series), period))
    if period > 1:
        half = period // 2
        cycles = max(min(5, series.shape[1] // period), -(-(10 + 2 * half) // period))
        head = series[:, : cycles * period]
        window = np.ones(2 * half + 1)
        window[[0, -1]] = 1 if period % 2 else 0.5
        windows = np.lib.stride_tricks.sliding_window_view(head, len(window), axis=1)
        series = windows @ window / period
        detrended = head[:, half:-half] - series
        for season in range(period):
            first = (season - half) % period
            seasons[:, season] = detrended[:, first::period].mean(axis=1)
        seasons -= seasons.mean(axis=1, keepdims=True)
    trend, level = np.polyfit(np.arange(1, 11), series[:, :10].T, 1)
    return level, trend, seasons


def _legacy(series: Array, period: int) -> tuple[Array, Array, Array]:
    """The older start of Holt-Winters, from the first two cycles."""
    first, second = series[:, :period], series[:, period : 2 * period]
    trend = (second - first).mean(axis=1) / period
    if period == 1:
        return first[:, 0], trend, np.zeros_like(first)
    level = series[:, ::period].mean(axis=1)
    return level, trend, first - level[:, None]


_RULES = {"heuristic": _heuristic, "legacy-heuristic": _legacy}
