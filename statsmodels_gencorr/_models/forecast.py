"""The forecast that every regime fit and every candidate of a comparison returns."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from .._core.checks import check_alpha, check_optional_integer
from .._nulls.description import Transform
from .._numerics.arrays import Array
from .._results.docstrings import documents_plot
from .._results.plots.canvas import make_axes
from .._results.plots.forecast import draw_forecast
from .._results.state import PlainState

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A plot shows this many earlier values for each step, and at least the second number.
_SHOWN_PER_STEP, _FEWEST_SHOWN = 4, 40
# The nodes of the Gauss-Hermite rule for the spread of a transformed normal.
_NODES = 15


@dataclass(frozen=True, eq=False, repr=False)
class RegimeForecast(PlainState):
    """A forecast with its intervals, under its dates and in the data's units.

    The intervals are quantiles of simulated paths, or of a normal law on the model's
    own scale, so they can be lopsided. As for ``AutoReg``, they leave out the
    uncertainty of the estimates.
    """

    _name: str
    _index: pd.Index
    _mean: Array
    # The first dates have a normal law, with these centres and standard deviations on
    # the scale of ``_transform``. The others have (count, dates) paths.
    _paths: Array
    _normal: Array = field(default_factory=lambda: np.empty((2, 0)))
    _transform: tuple[Any, ...] = ()
    _floor: float = -np.inf
    # The data as a frame of one column, and their row at the first date.
    _observed: pd.DataFrame = field(default_factory=lambda: pd.DataFrame({0: []}))
    _start: int = 0

    def _new_in_format_3(self) -> dict[str, Any]:
        return vars(RegimeForecast(self._name, self._index, self._mean, self._paths))

    def _at_scores(self, scores: Array) -> Array:
        """(scores, dates) quantiles of the normal laws, in the data's units."""
        centre, deviation = self._normal
        values = centre + scores[:, None] * deviation
        return in_units(values, Transform(*self._transform), self._floor)

    @property
    def row_labels(self) -> pd.Index:
        """The dates."""
        return self._index

    @property
    def predicted_mean(self) -> pd.Series:
        """The point forecasts, under their dates."""
        return pd.Series(self._mean, self._index, name="predicted_mean", copy=True)

    @property
    def se_mean(self) -> pd.Series:
        """The standard deviation of the value at each date."""
        scores, weights = np.polynomial.hermite_e.hermegauss(_NODES)
        values, weights = self._at_scores(scores), weights / weights.sum()
        with np.errstate(invalid="ignore"):  # a negative power can make it infinite
            variances = weights @ (values - weights @ values) ** 2
        variances[np.isinf(values[-1])] = np.inf
        deviations = np.r_[np.sqrt(variances), self._paths.std(axis=0)]
        return pd.Series(deviations, self._index, name="mean_se")

    @property
    def var_pred_mean(self) -> pd.Series:
        """The square of ``se_mean``."""
        return self.se_mean.rename("var_pred_mean") ** 2

    @property
    def paths(self) -> pd.DataFrame:
        """The simulated futures, one to a column, at the dates that were simulated."""
        if not (count := self._paths.shape[1]):
            raise AttributeError(
                "This forecast comes from a formula, so it has no paths. Use "
                "conf_int() or se_mean."
            )
        return pd.DataFrame(self._paths.T, self._index[-count:], copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecast intervals.

        Parameters
        ----------
        alpha : float
            The chance that a value falls outside its interval.

        Returns
        -------
        pandas.DataFrame
            The columns ``lower`` and ``upper``.
        """
        ends = with_interval(self, check_alpha(alpha))[1:]
        return pd.DataFrame(ends.T, self._index, ["lower", "upper"])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The forecasts and their intervals, in the columns that statsmodels uses.

        Parameters
        ----------
        alpha : float
            The chance that a value falls outside its interval.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper``.
        """
        ends = self.conf_int(alpha).add_prefix("mean_ci_")
        return pd.concat(
            [self.predicted_mean.rename("mean"), self.se_mean, ends], axis=1
        )

    @documents_plot
    def plot(
        self,
        alpha: float | None = 0.05,
        history: int | None = None,
        fig: Any = None,
        ax: Any = None,
    ) -> "Figure":
        """Plot the forecast and its interval after the latest values.

        Parameters
        ----------
        alpha : float or None
            The chance that a value falls outside the band. None leaves the band out.
        history : int, optional
            How many earlier values to show: by default four for each step, or 40.
        """
        frame = self.summary_frame(0.05 if alpha is None else alpha)
        if check_optional_integer("history", history, 0) is None:
            history = max(_SHOWN_PER_STEP * len(frame), _FEWEST_SHOWN)
        first = max(min(self._start, len(self._observed)) - (history or 0), 0)
        observed = self._observed.iloc[first : self._start + len(frame), 0]
        fig, (ax,) = make_axes(fig, ax, (1, 1), (8, 4))
        draw_forecast(
            ax, observed.rename(self._name), frame, self._start - first, alpha
        )
        return fig

    def __repr__(self) -> str:
        return f"Forecast of {self._name}\n{self.summary_frame()}"


def simulated_forecast(
    observed: pd.Series, index: pd.Index, mean: Array, paths: Array
) -> RegimeForecast:
    """The forecast after ``observed`` from (count, steps) paths, all in its units."""
    return RegimeForecast(
        *(str(observed.name), index, mean, paths),
        _observed=observed.to_frame(0),
        _start=len(observed),
    )


def normal_forecast(
    observed: pd.Series,
    index: pd.Index,
    centre: Array,
    deviation: Array,
    transform: Transform = Transform(),  # noqa: B008
    floor: float = -np.inf,
) -> RegimeForecast:
    """The forecast that is normal on a transform's scale, and never under ``floor``.

    The point forecast is the centre in the data's units, which is the median.
    """
    mean = in_units(np.array(centre, dtype=float), transform, floor)
    return replace(
        simulated_forecast(observed, index, mean, np.empty((1, 0))),
        _normal=np.array([centre, deviation], dtype=float),
        _transform=tuple(transform),
        _floor=floor,
    )


def with_interval(forecast: RegimeForecast, alpha: float) -> Array:
    """The (3, dates) forecasts, and the lower and upper ends of their intervals."""
    tails = np.array([alpha / 2, 1 - alpha / 2])
    ends = forecast._at_scores(special.ndtri(tails))
    if forecast._paths.size:
        ends = np.hstack([ends, np.quantile(forecast._paths, tails, axis=0)])
    return np.vstack([forecast._mean, ends])


def last_dates(forecast: RegimeForecast, count: int) -> RegimeForecast:
    """A forecast at its last dates alone, which must have been simulated."""
    return replace(
        forecast,
        _index=forecast._index[-count:],
        _mean=forecast._mean[-count:],
        _paths=forecast._paths[:, -count:],
        _normal=np.empty((2, 0)),
        _start=forecast._start + len(forecast._mean) - count,
    )


def in_units(values: Array, transform: Transform, floor: float) -> Array:
    """Undo a transform. Values outside its range go to the nearest possible one."""
    with np.errstate(all="ignore"):
        found = transform.inverse(values)
    if transform.power:
        end = -transform.shift if transform.power > 0 else np.inf
        found[np.isnan(found) & ~np.isnan(values)] = end
    return np.maximum(found, floor)
