"""The irregularities of a vector model, found one equation at a time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._core.vector import VectorSample
from ..._core.wording import listed
from ..._irregularities.adjustment import Adjusted, Adjustment
from ..._irregularities.found import Irregularities
from ..._irregularities.model import KINDS, Irregularity
from ..._nulls.base import Null
from ..._nulls.vector import equation_null, vector_of
from ..._numerics.arrays import Array

# Breaks of one kind within this share of the sample are one event.
_SAME_BREAK = 0.05
# A residual this large, on the date of another series' outlier, is part of it.
_JOINT_OUTLIER = 3
# Each equation's findings, where the user passes them as ``adjust``.
Trusted = dict[str, Irregularities] | None


class Equation(NamedTuple):
    """One equation's null model, and what is to be looked for in it."""

    null: Null
    adjustment: Adjustment


def equations(
    null: Null, adjustment: Adjustment, trusted: Trusted = None
) -> list[Equation]:
    """Each equation, with the other series' lags cleared of their own bad values."""
    sample = vector_of(null)
    own = [adjustment] * sample.width
    if adjustment.trusted is not None:
        raise ValueError(
            "adjust holds the irregularities of one series. For a vector fit, pass the "
            "result of its own find_irregularities(), or adjust=True."
        )
    if trusted is not None:
        if set(trusted) != set(sample.names):
            raise ValueError(
                f"adjust holds the irregularities of {listed(list(trusted))}, and this "
                f"fit is of {listed(sample.names)}. Pass adjust=True."
            )
        own = [
            Adjustment(frozenset(), adjustment.periods, trusted[n])
            for n in sample.names
        ]
    plain = [Equation(equation_null(null, i), own[i]) for i in range(sample.width)]
    if not sample.order or not (trusted or "outlier" in adjustment.kinds):
        return plain
    records = [
        one.adjustment.trusted or one.adjustment.applied(one.null).record
        for one in plain
    ]
    cleaned = _without_bad_values(sample, _outlier_rows(null, records))
    if cleaned is sample.series:
        return plain
    found = []
    for place in range(sample.width):
        series = cleaned.copy()
        series[0, place] = sample.series[0, place]
        mixed = replace(null, sample=replace(sample, series=series))
        found.append(Equation(equation_null(mixed, place), own[place]))
    return found


def _outlier_rows(null: Null, records: Sequence[Irregularities]) -> list[int]:
    """The residuals at which any equation has an outlier."""
    labels = [r.label(finding) for r in records for finding in r.of_kind("outlier")]
    return np.flatnonzero(null.index().isin(labels)).tolist() if labels else []


def _without_bad_values(sample: VectorSample, rows: list[int]) -> Array:
    """Put forecasts in the place of the outliers that later values do not follow.

    Left among another equation's lags, such a value would flatten its slope there.
    A shock that the system does follow is a true lag, and stays.
    """
    best = sample
    for row in rows:
        skipped = [other for other in rows if not row < other <= row + sample.order]
        errors = _errors(best, skipped)
        scale = np.sqrt(np.nanmean(np.delete(errors, rows, axis=-1) ** 2, axis=-1))
        excess = errors[:, row] * (np.abs(errors[:, row]) > _JOINT_OUTLIER * scale)
        series = best.series.copy()
        series[0, :, sample.order + row] -= excess
        trial = replace(best, series=series)
        if _log_det(_errors(trial, skipped), skipped) < _log_det(errors, skipped):
            best = trial
    return best.series


def _errors(sample: VectorSample, skipped: list[int]) -> Array:
    """The residuals at every date, of a regression that leaves out ``skipped``."""
    blocks = sample.deterministic, sample.lagged(sample.order)[0]
    columns = np.vstack([*blocks, sample.other_regressors()[0]])
    response = sample.series[0, :, sample.order :]
    used = ~np.isnan(np.vstack([columns, response])).any(axis=0)
    used[skipped] = False
    columns = columns / np.linalg.norm(columns[:, used], axis=-1)[:, None].clip(1e-300)
    slopes = np.linalg.lstsq(columns[:, used].T, response[:, used].T)[0]
    return np.asarray(response - slopes.T @ columns)


def _log_det(errors: Array, skipped: list[int]) -> float:
    kept = np.nan_to_num(np.delete(errors, skipped, axis=-1))
    return float(np.linalg.slogdet(kept @ kept.T)[1])


def adjusted_system(null: Null, each: Sequence[Equation]) -> Adjusted:
    """The vector model, fitted again to innovations without the irregularities."""
    sample = vector_of(null)
    found = [one.adjustment.applied(one.null) for one in each]
    record = merged([adjusted.record for adjusted in found])
    notes = tuple(dict.fromkeys(note for adjusted in found for note in adjusted.notes))
    if not record.findings:
        return Adjusted(null, record, notes)
    resid = np.vstack([adjusted.null.sample.resid for adjusted in found])[None]
    resid[..., np.isnan(resid[0]).any(axis=0)] = np.nan
    try:
        ((_, refitted),) = null.refitter().simulate(resid)
    except ValueError:  # it cannot be refitted, so the fitted slopes stand
        refitted = replace(sample, resid=resid)
    return Adjusted(replace(null, sample=refitted), record, notes)


def merged(records: Sequence[Irregularities]) -> Irregularities:
    """One record for the system, in which an event of several equations stands once."""
    first = next((record for record in records if record.findings), records[0])
    reach = _SAME_BREAK * len(first.index)
    kept: list[Irregularity] = []
    every = (finding for record in records for finding in record.findings)
    for finding in sorted(every, key=lambda finding: finding.pvalue):
        near = 0 if finding.kind == "outlier" else reach
        if not any(
            other.kind == finding.kind and abs(other.place - finding.place) <= near
            for other in kept
        ):
            kept.append(finding)
    kept.sort(key=lambda finding: (KINDS.index(finding.kind), finding.place))
    doubted = {finding for record in records for finding in record.rivals}
    rivals = tuple(finding for finding in kept if finding in doubted)
    return replace(first, findings=tuple(kept), rivals=rivals)
