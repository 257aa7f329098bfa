"""The BDS test, with pairs counted in bitsets."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._core.checks import check_between, check_integer
from .._core.errors import NotApplicableError
from .._core.sample import Sample, equation_of, takes_two_values
from .._numerics.arrays import Array, batches
from .absorbed import is_coarse
from .base import Outcome
from .distributions import Normal

# The work grows as n^2 / 64.
MAX_NOBS = 500_000
MAX_DIM = 50
_BLOCK = 512
# The normal limit needs about this many stretches near each one.
_ENOUGH_NEIGHBOURS = 200


@dataclass(frozen=True)
class BDS:
    """Brock, Dechert and Scheinkman's test of independence, as in statsmodels.

    Parameters
    ----------
    dim : int
        The embedding dimension, from 2 to 50.
    distance : float
        How near two residuals must be, in standard deviations.

    Notes
    -----
    It takes up to 500,000 residuals, with no missing dates between them. After a
    fit it refuses heavily tied data, such as small counts.
    """

    dim: int = 2
    distance: float = 1.5
    title = "BDS"
    detects = "dependence"
    uses_lags = False
    description = "how often stretches of residuals are near one another"

    def __post_init__(self) -> None:
        if check_integer("dim", self.dim, 2) > MAX_DIM:
            raise ValueError(f"dim must be at most {MAX_DIM}; got {self.dim}.")
        check_between("distance", self.distance, 0, np.inf)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        nobs = sample.nobs
        if sample.has_gaps:
            raise NotApplicableError(
                "this test needs residuals with no missing dates between them. Test an "
                "unbroken stretch, or use the Q tests, which allow gaps."
            )
        if not 3 * self.dim <= nobs <= MAX_NOBS:
            raise NotApplicableError(
                f"with dim={self.dim} this test takes from {3 * self.dim} to "
                f"{MAX_NOBS:,} residuals; got {nobs:,}. Use another stretch or dim."
            )
        if takes_two_values(sample):
            raise NotApplicableError(
                "the series takes only two values, for which this test has no normal "
                "limit. Use ljung_box."
            )
        has_regression = sample.model_df or equation_of(sample).inputs is not None
        if has_regression and is_coarse(sample):
            raise NotApplicableError(
                "the series takes few distinct values, so the fit itself decides which "
                "residuals are near, and the test would reject far too often. Test the "
                "series with order=0, or use the Q tests."
            )
        radius = self.distance * np.sqrt(nobs / (nobs - 1))
        values = np.array([self._statistic(x, radius) for x in sample.standardized(1)])
        near = special.erf(self.distance / 2)  # for two Gaussian residuals
        caution = ""
        if nobs * near**self.dim < _ENOUGH_NEIGHBOURS:
            caution = (
                f"{nobs} residuals are few for this dim and distance, and the normal "
                "limit rejects too often. Use method='auto'."
            )
        law = Normal(two_sided=True)
        return Outcome(values, law, self.dim - 1, np.abs(values), caution=caution)

    def _statistic(self, x: Array, radius: float) -> float:
        m, n = self.dim, len(x)
        count = n - m + 1
        ranks, low, high = neighbourhoods(x, radius)
        others = (high - low - 1).astype(float)
        c = others.sum() / (n * (n - 1))
        k = others @ (others - 1) / (n * (n - 1) * (n - 2))
        if k - c * c <= 1e-12:
            raise NotApplicableError(
                "every residual has about as many neighbours as any other, as with "
                "heavy ties or an extreme distance, so the statistic has no variance. "
                "Change distance, or use the Q tests."
            )
        # The textbook variance with (k - c^2)^2 factored out, so nothing cancels.
        j = np.arange(1, m)
        variance = 4 * (k - c * c) ** 2 * (j**2 @ (k ** (m - 1 - j) * c ** (2 * j - 2)))
        head = ranks[: m - 1]
        within = ((low[: m - 1, None] <= head) & (head < high[: m - 1, None])).sum()
        late = others.sum() - 2 * others[: m - 1].sum() + within - (m - 1)
        pairs = count * (count - 1)
        effect = count_near_stretches(ranks, low, high, m) / pairs - (late / pairs) ** m
        return np.sqrt(count / variance) * effect


def neighbourhoods(x: Array, radius: float) -> tuple[Array, Array, Array]:
    """Each point's rank, and the range of ranks that lie within ``radius`` of it."""
    order = x.argsort()
    ranks, ordered = np.empty_like(order), x[order]
    ranks[order] = np.arange(len(x))
    low = np.searchsorted(ordered, ordered - radius, "right")
    return ranks, low[ranks], np.searchsorted(ordered, ordered + radius)[ranks]


def count_near_stretches(ranks: Array, low: Array, high: Array, length: int) -> int:
    """Count ordered pairs of different stretches that are near at every step."""
    count, total = len(ranks) - length + 1, 0
    for block in batches(count, _BLOCK):
        near = _near_bits(
            ranks[block],
            low[block.start : count],
            high[block.start : count],
            len(ranks),
        )
        for step in range(1, length):
            rows = slice(block.start + step, count + step)
            near &= _near_bits(ranks[step:][block], low[rows], high[rows], len(ranks))
        bits = np.bitwise_count(near)
        # Rows below the block stand for their mirror images too.
        total += 2 * int(bits.sum()) - int(bits[: block.stop - block.start].sum())
    return total - count


def _near_bits(ranks: Array, low: Array, high: Array, nobs: int) -> Array:
    """For each range, a bitset of the ``ranks`` inside: the XOR of two prefixes."""
    order = ranks.argsort()
    prefixes = np.zeros((len(ranks) + 1, -(-len(ranks) // 64)), dtype=np.uint64)
    bit = np.uint64(1) << (order & 63).astype(np.uint64)
    prefixes[np.arange(1, len(ranks) + 1), order >> 6] = bit
    np.bitwise_or.accumulate(prefixes, out=prefixes)
    below = np.zeros(nobs + 1, dtype=np.intp)
    below[1:][ranks] = 1
    below.cumsum(out=below)
    near = prefixes.take(below[high], axis=0)
    near ^= prefixes.take(below[low], axis=0)
    return near
