"""A regime fit as the null model of the tests, and its refits."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import TimeTrend

from .._core.filters import Filter
from .._core.sample import Sample, fitted_sample
from .._core.structure import Equation, Regressors
from .._nulls.base import (
    Groups,
    Null,
    Refitter,
    check_residuals,
    is_two_valued,
    order_of,
)
from .._nulls.description import (
    Description,
    describe_regression,
    refuse_added,
    same_date,
)
from .._numerics.arrays import Array, basis_of, batch_size
from .._numerics.polynomials import apply_filter
from .design import Design
from .model import labels_of, on_data, regression_of
from .paths import stays_near
from .regression import RegimeRegression
from .results import RegimeResults


def regime_null(fit: RegimeResults) -> Null:
    """The residuals, with the gradient that lets tests allow for the estimation."""
    model, regression = fit.model, regression_of(fit.model, fit)
    check_residuals(fit._resid, model.endog)
    gradient = _refit(regression, regression.whitened[0], fit._switch, fit._z)[1]
    sample = _sample(regression, model.endog[None], fit._resid[None], gradient[None])
    return Null.of_fit(
        sample,
        labels_of(model),
        (),
        model=fit._title,
        order=order_of(fit.ar_lags),
        refitter=partial(RegimeRefitter, fit),
        describe=partial(_describe, fit),
    )


def _regressors(design: Design) -> Regressors | None:
    names, columns = design.regressors
    return same_date(names, columns.T, filter=Filter(differences=design.differences))


def _describe(fit: RegimeResults, null: Null) -> Description:
    regression = regression_of(fit.model, fit)
    design = regression.design
    options = {"cov_type": fit.cov_type, "is_derived": bool(design.dummies)}
    options |= {"switching_exog": True} if fit.model.switching_exog else {}
    if (z := regression.variable).is_given:
        values = pd.Series(z.values, design.index, name=z.name)
        options["threshold_variable"] = z.name if z.is_regressor else values
    seasons = design.terms["t" in design.trend :]
    return describe_regression(
        null.sample,
        design.series,
        diff=design.diff,
        seasonal_diff=design.seasonal_diff,
        period=design.period or 0,
        deterministic=(TimeTrend.from_string(design.trend), *seasons),
        regressors=_regressors(design),
        filter=Filter(differences=design.differences),
        params=fit,
        parameters=fit.df_model + 1,
        fit_again=partial(_fit_again, fit),
        family="regime",
        options=options,
    )


def _fit_again(
    fit: RegimeResults, data: pd.Series, added: pd.DataFrame, params: Any
) -> Null:
    refuse_added(added, "a regime fit")
    regression, rows = regression_of(fit.model, fit), slice(len(data))
    design, z = regression.design, regression.variable.values
    exog = design.exog[:, rows]
    design = replace(design, endog=data.to_numpy(), index=data.index, exog=exog)
    model: Any = on_data(fit.model, design, z[rows])
    again = model.fit(fit.cov_type) if params is None else params._at_estimates(model)
    return replace(regime_null(again), fit=again)


def _refit(
    regression: RegimeRegression, columns: Array, switch: Array, z: Array
) -> list[Array]:
    """The residuals and gradient of whitened columns, free of the data's level."""
    found = regression.estimate(columns, switch, z)
    return [found.resid, basis_of(found.gradient[None])[0]]


def _sample(
    regression: RegimeRegression, levels: Array, resid: Array, gradient: Array
) -> Sample:
    design, lags = regression.design, regression.lags
    fixed = design.fixed[:, regression.start :]
    is_exog = np.isin(design.names(())[design.has_constant :], design.regressors[0])
    inputs, controls = (
        x if len(x) else None for x in (fixed[is_exog], fixed[~is_exog])
    )
    series = apply_filter(levels, design.differences)[:, design.lost :]
    return fitted_sample(
        resid,
        series,
        len(lags),
        (design.period or 0) if design.seasonal or design.seasonal_diff else 0,
        equation=Equation(lags, inputs=inputs, controls=controls, gradient=gradient),
        regressors=_regressors(design),
        two_valued=bool(is_two_valued(series[0])),
    )


class RegimeRefitter(Refitter):
    """Runs the fitted recursion, and searches for the switch and the delay again."""

    failure = "exploded or had no admissible split"
    remedy = "Check the fit for an explosive regime"

    def __init__(self, fit: RegimeResults) -> None:
        self._fit = fit
        self.batch_size = batch_size(fit.nobs * len(fit._params), limit=64)

    def simulate(self, innovations: Array) -> Groups:
        """Refit on the series that each row of innovations would have produced."""
        fit = self._fit
        model, regression = fit.model, regression_of(fit.model, fit)
        levels = fit._recursion.rebuild(regression.start, innovations)
        rows = np.flatnonzero(stays_near(levels, model.endog))
        if not len(rows):
            return []
        columns, ssr, z = regression.of_simulated(levels[rows])
        kept, found = [], []
        for i, row in enumerate(rows):
            try:
                _, j, values = regression.regimes.search(
                    columns[i], regression.switching, z[i]
                )
            except ValueError:
                continue
            resid, gradient = _refit(regression, columns[i], values, z[i, j])
            kept.append(row)
            found.append((resid * np.sqrt(ssr[i]), gradient))
        if not kept:
            return []
        resid, gradient = map(np.array, zip(*found, strict=True))
        return [(np.array(kept), _sample(regression, levels[kept], resid, gradient))]
