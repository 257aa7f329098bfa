"""The result of screening many series."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.checks import check_integer
from .._core.notes import Note, Notes, by_severity, texts
from .._core.wording import listed
from .base import Result, format_level, format_method
from .diagnosis import format_effects
from .docstrings import documents_plot, documents_summary
from .plots.pvalues import plot_discoveries
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = {"pvalue": "unadjusted", "pvalue_simes": "simes", "pvalue_bh": "bh"}
_PROCEDURES = {"bh": "Benjamini-Hochberg", "by": "Benjamini-Yekutieli"}
_LISTED_NOTES = 10


@dataclass(frozen=True, eq=False, repr=False)
class ScreenResult(Result):
    """The result of `screen`. It is immutable and can be pickled.

    Attributes
    ----------
    tests : tuple of str
        The labels of the tests, as they appear in the table's columns.
    method : str
        How the p-values were found.
    reps : int or None
        The number of replicates for each series, if any.
    alpha : float
        The level of each decision, and the false discovery rate.
    fdr : str
        The control across series, "bh" or "by".
    notes : tuple of str
        Remarks on the panel as a whole. `note_table` also has those on each series.
    """

    tests: tuple[str, ...]
    method: str
    reps: int | None
    alpha: float
    fdr: str
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    # For each series, the kind, severity and text of each note.
    _series_notes: list[tuple[tuple[str, ...], ...]]
    _table: pd.DataFrame

    def _new_in_format_2(self) -> dict[str, Any]:
        own = [(("other", "caution", t),) if t else () for t in self._table["note"]]
        return super()._new_in_format_2() | {"_series_notes": own}

    @property
    def note_table(self) -> pd.DataFrame:
        """The ``series``, ``kind``, ``severity`` and ``text`` of every note.

        ``series`` is missing for a note on the panel as a whole.
        """
        records: list[tuple[Any, ...]] = [(None, *note) for note in self._notes]
        for name, notes in zip(self._table.index, self._series_notes, strict=True):
            records += [(name, *note) for note in notes]
        return pd.DataFrame(records, columns=["series", *Note._fields], dtype=object)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each series, indexed by its name.

        ``nobs``, ``order`` and ``kurtosis`` describe its residuals. A test such as
        Q12 has ``pvalue_Q12``, ``pvalue_simes_Q12`` and ``pvalue_bh_Q12``. ``pvalue``
        and ``reject`` are the series' overall result, and ``pvalue_fdr`` and
        ``reject_fdr`` the same after control across series. ``note`` holds
        its warnings and cautions, and ``error`` the reason why a series was not tested.

        With ``diagnose=True`` there are also ``pvalue_diagnosis``, ``pvalue_mean``,
        ``pvalue_variance``, ``pvalue_asymmetry``, ``verdict``, and at the end
        ``pvalue_regressors``, ``driver`` and the two effects. With that or
        ``adjust``, ``irregularities`` names what was allowed for.
        """
        return self._table.copy()

    @property
    def counts(self) -> pd.DataFrame:
        """How many series each test rejects at ``alpha``: unadjusted, Simes and BH.

        The last row, "any", counts the series that at least one test rejects.
        """
        counts = {}
        for kind, heading in _KINDS.items():
            rejected = (
                self._table[[f"{kind}_{name}" for name in self.tests]] <= self.alpha
            )
            counts[heading] = [*rejected.sum(), rejected.any(axis=1).sum()]
        return pd.DataFrame(counts, pd.Index([*self.tests, "any"], name="test"))

    @documents_summary
    def summary(self, max_rows: int = 100) -> Summary:
        """The table of series, the counts of rejections and a conclusion.

        Parameters
        ----------
        max_rows : int
            With more series than this, those with the smallest p-values are shown.
        """
        table, notes = self._table, list(self._notes)
        tested, level = int(table["pvalue"].notna().sum()), format_level(self.alpha)
        shown = table
        if len(table) > check_integer("max_rows", max_rows, 1):
            shown = table.sort_values("pvalue", kind="stable").head(max_rows)
            text = f"The {max_rows} series with the smallest p-values are shown."
            notes.append(Note.info("rows_shown", text))
        facts = [
            ("Series", f"{tested} tested of {len(table)}"),
            ("P-values", format_method(self.method, self.reps)),
            ("Null hypothesis", "a linear model with independent errors"),
        ]
        counts = [[name, *map(str, row)] for name, *row in self.counts.itertuples()]
        header = [f"series rejected at {level}", "unadjusted", "Simes", "BH"]
        legend = [
            "p, S, BH: a test's p-value, unadjusted and after Simes' and "
            "Benjamini-Hochberg's adjustment within the series.",
            "overall: the series' smallest adjusted p-value.",
            f"FDR: the overall p-value after {_PROCEDURES[self.fdr]} across series.",
        ]
        if "verdict" in table:
            legend.append(
                "diagnosis, verdict: the p-value and verdict of diagnose_nonlinearity, "
                "a separate test that is not adjusted across series. effect: the "
                "variance that the mean explains, and turbulent over calm spread."
            )
        conclusion = (
            f"Linearity is rejected for {table['reject'].sum()} of {tested} series at "
            f"the {level} level, and for {table['reject_fdr'].sum()} with the false "
            f"discovery rate held at {level}."
        )
        return Report(
            "Linearity screen",
            facts,
            [self._grid(shown), Grid(counts, "lrrr", header)],
            {
                "Columns": legend[len(self.tests) > 3 :],
                "Irregularities": _remarks(shown.get("irregularities", pd.Series())),
                "Not tested": _remarks(table["error"]),
                "Notes": texts(by_severity([*notes, *self._notes_by_kind()])),
            },
            conclusion if tested else "No series could be tested.",
        )

    @documents_plot
    def plot(
        self, *, fig: "Figure | None" = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the series' overall p-values in order, marking the discoveries."""
        tested = self._table.dropna(subset="pvalue").sort_values("pvalue")
        if not len(tested):
            raise ValueError(
                "No series could be tested; the table's error column says why."
            )
        return plot_discoveries(
            tested["pvalue"], tested["reject_fdr"], self.alpha, fig, ax
        )

    def _notes_by_kind(self) -> Notes:
        """One line for each kind of doubt, unless a note on the panel covers it."""
        covered = {note.kind for note in self._notes if note.severity != "info"}
        covered.discard("other")
        groups: dict[str, list[tuple[str, Note]]] = {}
        for name, notes in zip(self._table.index, self._series_notes, strict=True):
            for note in map(Note._make, notes):
                if note.severity != "info" and note.kind not in covered:
                    key = note.text if note.kind == "other" else note.kind
                    groups.setdefault(key, []).append((str(name), note))
        return tuple(map(_for_all, groups.values()))

    def _grid(self, shown: pd.DataFrame) -> Grid:
        headings: dict[str, str] = {}
        if len(self.tests) <= 3:  # more would not fit on a page
            for kind, mark in zip(_KINDS, ("p", "S", "BH"), strict=True):
                headings |= {f"{kind}_{name}": f"{mark} {name}" for name in self.tests}
        headings |= {"pvalue": "overall", "pvalue_fdr": "FDR"}
        if "verdict" in shown:
            headings["pvalue_diagnosis"] = "diagnosis"
        cells = {
            "series": list(map(str, shown.index)),
            "order": ["" if pd.isna(o) is True else str(o) for o in shown["order"]],
            **{text: list(map(_brief, shown[name])) for name, text in headings.items()},
        }
        if "verdict" in shown:
            cells["verdict"] = list(shown["verdict"])
            cells["effect"] = list(map(format_effects, shown.to_dict("records")))
        rows = list(zip(*cells.values(), strict=True))
        return Grid(rows, "l" + "r" * (len(cells) - 1), list(cells))


def _brief(pvalue: float) -> str:
    if np.isnan(pvalue):
        return ""
    return f"{pvalue:.3f}" if pvalue >= 0.001 else "<0.001"


def _for_all(group: list[tuple[str, Note]]) -> Note:
    """Notes of one kind as one, in the words of the first."""
    first = group[0][1]
    same = dict.fromkeys(name for name, note in group if note == first)
    others = [name for name in dict(group) if name not in same]
    text = f"{listed(list(same))}: {first.text}"
    if others:
        text += f" Likewise {listed(others)}; see the table."
    return first._replace(text=text)


def _remarks(errors: pd.Series) -> list[str]:
    """Each distinct text once, after the names of its series."""
    names: dict[str, list[str]] = {}
    for name, text in errors[errors != ""].items():
        names.setdefault(text, []).append(str(name))
    remarks = [f"{listed(who)}: {text}" for text, who in names.items()]
    if len(remarks) > _LISTED_NOTES:
        more = f"{len(remarks) - _LISTED_NOTES} more are in the table."
        return [*remarks[:_LISTED_NOTES], more]
    return remarks
