"""The slowly growing functions of the past that the mean is tested against."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations

import numpy as np

from .._numerics.arrays import Array, tanh, windows
from .combination import Term, share_out
from .lagged import LaggedData
from .tuning import MEAN_SHAPES

# Rounded |x - knot|: with x itself, they span a line that bends at each knot.
_KNOTS = np.array([0, -0.7, 0.7, -0.8, 0, 0.8])[:, None]
_ROUNDING = np.array([1, 0.1, 0.1, 0.25, 0.25, 0.25])[:, None]
# The rows of `Curves` that make each shape, and the near and far row of each product.
_SINGLES = {"bend": (0,), "kinks": (1, 2), "wave": (3, 4, 5), "shock": (6,)}
_AVERAGES = {"hidden mean": 11, "average bend": 12, "average product": 13}
_PRODUCTS = {"product": (7, 8), "shock product": (9, 9), "band": (7, 10)}
_KEPT = 2**16


@dataclass(frozen=True, eq=False)
class Curves:
    """Functions of the past, none of which grows faster than it.

    Short series keep theirs. A long one has them worked out for each stretch.
    """

    data: LaggedData

    def __call__(self, rows: Array | slice, dates: slice) -> Array:
        """Their (rows, curve, lag, dates) values."""
        depth = self.data.series.shape[-1] - len(self.data.present)
        length = dates.stop - dates.start
        if length == len(self.data.present) and self.data.series.size <= _KEPT:
            values = self._whole[rows]
        else:
            values = _curves(self.data, rows, slice(dates.start, dates.stop + depth))
        return windows(values, length)[:, :, ::-1]

    @cached_property
    def _whole(self) -> Array:
        return _curves(self.data, slice(None), slice(None))


def _curves(data: LaggedData, rows: Array | slice, span: slice) -> Array:
    x, e = data.series[rows, span], data.resid[rows, span]
    out = np.empty((len(x), 14, x.shape[-1]))
    distances = np.square(x[:, None] - _KNOTS)
    distances += _ROUNDING
    np.sqrt(distances, out=out[:, :6])
    out[:, 6] = np.sqrt(1 + e * e)
    out[:, 7], out[:, 9] = tanh(0.5 * x), tanh(0.5 * e)
    out[:, 8] = 2 * out[:, 7] / (1 + out[:, 7] ** 2)  # tanh(x)
    out[:, 10] = np.exp(-0.5 * x * x)
    fast, slow = data.averages[:, rows, span]
    out[:, 11], out[:, 12] = data.regime[rows, span], np.sqrt(0.25 + fast * fast)
    out[:, 13] = tanh(slow) * out[:, 7]
    return out


@dataclass(frozen=True, eq=False)
class Layout:
    """Every term, and how its columns come from `Curves`.

    ``near`` holds the curve and the lag of each column. The last columns are products,
    and ``far`` holds their second factors. ``blocks`` lists each term's columns.
    """

    terms: tuple[Term, ...]
    blocks: tuple[tuple[int, ...], ...]
    near: Array
    far: Array

    @cached_property
    def shares(self) -> Array:
        """Each term's weight."""
        return np.array([term.weight for term in self.terms])

    @cached_property
    def hidden_mean(self) -> int:
        """The place of that term."""
        return [term.shape for term in self.terms].index("hidden mean")

    def columns(self, curves: Array) -> Array:
        """The (rows, column, dates) columns of every term."""
        out = curves[:, self.near[0], self.near[1]]
        out[:, out.shape[1] - self.far.shape[1] :] *= curves[
            :, self.far[0], self.far[1]
        ]
        return np.asarray(out)

    def block(self, curves: Array, term: int) -> Array:
        """The columns of one term."""
        places = np.array(self.blocks[term])
        out = curves[:, self.near[0, places], self.near[1, places]]
        if self.terms[term].partner:
            places = places - self.near.shape[1]
            out *= curves[:, self.far[0, places], self.far[1, places]]
        return np.asarray(out)


@lru_cache(maxsize=16)
def layout(weighted_lags: tuple[tuple[int, float], ...]) -> Layout:
    """The terms at these lags, whose weights are shared out among the shapes."""
    lags = dict(weighted_lags)
    terms, blocks, far = [], [], []
    near: list[tuple[int, int]] = []
    total = sum(lags.values())
    for lag, weight in lags.items():
        for shape, rows in _SINGLES.items():
            terms.append(Term(shape, lag, MEAN_SHAPES[shape] * weight / total))
            blocks.append(tuple(range(len(near), len(near) + len(rows))))
            near += [(row, lag) for row in rows]
    for shape, row in _AVERAGES.items():
        terms.append(Term(shape, 1, MEAN_SHAPES[shape]))
        blocks.append((len(near),))
        near.append((row, 1))
    for shape, (first, second) in _PRODUCTS.items():
        pairs = [p for p in combinations(lags, 2) if shape != "band" or p[0] == 1]
        weights = share_out(MEAN_SHAPES[shape], [lags[j] * lags[k] for j, k in pairs])
        for (j, k), weight in zip(pairs, weights, strict=True):
            terms.append(Term(shape, k, weight, j))
            blocks.append((len(near),))
            near.append((first, j))
            far.append((second, k))
    seconds = np.array(far, dtype=int).reshape(-1, 2).T
    return Layout(tuple(terms), tuple(blocks), np.array(near).T, seconds)
