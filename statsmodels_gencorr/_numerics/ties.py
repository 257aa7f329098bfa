"""Measures of repeated values in a series. Missing values are left out."""

import numpy as np

from .arrays import Array

# Past this share of one value, the diagnosis' limits failed in simulations of counts.
_SPARSE = 2 / 3


def tied_share(values: Array) -> Array:
    """The share of each row that equals its median, as any majority value does."""
    ordered = np.sort(values)  # missing values go last
    count = np.count_nonzero(~np.isnan(ordered[(0,) * (values.ndim - 1)]))
    return np.asarray((ordered == ordered[..., count // 2, None]).sum(axis=-1) / count)


def is_mostly_tied(values: Array) -> Array:
    """Whether one value fills more than half of each row."""
    return _exceeds(values, 1 / 2)


def is_sparse(values: Array) -> Array:
    """Whether each row is one value but for a few events, as rare counts are."""
    return _exceeds(values, _SPARSE)


def _exceeds(values: Array, share: float) -> Array:
    # Over half of a row cannot be one value unless it recurs at once, or at both ends.
    steps, ends = values[..., 1:] - values[..., :-1], values[..., 0] - values[..., -1]
    if np.abs(steps).min(initial=1) > 0 and ends.all():  # False at a missing value too
        return np.zeros(values.shape[:-1], dtype=bool)
    return tied_share(values) > share


def chance_of_tie(values: Array) -> float:
    """The chance that two values of one series are equal."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    return float(counts @ (counts - 1.0)) / len(values) ** 2
