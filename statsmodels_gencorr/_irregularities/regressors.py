"""The irregularities in the mean, as columns for a statsmodels ``exog``."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._core.wording import format_label
from .._numerics.arrays import Array
from .found import Irregularities

_MOST_VALUES = 10**8


def regressors(record: Irregularities) -> pd.DataFrame:
    """No column is constant, and none repeats the others."""
    columns: dict[str, Array] = {}
    for name, values in (*_dated(record), *_seasonal(record)):
        while name in columns:  # labels can repeat
            name += "'"
        columns[name] = values
    return pd.DataFrame(columns, record.index.copy(), dtype=float)


def _dated(record: Irregularities) -> Iterator[tuple[str, Array]]:
    time = record.time
    for finding in record.of_kind("trend", "outlier", "level_shift"):
        if finding.place < 0:
            yield "trend", time - time[0] + 1
            continue
        since = time - time[finding.place] + 1
        shapes = {"trend": since.clip(0), "outlier": since == 1}
        name = f"{finding.kind}.{format_label(record.label(finding))}"
        yield name, shapes.get(finding.kind, since > 0)


def _seasonal(record: Irregularities) -> Iterator[tuple[str, Array]]:
    findings = record.of_kind("seasonal_mean")
    seasons = [record.season(finding) for finding in findings]
    for finding, season in zip(findings, seasons, strict=True):
        name = season.name.replace(" the ", " ").replace(" ", "_")
        if season.slots is None:
            for j, wave in enumerate(season.waves(finding.terms)):
                yield f"{name}.{('cos', 'sin')[j % 2]}{j // 2 + 1}", wave
        elif not any(other.covers(season) for other in seasons):
            _check_room(season.count, len(season.slots))
            # Slots are counted from the first row's, which gets no dummy.
            slots = (season.slots - season.slots[0]) % season.count
            for slot in np.unique(slots)[1:]:
                yield f"{name}.{slot + 1}", slots == slot


def _check_room(count: int, length: int) -> None:
    if count * length > _MOST_VALUES:
        raise ValueError(
            f"{count} seasonal dummies for {length:,} dates pass the limit of "
            f"{_MOST_VALUES:,} values. Fit the model to the adjusted series instead."
        )
