"""From the user's model and its diagnosis to the scale and terms of the candidates."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._core.notes import Note, Notes, has_kind
from .._core.sample import equation_of
from .._diagnosis.procedure import MIN_NOBS, Scope
from .._diagnosis.run import SeriesDiagnosis, diagnose_series
from .._irregularities.adjustment import Adjustment
from .._irregularities.found import Irregularities
from .._irregularities.model import MEAN_KINDS, Findings, Irregularity
from .._models.design import Design, design_of
from .._nulls.base import Null
from .._nulls.dispatch import make_null, read_fit
from .._nulls.series import DEFAULT_FIT
from .linear import fit_linear
from .mean import MOST_SEASONS, SharedMean
from .plan import Plan
from .units import Units

VARIANCE_KINDS = ("seasonal_variance", "variance_break", "variance_trend")
# What each kind that is sought in a series' differences is in its level.
_IN_THE_LEVEL = {"outlier": "level_shift", "level_shift": "trend_break"} | {
    kind: kind for kind in ("seasonal_mean", "slope_break", *VARIANCE_KINDS)
}
# A jump is undone if less than this share of it is left.
_UNDONE = 0.3
# Where logs are called for, the mildest of these powers is taken whose deviance is
# within the 0.1% point of the best. Logs alone overshoot on many real series, whose
# forecasts then grow too fast (validation/forecasts.py).
_POWERS = {0.5: "square roots", 0.25: "fourth roots", 0.0: "logs"}
_REJECTS = 10.83
_DIFFERENCES = Note.info(
    "transformed",
    "The series looks as if it has a unit root, so its differences were diagnosed and "
    "modelled. Forecasts are of its level.",
)


@dataclass(frozen=True)
class Request:
    """The arguments of `compare_models`. ``names`` is None for the default."""

    names: tuple[str, ...] | None
    adjustment: Adjustment
    period: int | None
    holdout: float
    alpha: float
    progress: bool | None = False


class Setting(NamedTuple):
    """The plan, the diagnosis that it rests on, and the irregularities by row."""

    plan: Plan
    diagnosis: SeriesDiagnosis
    record: Irregularities
    notes: Notes


def plain_plan(null: Null) -> Plan:
    """The plan of the user's model as it is."""
    design = _full_design(null)
    return Plan.of(_terms(null, design), _units(null, design), (), 0, 0)


def prepare(null: Null, request: Request) -> Setting:
    """Diagnose the linear model, and act on the scale and the terms that are found."""
    model, design = null.description, _full_design(null)
    units, notes = _units(null, design), list[Note]()
    diagnosis, found, searched = _diagnosed(null, design, request)
    needs_logs = bool(found.of_kind("log_scale")) and units.power is None
    if needs_logs:
        design = replace(design, endog=np.log(design.endog))
    if model.family == "series":
        if request.adjustment.trusted is None and _needs_differences(diagnosis):
            logs, changes = found.of_kind("log_scale"), design.series.diff().iloc[1:]
            changes = make_null(changes, DEFAULT_FIT, DEFAULT_FIT)
            diagnosis, found, searched = _diagnosed_changes(changes, request)
            found = replace(found, findings=logs + found.findings)
            design = replace(design, diff=1)
            notes.append(_DIFFERENCES)
        design = replace(
            design, lags=equation_of(diagnosis.adjusted.null.sample).ar_lags
        )
    record = _at_rows(found, design, searched)
    if found.of_kind(*VARIANCE_KINDS):
        stored = {"search": found.stored(), "search_index": found.index}
        units = replace(units, **stored, searched=searched)
    # A model of differences follows a late shift by itself, and cannot be misled by it.
    late = found.recent if design.lost else None
    findings = tuple(
        tuple(f)
        for f in record.of_kind(*MEAN_KINDS)
        if not (late and late.kind == f.kind == "level_shift" and f.size == late.size)
    )
    terms = replace(_terms(null, design), findings=findings)
    verdict, curve = diagnosis.verdict(request.alpha), diagnosis.driver(request.alpha)
    is_own = verdict in ("mean", "both") and not curve
    telling = (diagnosis.tests.mean.strongest.lag,) * is_own
    first = len(design.endog) - null.sample.nobs if model.family == "linear" else 0
    first = max(first, design.first_row + curve.lag) if curve else first
    plan = Plan.of(terms, units, telling, request.holdout, first)
    plan = replace(plan, is_rescaled=needs_logs or bool(notes))
    if needs_logs:
        plan = _with_power(
            plan, (0.0,) if request.adjustment.trusted else tuple(_POWERS)
        )
        notes.insert(0, _on_power(plan.units.power or 0.0))
    return Setting(plan, diagnosis, record, tuple(notes))


class _Diagnosed(NamedTuple):
    """A diagnosis, its findings in the level, and the number of rows searched."""

    diagnosis: SeriesDiagnosis
    found: Irregularities
    searched: int


def _diagnosed(null: Null, design: Design, request: Request) -> _Diagnosed:
    """The diagnosis of a linear model, or of the one that stands in for another."""
    judged = null
    if null.description.family not in ("series", "linear"):
        judged = read_fit(fit_linear(plain_plan(null), null).results())
        if design.lost == 1 and request.adjustment.trusted is None:
            return _diagnosed_changes(judged, request)
    diagnosis = diagnose_series(
        judged, request.adjustment, Scope(period=request.period)
    )
    found = diagnosis.adjusted.record
    if judged is not null and design.lost:  # the stand-in saw only differences
        judged, found = null, request.adjustment.applied(null).record
    return _Diagnosed(diagnosis, found, judged.description.rows[-1] + 1)


def _diagnosed_changes(changes: Null, request: Request) -> _Diagnosed:
    """The same for a model of first differences."""
    kinds = request.adjustment.kinds & set(_IN_THE_LEVEL)
    adjustment = replace(request.adjustment, kinds=kinds)
    diagnosis = diagnose_series(changes, adjustment, Scope(period=request.period))
    found = diagnosis.adjusted.record
    moved = _in_the_level(found.findings)
    return _Diagnosed(diagnosis, replace(found, findings=moved), len(found.index))


def _in_the_level(findings: Findings) -> Findings:
    """A jump in the differences is a shift, or an outlier if the next one undoes it."""
    moved: list[Irregularity] = []
    for finding in findings:
        last = moved[-1] if moved else finding
        is_next = last.kind == "level_shift" and finding.place == last.place + 1
        is_undone = abs(last.size + finding.size) < _UNDONE * abs(last.size)
        if finding.kind == "outlier" and is_next and is_undone:
            size = (last.size - finding.size) / 2
            moved[-1] = last._replace(kind="outlier", size=size, form="value")
        else:
            moved.append(finding._replace(kind=_IN_THE_LEVEL[finding.kind]))
    return tuple(moved)


def _with_power(plan: Plan, powers: tuple[float, ...]) -> Plan:
    """The plan at the first of these powers that fits about as well as any."""
    plans = []
    for power in powers:
        units = replace(plan.units, power=power)
        name = f"boxcox({units.name}, {power})" if power else f"log({units.name})"
        endog = units.transform.forward(units.observed)
        design = replace(plan.terms.design, endog=endog, name=name)
        plans.append(
            replace(plan, units=units, terms=replace(plan.terms, design=design))
        )
    scores = [p.ar_bic(p.lags) - 2 * p.units.log_jacobian(p.start) for p in plans]
    return next(
        p for p, s in zip(plans, scores, strict=True) if s <= min(scores) + _REJECTS
    )


def _on_power(power: float) -> Note:
    milder = ", which suit it as well as logs do" * bool(power)
    return Note.info(
        "transformed",
        f"The spread grows with the level, so every candidate models the "
        f"{_POWERS[power]}{milder}. Criteria and forecasts are for the series itself.",
    )


def _full_design(null: Null) -> Design:
    """The design on the model's own scale, which takes all the user's columns."""
    model, design = null.description, design_of(null)
    transform = model.transform._replace(factor=1.0)
    design = replace(design, endog=transform.forward(design.endog))
    if not (own := model.regressors):
        return design
    stop = model.rows[-1] + 1
    if not design.lost and any(x[0] and not np.ptp(x) for x in own.values):
        design = design.with_constant()  # the user's column of ones was a repeat
    lags = dict(zip(design.exog_names, design.exog_lags, strict=True))
    return replace(
        design,
        exog=own.values[:, stop - len(design.endog) : stop],
        exog_names=own.names,
        exog_lags=tuple(lags.get(name, ()) for name in own.names),
    )


def _units(null: Null, design: Design) -> Units:
    model = null.description
    observed = model.values[: model.rows[-1] + 1][-len(design.endog) :]
    return Units(design.name, observed, design.index, *model.transform[:2])


def _terms(null: Null, design: Design) -> SharedMean:
    in_level, period = null.description.in_level, design.period or 0
    if design.seasonal and period > MOST_SEASONS:
        return SharedMean(replace(design, seasonal=False), (), None, in_level, period)
    return SharedMean(design, in_level=in_level)


def _at_rows(found: Irregularities, design: Design, searched: int) -> Irregularities:
    """The findings at the design's rows, which end at row ``searched`` of theirs."""
    time = np.arange(len(design.endog))
    shift = len(time) - searched
    findings = tuple(
        f._replace(place=f.place + shift) if f.place >= 0 else f
        for f in found.findings
        if f.place < 0 or 0 <= f.place + shift < len(time)
    )
    return Irregularities(design.index, design.endog, design.endog, time, findings)


def _needs_differences(diagnosis: SeriesDiagnosis) -> bool:
    """Whether a bare series has a unit root, and enough values to lose some more."""
    has_room = diagnosis.adjusted.null.sample.nobs > MIN_NOBS + 1
    return has_room and has_kind(diagnosis.notes, "unit_root")
