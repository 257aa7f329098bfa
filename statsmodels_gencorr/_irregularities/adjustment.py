"""The ``adjust`` keyword, and a null model after it has been applied."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._core.checks import as_list, check_integer, check_option
from .._core.errors import NotApplicableError
from .._core.notes import Note, Notes, by_severity
from .._core.sample import takes_two_values, volatility_of
from .._core.wording import format_label
from .._input.calendar import season_of
from .._nulls.base import Null
from .._numerics.arrays import Array
from .curvature import search_with_curves
from .data import SearchData
from .found import Irregularities
from .model import KINDS, Model
from .notes import search_notes
from .removal import adjusted_values
from .search import SearchResult, impose, search
from .seasons import Periods, seasons_of
from .wording import allowed_for

MIN_NOBS, MAX_NOBS = 30, 1_500_000
# Removing a trend or a shift makes a unit root look milder than it is.
_STATIONARY_MEMORY = 30
_BEND_VOLATILITY = ("outlier", "temporary_change", "level_shift")


@dataclass(frozen=True, eq=False)
class Adjusted:
    """One series' null model without its irregularities, and what they were."""

    null: Null
    record: Irregularities
    notes: Notes = ()
    found: SearchResult | None = None

    def other_reading(self, original: Null) -> Null:
        """The null model if the close call on the variance had gone the other way."""
        assert self.found is not None
        model = self.found.other_reading()
        if not model.findings:
            return original
        return original.on(adjusted_values(model, self.record.observed))


@dataclass(frozen=True, eq=False)
class Adjustment:
    """The kinds to look for, or the findings to take on trust."""

    kinds: frozenset[str] = frozenset(KINDS)
    periods: Periods = None
    trusted: Irregularities | None = None
    # The model that they were found after. On the same fit, their sizes stand too.
    model: str = ""

    @classmethod
    def of(cls, adjust: Any, period: Any = None, name: str = "adjust") -> "Adjustment":
        """Read True, False, one or more kinds, or a result of `find_irregularities`."""
        periods = None if period is None else _read_periods(period)
        if isinstance(adjust, bool | np.bool_):
            return cls(frozenset(KINDS if adjust else ()), periods)
        if isinstance(record := getattr(adjust, "_record", None), Irregularities):
            return cls(frozenset(), periods, record, adjust.model)
        if not isinstance(adjust, str | list | tuple | set | frozenset | np.ndarray):
            raise TypeError(
                f"{name} must be True, False, a list of kinds such as ['outlier'], or "
                f"the result of find_irregularities(); got {type(adjust).__name__}."
            )
        kinds = [adjust] if isinstance(adjust, str) else list(adjust)
        for kind in kinds:
            check_option(f"A kind in {name}", kind, KINDS)
        return cls(frozenset(map(str, kinds)), periods)

    @classmethod
    def of_batch(cls, adjust: Any, period: Any) -> tuple["Adjustment", "Adjustment"]:
        """Those of the tests and of the diagnosis; None gives each its own default."""
        pair = (False, True) if adjust is None else (adjust, adjust)
        return cls.of(pair[0], period), cls.of(pair[1], period)

    def __bool__(self) -> bool:
        return bool(self.kinds) or self.trusted is not None

    def find(self, null: Null) -> tuple[SearchResult, Irregularities]:
        """Search one series, or estimate the trusted findings on it."""
        _check(null)
        data = SearchData.of(null)
        if self.trusted is not None:
            found = search_with_curves(
                null, data, partial(_imposed, trusted=self.trusted)
            )
        else:
            usual = null.calendar_period or null.sample.period
            kinds = self.kinds
            if volatility_of(null.sample) is not None:  # it has modelled the spread
                kinds -= {"log_scale"}
            run = partial(
                search, kinds=kinds, seasons=seasons_of(data, self.periods, usual)
            )
            found = search_with_curves(null, data, run)
            if volatility_of(null.sample) and found.model.of_kind(*_BEND_VOLATILITY):
                found = search_with_curves(
                    null, _reweighted(null, data, found.model), run
                )
        record = Irregularities.of(found, null.description.values)
        if self.trusted is not None and self.model == null.model:
            is_same = np.array_equal(record.observed, self.trusted.observed, True)
            record = self.trusted if is_same else record
        return found, record

    def applied(self, null: Null) -> Adjusted:
        """Adjust one series. If nothing is found, ``null`` itself comes back."""
        if not self or takes_two_values(null.sample):
            return _as_it_is(null)
        try:
            found, record = self.find(null)
        except NotApplicableError as error:
            text = f"Did not search for breaks, outliers or seasons. {error}"
            # A series may be refused for its length, so it is not described either.
            none = Irregularities.empty(np.empty(0), null.index()[:0])
            return Adjusted(null, none, (Note.caution("not_searched", text),))
        try:
            cleaned = _cleaned(null, found.model, record) if record.findings else null
        except ValueError as error:
            text = (
                "The series was tested as it is, and its p-values mean little: the "
                f"model cannot be fitted once {allowed_for(record, record.findings)}. "
            )
            return _as_it_is(null, Note.caution("not_searched", f"{text}{error}"))
        return Adjusted(cleaned, record, search_notes(found, record), found)

    def split(self, null: Null) -> Iterator[tuple[Array, Null, list[Adjusted]]]:
        """Each series that has irregularities alone, and then the rest as one batch."""
        rows = np.arange(len(null.sample))
        if not self:
            yield rows, null, []
            return
        each = [self.applied(null.take(row)) for row in rows[:, None]]
        is_clean = np.array([not adjusted.record.findings for adjusted in each])
        for row in rows[~is_clean]:
            yield np.array([row]), each[row].null, [each[row]]
        if is_clean.any():
            rows = rows[is_clean]
            yield rows, null.take(rows), [each[row] for row in rows]


def _reweighted(null: Null, data: SearchData, model: Model) -> SearchData:
    """The data, under the volatility that they have without what ``model`` found."""
    values = adjusted_values(replace(model, scale=1.0), null.description.values)
    try:
        return replace(data, weights=SearchData.of(null.on(values)).weights)
    except ValueError:
        return data


def _read_periods(period: Any) -> tuple[int, ...]:
    periods = {check_integer("period", item, 0) for item in as_list(period)}
    return tuple(sorted(periods - {0, 1}))


def _check(null: Null) -> None:
    nobs = null.sample.nobs
    if nobs < MIN_NOBS:
        raise NotApplicableError(
            f"The search needs at least {MIN_NOBS} residuals, and there are {nobs}. "
            "Plot the series instead."
        )
    if nobs > MAX_NOBS:
        raise NotApplicableError(
            f"The search takes at most {MAX_NOBS:,} residuals, and there are {nobs:,}. "
            "Search a stretch of the series, or a coarser version of it."
        )
    if takes_two_values(null.sample):
        raise NotApplicableError(
            "The series takes only two values, so it has no outliers or variance of "
            "its own. Fit a logit model with the terms that you suspect."
        )


def _as_it_is(null: Null, *notes: Note) -> Adjusted:
    data = null.description.data
    return Adjusted(null, Irregularities.empty(data.to_numpy(), data.index), notes)


def _cleaned(null: Null, model: Model, record: Irregularities) -> Null:
    """The user's own model, fitted to the adjusted series."""
    if model.fit.variance < 1e-16:
        raise ValueError("No noise is left.")
    cleaned = null.on(record.adjusted)
    own = tuple(note for note in cleaned.notes[0] if note.severity == "info")
    warnings = tuple(n for n in lasting_notes(null, model) if n.severity != "info")
    return replace(cleaned, notes=[by_severity(warnings + own)])


def lasting_notes(null: Null, model: Model) -> Notes:
    """The notes on a series, less a unit root that was only a trend or a shift."""
    is_explained = model.findings and model.fit.effective_nobs > _STATIONARY_MEMORY
    return tuple(n for n in null.notes[0] if n.kind != "unit_root" or not is_explained)


def _imposed(data: SearchData, trusted: Irregularities) -> SearchResult:
    """Find each date by its label, so that another fit to the data can use them."""
    findings, time = [], data.time
    is_same = data.index.equals(trusted.index)
    for finding in trusted.findings:
        if finding.place >= 0:
            label = trusted.index[finding.place : finding.place + 1]
            rows = [finding.place] if is_same else data.index.isin(label).nonzero()[0]
            if not len(rows):
                raise ValueError(
                    f"The {finding.kind} passed in adjust is at "
                    f"{format_label(label[0])}, which is not a label of these data. "
                    "Find the irregularities on the same series, or pass adjust=True."
                )
            finding = finding._replace(place=int(time[rows[0]]))
            if not (finding.kind != "outlier") <= finding.place < len(data):
                continue  # outside the stretch that the model has residuals for
        findings.append(finding)
    if trusted.of_kind("log_scale") and not np.nanmin(data.observed) > 0:
        raise ValueError(
            "The irregularities passed as adjust include logs, and these data are not "
            "all positive. If they are logs already, find the irregularities on them."
        )
    seasonal = trusted.of_kind("seasonal_mean", "seasonal_variance")
    seasons = [
        season_of(data.index, cycle, time).at(data.places)
        for cycle in dict.fromkeys(f.period or f.form for f in seasonal)
    ]
    return impose(data, findings, seasons)
