"""Quick checks of a batch of fits: seasons, autocorrelation and huge residuals."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse, special

from .._core.errors import NotApplicableError
from .._core.notes import BatchNotes, Note, joined, where
from .._core.sample import Sample, isolating_failures, present_dates
from .._core.wording import format_label
from .._input.alignment import label_rows
from .._input.calendar import season_of
from .._numerics.arrays import Array
from .._statistics.base import Outcome
from .._statistics.correlations import default_lags, robust_terms
from .._statistics.design import Design, by_design
from .._statistics.distributions import FisherF

# Strict, so that a sound model seldom gets a note.
_LEVEL = 0.002
# One residual's share of the sum of squares; this much takes most of a test's power.
_DOMINANT = 0.25

_SEASONAL = Note.warning(
    "seasonal_mean",
    "The mean differs by season. The model leaves that out, and it can look "
    "nonlinear. Fit AutoReg with seasonal=True, or take seasonal differences, and "
    "test again.",
)
_AUTOCORRELATED = Note.warning(
    "autocorrelation",
    "The residuals are autocorrelated, which can make tests of nonlinearity reject. "
    "Add AR or MA terms until test_portmanteau() passes, and test again.",
)


def misfit_notes(sample: Sample, period: int, index: Any = None) -> BatchNotes:
    """What is wrong with each fit; ``index`` has the labels of a batch of one."""
    return joined(
        where(_has_seasonal_means(sample, period, index), _SEASONAL),
        where(_is_autocorrelated(sample), _AUTOCORRELATED),
    )


def has_extreme_residual(sample: Sample) -> Array:
    """For each row, whether a residual is too large for Gaussian noise."""
    largest = np.abs(sample.standardized(1)).max(axis=-1)
    return np.asarray(largest**2 > 2 * np.log(sample.nobs) + 9)


def dominant_notes(sample: Sample, index: Callable[[int], Any] | None) -> BatchNotes:
    """Name a residual that outweighs the rest; ``index`` gives a row's labels."""
    sizes = np.abs(sample.standardized(1))
    share = sizes.max(axis=-1) ** 2 / sample.nobs

    def note(row: int) -> Note:
        which = "One residual"
        if index is not None:
            labels, own = index(row), sizes[row]
            own = own if len(own) == len(labels) else own[present_dates(sample)]
            which += f", at {format_label(labels[own.argmax()])},"
        return Note.warning(
            "dominant_residual",
            f"{which} makes up {share[row]:.0%} of the sum of squares. That can hide "
            "any dependence, or mimic it. If it is an error or a single event, mend "
            "it, or test again with adjust=True.",
        )

    return where((share > _DOMINANT) & (sample.nobs * share > 25), note)


def _has_seasonal_means(sample: Sample, period: int, index: Any) -> Array:
    """For each row, whether seasonal dummies would add to the regression."""
    found, present = np.zeros(len(sample), dtype=bool), present_dates(sample)
    if not period:
        return found
    length = max(len(present), sample.series.shape[-1])
    slots: Any = np.arange(length) % period
    # Skipped months have a warning of their own, which spares reading their dates.
    if index is not None and period not in (4, 12):
        rows = label_rows(present, len(index), length)
        slots = season_of(index, period).at(rows).slots

    def pvalues(part: Sample) -> Array:
        test = partial(_seasonal_f_test, slots)
        outcome = by_design(part, None, test, lambda inputs: 1)
        return np.asarray(outcome.distribution.sf(outcome.statistic))

    for rows, own in isolating_failures(pvalues, sample):
        if not isinstance(own, NotApplicableError):
            found[rows] = own < _LEVEL
    return found


def _seasonal_f_test(slots: Array, design: Design) -> Outcome:
    """The F test of a dummy for each slot, from sums, since there may be many slots."""
    slots = slots[-len(design.complete) :][design.complete]
    dummies = sparse.csr_array((np.ones(len(slots)), (np.arange(len(slots)), slots)))

    def sums(x: Array) -> Array:
        flat = (x * design.weights).reshape(-1, x.shape[-1])
        return np.reshape(flat @ dummies, (*x.shape[:-1], -1))

    overlap, counts = sums(design.basis), sums(design.weights)
    gram = counts * np.eye(dummies.shape[1]) - overlap.mT @ overlap
    sizes, axes = np.linalg.eigh(gram)
    is_new = sizes > 1e-9 * counts.max(axis=-1)
    scores = (sums(design.resid[:, None]) @ axes)[:, 0]
    gain = np.sum(scores**2 / np.where(is_new, sizes, np.inf), axis=-1)
    total, df = np.vecdot(design.resid, design.resid), is_new.sum(axis=-1)
    law = FisherF(df, design.df_resid - df)
    if not df.all() or (law.df_resid < 2).any():
        raise NotApplicableError("the model has the dummies, or no room for them.")
    left = np.maximum(total - gain, 1e-30 * total)
    return Outcome(gain / df / (left / law.df_resid), law, 0)


def _is_autocorrelated(sample: Sample) -> Array:
    """Box and Pierce's test in the form that allows for volatility clustering."""
    lags = default_lags(sample.nobs)
    return special.chdtrc(lags, robust_terms(sample, lags).sum(axis=-1)) < _LEVEL
