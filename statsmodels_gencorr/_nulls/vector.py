"""Null models from VAR, VECM and VARMAX fits, and from each of their equations."""

from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from .._core.filters import Filter
from .._core.notes import Notes
from .._core.sample import equation_of
from .._core.structure import Structure
from .._core.vector import COLLINEAR, VectorSample
from .._core.wording import listed
from .._input.series import MIN_NOBS, Labels
from .._numerics.arrays import Array, standardize
from .base import (
    Null,
    check_residuals,
    fit_labels,
    gap_notes,
    refuse,
)
from .description import (
    Description,
    describe_regression,
    refuse_added,
    same_date,
)
from .refit.regression import RegressionRefitter
from .refit.vector import VarmaRefitter, VarRefitter, VecmRefitter, largest_root
from .statespace import statespace_null

# The 5% point of Dickey and Fuller's n(1 - rho).
_UNIT_ROOT = 14.1


def refuse_vector(null: Null) -> NoReturn:
    """For the stages that take one series."""
    raise TypeError(
        f"{null.model} is a multivariate fit. Call its test_linearity(), "
        "test_portmanteau() or diagnose_nonlinearity(), or pass one column of its "
        "resid with order=0."
    )


def vector_of(null: Null) -> VectorSample:
    """The sample of a vector fit."""
    assert isinstance(null.sample, VectorSample)
    return null.sample


def equation_null(null: Null, place: int) -> Null:
    """One equation as a single-series regression, given the past of every series."""
    vector, labels = vector_of(null), null.labels[0]
    sample = vector.equation(place)
    none = np.empty((0, sample.resid.shape[-1]))
    fixed = np.vstack([none, *equation_of(sample).regressors])
    index = labels.index[-sample.series.shape[-1] :]
    return Null(
        sample,
        [replace(labels, name=vector.names[place], index=index)],
        [()],
        model=f"one equation of the {null.model}",
        order=vector.order,
        refitter=partial(RegressionRefitter, sample, fixed),
        describe=partial(_describe_equation, null, place),
    )


def _describe_equation(system: Null, place: int, null: Null) -> Description:
    vector = vector_of(system)
    values = null.sample.series[0] if vector.levels is None else vector.levels[place]
    in_levels: dict[str, Any] = {}
    if vector.own_slopes is not None:
        own = Filter(np.r_[1, -vector.own_slopes[place]])
        in_levels = {"diff": 1, "is_short_arma": False, "filter": own}

    def fit_again(data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
        refuse_added(added, "one equation of a vector model")
        sample = vector.with_data(place, data.to_numpy())
        return equation_null(replace(system, sample=sample), place)

    return describe_regression(
        null.sample,
        pd.Series(values, system.labels[0].index, name=vector.names[place]),
        parameters=vector.model_df // vector.width + len(vector.deterministic) + 1,
        fit_again=fit_again,
        **in_levels,
    )


def var_null(results: Any) -> Null:
    """The least-squares residuals of a VAR."""
    levels, order = np.asarray(results.endog, dtype=float).T, int(results.k_ar)
    width, design = len(levels), np.asarray(results.endog_lagged, dtype=float).T
    params, fixed = np.asarray(results.params), len(design) - width * order
    trend = fixed - int(results.k_exog_user)
    resid, slopes = levels[:, order:] - params.T @ design, params[fixed:].T
    sample = _sample(
        results.model,
        resid,
        levels,
        model_df=slopes.size,
        order=order,
        deterministic=design[:trend],
        exog=design[trend:fixed],
        near_unit_root=_is_near_unit_root(slopes, resid),
    )
    refitter = partial(VarRefitter, sample, levels, slopes, slopes[:, :0], design[:0])
    return _null(results, sample, model=f"VAR({order})", order=order, refitter=refitter)


def vecm_null(results: Any) -> Null:
    """The residuals of a VECM, whose series are the differences."""
    levels = np.asarray(results.y_all, dtype=float)
    width, order, rank = len(levels), int(results.k_ar) - 1, int(results.coint_rank)
    long_run, others = results._y_lag1, results._delta_x[width * order :]
    beta = np.real(np.vstack([results.beta, results.det_coef_coint]))
    trend = len(others) - (0 if results.exog is None else results.exog.shape[1])
    sample = _sample(
        results.model,
        np.real(results.resid).T,
        np.diff(levels),
        # The relations converge so fast that only their loadings cost anything.
        model_df=width * (width * order + rank),
        period=int(results.seasons),
        order=order,
        deterministic=others[:trend],
        exog=others[trend:],
        relations=(beta.T @ long_run)[None],
        levels=levels,
        loadings=beta[:width].T,
        own_slopes=np.real(results.var_rep).diagonal(axis1=1, axis2=2).T,
    )
    slopes = np.hstack(list(np.real(results.var_rep)))
    return _null(
        results,
        sample,
        model=f"VECM({order}), rank {rank}",
        order=order,
        refitter=partial(
            VecmRefitter, sample, levels, slopes, slopes[:, :0], long_run[width:]
        ),
    )


def varmax_null(results: Any) -> Null:
    """The one-step errors of a VARMAX."""
    if results.model.k_endog == 1:
        return statespace_null(results)
    model, params = results.model, np.asarray(results.params, dtype=float)
    levels = np.asarray(model.endog, dtype=float).T
    (width, length), order, ma_order = levels.shape, int(model.k_ar), int(model.k_ma)
    slopes = params[model._params_ar].reshape(width, width * order)
    ma = params[model._params_ma].reshape(width, width * ma_order)
    held = np.isin(model.param_names, list(results.fixed_params))
    model_df = int((~held[model._params_ar]).sum() + (~held[model._params_ma]).sum())
    dates = np.arange(order, length, dtype=float) + model.trend_offset
    resid = _steady_errors(results, levels)[:, order:]
    exog = (
        np.empty((length, 0)) if model.exog is None else np.asarray(model.exog, float)
    )
    sample = _sample(
        model,
        resid,
        levels,
        model_df=model_df,
        order=order,
        ma_order=ma_order,
        deterministic=dates ** np.flatnonzero(model.polynomial_trend)[:, None],
        exog=exog[order:].T,
        near_unit_root=_is_near_unit_root(slopes, resid),
    )
    cls = VarmaRefitter if ma_order else VarRefitter
    refitter = partial(cls, sample, levels, slopes, ma, resid[:0])
    obstacles = {
        "missing values": np.isnan(levels).any(),
        "fixed parameters": held.any(),
        "measurement error": model.measurement_error,
    }
    if found := [name for name, is_there in obstacles.items() if is_there]:
        reason = f"A VARMAX fit with {listed(found)} cannot be resampled."
        refitter = partial(refuse, reason)  # type: ignore[assignment]
    return _null(
        results,
        sample,
        gap_notes(sample),
        model=f"VARMAX({order}, {ma_order})",
        order=(order, ma_order),
        refitter=refitter,
        residuals="one-step errors, scaled to one covariance",
    )


def _steady_errors(results: Any, levels: Array) -> Array:
    """The errors at complete dates; those at the start or after a gap are wider."""
    complete = ~np.isnan(levels).any(axis=0)
    errors = np.full(levels.shape, np.nan)
    if not complete.any():
        return errors
    if results.filter_results.memory_no_forecast:
        raise ValueError(
            "This fit kept no forecast errors. Fit it again without low_memory=True."
        )
    covariances = results.filter_results.forecasts_error_cov.T[complete]
    units = np.sqrt(np.median(covariances.diagonal(axis1=1, axis2=2), axis=0))
    # Symmetric roots in each series' own units do not depend on the series' order.
    variances, directions = np.linalg.eigh(covariances / np.outer(units, units))
    roots = directions * np.sqrt(variances.clip(1e-14))[:, None] @ directions.mT
    scaled = results.filter_results.forecasts_error.T[complete] / units
    white = np.linalg.solve(roots, scaled[..., None])[..., 0]
    steady = roots[variances.sum(axis=-1).argmin()]
    errors[:, complete] = (white @ steady * units).T
    return errors


def _is_near_unit_root(slopes: Array, resid: Array) -> bool:
    distance = 1 - largest_root(slopes)
    return distance < 0.2 and resid.shape[-1] * distance < _UNIT_ROOT


def table_null(resid: Array, names: list[str], labels: Labels) -> Null:
    """(k, n) residuals from elsewhere, less their means."""
    ones = np.ones((1, resid.shape[-1]))
    centred = resid - np.nanmean(resid, axis=-1, keepdims=True)
    sample = _checked(names, centred, resid, order=0, deterministic=ones, exog=ones[:0])
    refitter: Any = partial(
        VarRefitter, sample, resid, resid[:, :0], resid[:, :0], ones[:0]
    )
    if sample.has_gaps:
        refitter = partial(refuse, "A table with missing values cannot be resampled.")
    fields = {"order": 0, "refitter": refitter, "describe": refuse_vector}
    return Null.of_fit(
        sample, labels, gap_notes(sample), model="constant means", **fields
    )


def _sample(model: Any, resid: Array, series: Array, **fields: Any) -> VectorSample:
    given = model.data.orig_exog
    default = [f"x{j + 1}" for j in range(len(fields["exog"]))]
    own = given.columns if isinstance(given, pd.DataFrame) else default
    fields["_structure"] = Structure(regressors=same_date(own, fields["exog"].T))
    return _checked(list(map(str, model.endog_names)), resid, series, **fields)


def _checked(
    names: list[str], resid: Array, series: Array, **fields: Any
) -> VectorSample:
    if len(set(names)) < len(names):
        names = [f"{name} #{place}" for place, name in enumerate(names, 1)]
    fields.setdefault("relations", resid[None, :0])
    sample = VectorSample(resid[None], series[None], names=tuple(names), **fields)
    terms = (
        sample.model_df // sample.width + len(sample.deterministic) + len(sample.exog)
    )
    needed = max(MIN_NOBS, terms + 2 * sample.width)
    if sample.nobs < needed:
        raise ValueError(
            f"{sample.nobs} residuals are too few for {sample.width} equations of "
            f"{terms} terms each; the tests need {needed}. Use fewer series, fewer "
            "lags or a longer sample."
        )
    for name, own, values in zip(names, resid, series, strict=True):
        try:
            check_residuals(own, values)
        except ValueError as error:
            raise ValueError(f"In the equation of {name}: {error}") from None
    _check_collinearity(resid[:, ~np.isnan(resid[0])], names)
    return sample


def _check_collinearity(resid: Array, names: list[str]) -> None:
    scaled = standardize(resid)
    variances, directions = np.linalg.eigh(scaled @ scaled.T)
    if variances[0] <= COLLINEAR * variances[-1]:
        involved = np.flatnonzero(np.abs(directions[:, 0]) > 1e-4)
        raise ValueError(
            f"The residuals of {listed([names[i] for i in involved])} are collinear, "
            "as when one series is the sum of others. Leave one of them out and fit "
            "again."
        )


def _null(results: Any, sample: VectorSample, notes: Notes = (), **fields: Any) -> Null:
    data = results.model.data
    index = pd.DataFrame(data.endog, data.row_labels).index
    labels = fit_labels(", ".join(sample.names), index, data.endog)
    return Null.of_fit(sample, labels, notes, describe=refuse_vector, **fields)
