"""method="auto": each row's limit where it is good, or else the right resampling.

The bounds are set by the grid in validation/hard_cases.py. They are stricter
than those of the cautions, since resampling without need costs only time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core.notes import Note
from .._core.sample import Sample, present_dates, volatility_of
from .._core.vector import VectorSample
from .._numerics.arrays import Array, lagged_products, standardize
from .._statistics.correlations import default_lags
from .battery import Row
from .cautions import is_patterned, kurtosis
from .measure import Measurement
from .replicates import METHODS, innovations

_FEWEST = 150
# Tests of any dependence pool many kinds of term, so they converge the most slowly.
_FEWEST_FOR_OMNIBUS = 500
_RESIDUALS_PER_LAG = 10
_RESIDUALS_PER_TERM = 25
_MOST_MISSING = 0.05
_MOST_SKEWNESS = 0.5
_MOST_KURTOSIS = 4
# Plain autocorrelations need only two moments, and robust tests estimate the fourth.
_MOST_KURTOSIS_IF_ROBUST = 8
# A one-sided normal score: the wild bootstrap is valid without clustering too.
_CLUSTERING = 2.0


class Choice(NamedTuple):
    """How one row's p-value is found, and why not by its limit."""

    method: str
    reason: str = ""


LIMIT = Choice("asymptotic")


def choose(
    sample: Sample, rows: Sequence[Row], limits: Sequence[Measurement]
) -> list[Choice]:
    """Decide for one series; ``limits`` are its rows with asymptotic p-values."""
    clusters = any(row.traits.on_mean for row in rows) and _clusters(sample)
    choices = []
    for row, limit in zip(rows, limits, strict=True):
        reason = _doubt(sample, row, limit)
        if clusters and row.traits.on_mean and (reason or not row.traits.robust):
            choices.append(Choice("wild", "volatility clusters"))
        else:
            choices.append(Choice("permutation", reason) if reason else LIMIT)
    return choices


def _doubt(sample: Sample, row: Row, limit: Measurement) -> str:
    """The first reason to distrust a row's limit, or an empty string."""
    traits, nobs = row.traits, sample.nobs
    width = sample.width if isinstance(sample, VectorSample) else 1
    if limit.outcome is None:
        return "there is no limit to use here"
    is_omnibus = traits.detects == "dependence"
    if nobs < (_FEWEST_FOR_OMNIBUS if is_omnibus else _FEWEST):
        return f"there are only {nobs} residuals"
    is_robust = traits.on_levels or traits.robust
    tails = float(kurtosis(sample).max())
    if tails > (_MOST_KURTOSIS_IF_ROBUST if is_robust else _MOST_KURTOSIS):
        return f"the residuals have heavy tails (kurtosis {tails:.1f})"
    skewness = max(((sample.standardized(1) ** 3).sum(axis=-1) / nobs).flat, key=abs)
    if abs(skewness) > _MOST_SKEWNESS and not is_robust:
        return f"the residuals are skewed (skewness {skewness:.1f})"
    if volatility_of(sample) is not None and not traits.needs_volatility:
        return "the limit does not allow for the fitted volatility model"
    if limit.outcome.caution:
        return "the limit is poor for this model and these settings"
    if traits.uses_lags and limit.lags[0] * _RESIDUALS_PER_LAG > nobs:
        return f"there are many lags for {nobs} residuals"
    if sample.model_df / width * _RESIDUALS_PER_TERM > nobs:
        return f"the model has many terms for {nobs} residuals"
    if (traits.on_levels or is_omnibus) and is_patterned(sample, row.lags or 1):
        return "the model's regressors leave a pattern in the residuals"
    if is_omnibus and nobs < (1 - _MOST_MISSING) * sample.resid.shape[-1]:
        return "many dates are missing"
    return ""


def _clusters(sample: Sample) -> bool:
    present = present_dates(sample)
    if not isinstance(sample, VectorSample):
        is_raw = volatility_of(sample) is None
        return is_raw and _sizes_cluster(np.abs(innovations(sample)), present)
    return _sizes_cluster(
        np.linalg.norm(sample.whitened(1)[0], axis=0)[present], present
    )


def _sizes_cluster(sizes: Array, present: Array) -> bool:
    """Whether large residuals follow large ones.

    Clipping keeps two chance outliers from deciding it. They are what makes a test
    reject by chance, so its size would depend on the choice.
    """
    nobs = int(present.sum())
    scores = np.zeros(len(present))
    scores[present] = standardize(np.minimum(sizes, np.quantile(sizes, 0.95)))
    weights = 1 / np.arange(1, default_lags(nobs) + 1)
    sums = lagged_products(scores, scores, 1, len(weights))
    return bool(sums @ weights > _CLUSTERING * np.sqrt(nobs * weights @ weights))


def explained(choice: Choice) -> Note:
    """Say how a row's p-value was found, and why."""
    text = f"{METHODS[choice.method]}, because {choice.reason}."
    if choice == LIMIT:
        text = (
            "asymptotic p-values, because the limit is good for a sample of this "
            "length and shape."
        )
    elif choice.method == "wild":
        text += " The null hypothesis there lets the variance change."
    return Note.info("method", text)
