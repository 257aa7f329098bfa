"""A screen's table, filled in block by block and then adjusted across series."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.stats.multitest import multipletests

from .._core.notes import Note, Notes, by_severity, of_severity, texts
from .._diagnosis.procedure import PVALUES, verdicts
from .._diagnosis.run import Diagnosis, measures
from .._inference.cautions import HEAVY_KURTOSIS
from .._inference.multiplicity import adjust
from .._inference.resampling import Resampling
from .._irregularities.adjustment import Adjusted
from .._irregularities.wording import tagged
from .._numerics.arrays import Array

_MEASURES = {
    "pvalue_regressors": float,
    "driver": object,
    "effect_mean": float,
    "effect_variance": float,
}


class ScreenTable:
    """What was found on each of ``count`` series."""

    def __init__(self, count: int) -> None:
        self.pvalues: dict[str, Array] = {}
        self.diagnosis: dict[str, Array] = {}
        self.nobs = np.zeros(count, dtype=int)
        self.order = np.full(count, None)
        self.kurtosis = np.full(count, np.nan)
        self.errors: dict[int, str] = {}
        self.warnings: dict[int, str] = {}
        self.measures: dict[int, dict[str, Any]] = {}
        # Only for the series that were searched.
        self.irregularities: dict[int, str] = {}
        self.notes: list[Notes] = [()] * count

    @contextmanager
    def noting_failure(self, places: Array) -> Iterator[None]:
        """Keep an error as the reason why these series were not tested."""
        try:
            yield
        except (ValueError, TypeError) as error:
            self.errors |= dict.fromkeys(places.tolist(), str(error))

    def put_tests(self, places: Array, labels: list[str], pvalues: Array) -> None:
        """Store p-values that have the tests along their last axis."""
        self._store(self.pvalues, places, dict(zip(labels, pvalues.T, strict=True)))

    def put_searches(self, places: Array, searches: list[Adjusted]) -> None:
        """Name each series' irregularities, if it was searched."""
        for place, adjusted in zip(places.tolist(), searches, strict=False):
            self.irregularities[place] = tagged(adjusted.record)
            self._note(place, of_severity(adjusted.notes, "caution"))

    def put_diagnosis(self, places: Array, found: Diagnosis, alpha: float) -> None:
        """Store the diagnosis' p-values, verdicts and notes."""
        names = ("pvalue_diagnosis", *PVALUES[1:], "verdict")
        values = (*found.pvalues.T[: len(PVALUES)], verdicts(found.pvalues, alpha))
        self._store(self.diagnosis, places, dict(zip(names, values, strict=True)))
        for row, effects in found.effects.items():
            own = float(next(iter(found.pvalues[row, len(PVALUES) :]), np.nan))
            self.measures[int(places[row])] = measures(own, effects, values[-1][row])
        self.put_searches(places, found.searches)
        self.skip_diagnosis({int(places[row]): e for row, e in found.errors.items()})
        for row, place in enumerate(places.tolist()):
            if row not in found.errors:
                self._note(place, found.notes[row])

    def skip_diagnosis(self, reasons: dict[int, str]) -> None:
        """Say why some series have no diagnosis."""
        for place, reason in reasons.items():
            self._note(place, (Note.caution("skipped", f"No diagnosis: {reason}"),))

    def _store(
        self, store: dict[str, Array], places: Any, columns: dict[str, Any]
    ) -> None:
        for label, values in columns.items():
            if label not in store:
                blank = None if values.dtype.kind in "UO" else np.nan
                store[label] = np.full(len(self.nobs), blank)
            store[label][places] = values

    def _note(self, place: int, notes: Notes) -> None:
        self.notes[place] = tuple(dict.fromkeys(self.notes[place] + notes))

    def add(self, other: "ScreenTable", block: slice) -> None:
        """Take in the table of a block. A series that failed has no notes."""
        self._store(self.pvalues, block, other.pvalues)
        self._store(self.diagnosis, block, other.diagnosis)
        self.nobs[block], self.order[block] = other.nobs, other.order
        self.kurtosis[block] = other.kurtosis
        self.notes[block] = other.notes
        for place in other.errors:
            self.notes[block.start + place] = ()
        for name in ("errors", "warnings", "irregularities", "measures"):
            own = getattr(other, name).items()
            getattr(self, name).update({block.start + i: text for i, text in own})

    def frame(self, names: pd.Index, alpha: float, fdr: str) -> pd.DataFrame:
        """The finished table, with the p-values adjusted within and across series."""
        count, labels = len(names), list(self.pvalues)
        pvalues = np.array([*self.pvalues.values()]).reshape(len(labels), count).T
        simes, bh = adjust(pvalues)
        overall = np.fmin.reduce(simes, axis=-1, initial=np.nan)
        tested = ~np.isnan(overall)
        across = np.full(count, np.nan)
        if tested.any():
            across[tested] = multipletests(overall[tested], method=f"fdr_{fdr}")[1]
        orders = np.where(tested, self.order, np.full(count, None))
        whole = not any(isinstance(order, tuple) for order in orders)
        columns: dict[str, Any] = {
            "nobs": np.where(tested, self.nobs, 0),
            "order": pd.array(orders, dtype="Int64") if whole else orders,
            "kurtosis": np.where(tested, self.kurtosis, np.nan),
        }
        for kind, values in ("", pvalues), ("_simes", simes), ("_bh", bh):
            columns |= {f"pvalue{kind}_{x}": values[:, j] for j, x in enumerate(labels)}
        columns |= {
            "pvalue": overall,
            "reject": overall <= alpha,
            "pvalue_fdr": across,
            "reject_fdr": across <= alpha,
        }
        for name, values in self.diagnosis.items():
            blank = "" if values.dtype == object else np.nan
            columns[name] = np.where(tested & pd.notna(values), values, blank)
        doubts = {
            own: " ".join(texts(by_severity(of_severity(own, "warning", "caution"))))
            for own in set(self.notes)
        }
        columns["note"] = np.array([doubts[own] for own in self.notes], object)
        columns["error"] = _cells(self.errors, count)
        if self.irregularities:
            columns["irregularities"] = _cells(self.irregularities, count)
        if self.diagnosis:
            rows = [self.measures.get(i, {}) if tested[i] else {} for i in range(count)]
            for name, dtype in _MEASURES.items():
                columns[name] = np.array([row.get(name) for row in rows], dtype)
        index = names.copy() if names.nlevels > 1 else names.rename("series")
        return pd.DataFrame(columns, index, copy=False)

    def plain_notes(self) -> list[tuple[tuple[str, ...], ...]]:
        """Each series' notes as tuples. Series with the same notes share one copy."""
        plain = {own: tuple(map(tuple, own)) for own in set(self.notes)}
        return [plain[own] for own in self.notes]

    def alerts(self, names: pd.Index) -> list[str]:
        """One message for all the failures, and one for all the warnings."""
        kinds = {
            "could not be tested": self.errors,
            "came with a warning": self.warnings,
        }
        return [
            f"{len(own)} of {len(names)} series {what}; see the table. The first is "
            f"{names[min(own)]}: {own[min(own)]}"
            for what, own in kinds.items()
            if own
        ]


def _cells(own: dict[int, str], count: int) -> Array:
    return np.array([own.get(place, "") for place in range(count)], object)


def discovery_notes(table: pd.DataFrame, resampling: Resampling, alpha: float) -> Notes:
    """What makes false discovery control too loose, or too strict."""
    notes = []
    heavy = np.count_nonzero(table["kurtosis"] > HEAVY_KURTOSIS)
    if heavy and resampling.method in ("asymptotic", "monte_carlo"):
        text = (
            f"{heavy} series have heavy tails (kurtosis above {HEAVY_KURTOSIS}). "
            "Their smallest p-values are too small, which adds false discoveries. "
            "Use method='auto'."
        )
        notes.append(Note.caution("heavy_tails", text))
    reps, tested = resampling.replicates, table["pvalue"].count()
    if reps and tested > alpha * (reps + 1):
        text = (
            f"No p-value can be below 1/{reps + 1}, so a lone nonlinear series among "
            f"{tested} cannot pass false discovery control. Raise reps to find one."
        )
        notes.append(Note.caution("few_replicates", text))
    return tuple(notes)
