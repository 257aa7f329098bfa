"""Forecasts, simulations and new data for a regime fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd

from .._core.checks import (
    check_flag,
    check_integer,
    check_option,
    check_optional_integer,
    check_rng,
    is_integer,
)
from .._core.notes import Note, of_severity
from .._core.wording import counted
from .._input.series import check_variation
from .._numerics.arrays import Array
from .forecast import RegimeForecast, last_dates, simulated_forecast
from .model import RegimeModel, first_usable_row, labels_of
from .new_data import appended, joined, on_new_data, row_of, with_exog
from .paths import check_size, regime_scale
from .results import RegimeResults

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Self = TypeVar("_Self", bound="PredictingResults")
# New data with fewer residuals than this, beyond the parameters, cannot show the law
# of the innovations.
_FEWEST_RESIDUALS = 30
_APPLIED = Note.info(
    "applied", "The estimates and their standard errors come from other data."
)


@dataclass(frozen=True, eq=False, repr=False)
class PredictingResults(RegimeResults):
    """A fitted regime model, with the methods that run it forward."""

    @property
    def _observed(self) -> pd.Series:
        design = self._regression.design
        return design.series + design.level(0, len(design.endog))

    def _innovations(self) -> tuple[Array, Callable[[Array], Array] | None]:
        """What paths draw from and, after a robust fit, its scale in each regime."""
        z, resid = self._z, self._resid
        if self._estimated_on is not None and self.df_resid < _FEWEST_RESIDUALS:
            z, resid = self._estimated_on
        resid = resid * np.sqrt(len(resid) / (len(resid) - self.df_model))
        if self.cov_type == "nonrobust":
            return resid, None
        scale = regime_scale(self._weights(z), resid)
        return resid / scale(self._weights(z)), scale

    def _simulate(
        self, rows: range, later: tuple[Any, Any], count: int, method: str, rng: Any
    ) -> tuple[pd.Index, Array, Array]:
        """The labels, paths and one-step means, given the ``later`` exog and z."""
        check_option("method", method, ("bootstrap", "monte_carlo", "skeleton"))
        check_size(count, len(rows))
        recursion = self._recursion.extended(rows.stop, *later)
        generator, shape = check_rng(rng), (len(rows), count)
        resid, scale = self._innovations()
        if method == "bootstrap":
            shocks = generator.choice(resid - resid.mean(), shape)
        else:
            shocks = generator.normal(0, resid.std(), shape) * (method != "skeleton")
        paths, means = recursion.run(rows.start, shocks.T, scale)
        recursion.check_explosion(rows.start, paths)
        design, span = recursion.design, (rows.start, rows.stop)
        level = design.level(*span)
        return design.labels(*span), paths + level, means + level

    def _ahead(self, steps: int) -> range:
        end = len(self.model.endog)
        return range(end, end + check_integer("steps", steps, 1))

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        threshold_variable: Any = None,
        method: str = "bootstrap",
        reps: int = 5000,
        rng: Any = 0,
    ) -> RegimeForecast:
        """Forecast by simulation, with intervals.

        Parameters
        ----------
        steps : int
            How many dates to forecast.
        exog : array_like, optional
            The regressors at those dates, if the model has any.
        threshold_variable : array_like, optional
            An outside variable's values after the sample, if ``steps`` passes the
            delay. One that is made from the series, such as its change, is simulated.
        method : {"bootstrap", "monte_carlo", "skeleton"}
            Draw the innovations from the residuals, or from a normal. "skeleton" gives
            the path without noise as the point forecast, which after the first step
            is not the mean; its intervals are the bootstrap's.
        reps : int
            The number of paths.
        rng : int or numpy.random.Generator, optional
            The source of randomness. The default repeats the same forecast.

        Returns
        -------
        RegimeForecast
            It has ``predicted_mean``, ``conf_int()`` and ``summary_frame()``.
        """
        later = exog, threshold_variable
        return self._forecast(self._ahead(steps), later, method, reps, rng)

    def _forecast(
        self, rows: range, later: tuple[Any, Any], method: str, reps: int, rng: Any
    ) -> RegimeForecast:
        reps = check_integer("reps", reps, 2)
        draw = "bootstrap" if method == "skeleton" else method
        index, paths, means = self._simulate(rows, later, reps, draw, rng)
        if method == "skeleton":
            means = self._simulate(rows, later, 1, method, 0)[2]
        # Averaging the one-step means leaves out the last innovation's noise.
        return simulated_forecast(self._observed, index, means.mean(axis=0), paths)

    def forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        *,
        threshold_variable: Any = None,
        method: str = "bootstrap",
        reps: int = 5000,
        rng: Any = 0,
    ) -> pd.Series:
        """The point forecasts of `get_forecast`.

        Parameters
        ----------
        steps, exog, threshold_variable, method, reps, rng
            As in `get_forecast`.

        Returns
        -------
        pandas.Series
            The forecasts, under their dates.
        """
        rows, later = self._ahead(steps), (exog, threshold_variable)
        count = 1 if method == "skeleton" else check_integer("reps", reps, 2)
        index, _, means = self._simulate(rows, later, count, method, rng)
        return pd.Series(means.mean(axis=0), index, name="predicted_mean")

    def simulate(
        self,
        nsimulations: int | None = None,
        *,
        anchor: str = "start",
        repetitions: int | None = None,
        exog: Any = None,
        threshold_variable: Any = None,
        method: str = "monte_carlo",
        rng: Any = None,
    ) -> pd.Series | pd.DataFrame:
        """Draw new series from the fitted model.

        Parameters
        ----------
        nsimulations : int, optional
            The length of each, by default ``nobs``.
        anchor : {"start", "end"}
            Carry on from the values that were held back, or from the end of the data.
        repetitions : int, optional
            The number of series.
        exog, threshold_variable : array_like, optional
            Their values after the data, if the series go that far.
        method : {"monte_carlo", "bootstrap", "skeleton"}
            Normal innovations, resampled residuals, or none.
        rng : int or numpy.random.Generator, optional
            The source of randomness.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            One series, or with ``repetitions`` a column for each.
        """
        check_option("anchor", anchor, ("start", "end"))
        steps = check_optional_integer("nsimulations", nsimulations, 1) or self.nobs
        count = check_optional_integer("repetitions", repetitions, 1) or 1
        origin = self.hold_back if anchor == "start" else len(self.model.endog)
        rows, later = range(origin, origin + steps), (exog, threshold_variable)
        index, paths, _ = self._simulate(rows, later, count, method, rng)
        if repetitions is None:
            return pd.Series(paths[0], index, name=self.model.endog_names)
        return pd.DataFrame(paths.T, index)

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        *,
        threshold_variable: Any = None,
        method: str = "bootstrap",
        reps: int = 5000,
        rng: Any = 0,
    ) -> RegimeForecast:
        """Predict within the data and after them, with intervals, as AutoReg does.

        Parameters
        ----------
        start, end : int, str or date, optional
            The first and the last date, or their rows counted from 0. By default they
            are the data's. The values held back have no prediction, and get NaN.
        dynamic : bool, int, str or date
            From where predictions build on earlier predictions, and not on the data:
            True for ``start``, a number of rows after it, or a date.
        exog : array_like, optional
            Other regressors for the dates of the data.
        exog_oos : array_like, optional
            The regressors after the data.
        threshold_variable, method, reps, rng
            As in `get_forecast`.

        Returns
        -------
        RegimeForecast
            One-step predictions have normal intervals, and the rest are simulated.
        """
        fit = self
        if exog is not None:
            fit = self._at_estimates(with_exog(self.model, exog))
        first, origin, stop = fit._span(start, end, dynamic)
        observed, normal = fit._observed, fit._one_step()[:, first:origin]
        index, mean, paths = observed.index[first:origin], normal[0], np.empty((1, 0))
        if origin < stop:
            later = exog_oos, threshold_variable
            ahead = fit._forecast(range(origin, stop), later, method, reps, rng)
            ahead = last_dates(ahead, stop - max(first, origin))
            index = joined(index, ahead.row_labels, range(first, stop))
            mean, paths = np.r_[mean, ahead.predicted_mean], ahead.paths.to_numpy().T
        found = simulated_forecast(observed, index, mean, paths)
        return replace(found, _normal=normal, _start=first)

    def _one_step(self) -> Array:
        """Each row's one-step mean and standard deviation; NaN if it is held back."""
        resid, scale = self._innovations()
        share = 1 - self.df_model / len(resid)  # as sigma2, with no correction
        spread = scale(self._weights(self._z)) if scale else np.sqrt(np.mean(resid**2))
        found = np.full((2, len(self.model.endog)), np.nan)
        found[0, self.hold_back :] = self.fittedvalues
        found[1, self.hold_back :] = spread * np.sqrt(share)
        return found

    def _span(self, start: Any, end: Any, dynamic: Any) -> tuple[int, int, int]:
        """The first row, the first that is simulated, and the one after the last."""
        index = self._regression.design.index
        first = 0 if start is None else row_of("start", start, index)
        last = len(index) - 1 if end is None else row_of("end", end, index, -1)
        last = max(first, last) if end is None else last
        if last < first:
            raise ValueError(f"end ({end!r}) must not come before start ({start!r}).")
        if isinstance(dynamic, bool | np.bool_):
            origin = first if dynamic else len(index)
        elif is_integer(dynamic):
            origin = first + check_integer("dynamic", dynamic, 0)
        elif (origin := row_of("dynamic", dynamic, index)) < first:
            raise ValueError(f"dynamic ({dynamic!r}) must not come before start.")
        return first, min(max(origin, self.hold_back), len(index), last + 1), last + 1

    def predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        **options: Any,
    ) -> pd.Series:
        """The point predictions of `get_prediction`.

        Parameters
        ----------
        start, end, dynamic, exog, exog_oos, **options
            As in `get_prediction`.

        Returns
        -------
        pandas.Series
            The predictions, under their dates.
        """
        found = self.get_prediction(start, end, dynamic, exog, exog_oos, **options)
        return found.predicted_mean

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        dynamic: Any = False,
        exog: Any = None,
        exog_oos: Any = None,
        alpha: float | None = 0.05,
        in_sample: bool = True,
        fig: Any = None,
        figsize: tuple[float, float] | None = None,
        **options: Any,
    ) -> "Figure":
        """Plot the predictions of `get_prediction` and their intervals, with the data.

        Parameters
        ----------
        start, end, dynamic, exog, exog_oos, **options
            As in `get_prediction`.
        alpha : float or None
            The chance that a value falls outside the band. None leaves the band out.
        in_sample : bool
            Show the dates of the data too.
        fig : matplotlib.figure.Figure, optional
            The figure to draw in.
        figsize : pair of float, optional
            The size of a new figure, in inches.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.
        """
        found = self.get_prediction(start, end, dynamic, exog, exog_oos, **options)
        if not in_sample:
            first, _, stop = self._span(start, end, dynamic)
            if (count := stop - max(first, len(self.model.endog))) < 1:
                raise ValueError(
                    "in_sample=False leaves nothing to plot. Pass a later end."
                )
            found = last_dates(found, count)
        drawn = found.plot(alpha, 0, fig)
        if fig is None and figsize is not None:
            drawn.set_size_inches(*figsize)
        return drawn

    def apply(
        self: _Self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        *,
        threshold_variable: Any = None,
    ) -> _Self:
        """The fit on other data, at these estimates unless ``refit``.

        Its ``fittedvalues`` are one-step forecasts of those data. If their labels show
        that they start later than the fit's, the trend and the seasons run on.

        Parameters
        ----------
        endog : array_like
            The series. Its first ``hold_back`` values serve as lags alone.
        exog : array_like, optional
            Its regressors, if the model has any. They are matched by name and by date.
        refit : bool
            Fit the model again, with its searches.
        fit_kwargs : dict, optional
            The arguments of ``fit``, if ``refit``. By default ``cov_type`` is kept.
        threshold_variable : array_like, optional
            The values of an outside variable, if the model has one.

        Returns
        -------
        SETARResults or STARResults
            A new result. This one is left as it is.
        """
        check_flag("refit", refit)
        model = on_new_data(self.model, endog, exog, threshold_variable, refit)
        return self._on(model, refit, fit_kwargs)

    def append(
        self: _Self,
        endog: Any,
        exog: Any = None,
        refit: bool = False,
        fit_kwargs: dict[str, Any] | None = None,
        *,
        threshold_variable: Any = None,
    ) -> _Self:
        """The fit with later values added, at these estimates unless ``refit``.

        Parameters
        ----------
        endog, exog, threshold_variable : array_like
            The values at the dates that come next.
        refit, fit_kwargs
            As in `apply`.

        Returns
        -------
        SETARResults or STARResults
            A new result. This one is left as it is.
        """
        check_flag("refit", refit)
        model = appended(self.model, endog, exog, threshold_variable)
        return self._on(model, refit, fit_kwargs)

    def _on(self: _Self, model: Any, refit: bool, fit_kwargs: Any) -> _Self:
        if not refit:
            return self._at_estimates(model)
        check_variation(model.endog, "The series")
        fit: _Self = model.fit(**{"cov_type": self.cov_type} | (fit_kwargs or {}))
        return fit

    def _at_estimates(self: _Self, model: RegimeModel) -> _Self:
        """These estimates, on the data of another such model."""
        start = max(self.hold_back, first_usable_row(model, self.ar_lags))
        if len(model.endog) <= start:
            raise ValueError(
                f"The series has {counted(len(model.endog), 'value')}, and the model "
                f"holds back the first {start} as lags. Pass earlier values too, or "
                "use append."
            )
        estimated_on = self._estimated_on
        if estimated_on is None:
            estimated_on = np.array([self._z, self._resid])
        notes = (
            *labels_of(model).notes,
            *of_severity(self._notes, "warning", "caution"),
        )
        applied = replace(
            self,
            model=model,
            hold_back=start,
            _estimated_on=estimated_on,
            **self._noting(tuple(dict.fromkeys((*notes, _APPLIED)))),
        )
        regression = applied._regression
        columns = regression.columns
        mean = self._coefficients @ regression.regressors(
            columns, self._switch, applied._z
        )
        return replace(applied, _resid=columns[-1] - mean)
