"""What the searches for breaks share: the best dates, and their p-values."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from .._numerics.arrays import Array

# The cost of one regime, from its total and its number of values.
Cost = Callable[[Array, Array], Array]

MOST_BREAKS = 5
_BLOCKS = 48


def shortest_regime(nobs: int) -> int:
    """The fewest values between two breaks, or between a break and an end."""
    return max(10, nobs // _BLOCKS)


@lru_cache(maxsize=16)
def _grid(length: int) -> tuple[Array, Array, Array, Array]:
    """The grid's dates, and each regime's start, stop and place among all pairs."""
    grid = np.arange(_BLOCKS + 1) * length // _BLOCKS
    is_long = grid - grid[:, None] >= shortest_regime(length)
    starts, stops = is_long.nonzero()
    return grid, grid[starts], grid[stops], np.flatnonzero(is_long)


class Partitions:
    """The cheapest ways to cut a series, by Bai and Perron's dynamic programme.

    It runs on a grid of dates, which keeps the work linear. `dates` then places
    each break exactly, between its neighbours.
    """

    def __init__(self, values: Array, counts: Array, cost: Cost) -> None:
        self._cost, self._shortest = cost, shortest_regime(len(values))
        self._totals, self._counts = np.zeros((2, len(values) + 1))
        values.cumsum(out=self._totals[1:])
        counts.cumsum(out=self._counts[1:])
        self._grid, starts, stops, places = _grid(len(values))
        self._costs = costs = np.full((_BLOCKS + 1, _BLOCKS + 1), np.inf)
        costs.ravel()[places] = self._of_regimes(starts, stops)
        # The least cost of reaching each date of the grid with 0, 1, 2, ... breaks.
        self._best = best = np.empty((MOST_BREAKS + 1, _BLOCKS + 1))
        best[0] = costs[0]
        for count in range(MOST_BREAKS):
            np.minimum.reduce(best[count, :, None] + costs, out=best[count + 1])
        # What each number of breaks saves on the grid.
        self.gains = costs[0, -1] - best[:, -1]

    def _of_regimes(self, start: Array | int, stop: Array | int) -> Array:
        counts = self._counts[stop] - self._counts[start]
        totals = self._totals[stop] - self._totals[start]
        return np.where(counts > 0, self._cost(totals, np.maximum(counts, 1)), np.inf)

    def _between(self, start: Array | int, stop: Array | int) -> Array:
        is_long = np.subtract(stop, start) >= self._shortest
        return np.where(is_long, self._of_regimes(start, stop), np.inf)

    def rough_dates(self, count: int) -> list[int]:
        """The first date of each later regime, on the grid."""
        block, dates = _BLOCKS, []
        for best in reversed(self._best[:count]):
            block = int((best + self._costs[:, block]).argmin())
            dates.append(int(self._grid[block]))
        return dates[::-1]

    def dates(self, count: int, dispersion: float) -> tuple[list[int], float]:
        """Each break's median date under the likelihood, and what the choice costs.

        The cost is how much less the breaks gain on average over their dates than at
        these. Dates near the ends count for less, as a short spell is easily matched.
        """
        length, cost = len(self._totals) - 1, 0.0
        edges = [0, *self.rough_dates(count), length]
        for i in range(1, count + 1):
            gains = self.profile(edges[i - 1], edges[i + 1]) / dispersion
            share = np.linspace(0, 1, len(gains))
            prior = 6 * share * (1 - share) / length
            mass = np.cumsum(prior * np.exp((gains - gains.max()) / 2))
            middle = int(mass.searchsorted(mass[-1] / 2))
            edges[i] = edges[i - 1] + middle
            cost += gains[middle] - gains.max() - 2 * np.log(mass[-1])
        return edges[1:-1], float(cost)

    def profile(self, start: int, stop: int) -> Array:
        """What a break at each date from ``start`` to before ``stop`` would save."""
        dates = np.arange(start, stop)
        parts = self._between(start, dates) + self._between(dates, stop)
        return self._between(start, stop) - parts


def supremum_pvalue(statistic: float, df: int, trim: float) -> float:
    """The tail of the largest chi-square over dates, by DeLong's (1981) expansion."""
    if statistic <= df + 2:
        return 1.0
    span = 2 * np.log((1 - trim) / trim)
    log_density = df / 2 * np.log(statistic / 2) - statistic / 2
    density = np.exp(log_density - special.gammaln(df / 2))
    return float(min(1, density * ((1 - df / statistic) * span + 2 / statistic)))
