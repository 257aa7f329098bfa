"""Adjustments for testing several things at once, along the last axis.

NaN marks a test that did not run; it is left out of the family.
"""

import numpy as np

from .._numerics.arrays import Array

# P-values this close are one test computed two ways, and rounding must not rank them.
_TIE = 1e-9


def adjust(pvalues: Array) -> tuple[Array, Array]:
    """Simes' and Benjamini and Hochberg's adjusted p-values."""
    table = np.atleast_2d(pvalues)
    ranking = np.arange(len(table))[:, None], table.argsort(axis=-1)
    ordered = table[ranking]
    count = (~np.isnan(table)).sum(axis=-1, keepdims=True)
    # Tied p-values take the highest of their ranks.
    ends_tie = np.ones(ordered.shape, dtype=bool)
    ends_tie[:, :-1] = ~(np.diff(ordered) <= _TIE * ordered[:, 1:])
    places = np.arange(1, table.shape[-1] + 1)
    ranks = _minimum_from_top(np.where(ends_tie, places, np.inf))
    ordered = np.minimum(ordered * (count / ranks), 1)
    simes, bh = np.empty((2, *table.shape))
    simes[ranking], bh[ranking] = ordered, _minimum_from_top(ordered)
    return simes.reshape(pvalues.shape), bh.reshape(pvalues.shape)


def overall(pvalues: Array) -> Array:
    """Simes' p-value for the hypothesis that every null is true."""
    return np.fmin.reduce(adjust(pvalues)[0], axis=-1)


def _minimum_from_top(values: Array) -> Array:
    return np.fmin.accumulate(values[..., ::-1], axis=-1)[..., ::-1]


def step_down(draws: Array) -> Array:
    """Westfall and Young's step-down min-p adjustment.

    ``draws`` holds p-values as (tests, 1 + replicates), the observed ones first.
    """
    order = draws[:, 0].argsort()
    adjusted = np.empty(len(draws))
    smallest = np.full(draws.shape[1], np.nan)
    for test in order[::-1]:
        smallest = np.fmin(smallest, draws[test])
        valid = np.count_nonzero(~np.isnan(smallest))
        adjusted[test] = np.count_nonzero(smallest <= draws[test, 0]) / valid
    adjusted = np.maximum(adjusted, draws[:, 0])
    adjusted[order] = np.maximum.accumulate(adjusted[order])
    return adjusted


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment of a flat array, valid under any dependence."""
    order = pvalues.argsort()
    adjusted = np.empty(len(pvalues))
    remaining = np.count_nonzero(~np.isnan(pvalues)) - np.arange(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * remaining).clip(max=1)
    return adjusted
