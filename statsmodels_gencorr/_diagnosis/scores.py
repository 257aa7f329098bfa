"""Score tests of many small blocks of columns, from one pass over the dates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, product

import numpy as np
from scipy.special import betainc, erfc

from .._numerics.arrays import Array, batches, project_off, rank

Blocks = tuple[tuple[int, ...], ...]
# The (rows, column, dates) columns of some series at some dates.
Columns = Callable[[slice, slice], Array]

# Series times dates in one tile, whose columns then stay in cache.
_TILE = 2048
# The share of a column's sum of squares below which it adds nothing new.
_COLLINEAR = 1e-11


def without(values: Array, basis: Array) -> Array:
    """Each row of ``values``, less its part in that row's orthonormal basis."""
    return project_off(values[:, None], basis)[:, 0]


@dataclass(frozen=True, eq=False)
class Scores:
    """A response, regressed on an orthonormal (rows, k, n) basis.

    ``weights`` multiply the columns, and are 0 in a gap. ``robust`` is the response of
    Wooldridge's test, which allows heteroskedasticity, in a regression that gives
    each date the weight ``precision``. ``plain`` is the residual of an F test.
    """

    basis: Array
    nobs: int
    weights: Array
    robust: Array
    precision: Array
    plain: Array | None = None

    def pvalues(self, columns: Columns, blocks: Blocks) -> tuple[Array, Array]:
        """The robust and the plain p-value of each block, as (rows, blocks)."""
        sums = self._sums(columns, _pairs(blocks))
        left = self.nobs - rank(self.basis)[:, None]
        statistic, df = _forms(sums[0], blocks)
        robust = _chi_square_tail(df, statistic * left / self.nobs)
        if self.plain is None:
            return robust, robust
        explained, df = _forms(sums[1], blocks)
        share = explained / np.vecdot(self.plain, self.plain)[:, None]
        return robust, betainc((left - df) / 2, df / 2, np.maximum(1 - share, 1e-15))

    def _sums(self, columns: Columns, pairs: Array) -> Array:
        """For each test, the (3, pairs, rows) sums that `_forms` takes.

        Columns are never made orthogonal to the basis; their products are corrected.
        """
        basis = self.basis.compress(self.basis.any(axis=(0, 2)), axis=1)
        count, size, _ = basis.shape
        precise = basis * self.precision[:, None]
        # A column that was dropped from the basis must still be solved for.
        gram = precise @ basis.mT
        is_dropped = gram.diagonal(0, 1, 2) == 0
        inverse = np.linalg.inv(gram + is_dropped[:, None] * np.eye(size))
        slopes = inverse @ (precise @ self.robust[..., None])
        errors = (self.robust[:, None] - slopes.mT @ basis) * self.precision[:, None]
        powers = np.concatenate([errors * errors, np.ones_like(errors)], axis=1)
        parts = [precise, basis * powers[:, :1], errors]
        if self.plain is not None:
            parts += [basis, self.plain[:, None]]
        total, squares = self._products(columns, pairs, parts, powers)
        width = total.shape[1]

        sums = np.split(total, np.cumsum([x.shape[1] for x in parts[:-1]]), axis=-1)
        out = np.zeros((2, 3, pairs.shape[1], count))
        slopes = sums[0] @ inverse
        pulls = sums[1] - slopes @ (parts[1] @ basis.mT) / 2
        out[:, 0] = out[:, 2] = squares.T
        for first, second in pairs, pairs[::-1]:
            out[0, 0] -= np.vecdot(slopes[:, first], pulls[:, second]).T
        out[0, 1, :width] = sums[2][..., 0].T
        if self.plain is not None:
            out[1, 0] -= np.vecdot(sums[3][:, pairs[0]], sums[3][:, pairs[1]]).T
            out[1, 1, :width] = sums[4][..., 0].T
        return out

    def _products(
        self, columns: Columns, pairs: Array, parts: list[Array], powers: Array
    ) -> tuple[Array, Array]:
        """Each column's sums with ``parts``, and each pair's with ``powers``."""
        count, _, length = self.basis.shape
        width = int(pairs.max()) + 1
        weights = np.broadcast_to(self.weights, (count, 1, length))
        total = np.zeros((count, width, sum(part.shape[1] for part in parts)))
        squares = np.zeros((count, pairs.shape[1], 2))
        tiles = batches(count, max(_TILE // length, 1)), batches(length, _TILE)
        for rows, dates in product(*tiles):
            own, power = columns(rows, dates), powers[rows, :, dates].mT.copy()
            if not self._is_even:
                own *= weights[rows, :, dates]
            others = np.concatenate([part[rows, :, dates] for part in parts], axis=1)
            total[rows] += own @ others.mT
            crossed = own[:, pairs[0, width:]] * own[:, pairs[1, width:]]
            squares[rows, width:] += crossed @ power
            squares[rows, :width] += np.square(own, out=own) @ power
        return total, squares

    @cached_property
    def _is_even(self) -> bool:
        return bool((self.weights == 1).all())


def _chi_square_tail(df: Array, statistic: Array) -> Array:
    """The closed forms for 1, 2 and 3 degrees of freedom, which are the faster."""
    root, decay = np.sqrt(statistic / 2), np.exp(-statistic / 2)
    odd = erfc(root) + (df == 3) * 2 / np.sqrt(np.pi) * root * decay
    return np.where(df == 2, decay, odd)


@lru_cache(maxsize=32)
def _pairs(blocks: Blocks) -> Array:
    """Each column with itself, and then each pair of columns within a block."""
    own = [(column, column) for block in blocks for column in block]
    return np.array(own + [p for block in blocks for p in combinations(block, 2)]).T


@lru_cache(maxsize=32)
def _places(blocks: Blocks) -> Array:
    """Where each block's cross-products are among `_pairs`; -1 pads a small block."""
    place = {
        pair: i for i, pair in enumerate(zip(*_pairs(blocks).tolist(), strict=True))
    }
    size = max(map(len, blocks))
    places = np.full((size, size, len(blocks)), -1)
    for k, block in enumerate(blocks):
        for i, j in np.ndindex(len(block), len(block)):
            places[i, j, k] = place[block[min(i, j)], block[max(i, j)]]
    return places


def _forms(sums: Array, blocks: Blocks) -> tuple[Array, Array]:
    """Each block's s' G^-1 s and rank, by elimination that skips collinear columns.

    ``sums`` holds G, s, and what G was before the basis was taken out.
    """
    gram, scores, lengths = sums
    places = _places(blocks)
    own = places.diagonal().T
    gram, scores = gram[places] * (places >= 0)[..., None], scores[own]
    floors = _COLLINEAR * lengths[own]
    total, df = np.zeros((2, *scores.shape[1:]))
    for j in range(len(own)):
        is_new = gram[j, j] > floors[j]
        ratios = gram[j] / np.where(is_new, gram[j, j], np.inf)
        total += scores[j] ** 2 / np.where(is_new, gram[j, j], np.inf)
        df += is_new
        scores, gram = scores - ratios * scores[j], gram - ratios[:, None] * gram[j]
    return total.T, np.maximum(df.T, 1)
