"""The sum of squares at every threshold of two regimes.

With the rows sorted by z, a split is the number of rows at or below a threshold, and
running sums give the moments of every split. `moments` describes the columns.
"""

import numpy as np

from .._inference.parallel import with_progress
from .._numerics.arrays import Array, batches
from .moments import leftover, unexplained

# Moments worked on at once. They should stay in cache, but NumPy is slow on fewer
# splits than this, so they may grow to 64 MB.
_CACHED_VALUES, _FEWEST_SPLITS, _MOST_VALUES = 2**17, 512, 2**23
# Values this close, as a share of their range, differ by rounding alone.
_TIE = 1e-11
# Row numbers under this power of 2 change a value by far less than that.
_PACKED_ROWS = 2**11
# From this many products of a switching regressor with any, `_partners` was faster.
_MANY_PRODUCTS = 30
# The rows that `_partners` takes in one matrix product.
_CHUNK = 32


def is_gap(z: Array) -> Array:
    """Whether each of the sorted values differs from the next."""
    return z[..., 1:] - z[..., :-1] > _TIE * (z[..., -1:] - z[..., :1])


def two_regime_profile(
    columns: Array, switching: int, z: Array, least: int, resid: Array | None = None
) -> tuple[Array, Array]:
    """The unexplained share of splits least, ..., n - least, and the order of z.

    ``columns`` is (series, d, n) and ``z`` (series, n), and ``resid`` holds (series, n)
    residuals in place of the last column. Any may be one series that the others share.
    The share is infinite inside a tie.
    """
    (order, has_gap), nobs = _sorted(z), z.shape[-1]
    below = order[:, : nobs - least]
    ordered = _gathered(columns, below)
    resid = ordered[-1] if resid is None else _gathered(resid[:, None], below)[0]
    columns = ordered[:-1]
    own, is_wide = columns[:switching], switching * len(columns) >= _MANY_PRODUCTS
    others = _partners(columns, switching) if is_wide else columns

    # No split lies among the first rows, so they need only their totals.
    head = slice(least - 1)
    sums = np.vecdot(own[:, None, :, head], others[..., head])[..., None]
    sums = sums + sums.swapaxes(0, 1) if is_wide else sums
    scores = np.vecdot(own[..., head], resid[:, head])[..., None]
    shares = np.empty((scores.shape[1], nobs - 2 * least + 1))
    fewest = min(_FEWEST_SPLITS, _MOST_VALUES // sums.size + 1)
    size = max(fewest, _CACHED_VALUES // sums.size)
    for block in with_progress(batches(shares.shape[1], size), "blocks"):
        rows = slice(block.start + least - 1, block.stop + least - 1)
        x, partners = own[..., rows], others[..., rows]
        before, sums = sums[..., -1], np.empty((switching, *partners.shape))
        for i in range(switching):
            products = np.multiply(x[i], partners[i:], out=sums[i, i:])
            if is_wide:
                products += partners[i] * x[i:]
            _accumulate(products, before[i, i:])
            if not is_wide:
                sums[i, :i] = sums[:i, i]
        moments = sums if is_wide else leftover(sums, sums[:, :switching])
        running = _accumulate(x * resid[:, rows], scores[..., -1])
        sums, scores = sums[..., -1:].copy(), running[..., -1:].copy()
        shares[:, block] = unexplained(moments, running)
    np.copyto(shares, np.inf, where=~has_gap[:, least - 1 : nobs - least])
    return shares, order


def _sorted(z: Array) -> tuple[Array, Array]:
    """The order of each series' rows, and whether each value differs from the next.

    NumPy sorts twice as fast as it argsorts, so in a batch of short series the row
    numbers ride in the values' last bits. That can swap only values that count as tied.
    """
    if z.shape[-1] > _PACKED_ROWS or len(z) == 1:
        order = z.argsort(axis=-1)
        return order, is_gap(_gathered(z[:, None], order)[0])
    keys = np.subtract(z, z[:, :1], order="C")
    keys += 1e-300  # a processor may flush the last bits of a zero
    bits = keys.view(np.int64)
    bits &= -_PACKED_ROWS
    bits |= np.arange(z.shape[-1])
    keys.sort(axis=-1)
    return bits & (_PACKED_ROWS - 1), is_gap(keys)


def _gathered(columns: Array, order: Array) -> Array:
    """(series, d, n) columns as (d, series, rows), with their rows in ``order``."""
    count, width, nobs = columns.shape
    if 1 in (count, len(order)):
        found = columns.take(order, axis=-1, mode="clip").swapaxes(0, 1)
        return found.reshape(width, -1, order.shape[-1])
    places, flat = order + np.arange(count)[:, None] * (width * nobs), columns.ravel()
    ordered = np.empty((width, *order.shape))
    for j in range(width):
        flat[j * nobs :].take(places, out=ordered[j], mode="clip")
    return ordered


def _accumulate(values: Array, before: Array) -> Array:
    """Running sums along the last axis, in place, that start from ``before``."""
    values[..., 0] += before
    return values.cumsum(axis=-1, out=values)


def _partners(columns: Array, switching: int) -> Array:
    """The u for which the running sums of x u' + u x' are the `leftover` moments.

    With x a row's switching regressors and q all of them, those moments are the sum of
    x x', less C C' for C the sum of x q'. So u is x / 2 less C q, where C has half of
    the row itself. Matrix products give C q at a small cost for each shared column.
    """
    width, count, nobs = columns.shape
    padded = np.zeros((width, count, -(-nobs // _CHUNK) * _CHUNK))
    padded[..., :nobs] = columns
    q = padded.reshape(width, count, -1, _CHUNK).transpose(1, 2, 0, 3)
    x = q[:, :, :switching]
    by_chunk = x @ q.mT
    earlier = by_chunk.cumsum(axis=1) - by_chunk
    within = (q.mT @ q) * (np.tri(_CHUNK).T - np.eye(_CHUNK) / 2)
    u = x / 2 - earlier @ q - x @ within
    return u.transpose(2, 0, 1, 3).reshape(switching, count, -1)[..., :nobs]
