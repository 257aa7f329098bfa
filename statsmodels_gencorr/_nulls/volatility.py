"""Null models from the arch package, which is never imported here."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._core.filters import Filter
from .._core.notes import Note, Notes
from .._core.sample import Sample, equation_of
from .._numerics.arrays import Array
from .._numerics.polynomials import make_invertible
from .arch_fit import ArchFit
from .base import (
    Null,
    Refitter,
    check_residuals,
    convergence_warnings,
    fit_labels,
    order_of,
)
from .description import (
    Description,
    Transform,
    at_rows,
    labelled,
    time_trend,
)
from .refit.arch import ArchRefitter
from .refit.garch import GarchModel, GarchRefitter
from .refit.scoring import Constraints
from .refit.variance import Egarch, Garch, Variance

_LINEAR_MEANS = ("ZeroMean", "ConstantMean", "ARX", "HARX", "LS")
_LAWS = {"StudentsT": "t", "SkewStudent": "skewt", "GeneralizedError": "ged"}
# EGARCH steps through time in Python, which pays only while a batch has many series.
_LONGEST_EGARCH = 50_000
# A filter's start-up errors come within a year of weekly data.
_START = 54


def arch_null(results: Any) -> Null:
    """The standardized residuals over the sample that was fitted."""
    fit, model = ArchFit.of(results), results.model
    if not fit.is_regression and not _is_a(model, "MAMean"):
        raise TypeError(
            f"{type(model).__name__} is not one of arch's own mean models. Pass the "
            "fit's std_resid with order=0."
        )
    check_residuals(fit.resid, model._y)
    labels = fit_labels(results._dep_name, results._index, model.y)
    notes = convergence_warnings(not getattr(results, "convergence_flag", 0))
    notes += _start_warnings(fit.series)
    if fit.estimated and model.volatility.num_params > 1 and fit.resid.std() < 0.05:
        text = (
            f"The data are small (standard deviation {fit.resid.std():.2g}), and "
            "arch's optimizer can then stop early while reporting success. Multiply "
            "returns by 100, or pass rescale=True, and fit again."
        )
        notes += (Note.warning("data_scale", text),)
    notes += (Note.info("residuals", "The tests use the standardized residuals."),)
    if not fit.estimated:
        text = "The parameters were fixed, so nothing is allowed for estimation."
        notes += (Note.info("fixed_parameters", text),)
    sample = fit.sample()
    return Null.of_fit(
        sample,
        replace(labels, index=labels.index[fit.span]),
        notes,
        model=_title(model, max(map(len, fit.polynomials)) - 1),
        order=order_of(equation_of(sample).ar_lags or ())
        if fit.is_regression
        else (0, 0, model.lags),
        refitter=partial(_refitter, fit, sample),
        describe=partial(_describe, fit, labels.index),
        fit=results,
        residuals="standardized",
    )


def _title(model: Any, order: int) -> str:
    mean = f"{model.name}({order})" if order else model.name
    return f"{mean}, {model.volatility}, {model.distribution.name}"


def _is_a(part: Any, *names: str) -> bool:
    """Whether this is one of arch's own classes; a subclass may change anything."""
    cls = type(part)
    return cls.__module__.startswith("arch.") and cls.__name__ in names


def _start_warnings(series: Array) -> Notes:
    """Warn of an integrated model's start-up errors, which are levels.

    Standardizing hides them from the other checks, but not from the estimates.
    """
    sizes = np.abs(series - np.median(series))
    moves = sizes[sizes > 0]
    # Returns may well start in a turbulent stretch.
    usual = max(np.median(moves), np.median(moves[:_START]))
    share = sizes[0] ** 2 / (sizes @ sizes)
    place = int(sizes[:_START].argmax())
    if sizes[0] > 15 * usual or share > max(0.2, 25 / len(series)):
        subject = "The first value"
    elif sizes[place] > 60 * usual:
        subject = f"Value number {place + 1}"
    else:
        return ()
    text = (
        f"{subject} of the series dwarfs the rest, which distorts the fitted model and "
        "every test of it. If the series is the resid of an ARIMA or another state "
        "space fit, its first values are not innovations: fit arch to "
        "fit.resid[fit.loglikelihood_burn:] instead."
    )
    return (Note.warning("first_value", text),)


def _refitter(fit: ArchFit, sample: Sample) -> Refitter:
    model, variance = fit.model, _batched_variance(fit)
    is_student = _is_a(model.distribution, "StudentsT")
    has_density = is_student or _is_a(model.distribution, "Normal")
    if variance is None or not has_density or not _is_a(model, *_LINEAR_MEANS):
        return ArchRefitter(fit)
    params, bounds = fit.params.copy(), np.array(fit.bounds(), dtype=float)
    linear = fit.constraints()
    if is_student:
        params[-1], bounds[-1] = 1 / params[-1], 1 / bounds[-1, ::-1]
        others = linear.loadings[:, -1] == 0
        linear = Constraints(linear.loadings[others], linear.floors[others])
    region = Constraints.box(*bounds.T).including(linear.loadings, linear.floors)
    batched = GarchModel(
        bool(model.constant),
        fit.averages,
        fit.exog,
        variance,
        is_student,
        params,
        region if fit.estimated else None,
    )
    return GarchRefitter(sample, batched)


def _batched_variance(fit: ArchFit) -> Variance | None:
    process = fit.model.volatility
    if _is_a(process, "ARCH", "GARCH") and process.power == 2:
        return Garch(process.p, process.o, process.q)
    if _is_a(process, "EGARCH") and len(fit.resid) <= _LONGEST_EGARCH:
        return Egarch(process.p, process.o, process.q)
    return None


def _describe(fit: ArchFit, index: pd.Index, null: Null) -> Description:
    model, (ar, ma) = fit.model, fit.polynomials
    data = labelled(np.asarray(model._y_original), null.labels[0].name, index)
    rows = np.arange(fit.span.start, fit.span.stop)
    return Description(
        data=data,
        rows=rows,
        transform=Transform(factor=model.scale),
        errors=at_rows(fit.resid, rows, len(data)),
        deviations=at_rows(fit.volatility, rows, len(data)),
        deterministic=time_trend(0 if model.constant else -1),
        regressors=fit.regressors,
        lags=equation_of(null.sample).ar_lags,
        is_short_arma=True,
        filter=Filter(ar, make_invertible(ma)),
        params=(fit.params, model.scale),
        parameters=len(fit.params) * fit.estimated,
        fit_again=partial(_fit_again, fit),
        family="volatility",
        options=_arguments(model),
    )


def _fit_again(fit: ArchFit, data: pd.Series, added: pd.DataFrame, params: Any) -> Null:
    again, window = fit.clone(data, added)
    if params is None and fit.estimated:
        return arch_null(again.fit(disp="off", show_warning=False, **window))
    values, again.scale = params or (fit.params, fit.model.scale)
    again._y = again._y * again.scale
    again._scale_changed()
    return arch_null(again.fix(values, **window))


def _arguments(model: Any) -> dict[str, Any]:
    """What ``arch_model`` needs; "mean" is None if it cannot build the mean."""
    found: dict[str, Any] = {}
    kind, has_exog = type(model).__name__, getattr(model, "x", None) is not None
    ranges = np.asarray(getattr(model, "_lags", ()), dtype=int)
    if kind == "ZeroMean" or kind not in _LINEAR_MEANS:
        found["mean"] = "Zero" if kind == "ZeroMean" else None
    elif kind == "HARX" and ranges.size:
        is_nested = not ranges[0].any()
        lags = ranges[1] if is_nested else ranges + np.array([[1], [0]])
        found = {"mean": "HARX", "lags": lags.tolist()}
    elif ranges.size:
        found = {"mean": "AR" + "X" * has_exog, "lags": tuple(ranges[1].tolist())}
    elif has_exog:
        found["mean"] = "LS"
    if law := _LAWS.get(type(model.distribution).__name__):
        found["dist"] = law
    process = model.volatility
    family = type(process).__name__
    is_garch = family in ("ARCH", "GARCH", "ConstantVariance")
    found["vol"] = "GARCH" if is_garch else family
    found |= {name: getattr(process, name, 0) for name in "poq"}
    if is_garch and getattr(process, "power", 2) != 2:
        found["power"] = process.power
    return found
