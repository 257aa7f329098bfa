"""What every result shares."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib.summary import Summary

from .._core.notes import Note, Notes, by_severity, has_kind, texts
from .._core.wording import format_label
from .._inference.replicates import METHODS
from .._irregularities.found import Irregularities
from .._nulls.base import Null
from .._numerics.arrays import Array
from .state import PlainState


class Result(PlainState, ABC):
    """Prints, and shows in a notebook, as its summary."""

    notes: tuple[str, ...]
    # The kind and the severity of each note.
    _note_tags: tuple[tuple[str, str], ...]

    @staticmethod
    def _noting(notes: Notes) -> dict[str, Any]:
        """The fields that hold ``notes``, in types that any release can unpickle."""
        tags = tuple((note.kind, note.severity) for note in notes)
        return {"notes": texts(notes), "_note_tags": tags}

    @property
    def _notes(self) -> Notes:
        pairs = zip(self._note_tags, self.notes, strict=True)
        return tuple(Note(*tags, text) for tags, text in pairs)

    @property
    def _shown_notes(self) -> tuple[str, ...]:
        """What could change the conclusion comes first."""
        return texts(by_severity(self._notes))

    @property
    def note_table(self) -> pd.DataFrame:
        """The ``kind``, ``severity`` and ``text`` of each of ``notes``.

        The severity is "warning" for what could change the conclusion, "caution" for
        a p-value that may be off or is missing, and otherwise "info".
        """
        return pd.DataFrame(list(self._notes), columns=list(Note._fields))

    def _new_in_format_2(self) -> dict[str, Any]:
        return {"_note_tags": (("other", "info"),) * len(self.notes)}

    @abstractmethod
    def summary(self) -> Summary:
        """The result as a statsmodels Summary."""

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


@dataclass(frozen=True, eq=False, repr=False)
class SeriesResult(Result):
    """A result about the residuals of one null model."""

    name: str
    model: str
    order: int | tuple[Any, ...] | None
    model_df: int
    nobs: int
    method: str
    reps: int | None
    alpha: float
    notes: tuple[str, ...]
    _note_tags: tuple[tuple[str, str], ...]
    _resid: Array
    _index: pd.Index
    # The stored `Irregularities` of a search, whether they were allowed
    # for, and the p-value if they had not been, or had been.
    _found: dict[str, Any] | None = field(default=None, kw_only=True)
    _found_index: pd.Index | None = field(default=None, kw_only=True)
    _is_adjusted: bool = field(default=False, kw_only=True)
    _other_pvalue: float | None = field(default=None, kw_only=True)

    def _new_in_format_2(self) -> dict[str, Any]:
        blank = dict.fromkeys(("_found", "_found_index", "_other_pvalue"))
        return super()._new_in_format_2() | blank | {"_is_adjusted": False}

    @property
    def _search(self) -> Irregularities:
        if self._found is None or self._found_index is None:
            return Irregularities.empty(np.empty(0), self._index[:0])
        return Irregularities.restored(self._found, self._found_index)

    @property
    def irregularities(self) -> pd.DataFrame:
        """What the p-values allow for, as in the table of `find_irregularities`."""
        table = self._search.table()
        return table if self._is_adjusted else table.iloc[:0]

    @staticmethod
    def _describing(null: Null) -> dict[str, Any]:
        """The fields that come from the null model."""
        return {
            "name": null.labels[0].name,
            "model": null.model,
            "order": null.order,
            "model_df": null.sample.model_df,
            "nobs": null.sample.nobs,
            "_resid": null.sample.resid[0],
            "_index": null.index(),
        }

    @property
    def resid(self) -> pd.Series:
        """The residuals that were tested, under the data's own labels.

        A missing date inside the sample is NaN, or absent if the model dropped it.
        """
        values = self._resid
        if len(values) != len(self._index):
            values = values[~np.isnan(values)]
        return pd.Series(values, self._index.copy(), name=self.name, copy=True)

    def _facts(self) -> list[tuple[str, Any]]:
        span = f"{format_label(self._index[0])} to {format_label(self._index[-1])}"
        return [
            ("Series", self.name),
            ("Model", self.model),
            ("Sample", f"{span} ({self.nobs} residuals)"),
            ("P-values", format_method(self.method, self.reps)),
        ]


def on_unit_root(notes: Notes) -> str:
    """The warning that ends a conclusion if the series may not be stationary."""
    text = "The series looks as if it has a unit root, so difference it first."
    return text * has_kind(notes, "unit_root")


def format_method(method: str, reps: int | None) -> str:
    """How the p-values were found, and from how many replicates."""
    return f"{METHODS[method]}, {reps} replicates" if reps else METHODS[method]


def format_number(value: float) -> str:
    """A statistic to three decimals; blank if it is missing."""
    if np.isnan(value):
        return ""
    return f"{value:.3f}" if abs(value) < 1e6 else f"{value:.3e}"


def format_pvalue(value: float) -> str:
    """A p-value that never reads as zero; blank if it is missing."""
    if np.isnan(value):
        return ""
    if value >= 1e-4:
        return f"{value:.4f}"
    return f"{value:.1e}" if value >= 1e-300 else "<1e-300"


def format_level(alpha: float) -> str:
    """0.05 becomes 5%."""
    return f"{100 * alpha:g}%"


def state_pvalue(value: float) -> str:
    """'p = 0.0123', or 'p < 1e-300'."""
    return f"p = {format_pvalue(value)}".replace("= <", "< ")
