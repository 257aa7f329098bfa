"""The result of a simulation study."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.checks import check_flag
from .base import Result, format_level, format_method
from .docstrings import documents_plot, documents_summary
from .plots.rates import case_names, plot_curves, plot_points
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OVERALL = {
    "simes": "Simes' overall test rejects, which is the decision in a test's result.",
    "any": "at least one unadjusted test rejects, which does not hold the level.",
    "minp": "the Westfall-Young overall test rejects.",
    "diagnosis": "diagnose_nonlinearity rejects; no other overall rate counts it.",
}
_CASE = ["process", "noise", "nobs"]
_COLUMNS_IN_GRID = 5
_MAX_NOTES = 10


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult(Result):
    """The result of `simulation.study`. It is immutable and can be pickled.

    Attributes
    ----------
    reps : int
        The number of series in each case.
    model : str
        The model fitted to each series, in words.
    method : str
        How the p-values were found.
    inner_reps : int or None
        The number of replicates behind each resampled p-value.
    null : tuple of str
        The processes that set the cut-offs of the size-adjusted rates.
    measurement_error : float
        The variance of the measurement error, as a share of the series'.
    notes : tuple of str
        Why replications failed, and the warnings that they drew.
    """

    reps: int
    model: str
    method: str
    inner_reps: int | None
    null: tuple[str, ...]
    measurement_error: float
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _table: pd.DataFrame

    @property
    def table(self) -> pd.DataFrame:
        """One row for each process, noise law, length, test, lag and level.

        ``process``, ``noise``, ``nobs``, ``test``, ``lags``, ``alpha``
            The case. After the tests come ``"simes"`` for the overall decision,
            ``"any"`` for at least one unadjusted rejection, and after resampling
            ``"minp"``. The diagnosis has four rows, which these three leave out.
            ``lags`` is missing where a row has none, or where it varied.
        ``rate``, ``rate_se``
            The share of replications that rejected, and its standard error.
        ``size_adjusted``, ``size_adjusted_se``
            With ``null``: the share at the cut-off that rejects ``alpha`` of the
            null's series. The standard error includes the cut-off's.
        ``statistic_mean``, ``statistic_var``
            Moments of the statistic.
        ``reps``, ``failed``
            The replications in which the test ran, and the others.
        """
        return self._table.copy()

    @documents_summary
    def summary(self) -> Summary:
        """The rejection rates with their standard errors."""
        table, method = self._table, format_method(self.method, self.inner_reps)
        facts: list[tuple[str, Any]] = [("Replications", self.reps)]
        for name, column in (("Noise", "noise"), ("Length", "nobs")):
            facts.append((name, ", ".join(map(str, table[column].unique()))))
        if self.measurement_error:
            share = format_level(self.measurement_error)
            facts.append(("Measurement error", f"{share} of the variance"))
        facts += [("Model", self.model), ("P-values", method)]
        measures = {("rate", "rate_se"): "Rejection rates"}
        if self.null:
            facts.append(("Size adjusted on", ", ".join(self.null)))
            measures["size_adjusted", "size_adjusted_se"] = "Size-adjusted rates"
        grids = [
            grid
            for alpha, rows in table.groupby("alpha", sort=False)
            for columns, title in measures.items()
            for grid in _grids(
                rows, columns, f"{title} at {format_level(alpha)} (s.e.)"
            )
        ]
        tests = set(table["test"])
        legend = [f"{k}: {text}" for k, text in _OVERALL.items() if k in tests]
        notes = list(self._shown_notes[:_MAX_NOTES])
        if len(self.notes) > _MAX_NOTES:
            notes.append(f"{len(self.notes) - _MAX_NOTES} more are in result.notes.")
        return Report(
            "Simulation study",
            facts,
            grids,
            {"Overall rates": legend, "Notes": notes},
            self._conclusion(),
        )

    @documents_plot
    def plot(
        self,
        *,
        alpha: float | None = None,
        size_adjusted: bool = False,
        fig: "Figure | None" = None,
        ax: "Axes | None" = None,
    ) -> "Figure":
        """Plot the rates against lag or length if either varies, or else by process.

        Parameters
        ----------
        alpha : float, optional
            Which of the study's levels to show; by default the first.
        size_adjusted : bool
            Whether to show the size-adjusted rates.
        """
        levels = self._table["alpha"].unique().tolist()
        alpha = levels[0] if alpha is None else alpha
        if alpha not in levels:
            raise ValueError(
                f"alpha must be a level of the study, {levels}; got {alpha}."
            )
        check_flag("size_adjusted", size_adjusted)
        if size_adjusted and not self.null:
            raise ValueError(
                "Size-adjusted rates need a study that was run with null=."
            )
        table = self._table[self._table["alpha"] == alpha]
        label = "Rejection rate"
        if size_adjusted:
            label = "Size-adjusted rate"
            table = table.assign(
                rate=table["size_adjusted"], rate_se=table["size_adjusted_se"]
            )
        label += f" at {format_level(alpha)}"
        if table.duplicated([*_CASE, "test"]).any():
            return plot_curves(table.dropna(subset="lags"), "lags", label, fig, ax)
        if table["nobs"].nunique() > 1:
            return plot_curves(table, "nobs", label, fig, ax)
        return plot_points(table, label, fig, ax)

    def _conclusion(self) -> str:
        failed = self._table["failed"].max()
        meaning = (
            "A rate is the size where the null hypothesis holds, and the power "
            "elsewhere."
        )
        if not failed:
            return f"{meaning} No replication failed."
        return (
            f"{meaning} Up to {failed} of {self.reps} replications failed; each rate "
            "is over those that ran, and the table's failed column has the counts."
        )


def _test_names(table: pd.DataFrame) -> pd.Series:
    """The test, with its lags where it has several rows."""
    repeated = table.duplicated([*_CASE, "test"], keep=False)
    place = (table.groupby([*_CASE, "test"]).cumcount() + 1).astype(str)
    # A row that never ran in one case takes its lags from another.
    lags = table["lags"].groupby([table["test"], place]).transform("max")
    detail = lags.astype(str).where(lags.notna(), "row " + place)
    return table["test"].where(~repeated, table["test"] + "(" + detail + ")")


def _grids(table: pd.DataFrame, columns: tuple[str, str], title: str) -> list[Grid]:
    """Cases by tests, or the reverse if that is narrower, cut to a page's width."""
    cells = {
        (case, test): "" if np.isnan(rate) else f"{rate:.3f} ({se:.3f})"
        for case, test, rate, se in zip(
            case_names(table),
            _test_names(table),
            *(table[column] for column in columns),
            strict=True,
        )
    }
    down, across = (list(dict.fromkeys(names)) for names in zip(*cells, strict=True))
    corner = "process"
    if len(across) > max(_COLUMNS_IN_GRID, len(down)):
        cells = {(test, case): text for (case, test), text in cells.items()}
        down, across, corner = across, down, "test"
    grids = []
    for start in range(0, len(across), _COLUMNS_IN_GRID):
        header = across[start : start + _COLUMNS_IN_GRID]
        rows = [[row, *(cells.get((row, c), "") for c in header)] for row in down]
        grids.append(Grid(rows, "l" + "r" * len(header), [corner, *header], title))
    return grids
