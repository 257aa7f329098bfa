"""The result of a comparison."""

import pickle
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.checks import check_alpha, check_integer, check_option
from .._core.errors import warn
from .._core.notes import of_severity, texts
from .._core.wording import counted
from .._inference.parallel import Workers
from .._models.forecast import RegimeForecast, normal_forecast
from .._models.results import format_estimate
from .._results.base import Result, format_pvalue
from .._results.docstrings import documents_plot
from .._results.moved import public
from .._results.plots.comparison import plot_comparison
from .._results.render.markup import Grid, Report
from .backtest import backtest
from .backtest_result import BacktestResult
from .candidates import NAMES
from .methods import StateSpaceForecast
from .setting import Request

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AGAIN = "Run compare_models again."


@public
@dataclass(frozen=True, eq=False, repr=False)
class ComparisonResult(Result):
    """The result of `compare_models`.

    Attributes
    ----------
    choice : str
        The name of the model to use.
    reason : str
        Why it was chosen, in a sentence.
    fits : dict
        Each candidate's fit, by name.
    verdict, pvalue
        Those of the diagnosis that the choice rests on.
    name : str
        The series.
    nobs, holdout : int
        The rows in the common sample, and how many of them ``rmse`` is measured on.
    notes : tuple of str
        What was added or left out, and any doubt about the chosen fit.
    """

    choice: str
    reason: str
    fits: dict[str, Any]
    verdict: str
    pvalue: float
    name: str
    nobs: int
    holdout: int
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _span: str
    _facts: tuple[tuple[str, str], ...]
    # The labels without the regressors, which the facts name once.
    _titles: tuple[str, ...]
    _table: pd.DataFrame
    _irregularities: pd.DataFrame
    # The series as a frame of one column; and the user's data with the arguments.
    _observed: pd.DataFrame
    _source: tuple[Any, Request] | None

    def _new_in_format_3(self) -> dict[str, Any]:
        blank: dict[str, Any] = {"_observed": pd.DataFrame({0: []}), "_source": None}
        blank |= {"_facts": (), "_titles": tuple(self._table["model"])}
        return super()._new_in_format_3() | blank

    def __getstate__(self) -> dict[str, Any]:
        # Each fit is stored apart, so that one from another library cannot sink all.
        state = super().__getstate__()
        state["values"]["fits"] = {k: pickle.dumps(v) for k, v in self.fits.items()}
        state["values"]["_source"] = None
        with suppress(Exception):  # a model of the user's own may not pickle
            state["values"]["_source"] = self._source and pickle.dumps(self._source)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        source, vars(self)["_source"] = vars(self)["_source"], None
        with suppress(Exception):  # only the backtest needs it, and says so
            vars(self)["_source"] = pickle.loads(source)
        stored, vars(self)["fits"] = self.fits, {}
        for name, data in stored.items():
            try:
                self.fits[name] = pickle.loads(data)
            except Exception as error:  # another library's pickle can raise anything
                warn(
                    f"The stored {name!r} fit is left out of fits ({error!r}). Install "
                    "the libraries that made it, or run compare_models again."
                )

    @property
    def irregularities(self) -> pd.DataFrame:
        """What the diagnosis allowed for, as in `find_irregularities`' table."""
        return self._irregularities.copy()

    @property
    def best(self) -> Any:
        """The chosen fit. Its ``get_forecast(steps)`` is in the series' own levels."""
        return self.fits[self.choice]

    @property
    def table(self) -> pd.DataFrame:
        """A row for each candidate, under its name.

        ``model`` describes it. ``nobs``, ``parameters``, ``llf``, ``aic``, ``bic`` and
        ``hqic`` are on the common sample. ``pvalue``, ``pvalue_mean`` and
        ``pvalue_variance`` are the diagnosis of what it leaves, and
        ``pvalue_autocorrelation`` is Ljung and Box's. ``rmse`` is its one-step error on
        the last ``holdout`` rows, when nothing is estimated on them. All are for the
        series in the user's units, even if the candidates model its logs.
        """
        return self._table.copy()

    def get_forecast(
        self, steps: int = 1, exog: Any = None, model: str | None = None
    ) -> RegimeForecast:
        """Forecast the series, under its dates and in its own units.

        Parameters
        ----------
        steps : int
            How many dates to forecast.
        exog : array_like, optional
            The regressors of your model at those dates, neither lagged nor transformed.
            A frame is matched by name, and dated rows by date.
        model : str, optional
            The name of a candidate. The default is the choice.

        Returns
        -------
        RegimeForecast
            It has ``predicted_mean``, ``conf_int()``, ``summary_frame()`` and
            ``plot()``. After logs, the point forecast is the median.
        """
        name = self.choice if model is None else model
        check_option("model", name, tuple(self.fits))
        if not hasattr(self.fits[name], "get_forecast"):
            raise ValueError(f"The stored {name!r} fit cannot forecast. {_AGAIN}")
        found = self.fits[name].get_forecast(steps, exog)
        if isinstance(found, StateSpaceForecast):
            return found.plain()
        if isinstance(found, RegimeForecast):
            return found
        mean, history = found.predicted_mean, self._observed[0].rename(self.name)
        return normal_forecast(history, mean.index, mean, found.se_mean)

    def forecast(
        self, steps: int = 1, exog: Any = None, model: str | None = None
    ) -> pd.Series:
        """The point forecasts of `get_forecast`.

        Parameters
        ----------
        steps, exog, model
            As in `get_forecast`.

        Returns
        -------
        pandas.Series
            The forecasts, under their dates.
        """
        return self.get_forecast(steps, exog, model).predicted_mean

    def backtest(
        self,
        steps: int = 1,
        origins: int = 20,
        n_jobs: int = 1,
        *,
        model: str | None = None,
        alpha: float = 0.05,
        progress: bool | None = None,
    ) -> BacktestResult:
        """Say whether the comparison would have forecast better than your model.

        At each origin your model is fitted to the past alone, and the search, the
        diagnosis and the choice are repeated. Both forecast from the regressors' true
        values.

        Parameters
        ----------
        steps : int
            How many dates to forecast from each origin.
        origins : int
            How many consecutive origins. The last forecast ends at the last value.
        n_jobs : int
            The number of joblib workers for the origins; -1 uses every core.
        model : str, optional
            A candidate to use at every origin, in place of the choice there.
        alpha : float
            The chance that a value falls outside an interval.
        progress : bool, optional
            Whether to show a progress bar. By default one appears on long runs.

        Returns
        -------
        BacktestResult
            The ``table`` by step, every one of the ``errors``, and a test.
        """
        if self._source is None:
            raise ValueError(f"This stored comparison lacks your model. {_AGAIN}")
        steps, origins = (
            check_integer("steps", steps, 1),
            check_integer("origins", origins, 2),
        )
        if model is not None:
            check_option("model", model, NAMES)
        workers = Workers(n_jobs, progress)
        found = backtest(
            *self._source, steps, origins, model, check_alpha(alpha), workers
        )
        warn(*texts(of_severity(found._notes, "warning")))
        return found

    @documents_plot
    def plot(self, fig: Any = None, ax: Any = None) -> "Figure":
        """Plot each candidate's BIC, its held-back error and what it leaves."""
        return plot_comparison(self.name, self._table, self.choice, fig, ax)

    def summary(self) -> Summary:
        """The criteria, what each model leaves, and the choice with its reason."""
        facts = [
            ("Series", self.name),
            ("Sample", f"{self._span} ({counted(self.nobs, 'row')})"),
            *self._facts,
            ("Choice", self.choice),
        ]
        criteria, left = [], []
        for (name, row), title in zip(
            self._table.iterrows(), self._titles, strict=True
        ):
            scores = [f"{row['aic']:.1f}", f"{row['bic']:.1f}"]
            scores.append(format_estimate(row["rmse"]))
            criteria.append([str(name), title, str(row["parameters"]), *scores])
            left.append([str(name), *map(format_pvalue, row.filter(like="pvalue"))])
        parts = ["overall", "mean", "variance", "autocorrelation"]
        tables = [
            Grid(criteria, "llrrrr", ["", "model", "parameters", "AIC", "BIC", "RMSE"]),
            Grid(left, "lrrrr", ["p-values for what is left", *parts]),
        ]
        notes = self._shown_notes
        if self.holdout:
            rows = counted(self.holdout, "row")
            notes += (f"RMSE: one step ahead on the last {rows}, fitted without them.",)
        return Report(
            "Comparison of Models", facts, tables, {"Notes": notes}, self.reason
        )
