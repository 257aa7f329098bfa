"""The linear regression behind the tests for a nonlinear mean."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, equation_of, take_rows
from .._numerics.arrays import (
    BATCH_VALUES,
    Array,
    batches,
    for_each_row,
    lag_columns,
    orthonormalize,
    project_off,
    rank,
    standardize,
)
from .._numerics.autoregression import default_maxlag, group_by_value, select_orders
from .base import Outcome, join_notes, merge

# Observations times columns in one regression: 800 MB of floats.
MAX_CELLS = 10**8
_MIN_SPARE_ROWS = 5


@dataclass(frozen=True, eq=False)
class Design:
    """The series regressed on a constant, its lags and the model's regressors.

    Arrays hold the N complete rows along the last axis.

    Attributes
    ----------
    lags
        The lags of the series in the regression.
    inputs
        (series, k, N) standardized lags, then the regressors that may enter
        nonlinearly.
    basis
        (series, K, N) orthonormal columns that span the weighted regressors: the
        constant, the lags, and then the rest, with a nonlinear fit's gradient.
    resid, fitted
        (series, N) weighted residuals, and standardized fitted values.
    weights
        (series or 1, 1, N) multipliers that make the errors homoskedastic.
    """

    sample: Sample
    lags: tuple[int, ...]
    inputs: Array
    basis: Array
    resid: Array
    fitted: Array
    weights: Array
    complete: Array
    note: str

    @property
    def nobs(self) -> int:
        """The number of complete rows."""
        return self.resid.shape[-1]

    @property
    def df_resid(self) -> Array:
        """The residual degrees of freedom of each series' regression."""
        return self.nobs - rank(self.basis)

    def lagged(self, source: str, lag: int) -> Array:
        """A lag of the sample's "series" or "resid", at the regression's rows."""
        values = lag_columns(getattr(self.sample, source), [lag], len(self.complete))
        return values[:, 0, self.complete]


def check_cells(nobs: int, columns: int) -> None:
    """Refuse a regression that would not fit in memory."""
    if nobs * columns > MAX_CELLS:
        raise NotApplicableError(
            f"{nobs:,} observations by {columns} columns pass the limit of "
            f"{MAX_CELLS:,} values. Use a lower order or a shorter stretch, or Q12, "
            "which has no such limit."
        )


def by_design(
    sample: Sample,
    order: int | None,
    compute: Callable[[Design], Outcome],
    width: Callable[[int], int],
    needs: tuple[tuple[str, int], ...] = (),
    with_lag: int | None = None,
) -> Outcome:
    """Apply ``compute`` to the regression of each row, a few rows at a time.

    ``width`` gives the columns that the test adds to a number of inputs. ``needs``
    lists other lags that it will read, and ``with_lag`` one that must be a regressor.
    """
    equation = equation_of(sample)
    others = fixed = sum(map(len, equation.regressors))
    others += 0 if equation.gradient is None else equation.gradient.shape[1]

    def on_rows(rows: Array, lags: tuple[int, ...], note: str) -> Outcome:
        if with_lag is not None and with_lag not in lags:
            lags = tuple(sorted((*lags, with_lag)))
            note = join_notes(note, f"lag {with_lag} was added to the regressors.")
        return in_blocks(
            lambda part: compute(_fit(part, lags, needs, note)),
            take_rows(sample, rows),
            len(lags) + others + width(len(lags) + fixed),
        )

    return merge([(group[0], on_rows(*group)) for group in _lag_groups(sample, order)])


def in_blocks(
    compute: Callable[[Any], Outcome], sample: Sample, columns: int
) -> Outcome:
    """Apply ``compute`` to as many rows at a time as regressions this wide allow."""
    length = sample.series.shape[-1]
    check_cells(length, columns)
    rows = np.arange(len(sample))
    blocks = batches(len(rows), max(1, 4 * BATCH_VALUES // (length * columns)))
    return merge([(rows[b], compute(take_rows(sample, rows[b]))) for b in blocks])


def _lag_groups(
    sample: Sample, order: int | None
) -> Iterator[tuple[Array, tuple[int, ...], str]]:
    equation, rows = equation_of(sample), np.arange(len(sample))
    if order is not None:
        yield rows, tuple(range(1, min(order, sample.series.shape[-1]) + 1)), ""
    elif equation.ar_lags or equation.inputs is not None:
        yield rows, equation.ar_lags or (), ""
    elif equation.ar_lags is not None:
        yield rows, (1,), "the model has no lags, so an AR(1) was used."
    else:
        series, length = sample.series, sample.series.shape[-1]
        largest = min(max(default_maxlag(length), sample.period + 1), length // 4)
        # Filling gaps with the mean affects the choice of order only.
        filled = np.nan_to_num(series - np.nanmean(series, axis=-1, keepdims=True))
        orders = select_orders(filled, equation.criterion, largest).clip(1)
        source = "differenced, regression-adjusted series"
        if arma_of(sample).factors is None:
            source = "series" if series.shape != sample.resid.shape else "residuals"
        for chosen, group in group_by_value(orders):
            note = (
                f"an autoregression is needed, so an AR({chosen}) was fitted to the "
                f"{source}, its order chosen by {equation.criterion.upper()} and at "
                "least 1."
            )
            yield group, tuple(range(1, chosen + 1)), note


def _fit(
    sample: Sample, lags: tuple[int, ...], needs: tuple[tuple[str, int], ...], note: str
) -> Design:
    equation = equation_of(sample)
    fixed = equation.regressors
    if equation.gradient is not None:
        # It spans the fitted values, so the regression leaves the fit's residuals.
        fixed.append(equation.gradient)
    aligned = fixed if equation.weights is None else [*fixed, equation.weights]
    reach = [("series", max(lags, default=0)), *needs]
    count = min(
        [getattr(sample, source).shape[-1] - lag for source, lag in reach]
        + [x.shape[-1] for x in aligned]
    )
    terms = len(lags) + sum(x.shape[-2] for x in fixed)
    _check_rows(count, terms)
    columns = lag_columns(sample.series, (0, *lags), count)
    checked = [columns[0], *(x[..., -count:].reshape(-1, count) for x in aligned)]
    checked += [lag_columns(getattr(sample, s)[0], [lag], count) for s, lag in needs]
    complete = np.logical_and.reduce([~np.isnan(x).any(axis=0) for x in checked])
    _check_rows(int(complete.sum()), terms)

    def kept(x: Array) -> Array:
        return x[..., -count:] if complete.all() else x[..., -count:][..., complete]

    columns = standardize(kept(columns))
    constant = np.ones((1, columns.shape[-1]))
    weights = constant if equation.weights is None else kept(equation.weights)
    weights = weights[:, None]
    blocks = [constant, columns[:, 1:], *(standardize(kept(x)) for x in fixed)]
    regressors = np.hstack([for_each_row(x, len(sample)) for x in blocks])
    basis = orthonormalize(regressors * weights)
    response = columns[:, :1] * weights
    resid = project_off(response, basis)
    if (np.vecdot(resid, resid) <= 1e-22 * np.vecdot(response, response)).any():
        raise NotApplicableError(
            "the linear regression fits perfectly, so there is no noise to test. Use a "
            "lower order."
        )
    inputs = len(lags) + (0 if equation.inputs is None else len(equation.inputs))
    return Design(
        sample=sample,
        lags=lags,
        inputs=regressors[:, 1 : 1 + inputs],
        basis=basis,
        resid=resid[:, 0],
        fitted=standardize((response - resid) / weights)[:, 0],
        weights=weights,
        complete=complete,
        note=note,
    )


def _check_rows(count: int, regressors: int) -> None:
    if count < regressors + 1 + _MIN_SPARE_ROWS:
        raise NotApplicableError(
            f"a regression on {regressors + 1} terms has only {max(count, 0)} complete "
            "observations. Use a lower order, shorter lags or a longer series."
        )
