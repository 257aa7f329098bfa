"""What the results of SETAR and STAR share."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib.smpickle import load_pickle, save_pickle
from statsmodels.iolib.summary import Summary

from .._core.checks import (
    check_alpha,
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
from .estimation import covariance, unidentified_note
from .model import RegimeModel, labels_of, regression_of
from .paths import Recursion
from .plots import plot_regimes
from .regression import RegimeRegression, Switch
from .restrictions import Restrictions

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
    # After `apply` or `append`: z and the residuals where the estimates were made.
    _estimated_on: Array | None = None

    def _new_in_format_3(self) -> dict[str, Any]:
        return {"_estimated_on": None}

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
        if np.isnan(cov.diagonal()[:count]).any():
            notes += (unidentified_note(fit.bse.iloc[:count]),)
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
    def _linearities(self) -> list[Array]:
        """Each R for which R params = 0 leaves the estimated switch unidentified."""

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

    def t_test(
        self, r_matrix: Any, cov_p: Any = None, use_t: bool | None = None
    ) -> Any:
        """Test linear restrictions on ``params`` one at a time, as in statsmodels.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            Such as ``"low.y.L1 = high.y.L1"``; or R, or (R, q), in R params = q.
        cov_p : array_like, optional
            A covariance to use in place of ``cov_params()``.
        use_t : bool, optional
            Use Student's t with ``df_resid`` degrees of freedom, and not the normal.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            It has ``effect``, ``sd``, ``pvalue``, ``conf_int()`` and ``summary()``.
        """
        return self._restrictions(r_matrix, cov_p).t_test(use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Any = None,
        invcov: Any = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test linear restrictions on ``params`` together, as in statsmodels.

        The p-value presumes that the regimes exist, so it cannot test that they do.

        Parameters
        ----------
        r_matrix, cov_p
            As in `t_test`.
        invcov, df_constraints, scalar
            As in statsmodels.
        use_f : bool, optional
            Use the F distribution, and not the chi-square.

        Returns
        -------
        statsmodels.stats.contrast.ContrastResults
            It has ``statistic``, ``pvalue`` and ``summary()``.
        """
        restrictions = self._restrictions(r_matrix, cov_p)
        return restrictions.wald_test(invcov, use_f, df_constraints, scalar)

    def _restrictions(self, r_matrix: Any, cov_p: Any) -> Restrictions:
        cov = self._cov if cov_p is None else np.asarray(cov_p, dtype=float)
        return Restrictions(
            r_matrix, self.params, cov, self.df_resid, self._linearities
        )

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Pickle the fit, with its data.

        Parameters
        ----------
        fname : str, path or file
            Where to write it.
        remove_data : bool
            It must be False, since the forecasts draw on the data and the residuals.
        """
        if remove_data:
            raise ValueError(
                "A regime fit forecasts from its data and residuals, so it is saved "
                "with them. Leave out remove_data, or save params alone."
            )
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Open a fit that was saved. A pickle can run code, so open only your own.

        Parameters
        ----------
        fname : str, path or file
            What `save` wrote.

        Returns
        -------
        SETARResults or STARResults
            The fit.
        """
        return load_pickle(fname)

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
        price = penalty(name, max(self.nobs, 2))  # apply can leave a single row
        return float(price * (self.df_model + 1) - 2 * self.llf)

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
