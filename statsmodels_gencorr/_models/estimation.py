"""Least squares and its covariance, once the switch between regimes is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import lapack

from .._core.checks import check_option
from .._core.notes import Note, Notes
from .._core.wording import listed
from .._numerics.arrays import Array, batches, upper_factor
from .model import Layout, RegimeModel, Switch

COV_TYPES = ("nonrobust", "HC0", "HC1", "HC2", "HC3")
# A column whose part outside the earlier columns is this small is collinear.
_COLLINEAR = 1e-12
_BLOCK = 2**13


def read_cov_type(cov_type: Any) -> str:
    """One of `COV_TYPES`, in any case; "robust" stands for HC3."""
    names = {name.lower(): name for name in COV_TYPES} | {"robust": "HC3"}
    found = names.get(cov_type.lower(), cov_type) if isinstance(cov_type, str) else None
    check_option("cov_type", found or cov_type, COV_TYPES)
    return str(found)


@dataclass(frozen=True, eq=False)
class Estimate:
    """The coefficients of each regime and then the common ones, with the residuals.

    ``gradient`` holds the fitted mean's derivatives in those, and in any parameters of
    the transition. ``factor`` is its `_factor`, if that is known already.
    """

    coefficients: Array
    resid: Array
    gradient: Array
    factor: tuple[Array, Array] | None


def estimate(
    model: RegimeModel, regression: Array, switching: int, values: Array, z: Array
) -> Estimate:
    """Fit one (d, n) regression, for a switch with these ``values`` and lagged z."""
    own, common, response = (
        regression[:switching],
        regression[switching:-1],
        regression[-1],
    )
    weights = model._weights(values, z)
    design = np.vstack([*(own * weight for weight in weights), common])
    kept, factor = _factor([*design, response], len(design))
    coefficients = np.zeros(len(design))
    if len(kept):
        coefficients[kept] = lapack.dtrtrs(factor[:-1, :-1], factor[:-1, -1])[0]
    resid = response - coefficients @ design
    slopes = model._slopes(values, z)
    if not len(slopes):
        return Estimate(coefficients, resid, design, (kept, factor[:-1, :-1]))
    change = coefficients[switching : 2 * switching] @ own
    return Estimate(coefficients, resid, np.vstack([design, slopes * change]), None)


def _factor(columns: list[Array], count: int) -> tuple[Array, Array]:
    """Which of the first ``count`` columns are not collinear, and their QR's R."""
    blocks = batches(len(columns[0]), _BLOCK)
    factor = upper_factor(np.array([x[rows] for x in columns]).T for rows in blocks)
    sizes, kept = np.linalg.norm(factor, axis=0), np.arange(len(columns))
    while True:
        is_lost = (np.abs(factor.diagonal()) <= _COLLINEAR * sizes[kept]) & (
            kept < count
        )
        if not is_lost.any():
            return kept[kept < count], factor
        # A collinear column spoils the pivots after it, so drop one at a time.
        kept = np.delete(kept, is_lost.argmax())
        factor = np.asarray(np.linalg.qr(np.delete(factor, is_lost.argmax(), 1), "r"))


def covariance(found: Estimate, is_free: Array, cov_type: str) -> Array:
    """The covariance of the free parameters; NaN for the rest and the unidentified."""
    gradient, resid, free = found.gradient, found.resid, np.flatnonzero(is_free)
    kept, factor = found.factor or _factor([gradient[j] for j in free], len(free))
    kept, nobs = free[kept], len(resid)
    root = lapack.dtrtri(factor)[0]
    correction = nobs / (nobs - len(kept))
    if cov_type == "nonrobust":
        middle = np.eye(len(kept)) * (resid @ resid / nobs * correction)
    else:
        basis = root.T @ gradient[kept]
        # A dummy for one date leaves neither a residual nor any room for one.
        room = np.maximum(1 - np.einsum("ij,ij->j", basis, basis), 1e-8)
        scale = {"HC0": 1, "HC1": correction, "HC2": 1 / room, "HC3": 1 / room**2}
        middle = (basis * (resid**2 * scale[cov_type])) @ basis.T
    cov = np.full((len(gradient), len(gradient)), np.nan)
    cov[np.ix_(kept, kept)] = root @ middle @ root.T
    return cov


def fitted_fields(
    model: RegimeModel,
    layout: Layout,
    regression: Array,
    switch: Switch,
    cov_type: str,
    is_free: tuple[bool, ...] = (),
) -> dict[str, Any]:
    """The fields that every regime fit has. ``is_free`` is for a STAR's transition."""
    z = model._lagged(model._z, [switch.delay], layout.start)[0]
    switching = len(model._names(layout.lags)[0])
    found = estimate(model, regression, switching, switch.values, z)
    free = np.array([True] * len(found.coefficients) + list(is_free))
    return {
        "model": model,
        "ar_lags": layout.lags,
        "delay": switch.delay,
        "hold_back": layout.start,
        "cov_type": cov_type,
        "_switch": switch.values,
        "_coefficients": found.coefficients,
        "_cov": covariance(found, free, cov_type),
        "_resid": found.resid,
    }


def unidentified_notes(names: list[str], cov: Array) -> Notes:
    """Say which coefficients a regime's rows cannot tell apart."""
    lost = [name for name, x in zip(names, cov.diagonal(), strict=False) if np.isnan(x)]
    if not lost:
        return ()
    text = (
        f"The data cannot identify {listed(lost)}, as when a regressor does not vary "
        "within a regime. Each is set to 0 and has no standard error."
    )
    return (Note.warning("unidentified", text),)
