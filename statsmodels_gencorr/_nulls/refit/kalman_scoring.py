"""Fisher scoring for a state space model, from estimates that are nearly right.

It needs a few filters for each parameter, where statsmodels' optimizer needs dozens,
and it does not depend on the units of the data or of a regressor.
"""

from typing import Any

import numpy as np

from ..._numerics.arrays import Array

_MOST_STEPS, _MOST_HALVINGS = 25, 6
# Scoring ends when a step promises or gains this little log-likelihood. If it still
# promises more than the third number, it has failed.
_PROMISE, _GAIN, _RIDGE = 0.05, 0.005, 10
_DELTA = 1e-4
# Estimates are far off if the variance is wrong by this factor.
_FAR = 2


def scored_params(model: Any, earlier: Array) -> Array | None:
    """The estimates, from the ``earlier`` ones; None if scoring does not settle."""
    point = _free(model, earlier)
    llf, errors, log_variances = _filtered(model, point)
    # On another scale, as after logs, the model's own first guess may be closer.
    if not 1 / _FAR < np.mean(errors**2 / np.exp(log_variances)) < _FAR:
        guess = _free(model, np.asarray(model.start_params))
        if (other := _filtered(model, guess))[0] > llf:
            point, (llf, errors, log_variances) = guess, other
    promised = np.inf
    for _ in range(_MOST_STEPS * bool(np.isfinite(llf))):
        deviations, slopes = np.exp(log_variances / 2), []
        sizes = np.maximum(np.abs(point), min(np.median(deviations), 0.1))
        for j, delta in enumerate(_DELTA * sizes):
            _, *moved = _filtered(model, point + delta * np.eye(len(point))[j])
            changes = (errors - moved[0]) / deviations, moved[1] - log_variances
            slopes.append(np.r_[changes[0], changes[1] / np.sqrt(2)] / delta)
        standard, design = errors / deviations, np.array(slopes).T
        target = np.r_[standard, (standard**2 - 1) / np.sqrt(2)]
        lengths = np.linalg.norm(design, axis=0).clip(1e-300)
        if not np.isfinite(lengths).all():
            return None
        step = np.linalg.lstsq(design / lengths, target, rcond=1e-6)[0] / lengths
        promised, before = target @ design @ step / 2, llf
        for _ in range(_MOST_HALVINGS):
            if (trial := _filtered(model, point + step))[0] > llf:
                point, (llf, errors, log_variances) = point + step, trial
                break
            step /= 3
        if promised < _PROMISE or llf - before < _GAIN:
            break
    # Along a ridge, as near a unit root, steps gain far less than they promise.
    return np.asarray(model.transform_params(point)) if promised < _RIDGE else None


def _free(model: Any, params: Array) -> Array:
    try:
        return np.asarray(model.untransform_params(params), dtype=float)
    except np.linalg.LinAlgError:
        return np.full(len(params), np.nan)


def _filtered(model: Any, point: Array) -> tuple[float, Array, Array]:
    """The log-likelihood, and the errors and log variances that enter it."""
    model.update(point, transformed=False)
    try:
        errors, variances = _kalman_errors(model)
    except (np.linalg.LinAlgError, ValueError):
        return -np.inf, np.full(1, np.nan), np.full(1, np.nan)
    if model.ssm.filter_concentrated:
        variances *= np.mean(errors**2 / variances)
    log_variances = np.log(variances)
    llf = -np.sum(log_variances + errors**2 / variances) / 2
    return float(np.nan_to_num(llf, nan=-np.inf, neginf=-np.inf)), errors, log_variances


def _kalman_errors(model: Any) -> tuple[Array, Array]:
    found = model.ssm._filter()  # filter() would copy every matrix into results
    rows = ~np.isnan(model.endog[:, 0])
    rows[: max(model.loglikelihood_burn, found.nobs_diffuse)] = False
    variances = np.asarray(found.forecast_error_cov)[0, 0, rows]
    return np.asarray(found.forecast_error)[0, rows], variances
