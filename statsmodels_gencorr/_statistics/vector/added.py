"""Whether columns add to a regression with several responses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._core.errors import NotApplicableError
from ..._numerics.arrays import Array, orthonormalize, rank, standardize
from ..distributions import ChiSquare, FisherF


@dataclass(frozen=True, eq=False)
class Regression:
    """Orthonormal (rows, columns, N) regressors, and the whitened residuals."""

    basis: Array
    resid: Array

    @classmethod
    def of(cls, responses: Array, regressors: Array) -> "Regression":
        """Regress (rows, k, N) ``responses``."""
        width, nobs = responses.shape[1:]
        check_room(nobs, regressors.shape[1], width)
        basis = orthonormalize(regressors)
        resid = orthonormalize(responses, basis)
        if (rank(resid) < width).any():
            raise NotApplicableError(
                "the regression leaves collinear residuals. Leave out a series that "
                "the others determine."
            )
        return cls(basis, resid)

    def test(self, terms: Array, form: str) -> tuple[Array, Any]:
        """N times Pillai's trace for "lm", or Rao's F from Wilks' lambda for "f"."""
        width, nobs = self.resid.shape[1:]
        check_room(nobs, self.basis.shape[1] + terms.shape[1], width)
        added = orthonormalize(terms, self.basis)
        count = rank(added)
        if not count.all():
            raise NotApplicableError(
                "the added terms are collinear with the model's regressors, so nothing "
                "is left to test."
            )
        scores, df = self.resid @ added.mT, width * count
        if form == "lm":
            return nobs * (scores * scores).sum(axis=(1, 2)), ChiSquare(df)
        explained = np.linalg.eigvalsh(scores @ scores.mT).clip(0, 1 - 1e-15)
        spread = width**2 + count**2 - 5
        power = np.sqrt(np.where(spread > 0, (df**2 - 4) / spread.clip(1), 1))
        left = nobs - rank(self.basis) - (width + count + 1) / 2
        df_resid = left * power - df / 2 + 1
        ratio = np.expm1(-np.log1p(-explained).sum(axis=-1) / power)
        return ratio * df_resid / df, FisherF(df, df_resid)


def check_room(nobs: int, columns: int, width: int) -> None:
    """Refuse a regression that leaves too little to estimate a covariance from."""
    if nobs < columns + width + 2:
        raise NotApplicableError(
            f"{nobs} complete rows are too few for {width} equations on {columns} "
            "terms. Use fewer lags, fewer series or a longer sample."
        )


def with_constant(columns: Array) -> Array:
    """A constant, and then the (rows, k, N) columns without their levels and units."""
    ones = np.ones((len(columns), 1, columns.shape[-1]))
    return np.hstack([ones, standardize(columns)])
