"""What the searches for breaks share: the best dates, and their p-values."""

from collections.abc import Callable

import numpy as np
from scipy import special

from .._numerics.arrays import Array

# The cost of one regime, from its total and its number of values.
Cost = Callable[[Array, Array], Array]

MOST_BREAKS = 5
_BLOCKS = 48
_STARTS, _STOPS = np.triu_indices(_BLOCKS + 1, 1)


def shortest_regime(nobs: int) -> int:
    """The fewest values between two breaks, or between a break and an end."""
    return max(10, nobs // _BLOCKS)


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
        self._grid = np.arange(_BLOCKS + 1) * len(values) // _BLOCKS
        self._costs = costs = np.full((_BLOCKS + 1, _BLOCKS + 1), np.inf)
        costs[_STARTS, _STOPS] = self._between(self._grid[_STARTS], self._grid[_STOPS])
        # The least cost of reaching each date of the grid with 0, 1, 2, ... breaks.
        self._best = [costs[0]]
        for _ in range(MOST_BREAKS):
            self._best.append((self._best[-1][:, None] + costs).min(axis=0))
        # What each number of breaks saves on the grid.
        self.gains = costs[0, -1] - np.array(self._best)[:, -1]

    def _between(self, start: Array | int, stop: Array | int) -> Array:
        counts = self._counts[stop] - self._counts[start]
        totals = self._totals[stop] - self._totals[start]
        is_long = (np.subtract(stop, start) >= self._shortest) & (counts > 0)
        costs = self._cost(np.where(is_long, totals, 1), np.where(is_long, counts, 1))
        return np.where(is_long, costs, np.inf)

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
