"""The threshold and smooth-transition candidates."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._core.curves import Curve
from .._core.notes import Note, has_kind, of_severity
from .._models.model import regression_of
from .._models.regression import RegimeRegression
from .._models.setar import SETAR
from .._models.specification import (
    MOST_ROWS_FOR_THREE,
    Lags,
    by_expansion,
    by_threshold,
    specify,
)
from .._models.star import STAR
from .._numerics.arrays import Array
from .._numerics.polynomials import apply_filter
from .forecasts import PathForecaster
from .mean import PASSING, SharedMean
from .plan import Candidate, Plan, Starts
from .regime_fits import restored

_LEVELLED = Note.info(
    "dummies",
    "The regimes follow the series less its level terms, around its mean. Fitted "
    "values and forecasts have those back.",
)
# A model is explosive if this share of so many paths of so many steps end further from
# the data than their range.
_ESCAPED, _TRIAL_PATHS, _TRIAL_STEPS = 0.01, 300, 30


class Form(NamedTuple):
    """Whether regimes follow the series less its level, and their driver if any.

    A trend, a season or a shift may lie under the regimes, or drive them too.
    """

    is_levelled: bool = False
    driver: str | None = None


class Specification(NamedTuple):
    """What a search for the lags and the delay prefers."""

    form: Form
    lags: Lags
    delay: int


@dataclass(frozen=True, eq=False)
class Regimes:
    """Fits the candidates, which share the searches for their lags and delay."""

    plan: Plan
    cov_type: str
    curve: Curve | None
    switching_exog: bool
    starts: Starts

    def mean(self, is_levelled: bool, is_early: bool = False) -> SharedMean | None:
        """The shared mean as a regime model takes it; None if it has no level."""
        return (self._early_means if is_early else self._means)[is_levelled]

    @cached_property
    def _means(self) -> list[SharedMean | None]:
        return self._variants(self.plan.mean, self.plan.stop)

    @cached_property
    def _early_means(self) -> list[SharedMean | None]:
        return self._variants(self.plan.early_mean, self.plan.stop - self.plan.held)

    def _variants(self, mean: SharedMean, stop: int) -> list[SharedMean | None]:
        mean = mean.with_constant(self.plan.lags, self.plan.start)
        if self.switching_exog:
            design = replace(mean.design, switching_exog=mean.design.exog_width)
            mean = replace(mean, design=design)
        return [mean.less(PASSING), mean.levelled(stop)]

    def model(
        self, cls: type, found: Specification, is_early: bool = False, **options: Any
    ) -> Any:
        """A model on the common sample."""
        (is_levelled, driver), lags, delay = found
        mean = self.mean(is_levelled, is_early) or self.mean(False, is_early)
        assert mean
        design, variable = mean.design, driver
        if not mean.is_plain:
            if driver:
                values = design.exog[design.exog_names.index(driver)]
                variable = pd.Series(values, design.index, name=driver)
            design = mean.working
        options |= {"threshold_variable": variable, "hold_back": self.plan.start}
        return cls(design, lags, delay, **options)

    @cached_property
    def _specifications(self) -> list[Specification]:
        """What a threshold prefers, and what a smooth curve does if that differs."""
        plan, curve, trials = self.plan, self.curve, []
        drivers = {None: plan.delays} | ({curve.driver: (curve.lag,)} if curve else {})
        for is_levelled in (False, True)[: 1 + bool(self.mean(True))]:
            for driver, delays in drivers.items():
                form = Form(is_levelled, driver)
                model = self.model(
                    SETAR, Specification(form, plan.choices[0], delays[0])
                )
                trials.append((form, regression_of(model), delays))
        found = []
        for ssr in (by_threshold, by_expansion):
            each = [(specify(r, plan.choices, d, ssr), form) for form, r, d in trials]
            (_, lags, delay), form = min(each, key=lambda item: item[0][0])
            found.append(Specification(form, lags, delay))
        return list(dict.fromkeys(found))

    def setar(self) -> "RegimeFit":
        """Two regimes, or three if BIC prefers them."""
        trials = [(self._specifications[0], {"regimes": 2})]
        if self.plan.nobs <= MOST_ROWS_FOR_THREE:
            trials += [(found, {"regimes": 3}) for found in self._specifications]
        return self._best(SETAR, trials)

    def star(self, transition: str) -> "RegimeFit":
        """A logistic or an exponential transition."""
        options = {"transition": transition}
        return self._best(STAR, [(found, options) for found in self._specifications])

    def _fit(self, cls: type, found: Specification, options: dict[str, Any]) -> Any:
        model = self.model(cls, found, **options)
        if cls is SETAR:  # its search is exact, and needs no start
            return model.fit(self.cov_type)
        model._near = self.starts.get(key := (model.transition, found))
        fit = model.fit(self.cov_type)
        self.starts[key] = fit._switch
        del model._near
        return fit

    def _best(self, cls: type, trials: list[tuple[Specification, Any]]) -> "RegimeFit":
        fits, faults = [], []
        for found, options in trials:
            try:
                fit = self._fit(cls, found, options)
            except ValueError as error:  # too few rows, or too many ties
                faults.append(str(error))
                continue
            if has_kind(fit._notes, "small_regime"):
                faults.append("One of its regimes fits only a handful of rows.")
            else:
                fits.append(RegimeFit(self, found, options, fit))
        if not fits:
            raise ValueError(faults[0])
        return min(fits, key=lambda found: found.fit.bic)


@dataclass(frozen=True, eq=False)
class RegimeFit:
    """One fit, with what it takes to fit it again."""

    regimes: Regimes
    specification: Specification
    options: dict[str, Any]
    fit: Any

    @property
    def mean(self) -> SharedMean:
        """The terms that it was given."""
        mean = self.regimes.mean(self.specification.form.is_levelled)
        assert mean
        return mean

    @property
    def title(self) -> str:
        """The model, and any regressor that drives it."""
        driver = self.specification.form.driver
        return str(self.fit._title) + (f" of {driver}" if driver else "")

    @cached_property
    def _regression(self) -> RegimeRegression:
        return regression_of(self.fit.model, self.fit)

    @property
    def _is_smooth(self) -> bool:
        return isinstance(self.fit.model, STAR)

    def _columns(self, regression: RegimeRegression, switch: Array) -> Array:
        columns, z = regression.columns, regression.z(self.fit.delay)
        found = np.vstack([regression.regressors(columns, switch, z), columns[-1]])
        found[: regression.switching] = columns[: regression.switching]
        return found

    @property
    def columns(self) -> Array:
        """An autoregression's columns, those that regimes add, and the response."""
        return self._columns(self._regression, self.fit._switch)

    @property
    def names(self) -> list[str]:
        """The names of the regressors in `columns`."""
        own, names = self._regression.names[0], list(self.fit.params.index)
        added = names[len(own) : len(self.fit._coefficients)]
        count = len(own) * (self.fit.model.regimes - 1) * (not self._is_smooth)
        return [*own, *(f"added.{name}" for name in added[:count]), *added[count:]]

    def by_regime(self, coefficients: Array) -> Array:
        """The fit's kind of coefficients, from those of `columns`."""
        found, width = coefficients.copy(), self._regression.switching
        if not self._is_smooth:
            count = self.fit.model.regimes
            found[width : count * width] += np.tile(found[:width], count - 1)
        return found

    @cached_property
    def early_columns(self) -> Array:
        """The `columns`, at a switch and a level found without the rows held back."""
        regimes, kept = self.regimes, self.regimes.plan.kept
        cls = type(self.fit.model)
        model = regimes.model(cls, self.specification, True, **self.options)
        regression = regression_of(model, self.fit)
        early = regression.design.whiten(regression.columns[:, :kept])[0]
        z = regression.z(self.fit.delay)[None, :kept]
        switch = regression.regimes.search(early, regression.switching, z)[2]
        return self._columns(regression, switch)

    @cached_property
    def forecaster(self) -> PathForecaster:
        """Simulates the fit in the user's units."""
        fit, driver = self.fit, self.specification.form.driver
        is_robust = fit.cov_type != "nonrobust"
        return PathForecaster(
            *(self.mean, self.regimes.plan.units, fit._resid, fit._recursion),
            inflation=self.regimes.plan.inflation(self.mean, fit.df_model),
            driver=self.mean.design.exog_names.index(driver) if driver else None,
            weights=fit._weights(fit._z) if is_robust else None,
        )

    @cached_property
    def flaw(self) -> str:
        """Say if paths from the end of the data explode, with the regressors held."""
        own, design = self.forecaster, self.mean.design
        if design.lost >= _TRIAL_STEPS or not own.recursion.is_explosive():
            return ""
        held = (
            np.tile(design.exog[:, -1], (_TRIAL_STEPS, 1)) if len(design.exog) else None
        )
        with suppress(ValueError):  # dates that cannot be carried on
            recursion = own.recursion_on(self.mean.extended(_TRIAL_STEPS, held))
            rows = range(own.end, own.end + _TRIAL_STEPS)
            paths = own.run(recursion, rows, _TRIAL_PATHS, "bootstrap", 0)[0]
            ends = apply_filter(paths, design.differences)[:, -1]
            series = apply_filter(recursion.design.endog, design.differences)
            low, high = np.nanmin(series), np.nanmax(series)
            stays = (ends > 2 * low - high) & (ends < 2 * high - low)
            return "its forecasts explode" if np.mean(~stays) > _ESCAPED else ""
        return ""

    def candidate(self) -> Candidate:
        """The fit as a candidate."""
        plan, fit, units = self.regimes.plan, self.fit, self.regimes.plan.units
        notes = of_severity(fit._notes, "warning", "caution")
        if self.specification.form.is_levelled:
            fit = replace(fit, **fit._noting((*fit._notes, _LEVELLED)))
            notes += (_LEVELLED,)
        is_as_given = units.power is None and units.search is None and units.floor < 0
        if not (is_as_given and self.mean.is_plain):
            fit = restored(fit, self.forecaster)
        count = fit.df_model + 1 + plan.uncounted

        def held_back() -> Array:
            return plan.later_errors(self.early_columns)

        return Candidate(
            *(lambda: fit, fit.get_forecast, self.title, fit.llf, count, held_back),
            notes,
            lambda: self.flaw,
        )
