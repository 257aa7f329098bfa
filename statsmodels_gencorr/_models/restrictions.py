"""Tests of linear restrictions on a regime fit, by statsmodels' own code."""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from patsy import DesignInfo, PatsyError
from statsmodels.base.model import LikelihoodModelResults

from .._core.errors import warn
from .._core.wording import listed
from .._numerics.arrays import Array

_UNIDENTIFIED = (
    "This restriction leaves no difference between regimes, so their switch is not "
    "identified under it, and the p-value is too small. Use SETAR's test_regimes(), or "
    "linearity_test(y, 'smooth_transition')."
)


class Restrictions:
    """R params = q. ``linearities`` holds each R that rules regimes out."""

    def __init__(
        self,
        given: Any,
        params: pd.Series,
        cov: Array,
        df_resid: int,
        linearities: list[Array],
    ) -> None:
        names = list(params.index)
        try:
            found = DesignInfo(names).linear_constraint(given)
        except (PatsyError, ValueError) as error:
            raise ValueError(
                f"r_matrix cannot be read ({str(error).splitlines()[0]}). Use the "
                f"names in params, as in '{names[0]} = 0', or an array of "
                f"{len(names)} columns."
            ) from None
        self._rows, self._linearities = np.c_[found.coefs, found.constants], linearities
        if not (np.isfinite(self._rows).all() and found.coefs.any(axis=1).all()):
            raise ValueError("Each row of r_matrix must be finite, and not all zeros.")
        if cov.shape != (len(names),) * 2:
            raise ValueError(
                f"cov_p must be {len(names)} by {len(names)}; got {cov.shape}."
            )
        if lost := list(
            params.index[np.isnan(cov.diagonal()) & found.coefs.any(axis=0)]
        ):
            raise ValueError(
                f"There is no standard error for {listed(lost)}, and so no test. The "
                "fit's notes say why."
            )
        model = SimpleNamespace(data=SimpleNamespace(cov_names=names))
        self._results = LikelihoodModelResults(
            model, params.to_numpy(), np.nan_to_num(cov)
        )
        self._results.df_resid = df_resid

    def t_test(self, use_t: bool | None) -> Any:
        """Test each restriction by itself."""
        if any(self._denies_regimes(row[None]) for row in self._rows):
            warn(_UNIDENTIFIED)
        return self._results.t_test(_sides(self._rows), use_t=use_t)

    def wald_test(
        self, invcov: Any, use_f: bool | None, df_constraints: int | None, scalar: bool
    ) -> Any:
        """Test the restrictions together."""
        rows = self._rows
        if self._denies_regimes(rows):
            warn(_UNIDENTIFIED)
        if invcov is None:  # statsmodels' pseudo-inverse depends on the rows' units
            variances = self._results.cov_params(rows[:, :-1]).diagonal()
            rows = rows / np.sqrt(np.where(variances > 0, variances, 1))[:, None]
        return self._results.wald_test(
            _sides(rows), None, invcov, use_f, df_constraints, scalar
        )

    def _denies_regimes(self, rows: Array) -> bool:
        rank = np.linalg.matrix_rank
        return any(
            rank(np.vstack([rows, np.c_[implied, np.zeros(len(implied))]]))
            == rank(rows)
            for implied in self._linearities
        )


def _sides(rows: Array) -> tuple[Array, Array]:
    return rows[:, :-1], rows[:, -1]
