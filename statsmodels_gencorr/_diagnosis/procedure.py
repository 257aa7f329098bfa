"""From a batch of residuals to the four p-values and the verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np
from scipy import stats

from .._core.errors import NotApplicableError
from .._core.sample import (
    Sample,
    equation_of,
    isolating_failures,
    present_dates,
    remembered,
    take_rows,
    takes_two_values,
    volatility_of,
)
from .._numerics.arrays import Array, batch_size, batches
from .._statistics.base import Outcome
from . import tuning
from .combination import TermTests, cauchy_combination
from .effects import Effects, mean_effect, variance_effect
from .lagged import LaggedData, check_room
from .mean import MeanTests, mean_tests
from .variance import asymmetry_tests, sizes_and_signs, variance_tests

PARTS = ("overall", "mean", "variance", "asymmetry")
PVALUES = ("pvalue", "pvalue_mean", "pvalue_variance", "pvalue_asymmetry")
MIN_NOBS = 40
MAX_LAGS = 24
# Many arrays are in use at once, so batches are this much smaller.
_WIDTH = 16
_VERDICTS = np.array(["linear", "both", "mean", "variance", ""])


@dataclass(frozen=True)
class Scope:
    """Where to look: at lags 1 to ``lags``, and at ``period`` unless it is 0.

    None asks for the default. ``guards_ties`` keeps the limits safe for a series that
    is mostly one value. ``regressors`` are the names of those to test, or True for all
    that can be.
    """

    lags: int | None = None
    period: int | None = None
    guards_ties: bool = False
    regressors: bool | tuple[str, ...] = True

    @property
    def names(self) -> tuple[str, ...]:
        """The regressors to test, once they are filled in."""
        return self.regressors if isinstance(self.regressors, tuple) else ()

    @property
    def width(self) -> int:
        """The number of p-values in `ComponentTests`."""
        return len(PARTS) + bool(self.names) + len(self.names)

    def within(self, nobs: int) -> "Scope":
        """Fill in the default lags, and leave out a season that hardly recurs."""
        default = min(int(np.log(nobs)), tuning.MAX_DEFAULT_LAGS)
        period = self.period if 1 < (self.period or 0) <= nobs // 4 else 0
        return replace(self, lags=self.lags or default, period=period)

    @property
    def weights(self) -> dict[int, float]:
        """Each lag's weight, which falls with it; the season counts as lag 2."""
        lags = {lag: lag for lag in range(1, (self.lags or 1) + 1)}
        lags |= {self.period: 2} if self.period else {}
        return {lag: rank**-tuning.LAG_DECAY for lag, rank in lags.items()}


@dataclass(frozen=True, eq=False)
class ComponentTests:
    """The p-values of each row, and the tests behind them.

    ``pvalues`` has a column for each of `PARTS`. If regressors are tested, one for them
    all and one for each follow. ``directions`` is, for each term of ``asymmetry``, 1
    where a rise is followed by larger residuals than a fall, and -1 otherwise.
    """

    pvalues: Array
    of_mean: MeanTests
    variance: TermTests
    asymmetry: TermTests
    directions: Array

    @property
    def mean(self) -> TermTests:
        """The robust tests of the mean against the series' own past."""
        return self.of_mean.robust

    def effects(self, row: int, level: float) -> Effects:
        """Measure each part of one row whose p-value is at most ``level``."""
        found, mean, tests = Effects(), self.of_mean, self.variance
        if self.pvalues[row, 1] <= level:
            effect, curve = mean_effect(mean, row)
            found = found._replace(mean=effect, curve=curve)
        if self.pvalues[row, 2] <= level:
            lag = tests.terms[(tests.pvalues[row] / tests.weights).argmin()].lag
            effect = variance_effect(mean.remainder[row], mean.data, row, lag)
            found = found._replace(variance=effect)
        return found


def examine(sample: Sample, scope: Scope, signs_only: bool = False) -> ComponentTests:
    """Run the tests on each row. If ``signs_only``, the variance is left out."""
    scope = scope.within(sample.nobs)
    check_size(sample, scope)
    _check_values(sample)
    lags = scope.weights
    data = LaggedData.of(sample, max([*lags, *(equation_of(sample).ar_lags or ())]))
    mean = mean_tests(
        sample, data, lags, scope.names, not signs_only, scope.guards_ties
    )
    sizes, signs = sizes_and_signs(mean.remainder, data)
    asymmetry, directions = asymmetry_tests(sizes, signs, data, lags)
    variance = asymmetry
    if not signs_only:
        is_fitted = volatility_of(sample) is not None
        share = tuning.FITTED_ASYMMETRY_SHARE if is_fitted else tuning.ASYMMETRY_SHARE
        variance = variance_tests(sizes, data, lags).joined(asymmetry, share)
    share = tuning.MEAN_SHARE_WITH_REGRESSORS if scope.names else tuning.MEAN_SHARE
    overall = cauchy_combination(
        np.stack([mean.with_regressors(mean.plain), variance.pvalue], axis=-1),
        np.array([share, 1 - share]),
    )
    parts = [
        overall,
        mean.with_regressors(mean.robust),
        variance.pvalue,
        asymmetry.pvalue,
    ]
    if mean.regressors is not None:
        parts += [mean.regressors.pvalue, *mean.regressors.each.T]
    return ComponentTests(
        np.stack(parts, axis=-1), mean, variance, asymmetry, directions
    )


def examine_each(
    sample: Sample, scope: Scope
) -> Iterator[tuple[Array, ComponentTests | NotApplicableError]]:
    """As `examine`, a few rows at a time, and with each failure kept to its row."""
    for rows in _blocks(sample):
        yield from isolating_failures(partial(examine, scope=scope), sample, rows)


def _blocks(sample: Sample) -> list[Array]:
    rows, size = np.arange(len(sample)), batch_size(_WIDTH * sample.resid.shape[-1])
    return [rows[block] for block in batches(len(rows), size)]


def check_size(sample: Sample, scope: Scope) -> None:
    """Refuse a sample that is too short or too long for these lags."""
    if sample.nobs < MIN_NOBS:
        raise NotApplicableError(
            f"The diagnosis needs at least {MIN_NOBS} residuals; there are "
            f"{sample.nobs}. Use a longer series, or linearity_test with "
            "method='bootstrap'."
        )
    check_room(sample, list(scope.weights))


def _check_values(sample: Sample) -> None:
    resid = sample.resid[:, present_dates(sample)] if sample.has_gaps else sample.resid
    low, high = resid.min(axis=-1, keepdims=True), resid.max(axis=-1, keepdims=True)
    inside = np.minimum(resid - low, high - resid) > 1e-9 * (high - low)
    if takes_two_values(sample) or not inside.any(axis=-1).all():
        raise NotApplicableError(
            "The series or its residuals take only two values, so the mean fixes the "
            "variance and the diagnosis cannot tell them apart. Test for dependence "
            "with tests='ljung_box', or fit a logit model."
        )


def verdicts(pvalues: Array, alpha: float) -> Array:
    """Name the parts that reject; if only the whole does, the nearer part."""
    overall, mean, variance = pvalues[..., 0], pvalues[..., 1], pvalues[..., 2]
    both = np.maximum(mean, variance) <= alpha
    cases = np.array([overall > alpha, both, mean <= variance, mean > variance])
    return np.asarray(_VERDICTS[np.where(cases.any(axis=0), cases.argmax(axis=0), -1)])


@dataclass(frozen=True)
class Part:
    """One p-value as a test, for resampling."""

    place: int
    scope: Scope
    signs_only: bool
    uses_lags: ClassVar[bool] = False
    name: ClassVar[str] = "diagnosis"

    def compute(self, sample: Sample, lags: int) -> Outcome:
        """Minus the log p-value. The parts of one sample share the work."""
        key = self.scope, self.signs_only
        pvalues = remembered(sample, key, partial(self._every_part, sample))
        return Outcome(-np.log(pvalues[:, self.place]), stats.expon)

    def _every_part(self, sample: Sample) -> Array:
        parts = (take_rows(sample, rows) for rows in _blocks(sample))
        return np.vstack(
            [examine(p, self.scope, self.signs_only).pvalues for p in parts]
        )
