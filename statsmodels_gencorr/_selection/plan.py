"""What every candidate shares: its terms, its sample, and the rows held back."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .._core.notes import Notes
from .._core.wording import counted
from .._models.design import Design
from .._models.estimation import least_squares
from .._models.forecast import RegimeForecast
from .._models.specification import Lags, split_lags, up_to
from .._nulls.base import order_of
from .._numerics.arrays import Array
from .._numerics.autoregression import default_maxlag
from .._numerics.criteria import penalty
from .._numerics.polynomials import apply_filter
from .mean import PASSING, SharedMean
from .units import Units

# A regime model tries at least this order, and no delay beyond the longest.
_LEAST_ORDER, _LONGEST_DELAY = 3, 8
# The smallest regime should have two rows for each lag.
_ROWS_PER_LAG = 2 / 0.15
# The held-back error stops at a break, if so many rows come before it.
_FEWEST_SCORED = 10
# A label names at most this many regressors.
_MOST_NAMED = 3


# Estimates by model. A fit starts from any that are there, and leaves its own.
Starts = dict[Hashable, Array]


class Candidate(NamedTuple):
    """A fit, with its likelihood on the common sample and on the models' scale.

    ``results`` builds the library's object, which a forecast does not need.
    ``held_back`` gives its one-step errors on the last rows, after a fit without them.
    ``flaw`` says why it must not be chosen, or gives no text.
    """

    results: Callable[[], Any]
    forecast: Callable[..., RegimeForecast]
    title: str
    llf: float
    parameters: int
    held_back: Callable[[], Array]
    notes: Notes = ()
    flaw: Callable[[], str] = str


@dataclass(frozen=True, eq=False)
class Plan:
    """The sample runs from row ``start``, and its last ``held`` rows are held back.

    ``lags`` are those of the linear model, or of the autoregression nearest to it. The
    rivals pick among ``choices``, and the regime models among ``delays`` too.
    ``is_rescaled`` says that the comparison took a power or differences of its own.
    """

    terms: SharedMean
    units: Units
    lags: Lags
    choices: tuple[Lags, ...]
    delays: Lags
    start: int
    held: int
    is_rescaled: bool = False

    @classmethod
    def of(
        cls, terms: SharedMean, units: Units, telling: Lags, holdout: float, first: int
    ) -> "Plan":
        """Start at row ``first`` or later, with room for the ``telling`` lags."""
        design = terms.design
        rows, seasonal = len(design.endog) - design.lost, design.seasonal_lags
        lags = _best_order(terms) if design.lags is None else design.lags
        order, far = split_lags(sorted({*lags, *seasonal}))
        lags = up_to(order, far)
        far += tuple(lag for lag in telling if lag > max(order, _LONGEST_DELAY))
        near = max(order, _LEAST_ORDER, *(k for k in telling if k not in far))
        roomy = max(int(rows / _ROWS_PER_LAG) - len(far), 1)
        choices = tuple(up_to(k + 1, far) for k in range(min(near, roomy)))
        delays = up_to(min(near, _LONGEST_DELAY), telling)
        longest = max(*lags, *choices[-1], *delays)
        known = design.first_row + longest * terms.in_level
        start = max(design.lost + longest, known, first)
        held = int(holdout * (len(design.endog) - start))
        plan = cls(terms, units, lags, choices, delays, start, held)
        return replace(plan, held=0) if plan.unseen(held) else plan

    def unseen(self, held: int) -> list[str]:
        """The user's regressors that vary only in so many last rows."""
        names, values = self.terms.design.regressors
        values = values[:, self.start :]
        is_flat = np.ptp(values[:, : self.nobs - held], axis=1) == 0
        return list(compress(names, is_flat & (np.ptp(values, axis=1) > 0)))

    @property
    def stop(self) -> int:
        """The number of rows in the series."""
        return len(self.units.observed)

    @property
    def nobs(self) -> int:
        """The number of rows in the common sample."""
        return self.stop - self.start

    @property
    def kept(self) -> int:
        """The number of those that are not held back."""
        return self.nobs - self.held

    @cached_property
    def mean(self) -> SharedMean:
        """The terms, estimated on the whole sample."""
        return self.terms.estimated(self.lags, self.start, self.stop)

    @cached_property
    def early_mean(self) -> SharedMean:
        """The terms as they could be known without the rows held back."""
        cut = self.stop - self.held
        return self.terms.before(cut).estimated(self.lags, self.start, cut)

    @cached_property
    def searched(self) -> "Plan":
        """The plan whose ``lags`` BIC picks among those that the rivals may have."""
        lags = min((self.lags, *self.choices), key=self.ar_bic)
        return self if lags == self.lags else replace(self, lags=lags)

    @cached_property
    def _levelled(self) -> Design:
        return replace(self.mean, removed=tuple(self.mean.sizes)).working

    def ar_bic(self, lags: Lags) -> float:
        """The BIC of an autoregression on the models' scale, but for a constant."""
        return _ar_bic(self._levelled, lags, self.start)

    @property
    def uncounted(self) -> int:
        """The user's seasonal dummies that a design holds in one column."""
        return max(self.terms.own_period - 2, 0)

    def inflation(self, mean: SharedMean, parameters: int) -> float:
        """Akaike's factor from the residuals' variance to that of a new value's error.

        It allows for what the comparison adds. Without that, intervals are as usual.
        """
        if mean.added or mean.curve or self.is_rescaled:
            return (self.nobs + parameters) / max(self.nobs - parameters, 1)
        return 1.0

    @property
    def regressors(self) -> str:
        """The user's regressors, as a label names them."""
        design = self.terms.design
        names = [
            n for n, k in zip(design.exog_names, design.exog_lags, strict=False) if k
        ]
        return (
            counted(len(names), "regressor")
            if names[_MOST_NAMED:]
            else ", ".join(names)
        )

    def criterion(self, candidate: Candidate, name: str = "bic") -> float:
        """An information criterion on the common sample, in the user's units."""
        price = penalty(name, self.nobs)
        return float(price * candidate.parameters - 2 * self.llf(candidate))

    def llf(self, candidate: Candidate) -> float:
        """The log-likelihood of the user's own values, whatever the models' scale."""
        return float(candidate.llf) + self.units.log_jacobian(self.start)

    def later_errors(self, columns: Array) -> Array:
        """A regression's errors on the rows held back, after a fit to the others."""
        early, later = np.split(columns, [self.kept], axis=1)
        return (
            later[-1] - least_squares(early[:-1], early[-1]).coefficients @ later[:-1]
        )

    @cached_property
    def scored(self) -> Array:
        """Which held-back rows show the models, and not an irregularity among them.

        No model could know an outlier, its return through the lags, or a break.
        """
        found, cut = self.terms.irregularities, self.stop - self.held
        marks, differences = np.zeros(self.stop), self.terms.design.differences
        marks[[f.place for f in found if f.kind in PASSING and f.place >= cut]] = 1
        lags = (0, *self.lags, *self.choices[-1])
        taps = np.convolve(np.bincount(lags), np.abs(differences))
        is_scored = apply_filter(marks, taps)[cut:] == 0
        breaks = [
            f.place - cut for f in found if f.kind not in PASSING and f.place >= cut
        ]
        if breaks and is_scored[: min(breaks)].sum() >= _FEWEST_SCORED:
            is_scored[min(breaks) :] = False
        return np.asarray(is_scored)

    def rmse(self, errors: Array) -> float:
        """The size of the `scored` errors, in the user's units."""
        errors = self.units.errors(errors)[self.scored]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def ar_title(lags: Lags) -> str:
    """'AR(2)', or 'AR([1, 12])'."""
    order = order_of(lags)
    return f"AR({order if isinstance(order, int) else list(order)})"


def _ar_bic(design: Design, lags: Lags, start: int) -> float:
    nobs = len(design.endog) - start
    ssr = design.whiten(design.regression(lags, start))[1].clip(1e-300)
    return float(nobs * np.log(ssr) + len(lags) * penalty("bic", nobs))


def _best_order(terms: SharedMean) -> Lags:
    """The autoregression that BIC picks for the series less its level."""
    design, stop = terms.design, len(terms.design.endog)
    far, largest = design.seasonal_lags, default_maxlag(stop - design.lost)
    mean = terms.estimated((), design.first_row, stop)
    working = replace(mean, removed=tuple(mean.sizes)).working
    start = design.first_row + max((largest, *far))
    orders = (up_to(order, far) for order in range(largest + 1))
    return min(orders, key=lambda lags: _ar_bic(working, lags, start))
