"""The regressors for irregularities in fits that were stored in format 2."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._input.calendar import season_of, with_later_dates
from .._irregularities.found import Irregularities
from .._irregularities.model import Irregularity
from .._irregularities.regressors import regressors
from .._numerics.arrays import Array


@dataclass(frozen=True, eq=False)
class Dummies:
    """The columns for some findings, whose places are rows of the model's series.

    An outlier or a shift returns through each of the model's ``lags``, so it is lagged
    too. ``profile`` sums the seasonal columns into one, where they are too many to
    estimate again. ``names`` are the columns to use, or None for all. ``level`` weighs
    "const" and some columns, if the model was fitted to the series less that level.
    """

    findings: tuple[Irregularity, ...] = ()
    lags: tuple[int, ...] = ()
    profile: Array | None = None
    names: tuple[str, ...] | None = None
    level: dict[str, float] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        state = vars(self) | {"findings": tuple(map(tuple, self.findings))}
        return self.restored, (state,)

    @classmethod
    def restored(cls, state: dict[str, Any]) -> "Dummies":
        """From the fields, stored in types that any release can unpickle."""
        findings = tuple(map(Irregularity.restored, state["findings"]))
        return replace(cls(**state), findings=findings)

    def columns(self, index: pd.Index, steps: int = 0) -> pd.DataFrame:
        """Their values at these labels, and for ``steps`` dates after them."""
        columns: dict[str, pd.Series] = {}
        dated = self.of_kind(index, steps, "outlier", "temporary_change", "level_shift")
        for name, values in dated.items():
            columns |= self._with_lags(str(name), values)
        seasons = self.of_kind(index, steps, "seasonal_mean")
        if self.profile is not None:
            columns |= self._with_lags("season", seasons @ self.profile)
            seasons = seasons.iloc[:, :0]
        parts = [self.of_kind(index, steps, "trend", "trend_break"), seasons]
        frame = pd.concat([*parts, pd.DataFrame(columns, seasons.index)], axis=1)
        return frame if self.names is None else frame[list(self.names)]

    def levels(self, index: pd.Index, steps: int = 0) -> Array:
        """What was taken out of the series at each date."""
        if self.level is None:
            return np.zeros(len(index) + steps)
        columns = replace(self, names=None).columns(index, steps).assign(const=1.0)
        return np.asarray(columns[list(self.level)] @ list(self.level.values()))

    def of_kind(self, index: pd.Index, steps: int, *kinds: str) -> pd.DataFrame:
        """What `find_irregularities` gives for these kinds, under row numbers."""
        findings = tuple(f for f in self.findings if f.kind in kinds)
        time = np.arange(len(index) + steps)
        cycles = [f.period or f.form for f in findings if f.kind == "seasonal_mean"]
        if steps and not all(season_of(index, cycle).period for cycle in cycles):
            index = with_later_dates(index, steps)
        if len(index) < len(time):  # only the names need labels
            index = index.take(time.clip(max=len(index) - 1))
        record = Irregularities(index, time, time, time, findings)
        return regressors(record).reset_index(drop=True)

    def _with_lags(self, name: str, values: pd.Series) -> dict[str, pd.Series]:
        first = values.iloc[0] * (np.count_nonzero(values) > 1)  # a pulse has no past
        lagged = {f"{name}.L{k}": values.shift(k, fill_value=first) for k in self.lags}
        return {name: values} | lagged
