"""The diagnosis and the irregularities of a vector model, equation by equation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.checks import check_option
from .._core.notes import Note, Notes
from .._core.wording import format_label, listed
from .._diagnosis.equations.adjustment import merged
from .._diagnosis.equations.diagnosis import SystemDiagnosis
from .._diagnosis.procedure import PARTS
from .._irregularities.found import Irregularities
from .._irregularities.regressors import future_regressors, regressors
from .._irregularities.wording import described
from .._nulls.base import Null
from .base import Result, format_method, format_pvalue
from .diagnosis import UNMEASURED, DiagnosisResult, format_effects, grounds_of
from .docstrings import documents_plot, documents_summary
from .irregularities import IrregularityResult, findings_rows
from .plots.canvas import make_axes
from .plots.timeline import draw_series
from .render.markup import Grid, Report

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ON_CHANGES = Note.info(
    "residuals", "The equations of a VECM are those of the series' changes."
)


@dataclass(frozen=True, eq=False, repr=False)
class _ByEquation(Result):
    name: str
    model: str
    advice: tuple[str, ...]
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]

    @classmethod
    def _describing(cls, null: Null, each: Sequence[Any]) -> dict[str, Any]:
        """The system's notes, and then each equation's once, after their names."""
        names: dict[Note, list[str]] = {}
        for result in each:
            for note in result._notes:
                names.setdefault(note, []).append(result.name)
        notes: Notes = null.notes[0] + (_ON_CHANGES,) * null.model.startswith("VECM")
        for note, who in names.items():
            lead = f"{listed(who)}: " if len(who) < len(each) else ""
            notes += (note._replace(text=lead + note.text),)
        return {"name": null.labels[0].name, "model": null.model, **cls._noting(notes)}

    @property
    def _records(self) -> dict[str, Irregularities]:
        raise NotImplementedError

    def _findings(self) -> pd.DataFrame:
        tables = {name: record.table() for name, record in self._records.items()}
        table = pd.concat(tables, names=["equation", None]).reset_index(level=0)
        return table.reset_index(drop=True)

    def _findings_grids(self) -> list[Grid]:
        records = self._records.items()
        rows = [[name, *row] for name, own in records for row in findings_rows(own)]
        header = ["equation", "irregularity", "date", "size", "which is", "p-value"]
        return [Grid(rows, "lllrlr", header)] if rows else []

    def _facts(self) -> list[tuple[str, Any]]:
        index = next(iter(self._records.values())).index
        span = f"{format_label(index[0])} to {format_label(index[-1])}"
        return [("Series", self.name), ("Model", self.model), ("Sample", span)]


@dataclass(frozen=True, eq=False, repr=False)
class VectorIrregularityResult(_ByEquation):
    """The result of `find_irregularities` on a VAR, VECM or VARMAX fit.

    Pass it as ``adjust`` to keep its dates. It is immutable, can be pickled, and holds
    no reference to the fitted model.

    Attributes
    ----------
    name, model : str
        The series and their model, in words.
    advice : tuple of str
        What to do about the irregularities, in order.
    notes : tuple of str
        What was dropped, and what could not be told apart.
    """

    _each: tuple[IrregularityResult, ...]
    # The labels of all the data, whose first row a VECM's equations lack.
    _rows: pd.Index

    @classmethod
    def _of(
        cls, null: Null, each: Sequence[IrregularityResult], advice: tuple[str, ...]
    ) -> "VectorIrregularityResult":
        return cls(
            **cls._describing(null, each),
            advice=advice,
            _each=tuple(each),
            _rows=null.labels[0].index,
        )

    @property
    def _records(self) -> dict[str, Irregularities]:
        return {result.name: result._record for result in self._each}

    @property
    def table(self) -> pd.DataFrame:
        """The ``equation``, ``kind``, ``date``, ``size`` and ``pvalue`` of each.

        The p-values allow for the search over dates, but not over equations.
        """
        return self._findings()

    @property
    def adjusted(self) -> pd.DataFrame:
        """The series without their irregularities; after a VECM, their changes."""
        columns = {name: record.adjusted for name, record in self._records.items()}
        return pd.DataFrame(columns, self._each[0]._record.index.copy(), copy=True)

    @property
    def regressors(self) -> pd.DataFrame:
        """Columns for the trend, outliers, shifts and seasons, to pass as ``exog``.

        An event of several equations has one column. There is no constant.
        """
        columns = regressors(merged(list(self._records.values())))
        lead = len(self._rows) - len(columns)
        values = np.pad(columns.to_numpy(dtype=float), [(lead, 0), (0, 0)])
        return pd.DataFrame(values, self._rows.copy(), columns.columns)

    def future_regressors(self, steps: int) -> pd.DataFrame:
        """The ``steps`` rows that follow `regressors`, for a forecast's ``exog``."""
        return future_regressors(merged(list(self._records.values())), steps)

    @documents_summary
    def summary(self) -> Summary:
        """The table, the notes, the advice and a conclusion."""
        record = merged(list(self._records.values()))
        conclusion = "No irregularity is found."
        if record.findings:
            conclusion = f"Found: {described(record, record.findings)}."
        return Report(
            "Irregularities",
            self._facts(),
            self._findings_grids(),
            {"Notes": self._shown_notes, "Advice": self.advice},
            conclusion,
        )

    @documents_plot
    def plot(self, *, fig: "Figure | None" = None, ax: Any = None) -> "Figure":
        """Plot each series in a panel of its own, with its irregularities marked."""
        count = len(self._each)
        fig, axes = make_axes(fig, ax, (count, 1), (10, 0.5 + 2.3 * count))
        for own, (name, record) in zip(axes, self._records.items(), strict=True):
            draw_series(own, record, name)
        return fig


@dataclass(frozen=True, eq=False, repr=False)
class VectorDiagnosisResult(_ByEquation):
    """The result of `diagnose_nonlinearity` on a VAR, VECM or VARMAX fit.

    It is immutable, can be pickled, and holds no reference to the fitted model.

    Attributes
    ----------
    pvalue, pvalue_mean, pvalue_variance, pvalue_asymmetry, pvalue_unadjusted : float
        As in `DiagnosisResult`, for all the equations at once: the smallest of theirs,
        times their number.
    pvalue_regressors : float
        Likewise, for the fit's ``exog``; NaN if none is tested.
    driver : str or None
        The column of ``exog`` that carries a nonlinear mean, if one does.
    effect_mean, effect_variance : float
        The largest of the equations'.
    verdict : {"linear", "mean", "variance", "both"}
        What the equations that reject have between them.
    advice : tuple of str
        What to try next.
    name, model : str
        The series and their model, in words.
    nobs : int
        The number of residuals in each equation.
    method : str
        How the p-values were found.
    reps : int or None
        The number of replicates of each kind, if any.
    alpha : float
        The level of the verdicts.
    notes : tuple of str
        What was dropped, chosen or skipped, and why.
    """

    pvalue: float
    pvalue_mean: float
    pvalue_variance: float
    pvalue_asymmetry: float
    pvalue_unadjusted: float
    pvalue_regressors: float
    driver: str | None
    effect_mean: float
    effect_variance: float
    verdict: str
    nobs: int
    method: str
    reps: int | None
    alpha: float
    _columns: dict[str, Any]
    _each: tuple[DiagnosisResult, ...]

    @classmethod
    def _of(
        cls,
        null: Null,
        each: Sequence[DiagnosisResult],
        system: SystemDiagnosis,
        advice: tuple[str, ...],
    ) -> "VectorDiagnosisResult":
        shared = ("nobs", "method", "reps", "alpha")
        return cls(
            **cls._describing(null, each),
            **system.pvalues,
            **{name: getattr(each[0], name) for name in shared},
            advice=advice,
            verdict=system.verdict,
            _columns=system.columns,
            _each=tuple(each),
        )

    @property
    def _records(self) -> dict[str, Irregularities]:
        return {result.name: result._search for result in self._each}

    def _new_in_format_3(self) -> dict[str, Any]:
        return super()._new_in_format_3() | UNMEASURED

    @property
    def regressors(self) -> pd.DataFrame:
        """As in `DiagnosisResult`, indexed by the equation and the regressor."""
        return pd.concat(
            {own.name: own.regressors for own in self._each}, names=["equation"]
        )

    @property
    def table(self) -> pd.DataFrame:
        """One row for each ``equation``.

        The columns are its ``verdict``, the ``series`` and ``lag`` with the strongest
        evidence, the five p-values of `DiagnosisResult`, ``pvalue_holm``, its
        ``irregularities``, ``pvalue_regressors``, ``driver`` and the two effects. The
        verdict rests on ``pvalue_holm``, which allows for the number of equations.
        """
        return pd.DataFrame(self._columns, copy=True)

    @property
    def irregularities(self) -> pd.DataFrame:
        """What the p-values allow for, as in the table of `find_irregularities`."""
        return self._findings()

    @property
    def reject(self) -> bool:
        """Whether the overall p-value is at most ``alpha``."""
        return self.pvalue <= self.alpha

    @documents_summary
    def summary(self) -> Summary:
        """Each equation's row, the irregularities, notes, advice and a conclusion."""
        shown = ("pvalue", "pvalue_holm", "pvalue_mean", "pvalue_variance")
        rows = [
            [
                row["equation"],
                row["verdict"],
                # Where nothing is found, the strongest lag is only noise.
                f"{row['series']}, lag {row['lag']}" * (row["verdict"] != "linear"),
                format_effects(row),
                *(format_pvalue(row[name]) for name in shown),
            ]
            for row in self.table.to_dict("records")
        ]
        header = ["equation", "verdict", "driven by", "effect", "p-value", "Holm"]
        header += PARTS[1:3]
        facts = [
            *self._facts(),
            ("P-values", format_method(self.method, self.reps)),
            ("Null hypothesis", "a linear model with independent errors"),
            ("Verdict", self.verdict),
        ]
        return Report(
            "Diagnosis of nonlinearity",
            facts,
            [Grid(rows, "lllrrrrr", header), *self._findings_grids()],
            {"Notes": self._shown_notes, "Advice": self.advice},
            self._conclusion(),
        )

    def plot(self, *, equation: str | None = None, **options: Any) -> "Figure":
        """Plot one equation's series, and its residuals against what drives them.

        Parameters
        ----------
        equation : str, optional
            By default the one with the smallest p-value.
        **options
            ``lag``, ``fig`` and ``ax``, as in `DiagnosisResult.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the plot.
        """
        names = self._columns["equation"]
        if equation is None:
            equation = names[np.argmin(self._columns["pvalue"])]
        check_option("equation", equation, names)
        return self._each[names.index(equation)].plot(**options)

    def _conclusion(self) -> str:
        record = merged(list(self._records.values()))
        grounds = ", ".join(filter(None, grounds_of(self, record)))
        pairs = zip(self._columns["equation"], self._columns["verdict"], strict=True)
        found = [
            f"{name} ({verdict})" for name, verdict in pairs if verdict != "linear"
        ]
        where = f": the evidence is in {listed(found)}" if found else ""
        text = f"Linearity is {'not ' * (not found)}rejected {grounds}{where}."
        if record.rivals:
            text += (
                f" The data cannot tell {described(record, record.rivals)} from "
                "persistent GARCH, which is not linear."
            )
        return text
