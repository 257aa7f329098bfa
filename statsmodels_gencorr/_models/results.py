"""What the results of SETAR and STAR share."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from .._core.checks import (
    check_alpha,
    check_integer,
    check_option,
    check_optional_integer,
    check_rng,
)
from .._core.errors import warn
from .._core.notes import Notes, by_severity, of_severity, texts
from .._core.wording import counted, format_label
from .._nulls.base import order_of
from .._numerics.arrays import Array
from .._numerics.criteria import penalty
from .._results.base import Result, format_number, format_pvalue
from .._results.docstrings import documents_plot, documents_summary
from .._results.render.markup import Grid, Report
from .estimation import covariance, unidentified_notes
from .forecast import RegimeForecast
from .model import RegimeModel, labels_of, regression_of
from .paths import Recursion, check_size, regime_scale
from .plots import plot_regimes
from .regression import RegimeRegression, Switch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Self = TypeVar("_Self", bound="RegimeResults")


@dataclass(frozen=True, eq=False, repr=False)
class RegimeResults(Result):
    """A fitted regime model."""

    model: RegimeModel
    ar_lags: tuple[int, ...]
    delay: int
    hold_back: int
    cov_type: str
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _switch: Array
    _coefficients: Array
    _cov: Array
    _resid: Array

    @classmethod
    def _of(
        cls: type[_Self],
        model: RegimeModel,
        regression: RegimeRegression,
        switch: Switch,
        cov_type: str,
        notes: Notes,
        is_free: tuple[bool, ...] = (),
    ) -> _Self:
        """Estimate the coefficients, and warn. ``is_free`` is for a STAR's switch."""
        z = regression.z(switch.delay)
        found = regression.estimate(regression.columns, switch.values, z)
        count = len(found.coefficients)
        cov = covariance(found, np.array([True] * count + list(is_free)), cov_type)
        fit = cls(
            *(model, regression.lags, switch.delay, regression.start, cov_type, (), ()),
            *(switch.values, found.coefficients, cov, found.resid),
        )
        notes += unidentified_notes(fit._param_names[:count], cov)
        notes = labels_of(model).notes + notes
        if fit.sigma2 <= 1e-22 * fit.model.endog.var():
            raise ValueError(
                "The regimes fit the series perfectly, so there is no noise, and no "
                "likelihood or standard errors."
            )
        warn(*texts(of_severity(notes, "warning")))
        return replace(fit, **cls._noting(by_severity(notes)))

    @property
    @abstractmethod
    def df_model(self) -> int:
        """The number of estimated parameters of the mean."""

    @property
    @abstractmethod
    def _param_names(self) -> list[str]: ...

    @property
    @abstractmethod
    def _position_axis(self) -> tuple[str, tuple[str, ...]]:
        """The name of `_position` in the plot, and its ticks."""

    @property
    @abstractmethod
    def _title(self) -> str:
        """The model in a few characters."""

    @abstractmethod
    def _position(self, z: Array) -> Array:
        """Where each z lies, from 0 in the first regime to 1 in the last."""

    def _spans(self) -> Array:
        """The intervals of z that the plot shades."""
        return np.empty((0, 2))

    def _switch_tables(self, alpha: float) -> list[Grid]:
        """What the summary shows of the thresholds."""
        return []

    @abstractmethod
    def _in_words(self) -> str:
        """How the regimes change, in a sentence."""

    @property
    def _params(self) -> Array:
        return self._coefficients

    @property
    def _regression(self) -> RegimeRegression:
        return regression_of(self.model, self)

    @property
    def _recursion(self) -> Recursion:
        return self._regression.recursion(self.delay, self._switch, self._coefficients)

    @property
    def _z(self) -> Array:
        return self._regression.z(self.delay)

    @property
    def _z_name(self) -> str:
        name = self._regression.variable.name
        return name + (f".L{self.delay}" if self.delay else "")

    def _weights(self, z: Array) -> Array:
        return self._regression.regimes.weights(self._switch, z)

    @property
    def _shown_lags(self) -> str:
        order = order_of(self.ar_lags)
        return str(order if isinstance(order, int) else list(order))

    def _by_date(self, values: Array, name: str | None = None) -> pd.Series:
        index = self._regression.design.index[self.hold_back :]
        return pd.Series(values, index, name=name, copy=True)

    def _by_param(self, values: Array) -> pd.Series:
        return pd.Series(values, self._param_names, copy=True)

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return self._by_param(self._params)

    @property
    def bse(self) -> pd.Series:
        """The standard errors, of the kind that ``cov_type`` names."""
        return self._by_param(np.sqrt(self._cov.diagonal()))

    @property
    def tvalues(self) -> pd.Series:
        """Each estimate over its standard error."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided normal p-values of ``tvalues``. They presume that regimes exist."""
        return self._by_param(2 * special.ndtr(-np.abs(self.tvalues.to_numpy())))

    def cov_params(self) -> pd.DataFrame:
        """The covariance of ``params``."""
        return pd.DataFrame(self._cov, self._param_names, self._param_names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals for ``params``; a STAR's gamma has one in its log.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        pandas.DataFrame
            The lower ends in column 0 and the upper in column 1, as in statsmodels.
        """
        ends = self._ends(special.ndtri(check_alpha(alpha) / 2) * np.array([1, -1]))
        return pd.DataFrame(ends, self._param_names, [0, 1])

    def _ends(self, quantiles: Array) -> Array:
        return self._params[:, None] + np.outer(self.bse, quantiles)

    @property
    def nobs(self) -> int:
        """The number of rows fitted."""
        return len(self._resid)

    @property
    def df_resid(self) -> int:
        """``nobs`` less ``df_model``."""
        return self.nobs - self.df_model

    @property
    def ssr(self) -> float:
        """The sum of squared residuals."""
        return float(self._resid @ self._resid)

    @property
    def sigma2(self) -> float:
        """The innovations' variance, ``ssr / nobs``."""
        return self.ssr / self.nobs

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood, given the values held back, as for AutoReg."""
        return float(-self.nobs / 2 * (np.log(2 * np.pi * self.sigma2) + 1))

    def _criterion(self, name: str) -> float:
        return float(penalty(name, self.nobs) * (self.df_model + 1) - 2 * self.llf)

    @property
    def aic(self) -> float:
        """Akaike's criterion. Like AutoReg's, it counts the variance too."""
        return self._criterion("aic")

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return self._criterion("bic")

    @property
    def hqic(self) -> float:
        """Hannan and Quinn's criterion."""
        return self._criterion("hqic")

    @property
    def resid(self) -> pd.Series:
        """The one-step errors, under the data's labels."""
        return self._by_date(self._resid)

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions of the series."""
        design, start = self._regression.design, self.hold_back
        observed = design.endog[start:] + design.level(start, len(design.endog))
        return self._by_date(observed - self._resid)

    @property
    def threshold_variable(self) -> pd.Series:
        """The lagged value that decided each row's regime."""
        return self._by_date(self._z, self._z_name)

    def _simulate(
        self, rows: range, later: tuple[Any, Any], count: int, method: str, rng: Any
    ) -> tuple[pd.Index, Array, Array]:
        """The labels, paths and one-step means, given the ``later`` exog and z."""
        check_option("method", method, ("bootstrap", "monte_carlo", "skeleton"))
        check_size(count, len(rows))
        recursion = self._recursion.extended(rows.stop, *later)
        generator, shape = check_rng(rng), (len(rows), count)
        resid, scale = self._resid * np.sqrt(self.nobs / self.df_resid), None
        if self.cov_type != "nonrobust":  # each regime keeps its own variance
            weights = self._weights(self._z)
            scale = regime_scale(weights, resid)
            resid = resid / scale(weights)
        if method == "bootstrap":
            shocks = generator.choice(resid - resid.mean(), shape)
        else:
            shocks = generator.normal(0, resid.std(), shape) * (method != "skeleton")
        paths, means = recursion.run(rows.start, shocks.T, scale)
        recursion.check_explosion(rows.start, paths)
        design, span = recursion.design, (rows.start, rows.stop)
        level = design.level(*span)
        return design.labels(*span), paths + level, means + level

    def _ahead(self, steps: int) -> range:
        end = len(self.model.endog)
        return range(end, end + check_integer("steps", steps, 1))

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        threshold_variable: Any = None,
        method: str = "bootstrap",
        reps: int = 5000,
        rng: Any = 0,
    ) -> RegimeForecast:
        """Forecast by simulation, with intervals.

        Parameters
        ----------
        steps : int
            How many dates to forecast.
        exog : array_like, optional
            The regressors at those dates, if the model has any.
        threshold_variable : array_like, optional
            An outside variable's values after the sample, if ``steps`` passes the
            delay. One that is made from the series, such as its change, is simulated.
        method : {"bootstrap", "monte_carlo", "skeleton"}
            Draw the innovations from the residuals, or from a normal. "skeleton" gives
            the path without noise as the point forecast, which after the first step
            is not the mean; its intervals are the bootstrap's.
        reps : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness. The default repeats the same forecast.

        Returns
        -------
        RegimeForecast
            It has ``predicted_mean``, ``conf_int()`` and ``summary_frame()``.
        """
        rows, later = self._ahead(steps), (exog, threshold_variable)
        reps = check_integer("reps", reps, 2)
        draw = "bootstrap" if method == "skeleton" else method
        index, paths, means = self._simulate(rows, later, reps, draw, rng)
        if method == "skeleton":
            means = self._simulate(rows, later, 1, method, 0)[2]
        # Averaging the one-step means leaves out the last innovation's noise.
        return RegimeForecast(self.model.endog_names, index, means.mean(axis=0), paths)

    def forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        threshold_variable: Any = None,
        method: str = "bootstrap",
        reps: int = 5000,
        rng: Any = 0,
    ) -> pd.Series:
        """The point forecasts of `get_forecast`.

        Parameters
        ----------
        steps, exog, threshold_variable, method, reps, rng
            As in `get_forecast`.

        Returns
        -------
        pandas.Series
            The forecasts, under their dates.
        """
        rows, later = self._ahead(steps), (exog, threshold_variable)
        count = 1 if method == "skeleton" else check_integer("reps", reps, 2)
        index, _, means = self._simulate(rows, later, count, method, rng)
        return pd.Series(means.mean(axis=0), index, name="predicted_mean")

    def simulate(
        self,
        nsimulations: int | None = None,
        *,
        anchor: str = "start",
        repetitions: int | None = None,
        exog: Any = None,
        threshold_variable: Any = None,
        method: str = "monte_carlo",
        rng: Any = None,
    ) -> pd.Series | pd.DataFrame:
        """Draw new series from the fitted model.

        Parameters
        ----------
        nsimulations : int, optional
            The length of each, by default ``nobs``.
        anchor : {"start", "end"}
            Carry on from the values that were held back, or from the end of the data.
        repetitions : int, optional
            The number of series.
        exog, threshold_variable : array_like, optional
            Their values after the data, if the series go that far.
        method : {"monte_carlo", "bootstrap", "skeleton"}
            Normal innovations, resampled residuals, or none.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            One series, or with ``repetitions`` a column for each.
        """
        check_option("anchor", anchor, ("start", "end"))
        steps = check_optional_integer("nsimulations", nsimulations, 1) or self.nobs
        count = check_optional_integer("repetitions", repetitions, 1) or 1
        origin = self.hold_back if anchor == "start" else len(self.model.endog)
        rows, later = range(origin, origin + steps), (exog, threshold_variable)
        index, paths, _ = self._simulate(rows, later, count, method, rng)
        if repetitions is None:
            return pd.Series(paths[0], index, name=self.model.endog_names)
        return pd.DataFrame(paths.T, index)

    @documents_plot
    def plot(self, fig: Any = None, ax: Any = None) -> "Figure":
        """Plot two panels: the series by regime, and the transition between them."""
        series = self._regression.design.series
        z, axis = self.threshold_variable, self._position_axis
        return plot_regimes(
            self._title, series, z, self._position, axis, self._spans(), fig, ax
        )

    @documents_summary
    def summary(self, alpha: float = 0.05) -> Summary:
        """The estimates, the regimes and the criteria.

        Parameters
        ----------
        alpha : float
            One less the confidence level of the intervals.
        """
        ends, design = self.conf_int(alpha), self._regression.design
        index = design.index
        span = f"{format_label(index[self.hold_back])} to {format_label(index[-1])}"
        criteria = ", ".join(map(format_number, (self.aic, self.bic, self.hqic)))
        facts = [
            ("Series", design.series_name),
            ("Model", self._title),
            ("Sample", f"{span} ({counted(self.nobs, 'row')})"),
            ("Log likelihood", format_number(self.llf)),
            ("AIC, BIC, HQIC", criteria),
            ("S.D. of innovations", format_estimate(np.sqrt(self.sigma2))),
            ("Covariance", self.cov_type),
        ]
        columns = [
            self._param_names,
            map(format_estimate, self._params),
            map(format_estimate, self.bse),
            map(format_number, self.tvalues),
            map(format_pvalue, self.pvalues),
            *(map(format_estimate, ends[side]) for side in ends),
        ]
        header = ["", "coef", "std err", "z", "P>|z|", *interval_header(alpha)]
        table = Grid(list(zip(*columns, strict=True)), "lrrrrrr", header)
        return Report(
            f"{type(self.model).__name__} Model Results",
            facts,
            [table, *self._switch_tables(alpha)],
            {"Notes": self._shown_notes},
            self._in_words(),
        )


def format_estimate(value: float) -> str:
    """Four decimals, or four digits if the value is far from 1; blank if missing."""
    if np.isnan(value):
        return ""
    return f"{value:.4f}" if not value or 1e-3 <= abs(value) < 1e5 else f"{value:.3e}"


def interval_header(alpha: float) -> list[str]:
    """The headings that statsmodels gives an interval's ends."""
    return [f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
