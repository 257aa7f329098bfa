"""Recognize the first residuals of a seasonal ARIMA from R or statsforecast."""

from functools import cache

import numpy as np
from scipy.linalg import solve_triangular
from scipy.signal import lfilter

from .._numerics.arrays import Array
from .._numerics.polynomials import differencing

# The log odds against noise that a start must reach, by season. Rare ones need more.
_LOG_ODDS = {
    **dict.fromkeys((4, 7, 12, 24, 52), 12),
    **dict.fromkeys((5, 6, 13, 26, 48, 53, 96, 168), 15),
}
_LONGEST = max(_LOG_ODDS) + 2


@cache
def _shape(season: int, differences: int) -> Array:
    """The first residuals of R's seasonal ARIMA on a constant series, scaled to 1.

    Its filter gives the values before the sample a variance of a million, and divides
    each error by its standard deviation. So these are the data, whitened and shrunk.
    """
    polynomial = differencing(differences, 1, season)
    count = len(polynomial) - 1
    drive = np.array([np.r_[polynomial[1 + j :], np.zeros(j)] for j in range(count)])
    paths = lfilter([1], polynomial, drive)
    noise = lfilter([1], polynomial, np.eye(count))
    root = np.linalg.cholesky(paths.T @ paths + 1e-6 * noise.T @ noise)
    shape = solve_triangular(root, np.ones(count), lower=True)
    return shape / np.linalg.norm(shape)


@cache
def _candidates(longest: int) -> tuple[Array, Array, Array]:
    """Each start-up's length, the evidence that it needs, and its padded shape."""
    rows = [
        (count, needed, np.pad(_shape(season, count - season), (0, longest - count)))
        for season, needed in _LOG_ODDS.items()
        for count in range(season, min(season + 2, longest) + 1)
    ]
    counts, evidence, shapes = map(np.array, zip(*rows, strict=True))
    return counts, evidence, shapes


@cache
def _ratios() -> list[list[float]]:
    shapes = (_shape(12, differences) for differences in range(3))
    return [(shape[1:3] / shape[0]).tolist() for shape in shapes]


def may_start_up(head: list[float], spread: float) -> bool:
    """A quick look at three values, which clears most series."""
    first, second, third = head
    for to_second, to_third in _ratios():
        miss = abs(second - to_second * first) + abs(third - to_third * first)
        if miss < 0.03 * spread:
            return True
    return False


def start_up_length(values: Array) -> int:
    """How many first values are the start-up of an ARIMA from R or statsforecast.

    Maximum likelihood leaves a thousandth of the level there, in a known shape, and
    conditional least squares leaves zeros.
    """
    if len(values) < 15:
        return 0
    spread = np.fmax.reduce(values) - np.fmin.reduce(values)
    if not may_start_up(values[:3].tolist(), spread):
        return 0
    rest = values[len(values) // 3 :]
    rest = rest[~np.isnan(rest)]
    if len(rest) < 10 or not _looks_like_residuals(rest):
        return 0
    zeros = int((values != 0).argmax())
    if zeros > 2:
        return zeros if 2 * zeros <= len(values) and np.mean(rest == 0) < 0.02 else 0
    scale = np.median(np.abs(rest))
    # Rounded values can match a shape by chance, so the rounding variance is added.
    floor = np.diff(np.unique(rest)).min() ** 2 / 12
    counts, needed, shapes = _candidates(min(len(values) // 2, _LONGEST))
    length = shapes.shape[1]
    heads = np.where(np.arange(length) < counts[:, None], values[:length], 0)
    sizes = np.vecdot(heads, shapes)
    errors = heads - sizes[:, None] * shapes
    misses = np.vecdot(errors, errors) / (counts - 1) + floor
    best, most = 0, 0.0
    for j in np.flatnonzero(misses < 0.03 * scale**2):
        count, size, miss = int(counts[j]), sizes[j], misses[j]
        # The next values bound the scale, so that a calm spell is not mistaken.
        after = np.abs(values[count : count + 12])
        local = np.fmin(scale, np.nansum(after) / len(after))
        if miss < 0.03 * local**2:
            odds = _log_odds(values[:count] / local, size / local, miss / local**2)
            if odds - needed[j] > most:
                best, most = count, odds - needed[j]
    return best


def _log_odds(head: Array, size: float, miss: float) -> float:
    """The log odds that ``head`` is the shape plus errors of variance ``miss``.

    The alternative is Cauchy noise, so that one outlier is no evidence.
    """
    errors = -(len(head) - 1) / 2 * np.log(2 * np.pi * np.e * miss)
    noise = np.log(np.pi * (1 + head**2)).sum()
    return float(errors + noise - np.log(np.pi * (1 + size**2)))


def _looks_like_residuals(values: Array) -> bool:
    """Whether values are about zero, vary from step to step and seldom repeat."""
    changes, size = np.diff(values), values @ values
    return bool(
        values.sum() ** 2 < 0.3 * len(values) * size
        and changes @ changes > 0.6 * size
        and np.count_nonzero(changes) > 0.9 * len(changes)
    )
