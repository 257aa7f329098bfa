"""Least squares and its covariance, once the switch between regimes is known."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import lapack

from .._core.checks import check_option
from .._core.notes import Note
from .._core.wording import listed
from .._numerics.arrays import Array, batches, upper_factor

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


def least_squares(regressors: Array, response: Array) -> Estimate:
    """Fit (k, n) regressors. One that the others explain gets a coefficient of 0."""
    kept, factor = _factor([*regressors, response], len(regressors))
    coefficients = np.zeros(len(regressors))
    if len(kept):
        coefficients[kept] = lapack.dtrtrs(factor[:-1, :-1], factor[:-1, -1])[0]
    resid = response - coefficients @ regressors
    return Estimate(coefficients, resid, regressors, (kept, factor[:-1, :-1]))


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
        # The dummy of one date has a leverage of 1.
        room = np.maximum(1 - np.einsum("ij,ij->j", basis, basis), 1e-8)
        scale = {"HC0": 1, "HC1": correction, "HC2": 1 / room, "HC3": 1 / room**2}
        middle = (basis * (resid**2 * scale[cov_type])) @ basis.T
    cov = np.full((len(gradient), len(gradient)), np.nan)
    cov[np.ix_(kept, kept)] = root @ middle @ root.T
    return cov


def unidentified_note(errors: pd.Series) -> Note:
    """Name the coefficients that have no standard error."""
    lost = list(errors.index[errors.isna()])
    text = (
        f"The data cannot identify {listed(lost)}, as when a regressor does not vary "
        "within a regime. Each is set to 0 and has no standard error."
    )
    return Note.warning("unidentified", text)
