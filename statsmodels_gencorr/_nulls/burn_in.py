"""Which of a Kalman filter's errors belong to its start, and not to the data."""

from typing import Any

import numpy as np

from .._core.notes import Note, Notes
from .._numerics.arrays import Array


def standardized_errors(results: Any) -> Array:
    """Standardized errors; NaN where the date is missing or the start dominates."""
    missing = np.isnan(results.model.endog[:, 0])
    resid = results.filter_results.standardized_forecasts_error[0].astype(float)
    resid[missing] = np.nan  # the filter leaves zeros there
    resid[: int(missing.argmin()) + int(results.loglikelihood_burn)] = np.nan
    resid[_diffuse_steps(results.filter_results, missing)] = np.nan
    return resid


def starts_from(initialization: Any, *kinds: str) -> Array:
    """Which states have a prior of one of these kinds."""
    found = np.full(
        initialization.k_states, initialization.initialization_type in kinds
    )
    for states, block in initialization.blocks.items():
        found[list(states)] = starts_from(block, *kinds)
    return found


def matrix_at(matrix: Array, t: int) -> Array:
    """A system matrix at one date, whether or not it varies in time."""
    return matrix[..., t if matrix.shape[-1] > 1 else 0]


def _diffuse_steps(filtered: Any, missing: Array) -> list[int]:
    """The dates at which an observation first pins down a diffuse state.

    ``loglikelihood_burn`` takes them to be the first few, but a missing value delays
    them. ``nobs_diffuse`` runs to the last, and for ever if a state is never seen.
    """
    diffuse = starts_from(filtered.initialization, "diffuse", "approximate_diffuse")
    if not diffuse.any():
        return []
    uncertainty = np.diag(diffuse.astype(float))
    steps = []
    for t in range(len(missing)):
        if np.abs(uncertainty).max() < 1e-7:
            break
        loading = matrix_at(filtered.design, t)[0]
        covariance = uncertainty @ loading
        variance = loading @ covariance
        if not missing[t] and variance > 1e-9 * (loading @ loading):
            steps.append(t)
            uncertainty = uncertainty - np.outer(covariance, covariance) / variance
        transition = matrix_at(filtered.transition, t)
        uncertainty = transition @ uncertainty @ transition.T
    return steps


def prior_warnings(results: Any, endog: Array, resid: Array, errors: Array) -> Notes:
    """Warn when the prior's pull toward zero is large against the noise."""
    filtered = results.filter_results
    wide = starts_from(filtered.initialization, "approximate_diffuse")
    if not wide.any():
        return ()
    variance = np.diag(filtered.initial_state_cov)[wide].max()
    usable = np.abs(resid) > 0
    noise = np.median(errors[usable] / resid[usable])
    level = abs(endog[~np.isnan(endog)][0])
    if max(level, 10 * noise) * noise < 2 * variance:
        return ()
    text = (
        f"The data are too large (level {level:.3g}, noise {noise:.3g}) for the fit's "
        f"diffuse start (variance {variance:.3g}), which distorts the estimates and "
        "the first residuals. Rescale the series to values below about 1000, or fit "
        "SARIMAX or UnobservedComponents with use_exact_diffuse=True."
    )
    return (Note.warning("data_scale", text),)
