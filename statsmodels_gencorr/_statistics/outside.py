"""A test's ``threshold_variable``, and how it lines up with the residuals."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, present_dates
from .._input.alignment import label_rows, read_columns, rows_by_date
from .._input.dates import as_dates
from .._numerics.arrays import Array, lag_columns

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
                f"{_NAME} must be one series of numbers, with a value for each date of "
                f"the data; got {given!r:.60}."
            )
        variable = cls(frame.to_numpy().ravel().tolist())
        dates = variable.dates = as_dates(frame.index)
        if dates is not None and not dates.is_monotonic_increasing:
            raise ValueError(
                f"The dates of {_NAME} do not run forward. Sort it with sort_index()."
            )
        return variable

    @property
    def note(self) -> str:
        """How the rows were matched, unless it was by date."""
        text = f"the last value of {_NAME} was matched with the last residual."
        return "" if self.is_matched else text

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
        variable = OutsideVariable(np.r_[self, np.nan][rows.clip(-1)])
        variable.is_matched = True
        return variable

    def lagged(self, sample: Sample, delay: int, complete: Array) -> Array:
        """(series, N) its lag at each complete row of a regression."""
        count, length = len(complete), sample.series.shape[-1]
        # Differencing and start-up values shorten the series, but not by this much.
        most = length + max(2 * sample.period + 3, length // 4)
        if not (self.is_matched or max(length, count + delay) <= len(self) <= most):
            raise NotApplicableError(
                f"{_NAME} has {len(self)} values, for a series of {length} and "
                f"delay={delay}. Give it a value for each date of the data, and "
                "earlier ones where the delay passes the order."
            )
        values = lag_columns(np.array(self), [delay], count)[0, complete]
        if not np.isfinite(values).all():
            raise NotApplicableError(
                f"{_NAME} is missing, NaN or infinite at a date that is tested. Fill "
                "it in, or test a stretch in which it is complete."
            )
        return np.broadcast_to(values, (len(sample), len(values)))


def is_dated(test: Any) -> bool:
    """Whether a test has an outside variable with dates."""
    return getattr(getattr(test, _NAME, None), "dates", None) is not None


def at_dates(test: Any, sample: Sample, index: Any) -> Any:
    """The same test, with its outside variable matched to a sample's labels."""
    variable = test.threshold_variable.matched(sample, index, test.delay)
    return replace(test, threshold_variable=variable)
