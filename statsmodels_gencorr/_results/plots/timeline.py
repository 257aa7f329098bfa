"""A series over time, with its irregularities marked."""

from typing import Any

import numpy as np
import pandas as pd

from ..._input.dates import as_dates
from ..._irregularities.found import Irregularities
from ..._numerics.arrays import Array
from .canvas import plain

_BREAKS = {
    "trend": ("change in trend", "C4", "-"),
    "trend_break": ("change in trend", "C4", "-"),
    "temporary_change": ("temporary change", "C6", ":"),
    "level_shift": ("level shift", "C1", "-"),
    "slope_break": ("slope break", "C2", "-."),
    "variance_break": ("variance break", "C5", "--"),
}
_UNDATED = {
    "log_scale": "need for logs",
    "trend": "trend",
    "seasonal_mean": "seasonal mean",
    "seasonal_variance": "seasonal variance",
    "variance_trend": "drifting variance",
}


def draw_series(ax: Any, record: Irregularities, name: str) -> None:
    """The data in full, with a ring on each outlier and a line at each break."""
    x = abscissa(record.index)
    ax.plot(x, record.observed, color="C0", linewidth=0.8)
    if places := [finding.place for finding in record.of_kind("outlier")]:
        style = {"color": "C3", "markerfacecolor": "none", "markersize": 8}
        ax.plot(x[places], record.observed[places], "o", label="outlier", **style)
    for kind, (label, color, line) in _BREAKS.items():
        dated = [finding for finding in record.of_kind(kind) if finding.place >= 0]
        for i, finding in enumerate(dated):
            shown = None if i else label
            ax.axvline(x[finding.place], color=color, linestyle=line, label=shown)
    undated = dict.fromkeys(_UNDATED[f.kind] for f in record.findings if f.place < 0)
    ax.set(
        ylabel=plain(name), title=f"Series{': ' * bool(undated)}{', '.join(undated)}"
    )
    ax.margins(x=0.01)
    if any(finding.place >= 0 for finding in record.findings):
        ax.legend(loc="best", fontsize="small")


def draw_adjusted(ax: Any, record: Irregularities, name: str) -> None:
    """The data without their irregularities."""
    ax.plot(abscissa(record.index), record.adjusted, color="0.3", linewidth=0.8)
    label = f"log {name}" if record.of_kind("log_scale") else name
    title = "Adjusted" if record.findings else "Adjusted: nothing to remove"
    ax.set(ylabel=plain(label), title=title)
    ax.margins(x=0.01)


def abscissa(index: pd.Index) -> Array:
    """Where labels stand on an axis: as numbers, as dates, or else in order."""
    if index.dtype.kind in "iuf" and index.is_monotonic_increasing:
        return np.asarray(index, dtype=float)
    dates = as_dates(index)
    if dates is None or dates.hasnans:
        return np.arange(len(index))
    return np.asarray(dates.tz_localize(None))
