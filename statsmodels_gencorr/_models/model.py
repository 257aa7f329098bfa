"""What SETAR and STAR share: their arguments, and the choice of order."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from .._core.checks import (
    check_flag,
    check_integer,
    check_option,
    check_optional_integer,
    is_integer,
)
from .._core.notes import Note, Notes
from .._core.wording import counted, listed
from .._inference.parallel import with_progress
from .._input.alignment import aligned
from .._input.series import CleanSeries, Labels, check_variation
from .._nulls.description import Description
from .._nulls.dispatch import read_fit
from .._numerics.arrays import Array
from .._numerics.autoregression import default_maxlag
from .._numerics.criteria import CRITERIA, penalty
from .._numerics.polynomials import apply_filter
from .._numerics.ties import is_mostly_tied, tied_share
from .._results.state import PlainState
from .design import Design, design_in_format_2, design_of
from .inputs import (
    as_filter,
    first_complete,
    read_endog,
    read_integers,
    read_period,
)
from .paths import ThresholdVariable
from .regression import RegimeRegression, Regimes, Switch

_Self = TypeVar("_Self", bound="RegimeModel")
_TRENDS = ("n", "c", "t", "ct", "ctt")
# A year of months: the default bound on a searched order, and on a delay that is not
# one of the lags.
_LARGEST_SEARCHED_ORDER = _LONGEST_OTHER_DELAY = 12
# A likelihood ratio between two delays that chance seldom gives.
_CLEAR_GAIN = 15
# A regime is too small with fewer rows than this for each coefficient, or in all.
_ROWS_EACH, _FEWEST_ROWS = 2, 10

SHARED_PARAMETERS = """
    threshold_variable : array_like or str, optional
        What decides the regime, in place of the series itself: a value for each date,
        or the name of a column of ``exog``, whose search for a delay starts at 0. It is
        lagged by ``delay``, which may then be 0. ``y.diff()`` gives a momentum model.
        A variable made from earlier values alone, such as ``y.diff().shift(2)``, is
        not lagged again unless ``delay`` says so.
    trend : {"c", "n", "t", "ct", "ctt"}
        The constant, which differs by regime, and powers of time, which do not.
    seasonal : bool
        Add seasonal dummies, common to the regimes.
    period : int, optional
        The length of the season. By default it comes from the dates.
    exog : array_like, optional
        Regressors, with a row for each date.
    hold_back : int, optional
        The number of first values left out of the sample, so that models can be
        compared. By default, as few as the lags and the delay need.
    diff, seasonal_diff : int
        Difference the series and ``exog`` this many times, as SARIMAX does. The
        regimes then follow the differences; fitted values and forecasts are levels.
    switching_exog : bool
        Give ``exog`` other coefficients in each regime.
    maxlag : int, optional
        The largest order that a criterion tries. The default is
        floor(8 (n/100)^0.25), at most 12, and less if a regime would be too small.
"""


class RegimeModel(PlainState, ABC):
    """An autoregression whose coefficients depend on a lagged variable, z.

    Inside the package ``endog`` may be a `Design`, which then gives every term.
    """

    regimes: int
    trim: float
    _delays: tuple[int, ...]

    def __init__(
        self,
        endog: Any,
        lags: Any,
        delay: Any,
        threshold_variable: Any,
        trend: str,
        seasonal: bool,
        period: int | None,
        exog: Any,
        hold_back: int | None,
        diff: int,
        seasonal_diff: int,
        switching_exog: bool,
        maxlag: int | None,
    ) -> None:
        check_option("trend", trend, _TRENDS)
        check_flag("seasonal", seasonal)
        check_flag("switching_exog", switching_exog)
        is_design = isinstance(endog, Design)
        clean = endog.clean if is_design else read_endog(endog)
        check_variation(clean.values, "The series")
        terms = trend, bool(seasonal), period, diff, seasonal_diff
        design = endog if is_design else _read_design(clean, exog, *terms)
        if switching_exog:
            design = replace(design, switching_exog=design.exog_width)
        self._use(design, clean.labels)
        self.switching_exog = bool(switching_exog)
        self.hold_back = check_optional_integer("hold_back", hold_back, 0)
        self._read_lags(lags, delay, maxlag, threshold_variable is not None)
        self._variable = self._read_variable(threshold_variable, clean)
        self._regression(self._lags or (1,) * bool(self._criterion)).check_room()

    def _use(self, design: Design, labels: Labels) -> None:
        self._design, self.endog, self.endog_names = design, design.endog, design.name
        self.trend, self.seasonal = design.trend, design.seasonal
        self.diff, self.seasonal_diff = design.diff, design.seasonal_diff
        self.period, self._calendar_period = design.period, labels.period
        self._input_notes = tuple(map(tuple, labels.notes))

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()  # the pickle must name no private class
        state["values"]["_design"] = self._design.__getstate__()
        state["values"]["_variable"] = tuple(self._variable)
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        stored = vars(self)
        if state["format"] < 3:
            self._design = design_in_format_2(stored)
            names = ("_z_name", "_z", "_filter", "_has_variable")
            self._variable = ThresholdVariable(*map(stored.pop, names))
            if max(self._lags, default=0) > _LONGEST_OTHER_DELAY:  # it tried them all
                self._delays = self._delays or tuple(range(1, self._lags[-1] + 1))
            return
        design = object.__new__(Design)
        design.__setstate__(stored["_design"])
        self._design, self._variable = design, ThresholdVariable(*self._variable)

    @classmethod
    def from_fit(cls: type[_Self], fit: Any, lags: Any, **options: Any) -> _Self:
        """The model on another fit's series, differencing, seasons and regressors.

        Parameters
        ----------
        fit : fitted model
            From statsmodels, arch, pmdarima or this package. The regressors of an
            ARDL or a regression become ``exog``, under their parameters' names.
        lags : int, sequence of int or {"bic", "aic", "hqic"}
            The order, the lags themselves, or the criterion that picks the order.
        **options
            Other arguments of the class, such as ``delay``. ``endog`` replaces the
            series, as with its adjusted version.

        Returns
        -------
        SETAR or STAR
            The model, ready to ``fit()``.
        """
        null = read_fit(fit)
        design = design_of(null)
        exog = design.frame
        own = {"endog": design.series, "exog": exog if exog.shape[1] else None}
        own |= design.keywords() | switch_of(null.description)
        return cls(lags=lags, **own | options)

    def _read_lags(self, lags: Any, delay: Any, maxlag: Any, is_outside: bool) -> None:
        self._criterion, self._lags = "", tuple[int, ...]()
        self._maxlag = check_optional_integer("maxlag", maxlag, 1)
        if isinstance(lags, str):
            check_option("lags", lags.lower(), CRITERIA)
            self._criterion = lags.lower()
        elif maxlag is not None:
            raise ValueError(
                "maxlag bounds the search for an order, so it needs lags='bic', 'aic' "
                f"or 'hqic'; got lags={lags!r}."
            )
        elif is_integer(lags):
            order = min(check_integer("lags", lags, 0), len(self.endog))
            self._lags = tuple(range(1, order + 1))
        elif lags is not None:
            self._lags = read_integers("lags", lags, 1)
        if is_integer(delay) and delay == 0 and not is_outside:
            raise ValueError(
                "delay must be at least 1: delay=1 means the previous value. R's "
                "thDelay counts from 0, so add 1 to it."
            )
        least = 0 if is_outside else 1
        self._delays = () if delay is None else read_integers("delay", delay, least)

    def _read_variable(self, given: Any, clean: CleanSeries) -> ThresholdVariable:
        design = self._design
        if given is None:
            series = apply_filter(design.endog, design.differences)
            own = (0.0, design.differences)
            return ThresholdVariable(design.series_name, series, own, is_given=False)
        if isinstance(given, str):
            return _regressor(given, design)
        values = aligned("threshold_variable", given, clean).to_numpy().T
        if len(values) != 1:
            raise ValueError(
                f"threshold_variable must be one series; got {len(values)} columns."
            )
        name, found = getattr(given, "name", None), as_filter(values[0], design.endog)
        if found and not found[1][0]:  # it is lagged already
            self._delays = self._delays or (0,)
        elif found and 0 in self._delays:
            raise ValueError(
                "threshold_variable is made from the series' value at the same date, "
                "so with delay=0 the regime would depend on what it is to explain. Use "
                "a delay of at least 1."
            )
        name = "z" if name in (None, design.name) else str(name)
        return ThresholdVariable(name, values[0], found)

    @property
    def exog(self) -> Array | None:
        """The regressors, with a row for each value of ``endog``, or None."""
        columns = self._design.regressors[1]
        return columns.T if len(columns) else None

    @property
    @abstractmethod
    def _regimes(self) -> Regimes: ...

    def _delays_for(self, lags: tuple[int, ...]) -> tuple[int, ...]:
        """Those given; or else the lags, and any short delay below the longest."""
        first = 0 if self._variable.is_regressor else 1
        near = range(first, min(max(lags, default=1), _LONGEST_OTHER_DELAY) + 1)
        return self._delays or tuple(sorted({*near, *lags}))

    def _regression(self, lags: tuple[int, ...], start: int = 0) -> RegimeRegression:
        """The regression on these lags, from ``start`` or else as early as it can."""
        design, delays = self._design, self._delays_for(lags)
        needed = start or first_usable_row(self, lags)
        if not start and self.hold_back is not None and self.hold_back < needed:
            raise ValueError(
                f"hold_back={self.hold_back} is too small: the lags, the delay and any "
                f"differencing need the first {counted(needed, 'value')}."
            )
        start = start or self.hold_back or needed
        return RegimeRegression(
            design, self._variable, self._regimes, lags, delays, start
        )

    def _solve(self) -> tuple[RegimeRegression, Switch, Notes]:
        """The regression at the lags that were given or chosen, and its best switch."""
        lags, notes = self._choose_lags() if self._criterion else (self._lags, ())
        regression = self._regression(lags)
        switch = regression.solve()
        return regression, switch, notes + self._delay_notes(regression, switch)

    def _choose_lags(self) -> tuple[tuple[int, ...], Notes]:
        largest = self._maxlag or self._default_maxlag()
        widest = self._regression(tuple(range(1, min(largest, len(self.endog)) + 1)))
        floor, nobs = widest.solve().ssr, widest.nobs
        price = self.regimes * penalty(self._criterion, nobs)
        best = (nobs * np.log(floor) + price * largest, largest)
        for order in with_progress(range(1, largest), "orders"):
            if nobs * np.log(floor) + price * order > best[0]:
                break  # no order fits better than the largest
            ssr = self._regression(widest.lags[:order], widest.start).solve().ssr
            best = min(best, (nobs * np.log(ssr) + price * order, order))
        text = f"{self._criterion.upper()} chose order {best[1]} from 1 to {largest}."
        return widest.lags[: best[1]], (Note.info("order", text),)

    def _default_maxlag(self) -> int:
        """Low enough that the smallest regime has more rows than coefficients."""
        nobs = len(self.endog) - self._design.lost
        roomy = int(max(self.trim, 0.1) * nobs / 2)
        largest = min(default_maxlag(nobs), _LARGEST_SEARCHED_ORDER, roomy)
        if self.hold_back is not None:
            first_z = first_complete(self._variable.values[None])
            largest = min(largest, self.hold_back - first_z)
        return max(largest, 1)

    def _delay_notes(self, regression: RegimeRegression, switch: Switch) -> Notes:
        """Say how the delay was chosen, and if an outside variable needs none."""
        notes: Notes = ()
        if len(delays := regression.delays) > 1:
            text = (
                f"Delay {switch.delay} fits best of the {len(delays)} tried, from "
                f"{delays[0]} to {delays[-1]}."
            )
            notes = (Note.info("delay", text),)
        if not self._variable.outside_names or self._delays:
            return notes
        try:
            unlagged = replace(regression, delays=(0,)).solve().ssr
        except ValueError:
            return notes
        if regression.nobs * np.log(switch.ssr / unlagged) > _CLEAR_GAIN:
            text = (
                "threshold_variable was lagged, but fits clearly better as it is. If "
                "it is lagged already, or known before the series' value at the same "
                "date, pass delay=0."
            )
            notes += (Note.warning("delay", text),)
        return notes


def regression_of(model: RegimeModel, fit: Any = None) -> RegimeRegression:
    """A model's regression, at the lags and rows of a ``fit`` or else at its own."""
    if fit is None:
        start = max(model.hold_back or 0, first_usable_row(model, model._lags))
        return model._regression(model._lags, start)
    return model._regression(fit.ar_lags, fit.hold_back)


def first_usable_row(model: RegimeModel, lags: tuple[int, ...]) -> int:
    """The first row at which these lags, every delay and the regressors exist."""
    design, first_z = model._design, first_complete(model._variable.values[None])
    lagged = design.lost + max(lags, default=0)
    return max(lagged, design.first_row, first_z + max(model._delays_for(lags)))


def on_data(
    model: _Self, design: Design, outside: Array, labels: Labels | None = None
) -> _Self:
    """The same model on other data, where an ``outside`` variable has these values."""
    other = copy(model)
    other._use(design, labels or labels_of(model))
    other._variable = model._variable.on(design, outside)
    return other


def switch_of(model: Description) -> dict[str, Any]:
    """The arguments of a regime fit that a linear model lacks."""
    names = ("switching_exog", "threshold_variable")
    return {name: model.options[name] for name in names if name in model.options}


def labels_of(model: RegimeModel) -> Labels:
    """The series' name and dates, with their season and the notes on reading them."""
    notes = tuple(Note(*note) for note in model._input_notes)
    return Labels(model.endog_names, model._design.index, model._calendar_period, notes)


def size_notes(rows: int, regression: RegimeRegression) -> Notes:
    """Warn if the smallest regime has only a handful of rows."""
    if rows >= max(_ROWS_EACH * regression.switching, _FEWEST_ROWS):
        return ()
    text = (
        f"A regime has {counted(rows, 'row')} for its "
        f"{counted(regression.switching, 'coefficient')}, too few to trust them. Use "
        "fewer lags or regimes, a higher trim, or a longer series."
    )
    return (Note.warning("small_regime", text),)


def tie_notes(z: Array) -> Notes:
    """Warn if one value fills most of the rows, which leaves little to search."""
    if not is_mostly_tied(z):
        return ()
    middle, share = np.median(z), tied_share(z)
    text = (
        f"The threshold variable is mostly tied: it is {middle:.4g} in {share:.0%} "
        "of the rows, so the data say little about where the regimes change. If "
        "that is known, fit SETAR with thresholds."
    )
    return (Note.warning("tied_threshold", text),)


def _regressor(name: str, design: Design) -> ThresholdVariable:
    """The column of exog with this name. `from_fit` calls an ARDL's "name.L0"."""
    for own, values in zip(design.exog_names, design.exog, strict=True):
        if own in (name, f"{name}.L0"):
            return ThresholdVariable(own, values, None, is_regressor=True)
    known = listed([repr(own) for own in design.exog_names]) or "no columns"
    raise ValueError(
        f"threshold_variable={name!r} must name a column of exog, which has {known}. "
        "For any other variable, pass its values."
    )


def _read_design(
    clean: CleanSeries,
    exog: Any,
    trend: str,
    seasonal: bool,
    period: int | None,
    diff: int,
    seasonal_diff: int,
) -> Design:
    values, labels = np.array(clean.values), clean.labels
    diff = check_integer("diff", diff, 0)
    seasonal_diff = check_integer("seasonal_diff", seasonal_diff, 0)
    if seasonal or seasonal_diff or period is not None:
        period = read_period(period, labels)
    columns, names = np.empty((0, len(values))), list[str]()
    if exog is not None:
        frame = aligned("exog", exog, clean)
        columns, names = frame.to_numpy().T, list(frame)
    design = Design(
        *(values, labels.index, labels.name, columns, tuple(names), ()),
        *(trend, seasonal, period, diff, seasonal_diff),
    )
    if design.lost >= len(values) - 2:
        raise ValueError(
            f"Differencing uses up the series' {len(values)} values. Lower diff or "
            "seasonal_diff."
        )
    return design
