"""The batch of residuals that every test receives.

Users' tests see `Sample`'s public attributes. The package's own stages also use the
functions below it, and nothing outside `_core` reads its private attributes.
"""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from .._numerics.arrays import Array, lagged_products
from .errors import NotApplicableError
from .structure import Arma, Equation, Factor, Regressors, Structure, Volatility

# A function maps (rows, n) residuals to a new array, and may have ``is_odd``.
Power = int | str | Callable[[Array], Array]
_Found = TypeVar("_Found")
_Self = TypeVar("_Self", bound="Sample")


@dataclass(frozen=True, eq=False)
class Sample:
    """Residuals of one null model, for one series or a batch of replicates.

    The package builds samples and passes them to each test's ``compute``. Every
    array has one row for each series and runs forward in time along the last
    axis. Tests share these arrays, so they are read-only.

    Attributes
    ----------
    resid : ndarray, shape (rows, n)
        The innovations. A missing date is NaN, in the same place in every row.
    series : ndarray, shape (rows, >= n)
        The stationary series behind them, ending at the same date.
    model_df : int
        The number of estimated ARMA terms.
    period : int
        The model's seasonal period, or 0.
    """

    resid: Array
    series: Array
    model_df: int = 0
    period: int = 0
    _structure: Structure = field(default_factory=Structure, repr=False)
    _cache: dict[Any, Array] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("resid", "series"):
            view = np.asarray(getattr(self, name), dtype=float).view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)

    def __len__(self) -> int:
        return len(self.resid)

    @cached_property
    def _present(self) -> Array:
        return ~np.isnan(self.resid[0])

    @cached_property
    def nobs(self) -> int:
        """The number of residuals in each row, not counting missing dates."""
        return int(np.count_nonzero(self._present))

    @property
    def has_gaps(self) -> bool:
        """Whether any date is missing."""
        return self.nobs < self.resid.shape[-1]

    def standardized(self, power: Power) -> Array:
        """A power of the residuals, with mean 0 and variance 1 in each row.

        Parameters
        ----------
        power : int, "abs" or "logsquare"
            The function to apply.

        Returns
        -------
        ndarray, shape (rows, n)
            Missing dates hold 0, so that they drop out of sums of products.
        """
        if power not in self._cache:
            resid = self.resid[:, self._present] if self.has_gaps else self.resid
            values = _transform(resid, power, self._structure.two_valued)
            if self.has_gaps:
                self._cache[power] = np.zeros(self.resid.shape)
                self._cache[power][:, self._present] = values
            else:
                self._cache[power] = values
            self._cache[power].flags.writeable = False
        return self._cache[power]

    def correlations(self, r: Power, s: Power, lags: int) -> Array:
        """Generalized correlations corr(e_t^r, e_{t-k}^s) for k = 1..lags.

        Parameters
        ----------
        r, s : int, "abs" or "logsquare"
            The power of today's residual and of the earlier one.
        lags : int
            The largest lag.

        Returns
        -------
        ndarray, shape (rows, lags)
            With missing dates, each uses the complete pairs and is scaled to
            have the variance that it would have in ``nobs`` unbroken values.
        """
        known = self._cache.get((r, s))
        if known is None or known.shape[-1] < lags:
            first = 1 if known is None else known.shape[-1] + 1
            more = self._correlations(r, s, first, lags)
            known = more if known is None else np.hstack([known, more])
            known.flags.writeable = False
            self._cache[r, s] = known
        return known[:, :lags]

    def _correlations(self, r: Power, s: Power, first: int, last: int) -> Array:
        sums = lagged_products(self._today(r), self.standardized(s), first, last)
        if self.has_gaps:
            sums = sums * self._gap_scale(first, last)
        return sums / self.nobs

    def _today(self, power: Power) -> Array:
        return self.standardized(power)

    def _gap_scale(self, first: int, last: int) -> Array:
        present = self._present.astype(float)
        pairs = np.rint(lagged_products(present, present, first, last))
        if not pairs.all():
            raise NotApplicableError(
                f"so many dates are missing that no two residuals are "
                f"{first + pairs.argmin()} steps apart. Use fewer lags, or model the "
                "series at the frequency at which it is observed."
            )
        return np.sqrt((self.nobs - np.arange(first, last + 1)) / pairs)

    def _take(self: _Self, rows: Array) -> _Self:
        return replace(
            self,
            resid=self.resid[rows],
            series=self.series[rows],
            _structure=self._structure.take(rows),
        )


def fitted_sample(
    resid: Array, series: Array, model_df: int = 0, period: int = 0, **parts: Any
) -> Sample:
    """A sample with the model behind it; ``parts`` are the fields of `Structure`."""
    return Sample(resid, series, model_df, period, Structure(**parts))


def with_parts(sample: Sample, **parts: Any) -> Sample:
    """The same residuals, with some fields of `Structure` replaced."""
    return replace(sample, _structure=replace(sample._structure, **parts))


def replicated(
    sample: Sample, resid: Array, series: Array, factors: tuple[Factor, ...]
) -> Sample:
    """Refits of one series' model, with new residuals and ARMA polynomials."""
    structure = sample._structure.take(np.zeros(len(resid), dtype=int))
    structure = replace(structure, arma=replace(structure.arma, factors=factors))
    return replace(sample, resid=resid, series=series, _structure=structure)


def take_rows(sample: Sample, rows: Array) -> Sample:
    """The sample of some of the series; ``rows`` are distinct and in order."""
    return sample if len(rows) == len(sample) else sample._take(rows)


def arma_of(sample: Sample) -> Arma:
    """The fitted ARMA terms."""
    return sample._structure.arma


def ar_polynomial(sample: Sample) -> Array:
    """The first series' lag polynomial after an autoregression, if it is known."""
    factors = sample._structure.arma.factors
    return factors[0].polynomials[0] if factors else np.ones(1)


def equation_of(sample: Sample) -> Equation:
    """The fitted mean, as a regression."""
    return sample._structure.equation


def regressors_of(sample: Sample) -> Regressors | None:
    """The user's regressors, at every date up to the last residual."""
    return sample._structure.regressors


def volatility_of(sample: Sample) -> Volatility | None:
    """The fitted volatility model, if there is one."""
    return sample._structure.volatility


def takes_two_values(sample: Sample) -> bool:
    """Whether the data take only two values."""
    return sample._structure.two_valued


def present_dates(sample: Sample) -> Array:
    """Which dates have a residual."""
    return sample._present


def gap_scale(sample: Sample, lags: int) -> Array:
    """What `Sample.correlations` multiplies each lag by, for its missing pairs."""
    return sample._gap_scale(1, lags)


def remembered(sample: Sample, key: Hashable, compute: Callable[[], Array]) -> Array:
    """Compute once what several tests on one sample share."""
    if key not in sample._cache:
        sample._cache[key] = compute()
    return sample._cache[key]


def isolating_failures(
    compute: Callable[[Sample], _Found], sample: Sample, rows: Array | None = None
) -> Iterator[tuple[Array, _Found | NotApplicableError]]:
    """Halve a batch that fails until each series at fault stands alone."""
    rows = np.arange(len(sample)) if rows is None else rows
    try:
        found = compute(take_rows(sample, rows))
    except NotApplicableError as error:
        if len(rows) == 1:
            yield rows, error
        else:
            for half in np.array_split(rows, 2):
                yield from isolating_failures(compute, sample, half)
    else:
        yield rows, found


def is_odd(power: Power) -> bool:
    """Whether a power keeps the residual's sign."""
    if callable(power):
        return bool(getattr(power, "is_odd", False))
    return not isinstance(power, str) and power % 2 == 1


def _transform(resid: Array, power: Power, two_valued: bool) -> Array:
    nobs = resid.shape[-1]
    if two_valued and not is_odd(power):
        raise NotApplicableError(
            "the series takes only two values, so its squares are constant (for "
            "+1/-1) or a linear function of it. Test its levels instead, with "
            "tests='ljung_box'."
        )
    if not resid.any(axis=-1).all():
        raise NotApplicableError(
            "the residuals are all zero, so there is nothing to test."
        )
    if callable(power):
        values = power(resid)
    elif power in (1, 2):
        values = resid.copy() if power == 1 else resid * resid
    else:
        values = resid / np.abs(resid).max(axis=-1, keepdims=True)
    if power == "abs":
        values = np.abs(values)
    elif power == "logsquare":
        if (np.abs(values) < 1e-11).any():
            raise NotApplicableError(
                "a residual is zero, and the log of its square is infinite. Use "
                "transform='abs' or transform='square'."
            )
        values = np.log(values * values)
    elif power not in (1, 2) and not callable(power):
        values = values ** int(power)
    mean = values.sum(axis=-1, keepdims=True) / nobs
    values -= mean
    if power == 2:  # keeps the fourth powers within floating point's range
        values /= mean
        mean = np.ones_like(mean)
    scale = np.sqrt(np.vecdot(values, values) / nobs)[:, None]
    if (scale <= 1e-9 * np.abs(mean)).any():
        raise NotApplicableError(
            "the residuals all have the same size, so their squares are constant. "
            "Test their levels instead, with tests='ljung_box'."
        )
    values *= 1 / scale
    return values
