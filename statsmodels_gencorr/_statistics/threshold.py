"""Tests against a threshold autoregression."""

from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any, ClassVar

import numpy as np
from scipy import special
from scipy.signal import lfilter

from .._core.checks import (
    check_between,
    check_flag,
    check_integer,
    check_option,
    check_optional_integer,
)
from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, equation_of, take_rows
from .._numerics.arrays import (
    Array,
    lag_columns,
    orthonormalize,
    project_off,
    rank,
    solve,
    standardize,
)
from . import outside
from .absorbed import check_cells, fit_basis
from .base import Outcome, join_notes, merge
from .design import Design, by_design
from .distributions import FisherF
from .regressors import in_level
from .splits import (
    MOST_FILTERED,
    Splits,
    arranged,
    evenly,
    filtered_scan,
    running_products,
    scan,
)
from .threshold_laws import AverageLaw, SupremumLaw

# The splits that stand for all of them in the law of an average.
_NODES = 32

_SHARED_PARAMETERS = """
    summary : {"sup", "ave", "exp"}
        How the statistics Q at the thresholds are summed up: the largest, the mean,
        or log mean exp(Q / 2), as in Andrews and Ploberger (1994).
    threshold : float, optional
        A threshold known in advance, in place of the search. A value equal to it is
        in the lower regime. It is in the units of the series after any differencing.
    threshold_variable : str or array_like, optional
        A regressor's name, or an outside series, whose lag ``delay`` decides the
        regime; ``delay`` may then be 0. A series is matched by date if it and the data
        have dates. Otherwise it runs forward in time, and ends where the data do.
    """


def _width(inputs: int) -> int:
    return 3 * (inputs + 1) ** 2


@dataclass(frozen=True, kw_only=True)
class _ThresholdTest:
    summary: str = "sup"
    threshold: float | None = None
    threshold_variable: Any = field(default=None, repr=False)
    detects = "mean"
    uses_lags = False
    _is_ratio: ClassVar[bool]

    def __post_init__(self: Any) -> None:
        check_optional_integer("order", self.order, 1)
        check_integer("delay", self.delay, int(self.threshold_variable is None))
        if np.shape(self.trim) != (2,):
            raise ValueError(
                f"trim must be two quantiles, such as (0.25, 0.75); got {self.trim!r}."
            )
        low = check_between("trim[0]", self.trim[0], 0, 1)
        high = check_between("trim[1]", self.trim[1], low, 1)
        object.__setattr__(self, "trim", (low, high))
        check_option("summary", self.summary, ("sup", "ave", "exp"))
        if self.threshold is not None:
            check_between("threshold", self.threshold, -np.inf, np.inf)
            if self.summary != "sup":
                raise ValueError(
                    "A known threshold gives one statistic, so there is nothing to sum "
                    "up. Leave out summary or threshold."
                )
        variable = outside.read_variable(self.threshold_variable)
        object.__setattr__(self, "threshold_variable", variable)

    @property
    def name(self) -> str:
        """The label of the test's row."""
        return outside.labelled(self)

    def _on_autoregression(self: Any, sample: Sample, robust: bool) -> Outcome:
        def width(inputs: int) -> int:
            averaged = 2 * _NODES * (inputs + 1) * (self.summary != "sup")
            return (1 + robust) * _width(inputs) + averaged

        test = partial(self._test, robust=robust)
        if self.threshold_variable is None:
            return by_design(sample, self.order, test, width, with_lag=self.delay)
        needs = outside.needs_of(self.threshold_variable, sample, self.delay)
        return by_design(sample, self.order, test, width, needs, None, in_level(sample))

    def _test(self, design: Design, robust: bool) -> Outcome:
        k = len(design.lags) + 1
        variable = self._variable(design.sample, design.complete)
        usable = self._usable(variable, k, design.df_resid)
        splits = scan(variable, design.basis, design.resid, usable, k, robust)
        return self._outcome(
            splits, design.resid, design.df_resid, design.lags, robust, design.note
        )

    def _variable(self: Any, sample: Sample, complete: Array) -> Array:
        """(series, N) what decides the regime at each complete row."""
        if self.threshold_variable is None:
            return lag_columns(sample.series, [self.delay], len(complete))[
                :, 0, complete
            ]
        return outside.lagged(self.threshold_variable, sample, self.delay, complete)

    def _usable(self: Any, variable: Array, k: int, df_resid: Array) -> Array:
        """After which of the sorted rows a split may come."""
        ordered, nobs = np.sort(variable), variable.shape[-1]
        low, high = self.trim if self.threshold is None else (0, 1)
        first = max(int(np.floor(low * nobs)), 2 * k)
        last = min(int(np.ceil(high * nobs)), nobs - 2 * k)
        if first > last or df_resid.min() < 2 * k:
            raise NotApplicableError(
                f"{nobs} observations are too few for two regimes of {k} "
                "coefficients each. Use a lower order or a longer series."
            )
        rounding = 1e-12 * (ordered[:, -1:] - ordered[:, :1])
        sizes = np.arange(1, nobs)
        usable = (np.diff(ordered) > rounding) & (sizes >= first) & (sizes <= last)
        fault = (
            "the threshold variable is tied throughout the trimmed range, so no "
            "threshold splits it. Widen trim."
        )
        if self.threshold is not None:
            usable &= sizes == (ordered <= self.threshold + rounding).sum(-1)[:, None]
            fault = (
                f"threshold={self.threshold:g} leaves fewer than {2 * k} observations "
                f"in one regime. The threshold variable runs from {ordered[0, 0]:.6g} "
                f"to {ordered[0, -1]:.6g}; choose a value well inside that."
            )
        if not usable.any(axis=-1).all():
            raise NotApplicableError(fault)
        return usable

    def _outcome(
        self: Any,
        splits: Splits,
        resid: Array,
        df_resid: Array,
        lags: tuple[int, ...],
        robust: bool,
        note: str,
    ) -> Outcome:
        nobs, k, values = resid.shape[-1], len(lags) + 1, splits.gains
        if not robust:
            total = np.vecdot(resid, resid)[:, None]
            left = np.maximum(total - values, 1e-15 * total)
            values = nobs * values / (left if self._is_ratio else total)

        def as_chi2(x: Array) -> Array:
            """Bartlett's correction, which all but gives one split its F tail."""
            if robust:
                return x
            change = x / nobs if self._is_ratio else -np.minimum(x / nobs, 1 - 1e-15)
            return (df_resid - k / 2 - 1) * np.abs(np.log1p(change))

        def directions(row: int) -> Array:
            (places,) = splits.usable[row].nonzero()
            return splits.directions(row, evenly(places, _NODES))

        counts = splits.usable.sum(axis=-1)
        law: Any = AverageLaw(k, self.summary == "exp", directions, as_chi2)
        if self.summary == "sup":
            statistic = level = values.max(axis=-1)
            law = SupremumLaw(k, splits.duration, counts - 1, as_chi2)
        elif self.summary == "ave":
            statistic = level = values.sum(axis=-1) / counts
        else:
            shares = splits.usable / counts[:, None]
            statistic = special.logsumexp(values / 2, axis=-1, b=shares)
            level = 2 * statistic
        if self.threshold is None:
            best = splits.thresholds[0, values[0].argmax()]
            best *= abs(best) >= 1e-12 * np.ptp(splits.thresholds[0])
            note = join_notes(note, f"the best threshold is {best + 0:.6g}.")
        note = join_notes(note, outside.matching_note(self.threshold_variable))
        if isinstance(self.threshold_variable, str) and self.delay == 1:
            before = f"the regime follows {self.threshold_variable} one step earlier."
            note = join_notes(note, f"{before} For the same date, pass delay=0.")
        # Replicates can differ in their order, which a tail area evens out.
        evidence = -special.chdtrc(k, level.clip(0))
        return Outcome(statistic, law, max(lags, default=0), evidence, note)


@dataclass(frozen=True)
class ThresholdLR(_ThresholdTest):
    __doc__ = f"""Chan's (1991) likelihood ratio test against two regimes.

    The constant and the lags switch; other regressors are common to both regimes.

    Parameters
    ----------
    order : int, optional
        The order of the autoregression; by default the model's own.
    delay : int
        The lag of the series that decides the regime.
    trim : (float, float)
        The quantiles between which the threshold is sought.{_SHARED_PARAMETERS}"""

    order: int | None = None
    delay: int = 1
    trim: tuple[float, float] = (0.25, 0.75)
    title = "Chan threshold LR"
    description = "one autoregression against two, split at a threshold"
    _is_ratio = True

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        return self._on_autoregression(sample, robust=False)


@dataclass(frozen=True)
class ThresholdLM(_ThresholdTest):
    __doc__ = f"""The supremum score test for a threshold, which suits ARMA fits too.

    The constant and the autoregressive terms switch, and the moving average is common
    to both regimes. With a moving average, at most {MOST_FILTERED} evenly spread
    thresholds are tried.

    Parameters
    ----------
    delay : int
        The lag of the series that decides the regime.
    robust : bool
        Allow for volatility clustering, as Hansen (1996) does.
    order : int, optional
        The order of an autoregression to use in place of the fitted model.
    trim : (float, float)
        The quantiles between which the threshold is sought.{_SHARED_PARAMETERS}"""

    delay: int = 1
    robust: bool = False
    order: int | None = None
    trim: tuple[float, float] = (0.25, 0.75)
    title = "Threshold sup-LM"
    description = "residual against a second regime, split at a threshold"
    _is_ratio = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_flag("robust", self.robust)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        if self.order is not None or not _is_unbroken_arma(sample):
            return self._on_autoregression(sample, self.robust)
        rows = np.arange(len(sample))[:, None]
        return merge([(row, self._on_arma(take_rows(sample, row))) for row in rows])

    def _on_arma(self, sample: Sample) -> Outcome:
        polynomials = [f.polynomials[0] for f in arma_of(sample).factors or ()]
        ma = reduce(np.convolve, polynomials[2:])
        used = {int(lag) for ar in polynomials[:2] for lag in np.flatnonzero(ar)[1:]}
        lags = tuple(
            sorted(used | {self.delay if self.threshold_variable is None else 1})
        )
        count = min(sample.nobs, sample.series.shape[-1] - lags[-1])
        if self.threshold_variable is not None:
            known = outside.values_of(self.threshold_variable, sample).shape[-1]
            count = min(count, known - self.delay)
        check_cells(count, 3 * MOST_FILTERED * (len(lags) + 1))
        if count < 6 * (len(lags) + 1):
            raise NotApplicableError(
                f"lag {lags[-1]} leaves {max(count, 0)} observations, too few for two "
                "regimes. Use a shorter delay or a longer series."
            )
        past = standardize(lag_columns(sample.series[0], lags, count))
        own = np.vstack([np.ones(count), past])
        linear = [lfilter([1], ma, own), fit_basis(sample)[0, :, -count:]]
        basis = orthonormalize(np.vstack(linear))
        resid = project_off(sample.standardized(1)[:, -count:], basis)
        df_resid = count - rank(basis[None])
        variable = self._variable(sample, np.ones(count, dtype=bool))
        usable = self._usable(variable, len(own), df_resid)
        splits = filtered_scan(
            variable[0], own, basis, resid[0], usable[0], ma, self.robust
        )
        return self._outcome(splits, resid, df_resid, lags, self.robust, "")


def _is_unbroken_arma(sample: Sample) -> bool:
    """Whether the factors are AR, seasonal AR, MA and seasonal MA, of ``series``."""
    equation = equation_of(sample)
    is_arma = equation.ar_lags is None and equation.removed is not None
    has_factors = len(arma_of(sample).factors or ()) == 4
    is_unbroken = not (sample.has_gaps or np.isnan(sample.series).any())
    return is_arma and has_factors and is_unbroken


@dataclass(frozen=True)
class TsayThreshold:
    """Tsay's (1989) test on the recursive residuals of an arranged autoregression.

    Parameters
    ----------
    order : int, optional
        The order of the autoregression; by default the model's own.
    delay : int
        The lag of the series by which the rows are sorted. Ties stay in time order.
    n_init : int, optional
        The rows that start the recursion: by default 40, or half of a short sample.
    """

    order: int | None = None
    delay: int = 1
    n_init: int | None = None
    title = "Tsay threshold"
    detects = "mean"
    uses_lags = False
    description = "recursive residuals, in order of an earlier value, against the lags"

    def __post_init__(self) -> None:
        check_optional_integer("order", self.order, 1)
        check_integer("delay", self.delay, 1)
        check_optional_integer("n_init", self.n_init, 2)

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Compute the statistic for every row of ``sample``; ``lags`` is unused."""
        equation = equation_of(sample)
        has_lags = self.order or equation.ar_lags != ()
        with_lag = None if has_lags or equation.inputs is None else self.delay
        needs = (("series", self.delay),)
        return by_design(sample, self.order, self._test, _width, needs, with_lag)

    def _test(self, design: Design) -> Outcome:
        nobs, size = design.nobs, len(design.lags) + 1
        start = self.n_init or max(min(40, nobs // 2), size + 1)
        df_resid = design.df_resid - start
        if start < size or df_resid.min() < 2:
            raise NotApplicableError(
                f"starting from {start} of {nobs} rows leaves too few on one side "
                f"for {size} coefficients. Change n_init, or use a lower order."
            )
        _, basis, resid = arranged(
            design.lagged("series", self.delay), design.basis, design.resid
        )
        own = basis[..., :size]
        gram = running_products(own, own)[:, start - 1 : -1]
        extremes = np.linalg.eigvalsh(gram[:, 0])
        if (extremes[:, 0] <= 1e-12 * extremes[:, -1]).any():
            raise NotApplicableError(
                f"the first {start} sorted rows are collinear, as heavy ties make "
                "them. Raise n_init, or use threshold_lr."
            )
        moments = np.cumsum(own * resid[..., None], axis=1)[:, start - 1 : -1]
        later = own[:, start:]
        leverage = solve(gram, later)
        errors = resid[:, start:] - np.vecdot(leverage, moments)
        errors = (errors / np.sqrt(1 + np.vecdot(leverage, later)))[:, None]
        left = project_off(errors, orthonormalize(later.mT))
        total, ssr = np.vecdot(errors, errors)[:, 0], np.vecdot(left, left)[:, 0]
        statistic = (total - ssr) / size / (ssr / df_resid)
        law = FisherF(size, df_resid)
        return Outcome(
            statistic, law, max(design.lags), -law.sf(statistic), design.note
        )
