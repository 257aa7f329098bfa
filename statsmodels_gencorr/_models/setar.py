"""The threshold autoregression."""

from typing import Any

import numpy as np

from .._core.checks import as_list, check_between, check_integer
from .._core.notes import Note, Notes
from .._core.wording import counted
from .._numerics.arrays import Array
from .estimation import read_cov_type
from .model import SHARED_PARAMETERS, RegimeModel, size_notes, tie_notes
from .regression import RegimeRegression, Switch
from .setar_results import SETARResults
from .thresholds import Thresholds


class SETAR(RegimeModel):
    __doc__ = f"""A self-exciting threshold autoregression, by exact least squares.

    The constant and the lags' coefficients change when the value ``delay`` steps
    earlier passes a threshold (Tong and Lim, 1980). Every split of the rows is
    considered, for three regimes too.

    Parameters
    ----------
    endog : array_like
        The series, without gaps.
    lags : int, sequence of int or {{"bic", "aic", "hqic"}}
        The order, the lags themselves, or the criterion that picks the order.
    delay : int or sequence of int, optional
        The lag that decides the regime, counted from 1, or the lags to search. By
        default each of the lags is tried, and any shorter delay up to 12, on one
        common sample.
    regimes : {{2, 3}}
        The number of regimes. A search for three takes at most 100,000 rows.
    trim : float
        In a search, each regime holds at least ceil(trim * rows) rows, and more rows
        than it has coefficients.
    thresholds : float or sequence of float, optional
        Known thresholds; two of them make three regimes. A value equal to a
        threshold is in the lower regime.{SHARED_PARAMETERS}
    Examples
    --------
    >>> import statsmodels_gencorr as sg
    >>> y = sg.simulation.generate("M7", nobs=500, rng=0)[0]
    >>> fit = sg.SETAR(y, lags=1).fit()
    >>> list(fit.params.index)
    ['low.const', 'low.y.L1', 'high.const', 'high.y.L1']
    """

    def __init__(
        self,
        endog: Any,
        lags: Any,
        delay: Any = None,
        regimes: int = 2,
        trim: float = 0.15,
        thresholds: Any = None,
        threshold_variable: Any = None,
        trend: str = "c",
        seasonal: bool = False,
        period: int | None = None,
        exog: Any = None,
        hold_back: int | None = None,
        *,
        diff: int = 0,
        seasonal_diff: int = 0,
        switching_exog: bool = False,
        maxlag: int | None = None,
    ) -> None:
        if check_integer("regimes", regimes, 1) not in (2, 3):
            raise ValueError(
                f"regimes must be 2 or 3; got {regimes}. For one regime, fit AutoReg."
            )
        self._known = _read_thresholds(thresholds, regimes)
        self.regimes = int(regimes) if thresholds is None else len(self._known) + 1
        self.trim = check_between("trim", trim, 0, round(1 / self.regimes, 3))
        super().__init__(
            *(endog, lags, delay, threshold_variable, trend, seasonal, period, exog),
            *(hold_back, diff, seasonal_diff, switching_exog, maxlag),
        )

    def fit(self, cov_type: str = "nonrobust") -> SETARResults:
        """Estimate the model.

        Parameters
        ----------
        cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3"}
            The HC kinds allow for a changing variance: in the standard errors, the
            threshold's interval and the test of regimes. Forecasts then give each
            regime its own variance. "robust" stands for "HC3".

        Returns
        -------
        SETARResults
            The estimates, with tests, plots and forecasts.
        """
        cov_type = read_cov_type(cov_type)
        regression, switch, notes = self._solve()
        notes += self._regime_notes(regression, switch)
        return SETARResults._of(self, regression, switch, cov_type, notes)

    @property
    def _regimes(self) -> Thresholds:
        z = self._variable.values
        slack = 1e-12 * float(np.fmax.reduce(z) - np.fmin.reduce(z))
        return Thresholds(self.regimes, self.trim, self._known, slack)

    def _regime_notes(self, regression: RegimeRegression, switch: Switch) -> Notes:
        z, regimes = regression.z(switch.delay), self._regimes
        counts = np.count_nonzero(regimes.weights(switch.values, z), axis=-1)
        switching, fewest = regression.switching, int(counts.min())
        if fewest <= switching:
            raise ValueError(
                f"A regime has {counted(fewest, 'row')} for its "
                f"{counted(switching, 'coefficient')}, which is too few. The threshold "
                "variable runs from "
                f"{z.min():.4g} to {z.max():.4g}: move the thresholds, or use fewer "
                "lags."
            )
        notes = size_notes(fewest, regression)
        if len(self._known):
            return notes
        if fewest == regimes.fewest_rows(len(z), switching):
            text = (
                f"A regime is as small as trim={self.trim:g} allows, so the best "
                "threshold may lie further out. Try a lower trim."
            )
            notes += (Note.caution("on_bound", text),)
        return notes + tie_notes(z)


def _read_thresholds(given: Any, regimes: int) -> Array:
    if given is None:
        return np.empty(0)
    values = [check_between("thresholds", x, -np.inf, np.inf) for x in as_list(given)]
    if len(values) not in {2, regimes - 1} or len(set(values)) < len(values):
        raise ValueError(
            "thresholds must be one value for two regimes, or two different values "
            f"for three; got {values} with regimes={regimes}."
        )
    return np.sort(values)
