"""Measures of repeated values in a series. Missing values are left out."""

import numpy as np

from .arrays import Array

# Past this share of one value, the diagnosis' limits failed in simulations of counts.
_SPARSE = 2 / 3


def tied_share(values: Array) -> Array:
    """The share of each row that equals its median, as any majority value does."""
    ordered = np.sort(values[..., ~np.isnan(np.atleast_2d(values)[0])])
    return np.mean(ordered == ordered[..., ordered.shape[-1] // 2, None], axis=-1)


def is_mostly_tied(values: Array) -> Array:
    """Whether one value fills more than half of each row."""
    return tied_share(values) > 1 / 2


def is_sparse(values: Array) -> Array:
    """Whether each row is one value but for a few events, as rare counts are."""
    return tied_share(values) > _SPARSE


def chance_of_tie(values: Array) -> float:
    """The chance that two values of one series are equal."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    return float(counts @ (counts - 1.0)) / len(values) ** 2
