"""The exact least-squares thresholds. `moments` describes ``columns``.

With the rows sorted by the threshold variable, a split is the number of rows at or
below a threshold, and running sums give the moments of every split.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np

from .._inference.parallel import with_progress
from .._numerics.arrays import Array, batches, orthonormalize
from .moments import eliminate
from .splits import is_gap, two_regime_profile

# Moments worked on at once, so that they stay in cache.
_CACHED_VALUES = 2**17
# Each block of pairs of splits is cut into this many parts along both sides.
_PARTS = 4
# Rows times delays that are searched at once, so that they stay in cache.
_CACHED_ROWS = 2**13
# Three regimes have a number of splits that grows with the square of the rows.
_MAX_THREE_REGIME_ROWS, _MAX_MOMENTS = 100_000, 5 * 10**7


@dataclass(frozen=True, eq=False)
class Thresholds:
    """``count`` regimes that change at thresholds, which are searched unless ``known``.

    ``slack`` is the most by which rounding can put a value above a threshold.
    """

    count: int
    trim: float
    known: Array
    slack: float

    def weights(self, values: Array, z: Array) -> Array:
        """Whether each z is in each regime."""
        is_below = [z <= value + self.slack for value in values]
        inner = [is_below[1] & ~is_below[0]] if len(values) > 1 else []
        return np.array([is_below[0], *inner, ~is_below[-1]])

    def slopes(self, values: Array, z: Array) -> Array:
        """None, as a step has no derivative."""
        return np.empty((0, len(z)))

    def fewest_rows(self, nobs: int, switching: int) -> int:
        """The size of the smallest regime that a search may choose."""
        return max(ceil(round(self.trim * nobs, 9)), switching + 1)

    def search(
        self, columns: Array, switching: int, z: Array
    ) -> tuple[float, int, Array]:
        """The unexplained share, the row of z and the thresholds of the best split."""
        width, nobs = columns.shape
        least = self.fewest_rows(nobs, switching)
        if not len(self.known):
            self._check_search(width, nobs, least)
        (share,), (row,), (values,) = self.split(columns[None], switching, z[None])
        if np.isinf(share):
            raise ValueError(
                f"The threshold variable is mostly tied: no split leaves {least} rows "
                f"in each of {self.count} regimes. Lower trim, use fewer regimes, or "
                "pass a threshold_variable that takes more values."
            )
        return share, int(row), values

    def split(
        self, columns: Array, switching: int, z: Array, resid: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """`search` for (series, d, n) columns and (series, delays, n) z.

        With (series, n) ``resid`` for the last column, the series share one of each.
        If more thresholds are known than the regimes need, the best of them is used.
        """
        count, (delays, nobs) = len(columns if resid is None else resid), z.shape[1:]
        least, shares, thresholds = self.fewest_rows(nobs, switching), [], []
        if len(self.known):
            for values in self.known.reshape(-1, self.count - 1):
                for own in z.swapaxes(0, 1):
                    below = own[:, None] <= values[:, None] + self.slack
                    shares.append(_known_shares(columns, switching, below, resid))
                    thresholds.append(np.tile(values, (count, 1)))
        else:
            search = _best_threshold if self.count == 2 else _best_two_thresholds
            size = max(1, _CACHED_ROWS // nobs) if count == 1 else 1
            for part in with_progress(batches(delays, size), "delays"):
                some = z[:, part].reshape(-1, nobs)
                found = search(columns, switching, some, least, resid)
                shares += list(found[0].reshape(-1, count))
                thresholds += list(found[1].reshape(-1, count, self.count - 1))
        best = np.argmin(shares, axis=0), np.arange(count)
        return np.array(shares)[best], best[0] % delays, np.array(thresholds)[best]

    def _check_search(self, width: int, nobs: int, least: int) -> None:
        if self.count * least > nobs:
            raise ValueError(
                f"There are too few rows for {self.count} regimes of at least "
                f"{least} each; the sample has {nobs}. Lower trim."
            )
        limit = min(_MAX_THREE_REGIME_ROWS, _MAX_MOMENTS // width**2)
        if self.count == 3 and nobs > limit:
            raise ValueError(
                f"The exact search for three regimes takes at most {limit:,} rows with "
                f"these regressors; there are {nobs:,}. Find the thresholds on a part "
                "of the series, and pass them as thresholds."
            )


def _best_threshold(
    columns: Array, switching: int, z: Array, least: int, resid: Array | None
) -> tuple[Array, Array]:
    """Each unexplained share and threshold. It is infinite if ties allow no split."""
    shares, order = two_regime_profile(columns, switching, z, least, resid)
    rows, best = np.arange(len(shares)), shares.argmin(axis=-1)
    own = rows % len(z)
    return shares[rows, best], z[own, order[own, least + best - 1]]


def _best_two_thresholds(
    columns: Array, switching: int, z: Array, least: int, resid: Array | None
) -> tuple[Array, Array]:
    found, last = [], columns[:, -1] if resid is None else resid
    for i in range(max(len(last), len(z))):
        *rows, own = (x[i % len(x)] for x in (columns[:, :-1], last, z))
        share, splits = ThreeRegimes.of(np.vstack(rows), switching, own, least).best()
        found.append((share, np.sort(own)[splits - 1]))
    shares, thresholds = map(np.array, zip(*found, strict=True))
    return shares, thresholds


def _known_shares(
    columns: Array, switching: int, below: Array, resid: Array | None
) -> Array:
    """The unexplained shares, given which rows are below each threshold."""
    added = np.hstack(
        [columns[:, :switching] * x[:, None] for x in below.swapaxes(0, 1)]
    )
    last = columns[:, -1:] if resid is None else resid[:, None]
    scores = np.vecdot(orthonormalize(added, columns[:, :-1]), last)
    return 1 - np.vecdot(scores, scores)


@dataclass(frozen=True, eq=False)
class ThreeRegimes:
    """The search over every pair of splits of one series, by branch and bound.

    Dropping rows cannot raise a sum of squares. So a block of pairs is bounded from
    below by the fit without the rows whose regime differs within the block, and most
    blocks are never opened.

    ``low`` and ``high`` hold what each outer regime's own regressors leave of its
    moments. Like ``sums``, they have one entry for each of ``splits``.
    """

    splits: Array
    sums: Array
    low: Array
    high: Array
    switching: int
    least: int

    @classmethod
    def of(cls, columns: Array, switching: int, z: Array, least: int) -> "ThreeRegimes":
        """Prepare for (d, n) whitened columns."""
        order = z.argsort()
        ordered, splits = columns.take(order, -1), np.flatnonzero(is_gap(z[order])) + 1
        splits = splits[(splits >= least) & (splits <= len(z) - least)]
        sums = np.stack([(x * ordered).cumsum(axis=-1)[:, splits - 1] for x in ordered])
        low = eliminate(sums.copy(), switching).copy()
        high = eliminate((ordered @ ordered.T)[..., None] - sums, switching).copy()
        return cls(splits, sums, low, high, switching, least)

    def shares(self, first: Array, second: Array, width: int = 1) -> Array:
        """A lower bound for the blocks of ``width`` splits from these places.

        It is exact for a width of 1, and infinite where no pair is allowed.
        """
        last = len(self.splits) - 1
        first_end = np.minimum(first + width - 1, last)
        second_end = np.minimum(second + width - 1, last)
        middle = self.sums.take(np.maximum(first_end, second), axis=-1)
        middle -= self.sums.take(first_end, axis=-1)
        left = eliminate(middle, self.switching) + self.low.take(first, axis=-1)
        left += self.high.take(second_end, axis=-1)
        is_allowed = self.splits[second_end] - self.splits[first] >= self.least
        return np.where(is_allowed, eliminate(left, len(left) - 1)[0, 0], np.inf)

    def profile(self, place: int) -> Array:
        """The share of each split when the other is ``splits[place]``."""
        every = np.arange(len(self.splits))
        return self.shares(np.minimum(every, place), np.maximum(every, place))

    def best(self) -> tuple[float, Array]:
        """The smallest unexplained share, and its two splits."""
        count = len(self.splits)
        if count < 2:
            return np.inf, np.ones(2, dtype=int)
        share, places = self._first_guess()
        width = _PARTS ** ceil(np.log(count) / np.log(_PARTS) + 1e-9)
        blocks = [(np.zeros(1, dtype=int), np.zeros(1, dtype=int), width)]
        size = max(64, _CACHED_VALUES // (_PARTS * len(self.sums)) ** 2)
        while blocks:
            first, second, width = self._parts(*blocks.pop())
            bounds = self.shares(first, second, width)
            (open_,) = (bounds < share).nonzero()
            if width > 1:
                parts = (open_[part] for part in batches(len(open_), size))
                blocks += [(first[part], second[part], width) for part in parts]
            elif len(open_):
                at = bounds.argmin()
                share, places = bounds[at], [first[at], second[at]]
        return share, self.splits[places]

    def _first_guess(self) -> tuple[float, list[int]]:
        """Improve one split at a time, from the best that two regimes would take."""
        both = self.low + self.high
        place = other = int(eliminate(both, len(both) - 1)[0, 0].argmin())
        for _ in range(3):
            shares = self.profile(place)
            place, other = int(shares.argmin()), place
        return shares[place], sorted([place, other])

    def _parts(
        self, first: Array, second: Array, width: int
    ) -> tuple[Array, Array, int]:
        width //= _PARTS
        down, across = np.divmod(np.arange(_PARTS**2), _PARTS)
        first, second = first[:, None] + width * down, second[:, None] + width * across
        kept = (first <= second) & (second < len(self.splits))
        return first[kept], second[kept], width
