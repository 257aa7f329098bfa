"""A test's ``threshold_variable``, and how it lines up with the residuals."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, present_dates, regressors_of
from .._input.alignment import label_rows, read_columns, rows_by_date
from .._input.dates import as_dates
from .._numerics.arrays import Array, lag_columns
from .design import Needs
from .regressors import row_of
from .traits import snake_case, with_settings

_NAME = "threshold_variable"


class OutsideVariable(tuple[float, ...]):
    """The values in time order. Without ``dates``, they end at the last residual."""

    dates: Any = None
    is_matched = False

    @classmethod
    def of(cls, given: Any) -> "OutsideVariable":
        """Read one series in any container."""
        if isinstance(given, cls):
            return given
        try:
            frame = read_columns(_NAME, given)
        except (TypeError, ValueError):
            frame = None
        if frame is None or 1 not in frame.shape:
            raise ValueError(
                f"{_NAME} must be a regressor's name, or one series of numbers with a "
                f"value for each date of the data; got {given!r:.60}."
            )
        variable = cls(frame.to_numpy().ravel().tolist())
        dates = variable.dates = as_dates(frame.index)
        if dates is not None and not dates.is_monotonic_increasing:
            raise ValueError(
                f"The dates of {_NAME} do not run forward. Sort it with sort_index()."
            )
        return variable

    def matched(self, sample: Sample, index: Any, delay: int) -> "OutsideVariable":
        """The values at the sample's dates. ``index`` ends at the last residual."""
        rows = None if self.dates is None else rows_by_date(_NAME, self.dates, index)
        if rows is None:
            return self
        length = max(sample.series.shape[-1], sample.resid.shape[-1]) + delay
        own = label_rows(present_dates(sample), len(index), length)
        # A date without a label counts back from the next one that has one.
        (labelled,) = (own >= 0).nonzero()
        following = labelled[labelled.searchsorted(np.arange(length))]
        rows = rows[own[following]] - (following - np.arange(length))
        rows = rows[np.count_nonzero(rows[:delay] < 0) :]  # before its first date
        variable = OutsideVariable(np.r_[self, np.nan][rows.clip(-1)])
        variable.is_matched = True
        return variable

    def checked(self, sample: Sample) -> Array:
        """The values, if there are about as many as the series has."""
        length = sample.series.shape[-1]
        # Differencing and start-up values shorten the series, but not by this much.
        most = length + max(2 * sample.period + 3, length // 4)
        if not (self.is_matched or length <= len(self) <= most):
            raise NotApplicableError(
                f"{_NAME} has {len(self)} values, for a series of {length}. Give it a "
                "value for each date of the data."
            )
        return np.array(self)


# The name of one of the fit's regressors, or the values.
Variable = str | OutsideVariable


def read_variable(given: Any) -> Variable | None:
    """Check the argument."""
    return given if isinstance(given, str | None) else OutsideVariable.of(given)


def values_of(variable: Variable, sample: Sample) -> Array:
    """(1, dates) values that end at the last residual."""
    if not isinstance(variable, str):
        return variable.checked(sample)[None]
    row, regressors = row_of(sample, variable), regressors_of(sample)
    assert regressors is not None
    return regressors.values[[row]]


def needs_of(variable: Variable, sample: Sample, delay: int) -> Needs:
    """A regressor's gaps cost rows, but a gap in an outside series is an error."""
    values = values_of(variable, sample)
    return ((values if isinstance(variable, str) else np.nan_to_num(values), delay),)


def lagged(variable: Variable, sample: Sample, delay: int, complete: Array) -> Array:
    """(series, N) its lag at each complete row of a regression."""
    values = lag_columns(values_of(variable, sample), [delay], len(complete))
    values = values[0, :, complete].T
    if not np.isfinite(values).all():
        raise NotApplicableError(
            f"{_NAME} is missing, NaN or infinite at a date that is tested. Fill it "
            "in, or test a stretch in which it is complete."
        )
    return np.broadcast_to(values, (len(sample), values.shape[-1]))


def labelled(test: Any) -> str:
    """The label of a test's row, which tells of its variable."""
    variable, stem = test.threshold_variable, snake_case(type(test).__name__)
    if variable is not None:
        stem += f"[{variable}]" if isinstance(variable, str) else "_outside"
    return with_settings(stem, test)


def matching_note(variable: Variable | None) -> str:
    """How the rows were matched, unless it was by name or by date."""
    text = f"the last value of {_NAME} was matched with the last residual."
    return "" if getattr(variable, "is_matched", True) else text


def is_dated(test: Any) -> bool:
    """Whether a test has an outside variable with dates."""
    return getattr(getattr(test, _NAME, None), "dates", None) is not None


def at_dates(test: Any, sample: Sample, index: Any) -> Any:
    """The same test, with its outside variable matched to a sample's labels."""
    variable = test.threshold_variable.matched(sample, index, test.delay or 1)
    return replace(test, threshold_variable=variable)
