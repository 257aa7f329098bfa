"""Score tests of many small blocks of columns, from one pass over the dates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations, product

import numpy as np
from scipy.special import betainc, erfc

from .._numerics.arrays import Array, batches, diagonal_of, project_off, rank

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
        basis, is_used = self.basis, np.vecdot(self.basis, self.basis) > 0
        if not (is_kept := is_used.any(axis=0)).all():
            basis, is_used = basis[:, is_kept], is_used[:, is_kept]
        count, size, length = basis.shape
        # What the columns are multiplied with: three forms of the basis, two responses.
        others = np.empty((count, (2 + (self.plain is not None)) * size + 2, length))
        precise, robust, plain = (slice(k * size, (k + 1) * size) for k in range(3))
        np.multiply(basis, self.precision[:, None], out=others[:, precise])
        gram = others[:, precise] @ basis.mT
        diagonal_of(gram)[~is_used] = 1  # a dropped column must still be solved for
        inverse = np.linalg.inv(gram)
        slopes = inverse @ (others[:, precise] @ self.robust[..., None])
        errors = (self.robust - (slopes.mT @ basis)[:, 0]) * self.precision
        others[:, -1], power = errors, errors * errors
        np.multiply(basis, power[:, None], out=others[:, robust])
        others[:, -2] = 0 if self.plain is None else self.plain
        if self.plain is not None:
            others[:, plain] = basis
        total, squares = self._products(columns, pairs, others, power)
        width = total.shape[1]

        out = np.zeros((2, 3, pairs.shape[1], count))
        slopes = total[..., precise] @ inverse
        pulls = total[..., robust] - slopes @ (others[:, robust] @ basis.mT) / 2
        out[:, 0] = out[:, 2] = squares.mT
        for first, second in pairs, pairs[::-1]:
            out[0, 0] -= np.vecdot(slopes[:, first], pulls[:, second]).T
        out[0, 1, :width] = total[..., -1].T
        if self.plain is not None:
            along = total[..., plain]
            out[1, 0] -= np.vecdot(along[:, pairs[0]], along[:, pairs[1]]).T
            out[1, 1, :width] = total[..., -2].T
        return out

    def _products(
        self, columns: Columns, pairs: Array, others: Array, power: Array
    ) -> tuple[Array, Array]:
        """Each column's sums with ``others``, and each pair's with ``power`` and 1."""
        count, _, length = self.basis.shape
        width = int(pairs.max()) + 1
        total = np.zeros((count, width, others.shape[1]))
        squares = np.zeros((2, count, pairs.shape[1]))
        tiles = batches(count, max(_TILE // length, 1)), batches(length, _TILE)
        for rows, dates in product(*tiles):
            own = columns(rows, dates)
            if not self._is_even:
                own *= self.weights[rows if len(self.weights) > 1 else 0, :, dates]
            total[rows] += own @ others[rows, :, dates].mT
            crossed = own[:, pairs[0, width:]] * own[:, pairs[1, width:]]
            np.square(own, out=own)
            # Two products with a vector are quicker than one with a matrix.
            vectors = power[rows, dates, None], np.ones((own.shape[-1], 1))
            for sums, vector in zip(squares, vectors, strict=True):
                sums[rows, :width] += (own @ vector)[..., 0]
                sums[rows, width:] += (crossed @ vector)[..., 0]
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
    for floor in floors:
        is_new = gram[0, 0] > floor
        pivot = np.where(is_new, gram[0, 0], np.inf)
        total += scores[0] ** 2 / pivot
        df += is_new
        ratios = gram[0, 1:] / pivot
        scores = scores[1:] - ratios * scores[0]
        gram = gram[1:, 1:] - ratios[:, None] * gram[0, 1:]
    return total.T, np.maximum(df.T, 1)
