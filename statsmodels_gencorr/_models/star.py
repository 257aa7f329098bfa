"""The smooth-transition autoregression."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._core.checks import as_list, check_between, check_option
from .._core.notes import Note, Notes
from .._numerics.arrays import Array
from .estimation import read_cov_type
from .model import SHARED_PARAMETERS, RegimeModel, size_notes, tie_notes
from .prediction import PredictingResults
from .transitions import GAMMA_BOUNDS, POWERS, Transition

# A transition is a step if fewer rows than this share, or number, are on its way.
_STEP_SHARE, _STEP_ROWS = 0.05, 5
_GAMMA_LIMITS = (1e-4, 1e6)


@dataclass(frozen=True, eq=False, repr=False)
class STARResults(PredictingResults):
    """The result of ``STAR.fit``.

    ``params`` has the coefficients at G = 0, such as ``y.L1``; what G = 1 adds to
    them, such as ``G.y.L1``; the common ones; and ``gamma`` and ``location``. It has
    the methods of `GencorrMixin`.

    Attributes
    ----------
    model : STAR
        The model that was fitted.
    ar_lags : tuple of int
        The lags of the series.
    delay : int
        The lag of the transition variable.
    hold_back : int
        The number of first values that are not in the sample.
    cov_type : str
        The kind of standard errors.
    notes : tuple of str
        What was chosen on the way, and whether the transition is a step or on a bound.
    """

    model: Any
    _position_axis = "G", ("0", "0.5", "1")

    @property
    def gamma(self) -> float:
        """The speed of the transition, in the data's units."""
        return float(self._switch[0])

    @property
    def gamma_scaled(self) -> float:
        """``gamma`` times z's standard deviation, or its variance if exponential."""
        return self.gamma * float(self._z.std() ** POWERS[self.model.transition])

    @property
    def location(self) -> float:
        """The centre of the transition."""
        return float(self._switch[1])

    @property
    def weights(self) -> pd.Series:
        """G at each row, from 0 to 1."""
        return self._by_date(self._position(self._z), "G")

    @property
    def df_model(self) -> int:
        """The number of coefficients, with gamma and the location."""
        return int(np.isfinite(self._cov.diagonal()[:-2]).sum()) + 2

    @property
    def _params(self) -> Array:
        return np.r_[self._coefficients, self._switch]

    @property
    def _param_names(self) -> list[str]:
        own, common = self._regression.names
        return [*own, *(f"G.{name}" for name in own), *common, "gamma", "location"]

    @property
    def _linearities(self) -> list[Array]:
        each, count = np.eye(len(self._cov)), self._regression.switching
        return [each[count : 2 * count], each[-2:-1]]

    @property
    def _title(self) -> str:
        letter = self.model.transition[0].upper()
        return f"{letter}STAR({self._shown_lags}), delay {self.delay}"

    def _position(self, z: Array) -> Array:
        return self._weights(z)[1]

    def _ends(self, quantiles: Array) -> Array:
        ends, logs = (
            super()._ends(quantiles),
            quantiles * self.bse.iloc[-2] / self.gamma,
        )
        ends[-2] = self.gamma * np.exp(logs.clip(-300, 300))
        return ends

    def _in_words(self) -> str:
        distance = f"({self._z_name} - location)"
        formula = f"1 - exp(-gamma {distance}^2)"
        if self.model.transition == "logistic":
            formula = f"1 / (1 + exp(-gamma {distance}))"
        return (
            f"The terms that start with G are multiplied by G = {formula}. For a "
            f"variable of variance 1, gamma would be {self.gamma_scaled:.3g}."
        )


class STAR(RegimeModel):
    __doc__ = f"""A smooth-transition autoregression, by least squares.

    The mean is a'x + G b'x, where x holds the constant and the lags, and G moves from
    0 to 1 with z, the value ``delay`` steps earlier (Terasvirta, 1994). A fine grid
    over gamma and the location is refined from each of its promising dips, so the
    fit needs no starting values and does not depend on the units.

    Parameters
    ----------
    endog : array_like
        The series, without gaps.
    lags : int, sequence of int or {{"bic", "aic", "hqic"}}
        The order, the lags themselves, or the criterion that picks the order.
    delay : int or sequence of int, optional
        The lag that drives the transition, counted from 1, or the lags to search. By
        default each of the lags is tried, and any shorter delay up to 12, on one
        common sample.
    transition : {{"logistic", "exponential"}}
        G is 1 / (1 + exp(-gamma (z - location))), which sets low values against high
        ones, or 1 - exp(-gamma (z - location)^2), which sets the middle against both.
    trim : float
        The location lies between the ``trim`` and 1 - ``trim`` quantiles of z.\
{SHARED_PARAMETERS.rstrip()}
    gamma_bounds : pair of float, optional
        The range of gamma for a z of variance 1. The default is (0.5, 100) for the
        logistic and (0.01, 100) for the exponential.

    Examples
    --------
    >>> import numpy as np
    >>> import statsmodels.api as sm
    >>> import statsmodels_gencorr as sg
    >>> spots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
    >>> sg.STAR(np.sqrt(spots), lags=2).fit().delay
    2
    """

    regimes = 2
    # A backtest's gamma and location from an earlier origin.
    _near: Array | None = None

    def __init__(
        self,
        endog: Any,
        lags: Any,
        delay: Any = None,
        transition: str = "logistic",
        trim: float = 0.1,
        threshold_variable: Any = None,
        trend: str = "c",
        seasonal: bool = False,
        period: int | None = None,
        exog: Any = None,
        hold_back: int | None = None,
        *,
        diff: int = 0,
        seasonal_diff: int = 0,
        switching_exog: bool = False,
        maxlag: int | None = None,
        gamma_bounds: tuple[float, float] | None = None,
    ) -> None:
        check_option("transition", transition, GAMMA_BOUNDS)
        self.transition = transition
        self.trim = 0.0 if trim == 0 else check_between("trim", trim, 0, 0.5)
        self.gamma_bounds = _read_bounds(gamma_bounds, transition)
        super().__init__(
            *(endog, lags, delay, threshold_variable, trend, seasonal, period, exog),
            *(hold_back, diff, seasonal_diff, switching_exog, maxlag),
        )

    def fit(self, cov_type: str = "nonrobust") -> STARResults:
        """Estimate the model.

        Parameters
        ----------
        cov_type : {"nonrobust", "HC0", "HC1", "HC2", "HC3"}
            The HC kinds allow for a changing variance, and forecasts then let the
            variance move with G. "robust" stands for "HC3".

        Returns
        -------
        STARResults
            The estimates, with tests, plots and forecasts.
        """
        cov_type = read_cov_type(cov_type)
        regression, switch, notes = self._solve()
        z = regression.z(switch.delay)
        is_free, on_shape = self._judge(switch.values, z)
        weight = self._regimes.weights(switch.values, z)[1]
        notes += (
            on_shape + size_notes(_effective_rows(weight), regression) + tie_notes(z)
        )
        return STARResults._of(self, regression, switch, cov_type, notes, is_free)

    @property
    def _regimes(self) -> Transition:
        return Transition(self.transition, self.trim, self.gamma_bounds, self._near)

    def _judge(self, values: Array, z: Array) -> tuple[tuple[bool, bool], Notes]:
        """Whether gamma and the location have standard errors, and if not, why."""
        gamma = values[0] * self._regimes.unit(z)
        weight = self._regimes.weights(values, z)[1]
        is_slowest, is_fastest = np.isclose(gamma, self.gamma_bounds, rtol=1e-6, atol=0)
        limits = self._regimes.limits(z)
        is_outermost = (np.abs(limits - values[1]) < 1e-6 * z.std()).any()
        moving = np.count_nonzero((weight > 0.05) & (weight < 0.95))
        is_abrupt = moving < max(_STEP_SHARE * len(z), _STEP_ROWS)
        is_step = is_fastest or (is_abrupt and gamma > 1)  # a gentle G stays near 0
        notes = []
        if is_step:
            bound = "gamma is on its upper bound and " if is_fastest else ""
            other = "SETAR" if self.transition == "logistic" else "SETAR with regimes=3"
            text = (
                f"The transition is really a step: {bound}only {moving} of {len(z)} "
                f"rows have G between 0.05 and 0.95. Fit {other} instead."
            )
            notes.append(Note.warning("step", text))
        if is_slowest:
            text = (
                "gamma is on its lower bound: the data show a gentle curve and not two "
                "regimes, so the fitted mean means more than its coefficients do. "
                "gamma_bounds widens the search."
            )
            notes.append(Note.warning("on_bound", text))
        if is_outermost:
            text = (
                f"The location is on its bound, the {self.trim:.0%} or "
                f"{1 - self.trim:.0%} quantile, so few rows describe one regime. A "
                "lower trim widens the search."
            )
            notes.append(Note.warning("on_bound", text))
        return (not (is_slowest or is_fastest), not is_outermost), tuple(notes)


def _effective_rows(weight: Array) -> int:
    """Kish's effective number of rows in the smaller regime; for a step, its count."""
    sides = np.array([weight - weight.min(), weight.max() - weight])
    sizes = sides.sum(axis=-1) ** 2 / np.maximum(np.vecdot(sides, sides), 1e-300)
    return round(sizes.min())


def _read_bounds(given: Any, transition: str) -> tuple[float, ...]:
    if given is None:
        return GAMMA_BOUNDS[transition]
    bounds = [check_between("gamma_bounds", x, *_GAMMA_LIMITS) for x in as_list(given)]
    if len(bounds) != 2 or bounds[0] >= bounds[1]:
        raise ValueError(f"gamma_bounds must be a pair (low, high); got {given!r}.")
    return tuple(bounds)
