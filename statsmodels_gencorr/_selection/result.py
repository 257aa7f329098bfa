"""The result of a comparison."""

import pickle
from dataclasses import dataclass
from typing import Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.errors import warn
from .._core.wording import counted
from .._models.results import format_estimate
from .._results.base import Result, format_pvalue
from .._results.render.markup import Grid, Report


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
    _table: pd.DataFrame
    _irregularities: pd.DataFrame

    def __getstate__(self) -> dict[str, Any]:
        # Each fit is stored apart, so that one from another library cannot sink all.
        state = super().__getstate__()
        state["values"]["fits"] = {k: pickle.dumps(v) for k, v in self.fits.items()}
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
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
        the last ``holdout`` rows, after a fit without them.
        """
        return self._table.copy()

    def summary(self) -> Summary:
        """The criteria, what each model leaves, and the choice with its reason."""
        facts = [
            ("Series", self.name),
            ("Sample", f"{self._span} ({counted(self.nobs, 'row')})"),
            ("Choice", self.choice),
        ]
        criteria, left = [], []
        for name, row in self._table.iterrows():
            scores = [f"{row['aic']:.1f}", f"{row['bic']:.1f}"]
            scores.append(format_estimate(row["rmse"]))
            criteria.append([str(name), row["model"], str(row["parameters"]), *scores])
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
