"""What SETAR and STAR share: their data, their regression and the choice of order."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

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
from .._nulls.dispatch import read_fit
from .._numerics.arrays import Array, centre, lag_columns
from .._numerics.autoregression import default_maxlag
from .._numerics.criteria import CRITERIA, penalty
from .._numerics.polynomials import apply_filter, differencing
from .._numerics.ties import is_mostly_tied, tied_share
from .._results.state import PlainState
from .inputs import (
    as_filter,
    first_complete,
    read_aligned,
    read_endog,
    read_integers,
    read_period,
    read_terms,
)
from .moments import whiten

_Self = TypeVar("_Self", bound="RegimeModel")
# The powers of time in each trend, beside any constant.
_TRENDS = {"n": (), "c": (), "t": (1,), "ct": (1,), "ctt": (1, 2)}
_LARGEST_SEARCHED_ORDER = 12
# A likelihood ratio between two delays that chance seldom gives.
_CLEAR_GAIN = 15
# Rows times columns of the regression: 800 MB of floats.
_MAX_CELLS = 10**8

SHARED_PARAMETERS = """
    threshold_variable : array_like, optional
        What decides the regime, in place of the series itself, with a value for each
        date. It is lagged by ``delay``, which may then be 0. ``y.diff()`` gives a
        momentum model. A variable made from earlier values alone, such as
        ``y.diff().shift(2)``, is not lagged again unless ``delay`` says so.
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


class Layout(NamedTuple):
    """One regression: its lags, the delays to try, and its first row."""

    lags: tuple[int, ...]
    delays: tuple[int, ...]
    start: int


class Switch(NamedTuple):
    """What a search found: the sum of squares, the delay, and where regimes change.

    ``values`` holds a SETAR's thresholds, or a STAR's gamma and location.
    """

    ssr: float
    delay: int
    values: Array


class RegimeModel(PlainState, ABC):
    """An autoregression whose coefficients depend on a lagged variable, z.

    Every series is as long as ``endog``, with NaN where it does not exist yet.
    """

    regimes: int
    trim: float
    # The stored `Dummies`, if a comparison added the last regressors.
    _dummies: dict[str, Any] | None = None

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
        clean = read_endog(endog)
        labels = clean.labels
        self.endog, self.endog_names = np.array(clean.values), labels.name
        self._index, self._calendar_period = labels.index, labels.period
        self._input_notes = tuple(map(tuple, labels.notes))

        check_option("trend", trend, _TRENDS)
        check_flag("seasonal", seasonal)
        check_flag("switching_exog", switching_exog)
        self.trend, self.seasonal = trend, bool(seasonal)
        self.switching_exog = bool(switching_exog)
        self.diff = check_integer("diff", diff, 0)
        self.seasonal_diff = check_integer("seasonal_diff", seasonal_diff, 0)
        has_season = seasonal or seasonal_diff or period is not None
        self.period = read_period(period, labels) if has_season else None
        self.hold_back = check_optional_integer("hold_back", hold_back, 0)
        self._has_variable = threshold_variable is not None
        self._read_lags(lags, delay, maxlag, self._has_variable)

        self._exog, self._exog_names = np.empty((0, len(self.endog))), list[str]()
        if exog is not None:
            self._exog, self._exog_names = read_aligned("exog", exog, endog, labels)
        self._differencing = self._differencing_polynomial()
        # z as a filter of the series, or None if it comes from outside.
        self._filter: tuple[float, Array] | None = (0.0, self._differencing)
        self._z = apply_filter(self.endog, self._differencing)
        self._z_name = self._series_name
        if threshold_variable is not None:
            self._read_variable(threshold_variable, endog, labels)
        self._check_room(self._layout(self._lags or (1,) * bool(self._criterion)))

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
        terms = read_terms(read_fit(fit))
        model: Any = cls
        own = {"endog": terms.endog, "lags": lags} | terms.arguments()
        return model(**own | options)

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

    def _differencing_polynomial(self) -> Array:
        if self.diff + self.seasonal_diff * (self.period or 0) >= len(self.endog) - 2:
            raise ValueError(
                f"Differencing uses up the series' {len(self.endog)} values. Lower "
                "diff or seasonal_diff."
            )
        return differencing(self.diff, self.seasonal_diff, self.period)

    def _read_variable(self, given: Any, endog: Any, labels: Any) -> None:
        values, _ = read_aligned("threshold_variable", given, endog, labels)
        if len(values) != 1:
            raise ValueError(
                f"threshold_variable must be one series; got {len(values)} columns."
            )
        name = getattr(given, "name", None)
        self._z, self._filter = values[0], as_filter(values[0], self.endog)
        self._z_name = "z" if name in (None, labels.name) else str(name)
        if self._filter is None:
            return
        is_lagged = not self._filter[1][0]
        if is_lagged and not self._delays:
            self._delays = (0,)
        if not is_lagged and 0 in self._delays:
            raise ValueError(
                "threshold_variable is made from the series' value at the same date, "
                "so with delay=0 the regime would depend on what it is to explain. Use "
                "a delay of at least 1."
            )

    @property
    def exog(self) -> Array | None:
        """The regressors, with a row for each value of ``endog``, or None."""
        return self._exog.T if len(self._exog) else None

    @property
    def _series_name(self) -> str:
        seasonal = f"DS{self.period}." * self.seasonal_diff
        return "D." * self.diff + seasonal + self.endog_names

    @property
    def _has_constant(self) -> bool:
        return "c" in self.trend

    @property
    def _seasons(self) -> range:
        """The seasons that have a dummy."""
        return range(self._has_constant, (self.period or 0) * self.seasonal)

    def _names(self, lags: Sequence[int]) -> tuple[list[str], list[str]]:
        """The names of the regressors that switch, and of those that do not."""
        switching = ["const"] * self._has_constant
        name = self._series_name
        switching += [f"{name}.L{lag}" for lag in lags]
        common = ["trend", "trend_squared"][: len(_TRENDS[self.trend])]
        common += [f"s({season + 1},{self.period})" for season in self._seasons]
        (switching if self.switching_exog else common).extend(self._exog_names)
        return switching, common

    def _fixed(self, start: int, exog: Array) -> tuple[Array, Array]:
        """From ``start`` to the end of ``exog``: regressors that switch, and the rest.

        The constant and the lags are left out.
        """
        time = np.arange(start, exog.shape[1])
        terms = [(time + 1.0) ** power for power in _TRENDS[self.trend]]
        terms += [time % (self.period or 1) == season for season in self._seasons]
        common = np.array(terms, dtype=float).reshape(len(terms), len(time))
        exog = apply_filter(exog, self._differencing)[:, start:]
        if self.switching_exog:
            return exog, common
        return exog[:0], np.vstack([common, exog])

    def _regression(self, levels: Array, layout: Layout) -> Array:
        """(series, d, n): the regressors in the order of `_names`, and the response."""
        series = apply_filter(levels, self._differencing)
        fixed = np.vstack(self._fixed(layout.start, self._exog))
        first, nobs = int(self._has_constant), fixed.shape[1]
        last = first + len(layout.lags)
        columns = np.empty((len(levels), last + len(fixed) + 1, nobs))
        columns[:, :first], columns[:, last:-1] = 1, fixed
        columns[:, first:last] = lag_columns(series, layout.lags, nobs)
        columns[:, -1] = series[:, layout.start :]
        return columns

    def _whitened(self, columns: Array) -> tuple[Array, Array]:
        """A `_regression` as the searches take it, and the linear sum of squares."""
        if self._has_constant:
            columns = centre(columns)
            columns[:, 0] = 1
        return whiten(columns)

    def _variable(self, levels: Array) -> Array:
        """The z of each series that was simulated."""
        if self._filter is None:
            return np.broadcast_to(self._z, levels.shape)
        offset, weights = self._filter
        return apply_filter(levels, weights) + offset

    def _layout(self, lags: tuple[int, ...], start: int | None = None) -> Layout:
        """The regression on these lags, from ``start`` or else as early as it can."""
        delays = self._delays or tuple(range(1, max(lags, default=1) + 1))
        lost = len(self._differencing) - 1
        needed = max(
            lost + max(lags, default=0),
            lost + first_complete(self._exog),
            first_complete(self._z[None]) + max(delays),
        )
        if self.hold_back is not None and self.hold_back < needed:
            raise ValueError(
                f"hold_back={self.hold_back} is too small: the lags, the delay and any "
                f"differencing need the first {counted(needed, 'value')}."
            )
        return Layout(lags, delays, start or self.hold_back or needed)

    def _check_room(self, layout: Layout) -> None:
        switching, common = map(len, self._names(layout.lags))
        nobs = max(len(self.endog) - layout.start, 0)
        needed = self.regimes * (switching + 2) + common + 2
        if not switching:
            raise ValueError(
                "Nothing differs between the regimes. Add lags, or a constant with "
                "trend='c'."
            )
        if nobs < needed:
            raise ValueError(
                f"There are too few rows for {self.regimes} regimes: with "
                f"{counted(switching, 'coefficient')} each they need at least "
                f"{needed}, and the lags and the delay leave {nobs}. Use fewer lags or "
                "regimes, or a longer series."
            )
        if nobs * (self.regimes * switching + common) > _MAX_CELLS:
            raise ValueError(
                f"{nobs:,} rows by {self.regimes * switching + common} coefficients "
                f"pass the limit of {_MAX_CELLS:,} values. Use fewer lags or "
                "regressors."
            )

    @abstractmethod
    def _search(self, columns: Array, z: Array, layout: Layout) -> Switch:
        """The best switch for one series' whitened columns and (delays, n) z.

        Its ``ssr`` is a share of the linear model's.
        """

    @abstractmethod
    def _weights(self, values: Array, z: Array) -> Array:
        """(regimes, ...) multipliers of each regime's coefficients."""

    def _slopes(self, values: Array, z: Array) -> Array:
        """The last weight's derivatives in those ``values`` that are parameters."""
        return np.empty((0, len(z)))

    def _lagged(self, z: Array, delays: Sequence[int], start: int) -> Array:
        """(..., delays, n) values of z at the rows from ``start``."""
        return lag_columns(z, delays, len(self.endog) - start)

    def _solve(self, layout: Layout) -> tuple[Array, Switch]:
        """The data's `_regression` and its best switch."""
        self._check_room(layout)
        regression = self._regression(self.endog[None], layout)
        columns, ssr = self._whitened(regression)
        self._check_rank(columns[0], layout)
        z = self._lagged(self._z, layout.delays, layout.start)
        if (np.ptp(z, axis=-1) <= 1e-14 * np.abs(z[:, 0])).any():
            raise ValueError(
                "The threshold variable is constant over the sample, so it cannot "
                "separate regimes. Pass one that varies."
            )
        found = self._search(columns[0], z, layout)
        return regression[0], found._replace(ssr=max(found.ssr, 1e-16) * ssr[0])

    def _check_rank(self, columns: Array, layout: Layout) -> None:
        *is_kept, has_noise = np.count_nonzero(columns, axis=-1)
        switching, common = self._names(layout.lags)
        names = [n for n, k in zip(switching + common, is_kept, strict=True) if not k]
        if names:
            raise ValueError(
                f"The regressors are collinear: the others already explain "
                f"{listed(names)}. Leave out what repeats the constant, the trend, the "
                "seasons or another column."
            )
        if not has_noise:
            raise ValueError(
                "A linear model fits the series perfectly, so there is nothing for "
                "regimes to explain."
            )

    def _chosen_layout(self) -> tuple[Layout, Notes]:
        """The lags that were given, or those that the criterion picks."""
        if not self._criterion:
            return self._layout(self._lags), ()
        largest = self._maxlag or self._default_maxlag()
        widest = self._layout(tuple(range(1, min(largest, len(self.endog)) + 1)))
        floor = self._solve(widest)[1].ssr
        nobs = len(self.endog) - widest.start
        price = self.regimes * penalty(self._criterion, nobs)
        best = (nobs * np.log(floor) + price * largest, largest)
        for order in range(1, largest):
            if nobs * np.log(floor) + price * order > best[0]:
                break  # no order fits better than the largest
            ssr = self._solve(self._layout(widest.lags[:order], widest.start))[1].ssr
            best = min(best, (nobs * np.log(ssr) + price * order, order))
        text = f"{self._criterion.upper()} chose order {best[1]} from 1 to {largest}."
        return self._layout(widest.lags[: best[1]]), (Note.info("order", text),)

    def _default_maxlag(self) -> int:
        """Low enough that the smallest regime has more rows than coefficients."""
        nobs = len(self.endog) - len(self._differencing) + 1
        roomy = int(max(self.trim, 0.1) * nobs / 2)
        largest = min(default_maxlag(nobs), _LARGEST_SEARCHED_ORDER, roomy)
        if self.hold_back is not None:
            largest = min(largest, self.hold_back - first_complete(self._z[None]))
        return max(largest, 1)

    def _tie_notes(self, z: Array) -> Notes:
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

    def _search_notes(self, layout: Layout, switch: Switch) -> Notes:
        """Say how the delay was chosen, and if an outside variable needs none."""
        notes: Notes = ()
        if len(layout.delays) > 1:
            text = (
                f"Delay {switch.delay} fits best of the {len(layout.delays)} tried, "
                f"from {layout.delays[0]} to {layout.delays[-1]}."
            )
            notes = (Note.info("delay", text),)
        if self._filter or self._delays:
            return notes
        try:
            unlagged = self._solve(layout._replace(delays=(0,)))[1].ssr
        except ValueError:
            return notes
        if (len(self.endog) - layout.start) * np.log(
            switch.ssr / unlagged
        ) > _CLEAR_GAIN:
            text = (
                "threshold_variable was lagged, but fits clearly better as it is. If "
                "it is lagged already, or known before the series' value at the same "
                "date, pass delay=0."
            )
            notes += (Note.warning("delay", text),)
        return notes
