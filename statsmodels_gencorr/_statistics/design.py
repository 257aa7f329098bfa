"""The linear regression behind the tests for a nonlinear mean."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.curves import filled
from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, equation_of, take_rows
from .._core.structure import Regressors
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
from .._numerics.polynomials import apply_filter
from .absorbed import arma_derivatives, check_cells
from .base import Outcome, join_notes, merge
from .regressors import filtered, rows_to_test

_MIN_SPARE_ROWS = 5

# The sample's "series" or "resid", or (1, dates) values that end where they do.
Source = str | Array
# Lags that a test will read, so that the regression keeps to the rows that have them.
Needs = tuple[tuple[Source, int], ...]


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
    level
        The regressors, if they move the level and the test is to see them. The response
        is then the model's own errors, and the differenced regressors are inputs.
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
    level: Regressors | None = None

    @property
    def nobs(self) -> int:
        """The number of complete rows."""
        return self.resid.shape[-1]

    @property
    def df_resid(self) -> Array:
        """The residual degrees of freedom of each series' regression."""
        return self.nobs - rank(self.basis)

    def lagged(self, source: Source, lag: int) -> Array:
        """(series or 1, N) a lag of some values, at the regression's rows."""
        values = lag_columns(_values(self.sample, source), [lag], len(self.complete))
        return values[:, 0, self.complete]

    def beside_residuals(self, columns: Array) -> Array:
        """(m, dates) functions of the regressors, as (series, m, N) weighted terms."""
        columns = columns if self.level is None else filtered(self.level, columns)
        columns = columns[:, -len(self.complete) :][:, self.complete]
        return for_each_row(standardize(columns) * self.weights, len(self.resid))

    def of_level(self) -> "Design | None":
        """The regressors alone, at all their dates, if a filter stands in between.

        A test builds its terms on these too, and passes them to `beside_residuals`.
        """
        rows = rows_to_test(self.sample)
        if self.level is None or len(self.level.filter.weights) == 1 or not len(rows):
            return None
        values = filled(self.level.values[rows])
        inputs, ones = standardize(values)[None], np.ones((1, 1, values.shape[-1]))
        return replace(
            self,
            lags=(),
            inputs=inputs,
            basis=orthonormalize(np.hstack([ones, inputs])),
            resid=ones[0],
            fitted=standardize(np.asarray(self.level.slopes)[rows] @ values)[None],
            weights=ones,
        )


def _values(sample: Sample, source: Source) -> Array:
    return getattr(sample, source) if isinstance(source, str) else source


def by_design(
    sample: Sample,
    order: int | None,
    compute: Callable[[Design], Outcome],
    width: Callable[[int], int],
    needs: Needs = (),
    with_lag: int | None = None,
    level: Regressors | None = None,
) -> Outcome:
    """Apply ``compute`` to the regression of each row, a few rows at a time.

    ``width`` gives the columns that the test adds to a number of inputs. ``needs``
    lists other lags that it will read, and ``with_lag`` one that must be a regressor.
    ``level`` has the regressors that the test must see through the model's filter.
    """
    equation = equation_of(sample)
    others = fixed = sum(map(len, equation.regressors))
    if level is not None:
        others, fixed = 2 * len(level.names) + sample.model_df, len(level.names)
    others += 0 if equation.gradient is None else equation.gradient.shape[1]

    def on_rows(rows: Array, lags: tuple[int, ...], note: str) -> Outcome:
        if with_lag is not None and with_lag not in lags:
            lags = tuple(sorted((*lags, with_lag)))
            note = join_notes(note, f"lag {with_lag} was added to the regressors.")
        return in_blocks(
            lambda part: compute(_fit(part, lags, needs, note, level)),
            take_rows(sample, rows),
            len(lags) + others + width(len(lags) + fixed),
        )

    groups = _lag_groups(sample, order, level is not None)
    return merge([(group[0], on_rows(*group)) for group in groups])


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
    sample: Sample, order: int | None, has_level: bool
) -> Iterator[tuple[Array, tuple[int, ...], str]]:
    equation, rows = equation_of(sample), np.arange(len(sample))
    if order is not None:
        yield rows, tuple(range(1, min(order, sample.series.shape[-1]) + 1)), ""
    elif (
        equation.ar_lags
        or equation.inputs is not None
        or (has_level and equation.ar_lags == ())
    ):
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
            if has_level:
                note = f"{equation.criterion.upper()} chose the order, {chosen}."
            yield group, tuple(range(1, chosen + 1)), note


def _level_blocks(sample: Sample, level: Regressors) -> list[Array]:
    """The differenced regressors, and then the errors' derivatives in the whole fit."""
    equation = equation_of(sample)
    changes = apply_filter(level.values[rows_to_test(sample)], level.filter.differences)
    blocks = [changes, level.filter.apply(level.values)]
    if equation.removed is not None:  # the trend comes before the regressors
        blocks.append(equation.removed[: -len(level.names)])
    if equation.ar_lags is None:
        blocks += arma_derivatives(sample, sample.standardized(1))
    return blocks


def _fit(
    sample: Sample,
    lags: tuple[int, ...],
    needs: Needs,
    note: str,
    level: Regressors | None,
) -> Design:
    equation = equation_of(sample)
    fixed = equation.regressors if level is None else _level_blocks(sample, level)
    if equation.gradient is not None:
        # It spans the fitted values, so the regression leaves the fit's residuals.
        fixed.append(equation.gradient)
    aligned = fixed if equation.weights is None else [*fixed, equation.weights]
    needs += (("resid", 0),) * (level is not None)
    reach = [("series", max(lags, default=0)), *needs]
    count = min(
        [_values(sample, source).shape[-1] - lag for source, lag in reach]
        + [x.shape[-1] for x in aligned]
    )
    terms = len(lags) + sum(x.shape[-2] for x in fixed)
    _check_rows(count, terms)
    columns = lag_columns(sample.series, (0, *lags), count)
    checked = [columns[0], *(x[..., -count:].reshape(-1, count) for x in aligned)]
    checked += [lag_columns(_values(sample, s)[0], [lag], count) for s, lag in needs]
    complete = np.logical_and.reduce([~np.isnan(x).any(axis=0) for x in checked])
    _check_rows(int(complete.sum()), terms)

    def kept(x: Array) -> Array:
        return x[..., -count:] if complete.all() else x[..., -count:][..., complete]

    series, columns = kept(columns[:, :1]), standardize(kept(columns))
    constant = np.ones((1, columns.shape[-1]))
    weights = constant if equation.weights is None else kept(equation.weights)
    weights = weights[:, None]
    blocks = [constant, columns[:, 1:], *(standardize(kept(x)) for x in fixed)]
    regressors = np.hstack([for_each_row(x, len(sample)) for x in blocks])
    basis = orthonormalize(regressors * weights)
    response = columns[:, :1] * weights
    if level is not None:
        response = standardize(kept(sample.resid))[:, None]
    resid = project_off(response, basis)
    if (np.vecdot(resid, resid) <= 1e-22 * np.vecdot(response, response)).any():
        raise NotApplicableError(
            "the linear regression fits perfectly, so there is no noise to test. Use a "
            "lower order."
        )
    inputs = len(lags) + (0 if equation.inputs is None else len(equation.inputs))
    fitted = (response - resid) / weights
    if level is not None:
        inputs = len(lags) + len(fixed[0])
        fitted = np.asarray(level.slopes)[rows_to_test(sample)] @ kept(fixed[0])
        if arma_of(sample).factors is not None:  # the series is in the data's units
            fitted = fitted + series - project_off(series, basis[:, : 1 + len(lags)])
        fitted = np.broadcast_to(fitted, resid.shape)
    return Design(
        sample=sample,
        lags=lags,
        inputs=regressors[:, 1 : 1 + inputs],
        basis=basis,
        resid=resid[:, 0],
        fitted=standardize(fitted)[:, 0],
        weights=weights,
        complete=complete,
        note=note,
        level=level,
    )


def _check_rows(count: int, regressors: int) -> None:
    if count < regressors + 1 + _MIN_SPARE_ROWS:
        raise NotApplicableError(
            f"a regression on {regressors + 1} terms has only {max(count, 0)} complete "
            "observations. Use a lower order, shorter lags or a longer series."
        )
