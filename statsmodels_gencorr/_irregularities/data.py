"""One series or fit, laid out for the search."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.signal import oaconvolve

from .._core.filters import Filter
from .._core.sample import equation_of, present_dates
from .._core.structure import Regressors
from .._nulls.base import Null
from .._nulls.description import Transform
from .._numerics.arrays import Array, standardize
from .._numerics.autoregression import default_maxlag
from .._numerics.ties import is_mostly_tied

_LONGEST_SEARCHED_LAG = 16
# The most lags, and the most other regressors, whose slopes may break.
BREAKABLE = 3


class FixedColumns:
    """The regressors that every fit of a search has. They may be many dummies."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self._last: tuple[Array, Array, Array] | None = None

    def weighted(self, weights: Array) -> tuple[Array, Array]:
        """The weighted columns and their cross-products. Most fits share weights."""
        if self._last is None or not np.array_equal(self._last[0], weights):
            columns = self.values * weights
            self._last = weights, columns, columns @ columns.T
        return self._last[1:]


@dataclass(frozen=True, eq=False)
class SearchData:
    """A series to be explained by its own lags and by the model's regressors.

    Attributes
    ----------
    raw
        The data on the model's scale, after any ``filter``. NaN in a gap.
    weights
        The model's own weight on each date, and 0 where it has no residual.
    lags
        The lags that the model has. The search may add others.
    inputs, controls
        (k, n) regressors beside the lags. Only the slopes on ``inputs`` may break.
    removed
        (k, n) regressors of the series' level, whose errors follow the lags.
    observed, index, places
        The user's data after ``transform``, their labels, and each date's row or -1.
    regressors, added
        The user's own at each row, and the terms of `with_terms` as they were given.
    """

    raw: Array
    weights: Array
    lags: tuple[int, ...]
    inputs: Array
    controls: Array
    removed: Array
    filter: Filter | None
    observed: Array
    index: pd.Index
    places: Array
    transform: Transform
    regressors: Regressors | None = None
    added: tuple[Array, ...] = ()
    is_logged: bool = False

    @classmethod
    def of(cls, null: Null) -> "SearchData":
        """Read the one series of a null model."""
        sample, model = null.sample, null.description
        equation, present = equation_of(sample), present_dates(sample)
        weights = present.astype(float)
        lags: tuple[int, ...] = ()
        inputs = controls = removed = own_filter = None
        if model.is_short_arma:
            raw = sample.series[0]
            inputs, controls = equation.inputs, equation.controls
            removed = equation.removed
            if len(model.filter.differences) > 1:
                own_filter = Filter(differences=model.filter.differences)
            if equation.weights is not None:
                own = np.nan_to_num(equation.weights[0])
                weights *= own / own[present].mean()
            if model.family != "series":
                lags = equation.ar_lags or ()
            if not lags and inputs is not None:
                inputs, removed = None, inputs
            if removed is None and model.regressors and model.regressors.in_level:
                removed = model.regressors.values[:BREAKABLE, : model.rows[-1] + 1]
        else:  # the errors, all at the scale of the last
            scaled = model.errors / model.deviations * model.deviations[model.rows[-1]]
            raw, own_filter = (
                np.where(present, scaled[model.rows], np.nan),
                model.filter,
            )
            if model.regressors is not None and model.regressors.in_level:
                inputs = model.filter.apply(model.regressors.values[:BREAKABLE])
                inputs = np.where(present, inputs[:, model.rows], np.nan)
        # Without regressors, the values before the first residual can be judged too.
        lead = len(raw) - len(weights)
        blocks = [_columns(x, len(raw)) for x in (inputs, controls, removed)]
        weights = np.concatenate([np.full(lead, not any(map(len, blocks))), weights])
        weights *= ~np.isnan(raw)
        before = np.maximum(model.rows[0] - np.arange(lead, 0, -1), -1)
        return cls(
            raw=raw,
            weights=weights,
            lags=lags,
            inputs=blocks[0],
            controls=blocks[1],
            removed=blocks[2],
            filter=own_filter,
            observed=model.transform.forward(model.values),
            index=model.data.index,
            places=np.concatenate([before, model.rows]),
            transform=model.transform,
            regressors=model.regressors,
        )

    def __len__(self) -> int:
        return len(self.raw)

    @cached_property
    def nobs(self) -> int:
        """The number of dates that count."""
        return int(np.count_nonzero(self.weights))

    @property
    def unit(self) -> float:
        """The size of 1 in `values`, in the units of ``raw``."""
        return self._centred[1]

    @property
    def values(self) -> Array:
        """``raw`` without its level and units, and with its gaps filled."""
        return self._centred[0]

    @cached_property
    def _centred(self) -> tuple[Array, float]:
        """The `values` and their `unit`."""
        is_known = ~np.isnan(self.raw)
        known = self.raw[is_known]
        values = np.where(is_known, self.raw - known.sum() / len(known), 0)
        unit = float(np.abs(values).sum() / len(known))
        return values / unit, unit

    @cached_property
    def is_mostly_tied(self) -> bool:
        """Whether one value makes up half of the series, as zero may in counts."""
        return bool(is_mostly_tied(self.values[self.weights > 0]))

    @cached_property
    def all_lags(self) -> tuple[int, ...]:
        """The model's lags, and then the others in the order that they are tried."""
        longest = min(default_maxlag(self.nobs), _LONGEST_SEARCHED_LAG)
        return (*self.lags, *(k for k in range(1, longest + 1) if k not in self.lags))

    @cached_property
    def fixed(self) -> FixedColumns:
        """The constant, the ``controls`` and the ``inputs``."""
        ones = np.ones((1, len(self)))
        return FixedColumns(np.concatenate([ones, self.controls, self.inputs]))

    @cached_property
    def breakable(self) -> Array:
        """The first few regressors that vary both early and late.

        If one is constant on one side, a break in its slope is a shift in disguise.
        """
        count = max(len(self.removed) - len(self.added), 0)
        columns = self.inputs if len(self.inputs) else self.removed[:count]
        if not len(columns):
            return columns
        dates = np.flatnonzero(self.weights)
        ends = dates[: len(dates) // 4], dates[-len(dates) // 4 :]
        early, late = (np.ptp(columns[:, end], axis=-1) > 0 for end in ends)
        return np.asarray(columns[early & late][:BREAKABLE])

    @cached_property
    def kernel(self) -> Array:
        """The effect of one of the user's values on ``raw``, from its date on."""
        return np.ones(1) if self.filter is None else self.filter.weights

    @cached_property
    def is_integrated(self) -> bool:
        """Whether the model differences the data, so that a step soon fades."""
        if self.filter is None:
            return False
        response = self.filter.response(len(self))
        return bool(np.abs(response[len(response) // 2 + 1 :]).max(initial=0) > 0.02)

    def filtered(self, effect: Array) -> Array:
        """What an effect on the user's data does to ``raw``."""
        return effect if self.filter is None else causal(effect, self.kernel)

    def unfiltered(self, effect: Array) -> Array:
        """Undo `filtered`."""
        if self.filter is None:
            return effect
        return causal(effect, self.filter.response(len(effect)))

    @property
    def own_values(self) -> Array:
        """The user's value at each date, or NaN."""
        return np.where(self.places < 0, np.nan, self.observed[self.places])

    @cached_property
    def own_regressors(self) -> Array:
        """The user's (k, n) regressors at each date, standardized."""
        assert self.regressors is not None
        values = self.regressors.values[:, self.places]
        return _columns(np.where(self.places < 0, np.nan, values), len(self))

    @property
    def time(self) -> Array:
        """The date of each of the user's values, counted from the first of ``raw``."""
        (known,) = (self.places >= 0).nonzero()
        rows = np.arange(len(self.observed))
        skipped = np.interp(rows, self.places[known], known - self.places[known])
        return np.asarray(rows + skipped.round().astype(int))

    @property
    def may_be_logged(self) -> bool:
        """Whether the data are positive, and the model has not transformed them."""
        is_plain = self.transform.power is None and not self.is_logged
        return is_plain and not (self.observed <= 0).any()

    def with_terms(self, columns: Array) -> "SearchData":
        """The same with more regressors, whose slopes cannot break.

        The (m, n) ``columns`` end at the last residual, and are not yet filtered.
        """
        data = replace(self, added=(*self.added, *columns))
        terms = columns if self.filter is None else self.filter.apply(columns)
        terms = _columns(terms, len(self))
        is_filtered = self.filter is not None and not len(self.removed)
        if len(self.inputs) or is_filtered:
            return replace(data, controls=np.vstack([self.controls, terms]))
        return replace(data, removed=np.vstack([self.removed, terms]))

    def regressor_name(self, column: Array) -> str:
        """The name of the user's regressor that a column is a lag of, or ""."""
        if self.regressors is None:
            return ""
        own, used = self.regressors, (self.weights > 0) & (self.places >= 0)
        values = own.values if self.filter is None else self.filter.apply(own.values)
        for name, row, lags in zip(own.names, values, own.lags, strict=True):
            for lag in lags:
                lagged = row[self.places[used] - lag]
                known = ~np.isnan(lagged)
                pair = standardize(np.array([lagged[known], column[used][known]]))
                if pair[0] @ pair[1] > 0.999 * known.sum():
                    return name
        return ""

    def undifferenced(self) -> "SearchData":
        """The series itself, around its regressors, with a date for each row."""
        raw = self.observed[: self.places.max() + 1]
        blocks = [_columns(term[None], len(raw)) for term in self.added]
        if self.regressors is not None:
            blocks.append(_columns(self.regressors.values[:, : len(raw)], len(raw)))
        empty = np.empty((0, len(raw)))
        return replace(
            self,
            raw=raw,
            weights=1.0 - np.isnan(raw),
            lags=(),
            inputs=empty,
            controls=empty,
            removed=np.vstack([empty, *blocks]),
            filter=None,
            places=np.arange(len(raw)),
        )

    def logged(self) -> "SearchData":
        """The same model for the logs of positive data."""
        own = self.own_values
        raw = np.log(own)
        if self.filter is not None:
            # The error of a forecast, as a ratio. A tenth keeps the forecast positive.
            raw = -np.log(np.maximum(1 - self.raw / own, 0.1))
        weights = self.weights * ~np.isnan(raw)
        observed = np.log(self.transform.inverse(self.observed))
        return replace(
            self,
            raw=raw,
            weights=weights,
            observed=observed,
            transform=Transform(),
            is_logged=True,
        )


def causal(values: Array, kernel: Array) -> Array:
    """At each date, the sum over j of ``kernel[j]`` times the value j dates earlier."""
    length = values.shape[-1]
    kernel = kernel[:length]
    is_sparse = length > 1000 and len(kernel) > 5 * np.count_nonzero(kernel)
    if values.ndim > 1 or is_sparse:
        out = kernel[0] * values
        for lag in np.flatnonzero(kernel[1:]) + 1 if values.size else ():
            out[..., lag:] += kernel[lag] * values[..., :-lag]
        return np.asarray(out)
    if len(kernel) < 256 or len(kernel) * length < 10**6:
        return np.correlate(values, kernel[::-1], "full")[:length]
    return np.asarray(oaconvolve(values, kernel)[:length])


def _columns(block: Array | None, length: int) -> Array:
    """The regressors that vary, standardized and padded at the start."""
    if block is None:
        return np.empty((0, length))
    known = ~np.isnan(block.sum(axis=0))
    columns = np.zeros((len(block), max(length, len(known))))
    columns[:, -len(known) :][:, known] = standardize(block[:, known])
    return columns[columns.any(axis=-1), -length:]
