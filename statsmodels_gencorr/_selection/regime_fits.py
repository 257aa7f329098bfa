"""Regime fits to the series on another scale, which answer in the user's units."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._models.prediction import PredictingResults
from .._models.setar_results import SETARResults
from .._models.star import STARResults
from .._numerics.arrays import Array
from .forecasts import PathForecaster


@dataclass(frozen=True, eq=False, repr=False)
class _Restored(PredictingResults):
    """The model saw the logs, or the series less its level, or ready-made columns."""

    _forecaster: PathForecaster = field(kw_only=True)

    @property
    def _params(self) -> Array:
        # The model estimates only a correction to a size that was taken out.
        mean = self._forecaster.mean
        sizes = {name: mean.sizes[name] for name in mean.removed}
        return super()._params + [sizes.get(name, 0) for name in self._param_names]

    @property
    def _observed(self) -> pd.Series:
        return self._forecaster.units.history

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions of the series, in the user's units."""
        return self._forecaster.fittedvalues

    def _one_step(self) -> Array:
        found = super()._one_step()
        found[1] /= self._forecaster.units.transform.slope(found[0])
        return found

    def _simulate(
        self, rows: range, later: tuple[Any, Any], count: int, method: str, rng: Any
    ) -> tuple[pd.Index, Array, Array]:
        own = self._forecaster
        if later[1] is not None:
            raise ValueError("This model needs no threshold_variable; leave it out.")
        mean = own.mean.extended(max(rows.stop - own.end, 0), later[0])
        paths, centre = own.simulate(mean, rows, count, method, rng)
        return mean.design.labels(rows.start, rows.stop), paths, np.array([centre])

    def apply(self, *given: Any, **options: Any) -> NoReturn:
        """Refuse new data, to which the comparison's own terms do not carry over."""
        raise ValueError(
            "This fit holds terms that compare_models estimated on its own data. Run "
            "compare_models on the new data, or use the comparison's backtest()."
        )

    append = apply


@dataclass(frozen=True, eq=False, repr=False)
class RestoredSETAR(_Restored, SETARResults):
    """The "setar" candidate."""


@dataclass(frozen=True, eq=False, repr=False)
class RestoredSTAR(_Restored, STARResults):
    """The "lstar" or the "estar" candidate."""


def restored(fit: PredictingResults, forecaster: PathForecaster) -> Any:
    """The fit, with every prediction made by the ``forecaster``."""
    cls = RestoredSETAR if isinstance(fit, SETARResults) else RestoredSTAR
    return cls(**vars(fit), _forecaster=forecaster)
