"""The threshold and smooth-transition candidates."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from .._core.notes import Note, of_severity
from .._models.model import regression_of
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
from .plan import Candidate, Plan

_LEVELLED = Note.info(
    "dummies",
    "The regimes follow the series less its trend, seasons and shifts, around its "
    "mean. Fitted values and forecasts have those back.",
)


class Regimes:
    """Fits the candidates, which share the searches for their lags and delay."""

    def __init__(self, plan: Plan, cov_type: str) -> None:
        self._plan, self._cov_type = plan, cov_type

    @cached_property
    def _specifications(self) -> list[tuple[Plan, Lags, int]]:
        """What a threshold prefers, and what a smooth curve does if that differs.

        A trend, a season or a shift may lie under the regimes, or drive them too.
        """
        plans = [plan for plan in (self._plan, self._plan.levelled()) if plan]
        found = []
        for ssr in (by_threshold, by_expansion):
            each = [_specified(plan, ssr) for plan in plans]
            found.append(min(each, key=lambda item: item[0])[1])
        return list(dict.fromkeys(found))

    def setar(self) -> Candidate:
        """Two regimes, or three if BIC prefers them."""
        fits = [_model(SETAR, *self._specifications[0]).fit(self._cov_type)]
        for found in self._specifications * (self._plan.nobs <= MOST_ROWS_FOR_THREE):
            with suppress(ValueError):  # too few rows, or too many ties, for three
                fits.append(_model(SETAR, *found, regimes=3).fit(self._cov_type))
        return self._best(fits)

    def star(self, transition: str) -> Candidate:
        """A logistic or an exponential transition."""
        models = [
            _model(STAR, *found, transition=transition)
            for found in self._specifications
        ]
        return self._best([model.fit(self._cov_type) for model in models])

    def _best(self, fits: list[Any]) -> Candidate:
        fit = min(fits, key=lambda fit: fit.bic)
        errors = _held_out_errors(fit, self._plan.held)
        notes = of_severity(fit._notes, "warning", "caution")
        if getattr(regression_of(fit.model, fit).design.dummies, "level", None):
            fit = replace(fit, **fit._noting((*fit._notes, _LEVELLED)))
            notes += (_LEVELLED,)
        return Candidate(fit, fit._title, fit.llf, fit.df_model + 1, errors, notes)


def _model(cls: type, plan: Plan, lags: Lags, delay: int, **options: Any) -> Any:
    options |= {"switching_exog": plan.switching_exog, "hold_back": plan.start}
    return cls(plan.design.with_constant(), lags, delay, **options)


def _specified(plan: Plan, ssr: Any) -> tuple[float, tuple[Plan, Lags, int]]:
    model = _model(SETAR, plan, plan.choices[0], plan.delays[0])
    bic, lags, delay = specify(regression_of(model), plan.choices, plan.delays, ssr)
    return bic, (plan, lags, delay)


def _held_out_errors(fit: Any, held: int) -> Array:
    """Search and estimate without the last rows, and predict each a step ahead."""
    if not held:
        return np.empty(0)
    regression = regression_of(fit.model, fit)
    z, columns = regression.z(fit.delay), regression.columns
    early, later = columns[:, :-held], columns[:, -held:]
    try:
        whitened, count = regression.design.whiten(early)[0], regression.switching
        values = regression.regimes.search(whitened, count, z[None, :-held])[2]
    except ValueError:
        return np.full(held, np.nan)
    coefficients = regression.estimate(early, values, z[:-held]).coefficients
    return later[-1] - coefficients @ regression.regressors(later, values, z[-held:])
