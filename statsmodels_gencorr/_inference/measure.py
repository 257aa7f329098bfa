"""Run one row of a table on a batch, keeping each series' failure to itself."""

from dataclasses import dataclass, replace

import numpy as np

from .._core.errors import NotApplicableError
from .._core.sample import Sample, isolating_failures, take_rows
from .._numerics.arrays import Array
from .._numerics.autoregression import default_maxlag, group_by_value
from .._statistics.base import Outcome, merge
from .._statistics.correlations import ljung_box_scale
from .._statistics.portmanteau import penalized_lags
from .battery import Row, check_lags_fit


@dataclass(frozen=True, eq=False)
class Measurement:
    """One test on a batch: NaN where it failed, with the reason in ``failures``.

    ``value`` is the asymptotic p-value, or else the evidence that resampling
    compares. ``outcome`` is that of the first series that did not fail.
    """

    statistic: Array
    value: Array
    lags: Array
    failures: dict[int, str]
    outcome: Outcome | None


def measure(row: Row, sample: Sample, asymptotic: bool = True) -> Measurement:
    """Compute the statistic of every series, with its p-value or its evidence."""

    def evaluate(part: Sample) -> tuple[Outcome, Array]:
        outcome = _compute(row, part)
        return outcome, _pvalues(outcome) if asymptotic else _evidence(row, outcome)

    statistic, value, lags = np.empty((3, len(sample)))
    failures: dict[int, str] = {}
    first = None
    for places, found in isolating_failures(evaluate, sample):
        if isinstance(found, NotApplicableError):
            failures[int(places[0])] = str(found)
            statistic[places] = value[places] = lags[places] = np.nan
            continue
        outcome, value[places] = found
        statistic[places], lags[places] = outcome.statistic, outcome.lags
        first = first or outcome
    return Measurement(statistic, value, lags, failures, first)


def _compute(row: Row, sample: Sample) -> Outcome:
    if row.lags is not None:
        return _compute_at(row, sample, row.lags)
    largest, nobs = default_maxlag(sample.nobs), sample.nobs
    terms = nobs * sample.correlations(2, 2, largest) ** 2
    chosen = penalized_lags(terms * ljung_box_scale(nobs, largest), nobs)
    chosen = chosen.clip(row.traits.fewest_lags)
    return merge(
        [
            (rows, _compute_at(row, take_rows(sample, rows), lags))
            for lags, rows in group_by_value(chosen)
        ]
    )


def _compute_at(row: Row, sample: Sample, lags: int) -> Outcome:
    check_lags_fit(lags, sample.nobs)
    outcome = row.test.compute(sample, lags)
    shape = np.shape(outcome.statistic) if isinstance(outcome, Outcome) else None
    if shape != (len(sample),):
        raise TypeError(
            f"{row.label}: compute() must return an Outcome whose statistic has one "
            f"value for each row of the sample, that is, shape ({len(sample)},)."
        )
    statistic = np.asarray(outcome.statistic, dtype=float)
    if not np.isfinite(statistic).all():
        raise NotApplicableError(
            "the statistic is NaN or infinite on this sample. Check the residuals for "
            "gaps, ties or extreme values."
        )
    reported = lags if outcome.lags is None else outcome.lags
    return replace(outcome, statistic=statistic, lags=reported)


def _pvalues(outcome: Outcome) -> Array:
    if outcome.distribution is None:
        raise NotApplicableError(
            "this test has no null distribution. Use method='bootstrap'."
        )
    pvalues = np.asarray(outcome.distribution.sf(outcome.statistic), dtype=float)
    if not ((pvalues >= 0) & (pvalues <= 1)).all():
        raise NotApplicableError(
            "its null distribution gave a p-value outside [0, 1]. Check the "
            "distribution's parameters, or use method='bootstrap'."
        )
    return pvalues


def _evidence(row: Row, outcome: Outcome) -> Array:
    if row.lags is None and outcome.distribution is not None:
        # Statistics at different lags are comparable only through their p-values.
        return -_pvalues(outcome)
    evidence = outcome.statistic if outcome.evidence is None else outcome.evidence
    if np.isnan(evidence).any():
        raise NotApplicableError("the evidence is NaN on this sample.")
    return evidence
