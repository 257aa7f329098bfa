"""The result of a search for breaks, outliers and seasons."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.notes import Note, Notes
from .._core.wording import format_label
from .._irregularities.found import Irregularities
from .._irregularities.regressors import future_regressors, regressors
from .._irregularities.wording import described, meaning
from .._nulls.base import Null
from .base import Result, format_pvalue
from .docstrings import documents_plot, documents_summary
from .plots.canvas import make_axes
from .plots.timeline import draw_adjusted, draw_series
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class IrregularityResult(Result):
    """The result of `find_irregularities`. Pass it as ``adjust`` to keep its dates.

    It is immutable, can be pickled, and holds no reference to the fitted model.

    Attributes
    ----------
    name, model : str
        The series and its model, in words.
    advice : tuple of str
        What to do about the irregularities, in order.
    notes : tuple of str
        What was dropped, and what could not be told apart.
    """

    name: str
    model: str
    advice: tuple[str, ...]
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _found: dict[str, Any]
    _found_index: pd.Index

    @classmethod
    def _of(
        cls, null: Null, record: Irregularities, notes: Notes, advice: tuple[str, ...]
    ) -> "IrregularityResult":
        notes += _on_rivals(record)
        return cls(
            name=str(null.description.data.name),
            model=null.model,
            advice=advice,
            **cls._noting(notes),
            _found=record.stored(),
            _found_index=record.index,
        )

    @property
    def _record(self) -> Irregularities:
        return Irregularities.restored(self._found, self._found_index)

    @property
    def table(self) -> pd.DataFrame:
        """The ``kind``, ``date``, ``size`` and ``pvalue`` of each irregularity.

        ``date`` is the label of the first value affected, or None. A change in the
        mean has its size in the data's units, or in logs if they are needed; a change
        in the variance has a ratio of standard deviations. ``pvalue`` allows for the
        search over dates.
        """
        return self._record.table()

    @property
    def adjusted(self) -> pd.Series:
        """The series without its irregularities, and in logs if it needs them."""
        record = self._record
        return pd.Series(
            record.adjusted, record.index.copy(), name=self.name, copy=True
        )

    @property
    def regressors(self) -> pd.DataFrame:
        """Columns for the irregularities in the mean, to pass as ``exog``.

        There is a row for each value of the series, and no constant.
        """
        return regressors(self._record)

    def future_regressors(self, steps: int) -> pd.DataFrame:
        """The rows that follow `regressors`, to pass as ``exog`` to a forecast.

        Shifts last, trends keep their latest slope, seasons recur, temporary changes
        die away and outliers do not return.

        Parameters
        ----------
        steps : int
            How many rows.

        Returns
        -------
        pandas.DataFrame
            Under the next dates, or under row numbers if the labels have no step.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> import statsmodels_gencorr as sg
        >>> nile = sm.datasets.nile.load_pandas().data["volume"]
        >>> found = sg.find_irregularities(nile)
        >>> fit = sm.tsa.ARIMA(nile, found.regressors).fit()
        >>> fit.forecast(2, exog=found.future_regressors(2)).round().tolist()
        [850.0, 850.0]
        """
        return future_regressors(self._record, steps)

    @documents_summary
    def summary(self) -> Summary:
        """The table, the notes, the advice and a conclusion."""
        record = self._record
        span = f"{format_label(record.index[0])} to {format_label(record.index[-1])}"
        conclusion = "No irregularity is found."
        if record.findings:
            conclusion = f"Found: {described(record, record.findings)}."
        return Report(
            "Irregularities",
            [("Series", self.name), ("Model", self.model), ("Sample", span)],
            [findings_grid(record)] if record.findings else [],
            {"Notes": self._shown_notes, "Advice": self.advice},
            conclusion,
        )

    @documents_plot
    def plot(self, *, fig: "Figure | None" = None, ax: Any = None) -> "Figure":
        """Plot two panels: the series with its irregularities marked, and adjusted."""
        fig, (top, bottom) = make_axes(fig, ax, (2, 1), (10, 5.5))
        draw_series(top, self._record, self.name)
        draw_adjusted(bottom, self._record, self.name)
        return fig


def findings_rows(record: Irregularities) -> list[list[str]]:
    """The findings as they are printed."""
    return [
        [
            finding.kind,
            "" if finding.place < 0 else format_label(record.label(finding)),
            f"{finding.size:.4g}",
            meaning(finding),
            format_pvalue(finding.pvalue),
        ]
        for finding in record.findings
    ]


def findings_grid(record: Irregularities, *remarks: str) -> Grid:
    """The table of the findings, with a line for each remark."""
    header = ["irregularity", "date", "size", "which is", "p-value"]
    return Grid(findings_rows(record) + [[text] for text in remarks], "llrlr", header)


def _on_rivals(record: Irregularities) -> Notes:
    if not record.rivals:
        return ()
    is_listed = set(record.rivals) <= set(record.findings)
    text = (
        f"The data cannot tell {described(record, record.rivals)} from persistent "
        "volatility clustering (GARCH). "
    )
    if is_listed:
        text += "The table takes the first reading, which fits a little better."
    else:
        text += "Clustering fits a little better, so the table leaves it out."
    return (Note.caution("break_or_garch", text),)
