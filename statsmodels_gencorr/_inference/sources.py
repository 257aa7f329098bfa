"""Which equation, which series and which lag carry each vector test's evidence."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats

from .._core.errors import NotApplicableError
from .._core.sample import Sample, present_dates
from .._core.vector import PRODUCTS, VectorSample
from .._numerics.arrays import Array, orthonormalize, standardize
from .._statistics.vector.added import Regression
from .._statistics.vector.mean import VectorSmoothTransition, VectorTsay
from .multiplicity import holm
from .table import Table

# With more series, the cross-products would swamp the table and its adjustment.
_MOST_FOR_PRODUCTS = 6


class _Cells(NamedTuple):
    """One item for each cell."""

    equation: list[str]
    series: list[str]
    lag: Array
    statistic: Array
    pvalue: Array


COLUMNS = ("test", *_Cells._fields, "pvalue_holm")


def source_columns(sample: Sample, table: Table) -> dict[str, list[Any]]:
    """Each test's cells up to its longest lag, the strongest first."""
    columns: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    if not isinstance(sample, VectorSample):
        return columns
    ran = [row for row, p in zip(table.rows, table.pvalue[0], strict=True) if p == p]
    longest = {row.label: row for row in sorted(ran, key=lambda row: row.lags or 0)}
    for label in dict.fromkeys(row.label for row in ran):
        test, lags = longest[label].test, longest[label].lags or 1
        is_regression = isinstance(test, VectorTsay | VectorSmoothTransition)
        found = (
            _by_regression(test, sample)
            if is_regression
            else _by_ranks(test, sample, lags)
        )
        order = np.lexsort((-np.abs(found.statistic), found.pvalue))
        parts = ([label] * len(order), *found, holm(found.pvalue))
        for name, values in zip(COLUMNS, parts, strict=True):
            columns[name] += np.asarray(values)[order].tolist()
    return columns


def _by_ranks(test: Any, sample: VectorSample, lags: int) -> _Cells:
    """Correlations of ranks, whose far tail is normal whatever the noise.

    That of squares is not even for Gaussian noise, and an adjustment reads that tail.
    """
    today, past = getattr(test, "today", 1), getattr(test, "past", 1)
    today, names = 2 if today == PRODUCTS else today, list(sample.names)
    earlier = sample.standardized(2 if past == PRODUCTS else past)
    if past == PRODUCTS and sample.width <= _MOST_FOR_PRODUCTS:
        first, second = np.triu_indices(sample.width, 1)
        level = sample.standardized(1)
        earlier = np.hstack([earlier, level[:, first] * level[:, second]])
        names += [
            f"{names[i]} * {names[j]}" for i, j in zip(first, second, strict=True)
        ]
    ranked = [
        _ranks(x, present_dates(sample)) for x in (sample.standardized(today), earlier)
    ]
    found = sample.cross_correlations(ranked[0], ranked[1], lags)[0]
    lag, equation, series = np.indices(found.shape).reshape(3, -1)
    scores = found.ravel() * sample.nobs / np.sqrt(sample.nobs - lag - 1)
    return _Cells(
        [names[i] for i in equation],
        [names[i] for i in series],
        lag + 1,
        scores,
        2 * special.ndtr(-np.abs(scores)),
    )


def _ranks(values: Array, present: Array) -> Array:
    ranks = np.zeros(values.shape)
    ranks[..., present] = standardize(stats.rankdata(values[..., present], axis=-1))
    return ranks


def _by_regression(test: Any, sample: VectorSample) -> _Cells:
    """Each equation's F test of the terms in one lag of one series."""
    design = test.design(sample)
    basis = design.regression.basis
    # The equations become the rows of a batch that shares its regressors.
    alone = Regression(basis, orthonormalize(design.responses.swapaxes(0, 1), basis))
    cells: list[tuple[str, str, int, float, float]] = []
    for series, lag, terms in test.candidates(design):
        try:
            statistics, law = alone.test(terms, "f")
        except NotApplicableError:  # a series of two values has no products of its own
            continue
        found = zip(sample.names, statistics, law.sf(statistics), strict=True)
        cells += [(name, series, lag, f, p) for name, f, p in found]
    equations, others, *numbers = zip(*cells, strict=True)
    return _Cells(list(equations), list(others), *map(np.array, numbers))
