"""What a simulated path needs beyond the data, and whether it stays in bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.errors import warn
from .._core.wording import counted, listed
from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter
from .dummies import Dummies
from .inputs import extended_index, read_columns
from .model import RegimeModel
from .paths import Recursion

# A path this many times the data's range away from them has left the fitted region.
_FAR = 3
# Paths times steps: 200 MB for each of the few arrays that hold them.
_MAX_VALUES = 25_000_000
_EXPLOSIVE = (
    "The fitted model is explosive in the regime that they reach. Check its "
    "coefficients, and try differences, logs or a shorter horizon."
)


@dataclass(frozen=True, eq=False)
class Future:
    """``steps`` dates from row ``origin``, with the regressors and z for them."""

    model: RegimeModel
    origin: int
    steps: int
    exog: Array
    z: Array

    @classmethod
    def of(
        cls,
        model: RegimeModel,
        delay: int,
        origin: int,
        steps: int,
        exog: Any,
        variable: Any,
    ) -> "Future":
        """Join the user's values for the dates after the data to the model's own."""
        beyond = max(origin + steps - len(model.endog), 0)
        later = cls.later_exog(model, model._exog_names, exog, beyond)
        # Other z are simulated with the series.
        names = [] if model._filter else [model._z_name]
        z = _later("threshold_variable", variable, names, max(beyond - delay, 0))
        every = np.hstack([model._exog, later]), np.r_[model._z, z.ravel()]
        return cls(model, origin, steps, *every)

    @staticmethod
    def later_exog(
        model: RegimeModel, names: list[str], given: Any, count: int
    ) -> Array:
        """The user's regressors after the data, and below them the model's dummies."""
        if not model._dummies:
            return _later("exog", given, names, count)
        dummies = Dummies.restored(model._dummies).columns(model._index, count)
        own = _later("exog", given, names[: len(names) - dummies.shape[1]], count)
        return np.vstack([own, dummies.to_numpy()[len(model.endog) :].T])

    def index(self) -> pd.Index:
        """The dates, or row numbers if the labels cannot be carried on."""
        own, end = self.model._index, self.origin + self.steps
        if end <= len(own):
            return own[self.origin : end]
        later = extended_index(own, end - len(own))
        if later is not None:
            return own[self.origin :].append(later) if self.origin < len(own) else later
        warn(
            "The index has no regular step, so the forecasts are labelled by row "
            "number. For dates, give the series a frequency, as with asfreq()."
        )
        return pd.RangeIndex(self.origin, end)


def _later(name: str, given: Any, names: list[str], count: int) -> Array:
    """The (k, count) values after the data of the columns called ``names``."""
    if given is not None and not names:
        raise ValueError(f"This model needs no future values of {name}; leave it out.")
    if not names or not count:
        return np.empty((len(names), count))
    wanted = f"{counted(count, 'row')} and {counted(len(names), 'column')}"
    wanted += f" ({listed(names)})"
    if given is None:
        raise ValueError(
            f"The model needs the values of {name} after the data. Pass {name} with "
            f"{wanted}."
        )
    values, found = read_columns(name, given)
    if np.ndim(given) == 1 and count == 1 and values.size == len(names):
        values = values.reshape(-1, 1)
    elif isinstance(given, pd.DataFrame) and _are_among(names, found):
        values = values[[found.index(column) for column in names]]
    if len(values) != len(names) or values.shape[1] < count:
        raise ValueError(
            f"{name} needs {wanted} for the dates after the data; got shape "
            f"{values.T.shape}."
        )
    if not np.isfinite(values[:, :count]).all():
        raise ValueError(f"{name} has missing or infinite values. Fill them in.")
    return values[:, :count]


def _are_among(names: list[str], columns: list[str]) -> bool:
    return len(set(names)) == len(names) and set(names) <= set(columns)


def check_size(count: int, steps: int) -> None:
    """Refuse more paths than fit in memory."""
    if count * steps > _MAX_VALUES:
        raise ValueError(
            f"{count:,} paths of {steps:,} steps pass the limit of {_MAX_VALUES:,} "
            "values. Ask for fewer paths or steps."
        )


def check_explosion(recursion: Recursion, origin: int, paths: Array) -> None:
    """Refuse paths that overflow, and warn if an explosive regime has caught some."""
    model = recursion.model
    if not (np.abs(paths) < 1e150).all():
        raise ValueError(f"The simulated paths overflow. {_EXPLOSIVE}")
    taps = model._differencing
    series = apply_filter(model.endog, taps)[len(taps) - 1 :]
    low, high = series.min(), series.max()
    history = np.tile(model.endog[:origin][-len(taps) :], (len(paths), 1))
    ends = np.hstack([history, paths[:, -len(taps) :]])[:, -len(taps) :] @ taps[::-1]
    is_outside = (ends > high) | (ends < low)
    is_far = (ends > high + _FAR * (high - low)) | (ends < low - _FAR * (high - low))
    # A trend carries a sound path away too, so ask the regime itself.
    if (is_far.any() or is_outside.mean() > 0.5) and recursion.is_explosive():
        warn(
            f"{is_outside.mean():.1%} of the simulated paths end outside the range of "
            f"the data, and the largest is {np.abs(ends).max():.3g}. {_EXPLOSIVE}"
        )
