"""One regression with regimes: its columns, and the search for its switch."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from .._core.wording import counted, listed
from .._numerics.arrays import Array, lag_columns
from .design import Design
from .estimation import Estimate, least_squares
from .moments import whiten
from .paths import Recursion, ThresholdVariable
from .thresholds import Thresholds
from .transitions import Transition

Regimes = Thresholds | Transition
# Rows times columns of the regression: 800 MB of floats.
_MAX_CELLS = 10**8
# Rows times delays times the cube of the switching coefficients: a few minutes.
_MAX_WORK = 10**12


class Switch(NamedTuple):
    """What a search found: the sum of squares, the delay, and where regimes change.

    ``values`` holds a SETAR's thresholds, or a STAR's gamma and location.
    """

    ssr: float
    delay: int
    values: Array


@dataclass(frozen=True, eq=False)
class RegimeRegression:
    """A regime model at given lags, with the delays to try and its first row."""

    design: Design
    variable: ThresholdVariable
    regimes: Regimes
    lags: tuple[int, ...]
    delays: tuple[int, ...]
    start: int

    @property
    def nobs(self) -> int:
        """The number of rows."""
        return len(self.design.endog) - self.start

    @property
    def switching(self) -> int:
        """The number of first columns whose coefficients differ by regime."""
        return self.design.has_constant + len(self.lags) + self.design.switching_exog

    @property
    def names(self) -> tuple[list[str], list[str]]:
        """The names of the regressors that switch, and of those that do not."""
        names = self.design.names(self.lags)
        return names[: self.switching], names[self.switching :]

    @cached_property
    def columns(self) -> Array:
        """The (d, n) regressors and the response."""
        return self.design.regression(self.lags, self.start)

    @cached_property
    def whitened(self) -> tuple[Array, Array]:
        """The `columns` as the searches take them, and the linear sum of squares."""
        return self.design.whiten(self.columns)

    def z(self, delay: int) -> Array:
        """The value that decides each row's regime."""
        return self.variable.values[self.start - delay :][: self.nobs]

    @property
    def every_z(self) -> Array:
        """The (delays, n) values of `z`."""
        return lag_columns(self.variable.values, self.delays, self.nobs)

    @cached_property
    def _means(self) -> Array:
        return self.columns[1:].mean(axis=-1, keepdims=True)

    def of_simulated(self, levels: Array) -> tuple[Array, Array, Array]:
        """`whitened` and `every_z` for each of some (series, n) simulated levels."""
        columns = self.design.regression(self.lags, self.start, levels)
        z = self.variable.of(levels)
        if self.design.has_constant:  # the data's means are near enough to each one's
            columns[:, 1:] -= self._means
        return *whiten(columns), lag_columns(z, self.delays, self.nobs)

    def solve(self) -> Switch:
        """The switch with the least sum of squares."""
        self.check_room()
        (columns, ssr), z = self.whitened, self.every_z
        self._check_rank(columns)
        if (np.ptp(z, axis=-1) <= 1e-14 * np.abs(z[:, 0])).any():
            raise ValueError(
                "The threshold variable is constant over the sample, so it cannot "
                "separate regimes. Pass one that varies."
            )
        share, row, values = self.regimes.search(columns, self.switching, z)
        return Switch(float(max(share, 1e-16) * ssr), self.delays[row], values)

    def regressors(self, columns: Array, values: Array, z: Array) -> Array:
        """Each regime's own regressors and then the common ones, at a switch."""
        count, weights = self.switching, self.regimes.weights(values, z)
        every = np.empty(((len(weights) - 1) * count + len(columns) - 1, len(z)))
        own, common = every[: len(weights) * count], every[len(weights) * count :]
        np.multiply(weights[:, None], columns[:count], own.reshape(-1, count, len(z)))
        common[:] = columns[count:-1]
        return every

    def estimate(self, columns: Array, values: Array, z: Array) -> Estimate:
        """Fit (d, n) columns, at a switch with these ``values`` and lagged z."""
        found = least_squares(self.regressors(columns, values, z), columns[-1])
        slopes, count = self.regimes.slopes(values, z), self.switching
        if not len(slopes):
            return found
        change = found.coefficients[count : 2 * count] @ columns[:count]
        gradient = np.vstack([found.gradient, slopes * change])
        return Estimate(found.coefficients, found.resid, gradient, None)

    def recursion(self, delay: int, values: Array, coefficients: Array) -> Recursion:
        """The model at these estimates, ready to simulate."""
        weights = partial(self.regimes.weights, values)
        return Recursion(
            self.design, self.lags, coefficients, weights, self.variable, delay
        )

    def check_room(self) -> None:
        """Refuse too few rows for the coefficients, and too large a regression."""
        count, nobs = self.regimes.count, max(self.nobs, 0)
        if not self.switching:
            raise ValueError(
                "Nothing differs between the regimes. Add lags, or a constant with "
                "trend='c'."
            )
        width = count * self.switching + len(self.names[1])
        if nobs < (needed := width + 2 * count + 2):
            raise ValueError(
                f"There are too few rows for {count} regimes: with "
                f"{counted(self.switching, 'coefficient')} each they need at least "
                f"{needed}, and the lags and the delay leave {nobs}. Use fewer lags or "
                "regimes, or a longer series."
            )
        if nobs * width > _MAX_CELLS:
            raise ValueError(
                f"{nobs:,} rows by {width} coefficients pass the limit of "
                f"{_MAX_CELLS:,} values. Use fewer lags or regressors."
            )

        if (work := nobs * len(self.delays) * self.switching**3) > _MAX_WORK:
            raise ValueError(
                f"The search is too large: {nobs:,} rows, times "
                f"{counted(len(self.delays), 'delay')}, times the cube of "
                f"{self.switching} coefficients in each regime is {work:.1e}, and the "
                f"limit is {_MAX_WORK:.0e}. Pass a delay, or list fewer lags, as in "
                "lags=[1, 2, 24]."
            )

    def _check_rank(self, columns: Array) -> None:
        *is_kept, has_noise = np.count_nonzero(columns, axis=-1)
        names = self.design.names(self.lags)
        if lost := [n for n, kept in zip(names, is_kept, strict=True) if not kept]:
            raise ValueError(
                f"The regressors are collinear: the others already explain "
                f"{listed(lost)}. Leave out what repeats the constant, the trend, the "
                "seasons or another column."
            )
        if not has_noise:
            raise ValueError(
                "A linear model fits the series perfectly, so there is nothing for "
                "regimes to explain."
            )
