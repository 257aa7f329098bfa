"""Which tests run, at which lags."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from .._core.checks import check_integer, is_integer
from .._core.errors import NotApplicableError
from .._core.sample import Sample, arma_of, volatility_of
from .._core.vector import VectorSample
from .._nulls.base import Null
from .._statistics import catalogue
from .._statistics.base import HypothesisTest
from .._statistics.correlations import default_lags
from .._statistics.outside import at_dates, is_dated
from .._statistics.regressors import rows_to_test
from .._statistics.seasonal import Seasonal
from .._statistics.traits import Traits, label_of, traits_of
from .._statistics.vector import forms
from .._statistics.vector.serial import BreuschGodfrey
from .._statistics.volatility import LiMak

MAX_ROWS = 10_000
_RULES = ("auto", "sqrt")


@dataclass(frozen=True)
class Row:
    """One line of a table. ``lags`` is None where each series picks its own."""

    test: HypothesisTest
    label: str
    lags: int | None
    traits: Traits

    @classmethod
    def of(cls, test: HypothesisTest, label: str, lags: int | None) -> "Row":
        """The row of a test, with its optional attributes."""
        return cls(test, label, lags, traits_of(test))


@dataclass(frozen=True)
class Battery:
    """The tests and lags that were asked for, before any data are seen.

    ``named`` says that the user listed the tests, and ``strict`` that a series on
    which one of them fails has no result.
    ``portmanteau`` says that the question is lack of fit, not linearity.
    """

    tests: catalogue.Tests
    lags: tuple[int, ...] | str | None
    named: bool
    strict: bool
    portmanteau: bool = False

    @classmethod
    def of(cls, tests: Any, lags: Any, portmanteau: bool = False) -> "Battery":
        """Check the user's ``tests`` and ``lags``."""
        is_all = isinstance(tests, str) and tests.lower() == "all"
        named = tests is not None and not is_all
        if named:
            chosen = catalogue.resolve(tests)
        elif is_all:
            chosen = catalogue.EVERY_TEST
        elif portmanteau:
            chosen = (*catalogue.PORTMANTEAU, LiMak())
        else:
            chosen = catalogue.LINEARITY
        return cls(chosen, _check_lags(lags), named, named, portmanteau)

    @property
    def is_everything(self) -> bool:
        """Whether this is ``tests="all"``."""
        return not self.named and self.tests in (catalogue.EVERY_TEST, forms.EVERY_TEST)

    @property
    def has_dates(self) -> bool:
        """Whether a test must be matched to each series' own dates."""
        return any(map(is_dated, self.tests))

    def for_vectors(self) -> "Battery":
        """The same request, of a vector model."""
        if self.lags == "auto":
            raise ValueError(
                "lags='auto' has no vector form. Give a number, or leave lags out."
            )
        if self.is_everything:
            return replace(self, tests=forms.EVERY_TEST)
        if self.portmanteau and not self.named:
            return replace(self, tests=forms.PORTMANTEAU)
        return self

    def rows(self, null: Null) -> list[Row]:
        """One row for each test and lag. Their order does not depend on the sample."""
        sample = null.sample
        keeps_all = self.named or volatility_of(sample) is not None
        period = sample.period or null.calendar_period
        rows = []
        for test, label in _distinct(self.tests):
            traits = traits_of(test)
            if traits.needs_volatility and not keeps_all:
                continue
            if traits.needs_regressors and not (
                self.named or len(rows_to_test(sample))
            ):
                continue
            if isinstance(test, Seasonal) and not test.period and period > 1:
                test = replace(test, period=period)
            if is_dated(test):
                test = at_dates(test, sample, null.labels[0].index)
            if isinstance(sample, VectorSample):
                test = forms.vector_form(test)
                needs_terms = isinstance(test, BreuschGodfrey)
                if needs_terms and sample.is_only_counted and not self.named:
                    continue
            rows += [
                Row(test, label, lags, traits)
                for lags in self._lags(test, traits, sample, period)
            ]
        return rows

    def _lags(
        self, test: HypothesisTest, traits: Traits, sample: Sample, period: int
    ) -> tuple[int | None, ...]:
        lags = default_lags(sample.nobs)
        if not traits.uses_lags:
            return (lags,)
        if isinstance(self.lags, tuple):
            return self.lags
        if isinstance(test, Seasonal):
            return (_seasonal_lags(sample, test.period or 1),)
        if self.lags == "sqrt":
            return (math.isqrt(sample.nobs),)
        if traits.own_lags is not None:
            return (traits.own_lags(sample.nobs),)
        if self.lags == "auto":
            # The rule reads the squares, which say nothing about the fit's own lags.
            return (portmanteau_lags(sample, period) if traits.on_levels else None,)
        if self.portmanteau or (traits.on_levels and lags <= _fitted_lags(sample) + 1):
            return (portmanteau_lags(sample, period),)
        return (lags,)


def largest_lags(nobs: int) -> int:
    """Beyond this, a correlation rests on fewer than half of the residuals."""
    return nobs // 2


def check_lags_fit(lags: int, nobs: int) -> None:
    """Refuse more lags than the sample can bear."""
    if lags > largest_lags(nobs):
        raise NotApplicableError(
            f"lags={lags} is too many: {nobs} residuals allow at most "
            f"{largest_lags(nobs)}. Use fewer lags or a longer series."
        )


def portmanteau_lags(sample: Sample, period: int) -> int:
    """Ten lags or two seasons, within a fifth of the sample, and clear of the fit's."""
    if not sample.period and period > largest_lags(sample.nobs):
        period = 0  # the dates' season is out of reach, so more lags would only dilute
    usual = min(max(10, 2 * period), sample.nobs // 5)
    lags = max(usual, period, _fitted_lags(sample) + 5)
    return min(lags, largest_lags(sample.nobs))


def _seasonal_lags(sample: Sample, period: int) -> int:
    """Three seasons, or two beyond the model's seasonal terms, if they fit."""
    factors = arma_of(sample).factors or ()
    terms = sum(lag % period == 0 for factor in factors for lag in factor.free_lags)
    seasons = min(max(3, terms + 2), largest_lags(sample.nobs) // period)
    return max(seasons, 1) * period


def _fitted_lags(sample: Sample) -> int:
    """A subset or seasonal model reaches further than its number of terms."""
    if isinstance(sample, VectorSample):
        return math.ceil(sample.model_df / sample.width**2)
    return max(sample.model_df, arma_of(sample).reach)


def _distinct(tests: catalogue.Tests) -> list[tuple[HypothesisTest, str]]:
    """Drop repeats, which would distort the adjustment, and number shared labels."""
    seen: Counter[str] = Counter()
    kept: list[tuple[HypothesisTest, str]] = []
    for test in tests:
        label = label_of(test)
        if seen[label] and any(test == earlier for earlier, _ in kept):
            continue
        seen[label] += 1
        kept.append((test, label if seen[label] == 1 else f"{label} #{seen[label]}"))
    return kept


def _check_lags(lags: Any) -> tuple[int, ...] | str | None:
    if lags is None or (isinstance(lags, str) and lags in _RULES):
        return lags
    if is_integer(lags):
        lags = [lags]
    if isinstance(lags, str) or not isinstance(lags, Iterable):
        raise (ValueError if isinstance(lags, str) else TypeError)(
            "lags must be an integer, a sequence of integers, 'auto' or 'sqrt'; got "
            f"{lags!r}."
        )
    values = list(islice(lags, MAX_ROWS + 1))
    if not 0 < len(values) <= MAX_ROWS:
        raise ValueError(f"lags must hold from 1 to {MAX_ROWS:,} values.")
    return tuple(dict.fromkeys(check_integer("lags", lag, 1) for lag in values))
