"""What a second regime would add to a linear fit, at each way to split the rows."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from .._numerics.arrays import Array, orthonormalize, project_off

# A moving average needs a filter run for each split, so only this many are tried.
MOST_FILTERED = 100


@dataclass(frozen=True, eq=False)
class Splits:
    """The candidate splits of each series. Arrays are (series, splits).

    Attributes
    ----------
    gains
        The sum of squares that the second regime explains, or the robust statistic.
    usable, thresholds
        Which splits count, and the largest value of their lower regime.
    duration
        (series,) the distance from the first split to the last, measured so that
        two splits' scores have the correlation exp(-distance).
    directions
        For a series and some of its splits, the scores' orthonormal directions.
    """

    gains: Array
    usable: Array
    thresholds: Array
    duration: Array
    directions: Callable[[int, Array], Array]


def arranged(variable: Array, basis: Array, resid: Array) -> tuple[Array, Array, Array]:
    """The threshold variable, (series, N, K) regressors and residuals, sorted."""
    order = variable.argsort(axis=-1, kind="stable")
    return (
        np.take_along_axis(variable, order, -1),
        np.take_along_axis(basis.mT, order[:, :, None], 1),
        np.take_along_axis(resid, order, -1),
    )


def running_products(left: Array, right: Array) -> Array:
    """The sums of outer products over the first 1, 2, ... rows."""
    return np.cumsum(left[..., :, None] * right[..., None, :], axis=1)


def evenly(places: Array, count: int) -> Array:
    """At most ``count`` of ``places``, each in the middle of an equal stretch."""
    if len(places) <= count:
        return places
    return places[(2 * np.arange(count) + 1) * len(places) // (2 * count)]


def scan(
    variable: Array, basis: Array, resid: Array, usable: Array, k: int, robust: bool
) -> Splits:
    """Every split at once, by running sums. The first ``k`` regressors switch.

    ``usable`` says after which of the sorted rows a split may come.
    """
    variable, basis, resid = arranged(variable, basis, resid)
    places = np.flatnonzero(usable.any(axis=0))
    last = places[-1] + 1
    splits, own = slice(places[0], last), basis[:, :last, :k]
    usable = usable[:, splits]
    # The lower regime's columns, less their projection on the linear model.
    cross = running_products(own, basis[:, :last])[:, splits]
    information, newest = cross[..., :k] - cross @ cross.mT, own[:, splits]
    if robust:
        resid = resid / resid.std(axis=-1, keepdims=True)
        scaled = basis * resid[..., None]
        mixed = running_products(scaled[:, :last, :k], scaled[:, :last])[:, splits]
        shared = mixed @ cross.mT
        whole = cross @ (scaled.mT @ scaled)[:, None] @ cross.mT
        information = mixed[..., :k] - shared - shared.mT + whole
        newest = scaled[:, splits, :k]
    scores = np.cumsum(own * resid[:, :last, None], axis=1)[:, splits]
    vectors = np.stack([scores, newest], -1)
    solved = np.linalg.solve(information + 1e-13 * np.eye(k), vectors)
    gains, leverage = np.moveaxis((vectors * solved).sum(axis=-2), -1, 0)
    # Each row adds its leverage among the lower regime's columns to the distance.
    distance = leverage.clip(0, 1).cumsum(axis=-1) / (2 * k)
    duration = distance.max(-1, where=usable, initial=0)
    duration = duration - distance.min(-1, where=usable, initial=np.inf)

    def directions(row: int, chosen: Array) -> Array:
        lower = np.arange(resid.shape[-1]) <= places[0] + chosen[:, None, None]
        columns = project_off(basis[row].T[:k] * lower, basis[row].T)
        return orthonormalize(columns * resid[row] if robust else columns)

    return Splits(gains * usable, usable, variable[:, splits], duration, directions)


def filtered_scan(
    variable: Array,
    own: Array,
    basis: Array,
    resid: Array,
    usable: Array,
    moving_average: Array,
    robust: bool,
) -> Splits:
    """One series' splits, when its (k, N) ``own`` columns switch inside an ARMA."""
    thresholds = np.sort(variable)[evenly(np.flatnonzero(usable), MOST_FILTERED)]
    lower = variable <= thresholds[:, None, None]
    columns = project_off(lfilter([1], moving_average, own * lower), basis)
    directions = orthonormalize(columns * resid if robust else columns)
    scores = directions.sum(axis=-1) if robust else directions @ resid
    overlaps = ((directions[1:] @ directions[:-1].mT) ** 2).sum(axis=(1, 2)) / len(own)
    return Splits(
        gains=np.vecdot(scores, scores)[None],
        usable=np.ones((1, len(thresholds)), dtype=bool),
        thresholds=thresholds[None],
        duration=-np.log(overlaps.clip(0.01, 1)).sum(keepdims=True) / 2,
        directions=lambda _, chosen: directions[chosen],
    )
