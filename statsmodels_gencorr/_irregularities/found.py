"""What was found, in the user's own dates and units."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from .._input.calendar import Season, season_of
from .._nulls.description import Transform
from .._numerics.arrays import Array
from .data import SearchData
from .model import KINDS, Irregularity
from .removal import adjusted_values
from .search import SearchResult

# A jump in this many last values is recent.
_RECENT = 12


@dataclass(frozen=True, eq=False)
class Irregularities:
    """Findings whose ``place`` is a row of the user's data.

    ``rivals`` are changes in the variance that clustering explains about as well.
    ``time`` numbers the rows' dates, and skips those that were dropped. ``scale`` is
    the noise's relative size at each row, if it changes.
    """

    index: pd.Index
    observed: Array
    adjusted: Array
    time: Array
    findings: tuple[Irregularity, ...] = ()
    rivals: tuple[Irregularity, ...] = ()
    scale: Array | None = None

    @classmethod
    def of(cls, found: SearchResult, observed: Array) -> "Irregularities":
        """Describe a search of ``observed``."""
        model, data = found.model, found.model.data
        if not model.findings and not found.rivals:
            return cls.empty(observed, data.index)
        time = data.time

        def placed(findings: tuple[Irregularity, ...]) -> tuple[Irregularity, ...]:
            ordered = sorted(findings, key=lambda f: (KINDS.index(f.kind), f.place))
            return tuple(_in_units(_placed(finding, time), data) for finding in ordered)

        adjusted = adjusted_values(model, observed) if model.findings else observed
        findings, rivals = placed(model.findings), placed(found.rivals)
        scale = None
        if isinstance(model.scale, np.ndarray):
            scale = model.scale[time.clip(0, len(data) - 1)]
        return cls(data.index, observed, adjusted, time, findings, rivals, scale)

    @classmethod
    def empty(cls, observed: Array, index: pd.Index) -> "Irregularities":
        """Data in which nothing was found, or looked for."""
        return cls(index, observed, observed, np.empty(0, dtype=int))

    def stored(self) -> dict[str, Any]:
        """All but the index, in types that any release can unpickle."""
        state = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return state | {n: tuple(map(tuple, state[n])) for n in ("findings", "rivals")}

    @classmethod
    def restored(cls, state: dict[str, Any], index: pd.Index) -> "Irregularities":
        """Undo `stored`."""
        named = {
            n: tuple(map(Irregularity.restored, state[n]))
            for n in ("findings", "rivals")
        }
        parts: dict[str, Any] = state | named
        return cls(index, **parts)

    def of_kind(self, *kinds: str) -> tuple[Irregularity, ...]:
        """The findings of these kinds."""
        return tuple(finding for finding in self.findings if finding.kind in kinds)

    @property
    def last_row(self) -> int:
        """The last row that has a value."""
        return int(np.flatnonzero(~np.isnan(self.observed))[-1])

    @property
    def recent(self) -> Irregularity | None:
        """A jump so near the end that the data cannot show whether it will last."""
        lasting = self.of_kind("level_shift", "temporary_change")
        jumps = [f for f in lasting if f.place > self.last_row - _RECENT]
        jumps += [f for f in self.of_kind("outlier") if f.place == self.last_row]
        return max(jumps, key=lambda finding: finding.place, default=None)

    def label(self, finding: Irregularity) -> Any:
        """The label of the first value affected, or None."""
        return None if finding.place < 0 else self.index[finding.place]

    def table(self) -> pd.DataFrame:
        """One row for each finding."""
        found = self.findings
        return pd.DataFrame(
            {
                "kind": pd.Series([f.kind for f in found], dtype=str),
                "date": pd.Series([self.label(f) for f in found], dtype=object),
                "size": np.array([f.size for f in found], dtype=float),
                "pvalue": np.array([f.pvalue for f in found], dtype=float),
            }
        )

    def season(self, finding: Irregularity, steps: int = 0) -> Season:
        """A seasonal finding's season, at each row of the data and each later step."""
        return season_of(self.index, finding.period or finding.form, self.time, steps)


def _placed(finding: Irregularity, time: Array) -> Irregularity:
    place = finding.place
    if place >= 0:
        place = min(int(time.searchsorted(place)), len(time) - 1)
    size, pvalue = float(finding.size), float(finding.pvalue)
    return finding._replace(place=place, size=size, pvalue=pvalue)


def _in_units(finding: Irregularity, data: SearchData) -> Irregularity:
    """Take a size on the model's scale back to the user's units."""
    transform, size = data.transform, np.array(finding.size)
    if transform == Transform():
        return finding
    if finding.kind in ("outlier", "temporary_change", "level_shift"):
        value = data.observed[finding.place]
        size = transform.inverse(value) - transform.inverse(value - size)
    elif finding.kind in ("trend", "trend_break", "seasonal_mean"):
        size /= transform.slope(transform.inverse(np.nanmedian(data.observed)))
    return finding._replace(size=float(size))
