"""The result of a list of tests."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.notes import Note, Notes, of_severity
from .._core.sample import volatility_of
from .._core.vector import VectorSample
from .._core.wording import listed
from .._inference.battery import Battery
from .._inference.replicates import METHODS
from .._inference.resampling import Resampling
from .._inference.sources import COLUMNS, source_columns
from .._inference.table import Table
from .._irregularities.adjustment import Adjusted
from .._irregularities.wording import allowed_for, described
from .._nulls.base import Null
from .._numerics.arrays import Array
from .._statistics.limits import has_gradient
from .._statistics.traits import DETECTS
from .base import (
    SeriesResult,
    format_level,
    format_number,
    format_pvalue,
    on_unit_root,
    state_pvalue,
)
from .docstrings import documents_plot, documents_summary
from .plots.pvalues import plot_pvalues
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SHOWN_SOURCES = 5
_PVALUES = {
    "pvalue": "p-value",
    "pvalue_se": "s.e.",
    "pvalue_simes": "Simes",
    "pvalue_bh": "BH",
    "pvalue_minp": "min-p",
}


@dataclass(frozen=True, eq=False, repr=False)
class HypothesisTestResult(SeriesResult):
    """The result of `linearity_test` or `portmanteau_test`.

    It is immutable, can be pickled, and holds no reference to the fitted model.

    Attributes
    ----------
    name, model : str
        The series and its null model, in words.
    order : int, tuple or None
        The AR order, the AR lags if some are left out, or ARIMA's (p, d, q).
    model_df : int
        The number of estimated ARMA terms, over all the equations of a vector model.
    nobs : int
        The number of residuals tested.
    method : str
        How the p-values were found. Under "auto", the table's ``distribution`` column
        has each row's own method.
    reps : int or None
        The number of replicates, if any were made.
    failed_reps : int
        How many of them could not be refitted.
    alpha : float
        The level of the decision.
    notes : tuple of str
        What was dropped, chosen or skipped, and why.
    """

    failed_reps: int
    _columns: dict[str, Any]
    # For each label, what the test detects and what it measures.
    _meanings: dict[str, tuple[str, str]]
    _portmanteau: bool
    _lack_of_fit: bool
    _grouped: bool
    # For each label, the test's name in the literature.
    _titles: dict[str, str]
    _methods: tuple[str, ...]
    _residuals: str
    # After a vector fit: its series, and the columns of ``sources``.
    _equations: tuple[str, ...]
    _sources: dict[str, list[Any]]

    @classmethod
    def _of(
        cls,
        null: Null,
        battery: Battery,
        resampling: Resampling,
        table: Table,
        columns: dict[str, Any],
        notes: Notes,
        alpha: float,
    ) -> "HypothesisTestResult":
        meanings = {
            row.label: (row.traits.detects, row.traits.description)
            for row in table.rows
        }
        sample = null.sample
        is_nonlinear = volatility_of(sample) is not None or has_gradient(sample)
        methods = tuple(dict.fromkeys(table.methods))
        reps = None if methods == ("asymptotic",) else resampling.replicates
        notes += resampling.notes + _few_replicates(
            columns, reps, table.failed_reps, alpha
        )
        return cls(
            **cls._describing(null),
            method=resampling.method,
            reps=reps,
            alpha=alpha,
            **cls._noting(notes),
            failed_reps=table.failed_reps,
            _columns=columns,
            _meanings=meanings,
            _portmanteau=battery.portmanteau,
            # After a volatility or regime model, linearity is not the question.
            _lack_of_fit=battery.portmanteau or is_nonlinear,
            _grouped=battery.is_everything,
            _titles={row.label: row.traits.title for row in table.rows},
            _methods=methods,
            _residuals=null.residuals,
            _equations=sample.names if isinstance(sample, VectorSample) else (),
            _sources=source_columns(sample, table),
        )

    def _with_search(
        self, adjusted: Adjusted, other: float | None, is_adjusted: bool
    ) -> "HypothesisTestResult":
        """Add what a search found, and the p-value under the other choice."""
        notes = self._notes + of_severity(adjusted.notes, "caution")
        record = adjusted.record
        return replace(
            self,
            **self._noting(notes),
            _found=record.stored() if record.findings else None,
            _found_index=record.index if record.findings else None,
            _is_adjusted=is_adjusted,
            _other_pvalue=other,
        )

    def _new_in_format_2(self) -> dict[str, Any]:
        return super()._new_in_format_2() | {
            "_titles": {},
            "_methods": (self.method,),
            "_residuals": "",
            "_equations": (),
            "_sources": {name: [] for name in COLUMNS},
        }

    @property
    def resid(self) -> Any:
        """The residuals that were tested, under the data's own labels.

        They are a Series, or after a vector fit a DataFrame. A missing date inside
        the sample is NaN, or absent if the model dropped it.
        """
        if not self._equations:
            return super().resid
        names = list(self._equations)
        return pd.DataFrame(self._resid.T, self._index.copy(), names, copy=True)

    @property
    def sources(self) -> pd.DataFrame:
        """After a vector fit, where each test's evidence lies, the strongest first.

        A row tests one ``equation`` against one ``series`` at one ``lag``. Its
        ``statistic`` is the normal score of a rank correlation, or an F statistic for
        ``tsay`` and ``smooth_transition``. ``pvalue_holm`` is adjusted for all the
        rows of its ``test``. For a single series the table is empty.
        """
        return pd.DataFrame(self._sources)

    @property
    def table(self) -> pd.DataFrame:
        """One row for each test and lag, in the order asked.

        The columns are ``test``, ``lags``, ``statistic``, ``df``, ``distribution``,
        ``pvalue``, ``pvalue_simes`` and ``pvalue_bh``; after resampling, also
        ``pvalue_minp`` and ``pvalue_se``.
        """
        return pd.DataFrame(self._columns, copy=True)

    @property
    def pvalue(self) -> float:
        """Simes' overall p-value: the smallest adjusted one."""
        return float(np.nanmin(self._columns["pvalue_simes"]))

    @property
    def pvalue_unadjusted(self) -> float:
        """The overall p-value without any irregularity allowed for."""
        if not self._is_adjusted:
            return self.pvalue
        return np.nan if self._other_pvalue is None else self._other_pvalue

    @property
    def reject(self) -> bool:
        """Whether the overall p-value is at most ``alpha``."""
        return self.pvalue <= self.alpha

    @documents_summary
    def summary(self) -> Summary:
        """The table, what its rows measure, the notes and a conclusion."""
        title = "Portmanteau tests" if self._portmanteau else "Linearity tests"
        null = "a linear model with independent errors"
        if self._lack_of_fit:
            null = "the model leaves no dependence"
        if self._methods in (("wild",), ("rwb",)):
            null = "no correlation of the kinds tested; the variance may change"
        if self.method == "surrogate":
            null = "a monotone function of a linear Gaussian series"
        return Report(
            title,
            [*self._facts(), ("Null hypothesis", null)],
            [self._grid(), *self._source_grids()],
            {"What each row measures": self._legend(), "Notes": self._shown_notes},
            self._conclusion(),
        )

    @documents_plot
    def plot(
        self, *, fig: "Figure | None" = None, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the p-values against lag, or by test if each has one row."""
        return plot_pvalues(self.table, self.alpha, self.name, fig, ax)

    def _facts(self) -> list[tuple[str, Any]]:
        facts = dict(super()._facts())
        if self.method == "auto":
            used = listed([METHODS[method] for method in self._methods])
            count = f", {self.reps} replicates" if self.reps else ""
            facts["P-values"] = f"{used} (auto){count}"
        lines = list(facts.items())
        if self._residuals:
            lines.insert(2, ("Residuals", self._residuals))
        return lines

    def _conclusion(self) -> str:
        """The decision in words, with what could overturn it."""
        grounds = f"at the {format_level(self.alpha)} level"
        grounds += f" (Simes {state_pvalue(self.pvalue)})"
        other = self._other_pvalue
        turns = other is not None and (other <= self.alpha) != self.reject
        decision = self._rejected if self.reject else self._not_rejected
        sentences = [
            decision(grounds, is_final=self._is_adjusted or not turns),
            *self._on_irregularities(turns),
            on_unit_root(self._notes),
        ]
        return " ".join(filter(None, sentences))

    def _on_irregularities(self, turns: bool) -> Iterator[str]:
        """What adjusting does to the p-value; ``turns`` if it changes the decision."""
        record = self._search
        if self._other_pvalue is None or not record.findings:
            return
        other, found = state_pvalue(self._other_pvalue), record.findings
        if self._is_adjusted:
            yield f"This allows for {described(record, found)}; unadjusted, {other}."
        elif turns:
            outcome = "do not reject" if self.reject else "reject"
            yield (
                f"But once {allowed_for(record, found)}, these tests {outcome} "
                f"({other}; see adjust=True)."
            )
        elif self.reject:
            yield f"That holds once {allowed_for(record, found)} ({other})."
        if turns and record.rivals and set(record.rivals) <= set(found):
            yield (
                f"The data cannot tell {described(record, record.rivals)} from "
                "persistent GARCH, which is not linear."
            )

    def _not_rejected(self, grounds: str, is_final: bool) -> str:
        if self._lack_of_fit:
            return f"These tests find no dependence left by the model {grounds}."
        examined = self._detected_by(~np.isnan(self._columns["pvalue"]))
        pointer = " diagnose_nonlinearity() has more power, so run it too." * is_final
        if examined <= {"autocorrelation", "mean"}:
            return (
                f"A linear mean is not rejected {grounds}. These tests do not look at "
                f"the variance.{pointer}"
            )
        return f"Linearity is not rejected {grounds}.{pointer}"

    def _rejected(self, grounds: str, is_final: bool) -> str:
        if self._detected_by(self._columns["pvalue_bh"] <= self.alpha) == {
            "autocorrelation"
        }:
            remedy = ": add AR or MA terms and test again" * is_final
            return f"The residuals are autocorrelated {grounds}{remedy}."
        labels, pvalues = self._columns["test"], self._columns["pvalue"]
        strongest = set(compress(labels, pvalues == np.nanmin(pvalues)))
        if len(strongest) == 1:
            grounds += f", most clearly by {self._names()[strongest.pop()]}"
        if self._lack_of_fit:
            return f"Dependence left by the model is found {grounds}."
        verdict = ": this linear model is not enough" * is_final
        return f"Linearity is rejected {grounds}{verdict}."

    def _detected_by(self, rows: Array) -> set[str]:
        """What the tests in some rows detect."""
        labels = compress(self._columns["test"], rows)
        return {self._meanings[label][0] for label in labels}

    def _names(self) -> dict[str, str]:
        """What each row is called: in a long table, its name in the literature."""
        names = {label: label for label in self._meanings}
        if self._grouped:
            taken: set[str] = set()
            for label, title in self._titles.items():
                settings = "".join(label.partition("(")[1:])
                name = f"{title} {settings}".strip()
                if title and name not in taken:
                    names[label] = name
                taken.add(name)
        return names

    def _grid(self) -> Grid:
        columns, names = self._columns, self._names()
        shown = [name for name in _PVALUES if name in columns]
        if not self.reps:
            shown = [name for name in shown if name not in ("pvalue_se", "pvalue_minp")]
        law = ["distribution"] if not self.reps or len(self._methods) > 1 else []
        groups: dict[str, list[list[str]]] = {kind: [] for kind in ("", *DETECTS)}
        for i, label in enumerate(columns["test"]):
            groups[self._meanings[label][0] if self._grouped else ""].append(
                [
                    names[label],
                    str(columns["lags"][i] or ""),
                    format_number(columns["statistic"][i]) or "skipped",
                    *(columns[name][i].removesuffix(" bootstrap") for name in law),
                    *(_format(name, columns[name][i]) for name in shown),
                ]
            )
        rows = groups.pop("")
        for kind, members in groups.items():
            if members:
                rows += [[DETECTS[kind]], *members]
        header = ["test", "lags", "statistic", *law, *(_PVALUES[n] for n in shown)]
        return Grid(rows, "l" + "r" * (len(header) - 1), header)

    def _source_grids(self) -> list[Grid]:
        """After a rejection, the strongest cells of the tests that reject."""
        if not (self._equations and self.reject):
            return []
        rejecting = self.table["test"][self._columns["pvalue_bh"] <= self.alpha]
        cells = self.sources[self.sources["test"].isin(rejecting)]
        cells = cells.sort_values("pvalue_holm", kind="stable")
        cells = cells.drop_duplicates(["equation", "series", "lag", "statistic"])
        count = np.clip((cells["pvalue_holm"] <= self.alpha).sum(), 1, _SHOWN_SOURCES)
        names = self._names()
        rows = [
            [names[test], equation, series, str(lag), *map(format_pvalue, pvalues)]
            for test, equation, series, lag, _, *pvalues in cells[:count].to_numpy()
        ]
        header = ["test", "equation", "earlier series", "lag", "p-value", "Holm"]
        return [Grid(rows, "lllrrr", header, "Strongest sources (all are in .sources)")]

    def _legend(self) -> list[str]:
        """It also gives each title's label, which the notes and ``tests`` use."""
        labels: dict[str, list[str]] = {}
        for label, name in self._names().items():
            if description := self._meanings[label][1]:
                both = label if label in name else f"{name} [{label}]"
                labels.setdefault(description, []).append(both)
        legend = [f"{', '.join(names)}: {text}." for text, names in labels.items()]
        adjusted = "Simes, BH (Benjamini-Hochberg)"
        if self.reps:
            legend.append("s.e.: the simulation error of the p-value.")
            adjusted += ", min-p (Westfall-Young)"
        return [*legend, f"{adjusted}: p-values adjusted for the number of rows."]


def _format(column: str, value: float) -> str:
    return "0" if column == "pvalue_se" and value == 0 else format_pvalue(value)


def _few_replicates(
    columns: dict[str, Any], reps: int | None, failed: int, alpha: float
) -> Notes:
    """Warn if there are too few replicates for a rejection."""
    if reps is None or np.nanmin(columns["pvalue_simes"]) <= alpha:
        return ()
    floor, count = 1 / (reps + 1 - failed), len(columns["test"])
    resampled = columns["pvalue"][columns["pvalue_se"] > 0]
    if floor <= alpha and not (resampled <= 1.5 * floor).any():
        return ()
    text = (
        f"With {reps} replicates no p-value can be below {floor:.3g}, which may be why "
        f"nothing is rejected. Raise reps to at least {count / alpha:.0f}."
    )
    return (Note.caution("few_replicates", text),)
