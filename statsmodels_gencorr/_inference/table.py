"""Run a battery on a null model's batch of series, from statistics to p-values."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.notes import BatchNotes, Note, Notes, joined
from .._core.sample import Sample
from .._core.wording import listed
from .._nulls.base import Null
from .._numerics.arrays import Array
from .._statistics.base import Outcome
from .automatic import LIMIT, Choice, choose, explained
from .battery import Battery, Row
from .cautions import cautions
from .measure import Measurement, measure
from .multiplicity import adjust, holm
from .replicates import METHODS, comparable, refusal
from .resampling import Resampling, resample

_AUTOMATIC_LAGS = Note.info(
    "lags", "Escanciano and Lobato's rule, applied to Q22, chose the lags."
)


@dataclass(frozen=True, eq=False)
class Table:
    """Every row of a battery on every series.

    The arrays are (series, rows), and NaN where a row did not run. ``minp`` and
    ``se`` exist after resampling. ``laws`` holds the first series' degrees of
    freedom and distributions, and ``errors`` why a series has no result at all.
    ``methods`` has each row's own method, which differ under "auto".
    """

    rows: list[Row]
    statistic: Array
    pvalue: Array
    lags: Array
    laws: list[tuple[float, str]]
    notes: BatchNotes
    errors: dict[int, str]
    methods: list[str]
    minp: Array | None = None
    se: Array | None = None
    failed_reps: int = 0

    @property
    def labels(self) -> list[str]:
        """The label of each row."""
        return [row.label for row in self.rows]

    def columns(self) -> dict[str, Any]:
        """The first series' table, as users see it."""
        simes, bh = adjust(self.pvalue[0])
        columns = {
            "test": self.labels,
            "lags": list(map(_shown_lags, self.rows, self.lags[0])),
            "statistic": self.statistic[0],
            "df": [df for df, _ in self.laws],
            "distribution": [name for _, name in self.laws],
            "pvalue": self.pvalue[0],
            "pvalue_simes": simes,
            "pvalue_bh": bh,
        }
        if self.minp is not None and self.se is not None:
            columns |= {"pvalue_minp": self.minp[0], "pvalue_se": self.se[0]}
        return columns


def tested(
    null: Null, battery: Battery, resampling: Resampling
) -> tuple[Table, BatchNotes]:
    """The table of a batch of series, and every note on each."""
    table = tabulate(null, battery, resampling)
    doubts = cautions(null, table.rows, ~np.isnan(table.pvalue), resampling.method)
    return table, joined(null.notes, table.notes, doubts)


def tabulate(null: Null, battery: Battery, resampling: Resampling) -> Table:
    """Compute every row on every series. Resampling takes a batch of one."""
    sample, method = null.sample, resampling.method
    rows = battery.rows(null)
    remarks: Notes = ()
    if method == "auto":
        methods, found, remarks = _automatic(null, rows)
    else:
        methods = [method] * len(rows)
        found = [_observe(row, sample, method) for row in rows]
    values = np.array([measured.value for measured in found]).T
    notes = _notes(rows, found, methods)
    table = Table(
        rows=rows,
        statistic=np.array([measured.statistic for measured in found]).T,
        pvalue=values,
        lags=np.array([measured.lags for measured in found]).T,
        laws=list(map(_describe, found, methods)),
        notes=[remarks + notes[0]] if remarks else notes,
        errors=_errors(rows, found, battery.strict),
        methods=methods,
    )
    if resampling.is_asymptotic:
        return table
    if table.errors:
        return replace(table, pvalue=np.full(values.shape, np.nan))
    return _resampled(table, values[0], null, resampling)


def _observe(row: Row, sample: Sample, method: str) -> Measurement:
    if reason := refusal(method, row.traits):
        nan = np.full(1, np.nan)
        return Measurement(nan, nan, nan, {0: reason}, None)
    return measure(row, sample, method == "asymptotic")


def _automatic(
    null: Null, rows: list[Row]
) -> tuple[list[str], list[Measurement], Notes]:
    """Each row's method and measurement, and the reasons."""
    limits = [measure(row, null.sample) for row in rows]
    choices = choose(null.sample, rows, limits)
    found = [
        limit if choice == LIMIT else measure(row, null.sample, asymptotic=False)
        for row, choice, limit in zip(rows, choices, limits, strict=True)
    ]
    ran: dict[int, Choice] = {i: c for i, c in enumerate(choices) if found[i].outcome}
    if doubts := [choice.reason for choice in ran.values() if choice != LIMIT]:
        try:
            null.refitter()
        except ValueError as error:
            text = (
                f"The p-values are asymptotic, although {doubts[0]}: method='auto' "
                f"could not resample. {error}"
            )
            notes = (Note.caution("not_resampled", text),)
            return ["asymptotic"] * len(rows), limits, notes
    methods = [ran.get(i, LIMIT).method for i in range(len(rows))]
    reasons = [(explained(ran[i]),) if i in ran else () for i in range(len(rows))]
    return methods, found, _after_labels(rows, reasons, listed)


def _resampled(
    table: Table, observed: Array, null: Null, resampling: Resampling
) -> Table:
    """Rank each row's ``observed`` evidence among the replicates of its method."""
    pvalue, minp, se = np.full((3, len(table.rows)), np.nan)
    ran = np.flatnonzero(~np.isnan(observed))
    notes, failed = table.notes[0], 0
    for method in dict.fromkeys(table.methods[i] for i in ran):
        own = [i for i in ran if table.methods[i] == method]
        if method == "asymptotic":
            pvalue[own], minp[own], se[own] = observed[own], holm(observed[own]), 0
        else:
            rows = [comparable(method, table.rows[i]) for i in own]
            evidence = observed[own]
            for j, row in enumerate(rows):
                if row is not table.rows[own[j]]:  # its stand-in has other evidence
                    evidence[j] = measure(row, null.sample, asymptotic=False).value[0]
            found = resample(null, rows, evidence, replace(resampling, method=method))
            pvalue[own], minp[own], se[own] = found.pvalue, found.minp, found.se
            notes, failed = notes + found.notes, max(failed, found.failed)
        # Methods share no replicates, so each gets its rows' share of the level.
        minp[own] = np.minimum(minp[own] * (len(ran) / len(own)), 1)
    return replace(
        table,
        pvalue=pvalue[None],
        minp=minp[None],
        se=se[None],
        failed_reps=failed,
        notes=[tuple(dict.fromkeys(notes))],
    )


def _errors(rows: list[Row], found: list[Measurement], strict: bool) -> dict[int, str]:
    """The first failure of each series on which no row ran.

    If ``strict``, each test must run, at one of its lags at least.
    """
    needed: dict[str, list[int]] = {}
    for i, row in enumerate(rows):
        needed.setdefault(row.label if strict else "", []).append(i)
    errors: dict[int, str] = {}
    for first, *others in needed.values():
        for series, reason in found[first].failures.items():
            if all(series in found[i].failures for i in others):
                errors.setdefault(series, f"{rows[first].label}: {reason}")
    return errors


def _shown_lags(row: Row, lags: float) -> int:
    if not np.isnan(lags):
        return int(lags)
    return (row.lags or 0) if row.traits.uses_lags else 0


def _describe(measured: Measurement, method: str) -> tuple[float, str]:
    """The (numerator) degrees of freedom, and the distribution's name."""
    if measured.outcome is None:
        return np.nan, ""
    if method != "asymptotic":
        return np.nan, METHODS[method]
    law = measured.outcome.distribution
    if hasattr(law, "dist"):  # frozen by SciPy
        shapes = [float(np.ravel(x)[0]) for x in (*law.args, *law.kwds.values())]
        listed = f"({', '.join(f'{x:g}' for x in shapes)})" if shapes else ""
        has_df = shapes and law.dist.name in ("chi2", "f", "t")
        return shapes[0] if has_df else np.nan, law.dist.name + listed
    has_name = type(law).__str__ is not object.__str__
    df = float(np.asarray(getattr(law, "df", np.nan)).flat[0])
    return df, str(law) if has_name else getattr(law, "name", type(law).__name__)


def _notes(rows: list[Row], found: list[Measurement], methods: list[str]) -> BatchNotes:
    """What the tests say of each series, and which of them were skipped."""
    count = len(found[0].value)
    remarks = [
        _remarks(measured.outcome, method == "asymptotic", count == 1)
        for measured, method in zip(found, methods, strict=True)
    ]
    automatic = (_AUTOMATIC_LAGS,) if any(row.lags is None for row in rows) else ()
    notes = [_after_labels(rows, remarks) + automatic] * count
    for series in {series for measured in found for series in measured.failures}:
        reasons = [measured.failures.get(series) for measured in found]
        said = [() if why else own for why, own in zip(reasons, remarks, strict=True)]
        notes[series] = _after_labels(rows, said) + _skipped(rows, reasons) + automatic
    return notes


def _skipped(rows: list[Row], reasons: list[str | None]) -> Notes:
    """Each reason once, after the tests that gave it, and the lags if others ran."""
    ran = {row.label for row, why in zip(rows, reasons, strict=True) if not why}
    lags: dict[tuple[str, str], list[int]] = {}
    for row, why in zip(rows, reasons, strict=True):
        if why:
            lags.setdefault((why, row.label), []).append(row.lags or 0)
    labels: dict[tuple[str, str], list[str]] = {}
    for (why, label), own in lags.items():
        place = f" at lags={listed(list(map(str, own)))}" if label in ran else ""
        labels.setdefault((why, place), []).append(label)
    return tuple(
        Note.caution("skipped", f"{', '.join(who)} skipped{place}: {why}")
        for (why, place), who in labels.items()
    )


def _remarks(outcome: Outcome | None, asymptotic: bool, is_alone: bool) -> Notes:
    """A test's note describes its first series, so a larger batch leaves it out."""
    if outcome is None:
        return ()
    details = outcome.note.splitlines() if is_alone else []
    doubts = outcome.caution.splitlines() if asymptotic else []
    return (
        *(Note.info("test_detail", line) for line in details),
        *(Note.caution("poor_limit", line) for line in doubts),
    )


def _after_labels(
    rows: list[Row], notes: Sequence[Notes], join: Any = ", ".join
) -> Notes:
    """Each distinct note once, after the tests that gave it."""
    labels: dict[Note, dict[str, None]] = {}
    for row, own in zip(rows, notes, strict=True):
        for note in own:
            labels.setdefault(note, {})[row.label] = None
    return tuple(
        note._replace(text=f"{join(list(who))}: {note.text}")
        for note, who in labels.items()
    )
