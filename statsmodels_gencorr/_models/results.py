"""What the results of SETAR and STAR share."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.summary import Summary

from .._core.checks import check_alpha, check_integer, check_option, check_rng
from .._core.errors import warn
from .._core.notes import Note, Notes, by_severity, of_severity, texts
from .._core.wording import counted, format_label
from .._nulls.terms import Terms
from .._numerics.arrays import Array
from .._numerics.criteria import penalty
from .._results.base import Result, format_number, format_pvalue
from .._results.render.markup import Grid, Report
from .dummies import Dummies
from .estimation import unidentified_notes
from .forecast import RegimeForecast
from .future import Future, check_explosion, check_size
from .model import Layout, RegimeModel
from .paths import Recursion, Scale
from .plots import plot_regimes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Self = TypeVar("_Self", bound="RegimeResults")
_DRAWS = ("bootstrap", "monte_carlo")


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
    def _of(cls: type[_Self], fields: dict[str, Any], notes: Notes) -> _Self:
        """Make the result, and issue its warnings."""
        fit = cls(**fields, **cls._noting(()))
        names = fit._param_names[: len(fit._coefficients)]
        notes += unidentified_notes(names, fit._cov)
        notes = tuple(Note(*note) for note in fit.model._input_notes) + notes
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
    def _title(self) -> str:
        """The model in a few characters."""

    @abstractmethod
    def _switch_tables(self, alpha: float) -> list[Grid]:
        """What the summary shows of the thresholds or the transition."""

    @abstractmethod
    def _in_words(self) -> str:
        """How the regimes change, in a sentence."""

    @property
    def _params(self) -> Array:
        return self._coefficients

    @property
    def _layout(self) -> Layout:
        return self.model._layout(self.ar_lags, self.hold_back)

    @property
    def _recursion(self) -> Recursion:
        return Recursion(
            self.model, self.ar_lags, self.delay, self._switch, self._coefficients
        )

    @property
    def _z(self) -> Array:
        return self.model._lagged(self.model._z, [self.delay], self.hold_back)[0]

    @property
    def _z_name(self) -> str:
        return self.model._z_name + (f".L{self.delay}" if self.delay else "")

    @property
    def _shown_lags(self) -> str:
        order = len(self.ar_lags)
        is_full = order == max(self.ar_lags, default=0)
        return str(order if is_full else list(self.ar_lags))

    def _terms(self) -> Terms:
        """What a rival to this fit must keep."""
        model = self.model
        switch: dict[str, Any] = (
            {"switching_exog": True} if model.switching_exog else {}
        )
        if model._has_variable:
            variable = pd.Series(model._z, model._index, name=model._z_name)
            switch["threshold_variable"] = variable
        return Terms(
            pd.Series(model.endog, model._index, name=model.endog_names),
            pd.DataFrame(model._exog.T, model._index, model._exog_names),
            *(self.ar_lags, (), model.trend, model.seasonal, model.period),
            *(model.diff, model.seasonal_diff, switch, bool(model._dummies)),
        )

    def _by_date(self, values: Array, name: str | None = None) -> pd.Series:
        index = self.model._index[self.hold_back :]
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
        """Confidence intervals for ``params``.

        Parameters
        ----------
        alpha : float
            One less the confidence level.

        Returns
        -------
        pandas.DataFrame
            The lower ends in column 0 and the upper in column 1, as in statsmodels.
        """
        margin = -special.ndtri(check_alpha(alpha) / 2) * np.sqrt(self._cov.diagonal())
        ends = {0: self._params - margin, 1: self._params + margin}
        return pd.DataFrame(ends, self._param_names)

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
        observed = self.model.endog[self.hold_back :]
        return self._by_date(
            observed + self._level(self.hold_back, self.nobs) - self._resid
        )

    def _level(self, origin: int, steps: int) -> Array | float:
        """What a comparison took out of the series before it was fitted."""
        model = self.model
        if not model._dummies:
            return 0.0
        beyond = max(origin + steps - len(model.endog), 0)
        levels = Dummies.restored(model._dummies).levels(model._index, beyond)
        return levels[origin : origin + steps]

    @property
    def threshold_variable(self) -> pd.Series:
        """The lagged value that decided each row's regime."""
        return self._by_date(self._z, self._z_name)

    def _paths(
        self, future: Future, count: int, method: str, rng: Any
    ) -> tuple[Array, Array]:
        """Levels and one-step means. Robust fits keep each regime's own variance."""
        check_size(count, future.steps)
        generator, shape = check_rng(rng), (future.steps, count)
        resid, scale = self._resid * np.sqrt(self.nobs / self.df_resid), None
        if self.cov_type != "nonrobust":
            weights = self.model._weights(self._switch, self._z)
            scale = Scale.of(weights, resid)
            resid = resid / scale(weights)
        if method == "bootstrap":
            shocks = generator.choice(resid - resid.mean(), shape)
        else:
            shocks = generator.normal(0, resid.std(), shape) * (method != "skeleton")
        found = self._recursion.run(
            future.origin, shocks.T, future.exog, future.z, scale
        )
        check_explosion(self._recursion, future.origin, found[0])
        level = self._level(future.origin, future.steps)
        return found[0] + level, found[1] + level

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
        check_option("method", method, (*_DRAWS, "skeleton"))
        reps = check_integer("reps", reps, 2)
        future = self._future(steps, exog, threshold_variable)
        is_skeleton = method == "skeleton"
        paths, means = self._paths(
            future, reps, _DRAWS[0] if is_skeleton else method, rng
        )
        if is_skeleton:
            means = self._paths(future, 1, method, 0)[1]
        # Averaging the one-step means leaves out the last innovation's noise.
        return RegimeForecast(
            self.model.endog_names, future.index(), means.mean(axis=0), paths.copy()
        )

    def _future(self, steps: int, exog: Any, variable: Any) -> Future:
        steps, end = check_integer("steps", steps, 1), len(self.model.endog)
        return Future.of(self.model, self.delay, end, steps, exog, variable)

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
        check_option("method", method, (*_DRAWS, "skeleton"))
        count = 1 if method == "skeleton" else check_integer("reps", reps, 2)
        future = self._future(steps, exog, threshold_variable)
        means = self._paths(future, count, method, rng)[1].mean(axis=0)
        return pd.Series(means, future.index(), name="predicted_mean")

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
        check_option("method", method, (*_DRAWS, "skeleton"))
        length = self.nobs if nsimulations is None else nsimulations
        steps = check_integer("nsimulations", length, 1)
        count = check_integer(
            "repetitions", 1 if repetitions is None else repetitions, 1
        )
        origin = self.hold_back if anchor == "start" else len(self.model.endog)
        future = Future.of(
            self.model, self.delay, origin, steps, exog, threshold_variable
        )
        paths = self._paths(future, count, method, rng)[0]
        if repetitions is None:
            return pd.Series(paths[0], future.index(), name=self.model.endog_names)
        return pd.DataFrame(paths.T, future.index())

    def plot(self, fig: Any = None, ax: Any = None) -> "Figure":
        """Plot the series by regime, and the transition between the regimes.

        Parameters
        ----------
        fig : matplotlib.figure.Figure, optional
            The figure to draw in.
        ax : sequence of two Axes, optional
            The axes to draw in.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds both panels.
        """
        return plot_regimes(self, fig, ax)

    def summary(self, alpha: float = 0.05) -> Summary:
        """The estimates, the regimes and the criteria.

        Parameters
        ----------
        alpha : float
            One less the confidence level of the intervals.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It has ``as_text``, ``as_html``, ``as_latex`` and ``as_csv``.
        """
        ends, index = self.conf_int(alpha), self.model._index
        span = f"{format_label(index[self.hold_back])} to {format_label(index[-1])}"
        criteria = ", ".join(map(format_number, (self.aic, self.bic, self.hqic)))
        facts = [
            ("Series", self.model._series_name),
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
