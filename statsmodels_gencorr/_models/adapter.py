"""A regime fit as the null model of the tests, and its refits."""

from functools import partial

import numpy as np

from .._core.notes import Note
from .._core.sample import Sample, fitted_sample
from .._core.structure import Equation
from .._input.series import Labels
from .._nulls.base import (
    Groups,
    Null,
    Refitter,
    check_residuals,
    is_two_valued,
    order_of,
)
from .._numerics.arrays import Array, batch_size, orthonormalize
from .._numerics.polynomials import apply_filter
from .estimation import estimate
from .regimes_test import stays_near
from .results import RegimeResults


def regime_null(fit: RegimeResults) -> Null:
    """The residuals, with the gradient that lets tests allow for the estimation."""
    model = fit.model
    check_residuals(fit._resid, model.endog)
    levels = model.endog[None]
    columns = model._whitened(model._regression(levels, fit._layout))[0]
    gradient = _refit(fit, columns[0], fit._switch, fit._z)[1]
    sample = _sample(fit, levels, fit._resid[None], gradient[None])
    notes = tuple(Note(*note) for note in model._input_notes)
    return Null.of_fit(
        sample,
        Labels(model.endog_names, model._index, model._calendar_period, notes),
        (),
        model=fit._title,
        order=order_of(fit.ar_lags),
        refitter=partial(RegimeRefitter, fit),
    )


def _refit(fit: RegimeResults, columns: Array, switch: Array, z: Array) -> list[Array]:
    """The residuals and gradient of whitened columns, free of the data's level."""
    switching = len(fit.model._names(fit.ar_lags)[0])
    found = estimate(fit.model, columns, switching, switch, z)
    return [found.resid, orthonormalize(found.gradient)]


def _sample(fit: RegimeResults, levels: Array, resid: Array, gradient: Array) -> Sample:
    model = fit.model
    fixed = np.vstack(model._fixed(fit.hold_back, model._exog))
    count = len(model._exog)
    is_exog = np.roll(
        np.arange(len(fixed)) < count, 0 if model.switching_exog else -count
    )
    inputs, controls = (
        x if len(x) else None for x in (fixed[is_exog], fixed[~is_exog])
    )
    series = apply_filter(levels, model._differencing)[
        :, len(model._differencing) - 1 :
    ]
    return fitted_sample(
        resid,
        series,
        len(fit.ar_lags),
        (model.period or 0) if model.seasonal or model.seasonal_diff else 0,
        equation=Equation(
            fit.ar_lags, inputs=inputs, controls=controls, gradient=gradient
        ),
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
        model, layout = fit.model, fit._layout
        levels = fit._recursion.rebuild(layout.start, innovations)
        rows = np.flatnonzero(stays_near(levels, model.endog))
        if not len(rows):
            return []
        columns, ssr = model._whitened(model._regression(levels[rows], layout))
        z = model._lagged(model._variable(levels[rows]), layout.delays, layout.start)
        kept, found = [], []
        for i, row in enumerate(rows):
            try:
                switch = model._search(columns[i], z[i], layout)
            except ValueError:
                continue
            lagged = z[i, layout.delays.index(switch.delay)]
            resid, gradient = _refit(fit, columns[i], switch.values, lagged)
            kept.append(row)
            found.append((resid * np.sqrt(ssr[i]), gradient))
        if not kept:
            return []
        resid, gradient = map(np.array, zip(*found, strict=True))
        return [(np.array(kept), _sample(fit, levels[kept], resid, gradient))]
