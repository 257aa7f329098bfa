"""The way from a candidate's scale back to the user's units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._irregularities.found import Irregularities
from .._irregularities.regressors import noise_scale
from .._models.forecast import in_units
from .._nulls.description import Transform
from .._numerics.arrays import Array
from .._results.state import PlainState


@dataclass(frozen=True, eq=False)
class Units(PlainState):
    """The user's series, and the Box-Cox ``power`` and ``shift`` of the models' scale.

    ``search`` is a stored search that found a changing variance, with its labels; its
    first ``searched`` rows end where the series does.
    """

    name: str
    observed: Array
    index: pd.Index
    power: float | None = None
    shift: float = 0.0
    search: dict[str, Any] | None = None
    search_index: pd.Index | None = None
    searched: int = 0

    @property
    def transform(self) -> Transform:
        """From the user's units to the models' scale."""
        return Transform(self.power, self.shift)

    @property
    def history(self) -> pd.Series:
        """The series under its labels."""
        return pd.Series(self.observed, self.index, name=self.name)

    @property
    def floor(self) -> float:
        """0 for counts and other series that rest on 0, and otherwise no bound."""
        lowest = self.observed.min()
        is_bounded = lowest == 0 or (lowest > 0 and not (self.observed % 1).any())
        return 0.0 if is_bounded else -np.inf

    def restore(self, values: Array) -> Array:
        """Values on the models' scale, in the user's units."""
        return in_units(values, self.transform, self.floor)

    def log_jacobian(self, start: int) -> float:
        """What turns a log-likelihood of the rows from ``start`` into the data's."""
        return float(np.log(self.transform.slope(self.observed[start:])).sum())

    def errors(self, scaled: Array) -> Array:
        """The last rows' one-step errors, from those on the models' scale."""
        observed = self.observed[len(self.observed) - len(scaled) :]
        return observed - self.restore(self.transform.forward(observed) - scaled)

    def spread(self, steps: int = 0) -> Array:
        """The noise's relative size at each row, and for ``steps`` more."""
        rows = len(self.observed) + steps
        if self.search is None:
            return np.ones(rows)
        record = Irregularities.restored(self.search, self.search_index)
        scale = noise_scale(record, steps)[: self.searched + steps][-rows:]
        return np.pad(scale, (rows - len(scale), 0), "edge")
