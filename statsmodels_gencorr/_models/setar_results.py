"""A fitted threshold autoregression."""

from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd

from .._core.checks import check_alpha
from .._numerics.arrays import Array
from .._results.render.markup import Grid
from .prediction import PredictingResults
from .regimes_test import RegimeTestResult, bootstrap_regimes
from .results import format_estimate, interval_header
from .splits import two_regime_profile
from .thresholds import ThreeRegimes, Thresholds

_REGIMES = {2: ("low", "high"), 3: ("low", "middle", "high")}


@dataclass(frozen=True, eq=False, repr=False)
class SETARResults(PredictingResults):
    """The result of ``SETAR.fit``.

    ``params`` has each regime's coefficients, such as ``low.const`` and
    ``high.y.L1``, and then the common ones. It has the methods of `GencorrMixin`.

    Attributes
    ----------
    model : SETAR
        The model that was fitted.
    ar_lags : tuple of int
        The lags in each regime.
    delay : int
        The lag of the threshold variable.
    hold_back : int
        The number of first values that are not in the sample.
    cov_type : str
        The kind of standard errors.
    notes : tuple of str
        What was chosen on the way, and what deserves doubt.
    """

    model: Any

    @property
    def thresholds(self) -> Array:
        """The thresholds, in order. Each is the largest value of the regime below."""
        return self._switch.copy()

    @property
    def regime(self) -> pd.Series:
        """Each row's regime, counted from 0 for the lowest."""
        return self._by_date(self._weights(self._z).argmax(axis=0), "regime")

    @property
    def df_model(self) -> int:
        """The number of coefficients, and of thresholds that were searched for."""
        searched = len(self._switch) * self._was_searched
        return int(np.isfinite(self._cov.diagonal()).sum()) + searched

    @property
    def _regimes(self) -> Thresholds:
        return cast(Thresholds, self._regression.regimes)

    @property
    def _was_searched(self) -> bool:
        return not len(self._regimes.known)

    @property
    def _has_intervals(self) -> bool:
        return self._was_searched and self._estimated_on is None

    @property
    def _linearities(self) -> list[Array]:
        count, searched = (
            self._regression.switching,
            len(self._switch) * self._was_searched,
        )
        changes = np.eye(len(self._cov)) - np.eye(len(self._cov), k=count)
        return [changes[j * count : (j + 1) * count] for j in range(searched)]

    def _check_own_data(self, method: str) -> None:
        if self._estimated_on is not None:
            raise ValueError(
                f"These estimates come from other data. Call {method} on the fit that "
                "made them, or pass refit=True to apply or append."
            )

    @property
    def _position_axis(self) -> tuple[str, tuple[str, ...]]:
        return "regime", _REGIMES[self.model.regimes]

    @property
    def _param_names(self) -> list[str]:
        own, common = self._regression.names
        return [
            f"{r}.{name}" for r in _REGIMES[self.model.regimes] for name in own
        ] + common

    @property
    def _title(self) -> str:
        return f"SETAR({self.model.regimes}; {self._shown_lags}), delay {self.delay}"

    def _position(self, z: Array) -> Array:
        return self._weights(z).argmax(axis=0) / len(self._switch)

    def _spans(self) -> Array:
        return self._intervals(0.05) if self._has_intervals else np.empty((0, 2))

    def threshold_conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Hansen's (1997, 2000) likelihood-ratio interval for each threshold.

        It spans every threshold that the ratio does not reject, with the delay and any
        other threshold held at their estimates. It is conservative when the regimes
        differ much. After a robust fit it allows for a changing variance.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each threshold, with the columns ``lower`` and ``upper``.
        """
        self._check_own_data("threshold_conf_int")
        if not self._was_searched:
            raise ValueError(
                "The thresholds were given, so they have no interval. Leave out "
                "thresholds to estimate them."
            )
        return pd.DataFrame(
            self._intervals(check_alpha(alpha)), columns=["lower", "upper"]
        )

    def _intervals(self, alpha: float) -> Array:
        regression = self._regression
        switching = regression.switching
        least = self._regimes.fewest_rows(self.nobs, switching)
        columns, z = regression.whitened[0], np.sort(self._z)
        if self.model.regimes == 2:
            splits = np.arange(least, self.nobs - least + 1)
            profiles = list(
                two_regime_profile(columns[None], switching, self._z[None], least)[0]
            )
        else:
            search = ThreeRegimes.of(columns, switching, self._z, least)
            splits = search.splits
            low, high = np.searchsorted(z[splits - 1], self._switch)
            profiles = [
                np.where(splits < splits[high], search.profile(high), np.inf),
                np.where(splits > splits[low], search.profile(low), np.inf),
            ]
        critical, ends = -2 * np.log(1 - np.sqrt(1 - alpha)), []
        for j, shares in enumerate(profiles):
            noise = self._local_noise(j, regression.columns[:switching])
            best = max(shares.min(), 1e-16)
            kept = splits[shares <= best * (1 + critical * noise / self.nobs)]
            # Any threshold short of the next value makes the same split.
            ends.append([z[kept[0] - 1], z[kept[-1]]])
        return np.array(ends)

    def _local_noise(self, j: int, regressors: Array) -> float:
        """Hansen's eta squared: the variance at threshold j over the average one."""
        if self.cov_type == "nonrobust":
            return 1.0
        count, z = len(regressors), self._z
        below, above = self._coefficients[j * count : (j + 2) * count].reshape(2, -1)
        bandwidth = 1.06 * z.std() * self.nobs**-0.2
        kernel = np.exp(-0.5 * ((z - self._switch[j]) / bandwidth) ** 2)
        weights = kernel * ((above - below) @ regressors) ** 2
        return float(weights @ self._resid**2 / weights.sum() / self.sigma2)

    def test_regimes(
        self,
        reps: int = 999,
        rng: Any = None,
        *,
        null: int | None = None,
        robust: bool | None = None,
        progress: bool | None = None,
    ) -> RegimeTestResult:
        """Hansen's (1999) bootstrap test of fewer regimes against this fit's.

        The statistic is n (S0 - S1) / S1 in the two sums of squares. Each replicate
        repeats the search for the thresholds, and for the delay if there was one.

        Parameters
        ----------
        reps : int
            The number of replicates.
        rng : int or numpy.random.Generator, optional
            The source of randomness.
        null : {1, 2}, optional
            The number of regimes under the null; by default one fewer than the fit's.
        robust : bool, optional
            Allow for a changing variance, by flipping the signs of the residuals with
            the regressors held fixed (Hansen, 1996). Otherwise each replicate is a new
            series, from resampled residuals. The default follows ``cov_type``.
        progress : bool, optional
            Show a progress bar. By default one appears if the run is long.

        Returns
        -------
        RegimeTestResult
            It has ``statistic``, ``pvalue`` and ``summary()``.
        """
        self._check_own_data("test_regimes")
        robust = self.cov_type != "nonrobust" if robust is None else robust
        return bootstrap_regimes(
            self._regression, self._title, reps, rng, null, robust, progress
        )

    def _switch_tables(self, alpha: float) -> list[Grid]:
        regime, shown = self.regime.to_numpy(), list(map(format_estimate, self._switch))
        rows = []
        for j, name in enumerate(_REGIMES[self.model.regimes]):
            resid = self._resid[regime == j]
            spread = format_estimate(np.sqrt(np.mean(resid**2))) if len(resid) else ""
            rows.append([name, str(len(resid)), spread, [*shown, ""][j]])
        header = ["regime", "rows", "resid S.D.", "up to"]
        if self._has_intervals:
            ends = [list(map(format_estimate, pair)) for pair in self._intervals(alpha)]
            rows = [row + end for row, end in zip(rows, [*ends, ["", ""]], strict=True)]
            header += interval_header(alpha)
        return [Grid(rows, "l" + "r" * (len(header) - 1), header)]

    def _in_words(self) -> str:
        values = " and ".join(f"{value:.5g}" for value in self._switch)
        return f"The regime changes as {self._z_name} passes {values}."
