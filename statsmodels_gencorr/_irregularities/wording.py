"""Irregularities as they read in a sentence, in the user's dates."""

from collections.abc import Sequence
from itertools import groupby
from numbers import Real

import pandas as pd

from .._core.wording import format_label, listed
from .found import Irregularities
from .model import Irregularity

_CYCLES = {
    "time of day": "daily",
    "day of the week": "weekly",
    "time of the week": "weekly",
    "time of year": "yearly",
}
_MOST_DATES = 3


def when(record: Irregularities, *findings: Irregularity) -> str:
    """'in 1984Q2', 'on 2020-03-16 and 2020-03-24', or 'at row 28'."""
    label = record.label(findings[0])
    dates = listed([format_label(record.label(finding)) for finding in findings])
    if isinstance(label, pd.Timestamp):
        return f"{'on' if label == label.normalize() else 'at'} {dates}"
    if isinstance(label, pd.Period):
        return f"{'on' if label.freqstr in ('D', 'B') else 'in'} {dates}"
    if record.index.equals(pd.RangeIndex(len(record.index))):
        return f"at {'row' if len(findings) == 1 else 'rows'} {dates}"
    is_year = isinstance(label, Real) and 1000 < float(record.index[0]) < 2200
    return f"{'in' if is_year else 'at'} {dates}"


def phrases(record: Irregularities, findings: Sequence[Irregularity]) -> list[str]:
    """One noun phrase for each kind, such as 'the fall in variance in 1984Q2'."""
    groups = groupby(findings, lambda finding: (finding.kind, finding.place < 0))
    return [_phrase(record, list(group)) for _, group in groups]


def described(record: Irregularities, findings: Sequence[Irregularity]) -> str:
    """Every kind, in one list."""
    *others, last = phrases(record, findings)
    return (
        f"{', '.join(others)}{',' * (len(others) > 1)} and {last}" if others else last
    )


def allowed_for(record: Irregularities, findings: Sequence[Irregularity]) -> str:
    """'the outlier in 2020Q2 is allowed for'."""
    is_one = len(findings) == 1
    return f"{described(record, findings)} {'is' if is_one else 'are'} allowed for"


def tagged(record: Irregularities) -> str:
    """'seasonal_mean, outlier (2020Q2, 2020Q3)', for a cell of a table."""
    tags = []
    for kind, group in groupby(record.findings, lambda finding: finding.kind):
        dates = [format_label(record.label(f)) for f in group if f.place >= 0]
        if len(dates) > _MOST_DATES:
            dates = [f"{len(dates)} dates"]
        tags.append(f"{kind} ({', '.join(dates)})" if dates else kind)
    return ", ".join(tags)


def _phrase(record: Irregularities, group: list[Irregularity]) -> str:
    first, count = group[0], len(group)
    if first.kind in ("seasonal_mean", "seasonal_variance"):
        return _on_seasons(group)
    if first.kind == "slope_break" and first.form:
        return f"the break in the slope on {first.form} {when(record, first)}"
    if first.place < 0:
        return {
            "log_scale": "the need for logs",
            "trend": "the trend",
            "variance_trend": f"the steady {_way(first.size - 1)} in variance",
        }[first.kind]
    one, several = {
        "outlier": ("outlier", "outliers"),
        "temporary_change": (f"temporary {_way(first.size)}", "temporary changes"),
        "trend": ("change in trend", "changes in trend"),
        "trend_break": ("change in trend", "changes in trend"),
        "level_shift": (f"{_way(first.size)} in level", "shifts in level"),
        "slope_break": ("break in the slopes", "breaks in the slopes"),
        "variance_break": (
            f"{_way(first.size - 1)} in variance",
            "changes in variance",
        ),
    }[first.kind]
    if count > _MOST_DATES:
        return f"the {count} {several}"
    return f"the {one if count == 1 else several} {when(record, *group)}"


def _way(change: float) -> str:
    return "rise" if change > 0 else "fall"


def _on_seasons(group: list[Irregularity]) -> str:
    names = list(dict.fromkeys(_CYCLES.get(f.form, "") for f in group))
    noun = "season" if len(group) == 1 else "seasons"
    text = f"the {listed(names)} {noun}" if all(names) else f"the {noun}"
    return text if group[0].kind == "seasonal_mean" else f"{text} in the variance"


def meaning(finding: Irregularity) -> str:
    """What a finding's size measures."""
    cycle = _CYCLES.get(finding.form, finding.form)
    if finding.kind == "outlier":
        return "the excess of a shock" if finding.form == "shock" else "the excess"
    return {
        "log_scale": "correlation of spread with level",
        "trend": "slope" if finding.place < 0 else "change in slope",
        "seasonal_mean": f"{cycle}: peak less trough",
        "seasonal_variance": f"{cycle}: largest s.d. over smallest",
        "temporary_change": f"jump, times {finding.decay:g} at each step",
        "level_shift": "change in level",
        "trend_break": "change in slope",
        "slope_break": (
            f"change in the slope on {finding.form}"
            if finding.form
            else "largest change in a slope"
        ),
        "variance_break": "s.d. after over s.d. before",
        "variance_trend": "last s.d. over first",
    }[finding.kind]
